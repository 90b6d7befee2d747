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

/* Below this many matches for a row, a product is no larger than a sum. */
#define LEAST_FAN_OUT 3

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

/* The vertex from outside at which an OPTIONAL MATCH starts, or NULL. */
static GqlMatchVertex *
start_of_branch(GqlOp *op)
{
	GqlOp *first = op->kind == GQL_APPLY && op->query->ops != NIL ? linitial(op->query->ops) : NULL;

	if (first == NULL || first->kind != GQL_MATCH || !op->optional || !gql_is_row_wise(op))
		return NULL;
	foreach_ptr(GqlOp, inner, op->query->ops)
	{
		if (inner->kind > GQL_BIND)
			return NULL;
	}
	foreach_ptr(GqlMatchVertex, vertex, first->match->vertices)
	{
		if (vertex->bound != NULL && vertex->bound->kind == GQL_EXPR_VARIABLE &&
			!list_member_ptr(gql_variables_defined_by(first), vertex->bound->variable))
			return vertex;
	}
	return NULL;
}

static bool
fans_out(const GqlFlow *flow, GqlOp *branch)
{
	const GqlMatch *match = ((GqlOp *) linitial(branch->query->ops))->match;
	const GqlMatchEdge *edge = list_length(match->edges) == 1 ? linitial(match->edges) : NULL;
	GqlEdgeEstimate size;

	if (edge == NULL || match->searches != NIL)
		return true;
	size = gql_estimate_edges(flow->graph, &edge->filter);
	return size.edges >= LEAST_FAN_OUT * (edge->from == start_of_branch(branch) ? size.starts : size.ends);
}

static Bitmapset *
add_results(Bitmapset *ids, const GqlOp *op)
{
	foreach_ptr(GqlVariable, variable, gql_variables_defined_by(op))
		ids = bms_add_member(ids, variable->id);
	return ids;
}

/* Whether the aggregates look at each row's branches one at a time, and not at those that are null. */
static bool
takes_branches_apart(GqlOp *grouping, const Bitmapset *results)
{
	foreach_ptr(GqlBinding, binding, grouping->bindings)
	{
		GqlExpr *arg = binding->expr->args != NIL ? gql_arg(binding->expr, 0) : NULL;

		if (!gql_ignores_repeats(binding->expr) || list_length(binding->expr->args) != 1)
			return false;
		while (arg->kind == GQL_EXPR_PROPERTY || gql_is_call(arg, "id"))
			arg = gql_arg(arg, 0);
		if (arg->kind != GQL_EXPR_VARIABLE && gql_expr_mentions(arg, results))
			return false;
	}
	return !gql_expr_mentions(gql_list_expr(grouping->args), results);
}

/*
 * OPTIONAL MATCHes that do not build on each other give the product of their matches.  Here each row is taken
 * once for each of them instead, with a null start for the others, which gives the sum.
 */
static void
take_turns(GqlFlow *flow, int end)
{
	Bitmapset *results = NULL, *used = NULL;
	List *branches = NIL, *numbers = NIL;
	int first = end, large = 0;
	GqlOp *turns;

	for (int i = end - 1; i >= 0; i--)
	{
		GqlOp *op = gql_op_at(flow, i);

		if (op->kind == GQL_BIND && branches == NIL && gql_is_row_wise(op))
			gql_walk_op(op, gql_note_variable, &used);
		else if (start_of_branch(op) == NULL || bms_overlap(add_results(NULL, op), used))
			break;
		else
		{
			gql_walk_op(op, gql_note_variable, &used);
			results = add_results(results, op);
			branches = lcons(op, branches);
			numbers = lappend(numbers, gql_const_expr(gql_int(list_length(numbers))));
			large += fans_out(flow, op);
			first = i;
		}
	}
	if (large < 2 || !takes_branches_apart(gql_op_at(flow, end), results))
		return;
	turns = gql_new_op_at(flow, first++, GQL_UNWIND);
	turns->expr = gql_list_expr(numbers);
	turns->variable = gql_new_variable(flow->statement, "turn", GQL_T_INT, 0);
	turns->unordered = true;
	foreach_ptr(GqlOp, branch, branches)
	{
		GqlMatchVertex *start = start_of_branch(branch);
		GqlExpr *due =
			gql_predicate_expr(GQL_OP_EQ, list_make2(gql_variable_expr(turns->variable),
													 gql_const_expr(gql_int(foreach_current_index(branch)))));

		/* The planner still expects the product, for which it would read all edges and hash them. */
		branch->query->ops = lappend(branch->query->ops, gql_new_op(GQL_PAGE));
		((GqlOp *) llast(branch->query->ops))->fenced = true;
		start->bound = gql_variable_expr(
			gql_insert_bind(flow, first++, "start",
							gql_new_expr(GQL_EXPR_CASE, start->bound->kinds,
										 list_make3(due, start->bound, gql_const_expr(gql_null())), -1)));
	}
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
	foreach_ptr(GqlOp, op, flow->graph == NULL || flow->continues ? NIL : list_copy(flow->query->ops))
	{
		if (op->kind == GQL_AGGREGATE)
			take_turns(flow, gql_position_of(flow, op));
	}
	foreach_ptr(GqlOp, op, flow->graph == NULL || flow->continues ? NIL : list_copy(flow->query->ops))
	{
		if (op->kind == GQL_MATCH || op->kind == GQL_APPLY || gql_op_writes(op))
			make_distinct(flow, gql_position_of(flow, op));
	}
}
