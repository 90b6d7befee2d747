/*
 * paging.c
 *	  Rewrites a read that ends with a LIMIT into one that gives any of its pages.
 *
 * To resume by key, the order must be total.  So the sort keys are extended with the variables that the
 * results are computed from, which are mostly ids.  Rows that tie even then are the same row to the user, and
 * a position only counts them.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"
#include "optimizer/paging.h"
#include "optimizer/passes.h"

#define DESCENDING 1
#define NULLS_FIRST 2

GqlPosition *gql_position;

static const GqlValue *
one_more(const GqlValue *limit)
{
	if (limit->kind != GQL_INT || gql_as_int(limit) <= 0 || gql_as_int(limit) == PG_INT64_MAX)
		return limit;
	return gql_int(gql_as_int(limit) + 1);
}

static const GqlValue *
page_limit(GqlCall *call)
{
	if (gql_position != NULL && call->args[0]->kind == GQL_INT)
		gql_position->size = gql_as_int(call->args[0]);
	return one_more(call->args[0]);
}

static const GqlValue *
page_skip(GqlCall *call)
{
	if (gql_position != NULL && gql_position->resumed)
		return gql_int(gql_position->skip);
	if (gql_position != NULL && call->args[0]->kind == GQL_INT)
		gql_position->skip = gql_as_int(call->args[0]);
	return call->args[0];
}

static const GqlValue *
page_first_key(GqlCall *call)
{
	if (gql_position == NULL || gql_is_null(gql_position->keys))
		return gql_null();
	return gql_value_copy(gql_list_item(gql_position->keys, 0));
}

static int
compare_key(const GqlValue *a, const GqlValue *b, char flags)
{
	if (gql_is_null(a) || gql_is_null(b))
		return (gql_is_null(a) - gql_is_null(b)) * ((flags & NULLS_FIRST) ? -1 : 1);
	return (flags & DESCENDING) ? gql_order(b, a) : gql_order(a, b);
}

/* Takes a row's keys, and a byte of flags for each. */
static const GqlValue *
page_includes(GqlCall *call)
{
	const GqlValue *keys = call->args[0];
	int count = gql_count(keys);

	if (gql_position == NULL || gql_is_null(gql_position->keys) || gql_count(gql_position->keys) != count ||
		gql_payload_size(call->args[1]) != count)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the cursor does not fit the query"));
	for (int i = 0; i < count; i++)
	{
		int order = compare_key(gql_list_item(keys, i), gql_list_item(gql_position->keys, i),
								call->args[1]->payload[i]);

		if (order != 0)
			return gql_bool(order > 0);
	}
	return gql_bool(gql_position->skip > 0);
}

/* As a condition, this is lowered to the operator that an index knows. */
static const GqlValue *
sorts_up_to(GqlCall *call)
{
	return gql_bool(gql_order(call->args[0], call->args[1]) <= 0);
}

const GqlFunction gql_paging_functions[] = {
	{"$page_limit", page_limit, 1, 1, {GQL_T_ANY}, GQL_T_ANY, GQL_FN_STABLE},
	{"$page_skip", page_skip, 1, 1, {GQL_T_ANY}, GQL_T_ANY, GQL_FN_STABLE},
	{"$page_first_key", page_first_key, 0, 0, {0}, GQL_T_ANY, GQL_FN_STABLE},
	{"$page_includes", page_includes, 2, 2, {GQL_T_LIST, GQL_T_BYTES}, GQL_T_BOOL, GQL_FN_STABLE},
	{"$sorts_up_to", sorts_up_to, 2, 2, {GQL_T_ANY}, GQL_T_BOOL},
	{NULL},
};

static bool
is_plain_bind(const GqlOp *op)
{
	return op->kind == GQL_BIND && op->expr->kind != GQL_EXPR_RANK;
}

