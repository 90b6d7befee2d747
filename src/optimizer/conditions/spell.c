/*
 * spell.c
 *	  Gives the many wordings of a condition one spelling, for the other passes to look for.
 *
 * Each rule keeps the value, null included, and returns NULL where it does not apply.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/conditions/conditions.h"

/* These bound what is written out several times, in nodes and in items. */
#define MAX_ALIAS_SIZE 12
#define MAX_UNROLLED_SIZE 24
#define MAX_UNROLLED_ITEMS 8

#define is_logic(expr) (gql_is_operator(expr, GQL_OP_AND) || gql_is_operator(expr, GQL_OP_OR))

typedef struct Shape
{
	int size;
	bool nests;           /* it has variables of its own */
	bool needs_variables; /* it has a subquery in which a constant cannot stand for each variable */
} Shape;

static bool
measure(GqlExpr **place, void *context)
{
	Shape *shape = context;
	const GqlQuery *query = (*place)->query;

	shape->size++;
	shape->nests |= (*place)->kind >= GQL_EXPR_LET;
	shape->needs_variables |= (*place)->kind == GQL_EXPR_NARROW || (query != NULL && query->results != NIL);
	foreach_ptr(GqlOp, op, query != NULL ? query->ops : NIL)
		shape->needs_variables |= op->kind != GQL_MATCH && op->kind != GQL_FILTER && op->kind != GQL_BIND;
	return shape->size <= MAX_UNROLLED_SIZE;
}

static Shape
shape_of(GqlExpr *expr)
{
	Shape shape = {0};

	gql_walk_expr(&expr, measure, &shape);
	return shape;
}

/* Whether it fits in "room" with its own aliases written out, each of which could double it. */
static bool
fits(const GqlSite *site, const GqlExpr *expr, int *room)
{
	const GqlExpr *value = expr->kinds != GQL_T_PATH ? gql_alias_of(site, expr) : NULL;

	if (--*room < 0)
		return false;
	foreach_ptr(GqlExpr, arg, expr->args)
	{
		if (!fits(site, arg, room))
			return false;
	}
	return value == NULL || fits(site, value, room);
}

static bool
is_cheap(const GqlSite *site, GqlExpr *expr)
{
	int room = MAX_ALIAS_SIZE;

	return fits(site, expr, &room) && !shape_of(expr).nests && !gql_is_call(expr, "$join_path") &&
		   !gql_is_call(expr, "range") && gql_is_harmless(expr);
}

static bool
is_just(const GqlExpr *expr, const GqlVariable *variable)
{
	return expr->kind == GQL_EXPR_VARIABLE && expr->variable == variable;
}

static bool
mentions(GqlExpr *expr, const GqlVariable *variable)
{
	return list_member_ptr(gql_variables_of(expr), variable);
}

/* A name for something cheap, from a clause or from a chain of comparisons. */
static GqlExpr *
without_alias(const GqlSite *site, GqlExpr *expr)
{
	GqlExpr *value = expr->kind == GQL_EXPR_LET ? gql_arg(expr, 0) : gql_alias_of(site, expr);

	if (value == NULL || !is_cheap(site, value))
		return NULL;
	if (expr->kind != GQL_EXPR_LET)
		return gql_copy_at(site, value);
	if (gql_contains_kind(expr, GQL_EXPR_SUBQUERY) || shape_of(expr).size > MAX_UNROLLED_SIZE)
		return NULL;
	return gql_copy_with(site->normalizer->statement, gql_arg(expr, 1), expr->variable, value);
}

/* NOT goes inwards. */
static GqlExpr *
without_negation(const GqlSite *site, GqlExpr *expr)
{
	GqlExpr *inner = gql_is_operator(expr, GQL_OP_NOT) ? gql_arg(expr, 0) : NULL;
	List *operands = NIL;
	GqlRange range;

	if (inner == NULL)
		return NULL;
	if (gql_is_truth(inner, true) || gql_is_truth(inner, false))
		return gql_const_expr(gql_bool(gql_is_truth(inner, false)));
	if (gql_is_operator(inner, GQL_OP_NOT) && gql_arg(inner, 0)->kinds == GQL_T_BOOL)
		return gql_arg(inner, 0);

	/* NaN is neither below a number nor at least that. */
	if (gql_is_operator(inner, GQL_OP_EQ) || gql_is_operator(inner, GQL_OP_NE) ||
		(gql_as_range(site, inner, &range) && inner->op != GQL_OP_IN))
		return gql_predicate_expr(gql_opposite(inner->op), inner->args);
	if (!is_logic(inner))
		return NULL;
	foreach_ptr(GqlExpr, operand, inner->args)
		operands = lappend(operands, gql_negation(operand));
	return gql_predicate_expr(inner->op == GQL_OP_AND ? GQL_OP_OR : GQL_OP_AND, operands);
}

