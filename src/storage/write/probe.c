/*
 * probe.c
 *	  Finds every version of the rows that have a key.
 *
 * A version that the snapshot does not see is judged by its creator alone, whether or not it has been
 * replaced since.  A dirty snapshot would not do: while we read the index, a transaction that has created the
 * row may update it and commit, which leaves us with a dead version and no entry for the new one.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "nodes/tidbitmap.h"
#include "storage/bufmgr.h"
#include "storage/procarray.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "catalog/index_cache.h"
#include "catalog/parts.h"
#include "storage/read/gin_entries.h"
#include "storage/write/internal.h"
#include "storage/write/probe.h"

#define GIN_LABELS_COLUMN 1
#define GIN_PROPERTIES_COLUMN 2
#define GIN_ARRAY_CONTAINS 2

/* Opening a common label's list in the GIN index costs about as much as reading this many rows. */
#define FEW_CANDIDATES 32

/* Reading a version takes about as long as this many entries of the GIN index. */
#define ENTRIES_PER_VERSION 16

#define BOTH_ENDS (GQL_COLUMN(GQL_COL_SOURCE) | GQL_COLUMN(GQL_COL_TARGET))

/* A scan that stays open from key to key.  It keeps what it allocates, so it runs in the probe's context. */
typedef struct OpenScan
{
	Relation index;
	int nkeys;
	IndexScanDesc scan;
	ScanKey keys; /* of a B-tree: an equality on each column, whose argument is for the caller to set */
} OpenScan;

/* What is kept for each part. */
typedef struct PartProbe
{
	const GqlPart *part;
	TupleTableSlot *slot;
	IndexFetchTableData *fetch;
	List *declared; /* GqlIndex: the part's B-trees for the probe's labels */
	List *scans;    /* OpenScan */
} PartProbe;

struct GqlProbe
{
	MemoryContext context;
	GqlWriter *writer;
	const GqlParts *parts;
	PartProbe *states;
	bool *shortlist;        /* by part */
	const GqlValue *labels; /* of the last key */
	MemoryContext label_context;
	int64 short_walk; /* so many edges of a vertex are read sooner than the GIN index */

	/* The probe under way. */
	PartProbe *at;
	const GqlKey *key;
	int ends; /* the columns of an edge, as a set, in which "from" may be */
	StringInfo ids;
	GqlUnseen unseen;
	int64 budget; /* how many more versions may be read */
};

GqlProbe *
gql_probe_open(GqlWriter *writer, GqlKind kind)
{
	const GqlParts *parts = &gql_write_table(writer, kind)->parts;
	GqlProbe *probe;

	if (parts->count == 0)
		return NULL;
	probe = palloc0_object(GqlProbe);
	probe->context = CurrentMemoryContext;
	probe->writer = writer;
	probe->parts = parts;
	probe->shortlist = palloc_array(bool, parts->count);
	probe->label_context = AllocSetContextCreate(probe->context, "gql probe labels", ALLOCSET_SMALL_SIZES);
	probe->short_walk = FEW_CANDIDATES;
	probe->states = palloc_array(PartProbe, probe->parts->count);
	for (int i = 0; i < probe->parts->count; i++)
	{
		const GqlPart *part = &probe->parts->items[i];

		probe->states[i] = (PartProbe){part, table_slot_create(part->relation, NULL),
									   table_index_fetch_begin(part->relation)};
	}
	return probe;
}

void
gql_probe_close(GqlProbe *probe)
{
	for (PartProbe *state = probe->states; state < probe->states + probe->parts->count; state++)
	{
		foreach_ptr(OpenScan, open, state->scans)
		{
			index_endscan(open->scan);
			index_close(open->index, NoLock);
		}
		table_index_fetch_end(state->fetch);
		ExecDropSingleTupleTableSlot(state->slot);
	}
	MemoryContextDelete(probe->label_context);
}

