/*
 * existence.c
 *	  Turns the conditions that ask whether a pattern has a match, or imply that it has, into EXISTS.
 *
 * An EXISTS is a join, which would shuffle rows whose order has been settled already.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/conditions/conditions.h"

static GqlExpr *
resolved(const GqlSite *site, GqlExpr *expr)
{
	GqlExpr *value = gql_alias_of(site, expr);

	return value != NULL ? value : expr;
}

static bool
is_subquery(GqlExpr *expr, GqlSubqueryKind kind)
{
	return expr->query != NULL && expr->subquery == kind && !gql_is_volatile(expr);
}

/* The operations before a final count(*) of all rows, if that is this result.  Else NIL. */
static List *
ops_before_count(const GqlQuery *query, const GqlExpr *result)
{
	GqlOp *last = query->ops != NIL ? llast(query->ops) : NULL;

	foreach_ptr(GqlBinding, binding,
				last != NULL && last->kind == GQL_AGGREGATE && last->args == NIL ? last->bindings : NIL)
	{
		if (binding->variable == result->variable && binding->expr->aggregate == GQL_AGG_COUNT &&
			binding->expr->args == NIL)
			return list_truncate(list_copy(query->ops), list_length(query->ops) - 1);
	}
	return NIL;
}

/* The operations whose rows an expression counts, or NIL. */
static List *
counted_ops(const GqlSite *site, GqlExpr *count)
{
	GqlExpr *list;

	count = resolved(site, count);
	if (is_subquery(count, GQL_SUBQUERY_VALUE))
		return ops_before_count(count->query, linitial(count->query->results));
	list = gql_is_size(count) ? resolved(site, gql_arg(count, 0)) : NULL;
	return list != NULL && is_subquery(list, GQL_SUBQUERY_COLLECT) ? list->query->ops : NIL;
}

/* Whether rows come out of an operation just if some go in. */
static bool
keeps_some(const GqlOp *op)
{
	if (op->kind != GQL_PAGE)
		return op->kind == GQL_BIND || (op->kind == GQL_AGGREGATE && op->args != NIL);
	return op->skip == NULL &&
		   (op->limit == NULL || (op->limit->kind == GQL_EXPR_CONST && op->limit->kinds == GQL_T_INT &&
								  gql_as_int(op->limit->value) > 0));
}

static GqlExpr *
exists(List *ops)
{
	while (ops != NIL && keeps_some(llast(ops)))
		ops = list_delete_last(ops);
	return gql_exists_expr(ops);
}

static GqlExpr *
exists_in_copy(const GqlSite *site, List *ops)
{
	return exists(gql_copy_ops(&(GqlCopier){site->normalizer->statement}, ops));
}

/* The operations are new, and may end with conditions that their patterns have not been offered. */
static GqlExpr *
exists_with_conditions(const GqlSite *site, List *ops)
{
	GqlExpr *test = gql_exists_expr(ops);

	gql_absorb_conditions(site->normalizer, test->query);
	return exists(test->query->ops);
}

/* size([x IN list WHERE c]) > 0 is any(x IN list WHERE c IS TRUE). */
static GqlExpr *
any_passes(const GqlExpr *comprehension)
{
	GqlExpr *passes = gql_predicate_expr(GQL_OP_IS_TRUE, list_make1(gql_arg(comprehension, 1)));
	GqlExpr *any =
		gql_new_expr(GQL_EXPR_QUANTIFIER, GQL_T_BOOL, list_make2(gql_arg(comprehension, 0), passes), -1);

	any->variable = comprehension->variable;
	any->quantifier = GQL_QUANTIFIER_ANY;
	return any;
}

