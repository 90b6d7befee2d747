/*
 * query_provider.c
 *	  The provider that reads a graph with SELECT statements.
 *
 * The only name in a statement is the graph's, quoted, and every operator is qualified.  A scan asks for one
 * batch after another in the order of ids.  Unlike a cursor, that leaves nothing open when it is abandoned.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xlog.h"
#include "port/pg_bitutils.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "storage/read/provider.h"
#include "storage/read/query.h"

StaticAssertDecl(FLOAT8PASSBYVAL, "a batch keeps ids as datums");

#define EQUALS " OPERATOR(pg_catalog.=) "

#define ELEMENTS_PER_QUERY 256
#define FIRST_BATCH 256
#define BATCH_GROWTH 8
#define BYTES_PER_SCANNED_ROW 64

static const char *const column_names[GQL_COLUMNS] = {
	[GQL_COL_ID] = "id",           [GQL_COL_PROPERTIES] = "properties",
	[GQL_COL_VECTORS] = "vectors", [GQL_COL_LABELS] = "labels",
	[GQL_COL_TYPE] = "type",       [GQL_COL_SOURCE] = "source",
	[GQL_COL_TARGET] = "target",   [GQL_COL_DIRECTED] = "directed"};

typedef struct Row
{
	int64 id;
	Datum columns[GQL_COLUMNS];
} Row;

/* The elements that the last query for wished ones found. */
typedef struct GqlElementBatch
{
	MemoryContext context;
	GqlWishes wishes;
	int wished_parts;
	GqlStamp stamp;
	int parts;
	int count;
	Row rows[ELEMENTS_PER_QUERY]; /* sorted by id */
} GqlElementBatch;

/* A statement in the making, and where its rows go. */
typedef struct Select
{
	GqlReader *reader;
	GqlKind kind;
	int columns; /* GQL_COLUMN bits, which it selects in their order */
	StringInfoData sql;
	GqlQueryParameters parameters;
	void (*take)(struct Select *select, const Datum *columns);
	int64 count;
	int64 last_id;

	int parts;
	GqlSlot *slot;
	bool found;
	GqlElementBatch *batch;
	const GqlValue *test;
	int directions;
	GqlRows *rows;
} Select;

/* Writes the statement up to the start of its last condition. */
static void
begin_select(Select *select)
{
	const char *schema = quote_identifier(NameStr(select->reader->graph.name));
	StringInfo sql = &select->sql;

	initStringInfo(sql);
	appendStringInfoString(sql, "SELECT e.id");
	for (GqlColumn column = GQL_COL_ID + 1; column < GQL_COLUMNS; column++)
	{
		if (select->columns & GQL_COLUMN(column))
			appendStringInfo(sql, ", e.%s", column_names[column]);
	}
	appendStringInfo(sql, " FROM %s.%s e WHERE ", schema, gql_table_name(select->kind));
	if (select->kind == GQL_VERTEX || !select->reader->hides_vertices)
		return;
	for (GqlColumn end = GQL_COL_SOURCE; end <= GQL_COL_TARGET; end++)
		appendStringInfo(sql, "EXISTS (SELECT FROM %s.vertex v WHERE v.id" EQUALS "e.%s) AND ", schema,
						 column_names[end]);
}

/* NOT NULL is not enforced in a foreign table. */
static void
handle_row(const Datum *values, const bool *nulls, void *context)
{
	Select *select = context;
	Datum columns[GQL_COLUMNS] = {0};
	int position = 0;

	select->count++;
	if (!nulls[0])
		select->last_id = DatumGetInt64(values[0]);
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (!(select->columns & GQL_COLUMN(column)))
			continue;
		if (!nulls[position])
			columns[column] = values[position];
		else if (column != GQL_COL_VECTORS)
			return;
		position++;
	}
	select->take(select, columns);
}

static int
size_class(const GqlTable *table)
{
	Relation relation;
	BlockNumber pages;

	if (!table->local_heap || RecoveryInProgress())
		return 0;
	relation = relation_open(table->relid, NoLock);
	pages = RelationGetNumberOfBlocks(relation);
	relation_close(relation, NoLock);
	return pg_leftmost_one_pos32(pages | 1) / 2;
}

/* A plan that was made for a tiny table reads all of it, so one that has grown gets another statement. */
static void
run_select(Select *select, Snapshot snapshot)
{
	const GqlGraph *graph = &select->reader->graph;

	appendStringInfo(&select->sql, " -- %d", size_class(gql_graph_table(graph, select->kind)));
	if (select->kind == GQL_EDGE && select->reader->hides_vertices)
		appendStringInfo(&select->sql, " %d", size_class(&graph->vertex));
	gql_run_select(select->sql.data, &select->parameters, snapshot, handle_row, select);
	pfree(select->sql.data);
}

