/*
 * arithmetic.c
 *	  Solves a comparison such as abs(n.key - 5) / 2 < 10 for the property, so that an index serves.
 *
 * The operands may be known only when the plan runs, so functions work out the bounds.  They take the steps
 * from the comparison down to the property, as a list of kinds and operands.  Each bound errs on the wide
 * side.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "functions/builtin.h"
#include "optimizer/conditions/conditions.h"

#define MAX_STEPS 6

/* Far more than a step can lose by rounding, both in proportion and near zero. */
#define SLACK 1e-12

typedef enum Step
{
	STEP_ADD,
	STEP_SUBTRACT,
	STEP_MULTIPLY,
	STEP_DIVIDE,
	STEP_ABS,
	STEP_ROUND /* moves a number by at most 1 */
} Step;

typedef struct Interval
{
	double low;
	double high;
} Interval;

#define ALL_NUMBERS ((Interval){-get_float8_infinity(), get_float8_infinity()})

/* NaN unless it is a finite number. */
static double
finite_number(const GqlValue *value)
{
	double number = GQL_KIND(value->kind) & GQL_T_NUMBER ? gql_as_number(value) : get_float8_nan();

	return isinf(number) ? get_float8_nan() : number;
}

static Interval
widened(Interval interval, double margin)
{
	double low = interval.low - fabs(interval.low) * SLACK - margin - SLACK;
	double high = interval.high + fabs(interval.high) * SLACK + margin + SLACK;

	return (Interval){isnan(low) ? ALL_NUMBERS.low : low, isnan(high) ? ALL_NUMBERS.high : high};
}

/* The numbers that a step may take into an interval. */
static Interval
undone(Interval result, Step step, double operand)
{
	if (isnan(operand) || (operand == 0 && (step == STEP_MULTIPLY || step == STEP_DIVIDE)))
		return ALL_NUMBERS;
	result = widened(result, step == STEP_DIVIDE || step == STEP_ROUND ? 1 : 0);
	if (step == STEP_ADD || step == STEP_SUBTRACT)
	{
		operand = step == STEP_ADD ? -operand : operand;
		return widened((Interval){result.low + operand, result.high + operand}, fabs(operand) * SLACK);
	}
	if (step == STEP_ABS)
		return (Interval){-result.high, result.high};
	if (step == STEP_MULTIPLY)
		result = (Interval){result.low / operand, result.high / operand};
	else if (step == STEP_DIVIDE)
		result = (Interval){result.low * operand, result.high * operand};
	return widened(operand < 0 ? (Interval){result.high, result.low} : result, 0);
}

#define step_at(steps, i) ((Step) finite_number(gql_list_item(steps, i)))
#define operand_at(steps, i) finite_number(gql_list_item(steps, (i) + 1))

/* SQL can call the functions with any list. */
static bool
is_step(const GqlValue *steps, int i)
{
	return i + 1 < gql_count(steps) && gql_list_item(steps, i)->kind == GQL_INT &&
		   gql_as_int(gql_list_item(steps, i)) >= STEP_ADD &&
		   gql_as_int(gql_list_item(steps, i)) <= STEP_ROUND;
}

/* (steps, [low, high], 1 or -1): above or below all numbers whose result is in that range. */
static const GqlValue *
solved(GqlCall *call)
{
	const GqlValue *steps = call->args[0], *range = call->args[1];
	Interval interval = ALL_NUMBERS;

	if (gql_count(range) == 2)
		interval = widened(
			(Interval){finite_number(gql_list_item(range, 0)), finite_number(gql_list_item(range, 1))}, 0);
	for (int i = 0; is_step(steps, i); i += 2)
		interval = undone(interval, step_at(steps, i), operand_at(steps, i));
	return gql_float(gql_as_int(call->args[2]) > 0 ? interval.high : interval.low);
}

/* (steps, 1 or -1): no step fails for a number that is nearer to zero than this. */
static const GqlValue *
safe_up_to(GqlCall *call)
{
	const GqlValue *steps = call->args[0];
	double safe = GQL_SAFE_MAGNITUDE;

	for (int i = 0; is_step(steps, i); i += 2)
	{
		Step step = step_at(steps, i);
		double size = fabs(operand_at(steps, i));

		if (isnan(size))
			safe = 0;
		else if (step == STEP_MULTIPLY)
			safe /= fmax(size, 1);
		else if (step == STEP_DIVIDE)
			safe *= fmin(size, 1);
		else
			safe = fmax(safe - size, 0);
	}
	return gql_float(gql_as_int(call->args[1]) > 0 ? safe : -safe);
}

const GqlFunction gql_arithmetic_bound_functions[] = {
	{"$solved", solved, 3, 3, {GQL_T_LIST, GQL_T_LIST, GQL_T_INT}, GQL_T_FLOAT},
	{"$safe_up_to", safe_up_to, 2, 2, {GQL_T_LIST, GQL_T_INT}, GQL_T_FLOAT},
	{NULL},
};

/* Whether it may be a number that is at hand before the pattern of an element is matched. */
static bool
is_given_number(const GqlSite *site, GqlExpr *expr, const GqlVariable *element)
{
	const GqlValue *value = gql_known_value(site, expr);
	Bitmapset *given = NULL;

	if (!((value != NULL ? GQL_KIND(value->kind) : expr->kinds) & GQL_T_NUMBER) || !gql_is_harmless(expr) ||
		gql_contains_kind(expr, GQL_EXPR_SUBQUERY))
		return false;
	gql_walk_expr(&expr, gql_note_variable, &given);
	return given == NULL || !bms_overlap(given, gql_connected_to(site, element));
}

