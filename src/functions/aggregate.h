/*
 * aggregate.h
 *	  What the aggregates share.
 *
 * Every state is one varlena, so that a copy of its bytes serializes it for a parallel plan.  A combine
 * function only reads its second state, which may be such a copy.
 */
#ifndef GQL_AGGREGATE_H
#define GQL_AGGREGATE_H

#include "functions/builtin.h"

#define GQL_GETARG_STATE(n) (PG_ARGISNULL(n) ? NULL : (void *) PG_GETARG_POINTER(n))

extern void *gql_aggregate_new_state(FunctionCallInfo fcinfo, Size size); /* zeroed, but for its size */

/* The state in the first argument, or else a new one. */
static inline void *
gql_aggregate_state(FunctionCallInfo fcinfo, Size size)
{
	return PG_ARGISNULL(0) ? gql_aggregate_new_state(fcinfo, size) : (void *) PG_GETARG_POINTER(0);
}

#endif /* GQL_AGGREGATE_H */
