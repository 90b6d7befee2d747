/*
 * query_provider.c
 *	  The provider that reads a graph with SELECT statements.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "storage/read/query.h"
#include "storage/read/traversal.h"

#define ALL_PARTS (GQL_FETCH_SHAPE | GQL_FETCH_PROPERTIES)

/* Rows are kept up to this share of what the reader has left, or else as a query needs them. */
#define ROOM_SHARE 8
#define LEAST_ROOM 65536
#define BYTES_PER_ROW (sizeof(Row) + 32) /* roughly, with its place in the map */

/* Of rows that are fetched one by one for their properties, columns remember the later ones. */
#define FIRST_ROWS 64

/* After this many fetches with ascending ids this close, a range of ids is read. */
#define RUN_BEFORE_RANGE 6
#define GAP_IN_RUN 2
#define IDS_PER_FETCH_IN_RUN 3

typedef struct Row
{
	int parts;
	Datum columns[GQL_COLUMNS];
} Row;

/*
 * The rows that queries have found under the reader's snapshot.  Keeping one costs little beside its query.
 */
typedef struct GqlKeptRows
{
	MemoryContext context; /* of what they point to */
	Size size;
	GqlIdMap *numbers;
	GQL_ARRAY(Row) rows;
	int wanted_parts; /* by any fetch so far */
	int64 last_id;    /* that was fetched */
	int run;
} KeptRows;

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
	bool all_directed;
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

static bool
is_full(const GqlReader *reader, const KeptRows *kept)
{
	return kept->size > LEAST_ROOM && kept->size > gql_reader_room(reader) / ROOM_SHARE;
}

static void
forget_rows(GqlReader *reader, KeptRows *kept)
{
	if (kept == NULL || kept->size == 0)
		return;
	gql_id_map_clear(kept->numbers);
	kept->rows.count = 0;
	MemoryContextReset(kept->context);
	reader->reserved -= kept->size;
	kept->size = 0;
}

void
gql_query_forget_rows(GqlReader *reader)
{
	forget_rows(reader, reader->vertices.kept);
	forget_rows(reader, reader->edges.kept);
}

/* Ready to take the rows of one more query. */
static KeptRows *
kept_rows(GqlReader *reader, GqlKind kind)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);

	if (table->kept == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(reader->context);
		KeptRows *kept = palloc0_object(KeptRows);

		kept->context = AllocSetContextCreate(reader->context, "gql elements", ALLOCSET_DEFAULT_SIZES);
		kept->numbers = gql_id_map();
		gql_array_init(kept->rows);
		table->kept = kept;
		MemoryContextSwitchTo(caller);
	}
	if (is_full(reader, table->kept))
		forget_rows(reader, table->kept);
	return table->kept;
}

static const Row *
find_kept(const KeptRows *kept, int64 id, int parts)
{
	int number = kept != NULL ? gql_id_map_get(kept->numbers, id) : GQL_ID_ABSENT;

	return number != GQL_ID_ABSENT && (parts & ~kept->rows.items[number].parts) == 0
			   ? &kept->rows.items[number]
			   : NULL;
}

bool
gql_query_has_row(const GqlReaderTable *table, int64 id)
{
	return find_kept(table->kept, id, 0) != NULL;
}

static void
keep_row(const Datum *columns, void *context)
{
	const int by_reference = GQL_COLUMN(GQL_COL_PROPERTIES) | GQL_COLUMN(GQL_COL_VECTORS) |
							 GQL_COLUMN(GQL_COL_LABELS) | GQL_COLUMN(GQL_COL_TYPE);
	Taker *taker = context;
	KeptRows *kept = gql_reader_table(taker->reader, taker->kind)->kept;
	MemoryContext caller = MemoryContextSwitchTo(kept->context);
	Size size = BYTES_PER_ROW;
	Row row = {taker->parts};

	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		row.columns[column] = columns[column];
		if (columns[column] == 0 || !(by_reference & GQL_COLUMN(column)))
			continue;
		row.columns[column] = datumCopy(columns[column], false, -1);
		size += GetMemoryChunkSpace(DatumGetPointer(row.columns[column]));
	}
	MemoryContextSwitchTo(caller);
	kept->size += size;
	taker->reader->reserved += size;
	gql_array_add(kept->rows, row);
	*gql_id_map_place(kept->numbers, DatumGetInt64(columns[GQL_COL_ID])) = kept->rows.count - 1;
}

/*
 * A local row costs the same with all its columns, and who wants its labels often wants its properties next.
 */
