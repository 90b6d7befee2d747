/*
 * likely.c
 *	  Follows the labels of vertices from the patterns that name them to the variables that hold them later.
 *
 * The result serves only estimates, so a guess will do.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/passes.h"

static void follow_query(const GqlValue **labels, GqlQuery *query);

static const GqlValue *
labels_of(const GqlValue **labels, const GqlExpr *expr)
{
	check_stack_depth();
	if (expr == NULL || (expr->kinds & (GQL_T_VERTEX | GQL_T_LIST)) == 0)
		return NULL;
	if (expr->kind == GQL_EXPR_VARIABLE)
		return labels[expr->variable->id];
	if (expr->kind == GQL_EXPR_SUBQUERY)
		return expr->query->results != NIL ? labels_of(labels, linitial(expr->query->results)) : NULL;

	/* Most ways of making a list, or of picking from one, keep the vertices of their first operand. */
	return expr->args != NIL && expr->kind != GQL_EXPR_PROPERTY ? labels_of(labels, gql_arg(expr, 0)) : NULL;
}

static void
learn(const GqlValue **labels, const GqlVariable *variable, const GqlValue *test)
{
	if (variable != NULL && labels[variable->id] == NULL)
		labels[variable->id] = test;
}

static void
follow_condition(const GqlValue **labels, const GqlExpr *condition)
{
	int sides = gql_is_operator(condition, GQL_OP_EQ) ? 2 : gql_is_operator(condition, GQL_OP_IN);

	for (int side = 0; side < sides; side++)
	{
		if (gql_arg(condition, side)->kind == GQL_EXPR_VARIABLE)
			learn(labels, gql_arg(condition, side)->variable,
				  labels_of(labels, gql_arg(condition, 1 - side)));
	}
}

static bool
follow_subquery(GqlExpr **place, void *labels)
{
	if ((*place)->query != NULL)
		follow_query(labels, (*place)->query);
	return (*place)->query == NULL;
}

static void
follow_op(const GqlValue **labels, GqlOp *op)
{
	gql_walk_own_exprs(op, follow_subquery, labels);
	if (op->query != NULL)
		follow_query(labels, op->query);
	foreach_ptr(GqlMatchVertex, vertex, op->kind == GQL_MATCH ? op->match->vertices : NIL)
		learn(labels, vertex->variable, vertex->labels ? vertex->labels : labels_of(labels, vertex->bound));
	foreach_ptr(GqlBinding, binding, op->bindings)
		learn(labels, binding->variable, labels_of(labels, binding->expr));
	if (op->kind == GQL_BIND || op->kind == GQL_UNWIND)
		learn(labels, op->variable, labels_of(labels, op->expr));
	else if (op->kind == GQL_FILTER)
		follow_condition(labels, op->expr);
	else if (op->kind == GQL_APPLY && list_length(op->query->results) == list_length(op->variables))
	{
		foreach_ptr(GqlExpr, result, op->query->results)
			learn(labels, list_nth(op->variables, foreach_current_index(result)), labels_of(labels, result));
	}
}

static void
follow_query(const GqlValue **labels, GqlQuery *query)
{
	check_stack_depth();
	foreach_ptr(GqlQuery, operand, query->operands)
		follow_query(labels, operand);
	foreach_ptr(GqlOp, op, query->ops)
	{
		CHECK_FOR_INTERRUPTS();
		follow_op(labels, op);
	}
}

const GqlValue **
gql_likely_labels(GqlStatement *statement)
{
	const GqlValue **labels = palloc0_array(const GqlValue *, statement->nvariables);

	follow_query(labels, statement->query);
	return labels;
}
