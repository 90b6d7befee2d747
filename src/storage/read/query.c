/*
 * query.c
 *	  Runs the query provider's statements.
 *
 * Starting an executor takes several times as long as a look-up does.  So a bound reader keeps one for each
 * statement, and rescans it with new parameters.  That is sound for a scan of one local table, which
 * evaluates its keys anew; partitions are pruned, and foreign tables asked, only when an executor starts.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "catalog/plan.h"
#include "storage/read/query.h"

#define ROWS_PER_BATCH 1024

enum
{
	PARAM_ID,
	PARAM_IDS,
	PARAM_OTHER_END,
	PARAM_NAME,
	PARAM_NAMES,
	PARAMS
};

static const Oid parameter_types[PARAMS] = {INT8OID, INT8ARRAYOID, INT8OID, TEXTOID, TEXTARRAYOID};

/* All that a statement's text depends on. */
typedef union Shape
{
	int variant;
	struct
	{
		unsigned columns : GQL_COLUMNS;
		unsigned key : 4; /* GQL_COLUMNS for none */
		unsigned one_id : 1;
		unsigned between : 1;
		unsigned other_end : 1;
		unsigned name_test : 2;
		unsigned one_name : 1;
		unsigned ignore_case : 1;
		unsigned seek : 2;
	};
} Shape;

typedef struct GqlSelectState
{
	GqlReader *reader;
	Shape shape;
	MemoryContext context;
	ParamListInfo params;
	QueryDesc *rows;
	GqlScanPosition *position; /* of a scan */
} SelectState;

static Shape
shape_of(const GqlTableSelect *select)
{
	Shape shape = {0};

	shape.columns = select->columns;
	shape.key = select->ids != NULL ? select->key : GQL_COLUMNS;
	shape.one_id = select->count == 1;
	shape.between = select->between;
	shape.other_end = select->other_end != NULL;
	shape.name_test = select->name_test;
	shape.one_name = select->kind == GQL_EDGE && list_length(select->names) == 1;
	shape.ignore_case = select->ignore_case;
	shape.seek = select->seek;
	return shape;
}

/* Under the collation "C", lower() changes just the letters that a filter takes to have a case. */
static Query *
make_select(const GqlTable *table, int variant, void **details)
{
	Shape shape = {variant};
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "SELECT %s FROM elements WHERE true", gql_column_list((int) shape.columns));
	if (shape.seek == GQL_SEEK_VERTEX)
		appendStringInfoString(&sql, " AND (labels, id) >= ($5, $1) ORDER BY labels, id LIMIT 1");
	else if (shape.between)
		appendStringInfo(&sql, " AND %s BETWEEN $1 AND $3", gql_column_name(shape.key));
	else if (shape.key != GQL_COLUMNS)
		appendStringInfo(&sql, " AND %s = %s", gql_column_name(shape.key), shape.one_id ? "$1" : "ANY ($2)");
	if (shape.other_end)
		appendStringInfo(&sql, " AND %s = $3",
						 gql_column_name(shape.key == GQL_COL_SOURCE ? GQL_COL_TARGET : GQL_COL_SOURCE));
	if (shape.name_test != GQL_ANY_NAME && table->kind == GQL_VERTEX)
		appendStringInfoString(&sql, " AND labels @> $5");
	else if (shape.name_test != GQL_ANY_NAME)
		appendStringInfo(&sql, " AND %s (%s = %s)", shape.name_test == GQL_NOT_AMONG_NAMES ? "NOT" : "",
						 shape.ignore_case ? "lower(type)" : "type", shape.one_name ? "$4" : "ANY ($5)");
	if (shape.seek == GQL_SEEK_UNDIRECTED)
		appendStringInfoString(&sql, " AND NOT directed LIMIT 1");
	return gql_select(sql.data, gql_name_table(NIL, "elements", table), parameter_types, PARAMS, NULL);
}

static const GqlRecipe lookup_recipe = {make_select, .prefers_indexes = true};
static const GqlRecipe scan_recipe = {make_select};

static Datum
names_array(List *names)
{
	Datum *items = palloc_array(Datum, list_length(names));
	ArrayType *array;

	foreach_ptr(text, name, names)
		items[foreach_current_index(name)] = PointerGetDatum(name);
	array = construct_array(items, list_length(names), TEXTOID, -1, false, TYPALIGN_INT);
	pfree(items);
	return PointerGetDatum(array);
}

static void
set_array(ParamListInfo params, int index, Datum array)
{
	if (!params->params[index].isnull)
		pfree(DatumGetPointer(params->params[index].value));
	gql_set_param(params, index, array);
}

static void
set_parameters(SelectState *state, const GqlTableSelect *select)
{
	MemoryContext caller = MemoryContextSwitchTo(state->context);
	ParamListInfo params = state->params;

	StaticAssertStmt(FLOAT8PASSBYVAL, "ids serve as datums");
	if (state->shape.between)
		gql_set_param(params, PARAM_OTHER_END, Int64GetDatum(select->ids[1]));
	if (state->shape.one_id || state->shape.between)
		gql_set_param(params, PARAM_ID, Int64GetDatum(select->ids[0]));
	else if (select->ids != NULL)
		set_array(params, PARAM_IDS,
				  PointerGetDatum(construct_array((Datum *) select->ids, select->count, INT8OID,
												  sizeof(int64), true, TYPALIGN_DOUBLE)));
	if (select->other_end != NULL)
		gql_set_param(params, PARAM_OTHER_END, Int64GetDatum(*select->other_end));
	if (select->labels != NULL)
		set_array(params, PARAM_NAMES, datumCopy(PointerGetDatum(select->labels), false, -1));
	else if (state->shape.one_name)
		gql_set_param(params, PARAM_NAME, PointerGetDatum(linitial(select->names)));
	else if (select->name_test != GQL_ANY_NAME)
		set_array(params, PARAM_NAMES, names_array(select->names));
	MemoryContextSwitchTo(caller);
}

