/*
 * row_caps.c
 *	  Keeps the caps on rows inside a running plan.
 *
 * The plan is the one that runs without caps.  Each node's entry point is replaced with one that also counts.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "caps.h"
#include "executor/report.h"

/* The innermost node that is running.  It is right whenever a node is asked for a row by its parent. */
static PlanState *running;

static TupleTableSlot *
next_row(PlanState *node)
{
	PlanState *caller = running;
	Instrumentation *counts = node->instrument;
	TupleTableSlot *row;

	check_stack_depth();
	running = node;
	InstrStartNode(counts);
	row = node->ExecProcNodeReal(node);
	InstrStopNode(counts, TupIsNull(row) ? 0 : 1);
	running = caller;
	gql_check_cap(GQL_MAX_INTERMEDIATE_BINDINGS, (int64) (counts->ntuples + counts->tuplecount));
	return row;
}

/* Under a LIMIT, a sort holds only the best rows so far. */
static TupleTableSlot *
next_row_to_sort(PlanState *node)
{
	const SortState *sort = castNode(SortState, running);
	TupleTableSlot *row = next_row(node);
	int64 rows = (int64) node->instrument->tuplecount;

	gql_check_cap(GQL_MAX_ORDER_MATERIALIZATION, sort->bounded ? Min(rows, sort->bound) : rows);
	return row;
}

static TupleTableSlot *
next_row_to_limit(PlanState *node)
{
	gql_check_cap(GQL_MAX_SKIP, castNode(LimitState, running)->offset);
	return next_row(node);
}

static bool
watch(PlanState *node, void *context)
{
	planstate_tree_walker(node, watch, context);
	node->ExecProcNode = next_row;
	if (IsA(node, SortState))
		outerPlanState(node)->ExecProcNode = next_row_to_sort;
	else if (IsA(node, LimitState))
		outerPlanState(node)->ExecProcNode = next_row_to_limit;
	return false;
}

bool
gql_plans_need_watching(void)
{
	return gql_cap_is_on(GQL_MAX_INTERMEDIATE_BINDINGS) || gql_cap_is_on(GQL_MAX_ORDER_MATERIALIZATION) ||
		   gql_cap_is_on(GQL_MAX_SKIP);
}

void
gql_watch_plan(QueryDesc *query)
{
	watch(query->planstate, NULL);
}
