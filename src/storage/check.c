/*
 * check.c
 *	  gql.check(), which lists the damage that SQL has done to a graph.
 */
#include "postgres.h"

#include "access/table.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "catalog/grants.h"
#include "settings.h"
#include "storage/write/internal.h"
#include "value/json.h"

#define BATCH_ROWS 1000

typedef struct Check
{
	const GqlGraph *graph;
	ReturnSetInfo *result;
	GqlKind kind; /* of the table being checked */
} Check;

/* Each gives an id and a detail.  %1$s is the table being checked, and %2$s the vertex table. */
/* clang-format off */
static const struct
{
	GqlKinds tables;
	const char *problem;
	const char *query;
} row_checks[] = {
	{GQL_T_ELEMENT, "duplicate_id",
	 "SELECT id, count(*) || ' rows have this id.' FROM %1$s GROUP BY id HAVING count(*) > 1 ORDER BY id"},
	{GQL_T_VERTEX, "malformed_labels",
	 "SELECT id, 'Labels must be a flat array of distinct, non-empty strings.' FROM %1$s"
	 " WHERE labels <> '{}' AND CASE WHEN array_dims(labels) = '[1:1]' THEN coalesce(labels[1], '') = ''"
	 "  ELSE array_ndims(labels) > 1 OR array_lower(labels, 1) <> 1"
	 "   OR cardinality(labels) <> (SELECT count(DISTINCT l) FROM unnest(labels) l WHERE l <> '') END ORDER BY id"},
	{GQL_T_EDGE, "malformed_type", "SELECT id, 'The type is empty.' FROM %1$s WHERE type = '' ORDER BY id"},
	{GQL_T_EDGE, "dangling_edge",
	 "SELECT id, format('Its source, vertex %%s, does not exist.', source) FROM %1$s e"
	 " WHERE NOT EXISTS (SELECT FROM %2$s v WHERE v.id = e.source) UNION ALL "
	 "SELECT id, format('Its target, vertex %%s, does not exist.', target) FROM %1$s e"
	 " WHERE NOT EXISTS (SELECT FROM %2$s v WHERE v.id = e.target) ORDER BY 1, 2"},
};

static const char *const sequence_check =
	"SELECT max(id), 'The sequence of ids has not got this far, so new rows will collide with old ones.' FROM %1$s"
	" HAVING max(id) > (SELECT CASE WHEN has_sequence_privilege(seqrelid, 'SELECT, USAGE')"
	"  THEN coalesce(pg_sequence_last_value(seqrelid), seqstart - 1) END"
	"  FROM pg_sequence WHERE seqrelid = pg_get_serial_sequence(%2$s, 'id')::regclass AND seqincrement > 0)";

static const struct
{
	GqlKind table;
	Size field;
	const char *definition;
} expected_indexes[] = {
	{GQL_VERTEX, offsetof(GqlGraph, vertex.id_index), "PRIMARY KEY (id)"},
	{GQL_VERTEX, offsetof(GqlGraph, label_index), "btree (labels, id)"},
	{GQL_VERTEX, offsetof(GqlGraph, vertex.property_index), "gin (labels, properties jsonb_path_ops)"},
	{GQL_EDGE, offsetof(GqlGraph, edge.id_index), "PRIMARY KEY (id)"},
	{GQL_EDGE, offsetof(GqlGraph, source_index), "btree (source, type, target) INCLUDE (id, directed)"},
	{GQL_EDGE, offsetof(GqlGraph, target_index), "btree (target, type, source) INCLUDE (id, directed)"},
	{GQL_EDGE, offsetof(GqlGraph, type_index), "btree (type)"},
	{GQL_EDGE, offsetof(GqlGraph, edge.property_index), "gin (properties jsonb_path_ops) WHERE properties <> '{}'"},
};
/* clang-format on */

static const char *
qualified_name(const Check *check, GqlKind kind)
{
	return quote_qualified_identifier(NameStr(check->graph->name), gql_table_name(kind));
}

/* "id" is NULL for a problem of the whole table. */
static void
report(const Check *check, const char *problem, const Datum *id, const char *detail)
{
	Datum values[] = {CStringGetTextDatum(problem), CStringGetTextDatum(gql_table_name(check->kind)),
					  id != NULL ? *id : 0, CStringGetTextDatum(detail)};
	bool nulls[] = {false, false, id == NULL, false};

	tuplestore_putvalues(check->result->setResult, check->result->setDesc, values, nulls);
}

static void
check_indexes(const Check *check)
{
	for (int i = 0; i < (int) lengthof(expected_indexes); i++)
	{
		Oid index = *(const Oid *) ((const char *) check->graph + expected_indexes[i].field);

		if (expected_indexes[i].table == check->kind && !OidIsValid(index))
			report(check, "missing_index", NULL,
				   psprintf("There is no valid index %s.", expected_indexes[i].definition));
	}
}

static bool
has_disabled_trigger(Oid relid, Oid constraint)
{
	Relation table = table_open(relid, NoLock);
	bool disabled = false;

	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
	{
		const Trigger *trigger = &table->trigdesc->triggers[i];

		disabled |= trigger->tgconstraint == constraint && (trigger->tgenabled == TRIGGER_DISABLED ||
															trigger->tgenabled == TRIGGER_FIRES_ON_REPLICA);
	}
	table_close(table, NoLock);
	return disabled;
}

