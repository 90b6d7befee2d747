/*
 * visited.c
 *	  Unwinds the two ends of a path in place of all its vertices, where repeats make no difference.
 *
 * If a search may stop after any step, each vertex on one of its paths is the end of a shorter one.  It then
 * need not list paths at all.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"

/* The search that is the whole of a path, if each beginning of its paths is one too. */
static GqlMatchSearch *
search_of(const GqlFlow *flow, int position, const GqlExpr *path, GqlOp **op)
{
	int origin = path->kind == GQL_EXPR_VARIABLE ? gql_defined_at(flow, position, path->variable) : -1;
	const GqlExpr *value = origin >= 0 ? gql_op_at(flow, origin)->expr : NULL;
	List *parts = value != NULL && gql_is_call(value, "$join_path") ? gql_arg(value, 0)->args : NIL;
	const GqlVariable *middle = list_length(parts) == 3 ? ((GqlExpr *) lsecond(parts))->variable : NULL;

	if (middle == NULL || (origin = gql_defined_at(flow, origin, middle)) < 0)
		return NULL;
	*op = gql_op_at(flow, origin);
	foreach_ptr(GqlMatchSearch, search, (*op)->match != NULL ? (*op)->match->searches : NIL)
	{
		if (gql_search_column(search, GQL_PATH_VALUE) == middle && gql_repeats_one_edge(search->spec.root) &&
			((GqlPathNode *) linitial(search->spec.root->children))->min <= 1 && search->tests == NIL &&
			search->spec.selector == GQL_SELECT_ALL && search->spec.outputs == NIL &&
			flow->usage[middle->id].uses == 1 && flow->usage[path->variable->id].uses == 1 &&
			flow->usage[gql_search_column(search, GQL_PATH_LENGTH)->id].uses == 0 &&
			!gql_may_share_edges((*op)->match, NIL, list_make1(search)))
			return search;
	}
	return NULL;
}

/* Whether nothing is asked of one end of a search, but for being a part of its path. */
static bool
is_loose(const GqlFlow *flow, const GqlMatch *match, const GqlMatchVertex *end)
{
	int steps = 0;

	foreach_ptr(GqlMatchEdge, edge, match->edges)
		steps += (edge->from == end) + (edge->to == end);
	foreach_ptr(GqlMatchSearch, search, match->searches)
		steps += (search->from == end) + (search->to == end);
	return steps == 1 && end->bound == NULL && end->labels == NULL &&
		   flow->usage[end->variable->id].uses == 1;
}

/* The path of which the UNWIND at a position takes the vertices, perhaps by another name.  Else NULL. */
static const GqlExpr *
unwound_path(const GqlFlow *flow, int position)
{
	const GqlExpr *list = gql_op_at(flow, position)->expr;
	int origin = list->kind == GQL_EXPR_VARIABLE ? gql_defined_at(flow, position, list->variable) : -1;

	if (origin >= 0 && gql_op_at(flow, origin)->kind == GQL_BIND && flow->usage[list->variable->id].uses == 1)
		list = gql_op_at(flow, origin)->expr;
	return gql_is_call(list, "nodes") ? gql_arg(list, 0) : NULL;
}

static void
unwind_ends(GqlFlow *flow, int position, const GqlExpr *path)
{
	GqlOp *op;
	GqlMatchSearch *search = search_of(flow, position, path, &op);

	if (search == NULL || !op->set_only ||
		(!is_loose(flow, op->match, search->to) && !is_loose(flow, op->match, search->from)) ||
		(gql_order_shows(flow->statement, flow->query, position + 1) &&
		 !gql_only_marks(flow->query, position)) ||
		gql_may_be_ordered(flow, gql_position_of(flow, op)))
		return;
	for (int i = gql_position_of(flow, op); i < position; i++)
	{
		GqlOp *between = gql_op_at(flow, i);

		if (!between->lines_up && (!gql_is_row_wise(between) || gql_gives_order(between)))
			return;
	}
	gql_op_at(flow, position)->expr = gql_list_expr(
		list_make2(gql_variable_expr(search->from->variable), gql_variable_expr(search->to->variable)));
}

void
gql_unwind_ends(GqlFlow *flow)
{
	foreach_ptr(GqlOp, op, flow->query->ops)
	{
		int position = foreach_current_index(op);

		if (op->kind == GQL_UNWIND && op->set_only && op->ordinal == NULL && op->csv == NULL &&
			unwound_path(flow, position) != NULL)
			unwind_ends(flow, position, unwound_path(flow, position));
	}
}
