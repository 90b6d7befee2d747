/*
 * draw.c
 *	  The vertices and edges of a result as Graphviz or Mermaid text.
 *
 * Users' text appears only inside quoted captions, escaped.  The names of nodes are made from ids.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "value/json.h"

#define MAX_VALUE_CHARACTERS 100

/* Vertices sort before edges, and a vertex before the mere mention of it as an edge's end. */
typedef struct Element
{
	GqlKind kind;
	int64 id;
	const GqlValue *map; /* as results show it; NULL for such a mention */
} Element;

typedef struct Picture
{
	StringInfoData out;
	bool mermaid;
	bool first_line; /* of the caption being written */
} Picture;

static void
escape_for_graphviz(StringInfo out, char c)
{
	if (c == '"' || c == '\\')
		appendStringInfoChar(out, '\\');
	if (c == '&')
		appendStringInfoString(out, "&amp;");
	else
		appendStringInfoChar(out, c);
}

/* Mermaid reads HTML, Markdown, comments and directives even between quotes. */
static void
escape_for_mermaid(StringInfo out, char c)
{
	if (IS_HIGHBIT_SET(c) || isalnum((unsigned char) c) || strchr(" .,-+/'@!?", c) != NULL)
		appendStringInfoChar(out, c);
	else
		appendStringInfo(out, "#%d;", c);
}

static const GqlValue *
entry(const GqlValue *map, const char *key, GqlKind kind)
{
	const GqlValue *item = gql_map_find(map, key, (int) strlen(key));

	return item != NULL && item->kind == kind ? item : NULL;
}

static void
add_element(StringInfo elements, GqlKind kind, const GqlValue *id, const GqlValue *map)
{
	Element element = {kind, gql_as_int(id), map};

	appendBinaryStringInfo(elements, (const char *) &element, sizeof(element));
}

static bool
add_if_element(StringInfo elements, const GqlValue *map)
{
	const GqlValue *id = entry(map, "id", GQL_INT);
	const GqlValue *source = entry(map, "source", GQL_INT);
	const GqlValue *target = entry(map, "target", GQL_INT);

	if (id == NULL || entry(map, "properties", GQL_MAP) == NULL)
		return false;
	if (entry(map, "labels", GQL_LIST) != NULL)
		add_element(elements, GQL_VERTEX, id, map);
	else if (source != NULL && target != NULL && entry(map, "type", GQL_STRING) != NULL)
	{
		add_element(elements, GQL_EDGE, id, map);
		add_element(elements, GQL_VERTEX, source, NULL);
		add_element(elements, GQL_VERTEX, target, NULL);
	}
	else
		return false;
	return true;
}

static void
collect_elements(StringInfo elements, const GqlValue *value)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (value->kind == GQL_LIST)
		for (int i = 0; i < gql_count(value); i++)
			collect_elements(elements, gql_list_item(value, i));
	else if (value->kind == GQL_MAP && !add_if_element(elements, value))
		for (int i = 0; i < gql_count(value); i++)
			collect_elements(elements, gql_map_item(value, i));
}

static int
compare_elements(const void *left, const void *right)
{
	const Element *a = left;
	const Element *b = right;

	if (a->kind != b->kind)
		return a->kind == GQL_VERTEX ? -1 : 1;
	if (a->id != b->id)
		return a->id < b->id ? -1 : 1;
	return (a->map == NULL) - (b->map == NULL);
}

static void
append_line_break(Picture *picture)
{
	appendStringInfoString(&picture->out, picture->mermaid ? "<br>" : "\\n");
}

static void
start_line(Picture *picture)
{
	if (!picture->first_line)
		append_line_break(picture);
	picture->first_line = false;
}

static void
append_escaped(Picture *picture, const GqlValue *value)
{
	StringInfoData text;
	int shown;

	CHECK_FOR_INTERRUPTS();
	initStringInfo(&text);
	gql_append_text(&text, value);
	shown = pg_mbcharcliplen(text.data, text.len, MAX_VALUE_CHARACTERS);
	for (int i = 0; i < shown; i++)
	{
		char c = text.data[i];

		if (c == '\n')
			append_line_break(picture);
		else if ((unsigned char) c < ' ')
			appendStringInfoChar(&picture->out, ' ');
		else if (picture->mermaid)
			escape_for_mermaid(&picture->out, c);
		else
			escape_for_graphviz(&picture->out, c);
	}
	if (shown < text.len)
		appendStringInfoString(&picture->out, "...");
	pfree(text.data);
}