static List *
with_step(List *steps, Step step, GqlExpr *operand)
{
	return lappend(lappend(list_copy(steps), gql_const_expr(gql_int(step))), operand);
}

/* The steps down to one of the arguments; NIL if they cannot be undone. */
static List *
steps_to_argument(List *steps, const GqlExpr *expr, int side)
{
	GqlExpr *other = list_length(expr->args) == 2 ? gql_arg(expr, 1 - side) : NULL;
	GqlExpr *minus = gql_const_expr(gql_int(-1)), *one = gql_const_expr(gql_int(1));

	if (gql_is_operator(expr, GQL_OP_NEGATE))
		return with_step(steps, STEP_MULTIPLY, minus);
	if (gql_is_call(expr, "abs"))
		return with_step(steps, STEP_ABS, one);
	if (list_length(expr->args) == 1 &&
		(gql_is_call(expr, "toInteger") || gql_is_call(expr, "toFloat") || gql_is_call(expr, "floor") ||
		 gql_is_call(expr, "ceil") || gql_is_call(expr, "round")))
		return with_step(steps, STEP_ROUND, one);
	if (other == NULL)
		return NIL;
	if (gql_is_operator(expr, GQL_OP_ADD) || gql_is_operator(expr, GQL_OP_MULTIPLY))
		return with_step(steps, expr->op == GQL_OP_ADD ? STEP_ADD : STEP_MULTIPLY, other);
	if (gql_is_operator(expr, GQL_OP_SUBTRACT))
		return side == 0 ? with_step(steps, STEP_SUBTRACT, other)
						 : with_step(with_step(steps, STEP_ADD, other), STEP_MULTIPLY, minus);
	return gql_is_operator(expr, GQL_OP_DIVIDE) && side == 0 ? with_step(steps, STEP_DIVIDE, other) : NIL;
}

/* Looks for an indexed property of a vertex that nothing else leads to. */
static bool
find_unknown(const GqlSite *site, GqlExpr *expr, List *steps, GqlExpr *compared, GqlEquation *equation)
{
	GqlExpr *alias = gql_alias_of(site, expr);
	GqlVariable *element;

	if (list_length(steps) > 2 * MAX_STEPS)
		return false;
	expr = alias != NULL ? alias : expr;
	if (expr->kind != GQL_EXPR_PROPERTY)
	{
		foreach_ptr(GqlExpr, arg, expr->args)
		{
			List *more = steps_to_argument(steps, expr, foreach_current_index(arg));

			if (more != NIL && find_unknown(site, arg, more, compared, equation))
				return true;
		}
		return false;
	}
	element = gql_arg(expr, 0)->variable;
	if (!gql_has_ordered_index(site, expr) || !gql_lacks_start(site, element))
		return false;
	foreach_ptr(GqlExpr, operand, lappend(list_copy(steps), compared))
	{
		if (!is_given_number(site, operand, element))
			return false;
	}
	equation->property = expr;
	equation->steps = steps;
	return true;
}

/* NOT x <= k is x > k, but for NaN. */
bool
gql_as_equation(const GqlSite *site, GqlExpr *condition, GqlEquation *equation)
{
	bool negated = gql_is_operator(condition, GQL_OP_NOT);
	GqlExpr *comparison = negated ? gql_arg(condition, 0) : condition;
	bool is_range =
		comparison->kind == GQL_EXPR_OPERATOR && comparison->op >= GQL_OP_LT && comparison->op <= GQL_OP_GE;

	for (int side = 0; side < 2 && (is_range || gql_is_operator(condition, GQL_OP_EQ)); side++)
	{
		GqlExpr *subject = gql_arg(comparison, side), *other = gql_arg(comparison, 1 - side);
		GqlExpr *open = gql_const_expr(gql_null());
		bool is_upper = ((comparison->op <= GQL_OP_LE) == (side == 0)) != negated;

		if ((subject->kind == GQL_EXPR_PROPERTY && !negated) ||
			!find_unknown(site, subject, NIL, other, equation))
			continue;
		equation->range = gql_list_expr(
			list_make2(is_range && is_upper ? open : other, is_range && !is_upper ? open : other));
		return true;
	}
	return false;
}

/* A coalesce() only has a say for a null, and an operand that is not known is taken to be positive. */
bool
gql_as_monotone(const GqlSite *site, GqlExpr *expr, GqlEquation *equation, bool *falls)
{
	while (gql_alias_of(site, expr) != NULL)
		expr = gql_alias_of(site, expr);
	if (expr->kind == GQL_EXPR_PROPERTY ||
		!find_unknown(site, expr->kind == GQL_EXPR_COALESCE ? gql_arg(expr, 0) : expr, NIL,
					  gql_const_expr(gql_int(0)), equation))
		return false;
	*falls = false;
	for (int i = 0; i < list_length(equation->steps); i += 2)
	{
		Step step = (Step) gql_as_int(((GqlExpr *) list_nth(equation->steps, i))->value);
		const GqlValue *operand = gql_known_value(site, list_nth(equation->steps, i + 1));

		if (step == STEP_ABS)
			return false;
		*falls ^=
			(step == STEP_MULTIPLY || step == STEP_DIVIDE) && operand != NULL && finite_number(operand) < 0;
	}
	return true;
}
