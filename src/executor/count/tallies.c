/*
 * tallies.c
 *	  Sums a hanging tree for all vertices at once, in one pass over its first link's edges.
 *
 * The edges are taken as they lie in the table, and each adds what is beyond it to the vertex that it leaves.
 * That needs neither a sort nor room for the edges.  But it also weighs what no match would have led to, so
 * a tree that takes tests or probes is tallied only if most of it will be needed.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/count/counter_state.h"

/* Where ids are so scattered that a tally needs more than this, arrays are smaller. */
#define BYTES_PER_EDGE 24
#define SPARE_BYTES 65536

/* A tally's price, in that of arrays. */
#define SHARE_OF_ARRAYS 0.4

/* Of a link's edges. */
#define MOST 0.5

static bool
labels_hold_for(const Vertex *far, const GqlEdges *edges)
{
	int64 low = edges->to[0];
	int64 high = low;

	if (far->labels == NULL)
		return true;
	for (int i = 1; i < edges->count; i++)
	{
		low = Min(low, edges->to[i]);
		high = Max(high, edges->to[i]);
	}
	return gql_vertex_range_passes(far->labels, low, high);
}

static bool
add_edges(GqlCounter *counter, const Reading *reading, const GqlEdges *edges, GqlTally *tally)
{
	const Vertex *far = &counter->vertices[reading->far];
	bool labels_hold = labels_hold_for(far, edges);
	bool each_is_one = labels_hold && far->nchildren == 0 && far->test < 0;

	for (int i = 0; i < far->nchildren; i++)
	{
		const Reading *child = far->children[i];

		if (child->tally == NULL && child->arrays == NULL)
			gql_adjacency_prefetch(child->lists, edges->to, edges->count);
	}
	for (int i = 0; i < edges->count; i++)
	{
		int64 weight = each_is_one ? 1 : gql_weight_beyond(counter, reading, edges->to[i], labels_hold);

		CHECK_FOR_INTERRUPTS();
		if (weight > 0 && !gql_tally_add(tally, edges->from[i], weight))
			return false;
	}
	counter->tallied_edges += edges->count;
	return true;
}

/* It is tried once: a tally that does not fit, or that new arguments have outdated, gives way to arrays. */
static void
tally_link(GqlCounter *counter, Reading *reading)
{
	double limit = counter->plan->edges[reading->number] * BYTES_PER_EDGE + SPARE_BYTES;
	GqlTally *tally = gql_tally(counter->reader, (Size) Min(limit, (double) MaxAllocHugeSize));
	GqlEdgeScan *scan = gql_edge_scan(counter->reader, &reading->filter);
	bool fits = true;
	GqlEdges edges;

	reading->may_tally = false;
	while (fits && gql_edge_scan_next(scan, &edges))
		fits = add_edges(counter, reading, &edges, tally);
	gql_edge_scan_restart(scan);
	if (fits)
		reading->tally = tally;
	else
		gql_free_tally(tally);
}

/* Whether what is beyond each edge is known at once. */
static bool
is_cheap_beyond(const GqlCounter *counter, const Reading *reading)
{
	const Vertex *far = &counter->vertices[reading->far];

	for (int i = 0; i < far->nchildren; i++)
	{
		if (far->children[i]->tally == NULL)
			return false;
	}
	return far->test < 0;
}

/* Arrays that are there anyway serve as well. */
void
gql_tally_as_planned(GqlCounter *counter, Reading *reading)
{
	const GqlCountPlan *plan = counter->plan;

	if (reading->may_tally && gql_adjacency_paid(reading->lists) >= 0 &&
		(is_cheap_beyond(counter, reading) ||
		 plan->followed[reading->far] >= plan->edges[reading->number] * MOST))
		tally_link(counter, reading);
}

bool
gql_tally_if_paid(GqlCounter *counter, Reading *reading)
{
	if (!reading->has_tests && is_cheap_beyond(counter, reading) &&
		gql_adjacency_paid(reading->lists) >= SHARE_OF_ARRAYS)
		tally_link(counter, reading);
	return reading->tally != NULL;
}
