/*
 * pages.c
 *	  Reads the texts of a corpus straight from heap pages, under the active snapshot.
 *
 * BM25 needs the number of all texts and of all their words.  A stored count would be a row for writers to
 * contend for, and would have to be kept right through triggers, restores and replication.  Instead, a
 * backend remembers the two counts of each heap page, and proves for each query that they still hold:
 *
 * 1. A count is kept only if every transaction that wrote to the page was older than the snapshot's xmin. All
 *	  snapshots of which that is true see the same rows there, for as long as the page does not change.
 * 2. Every change to a page gives it a new LSN.  3. Every change also clears the page's bit in the visibility
 * map, and setting any bit gives the map's page a new LSN.  So a bit that is found set twice under one LSN of
 * the map was never clear in between.
 *
 * By 3, a vacuumed page costs a few instructions.  By 2, any other that did not change costs a look at its
 * header.  If no transaction has ended since the last query, nothing is checked at all.  A table that is not
 * WAL-logged has no LSNs, and is counted anew each time.  So is one under a policy, whose answers may change
 * while no page does.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/predicate.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "procs/text/pages.h"

/* A page of the visibility map covers a multiple of this many blocks, whatever the block size. */
#define MAP_BATCH 32

/* Few pages hold more rows with a text than this. */
#define NOTED_OFFSETS 128

typedef struct PageCount
{
	XLogRecPtr page_lsn;
	XLogRecPtr map_lsn;                 /* under which its bit was set; else invalid */
	uint64 visible[NOTED_OFFSETS / 64]; /* the offsets of visible rows */
	int64 words;
	TransactionId newest; /* of those that wrote to it */
	uint16 texts;
	bool known;
} PageCount;

typedef struct View
{
	TransactionId xmin;
	TransactionId xmax;
	uint32 running;
	int32 running_subtransactions;
} View;

/* The counts for one key in one file of a table. */
typedef struct Census
{
	dlist_node node;
	Oid relid;
	Oid file;
	AttrNumber column;
	BlockNumber npages;
	PageCount *pages;
	GqlTextTotals totals;
	View view; /* under which all were last checked; zeroed if that does not identify a snapshot */
	char key[FLEXIBLE_ARRAY_MEMBER];
} Census;

struct GqlTextPages
{
	const GqlCorpus *corpus;
	const GqlPart *part;
	bool hides;
	Relation heap;
	Snapshot snapshot;
	MemoryContext scratch;
	Buffer map;
	Census *census; /* NULL if nothing can be remembered */

	/* The visible rows of a page that is still pinned. */
	int nrows;
	HeapTupleData rows[MaxHeapTuplesPerPage];
};

static dlist_head censuses = DLIST_STATIC_INIT(censuses); /* the most recently used first */

GqlTextPages *
gql_text_pages_open(const GqlCorpus *corpus, const GqlPart *part)
{
	GqlTextPages *pages = palloc0_object(GqlTextPages);

	pages->corpus = corpus;
	pages->part = part;
	pages->hides = gql_reader_hides(corpus->reader, corpus->kind);
	pages->heap = part->relation;
	pages->snapshot = GetActiveSnapshot();
	pages->scratch = AllocSetContextCreate(CurrentMemoryContext, "gql text", ALLOCSET_DEFAULT_SIZES);
	PredicateLockRelation(pages->heap, pages->snapshot);
	return pages;
}

void
gql_text_pages_close(GqlTextPages *pages)
{
	if (BufferIsValid(pages->map))
		ReleaseBuffer(pages->map);
	MemoryContextDelete(pages->scratch);
	pfree(pages);
}

static TransactionId
later_of(TransactionId a, TransactionId b)
{
	return TransactionIdFollows(b, a) ? b : a;
}

/* Finds all visible rows of a locked page.  Returns the newest transaction that wrote to it. */
static TransactionId
find_all_rows(GqlTextPages *pages, Buffer buffer)
{
	Page page = BufferGetPage(buffer);
	OffsetNumber last = PageGetMaxOffsetNumber(page);
	TransactionId newest = InvalidTransactionId;

	pages->nrows = 0;
	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
	{
		ItemId item = PageGetItemId(page, offset);
		HeapTuple row = &pages->rows[pages->nrows];
		bool visible;

		if (!ItemIdIsNormal(item))
			continue;
		row->t_data = (HeapTupleHeader) PageGetItem(page, item);
		row->t_len = ItemIdGetLength(item);
		row->t_tableOid = RelationGetRelid(pages->heap);
		ItemPointerSet(&row->t_self, BufferGetBlockNumber(buffer), offset);
		visible = HeapTupleSatisfiesVisibility(row, pages->snapshot, buffer);
		HeapCheckForSerializableConflictOut(visible, pages->heap, row, buffer, pages->snapshot);
		pages->nrows += visible;

		newest = later_of(newest, HeapTupleHeaderGetXmin(row->t_data));
		if ((row->t_data->t_infomask & HEAP_XMAX_INVALID) == 0 &&
			!HEAP_XMAX_IS_LOCKED_ONLY(row->t_data->t_infomask))
			newest = later_of(newest, HeapTupleHeaderGetUpdateXid(row->t_data));
	}
	return newest;
}

