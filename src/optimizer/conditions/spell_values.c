/*
 * spell_values.c
 *	  Takes apart the maps, lists and choices that stand between a condition and what it is about.
 */
#include "postgres.h"

#include "optimizer/conditions/conditions.h"

#define MAX_CHOICES 8

static bool
is_comparison(const GqlExpr *expr)
{
	return expr->kind == GQL_EXPR_OPERATOR && ((expr->op >= GQL_OP_EQ && expr->op <= GQL_OP_GE) ||
											   (expr->op >= GQL_OP_IN && expr->op <= GQL_OP_CONTAINS));
}

/* Whether it may be written several times. */
static bool
is_plain(GqlExpr *expr)
{
	return gql_is_harmless(expr) && !gql_contains_kind(expr, GQL_EXPR_SUBQUERY) &&
		   !gql_contains_kind(expr, GQL_EXPR_CASE);
}

/* {a: x}.a is x.  A projection is null for a null element, and so is a property of that. */
static GqlExpr *
field_of_map(const GqlSite *site, GqlExpr *expr)
{
	GqlExpr *map = gql_arg(expr, 0), *subject = NULL;

	while (gql_alias_of(site, map) != NULL)
		map = gql_alias_of(site, map);
	if (map->kind == GQL_EXPR_CASE && list_length(map->args) == 3 &&
		gql_is_operator(gql_arg(map, 0), GQL_OP_IS_NULL) && gql_arg(map, 1)->kinds == GQL_T_NULL)
	{
		subject = gql_arg(gql_arg(map, 0), 0);
		map = gql_arg(map, 2);
	}
	for (int i = map->kind == GQL_EXPR_MAP ? list_length(map->args) - 1 : -1; i >= 0; i--)
	{
		GqlExpr *field = gql_arg(map, i);

		if (strcmp(gql_as_cstring(gql_list_item(map->value, i)), expr->name) != 0)
			continue;
		if (field->kind > GQL_EXPR_PROPERTY || !gql_is_harmless(map) ||
			(subject != NULL &&
			 (field->kind != GQL_EXPR_PROPERTY || !gql_exprs_equal(gql_arg(field, 0), subject))))
			break;
		return gql_copy_at(site, field);
	}
	return NULL;
}

static GqlExpr *
item_of(const GqlExpr *list, int index)
{
	return list->kind == GQL_EXPR_LIST ? gql_arg(list, index)
									   : gql_const_expr(gql_value_copy(gql_list_item(list->value, index)));
}

static int
count_items(const GqlExpr *list)
{
	if (list->kind == GQL_EXPR_CONST && list->kinds == GQL_T_LIST)
		return gql_count(list->value);
	return list->kind == GQL_EXPR_LIST ? list_length(list->args) : 0;
}

/* [a, b] = [c, d] is a = c AND b = d. */
static GqlExpr *
equal_items(GqlExpr *expr)
{
	int count = count_items(gql_arg(expr, 0));
	List *operands = NIL;

	if (count == 0 || count > MAX_CHOICES || count != count_items(gql_arg(expr, 1)) || !gql_is_harmless(expr))
		return NULL;
	for (int i = 0; i < count; i++)
		operands = lappend(operands,
						   gql_binary(GQL_OP_EQ, item_of(gql_arg(expr, 0), i), item_of(gql_arg(expr, 1), i)));
	return gql_predicate_expr(GQL_OP_AND, operands);
}

/* [a, b] IN [[1, 2], [3, 4]] is an OR of such equalities. */
static GqlExpr *
equal_to_a_row(const GqlSite *site, GqlExpr *expr)
{
	const GqlValue *rows = gql_known_value(site, gql_arg(expr, 1));
	List *operands = NIL;

	if (gql_arg(expr, 0)->kind != GQL_EXPR_LIST || rows == NULL || rows->kind != GQL_LIST ||
		gql_count(rows) == 0 || gql_count(rows) > MAX_CHOICES || !is_plain(gql_arg(expr, 0)))
		return NULL;
	for (int i = 0; i < gql_count(rows); i++)
	{
		if (gql_list_item(rows, i)->kind != GQL_LIST ||
			gql_count(gql_list_item(rows, i)) != list_length(gql_arg(expr, 0)->args))
			return NULL;
		operands = lappend(operands, gql_binary(GQL_OP_EQ, gql_copy_at(site, gql_arg(expr, 0)),
												gql_const_expr(gql_value_copy(gql_list_item(rows, i)))));
	}
	return gql_predicate_expr(GQL_OP_OR, operands);
}

/* The vertices or the edges of a path that has no search, as variables.  Else NIL. */
static List *
elements_of(const GqlSite *site, const GqlExpr *list)
{
	List *elements = NIL;

	if (gql_listed_kind(list) == 0 || site->search != NULL || gql_alias_of(site, gql_arg(list, 0)) == NULL)
		return NIL;
	foreach_ptr(GqlExpr, part, gql_path_parts(site, gql_arg(list, 0)))
	{
		if (part->kinds == GQL_T_PATH)
			return NIL;
		elements =
			part->kinds == gql_listed_kind(list) ? lappend(elements, gql_copy_at(site, part)) : elements;
	}
	return elements;
}

/* Of a list that is written out. */
static GqlExpr *
item_at(GqlExpr *list, int64 index)
{
	int64 count = list->kind == GQL_EXPR_LIST ? list_length(list->args) : 0;

	if (index < -count || index >= count || !gql_is_harmless(list))
		return NULL;
	return gql_arg(list, (int) ((index + count) % count));
}