/* Nested ANDs and ORs, and those with a known operand. */
static GqlExpr *
flattened(const GqlSite *site, GqlExpr *expr)
{
	bool decisive = expr->op == GQL_OP_OR;
	bool changed = false;
	List *operands = NIL;

	if (!is_logic(expr))
		return NULL;
	foreach_ptr(GqlExpr, operand, expr->args)
	{
		if (gql_is_truth(operand, decisive) && operands == NIL)
			return operand;
		changed |= gql_is_operator(operand, expr->op) || gql_is_truth(operand, !decisive);
		if (gql_is_operator(operand, expr->op))
			operands = list_concat(operands, operand->args);
		else if (!gql_is_truth(operand, !decisive))
			operands = lappend(operands, operand);
	}
	if (operands == NIL)
		return gql_const_expr(gql_bool(!decisive));
	if (list_length(operands) == 1)
		return ((GqlExpr *) linitial(operands))->kinds == GQL_T_BOOL ? linitial(operands) : NULL;
	return changed ? gql_predicate_expr(expr->op, operands) : NULL;
}

/* $x IS NULL, and c = true for a c that is a truth. */
static GqlExpr *
without_constant(const GqlSite *site, GqlExpr *expr)
{
	const GqlValue *value =
		gql_is_operator(expr, GQL_OP_IS_NULL) ? gql_known_value(site, gql_arg(expr, 0)) : NULL;

	if (value != NULL)
		return gql_const_expr(gql_bool(gql_is_null(value)));
	for (int side = 0; side < 2 && (gql_is_operator(expr, GQL_OP_EQ) || gql_is_operator(expr, GQL_OP_NE));
		 side++)
	{
		GqlExpr *other = gql_arg(expr, 1 - side);

		if (gql_arg(expr, side)->kinds == GQL_T_BOOL &&
			(gql_is_truth(other, true) || gql_is_truth(other, false)))
			return gql_is_truth(other, expr->op == GQL_OP_EQ) ? gql_arg(expr, side)
															  : gql_negation(gql_arg(expr, side));
	}
	return NULL;
}

/* A CASE whose first condition is known, and a coalesce() whose first value is. */
static GqlExpr *
without_choice(const GqlSite *site, GqlExpr *expr)
{
	bool is_case = expr->kind == GQL_EXPR_CASE;
	const GqlValue *value =
		is_case || expr->kind == GQL_EXPR_COALESCE ? gql_known_value(site, gql_arg(expr, 0)) : NULL;

	if (value == NULL || (is_case && value->kind != GQL_BOOL))
		return NULL;
	if (is_case ? gql_as_bool(value) : !gql_is_null(value) || list_length(expr->args) == 1)
		return gql_arg(expr, is_case);
	expr->args = list_copy_tail(expr->args, is_case ? 2 : 1);
	return list_length(expr->args) == 1 ? gql_arg(expr, 0) : expr;
}

/* x = a OR x = b is x IN [a, b].  For a property, the planner knows that already. */
static GqlExpr *
as_membership(const GqlSite *site, GqlExpr *expr)
{
	GqlExpr *first = gql_is_operator(expr, GQL_OP_OR) ? gql_arg(expr, 0) : NULL;

	for (int side = 0; side < 2 && first != NULL && gql_is_operator(first, GQL_OP_EQ); side++)
	{
		GqlExpr *subject = gql_arg(first, side);
		List *items = NIL;

		foreach_ptr(GqlExpr, operand,
					subject->kind > GQL_EXPR_PARAM && subject->kind != GQL_EXPR_PROPERTY ? expr->args : NIL)
		{
			if (!gql_is_operator(operand, GQL_OP_EQ) || !gql_is_harmless(operand))
				break;
			if (gql_exprs_equal(gql_arg(operand, 0), subject))
				items = lappend(items, gql_arg(operand, 1));
			else if (gql_exprs_equal(gql_arg(operand, 1), subject))
				items = lappend(items, gql_arg(operand, 0));
		}
		if (list_length(items) == list_length(expr->args))
			return gql_binary(GQL_OP_IN, subject, gql_list_expr(items));
	}
	return NULL;
}

