/*
 * spec.c
 *	  A counted pattern as a value, for plans, and as text, for EXPLAIN.
 */
#include "postgres.h"

#include "executor/count/count.h"

#define HEADER_ITEMS 8
#define VERTEX_ITEMS 2
#define LINK_ITEMS 4
#define EXTREME_ITEMS 2

static bool
has_filter(const GqlLink *link)
{
	return link->kind <= GQL_LINK_NO_EDGE;
}

const GqlValue *
gql_count_spec_encode(const GqlCountSpec *spec)
{
	int header[HEADER_ITEMS] = {spec->nvertices, spec->nlinks,          spec->ends[0],
								spec->ends[1],   spec->different_edges, (int) spec->witnesses,
								spec->nextremes, spec->measured_end};
	GqlBuilder items;

	gql_builder_init(&items);
	for (int i = 0; i < HEADER_ITEMS; i++)
		gql_list_add(&items, gql_int(header[i]));
	for (int i = 0; i < spec->nvertices; i++)
	{
		gql_list_add(&items, spec->labels[i] ? spec->labels[i] : gql_null());
		gql_list_add(&items, gql_int(spec->tests[i]));
	}
	for (const GqlLink *link = spec->links; link < spec->links + spec->nlinks; link++)
	{
		gql_list_add(&items, gql_int(link->kind));
		gql_list_add(&items, gql_int(link->from));
		gql_list_add(&items, gql_int(link->to));
		if (link->kind == GQL_LINK_PROPERTIES)
			gql_list_add(&items,
						 gql_list((const GqlValue *[]){gql_int(link->comparison), gql_cstring(link->keys[0]),
													   gql_cstring(link->keys[1])},
								  3));
		else
			gql_list_add(&items, has_filter(link) ? gql_edge_filter_encode(&link->filter) : gql_null());
	}
	for (int i = 0; i < spec->nextremes; i++)
	{
		gql_list_add(&items, gql_cstring(spec->extremes[i].key));
		gql_list_add(&items, gql_int(spec->extremes[i].greatest));
	}
	return gql_list_finish(&items);
}

static int
int_at(const GqlValue *list, int position)
{
	return (int) gql_as_int(gql_list_item(list, position));
}

GqlCountSpec *
gql_count_spec_decode(const GqlValue *encoded)
{
	GqlCountSpec *spec = palloc0_object(GqlCountSpec);
	int at = HEADER_ITEMS;

	spec->nvertices = int_at(encoded, 0);
	spec->nlinks = int_at(encoded, 1);
	spec->ends[0] = int_at(encoded, 2);
	spec->ends[1] = int_at(encoded, 3);
	spec->different_edges = int_at(encoded, 4);
	spec->witnesses = int_at(encoded, 5);
	spec->nextremes = int_at(encoded, 6);
	spec->measured_end = int_at(encoded, 7);
	for (int i = 0; i < spec->nvertices; i++, at += VERTEX_ITEMS)
	{
		spec->labels[i] = gql_is_null(gql_list_item(encoded, at)) ? NULL : gql_list_item(encoded, at);
		spec->tests[i] = int_at(encoded, at + 1);
	}
	for (GqlLink *link = spec->links; link < spec->links + spec->nlinks; link++, at += LINK_ITEMS)
	{
		const GqlValue *detail = gql_list_item(encoded, at + 3);

		*link = (GqlLink){int_at(encoded, at), int_at(encoded, at + 1), int_at(encoded, at + 2)};
		if (has_filter(link))
			link->filter = gql_edge_filter_decode(detail);
		else if (link->kind == GQL_LINK_PROPERTIES)
		{
			link->comparison = int_at(detail, 0);
			link->keys[0] = gql_as_cstring(gql_list_item(detail, 1));
			link->keys[1] = gql_as_cstring(gql_list_item(detail, 2));
		}
	}
	for (int i = 0; i < spec->nextremes; i++, at += EXTREME_ITEMS)
		spec->extremes[i] = (GqlExtreme){gql_as_cstring(gql_list_item(encoded, at)), int_at(encoded, at + 1)};
	return spec;
}

uint32
gql_rival_links(const GqlCountSpec *spec, int link)
{
	uint32 rivals = 0;

	for (int other = 0; spec->different_edges && other < spec->nlinks; other++)
	{
		if (other != link && spec->links[link].kind == GQL_LINK_EDGE &&
			spec->links[other].kind == GQL_LINK_EDGE &&
			gql_edge_filters_overlap(&spec->links[link].filter, &spec->links[other].filter))
			rivals |= 1U << other;
	}
	return rivals;
}

static void
append_vertex(StringInfo out, const GqlCountSpec *spec, int vertex, uint32 *shown)
{
	appendStringInfo(out, "(%c", 'a' + vertex);
	if (spec->labels[vertex] != NULL && (*shown & (1U << vertex)) == 0)
	{
		appendStringInfoChar(out, ':');
		gql_append_label_test(out, spec->labels[vertex]);
	}
	appendStringInfoChar(out, ')');
	*shown |= 1U << vertex;
}

void
gql_append_count_pattern(StringInfo out, const GqlCountSpec *spec)
{
	static const char *const prefixes[] = {"", "EXISTS ", "OPTIONAL ", "NOT ", "", "", ""};
	static const char *const symbols[] = {[GQL_OP_EQ] = "=", "<>", "<", "<=", ">", ">="};
	uint32 shown = 0;

	if (spec->nlinks == 0)
		append_vertex(out, spec, 0, &shown);

	for (const GqlLink *link = spec->links; link < spec->links + spec->nlinks; link++)
	{
		if (link == spec->links || link->kind != GQL_LINK_EDGE || link[-1].to != link->from)
		{
			appendStringInfo(out, "%s%s", link == spec->links ? "" : ", ", prefixes[link->kind]);
			append_vertex(out, spec, link->from, &shown);
		}
		if (has_filter(link))
			gql_append_edge_filter(out, &link->filter);
		else if (link->kind == GQL_LINK_PROPERTIES)
			appendStringInfo(out, ".%s %s ", link->keys[0], symbols[link->comparison]);
		else
			appendStringInfoString(out, link->kind == GQL_LINK_DIFFERENT ? " <> " : " < ");
		append_vertex(out, spec, link->to, &shown);
		if (link->kind == GQL_LINK_PROPERTIES)
			appendStringInfo(out, ".%s", link->keys[1]);
	}
	for (int end = 0; end < 2 && spec->ends[end] >= 0; end++)
		appendStringInfo(out, "%s%c", end == 0 ? " BY " : ", ", 'a' + spec->ends[end]);
}
