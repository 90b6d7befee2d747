/*
 * late.c
 *	  Computes the aggregates that a LIMIT does not choose by for just the groups that it leaves.
 *
 * The rows of such a group are made a second time, in a subquery with a copy of the operations.  That starts
 * from the vertices that gave the group its keys, or from the row of an earlier grouping that did.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"

typedef struct Split
{
	GqlOp *grouping;
	int first;           /* of the operations that are copied */
	GqlVariable *anchor; /* NULL if they start from the rows before them */
	List *aggregates;    /* GqlBinding: those that wait */
	List *binds;         /* GqlOp: those before the LIMIT that must wait with them */
} Split;

/* To count rows costs nothing beside making them. */
static bool
is_dear(const GqlExpr *call)
{
	return call->distinct || call->aggregate != GQL_AGG_COUNT;
}

/* Returns whether any that can wait is worth it. */
static bool
find_waiting(const GqlFlow *flow, Split *split, int page)
{
	int position = gql_position_of(flow, split->grouping);
	Bitmapset *needed = NULL;
	bool dear = false;

	for (int i = page; i > position; i--)
	{
		GqlOp *op = gql_op_at(flow, i);

		if (op->kind == GQL_BIND && !bms_is_member(op->variable->id, needed))
			split->binds = lcons(op, split->binds);
		else
			gql_walk_op(op, gql_note_variable, &needed);
	}
	foreach_ptr(GqlBinding, binding, split->grouping->bindings)
	{
		if (bms_is_member(binding->variable->id, needed))
			continue;
		split->aggregates = lappend(split->aggregates, binding);
		dear |= is_dear(binding->expr);
	}
	return dear;
}

/* Returns whether the keys tell where to find the rows of a group, and the groups are many. */
static bool
find_origin(const GqlFlow *flow, Split *split, int64 wanted)
{
	int end = gql_position_of(flow, split->grouping);
	List *keys = gql_keys_of(split->grouping);
	List *sources = gql_sources_of(flow, end, gql_list_expr(split->grouping->args));
	List *identity;
	double groups = 0;

	for (split->first = end; split->first > 0 && gql_is_repeatable(flow, split->first - 1, end);)
		split->first--;
	if (gql_count_edges(flow, split->first, end) == 0 || gql_has_start(flow, 0, end) ||
		!gql_is_one_piece(flow, split->first, end))
		return false;
	if (split->first > 0)
	{
		foreach_ptr(GqlVariable, input, gql_live_at(flow, split->first))
		{
			if (!list_member_ptr(keys, input))
				return false;
		}
		return gql_op_at(flow, split->first - 1)->kind == GQL_AGGREGATE &&
			   gql_op_at(flow, split->first - 1)->args != NIL &&
			   gql_identify_rows(flow, split->first, &identity) &&
			   list_difference_ptr(identity, keys) == NIL && list_difference_ptr(sources, keys) == NIL;
	}
	if (list_length(sources) != 1 || gql_free_vertex(flow, end, linitial(sources)) == NULL)
		return false;
	split->anchor = linitial(sources);
	foreach_ptr(GqlExpr, key, split->grouping->args)
		groups = Max(groups, gql_count_values(flow, end, key));
	return groups >= (double) wanted * GQL_LEAST_SPARED;
}

/* Has the copies take the anchor from the group's row. */
static void
start_from_anchor(GqlFlow *flow, const Split *split, GqlFlow *inner, GqlVariable *copy)
{
	GqlVariable *start = split->anchor;

	if (!list_member_ptr(gql_keys_of(split->grouping), start))
	{
		GqlOp *unwind = gql_new_op_at(inner, 0, GQL_UNWIND);

		unwind->expr = gql_variable_expr(
			gql_aggregate_also(flow, split->grouping, GQL_AGG_COLLECT, gql_variable_expr(start)));
		((GqlBinding *) llast(split->grouping->bindings))->expr->distinct = true;
		unwind->variable = start = gql_new_variable(flow->statement, start->name, GQL_T_VERTEX, 0);
		unwind->unordered = true;
	}
	gql_free_vertex(inner, gql_op_count(inner), copy)->bound = gql_variable_expr(start);
}

static void
split_aggregates(GqlFlow *flow, const Split *split, GqlOp *page)
{
	int end = gql_position_of(flow, split->grouping);
	GqlCopier copier = {flow->statement};
	GqlOp *late = gql_new_op(GQL_AGGREGATE);
	GqlFlow inner = *flow;
	GqlOp *apply;
	int position;

	late->bindings = split->aggregates;
	split->grouping->bindings = list_difference_ptr(split->grouping->bindings, split->aggregates);
	inner.query = gql_new_query(
		gql_copy_ops(
			&copier,
			lappend(list_copy_tail(list_truncate(list_copy(flow->query->ops), end), split->first), late)),
		NIL);
	if (split->anchor != NULL)
		start_from_anchor(flow, split, &inner,
						  gql_copy_expr(&copier, gql_variable_expr(split->anchor))->variable);
	flow->query->ops = list_difference_ptr(flow->query->ops, split->binds);
	position = gql_position_of(flow, page) + 1;
	apply = gql_new_op_at(flow, position, GQL_APPLY);
	apply->query = inner.query;
	foreach_ptr(GqlBinding, binding, split->aggregates)
	{
		apply->variables = lappend(apply->variables, binding->variable);
		inner.query->results =
			lappend(inner.query->results, gql_copy_expr(&copier, gql_variable_expr(binding->variable)));
	}
	foreach_ptr(GqlOp, bind, split->binds)
		flow->query->ops = list_insert_nth(flow->query->ops, ++position, bind);
}

void
gql_aggregate_late(GqlFlow *flow)
{
	foreach_ptr(GqlOp, page, flow->graph == NULL || flow->continues ? NIL : list_copy(flow->query->ops))
	{
		int position = gql_position_of(flow, page);
		Split split = {gql_few_rows(page) > 0 ? gql_grouping_before(flow, position) : NULL};

		if (split.grouping != NULL && find_waiting(flow, &split, position) &&
			find_origin(flow, &split, gql_few_rows(page)))
			split_aggregates(flow, &split, page);
	}
}
