/*
 * analytics.c
 *	  The procedures that give a figure for every vertex: PageRank and the two kinds of component.
 *
 * Vertices are numbered from 0, and each algorithm keeps a few numbers for each.  Edges are streamed, or held
 * within work_mem.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "storage/buffile.h"
#include "utils/memutils.h"

#include "caps.h"
#include "procs/algorithms/algorithms.h"

#define DEFAULT_DAMPING 0.85
#define DEFAULT_ITERATIONS 100
#define DEFAULT_TOLERANCE 1e-7

typedef struct Analysis
{
	GqlNetwork *network;
	GqlIds vertices;
	GqlIdMap *numbers;
	double *scores;
	int *components; /* for each vertex, the one with the least id in its component */
	int next_row;
} Analysis;

typedef struct Arc
{
	int from;
	int to;
} Arc;

/* Reads the edges between the vertices of an analysis. */
typedef struct ArcScan
{
	Analysis *analysis;
	GqlEdgeScan *scan;
	GqlEdges batch;
	int next;
} ArcScan;

/* Arcs to be read many times.  If they are more than work_mem holds, all are in the file. */
typedef struct ArcStore
{
	GQL_ARRAY(Arc) buffer;
	BufFile *file;
} ArcStore;

static Analysis *
begin_analysis(GqlProcedureCall *call, const char *const *options)
{
	Analysis *analysis = palloc0_object(Analysis);
	const GqlValue *label = gql_option(call->args[0], "label", GQL_T_STRING);
	GqlVertexScan *scan = gql_vertex_scan(call->reader, gql_is_null(label) ? NULL : label);
	const int64 *ids;
	int count;

	if (gql_is_null(label))
		gql_check_may_scan_all(call->procedure->name);
	analysis->network = gql_network(call, call->args[0], options);
	analysis->numbers = gql_id_map();
	gql_array_init(analysis->vertices);
	while ((count = gql_vertex_scan_next(scan, &ids)) > 0)
	{
		for (int i = 0; i < count; i++)
		{
			*gql_id_map_place(analysis->numbers, ids[i]) = analysis->vertices.count;
			gql_array_add(analysis->vertices, ids[i]);
		}
	}
	return call->state = analysis;
}

static bool
next_row(GqlProcedureCall *call, const GqlValue **row)
{
	Analysis *analysis = call->state;
	int vertex = analysis->next_row++;

	if (vertex == analysis->vertices.count)
		return false;
	row[0] = gql_element(GQL_VERTEX, call->graph, analysis->vertices.items[vertex]);
	row[1] = analysis->scores != NULL ? gql_float(analysis->scores[vertex])
									  : gql_int(analysis->vertices.items[analysis->components[vertex]]);
	return true;
}

static bool
next_arc(ArcScan *scan, Arc *arc)
{
	do
	{
		CHECK_FOR_INTERRUPTS();
		if (scan->next == scan->batch.count)
		{
			if (!gql_edge_scan_next(scan->scan, &scan->batch))
				return false;
			scan->next = 0;
		}
		arc->from = gql_id_map_get(scan->analysis->numbers, scan->batch.from[scan->next]);
		arc->to = gql_id_map_get(scan->analysis->numbers, scan->batch.to[scan->next++]);
	} while (arc->from == GQL_ID_ABSENT || arc->to == GQL_ID_ABSENT);
	return true;
}

static void
spill_arcs(ArcStore *store)
{
	if (store->file == NULL)
		store->file = BufFileCreateTemp(false);
	BufFileWrite(store->file, store->buffer.items, sizeof(Arc) * store->buffer.count);
	store->buffer.count = 0;
}

static void
store_arcs(ArcStore *store, ArcScan *scan, int *degrees)
{
	int64 most = Min((int64) work_mem * 1024, (int64) MaxAllocSize) / (int64) sizeof(Arc);
	Arc arc;

	gql_array_init(store->buffer);
	while (next_arc(scan, &arc))
	{
		if (store->buffer.count == most)
			spill_arcs(store);
		gql_array_add(store->buffer, arc);
		degrees[arc.from]++;
	}
	if (store->file != NULL)
		spill_arcs(store);
}

