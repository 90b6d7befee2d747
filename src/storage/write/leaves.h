/*
 * leaves.h
 *	  Inserts sorted entries into one of a graph's own B-trees.
 */
#ifndef GQL_LEAVES_H
#define GQL_LEAVES_H

#include "access/itup.h"
#include "nodes/execnodes.h"

/*
 * As index_insert() for each entry, with its check for uniqueness.  The index has one of the shapes of
 * catalog/table.h.  The entries have no nulls, and are in the index's order, in which the row breaks ties.
 */
extern void gql_insert_sorted(Relation index, IndexInfo *info, Relation heap, IndexTuple *entries, int count);

/* Whether two entries are in that order. */
extern bool gql_entry_follows(Relation index, IndexTuple entry, IndexTuple previous);

#endif /* GQL_LEAVES_H */
