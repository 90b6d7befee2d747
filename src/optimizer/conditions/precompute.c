/*
 * precompute.c
 *	  Computes an expression while planning, if it depends only on what is known then.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/conditions/conditions.h"
#include "optimizer/failure.h"

#define MAX_STEPS 500

typedef struct Evaluator
{
	const GqlSite *site;
	List *exprs;  /* GqlExpr: those that have been given a value */
	List *values; /* one for each */
	int steps;
} Evaluator;

static const GqlValue *evaluate(Evaluator *evaluator, const GqlExpr *expr);

static bool
is_truth(const GqlValue *value)
{
	return value != NULL && (value->kind == GQL_BOOL || gql_is_null(value));
}

static bool
is_true(const GqlValue *value)
{
	return value->kind == GQL_BOOL && gql_as_bool(value);
}

/* OR, or else AND. */
static const GqlValue *
combine(List *truths, bool decisive)
{
	bool unknown = false, decided = false;

	foreach_ptr(GqlValue, truth, truths)
	{
		if (!is_truth(truth))
			return NULL;
		unknown |= gql_is_null(truth);
		decided |= !gql_is_null(truth) && is_true(truth) == decisive;
	}
	return unknown && !decided ? gql_null() : gql_bool(decided == decisive);
}

static const GqlValue *
negation(const GqlValue *truth)
{
	return !is_truth(truth) ? NULL : (gql_is_null(truth) ? truth : gql_bool(!is_true(truth)));
}

static const GqlValue *
evaluate_for(Evaluator *evaluator, GqlVariable *variable, const GqlValue *value, const GqlExpr *expr)
{
	evaluator->exprs = lcons(gql_variable_expr(variable), evaluator->exprs);
	evaluator->values = lcons(unconstify(GqlValue *, value), evaluator->values);
	return evaluate(evaluator, expr);
}

static const GqlValue *
evaluate_loop(Evaluator *evaluator, const GqlExpr *loop, const GqlValue *list)
{
	List *truths = NIL;
	GqlBuilder items;

	if (list->kind != GQL_LIST || loop->quantifier == GQL_QUANTIFIER_SINGLE)
		return gql_is_null(list) ? list : NULL;
	gql_builder_init(&items);
	for (int i = 0; i < gql_count(list); i++)
	{
		const GqlValue *value =
			evaluate_for(evaluator, loop->variable, gql_list_item(list, i), gql_arg(loop, 1));

		if (!is_truth(value))
			return NULL;
		truths = lappend(truths, unconstify(GqlValue *, value));
		if (loop->kind != GQL_EXPR_COMPREHENSION || !is_true(value))
			continue;
		if ((value = evaluate(evaluator, gql_arg(loop, 2))) == NULL)
			return NULL;
		gql_list_add(&items, value);
	}
	if (loop->kind == GQL_EXPR_COMPREHENSION)
		return gql_list_finish(&items);
	if (loop->quantifier == GQL_QUANTIFIER_NONE)
		return negation(combine(truths, true));
	return combine(truths, loop->quantifier == GQL_QUANTIFIER_ANY);
}

static const GqlValue *
evaluate_operator(const GqlExpr *expr, List *values)
{
	const GqlValue *first = linitial(values);

	switch (expr->op)
	{
		case GQL_OP_AND:
		case GQL_OP_OR:
			return combine(values, expr->op == GQL_OP_OR);
		case GQL_OP_NOT:
			return negation(first);
		case GQL_OP_NE:
			return negation(gql_apply_to(gql_predicate_expr(GQL_OP_EQ, expr->args), values));
		case GQL_OP_IS_NULL:
			return gql_bool(gql_is_null(first));
		case GQL_OP_IS_TRUE:
			return is_truth(first) ? gql_bool(is_true(first)) : NULL;
		default:
			return gql_apply_to(expr, values);
	}
}

/* It computes the operands that a choice would pass over too, and gives up if one of those fails. */
static const GqlValue *
evaluate(Evaluator *evaluator, const GqlExpr *expr)
{
	const GqlValue *value = gql_known_value(evaluator->site, expr);
	List *values = NIL;
	GqlBuilder items;

	check_stack_depth();
	foreach_ptr(GqlExpr, given, evaluator->exprs)
	{
		if (gql_exprs_equal(given, expr))
			return list_nth(evaluator->values, foreach_current_index(given));
	}
	if (value != NULL || expr->args == NIL || ++evaluator->steps > MAX_STEPS)
		return value;
	foreach_ptr(GqlExpr, arg, expr->args)
	{
		if ((value = evaluate(evaluator, arg)) == NULL)
			return NULL;
		if (expr->kind == GQL_EXPR_LET)
			return evaluate_for(evaluator, expr->variable, value, gql_arg(expr, 1));
		if (expr->kind == GQL_EXPR_QUANTIFIER || expr->kind == GQL_EXPR_COMPREHENSION)
			return evaluate_loop(evaluator, expr, value);
		if (expr->kind == GQL_EXPR_COALESCE && !gql_is_null(value))
			return value;
		values = lappend(values, unconstify(GqlValue *, value));
	}
	for (int i = 0; expr->kind == GQL_EXPR_CASE && i + 1 < list_length(values); i += 2)
	{
		if (!is_truth(list_nth(values, i)))
			return NULL;
		if (is_true(list_nth(values, i)))
			return list_nth(values, i + 1);
	}
	if (expr->kind == GQL_EXPR_CASE || expr->kind == GQL_EXPR_COALESCE)
		return value;
	if (expr->kind != GQL_EXPR_LIST)
		return expr->kind == GQL_EXPR_OPERATOR ? evaluate_operator(expr, values) : gql_apply_to(expr, values);
	gql_builder_init(&items);
	foreach_ptr(GqlValue, item, values)
		gql_list_add(&items, item);
	return gql_list_finish(&items);
}

const GqlValue *
gql_precompute(const GqlSite *site, const GqlExpr *expr, GqlExpr *part, const GqlValue *value)
{
	Evaluator evaluator = {site};

	if (part != NULL)
		evaluator = (Evaluator){site, list_make1(part), list_make1(unconstify(GqlValue *, value))};
	return evaluate(&evaluator, expr);
}
