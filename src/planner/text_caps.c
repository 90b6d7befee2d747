/*
 * text_caps.c
 *	  The caps that a statement's text decides: on the size of literals, and on full scans.
 *
 * Whether a pattern is a full scan does not depend on the plan, or the same query would be refused on a small
 * graph, where reading a whole table is cheapest, and allowed on a large one.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/bitmapset.h"
#include "utils/array.h"

#include "caps.h"
#include "planner/planner.h"

static void check_query(GqlQuery *query);

static void
check_items(const GqlValue *value)
{
	if (value->kind != GQL_LIST && value->kind != GQL_MAP)
		return;
	check_stack_depth();
	gql_check_cap(GQL_MAX_LITERAL_ITEMS, gql_count(value));
	for (int i = 0; i < gql_count(value); i++)
		check_items(value->kind == GQL_LIST ? gql_list_item(value, i) : gql_map_item(value, i));
}

/* A path is put together from a list that no one wrote. */
static bool
check_literal(GqlExpr **place, void *context)
{
	GqlExpr *expr = *place;

	if (expr->kind == GQL_EXPR_CONST)
		check_items(expr->value);
	else if (expr->kind == GQL_EXPR_LIST || expr->kind == GQL_EXPR_MAP)
		gql_check_cap(GQL_MAX_LITERAL_ITEMS, list_length(expr->args));
	return !gql_is_call(expr, "$join_path");
}

static bool
passes_without_labels(const GqlValue *test)
{
	return gql_labels_pass(test, PointerGetDatum(construct_empty_array(TEXTOID)));
}

/* The id of the variable that an expression is, or is the id or a property of; else 0. */
static int
subject_of(const GqlExpr *expr)
{
	if (expr->kind == GQL_EXPR_PROPERTY || gql_is_call(expr, "id") || gql_is_call(expr, "elementId") ||
		gql_is_call(expr, "element_id"))
		expr = gql_arg(expr, 0);
	return expr->kind == GQL_EXPR_VARIABLE ? expr->variable->id : 0;
}

static Bitmapset *
found_by(GqlExpr *subject, GqlExpr *key, const Bitmapset *unreached)
{
	foreach_ptr(GqlVariable, variable, gql_variables_of(key))
	{
		if (bms_is_member(variable->id, unreached))
			return NULL;
	}
	return bms_make_singleton(subject_of(subject));
}

/* The elements that a condition gives a way of finding. */
static Bitmapset *
found_by_condition(GqlExpr *condition, const Bitmapset *unreached)
{
	Bitmapset *found = NULL;

	check_stack_depth();
	if (condition->kind == GQL_EXPR_LABEL_TEST)
		return passes_without_labels(condition->value)
				   ? NULL
				   : bms_make_singleton(subject_of(gql_arg(condition, 0)));
	if (gql_is_operator(condition, GQL_OP_EQ))
		return bms_union(found_by(gql_arg(condition, 0), gql_arg(condition, 1), unreached),
						 found_by(gql_arg(condition, 1), gql_arg(condition, 0), unreached));
	if (gql_is_operator(condition, GQL_OP_IN) || gql_is_word_test(condition))
		return found_by(gql_arg(condition, 0), gql_arg(condition, 1), unreached);
	if (!gql_is_operator(condition, GQL_OP_AND) && !gql_is_operator(condition, GQL_OP_OR))
		return NULL;
	foreach_ptr(GqlExpr, operand, condition->args)
	{
		Bitmapset *more = found_by_condition(operand, unreached);

		found = condition->op == GQL_OP_AND || foreach_current_index(operand) == 0
					? bms_add_members(found, more)
					: bms_int_members(found, more);
	}
	return found;
}

/* If one of some connected elements is reached, all are. */
static Bitmapset *
spread(Bitmapset *unreached, const GqlVariable *from, const GqlVariable *middle, const GqlVariable *to)
{
	if (bms_is_member(from->id, unreached) && bms_is_member(middle->id, unreached) &&
		bms_is_member(to->id, unreached))
		return unreached;
	return bms_del_member(bms_del_member(bms_del_member(unreached, from->id), middle->id), to->id);
}

static Bitmapset *
elements_without_start(const GqlMatch *match)
{
	Bitmapset *elements = NULL;

	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		if (vertex->bound == NULL && (vertex->labels == NULL || passes_without_labels(vertex->labels)))
			elements = bms_add_member(elements, vertex->variable->id);
	}
	foreach_ptr(GqlMatchEdge, edge, match->edges)
	{
		if (edge->bound == NULL && edge->filter.negated)
			elements = bms_add_member(elements, edge->variable->id);
	}
	return elements;
}

/* The conditions of a MATCH are among the operations that follow it. */
static void
check_match(List *ops, int position)
{
	const GqlMatch *match = ((GqlOp *) list_nth(ops, position))->match;
	Bitmapset *unreached = elements_without_start(match);
	int before;

	do
	{
		CHECK_FOR_INTERRUPTS();
		before = bms_num_members(unreached);
		for (int i = position + 1; i < list_length(ops); i++)
		{
			GqlOp *op = list_nth(ops, i);

			if (op->kind == GQL_FILTER)
				unreached = bms_del_members(unreached, found_by_condition(op->expr, unreached));
			else if (op->kind != GQL_BIND)
				break;
		}
		foreach_ptr(GqlMatchEdge, edge, match->edges)
			unreached = spread(unreached, edge->from->variable, edge->variable, edge->to->variable);
		foreach_ptr(GqlMatchSearch, search, match->searches)
			unreached =
				spread(unreached, search->from->variable, search->from->variable, search->to->variable);
	} while (bms_num_members(unreached) < before);
	if (!bms_is_empty(unreached))
		gql_check_may_scan_all("a pattern");
}

static bool
check_subquery(GqlExpr **place, void *context)
{
	if ((*place)->query != NULL)
		check_query((*place)->query);
	return (*place)->query == NULL;
}

static void
check_query(GqlQuery *query)
{
	check_stack_depth();
	foreach_ptr(GqlQuery, operand, query->operands)
		check_query(operand);
	foreach_ptr(GqlOp, op, query->ops)
	{
		if (op->kind == GQL_MATCH)
			check_match(query->ops, foreach_current_index(op));
		gql_walk_own_exprs(op, check_subquery, NULL);
		if (op->query != NULL)
			check_query(op->query);
	}
}

void
gql_check_text_caps(GqlStatement *statement)
{
	if (gql_cap_is_on(GQL_MAX_LITERAL_ITEMS))
		gql_walk_query(statement->query, check_literal, NULL);
	if (!gql_allows_full_scan())
		check_query(statement->query);
}
