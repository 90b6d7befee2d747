/*
 * operator.c
 *	  The custom scan node that all graph operators share.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

#include "executor/operator.h"

static Node *create_state(CustomScan *plan);

static const struct
{
	CustomScanMethods scan;
	const GqlOperatorMethods *methods;
} operators[GQL_OPERATOR_KINDS] = {
	[GQL_EXPAND] = {{"Graph Expand", create_state}, &gql_expand_methods},
	[GQL_SEARCH] = {{"Graph Search", create_state}, &gql_search_methods},
	[GQL_COUNT] = {{"Graph Count", create_state}, &gql_count_methods},
};

#define private_item(plan, item) list_nth((plan)->custom_private, item)
#define private_datum(plan, item) (((Const *) private_item(plan, item))->constvalue)
#define plan_exprs(plan, item) ((List *) list_nth((plan)->custom_exprs, item))

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	GqlOperatorState *state = (GqlOperatorState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;
	int ncolumns = intVal(private_item(plan, GQL_PRIVATE_COLUMNS));

	state->spec = DatumGetGqlValue(private_datum(plan, GQL_PRIVATE_SPEC));

	state->unsure_ends = intVal(private_item(plan, GQL_PRIVATE_UNSURE));
	state->scanned_ends = gql_statement_has_written() ? 0 : intVal(private_item(plan, GQL_PRIVATE_SCANNED));
	state->values = slot->tts_values;
	state->nulls = slot->tts_isnull;
	memset(state->nulls, true, slot->tts_tupleDescriptor->natts);
	for (int end = GQL_EXPRS_FROM; end <= GQL_EXPRS_TO; end++)
	{
		if (plan_exprs(plan, end) != NIL)
			state->ends[end] = ExecInitExpr(linitial(plan_exprs(plan, end)), &node->ss.ps);
	}
	state->arguments = ExecInitExprList(plan_exprs(plan, GQL_EXPRS_ARGUMENTS), &node->ss.ps);
	state->tests = ExecInitExprList(plan_exprs(plan, GQL_EXPRS_TESTS), &node->ss.ps);
	state->first_argument = ncolumns - list_length(state->arguments);
	if (state->tests != NIL)
	{
		state->test_context = CreateExprContext(estate);
		state->test_context->ecxt_scantuple = slot;
	}
	if (state->arguments != NIL)
	{
		state->argument_values = palloc_array(NullableDatum, list_length(state->arguments));
		state->argument_context =
			AllocSetContextCreate(CurrentMemoryContext, "gql operator arguments", ALLOCSET_SMALL_SIZES);
	}
	if (slot->tts_tupleDescriptor->natts > ncolumns)
		state->whole_row =
			BlessTupleDesc(ExecTypeFromTL(list_truncate(list_copy(plan->custom_scan_tlist), ncolumns)));
	if (eflags & EXEC_FLAG_EXPLAIN_ONLY)
		return;
	state->reader =
		gql_bind_reader(estate->es_query_cxt, DatumGetObjectId(private_datum(plan, GQL_PRIVATE_GRAPH)), 0);
	state->methods->begin(state);
}

bool
gql_operator_test(int number, void *context)
{
	GqlOperatorState *state = context;
	bool isnull;
	Datum result;

	ResetExprContext(state->test_context);
	result = ExecEvalExprSwitchContext(list_nth(state->tests, number), state->test_context, &isnull);
	return !isnull && DatumGetBool(result);
}

static void
evaluate_arguments(GqlOperatorState *state)
{
	TupleDesc desc = state->scan.ss.ss_ScanTupleSlot->tts_tupleDescriptor;

	MemoryContextReset(state->argument_context);
	foreach_ptr(ExprState, argument, state->arguments)
	{
		NullableDatum *saved = &state->argument_values[foreach_current_index(argument)];
		Form_pg_attribute column =
			TupleDescAttr(desc, state->first_argument + foreach_current_index(argument));
		Datum value = ExecEvalExprSwitchContext(argument, state->scan.ss.ps.ps_ExprContext, &saved->isnull);
		MemoryContext outer = MemoryContextSwitchTo(state->argument_context);

		saved->value = saved->isnull ? 0 : datumCopy(value, column->attbyval, column->attlen);
		MemoryContextSwitchTo(outer);
	}
}

static void
put_arguments(GqlOperatorState *state)
{
	for (int i = 0; i < list_length(state->arguments); i++)
	{
		state->values[state->first_argument + i] = state->argument_values[i].value;
		state->nulls[state->first_argument + i] = state->argument_values[i].isnull;
	}
}

static void
start_scan(GqlOperatorState *state)
{
	int64 ends[2];

	state->started = true;
	state->finished = false;
	for (int end = 0; end < 2 && !state->finished; end++)
	{
		if (state->ends[end] != NULL)
			ends[end] = DatumGetInt64(ExecEvalExprSwitchContext(
				state->ends[end], state->scan.ss.ps.ps_ExprContext, &state->finished));
		if (!state->finished && (state->scanned_ends >> end & 1))
			gql_vouch_for_vertex(state->reader, ends[end]);
		if (!state->finished && (state->unsure_ends >> end & 1))
			state->finished = gql_fetch(state->reader, GQL_VERTEX, ends[end], 0) == NULL;
	}
	if (state->finished)
		return;
	if (state->arguments != NIL)
	{
		evaluate_arguments(state);
		put_arguments(state);
	}
	state->methods->start(state, state->ends[0] ? &ends[0] : NULL, state->ends[1] ? &ends[1] : NULL);
}

/* Returns NULL if the row in the scan's slot fails the filter. */
static TupleTableSlot *
finish_row(GqlOperatorState *state)
{
	PlanState *node = &state->scan.ss.ps;

	if (!ExecQual(node->qual, node->ps_ExprContext))
		return NULL;
	if (state->whole_row != NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(node->ps_ExprContext->ecxt_per_tuple_memory);

		state->values[state->whole_row->natts] =
			HeapTupleGetDatum(heap_form_tuple(state->whole_row, state->values, state->nulls));
		state->nulls[state->whole_row->natts] = false;
		MemoryContextSwitchTo(outer);
	}
	return node->ps_ProjInfo ? ExecProject(node->ps_ProjInfo) : state->scan.ss.ss_ScanTupleSlot;
}