/* A test on the items of [x IN nodes(p) | f(x)] is one on the vertices, and likewise for edges. */
static GqlExpr *
over_elements(const GqlSite *site, GqlExpr *expr)
{
	bool is_in = gql_is_operator(expr, GQL_OP_IN);
	GqlExpr *list = gql_arg(expr, is_in), *source, *test, *loop;

	list = gql_alias_of(site, list) != NULL ? gql_alias_of(site, list) : list;
	source = list->kind == GQL_EXPR_COMPREHENSION ? gql_arg(list, 0) : NULL;
	if (source == NULL || !gql_is_truth(gql_arg(list, 1), true) || !is_plain(list) || !is_plain(expr) ||
		(gql_listed_kind(source) == 0 && (source->kind != GQL_EXPR_VARIABLE || source->variable->group == 0)))
		return NULL;
	list = gql_copy_at(site, list);
	test = is_in ? gql_binary(GQL_OP_EQ, gql_arg(list, 2), gql_arg(expr, 0))
				 : gql_copy_with(site->normalizer->statement, gql_arg(expr, 1), expr->variable,
								 gql_arg(list, 2));
	loop = gql_new_expr(GQL_EXPR_QUANTIFIER, GQL_T_BOOL, list_make2(gql_arg(list, 0), test), expr->location);
	loop->variable = list->variable;
	loop->quantifier = is_in ? GQL_QUANTIFIER_ANY : expr->quantifier;
	return loop;
}

GqlExpr *
gql_without_container(const GqlSite *site, GqlExpr *expr)
{
	List *elements = elements_of(site, expr);
	int64 index;
	GqlExpr *list = gql_indexed_list(expr, &index);

	if (elements != NIL && list_length(elements) <= MAX_CHOICES)
		return gql_list_expr(elements);
	if (expr->kind == GQL_EXPR_PROPERTY)
		return field_of_map(site, expr);
	if (list != NULL)
		return item_at(list, index);
	if (gql_is_operator(expr, GQL_OP_IN) && gql_arg(expr, 0)->kind == GQL_EXPR_LIST)
		return equal_to_a_row(site, expr);
	if (expr->kind == GQL_EXPR_QUANTIFIER || gql_is_operator(expr, GQL_OP_IN))
		return over_elements(site, expr);
	return gql_is_operator(expr, GQL_OP_EQ) ? equal_items(expr) : NULL;
}

/* Whether a condition is true with a part replaced by a constant.  Returns false if that is not known. */
static bool
decide(const GqlSite *site, GqlExpr *condition, GqlExpr *part, const GqlExpr *constant, bool *holds)
{
	const GqlValue *value = gql_known_value(site, constant);
	GqlExpr copy = *condition;

	if (value != NULL && part != condition)
	{
		copy.args = NIL;
		foreach_ptr(GqlExpr, arg, condition->args)
			copy.args = lappend(copy.args, arg == part ? gql_const_expr(value) : arg);
		value = gql_precompute(site, &copy, NULL, NULL);
	}
	*holds = value != NULL && value->kind == GQL_BOOL && gql_as_bool(value);
	return value != NULL && (value->kind == GQL_BOOL || gql_is_null(value));
}

static GqlExpr *
fails(GqlExpr *condition)
{
	const GqlExpr *inner = gql_is_operator(condition, GQL_OP_NOT) ? gql_arg(condition, 0) : condition;

	if (gql_is_operator(inner, GQL_OP_IS_NULL) || inner->query != NULL)
		return gql_negation(condition);
	return gql_negation(gql_predicate_expr(GQL_OP_IS_TRUE, list_make1(condition)));
}

/* A CASE with constant results says which of its conditions must hold, and which must not. */
static GqlExpr *
conditions_of_case(const GqlSite *site, GqlExpr *condition, GqlExpr *choice)
{
	GqlExpr *rest;
	bool holds;

	if (list_length(choice->args) > 2 * MAX_CHOICES || !gql_is_harmless(choice) ||
		!decide(site, condition, choice, llast(choice->args), &holds))
		return NULL;
	rest = gql_const_expr(gql_bool(holds));
	for (int i = list_length(choice->args) - 3; i >= 0; i -= 2)
	{
		GqlExpr *when = gql_arg(choice, i);

		if (when->kinds != GQL_T_BOOL || (when->query != NULL && when->subquery != GQL_SUBQUERY_EXISTS) ||
			!decide(site, condition, choice, gql_arg(choice, i + 1), &holds))
			return NULL;
		rest = holds ? gql_binary(GQL_OP_OR, rest, when) : gql_binary(GQL_OP_AND, rest, fails(when));
	}
	return rest;
}

GqlExpr *
gql_without_choices(const GqlSite *site, GqlExpr *condition)
{
	bool holds;

	if (condition->kind == GQL_EXPR_CASE)
		return conditions_of_case(site, condition, condition);
	if (gql_is_operator(condition, GQL_OP_XOR) && is_plain(condition))
		return gql_binary(GQL_OP_AND, gql_predicate_expr(GQL_OP_OR, gql_copy_at(site, condition)->args),
						  gql_negation(gql_predicate_expr(GQL_OP_AND, condition->args)));
	foreach_ptr(GqlExpr, choice, is_comparison(condition) ? condition->args : NIL)
	{
		if (choice->kind == GQL_EXPR_CASE)
			return conditions_of_case(site, condition, choice);

		/* A default that does not pass is as good as null. */
		if (choice->kind == GQL_EXPR_COALESCE && list_length(choice->args) == 2 &&
			decide(site, condition, choice, gql_arg(choice, 1), &holds) && !holds)
		{
			lfirst(list_nth_cell(condition->args, foreach_current_index(choice))) = gql_arg(choice, 0);
			return condition;
		}
	}
	return NULL;
}
