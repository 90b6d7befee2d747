/*
 * query.c
 *	  Runs a plan with PostgreSQL's executor.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "executor/tstoreReceiver.h"
#include "utils/queryenvironment.h"
#include "utils/snapmgr.h"

#include "caps.h"
#include "executor/steps/run.h"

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
	DestReceiver *dest = None_Receiver;

	if (output != NULL)
	{
		dest = CreateTuplestoreDestReceiver();
		SetTuplestoreDestReceiverParams(dest, output->store, CurrentMemoryContext, false, NULL, NULL);
	}
	gql_run_query(run, step, input, dest, 0);
	dest->rDestroy(dest);

	/* A procedure may have written. */
	gql_pending_sync(run->pending);
}
