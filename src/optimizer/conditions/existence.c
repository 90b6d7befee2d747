/*
 * existence.c
 *	  Turns the conditions that ask whether a pattern has a match, or imply that it has, into EXISTS.
 *
 * An EXISTS is a join, which would shuffle rows whose order has been settled already.
 */
#include "postgres.h"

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
	return ops != NIL && gql_all_only_match(ops) ? exists_in_copy(site, ops) : NULL;
}

/* 'a' IN collect(x) holds only for the groups that have a row with x = 'a'. */
static GqlExpr *
implied_by_group(const GqlSite *site, GqlExpr *condition, int *position)
{
	GqlOp *grouping = gql_is_operator(condition, GQL_OP_IN)
						  ? gql_definition(site, gql_arg(condition, 1), GQL_AGGREGATE)
						  : NULL;
	GqlCopier copier = {site->normalizer->statement};
	GqlExpr *item = NULL;
	List *ops;

	foreach_ptr(GqlBinding, binding, grouping != NULL ? grouping->bindings : NIL)
	{
		if (binding->variable == gql_arg(condition, 1)->variable &&
			binding->expr->aggregate == GQL_AGG_COLLECT)
			item = gql_arg(binding->expr, 0);
	}
	if (item == NULL || gql_variables_of(gql_arg(condition, 0)) != NIL)
		return NULL;
	*position = gql_origin(site, gql_arg(condition, 1)->variable);
	ops = list_truncate(list_copy(site->query->ops), *position);
	if (!gql_all_only_match(ops))
		return NULL;
	ops = gql_copy_ops(&copier, ops);
	ops = lappend(ops, gql_filter_op(gql_copy_expr(
						   &copier, gql_predicate_expr(GQL_OP_EQ, list_make2(item, gql_arg(condition, 0))))));
	foreach_ptr(GqlExpr, key, grouping->args)
	{
		/* A vertex of a pattern is never null, so = compares it as grouping does. */
		if (gql_vertex_of(site, key) != NULL)
			ops = lappend(
				ops, gql_filter_op(gql_predicate_expr(GQL_OP_EQ, list_make2(gql_variable_expr(key->variable),
																			gql_copy_expr(&copier, key)))));
	}
	return exists_with_conditions(site, ops);
}

/* Adds an EXISTS that follows from a condition, if that gives a pattern its only start.  Returns whether. */
bool
gql_imply_existence(const GqlSite *site, GqlExpr *condition)
{
	GqlSite before = *site;
	GqlExpr *test;

	if (site->normalizer->statement->order_kept || site->normalizer->statement->query->writes)
		return false;
	test = implied_by_count(site, condition, &before.position);
	if (test == NULL)
		test = implied_by_group(site, condition, &before.position);
	if (test == NULL || !gql_is_harmless(test) || gql_only_start_in(&before, test) == NULL)
		return false;
	gql_insert_op(site, before.position, gql_filter_op(test));
	return true;
}
