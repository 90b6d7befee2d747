/*
 * execution.c
 *	  Attends a running SQL statement whose calls were not inlined.
 *
 * The CTEs that turns.c has noted run to their end, in order, when the part of the plan that owns them is
 * first asked for a row.  If the statement changes a setting first, they have to wait for that: each then
 * runs when it or a later one is read, or else after the statement.
 *
 * A cursor's calls keep the role and the settings that it was opened with, as its inlined ones do.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/guc.h"

#include "planner/hooks.h"
#include "settings.h"

typedef struct Turn
{
	PlanState *plan;
	int param; /* leads to the scan that keeps the CTE's rows */
	bool started;
} Turn;

/* Makes a node wait for some turns before its first row. */
typedef struct Gate
{
	PlanState *node;
	ExecProcNodeMtd method;
	List *turns;
} Gate;

typedef struct Execution
{
	dlist_node link;
	MemoryContextCallback on_reset;
	EState *estate;
	List *gates;
	List *main_turns;
	GqlAnswerSettings settings;
	GqlIdentity identity;
	bool fetched_by_another;
	GqlCursorGraphs bound;
} Execution;

static dlist_head executions = DLIST_STATIC_INIT(executions);

static Execution *
execution_of(const EState *estate)
{
	dlist_iter iter;

	dlist_foreach(iter, &executions)
	{
		if (dlist_container(Execution, link, iter.cur)->estate == estate)
			return dlist_container(Execution, link, iter.cur);
	}
	return NULL;
}

/* Does what a CTE's scan would, without moving any of them. */
static void
take_turn(const Turn *turn)
{
	EState *estate = turn->plan->state;
	CteScanState *keeper = (CteScanState *) DatumGetPointer(estate->es_param_exec_vals[turn->param].value);
	int pointer = keeper != NULL ? tuplestore_alloc_read_pointer(keeper->cte_table, 0) : 0;

	while (keeper == NULL || !keeper->eof_cte)
	{
		TupleTableSlot *row = ExecProcNode(turn->plan);

		if (TupIsNull(row))
			break;
		if (keeper == NULL)
			continue;
		tuplestore_select_read_pointer(keeper->cte_table, pointer);
		tuplestore_puttupleslot(keeper->cte_table, row);
	}
	if (keeper != NULL)
		keeper->eof_cte = true;
}

static void
take_turns(EState *estate, List *turns)
{
	MemoryContext outer = MemoryContextSwitchTo(estate->es_query_cxt);
	ScanDirection direction = estate->es_direction;

	estate->es_direction = ForwardScanDirection;
	foreach_ptr(Turn, turn, turns)
	{
		if (turn->started)
			continue;
		turn->started = true;
		take_turn(turn);
	}
	estate->es_direction = direction;
	MemoryContextSwitchTo(outer);
}

static TupleTableSlot *
pass_gate(PlanState *node)
{
	foreach_ptr(Gate, gate, execution_of(node->state)->gates)
	{
		if (gate->node != node)
			continue;
		take_turns(node->state, gate->turns);
		ExecSetExecProcNode(node, gate->method);
		return gate->method(node);
	}
	elog(ERROR, "a plan node has lost its gate");
}

static Gate *
gate_at(Execution *execution, PlanState *node)
{
	Gate *added;

	foreach_ptr(Gate, gate, execution->gates)
	{
		if (gate->node == node)
			return gate;
	}
	added = palloc_object(Gate);
	*added = (Gate){node, node->ExecProcNodeReal};
	execution->gates = lappend(execution->gates, added);
	ExecSetExecProcNode(node, pass_gate);
	return added;
}

/* NULL for one that the planner has dropped. */
static PlanState *
part_of(const QueryDesc *query, uint32 id)
{
	return id == 0 ? query->planstate : list_nth(query->estate->es_subplanstates, (int) id - 1);
}

