/*
 * breadth.c
 *	  Breadth-first search, from one end or from both.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "storage/read/breadth.h"

#define PREFETCH_BATCH 1024
#define NO_OTHER (-1)

GqlBreadth *
gql_breadth(GqlAdjacency *adjacency, GqlStepFilter filter, void *context)
{
	GqlBreadth *tree = palloc0_object(GqlBreadth);

	tree->adjacency = adjacency;
	tree->filter = filter;
	tree->context = context;
	tree->visits = gql_id_map();
	gql_array_init(tree->vertices);
	gql_array_init(tree->arrivals);
	gql_array_init(tree->others);
	gql_array_init(tree->way);
	return tree;
}

static inline int
add_visit(GqlBreadth *tree, int parent, int64 edge, int64 vertex)
{
	gql_array_add(tree->vertices, vertex);
	gql_array_add(tree->arrivals, (GqlArrival){edge, parent, NO_OTHER});
	return tree->vertices.count - 1;
}

void
gql_breadth_start(GqlBreadth *tree, int64 root, bool all_ways)
{
	tree->vertices.count = tree->arrivals.count = tree->others.count = 0;
	tree->frontier = tree->depth = tree->prefetched = 0;
	tree->returned = false;
	tree->all_ways = all_ways;
	gql_id_map_clear(tree->visits);
	*gql_id_map_place(tree->visits, root) = add_visit(tree, -1, 0, root);
}

/* The edges of a visit.  Visits are expanded in order, and those up to "end" will be. */
static void
expand(GqlBreadth *tree, int visit, int end, GqlEdges *edges)
{
	CHECK_FOR_INTERRUPTS();
	if (visit >= tree->prefetched && end - visit > 1)
	{
		tree->prefetched = Min(end, visit + PREFETCH_BATCH);
		gql_adjacency_prefetch(tree->adjacency, &tree->vertices.items[visit], tree->prefetched - visit);
	}
	gql_edges_of(tree->adjacency, tree->vertices.items[visit], edges);
	tree->vertices_expanded++;
	tree->edges_followed += edges->count;
}

static inline bool
passes(GqlBreadth *tree, int parent, int64 edge, int64 to)
{
	CHECK_FOR_INTERRUPTS();
	return tree->filter == NULL || tree->filter(tree->context, tree->vertices.items[parent], edge, to);
}

/* Returns whether the edge discovers its end.  The filter, which may be dear, sees only edges that matter. */
static inline bool
follow(GqlBreadth *tree, int parent, int64 edge, int64 to)
{
	int visit = gql_id_map_get(tree->visits, to);

	if (visit == GQL_ID_ABSENT)
	{
		if (!passes(tree, parent, edge, to))
			return false;
		*gql_id_map_place(tree->visits, to) = add_visit(tree, parent, edge, to);
		return true;
	}
	if (visit == 0)
		tree->returned = tree->returned || passes(tree, parent, edge, to);
	else if (tree->all_ways && visit >= tree->frontier && passes(tree, parent, edge, to))
	{
		gql_array_add(tree->others, (GqlArrival){edge, parent, tree->arrivals.items[visit].other});
		tree->arrivals.items[visit].other = tree->others.count - 1;
	}
	return false;
}

bool
gql_breadth_grow(GqlBreadth *tree, GqlBreadth *goal)
{
	int parent = tree->frontier;
	bool stops = goal != NULL && !tree->all_ways;
	bool met = false;

	tree->frontier = tree->vertices.count;
	tree->depth++;
	for (; parent < tree->frontier && !met; parent++)
	{
		GqlEdges edges;

		expand(tree, parent, tree->frontier, &edges);
		for (int i = 0; i < edges.count && !met; i++)
			met = follow(tree, parent, edges.ids[i], edges.to[i]) && stops &&
				  gql_id_map_get(goal->visits, edges.to[i]) != GQL_ID_ABSENT;
		gql_check_frontier(gql_breadth_width(tree));
	}
	if (gql_breadth_width(tree) == 0)
		return false;
	gql_check_hops(tree->depth + (goal != NULL ? goal->depth : 0));
	return true;
}

