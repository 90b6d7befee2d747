/*
 * visibility.h
 *	  Lets a call see what earlier calls in its SQL statement wrote.
 */
#ifndef GQL_VISIBILITY_H
#define GQL_VISIBILITY_H

#include "fmgr.h"

#include "planner/planner.h"

/* Returns whether it has pushed a snapshot, which the caller pops after running the statement. */
extern bool gql_see_earlier_calls(FunctionCallInfo fcinfo, const GqlPrepared *prepared);

#endif /* GQL_VISIBILITY_H */
