/*
 * direct.c
 *	  A cursor that reads a table's heaps and B-trees through their access methods, without a plan.
 *
 * A row that the visibility map vouches for is not read until a column is wanted that its index entry lacks.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/relscan.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "executor/tuptable.h"
#include "storage/predicate.h"
#include "utils/rel.h"

#include "storage/read/mapped/source.h"

#define SEEK_COST 700 /* nanoseconds, in each heap */

typedef struct Part
{
	TupleTableSlot *slot;
	IndexScanDesc index;
	ScanKey keys;
	TableScanDesc scan;
	IndexFetchTableData *fetch;
	BlockNumber blocks; /* that the heap is known to have */
	Buffer map;
} Part;

typedef struct Direct
{
	GqlCursor cursor;
	int part;     /* past the last once there are no more rows */
	bool started; /* in that part */
	Datum key[2 * INDEX_MAX_KEYS];
	BlockNumber roots_of; /* in a scan */
	OffsetNumber *roots;
	Part parts[FLEXIBLE_ARRAY_MEMBER];
} Direct;

#define heap_of(direct) ((direct)->cursor.source->heaps[(direct)->part])

static Part *
enter_part(Direct *direct)
{
	GqlCursor *cursor = &direct->cursor;
	const GqlHeapAccess *heap = &cursor->source->access->heaps[direct->part];
	Part *part = &direct->parts[direct->part];

	if (part->slot == NULL)
		part->slot = table_slot_create(heap_of(direct), NULL);
	cursor->slot = part->slot;
	cursor->numbers = heap->numbers;
	cursor->heap = heap->relid;
	direct->started = true;
	return part;
}

static void
open_index(Direct *direct, Part *part, const GqlWayIndex *described, int count)
{
	Relation index = index_open(described->relid, AccessShareLock);

	part->keys = palloc_array(ScanKeyData, count);
	for (int i = 0; i < count; i++)
		ScanKeyEntryInitialize(&part->keys[i], 0, (AttrNumber) (i + 1), BTEqualStrategyNumber, InvalidOid,
							   index->rd_indcollation[i], described->equals[i], 0);
	part->index = gql_index_beginscan(heap_of(direct), index, direct->cursor.snapshot, count);
	part->index->xs_want_itup = true;
}

static void
start_probe(Direct *direct)
{
	GqlCursor *cursor = &direct->cursor;
	const GqlAccess *access = cursor->source->access;
	const GqlWayIndex *described = &access->heaps[direct->part].indexes[cursor->way];
	int count = access->ways[cursor->way].count;
	MemoryContext caller = MemoryContextSwitchTo(cursor->context);
	Part *part = enter_part(direct);

	if (part->index == NULL)
		open_index(direct, part, described, count);
	for (int i = 0; i < count; i++)
		part->keys[i].sk_argument = direct->key[described->keys[i]];
	index_rescan(part->index, part->keys, count, NULL, 0);
	cursor->entry_desc = RelationGetDescr(part->index->indexRelation);
	cursor->entry_numbers = described->numbers;
	MemoryContextSwitchTo(caller);
}

static void
seek_key(GqlCursor *cursor, const Datum *keys, int count)
{
	Direct *direct = (Direct *) cursor;
	GqlColumns columns = cursor->source->access->ways[cursor->way];

	direct->part = 0;
	direct->started = false;
	for (int i = 0; i < columns.count; i++)
	{
		direct->key[i] = keys[i];
		if (!gql_key_fits(&cursor->source->table->columns[columns.items[i]], keys[i]))
			direct->part = cursor->source->access->nheaps;
	}
}

static bool
next_in_index(Direct *direct, Part *part)
{
	GqlCursor *cursor = &direct->cursor;
	ItemPointer row;

	while ((row = index_getnext_tid(part->index, ForwardScanDirection)) != NULL)
	{
		cursor->root = *row;
		if (VM_ALL_VISIBLE(heap_of(direct), ItemPointerGetBlockNumber(row), &part->map))
		{
			if (IsolationIsSerializable())
				PredicateLockPage(heap_of(direct), ItemPointerGetBlockNumber(row), cursor->snapshot);
			cursor->entry = part->index->xs_itup;
			return true;
		}
		cursor->entry = NULL;
		if (index_fetch_heap(part->index, part->slot))
			return true;
		CHECK_FOR_INTERRUPTS();
	}
	return false;
}