/* x IN [a] is x = a; id(a) = id(b) is a = b; id(x) IN [id(a), id(b)] is x IN [a, b]. */
static GqlExpr *
as_identity(const GqlSite *site, GqlExpr *expr)
{
	bool is_in = gql_is_operator(expr, GQL_OP_IN) && gql_arg(expr, 1)->kind == GQL_EXPR_LIST;
	GqlExpr *element;
	List *others = NIL;

	if (is_in && list_length(gql_arg(expr, 1)->args) == 1)
		return gql_binary(GQL_OP_EQ, gql_arg(expr, 0), gql_arg(gql_arg(expr, 1), 0));
	if ((!is_in && !gql_is_operator(expr, GQL_OP_EQ) && !gql_is_operator(expr, GQL_OP_NE)) ||
		(element = gql_identified_element(gql_arg(expr, 0))) == NULL)
		return NULL;
	foreach_ptr(GqlExpr, id, is_in ? gql_arg(expr, 1)->args : list_make1(gql_arg(expr, 1)))
	{
		GqlExpr *other = gql_identified_element(id);

		if (other == NULL || other->kinds != element->kinds || id->kinds != gql_arg(expr, 0)->kinds)
			return NULL;
		others = lappend(others, other);
	}
	return gql_binary(expr->op, element, is_in ? gql_list_expr(others) : linitial(others));
}

/* isEmpty(list) and list = [] ask for its size. */
static GqlExpr *
as_size(const GqlSite *site, GqlExpr *expr)
{
	bool compares = gql_is_operator(expr, GQL_OP_EQ) || gql_is_operator(expr, GQL_OP_NE);

	for (int side = 0; side < (compares ? 2 : gql_is_call(expr, "isEmpty")); side++)
	{
		const GqlExpr *other = compares ? gql_arg(expr, 1 - side) : NULL;

		if (gql_arg(expr, side)->kinds == GQL_T_LIST &&
			(other == NULL ||
			 (other->kind == GQL_EXPR_CONST && other->kinds == GQL_T_LIST && gql_count(other->value) == 0)))
			return gql_binary(compares ? expr->op : GQL_OP_EQ,
							  gql_function_expr("size", list_make1(gql_arg(expr, side))),
							  gql_const_expr(gql_int(0)));
	}
	return NULL;
}

/* any(x IN list WHERE f(x) = e) is e IN [x IN list | f(x)]. */
static GqlExpr *
found_in_list(const GqlSite *site, GqlExpr *loop, GqlExpr *wanted)
{
	GqlExpr *list = gql_arg(loop, 0);

	for (int side = 0; side < 2 && gql_is_operator(wanted, GQL_OP_EQ) && gql_is_harmless(wanted); side++)
	{
		GqlExpr *item = gql_arg(wanted, side);
		GqlExpr *other = gql_arg(wanted, 1 - side);
		GqlExpr *items;

		if (mentions(other, loop->variable) || list_length(gql_variables_of(item)) != 1 ||
			!mentions(item, loop->variable))
			continue;
		if (is_just(item, loop->variable))
			return gql_binary(GQL_OP_IN, other, list);

		/* A list of its own pays only if it serves many rows. */
		if (list->kind > GQL_EXPR_VARIABLE || (list->variable != NULL && list->variable->group != 0) ||
			gql_variables_of(other) == NIL)
			continue;
		items = gql_new_expr(GQL_EXPR_COMPREHENSION, GQL_T_LIST,
							 list_make3(list, gql_const_expr(gql_bool(true)), item), loop->location);
		items->variable = loop->variable;
		items->items = item->kinds;
		return gql_binary(GQL_OP_IN, other, items);
	}
	return NULL;
}

/* Of a list that is written out, or known. */
static List *
items_of(const GqlSite *site, const GqlExpr *list)
{
	const GqlValue *value = gql_known_value(site, list);
	List *items = NIL;

	for (int i = 0;
		 value != NULL && value->kind == GQL_LIST && i < Min(gql_count(value), MAX_UNROLLED_ITEMS + 1); i++)
		items = lappend(items, gql_const_expr(gql_value_copy(gql_list_item(value, i))));
	return list->kind == GQL_EXPR_LIST ? list->args : items;
}