/* Takes the final LIMIT out of the operations, with an ORDER BY and a SKIP that are clauses before it. */
static GqlOp *
take_final_page(GqlQuery *query)
{
	int position = list_length(query->ops) - 1;
	GqlOp *page;

	while (position >= 0 && is_plain_bind(list_nth(query->ops, position)))
		position--;
	page = position >= 0 ? list_nth(query->ops, position) : NULL;
	if (page == NULL || page->kind != GQL_PAGE || page->limit == NULL)
		return NULL;
	query->ops = list_delete_nth_cell(query->ops, position);
	while (page->sort == NIL && --position >= 0)
	{
		GqlOp *op = list_nth(query->ops, position);

		if (is_plain_bind(op))
			continue;
		if (op->kind != GQL_PAGE || op->limit != NULL || (op->skip != NULL && page->skip != NULL))
			break;
		page->sort = op->sort;
		page->skip = op->skip != NULL ? op->skip : page->skip;
		query->ops = list_delete_nth_cell(query->ops, position);
	}
	return page;
}

/* A random order has no keys to resume from. */
static bool
can_resume_by_key(const GqlQuery *query, const GqlOp *page)
{
	foreach_ptr(GqlOp, op, query->ops)
	{
		foreach_ptr(GqlSortKey, key, op->kind == GQL_BIND ? page->sort : NIL)
		{
			if (key->expr->variable == op->variable && gql_is_volatile(op->expr))
				return false;
		}
	}
	return page->sort != NIL;
}

static bool
find_own_variables(GqlExpr **place, void *found)
{
	*(bool *) found |= (*place)->kind >= GQL_EXPR_RANK;
	return !*(bool *) found;
}

/* Variables that determine the results, and are as cheap to compare as can be. */
static List *
sources_of_results(const GqlQuery *query)
{
	List *sources = gql_variables_of(gql_list_expr(query->results));

	for (int i = list_length(query->ops) - 1; i >= 0; i--)
	{
		GqlOp *op = list_nth(query->ops, i);
		bool opaque = false;

		if (op->kind == GQL_AGGREGATE && !op->keys_if_used)
		{
			foreach_ptr(GqlBinding, binding, op->bindings)
				sources = list_delete_ptr(sources, binding->variable);
			sources = list_concat_unique_ptr(sources, gql_variables_of(gql_list_expr(op->args)));
		}
		if (op->kind == GQL_AGGREGATE || op->whole_table)
			break;
		if (op->kind != GQL_BIND || !list_member_ptr(sources, op->variable))
			continue;
		gql_walk_expr(&op->expr, find_own_variables, &opaque);
		if (!opaque || gql_is_volatile(op->expr))
			sources = list_delete_ptr(sources, op->variable);
		if (!opaque)
			sources = list_concat_unique_ptr(sources, gql_variables_of(op->expr));
	}
	return sources;
}

static void
break_ties(const GqlQuery *query, GqlOp *page)
{
	List *sources = sources_of_results(query);

	foreach_ptr(GqlSortKey, key, page->sort)
		sources = list_delete_ptr(sources, key->expr->variable);
	foreach_ptr(GqlVariable, variable, sources)
		page->sort = lappend(page->sort, gql_new_sort_key(variable, false, false));
}

static GqlExpr *
list_of_keys(const GqlOp *page)
{
	List *keys = NIL;

	foreach_ptr(GqlSortKey, key, page->sort)
		keys = lappend(keys, gql_variable_expr(key->expr->variable));
	return gql_list_expr(keys);
}

static GqlOp *
filter(GqlExpr *condition)
{
	GqlOp *op = gql_new_op(GQL_FILTER);

	op->expr = condition;
	return op;
}

/* Integers and elements are sorted as bigint, and all else as values. */
static GqlExpr *
bound_on_first_key(const GqlSortKey *first)
{
	GqlExpr *key = gql_variable_expr(first->expr->variable);
	GqlExpr *bound = gql_function_expr("$page_first_key", NIL);

	if (key->kinds != GQL_T_INT && key->kinds != GQL_T_VERTEX && key->kinds != GQL_T_EDGE)
		return gql_function_expr("$sorts_up_to",
								 first->descending ? list_make2(key, bound) : list_make2(bound, key));
	bound = gql_new_expr(GQL_EXPR_NARROW, key->kinds, list_make1(bound), -1);
	if (key->kinds != GQL_T_INT)
	{
		key = gql_function_expr("id", list_make1(key));
		bound = gql_function_expr("id", list_make1(bound));
	}
	return gql_predicate_expr(first->descending ? GQL_OP_LE : GQL_OP_GE, list_make2(key, bound));
}