static void
find_indexed_rows(GqlTextPages *pages, Buffer buffer, const OffsetNumber *offsets, int count)
{
	pages->nrows = 0;
	for (int i = 0; i < count; i++)
	{
		ItemPointerData root;

		ItemPointerSet(&root, BufferGetBlockNumber(buffer), offsets[i]);
		pages->nrows += heap_hot_search_buffer(&root, pages->heap, buffer, pages->snapshot,
											   &pages->rows[pages->nrows], NULL, true);
	}
}

/* Runs without the page's lock, since a value may have to be fetched from elsewhere. */
static void
visit_rows(GqlTextPages *pages, GqlTextVisitor visit, void *context)
{
	TupleDesc columns = RelationGetDescr(pages->heap);
	MemoryContext caller = MemoryContextSwitchTo(pages->scratch);

	for (int i = 0; i < pages->nrows; i++)
	{
		bool no_id;
		bool no_properties;
		Datum id = heap_getattr(&pages->rows[i], pages->part->table.columns[GQL_COL_ID], columns, &no_id);
		Datum stored = heap_getattr(&pages->rows[i], pages->part->table.columns[GQL_COL_PROPERTIES], columns,
									&no_properties);

		if (!no_id && !no_properties &&
			(!pages->hides || gql_reader_shows(pages->corpus->reader, pages->part, &pages->rows[i])))
			gql_visit_text(pages->corpus, DatumGetInt64(id), stored, visit, context);
		MemoryContextReset(pages->scratch);
		CHECK_FOR_INTERRUPTS();
	}
	MemoryContextSwitchTo(caller);
}

void
gql_text_pages_visit(GqlTextPages *pages, BlockNumber block, const OffsetNumber *offsets, int count,
					 GqlTextVisitor visit, void *context)
{
	Buffer buffer;

	/* A lossy bitmap may name pages that are gone. */
	if (offsets == NULL && block >= RelationGetNumberOfBlocks(pages->heap))
		return;
	buffer = ReadBuffer(pages->heap, block);
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	if (offsets == NULL)
		find_all_rows(pages, buffer);
	else
		find_indexed_rows(pages, buffer, offsets, count);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	visit_rows(pages, visit, context);
	ReleaseBuffer(buffer);
}

static Census *
find_census(const GqlTextPages *pages)
{
	Oid file = pages->heap->rd_rel->relfilenode;
	AttrNumber column = pages->part->table.columns[GQL_COL_PROPERTIES];
	const char *key = pages->corpus->key;
	dlist_iter iterator;
	Census *census;

	dlist_foreach(iterator, &censuses)
	{
		census = dlist_container(Census, node, iterator.cur);
		if (census->relid == pages->part->table.relid && census->file == file && census->column == column &&
			strcmp(census->key, key) == 0)
		{
			dlist_move_head(&censuses, &census->node);
			return census;
		}
	}
	census = MemoryContextAllocZero(TopMemoryContext, offsetof(Census, key) + strlen(key) + 1);
	census->relid = pages->part->table.relid;
	census->file = file;
	census->column = column;
	census->pages = MemoryContextAlloc(TopMemoryContext, 0);
	memcpy(census->key, key, strlen(key));
	dlist_push_head(&censuses, &census->node);
	return census;
}

/* Makes room for the pages, as far as maintenance_work_mem allows for all censuses together. */
static void
grow_census(Census *census, BlockNumber npages)
{
	Size budget = Min((Size) maintenance_work_mem * 1024, MaxAllocSize);
	Size used = 0;
	dlist_mutable_iter iterator;

	npages = (BlockNumber) Min(npages, budget / sizeof(PageCount));
	if (npages <= census->npages)
		return;
	census->pages = repalloc(census->pages, sizeof(PageCount) * npages);
	memset(census->pages + census->npages, 0, sizeof(PageCount) * (npages - census->npages));
	census->npages = npages;
	dlist_foreach_modify(iterator, &censuses)
	{
		Census *other = dlist_container(Census, node, iterator.cur);

		used += GetMemoryChunkSpace(other) + GetMemoryChunkSpace(other->pages);
		if (used <= budget || other == census)
			continue;
		dlist_delete(&other->node);
		pfree(other->pages);
		pfree(other);
	}
}

/* For a batch of blocks: the LSN of the map's page for each whose bit is set, else an invalid one. */
static void
read_map(GqlTextPages *pages, BlockNumber first, XLogRecPtr *lsns)
{
	XLogRecPtr lsn;

	/* This pins the page, if it exists.  The lock keeps the bits and the LSN in step. */
	visibilitymap_get_status(pages->heap, first, &pages->map);
	if (!BufferIsValid(pages->map))
	{
		memset(lsns, 0, sizeof(XLogRecPtr) * MAP_BATCH);
		return;
	}
	LockBuffer(pages->map, BUFFER_LOCK_SHARE);
	lsn = BufferGetLSNAtomic(pages->map);
	for (int i = 0; i < MAP_BATCH; i++)
		lsns[i] = VM_ALL_VISIBLE(pages->heap, first + i, &pages->map) ? lsn : InvalidXLogRecPtr;
	LockBuffer(pages->map, BUFFER_LOCK_UNLOCK);
}

