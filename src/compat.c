/*
 * compat.c
 *	  What differs between server versions, where a macro will not do.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/tidbitmap.h"
#include "parser/parse_relation.h"
#include "utils/snapmgr.h"

#include "compat.h"

int
gql_next_bitmap_page(GqlBitmapIterator *iterator, uint32 *block, uint16 *offsets, bool *recheck)
{
#if PG_VERSION_NUM >= 180000
	TBMIterateResult page;

	if (!tbm_private_iterate(iterator, &page))
		return 0;
	*block = page.blockno;
	*recheck = page.recheck;
	return page.lossy ? -1 : tbm_extract_page_tuple(&page, offsets, MaxHeapTuplesPerPage);
#else
	const TBMIterateResult *page = tbm_iterate(iterator);

	if (page == NULL)
		return 0;
	*block = page->blockno;
	*recheck = page->recheck;
	memcpy(offsets, page->offsets, Max(page->ntuples, 0) * sizeof(OffsetNumber));
	return page->ntuples;
#endif
}

void
gql_visit_bitmap(TIDBitmap *bitmap, GqlBitmapVisitor visit, void *context)
{
	GqlBitmapIterator *iterator = gql_begin_bitmap(bitmap);
	OffsetNumber offsets[MaxHeapTuplesPerPage];
	BlockNumber block;
	bool recheck;
	int count;

	while ((count = gql_next_bitmap_page(iterator, &block, offsets, &recheck)) != 0)
	{
		CHECK_FOR_INTERRUPTS();
		visit(block, count < 0 ? NULL : offsets, count, recheck, context);
	}
	gql_end_bitmap(iterator);
}

void
gql_scan_bitmap(Relation index, ScanKey key, GqlBitmapVisitor visit, void *context)
{
	TIDBitmap *bitmap = tbm_create(work_mem * 1024L, NULL);
	IndexScanDesc scan = gql_index_beginscan_bitmap(index, GetActiveSnapshot(), 1);

	index_rescan(scan, key, 1, NULL, 0);
	index_getbitmap(scan, bitmap);
	index_endscan(scan);
	gql_visit_bitmap(bitmap, visit, context);
	tbm_free(bitmap);
}

void
gql_init_updated_range(EState *estate, RangeTblEntry *entry, Bitmapset *updated)
{
#if PG_VERSION_NUM >= 160000
	List *permissions = NIL;

	addRTEPermissionInfo(&permissions, entry)->updatedCols = updated;
#else
	entry->updatedCols = updated;
#endif

#if PG_VERSION_NUM >= 180000
	ExecInitRangeTable(estate, list_make1(entry), permissions, bms_make_singleton(1));
#elif PG_VERSION_NUM >= 160000
	ExecInitRangeTable(estate, list_make1(entry), permissions);
#else
	ExecInitRangeTable(estate, list_make1(entry));
#endif
}

void
gql_keep_row_marks(PlannedStmt *plan)
{
#if PG_VERSION_NUM >= 180000
	MemoryContext outer = MemoryContextSwitchTo(GetMemoryChunkContext(plan));

	foreach_ptr(PlanRowMark, mark, plan->rowMarks)
	{
		if (list_nth_node(RangeTblEntry, plan->rtable, mark->rti - 1)->rtekind != RTE_RELATION)
			plan->unprunableRelids = bms_add_member(plan->unprunableRelids, (int) mark->rti);
	}
	MemoryContextSwitchTo(outer);
#endif
}