static ScanKey
equality_keys(Relation index, int nkeys)
{
	ScanKey keys = palloc_array(ScanKeyData, nkeys);

	for (int i = 0; i < nkeys; i++)
	{
		Oid type = index->rd_opcintype[i];
		Oid equals = get_opfamily_member(index->rd_opfamily[i], type, type, BTEqualStrategyNumber);

		ScanKeyInit(&keys[i], i + 1, BTEqualStrategyNumber, get_opcode(equals), 0);
	}
	return keys;
}

static OpenScan *
open_scan(GqlProbe *probe, Oid index, int nkeys)
{
	MemoryContext caller;
	OpenScan *open;

	foreach_ptr(OpenScan, known, probe->at->scans)
	{
		if (RelationGetRelid(known->index) == index && known->nkeys == nkeys)
			return known;
	}
	caller = MemoryContextSwitchTo(probe->context);
	open = palloc0_object(OpenScan);
	open->index = index_open(index, AccessShareLock);
	open->nkeys = nkeys;
	if (index == probe->at->part->table.indexes[GQL_BY_PROPERTIES])
		open->scan = gql_index_beginscan_bitmap(open->index, SnapshotAny, nkeys);
	else
	{
		open->scan = gql_index_beginscan(probe->at->part->relation, open->index, SnapshotAny, nkeys);
		open->keys = equality_keys(open->index, nkeys);
	}
	probe->at->scans = lappend(probe->at->scans, open);
	MemoryContextSwitchTo(caller);
	return open;
}

/* 0 for a null. */
static Datum
column(GqlProbe *probe, GqlColumn which)
{
	bool isnull;
	Datum value = slot_getattr(probe->at->slot, probe->at->part->table.columns[which], &isnull);

	return isnull ? 0 : value;
}

static bool
edge_has_shape(GqlProbe *probe, GqlColumn from_column)
{
	const GqlKey *key = probe->key;
	bool outgoing = from_column == GQL_COL_SOURCE;
	int64 from = DatumGetInt64(column(probe, from_column));
	int64 to = DatumGetInt64(column(probe, outgoing ? GQL_COL_TARGET : GQL_COL_SOURCE));
	bool directed = DatumGetBool(column(probe, GQL_COL_DIRECTED));
	int if_outgoing = directed ? GQL_DIR_OUT : GQL_DIR_UNDIRECTED;
	int if_incoming = directed ? GQL_DIR_IN : GQL_DIR_UNDIRECTED;
	const text *type;

	if (!(probe->ends & GQL_COLUMN(from_column)) || from != key->from ||
		(key->to != GQL_NO_ID && to != key->to) ||
		!(key->directions & (outgoing ? if_outgoing : if_incoming)))
		return false;

	/* A self-loop is met from both ends. */
	if (!outgoing && from == to && (key->directions & if_outgoing))
		return false;
	type = DatumGetTextPP(column(probe, GQL_COL_TYPE));
	return gql_type_passes(gql_list_item(key->labels, 0), VARDATA_ANY(type), VARSIZE_ANY_EXHDR(type));
}

static bool
has_key(GqlProbe *probe)
{
	GqlStored stored = {column(probe, GQL_COL_PROPERTIES), column(probe, GQL_COL_VECTORS)};

	if (probe->key->kind == GQL_VERTEX)
		return gql_vertex_has_key(probe->key, column(probe, GQL_COL_LABELS), stored);
	return (edge_has_shape(probe, GQL_COL_SOURCE) || edge_has_shape(probe, GQL_COL_TARGET)) &&
		   gql_has_properties(stored, probe->key->properties);
}

