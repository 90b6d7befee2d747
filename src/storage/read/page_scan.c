/*
 * page_scan.c
 *	  Reads a heap a page at a time: all of it, or the rows of a bitmap.
 *
 * For all of it, PostgreSQL's own scan is asked for the first row of each page.  It has by then listed the
 * visible ones, and so brings its ring of buffers, its reading ahead and its parallel scan.
 *
 * Processes that share a scan by a bitmap each have their own.  Those may differ, but not in the rows that
 * the snapshot sees.  So whoever first comes to a page that is nobody's claims it, and the next few.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "port/atomics.h"
#include "utils/rel.h"
#include "utils/spccache.h"

#include "storage/read/heap.h"
#include "storage/read/page_scan.h"

#define PAGES_PER_CLAIM 32

struct GqlPageScan
{
	GqlPart part; /* nothing but the relation */
	Snapshot snapshot;
	bool by_bitmap;
	bool finished;
	TableScanDesc whole; /* NULL until it is needed */

	TIDBitmap *bitmap;
	GqlBitmapIterator *iterator;
	GqlHeap heap;
	bool reads_ahead;
	pg_atomic_uint64 *unclaimed; /* the first such page; NULL unless the scan is shared */
	uint64 claimed_end;

	/* The page that comes next. */
	BlockNumber block;
	int count; /* as gql_next_bitmap_page() gives it */
	OffsetNumber offsets[MaxHeapTuplesPerPage];
};

GqlPageScan *
gql_page_scan(Relation relation, Snapshot snapshot, bool by_bitmap)
{
	GqlPageScan *scan = palloc0_object(GqlPageScan);

	scan->part.relation = relation;
	scan->part.table.relid = RelationGetRelid(relation);
	scan->snapshot = snapshot;
	scan->by_bitmap = by_bitmap;
	scan->reads_ahead = by_bitmap && get_tablespace_io_concurrency(relation->rd_rel->reltablespace) > 0;
	return scan;
}

static bool
next_of_whole(GqlPageScan *scan, GqlPageRows *rows)
{
	Relation relation = scan->part.relation;
	HeapScanDesc heap;
	HeapTuple first;
	Page page;

	if (scan->whole == NULL)
		scan->whole = table_beginscan(relation, scan->snapshot, 0, NULL);
	first = heap_getnext(scan->whole, ForwardScanDirection);
	if (first == NULL)
		return false;
	heap = (HeapScanDesc) scan->whole;
	page = BufferGetPage(heap->rs_cbuf);
	rows->rows[rows->count++] = first->t_data;
	while ((scan->whole->rs_flags & SO_ALLOW_PAGEMODE) && heap->rs_cindex + 1 < heap->rs_ntuples)
	{
		OffsetNumber offset = heap->rs_vistuples[++heap->rs_cindex];

		rows->rows[rows->count++] = (HeapTupleHeader) PageGetItem(page, PageGetItemId(page, offset));
		pgstat_count_heap_getnext(relation);
	}
	gql_note_page(relation, heap->rs_cblock, heap->rs_cbuf);
	rows->ahead = gql_heap_distance(relation, page, heap->rs_cblock + 1);
	return true;
}

static bool
claim(GqlPageScan *scan)
{
	uint64 unclaimed;

	if (scan->unclaimed == NULL || scan->block < scan->claimed_end)
		return true;
	unclaimed = pg_atomic_read_u64(scan->unclaimed);
	while (scan->block >= unclaimed)
	{
		if (pg_atomic_compare_exchange_u64(scan->unclaimed, &unclaimed,
										   (uint64) scan->block + PAGES_PER_CLAIM))
		{
			scan->claimed_end = (uint64) scan->block + PAGES_PER_CLAIM;
			return true;
		}
	}
	return false;
}

static void
advance(GqlPageScan *scan)
{
	bool recheck;

	do
		scan->count = gql_next_bitmap_page(scan->iterator, &scan->block, scan->offsets, &recheck);
	while (scan->count != 0 && !claim(scan));
}

void
gql_page_scan_take_bitmap(GqlPageScan *scan, TIDBitmap *bitmap)
{
	scan->bitmap = bitmap;
	scan->iterator = gql_begin_bitmap(bitmap);
	scan->claimed_end = 0;
	gql_heap_open(&scan->heap, &scan->part, NULL, scan->snapshot);
	advance(scan);
}

/* A lossy page has no offsets, so each is tried.  Only those that start a chain of versions find a row. */
static bool
next_of_bitmap(GqlPageScan *scan, GqlPageRows *rows)
{
	GqlHeap *heap = &scan->heap;
	ItemPointerData row;

	gql_heap_release(heap);
	if (scan->count == 0)
		return false;
	ItemPointerSet(&row, scan->block, FirstOffsetNumber);
	gql_heap_enter(heap, &row);
	for (int i = 0; i < (scan->count < 0 ? heap->last : scan->count); i++)
	{
		ItemPointerSetOffsetNumber(&row, scan->count < 0 ? i + FirstOffsetNumber : scan->offsets[i]);
		if (!gql_heap_find(heap, &row))
			continue;
		rows->rows[rows->count++] = heap->tuple.t_data;
		pgstat_count_heap_fetch(heap->relation);
	}
	gql_heap_unlock(heap);

	advance(scan);
	if (scan->count != 0 && scan->reads_ahead && scan->block != heap->block + 1)
		PrefetchBuffer(heap->relation, MAIN_FORKNUM, scan->block);
	rows->ahead = gql_heap_distance(heap->relation, heap->page, scan->block);
	return true;
}

bool
gql_page_scan_next(GqlPageScan *scan, GqlPageRows *page)
{
	CHECK_FOR_INTERRUPTS();
	page->count = 0;
	if (!scan->finished)
		scan->finished = !(scan->by_bitmap ? next_of_bitmap(scan, page) : next_of_whole(scan, page));
	return !scan->finished;
}

static void
drop_bitmap(GqlPageScan *scan)
{
	if (scan->bitmap == NULL)
		return;
	gql_heap_close(&scan->heap);
	gql_end_bitmap(scan->iterator);
	tbm_free(scan->bitmap);
	scan->bitmap = NULL;
}

void
gql_page_scan_restart(GqlPageScan *scan)
{
	drop_bitmap(scan);
	if (scan->whole != NULL)
		table_rescan(scan->whole, NULL);
	scan->finished = false;
}

void
gql_page_scan_end(GqlPageScan *scan)
{
	drop_bitmap(scan);
	if (scan->whole != NULL)
		table_endscan(scan->whole);
}

Size
gql_page_share_size(const GqlPageScan *scan)
{
	return scan->by_bitmap ? sizeof(pg_atomic_uint64)
						   : table_parallelscan_estimate(scan->part.relation, scan->snapshot);
}

void
gql_page_share_init(const GqlPageScan *scan, void *share)
{
	if (scan->by_bitmap)
		pg_atomic_init_u64(share, 0);
	else
		table_parallelscan_initialize(scan->part.relation, share, scan->snapshot);
}

void
gql_page_share_reset(const GqlPageScan *scan, void *share)
{
	if (scan->by_bitmap)
		pg_atomic_write_u64(share, 0);
	else
		table_parallelscan_reinitialize(scan->part.relation, share);
}

void
gql_page_scan_join(GqlPageScan *scan, void *share)
{
	if (scan->by_bitmap)
		scan->unclaimed = share;
	else
		scan->whole = table_beginscan_parallel(scan->part.relation, share);
}
