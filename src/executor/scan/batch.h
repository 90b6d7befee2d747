/*
 * batch.h
 *	  Rows of one page as the columns of a Graph Scan, and the tests that thin them out.
 */
#ifndef GQL_BATCH_H
#define GQL_BATCH_H

#include "nodes/execnodes.h"

#include "storage/read/page_scan.h"

typedef struct GqlBatchColumn
{
	Datum values[MaxHeapTuplesPerPage];
	bool nulls[MaxHeapTuplesPerPage];
	bool is_filled; /* for the rows that are left */

	/* Of a property. */
	const struct GqlBatchColumn *properties;
	const struct GqlBatchColumn *vectors;
	const char *key;
	int key_length;
} GqlBatchColumn;

typedef struct GqlBatch
{
	int width;
	GqlBatchColumn *columns;
	int count;
	int16 left[MaxHeapTuplesPerPage]; /* the rows that have passed so far, ascending */

	TupleDesc table;
	int nattributes; /* up to the last that is a column */
	struct GqlBatchAttribute *attributes;
} GqlBatch;

/*
 * batch.c.  Values point into the page, or into the memory context that was current when they were filled in.
 */
extern GqlBatch *gql_batch(TupleDesc table, List *columns);

/* Takes a page's rows from "first" on, and returns how many: fewer than all if one may have large values. */
extern int gql_batch_load(GqlBatch *batch, const GqlPageRows *page, int first);
extern void gql_batch_fill(GqlBatch *batch, GqlBatchColumn *column);

/* tests.c */
typedef struct GqlBatchTest GqlBatchTest;

extern GqlBatchTest *gql_batch_test(GqlBatch *batch, Expr *clause, ScanState *node);
extern void gql_apply_batch_test(GqlBatchTest *test);
extern void gql_reset_batch_test(GqlBatchTest *test); /* for when parameters may have changed */

#endif /* GQL_BATCH_H */