/* Whether another transaction has deleted a row that the snapshot sees, or may do so. */
static bool
is_being_deleted(GqlProbe *probe)
{
	BufferHeapTupleTableSlot *slot = (BufferHeapTupleTableSlot *) probe->at->slot;
	HeapTupleHeader header = slot->base.tuple->t_data;
	TransactionId deleter = InvalidTransactionId;

	LockBuffer(slot->buffer, BUFFER_LOCK_SHARE);
	if (!(header->t_infomask & HEAP_XMAX_INVALID) && !HEAP_XMAX_IS_LOCKED_ONLY(header->t_infomask) &&
		(header->t_infomask2 & HEAP_KEYS_UPDATED))
		deleter = HeapTupleHeaderGetUpdateXid(header);
	LockBuffer(slot->buffer, BUFFER_LOCK_UNLOCK);

	if (!TransactionIdIsValid(deleter) || TransactionIdIsCurrentTransactionId(deleter))
		return false;
	if (TransactionIdIsInProgress(deleter))
		probe->unseen.running = deleter;
	else if (TransactionIdDidCommit(deleter))
		probe->unseen.committed = true;
	else
		return false;
	return true;
}

/* Looks at the header first, since a dead version may have lost its toasted values. */
static void
judge_version(GqlProbe *probe)
{
	Snapshot snapshot = GetActiveSnapshot();
	HeapTupleHeader header = ExecFetchSlotHeapTuple(probe->at->slot, false, NULL)->t_data;
	TransactionId creator = HeapTupleHeaderGetXmin(header);

	CHECK_FOR_INTERRUPTS();
	if (table_tuple_satisfies_snapshot(probe->at->part->relation, probe->at->slot, snapshot))
	{
		int64 id = DatumGetInt64(column(probe, GQL_COL_ID));

		if (probe->ids != NULL && has_key(probe) && !is_being_deleted(probe))
			appendBinaryStringInfo(probe->ids, (const char *) &id, sizeof(id));
	}
	else if (TransactionIdIsCurrentTransactionId(creator))
		probe->unseen.own |= HeapTupleHeaderGetCmin(header) >= snapshot->curcid && has_key(probe);
	else if (!XidInMVCCSnapshot(creator, snapshot))
		return;
	else if (!TransactionIdIsInProgress(creator))
		probe->unseen.committed |= TransactionIdDidCommit(creator) && has_key(probe);
	else if (has_key(probe))
		probe->unseen.running = creator;
}

static void
scan_heap(GqlProbe *probe)
{
	TableScanDesc scan = table_beginscan(probe->at->part->relation, SnapshotAny, 0, NULL);
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "gql probe", ALLOCSET_DEFAULT_SIZES);

	while (table_scan_getnextslot(scan, ForwardScanDirection, probe->at->slot))
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		judge_version(probe);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	MemoryContextDelete(scratch);
	table_endscan(scan);
}

static void
scan_btree(GqlProbe *probe, const OpenScan *open)
{
	MemoryContext caller = MemoryContextSwitchTo(probe->context);

	index_rescan(open->scan, open->keys, open->nkeys, NULL, 0);
	while (probe->budget > 0 && index_getnext_slot(open->scan, ForwardScanDirection, probe->at->slot))
	{
		probe->budget--;
		MemoryContextSwitchTo(caller);
		judge_version(probe);
		MemoryContextSwitchTo(probe->context);
	}
	MemoryContextSwitchTo(caller);
}

/* Finds each part's indexes for a key's labels, which seldom differ from those of the last key. */
static void
turn_to_labels(GqlProbe *probe, const GqlValue *labels)
{
	MemoryContext caller;

	if (probe->labels != NULL && gql_order(probe->labels, labels) == 0)
		return;
	MemoryContextReset(probe->label_context);
	caller = MemoryContextSwitchTo(probe->label_context);
	probe->labels = gql_value_copy(labels);
	for (PartProbe *state = probe->states; state < probe->states + probe->parts->count; state++)
	{
		state->declared = NIL;
		for (int i = 0; i < gql_count(labels); i++)
		{
			const GqlValue *label = gql_list_item(labels, i);

			state->declared = list_concat(
				state->declared, gql_copy_btrees(gql_indexes_of_label(&state->part->table, label->payload,
																	  gql_payload_size(label))));
		}
	}
	MemoryContextSwitchTo(caller);
}

