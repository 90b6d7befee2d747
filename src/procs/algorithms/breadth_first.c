/*
 * breadth_first.c
 *	  The procedures bfs, shortestPath and bidirectionalBfs.
 */
#include "postgres.h"

#include "procs/algorithms/algorithms.h"

typedef struct Levels
{
	GqlBreadth *tree;
	int64 max_depth;
	int next;
} Levels;

static void
begin_bfs(GqlProcedureCall *call)
{
	Levels *levels = palloc0_object(Levels);
	int64 start;

	levels->tree = gql_network_tree(call, gql_traversal_arguments(call, &levels->max_depth), false);
	if (!gql_vertex_argument(call, 0, &start))
		return;
	gql_breadth_start(levels->tree, start, false);
	call->state = levels;
}

static bool
next_bfs(GqlProcedureCall *call, const GqlValue **row)
{
	Levels *levels = call->state;
	GqlBreadth *tree;

	if (levels == NULL)
		return false;
	tree = levels->tree;
	if (levels->next == tree->vertices.count &&
		(tree->depth >= levels->max_depth || !gql_breadth_grow(tree, NULL)))
		return false;
	row[0] = gql_element(GQL_VERTEX, call->graph, tree->vertices.items[levels->next++]);
	row[1] = gql_int(tree->depth);
	return true;
}

static void
begin_shortest_path(GqlProcedureCall *call)
{
	GqlNetwork *network = gql_network(call, call->args[2], NULL);
	GqlBreadth *forward = gql_network_tree(call, network, false);
	GqlBreadth *backward = gql_network_tree(call, network, true);
	int64 source;
	int64 target;
	GqlMeeting meeting;
	GqlIds path;

	if (!gql_vertex_argument(call, 0, &source) || !gql_vertex_argument(call, 1, &target))
		return;
	gql_breadth_start(forward, source, false);
	gql_breadth_start(backward, target, false);
	gql_breadth_meet(&meeting, forward, backward, PG_INT64_MAX);
	gql_array_init(path);
	if (gql_meeting_next(&meeting, &path))
		gql_set_route(call, &path, gql_int(path.count / 2));
}

/* clang-format off */
const GqlProcedure gql_breadth_procedures[] = {
	{"gql.bfs", begin_bfs, next_bfs, 1, 3, {GQL_T_VERTEX, GQL_T_INT | GQL_T_MAP, GQL_T_MAP}, GQL_VISIT_COLUMNS},
	{"gql.shortestPath", begin_shortest_path, gql_next_route,
	 2, 3, {GQL_T_VERTEX, GQL_T_VERTEX, GQL_T_MAP}, GQL_ROUTE_COLUMNS(GQL_T_INT)},
	{"gql.bidirectionalBfs", begin_shortest_path, gql_next_route,
	 2, 3, {GQL_T_VERTEX, GQL_T_VERTEX, GQL_T_MAP}, GQL_ROUTE_COLUMNS(GQL_T_INT)},
	{NULL}};
/* clang-format on */
