/*
 * provider.h
 *	  What the files behind reader.h share: the reader's state, and the two providers.
 */
#ifndef GQL_PROVIDER_H
#define GQL_PROVIDER_H

#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "storage/read/btree.h"
#include "storage/read/heap.h"
#include "storage/read/large.h"
#include "storage/read/reader.h"

/*
 * Tells whether what was read before still holds.  Under one xmax the set of running transactions can only
 * shrink, so these few fields identify a snapshot.  Each cache has its own stamp and checks it when it is
 * used, so a new snapshot costs nothing for the caches that it does not meet.
 */
typedef struct GqlStamp
{
	uint64 epoch; /* 0 in a stamp that is not set */
	TransactionId xmin;
	TransactionId xmax;
	uint32 running;
	int32 running_subtransactions;
	CommandId command;
	Oid user;
} GqlStamp;

extern uint64 gql_transaction_epoch; /* moves when a transaction ends or a subtransaction aborts */

static inline bool
gql_stamp_holds(const GqlStamp *stamp)
{
	Snapshot snapshot = GetActiveSnapshot();

	return stamp->command == snapshot->curcid && stamp->epoch == gql_transaction_epoch &&
		   stamp->xmax == snapshot->xmax && stamp->xmin == snapshot->xmin &&
		   stamp->running == snapshot->xcnt && stamp->running_subtransactions == snapshot->subxcnt &&
		   stamp->user == GetUserId();
}

/* An element that was fetched, with room for what it points to. */
typedef struct GqlSlot
{
	GqlElement element;
	int parts; /* those that may be served again from here */
	char *space;
	Size capacity;
} GqlSlot;

/* Enough for an expression that takes turns between the elements of a short pattern. */
#define GQL_SLOTS 4

#define GQL_COLUMN(column) (1 << (column))
#define GQL_ADJACENCY_COLUMNS                                                                                \
	(GQL_COLUMN(GQL_COL_ID) | GQL_COLUMN(GQL_COL_SOURCE) | GQL_COLUMN(GQL_COL_TARGET) |                      \
	 GQL_COLUMN(GQL_COL_DIRECTED))

/* Where the direct provider last found a row. */
typedef struct GqlLandmark
{
	int64 id;
	ItemPointerData row;
	OffsetNumber last; /* of that page; 0 if no row has been found */
	int wrong_guesses; /* made from landmarks, less the right ones */
} GqlLandmark;

/* What a reader keeps for each of the two tables. */
typedef struct GqlReaderTable
{
	int readable; /* GQL_COLUMN bits */
	GqlSlot slots[GQL_SLOTS];
	int next_slot;
	GqlLandmark landmark;
	struct GqlElementBatch *batch; /* the query provider's prefetched elements */
} GqlReaderTable;

struct GqlReader
{
	dlist_node node;
	MemoryContext context;
	MemoryContextCallback on_reset;
	GqlGraph graph;
	GqlStamp stamp;
	uint64 invalidations; /* as counted when the graph was described */
	bool direct;
	bool hides_vertices; /* an edge that can be read may have an end that cannot */
	int locked_trees;    /* a bit for each GqlBtreeKind */
	GqlPageCache pages;
	Size reserved; /* by caches other than "pages" */
	GqlReaderTable vertices;
	GqlReaderTable edges;
	List *edge_caches;
	List *label_checks;
};

#define gql_reader_table(reader, kind) ((kind) == GQL_VERTEX ? &(reader)->vertices : &(reader)->edges)

/* reader.c.  A provider may be called only after gql_reader_refresh(), which sets the reader's stamp. */
extern void gql_reader_refresh(GqlReader *reader);
extern void gql_require_columns(GqlReader *reader, GqlKind kind, int columns);
extern void gql_reader_open_tree(GqlReader *reader, GqlBtree *tree, GqlBtreeKind kind, Snapshot snapshot);
extern Size gql_reader_room(const GqlReader *reader); /* what caches may still reserve */

/* fetch.c */
extern void gql_fill_slot(GqlReader *reader, GqlSlot *slot, GqlKind kind, const Datum *columns, int parts);
extern int gql_columns_of_parts(GqlKind kind, int parts);
extern bool gql_overlay_is_set(void); /* so elements may change under one snapshot */

/* Edges, or the ids of vertices, as a provider collects them. */
typedef struct GqlRows
{
	MemoryContext context;
	bool with_from;
	bool with_to;
	int count;
	int capacity;
	int64 *from;
	int64 *to;
	int64 *ids;
} GqlRows;

/* Ids that a caller means to ask for, in about that order. */
typedef struct GqlWishes
{
	int64 *ids;
	int count;
	int next;
} GqlWishes;

/* rows.c */
extern void gql_rows_grow(GqlRows *rows, int64 more);
extern void gql_rows_free(GqlRows *rows);
extern void gql_set_wishes(GqlWishes *wishes, MemoryContext context, const int64 *ids, int count);
extern int gql_take_wishes(GqlWishes *wishes, int64 id, int limit, const int64 **ids);
extern int gql_compare_ids(const void *a, const void *b); /* of anything that starts with an int64 */

static inline void
gql_rows_add(GqlRows *rows, int64 from, int64 to, int64 id)
{
	if (unlikely(rows->count == rows->capacity))
		gql_rows_grow(rows, 1);
	if (rows->with_from)
		rows->from[rows->count] = from;
	if (rows->with_to)
		rows->to[rows->count] = to;
	rows->ids[rows->count++] = id;
}

/* Whether these directions let an edge be walked from its source. */
static inline bool
gql_walks_forward(int directions, bool directed)
{
	return (directions & (directed ? GQL_DIR_OUT : GQL_DIR_UNDIRECTED)) != 0;
}

