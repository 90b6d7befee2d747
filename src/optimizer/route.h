/*
 * route.h
 *	  The operations that a row passes on its way to a write, for claims.c and retests.c.
 */
#ifndef GQL_ROUTE_H
#define GQL_ROUTE_H

#include "optimizer/passes.h"

/* A route is a List of these, which starts in the outermost query. */
typedef struct GqlStop
{
	GqlOp *op;
	List *defined; /* GqlVariable */
	bool is_open;  /* a FOREACH or CALL whose body the route goes into */
	int position;
} GqlStop;

#define gql_stop(route, n) ((GqlStop *) list_nth(route, n))

/* claims.c */
extern bool gql_stop_mentions(const GqlStop *stop, const Bitmapset *variables);
extern bool gql_ends_rows(const GqlOp *op); /* no row that goes in comes out as itself */

/* retests.c.  Gives the write its checks, or returns false if no checks would do. */
extern bool gql_find_retest(List *route, GqlOp *write, const GqlUsage *usage);

#endif /* GQL_ROUTE_H */
