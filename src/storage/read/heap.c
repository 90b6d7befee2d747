/*
 * heap.c
 *	  Reads the rows that index entries point to, as the table access method would but without slots.
 *
 * An entry's leaf need not be pinned any more: should vacuum hand its row's place to another row meanwhile,
 * that one is too new for an MVCC snapshot.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "storage/predicate.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "storage/read/btree.h"
#include "storage/read/heap.h"

#define VERTEX_COLUMNS 4
#define EDGE_COLUMNS 7

static bool
has_standard_layout(const GqlTable *table)
{
	static const AttrNumber vertex[GQL_COLUMNS] = {
		[GQL_COL_ID] = 1, [GQL_COL_LABELS] = 2, [GQL_COL_PROPERTIES] = 3, [GQL_COL_VECTORS] = 4};
	static const AttrNumber edge[GQL_COLUMNS] = {
		[GQL_COL_ID] = 1,       [GQL_COL_TYPE] = 2,       [GQL_COL_SOURCE] = 3, [GQL_COL_TARGET] = 4,
		[GQL_COL_DIRECTED] = 5, [GQL_COL_PROPERTIES] = 6, [GQL_COL_VECTORS] = 7};

	return memcmp(table->columns, table->kind == GQL_VERTEX ? vertex : edge, sizeof(vertex)) == 0;
}

void
gql_heap_open(GqlHeap *heap, const GqlPart *part, GqlPolicy *policy, Snapshot snapshot)
{
	heap->part = part;
	heap->policy = policy;
	heap->relation = part->relation;
	heap->snapshot = snapshot;
	heap->standard = has_standard_layout(&part->table);
	heap->serializable = IsolationIsSerializable();
	heap->map = InvalidBuffer;
	heap->buffer = InvalidBuffer;
	heap->block = InvalidBlockNumber;
	heap->visible_xmin = FrozenTransactionId;
	heap->tuple.t_tableOid = part->table.relid;
}

void
gql_heap_unlock(GqlHeap *heap)
{
	LockBuffer(heap->buffer, BUFFER_LOCK_UNLOCK);
	heap->locked = false;
}

void
gql_heap_release(GqlHeap *heap)
{
	if (BufferIsValid(heap->buffer) && heap->locked)
		gql_heap_unlock(heap);
	if (BufferIsValid(heap->buffer))
		ReleaseBuffer(heap->buffer);
	heap->buffer = InvalidBuffer;
	heap->block = InvalidBlockNumber;
}

void
gql_heap_close(GqlHeap *heap)
{
	gql_heap_release(heap);
	if (BufferIsValid(heap->map))
		ReleaseBuffer(heap->map);
}

bool
gql_heap_is_visible(GqlHeap *heap, BlockNumber block)
{
	if (heap->policy != NULL || !VM_ALL_VISIBLE(heap->relation, block, &heap->map))
		return false;
	if (heap->serializable)
		PredicateLockPage(heap->relation, block, heap->snapshot);
	return true;
}

static void
lock_page(GqlHeap *heap)
{
	LockBuffer(heap->buffer, BUFFER_LOCK_SHARE);
	heap->locked = true;
	heap->last = PageGetMaxOffsetNumber(heap->page);

	/* A standby may replay the page's flag before its own snapshots agree with it. */
	heap->all_visible = PageIsAllVisible(heap->page) && !heap->snapshot->takenDuringRecovery;
}

void
gql_heap_prefetch(Relation relation, ItemPointer row)
{
	const char *guess = gql_guess_page(relation, ItemPointerGetBlockNumber(row));

	if (guess != NULL)
	{
		gql_prefetch_line(guess);
		gql_prefetch_line(guess + SizeOfPageHeaderData +
						  ItemPointerGetOffsetNumber(row) * sizeof(ItemIdData));
		gql_prefetch_line(guess + BLCKSZ - 1);
	}
}

/* Rows of one kind lie much alike on their pages. */
ptrdiff_t
gql_heap_distance(Relation relation, Page page, BlockNumber other)
{
	const char *guess = gql_guess_page(relation, other);

	if (guess == NULL)
		return 0;
	gql_prefetch_lines(guess, ((PageHeader) page)->pd_lower);
	return (ptrdiff_t) ((uintptr_t) guess - (uintptr_t) page);
}

static inline void
enter_buffer(GqlHeap *heap, ItemPointer row)
{
	heap_page_prune_opt(heap->relation, heap->buffer);
	heap->block = ItemPointerGetBlockNumber(row);
	heap->page = BufferGetPage(heap->buffer);
	lock_page(heap);
}