/* Adds each vertex's share to the ends of its arcs. */
static void
pass_shares(ArcStore *store, const double *shares, double *received)
{
	if (store->file != NULL && BufFileSeek(store->file, 0, 0, SEEK_SET) != 0)
		ereport(ERROR, errcode_for_file_access(), errmsg("could not rewind temporary file"));
	do
	{
		if (store->file != NULL)
			store->buffer.count =
				(int) (BufFileRead(store->file, store->buffer.items, sizeof(Arc) * store->buffer.capacity) /
					   sizeof(Arc));
		for (int i = 0; i < store->buffer.count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			received[store->buffer.items[i].to] += shares[store->buffer.items[i].from];
		}
	} while (store->file != NULL && store->buffer.count > 0);
}

static double
fraction_option(const GqlValue *options, const char *key, double otherwise)
{
	const GqlValue *value = gql_option(options, key, GQL_T_NUMBER);
	double fraction = gql_is_null(value) ? otherwise : gql_as_number(value);

	if (!(fraction >= 0 && fraction <= 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"%s\" must be between 0 and 1", key));
	return fraction;
}

/* One round of the power method, in which a vertex without arcs shares among all.  Returns the change. */
static double
update_scores(Analysis *analysis, ArcStore *store, const int *degrees, double damping)
{
	int count = analysis->vertices.count;
	double *scores = analysis->scores;
	double *shares = palloc_array(double, count);
	double *received = palloc0_array(double, count);
	double for_all = 1 - damping;
	double change = 0;

	for (int i = 0; i < count; i++)
	{
		shares[i] = damping * scores[i] / Max(degrees[i], 1);
		for_all += degrees[i] == 0 ? shares[i] : 0;
	}
	pass_shares(store, shares, received);
	for (int i = 0; i < count; i++)
	{
		double score = received[i] + for_all / count;

		change += fabs(score - scores[i]);
		scores[i] = score;
	}
	pfree(shares);
	pfree(received);
	return change;
}

static void
begin_page_rank(GqlProcedureCall *call)
{
	static const char *const options[] = {"damping", "maxIterations", "tolerance", "label", NULL};
	double damping = fraction_option(call->args[0], "damping", DEFAULT_DAMPING);
	double tolerance = fraction_option(call->args[0], "tolerance", DEFAULT_TOLERANCE);
	int64 iterations = gql_count_or(gql_option(call->args[0], "maxIterations", GQL_T_INT), "maxIterations",
									DEFAULT_ITERATIONS);
	Analysis *analysis = begin_analysis(call, options);
	int count = analysis->vertices.count;
	int *degrees = palloc0_array(int, count);
	ArcScan scan = {analysis, gql_edge_scan(call->reader, &analysis->network->filter)};
	ArcStore store = {0};

	store_arcs(&store, &scan, degrees);
	analysis->scores = palloc_array(double, count);
	for (int i = 0; i < count; i++)
		analysis->scores[i] = 1.0 / count;
	while (iterations-- > 0 && update_scores(analysis, &store, degrees, damping) > tolerance)
		CHECK_FOR_INTERRUPTS();
	if (store.file != NULL)
		BufFileClose(store.file);
}

static const char *const component_options[] = {"label", NULL};

static int
find_root(int *parents, int vertex)
{
	while (parents[vertex] != vertex)
		vertex = parents[vertex] = parents[parents[vertex]];
	return vertex;
}

/* Union-find, in which the root of a set is its vertex with the least id. */
static void
begin_connected(GqlProcedureCall *call)
{
	Analysis *analysis = begin_analysis(call, component_options);
	const int64 *ids = analysis->vertices.items;
	int *parents = palloc_array(int, analysis->vertices.count);
	GqlEdgeFilter filter = analysis->network->filter;
	ArcScan scan = {analysis};
	Arc arc;

	filter.directions = GQL_DIR_OUT | GQL_DIR_UNDIRECTED;
	scan.scan = gql_edge_scan(call->reader, &filter);
	for (int i = 0; i < analysis->vertices.count; i++)
		parents[i] = i;
	while (next_arc(&scan, &arc))
	{
		int a = find_root(parents, arc.from);
		int b = find_root(parents, arc.to);

		parents[a] = parents[b] = ids[a] < ids[b] ? a : b;
	}
	for (int i = 0; i < analysis->vertices.count; i++)
		parents[i] = find_root(parents, i);
	analysis->components = parents;
}

/* Tarjan's algorithm, with its recursion on stacks. */
typedef struct Frame
{
	int vertex;
	int low;     /* the earliest open vertex that it is known to reach */
	int pending; /* the neighbours above this height are its own */
} Frame;

