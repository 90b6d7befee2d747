/*
 * products.c
 *	  Has patterns that do not build on each other take turns, where repeated rows make no difference.
 *
 * Such branches give the product of their matches.  If nothing looks at two of them at once, each row is
 * instead taken once for each branch, with nulls for the others, which gives the sum.  A branch that is not
 * optional must also have a match.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/demand/flow.h"
#include "optimizer/failure.h"
#include "storage/read/statistics.h"

/* Below this many matches for a row, a product is no larger than a sum. */
#define LEAST_FAN_OUT 3
#define MAX_PIECES 48

#define shallow_copy(pointer) memcpy(palloc(sizeof(*(pointer))), pointer, sizeof(*(pointer)))

typedef struct Branch
{
	List *ops;
	Bitmapset *variables; /* that they define */
	bool large;
} Branch;

static Bitmapset *
ids_of(List *variables)
{
	Bitmapset *ids = NULL;

	foreach_ptr(GqlVariable, variable, variables)
		ids = bms_add_member(ids, variable->id);
	return ids;
}

/* Takes in a step if it has an end among the part's own vertices.  An end that is a hub stays outside. */
static bool
takes_step(GqlMatch *part, List **touched, List *hubs, GqlMatchVertex *from, GqlMatchVertex *to)
{
	if (!list_member_ptr(part->vertices, from) && !list_member_ptr(part->vertices, to))
		return false;
	foreach_ptr(GqlMatchVertex, end, list_make2(from, to))
	{
		List **ends = list_member_ptr(hubs, end) ? touched : &part->vertices;

		*ends = list_append_unique_ptr(*ends, end);
	}
	return true;
}

/* All that can be reached from a vertex without passing a hub.  *touched gets the hubs that it meets. */
static GqlMatch *
find_part(const GqlMatch *match, GqlMatchVertex *first, List *hubs, List **touched)
{
	GqlMatch *part = palloc_object(GqlMatch);

	*part = (GqlMatch){list_make1(first), .different_edges = match->different_edges};
	for (int round = 0; round < list_length(part->vertices); round++)
	{
		foreach_ptr(GqlMatchEdge, edge, list_difference_ptr(match->edges, part->edges))
		{
			if (takes_step(part, touched, hubs, edge->from, edge->to))
				part->edges = lappend(part->edges, edge);
		}
		foreach_ptr(GqlMatchSearch, search, list_difference_ptr(match->searches, part->searches))
		{
			if (takes_step(part, touched, hubs, search->from, search->to))
				part->searches = lappend(part->searches, search);
		}
	}
	return part;
}

/* Gives a part steps of its own, which meet the hub through a vertex that is bound to it. */
static void
detach(GqlFlow *flow, GqlMatch *part, const GqlMatchVertex *hub)
{
	GqlMatchVertex *inner = gql_bound_vertex(flow, hub->variable);
	ListCell *cell;

	part->vertices = lcons(inner, part->vertices);
	foreach(cell, part->edges)
	{
		GqlMatchEdge *edge = lfirst(cell) = shallow_copy((GqlMatchEdge *) lfirst(cell));

		edge->from = edge->from == hub ? inner : edge->from;
		edge->to = edge->to == hub ? inner : edge->to;
	}
	foreach(cell, part->searches)
	{
		GqlMatchSearch *search = lfirst(cell) = shallow_copy((GqlMatchSearch *) lfirst(cell));

		search->from = search->from == hub ? inner : search->from;
		search->to = search->to == hub ? inner : search->to;
	}
}

static GqlOp *
with_match(GqlOp *op, GqlMatch *match)
{
	op = shallow_copy(op);
	op->match = match;
	return op;
}

/*
 * A MATCH as several: one for each part that hangs from a vertex that is given, kept or a start, or from
 * none, and before those one for the rest.  The operation itself stays as it is.
 */
static List *
pieces_of(GqlFlow *flow, GqlOp *op, List *kept)
{
	GqlMatch *rest = op->match != NULL ? shallow_copy(op->match) : NULL;
	List *hubs = NIL, *seen = NIL, *pieces = NIL;

	if (rest == NULL || rest->ruled_out || list_length(rest->vertices) > MAX_PIECES ||
		gql_op_mentions(op, ids_of(gql_variables_defined_by(op))))
		return list_make1(op);
	foreach_ptr(GqlMatchVertex, vertex, rest->vertices)
	{
		if (vertex->bound != NULL || list_member_ptr(kept, vertex->variable) ||
			gql_may_be_start(flow, vertex->variable, vertex->labels))
			hubs = lappend(hubs, vertex);
	}
	foreach_ptr(GqlMatchVertex, vertex, list_difference_ptr(rest->vertices, hubs))
	{
		List *touched = NIL;
		GqlMatch *part = list_member_ptr(seen, vertex) ? NULL : find_part(op->match, vertex, hubs, &touched);

		if (part == NULL)
			continue;
		seen = list_concat(seen, part->vertices);
		if (list_length(touched) > 1 || gql_may_share_edges(op->match, part->edges, part->searches))
			continue;
		rest->vertices = list_difference_ptr(rest->vertices, part->vertices);
		rest->edges = list_difference_ptr(rest->edges, part->edges);
		rest->searches = list_difference_ptr(rest->searches, part->searches);
		if (touched != NIL)
			detach(flow, part, linitial(touched));
		pieces = lappend(pieces, with_match(op, part));
	}
	if (list_length(pieces) == 1 &&
		(rest->vertices == NIL ||
		 (list_length(rest->vertices) == 1 && ((GqlMatchVertex *) linitial(rest->vertices))->bound)))
		return list_make1(op);
	return rest->vertices != NIL ? lcons(with_match(op, rest), pieces) : pieces;
}

