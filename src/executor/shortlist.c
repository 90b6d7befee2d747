/*
 * shortlist.c
 *	  Drops the rows that cannot be among the first of a sort.
 *
 * Rows are held until there are twice as many as wanted.  Those are sorted and cut off behind the last wanted
 * one and its ties, which from then on also keeps worse rows from being held at all.  It is never wrong to
 * give too many, so if the rows outgrow their memory, they are all given and the node starts again.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/sortsupport.h"

#include "compat.h"
#include "executor/shortlist.h"
#include "storage/read/reader.h"
#include "storage/read/traversal.h"

#define LEAST_HELD 16
#define ANNOUNCED 64

/* The sort above needs its share of work_mem too. */
#define MEMORY_SHARE 4

typedef struct Row
{
	Datum *values;
	bool *nulls;
} Row;

typedef struct Shortlist
{
	CustomScanState scan;
	List *counts; /* ExprState: LIMIT and OFFSET */
	int key_count;
	SortSupport keys;

	bool started;
	bool exhausted;
	int64 wanted;
	MemoryContext context; /* of the rows */
	GQL_ARRAY(Row) rows;
	int64 next_cut; /* the number of rows at which that is due */
	bool is_cut;    /* so the row at "wanted" - 1 is the worst that can still matter */
	int next;       /* to give */
} Shortlist;

#define child_of(list) ((PlanState *) linitial((list)->scan.custom_ps))
#define columns_of(list) ((list)->scan.ss.ss_ScanTupleSlot->tts_tupleDescriptor)
#define private_item(list, item) list_nth(((CustomScan *) (list)->scan.ss.ps.plan)->custom_private, item)

static int
compare_rows(const void *left, const void *right, void *context)
{
	const Shortlist *list = context;
	const Row *a = left;
	const Row *b = right;
	int order = 0;

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < list->key_count && order == 0; i++)
		order = ApplySortComparator(a->values[i], a->nulls[i], b->values[i], b->nulls[i], &list->keys[i]);
	return order;
}

static void
hold(Shortlist *list, const Row *given)
{
	TupleDesc columns = columns_of(list);
	Size arrays = MAXALIGN(columns->natts * (sizeof(Datum) + sizeof(bool)));
	Row row = {MemoryContextAlloc(list->context, arrays)};
	MemoryContext caller = MemoryContextSwitchTo(list->context);

	row.nulls = memcpy(row.values + columns->natts, given->nulls, columns->natts * sizeof(bool));
	for (int i = 0; i < columns->natts; i++)
		row.values[i] = row.nulls[i] ? 0
									 : datumCopy(given->values[i], TupleDescAttr(columns, i)->attbyval,
												 TupleDescAttr(columns, i)->attlen);
	MemoryContextSwitchTo(caller);
	gql_array_add(list->rows, row);
}

static void
drop(const Shortlist *list, const Row *row)
{
	for (int i = 0; i < columns_of(list)->natts; i++)
	{
		if (!row->nulls[i] && !TupleDescAttr(columns_of(list), i)->attbyval)
			pfree(DatumGetPointer(row->values[i]));
	}
	pfree(row->values);
}

static void
cut(Shortlist *list)
{
	Row *rows = list->rows.items;

	if (list->rows.count <= list->wanted)
		return;
	qsort_arg(rows, list->rows.count, sizeof(Row), compare_rows, list);
	while (compare_rows(&gql_array_last(list->rows), &rows[list->wanted - 1], list) > 0)
		drop(list, &rows[--list->rows.count]);
	list->is_cut = true;
	list->next_cut = Max(2 * (int64) list->rows.count, LEAST_HELD);
}

static void
collect(Shortlist *list)
{
	Size most = Min((Size) work_mem * 1024 / MEMORY_SHARE, MaxAllocSize / 4);

	MemoryContextReset(list->context);
	list->rows.count = list->next = 0;
	list->next_cut = Max(2 * list->wanted, LEAST_HELD);
	list->is_cut = false;
	while (!list->exhausted)
	{
		TupleTableSlot *slot = ExecProcNode(child_of(list));
		Row row;

		list->exhausted = TupIsNull(slot);
		if (list->exhausted)
			break;
		slot_getallattrs(slot);
		row = (Row){slot->tts_values, slot->tts_isnull};
		if (list->is_cut && compare_rows(&row, &list->rows.items[list->wanted - 1], list) > 0)
			continue;
		hold(list, &row);
		if (list->rows.count == list->next_cut)
			cut(list);
		if (MemoryContextMemAllocated(list->context, false) > most)
			break;
	}
	cut(list);
}