/* And from its target.  A self-loop that is walked forward is not met again. */
static inline bool
gql_walks_backward(int directions, bool directed, bool loop)
{
	return (directions & (directed ? GQL_DIR_IN : GQL_DIR_UNDIRECTED)) != 0 &&
		   !(loop && gql_walks_forward(directions, directed));
}

static inline void
gql_rows_add_walks(GqlRows *rows, int directions, int64 source, int64 target, bool directed, int64 id)
{
	if (gql_walks_forward(directions, directed))
		gql_rows_add(rows, source, target, id);
	if (gql_walks_backward(directions, directed, source == target))
		gql_rows_add(rows, target, source, id);
}

/* A filter as the providers take it. */
typedef struct GqlEdgeSelection
{
	GqlEdgeFilter filter;
	bool exact;  /* it names all of its types */
	List *keys;  /* the types that it names, as text; in lower case if case is ignored */
	int columns; /* that it reads */
} GqlEdgeSelection;

extern GqlEdgeSelection gql_edge_selection(MemoryContext context, const GqlEdgeFilter *filter);

/* How far a scan has come.  All zero at its start. */
typedef struct GqlScanPosition
{
	bool started;
	bool finished;
	bool direct;

	/* The direct provider goes on at a leaf, or if there is none, seeks. */
	Oid storage; /* of the index */
	BlockNumber leaf;
	int key;                 /* among the selection's */
	struct varlena *skipped; /* the name to seek past */

	/* The query provider reads in the order of ids. */
	int64 next_id;
	int64 batch_size;
} GqlScanPosition;

/*
 * The providers.  They add to "rows"; a scan adds one batch, which may be empty.  A probe finds the edges
 * that leave a vertex, and if "to" is not NULL only those that lead there.
 */

/* direct_probe.c */
extern bool gql_direct_fetch(GqlReader *reader, GqlKind kind, int64 id, Snapshot snapshot, GqlSlot *slot);
/* Shows "visit" those of "count" consecutive ids that are there, each while its page is locked. */
typedef void (*GqlRowVisitor)(void *context, int64 id, GqlStored stored);
extern void gql_direct_fetch_run(GqlReader *reader, GqlKind kind, int64 first, int count, GqlRowVisitor visit,
								 void *context);
extern bool gql_direct_fetch_deleted(GqlReader *reader, GqlKind kind, int64 id, CommandId since,
									 GqlSlot *slot);
extern void gql_direct_probe(GqlReader *reader, const GqlEdgeSelection *selection, int64 from,
							 const int64 *to, int enough, GqlRows *rows);

/* Rows that were collected from one leaf, and that only the heap can vouch for. */
typedef struct GqlDoubts
{
	BlockNumber
		visible_block; /* the last that the visibility map has vouched for, since the leaf was locked */
	int count;
	int positions[MaxTIDsPerBTreePage];
	ItemPointerData rows[MaxTIDsPerBTreePage];
} GqlDoubts;

extern void gql_settle_doubts(GqlHeap *heap, GqlDoubts *doubts, GqlRows *rows);

static inline void
gql_init_doubts(GqlDoubts *doubts)
{
	doubts->visible_block = InvalidBlockNumber;
	doubts->count = 0;
}

/* Adds a row for each version that an index entry stands for. */
static inline void
gql_add_entry(GqlHeap *heap, IndexTuple entry, GqlDoubts *doubts, GqlRows *rows, int64 to, int64 id)
{
	ItemPointer versions;
	int count = gql_entry_rows(entry, &versions);

	for (int i = 0; i < count; i++)
	{
		BlockNumber block = ItemPointerGetBlockNumber(&versions[i]);

		if (block == doubts->visible_block || gql_heap_is_visible(heap, block))
			doubts->visible_block = block;
		else
		{
			doubts->positions[doubts->count] = rows->count;
			doubts->rows[doubts->count++] = versions[i];
		}
		gql_rows_add(rows, 0, to, id);
	}
}

/* direct_scan.c */
extern void gql_direct_scan_vertices(GqlReader *reader, const GqlValue *test, GqlScanPosition *position,
									 GqlRows *rows);
extern void gql_direct_scan_edges(GqlReader *reader, const GqlEdgeSelection *selection,
								  GqlScanPosition *position, GqlRows *rows);

/* query_provider.c */
extern bool gql_query_fetch(GqlReader *reader, GqlKind kind, int64 id, int parts, Snapshot snapshot,
							GqlSlot *slot);
extern void gql_query_prefetch(GqlReader *reader, GqlKind kind, const int64 *ids, int count, int parts);
extern void gql_query_probe(GqlReader *reader, const GqlEdgeSelection *selection, const int64 *from,
							int count, const int64 *to, GqlRows *rows);
extern void gql_query_scan_vertices(GqlReader *reader, const GqlValue *test, GqlScanPosition *position,
									GqlRows *rows);
extern void gql_query_scan_edges(GqlReader *reader, const GqlEdgeSelection *selection,
								 GqlScanPosition *position, GqlRows *rows);

/* scan.c.  These choose the provider, and return false once the scan has finished. */
extern bool gql_scan_vertices(GqlReader *reader, const GqlValue *test, GqlScanPosition *position,
							  GqlRows *rows);
extern bool gql_scan_edges(GqlReader *reader, const GqlEdgeSelection *selection, GqlScanPosition *position,
						   GqlRows *rows);
extern void gql_reset_position(GqlScanPosition *position);

/* adjacency_arrays.c.  Building takes over the memory of the rows. */
extern void gql_build_arrays(GqlAdjacencyArrays *arrays, GqlRows *rows);
extern void gql_free_arrays(GqlAdjacencyArrays *arrays);

#endif /* GQL_PROVIDER_H */
