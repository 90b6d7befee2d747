/*
 * reader.h
 *	  Reading a graph outside PostgreSQL's own scan nodes: elements by id, label checks, adjacency.
 *
 * Each table has one of two providers.  The direct one reads indexes and heap pages itself, and tests the
 * rows against the policies.  The other runs planned queries, and serves where rows are not in local heaps,
 * an index is missing, or gql.enable_direct_access is off.  Both check privileges on the columns that they
 * read, take predicate locks, and hide an edge whose end is hidden.
 *
 * Reads are under the active snapshot.  What is cached is dropped when that snapshot or its command id
 * changes.  Each cache heeds work_mem as a hash table does, and all of a reader together as three.  Label
 * checks, scans and adjacencies live as long as their reader, so make each once and not for every row.
 */
#ifndef GQL_READER_H
#define GQL_READER_H

#include "access/htup.h"

#include "catalog/filter.h"
#include "catalog/graph.h"
#include "catalog/identity.h"
#include "catalog/parts.h"
#include "value/stored.h"

typedef struct GqlReader GqlReader;

/*
 * The reader that lives in "owner", made on first use.  Operators pass es_query_cxt and functions fn_mcxt,
 * so that all parts of a running plan share one.
 */
extern GqlReader *gql_reader(MemoryContext owner, Oid graph);
extern const GqlGraph *gql_reader_graph(const GqlReader *reader);
extern const GqlIdentity *gql_reader_identity(const GqlReader *reader);

/*
 * Binds that reader for a statement: to the graph's present tables, and to the current user with that role's
 * privileges and policies.  Those of the tables that are in "kinds" count as in use from now on, and the
 * other from its first read.  Whoever binds must release, though not after an error.
 *
 * A reader that is not bound follows the current user and the catalogs.  As nothing tells it when it ends, it
 * can keep nothing open, and runs a query for each read.
 */
extern GqlReader *gql_bind_reader(MemoryContext owner, Oid graph, GqlKinds kinds);
extern void gql_release_readers(MemoryContext owner);

/* Whether parallel workers would read the graph as the current user's own backend does. */
extern bool gql_graph_is_parallel_safe(const GqlGraph *graph);

/* Elements by id. */

#define GQL_FETCH_SHAPE 0x01 /* labels; or type, ends and direction */
#define GQL_FETCH_PROPERTIES 0x02

typedef struct GqlElement
{
	int64 id;
	Datum labels; /* text[] */
	Datum type;   /* text */
	int64 source;
	int64 target;
	bool directed;
	GqlStored stored;
	bool deleted; /* by the running statement; then only an edge's shape is filled in */
} GqlElement;

/* NULL if there is none.  The result is valid until the reader's next fetch of that kind. */
extern const GqlElement *gql_fetch(GqlReader *reader, GqlKind kind, int64 id, int parts);

/* Whether the active snapshot and the policies show it, whatever the statement holds or has seen before. */
extern bool gql_element_is_shown(GqlReader *reader, GqlKind kind, int64 id);

/* The same for the end of an edge, which is known to exist. */
extern bool gql_end_is_shown(GqlReader *reader, int64 id);

/* Says that a scan of the vertices' table has just given it, so that the policies need not be asked again. */
extern void gql_vouch_for_vertex(GqlReader *reader, int64 id);

/* Says that all of these are about to be fetched, which lets a provider get them together. */
extern void gql_prefetch(GqlReader *reader, GqlKind kind, const int64 *ids, int count, int parts);

/*
 * Says that these may be fetched, or be asked for their edges, in this order.  That costs next to nothing,
 * and if it comes true their pages are prefetched.  It replaces what the same "announcer" said before.
 * Probes announce what they find.
 */
extern void gql_announce(GqlReader *reader, GqlKind kind, const void *announcer, const int64 *ids, int count);

/* Has probes note where they found their edges, which makes fetching those cheaper. */
extern void gql_may_fetch_edges(GqlReader *reader);