static void
descend(GqlBreadth *tree, int visit)
{
	for (; visit != 0; visit = gql_array_last(tree->way).parent)
		gql_array_add(tree->way, tree->arrivals.items[visit]);
}

void
gql_breadth_first_way(GqlBreadth *tree, int visit)
{
	tree->way.count = 0;
	tree->way_end = visit;
	descend(tree, visit);
}

bool
gql_breadth_next_way(GqlBreadth *tree)
{
	while (tree->way.count > 0 && gql_array_last(tree->way).other == NO_OTHER)
		tree->way.count--;
	if (tree->way.count == 0)
		return false;
	gql_array_last(tree->way) = tree->others.items[gql_array_last(tree->way).other];
	descend(tree, gql_array_last(tree->way).parent);
	return true;
}

/* Extends a path that has reached the end of the chosen way to the root. */
static void
append_way(const GqlBreadth *tree, GqlIds *path)
{
	for (int i = 0; i < tree->way.count; i++)
	{
		gql_array_add(*path, tree->way.items[i].edge);
		gql_array_add(*path, tree->vertices.items[tree->way.items[i].parent]);
	}
}

void
gql_breadth_path(const GqlBreadth *tree, GqlIds *path)
{
	path->count = 0;
	gql_array_add(*path, tree->vertices.items[tree->way_end]);
	append_way(tree, path);
	gql_reverse_ids(path->items, path->count);
}

/* Chooses the first ways to the next vertex that both trees have. */
static bool
next_meeting_point(GqlMeeting *meeting)
{
	GqlBreadth *grown = meeting->grown;
	GqlBreadth *other = grown == meeting->forward ? meeting->backward : meeting->forward;

	while (meeting->next < grown->vertices.count)
	{
		int visit = meeting->next++;
		int twin = gql_id_map_get(other->visits, grown->vertices.items[visit]);

		if (twin == GQL_ID_ABSENT)
			continue;
		gql_breadth_first_way(grown, visit);
		gql_breadth_first_way(other, twin);
		return true;
	}
	return false;
}

void
gql_breadth_meet(GqlMeeting *meeting, GqlBreadth *forward, GqlBreadth *backward, int64 max_hops)
{
	*meeting = (GqlMeeting){.forward = forward, .backward = backward, .grown = forward};
	while (!(meeting->has_way = next_meeting_point(meeting)) && forward->depth + backward->depth < max_hops)
	{
		bool forwards = gql_breadth_width(forward) <= gql_breadth_width(backward);
		GqlBreadth *grown = forwards ? forward : backward;

		if (!gql_breadth_grow(grown, forwards ? backward : forward))
			return;
		meeting->grown = grown;

		/* A tree that keeps one way has stopped at the meeting point, if there is one. */
		meeting->next = grown->all_ways ? grown->frontier : grown->vertices.count - 1;
	}
}

bool
gql_meeting_next(GqlMeeting *meeting, GqlIds *path)
{
	GqlBreadth *backward = meeting->backward;

	if (!meeting->has_way)
		return false;
	gql_breadth_path(meeting->forward, path);
	append_way(backward, path);
	if (gql_breadth_next_way(backward))
		return true;
	if (gql_breadth_next_way(meeting->forward))
		gql_breadth_first_way(backward, backward->way_end);
	else
		meeting->has_way = next_meeting_point(meeting);
	return true;
}

/*
 * The search for a cycle.  A shortest closed walk passes its root only at its ends, so the one way in which
 * it can fail to be a trail is to close with the edge that it opened with.  It is therefore enough to visit
 * each vertex twice, on paths with different first edges: one of the two suits any closing edge.
 */