/* Under the active snapshot. */
static SelectState *
start_select(const GqlTableSelect *select, MemoryContext parent)
{
	GqlReader *reader = select->reader;
	MemoryContext context = AllocSetContextCreate(parent, "gql select", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	GqlResumption resumption = gql_become(&reader->identity);
	SelectState *state = palloc_object(SelectState);
	const GqlPlan *plan;

	*state = (SelectState){reader, shape_of(select), context, gql_make_params(parameter_types, PARAMS)};
	set_parameters(state, select);
	plan = gql_cached_table_plan(
		select->ids != NULL || select->seek != GQL_NO_SEEK ? &lookup_recipe : &scan_recipe,
		gql_graph_table(&reader->graph, select->kind), state->shape.variant, context);
	state->rows = gql_start_rows(linitial(plan->statements), state->params, NULL);
	gql_resume(resumption);
	MemoryContextSwitchTo(caller);
	return state;
}

static void
end_select(SelectState *state)
{
	gql_end_rows(state->rows);
	MemoryContextDelete(state->context);
}

/* NOT NULL is not enforced in a foreign table. */
bool
gql_spread_columns(const Datum *values, const bool *nulls, int selected, Datum *columns)
{
	int position = 0;

	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		columns[column] = 0;
		if (!(selected & GQL_COLUMN(column)))
			continue;
		if (!nulls[position])
			columns[column] = values[position];
		else if (column != GQL_COL_VECTORS)
			return false;
		position++;
	}
	return true;
}

/* Returns false at the end. */
static bool
take_rows(SelectState *state, const GqlTableSelect *select, int64 most)
{
	for (int64 taken = 0; taken < most; taken++)
	{
		const TupleTableSlot *row = gql_take_row(state->rows);
		Datum columns[GQL_COLUMNS];

		if (row == NULL)
			return false;
		if (gql_spread_columns(row->tts_values, row->tts_isnull, select->columns, columns))
			select->take(columns, select->context);
	}
	return true;
}

static void
remember(GqlReader *reader, List **states, SelectState *state)
{
	MemoryContext caller = MemoryContextSwitchTo(reader->context);

	*states = lappend(*states, state);
	MemoryContextSwitchTo(caller);
}

static SelectState *
kept_lookup(const GqlTableSelect *select)
{
	List **lookups = &gql_reader_table(select->reader, select->kind)->lookups;
	Shape shape = shape_of(select);

	foreach_ptr(SelectState, state, *lookups)
	{
		if (state->shape.variant == shape.variant)
		{
			set_parameters(state, select);
			ExecutorRewind(state->rows);
			return state;
		}
	}
	remember(select->reader, lookups, start_select(select, select->reader->context));
	return llast(*lookups);
}

void
gql_run_select(const GqlTableSelect *select, Snapshot snapshot)
{
	GqlReader *reader = select->reader;
	SelectState *state;

	if (reader->bound && select->ids != NULL && snapshot == GetActiveSnapshot() &&
		gql_graph_table(&reader->graph, select->kind)->local_heap)
	{
		take_rows(kept_lookup(select), select, PG_INT64_MAX);
		return;
	}
	PushActiveSnapshot(snapshot);
	state = start_select(select, CurrentMemoryContext);
	take_rows(state, select, PG_INT64_MAX);
	end_select(state);
	PopActiveSnapshot();
}

void
gql_continue_select(const GqlTableSelect *select, GqlScanPosition *position)
{
	GqlReader *reader = select->reader;

	if (position->select == NULL)
	{
		position->select = start_select(select, reader->bound ? reader->context : CurrentMemoryContext);
		position->select->position = position;
		if (reader->bound)
			remember(reader, &reader->scans, position->select);
	}
	position->finished = !take_rows(position->select, select, reader->bound ? ROWS_PER_BATCH : PG_INT64_MAX);
	if (position->finished)
		gql_query_end_scan(position);
}

void
gql_query_end_scan(GqlScanPosition *position)
{
	SelectState *state = position->select;

	position->select = NULL;
	state->reader->scans = list_delete_ptr(state->reader->scans, state);
	end_select(state);
}

void
gql_query_end_lookups(GqlReader *reader)
{
	for (GqlKind kind = GQL_VERTEX; kind <= GQL_EDGE; kind++)
	{
		List *lookups = gql_reader_table(reader, kind)->lookups;

		gql_reader_table(reader, kind)->lookups = NIL;
		foreach_ptr(SelectState, state, lookups)
			end_select(state);
		list_free(lookups);
	}
}

void
gql_query_end_all(GqlReader *reader)
{
	gql_query_end_lookups(reader);
	while (reader->scans != NIL)
		gql_query_end_scan(((SelectState *) linitial(reader->scans))->position);
}