static void
take_element(Select *select, const Datum *columns)
{
	gql_fill_slot(select->reader, select->slot, select->kind, columns, select->parts);
	select->found = true;
}

static void
take_into_batch(Select *select, const Datum *columns)
{
	const int by_reference = GQL_COLUMN(GQL_COL_PROPERTIES) | GQL_COLUMN(GQL_COL_VECTORS) |
							 GQL_COLUMN(GQL_COL_LABELS) | GQL_COLUMN(GQL_COL_TYPE);
	GqlElementBatch *batch = select->batch;
	MemoryContext old;
	Row *row;

	/* Only without a unique index can there be more rows than ids. */
	if (batch->count == ELEMENTS_PER_QUERY)
		return;
	old = MemoryContextSwitchTo(batch->context);
	row = &batch->rows[batch->count++];
	row->id = DatumGetInt64(columns[GQL_COL_ID]);
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (columns[column] != 0 && (by_reference & GQL_COLUMN(column)))
			row->columns[column] = datumCopy(columns[column], false, -1);
		else
			row->columns[column] = columns[column];
	}
	MemoryContextSwitchTo(old);
}

static void
read_batch(GqlReader *reader, GqlKind kind, GqlElementBatch *batch, const int64 *ids, int count, int parts)
{
	Select select = {.reader = reader,
					 .kind = kind,
					 .columns = gql_columns_of_parts(kind, parts),
					 .parameters = {.ids = ids, .id_count = count},
					 .take = take_into_batch,
					 .batch = batch};

	MemoryContextReset(batch->context);
	batch->stamp.epoch = 0;
	batch->count = 0;
	batch->parts = parts;
	begin_select(&select);
	appendStringInfoString(&select.sql, "e.id" EQUALS "ANY ($1)");
	run_select(&select, GetActiveSnapshot());
	qsort(batch->rows, batch->count, sizeof(Row), gql_compare_ids);
	batch->stamp = reader->stamp;
}

static const Row *
find_in_batch(const GqlElementBatch *batch, int64 id, int parts)
{
	if ((parts & ~batch->parts) != 0 || !gql_stamp_holds(&batch->stamp))
		return NULL;
	return bsearch(&id, batch->rows, batch->count, sizeof(Row), gql_compare_ids);
}

static bool
fetch_from_batch(GqlReader *reader, GqlKind kind, int64 id, int parts, GqlSlot *slot)
{
	GqlElementBatch *batch = gql_reader_table(reader, kind)->batch;
	const Row *row;
	const int64 *ids;
	int count;

	if (batch == NULL)
		return false;
	row = find_in_batch(batch, id, parts);
	if (row == NULL && (count = gql_take_wishes(&batch->wishes, id, ELEMENTS_PER_QUERY, &ids)) > 0)
	{
		read_batch(reader, kind, batch, ids, count, parts | batch->wished_parts);
		row = find_in_batch(batch, id, parts);
	}
	if (row != NULL)
		gql_fill_slot(reader, slot, kind, row->columns, batch->parts);
	return row != NULL;
}

bool
gql_query_fetch(GqlReader *reader, GqlKind kind, int64 id, int parts, Snapshot snapshot, GqlSlot *slot)
{
	Select select = {.reader = reader,
					 .kind = kind,
					 .columns = gql_columns_of_parts(kind, parts),
					 .parameters = {.id = id},
					 .take = take_element,
					 .parts = parts,
					 .slot = slot};

	if (snapshot == GetActiveSnapshot() && fetch_from_batch(reader, kind, id, parts, slot))
		return true;
	begin_select(&select);
	appendStringInfoString(&select.sql, "e.id" EQUALS "$3");
	run_select(&select, snapshot);
	return select.found;
}

void
gql_query_prefetch(GqlReader *reader, GqlKind kind, const int64 *ids, int count, int parts)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);

	if (table->batch == NULL)
	{
		MemoryContext context =
			AllocSetContextCreate(reader->context, "gql elements", ALLOCSET_DEFAULT_SIZES);

		table->batch = MemoryContextAllocZero(reader->context, sizeof(GqlElementBatch));
		table->batch->context = context;
	}
	gql_set_wishes(&table->batch->wishes, reader->context, ids, count);
	table->batch->wished_parts = parts;
}

/* Under the collation "C", lower() changes just the letters that the filter takes to have a case. */
static void
begin_edge_select(Select *select, const GqlEdgeSelection *selection)
{
	const GqlEdgeFilter *filter = &selection->filter;

	select->kind = GQL_EDGE;
	select->columns = GQL_ADJACENCY_COLUMNS;
	select->directions = filter->directions;
	select->parameters.names = selection->keys;
	begin_select(select);
	if (filter->types == NIL && filter->negated)
		return;
	appendStringInfo(&select->sql, "%s (%s" EQUALS "ANY ($2)) AND ", filter->negated ? "NOT" : "",
					 filter->ignore_case ? "pg_catalog.lower(e.type)" : "e.type");
}

