/*
 * plan.c
 *	  Chooses where a count starts, which vertices are its core, and in what order those are bound.
 */
#include "postgres.h"

#include "executor/count/count.h"
#include "storage/read/statistics.h"

/* Finding a vertex's edges, in units of following one. */
#define LOOKUP_WORK 4

/*
 * Giving a pair whose far end is one of so many vertices that they outgrow the processor's cache.  They are
 * grouped, and then read, in no useful order, while the vertices that a count starts from ascend.
 */
#define SCATTERED_VERTICES 32768
#define SCATTERED_WORK 40

/* With fewer, to merge rows costs more than it spares. */
#define ROWS_PER_EXTREME 3

/* A tally's memory for each edge, in that of arrays. */
#define TALLY_SHARE 0.2

#define bit(n) (1U << (n))

typedef struct Planner
{
	const GqlCountSpec *spec;
	uint32 rivals[GQL_COUNT_MAX_LINKS];
	GqlEdgeEstimate links[GQL_COUNT_MAX_LINKS];
	GqlCountPlan plan; /* the one being tried */
} Planner;

static double
vertices_at(const Planner *planner, int link, int vertex)
{
	return planner->spec->links[link].from == vertex ? planner->links[link].starts
													 : planner->links[link].ends;
}

static bool
touches(const GqlLink *link, int vertex)
{
	return link->from == vertex || link->to == vertex;
}

/* The edges of a link for each vertex at its near end. */
static double
degree(const Planner *planner, int link, int near)
{
	return planner->links[link].edges / Max(vertices_at(planner, link, near), planner->plan.domain[near]);
}

/* Those of them that end at a vertex that passes. */
static double
useful_degree(const Planner *planner, int link, int near)
{
	int far = gql_other_end(&planner->spec->links[link], near);

	return degree(planner, link, near) *
		   Min(planner->plan.domain[far] / vertices_at(planner, link, far), 1.0);
}

static void
estimate(Planner *planner, const GqlGraph *graph)
{
	const GqlCountSpec *spec = planner->spec;

	for (int link = 0; link < spec->nlinks; link++)
	{
		planner->rivals[link] = gql_rival_links(spec, link);
		if (spec->links[link].kind <= GQL_LINK_NO_EDGE)
			planner->links[link] = gql_estimate_edges(graph, &spec->links[link].filter);
		planner->plan.edges[link] = planner->links[link].edges;
	}
	for (int vertex = 0; vertex < spec->nvertices; vertex++)
	{
		double touched = 1;

		for (int link = 0; link < spec->nlinks; link++)
		{
			if (spec->links[link].kind <= GQL_LINK_SOME_EDGE && touches(&spec->links[link], vertex))
				touched = Max(touched, vertices_at(planner, link, vertex));
		}
		planner->plan.domain[vertex] =
			spec->labels[vertex] ? gql_estimate_vertices(graph, spec->labels[vertex]) : touched;
	}
}

/* A vertex's only link to those that are not hanging, if it has just one and that is an edge.  Else -1. */
static int
only_link(const Planner *planner, int vertex, uint32 hanging)
{
	int found = -1;

	for (int i = 0; i < planner->spec->nlinks; i++)
	{
		const GqlLink *link = &planner->spec->links[i];

		if (!touches(link, vertex) || (hanging & bit(gql_other_end(link, vertex))))
			continue;
		if (found >= 0 || link->from == link->to ||
			(link->kind != GQL_LINK_EDGE && (planner->spec->witnesses & bit(vertex)) == 0))
			return -1;
		found = i;
	}
	return found;
}

static void
find_hanging(Planner *planner, uint32 kept)
{
	GqlCountPlan *plan = &planner->plan;
	uint32 last_links = 0;

	plan->hanging = plan->last = 0;
	for (int vertex = 0; vertex < planner->spec->nvertices; vertex++)
	{
		int link = ((kept | plan->hanging) & bit(vertex)) ? -1 : only_link(planner, vertex, plan->hanging);

		if (link >= 0 && planner->rivals[link] == 0)
		{
			plan->hanging |= bit(vertex);
			plan->via[vertex] = link;
			vertex = -1;
		}
	}
	for (int vertex = 0; vertex < planner->spec->nvertices; vertex++)
	{
		int link = ((kept | plan->hanging) & bit(vertex)) ? -1 : only_link(planner, vertex, plan->hanging);

		if (link >= 0 && (planner->rivals[link] & last_links) == 0)
		{
			plan->last |= bit(vertex);
			plan->via[vertex] = link;
			last_links |= bit(link);
		}
	}
	plan->hanging |= plan->last;
}