/*
 * A writing statement may move on to newer snapshots, in which an element that it matched is gone.  While
 * "first" is set, gql_fetch() finds such an element as that snapshot saw it, or marks it as deleted if this
 * transaction deleted it.  Returns the earlier setting, which the caller restores, also after an error.
 */
extern struct SnapshotData *gql_set_fallback_snapshot(struct SnapshotData *first);

/*
 * It may also hold changes that it has not stored yet.  gql_fetch() first asks the overlay, which gives at
 * least those parts, or NULL.  A NULL function removes the overlay, which whoever has set one must do after
 * an error too.
 */
typedef const GqlElement *(*GqlOverlayFunction)(void *state, Oid graph, GqlKind kind, int64 id, int parts);

extern void gql_set_fetch_overlay(GqlOverlayFunction function, void *state);
extern bool gql_statement_has_written(void); /* since that snapshot, so that elements may be gone */

/* Label checks, for vertices that are known to exist, such as the ends of a visible edge. */

typedef struct GqlLabelCheck GqlLabelCheck;

extern GqlLabelCheck *gql_label_check(GqlReader *reader, const GqlValue *test);
extern bool gql_vertex_passes(GqlLabelCheck *check, int64 id);

/* True if all vertices with ids from "low" to "high" pass.  False may also mean that it is not known. */
extern bool gql_vertex_range_passes(GqlLabelCheck *check, int64 low, int64 high);

typedef struct GqlIdRange
{
	int64 low;
	int64 high; /* included */
} GqlIdRange;

/* No vertex outside it passes. */
extern GqlIdRange gql_range_of_passing(GqlLabelCheck *check);

/* All vertices that pass a label test (NULL: all), in batches and in no order. */

typedef struct GqlVertexScan GqlVertexScan;

extern GqlVertexScan *gql_vertex_scan(GqlReader *reader, const GqlValue *test);
extern int gql_vertex_scan_next(GqlVertexScan *scan, const int64 **ids); /* 0 at the end */
extern void gql_vertex_scan_restart(GqlVertexScan *scan);

/*
 * Adjacency.  It starts by probing for each vertex.  Once that has cost as much as reading all edges of the
 * filter would, it reads them into arrays, if they fit.
 */

typedef struct GqlAdjacency GqlAdjacency;

/* Valid until the next call on the same GqlAdjacency or GqlEdgeScan. */
typedef struct GqlEdges
{
	int count;
	const int64 *from; /* only from a GqlEdgeScan */
	const int64 *to;
	const int64 *ids;
} GqlEdges;

typedef struct GqlAdjacencyCounts
{
	bool planned;
	int64 probes;      /* look-ups that went to an index or a query */
	int64 edges;       /* returned */
	int64 array_edges; /* read into arrays; 0 if none were built */
} GqlAdjacencyCounts;

extern GqlAdjacency *gql_adjacency(GqlReader *reader, const GqlEdgeFilter *filter);
extern void gql_will_fetch_edges(GqlAdjacency *adjacency); /* most of those that it gives */
extern void gql_adjacency_prefetch(GqlAdjacency *adjacency, const int64 *vertices, int count);
extern void gql_edges_of(GqlAdjacency *adjacency, int64 from, GqlEdges *edges);
/*
 * May stop once it has enough of a vertex's edges, and then returns true.  It may also leave out those that
 * lead outside a range, if one is given.
 */
extern bool gql_first_edges_of(GqlAdjacency *adjacency, int64 from, const GqlIdRange *within, int enough,
							   GqlEdges *edges);
extern void gql_edges_between(GqlAdjacency *adjacency, int64 from, int64 to, GqlEdges *edges);
extern GqlAdjacencyCounts gql_adjacency_counts(const GqlAdjacency *adjacency);

/*
 * All edges of a filter, by the vertex that they leave.  Such vertices have slots, in the order of their ids.
 */