static bool
next_by_key(GqlCursor *cursor)
{
	Direct *direct = (Direct *) cursor;

	for (; direct->part < cursor->source->access->nheaps; direct->part++, direct->started = false)
	{
		if (!direct->started)
			start_probe(direct);
		if (next_in_index(direct, &direct->parts[direct->part]))
			return true;
	}
	return false;
}

void
gql_read_heap_row(GqlCursor *cursor)
{
	Direct *direct = (Direct *) cursor;
	Part *part = &direct->parts[direct->part];

	cursor->entry = NULL;
	if (!index_fetch_heap(part->index, part->slot))
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg("the visibility map of table \"%s\" vouches for a row that is not there",
					   RelationGetRelationName(heap_of(direct))));
}

static void
seek_place(GqlCursor *cursor, const Datum *keys, int count)
{
	Direct *direct = (Direct *) cursor;
	const GqlAccess *access = cursor->source->access;

	direct->started = false;
	cursor->root = *(ItemPointer) DatumGetPointer(keys[1]);
	for (direct->part = 0;
		 direct->part < access->nheaps && access->heaps[direct->part].relid != DatumGetObjectId(keys[0]);)
		direct->part++;
}

/* The place may come from a user's number. */
static bool
next_at_place(GqlCursor *cursor)
{
	Direct *direct = (Direct *) cursor;
	ItemPointerData row = cursor->root;
	bool again = false;
	MemoryContext caller;
	Part *part;

	if (direct->started || direct->part == cursor->source->access->nheaps)
		return false;
	caller = MemoryContextSwitchTo(cursor->context);
	part = enter_part(direct);
	if (part->fetch == NULL)
		part->fetch = table_index_fetch_begin(heap_of(direct));
	MemoryContextSwitchTo(caller);
	if (ItemPointerGetBlockNumber(&row) >= part->blocks && cursor->source->table->view.kind == GQL_EDGE)
	{
		part->blocks = RelationGetNumberOfBlocks(heap_of(direct));
		if (ItemPointerGetBlockNumber(&row) >= part->blocks)
			return false;
	}
	return table_index_fetch_tuple(part->fetch, &row, cursor->snapshot, part->slot, &again, NULL);
}

bool
gql_visible_version(GqlSource *source, Oid heap, ItemPointer root, Snapshot snapshot, ItemPointer version)
{
	Relation relation;
	bool found;

	if (!gql_mapped_has_place(source->reader, source->table, heap, root))
		return false;
	relation = table_open(heap, NoLock);
	*version = *root;
	found = relation->rd_tableam != NULL && table_index_fetch_tuple_check(relation, version, snapshot, NULL);
	table_close(relation, NoLock);
	return found;
}

static void
seek_start(GqlCursor *cursor, const Datum *keys, int count)
{
	((Direct *) cursor)->part = 0;
	((Direct *) cursor)->started = false;
}

/* All rows that a snapshot sees in a page have their roots by the time that the first is met. */
static void
find_root(Direct *direct, const BufferHeapTupleTableSlot *row)
{
	ItemPointer root = &direct->cursor.root;

	if (direct->roots == NULL)
		direct->roots =
			MemoryContextAlloc(direct->cursor.context, MaxHeapTuplesPerPage * sizeof(OffsetNumber));
	if (direct->roots_of != ItemPointerGetBlockNumber(root))
	{
		LockBuffer(row->buffer, BUFFER_LOCK_SHARE);
		heap_get_root_tuples(BufferGetPage(row->buffer), direct->roots);
		LockBuffer(row->buffer, BUFFER_LOCK_UNLOCK);
		direct->roots_of = ItemPointerGetBlockNumber(root);
	}
	if (direct->roots[ItemPointerGetOffsetNumber(root) - 1] != InvalidOffsetNumber)
		ItemPointerSetOffsetNumber(root, direct->roots[ItemPointerGetOffsetNumber(root) - 1]);
}

