/*
 * element_ids.c
 *	  elementId() of a mapped element: a letter, its table's name and its key, with colons between.
 *
 * The key is written as the language writes its values, so no setting changes it.  An edge without a key has
 * those of its ends instead, and after those of a parallel one its rank among them by their properties.
 */
#include "postgres.h"

#include "storage/read/mapped/source.h"
#include "value/column.h"

static void
append_part(StringInfo out, const char *text)
{
	for (; *text != '\0'; text++)
	{
		if (*text == ':' || *text == '\\')
			appendStringInfoChar(out, '\\');
		appendStringInfoChar(out, *text);
	}
}

static void
append_name(StringInfo out, const GqlMappedTable *table)
{
	appendStringInfoString(out, table->view.kind == GQL_VERTEX ? "v:" : "e:");
	append_part(out, table->name);
}

static void
append_value(StringInfo out, const GqlMappedColumn *column, Datum value)
{
	appendStringInfoChar(out, ':');
	append_part(out, gql_column_text(column->converter, value));
}

static void
append_columns(StringInfo out, const GqlMappedTable *table, const GqlRow *row, GqlColumns columns)
{
	for (int i = 0; i < columns.count; i++)
	{
		bool isnull;
		Datum value = gql_row_value(row, columns.items[i], &isnull);

		if (isnull)
			appendStringInfoString(out, ":\\N");
		else
			append_value(out, &table->columns[columns.items[i]], value);
	}
}

static GqlColumns
key_columns(const GqlMappedTable *table)
{
	return table->identity == GQL_ID_OF_END ? table->identifying : table->key;
}

/* From 1.  Among rows that are alike it makes no difference which is which. */
static int
rank_of(GqlReader *reader, const GqlMappedTable *table, int64 id)
{
	GqlElement edge = *gql_fetch(reader, GQL_EDGE, id, GQL_FETCH_SHAPE);
	GqlRows rows = {.context = CurrentMemoryContext, .with_to = true};
	const GqlValue *own = NULL;
	int rank = 1;

	gql_mapped_parallel_edges(reader, table, edge.source, edge.target, &rows);
	for (int pass = 0; pass < 2 && rows.count > 1; pass++)
	{
		for (int i = 0; i < rows.count; i++)
		{
			const GqlValue *properties;
			int order;

			if ((rows.ids[i] == id) != (pass == 0))
				continue;
			properties =
				gql_stored_to_map(gql_fetch(reader, GQL_EDGE, rows.ids[i], GQL_FETCH_PROPERTIES)->stored);
			own = pass == 0 ? properties : own;
			order = gql_order(properties, own);
			rank += order < 0 || (order == 0 && rows.ids[i] < id);
		}
	}
	gql_rows_free(&rows);
	return rank;
}

static bool
append_element(StringInfo out, GqlReader *reader, const GqlMappedTable *table, int64 id)
{
	GqlSource *source = gql_source(reader, table);
	GqlColumns columns =
		key_columns(table).count > 0 ? key_columns(table) : source->access->ways[GQL_WAY_ENDS];
	GqlRow row;
	int rank;

	if (!gql_find_row(source, id, columns, &row))
		return false;
	append_columns(out, table, &row, columns);
	if (key_columns(table).count == 0 && gql_fetch(reader, GQL_EDGE, id, GQL_FETCH_SHAPE) != NULL &&
		(rank = rank_of(reader, table, id)) > 1)
		appendStringInfo(out, ":%d", rank);
	return true;
}

/* From the book, for a row that may be gone. */
static bool
append_key(StringInfo out, const GqlMappedTable *table, int64 id)
{
	Datum key[INDEX_MAX_KEYS];

	if (table->identity > GQL_ID_OF_END || !gql_recall_key(table, id, key, NULL))
		return false;
	for (int i = 0; i < table->identifying.count; i++)
	{
		const GqlMappedColumn *column = &table->columns[table->identifying.items[i]];

		if (column->is_integer)
			appendStringInfo(out, ":%lld", (long long) DatumGetInt64(key[i]));
		else
			append_value(out, column, key[i]);
	}
	return true;
}