/* A scan of an index whose keys are all in the probe's.  NULL for any other, and one that may lack rows. */
static OpenScan *
scan_of_declared(GqlProbe *probe, const GqlIndex *declared)
{
	OpenScan *open;
	Form_pg_index state;

	foreach_ptr(char, name, declared->keys)
	{
		if (gql_map_find(probe->key->properties, name, (int) strlen(name)) == NULL)
			return NULL;
	}
	open = open_scan(probe, declared->relid, list_length(declared->keys));
	state = open->index->rd_index;
	return state->indisvalid && !state->indcheckxmin ? open : NULL;
}

/*
 * A constraint, or else an index on the whole key.  One on a part of it may tell few elements apart.  NULL if
 * there is neither.
 */
static const GqlIndex *
best_declared(GqlProbe *probe)
{
	const GqlIndex *best = NULL;

	foreach_ptr(GqlIndex, declared, probe->at->declared)
	{
		if ((declared->unique ||
			 (best == NULL && list_length(declared->keys) == gql_count(probe->key->properties))) &&
			scan_of_declared(probe, declared) != NULL)
			best = declared;
		if (best != NULL && best->unique)
			break;
	}
	return best;
}

bool
gql_probe_has_constraint(GqlProbe *probe, const GqlKey *key)
{
	const GqlIndex *best;

	probe->key = key;
	turn_to_labels(probe, key->labels);
	for (probe->at = probe->states; probe->at < probe->states + probe->parts->count; probe->at++)
	{
		if ((best = best_declared(probe)) == NULL || !best->unique)
			return false;
	}
	return true;
}

static void
probe_declared(GqlProbe *probe, const GqlIndex *declared)
{
	OpenScan *open = scan_of_declared(probe, declared);

	foreach_ptr(char, name, declared->keys)
		open->keys[foreach_current_index(name)].sk_argument =
			PointerGetDatum(gql_map_find(probe->key->properties, name, (int) strlen(name)));
	scan_btree(probe, open);
}

/* Those that the part's GIN index may have now.  NIL if it is of no use. */
static List *
spellings_of_key(GqlProbe *probe)
{
	Oid gin = probe->at->part->table.indexes[GQL_BY_PROPERTIES];

	if (!OidIsValid(gin))
		return NIL;
	return gql_searchable_properties(probe->key->properties,
									 gql_gin_entry_test(open_scan(probe, gin, 1)->index));
}

/* The first key takes each of the spellings in turn, if there are any. */
static TIDBitmap *
search_gin(GqlProbe *probe, ScanKey keys, int nkeys, List *spellings, int64 *count)
{
	IndexScanDesc scan = open_scan(probe, probe->at->part->table.indexes[GQL_BY_PROPERTIES], nkeys)->scan;
	TIDBitmap *bitmap = tbm_create(work_mem * 1024L, NULL);
	MemoryContext caller = MemoryContextSwitchTo(probe->context);

	*count = 0;
	for (int i = 0; i < Max(list_length(spellings), 1); i++)
	{
		if (spellings != NIL)
			keys[0].sk_argument = PointerGetDatum(list_nth(spellings, i));
		index_rescan(scan, keys, nkeys, NULL, 0);
		*count += index_getbitmap(scan, bitmap);
	}
	MemoryContextSwitchTo(caller);
	return bitmap;
}

static void
judge_page(BlockNumber block, const OffsetNumber *offsets, int count, bool recheck, void *argument)
{
	GqlProbe *probe = argument;

	for (int i = 0; i < (offsets != NULL ? count : (int) MaxHeapTuplesPerPage); i++)
	{
		ItemPointerData root;
		bool more = false;

		ItemPointerSet(&root, block, offsets != NULL ? offsets[i] : FirstOffsetNumber + i);
		do
		{
			if (table_index_fetch_tuple(probe->at->fetch, &root, SnapshotAny, probe->at->slot, &more, NULL))
				judge_version(probe);
		} while (more);
	}
}

