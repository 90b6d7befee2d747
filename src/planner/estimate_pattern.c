/*
 * estimate_pattern.c
 *	  The sizes and costs of the parts of a pattern.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "optimizer/optimizer.h"

#include "planner/mark.h"
#include "storage/read/statistics.h"

/* Relative to cpu_tuple_cost, which stands for handing a row from one plan node to the next. */
#define PROBE_COST (8 * cpu_tuple_cost)
#define EDGE_COST (0.3 * cpu_tuple_cost)
#define SCAN_SETUP_COST (2000 * cpu_tuple_cost)

/* A quantifier is estimated as if it stopped this many rounds after its lower bound. */
#define ESTIMATED_ROUNDS 8
#define SHORT_SEARCH 3
#define MAX_ESTIMATE 1e12

/*
 * A plan may be kept while a new graph fills up, so no label or type counts as smaller than this.  Otherwise
 * a look-up by key would be planned as a scan.
 */
#define LEAST_ELEMENTS 100.0

GqlMark
gql_estimate_vertex_table(const GqlGraph *graph, const GqlValue *labels)
{
	GqlMark mark = {.graph = graph->schema, .table = graph->vertex.relid, .element = GQL_VERTEX};

	mark.rows = Max(gql_estimate_vertices(graph, labels), LEAST_ELEMENTS);
	return mark;
}

static GqlMark
estimate_edges(const GqlGraph *graph, const GqlEdgeFilter *filter)
{
	GqlEdgeEstimate edges = gql_estimate_edges(graph, filter);
	double growth = Max(LEAST_ELEMENTS / edges.edges, 1.0);

	return (GqlMark){.graph = graph->schema,
					 .element = GQL_EDGE,
					 .rows = edges.edges * growth,
					 .ends = {edges.starts * growth, edges.ends * growth}};
}

/* The ends are source and target here, whichever way the pattern points. */
GqlMark
gql_estimate_edge_table(const GqlGraph *graph, const GqlEdgeFilter *filter)
{
	GqlEdgeFilter stored = *filter;
	GqlMark mark;

	stored.directions = filter->directions == GQL_DIR_UNDIRECTED ? GQL_DIR_UNDIRECTED : GQL_DIR_OUT;
	mark = estimate_edges(graph, &stored);
	mark.table = graph->edge.relid;
	return mark;
}

/* Between the degree of the average vertex, and that of the vertex at the average edge, maybe a hub. */
static double
likely_degree(double edges, double vertices, double at_an_edge)
{
	return sqrt(edges / vertices * Max(at_an_edge, edges / vertices));
}

/*
 * The rows are the edges that have the labels at both ends.  Labels go together in real graphs, so the edges
 * with the rarer one are taken to have the other too.
 */
GqlMark
gql_estimate_expand(const GqlGraph *graph, const GqlEdgeFilter *filter, const GqlValue *const *labels)
{
	GqlMark mark = estimate_edges(graph, filter);
	double probes = filter->directions == GQL_DIR_OUT || filter->directions == GQL_DIR_IN ? 1 : 2;
	GqlEndEstimate ends[2];

	mark.kind = GQL_EXPAND;
	mark.edges = mark.rows;
	for (int end = 0; end < 2; end++)
	{
		ends[end] = gql_estimate_end(graph, filter, end, mark.edges > LEAST_ELEMENTS ? labels[end] : NULL);
		mark.rows = Min(mark.rows, Max(mark.edges * ends[end].share, LEAST_ELEMENTS));
	}
	for (int end = 0; end < 2; end++)
	{
		double met = Max(mark.edges * ends[end].share, LEAST_ELEMENTS);
		double vertices = mark.ends[end];

		if (ends[end].share < 1)
			vertices = Min(ends[end].vertices * met / Max(mark.edges * ends[end].share, 1), met);
		mark.work[end == 0][end == 1] =
			probes * PROBE_COST + likely_degree(met, vertices, ends[end].degree) * EDGE_COST;
		mark.strays[end == 0][end == 1] = (met - mark.rows) / vertices;
		mark.ends[end] = Min(vertices, mark.rows);
		mark.labelled[end] = ends[end].share;
	}
	mark.work[false][false] = SCAN_SETUP_COST + mark.edges * EDGE_COST;
	mark.strays[false][false] = mark.edges - mark.rows;
	mark.work[true][true] = probes * PROBE_COST;
	return mark;
}

/* What a part of a search does for each vertex that it starts from, in one direction. */
typedef struct Spread
{
	double matches;
	double steps; /* partial paths that are tried */
} Spread;

typedef struct Estimator
{
	const GqlGraph *graph;
	int end;         /* that the search starts from */
	double edges;    /* of all its steps together */
	double vertices; /* that those edges touch */
} Estimator;

