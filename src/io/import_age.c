/*
 * import_age.c
 *	  Copies an Apache AGE graph into the current graph.
 *
 * It reads AGE's tables as text and calls none of its functions.  Vertices get new ids.  The pairs of old and
 * new ids go to a tuplestore, which SQL then joins to the edges, so that a graph of any size heeds work_mem.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "utils/backend_progress.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/tuplestore.h"

#include "catalog/mapping/mapping.h"
#include "catalog/plan.h"
#include "io/agtype.h"
#include "settings.h"
#include "storage/write/writer.h"

/* concat() goes through a type's output function, whereas AGE's cast to text takes only scalars. */
#define AS_TEXT(column) "concat(" column ")"
#define AS_ID(column) AS_TEXT(column) "::int8"

/* clang-format off */
#define LABELS_SQL                                                                                           \
	"SELECT " AS_TEXT("l.name") ", " AS_TEXT("l.kind") ", " AS_TEXT("l.relation") "::regclass"    \
	" FROM ag_catalog.ag_graph g JOIN ag_catalog.ag_label l ON l.graph = g.graphid"                   \
	" WHERE " AS_TEXT("g.name") " = $1 ORDER BY l.id"
#define VERTICES_SQL "SELECT " AS_ID("id") ", " AS_TEXT("properties") " FROM elements"
#define EDGES_SQL                                                                                            \
	"SELECT " AS_ID("e.id") ", " AS_TEXT("e.properties") ", s.new_id, t.new_id FROM elements e"               \
	" LEFT JOIN ids s ON s.old_id = " AS_ID("e.start_id")                                                \
	" LEFT JOIN ids t ON t.old_id = " AS_ID("e.end_id") " ORDER BY 3, 4, 1"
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
	Oid relid;
	char *table; /* for messages */
} AgeLabel;

typedef struct AgeImport
{
	GqlWriter *writer;
	Tuplestorestate *ids;
	TupleDesc id_pair;
	QueryEnvironment *stores; /* has the ids, once the vertices are copied */
	const AgeLabel *label;
	Datum stored_label;
	int64 old_id; /* of the element being copied; else GQL_NO_ID */
	int64 count;
} AgeImport;

typedef struct AgeLabels
{
	MemoryContext context;
	List *labels;
} AgeLabels;

static void
read_label(const Datum *values, const bool *nulls, void *context)
{
	AgeLabels *found = context;
	AgeLabel *label;
	Relation table;

	MemoryContextSwitchTo(found->context);
	label = palloc_object(AgeLabel);
	label->name = TextDatumGetCString(values[0]);
	label->kind = strcmp(TextDatumGetCString(values[1]), "v") == 0 ? GQL_VERTEX : GQL_EDGE;
	label->relid = DatumGetObjectId(values[2]);
	table = try_table_open(label->relid, AccessShareLock);
	if (table == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("the table of Apache AGE label \"%s\" does not exist", label->name)));
	gql_check_schema_usage(RelationGetNamespace(table));
	label->table = quote_qualified_identifier(get_namespace_name(RelationGetNamespace(table)),
											  RelationGetRelationName(table));
	table_close(table, NoLock);
	found->labels = lappend(found->labels, label);
}

static List *
read_labels(text *graph)
{
	Oid catalog = get_namespace_oid("ag_catalog", true);
	const Oid type = TEXTOID;
	ParamListInfo params = gql_make_params(&type, 1);
	AgeLabels found = {CurrentMemoryContext};

	gql_set_param(params, 0, PointerGetDatum(graph));
	if (OidIsValid(catalog) && OidIsValid(get_relname_relid("ag_graph", catalog)))
		gql_for_each_row(gql_plan_select(gql_select(LABELS_SQL, NIL, &type, 1, NULL), 0, params), params,
						 NULL, read_label, &found);
	if (found.labels == NIL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_SCHEMA),
						errmsg("Apache AGE graph \"%s\" does not exist", text_to_cstring(graph)),
						errhint("It must be in this database, and listed in ag_catalog.ag_graph.")));
	return found.labels;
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
copy_row(const Datum *row, const bool *nulls, void *context)
{
	AgeImport *import = context;
	Datum label = import->stored_label;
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

static void
copy_label(AgeImport *import, const AgeLabel *label)
{
	Query *query =
		gql_select(label->kind == GQL_VERTEX ? VERTICES_SQL : EDGES_SQL,
				   gql_name_relation(NIL, "elements", label->relid, true), NULL, 0, import->stores);

	import->label = label;
	import->stored_label = stored_label(label);
	gql_for_each_row(gql_plan_select(query, 0, NULL), NULL, import->stores, copy_row, import);
}

static void
copy_kind(AgeImport *import, List *labels, GqlKind kind)
{
	gql_writer_begin(import->writer, kind == GQL_VERTEX ? GQL_INSERT_VERTICES : GQL_INSERT_EDGES);
	gql_writer_expect_bulk(import->writer, kind, GQL_BULK_UNREAD);
	foreach_ptr(AgeLabel, label, labels)
	{
		if (label->kind == kind)
			copy_label(import, label);
	}
	gql_writer_end(import->writer);
}

static void
offer_ids(AgeImport *import)
{
	EphemeralNamedRelation relation = palloc0_object(EphemeralNamedRelationData);

	relation->md.name = "ids";
	relation->md.tupdesc = import->id_pair;
	relation->md.enrtype = ENR_NAMED_TUPLESTORE;
	relation->md.enrtuples = (double) import->count;
	relation->reldata = import->ids;
	import->stores = create_queryEnv();
	register_ENR(import->stores, relation);
}

static int64
copy_graph(List *labels, const GqlGraph *graph)
{
	AgeImport import = {.old_id = GQL_NO_ID};
	ErrorContextCallback explanation = {error_context_stack, gql_explain_unique_violation,
										gql_graph_indexes(graph)};
	ErrorContextCallback context = {&explanation, name_element, &import};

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
	labels = read_labels(PG_GETARG_TEXT_PP(0));
	gql_refuse_mapped(gql_graph_to_read(gql_current_graph), "import into",
					  "Insert the rows into its tables with SQL.");
	count = copy_graph(labels, gql_graph_for_write(gql_current_graph));
	PG_RETURN_INT64(count);
}