static void
judge_bitmap(GqlProbe *probe, TIDBitmap *bitmap)
{
	gql_visit_bitmap(bitmap, judge_page, probe);
	table_index_fetch_reset(probe->at->fetch);
}

static void
probe_vertices(GqlProbe *probe)
{
	const GqlIndex *declared = best_declared(probe);
	ScanKeyData keys[2];
	int nkeys = 0;
	List *properties;
	TIDBitmap *bitmap = NULL;
	int64 count = 0;

	if (declared != NULL)
	{
		probe_declared(probe, declared);
		return;
	}
	properties = spellings_of_key(probe);
	if (!OidIsValid(probe->at->part->table.indexes[GQL_BY_PROPERTIES]) ||
		(properties == NIL && gql_count(probe->key->labels) == 0))
	{
		scan_heap(probe);
		return;
	}

	if (properties != NIL)
	{
		ScanKeyInit(&keys[nkeys++], GIN_PROPERTIES_COLUMN, JsonbContainsStrategyNumber, F_JSONB_CONTAINS, 0);
		bitmap = search_gin(probe, keys, nkeys, properties, &count);
	}
	if (gql_count(probe->key->labels) > 0 && (bitmap == NULL || count > FEW_CANDIDATES))
	{
		ScanKeyInit(&keys[nkeys++], GIN_LABELS_COLUMN, GIN_ARRAY_CONTAINS, F_ARRAYCONTAINS,
					gql_labels_from_list(probe->key->labels));
		bitmap = search_gin(probe, keys, nkeys, properties, &count);
	}
	if (count > 0)
		judge_bitmap(probe, bitmap);
}

static void
walk_from(GqlProbe *probe, GqlColumn from_column, GqlIndexRole role)
{
	const GqlKey *key = probe->key;
	const GqlValue *type = gql_list_item(key->labels, 0);
	Oid index = probe->at->part->table.indexes[role];
	OpenScan *open;

	probe->ends = GQL_COLUMN(from_column);
	if (!OidIsValid(index))
	{
		scan_heap(probe);
		return;
	}
	open = open_scan(probe, index, key->to != GQL_NO_ID ? 3 : 2);
	open->keys[0].sk_argument = Int64GetDatum(key->from);
	open->keys[1].sk_argument =
		PointerGetDatum(cstring_to_text_with_len(type->payload, gql_payload_size(type)));
	if (key->to != GQL_NO_ID)
		open->keys[2].sk_argument = Int64GetDatum(key->to);
	scan_btree(probe, open);
}

/*
 * Reads a declared index, or for NULL the edges at the ends.  Forgets what it found if the budget runs out.
 */
static bool
try_edges(GqlProbe *probe, const GqlIndex *declared, int64 budget)
{
	int found = probe->ids != NULL ? probe->ids->len : 0;
	GqlUnseen unseen = probe->unseen;

	probe->budget = budget;
	if (declared != NULL)
		probe_declared(probe, declared);
	if (declared == NULL && (probe->key->directions & (GQL_DIR_OUT | GQL_DIR_UNDIRECTED)))
		walk_from(probe, GQL_COL_SOURCE, GQL_BY_SOURCE);
	if (declared == NULL && (probe->key->directions & (GQL_DIR_IN | GQL_DIR_UNDIRECTED)))
		walk_from(probe, GQL_COL_TARGET, GQL_BY_TARGET);
	probe->ends = BOTH_ENDS;
	if (probe->budget > 0)
		return true;
	if (probe->ids != NULL)
		probe->ids->len = found;
	probe->unseen = unseen;
	return false;
}

/* NULL if the GIN index is of no use. */
static TIDBitmap *
search_edges(GqlProbe *probe, int64 *count)
{
	TIDBitmap *bitmap;
	ScanKeyData key;
	List *spellings = spellings_of_key(probe);

	if (spellings == NIL)
		return NULL;
	ScanKeyInit(&key, 1, JsonbContainsStrategyNumber, F_JSONB_CONTAINS, 0);
	bitmap = search_gin(probe, &key, 1, spellings, count);
	probe->short_walk = Max(*count / ENTRIES_PER_VERSION, FEW_CANDIDATES);
	return bitmap;
}