/* COUNT { } > 0 and its like.  It keeps the value, null included. */
GqlExpr *
gql_as_existence(const GqlSite *site, GqlExpr *expr)
{
	GqlExpr *test;
	GqlRange range;

	if (is_subquery(expr, GQL_SUBQUERY_EXISTS) && expr->query->ops != NIL &&
		keeps_some(llast(expr->query->ops)))
		return site->normalizer->statement->order_kept ? NULL : exists(expr->query->ops);
	if (site->normalizer->statement->order_kept || !gql_as_range(site, expr, &range) || range.has_gaps ||
		!(range.low == 0 ? range.high == 0 : range.low == 1 && range.high == PG_INT64_MAX))
		return NULL;
	if (counted_ops(site, range.subject) != NIL)
		test = exists_in_copy(site, counted_ops(site, range.subject));
	else if (gql_is_operator(range.subject, GQL_OP_ADD) &&
			 counted_ops(site, gql_arg(range.subject, 0)) != NIL &&
			 counted_ops(site, gql_arg(range.subject, 1)) != NIL)
		test = gql_predicate_expr(
			GQL_OP_OR, list_make2(exists_in_copy(site, counted_ops(site, gql_arg(range.subject, 0))),
								  exists_in_copy(site, counted_ops(site, gql_arg(range.subject, 1)))));
	else if (gql_is_size(range.subject) && gql_arg(range.subject, 0)->kind == GQL_EXPR_COMPREHENSION &&
			 gql_is_harmless(range.subject))
		test = any_passes(gql_arg(range.subject, 0));
	else
		return NULL;
	return range.low == 1 ? test : gql_negation(test);
}

/*
 * any(x IN list WHERE EXISTS { }), any(x IN COLLECT { } WHERE c) and x IN COLLECT { }, where null is false.
 */
GqlExpr *
gql_as_existence_condition(const GqlSite *site, GqlExpr *condition)
{
	bool is_any = condition->kind == GQL_EXPR_QUANTIFIER && condition->quantifier == GQL_QUANTIFIER_ANY;
	GqlExpr *list = is_any || gql_is_operator(condition, GQL_OP_IN) ? gql_arg(condition, !is_any) : NULL;
	GqlExpr *other = list != NULL ? gql_arg(condition, is_any) : NULL;
	GqlOp *unwind;

	if (list == NULL || site->normalizer->statement->order_kept || !gql_is_harmless(condition))
		return NULL;
	if (is_subquery(list, GQL_SUBQUERY_COLLECT) && (is_any || gql_starts_in(site, condition) == NIL))
	{
		GqlExpr *item = linitial(list->query->results);

		other = is_any ? gql_copy_with(site->normalizer->statement, other, condition->variable, item)
					   : gql_predicate_expr(GQL_OP_EQ, list_make2(other, item));
		return exists_with_conditions(site, lappend(list->query->ops, gql_filter_op(other)));
	}
	if (!is_any || list->kinds != GQL_T_LIST || !is_subquery(other, GQL_SUBQUERY_EXISTS) ||
		!gql_all_only_match(other->query->ops))
		return NULL;
	unwind = gql_new_op(GQL_UNWIND);
	unwind->variable = condition->variable;
	unwind->expr = list;
	return gql_exists_expr(lcons(unwind, other->query->ops));
}

/* A count that is above 0, from an expression or from a CALL that has just run. */
static GqlExpr *
implied_by_count(const GqlSite *site, GqlExpr *condition, int *position)
{
	GqlRange range;
	GqlOp *apply;
	List *ops;

	if (!gql_as_range(site, condition, &range) || range.low < 1)
		return NULL;
	ops = counted_ops(site, range.subject);
	apply = gql_definition(site, range.subject, GQL_APPLY);
	foreach_ptr(GqlVariable, variable,
				apply != NULL && apply->query->operands == NIL && !apply->query->writes ? apply->variables
																						: NIL)
	{
		if (variable != range.subject->variable)
			continue;
		ops =
			ops_before_count(apply->query, list_nth(apply->query->results, foreach_current_index(variable)));
		*position = gql_origin(site, variable);
	}
	while (ops != NIL && ((GqlOp *) llast(ops))->kind == GQL_PAGE)
		ops = list_delete_last(list_copy(ops));
	return ops != NIL && gql_all_only_match(ops) ? exists_in_copy(site, ops) : NULL;
}