typedef struct GqlAdjacencyArrays
{
	int64 slots;
	int64 first;     /* the id in slot 0 */
	int64 *vertices; /* the id in each slot; NULL if those count up from "first", and some slots are empty */
	uint32 *offsets; /* a slot's edges are from its offset up to that of the next */
	int64 edges;
	int64 *to; /* ascending within a slot */
	int64 *ids;
	int64 min_to; /* these two only if there are edges */
	int64 max_to;
	uint32 *buckets; /* with "vertices": a hash table of slots, each plus 1 */
	int bucket_bits;
	Size size;
} GqlAdjacencyArrays;

#define gql_slot_vertex(arrays, slot)                                                                        \
	((arrays)->vertices ? (arrays)->vertices[slot] : (arrays)->first + (slot))
#define gql_hash_id(id, bits) (((uint64) (id) *UINT64CONST(0x9E3779B97F4A7C15)) >> (64 - (bits)))

/* -1 for a vertex that has none. */
static inline int64
gql_vertex_slot(const GqlAdjacencyArrays *arrays, int64 id)
{
	uint64 index = (uint64) id - (uint64) arrays->first;

	if (arrays->vertices == NULL)
		return index < (uint64) arrays->slots ? (int64) index : -1;
	index = gql_hash_id(id, arrays->bucket_bits);
	while (arrays->buckets[index] != 0 && arrays->vertices[arrays->buckets[index] - 1] != id)
		index = (index + 1) & ((UINT64CONST(1) << arrays->bucket_bits) - 1);
	return (int64) arrays->buckets[index] - 1;
}

/*
 * Builds the arrays now.  NULL if they do not fit, or gql.enable_adjacency_arrays is off.  They are shared by
 * adjacencies with equal filters, and stay until this one is released, or is used under another snapshot.
 */
extern const GqlAdjacencyArrays *gql_adjacency_arrays(GqlAdjacency *adjacency);

/* How much of their price the probes have cost so far, from 0 to about 1.  Negative if they are built. */
extern double gql_adjacency_paid(GqlAdjacency *adjacency);

/* All edges of a filter, in batches and in no order; twice where it lets an edge be walked both ways. */

typedef struct GqlEdgeScan GqlEdgeScan;

extern GqlEdgeScan *gql_edge_scan(GqlReader *reader, const GqlEdgeFilter *filter);
extern bool gql_edge_scan_next(GqlEdgeScan *scan, GqlEdges *edges);
extern void gql_edge_scan_restart(GqlEdgeScan *scan);

/* survey.c: whole tables. */

/* The distinct sets of labels, as text[], or the distinct types, as text. */
extern List *gql_element_names(GqlReader *reader, GqlKind kind);

/*
 * The visitor runs in a memory context that lasts for one element.  With a key, it needs no other property,
 * and no element without that one.
 */
typedef void (*GqlElementHandler)(const GqlElement *element, void *context);

extern void gql_visit_elements(GqlReader *reader, GqlKind kind, int parts, const char *key,
							   GqlElementHandler visit, void *context);

/*
 * Visits the "size" oldest and newest elements of each name, so that a rare one is not missed, and as many
 * pages from all over the table.  Some come more than once.
 */
extern void gql_sample_elements(GqlReader *reader, GqlKind kind, int64 size, GqlElementHandler visit,
								void *context);

/*
 * For code that reads pages by itself: the heaps, or NULL unless the direct provider serves.  It is an error
 * if these parts may not be read.  Unless gql_reader_hides(), all that the snapshot sees there may be shown.
 */
extern GqlParts *gql_reader_parts(GqlReader *reader, GqlKind kind, int parts);
extern bool gql_reader_hides(GqlReader *reader, GqlKind kind);

/* Whether a row of those heaps may be shown.  Its page must be pinned, but not locked. */
extern bool gql_reader_shows(GqlReader *reader, const GqlPart *part, HeapTuple row);

#endif /* GQL_READER_H */