static void
count_text(int64 id, GqlUtf8 text, void *context)
{
	PageCount *count = context;

	count->texts++;
	count->words += gql_count_words(text);
}

/* The count of a page, given the last one.  "map_lsn" was read before the page is. */
static PageCount
check_page(GqlTextPages *pages, BlockNumber block, PageCount count, XLogRecPtr map_lsn,
		   BufferAccessStrategy strategy)
{
	Buffer buffer = ReadBufferExtended(pages->heap, MAIN_FORKNUM, block, RBM_NORMAL, strategy);
	XLogRecPtr page_lsn;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	page_lsn = BufferGetLSNAtomic(buffer);
	if (count.known && count.page_lsn == page_lsn &&
		TransactionIdPrecedes(count.newest, pages->snapshot->xmin))
		UnlockReleaseBuffer(buffer);
	else
	{
		count = (PageCount){.page_lsn = page_lsn, .newest = find_all_rows(pages, buffer)};
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		visit_rows(pages, count_text, &count);
		ReleaseBuffer(buffer);
		for (int i = 0; i < pages->nrows; i++)
		{
			OffsetNumber offset = ItemPointerGetOffsetNumber(&pages->rows[i].t_self);

			if (offset < NOTED_OFFSETS)
				count.visible[offset / 64] |= UINT64CONST(1) << offset % 64;
		}
		count.known = TransactionIdPrecedes(count.newest, pages->snapshot->xmin);
	}
	count.map_lsn = map_lsn;
	return count;
}

static PageCount *
remembered_count(const GqlTextPages *pages, BlockNumber block)
{
	return pages->census != NULL && block < pages->census->npages ? &pages->census->pages[block] : NULL;
}

/*
 * Under one xmax the set of running transactions can only shrink, so these identify what a snapshot sees of
 * other transactions.  A serializable one must also meet the writes that it does not see.
 */
static View
current_view(const GqlTextPages *pages)
{
	if (TransactionIdIsValid(GetTopTransactionIdIfAny()) || IsolationIsSerializable())
		return (View){0};
	return (View){pages->snapshot->xmin, pages->snapshot->xmax, pages->snapshot->xcnt,
				  pages->snapshot->subxcnt};
}

static GqlTextTotals
count_pages(GqlTextPages *pages, BlockNumber npages)
{
	BufferAccessStrategy strategy = npages > NBuffers ? GetAccessStrategy(BAS_BULKREAD) : NULL;
	GqlTextTotals totals = {0};
	XLogRecPtr map_lsns[MAP_BATCH];
	PageCount forgotten = {0};

	for (BlockNumber block = 0; block < npages; block++)
	{
		PageCount *count = remembered_count(pages, block);
		XLogRecPtr map_lsn;

		if (block % MAP_BATCH == 0)
		{
			CHECK_FOR_INTERRUPTS();
			read_map(pages, block, map_lsns);
		}
		if (count == NULL)
		{
			count = &forgotten;
			count->known = false;
		}
		map_lsn = map_lsns[block % MAP_BATCH];
		if (!count->known || XLogRecPtrIsInvalid(map_lsn) || count->map_lsn != map_lsn)
			*count = check_page(pages, block, *count, map_lsn, strategy);
		totals.texts += count->texts;
		totals.words += count->words;
	}
	return totals;
}

GqlTextTotals
gql_text_pages_totals(GqlTextPages *pages)
{
	BlockNumber npages = RelationGetNumberOfBlocks(pages->heap);
	View view = current_view(pages);
	Census *census;

	if (!RelationNeedsWAL(pages->heap) || pages->hides)
		return count_pages(pages, npages);
	census = pages->census = find_census(pages);
	if (!TransactionIdIsValid(view.xmax) || memcmp(&view, &census->view, sizeof(View)) != 0)
	{
		/* An error would leave the counts of two views mixed. */
		census->view = (View){0};
		grow_census(census, npages);
		census->totals = count_pages(pages, npages);
		census->view = view;
	}
	return census->totals;
}

/*
 * No entry can be left of an earlier row at that offset, and none can come while the snapshot keeps this row.
 */
bool
gql_text_rows_are_visible(const GqlTextPages *pages, BlockNumber block, const OffsetNumber *offsets,
						  int count)
{
	const PageCount *page = remembered_count(pages, block);

	for (int i = 0; page != NULL && i < count; i++)
	{
		if (offsets[i] >= NOTED_OFFSETS || (page->visible[offsets[i] / 64] >> offsets[i] % 64 & 1) == 0)
			return false;
	}
	return page != NULL;
}
