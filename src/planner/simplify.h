/*
 * simplify.h
 *	  The passes over the logical form that come before lowering.
 */
#ifndef GQL_SIMPLIFY_H
#define GQL_SIMPLIFY_H

#include "binder/logical.h"

/* What the operations after its definition do with a variable. */
typedef struct GqlUsage
{
	int uses;
	int uses_in_aggregates;
	int last_use;     /* at least the number of the last operation that uses it */
	List *properties; /* GqlPropertyUse: of an element's properties; with a NULL key, of the value itself */
	int epoch;        /* usage.c's */
} GqlUsage;

/* rewrite.c: replaces operations with better ones. */
extern void gql_rewrite(GqlStatement *statement, const GqlGraph *graph, bool exposed);

/* typed.c, which calls typed_properties.c: what follows from the graph's type, if it has one. */
extern void gql_use_graph_type(GqlStatement *statement, const GqlGraph *graph, bool exposed);
extern void gql_narrow_properties(GqlStatement *statement, const GqlGraphType *type, bool exposed);

/*
 * usage.c: numbers the operations, drops what nothing uses, and returns the usage of each variable by id.
 * "exposed" says that SQL may filter, sort or join on the result's columns.
 */
extern GqlUsage *gql_find_usage(GqlStatement *statement, bool exposed);

#endif /* GQL_SIMPLIFY_H */
