/*
 * overlay.h
 *	  Lets a writing statement show its expressions the changes that it has not stored yet.
 */
#ifndef GQL_OVERLAY_H
#define GQL_OVERLAY_H

#include "graph/reader.h"

/* The whole element as it is now, or NULL if the tables have the last word. */
typedef const GqlElement *(*GqlOverlayFunction)(void *state, Oid graph, GqlKind kind, int64 id);

/* A NULL function removes the overlay, which whoever has set one must do after an error too. */
extern void gql_set_fetch_overlay(GqlOverlayFunction function, void *state);
extern const GqlElement *gql_overlay_find(Oid graph, GqlKind kind, int64 id);

#endif /* GQL_OVERLAY_H */