static void
set_gates(Execution *execution, const QueryDesc *query)
{
	List *notes = query->plannedstmt->invalItems;
	bool sets_first = gql_has_note(notes, GQL_NOTE_SETS_FIRST, 0);
	PlanState *part = NULL, *plan = NULL;
	List *earlier = NIL;

	foreach_ptr(PlanInvalItem, note, notes)
	{
		Turn *turn;
		Gate *gate;

		if (note->cacheId == GQL_NOTE_PART)
		{
			part = part_of(query, note->hashValue);
			earlier = NIL;
		}
		else if (note->cacheId == GQL_NOTE_TURN)
			plan = part_of(query, note->hashValue);

		/* A CTE that depends on an outer row is left to its readers. */
		if (note->cacheId != GQL_NOTE_TURN_PARAM || part == NULL || !bms_is_empty(plan->plan->extParam))
			continue;
		turn = palloc_object(Turn);
		*turn = (Turn){plan, (int) note->hashValue};
		gate = gate_at(execution, plan);
		gate->turns = list_concat_copy(earlier, gate->turns);
		earlier = lappend(earlier, turn);
		if (part == query->planstate)
			execution->main_turns = lappend(execution->main_turns, turn);
		if (part != query->planstate || !sets_first)
		{
			gate = gate_at(execution, part);
			gate->turns = lappend(gate->turns, turn);
		}
	}
}

static void
forget_execution(void *execution)
{
	dlist_delete(&((Execution *) execution)->link);
}

void
gql_attend(QueryDesc *query)
{
	MemoryContext outer = MemoryContextSwitchTo(query->estate->es_query_cxt);
	Execution *execution = palloc0_object(Execution);

	execution->estate = query->estate;
	execution->settings = gql_answer_settings(CurrentMemoryContext);
	execution->identity = gql_current_identity(CurrentMemoryContext);
	execution->on_reset = (MemoryContextCallback){.func = forget_execution, .arg = execution};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &execution->on_reset);
	dlist_push_head(&executions, &execution->link);
	set_gates(execution, query);
	execution->bound = gql_bind_cursor(query);
	MemoryContextSwitchTo(outer);
}

int
gql_before_run(const QueryDesc *query)
{
	Execution *execution = execution_of(query->estate);

	if (execution == NULL)
		return 0;
	if (execution->bound.calls_at_once)
		gql_close_cursor_tables(&execution->bound);
	execution->fetched_by_another = GetUserId() != execution->identity.role;
	return gql_restore_answer_settings(&execution->settings);
}

static const Execution *
execution_in(MemoryContext query_context)
{
	dlist_iter iter;

	dlist_foreach(iter, &executions)
	{
		if (dlist_container(Execution, link, iter.cur)->estate->es_query_cxt == query_context)
			return dlist_container(Execution, link, iter.cur);
	}
	return NULL;
}

const GqlIdentity *
gql_opener_of(MemoryContext query_context)
{
	const Execution *execution = execution_in(query_context);

	return execution != NULL && execution->fetched_by_another ? &execution->identity : NULL;
}

List *
gql_renamed_since_opening(MemoryContext query_context)
{
	const Execution *execution = execution_in(query_context);

	return execution != NULL ? gql_renamed_graphs(&execution->bound) : NIL;
}

void
gql_after_run(const QueryDesc *query, ScanDirection direction, int level)
{
	Execution *execution = execution_of(query->estate);

	if (execution == NULL)
		return;
	if (!ScanDirectionIsNoMovement(direction))
		take_turns(query->estate, execution->main_turns);
	if (!gql_answer_settings_hold(&execution->settings))
		execution->settings = gql_answer_settings(query->estate->es_query_cxt);

	/* The statement itself has set another role. */
	if (!execution->fetched_by_another && GetUserId() != execution->identity.role)
		execution->identity = gql_current_identity(query->estate->es_query_cxt);
	if (level > 0)
		AtEOXact_GUC(true, level);
}

void
gql_before_end(const QueryDesc *query)
{
	Execution *execution = execution_of(query->estate);

	if (execution != NULL)
		gql_close_cursor_tables(&execution->bound);
}
