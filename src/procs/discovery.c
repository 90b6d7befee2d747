/*
 * discovery.c
 *	  The procedures that tell what is in a graph: its labels, types, keys and schema.
 *
 * They are SQL queries, run with the caller's rights.  Where the indexes can be used freely, distinct labels
 * and types are found by skipping from one to the next.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "catalog/grants.h"
#include "procs/algorithms/algorithms.h"
#include "value/type.h"

#define DEFAULT_SAMPLE 200
#define FETCH_BATCH 1000

/* The parts of queries on one of a graph's tables, which they call "t". */
typedef struct Table
{
	GqlKind kind;
	const GqlTable *described;
	const char *name;
	const char *group;   /* the column with labels or type */
	const char *visible; /* a condition that leaves out edges with a hidden end */
	bool indexed;
} Table;

/* The rows of a procedure, in order. */
typedef struct Rows
{
	List *rows; /* lists of columns */
	int next;
} Rows;

static Table
describe_table(const GqlProcedureCall *call, GqlKind kind)
{
	const GqlGraph *graph = gql_reader_graph(call->reader);
	const char *vertices = quote_qualified_identifier(NameStr(graph->name), "vertex");
	Table table = {kind,   gql_graph_table(graph, kind), vertices, "labels",
				   "true", gql_graph_is_direct(graph)};

	if (kind == GQL_VERTEX)
		return table;
	table.name = quote_qualified_identifier(NameStr(graph->name), "edge");
	table.group = "type";
	if (!table.indexed)
		table.visible = psprintf("EXISTS (SELECT FROM %s v WHERE v.id OPERATOR(pg_catalog.=) t.source) AND "
								 "EXISTS (SELECT FROM %s v WHERE v.id OPERATOR(pg_catalog.=) t.target)",
								 vertices, vertices);
	return table;
}

/* A query for the table's distinct sets of labels, or types, as the column "name". */
static char *
groups_query(const Table *table)
{
	if (!table->indexed)
		return psprintf("SELECT DISTINCT t.%s AS name FROM %s t WHERE %s", table->group, table->name,
						table->visible);
	return psprintf(
		"WITH RECURSIVE found (name) AS ((SELECT %1$s FROM %2$s ORDER BY 1 LIMIT 1) UNION ALL "
		"SELECT (SELECT %1$s FROM %2$s t WHERE %1$s OPERATOR(pg_catalog.>) found.name ORDER BY 1 LIMIT 1) "
		"FROM found WHERE found.name IS NOT NULL) SELECT name FROM found WHERE name IS NOT NULL",
		table->group, table->name);
}

typedef void (*RowHandler)(void *context, const Datum *values, const bool *nulls);

#define MOST_COLUMNS 5

/* The handler runs in a memory context that lasts for a few rows. */
static void
for_each_row(const char *query, RowHandler handler, void *context)
{
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "gql discovery", ALLOCSET_DEFAULT_SIZES);
	Portal cursor;
	uint64 count;

	SPI_connect();
	cursor = SPI_cursor_open_with_args(NULL, query, 0, NULL, NULL, NULL, true,
									   CURSOR_OPT_NO_SCROLL | GQL_CURSOR_OPT_OWN);
	do
	{
		SPITupleTable *batch;

		SPI_cursor_fetch(cursor, true, FETCH_BATCH);
		batch = SPI_tuptable;
		count = SPI_processed;
		for (uint64 i = 0; i < count; i++)
		{
			Datum values[MOST_COLUMNS];
			bool nulls[MOST_COLUMNS];

			CHECK_FOR_INTERRUPTS();
			MemoryContextSwitchTo(scratch);
			heap_deform_tuple(batch->vals[i], batch->tupdesc, values, nulls);
			handler(context, values, nulls);
		}
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
		SPI_freetuptable(batch);
	} while (count > 0);
	SPI_cursor_close(cursor);
	SPI_finish();
	MemoryContextDelete(scratch);
}