static int
parts_to_read(GqlReader *reader, GqlKind kind, int parts)
{
	if (gql_graph_table(&reader->graph, kind)->local_heap &&
		gql_reader_table(reader, kind)->readable == GQL_ALL_COLUMNS)
		return ALL_PARTS;
	return parts;
}

void
gql_query_prefetch(GqlReader *reader, GqlKind kind, const int64 *ids, int count, int parts)
{
	KeptRows *kept = kept_rows(reader, kind);
	Taker taker = {reader, kind, parts_to_read(reader, kind, parts)};
	int64 missing[GQL_IDS_PER_QUERY];
	int missed = 0;

	for (int i = 0; i < count && missed < GQL_IDS_PER_QUERY; i++)
	{
		if (find_kept(kept, ids[i], parts) == NULL)
			missing[missed++] = ids[i];
	}
	if (missed > 0)
		gql_query_visit(reader, kind, gql_columns_of_parts(kind, taker.parts), missing, missed, keep_row,
						&taker);
}

static void
read_range(GqlReader *reader, GqlKind kind, int64 first)
{
	const KeptRows *kept = kept_rows(reader, kind);
	int64 length = Min(kept->run * IDS_PER_FETCH_IN_RUN, GQL_IDS_PER_QUERY);
	int64 ids[] = {first, Min(first, PG_INT64_MAX - length) + length};
	Taker taker = {reader, kind, parts_to_read(reader, kind, kept->wanted_parts)};
	GqlTableSelect select = {reader,
							 kind,
							 gql_columns_of_parts(kind, taker.parts),
							 GQL_COL_ID,
							 ids,
							 lengthof(ids),
							 .between = true,
							 .take = keep_row,
							 .context = &taker};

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

static bool
fetch_alone(GqlReader *reader, GqlKind kind, int64 id, int parts, Snapshot snapshot, GqlSlot *slot)
{
	Taker taker = {reader, kind, parts_to_read(reader, kind, parts), slot};
	GqlTableSelect select = {reader,
							 kind,
							 gql_columns_of_parts(kind, taker.parts),
							 GQL_COL_ID,
							 &id,
							 1,
							 .take = take_element,
							 .context = &taker};

	gql_run_select(&select, snapshot);
	return taker.found;
}

/*
 * A list of ids saves only executors and round trips, of which a local table has none.  A serializable
 * transaction must not read on the off chance.
 */
bool
gql_query_fetch(GqlReader *reader, GqlKind kind, int64 id, int parts, Snapshot snapshot, GqlSlot *slot)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);
	bool is_local = gql_graph_table(&reader->graph, kind)->local_heap;
	bool reads_ahead = !IsolationIsSerializable();
	const int64 *ids = &id;
	KeptRows *kept;
	const Row *row;
	int count;

	/* An unbound reader outlives statements, between which a setting may change what the policies show. */
	if (snapshot != GetActiveSnapshot() || !reader->bound)
		return fetch_alone(reader, kind, id, parts, snapshot, slot);
	kept = table->kept != NULL ? table->kept : kept_rows(reader, kind);
	kept->wanted_parts |= parts;
	kept->run = id > kept->last_id && (uint64) id - (uint64) kept->last_id <= GAP_IN_RUN
					? Min(kept->run + 1, GQL_IDS_PER_QUERY)
					: 0;
	kept->last_id = id;
	count = reads_ahead && !is_local ? gql_take_burst(table, GQL_TO_QUERY, id, &ids) : 0;
	if (count > 1)
		gql_query_prefetch(reader, kind, ids, count, kept->wanted_parts);
	else if (find_kept(kept, id, parts) == NULL)
	{
		if (reads_ahead && kept->run >= RUN_BEFORE_RANGE)
			read_range(reader, kind, id);
		else if (is_local && (parts & GQL_FETCH_PROPERTIES) && kept->rows.count >= FIRST_ROWS)
			return fetch_alone(reader, kind, id, parts, snapshot, slot);
		else
			gql_query_prefetch(reader, kind, &id, 1, parts);
	}
	row = find_kept(kept, id, parts);
	if (row != NULL && slot != NULL)
		gql_fill_slot(reader, slot, kind, row->columns, row->parts);
	return row != NULL;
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
	taker->all_directed = selection->all_directed;
	if (filter->directions == GQL_DIR_ANY || selection->all_directed)
		select.columns &= ~GQL_COLUMN(GQL_COL_DIRECTED);
	taker->directions = filter->directions;
	return select;
}