static bool
fans_out(const GqlFlow *flow, const GqlOp *op)
{
	const GqlMatch *match = op->match;
	bool found = match != NULL && (match->searches != NIL || list_length(match->edges) > 1);

	check_stack_depth();
	foreach_ptr(GqlOp, inner, op->query != NULL ? op->query->ops : NIL)
		found |= fans_out(flow, inner);
	foreach_ptr(GqlMatchEdge, edge, match != NULL ? match->edges : NIL)
	{
		GqlEdgeEstimate size = gql_estimate_edges(flow->graph, &edge->filter);

		if (edge->from->bound == NULL && edge->to->bound == NULL)
			found = true;
		else if (edge->from->bound == NULL || edge->to->bound == NULL)
			found |= size.edges >= LEAST_FAN_OUT * (edge->from->bound != NULL ? size.starts : size.ends);
	}
	foreach_ptr(GqlMatchVertex, vertex, match != NULL && match->edges == NIL ? match->vertices : NIL)
		found |= vertex->bound == NULL && !gql_may_be_start(flow, vertex->variable, vertex->labels);
	return found;
}

static bool
may_be_in_branch(GqlOp *op)
{
	check_stack_depth();
	foreach_ptr(GqlOp, inner, op->kind == GQL_APPLY ? op->query->ops : NIL)
	{
		if (!may_be_in_branch(inner))
			return false;
	}
	return gql_is_row_wise(op) && !gql_gives_order(op);
}

/* The large ones among the sets of operations that use each other's variables, unless those are kept. */
static List *
find_branches(const GqlFlow *flow, List *ops, const Bitmapset *kept)
{
	List *branches = NIL, *large = NIL;

	foreach_ptr(GqlOp, op, ops)
	{
		Branch *branch = palloc_object(Branch);
		Bitmapset *used = NULL;

		CHECK_FOR_INTERRUPTS();
		*branch = (Branch){list_make1(op), ids_of(gql_variables_defined_by(op)), fans_out(flow, op)};
		gql_walk_op(op, gql_note_variable, &used);
		foreach_ptr(Branch, other, list_copy(branches))
		{
			if (!bms_overlap(other->variables, used))
				continue;
			*branch = (Branch){list_concat(other->ops, branch->ops),
							   bms_union(other->variables, branch->variables), other->large || branch->large};
			branches = list_delete_ptr(branches, other);
		}
		branches = lappend(branches, branch);
	}
	foreach_ptr(Branch, branch, branches)
	{
		branch->ops = list_difference_ptr(ops, list_difference_ptr(ops, branch->ops));
		if (branch->large && !bms_overlap(branch->variables, kept))
			large = lappend(large, branch);
	}
	return large;
}

/* Those of its operations that can leave a row without a match, with all that comes before them. */
static List *
required_ops(const Branch *branch)
{
	List *ops = list_copy(branch->ops);

	while (ops != NIL && (((GqlOp *) llast(ops))->kind == GQL_BIND || ((GqlOp *) llast(ops))->optional))
		ops = list_delete_last(ops);
	return ops;
}

/* What may fail would be tried on rows that a branch before it has no match for. */
static bool
may_reorder(List *branches, List *ops)
{
	bool drops_rows = false;

	foreach_ptr(GqlOp, op, ops)
		drops_rows |= op->kind != GQL_BIND && !op->optional;
	return list_length(branches) > 1 && (!drops_rows || gql_risk(gql_exists_expr(ops), NULL) == GQL_SAFE);
}

static void
add_turn(GqlFlow *flow, GqlOp *consumer, const Branch *branch, GqlVariable *turn, int number)
{
	int first = gql_position_of(flow, consumer), end = first;
	GqlOp *gate = gql_filter_op(
		gql_predicate_expr(GQL_OP_EQ, list_make2(gql_variable_expr(turn), gql_const_expr(gql_int(number)))));

	foreach_ptr(GqlOp, op, lcons(gate, branch->ops))
		flow->query->ops = list_insert_nth(flow->query->ops, end++, op);

	/* The planner still expects the product, for which it would read all edges and hash them. */
	gql_new_op_at(flow, end++, GQL_PAGE)->fenced = true;
	gql_make_subquery(flow, first, end)->optional = true;
}

