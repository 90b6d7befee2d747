/*
 * shortest.c
 *	  Gives a search a selector where only its shortest paths can reach the result.
 *
 * If the first k rows by length are wanted, no pair of ends can add more than its k shortest paths, and min()
 * needs only one.  That holds as long as nothing on the way drops a row for its path.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/paths/path.h"
#include "optimizer/demand/uses.h"

/* Up to this length, listing the paths is quicker than finding several shortest ones. */
#define SHORT_PATTERN 3

typedef struct Follower
{
	GqlMatchSearch *search;
	Bitmapset *dependent; /* the variables that may differ between two paths with the same ends */
	Bitmapset *lengths;   /* those that grow with the length */
	Bitmapset *paths;     /* those whose size does */
	List *sorts;          /* GqlOp: those since the last grouping */
	bool by_groups;       /* all paths of a length are needed */
} Follower;

static bool
is_among(const GqlExpr *expr, const Bitmapset *variables)
{
	return expr->kind == GQL_EXPR_VARIABLE && bms_is_member(expr->variable->id, variables);
}

static bool
is_path(const Follower *follower, const GqlExpr *expr)
{
	int parts = 0;

	check_stack_depth();
	if (gql_is_call(expr, "nodes") || gql_is_call(expr, "relationships") || gql_is_call(expr, "edges") ||
		(expr->kind == GQL_EXPR_COMPREHENSION && gql_is_truth(gql_arg(expr, 1), true)))
		return is_path(follower, gql_arg(expr, 0));
	if (!gql_is_call(expr, "$join_path"))
		return is_among(expr, follower->paths);
	foreach_ptr(GqlExpr, part, gql_arg(expr, 0)->args)
		parts += is_among(part, follower->paths);
	return parts == 1;
}

static bool
is_length(const Follower *follower, const GqlExpr *expr)
{
	int64 number;

	check_stack_depth();
	if (gql_is_operator(expr, GQL_OP_ADD) || gql_is_operator(expr, GQL_OP_SUBTRACT))
		return gql_is_int_const(gql_arg(expr, 1), &number) && is_length(follower, gql_arg(expr, 0));
	if (gql_is_call(expr, "length") || gql_is_call(expr, "path_length") || gql_is_call(expr, "size"))
		return is_path(follower, gql_arg(expr, 0));
	return is_among(expr, follower->lengths);
}

static void
follow_value(Follower *follower, const GqlVariable *variable, GqlExpr *value)
{
	if (gql_expr_mentions(value, follower->dependent))
		follower->dependent = bms_add_member(follower->dependent, variable->id);
	if (is_length(follower, value))
		follower->lengths = bms_add_member(follower->lengths, variable->id);
	if (is_path(follower, value))
		follower->paths = bms_add_member(follower->paths, variable->id);
}

/* Returns false unless the operation treats all paths with the same ends alike. */
static bool
follow(Follower *follower, GqlOp *op)
{
	const GqlExpr *test =
		op->kind == GQL_FILTER && gql_is_operator(op->expr, GQL_OP_NOT) ? gql_arg(op->expr, 0) : NULL;

	if (op->sort != NIL)
		follower->sorts = lappend(follower->sorts, op);
	if (op->kind == GQL_PAGE)
		return op->skip == NULL && op->limit == NULL;
	if (!gql_is_row_wise(op))
		return false;
	if (op->kind == GQL_BIND)
		follow_value(follower, op->variable, op->expr);
	if (test != NULL && gql_is_operator(test, GQL_OP_IS_NULL) &&
		(is_path(follower, gql_arg(test, 0)) || is_length(follower, gql_arg(test, 0))))
		return true;
	return op->kind == GQL_BIND || !gql_op_mentions(op, follower->dependent);
}

static void
select_paths(Follower *follower, int64 count)
{
	GqlPathSpec *spec = &follower->search->spec;

	if (count > 1 && gql_path_max_length(spec->root) <= SHORT_PATTERN)
		return;
	spec->selector = follower->by_groups ? GQL_SELECT_GROUPS : GQL_SELECT_SHORTEST;
	spec->selector_count = count;
}

