/*
 * planned.c
 *	  Writes through SQL statements, for tables with row-level security, rules or partitions.
 *
 * In every statement the parameter $n stands for the GqlColumn n - 1.  The statements leave their AFTER
 * triggers, those of foreign keys included, to the end of the writer's span.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "parser/parse_relation.h"
#include "utils/builtins.h"
#include "utils/plancache.h"
#include "utils/rel.h"

#include "catalog/grants.h"
#include "storage/write/internal.h"

#define ID_IS " OPERATOR(pg_catalog.=) $1"
#define TOUCHES_VERTEX "(source" ID_IS " OR target" ID_IS ")"

typedef enum Operation
{
	INSERT_ROW,
	LOCK_ROW,
	LOCK_TO_DELETE,
	UPDATE_ROW,
	DELETE_ROW,
	DELETE_WITH_EDGES,
	DELETE_EDGES,
	FIND_EDGE
} Operation;

typedef struct Statement
{
	Operation operation;
	GqlKind kind;
	int columns;
	SPIPlanPtr plan;
	MemoryContextCallback release;
} Statement;

static Oid column_types[GQL_COLUMNS] = {
	[GQL_COL_ID] = INT8OID,          [GQL_COL_PROPERTIES] = JSONBOID, [GQL_COL_VECTORS] = BYTEAOID,
	[GQL_COL_LABELS] = TEXTARRAYOID, [GQL_COL_TYPE] = TEXTOID,        [GQL_COL_SOURCE] = INT8OID,
	[GQL_COL_TARGET] = INT8OID,      [GQL_COL_DIRECTED] = BOOLOID,
};

static const char *
table_name(GqlWriter *writer, GqlKind kind)
{
	return quote_qualified_identifier(NameStr(writer->graph.name),
									  RelationGetRelationName(gql_write_table(writer, kind)->relation));
}

/* The names of some columns, or their parameters, with commas between. */
static const char *
column_list(const GqlWriteTable *table, int columns, bool parameters)
{
	StringInfoData list;

	initStringInfo(&list);
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (!(columns & GQL_COLUMN_BIT(column)))
			continue;
		if (list.len > 0)
			appendStringInfoString(&list, ", ");
		if (parameters)
			appendStringInfo(&list, "$%d", column + 1);
		else
			appendStringInfoString(
				&list,
				quote_identifier(NameStr(*attnumAttName(table->relation, table->layout->columns[column]))));
	}
	return list.data;
}

static char *
statement_text(GqlWriter *writer, const Statement *statement)
{
	const GqlWriteTable *table = gql_write_table(writer, statement->kind);
	const char *name = table_name(writer, statement->kind);
	const char *columns = column_list(table, statement->columns, false);
	const char *values = column_list(table, statement->columns, true);

	switch (statement->operation)
	{
		case INSERT_ROW:
			return psprintf("INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE VALUES (%s)", name, columns, values);
		case LOCK_ROW:
			return psprintf("SELECT xmin, %s FROM %s WHERE id" ID_IS " FOR NO KEY UPDATE", columns, name);
		case LOCK_TO_DELETE:
			return psprintf("SELECT xmin FROM %s WHERE id" ID_IS " FOR UPDATE", name);
		case UPDATE_ROW:
			return psprintf("UPDATE %s SET (%s) = ROW(%s) WHERE id" ID_IS, name, columns, values);
		case DELETE_ROW:
			return psprintf("DELETE FROM %s WHERE id" ID_IS, name);
		case DELETE_WITH_EDGES:
			/* In one statement, so that the edges' policies still see the vertex, and go only if it does. */
			return psprintf("WITH v AS (DELETE FROM %s WHERE id" ID_IS " RETURNING 1),"
							" e AS (DELETE FROM %s WHERE " TOUCHES_VERTEX
							" AND EXISTS (SELECT FROM v) RETURNING 1)"
							" SELECT (SELECT pg_catalog.count(*) FROM e) FROM v",
							name, table_name(writer, GQL_EDGE));
		case DELETE_EDGES:
			return psprintf("DELETE FROM %s WHERE " TOUCHES_VERTEX, name);
		default:
			return psprintf("SELECT FROM %s WHERE " TOUCHES_VERTEX " LIMIT 1", name);
	}
}

static void
release_plan(void *plan)
{
	SPI_freeplan(plan);
}

/* The table may be small now, but this very statement may fill it. */
static void
plan_for_indexes(SPIPlanPtr plan)
{
	bool seqscan = enable_seqscan;

	PG_TRY();
	{
		CachedPlan *cached;

		enable_seqscan = false;
		cached = SPI_plan_get_cached_plan(plan);
		if (cached != NULL)
			ReleaseCachedPlan(cached, CurrentResourceOwner);
	}
	PG_FINALLY();
	{
		enable_seqscan = seqscan;
	}
	PG_END_TRY();
}

