/*
 * import_age.c
 *	  Copies an Apache AGE graph into the current graph.
 *
 * It reads AGE's tables as text and calls none of its functions.  Vertices get new ids.  The pairs of old and
 * new ids go to a tuplestore, which SQL then joins to the edges, so that a graph of any size heeds work_mem.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "commands/progress.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/backend_progress.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "io/agtype.h"
#include "settings.h"
#include "storage/write/writer.h"

#define BATCH_SIZE 1000

/* concat() goes through a type's output function, whereas AGE's cast to text takes only scalars. */
#define AS_TEXT(column) "pg_catalog.concat(" column ")"
#define AS_ID(column) AS_TEXT(column) "::pg_catalog.int8"
#define EQUALS " OPERATOR(pg_catalog.=) "

/* clang-format off */
#define LABELS_SQL                                                                                           \
	"SELECT " AS_TEXT("l.name") ", " AS_TEXT("l.kind") ", " AS_TEXT("l.relation") "::pg_catalog.regclass"    \
	" FROM ag_catalog.ag_graph g JOIN ag_catalog.ag_label l ON l.graph" EQUALS "g.graphid"                   \
	" WHERE " AS_TEXT("g.name") EQUALS "$1 ORDER BY l.id"
#define VERTICES_SQL "SELECT " AS_ID("id") ", " AS_TEXT("properties") " FROM ONLY %s"
#define EDGES_SQL                                                                                            \
	"SELECT " AS_ID("e.id") ", " AS_TEXT("e.properties") ", s.new_id, t.new_id FROM ONLY %s e"               \
	" LEFT JOIN ids s ON s.old_id" EQUALS AS_ID("e.start_id")                                                \
	" LEFT JOIN ids t ON t.old_id" EQUALS AS_ID("e.end_id") " ORDER BY 3, 4, 1"
/* clang-format on */

enum
{
	ROW_ID,
	ROW_PROPERTIES,
	ROW_SOURCE, /* this and the next: edges only */
	ROW_TARGET,
	ROW_COLUMNS
};

typedef struct AgeLabel
{
	char *name;
	GqlKind kind;
	char *table; /* quoted */
} AgeLabel;

typedef struct AgeImport
{
	GqlWriter *writer;
	Tuplestorestate *ids;
	TupleDesc id_pair;
	MemoryContext row_context;
	const AgeLabel *label;
	int64 old_id; /* of the element being copied; else GQL_NO_ID */
	int64 count;
} AgeImport;

static AgeLabel *
read_label(HeapTuple tuple, TupleDesc columns)
{
	AgeLabel *label = palloc_object(AgeLabel);
	bool isnull;
	Oid table = DatumGetObjectId(SPI_getbinval(tuple, columns, 3, &isnull));
	char *table_name = get_rel_name(table);

	label->name = SPI_getvalue(tuple, columns, 1);
	label->kind = strcmp(SPI_getvalue(tuple, columns, 2), "v") == 0 ? GQL_VERTEX : GQL_EDGE;
	if (table_name == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("the table of Apache AGE label \"%s\" does not exist", label->name)));
	label->table = quote_qualified_identifier(get_namespace_name(get_rel_namespace(table)), table_name);
	return label;
}

static List *
read_labels(text *graph)
{
	Oid catalog = get_namespace_oid("ag_catalog", true);
	List *labels = NIL;

	if (OidIsValid(catalog) && OidIsValid(get_relname_relid("ag_graph", catalog)))
	{
		SPI_execute_with_args(LABELS_SQL, 1, (Oid[]){TEXTOID}, (Datum[]){PointerGetDatum(graph)}, NULL, true,
							  0);
		for (uint64 i = 0; i < SPI_processed; i++)
			labels = lappend(labels, read_label(SPI_tuptable->vals[i], SPI_tuptable->tupdesc));
	}
	if (labels == NIL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_SCHEMA),
						errmsg("Apache AGE graph \"%s\" does not exist", text_to_cstring(graph)),
						errhint("It must be in this database, and listed in ag_catalog.ag_graph.")));
	return labels;
}

static void
name_element(void *argument)
{
	const AgeImport *import = argument;

	if (import->old_id != GQL_NO_ID)
		errcontext("copying the row with id %lld of %s", (long long) import->old_id, import->label->table);
}

static GqlStored
read_properties(Datum agtype)
{
	const GqlValue *map = gql_parse_agtype(TextDatumGetCString(agtype));

	if (map->kind != GQL_MAP)
		gql_type_error("the column \"properties\"", GQL_T_MAP, map);
	return gql_stored_from_map(map);
}

/* AGE keeps vertices without a label under a reserved one. */
static Datum
stored_label(const AgeLabel *label)
{
	const GqlValue *name = gql_cstring(label->name);

	if (label->kind == GQL_EDGE)
		return CStringGetTextDatum(label->name);
	return gql_labels_from_list(gql_list(&name, strcmp(label->name, "_ag_label_vertex") == 0 ? 0 : 1));
}

