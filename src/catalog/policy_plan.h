/*
 * policy_plan.h
 *	  The conditions of a table's policies, as a plan.
 *
 * The plan selects one integer from an empty tuplestore that has the table's columns: 0 if all conditions
 * hold, and else the number, from 1, of the first that does not.  It is never run.  Its projection is
 * evaluated on rows from elsewhere.
 */
#ifndef GQL_POLICY_PLAN_H
#define GQL_POLICY_PLAN_H

#include "catalog/plan.h"
#include "catalog/policy.h"

#define GQL_POLICY_ROWS "rows" /* the tuplestore's name */

typedef struct GqlPolicyDetails
{
	Node *verdict;     /* before it is planned */
	TupleDesc columns; /* the table's */
	List *inputs;      /* the numbers of those that the conditions read */
	List *names;       /* char *: of each condition's policy, or NULL for the permissive ones together */
	List *constants;   /* planned expressions that need no row, which the plan has as $1, $2 ... */
	bool testable;
	bool is_volatile;
} GqlPolicyDetails;

/* Its variants are a GqlPolicyUse, planned for one row unless this is added. */
#define GQL_FOR_MANY_ROWS GQL_POLICY_USES

extern const GqlRecipe gql_policy_recipe;

/* Its details are a GqlPolicyTraits, and its plan is of no use. */
extern const GqlRecipe gql_traits_recipe;

#endif /* GQL_POLICY_PLAN_H */
