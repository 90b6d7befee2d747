/*
 * scan.c
 *	  All vertices that pass a label test, and all edges that pass a filter.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/formatting.h"

#include "storage/read/mapped/mapped.h"
#include "storage/read/provider.h"

struct GqlVertexScan
{
	GqlReader *reader;
	const GqlValue *test;
	GqlScanPosition position;
	GqlRows rows;
};

struct GqlEdgeScan
{
	GqlReader *reader;
	GqlEdgeSelection selection;
	GqlScanPosition position;
	GqlRows rows;
};

GqlEdgeSelection
gql_edge_selection(MemoryContext context, const GqlEdgeFilter *filter)
{
	MemoryContext old = MemoryContextSwitchTo(context);
	GqlEdgeSelection selection = {.filter = *filter, .columns = GQL_ADJACENCY_COLUMNS};

	selection.exact = !filter->negated && (!filter->ignore_case || filter->types == NIL);
	selection.filter.types = NIL;
	selection.filter.test = NULL;
	selection.filter.excluded = bms_copy(filter->excluded);
	foreach_ptr(char, type, filter->types)
	{
		char *copy = filter->ignore_case ? asc_tolower(type, strlen(type)) : pstrdup(type);

		selection.filter.types = lappend(selection.filter.types, copy);
		selection.keys = lappend(selection.keys, cstring_to_text(copy));
		selection.columns |= GQL_COLUMN(GQL_COL_TYPE);
	}
	MemoryContextSwitchTo(old);
	return selection;
}

void
gql_reset_position(GqlScanPosition *position)
{
	if (position->select != NULL)
		gql_query_end_scan(position);
	if (position->cursor != NULL)
		gql_mapped_end_scan(position);
	if (position->skipped != NULL)
		pfree(position->skipped);
	*position = (GqlScanPosition){0};
}

/* The providers read in different orders, so neither can finish the other's scan. */
static void
prepare_batch(GqlReader *reader, GqlScanPosition *position, GqlKind kind, int columns)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);

	CHECK_FOR_INTERRUPTS();
	gql_reader_refresh(reader);
	gql_require_columns(reader, kind, columns);
	if (position->started)
		return;
	position->planned = table->planned;

	/* An index that is open cannot be dropped while a cursor waits. */
	for (int part = 0; !table->planned && part < table->parts.count; part++)
		gql_part_index(&table->parts.items[part], GQL_BY_NAME);
}

bool
gql_scan_vertices(GqlReader *reader, const GqlValue *test, GqlScanPosition *position, GqlRows *rows)
{
	int before = rows->count;

	if (position->finished)
		return false;
	prepare_batch(reader, position, GQL_VERTEX,
				  gql_columns_of_parts(GQL_VERTEX, test != NULL ? GQL_FETCH_SHAPE : 0));
	if (gql_reads_mapped(reader))
		gql_mapped_scan_vertices(reader, test, position, rows);
	else if (position->planned)
		gql_query_scan_vertices(reader, test, position, rows);
	else
		gql_direct_scan_vertices(reader, test, position, rows);
	if (!position->planned && reader->vertices.hides)
		gql_drop_hidden(reader, rows, before);
	position->started = true;
	return true;
}

bool
gql_scan_edges(GqlReader *reader, const GqlEdgeSelection *selection, GqlScanPosition *position, GqlRows *rows)
{
	int before = rows->count;

	if (position->finished || (selection->exact && selection->keys == NIL))
		return false;
	prepare_batch(reader, position, GQL_EDGE, selection->columns);
	if (gql_reads_mapped(reader))
		gql_mapped_scan_edges(reader, selection, position, rows);
	else if (position->planned)
		gql_query_scan_edges(reader, selection, position, rows);
	else
		gql_direct_scan_edges(reader, selection, position, rows);
	if (reader->vertices.hides)
		gql_drop_hidden(reader, rows, before);
	position->started = true;
	return true;
}

GqlVertexScan *
gql_vertex_scan(GqlReader *reader, const GqlValue *test)
{
	MemoryContext old = MemoryContextSwitchTo(reader->context);
	GqlVertexScan *scan = palloc0_object(GqlVertexScan);

	scan->reader = reader;
	scan->test = test != NULL ? gql_value_copy(test) : NULL;
	scan->rows.context = reader->context;
	MemoryContextSwitchTo(old);
	return scan;
}

int
gql_vertex_scan_next(GqlVertexScan *scan, const int64 **ids)
{
	scan->rows.count = 0;
	while (scan->rows.count == 0 && gql_scan_vertices(scan->reader, scan->test, &scan->position, &scan->rows))
		continue;
	*ids = scan->rows.ids;
	return scan->rows.count;
}

void
gql_vertex_scan_restart(GqlVertexScan *scan)
{
	gql_reset_position(&scan->position);
}

GqlEdgeScan *
gql_edge_scan(GqlReader *reader, const GqlEdgeFilter *filter)
{
	GqlEdgeScan *scan = MemoryContextAllocZero(reader->context, sizeof(GqlEdgeScan));

	scan->reader = reader;
	scan->selection = gql_edge_selection(reader->context, filter);
	scan->rows = (GqlRows){.context = reader->context, .with_from = true, .with_to = true};
	return scan;
}

bool
gql_edge_scan_next(GqlEdgeScan *scan, GqlEdges *edges)
{
	GqlRows *rows = &scan->rows;

	rows->count = 0;
	while (rows->count == 0 && gql_scan_edges(scan->reader, &scan->selection, &scan->position, rows))
		continue;
	*edges = (GqlEdges){rows->count, rows->from, rows->to, rows->ids};
	return rows->count > 0;
}

void
gql_edge_scan_restart(GqlEdgeScan *scan)
{
	gql_reset_position(&scan->position);
}