static void
check_foreign_key(const Check *check, Relation edges, GqlColumn end)
{
	const GqlGraph *graph = check->graph;
	List *keys = copyObject(RelationGetFKeyList(edges));
	const char *state = "is missing";

	foreach_ptr(ForeignKeyCacheInfo, key, keys)
	{
		if (!gql_is_end_constraint(graph, key, end))
			continue;
		if (!has_disabled_trigger(graph->vertex.relid, key->conoid) &&
			!has_disabled_trigger(graph->edge.relid, key->conoid))
			return;
		state = "has a disabled trigger";
	}
	report(check, "missing_foreign_key", NULL,
		   psprintf("The foreign key from \"%s\" to the vertices %s.",
					NameStr(*attnumAttName(edges, graph->edge.columns[end])), state));
}

static void
check_definition(const Check *check)
{
	const GqlTable *layout = gql_graph_table(check->graph, check->kind);
	Relation table = table_open(layout->relid, NoLock);

	check_indexes(check);
	if (build_column_default(table, layout->columns[GQL_COL_ID]) == NULL)
		report(check, "missing_sequence", NULL, "Column \"id\" has no default.");
	if (check->kind == GQL_EDGE)
	{
		check_foreign_key(check, table, GQL_COL_SOURCE);
		check_foreign_key(check, table, GQL_COL_TARGET);
	}
	table_close(table, NoLock);
}

typedef void (*RowFunction)(const Check *check, const char *problem, const Datum *values);

/* A query has at most three columns, and a null is passed on as 0. */
static void
for_each_row(const Check *check, const char *query, const char *problem, RowFunction function)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "gql check", ALLOCSET_DEFAULT_SIZES);
	Portal portal = SPI_cursor_open_with_args(NULL, query, 0, NULL, NULL, NULL, true,
											  CURSOR_OPT_NO_SCROLL | GQL_CURSOR_OPT_OWN);

	for (SPI_cursor_fetch(portal, true, BATCH_ROWS); SPI_processed > 0;
		 SPI_cursor_fetch(portal, true, BATCH_ROWS))
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		for (uint64 row = 0; row < SPI_processed; row++)
		{
			Datum values[3];
			bool nulls[3];

			CHECK_FOR_INTERRUPTS();
			heap_deform_tuple(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, values, nulls);
			function(check, problem, values);
			MemoryContextReset(scratch);
		}
		MemoryContextSwitchTo(caller);
		SPI_freetuptable(SPI_tuptable);
	}
	SPI_cursor_close(portal);
	MemoryContextDelete(scratch);
}

static void
report_row(const Check *check, const char *problem, const Datum *values)
{
	report(check, problem, &values[0], TextDatumGetCString(values[1]));
}

/* An index finds a value only in the form in which we would have written it. */
static const char *
fault_of_property(GqlStored stored, const JsonbValue *key, JsonbValue *json)
{
	GqlPacked packed;
	const GqlValue *value =
		gql_stored_property_or_packed(stored, key->val.string.val, key->val.string.len, &packed);

	if (value == NULL || !gql_stored_is_searchable(value))
		return NULL;
	if (gql_is_null(value))
		return "is null";
	if (compareJsonbContainers(&gql_to_tagged(value)->root, &JsonbValueToJsonb(json)->root) == 0)
		return NULL;
	if (GQL_KIND(value->kind) & GQL_T_TEMPORAL)
		return "is spelt otherwise than GQL writes it";
	return "has a malformed tag, a number that is no float, or a vector without data";
}

static void
check_properties(const Check *check, const char *problem, const Datum *values)
{
	Jsonb *properties = DatumGetJsonbP(values[1]);
	GqlStored stored = {JsonbPGetDatum(properties), values[2]};
	JsonbIterator *iterator = JsonbIteratorInit(&properties->root);
	JsonbValue key;
	JsonbValue json;

	if (JsonbIteratorNext(&iterator, &key, true) != WJB_BEGIN_OBJECT)
	{
		report(check, problem, &values[0], "The properties are not a JSON object.");
		return;
	}
	while (JsonbIteratorNext(&iterator, &key, true) == WJB_KEY)
	{
		const char *fault;

		CHECK_FOR_INTERRUPTS();
		(void) JsonbIteratorNext(&iterator, &json, true);
		fault = fault_of_property(stored, &key, &json);
		if (fault != NULL)
			report(check, problem, &values[0],
				   psprintf("Property \"%s\" %s.", pnstrdup(key.val.string.val, key.val.string.len), fault));
	}
}

static void
check_table(Check *check, GqlKind kind)
{
	const char *table = qualified_name(check, kind);

	check->kind = kind;
	check_definition(check);
	for_each_row(check, psprintf(sequence_check, table, quote_literal_cstr(table)), "sequence_behind",
				 report_row);
	for (int i = 0; i < (int) lengthof(row_checks); i++)
	{
		if (row_checks[i].tables & GQL_KIND(kind))
			for_each_row(check, psprintf(row_checks[i].query, table, qualified_name(check, GQL_VERTEX)),
						 row_checks[i].problem, report_row);
	}
	for_each_row(check, psprintf("SELECT id, properties, vectors FROM %s WHERE properties <> '{}'", table),
				 "malformed_properties", check_properties);
}

PG_FUNCTION_INFO_V1(gql_sql_check);
Datum
gql_sql_check(PG_FUNCTION_ARGS)
{
	const char *name = PG_ARGISNULL(0) ? gql_current_graph : text_to_cstring(PG_GETARG_TEXT_PP(0));
	Check check = {.graph = gql_graph_to_read(name), .result = (ReturnSetInfo *) fcinfo->resultinfo};

	InitMaterializedSRF(fcinfo, 0);
	if (check.graph == NULL)
		return (Datum) 0;
	SPI_connect();
	check_table(&check, GQL_VERTEX);
	check_table(&check, GQL_EDGE);
	SPI_finish();
	return (Datum) 0;
}