/* any(x IN [1, 2] WHERE c(x)) is c(1) OR c(2). */
static GqlExpr *
unrolled(const GqlSite *site, GqlVariable *variable, const GqlExpr *list, GqlExpr *wanted)
{
	List *items = items_of(site, list);
	List *operands = NIL;

	if (items == NIL || list_length(items) > MAX_UNROLLED_ITEMS || shape_of(wanted).needs_variables)
		return NULL;
	foreach_ptr(GqlExpr, item, items)
	{
		if (item->kind > GQL_EXPR_VARIABLE || item->kinds == GQL_T_NULL)
			return NULL;
		operands = lappend(operands, gql_copy_with(site->normalizer->statement, wanted, variable, item));
	}
	return gql_predicate_expr(GQL_OP_OR, operands);
}

/* all() and none() are the negation of an any(). */
static GqlExpr *
without_quantifier(const GqlSite *site, GqlExpr *expr)
{
	GqlExpr *wanted, *any;

	if (expr->kind != GQL_EXPR_QUANTIFIER || expr->quantifier == GQL_QUANTIFIER_SINGLE ||
		gql_arg(expr, 1)->kinds != GQL_T_BOOL || shape_of(gql_arg(expr, 1)).size > MAX_UNROLLED_SIZE ||
		gql_is_volatile(expr))
		return NULL;
	wanted = gql_copy_at(site, gql_arg(expr, 1));
	if (expr->quantifier == GQL_QUANTIFIER_ALL)
		wanted = gql_respell(site, gql_negation(wanted));
	any = found_in_list(site, expr, wanted);
	if (any == NULL)
		any = unrolled(site, expr->variable, gql_arg(expr, 0), wanted);

	/* That two lists share an item can be asked of either. */
	if (any == NULL && gql_is_call(gql_arg(expr, 0), "labels") && gql_is_operator(wanted, GQL_OP_IN) &&
		is_just(gql_arg(wanted, 0), expr->variable) &&
		gql_vertex_of(site, gql_arg(gql_arg(expr, 0), 0)) != NULL)
		any = unrolled(site, expr->variable, gql_arg(wanted, 1),
					   gql_binary(GQL_OP_IN, gql_arg(wanted, 0), gql_arg(expr, 0)));
	return any == NULL || expr->quantifier == GQL_QUANTIFIER_ANY ? any : gql_negation(any);
}

static GqlExpr *(*const rules[])(const GqlSite *site, GqlExpr *expr) = {
	without_alias,         without_negation,   flattened,         without_constant,
	as_membership,         as_identity,        as_size,           gql_as_existence,
	without_choice,        without_quantifier, gql_as_label_test, gql_as_pattern_part,
	gql_without_container,
};

/* Leaves subqueries alone, whose conditions have their own sites. */
GqlExpr *
gql_respell(const GqlSite *site, GqlExpr *expr)
{
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach(cell, expr->args)
		lfirst(cell) = gql_respell(site, lfirst(cell));
	for (int i = 0; i < (int) lengthof(rules); i++)
	{
		GqlExpr *better = rules[i](site, expr);

		if (better != NULL)
			return gql_respell(site, better);
	}
	return expr;
}

/* The c of c IS TRUE, coalesce(c, false) and CASE WHEN c THEN true END. */
static GqlExpr *
wrapped_condition(GqlExpr *expr)
{
	int count = list_length(expr->args);
	GqlExpr *last = count > 0 ? llast(expr->args) : NULL;
	bool else_fails = last != NULL && last->kind == GQL_EXPR_CONST &&
					  (last->kinds == GQL_T_NULL || gql_is_truth(last, false));

	if (gql_is_operator(expr, GQL_OP_IS_TRUE) ||
		(expr->kind == GQL_EXPR_COALESCE && count == 2 && else_fails) ||
		(expr->kind == GQL_EXPR_CASE && count == 3 && gql_is_truth(gql_arg(expr, 1), true) && else_fails))
		return gql_arg(expr, 0)->kinds == GQL_T_BOOL ? gql_arg(expr, 0) : NULL;
	return NULL;
}

GqlExpr *
gql_respell_condition(const GqlSite *site, GqlExpr *condition)
{
	GqlExpr *exists, *plainer;

	check_stack_depth();
	condition = gql_respell(site, condition);
	while (wrapped_condition(condition) != NULL)
		condition = wrapped_condition(condition);
	if ((plainer = gql_without_choices(site, condition)) != NULL)
		return gql_respell_condition(site, plainer);
	exists = gql_alias_of(site, condition);
	if (exists != NULL && exists->query != NULL && exists->subquery == GQL_SUBQUERY_EXISTS &&
		gql_is_harmless(exists))
		return gql_copy_at(site, exists);
	exists = site->search == NULL ? gql_as_existence_condition(site, condition) : NULL;
	return exists != NULL ? exists : condition;
}
