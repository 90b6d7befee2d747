/*
 * scan.c
 *	  The plan node Graph Scan.
 */
#include "postgres.h"

#include "commands/explain.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"

#include "compat.h"
#include "executor/scan/batch.h"
#include "executor/scan/scan.h"

typedef struct ScanNode
{
	CustomScanState scan;
	GqlPageScan *pages;
	bool needs_bitmap;
	GqlPageRows page;
	int next_in_page;

	MemoryContext context; /* lasts for a batch */
	GqlBatch *batch;
	List *tests;
	int next_in_batch;
} ScanNode;

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	ScanNode *scan = (ScanNode *) node;
	const CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	Relation table = node->ss.ss_currentRelation;

	foreach_ptr(Plan, child, plan->custom_plans)
		node->custom_ps = list_make1(ExecInitNode(child, estate, flags));
	scan->needs_bitmap = node->custom_ps != NIL;
	scan->pages = gql_page_scan(table, estate->es_snapshot, scan->needs_bitmap);
	scan->context = AllocSetContextCreate(CurrentMemoryContext, "gql batch", (Size) 4 * BLCKSZ,
										  (Size) 4 * BLCKSZ, ALLOCSET_DEFAULT_MAXSIZE);
	scan->batch = gql_batch(RelationGetDescr(table), plan->custom_scan_tlist);
	foreach_ptr(Expr, clause, plan->custom_exprs)
		scan->tests = lappend(scan->tests, gql_batch_test(scan->batch, clause, &node->ss));
}

static bool
next_batch(ScanNode *scan)
{
	GqlBatch *batch = scan->batch;
	MemoryContext caller;
	int loaded;

	if (scan->needs_bitmap)
		gql_page_scan_take_bitmap(scan->pages,
								  (TIDBitmap *) MultiExecProcNode(linitial(scan->scan.custom_ps)));
	scan->needs_bitmap = false;
	scan->next_in_batch = batch->count = 0;
	if (scan->next_in_page == scan->page.count)
	{
		scan->next_in_page = 0;
		if (!gql_page_scan_next(scan->pages, &scan->page))
			return false;
	}
	CHECK_FOR_INTERRUPTS();
	MemoryContextReset(scan->context);
	caller = MemoryContextSwitchTo(scan->context);
	loaded = gql_batch_load(batch, &scan->page, scan->next_in_page);
	scan->next_in_page += loaded;
	foreach_ptr(GqlBatchTest, test, scan->tests)
		gql_apply_batch_test(test);
	for (int i = 0; i < batch->width; i++)
		gql_batch_fill(batch, &batch->columns[i]);
	MemoryContextSwitchTo(caller);
	InstrCountFiltered2(scan, loaded - batch->count);
	return true;
}

/* Whoever took the last row may have had the slot copy or forget it. */
static inline void
ready_slot(TupleTableSlot *slot)
{
	if (unlikely(TTS_SHOULDFREE(slot) || TTS_EMPTY(slot)))
		ExecStoreVirtualTuple(ExecClearTuple(slot));
}

static TupleTableSlot *
run_scan(CustomScanState *node)
{
	ScanNode *scan = (ScanNode *) node;
	const GqlBatch *batch = scan->batch;
	ExprContext *context = node->ss.ps.ps_ExprContext;
	TupleTableSlot *slot = context->ecxt_scantuple = node->ss.ss_ScanTupleSlot;

	for (;;)
	{
		int row;

		ready_slot(slot);
		while (scan->next_in_batch == batch->count)
		{
			if (!next_batch(scan))
				return NULL;
		}
		row = batch->left[scan->next_in_batch++];
		for (int i = 0; i < batch->width; i++)
		{
			slot->tts_values[i] = batch->columns[i].values[row];
			slot->tts_isnull[i] = batch->columns[i].nulls[row];
		}
		CHECK_FOR_INTERRUPTS();
		if (!context->ecxt_per_tuple_memory->isReset)
			ResetExprContext(context);
		if (ExecQual(node->ss.ps.qual, context))
			return node->ss.ps.ps_ProjInfo != NULL ? ExecProject(node->ss.ps.ps_ProjInfo) : slot;
		InstrCountFiltered1(node, 1);
	}
}

static void
rescan(CustomScanState *node)
{
	ScanNode *scan = (ScanNode *) node;

	gql_page_scan_restart(scan->pages);
	scan->next_in_page = scan->page.count = scan->next_in_batch = scan->batch->count = 0;
	foreach_ptr(GqlBatchTest, test, scan->tests)
		gql_reset_batch_test(test);
	foreach_ptr(PlanState, child, node->custom_ps)
	{
		if (node->ss.ps.chgParam != NULL)
			UpdateChangedParamSet(child, node->ss.ps.chgParam);
		if (child->chgParam == NULL)
			ExecReScan(child);
		scan->needs_bitmap = true;
	}
}

static void
end_scan(CustomScanState *node)
{
	gql_page_scan_end(((ScanNode *) node)->pages);
	foreach_ptr(PlanState, child, node->custom_ps)
		ExecEndNode(child);
}

static Size
estimate_share(CustomScanState *node, ParallelContext *parallel)
{
	return gql_page_share_size(((ScanNode *) node)->pages);
}

static void
make_share(CustomScanState *node, ParallelContext *parallel, void *share)
{
	gql_page_share_init(((ScanNode *) node)->pages, share);
	gql_page_scan_join(((ScanNode *) node)->pages, share);
}

static void
reset_share(CustomScanState *node, ParallelContext *parallel, void *share)
{
	gql_page_share_reset(((ScanNode *) node)->pages, share);
}

static void
join_share(CustomScanState *node, shm_toc *contents, void *share)
{
	gql_page_scan_join(((ScanNode *) node)->pages, share);
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	List *context = set_deparse_context_plan(es->deparse_cxt, (Plan *) plan, ancestors);
	const GqlBatch *batch = ((ScanNode *) node)->batch;
	const Instrumentation *counts = node->ss.ps.instrument;
	List *keys = NIL;

	if (plan->custom_exprs != NIL)
		ExplainPropertyText(
			"Page Filter",
			deparse_expression((Node *) make_ands_explicit(plan->custom_exprs), context, es->verbose, false),
			es);
	if (plan->custom_exprs != NIL && es->analyze && counts != NULL && counts->nloops > 0)
		ExplainPropertyFloat("Rows Removed by Page Filter", NULL, counts->nfiltered2 / counts->nloops, 0, es);
	for (int i = 0; i < batch->width; i++)
	{
		if (batch->columns[i].key != NULL)
			keys = lappend(keys, unconstify(char *, batch->columns[i].key));
	}
	if (keys != NIL)
		ExplainPropertyList("Properties", keys, es);
}

static const CustomExecMethods exec_methods = {.CustomName = "Graph Scan",
											   .BeginCustomScan = begin_scan,
											   .ExecCustomScan = run_scan,
											   .EndCustomScan = end_scan,
											   .ReScanCustomScan = rescan,
											   .EstimateDSMCustomScan = estimate_share,
											   .InitializeDSMCustomScan = make_share,
											   .ReInitializeDSMCustomScan = reset_share,
											   .InitializeWorkerCustomScan = join_share,
											   .ExplainCustomScan = explain_scan};

static Node *
create_scan(CustomScan *plan)
{
	ScanNode *scan = (ScanNode *) newNode(sizeof(ScanNode), T_CustomScanState);

	scan->scan.methods = &exec_methods;
	return (Node *) scan;
}

const CustomScanMethods gql_page_scan_methods = {.CustomName = "Graph Scan",
												 .CreateCustomScanState = create_scan};
