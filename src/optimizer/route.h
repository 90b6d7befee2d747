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
	const GqlQuery *query; /* that has the operation; NULL for one that only stands in for something */
	List *defined;         /* GqlVariable */
	int stage;             /* as in GqlCheck */
	int depth;
	bool is_export; /* a BIND of a subquery's result to the variable that has it outside */
	bool is_open;   /* a FOREACH or CALL whose body the route goes into */
	int position;   /* on the route to the write, where it is part of that */
} GqlStop;

#define gql_stop(route, n) ((GqlStop *) list_nth(route, n))

/* A claim that is being made. */
typedef struct GqlClaimSite
{
	GqlClaim *claim;
	GqlStop *stop; /* of the write that makes it */
	List *route;   /* up to that, which it leaves out */
	int depth;     /* of the row that the claim's target belongs to */
	const GqlUsage *usage;
} GqlClaimSite;

/* claims.c */
extern GqlStop *gql_new_stop(GqlOp *op, const GqlQuery *query, int stage, int depth);
extern bool gql_stop_mentions(GqlStop *stop, const Bitmapset *variables);
extern bool gql_ends_rows(const GqlOp *op); /* no row that goes in comes out as itself */

/* retests.c */
extern void gql_find_retests(const GqlClaimSite *site);

#endif /* GQL_ROUTE_H */
