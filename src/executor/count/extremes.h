/*
 * extremes.h
 *	  Merges the rows of a count that differ only in a vertex that just min() and max() read.
 *
 * Of the rows with one other end, only those that hold an extreme are kept.  The last takes the others'
 * weight.
 */
#ifndef GQL_EXTREMES_H
#define GQL_EXTREMES_H

#include "executor/count/count.h"

typedef struct GqlExtremes GqlExtremes;

typedef struct GqlCountRow
{
	int64 ends[2];
	int64 weight;
} GqlCountRow;

/* Lives in the current memory context. */
extern GqlExtremes *gql_extremes(GqlReader *reader, const GqlCountSpec *spec);
extern void gql_extremes_clear(GqlExtremes *extremes);

/*
 * Returns false once it is full.  Its rows must then be taken before another is added.  It may leave garbage
 * in the current memory context.
 */
extern bool gql_extremes_add(GqlExtremes *extremes, const GqlCountRow *row);
extern bool gql_extremes_take(GqlExtremes *extremes, GqlCountRow *row);

#endif /* GQL_EXTREMES_H */