static const GqlValue *
string_of(Datum datum)
{
	const text *name = DatumGetTextPP(datum);

	return gql_string(VARDATA_ANY(name), (int) VARSIZE_ANY_EXHDR(name));
}

static void
add_name(void *context, const Datum *values, const bool *nulls)
{
	GqlProcedureCall *call = context;
	Rows *rows = call->state;
	const GqlValue *name = nulls[0] ? NULL : string_of(values[0]);

	MemoryContextSwitchTo(call->context);
	if (name != NULL)
		rows->rows = lappend(rows->rows, unconstify(GqlValue *, gql_list(&name, 1)));
}

/* "query" gives a column of text. */
static void
list_names(GqlProcedureCall *call, const char *query)
{
	call->state = palloc0_object(Rows);
	for_each_row(
		psprintf("SELECT DISTINCT name COLLATE pg_catalog.\"C\" FROM (%s) q (name) ORDER BY 1", query),
		add_name, call);
}

static bool
next_row(GqlProcedureCall *call, const GqlValue **row)
{
	Rows *rows = call->state;
	const GqlValue *columns;

	if (rows->next == list_length(rows->rows))
		return false;
	columns = list_nth(rows->rows, rows->next++);
	for (int i = 0; i < gql_count(columns); i++)
		row[i] = gql_list_item(columns, i);
	return true;
}

static void
begin_labels(GqlProcedureCall *call)
{
	Table vertices = describe_table(call, GQL_VERTEX);

	list_names(call, psprintf("SELECT pg_catalog.unnest(name) FROM (%s) g", groups_query(&vertices)));
}

static void
begin_types(GqlProcedureCall *call)
{
	Table edges = describe_table(call, GQL_EDGE);

	list_names(call, groups_query(&edges));
}

static char *
keys_query(const GqlProcedureCall *call, GqlKind kind)
{
	Table table = describe_table(call, kind);

	return psprintf("SELECT pg_catalog.jsonb_object_keys(t.properties) FROM %s t "
					"WHERE pg_catalog.jsonb_typeof(t.properties) OPERATOR(pg_catalog.=) 'object' AND %s",
					table.name, table.visible);
}

static void
begin_keys(GqlProcedureCall *call)
{
	list_names(call, psprintf("%s UNION ALL %s", keys_query(call, GQL_VERTEX), keys_query(call, GQL_EDGE)));
}

/*
 * The schema is worked out from facts, each a list of these.  A sampled element gives one for each property,
 * and one with a null key.  In sorted order they fall into the rows, and each row's into its keys.
 */
enum
{
	FACT_KIND,
	FACT_LABEL,
	FACT_SOURCE,
	FACT_TARGET,
	FACT_KEY,
	FACT_TYPE,
	FACT_ITEMS
};

typedef struct Survey
{
	GqlProcedureCall *call;
	GqlKind kind;
	List *facts;
	int distinct; /* the length of "facts" when duplicates were last dropped */
} Survey;

static int
compare_facts(const ListCell *a, const ListCell *b)
{
	CHECK_FOR_INTERRUPTS();
	return gql_order(lfirst(a), lfirst(b));
}

static void
sort_facts(Survey *survey)
{
	int kept = 0;

	list_sort(survey->facts, compare_facts);
	foreach_ptr(GqlValue, fact, survey->facts)
	{
		if (kept > 0 && gql_order(fact, list_nth(survey->facts, kept - 1)) == 0)
			pfree(fact);
		else
			lfirst(list_nth_cell(survey->facts, kept++)) = fact;
	}
	survey->facts = list_truncate(survey->facts, kept);
	survey->distinct = kept;
}

static void
add_fact(Survey *survey, const GqlValue *const *items)
{
	const GqlValue *fact = gql_list(items, FACT_ITEMS);
	MemoryContext caller = MemoryContextSwitchTo(survey->call->context);

	survey->facts = lappend(survey->facts, unconstify(GqlValue *, gql_value_copy(fact)));
	MemoryContextSwitchTo(caller);
	if (list_length(survey->facts) > 2 * survey->distinct + FETCH_BATCH)
		sort_facts(survey);
}