/* The labels or the type, then a line for each property.  With none of these, the id. */
static void
append_caption(Picture *picture, const Element *element)
{
	appendStringInfoChar(&picture->out, '"');
	picture->first_line = true;
	if (element->map != NULL)
	{
		const GqlValue *type = entry(element->map, "type", GQL_STRING);
		const GqlValue *names =
			element->kind == GQL_EDGE ? gql_list(&type, 1) : entry(element->map, "labels", GQL_LIST);
		const GqlValue *properties = entry(element->map, "properties", GQL_MAP);

		for (int i = 0; i < gql_count(names); i++)
		{
			start_line(picture);
			append_escaped(picture, gql_list_item(names, i));
		}
		for (int i = 0; i < gql_count(properties); i++)
		{
			start_line(picture);
			append_escaped(picture, gql_map_key(properties, i));
			appendStringInfoString(&picture->out, ": ");
			append_escaped(picture, gql_map_item(properties, i));
		}
	}
	if (picture->first_line)
		appendStringInfo(&picture->out, "%lld", (long long) element->id);
	appendStringInfoChar(&picture->out, '"');
}

/* Unsigned, since a minus sign cannot be part of a name. */
static void
append_node_name(Picture *picture, const char *before, int64 id)
{
	appendStringInfo(&picture->out, "%sv%llu", before, (unsigned long long) id);
}

static void
draw_vertex(Picture *picture, const Element *vertex)
{
	append_node_name(picture, "  ", vertex->id);
	appendStringInfoString(&picture->out, picture->mermaid ? "(" : " [label=");
	append_caption(picture, vertex);
	appendStringInfoString(&picture->out, picture->mermaid ? ")\n" : "];\n");
}

static void
draw_edge(Picture *picture, const Element *edge)
{
	const GqlValue *flag = entry(edge->map, "directed", GQL_BOOL);
	bool directed = flag == NULL || gql_as_bool(flag);
	int64 target = gql_as_int(entry(edge->map, "target", GQL_INT));

	append_node_name(picture, "  ", gql_as_int(entry(edge->map, "source", GQL_INT)));
	if (picture->mermaid)
	{
		appendStringInfoString(&picture->out, directed ? " -->|" : " ---|");
		append_caption(picture, edge);
		append_node_name(picture, "| ", target);
	}
	else
	{
		append_node_name(picture, " -> ", target);
		appendStringInfoString(&picture->out, directed ? " [label=" : " [dir=none, label=");
		append_caption(picture, edge);
		appendStringInfoString(&picture->out, "];");
	}
	appendStringInfoChar(&picture->out, '\n');
}

static bool
is_mermaid(const char *format)
{
	if (pg_strcasecmp(format, "mermaid") == 0)
		return true;
	if (pg_strcasecmp(format, "graphviz") != 0 && pg_strcasecmp(format, "dot") != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown format \"%s\"", format),
						errhint("The formats are \"graphviz\" (or \"dot\") and \"mermaid\".")));
	return false;
}

PG_FUNCTION_INFO_V1(gql_sql_draw_result);

Datum
gql_sql_draw_result(PG_FUNCTION_ARGS)
{
	Picture picture = {.mermaid = is_mermaid(text_to_cstring(PG_GETARG_TEXT_PP(1)))};
	StringInfoData found;
	Element *elements;
	size_t count;

	initStringInfo(&found);
	collect_elements(&found, gql_from_tagged_jsonb(PG_GETARG_JSONB_P(0), false));
	elements = (Element *) found.data;
	count = found.len / sizeof(Element);
	qsort(elements, count, sizeof(Element), compare_elements);

	initStringInfo(&picture.out);
	appendStringInfoString(
		&picture.out, picture.mermaid ? "flowchart LR\n"
									  : "digraph {\n  rankdir=LR;\n  node [shape=box, style=rounded];\n");
	for (size_t i = 0; i < count; i++)
	{
		if (i > 0 && elements[i].kind == elements[i - 1].kind && elements[i].id == elements[i - 1].id)
			continue;
		if (elements[i].kind == GQL_VERTEX)
			draw_vertex(&picture, &elements[i]);
		else
			draw_edge(&picture, &elements[i]);
	}
	if (!picture.mermaid)
		appendStringInfoString(&picture.out, "}\n");
	PG_RETURN_TEXT_P(cstring_to_text_with_len(picture.out.data, picture.out.len - 1));
}