typedef struct Cycle
{
	GqlBreadth *tree;
	GqlBreadth *closers; /* one level, grown backwards from the root */
	bool trail;
	GqlIds openers; /* for each visit, the first edge of its path */
} Cycle;

/* In the map of visits, for a vertex that needs no further one. */
#define SATURATED PG_INT32_MAX

/* Returns whether the edge makes a new visit. */
static bool
follow_for_cycle(Cycle *cycle, int parent, int64 edge, int64 to)
{
	GqlBreadth *tree = cycle->tree;
	int64 opener = parent == 0 ? edge : cycle->openers.items[parent];
	int earlier = gql_id_map_get(tree->visits, to);
	int visit;

	if (earlier == 0 || earlier == SATURATED ||
		(earlier != GQL_ID_ABSENT && cycle->openers.items[earlier] == opener) ||
		!passes(tree, parent, edge, to))
		return false;
	visit = add_visit(tree, parent, edge, to);
	gql_array_add(cycle->openers, opener);
	*gql_id_map_place(tree->visits, to) = earlier == GQL_ID_ABSENT && cycle->trail ? visit : SATURATED;
	return true;
}

/* Whether an edge leads home from the newest visit.  If so, it is the chosen way of "closers". */
static bool
closes(Cycle *cycle)
{
	GqlBreadth *closers = cycle->closers;
	int visit = gql_id_map_get(closers->visits, gql_array_last(cycle->tree->vertices));

	if (visit == GQL_ID_ABSENT)
		return false;
	gql_breadth_first_way(closers, visit);
	return !cycle->trail || closers->way.items[0].edge != gql_array_last(cycle->openers) ||
		   gql_breadth_next_way(closers);
}

static bool
grow_for_cycle(Cycle *cycle)
{
	GqlBreadth *tree = cycle->tree;
	int parent = tree->frontier;

	tree->frontier = tree->vertices.count;
	tree->depth++;
	for (; parent < tree->frontier; parent++)
	{
		GqlEdges edges;

		expand(tree, parent, tree->frontier, &edges);
		for (int i = 0; i < edges.count; i++)
		{
			if (follow_for_cycle(cycle, parent, edges.ids[i], edges.to[i]) && closes(cycle))
				return true;
		}
		gql_check_frontier(gql_breadth_width(tree));
	}
	return false;
}

static bool
find_self_loop(GqlBreadth *tree, int64 root, GqlIds *path)
{
	GqlEdges edges;

	gql_edges_between(tree->adjacency, root, root, &edges);
	for (int i = 0; i < edges.count; i++)
	{
		if (!passes(tree, 0, edges.ids[i], root))
			continue;
		path->count = 0;
		gql_array_add(*path, root);
		gql_array_add(*path, edges.ids[i]);
		gql_array_add(*path, root);
		return true;
	}
	return false;
}

bool
gql_breadth_cycle(GqlBreadth *forward, GqlBreadth *backward, int64 root, int64 max_hops, bool trail,
				  GqlIds *path)
{
	Cycle cycle = {.tree = forward, .closers = backward, .trail = trail};
	bool found = false;

	if (max_hops < 1)
		return false;
	gql_breadth_start(forward, root, false);
	gql_breadth_start(backward, root, true);
	gql_breadth_grow(backward, NULL);
	if (backward->returned)
		return find_self_loop(forward, root, path);
	if (gql_breadth_width(backward) == 0)
		return false;

	gql_array_init(cycle.openers);
	gql_array_add(cycle.openers, 0);
	while (!found && gql_breadth_width(forward) > 0 && forward->depth + 1 < max_hops)
	{
		gql_check_hops(forward->depth);
		found = grow_for_cycle(&cycle);
	}
	pfree(cycle.openers.items);
	if (!found)
		return false;
	gql_check_hops(forward->depth + 1);
	gql_breadth_first_way(forward, forward->vertices.count - 1);
	gql_breadth_path(forward, path);
	append_way(backward, path);
	return true;
}