static Spread spread_of(Estimator *estimator, const GqlPathNode *node);

static Spread
spread_of_repeat(Estimator *estimator, const GqlPathNode *node)
{
	Spread round = spread_of(estimator, linitial(node->children));
	double least = (double) Min(node->min, 2 * ESTIMATED_ROUNDS);
	double more =
		node->max == GQL_UNBOUNDED ? ESTIMATED_ROUNDS : (double) Min(node->max - node->min, ESTIMATED_ROUNDS);
	Spread all = {0, 0};

	for (int rounds = 0; rounds <= least + more; rounds++)
	{
		double paths = Min(pow(round.matches, rounds), MAX_ESTIMATE);

		all.matches += rounds >= least ? paths : 0;
		all.steps += rounds < least + more ? paths * round.steps : 0;
	}
	return all;
}

static Spread
spread_of(Estimator *estimator, const GqlPathNode *node)
{
	Spread all = {node->kind == GQL_PATTERN_UNION ? 0 : 1, 0};

	check_stack_depth();
	if (node->kind == GQL_PATTERN_REPEAT)
		return spread_of_repeat(estimator, node);
	if (node->kind == GQL_PATTERN_EDGE)
	{
		GqlMark edges = estimate_edges(estimator->graph, &node->edges);

		estimator->edges += edges.rows;
		estimator->vertices = Max(estimator->vertices, Max(edges.ends[0], edges.ends[1]));
		return (Spread){edges.rows / edges.ends[estimator->end], edges.rows / edges.ends[estimator->end]};
	}
	foreach_ptr(GqlPathNode, child, node->children)
	{
		Spread part = spread_of(estimator, child);

		if (node->kind == GQL_PATTERN_UNION)
			all = (Spread){all.matches + part.matches, all.steps + part.steps};
		else
			all = (Spread){Min(all.matches * part.matches, MAX_ESTIMATE),
						   Min(all.steps + all.matches * part.steps, MAX_ESTIMATE)};
	}
	return all;
}

GqlMark
gql_estimate_search(const GqlGraph *graph, const GqlPathSpec *spec)
{
	GqlMark mark = {.graph = graph->schema,
					.kind = GQL_SEARCH,
					.is_long = gql_path_max_length(spec->root) > SHORT_SEARCH};
	bool visits_once = spec->ends_only || spec->selector != GQL_SELECT_ALL;
	double all_vertices = gql_estimate_vertex_table(graph, NULL).rows;
	double steps[2];

	for (int end = 0; end < 2; end++)
	{
		Estimator estimator = {graph, end, 0, 1};
		Spread spread = spread_of(&estimator, spec->root);

		steps[end] = visits_once ? Min(spread.steps, estimator.edges) : spread.steps;
		mark.ends[end] = estimator.edges > 0 ? estimator.vertices : all_vertices;
		if (end == 0)
			mark.rows =
				mark.ends[0] * Max(visits_once ? Min(spread.matches, mark.ends[0]) : spread.matches, 1);
	}
	mark.work[true][false] = 2 * PROBE_COST + steps[0] * cpu_tuple_cost;
	mark.work[false][true] = 2 * PROBE_COST + steps[1] * cpu_tuple_cost;
	mark.work[false][false] =
		SCAN_SETUP_COST + all_vertices * PROBE_COST + mark.ends[0] * mark.work[true][false];

	/* Two searches that meet in the middle each go half as deep. */
	mark.work[true][true] = 2 * PROBE_COST + (visits_once ? 4 * sqrt(steps[0]) : steps[0]) * cpu_tuple_cost;
	return mark;
}

GqlMark
gql_estimate_count(const GqlGraph *graph, const GqlCountSpec *spec)
{
	GqlMark mark = {.graph = graph->schema, .kind = GQL_COUNT};
	GqlCountPlan whole = gql_plan_count(graph, spec, false, false);

	mark.rows = whole.pairs;
	mark.edges = gql_edges_kept(spec, &whole);
	mark.work[false][false] = SCAN_SETUP_COST + whole.work * EDGE_COST;
	for (int end = 0; end < 2; end++)
	{
		mark.ends[end] = spec->ends[end] < 0 ? 1 : whole.domain[spec->ends[end]];
		if (spec->ends[end] >= 0)
			mark.work[end == 0][end == 1] =
				PROBE_COST + gql_plan_count(graph, spec, end == 0, end == 1).work * cpu_tuple_cost;
	}
	if (spec->ends[1] >= 0)
		mark.work[true][true] = PROBE_COST + gql_plan_count(graph, spec, true, true).work * cpu_tuple_cost;
	return mark;
}