static void
take_forward(Select *select, const Datum *columns)
{
	if (gql_walks_forward(select->directions, DatumGetBool(columns[GQL_COL_DIRECTED])))
		gql_rows_add(select->rows, DatumGetInt64(columns[GQL_COL_SOURCE]),
					 DatumGetInt64(columns[GQL_COL_TARGET]), DatumGetInt64(columns[GQL_COL_ID]));
}

static void
take_backward(Select *select, const Datum *columns)
{
	int64 source = DatumGetInt64(columns[GQL_COL_SOURCE]);
	int64 target = DatumGetInt64(columns[GQL_COL_TARGET]);

	if (gql_walks_backward(select->directions, DatumGetBool(columns[GQL_COL_DIRECTED]), source == target))
		gql_rows_add(select->rows, target, source, DatumGetInt64(columns[GQL_COL_ID]));
}

static void
take_both_ways(Select *select, const Datum *columns)
{
	take_forward(select, columns);
	take_backward(select, columns);
}

void
gql_query_probe(GqlReader *reader, const GqlEdgeSelection *selection, const int64 *from, int count,
				const int64 *to, GqlRows *rows)
{
	for (GqlColumn end = GQL_COL_SOURCE; end <= GQL_COL_TARGET; end++)
	{
		bool forward = end == GQL_COL_SOURCE;
		Select select = {.reader = reader,
						 .parameters = {.ids = from, .id_count = count, .id = to != NULL ? *to : 0},
						 .take = forward ? take_forward : take_backward,
						 .rows = rows};

		if (!(selection->filter.directions & (GQL_DIR_UNDIRECTED | (forward ? GQL_DIR_OUT : GQL_DIR_IN))))
			continue;
		begin_edge_select(&select, selection);
		appendStringInfo(&select.sql, "e.%s" EQUALS "ANY ($1)", column_names[end]);
		if (to != NULL)
			appendStringInfo(&select.sql, " AND e.%s" EQUALS "$3", forward ? "target" : "source");
		run_select(&select, GetActiveSnapshot());
	}
}

/* Batches grow, so that a short scan is cheap and a long one takes few statements. */
static void
scan_batch(Select *select, GqlScanPosition *position)
{
	int64 largest = Max(FIRST_BATCH, (int64) work_mem * 1024 / BYTES_PER_SCANNED_ROW);

	if (!position->started)
		position->next_id = PG_INT64_MIN;
	position->batch_size =
		Min(position->started ? position->batch_size * BATCH_GROWTH : FIRST_BATCH, largest);
	select->parameters.id = position->next_id;
	select->parameters.limit = position->batch_size;
	select->last_id = PG_INT64_MAX;
	appendStringInfoString(&select->sql,
						   "e.id OPERATOR(pg_catalog.>=) $3 ORDER BY e.id FETCH FIRST $4 ROWS WITH TIES");
	run_select(select, GetActiveSnapshot());
	position->finished = select->count < position->batch_size || select->last_id == PG_INT64_MAX;
	if (!position->finished)
		position->next_id = select->last_id + 1;
}

static void
take_vertex(Select *select, const Datum *columns)
{
	if (select->test == NULL || gql_labels_pass(select->test, columns[GQL_COL_LABELS]))
		gql_rows_add(select->rows, 0, 0, DatumGetInt64(columns[GQL_COL_ID]));
}

void
gql_query_scan_vertices(GqlReader *reader, const GqlValue *test, GqlScanPosition *position, GqlRows *rows)
{
	List *required = gql_labels_required(test);
	Select select = {.reader = reader,
					 .kind = GQL_VERTEX,
					 .columns = gql_columns_of_parts(GQL_VERTEX, test != NULL ? GQL_FETCH_SHAPE : 0),
					 .take = take_vertex,
					 .test = test,
					 .rows = rows};

	begin_select(&select);
	foreach_ptr(char, label, required)
		select.parameters.names = lappend(select.parameters.names, cstring_to_text(label));
	if (required != NIL)
		appendStringInfoString(&select.sql, "e.labels OPERATOR(pg_catalog.@>) $2 AND ");
	scan_batch(&select, position);
	list_free_deep(select.parameters.names);
	list_free_deep(required);
}

void
gql_query_scan_edges(GqlReader *reader, const GqlEdgeSelection *selection, GqlScanPosition *position,
					 GqlRows *rows)
{
	Select select = {.reader = reader, .take = take_both_ways, .rows = rows};

	begin_edge_select(&select, selection);
	scan_batch(&select, position);
}