/*
 * Many edges may have the ends, or many the properties.  So the two take turns, with a growing budget.
 * Returns false if neither can do within the limit.
 */
static bool
probe_edges(GqlProbe *probe, int64 limit)
{
	const GqlIndex *declared = best_declared(probe);
	int64 budget = Min(probe->short_walk, limit);
	TIDBitmap *bitmap = NULL;
	int64 count = 0;

	if (declared != NULL && declared->unique)
		return try_edges(probe, declared, limit);
	for (bool first = true; !try_edges(probe, NULL, budget); first = false)
	{
		if (declared == NULL && first)
			bitmap = search_edges(probe, &count);
		if (declared != NULL && try_edges(probe, declared, budget))
			break;
		if (bitmap != NULL && count <= budget)
		{
			judge_bitmap(probe, bitmap);
			break;
		}
		if (budget == limit)
			return false;
		budget = declared == NULL && bitmap == NULL ? limit : Min(4 * budget, limit);
	}
	return true;
}

/* Returns whether the parts that it leaves out are sure not to have the key. */
static bool
make_shortlist(GqlProbe *probe, bool thorough)
{
	const GqlKey *key = probe->key;
	bool complete;
	const GqlSieve *sieve = gql_sieve_for_probe(probe->writer, key->kind, thorough, &complete);
	List *spellings = sieve != NULL && key->kind == GQL_VERTEX
						  ? gql_searchable_properties(key->properties, GQL_ANY_ENTRY)
						  : NIL;
	bool all = sieve == NULL || (key->kind == GQL_VERTEX && spellings == NIL);

	memset(probe->shortlist, all, probe->parts->count * sizeof(bool));
	if (all)
		return true;
	if (key->kind == GQL_VERTEX)
	{
		foreach_ptr(Jsonb, object, spellings)
			gql_sift_properties(sieve, object, probe->shortlist);
	}
	else
	{
		const GqlValue *type = gql_list_item(key->labels, 0);
		const int64 *to = key->to != GQL_NO_ID ? &key->to : NULL;

		if (key->directions & (GQL_DIR_OUT | GQL_DIR_UNDIRECTED))
			gql_sift_edges(sieve, type->payload, gql_payload_size(type), &key->from, to, probe->shortlist);
		if (key->directions & (GQL_DIR_IN | GQL_DIR_UNDIRECTED))
			gql_sift_edges(sieve, type->payload, gql_payload_size(type), to, &key->from, probe->shortlist);
	}
	return complete;
}

/* The limit is on the versions of edges that are read in one part. */
static bool
probe_within(GqlProbe *probe, const GqlKey *key, StringInfo ids, bool thorough, int64 limit)
{
	bool within = true;

	probe->key = key;
	probe->ends = BOTH_ENDS;
	probe->ids = ids;
	probe->unseen = (GqlUnseen){.unknown = !make_shortlist(probe, thorough)};
	turn_to_labels(probe, key->labels);
	for (int i = 0; i < probe->parts->count && within; i++)
	{
		if (!probe->shortlist[i])
			continue;
		probe->at = &probe->states[i];
		probe->budget = PG_INT64_MAX;
		if (key->kind == GQL_VERTEX)
			probe_vertices(probe);
		else
			within = probe_edges(probe, limit);
		ExecClearTuple(probe->at->slot);
	}
	return within;
}

GqlUnseen
gql_probe(GqlProbe *probe, const GqlKey *key, StringInfo ids, bool thorough)
{
	(void) probe_within(probe, key, ids, thorough, PG_INT64_MAX);
	return probe->unseen;
}

bool
gql_probe_is_long(GqlProbe *probe, const GqlKey *key)
{
	return !probe_within(probe, key, NULL, false, FEW_CANDIDATES);
}