static List *
filters_for(const GqlOp *page, GqlPageStart start)
{
	const GqlSortKey *first = linitial(page->sort);
	List *filters = NIL;
	StringInfoData flags;

	if (start == GQL_PAGE_FIRST || start == GQL_PAGE_BY_OFFSET)
		return NIL;
	if (start == GQL_PAGE_IN_VALUES)
		filters = list_make1(filter(bound_on_first_key(first)));
	else if (start == GQL_PAGE_IN_NULLS)
		filters = list_make1(
			filter(gql_predicate_expr(GQL_OP_IS_NULL, list_make1(gql_variable_expr(first->expr->variable)))));
	initStringInfo(&flags);
	foreach_ptr(GqlSortKey, key, page->sort)
		appendStringInfoChar(
			&flags, (char) ((key->descending ? DESCENDING : 0) | (key->nulls_first ? NULLS_FIRST : 0)));
	return lappend(filters,
				   filter(gql_function_expr(
					   "$page_includes",
					   list_make2(list_of_keys(page), gql_const_expr(gql_bytes(flags.data, flags.len))))));
}

/* Takes out the last values that the keys do not need, to be computed for the page's rows alone. */
static List *
take_late_binds(GqlQuery *query, const GqlOp *page)
{
	List *needed = gql_variables_of(list_of_keys(page));
	List *late = NIL;

	for (int i = list_length(query->ops) - 1; i >= 0 && is_plain_bind(list_nth(query->ops, i)); i--)
	{
		GqlOp *op = list_nth(query->ops, i);

		if (list_member_ptr(needed, op->variable))
			needed = list_concat(needed, gql_variables_of(op->expr));
		else
		{
			late = lcons(op, late);
			query->ops = list_delete_nth_cell(query->ops, i);
		}
	}
	return late;
}

static void
add_keys_to_results(GqlStatement *statement, const GqlOp *page)
{
	GqlOp *bind = gql_new_op(GQL_BIND);

	bind->expr = list_of_keys(page);
	bind->variable = gql_new_variable(statement, "keys", GQL_T_LIST, GQL_T_ANY);
	statement->query->ops = lappend(statement->query->ops, bind);
	statement->query->results = lappend(statement->query->results, gql_variable_expr(bind->variable));
}

GqlPaging
gql_add_paging(GqlStatement *statement, GqlPageStart start)
{
	GqlQuery *query = statement->query;
	GqlPaging paging = {.size = -1};
	GqlOp *page;
	List *late;

	if (start == GQL_PAGE_NONE || query->writes || statement->calls_volatile || query->results == NIL ||
		(page = take_final_page(query)) == NULL)
		return paging;

	/* The order of an earlier clause gives keys too. */
	if (page->sort == NIL && gql_may_be_ordered(&(GqlFlow){.query = query}, list_length(query->ops)))
	{
		gql_spare_lists(statement, NULL);
		query->ops = lappend(query->ops, page);
		gql_keep_order(statement);
		query->ops = list_delete_last(query->ops);
	}
	paging.paged = true;
	paging.keyed = can_resume_by_key(query, page);
	if (paging.keyed)
	{
		paging.nulls_last = !((GqlSortKey *) linitial(page->sort))->nulls_first;
		break_ties(query, page);
	}
	if (page->limit->kind == GQL_EXPR_CONST && page->limit->kinds == GQL_T_INT)
	{
		paging.size = gql_as_int(page->limit->value);
		page->limit = gql_const_expr(one_more(page->limit->value));
	}
	else
		page->limit = gql_function_expr("$page_limit", list_make1(page->limit));
	if (page->skip != NULL || !paging.keyed || start != GQL_PAGE_FIRST)
		page->skip =
			gql_function_expr("$page_skip", list_make1(page->skip ? page->skip : gql_const_expr(gql_int(0))));

	late = take_late_binds(query, page);
	if (paging.keyed)
		query->ops = list_concat(query->ops, filters_for(page, start));
	query->ops = list_concat(lappend(query->ops, page), late);
	if (paging.keyed)
		add_keys_to_results(statement, page);
	return paging;
}
