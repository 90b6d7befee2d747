/*
 * failure.h
 *	  Which expressions may raise an error, and copies of them that do not.
 */
#ifndef GQL_FAILURE_H
#define GQL_FAILURE_H

#include "binder/logical.h"

typedef enum GqlRisk
{
	GQL_SAFE,
	GQL_RISK_SHAPE, /* takes a value for a map, a list or a truth, as nearly every batch does with its rows */
	GQL_RISK_VALUE  /* computes or converts */
} GqlRisk;

/* A variable whose expression PostgreSQL may put in the place of a use, and so compute too early. */
typedef struct GqlHazard
{
	GqlRisk risk;
	GqlExpr *expr; /* NULL where the variables in it may be out of reach */
} GqlHazard;

/* "hazards" goes by variable id, and may be NULL.  What has only literals and parameters counts as safe. */
extern GqlRisk gql_risk(GqlExpr *expr, const GqlHazard *hazards);
extern GqlRisk gql_condition_risk(GqlExpr *condition, const GqlHazard *hazards);

/* A copy that does not fail, but passes those rows or else drops them.  NULL if there is no such thing. */
extern GqlExpr *gql_lenient_condition(GqlExpr *condition, const GqlHazard *hazards, bool passes_failures);
extern GqlExpr *gql_attempts_succeeded(void); /* those of the lenient copy that was computed just before */

/* What an operator or a function gives for these arguments.  NULL if it fails, or may give another later. */
extern const GqlValue *gql_apply_to(const GqlExpr *expr, List *values);

/*
 * Makes what is sure to fail on its constants wait for a row, outside the operation's subqueries.
 * "constants" has the values of variables by id, where they are known, and gains that of the operation's own.
 */
extern void gql_delay_failing_constants(GqlOp *op, const GqlValue **constants);

#endif /* GQL_FAILURE_H */