/* Adds the work for the trees that hang off a vertex, which is met this often. */
static void
estimate_hanging(Planner *planner, int parent, double meetings)
{
	GqlCountPlan *plan = &planner->plan;

	plan->work += meetings;
	for (int child = 0; child < planner->spec->nvertices; child++)
	{
		int link = plan->via[child];

		if ((plan->hanging & bit(child)) == 0 || gql_other_end(&planner->spec->links[link], child) != parent)
			continue;
		plan->visits[child] = Min(meetings, plan->domain[parent]);
		plan->followed[child] = plan->visits[child] * degree(planner, link, parent);
		plan->work += plan->visits[child] * LOOKUP_WORK;
		estimate_hanging(planner, child, plan->followed[child]);
	}
}

/* The best edge from the bound vertices to another, and how many bindings each one so far then leads to. */
static int
best_link(const Planner *planner, int vertex, uint32 bound, double *growth)
{
	double chance = 1;
	int best = -1;

	for (int i = 0; i < planner->spec->nlinks; i++)
	{
		const GqlLink *link = &planner->spec->links[i];
		int near = gql_other_end(link, vertex);
		double found;

		if (link->kind != GQL_LINK_EDGE || !touches(link, vertex) || (bound & bit(near)) == 0)
			continue;
		found = useful_degree(planner, i, near);
		if (best >= 0)
			chance *= Min(Max(found, *growth) / planner->plan.domain[vertex], 1.0);
		if (best < 0 || found < *growth)
		{
			best = i;
			*growth = found;
		}
	}
	*growth *= chance;
	return best;
}

static void
plan_from(Planner *planner, int root, bool root_given, int given)
{
	const GqlCountSpec *spec = planner->spec;
	GqlCountPlan *plan = &planner->plan;
	double rows = root_given ? 1 : plan->domain[root];
	uint32 bound = bit(root) | (given >= 0 ? bit(given) : 0);

	find_hanging(planner, bound | (spec->ends[0] >= 0 ? bit(spec->ends[0]) : 0) |
							  (spec->ends[1] >= 0 ? bit(spec->ends[1]) : 0));
	plan->work = 0;
	plan->ncore = 0;
	for (int i = 0; i < 1 + (given >= 0); i++)
	{
		int vertex = i == 0 ? root : given;

		plan->core[plan->ncore++] = vertex;
		plan->via[vertex] = -1;
		estimate_hanging(planner, vertex, rows);
	}
	for (;;)
	{
		double least = 0;
		int next = -1;

		for (int vertex = 0; vertex < spec->nvertices; vertex++)
		{
			double growth = 0;
			int link =
				((bound | plan->hanging) & bit(vertex)) ? -1 : best_link(planner, vertex, bound, &growth);

			if (link >= 0 && (next < 0 || growth < least))
			{
				next = vertex;
				least = growth;
				plan->via[next] = link;
			}
		}
		if (next < 0)
			break;
		plan->visits[next] = rows;
		plan->followed[next] =
			rows * degree(planner, plan->via[next], gql_other_end(&spec->links[plan->via[next]], next));
		plan->work += rows * LOOKUP_WORK + plan->followed[next];
		plan->core[plan->ncore++] = next;
		bound |= bit(next);
		rows *= least;
		estimate_hanging(planner, next, rows);
	}
	plan->pairs = 1;
	for (int end = 0; end < 2 && spec->ends[end] >= 0; end++)
		plan->pairs *= plan->domain[spec->ends[end]];
	plan->pairs = Max(Min(plan->pairs, rows), 1);
}

GqlCountPlan
gql_plan_count(const GqlGraph *graph, const GqlCountSpec *spec, bool from_given, bool to_given)
{
	Planner planner = {spec};
	GqlCountPlan best = {0};

	estimate(&planner, graph);
	if (from_given || to_given)
	{
		plan_from(&planner, spec->ends[!from_given], true, from_given && to_given ? spec->ends[1] : -1);
		return planner.plan;
	}
	for (int root = 0; root < spec->nvertices; root++)
	{
		if ((spec->witnesses & bit(root)) ||
			(spec->ends[0] >= 0 && root != spec->ends[0] && root != spec->ends[1]))
			continue;
		plan_from(&planner, root, false, -1);
		if (spec->ends[1] >= 0 && planner.plan.domain[spec->ends[root == spec->ends[0]]] > SCATTERED_VERTICES)
			planner.plan.work += planner.plan.pairs * SCATTERED_WORK;
		if (best.ncore == 0 || planner.plan.work < best.work)
			best = planner.plan;
	}
	if (spec->nextremes > 0)
	{
		int other = spec->ends[!spec->measured_end];

		best.merges = best.pairs >= (other < 0 ? 1 : best.domain[other]) * spec->nextremes * ROWS_PER_EXTREME;
	}
	return best;
}

double
gql_edges_kept(const GqlCountSpec *spec, const GqlCountPlan *plan)
{
	uint32 tallied = 0;
	double edges = 0;

	for (int vertex = 0; vertex < spec->nvertices; vertex++)
		tallied |= (plan->hanging & ~plan->last & bit(vertex)) ? bit(plan->via[vertex]) : 0;
	for (int link = 0; link < spec->nlinks; link++)
		edges += plan->edges[link] * ((tallied & bit(link)) ? TALLY_SHARE : 1);
	return edges;
}