/* A condition that holds only if one of the values that went into something passes a test. */
typedef struct Need
{
	GqlExpr *whole; /* a list, or else an aggregate or a subquery that gives one of its values */
	bool is_list;
	GqlExpr *test; /* a copy, in terms of "item" */
	GqlVariable *item;
} Need;

static bool
read_need(const GqlSite *site, GqlExpr *condition, int side, Need *need)
{
	GqlStatement *statement = site->normalizer->statement;
	GqlOperator op = condition->op;
	int64 index;

	if (condition->kind == GQL_EXPR_QUANTIFIER)
	{
		*need = (Need){gql_arg(condition, 0), true, gql_arg(condition, 1), condition->variable};
		return side == 0 && condition->quantifier == GQL_QUANTIFIER_ANY;
	}
	if (condition->kind != GQL_EXPR_OPERATOR ||
		(op == GQL_OP_IN ? side == 0 : op < GQL_OP_EQ || op > GQL_OP_GE))
		return false;
	*need = (Need){resolved(site, gql_arg(condition, side)), op == GQL_OP_IN,
				   gql_predicate_expr(op == GQL_OP_IN ? GQL_OP_EQ : op, list_copy(condition->args)),
				   gql_new_variable(statement, "item", GQL_T_ANY, GQL_T_ANY)};
	lfirst(list_nth_cell(need->test->args, side)) = gql_variable_expr(need->item);
	if (!need->is_list && gql_indexed_list(need->whole, &index) != NULL)
	{
		need->whole = gql_arg(need->whole, 0);
		need->is_list = true;
	}
	return true;
}

/* The test that some row of a group must pass, or NULL.  A sum above zero has a term above zero. */
static GqlExpr *
test_of_rows(const GqlSite *site, const Need *need, const GqlOp *grouping, const GqlVariable *result)
{
	foreach_ptr(GqlBinding, binding, grouping->bindings)
	{
		GqlAggregate aggregate = binding->expr->aggregate;
		GqlExpr *item = binding->expr->args != NIL ? gql_arg(binding->expr, 0) : NULL;
		GqlRange range;

		if (binding->variable != result || item == NULL)
			continue;
		if (need->is_list ? aggregate == GQL_AGG_COLLECT
						  : aggregate == GQL_AGG_MIN || aggregate == GQL_AGG_MAX)
			return gql_copy_with(site->normalizer->statement, need->test, need->item, item);
		if (!need->is_list && aggregate == GQL_AGG_SUM && item->kinds == GQL_T_INT &&
			need->test->op != GQL_OP_NE &&
			gql_as_range(site, gql_copy_with(site->normalizer->statement, need->test, need->item, item),
						 &range) &&
			item->kind == GQL_EXPR_CASE && range.low > 0)
			return gql_predicate_expr(GQL_OP_GT, list_make2(item, gql_const_expr(gql_int(0))));
	}
	return NULL;
}

/* The operations and the test are copied.  Each key that is a vertex of a pattern stays the same vertex. */
static GqlExpr *
some_row_passes(const GqlSite *site, List *ops, GqlExpr *test, List *keys)
{
	GqlCopier copier = {site->normalizer->statement};

	while (ops != NIL && ((GqlOp *) llast(ops))->kind == GQL_PAGE)
		ops = list_delete_last(list_copy(ops));
	if (test == NULL || !gql_all_only_match(ops))
		return NULL;
	ops = gql_copy_ops(&copier, lappend(list_copy(ops), gql_filter_op(test)));
	foreach_ptr(GqlExpr, key, keys)
	{
		/* It is never null, so = compares it as grouping does. */
		if (gql_vertex_of(site, key) != NULL)
			ops = lappend(
				ops, gql_filter_op(gql_predicate_expr(GQL_OP_EQ, list_make2(gql_variable_expr(key->variable),
																			gql_copy_expr(&copier, key)))));
	}
	return exists_with_conditions(site, ops);
}

