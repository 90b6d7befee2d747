/*
 * distinct.c
 *	  Keeps rows from multiplying on their way to an operation that ignores repeats.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/demand/flow.h"
#include "storage/read/statistics.h"

/* Rows are made distinct after an edge of which the average vertex at its end has this many. */
#define LEAST_FAN_IN 1.5

static GqlVariable *
name_of(const GqlMatchVertex *vertex)
{
	return vertex->bound != NULL && vertex->bound->kind == GQL_EXPR_VARIABLE ? vertex->bound->variable
																			 : vertex->variable;
}

static bool
is_kept(const GqlMatchVertex *vertex, List *live)
{
	return list_member_ptr(live, vertex->variable) || list_member_ptr(live, name_of(vertex));
}

static bool
is_only_one(const GqlFlow *flow, const GqlMatchVertex *vertex)
{
	return gql_may_be_start(flow, name_of(vertex), vertex->labels);
}

/* Whether the ways through a pattern meet in a vertex that is kept, from many that are not. */
static bool
converges(const GqlFlow *flow, const GqlOp *op, List *live)
{
	const GqlMatch *match = op->match;

	check_stack_depth();
	if (op->kind == GQL_APPLY && op->query->ops != NIL)
	{
		live = list_copy(live);
		foreach_ptr(GqlVariable, variable, op->variables)
		{
			if (list_member_ptr(live, variable))
				live = lappend(
					live,
					((GqlExpr *) list_nth(op->query->results, foreach_current_index(variable)))->variable);
		}
		return converges(flow, linitial(op->query->ops), live);
	}
	foreach_ptr(GqlMatchEdge, edge, match != NULL ? match->edges : NIL)
	{
		bool forwards = is_kept(edge->to, live);
		GqlEdgeEstimate size;

		if (forwards == is_kept(edge->from, live) || list_member_ptr(live, edge->variable) ||
			is_only_one(flow, forwards ? edge->from : edge->to))
			continue;
		size = gql_estimate_edges(flow->graph, &edge->filter);
		if (size.edges >= LEAST_FAN_IN * (forwards ? size.ends : size.starts))
			return true;
	}
	foreach_ptr(GqlMatchSearch, search, match != NULL ? match->searches : NIL)
	{
		bool forwards = is_kept(search->to, live);

		if (forwards != is_kept(search->from, live) &&
			!is_only_one(flow, forwards ? search->from : search->to))
			return true;
	}
	return false;
}

/*
 * Whether all rows from here are taken, by a grouping or a write, and no pattern before that is a place to
 * start from.  A grouping here would keep the planner from stopping early, or from starting there.
 */
static bool
runs_forwards(const GqlFlow *flow, int position)
{
	for (; position < gql_op_count(flow); position++)
	{
		GqlOp *op = gql_op_at(flow, position);

		if (op->kind == GQL_AGGREGATE || gql_op_writes(op))
			return true;
		if (op->limit != NULL)
			break;
		foreach_ptr(GqlMatchVertex, vertex, op->match != NULL ? op->match->vertices : NIL)
		{
			if (vertex->bound == NULL && gql_may_be_start(flow, vertex->variable, vertex->labels))
				return false;
		}
		foreach_ptr(GqlMatchEdge, edge, op->match != NULL ? op->match->edges : NIL)
		{
			if (gql_may_be_start(flow, edge->variable, NULL))
				return false;
		}
	}
	return false;
}

static void
make_distinct(GqlFlow *flow, int position)
{
	int last = position - 1;
	List *live;
	GqlOp *grouping;

	while (last >= 0 &&
		   (gql_op_at(flow, last)->kind == GQL_FILTER || gql_op_at(flow, last)->kind == GQL_BIND))
		last--;
	if (last < 0 || !gql_is_row_wise(gql_op_at(flow, last)) || !gql_op_at(flow, position - 1)->set_only ||
		!runs_forwards(flow, position))
		return;

	/* Branches that take turns multiply nothing. */
	for (int i = last; i >= 0 && gql_op_at(flow, i)->kind != GQL_AGGREGATE; i--)
	{
		if (gql_op_at(flow, i)->unordered)
			return;
	}

	/* Of the rows that write to one place the last wins, but a grouping keeps the first. */
	if (flow->statement->query->writes && gql_may_be_ordered(flow, position))
		return;
	live = gql_live_at(flow, position);
	foreach_ptr(GqlVariable, variable, live)
	{
		if (!gql_is_exact(variable->kinds))
			return;
	}
	if (live == NIL || !converges(flow, gql_op_at(flow, last), live))
		return;
	grouping = gql_new_op_at(flow, position, GQL_AGGREGATE);
	foreach_ptr(GqlVariable, variable, live)
		grouping->args = lappend(grouping->args, gql_variable_expr(variable));
}

/*
 * A last MERGE that takes only values from its rows needs each set of them once.  It matches 1 for 1.0, but
 * nothing for a value that does not equal itself, so such rows stay apart.
 */
static void
merge_each_value_once(GqlFlow *flow, GqlOp *merge)
{
	int position = gql_position_of(flow, merge);
	List *live = gql_live_at(flow, position), *keys = NIL, *row = NIL;
	GqlOp rest = *merge;
	GqlExpr *same;

	if (position == 0 || !gql_op_at(flow, position - 1)->set_only || gql_may_be_ordered(flow, position) ||
		merge->bindings == NIL || !gql_may_pack(live))
		return;
	rest.bindings = NIL;
	foreach_ptr(GqlVariable, variable, live)
	{
		if (gql_is_live_at(flow, position + 1, variable) ||
			gql_op_mentions(&rest, bms_make_singleton(variable->id)))
			return;
		row = lappend(row, gql_variable_expr(variable));
	}
	if (gql_has_start(flow, 0, position) && gql_count_edges(flow, 0, position) == 0)
		return;
	foreach_ptr(GqlBinding, binding, merge->bindings)
	{
		GqlVariable *value = gql_insert_bind(flow, position++, "value", binding->expr);

		binding->expr = gql_variable_expr(value);
		keys = lappend(keys, gql_variable_expr(value));
	}
	same = gql_predicate_expr(GQL_OP_EQ,
							  list_make2(gql_copy_expr(&(GqlCopier){flow->statement}, gql_list_expr(keys)),
										 gql_copy_expr(&(GqlCopier){flow->statement}, gql_list_expr(keys))));
	same = gql_new_expr(GQL_EXPR_CASE, GQL_T_LIST,
						list_make3(same, gql_const_expr(gql_null()), gql_list_expr(row)), -1);
	keys = lappend(keys, gql_variable_expr(gql_insert_bind(flow, position++, "row", same)));
	gql_new_op_at(flow, position, GQL_AGGREGATE)->args = keys;
}

static bool
is_idle(GqlOp *op)
{
	return op->kind == GQL_APPLY && op->optional && op->variables == NIL && op->set_only &&
		   gql_is_row_wise(op);
}

void
gql_drop_repeats(GqlFlow *flow)
{
	for (int i = gql_op_count(flow) - 1; i >= 0; i--)
	{
		if (is_idle(gql_op_at(flow, i)))
			gql_remove_op(flow, i);
	}
	gql_split_products(flow);
	foreach_ptr(GqlOp, op, flow->graph == NULL || flow->continues ? NIL : list_copy(flow->query->ops))
	{
		if (op->kind == GQL_MATCH || op->kind == GQL_APPLY || gql_op_writes(op))
			make_distinct(flow, gql_position_of(flow, op));
		if (op->kind == GQL_MERGE)
			merge_each_value_once(flow, op);
	}
}