/* The query has lost the branches' operations. */
static void
take_turns(GqlFlow *flow, GqlOp *consumer, List *branches)
{
	List *numbers = NIL;
	GqlOp *turns;

	foreach_ptr(Branch, branch, branches)
	{
		List *required = gql_copy_ops(&(GqlCopier){flow->statement}, required_ops(branch));

		if (required != NIL)
			gql_new_op_at(flow, gql_position_of(flow, consumer), GQL_FILTER)->expr =
				gql_exists_expr(required);
		numbers = lappend(numbers, gql_const_expr(gql_int(list_length(numbers))));
	}
	turns = gql_new_op_at(flow, gql_position_of(flow, consumer), GQL_UNWIND);
	turns->expr = gql_list_expr(numbers);
	turns->variable = gql_new_variable(flow->statement, "turn", GQL_T_INT, 0);
	turns->unordered = true;
	foreach_ptr(Branch, branch, branches)
		add_turn(flow, consumer, branch, turns->variable, foreach_current_index(branch));
}

/* The cells with the values that an operation takes one by one, and passes over if they are null. */
static List *
values_taken(GqlOp *consumer)
{
	List *places = NIL;
	ListCell *cell;

	foreach(cell, consumer->kind == GQL_DELETE ? consumer->args : NIL)
		places = lappend(places, cell);
	foreach_ptr(GqlBinding, binding, consumer->bindings)
	{
		if (list_length(binding->expr->args) != 1 || gql_is_volatile(binding->expr))
			return NIL;
		places = lappend(places, list_head(binding->expr->args));
	}
	return places;
}

static void
split_product(GqlFlow *flow, GqlOp *consumer)
{
	int end = gql_position_of(flow, consumer), first = end;
	List *kept = consumer->kind == GQL_AGGREGATE ? gql_keys_of(consumer) : gql_live_at(flow, end + 1);
	List *places = values_taken(consumer);
	List *pieces = NIL, *binds = NIL, *best = NIL, *sources = NIL;

	while (first > 0 && may_be_in_branch(gql_op_at(flow, first - 1)))
		first--;
	if (first == end || list_length(places) < 2 || !gql_op_at(flow, end - 1)->set_only)
		return;
	foreach_ptr(GqlVariable, variable, kept)
		sources = list_concat(sources, gql_sources_of(flow, end, gql_variable_expr(variable)));
	for (int i = first; i < end; i++)
		pieces = list_concat(pieces, pieces_of(flow, gql_op_at(flow, i), sources));

	/* A value is computed in its branch, so that it is null in the others' turns. */
	foreach_ptr(ListCell, place, places)
	{
		GqlOp *bind = gql_new_op(GQL_BIND);

		bind->expr = lfirst(place);
		bind->variable = gql_new_variable(flow->statement, "value", bind->expr->kinds, bind->expr->items);
		binds = lappend(binds, bind);
	}
	pieces = list_concat(pieces, binds);
	for (int trunk = list_length(pieces) > MAX_PIECES ? -1 : list_length(pieces); trunk >= 0; trunk--)
	{
		List *ops = list_copy_tail(pieces, trunk);
		List *branches = find_branches(flow, ops, ids_of(kept));

		if (list_length(branches) > list_length(best) && may_reorder(branches, ops))
			best = branches;
	}
	if (best == NIL)
		return;
	foreach_ptr(GqlOp, bind, binds)
		lfirst((ListCell *) list_nth(places, foreach_current_index(bind))) =
			gql_variable_expr(bind->variable);
	foreach_ptr(Branch, branch, best)
		pieces = list_difference_ptr(pieces, branch->ops);

	/* The graph's type may have implied a label by an edge that is now elsewhere. */
	foreach_ptr(GqlOp, op, pieces)
	{
		foreach_ptr(GqlMatchVertex, vertex, op->match != NULL ? op->match->vertices : NIL)
			vertex->labels_implied = false;
	}
	pieces = list_concat(pieces, list_copy_tail(flow->query->ops, end));
	flow->query->ops = list_concat(list_truncate(flow->query->ops, first), pieces);
	take_turns(flow, consumer, best);
}

void
gql_split_products(GqlFlow *flow)
{
	foreach_ptr(GqlOp, op, flow->graph == NULL || flow->continues ? NIL : list_copy(flow->query->ops))
	{
		if (op->kind == GQL_AGGREGATE || op->kind == GQL_DELETE)
			split_product(flow, op);
	}
}