static void
start_scan(Direct *direct)
{
	MemoryContext caller = MemoryContextSwitchTo(direct->cursor.context);
	Part *part = enter_part(direct);

	if (part->scan != NULL)
		table_rescan(part->scan, NULL);
	else
		part->scan = table_beginscan_strat(heap_of(direct), direct->cursor.snapshot, 0, NULL, true, false);
	direct->roots_of = InvalidBlockNumber;
	MemoryContextSwitchTo(caller);
}

static bool
next_of_all(GqlCursor *cursor)
{
	Direct *direct = (Direct *) cursor;

	for (; direct->part < cursor->source->access->nheaps; direct->part++, direct->started = false)
	{
		if (unlikely(!direct->started))
			start_scan(direct);
		if (!table_scan_getnextslot(direct->parts[direct->part].scan, ForwardScanDirection, cursor->slot))
			continue;
		cursor->root = cursor->slot->tts_tid;
		if (unlikely(HeapTupleIsHeapOnly(((BufferHeapTupleTableSlot *) cursor->slot)->base.tuple)) &&
			cursor->source->table->identity == GQL_ID_OF_PLACE)
			find_root(direct, (BufferHeapTupleTableSlot *) cursor->slot);
		return true;
	}
	return false;
}

static void
close_parts(GqlCursor *cursor)
{
	Direct *direct = (Direct *) cursor;

	for (Part *part = direct->parts; part < direct->parts + cursor->source->access->nheaps; part++)
	{
		if (part->slot != NULL)
			ExecDropSingleTupleTableSlot(part->slot);
		if (part->index != NULL)
		{
			Relation index = part->index->indexRelation;

			index_endscan(part->index);
			index_close(index, NoLock);
		}
		if (part->scan != NULL)
			table_endscan(part->scan);
		if (part->fetch != NULL)
			table_index_fetch_end(part->fetch);
		if (BufferIsValid(part->map))
			ReleaseBuffer(part->map);
	}
}

GqlCursor *
gql_direct_cursor(const GqlCursor *start)
{
	static const GqlCursorMethods by_key = {seek_key, next_by_key, close_parts};
	static const GqlCursorMethods by_place = {seek_place, next_at_place, close_parts};
	static const GqlCursorMethods of_all = {seek_start, next_of_all, close_parts};
	int count = start->source->access->nheaps;
	Direct *direct = palloc0(offsetof(Direct, parts) + count * sizeof(Part));

	direct->cursor = *start;
	direct->cursor.methods = start->way == GQL_WAY_ALL     ? &of_all
							 : start->way == GQL_WAY_PLACE ? &by_place
														   : &by_key;
	direct->cursor.takes_many = false;
	direct->cursor.cost = start->way == GQL_WAY_PLACE ? SEEK_COST / 3.0 : (double) SEEK_COST * count;
	return &direct->cursor;
}

bool
gql_mapped_has_place(GqlReader *reader, const GqlMappedTable *table, Oid heap, ItemPointer row)
{
	GqlSource *source;
	bool has;

	gql_enter_sources(reader);
	source = gql_source(reader, table);
	has = ItemPointerIsValid(row) && list_member_oid(source->access->relids, heap);
	if (has && (heap != source->sized_heap || ItemPointerGetBlockNumber(row) >= source->blocks))
	{
		Relation relation = table_open(heap, NoLock);

		source->sized_heap = heap;
		source->blocks =
			relation->rd_tableam != NULL ? RelationGetNumberOfBlocks(relation) : InvalidBlockNumber;
		table_close(relation, NoLock);
	}
	has = has && ItemPointerGetBlockNumber(row) < source->blocks;
	gql_leave_sources(reader);
	return has;
}
