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

#if PG_VERSION_NUM >= 180000

void
gql_visit_bitmap(TIDBitmap *bitmap, GqlBitmapVisitor visit, void *context)
{
	TBMPrivateIterator *iterator = tbm_begin_private_iterate(bitmap);
	TBMIterateResult page;
	OffsetNumber offsets[MaxHeapTuplesPerPage];

	while (tbm_private_iterate(iterator, &page))
	{
		int count = page.lossy ? 0 : tbm_extract_page_tuple(&page, offsets, lengthof(offsets));

		CHECK_FOR_INTERRUPTS();
		visit(page.blockno, page.lossy ? NULL : offsets, count, page.recheck, context);
	}
	tbm_end_private_iterate(iterator);
}

#else

void
gql_visit_bitmap(TIDBitmap *bitmap, GqlBitmapVisitor visit, void *context)
{
	TBMIterator *iterator = tbm_begin_iterate(bitmap);
	const TBMIterateResult *page;

	while ((page = tbm_iterate(iterator)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		visit(page->blockno, page->ntuples < 0 ? NULL : page->offsets, page->ntuples, page->recheck, context);
	}
	tbm_end_iterate(iterator);
}

#endif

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
