/*
 * evaluate.c
 *	  Evaluates the expressions of write steps.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "executor/steps/run.h"
#include "storage/read/element.h"

/* A program is shared, so what a run prepares for one of its parts is found by that part's address. */
typedef struct PreparedEntry
{
	const void *owner;
	void *state;
	char status;
} PreparedEntry;

#define SH_PREFIX prepared
#define SH_ELEMENT_TYPE PreparedEntry
#define SH_KEY_TYPE const void *
#define SH_KEY owner
#define SH_HASH_KEY(table, key) murmurhash32((uint32) ((uintptr_t) (key) >> 3))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* The place is valid until the next call. */
void **
gql_prepared_state(GqlRun *run, const void *owner)
{
	PreparedEntry *entry;
	bool found;

	if (run->prepared == NULL)
		run->prepared = prepared_create(run->context, 16, NULL);
	entry = prepared_insert(run->prepared, owner, &found);
	if (!found)
		entry->state = NULL;
	return &entry->state;
}

static void
begin_reading(GqlRun *run)
{
	if (run->earlier != NULL)
		PushActiveSnapshot(run->earlier);
	gql_set_fetch_overlay(run->earlier != NULL ? gql_pending_find_new : gql_pending_find, run->pending);
}

static void
end_reading(GqlRun *run)
{
	gql_set_fetch_overlay(NULL, NULL);
	if (run->earlier != NULL)
		PopActiveSnapshot();
}

const GqlValue *
gql_current_properties(GqlRun *run, const GqlValue *element)
{
	const GqlValue *properties;

	begin_reading(run);
	properties = gql_properties_of(run->context, element);
	end_reading(run);
	return properties;
}

static const GqlValue *
evaluate_expression(GqlRun *run, Expr *expression)
{
	void **state = gql_prepared_state(run, expression);
	Datum value;
	bool isnull;

	if (*state == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(run->context);

		*state = ExecInitExpr(expression, NULL);
		MemoryContextSwitchTo(caller);
	}
	value = ExecEvalExprSwitchContext(*state, run->expressions, &isnull);
	return isnull ? gql_null() : DatumGetGqlValue(value);
}

/* Such a plan may keep rows that depend on registers, so it starts afresh each time. */
static const GqlValue *
evaluate_plan(GqlRun *run, PlannedStmt *plan)
{
	const GqlValue *value = gql_null();
	MemoryContext caller = CurrentMemoryContext;
	QueryDesc *query;
	TupleTableSlot *row;

	query = gql_start_plan(run, plan, None_Receiver, NULL);
	MemoryContextSwitchTo(query->estate->es_query_cxt);
	row = ExecProcNode(query->planstate);
	MemoryContextSwitchTo(gql_scratch(run));
	if (!TupIsNull(row) && !slot_attisnull(row, 1))
		value = gql_value_copy(DatumGetGqlValue(row->tts_values[0]));
	MemoryContextSwitchTo(caller);
	gql_end_plan(run, query);
	return value;
}

static const GqlValue *
evaluate_element(GqlRun *run, const GqlRowExpr *variable)
{
	const ParamExternData *id = gql_register(run, variable->variable);
	MemoryContext caller = MemoryContextSwitchTo(gql_scratch(run));
	const GqlValue *value = id->isnull ? gql_null()
									   : gql_element(variable->kinds == GQL_T_VERTEX ? GQL_VERTEX : GQL_EDGE,
													 run->program->graph, DatumGetInt64(id->value));

	MemoryContextSwitchTo(caller);
	return value;
}

const GqlValue *
gql_evaluate_as_is(GqlRun *run, const GqlRowExpr *expression)
{
	if (expression->constant != NULL)
		return expression->constant;
	if (expression->expr != NULL)
		return evaluate_expression(run, expression->expr);
	if (expression->plan != NULL)
		return evaluate_plan(run, expression->plan);
	return evaluate_element(run, expression);
}

const GqlValue *
gql_evaluate(GqlRun *run, const GqlRowExpr *expression)
{
	const GqlValue *value;

	if (expression == NULL)
		return gql_null();
	if (expression->plan != NULL)
		gql_pending_sync(run->pending);
	if (expression->expr == NULL)
		return gql_evaluate_as_is(run, expression);
	begin_reading(run);
	value = evaluate_expression(run, expression->expr);
	end_reading(run);
	return value;
}

static void
add_labels(GqlBuilder *list, const GqlValue *value)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (value->kind == GQL_LIST)
	{
		for (int i = 0; i < gql_count(value); i++)
			add_labels(list, gql_list_item(value, i));
	}
	else if (gql_is_null(value))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("a label or an edge type cannot be null"));
	else if (value->kind != GQL_STRING)
		gql_type_error("a label or an edge type", GQL_T_STRING | GQL_T_LIST, value);
	else if (gql_payload_size(value) == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("a label or an edge type cannot be empty"));
	else
		gql_list_add(list, value);
}

const GqlValue *
gql_evaluate_labels(GqlRun *run, const GqlRowExpr *expression)
{
	GqlBuilder list;

	gql_builder_init(&list);
	if (expression != NULL)
		add_labels(&list, gql_evaluate(run, expression));
	return gql_list_finish(&list);
}

/* Null is a map without entries. */
const GqlValue *
gql_evaluate_properties(GqlRun *run, const GqlRowExpr *expression, const char *what)
{
	const GqlValue *value = gql_evaluate(run, expression);
	GqlBuilder empty;

	if (value->kind == GQL_MAP)
		return value;
	if (!gql_is_null(value))
		gql_type_error(what, GQL_T_MAP, value);
	gql_builder_init(&empty);
	return gql_map_finish(&empty);
}

/* An id in a vertex, an edge or a path that is about to be changed. */
int64
gql_own_id(GqlRun *run, const GqlValue *reference, int position)
{
	if (gql_as_reference(reference)->graph != run->program->graph)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("cannot change an element that is not in graph \"%s\"", NameStr(run->graph->name)));
	return gql_as_reference(reference)->ids[position];
}
