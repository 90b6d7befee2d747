/*
 * fetches.c
 *	  Has a condition that fetches an element wait for a cheaper test nearby.
 *
 * In (p)-[:LIVES_IN]->(:City {name: $n}) WHERE p.born > $y, a plan that reaches p from elsewhere would fetch
 * each p, since PostgreSQL tests a condition as soon as it can.  The edge is quicker to follow, multiplies no
 * row and leaves few.  A condition waits for it by mentioning it.
 */
#include "postgres.h"

#include "optimizer/passes.h"
#include "storage/read/statistics.h"

/* A vertex has hardly more than one such edge. */
#define MAX_FAN_OUT 1.2
#define MAX_EDGES 32

static List *
labels_of(const GqlMatchVertex *vertex)
{
	return vertex->labels != NULL ? gql_labels_required(vertex->labels) : NIL;
}

/* Whether an index may find the element.  With "by_equality", that it is sought by a value. */
static bool
is_sought(const GqlFolding *context, const GqlVariable *element, List *labels, bool by_equality)
{
	GqlKind kind = element->kinds == GQL_T_EDGE ? GQL_EDGE : GQL_VERTEX;

	foreach_ptr(GqlPropertyUse, use, context->usage[element->id].properties)
	{
		bool served = use->key == NULL || gql_index_serves(context->graph, kind, labels, use);

		if (by_equality ? use->equality && served : use->equality || use->outside || served)
			return true;
	}
	return false;
}

/* An edge from this vertex to the one vertex that it has such an edge to, which must be a sought one. */
static GqlMatchEdge *
narrowing_edge(const GqlFolding *context, const GqlMatch *match, const GqlMatchVertex *vertex)
{
	foreach_ptr(GqlMatchEdge, edge, match->edges)
	{
		const GqlMatchVertex *far = edge->from == vertex ? edge->to : edge->from;
		GqlEdgeEstimate size;

		if ((edge->from != vertex && edge->to != vertex) || far == vertex || far->bound != NULL ||
			!is_sought(context, far->variable, labels_of(far), true))
			continue;
		size = gql_estimate_edges(context->graph, &edge->filter);
		if (size.edges <= MAX_FAN_OUT * (edge->from == vertex ? size.starts : size.ends))
			return edge;
	}
	return NULL;
}

static GqlMatchEdge *
edge_to_wait_for(const GqlFolding *context, const GqlMatch *match, const GqlVariable *element)
{
	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		if (vertex->variable == element && !is_sought(context, element, labels_of(vertex), false))
			return narrowing_edge(context, match, vertex);
	}
	foreach_ptr(GqlMatchEdge, edge, match->edges)
	{
		GqlMatchEdge *next;

		if (edge->variable != element ||
			is_sought(context, element, edge->filter.negated ? NIL : edge->filter.types, false))
			continue;
		next = narrowing_edge(context, match, edge->from);
		next = next != NULL && next != edge ? next : narrowing_edge(context, match, edge->to);
		return next != edge ? next : NULL;
	}
	return NULL;
}

List *
gql_delay_fetches(List *ops, void *context)
{
	const GqlMatch *match = NULL;

	foreach_ptr(GqlOp, op, ops)
	{
		List *variables;
		GqlMatchEdge *edge;
		GqlExpr *is_null;

		if (op->kind != GQL_FILTER || op->fenced)
			match = op->match != NULL && list_length(op->match->edges) <= MAX_EDGES ? op->match : NULL;
		if (op->kind != GQL_FILTER || op->late || match == NULL ||
			list_length(match->edges) + list_length(match->searches) < 2 ||
			!gql_contains_kind(op->expr, GQL_EXPR_PROPERTY))
			continue;
		variables = gql_variables_of(op->expr);
		edge = list_length(variables) == 1 ? edge_to_wait_for(context, match, linitial(variables)) : NULL;
		if (edge == NULL)
			continue;
		is_null = gql_predicate_expr(GQL_OP_IS_NULL, list_make1(gql_variable_expr(edge->variable)));
		op->expr = gql_new_expr(GQL_EXPR_CASE, op->expr->kinds | GQL_T_BOOL,
								list_make3(is_null, gql_const_expr(gql_bool(false)), op->expr), -1);
	}
	return ops;
}
