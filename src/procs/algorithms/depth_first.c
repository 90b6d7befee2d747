/*
 * depth_first.c
 *	  The procedures dfs and iddfs.
 *
 * Under a limit on depth, a vertex that is first met at the end of a long way round may hide others that lie
 * within the limit.  So once the limit has cut something off, a vertex that is met again nearer the start is
 * walked through again, though it is not reported again.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "procs/algorithms/algorithms.h"

typedef struct Step
{
	int64 edge;
	int64 to;
	int depth;
} Step;

typedef struct Walk
{
	GqlAdjacency *adjacency;
	int64 max_depth;
	bool cut_off;
	GqlIdMap *depths;
	GQL_ARRAY(Step) pending;
	GqlIds path; /* to the vertex met last */
} Walk;

static Walk *
make_walk(GqlNetwork *network)
{
	Walk *walk = palloc0_object(Walk);

	walk->adjacency = network->adjacency;
	walk->depths = gql_id_map();
	gql_array_init(walk->pending);
	gql_array_init(walk->path);
	return walk;
}

static void
start_walk(Walk *walk, int64 start, int64 max_depth)
{
	walk->max_depth = max_depth;
	walk->cut_off = false;
	gql_id_map_clear(walk->depths);
	gql_array_add(walk->pending, (Step){0, start, 0});
}

static void
enter(Walk *walk, Step step)
{
	GqlEdges edges;

	gql_check_hops(step.depth);
	*gql_id_map_place(walk->depths, step.to) = step.depth;
	walk->path.count = Max(0, 2 * step.depth - 1);
	if (step.depth > 0)
		gql_array_add(walk->path, step.edge);
	gql_array_add(walk->path, step.to);
	if (step.depth == walk->max_depth)
	{
		walk->cut_off = true;
		return;
	}
	gql_edges_of(walk->adjacency, step.to, &edges);
	for (int i = edges.count - 1; i >= 0; i--)
	{
		int known = gql_id_map_get(walk->depths, edges.to[i]);

		if (known == GQL_ID_ABSENT || known > step.depth + 1)
			gql_array_add(walk->pending, (Step){edges.ids[i], edges.to[i], step.depth + 1});
	}
	gql_check_frontier(walk->pending.count);
}

/* Walks on to a vertex that has not been met. */
static bool
advance(Walk *walk)
{
	while (walk->pending.count > 0)
	{
		Step step = walk->pending.items[--walk->pending.count];
		int known = gql_id_map_get(walk->depths, step.to);

		CHECK_FOR_INTERRUPTS();
		if (known == GQL_ID_ABSENT || (walk->cut_off && known > step.depth))
			enter(walk, step);
		if (known == GQL_ID_ABSENT)
			return true;
	}
	return false;
}

static void
begin_dfs(GqlProcedureCall *call)
{
	int64 max_depth;
	int64 start;

	call->state = make_walk(gql_traversal_arguments(call, &max_depth));
	if (gql_vertex_argument(call, 0, &start))
		start_walk(call->state, start, max_depth);
}

static bool
next_dfs(GqlProcedureCall *call, const GqlValue **row)
{
	Walk *walk = call->state;

	if (!advance(walk))
		return false;
	row[0] = gql_element(GQL_VERTEX, call->graph, gql_array_last(walk->path));
	row[1] = gql_int(walk->path.count / 2);
	return true;
}

static void
begin_iddfs(GqlProcedureCall *call)
{
	int64 max_depth = gql_count_or(call->args[2], "maxDepth", 0);
	Walk *walk = make_walk(gql_network(call, call->args[3], NULL));
	int64 source;
	int64 target;
	int64 met_before = 0;

	if (!gql_vertex_argument(call, 0, &source) || !gql_vertex_argument(call, 1, &target))
		return;
	for (int64 limit = 0; limit <= max_depth; limit++)
	{
		int64 met = 0;

		for (start_walk(walk, source, limit); advance(walk); met++)
		{
			if (gql_array_last(walk->path) != target)
				continue;
			gql_set_route(call, &walk->path, gql_int(walk->path.count / 2));
			return;
		}
		if (met == met_before)
			return;
		met_before = met;
	}
}

/* clang-format off */
const GqlProcedure gql_depth_procedures[] = {
	{"gql.dfs", begin_dfs, next_dfs, 1, 3, {GQL_T_VERTEX, GQL_T_INT | GQL_T_MAP, GQL_T_MAP}, GQL_VISIT_COLUMNS},
	{"gql.iddfs", begin_iddfs, gql_next_route,
	 3, 4, {GQL_T_VERTEX, GQL_T_VERTEX, GQL_T_INT, GQL_T_MAP}, GQL_ROUTE_COLUMNS(GQL_T_INT)},
	{NULL}};
/* clang-format on */