/* A sample cannot tell whether a property is ever missing, so the name does not claim it. */
static char *
type_name(const GqlValue *value)
{
	GqlType type = {.kinds = GQL_KIND(value->kind)};

	return gql_type_name(&type);
}

static void
add_facts(Survey *survey, const GqlValue **items, const GqlValue *properties)
{
	items[FACT_KEY] = items[FACT_TYPE] = gql_null();
	add_fact(survey, items);
	for (int i = 0; i < gql_count(properties); i++)
	{
		items[FACT_KEY] = gql_map_key(properties, i);
		items[FACT_TYPE] = gql_cstring(type_name(gql_map_item(properties, i)));
		add_fact(survey, items);
	}
}

/* The labels as a list of strings, or of one null if there are none. */
static List *
labels_of(Datum array)
{
	List *labels = NIL;
	Datum *items;
	bool *nulls;
	int count;

	deconstruct_array(DatumGetArrayTypeP(array), TEXTOID, -1, false, TYPALIGN_INT, &items, &nulls, &count);
	for (int i = 0; i < count; i++)
		labels = nulls[i] ? labels : lappend(labels, unconstify(GqlValue *, string_of(items[i])));
	return labels != NIL ? labels : list_make1(unconstify(GqlValue *, gql_null()));
}

/* NIL if the vertex is hidden. */
static List *
end_labels(const Survey *survey, Datum id)
{
	const GqlElement *vertex =
		gql_fetch(survey->call->reader, GQL_VERTEX, DatumGetInt64(id), GQL_FETCH_SHAPE);

	return vertex != NULL && !vertex->deleted ? labels_of(vertex->labels) : NIL;
}

enum
{
	SAMPLE_GROUP,
	SAMPLE_PROPERTIES,
	SAMPLE_VECTORS,
	SAMPLE_SOURCE,
	SAMPLE_TARGET
};

static void
survey_element(void *context, const Datum *values, const bool *nulls)
{
	Survey *survey = context;
	bool edge = survey->kind == GQL_EDGE;
	List *none = list_make1(unconstify(GqlValue *, gql_null()));
	const GqlValue *items[FACT_ITEMS] = {gql_cstring(gql_kind_name(survey->kind))};
	const GqlValue *properties;
	List *labels;
	List *sources;
	List *targets;

	if (nulls[SAMPLE_GROUP] || nulls[SAMPLE_PROPERTIES] ||
		(edge && (nulls[SAMPLE_SOURCE] || nulls[SAMPLE_TARGET])))
		return;
	properties = gql_stored_to_map(
		(GqlStored){values[SAMPLE_PROPERTIES], nulls[SAMPLE_VECTORS] ? 0 : values[SAMPLE_VECTORS]});
	labels = edge ? list_make1(unconstify(GqlValue *, string_of(values[SAMPLE_GROUP])))
				  : labels_of(values[SAMPLE_GROUP]);
	sources = edge ? end_labels(survey, values[SAMPLE_SOURCE]) : none;
	targets = edge ? end_labels(survey, values[SAMPLE_TARGET]) : none;
	foreach_ptr(GqlValue, label, labels)
	{
		foreach_ptr(GqlValue, source, sources)
		{
			foreach_ptr(GqlValue, target, targets)
			{
				items[FACT_LABEL] = label;
				items[FACT_SOURCE] = source;
				items[FACT_TARGET] = target;
				add_facts(survey, items, properties);
			}
		}
	}
}

static BlockNumber
pages_of(Oid relid)
{
	Relation relation = table_open(relid, AccessShareLock);
	BlockNumber pages = RelationGetNumberOfBlocks(relation);

	table_close(relation, NoLock);
	return pages;
}

/*
 * Samples the oldest and the newest elements of each group, so that a rare one is not missed, and as many
 * pages from all over the table.  The range, where equality would do, makes the planner keep the direction.
 */
