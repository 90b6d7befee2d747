/*
 * sieve.c
 *	  Spares a partition the look-ups for values that it does not have.
 *
 * A look-up by property searches every partition's index, nearly always in vain.  Once those searches have
 * cost as much as reading the partition would, it is read, and a bit is set for the hash of each value.  That
 * holds for as long as the snapshot does.  The bits heed no policy, since the child still decides.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/table.h"
#include "executor/sieve.h"
#include "value/stored.h"

/* Reading a page takes about as long as this many searches of a GIN index. */
#define SEARCHES_PER_PAGE 4
#define BYTES_PER_PAGE 256

/* Each partition may take this part of work_mem. */
#define MEMORY_SHARE 16

typedef struct Sieve
{
	CustomScanState scan;
	ExprState *value;
	Relation partition;
	const char *key;
	bool tested; /* these two: for the current value */
	bool passed;

	CommandId command; /* of the snapshot that the rest is about */
	uint64 searches;
	uint64 pages;
	uint8 *bits; /* or NULL */
	uint64 size;
} Sieve;

static PlanState *
child_of(const Sieve *sieve)
{
	return linitial(sieve->scan.custom_ps);
}

static uint64
bit_for(const Sieve *sieve, const GqlValue *value)
{
	return gql_hash(value, 0) % (sieve->size * BITS_PER_BYTE);
}

/* Gives up at a value that is stored out of line, which the count of pages did not allow for. */
static void
read_partition(Sieve *sieve, ExprContext *context)
{
	EState *estate = sieve->scan.ss.ps.state;
	MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);
	AttrNumber properties =
		get_attnum(RelationGetRelid(sieve->partition), gql_column_name(GQL_COL_PROPERTIES));
	AttrNumber vectors = get_attnum(RelationGetRelid(sieve->partition), gql_column_name(GQL_COL_VECTORS));
	TupleTableSlot *row = table_slot_create(sieve->partition, NULL);
	TableScanDesc scan = table_beginscan(sieve->partition, estate->es_snapshot, 0, NULL);

	sieve->size = sieve->pages * BYTES_PER_PAGE;
	sieve->bits = palloc0(sieve->size);
	while (table_scan_getnextslot(scan, ForwardScanDirection, row))
	{
		bool isnull;
		GqlStored stored = {slot_getattr(row, properties, &isnull), slot_getattr(row, vectors, &isnull)};
		uint64 bit;

		CHECK_FOR_INTERRUPTS();
		if (VARATT_IS_EXTERNAL(DatumGetPointer(stored.properties)))
		{
			memset(sieve->bits, 0xff, sieve->size);
			break;
		}
		if (row->tts_isnull[vectors - 1])
			stored.vectors = 0;
		MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
		bit = bit_for(sieve, gql_stored_property(stored, sieve->key, (int) strlen(sieve->key)));
		sieve->bits[bit / BITS_PER_BYTE] |= 1 << bit % BITS_PER_BYTE;
		MemoryContextSwitchTo(estate->es_query_cxt);
		ResetExprContext(context);
	}
	table_endscan(scan);
	ExecDropSingleTupleTableSlot(row);
	MemoryContextSwitchTo(caller);
}

/* MERGE moves the command id of a running plan.  A scan of the whole would widen SERIALIZABLE's locks. */
static bool
has_bits(Sieve *sieve, ExprContext *context)
{
	CommandId command = sieve->scan.ss.ps.state->es_snapshot->curcid;

	if (command != sieve->command)
	{
		if (sieve->bits != NULL)
			pfree(sieve->bits);
		sieve->bits = NULL;
		sieve->searches = 0;
		sieve->command = command;
	}
	if (++sieve->searches == SEARCHES_PER_PAGE)
		sieve->pages = RelationGetNumberOfBlocks(sieve->partition) + 1;
	if (sieve->searches == SEARCHES_PER_PAGE * (sieve->pages + 1) && sieve->pages > 0 &&
		!IsolationIsSerializable() &&
		sieve->pages * BYTES_PER_PAGE <= Min((Size) work_mem * 1024 / MEMORY_SHARE, MaxAllocSize))
		read_partition(sieve, context);
	return sieve->bits != NULL;
}

static bool
may_have_value(Sieve *sieve)
{
	ExprContext *context = sieve->scan.ss.ps.ps_ExprContext;
	MemoryContext caller;
	bool isnull;
	Datum value;
	uint64 bit;

	if (!has_bits(sieve, context))
		return true;
	ResetExprContext(context);
	caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	value = ExecEvalExpr(sieve->value, context, &isnull);
	bit = isnull ? 0 : bit_for(sieve, DatumGetGqlValue(value));
	MemoryContextSwitchTo(caller);
	return !isnull && (sieve->bits[bit / BITS_PER_BYTE] & 1 << bit % BITS_PER_BYTE);
}

/*
 * This is not ExecScan(), which in older minor versions takes any scan without a table for part of a recheck.
 */
static TupleTableSlot *
run_sieve(CustomScanState *node)
{
	Sieve *sieve = (Sieve *) node;
	TupleTableSlot *row;

	if (!sieve->tested && (sieve->passed = may_have_value(sieve)))
		ExecReScan(child_of(sieve));
	sieve->tested = true;
	row = sieve->passed ? ExecProcNode(child_of(sieve)) : NULL;
	if (TupIsNull(row))
		return NULL;
	ResetExprContext(node->ss.ps.ps_ExprContext);
	row = node->ss.ps.ps_ExprContext->ecxt_scantuple = ExecCopySlot(node->ss.ss_ScanTupleSlot, row);
	return node->ss.ps.ps_ProjInfo != NULL ? ExecProject(node->ss.ps.ps_ProjInfo) : row;
}

static void
begin_sieve(CustomScanState *node, EState *estate, int flags)
{
	Sieve *sieve = (Sieve *) node;
	const CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	node->custom_ps = list_make1(ExecInitNode(linitial(plan->custom_plans), estate, flags));
	sieve->value = ExecInitExpr(linitial(plan->custom_exprs), &node->ss.ps);
	sieve->partition =
		table_open(DatumGetObjectId(linitial_node(Const, plan->custom_private)->constvalue), AccessShareLock);
	sieve->key = TextDatumGetCString(lsecond_node(Const, plan->custom_private)->constvalue);
}

static void
end_sieve(CustomScanState *node)
{
	ExecEndNode(child_of((Sieve *) node));
	table_close(((Sieve *) node)->partition, NoLock);
}

static void
rescan_sieve(CustomScanState *node)
{
	if (node->ss.ps.chgParam != NULL)
		UpdateChangedParamSet(child_of((Sieve *) node), node->ss.ps.chgParam);
	((Sieve *) node)->tested = false;
}

static const CustomExecMethods exec_methods = {.CustomName = "Graph Sieve",
											   .BeginCustomScan = begin_sieve,
											   .ExecCustomScan = run_sieve,
											   .EndCustomScan = end_sieve,
											   .ReScanCustomScan = rescan_sieve};

static Node *
create_sieve(CustomScan *plan)
{
	Sieve *sieve = (Sieve *) newNode(sizeof(Sieve), T_CustomScanState);

	sieve->scan.methods = &exec_methods;
	return (Node *) sieve;
}

const CustomScanMethods gql_sieve_methods = {.CustomName = "Graph Sieve",
											 .CreateCustomScanState = create_sieve};
