/*
 * thresholds.c
 *	  Lets an index serve ORDER BY 2024 - n.key LIMIT 5, and other sorts by what is computed from a property.
 *
 * Any 5 rows give a threshold that the first 5 are within.  Those from the right end of the index give a
 * close one, and the index then finds the rows within it.  The sort stays, so rounding and ties need no
 * thought.
 */
#include "postgres.h"

#include "optimizer/conditions/conditions.h"

static GqlVariable *
add_bind(GqlCopier *copier, List **ops, const GqlExpr *expr)
{
	GqlOp *bind = gql_new_op(GQL_BIND);

	bind->expr = gql_copy_expr(copier, expr);
	bind->variable = gql_new_variable(copier->statement, "value", expr->kinds, expr->items);
	*ops = lappend(*ops, bind);
	return bind->variable;
}

static GqlExpr *
add_aggregate(GqlStatement *statement, GqlOp *grouping, GqlAggregate aggregate, GqlVariable *value)
{
	GqlKinds kinds = aggregate == GQL_AGG_COUNT ? GQL_T_INT : value->kinds;
	GqlVariable *result = gql_new_variable(statement, "result", kinds, value->items);

	grouping->bindings = lappend(
		grouping->bindings,
		gql_new_binding(result, gql_aggregate_expr(aggregate, kinds, list_make1(gql_variable_expr(value)))));
	return gql_variable_expr(result);
}

/* The key of the last among as many rows as the page needs, or null if there are not so many with one. */
static GqlExpr *
threshold_of(const GqlSite *site, const GqlOp *page, const GqlExpr *property, bool from_greatest)
{
	GqlCopier copier = {site->normalizer->statement};
	const GqlSortKey *key = linitial(page->sort);
	List *ops = gql_copy_ops(&copier, list_truncate(list_copy(site->query->ops), site->position));
	GqlVariable *stored = add_bind(&copier, &ops, property), *value = add_bind(&copier, &ops, key->expr);
	GqlOp *first = gql_new_op(GQL_PAGE), *all = gql_new_op(GQL_AGGREGATE);
	GqlExpr *count = add_aggregate(copier.statement, all, GQL_AGG_COUNT, value);
	GqlExpr *last = add_aggregate(copier.statement, all, key->descending ? GQL_AGG_MIN : GQL_AGG_MAX, value);

	first->sort = list_make1(gql_new_sort_key(stored, from_greatest, from_greatest));
	first->limit = gql_rows_up_to(page->skip, page->limit);
	count = gql_predicate_expr(GQL_OP_EQ, list_make2(count, gql_rows_up_to(page->skip, page->limit)));
	return gql_value_expr(
		list_concat(ops, list_make4(gql_filter_op(gql_negation(gql_predicate_expr(
										GQL_OP_IS_NULL, list_make1(gql_variable_expr(stored))))),
									first, all, gql_filter_op(count))),
		last);
}

/* A copy of a search with a selector might choose other paths. */
static bool
can_repeat(const GqlOp *op)
{
	foreach_ptr(GqlMatchSearch, search, op->kind == GQL_MATCH ? op->match->searches : NIL)
	{
		if (search->spec.selector != GQL_SELECT_ALL)
			return false;
	}
	foreach_ptr(GqlOp, inner, op->kind == GQL_APPLY ? op->query->ops : NIL)
	{
		if (!can_repeat(inner))
			return false;
	}
	return gql_only_matches(op);
}

/* Only in the statement's own query, since the threshold would be a cost for each row of another. */
void
gql_bound_sorted_rows(GqlNormalizer *normalizer)
{
	GqlSite site = {normalizer, normalizer->statement->query};
	GqlExpr *open = gql_const_expr(gql_null()), *threshold;
	const GqlSortKey *key;
	GqlEquation equation;
	GqlOp *page, *bind;
	bool falls;

	while (site.position < list_length(site.query->ops) && can_repeat(gql_op_at(&site, site.position)))
		site.position++;
	page = site.position < list_length(site.query->ops) ? gql_op_at(&site, site.position) : NULL;
	key = page != NULL && page->sort != NIL && gql_few_rows(page) > 0 ? linitial(page->sort) : NULL;
	if (key == NULL || gql_is_volatile(key->expr) || !gql_as_monotone(&site, key->expr, &equation, &falls))
		return;
	bind = gql_new_op(GQL_BIND);
	bind->expr = threshold_of(&site, page, equation.property, key->descending != falls);
	bind->variable =
		gql_new_variable(normalizer->statement, "threshold", bind->expr->kinds, bind->expr->items);
	threshold = gql_variable_expr(bind->variable);
	equation.range =
		gql_list_expr(key->descending ? list_make2(threshold, open) : list_make2(open, threshold));
	gql_insert_op(&site, site.position, gql_filter_op(gql_places_with_null(&site, &equation)));

	/* It may fail, but only as the sort would.  In the condition, it would be kept behind a fence. */
	gql_insert_op(&site, 0, bind);
}