static inline void
keep_edge(const Datum *columns, Taker *taker)
{
	if (taker->parts != 0 && !is_full(taker->reader, taker->reader->edges.kept))
		keep_row(columns, taker);
}

static void
take_forward(const Datum *columns, void *context)
{
	Taker *taker = context;

	keep_edge(columns, taker);
	if (gql_walks_forward(taker->directions, taker->all_directed || DatumGetBool(columns[GQL_COL_DIRECTED])))
		gql_rows_add(taker->rows, DatumGetInt64(columns[GQL_COL_SOURCE]),
					 DatumGetInt64(columns[GQL_COL_TARGET]), DatumGetInt64(columns[GQL_COL_ID]));
}

static void
take_backward(const Datum *columns, void *context)
{
	Taker *taker = context;
	int64 source = DatumGetInt64(columns[GQL_COL_SOURCE]);
	int64 target = DatumGetInt64(columns[GQL_COL_TARGET]);

	keep_edge(columns, taker);
	if (gql_walks_backward(taker->directions, taker->all_directed || DatumGetBool(columns[GQL_COL_DIRECTED]),
						   source == target))
		gql_rows_add(taker->rows, target, source, DatumGetInt64(columns[GQL_COL_ID]));
}

static void
take_both_ways(const Datum *columns, void *context)
{
	take_forward(columns, context);
	take_backward(columns, context);
}

/* With "whole" it keeps the edges' rows, which costs far less than to look each one up. */
void
gql_query_probe(GqlReader *reader, const GqlEdgeSelection *selection, const int64 *from, int count,
				const int64 *to, bool whole, GqlRows *rows)
{
	whole &= reader->edges.readable == GQL_ALL_COLUMNS;
	if (whole)
		kept_rows(reader, GQL_EDGE);
	for (GqlColumn end = GQL_COL_SOURCE; end <= GQL_COL_TARGET; end++)
	{
		bool forward = end == GQL_COL_SOURCE;
		Taker taker = {reader, GQL_EDGE, whole ? ALL_PARTS : 0, .rows = rows};
		GqlTableSelect select =
			select_edges(reader, selection, forward ? take_forward : take_backward, &taker);

		if (whole)
			select.columns = gql_columns_of_parts(GQL_EDGE, ALL_PARTS);
		select.key = end;
		select.ids = from;
		select.count = count;
		select.other_end = to;
		if (selection->filter.directions & (GQL_DIR_UNDIRECTED | (forward ? GQL_DIR_OUT : GQL_DIR_IN)))
			gql_run_select(&select, GetActiveSnapshot());
	}
}

/* It is asked only where that takes one descent, and a probe could then do without the rows. */
bool
gql_query_all_directed(GqlReader *reader, const GqlEdgeSelection *selection)
{
	const GqlTable *table = &reader->graph.edge;
	Taker taker = {0};
	GqlTableSelect select = select_edges(reader, selection, take_element, &taker);

	if (!selection->exact || selection->filter.directions == GQL_DIR_ANY || reader->edges.hides ||
		!OidIsValid(table->indexes[GQL_BY_NAME]) || !table->has_directed[GQL_BY_NAME])
		return false;
	select.columns = GQL_COLUMN(GQL_COL_DIRECTED);
	select.seek = GQL_SEEK_UNDIRECTED;
	gql_run_select(&select, GetActiveSnapshot());
	return !taker.found;
}

typedef struct Sought
{
	const struct varlena *labels;
	int64 id;
} Sought;

static void
take_sought(const Datum *columns, void *context)
{
	Sought *sought = context;

	sought->labels = PG_DETOAST_DATUM_COPY(columns[GQL_COL_LABELS]);
	sought->id = DatumGetInt64(columns[GQL_COL_ID]);
}

bool
gql_query_seek_vertex(GqlReader *reader, const struct varlena **labels, int64 *id)
{
	Sought sought = {0};
	GqlTableSelect select = {reader,
							 GQL_VERTEX,
							 gql_columns_of_parts(GQL_VERTEX, GQL_FETCH_SHAPE),
							 GQL_COL_ID,
							 id,
							 1,
							 .take = take_sought,
							 .context = &sought,
							 .seek = GQL_SEEK_VERTEX,
							 .labels = *labels};

	gql_run_select(&select, GetActiveSnapshot());
	*labels = sought.labels;
	*id = sought.id;
	return sought.labels != NULL;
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
