/*
 * uses.h
 *	  What is asked of a list, or of a count.
 */
#ifndef GQL_USES_H
#define GQL_USES_H

#include "optimizer/demand/flow.h"

typedef enum GqlWant
{
	GQL_WANT_ALL,
	GQL_WANT_SIZE,
	GQL_WANT_FIRST,
	GQL_WANT_LAST,
	GQL_WANT_REVERSE,
	GQL_WANT_MEMBERS,
	GQL_WANT_BOUND /* of a count: how it compares with a number */
} GqlWant;

/* What an expression asks of one of its arguments. */
typedef struct GqlUse
{
	GqlWant want;
	GqlExpr **place; /* of the expression */
	GqlExpr *subject;
	GqlExpr *rows; /* GQL_WANT_FIRST, GQL_WANT_LAST, GQL_WANT_BOUND: how many decide */
} GqlUse;

extern GqlUse gql_read_use(GqlExpr **place);

/* What all uses of a variable want, as one.  *all gets each of them. */
extern GqlUse gql_common_use(GqlFlow *flow, const GqlVariable *variable, List **all);

/* How many of a list's first items are used, or 0 if that is not known. */
extern int64 gql_items_used(GqlFlow *flow, const GqlVariable *list);

#endif /* GQL_USES_H */