/*
 * In a recheck after a concurrent update, the scan's place in the range table if it has a row mark.  Else 0.
 */
static Index
marked_relation(const CustomScanState *node)
{
	const EPQState *recheck = node->ss.ps.state->es_epq_active;
	int relid;

	if (likely(recheck == NULL))
		return 0;
	relid = bms_singleton_member(((CustomScan *) node->ss.ps.plan)->custom_relids);
	return recheck->relsubs_rowmark[relid - 1] != NULL ? relid : 0;
}

/* Gives the row that the scan gave before, if it still has the ends that are asked for. */
static TupleTableSlot *
recheck_row(GqlOperatorState *state, Index relid)
{
	ScanState *scan = &state->scan.ss;

	if (state->started)
		return NULL;
	state->started = true;
	ResetExprContext(scan->ps.ps_ExprContext);
	scan->ps.ps_ExprContext->ecxt_scantuple = scan->ss_ScanTupleSlot;
	if (!EvalPlanQualFetchRowMark(scan->ps.state->es_epq_active, relid, scan->ss_ScanTupleSlot))
		return NULL;
	for (int end = 0; end < 2; end++)
	{
		bool isnull = false;

		if (state->ends[end] != NULL &&
			(DatumGetInt64(ExecEvalExprSwitchContext(state->ends[end], scan->ps.ps_ExprContext, &isnull)) !=
				 DatumGetInt64(state->values[end]) ||
			 isnull))
			return NULL;
	}
	return finish_row(state);
}

/* This is not ExecScan(), which leaves a scan without a table to do all of a recheck in its filter. */
static TupleTableSlot *
execute_scan(CustomScanState *node)
{
	GqlOperatorState *state = (GqlOperatorState *) node;
	ExprContext *context = node->ss.ps.ps_ExprContext;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

	if (marked_relation(node) != 0)
		return recheck_row(state, marked_relation(node));
	if (!state->started)
		start_scan(state);
	context->ecxt_scantuple = slot;
	while (!state->finished)
	{
		MemoryContext outer;
		TupleTableSlot *row;

		CHECK_FOR_INTERRUPTS();
		ResetExprContext(context);
		if (TTS_SHOULDFREE(slot) || TTS_EMPTY(slot))
			ExecStoreVirtualTuple(ExecClearTuple(slot));
		put_arguments(state);
		outer = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
		state->finished = !state->methods->next(state);
		MemoryContextSwitchTo(outer);
		if (state->finished)
			break;
		row = finish_row(state);
		if (row != NULL)
			return row;
		InstrCountFiltered1(node, 1);
	}
	return NULL;
}

static void
rescan(CustomScanState *node)
{
	((GqlOperatorState *) node)->started = false;
}

static void
end_scan(CustomScanState *node)
{
	GqlOperatorState *state = (GqlOperatorState *) node;

	if (state->private != NULL && state->methods->end != NULL)
		state->methods->end(state);

	/* The state of a recheck after a concurrent update ends without any hook. */
	gql_release_readers(node->ss.ps.state->es_query_cxt);
}

void
gql_explain_adjacency(const GqlAdjacencyCounts *counts, ExplainState *es)
{
	ExplainPropertyInteger(counts->planned ? "Probes by Query" : "Index Probes", NULL, counts->probes, es);
	if (counts->array_edges > 0)
		ExplainPropertyInteger("Edges in Arrays", NULL, counts->array_edges, es);
	ExplainPropertyInteger("Edges Followed", NULL, counts->edges, es);
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	static const char *const labels[] = {"From", "To", "Arguments", "Step Filter", "Label Filter"};
	GqlOperatorState *state = (GqlOperatorState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	state->methods->explain(state, es);
	for (int item = 0; item < (int) lengthof(labels); item++)
	{
		if (plan_exprs(plan, item) != NIL)
			ExplainPropertyText(
				labels[item],
				deparse_expression((Node *) plan_exprs(plan, item),
								   set_deparse_context_plan(es->deparse_cxt, (Plan *) plan, ancestors), true,
								   false),
				es);
	}
}

static const CustomExecMethods exec_methods = {
	.CustomName = "Graph Operator",
	.BeginCustomScan = begin_scan,
	.ExecCustomScan = execute_scan,
	.EndCustomScan = end_scan,
	.ReScanCustomScan = rescan,
	.ExplainCustomScan = explain_scan,
};

static Node *
create_state(CustomScan *plan)
{
	GqlOperatorState *state = palloc0_object(GqlOperatorState);

	NodeSetTag(state, T_CustomScanState);
	state->scan.methods = &exec_methods;
	state->methods = operators[intVal(private_item(plan, GQL_PRIVATE_KIND))].methods;
	return (Node *) state;
}

const CustomScanMethods *
gql_operator_scan_methods(GqlOperatorKind kind)
{
	return &operators[kind].scan;
}

void
gql_register_operators(void)
{
	for (int kind = 0; kind < GQL_OPERATOR_KINDS; kind++)
		RegisterCustomScanMethods(&operators[kind].scan);
}
