/*
 * query.c
 *	  Runs a plan with PostgreSQL's executor.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/queryenvironment.h"
#include "utils/snapmgr.h"

#include "caps.h"
#include "executor/steps/run.h"

/* A scan of one of the writer's parts. */
typedef struct PartScan
{
	TupleTableSlot *row;
	GqlKind kind;
	int part;
} PartScan;

/* Takes a plan's rows for the next step. */
typedef struct Collector
{
	DestReceiver receiver;
	GqlRun *run;
	GqlRows *output;
	List *scans; /* PartScan: those whose rows the writer wants to hear of */
} Collector;

/* The plan's state is made in the current memory context. */
QueryDesc *
gql_start_plan(GqlRun *run, PlannedStmt *plan, DestReceiver *dest, QueryEnvironment *tables)
{
	bool watched = gql_plans_need_watching();
	const GqlProfile *profile = gql_profile_of(run->report, plan->planTree);
	int measures = watched || run->report != NULL ? INSTRUMENT_ROWS : 0;
	QueryDesc *query;

	if (profile != NULL && profile->runs == 0)
		measures |= INSTRUMENT_TIMER;
	if (plan->parallelModeNeeded &&
		(watched || gql_options_restrict_reads() || (run->report != NULL && run->report->without_workers)))
	{
		plan = memcpy(palloc_object(PlannedStmt), plan, sizeof(PlannedStmt));
		plan->parallelModeNeeded = false;
	}
	query = CreateQueryDesc(plan, run->program->text, GetActiveSnapshot(), InvalidSnapshot, dest,
							run->registers, tables, measures);
	ExecutorStart(query, 0);
	if (watched)
		gql_watch_plan(query);
	return query;
}

void
gql_end_plan(GqlRun *run, QueryDesc *query)
{
	ExecutorFinish(query);
	if (run->report != NULL)
		gql_report_plan(run->report, query);
	ExecutorEnd(query);
	FreeQueryDesc(query);
}

QueryEnvironment *
gql_expose_input(const GqlRows *input)
{
	QueryEnvironment *tables = create_queryEnv();
	EphemeralNamedRelation table = palloc0_object(EphemeralNamedRelationData);

	table->md.name = GQL_INPUT_TABLE;
	table->md.tupdesc = input->desc;
	table->md.enrtype = ENR_NAMED_TUPLESTORE;
	table->md.enrtuples = (double) tuplestore_tuple_count(input->store);
	table->reldata = input->store;
	register_ENR(tables, table);
	return tables;
}

static bool
find_part_scans(PlanState *node, void *context)
{
	Collector *collector = context;
	const ScanState *state = (const ScanState *) node;
	PartScan scan;

	if ((IsA(node, IndexScanState) || IsA(node, BitmapHeapScanState) || IsA(node, SeqScanState)) &&
		gql_writer_has_part(collector->run->writer, state->ss_currentRelation, &scan.kind, &scan.part))
	{
		scan.row = state->ss_ScanTupleSlot;
		collector->scans = lappend(collector->scans, memcpy(palloc_object(PartScan), &scan, sizeof(scan)));
	}
	return planstate_tree_walker(node, find_part_scans, context);
}

/* As a rule, the scans are still at the elements that the row was made of. */
static bool
collect_row(TupleTableSlot *row, DestReceiver *receiver)
{
	Collector *collector = (Collector *) receiver;

	tuplestore_puttupleslot(collector->output->store, row);
	foreach_ptr(PartScan, scan, collector->scans)
	{
		if (!TupIsNull(scan->row))
			gql_note_position(collector->run->writer, scan->kind, scan->part, scan->row);
	}
	return true;
}

/* Returns the number of rows. */
uint64
gql_run_query(GqlRun *run, const GqlStep *step, GqlRows *input, DestReceiver *dest, uint64 most)
{
	QueryDesc *query;
	GqlProfile *profile = gql_profile_of(run->report, step);
	uint64 rows;

	gql_pending_sync(run->pending);
	if (step->stage != 0 && run->snapshots != NULL)
	{
		UnregisterSnapshot(run->snapshots[step->stage]);
		run->snapshots[step->stage] = RegisterSnapshot(GetActiveSnapshot());
	}
	query = gql_start_plan(run, step->plan, dest, step->reads_input ? gql_expose_input(input) : NULL);
	if (dest->receiveSlot == collect_row && run->writer != NULL)
		find_part_scans(query->planstate, dest);
	gql_executor_run(query, ForwardScanDirection, most);
	rows = query->estate->es_processed;
	gql_end_plan(run, query);
	if (profile != NULL)
		profile->rows += (int64) rows;
	return rows;
}

void
gql_query_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output)
{
	Collector collector = {*None_Receiver, run, output};

	collector.receiver.receiveSlot = collect_row;
	collector.receiver.mydest = DestTuplestore;
	gql_run_query(run, step, input, output != NULL ? &collector.receiver : None_Receiver, 0);

	/* A procedure may have written. */
	gql_pending_sync(run->pending);
}
