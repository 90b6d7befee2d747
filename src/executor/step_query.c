/*
 * step_query.c
 *	  Runs a plan with PostgreSQL's executor.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "executor/tstoreReceiver.h"
#include "utils/queryenvironment.h"
#include "utils/snapmgr.h"

#include "executor/run.h"

/* The plan's state is made in the current memory context. */
QueryDesc *
gql_start_plan(GqlRun *run, PlannedStmt *plan, DestReceiver *dest, QueryEnvironment *tables)
{
	QueryDesc *query = CreateQueryDesc(plan, run->program->text, GetActiveSnapshot(), InvalidSnapshot, dest,
									   run->registers, tables, 0);

	ExecutorStart(query, 0);
	return query;
}

void
gql_end_plan(QueryDesc *query)
{
	ExecutorFinish(query);
	ExecutorEnd(query);
	FreeQueryDesc(query);
}

static QueryEnvironment *
expose_input(const GqlRows *input)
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

void
gql_run_query(GqlRun *run, const GqlStep *step, GqlRows *input, DestReceiver *dest)
{
	QueryDesc *query;

	gql_pending_sync(run->pending);
	query = gql_start_plan(run, step->plan, dest, step->reads_input ? expose_input(input) : NULL);
	gql_executor_run(query, ForwardScanDirection, 0);
	gql_end_plan(query);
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
	gql_run_query(run, step, input, dest);
	dest->rDestroy(dest);

	/* A procedure may have written. */
	gql_pending_sync(run->pending);
}