/* Whether the test needs nothing but constants, and vertices that come from before a position. */
static bool
is_ready_at(const GqlSite *site, const Need *need, int position)
{
	foreach_ptr(GqlVariable, variable, list_delete_ptr(gql_variables_of(need->test), need->item))
	{
		if (gql_vertex_of(site, gql_variable_expr(variable)) == NULL ||
			gql_origin(site, variable) >= position)
			return false;
	}
	return true;
}

/* 'a' IN collect(x) holds only for the groups that have a row with x = 'a'.  Likewise for a subquery. */
static GqlExpr *
implied_by_need(const GqlSite *site, const Need *need, int *position)
{
	GqlExpr *whole = resolved(site, need->whole);
	GqlOp *op = gql_definition(site, whole, GQL_AGGREGATE), *last;

	if (is_subquery(whole, need->is_list ? GQL_SUBQUERY_COLLECT : GQL_SUBQUERY_VALUE))
		return some_row_passes(site, whole->query->ops,
							   gql_copy_with(site->normalizer->statement, need->test, need->item,
											 linitial(whole->query->results)),
							   NIL);
	op = op != NULL ? op : gql_definition(site, whole, GQL_APPLY);
	if (op == NULL || !is_ready_at(site, need, *position = gql_origin(site, whole->variable)))
		return NULL;
	if (op->kind == GQL_AGGREGATE)
		return some_row_passes(site, list_truncate(list_copy(site->query->ops), *position),
							   test_of_rows(site, need, op, whole->variable), op->args);
	last = op->query->ops != NIL ? llast(op->query->ops) : NULL;
	foreach_ptr(GqlVariable, variable, last != NULL && last->kind == GQL_AGGREGATE ? op->variables : NIL)
	{
		GqlExpr *result = list_nth(op->query->results, foreach_current_index(variable));

		if (variable == whole->variable)
			return some_row_passes(site, list_delete_last(list_copy(op->query->ops)),
								   test_of_rows(site, need, last, result->variable), NIL);
	}
	return NULL;
}

/* An EXISTS, or an OR of them, that gives a pattern its only start before *position.  Else NULL. */
static GqlExpr *
implied_start(const GqlSite *site, GqlExpr *condition, int *position)
{
	GqlSite before = *site;
	GqlExpr *test = implied_by_count(site, condition, &before.position);
	List *operands = NIL;
	Need need;

	check_stack_depth();
	foreach_ptr(GqlExpr, operand, gql_is_operator(condition, GQL_OP_OR) ? condition->args : NIL)
	{
		if ((test = implied_start(site, operand, &before.position)) == NULL ||
			(operands != NIL && before.position != *position))
			return NULL;
		*position = before.position;
		operands = lappend(operands, test);
	}
	if (operands != NIL)
		return gql_predicate_expr(GQL_OP_OR, operands);
	for (int side = 0; side < 2 && test == NULL && gql_starts_in(site, condition) == NIL; side++)
	{
		before.position = site->position;
		if (read_need(site, condition, side, &need))
			test = implied_by_need(site, &need, &before.position);
	}
	*position = before.position;
	return test != NULL && gql_is_harmless(test) && gql_only_start_in(&before, test) != NULL ? test : NULL;
}

/*
 * Adds an EXISTS that follows from a condition, if that gives a pattern its only start.  Returns whether.
 * The next conditions may give better ones, so those are added with it.
 */
bool
gql_imply_existence(const GqlSite *site, GqlExpr *condition)
{
	GqlExpr *test;
	List *tests;
	int position;

	if (site->normalizer->statement->order_kept || site->normalizer->statement->query->writes ||
		(test = implied_start(site, condition, &position)) == NULL)
		return false;
	tests = list_make1(test);
	for (int i = site->position + 1;
		 i < list_length(site->query->ops) && gql_op_at(site, i)->kind == GQL_FILTER; i++)
	{
		int place;

		if ((test = implied_start(site, gql_op_at(site, i)->expr, &place)) != NULL && place == position)
			tests = lappend(tests, test);
	}
	foreach_ptr(GqlExpr, exists, tests)
		gql_insert_op(site, position + foreach_current_index(exists), gql_filter_op(exists));
	return true;
}