/* The row says how its key is spelled, which the book may have from an edge that refers to it. */
const GqlValue *
gql_mapped_element_id(GqlReader *reader, GqlKind kind, int64 id)
{
	const GqlMappedTable *table;
	StringInfoData out;
	bool found;

	gql_enter_sources(reader);
	table = gql_table_of_id(reader->graph.mapping, kind, id);
	initStringInfo(&out);
	if (table != NULL)
		append_name(&out, table);
	found = table != NULL &&
			((!(id & GQL_HASHED) && append_key(&out, table, id)) || append_element(&out, reader, table, id) ||
			 (gql_statement_has_written() && append_key(&out, table, id)));
	gql_leave_sources(reader);
	if (!found)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("%s does not exist", gql_describe_element(&reader->graph, kind, id)));
	return gql_string(out.data, out.len);
}

char *
gql_describe_element(const GqlGraph *graph, GqlKind kind, int64 id)
{
	const GqlMappedTable *table = gql_is_mapped(graph) ? gql_table_of_id(graph->mapping, kind, id) : NULL;

	if (table == NULL)
		return psprintf("%s %lld", gql_kind_name(kind), (long long) id);
	if (!(id & GQL_HASHED) && table->identity <= GQL_ID_OF_END)
		return psprintf("%s %lld of \"%s\"", gql_kind_name(kind), (long long) gql_plain_part(id),
						table->name);
	return psprintf("%s of \"%s\" with the id %lld", gql_kind_name(kind), table->name, (long long) id);
}

static List *
split(const GqlValue *string)
{
	const char *end = string->payload + gql_payload_size(string);
	List *parts = list_make1(makeStringInfo());

	for (const char *at = string->payload; at < end; at++)
	{
		if (*at == ':')
			parts = lappend(parts, makeStringInfo());
		else
			appendStringInfoChar(llast(parts), *at == '\\' && at + 1 < end ? *++at : *at);
	}
	return parts;
}

static bool
parse_key(const GqlMappedTable *table, GqlColumns columns, List *parts, Datum *key)
{
	for (int i = 0; i < columns.count; i++)
	{
		const GqlMappedColumn *column = &table->columns[columns.items[i]];

		if (i >= list_length(parts) ||
			!gql_column_of_text(column->converter, ((StringInfo) list_nth(parts, i))->data, &key[i]))
			return false;
		key[i] = gql_widen_key(column, key[i]);
	}
	return true;
}

/* The edges that may have such a key: by their ends, which a key often is, or else all of the table. */
static void
find_edges(GqlReader *reader, const GqlMappedTable *table, List *parts, GqlIds *ids)
{
	GqlSource *source = gql_source(reader, table);
	GqlColumns ends = source->access->ways[GQL_WAY_ENDS];
	GqlColumns columns = table->key.count > 0 ? table->key : ends;
	GqlWay way = gql_same_columns(columns, ends) ? GQL_WAY_ENDS : GQL_WAY_ALL;
	Datum key[2 * INDEX_MAX_KEYS];
	GqlCursor *cursor;
	int64 id;

	if (!parse_key(table, columns, parts, key))
		return;
	cursor = gql_open_cursor(source, way, NULL, NULL);
	for (gql_seek(cursor, key, 1); gql_next(cursor);)
	{
		CHECK_FOR_INTERRUPTS();
		if (gql_cursor_id(cursor, &id))
			gql_array_add(*ids, id);
	}
	gql_close_cursor(cursor);
}

bool
gql_parse_element_id(GqlReader *reader, GqlKind kind, const GqlValue *string, int64 *id)
{
	List *parts = split(string);
	Datum key[INDEX_MAX_KEYS];
	bool found = false;
	GqlIds ids;

	if (list_length(parts) < 3)
		return false;
	gql_enter_sources(reader);
	gql_array_init(ids);
	foreach_mapped(table, reader->graph.mapping, kind)
	{
		if (strcmp(table->name, ((StringInfo) lsecond(parts))->data) != 0)
			continue;
		if (table->identity > GQL_ID_OF_END)
			find_edges(reader, table, list_copy_tail(parts, 2), &ids);
		else if (parse_key(table, table->identifying, list_copy_tail(parts, 2), key))
			gql_array_add(ids, gql_id_of_key(table, key));
	}
	for (int i = 0; i < ids.count && !found; i++)
	{
		*id = ids.items[i];
		found = gql_element_is_shown(reader, kind, *id) &&
				gql_order(gql_mapped_element_id(reader, kind, *id), string) == 0;
	}
	gql_leave_sources(reader);
	return found;
}
