/*
 * query_provider.c
 *	  The provider that reads a graph with SELECT statements.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "storage/read/query.h"

#define ELEMENTS_PER_QUERY 256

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

/* Where the rows of a statement go. */
typedef struct Taker
{
	GqlReader *reader;
	GqlKind kind;
	int parts;
	GqlSlot *slot;
	bool found;
	const GqlValue *test;
	int directions;
	GqlRows *rows;
} Taker;

void
gql_query_visit(GqlReader *reader, GqlKind kind, int columns, const int64 *ids, int count,
				GqlColumnsHandler visit, void *context)
{
	GqlTableSelect select = {reader, kind,  columns,       GQL_COL_ID,
							 ids,    count, .take = visit, .context = context};

	gql_run_select(&select, GetActiveSnapshot());
}

static void
take_element(const Datum *columns, void *context)
{
	Taker *taker = context;

	if (taker->slot != NULL)
		gql_fill_slot(taker->reader, taker->slot, taker->kind, columns, taker->parts);
	taker->found = true;
}

static void
take_into_batch(const Datum *columns, void *context)
{
	const int by_reference = GQL_COLUMN(GQL_COL_PROPERTIES) | GQL_COLUMN(GQL_COL_VECTORS) |
							 GQL_COLUMN(GQL_COL_LABELS) | GQL_COLUMN(GQL_COL_TYPE);
	GqlElementBatch *batch = context;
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
	MemoryContextReset(batch->context);
	batch->stamp.epoch = 0;
	batch->count = 0;
	batch->parts = parts;
	gql_query_visit(reader, kind, gql_columns_of_parts(kind, parts), ids, count, take_into_batch, batch);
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

/*
 * A local row costs the same with all its columns, and who wants its labels often wants its properties next.
 */
bool
gql_query_fetch(GqlReader *reader, GqlKind kind, int64 id, int parts, Snapshot snapshot, GqlSlot *slot)
{
	Taker taker = {reader, kind, parts, slot};
	GqlTableSelect select = {reader, kind, 0, GQL_COL_ID, &id, 1, .take = take_element, .context = &taker};

	if (slot != NULL && snapshot == GetActiveSnapshot() && fetch_from_batch(reader, kind, id, parts, slot))
		return true;
	if (gql_graph_table(&reader->graph, kind)->local_heap &&
		gql_reader_table(reader, kind)->readable == GQL_ALL_COLUMNS)
		taker.parts = GQL_FETCH_SHAPE | GQL_FETCH_PROPERTIES;
	select.columns = gql_columns_of_parts(kind, taker.parts);
	gql_run_select(&select, snapshot);
	return taker.found;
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

static GqlTableSelect
select_edges(GqlReader *reader, const GqlEdgeSelection *selection, GqlColumnsHandler take, Taker *taker)
{
	const GqlEdgeFilter *filter = &selection->filter;
	GqlTableSelect select = {reader,
							 GQL_EDGE,
							 GQL_ADJACENCY_COLUMNS,
							 .name_test = GQL_AMONG_NAMES,
							 .ignore_case = filter->ignore_case,
							 .names = selection->keys,
							 .take = take,
							 .context = taker};

	if (filter->negated)
		select.name_test = filter->types != NIL ? GQL_NOT_AMONG_NAMES : GQL_ANY_NAME;

	/* Then the indexes by an end have all that is needed. */
	if (filter->directions == GQL_DIR_ANY)
		select.columns &= ~GQL_COLUMN(GQL_COL_DIRECTED);
	taker->directions = filter->directions;
	return select;
}

static void
take_forward(const Datum *columns, void *context)
{
	Taker *taker = context;

	if (gql_walks_forward(taker->directions, DatumGetBool(columns[GQL_COL_DIRECTED])))
		gql_rows_add(taker->rows, DatumGetInt64(columns[GQL_COL_SOURCE]),
					 DatumGetInt64(columns[GQL_COL_TARGET]), DatumGetInt64(columns[GQL_COL_ID]));
}

static void
take_backward(const Datum *columns, void *context)
{
	Taker *taker = context;
	int64 source = DatumGetInt64(columns[GQL_COL_SOURCE]);
	int64 target = DatumGetInt64(columns[GQL_COL_TARGET]);

	if (gql_walks_backward(taker->directions, DatumGetBool(columns[GQL_COL_DIRECTED]), source == target))
		gql_rows_add(taker->rows, target, source, DatumGetInt64(columns[GQL_COL_ID]));
}

static void
take_both_ways(const Datum *columns, void *context)
{
	take_forward(columns, context);
	take_backward(columns, context);
}

void
gql_query_probe(GqlReader *reader, const GqlEdgeSelection *selection, const int64 *from, int count,
				const int64 *to, GqlRows *rows)
{
	for (GqlColumn end = GQL_COL_SOURCE; end <= GQL_COL_TARGET; end++)
	{
		bool forward = end == GQL_COL_SOURCE;
		Taker taker = {.rows = rows};
		GqlTableSelect select =
			select_edges(reader, selection, forward ? take_forward : take_backward, &taker);

		select.key = end;
		select.ids = from;
		select.count = count;
		select.other_end = to;
		if (selection->filter.directions & (GQL_DIR_UNDIRECTED | (forward ? GQL_DIR_OUT : GQL_DIR_IN)))
			gql_run_select(&select, GetActiveSnapshot());
	}
}

static void
take_vertex(const Datum *columns, void *context)
{
	Taker *taker = context;

	if (taker->test == NULL || gql_labels_pass(taker->test, columns[GQL_COL_LABELS]))
		gql_rows_add(taker->rows, 0, 0, DatumGetInt64(columns[GQL_COL_ID]));
}

void
gql_query_scan_vertices(GqlReader *reader, const GqlValue *test, GqlScanPosition *position, GqlRows *rows)
{
	List *required = position->select == NULL ? gql_labels_required(test) : NIL;
	Taker taker = {.test = test, .rows = rows};
	GqlTableSelect select = {reader,
							 GQL_VERTEX,
							 gql_columns_of_parts(GQL_VERTEX, test != NULL ? GQL_FETCH_SHAPE : 0),
							 .name_test = required != NIL ? GQL_AMONG_NAMES : GQL_ANY_NAME,
							 .take = take_vertex,
							 .context = &taker};

	foreach_ptr(char, label, required)
		select.names = lappend(select.names, cstring_to_text(label));
	gql_continue_select(&select, position);
	list_free_deep(select.names);
	list_free_deep(required);
}

void
gql_query_scan_edges(GqlReader *reader, const GqlEdgeSelection *selection, GqlScanPosition *position,
					 GqlRows *rows)
{
	Taker taker = {.rows = rows};
	GqlTableSelect select = select_edges(reader, selection, take_both_ways, &taker);

	gql_continue_select(&select, position);
}