void
gql_heap_enter(GqlHeap *heap, ItemPointer row)
{
	gql_heap_prefetch(heap->relation, row);
	gql_heap_release(heap);
	heap->buffer = gql_read_buffer(heap->relation, ItemPointerGetBlockNumber(row));
	enter_buffer(heap, row);
}

bool
gql_heap_enter_if_cached(GqlHeap *heap, ItemPointer row)
{
	gql_heap_prefetch(heap->relation, row);
	gql_heap_release(heap);
	heap->buffer = gql_read_cached_buffer(heap->relation, ItemPointerGetBlockNumber(row));
	if (BufferIsValid(heap->buffer))
		enter_buffer(heap, row);
	return BufferIsValid(heap->buffer);
}

/* The pin keeps the row where it is. */
bool
gql_heap_passes(GqlHeap *heap, const Datum *columns)
{
	bool is_active = heap->snapshot == GetActiveSnapshot();
	bool passes;

	if (gql_policy_take(heap->policy, heap->part, &heap->tuple, columns) && is_active)
		return gql_policy_passes(heap->policy);
	gql_heap_unlock(heap);
	passes = is_active ? gql_policy_passes(heap->policy) : gql_policy_passed(heap->policy, heap->snapshot);
	lock_page(heap);
	return passes;
}

/* PostgreSQL's own routine, which also takes the predicate lock and checks for a serialization conflict. */
bool
gql_heap_search_chain(GqlHeap *heap, ItemPointer row)
{
	ItemPointerData version = *row;
	HeapTupleHeader header;

	if (!heap_hot_search_buffer(&version, heap->relation, heap->buffer, heap->snapshot, &heap->tuple, NULL,
								true))
		return false;
	header = heap->tuple.t_data;
	if ((header->t_infomask & HEAP_XMIN_FROZEN) == HEAP_XMIN_COMMITTED)
		heap->visible_xmin = HeapTupleHeaderGetRawXmin(header);
	return true;
}

bool
gql_heap_find_deleted(GqlHeap *heap, ItemPointer row, CommandId since)
{
	ItemPointerData version = *row;

	gql_heap_enter(heap, row);
	for (bool first = true; heap_hot_search_buffer(&version, heap->relation, heap->buffer, SnapshotAny,
												   &heap->tuple, NULL, first);
		 first = false)
	{
		HeapTupleHeader header = heap->tuple.t_data;

		if (!(header->t_infomask & HEAP_XMAX_INVALID) && !HEAP_XMAX_IS_LOCKED_ONLY(header->t_infomask) &&
			ItemPointerEquals(&header->t_ctid, &version) &&
			TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetUpdateXid(header)) &&
			HeapTupleHeaderGetCmax(header) >= since)
			return true;
	}
	return false;
}

/* Steps over the padding before a varlena, which has none if its header is short, and then over itself. */
static inline Datum
take_varlena(const char **data)
{
	const char *value = VARATT_NOT_PAD_BYTE(*data) ? *data : (const char *) INTALIGN(*data);

	*data = value + VARSIZE_ANY(value);
	return PointerGetDatum(value);
}

static bool
read_any_layout(GqlHeap *heap, Datum *columns)
{
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		AttrNumber number = heap->part->table.columns[column];
		bool isnull = false;

		if (number != InvalidAttrNumber)
			columns[column] = heap_getattr(&heap->tuple, number, RelationGetDescr(heap->relation), &isnull);
		if (isnull && column != GQL_COL_VECTORS)
			return false;
		if (isnull)
			columns[column] = 0;
	}
	return true;
}

bool
gql_heap_columns(GqlHeap *heap, Datum *columns)
{
	int count = heap->part->table.kind == GQL_VERTEX ? VERTEX_COLUMNS : EDGE_COLUMNS;
	const char *data = gql_heap_standard_data(heap, count - 1);

	if (data == NULL || HeapTupleHeaderGetNatts(heap->tuple.t_data) < count)
		return read_any_layout(heap, columns);

	columns[GQL_COL_ID] = Int64GetDatum(*(const int64 *) data);
	data += sizeof(int64);
	if (count == VERTEX_COLUMNS)
		columns[GQL_COL_LABELS] = take_varlena(&data);
	else
	{
		const int64 *ends = gql_after_name(data);

		columns[GQL_COL_TYPE] = PointerGetDatum(data);
		columns[GQL_COL_SOURCE] = Int64GetDatum(ends[0]);
		columns[GQL_COL_TARGET] = Int64GetDatum(ends[1]);
		data = (const char *) &ends[2];
		columns[GQL_COL_DIRECTED] = BoolGetDatum(*data++ != 0);
	}
	columns[GQL_COL_PROPERTIES] = take_varlena(&data);
	columns[GQL_COL_VECTORS] = gql_heap_standard_data(heap, count) != NULL ? take_varlena(&data) : 0;
	return true;
}
