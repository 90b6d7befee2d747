/*
 * places.h
 *	  Guessing where in a heap the row with an id is.
 */
#ifndef GQL_PLACES_H
#define GQL_PLACES_H

#include "storage/read/btree.h"

/* Any row may be there by now, or the page be gone. */
extern bool gql_guess_place(Oid heap, int64 id, ItemPointer row);
extern void gql_prefetch_place(Oid heap, int64 id);

extern void gql_note_place(Oid heap, int64 id, ItemPointer row);

/* Learns from the leaf at which a seek for an id has left the tree by id. */
extern void gql_note_places_around(Oid heap, int64 id, const GqlBtree *tree);

#endif /* GQL_PLACES_H */