/* A LIMIT that is null has no bound.  One that is wrong has been refused by the node above. */
static int64
count_wanted(Shortlist *list)
{
	int64 wanted = 0;

	foreach_ptr(ExprState, count, list->counts)
	{
		bool isnull;
		int64 rows =
			DatumGetInt64(ExecEvalExprSwitchContext(count, list->scan.ss.ps.ps_ExprContext, &isnull));

		if (isnull)
			rows = foreach_current_index(count) == 0 ? PG_INT32_MAX : 0;
		wanted += Min(Max(rows, 0), PG_INT32_MAX);
	}
	return Max(wanted, 1);
}

static void
announce(Shortlist *list)
{
	Oid graph = DatumGetObjectId(((Const *) private_item(list, GQL_SHORTLIST_GRAPH))->constvalue);
	int column = intVal(private_item(list, GQL_SHORTLIST_ELEMENT));
	int count = Min(list->rows.count - list->next, ANNOUNCED);
	int64 ids[ANNOUNCED];

	if (count < 2 || list->rows.items[list->next].nulls[column])
		return;
	for (int i = 0; i < count; i++)
		ids[i] = DatumGetInt64(list->rows.items[list->next + i].values[column]);
	gql_announce(gql_reader(list->scan.ss.ps.state->es_query_cxt, graph),
				 intVal(private_item(list, GQL_SHORTLIST_KIND)), list, ids, count);
}

static TupleTableSlot *
run_shortlist(CustomScanState *node)
{
	Shortlist *list = (Shortlist *) node;
	TupleTableSlot *slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
	const Row *row;

	ResetExprContext(node->ss.ps.ps_ExprContext);
	if (!list->started)
		list->wanted = count_wanted(list);
	list->started = true;
	if (list->next == list->rows.count && !list->exhausted)
		collect(list);
	if (list->next == list->rows.count)
		return NULL;
	if (list->next % ANNOUNCED == 0)
		announce(list);
	row = &list->rows.items[list->next++];
	memcpy(slot->tts_values, row->values, columns_of(list)->natts * sizeof(Datum));
	memcpy(slot->tts_isnull, row->nulls, columns_of(list)->natts * sizeof(bool));
	node->ss.ps.ps_ExprContext->ecxt_scantuple = ExecStoreVirtualTuple(slot);
	return node->ss.ps.ps_ProjInfo != NULL ? ExecProject(node->ss.ps.ps_ProjInfo) : slot;
}

static void
begin_shortlist(CustomScanState *node, EState *estate, int flags)
{
	Shortlist *list = (Shortlist *) node;
	const CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	List *keys = private_item(list, GQL_SHORTLIST_KEYS);

	node->custom_ps = list_make1(ExecInitNode(linitial(plan->custom_plans), estate, flags));
	list->counts = ExecInitExprList(plan->custom_exprs, &node->ss.ps);
	list->key_count = list_length(keys);
	list->keys = palloc0_array(SortSupportData, list->key_count);
	foreach_ptr(SortGroupClause, clause, keys)
	{
		SortSupport key = &list->keys[foreach_current_index(clause)];

		key->ssup_cxt = CurrentMemoryContext;
		key->ssup_collation = TupleDescAttr(columns_of(list), foreach_current_index(clause))->attcollation;
		key->ssup_nulls_first = clause->nulls_first;
		PrepareSortSupportFromOrderingOp(clause->sortop, key);
	}
	list->context = AllocSetContextCreate(CurrentMemoryContext, "gql shortlist", ALLOCSET_DEFAULT_SIZES);
	gql_array_init(list->rows);
}

static void
end_shortlist(CustomScanState *node)
{
	ExecEndNode(child_of((Shortlist *) node));
}

static void
rescan_shortlist(CustomScanState *node)
{
	Shortlist *list = (Shortlist *) node;

	if (node->ss.ps.chgParam != NULL)
		UpdateChangedParamSet(child_of(list), node->ss.ps.chgParam);
	if (child_of(list)->chgParam == NULL)
		ExecReScan(child_of(list));
	list->started = list->exhausted = false;
	list->rows.count = list->next = 0;
}

static const CustomExecMethods exec_methods = {.CustomName = "Graph Shortlist",
											   .BeginCustomScan = begin_shortlist,
											   .ExecCustomScan = run_shortlist,
											   .EndCustomScan = end_shortlist,
											   .ReScanCustomScan = rescan_shortlist};

static Node *
create_shortlist(CustomScan *plan)
{
	Shortlist *list = (Shortlist *) newNode(sizeof(Shortlist), T_CustomScanState);

	list->scan.methods = &exec_methods;
	return (Node *) list;
}

const CustomScanMethods gql_shortlist_methods = {.CustomName = "Graph Shortlist",
												 .CreateCustomScanState = create_shortlist};
