/*
 * sieve.c
 *	  Runs a look-up by property in just the partitions that may have the value.
 *
 * Their sieve is filled once enough look-ups have gone through all of them, and holds for as long as the
 * snapshot does.  It heeds no policy, since the children still decide.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "utils/array.h"

#include "compat.h"
#include "executor/sieve.h"
#include "storage/read/sieve.h"

/* One for all nodes of a plan that search the same indexes, such as those for the two ends of an edge. */
typedef struct Shared
{
	dlist_node link;
	MemoryContextCallback ending;
	const EState *estate;
	List *indexes;
	GqlSieve *sieve;
	CommandId command; /* of the snapshot that it is about */
} Shared;

static dlist_head running = DLIST_STATIC_INIT(running);

typedef struct Sieve
{
	CustomScanState scan;
	ExprState *objects;
	Shared *shared;
	Bitmapset *changed; /* the parameters that have ever changed: a child misses most rescans */

	/* For the current look-up. */
	bool *passed; /* by child */
	int current;  /* -1 before the first */
} Sieve;

static void
end_sharing(void *shared)
{
	dlist_delete(&((Shared *) shared)->link);
}

static Shared *
share_sieve(EState *estate, List *indexes)
{
	dlist_iter each;
	Shared *shared;

	dlist_foreach(each, &running)
	{
		shared = dlist_container(Shared, link, each.cur);
		if (shared->estate == estate && equal(shared->indexes, indexes))
			return shared;
	}
	shared = palloc_object(Shared);
	*shared = (Shared){.ending = {end_sharing, shared}, estate, indexes, gql_sieve_create(indexes)};
	MemoryContextRegisterResetCallback(estate->es_query_cxt, &shared->ending);
	dlist_push_head(&running, &shared->link);
	return shared;
}

/* MERGE moves the command id of a running plan.  SERIALIZABLE needs the locks that each search takes. */
static bool
can_sift(Shared *shared)
{
	CommandId command = shared->estate->es_snapshot->curcid;

	if (command != shared->command)
		gql_sieve_empty(shared->sieve);
	shared->command = command;
	if (!gql_sieve_is_filled(shared->sieve) && !IsolationIsSerializable() && gql_sieve_is_due(shared->sieve))
		gql_sieve_fill(shared->sieve);
	return gql_sieve_is_filled(shared->sieve);
}

static void
choose_children(Sieve *node)
{
	ExprContext *context = node->scan.ss.ps.ps_ExprContext;
	bool sifts = can_sift(node->shared);
	MemoryContext caller;
	Datum objects, object;
	bool isnull;

	memset(node->passed, !sifts, list_length(node->scan.custom_ps) * sizeof(bool));
	if (!sifts)
		return;
	caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	objects = ExecEvalExpr(node->objects, context, &isnull);
	if (!isnull)
	{
		ArrayMetaState type = {.typlen = -1, .typalign = TYPALIGN_INT, .element_type = JSONBOID};
		ArrayIterator items = array_create_iterator(DatumGetArrayTypeP(objects), 0, &type);

		while (array_iterate(items, &object, &isnull))
			gql_sift_properties(node->shared->sieve, DatumGetJsonbP(object), node->passed);
	}
	MemoryContextSwitchTo(caller);
}

static void
start_next_child(Sieve *node)
{
	List *children = node->scan.custom_ps;

	do
		node->current++;
	while (node->current < list_length(children) && !node->passed[node->current]);
	if (node->current == list_length(children))
		return;
	UpdateChangedParamSet(list_nth(children, node->current), node->changed);
	ExecReScan(list_nth(children, node->current));
}

/*
 * This is not ExecScan(), which in older minor versions takes any scan without a table for part of a recheck.
 */
static TupleTableSlot *
run_sieve(CustomScanState *scan)
{
	Sieve *node = (Sieve *) scan;

	ResetExprContext(scan->ss.ps.ps_ExprContext);
	if (node->current < 0)
	{
		choose_children(node);
		start_next_child(node);
	}
	for (; node->current < list_length(scan->custom_ps); start_next_child(node))
	{
		TupleTableSlot *row = ExecProcNode(list_nth(scan->custom_ps, node->current));

		if (TupIsNull(row))
			continue;
		row = scan->ss.ps.ps_ExprContext->ecxt_scantuple = ExecCopySlot(scan->ss.ss_ScanTupleSlot, row);
		return scan->ss.ps.ps_ProjInfo != NULL ? ExecProject(scan->ss.ps.ps_ProjInfo) : row;
	}
	return NULL;
}

static void
begin_sieve(CustomScanState *scan, EState *estate, int flags)
{
	Sieve *node = (Sieve *) scan;
	const CustomScan *plan = (CustomScan *) scan->ss.ps.plan;

	foreach_ptr(Plan, child, plan->custom_plans)
		scan->custom_ps = lappend(scan->custom_ps, ExecInitNode(child, estate, flags));
	node->objects = ExecInitExpr(linitial(plan->custom_exprs), &scan->ss.ps);
	node->shared = share_sieve(estate, linitial(plan->custom_private));
	node->passed = palloc_array(bool, list_length(scan->custom_ps));
	node->current = -1;
}

static void
end_sieve(CustomScanState *scan)
{
	foreach_ptr(PlanState, child, scan->custom_ps)
		ExecEndNode(child);
}

static void
rescan_sieve(CustomScanState *scan)
{
	Sieve *node = (Sieve *) scan;
	MemoryContext caller = MemoryContextSwitchTo(scan->ss.ps.state->es_query_cxt);

	node->changed = bms_add_members(node->changed, scan->ss.ps.chgParam);
	node->current = -1;
	MemoryContextSwitchTo(caller);
}

static const CustomExecMethods exec_methods = {.CustomName = "Graph Sieve",
											   .BeginCustomScan = begin_sieve,
											   .ExecCustomScan = run_sieve,
											   .EndCustomScan = end_sieve,
											   .ReScanCustomScan = rescan_sieve};

static Node *
create_sieve(CustomScan *plan)
{
	Sieve *node = (Sieve *) newNode(sizeof(Sieve), T_CustomScanState);

	node->scan.methods = &exec_methods;
	return (Node *) node;
}

const CustomScanMethods gql_sieve_methods = {.CustomName = "Graph Sieve",
											 .CreateCustomScanState = create_sieve};