typedef struct Tarjan
{
	Analysis *analysis;
	int *places;         /* for each vertex, its place in "open", or one of the two below */
	GQL_ARRAY(int) open; /* met, and in no component yet */
	GQL_ARRAY(int) pending;
	GQL_ARRAY(Frame) frames;
} Tarjan;

#define UNMET (-1)
#define CLOSED PG_INT32_MAX

static void
open_vertex(Tarjan *tarjan, int vertex)
{
	Analysis *analysis = tarjan->analysis;
	Frame frame = {vertex, tarjan->open.count, tarjan->pending.count};
	GqlEdges edges;

	tarjan->places[vertex] = tarjan->open.count;
	gql_array_add(tarjan->open, vertex);
	gql_edges_of(analysis->network->adjacency, analysis->vertices.items[vertex], &edges);
	for (int i = 0; i < edges.count; i++)
	{
		int neighbour = gql_id_map_get(analysis->numbers, edges.to[i]);

		if (neighbour != GQL_ID_ABSENT)
			gql_array_add(tarjan->pending, neighbour);
	}
	gql_array_add(tarjan->frames, frame);
}

/* The open vertices from this place on are a component. */
static void
close_component(Tarjan *tarjan, int first)
{
	const int64 *ids = tarjan->analysis->vertices.items;
	const int *members = tarjan->open.items;
	int least = members[first];

	for (int i = first; i < tarjan->open.count; i++)
		least = ids[members[i]] < ids[least] ? members[i] : least;
	for (int i = first; i < tarjan->open.count; i++)
	{
		tarjan->analysis->components[members[i]] = least;
		tarjan->places[members[i]] = CLOSED;
	}
	tarjan->open.count = first;
}

static void
search_from(Tarjan *tarjan, int root)
{
	open_vertex(tarjan, root);
	while (tarjan->frames.count > 0)
	{
		Frame *frame = &gql_array_last(tarjan->frames);

		CHECK_FOR_INTERRUPTS();
		if (tarjan->pending.count > frame->pending)
		{
			int neighbour = tarjan->pending.items[--tarjan->pending.count];

			if (tarjan->places[neighbour] == UNMET)
				open_vertex(tarjan, neighbour);
			else
				frame->low = Min(frame->low, tarjan->places[neighbour]);
			continue;
		}
		tarjan->frames.count--;
		if (frame->low == tarjan->places[frame->vertex])
			close_component(tarjan, frame->low);
		else
			gql_array_last(tarjan->frames).low = Min(gql_array_last(tarjan->frames).low, frame->low);
	}
}

static void
begin_strongly_connected(GqlProcedureCall *call)
{
	Tarjan tarjan = {begin_analysis(call, component_options)};
	Analysis *analysis = tarjan.analysis;
	int count = analysis->vertices.count;

	analysis->components = palloc_array(int, count);
	tarjan.places = palloc_array(int, count);
	for (int i = 0; i < count; i++)
		tarjan.places[i] = UNMET;
	gql_array_init(tarjan.open);
	gql_array_init(tarjan.pending);
	gql_array_init(tarjan.frames);
	gql_adjacency_prefetch(analysis->network->adjacency, analysis->vertices.items, count);
	for (int i = 0; i < count; i++)
	{
		if (tarjan.places[i] == UNMET)
			search_from(&tarjan, i);
	}
}

/* clang-format off */
const GqlProcedure gql_analytic_procedures[] = {
	{"gql.pageRank", begin_page_rank, next_row,
	 0, 1, {GQL_T_MAP}, {{"node", GQL_T_VERTEX}, {"score", GQL_T_FLOAT}},
	 GQL_COLUMN(GQL_COL_ID), GQL_ADJACENCY_COLUMNS},
	{"gql.connectedComponents", begin_connected, next_row,
	 0, 1, {GQL_T_MAP}, {{"node", GQL_T_VERTEX}, {"component", GQL_T_INT}},
	 GQL_COLUMN(GQL_COL_ID), GQL_ADJACENCY_COLUMNS},
	{"gql.stronglyConnectedComponents", begin_strongly_connected, next_row,
	 0, 1, {GQL_T_MAP}, {{"node", GQL_T_VERTEX}, {"component", GQL_T_INT}},
	 GQL_COLUMN(GQL_COL_ID), GQL_ADJACENCY_COLUMNS},
	{NULL}};
/* clang-format on */
