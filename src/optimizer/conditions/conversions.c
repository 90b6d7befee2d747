/*
 * conversions.c
 *	  Tells an index where the values are that a conversion or arithmetic may turn into a given one.
 *
 * The condition itself stays.  What it implies also takes in each value that the function would fail on, so
 * that no error is lost.  In an index, the numbers come last and NaN last of those; before them are the
 * truths, and before those the strings.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"

#include "functions/builtin.h"
#include "optimizer/conditions/conditions.h"

#define NOT_A_NUMBER gql_float(get_float8_nan())

/* (texts): with all the numbers and truths that are spelled so. */
static const GqlValue *
spelled_as(GqlCall *call)
{
	static const GqlKind kinds[] = {GQL_STRING, GQL_BOOL, GQL_INT, GQL_FLOAT, GQL_DECIMAL};
	GqlBuilder values;

	gql_builder_init(&values);
	for (int i = 0; i < gql_count(call->args[0]); i++)
	{
		const GqlValue *text = gql_list_item(call->args[0], i);

		CHECK_FOR_INTERRUPTS();
		for (int k = 0; k < (int) lengthof(kinds) && text->kind == GQL_STRING; k++)
		{
			const GqlValue *value = gql_try_convert(text, kinds[k]);

			if (value != NULL)
				gql_list_add(&values, value);
		}
	}
	return gql_list_finish(&values);
}

/* (numbers, 1 or -1): above or below all that may be rounded or cut off to one of them. */
static const GqlValue *
beyond(GqlCall *call)
{
	double sign = gql_as_int(call->args[1]) > 0 ? 1 : -1;
	double bound = -get_float8_infinity();

	for (int i = 0; i < gql_count(call->args[0]); i++)
	{
		const GqlValue *item = gql_list_item(call->args[0], i);

		if (GQL_KIND(item->kind) & GQL_T_NUMBER)
			bound = fmax(bound, sign * gql_as_number(item));
	}
	return gql_float(sign * (isinf(bound) ? bound : bound + fabs(bound) * 4 * DBL_EPSILON + 1));
}

const GqlFunction gql_conversion_bound_functions[] = {
	{"$spelled_as", spelled_as, 1, 1, {GQL_T_LIST}, GQL_T_LIST},
	{"$beyond", beyond, 2, 2, {GQL_T_LIST, GQL_T_INT}, GQL_T_FLOAT},
	{NULL},
};

typedef struct Conversion
{
	GqlCopier copier;
	GqlExpr *property;
	GqlExpr *sought; /* a list */
} Conversion;

static GqlExpr *
up_to(Conversion *conversion, GqlExpr *bound)
{
	return gql_function_expr("$sorts_up_to",
							 list_make2(gql_copy_expr(&conversion->copier, conversion->property), bound));
}

static GqlExpr *
from(Conversion *conversion, GqlExpr *bound)
{
	return gql_function_expr("$sorts_up_to",
							 list_make2(bound, gql_copy_expr(&conversion->copier, conversion->property)));
}

static GqlExpr *
bound_of(Conversion *conversion, int sign)
{
	return gql_function_expr("$beyond", list_make2(gql_copy_expr(&conversion->copier, conversion->sought),
												   gql_const_expr(gql_int(sign))));
}

/* With both ends, the planner takes a range to be narrow.  NULL stands for the least value, an empty map. */
static GqlExpr *
from_up_to(Conversion *conversion, GqlExpr *low, GqlExpr *high)
{
	GqlBuilder map;

	gql_builder_init(&map);
	return gql_predicate_expr(GQL_OP_AND,
							  list_make2(from(conversion, low ? low : gql_const_expr(gql_map_finish(&map))),
										 up_to(conversion, high)));
}

static GqlExpr *
between(Conversion *conversion, const GqlValue *low, const GqlValue *high)
{
	return from_up_to(conversion, low ? gql_const_expr(low) : NULL, gql_const_expr(high));
}

static List *
places_of_texts(Conversion *conversion)
{
	GqlExpr *values =
		gql_function_expr("$spelled_as", list_make1(gql_copy_expr(&conversion->copier, conversion->sought)));

	return list_make3(
		gql_predicate_expr(GQL_OP_IN,
						   list_make2(gql_copy_expr(&conversion->copier, conversion->property), values)),
		between(conversion, NULL, gql_cstring("")), between(conversion, NOT_A_NUMBER, NOT_A_NUMBER));
}