/* Whether it puts shorter paths before longer ones with the same ends. */
static bool
sorts_by_length(Follower *follower, const GqlOp *page)
{
	bool by_length = false;

	/* An earlier sort settles the ties. */
	foreach_ptr(GqlOp, earlier, follower->sorts)
		follower->by_groups |= earlier != page && gql_op_mentions(earlier, follower->dependent);
	foreach_ptr(GqlSortKey, key, page->sort)
	{
		if (is_length(follower, key->expr) && (by_length || !key->descending))
			by_length = true;
		else if (gql_expr_mentions(key->expr, follower->dependent))
		{
			if (!by_length)
				return false;
			follower->by_groups = true;
		}
	}
	return by_length;
}

static void
select_for_page(Follower *follower, const GqlOp *page)
{
	int64 count;

	if (sorts_by_length(follower, page) &&
		gql_is_int_const(gql_rows_up_to(page->skip, page->limit), &count) && count > 0 &&
		count <= PG_INT32_MAX)
		select_paths(follower, count);
}

/* How many paths between two ends a collect() of sorted rows may need, or 0.  It would skip a null. */
static int64
paths_collected(Follower *follower, GqlFlow *flow, const GqlOp *grouping, const GqlBinding *list)
{
	GqlExpr *item = gql_arg(list->expr, 0);

	if (list->expr->distinct || follower->sorts == NIL ||
		!sorts_by_length(follower, llast(follower->sorts)) ||
		!(is_path(follower, item) || is_length(follower, item) ||
		  gql_is_never_null(flow, gql_position_of(flow, grouping), item)))
		return 0;
	return gql_items_used(flow, list->variable);
}

/* Whether a condition holds a path to the least length in its group. */
static bool
asks_for_least(const Follower *follower, const GqlOp *grouping, const GqlExpr *test, const GqlVariable *path)
{
	foreach_ptr(GqlBinding, least, gql_is_operator(test, GQL_OP_EQ) ? grouping->bindings : NIL)
	{
		for (int side = 0; side < 2 && least->expr->aggregate == GQL_AGG_MIN; side++)
		{
			const GqlExpr *own = gql_arg(test, side), *all = gql_arg(least->expr, 0);

			if (gql_arg(test, 1 - side)->variable == least->variable && gql_is_call(own, "length") &&
				gql_arg(own, 0)->variable == path && gql_is_call(all, "length") &&
				gql_arg(all, 0)->kinds == GQL_T_PATH && is_length(follower, all))
				return true;
		}
	}
	return false;
}

typedef struct Choice
{
	const Follower *follower;
	const GqlOp *grouping;
	const GqlVariable *list;
	int other_uses;
} Choice;

static bool
find_choice(GqlExpr **place, void *context)
{
	Choice *choice = context;
	const GqlExpr *expr = *place;

	choice->other_uses += expr->variable == choice->list;
	choice->other_uses -=
		expr->kind == GQL_EXPR_COMPREHENSION && gql_arg(expr, 0)->variable == choice->list &&
		asks_for_least(choice->follower, choice->grouping, gql_arg(expr, 1), expr->variable);
	return true;
}

/* Whether of collect(p) only the paths are used whose length is min(length(p)). */
static bool
keeps_shortest(const Follower *follower, GqlFlow *flow, const GqlOp *grouping, const GqlBinding *list)
{
	Choice choice = {follower, grouping, list->variable};

	gql_walk_query(flow->query, find_choice, &choice);
	for (int i = gql_position_of(flow, grouping) + 1; i + 1 < gql_op_count(flow); i++)
	{
		const GqlOp *op = gql_op_at(flow, i), *next = gql_op_at(flow, i + 1);

		choice.other_uses -= op->kind == GQL_UNWIND && op->expr->variable == list->variable &&
							 op->ordinal == NULL && next->kind == GQL_FILTER &&
							 asks_for_least(follower, grouping, next->expr, op->variable);
	}
	return choice.other_uses == 0 && gql_arg(list->expr, 0)->kinds == GQL_T_PATH &&
		   is_path(follower, gql_arg(list->expr, 0));
}