static void
survey_table(Survey *survey, GqlKind kind, int64 sample)
{
	Table table = describe_table(survey->call, kind);
	char *rows = psprintf("SELECT t.%s, t.properties, t.vectors%s FROM %s t", table.group,
						  kind == GQL_EDGE ? ", t.source, t.target" : "", table.name);
	char *ordered =
		psprintf("%1$s WHERE t.%2$s OPERATOR(pg_catalog.>=) g.name AND t.%2$s OPERATOR(pg_catalog.<=) g.name "
				 "AND %3$s ORDER BY t.%2$s",
				 rows, table.group, table.visible);

	survey->kind = kind;
	for_each_row(
		psprintf("SELECT s.* FROM (%s) g, LATERAL ((%s LIMIT %lld) UNION ALL (%s DESC LIMIT %lld)) s",
				 groups_query(&table), ordered, (long long) sample, ordered, (long long) sample),
		survey_element, survey);
	if (table.described->local_heap)
	{
		double percent = 100.0 * (double) sample / (pages_of(table.described->relid) + 1.0);

		for_each_row(
			psprintf("%s TABLESAMPLE pg_catalog.system (%g) REPEATABLE (0)", rows, Min(percent, 100)),
			survey_element, survey);
	}
}

/* Whether there is a fact at "index", and it agrees with another in its first items. */
static bool
continues(List *facts, int index, const GqlValue *other, int items)
{
	if (index == list_length(facts))
		return false;
	for (int i = 0; i < items; i++)
	{
		if (gql_order(gql_list_item(list_nth(facts, index), i), gql_list_item(other, i)) != 0)
			return false;
	}
	return true;
}

/* Makes one row of the facts from *next on. */
static const GqlValue *
schema_row(List *facts, int *next)
{
	const GqlValue *first = list_nth(facts, *next);
	const GqlValue *columns[FACT_KEY + 1];
	GqlBuilder properties;

	gql_builder_init(&properties);
	while (continues(facts, *next, first, FACT_KEY))
	{
		const GqlValue *fact = list_nth(facts, *next);
		const GqlValue *key = gql_list_item(fact, FACT_KEY);
		GqlBuilder types;

		gql_builder_init(&types);
		while (continues(facts, *next, fact, FACT_TYPE))
			gql_list_add(&types, gql_list_item(list_nth(facts, (*next)++), FACT_TYPE));
		if (!gql_is_null(key))
			gql_map_add(&properties, key->payload, gql_payload_size(key), gql_list_finish(&types));
	}
	for (int i = 0; i < FACT_KEY; i++)
		columns[i] = gql_list_item(first, i);
	columns[FACT_KEY] = gql_map_finish(&properties);
	return gql_list(columns, lengthof(columns));
}

static void
begin_schema(GqlProcedureCall *call)
{
	static const GqlKind kinds[] = {GQL_VERTEX, GQL_EDGE};
	int64 sample = gql_count_or(call->args[0], "sample", DEFAULT_SAMPLE);
	Rows *rows = palloc0_object(Rows);

	for (int i = 0; i < (int) lengthof(kinds); i++)
	{
		Survey survey = {call};

		survey_table(&survey, kinds[i], sample);
		sort_facts(&survey);
		for (int next = 0; next < list_length(survey.facts);)
			rows->rows = lappend(rows->rows, unconstify(GqlValue *, schema_row(survey.facts, &next)));
	}
	call->state = rows;
}

/* clang-format off */
const GqlProcedure gql_discovery_procedures[] = {
	{"db.labels", begin_labels, next_row, 0, 0, {0}, {{"label", GQL_T_STRING}}},
	{"db.relationshipTypes", begin_types, next_row, 0, 0, {0}, {{"relationshipType", GQL_T_STRING}}},
	{"db.propertyKeys", begin_keys, next_row, 0, 0, {0}, {{"propertyKey", GQL_T_STRING}}},
	{"gql.schema", begin_schema, next_row, 0, 1, {GQL_T_INT},
	 {{"kind", GQL_T_STRING}, {"label", GQL_T_STRING}, {"source", GQL_T_STRING}, {"target", GQL_T_STRING},
	  {"properties", GQL_T_MAP}}},
	{NULL}};
/* clang-format on */
