/*
 * plan.c
 *	  Plans and runs the queries that the extension makes for itself.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "catalog/plan.h"

/*
 * The planner takes our functions for far costlier than they are, so compiling would take longer than
 * running.
 */
PlannedStmt *
gql_plan_select(Query *query, int options, ParamListInfo params)
{
	PlannedStmt *plan = pg_plan_query(linitial_node(Query, QueryRewrite(query)), "", options, params);

	plan->jitFlags = 0;
	return plan;
}

ParamListInfo
gql_make_params(const Oid *types, int count)
{
	ParamListInfo params = makeParamList(count);

	for (int i = 0; i < count; i++)
		params->params[i] = (ParamExternData){.isnull = true, .pflags = PARAM_FLAG_CONST, .ptype = types[i]};
	return params;
}

QueryDesc *
gql_start_rows(PlannedStmt *plan, ParamListInfo params, QueryEnvironment *stores)
{
	QueryDesc *rows =
		CreateQueryDesc(plan, "", GetActiveSnapshot(), InvalidSnapshot, None_Receiver, params, stores, 0);

	ExecutorStart(rows, EXEC_FLAG_SKIP_TRIGGERS);
	return rows;
}

TupleTableSlot *
gql_take_row(QueryDesc *rows)
{
	MemoryContext caller = MemoryContextSwitchTo(rows->estate->es_query_cxt);
	TupleTableSlot *row;

	ResetPerTupleExprContext(rows->estate);
	row = ExecProcNode(rows->planstate);
	MemoryContextSwitchTo(caller);
	if (TupIsNull(row))
		return NULL;
	slot_getallattrs(row);
	return row;
}

void
gql_end_rows(QueryDesc *rows)
{
	ExecutorFinish(rows);
	ExecutorEnd(rows);
	FreeQueryDesc(rows);
}

void
gql_for_each_row(PlannedStmt *plan, ParamListInfo params, QueryEnvironment *stores, GqlRowHandler visit,
				 void *context)
{
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "gql row", ALLOCSET_DEFAULT_SIZES);
	QueryDesc *rows = gql_start_rows(plan, params, stores);
	const TupleTableSlot *row;

	while ((row = gql_take_row(rows)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		MemoryContextSwitchTo(scratch);
		visit(row->tts_values, row->tts_isnull, context);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	gql_end_rows(rows);
	MemoryContextDelete(scratch);
}