/* Returns true if there is a group for each length, so that a later LIMIT may still choose among them. */
static bool
select_for_grouping(Follower *follower, GqlFlow *flow, const GqlOp *grouping)
{
	bool suits = !follower->by_groups, by_length = false;
	int64 paths = 0, items;

	foreach_ptr(GqlExpr, key, grouping->args)
	{
		by_length |= is_length(follower, key);
		suits &= !gql_expr_mentions(key, follower->dependent);
	}
	foreach_ptr(GqlBinding, binding, grouping->bindings)
	{
		GqlExpr *call = binding->expr;

		if (call->aggregate == GQL_AGG_MIN && is_length(follower, gql_arg(call, 0)))
			paths = Max(paths, 1);
		else if (call->aggregate == GQL_AGG_COLLECT &&
				 (items = paths_collected(follower, flow, grouping, binding)) > 0)
			paths = Max(paths, items);
		else if (call->aggregate == GQL_AGG_COLLECT && keeps_shortest(follower, flow, grouping, binding))
			follower->by_groups = true;
		else
			suits &= gql_ignores_repeats(call) && call->aggregate != GQL_AGG_COLLECT &&
					 !gql_expr_mentions(call, follower->dependent);
		follower->dependent = bms_add_member(follower->dependent, binding->variable->id);
	}
	if (suits && paths > 0 && paths <= PG_INT32_MAX)
		select_paths(follower, paths);
	follower->sorts = NIL;
	follower->by_groups = true;
	return by_length;
}

/* Returns false if the rest of its MATCH has a say in which of its paths count. */
static bool
start_following(Follower *follower, const GqlMatch *match, GqlMatchSearch *search)
{
	*follower = (Follower){.search = search,
						   .lengths = bms_make_singleton(gql_search_column(search, GQL_PATH_LENGTH)->id),
						   .paths = bms_make_singleton(gql_search_column(search, GQL_PATH_VALUE)->id)};
	foreach_ptr(GqlVariable, column, list_copy_tail(search->columns, GQL_PATH_LENGTH))
	{
		follower->dependent = bms_add_member(follower->dependent, column->id);
		if (column->kinds == GQL_T_LIST && gql_repeats_one_edge(search->spec.root))
			follower->paths = bms_add_member(follower->paths, column->id);
	}
	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		if (gql_expr_mentions(vertex->bound, follower->dependent))
			return false;
	}
	foreach_ptr(GqlMatchEdge, edge, match->edges)
	{
		if (gql_expr_mentions(edge->bound, follower->dependent))
			return false;
	}
	foreach_ptr(GqlMatchSearch, other, match->searches)
	{
		if (other != search && gql_expr_mentions(gql_list_expr(other->tests), follower->dependent))
			return false;
	}
	return search->spec.selector == GQL_SELECT_ALL && !gql_may_share_edges(match, NIL, list_make1(search));
}

static void
follow_to_the_end(Follower *follower, GqlFlow *flow, int position)
{
	for (; position < gql_op_count(flow); position++)
	{
		GqlOp *op = gql_op_at(flow, position);

		if (op->limit != NULL)
			select_for_page(follower, op);
		if (op->kind == GQL_AGGREGATE ? !select_for_grouping(follower, flow, op) : !follow(follower, op))
			return;
	}
}

static void
follow_out_of_subquery(GqlFlow *flow, int position, int inner)
{
	const GqlOp *apply = gql_op_at(flow, position);
	const GqlMatch *match = ((GqlOp *) list_nth(apply->query->ops, inner))->match;

	foreach_ptr(GqlMatchSearch, search, match != NULL ? match->searches : NIL)
	{
		Follower follower;
		bool alike = start_following(&follower, match, search);

		foreach_ptr(GqlOp, op, list_copy_tail(apply->query->ops, inner + 1))
			alike = alike && follow(&follower, op);
		foreach_ptr(GqlVariable, variable, apply->variables)
			follow_value(&follower, variable,
						 list_nth(apply->query->results, foreach_current_index(variable)));
		if (alike)
			follow_to_the_end(&follower, flow, position + 1);
	}
}

void
gql_select_shortest(GqlFlow *flow)
{
	for (int i = 0; i < gql_op_count(flow); i++)
	{
		GqlOp *op = gql_op_at(flow, i);
		Follower follower;

		foreach_ptr(GqlMatchSearch, search, op->match != NULL ? op->match->searches : NIL)
		{
			if (start_following(&follower, op->match, search))
				follow_to_the_end(&follower, flow, i + 1);
		}
		for (int inner = 0; op->kind == GQL_APPLY && inner < list_length(op->query->ops); inner++)
			follow_out_of_subquery(flow, i, inner);
	}
}
