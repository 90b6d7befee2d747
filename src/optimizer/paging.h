/*
 * paging.h
 *	  Reading a query's result a page at a time.
 */
#ifndef GQL_PAGING_H
#define GQL_PAGING_H

#include "binder/logical.h"

/* Which rows a plan is for.  Each has a plan of its own. */
typedef enum GqlPageStart
{
	GQL_PAGE_NONE,      /* the query as it is */
	GQL_PAGE_FIRST,     /* from the first row; also from an offset, unless the query has keys */
	GQL_PAGE_BY_OFFSET, /* from an offset, although it has */
	GQL_PAGE_BY_KEY,    /* from the position's keys */
	GQL_PAGE_IN_VALUES, /* the same, among the rows whose first key is not null, which an index can find */
	GQL_PAGE_IN_NULLS   /* the same, among the others */
} GqlPageStart;

/* A paged query gives one row more than its LIMIT, and its keys as one more column, a list. */
typedef struct GqlPaging
{
	bool paged;
	bool keyed;
	bool nulls_last; /* of the first key */
	int64 size;      /* -1 if only a run tells */
} GqlPaging;

typedef struct GqlPosition
{
	bool resumed;         /* else the run fills in "skip" */
	const GqlValue *keys; /* a list; null for a position by offset */
	int64 skip;           /* with keys: how many rows with just these keys are done; 0 for all */
	int64 size;           /* of the page; the run fills it in if need be */
} GqlPosition;

/*
 * Where the running plan starts.  It is read through stable functions and not passed as parameters, so that
 * the planner can estimate a LIMIT and yet every offset has the same plan, hence the same order.
 */
extern GqlPosition *gql_position;

extern GqlPaging gql_add_paging(GqlStatement *statement, GqlPageStart start);
extern const GqlFunction gql_paging_functions[];

#endif /* GQL_PAGING_H */