/* All that is no number comes before the least safe one. */
static List *
places_of_numbers(Conversion *conversion, bool has_low, bool has_high)
{
	List *bounds = has_low ? list_make1(from(conversion, bound_of(conversion, -1))) : NIL;

	bounds = has_high ? lappend(bounds, up_to(conversion, bound_of(conversion, 1))) : bounds;
	return list_make3(has_low && has_high ? gql_predicate_expr(GQL_OP_AND, bounds) : linitial(bounds),
					  between(conversion, NULL, gql_float(-GQL_SAFE_MAGNITUDE)),
					  between(conversion, gql_float(GQL_SAFE_MAGNITUDE), NOT_A_NUMBER));
}

/* A call of $solved(), or of $safe_up_to() if there is no range. */
static GqlExpr *
computed_bound(Conversion *conversion, List *steps, GqlExpr *range, int sign)
{
	List *args = range != NULL ? list_make2(gql_list_expr(steps), range) : list_make1(gql_list_expr(steps));

	return gql_copy_expr(&conversion->copier,
						 gql_function_expr(range != NULL ? "$solved" : "$safe_up_to",
										   lappend(args, gql_const_expr(gql_int(sign)))));
}

GqlExpr *
gql_places_of_solutions(const GqlSite *site, const GqlEquation *equation)
{
	Conversion conversion = {{site->normalizer->statement}, equation->property};
	GqlExpr *solutions, *below, *above;

	solutions = from_up_to(&conversion, computed_bound(&conversion, equation->steps, equation->range, -1),
						   computed_bound(&conversion, equation->steps, equation->range, 1));
	below = from_up_to(&conversion, NULL, computed_bound(&conversion, equation->steps, NULL, -1));
	above = from_up_to(&conversion, computed_bound(&conversion, equation->steps, NULL, 1),
					   gql_const_expr(NOT_A_NUMBER));
	return gql_predicate_expr(GQL_OP_OR, list_make3(solutions, below, above));
}

GqlExpr *
gql_places_with_null(const GqlSite *site, const GqlEquation *equation)
{
	GqlExpr *places = gql_places_of_solutions(site, equation);
	GqlExpr *property = gql_copy_expr(&(GqlCopier){site->normalizer->statement}, equation->property);

	places->args = lappend(places->args, gql_predicate_expr(GQL_OP_IS_NULL, list_make1(property)));
	return places;
}

bool
gql_has_ordered_index(const GqlSite *site, const GqlExpr *property)
{
	const GqlMatchVertex *vertex =
		property->kind == GQL_EXPR_PROPERTY ? gql_vertex_of(site, gql_arg(property, 0)) : NULL;

	return vertex != NULL && vertex->bound == NULL && vertex->labels != NULL &&
		   gql_index_serves(site->normalizer->graph, GQL_VERTEX, gql_labels_required(vertex->labels),
							&(GqlPropertyUse){property->name, .range = true});
}

GqlExpr *
gql_implied_by_conversion(const GqlSite *site, GqlExpr *condition)
{
	bool is_in = gql_is_operator(condition, GQL_OP_IN);
	bool is_range =
		condition->kind == GQL_EXPR_OPERATOR && condition->op >= GQL_OP_LT && condition->op <= GQL_OP_GE;
	GqlEquation equation;

	for (int side = 0; side < (is_in ? 1 : 2 * (is_range || gql_is_operator(condition, GQL_OP_EQ))); side++)
	{
		GqlExpr *call = gql_arg(condition, side), *other = gql_arg(condition, 1 - side);
		bool to_text = gql_is_call(call, "toString") && !is_range;
		bool is_upper = (condition->op <= GQL_OP_LE) == (side == 0);
		Conversion conversion = {{site->normalizer->statement}};

		if ((!to_text && !gql_is_call(call, "toInteger") && !gql_is_call(call, "toFloat")) ||
			!gql_has_ordered_index(site, gql_arg(call, 0)) || gql_variables_of(other) != NIL ||
			!gql_is_harmless(other) ||
			(is_in && other->kinds != GQL_T_LIST &&
			 (gql_known_value(site, other) == NULL || gql_known_value(site, other)->kind != GQL_LIST)))
			continue;
		conversion.property = gql_arg(call, 0);
		conversion.sought = is_in ? other : gql_list_expr(list_make1(other));
		return gql_predicate_expr(GQL_OP_OR, to_text ? places_of_texts(&conversion)
													 : places_of_numbers(&conversion, !is_range || !is_upper,
																		 !is_range || is_upper));
	}
	return gql_as_equation(site, condition, &equation) ? gql_places_of_solutions(site, &equation) : NULL;
}
