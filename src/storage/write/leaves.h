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
 * If they are likely to be scattered among the old ones, and the index is not unique, it may lock the index
 * for as long as it takes.
 */
extern void gql_insert_sorted(Relation index, IndexInfo *info, Relation heap, IndexTuple *entries, int count,
							  bool scattered);

/* Whether two entries are in that order. */
extern bool gql_entry_follows(Relation index, IndexTuple entry, IndexTuple previous);

#endif /* GQL_LEAVES_H */
