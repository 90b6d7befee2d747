/*
 * witnesses.c
 *	  Turns a part of a pattern into an EXISTS, if nothing looks at it and repeated rows make no difference.
 *
 * Such a part hangs from one vertex of the rest.  Its first match then does for all.
 */
#include "postgres.h"

#include "optimizer/failure.h"
#include "optimizer/demand/flow.h"
#include "storage/read/statistics.h"

/* With fewer matches than this for a vertex, to count them all is as quick as to look for one. */
#define LEAST_MATCHES 8
#define LEAST_MATCHES_UNANCHORED 64
#define MAX_VERTICES 32

typedef struct Part
{
	GqlMatchVertex *root; /* stays outside */
	GqlMatch match;
	Bitmapset *variables;
	double matches; /* for each root */
} Part;

static bool
is_witness(const GqlFlow *flow, const GqlMatchVertex *vertex, const Bitmapset *wanted)
{
	return vertex->bound == NULL && !bms_is_member(vertex->variable->id, wanted) &&
		   !gql_may_be_start(flow, vertex->variable, vertex->labels);
}

/* Takes in a step if it touches the part.  Returns 1 or -1 if that is at its start or its end, else 0. */
static int
reach(Part *part, GqlMatchVertex *from, GqlMatchVertex *to)
{
	bool forwards = list_member_ptr(part->match.vertices, from);
	GqlMatchVertex *far = forwards ? to : from;

	if (!forwards && !list_member_ptr(part->match.vertices, to))
		return 0;
	if (far != part->root)
		part->match.vertices = list_append_unique_ptr(part->match.vertices, far);
	return (far == part->root) == forwards ? -1 : 1;
}

/* All that can be reached from "first" without passing the root. */
static Part
find_part(const GqlFlow *flow, const GqlMatch *match, GqlMatchVertex *root, GqlMatchVertex *first)
{
	Part part = {root, {list_make1(first), .different_edges = match->different_edges}, NULL, 1};

	for (int round = 0; round < list_length(part.match.vertices); round++)
	{
		foreach_ptr(GqlMatchEdge, edge, list_difference_ptr(match->edges, part.match.edges))
		{
			int way = reach(&part, edge->from, edge->to);
			GqlEdgeEstimate size;

			if (way == 0)
				continue;
			size = gql_estimate_edges(flow->graph, &edge->filter);
			part.matches *= size.edges / (way > 0 ? size.starts : size.ends);
			part.match.edges = lappend(part.match.edges, edge);
		}
		foreach_ptr(GqlMatchSearch, search, list_difference_ptr(match->searches, part.match.searches))
		{
			if (reach(&part, search->from, search->to) == 0)
				continue;
			part.matches *= LEAST_MATCHES_UNANCHORED;
			part.match.searches = lappend(part.match.searches, search);
		}
	}
	foreach_ptr(GqlVariable, variable, gql_variables_defined_by(&(GqlOp){.match = &part.match}))
		part.variables = bms_add_member(part.variables, variable->id);
	return part;
}

/* Whether it is a tree that is not used outside, and in which no plan would start. */
static bool
may_be_hidden(const GqlFlow *flow, GqlMatch *match, const Part *part, const Bitmapset *wanted)
{
	GqlMatch rest = {list_difference_ptr(match->vertices, part->match.vertices),
					 list_difference_ptr(match->edges, part->match.edges),
					 list_difference_ptr(match->searches, part->match.searches)};

	foreach_ptr(GqlMatchVertex, vertex, part->match.vertices)
	{
		if (!is_witness(flow, vertex, wanted))
			return false;
	}
	foreach_ptr(GqlMatchEdge, edge, part->match.edges)
	{
		if (edge->bound != NULL || gql_may_be_start(flow, edge->variable, NULL))
			return false;
	}
	return list_length(part->match.edges) + list_length(part->match.searches) ==
			   list_length(part->match.vertices) &&
		   !bms_overlap(part->variables, wanted) &&
		   !gql_op_mentions(&(GqlOp){.match = &rest}, part->variables) &&
		   !gql_may_share_edges(match, part->match.edges, part->match.searches) &&
		   (part->root->bound != NULL || part->root->labels != NULL || list_length(rest.vertices) > 1);
}

static bool
is_anchored(const GqlFlow *flow, const GqlMatch *match)
{
	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		if (vertex->bound != NULL || gql_may_be_start(flow, vertex->variable, vertex->labels))
			return true;
	}
	return false;
}

static void
hang_from(GqlMatchVertex **end, const GqlMatchVertex *root, GqlMatchVertex *inner)
{
	if (*end == root)
		*end = inner;
}