static SPIPlanPtr
find_plan(GqlWriter *writer, Operation operation, GqlKind kind, int columns)
{
	Statement *statement;
	MemoryContext caller;

	foreach_ptr(Statement, known, writer->statements)
	{
		if (known->operation == operation && known->kind == kind && known->columns == columns)
			return known->plan;
	}

	statement = MemoryContextAlloc(writer->context, sizeof(Statement));
	*statement = (Statement){.operation = operation, .kind = kind, .columns = columns};
	statement->plan = SPI_prepare_cursor(statement_text(writer, statement), GQL_COLUMNS, column_types,
										 CURSOR_OPT_GENERIC_PLAN | GQL_CURSOR_OPT_OWN);
	if (statement->plan == NULL || SPI_keepplan(statement->plan) != 0)
		elog(ERROR, "could not prepare a statement: %s", SPI_result_code_string(SPI_result));
	statement->release.func = release_plan;
	statement->release.arg = statement->plan;
	MemoryContextRegisterResetCallback(writer->context, &statement->release);
	plan_for_indexes(statement->plan);

	caller = MemoryContextSwitchTo(writer->context);
	writer->statements = lappend(writer->statements, statement);
	MemoryContextSwitchTo(caller);
	return statement->plan;
}

/* The caller is connected to SPI.  Returns the number of rows. */
static uint64
execute(GqlWriter *writer, Operation operation, GqlKind kind, int columns, const GqlElement *element)
{
	Datum values[GQL_COLUMNS];
	char nulls[GQL_COLUMNS];
	int result;

	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		bool by_reference = column_types[column] != INT8OID && column_types[column] != BOOLOID;

		values[column] = gql_element_column(element, column);
		nulls[column] = by_reference && values[column] == 0 ? 'n' : ' ';
	}
	result = SPI_execute_snapshot(find_plan(writer, operation, kind, columns), values, nulls, InvalidSnapshot,
								  InvalidSnapshot, false, false, 0);
	if (result < 0)
		elog(ERROR, "could not run a statement: %s", SPI_result_code_string(result));

	/* It ran under a fresh snapshot. */
	writer->stale |= operation != INSERT_ROW;
	return SPI_processed;
}

static uint64
count_rows(GqlWriter *writer, Operation operation, GqlKind kind, int columns, const GqlElement *element)
{
	uint64 rows;

	SPI_connect();
	rows = execute(writer, operation, kind, columns, element);
	SPI_finish();
	return rows;
}

bool
gql_planned_insert(GqlWriter *writer, GqlKind kind, int columns, const GqlElement *element)
{
	return count_rows(writer, INSERT_ROW, kind, columns, element) > 0;
}

static TransactionId
author_of_result(void)
{
	bool isnull;

	if (SPI_processed == 0)
		return InvalidTransactionId;
	return DatumGetTransactionId(SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &isnull));
}

/* FOR UPDATE takes the privilege and the policies of UPDATE, so this runs as a foreign key's check does. */
bool
gql_planned_lock_to_delete(GqlWriter *writer, GqlKind kind, int64 id, TransactionId *author)
{
	Oid user;
	int security;
	bool found;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(gql_write_table(writer, kind)->relation->rd_rel->relowner,
						   security | SECURITY_LOCAL_USERID_CHANGE | SECURITY_NOFORCE_RLS);
	SPI_connect();
	found = execute(writer, LOCK_TO_DELETE, kind, 0, &(GqlElement){.id = id}) > 0;
	*author = author_of_result();
	SPI_finish();
	SetUserIdAndSecContext(user, security);
	return found;
}

bool
gql_planned_lock(GqlWriter *writer, GqlKind kind, int64 id, GqlLockedElement *locked)
{
	GqlElement *element = &locked->element;
	MemoryContext caller = CurrentMemoryContext;
	int columns = gql_write_table(writer, kind)->columns;
	int position = 1;
	bool found;

	element->id = id;
	SPI_connect();
	found = execute(writer, LOCK_ROW, kind, columns, element) > 0;
	locked->author = author_of_result();
	MemoryContextSwitchTo(caller);
	for (GqlColumn column = 0; found && column < GQL_COLUMNS; column++)
	{
		bool isnull;
		Datum value;

		if (!(columns & GQL_COLUMN_BIT(column)))
			continue;
		value = SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, ++position, &isnull);
		if (!isnull)
			gql_set_element_column(element, column, value);
	}
	SPI_finish();
	return found;
}

bool
gql_planned_update(GqlWriter *writer, GqlKind kind, int columns, const GqlElement *element)
{
	return count_rows(writer, UPDATE_ROW, kind, columns, element) > 0;
}

bool
gql_planned_delete(GqlWriter *writer, GqlKind kind, int64 id)
{
	return count_rows(writer, DELETE_ROW, kind, 0, &(GqlElement){.id = id}) > 0;
}

bool
gql_planned_detach_delete(GqlWriter *writer, int64 vertex, int64 *edges_deleted)
{
	GqlElement element = {.id = vertex};
	bool deleted;
	bool isnull;

	SPI_connect();
	deleted = execute(writer, DELETE_WITH_EDGES, GQL_VERTEX, 0, &element) > 0;
	if (deleted)
	{
		*edges_deleted +=
			DatumGetInt64(SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &isnull));

		/* Those that were committed while we waited for the vertex. */
		*edges_deleted += (int64) execute(writer, DELETE_EDGES, GQL_EDGE, 0, &element);
	}
	SPI_finish();
	return deleted;
}

bool
gql_planned_has_edges(GqlWriter *writer, int64 vertex)
{
	return count_rows(writer, FIND_EDGE, GQL_EDGE, 0, &(GqlElement){.id = vertex}) > 0;
}