static void
copy_row(AgeImport *import, Datum label, const Datum *row, const bool *nulls)
{
	int64 id;

	import->old_id = DatumGetInt64(row[ROW_ID]);
	if (import->label->kind == GQL_VERTEX)
	{
		id = gql_insert_vertex(import->writer, label, read_properties(row[ROW_PROPERTIES]));
		if (id != GQL_NO_ID)
			tuplestore_putvalues(import->ids, import->id_pair, (Datum[]){row[ROW_ID], Int64GetDatum(id)},
								 (bool[]){false, false});
	}
	else if (nulls[ROW_SOURCE] || nulls[ROW_TARGET])
		ereport(ERROR, (errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
						errmsg("the %s of Apache AGE edge %lld does not exist",
							   nulls[ROW_SOURCE] ? "start" : "end", (long long) import->old_id)));
	else
		id = gql_insert_edge(import->writer, label, DatumGetInt64(row[ROW_SOURCE]),
							 DatumGetInt64(row[ROW_TARGET]), true, read_properties(row[ROW_PROPERTIES]));
	import->old_id = GQL_NO_ID;
	if (id != GQL_NO_ID)
		pgstat_progress_update_param(PROGRESS_COPY_TUPLES_PROCESSED, ++import->count);
}

static uint64
copy_batch(AgeImport *import, Portal cursor, Datum label)
{
	SPITupleTable *batch;
	uint64 count;

	SPI_cursor_fetch(cursor, true, BATCH_SIZE);
	batch = SPI_tuptable;
	count = SPI_processed;
	for (uint64 i = 0; i < count; i++)
	{
		MemoryContext caller = MemoryContextSwitchTo(import->row_context);
		Datum row[ROW_COLUMNS] = {0};
		bool nulls[ROW_COLUMNS] = {0};

		CHECK_FOR_INTERRUPTS();
		heap_deform_tuple(batch->vals[i], batch->tupdesc, row, nulls);
		copy_row(import, label, row, nulls);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(import->row_context);
	}
	SPI_freetuptable(batch);
	return count;
}

static void
copy_label(AgeImport *import, const AgeLabel *label)
{
	char *sql =
		label->kind == GQL_VERTEX ? psprintf(VERTICES_SQL, label->table) : psprintf(EDGES_SQL, label->table);
	Datum stored = stored_label(label);
	Portal cursor;

	/* The cursor needs a snapshot of its own, since the writer moves the active one on. */
	PushCopiedSnapshot(GetActiveSnapshot());
	cursor = SPI_cursor_open_with_args(NULL, sql, 0, NULL, NULL, NULL, true, CURSOR_OPT_NO_SCROLL);
	PopActiveSnapshot();
	import->label = label;
	while (copy_batch(import, cursor, stored) > 0)
		;
	SPI_cursor_close(cursor);
}

static void
copy_kind(AgeImport *import, List *labels, GqlKind kind)
{
	gql_writer_begin(import->writer, kind == GQL_VERTEX ? GQL_INSERT_VERTICES : GQL_INSERT_EDGES);
	foreach_ptr(AgeLabel, label, labels)
	{
		if (label->kind == kind)
			copy_label(import, label);
	}
	gql_writer_end(import->writer);
}

static void
offer_ids(const AgeImport *import)
{
	EphemeralNamedRelation relation = palloc0_object(EphemeralNamedRelationData);

	relation->md.name = "ids";
	relation->md.tupdesc = import->id_pair;
	relation->md.enrtype = ENR_NAMED_TUPLESTORE;
	relation->md.enrtuples = (double) import->count;
	relation->reldata = import->ids;
	SPI_register_relation(relation);
}

static int64
copy_graph(List *labels, const GqlGraph *graph)
{
	AgeImport import = {.old_id = GQL_NO_ID};
	ErrorContextCallback explanation = {error_context_stack, gql_explain_unique_violation,
										gql_graph_indexes(graph)};
	ErrorContextCallback context = {&explanation, name_element, &import};

	import.row_context = AllocSetContextCreate(CurrentMemoryContext, "gql AGE row", ALLOCSET_DEFAULT_SIZES);
	import.ids = tuplestore_begin_heap(false, false, work_mem);
	import.id_pair = CreateTemplateTupleDesc(2);
	TupleDescInitEntry(import.id_pair, 1, "old_id", INT8OID, -1, 0);
	TupleDescInitEntry(import.id_pair, 2, "new_id", INT8OID, -1, 0);
	pgstat_progress_start_command(PROGRESS_COMMAND_COPY, graph->vertex.relid);
	pgstat_progress_update_param(PROGRESS_COPY_COMMAND, PROGRESS_COPY_COMMAND_FROM);

	PushCopiedSnapshot(GetTransactionSnapshot());
	error_context_stack = &context;
	import.writer = gql_writer_open(graph);
	copy_kind(&import, labels, GQL_VERTEX);
	offer_ids(&import);
	copy_kind(&import, labels, GQL_EDGE);
	gql_writer_close(import.writer);
	error_context_stack = explanation.previous;
	PopActiveSnapshot();

	pgstat_progress_end_command();
	tuplestore_end(import.ids);
	return import.count;
}

PG_FUNCTION_INFO_V1(gql_sql_import_age);

Datum
gql_sql_import_age(PG_FUNCTION_ARGS)
{
	List *labels;
	int64 count;

	PreventCommandIfReadOnly("gql.import_age()");
	SPI_connect();
	labels = read_labels(PG_GETARG_TEXT_PP(0));
	count = copy_graph(labels, gql_graph_for_write(gql_current_graph));
	SPI_finish();
	PG_RETURN_INT64(count);
}