static void
hide_part(GqlFlow *flow, int position, Part *part, List *filters)
{
	GqlMatch *match = gql_op_at(flow, position)->match;
	GqlMatchVertex *root = gql_bound_vertex(flow, part->root->variable);
	GqlOp *inner = gql_new_op(GQL_MATCH);

	match->vertices = list_difference_ptr(match->vertices, part->match.vertices);
	match->edges = list_difference_ptr(match->edges, part->match.edges);
	match->searches = list_difference_ptr(match->searches, part->match.searches);
	foreach_ptr(GqlMatchEdge, edge, part->match.edges)
	{
		hang_from(&edge->from, part->root, root);
		hang_from(&edge->to, part->root, root);
	}
	foreach_ptr(GqlMatchSearch, search, part->match.searches)
	{
		hang_from(&search->from, part->root, root);
		hang_from(&search->to, part->root, root);
	}
	part->match.vertices = lcons(root, part->match.vertices);
	inner->match = memcpy(palloc_object(GqlMatch), &part->match, sizeof(GqlMatch));
	inner->location = gql_op_at(flow, position)->location;
	flow->query->ops = list_difference_ptr(flow->query->ops, filters);
	gql_new_op_at(flow, position + 1, GQL_FILTER)->expr = gql_exists_expr(lcons(inner, filters));
}

/*
 * The conditions on the part go with it, ahead of the others, so none of them may need a guard.  In a pattern
 * without a start they stay, since a scan tests them faster than the search for a match that may be rare.
 */
static bool
try_part(GqlFlow *flow, int position, int end, Part *part, const Bitmapset *wanted)
{
	GqlMatch *match = gql_op_at(flow, position)->match;
	bool anchored = is_anchored(flow, match);
	List *filters = NIL;

	if (part->matches < (anchored ? LEAST_MATCHES : LEAST_MATCHES_UNANCHORED) ||
		!may_be_hidden(flow, match, part, wanted))
		return false;
	for (int i = position + 1; i < end; i++)
	{
		GqlOp *filter = gql_op_at(flow, i);

		if (!gql_op_mentions(filter, part->variables))
			continue;
		if (!anchored || gql_condition_risk(
							 filter->expr, palloc0_array(GqlHazard, flow->statement->nvariables)) != GQL_SAFE)
			return false;
		filters = lappend(filters, filter);
	}
	hide_part(flow, position, part, filters);
	return true;
}

static bool
are_adjacent(const GqlMatch *match, const GqlMatchVertex *a, const GqlMatchVertex *b)
{
	bool found = false;

	foreach_ptr(GqlMatchEdge, edge, match->edges)
		found |= (edge->from == a && edge->to == b) || (edge->from == b && edge->to == a);
	foreach_ptr(GqlMatchSearch, search, match->searches)
		found |= (search->from == a && search->to == b) || (search->from == b && search->to == a);
	return found;
}

/* Returns whether it has hidden one. */
static bool
hide_a_part(GqlFlow *flow, int position)
{
	GqlMatch *match = gql_op_at(flow, position)->match;
	Bitmapset *wanted = NULL;
	int end = position + 1;

	while (end < gql_op_count(flow) && gql_op_at(flow, end)->kind == GQL_FILTER)
		end++;
	foreach_ptr(GqlVariable, variable, gql_live_at(flow, end))
		wanted = bms_add_member(wanted, variable->id);
	foreach_ptr(GqlMatchVertex, root, match->vertices)
	{
		foreach_ptr(GqlMatchVertex, first, is_witness(flow, root, wanted) ? NIL : match->vertices)
		{
			Part part;

			if (!are_adjacent(match, root, first) || !is_witness(flow, first, wanted))
				continue;
			part = find_part(flow, match, root, first);
			if (try_part(flow, position, end, &part, wanted))
				return true;
		}
	}
	return false;
}

/* Only where all rows are taken.  A query that stops at its first is as good as an EXISTS already. */
void
gql_ask_for_witnesses(GqlFlow *flow)
{
	bool all_taken = false;

	for (int i = gql_op_count(flow) - 1; i >= 0 && flow->graph != NULL; i--)
	{
		GqlOp *op = gql_op_at(flow, i);

		all_taken |= op->kind == GQL_AGGREGATE || op->sort != NIL || gql_op_writes(op);
		while (all_taken && op->kind == GQL_MATCH && op->set_only && !op->match->ruled_out &&
			   list_length(op->match->vertices) <= MAX_VERTICES && hide_a_part(flow, i))
			continue;
	}
}
