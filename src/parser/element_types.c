/*
 * element_types.c
 *	  The definition of a graph type: vertex and edge types, as patterns or as phrases.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "parser/grammar.h"

/* What stands between the brackets of a vertex or an edge. */
typedef struct Filler
{
	int location;
	char *alias;
	List *labels;
	const GqlType *properties; /* a record, or NULL */
} Filler;

/* Its ends are looked up last, since their types may come after it. */
typedef struct Edge
{
	Filler *filler;
	Filler *source;
	Filler *target;
	bool directed;
} Edge;

typedef struct Definition
{
	GqlParser *p;
	GqlGraphType *type;
	List *aliases; /* char *, or NULL: one for each vertex type */
	List *edges;
} Definition;

static void report(const GqlParser *p, int sqlstate, int location, const char *message, const char *nearest)
	pg_attribute_noreturn();

static void
report(const GqlParser *p, int sqlstate, int location, const char *message, const char *nearest)
{
	ereport(ERROR, errcode(sqlstate), errmsg_internal("%s", message),
			nearest != NULL ? errhint("Perhaps you meant \"%s\".", nearest) : 0,
			gql_errposition(p->text, location));
}

static int
find_name(List *names, const char *name)
{
	CHECK_FOR_INTERRUPTS();
	foreach_ptr(char, other, names)
	{
		if (other != NULL && strcmp(other, name) == 0)
			return foreach_current_index(other);
	}
	return -1;
}

static bool
accept_label_mark(GqlParser *p)
{
	return gql_accept(p, ':') ||
		   (gql_is_name(p, 1) && gql_accept_any_word(p, GQL_WORDS("IS", "LABELS", "LABEL")));
}

static void
parse_labels(GqlParser *p, Filler *filler)
{
	if (!accept_label_mark(p))
		return;
	do
	{
		char *label = gql_parse_name(p, "a label").text;

		if (find_name(filler->labels, label) < 0)
			filler->labels = lappend(filler->labels, label);
	} while (gql_accept(p, '&') || gql_accept(p, ':'));
}

static bool
accept_implies(GqlParser *p)
{
	if (gql_peek(p, 0) != '=' || gql_peek(p, 1) != '>')
		return gql_accept_word(p, "IMPLIES");
	gql_advance(p);
	gql_advance(p);
	return true;
}

static void
parse_properties(GqlParser *p, Filler *filler)
{
	int location = gql_location(p);
	const GqlType *record = gql_parse_type(p);

	if (!record->closed || record->not_null)
		gql_text_error(p->text, location, "expected the properties of an element, in braces", NULL);
	foreach_ptr(char, key, record->field_names)
	{
		const GqlType *type = list_nth(record->field_types, foreach_current_index(key));

		if (find_name(record->field_names, key) != foreach_current_index(key))
			report(p, ERRCODE_DUPLICATE_COLUMN, location, psprintf("property \"%s\" is declared twice", key),
				   NULL);
		if ((type->kinds & GQL_T_STORABLE) == 0)
			report(p, ERRCODE_INVALID_OBJECT_DEFINITION, location,
				   psprintf("property \"%s\" cannot be of type %s", key, gql_type_name(type)), NULL);
	}
	filler->properties = record;
}

/* Labels, the labels that they imply, and properties. */
static void
parse_content(GqlParser *p, Filler *filler)
{
	parse_labels(p, filler);
	if (accept_implies(p))
		parse_labels(p, filler);
	if (gql_peek(p, 0) == '{')
		parse_properties(p, filler);
}

static Filler *
new_filler(GqlParser *p)
{
	Filler *filler = palloc0_object(Filler);

	filler->location = gql_location(p);
	return filler;
}

static bool
at_label_mark(const GqlParser *p)
{
	return gql_is_any_word(p, 0, GQL_WORDS("IS", "LABELS", "LABEL")) && gql_is_name(p, 1);
}

static Filler *
parse_enclosed(GqlParser *p, const char *brackets)
{
	Filler *filler = new_filler(p);

	gql_expect(p, brackets[0]);
	if (gql_is_name(p, 0) && (!at_label_mark(p) || gql_is_name(p, 2)))
		filler->alias = gql_parse_name(p, "an alias").text;
	parse_content(p, filler);
	gql_expect(p, brackets[1]);
	return filler;
}

static GqlElementType *
make_element_type(const Filler *filler)
{
	GqlElementType *element = palloc0_object(GqlElementType);
	Datum *labels = palloc_array(Datum, list_length(filler->labels));

	foreach_ptr(char, label, filler->labels)
		labels[foreach_current_index(label)] = CStringGetTextDatum(label);
	element->labels = filler->labels;
	element->label_array = PointerGetDatum(
		construct_array(labels, list_length(filler->labels), TEXTOID, -1, false, TYPALIGN_INT));
	if (filler->properties != NULL)
	{
		element->keys = filler->properties->field_names;
		element->key_types = filler->properties->field_types;
	}
	return element;
}

static void
add_vertex_type(Definition *d, const Filler *filler)
{
	GqlElementType *vertex = make_element_type(filler);

	if (gql_find_vertex_type(d->type, vertex->label_array) >= 0)
		report(d->p, ERRCODE_DUPLICATE_OBJECT, filler->location,
			   psprintf("vertex type %s is declared twice", gql_describe_labels(vertex->label_array)), NULL);
	if (filler->alias != NULL && find_name(d->aliases, filler->alias) >= 0)
		report(d->p, ERRCODE_DUPLICATE_ALIAS, filler->location,
			   psprintf("alias \"%s\" is declared twice", filler->alias), NULL);
	d->type->vertices = lappend(d->type->vertices, vertex);
	d->aliases = lappend(d->aliases, filler->alias);
}

static void
add_edge(Definition *d, Filler *filler, Filler *left, Filler *right, int direction)
{
	Edge *edge = palloc_object(Edge);
	bool backwards = direction == GQL_DIR_IN;

	if (list_length(filler->labels) != 1)
		report(d->p, ERRCODE_INVALID_OBJECT_DEFINITION, filler->location,
			   "an edge type must have exactly one label", NULL);
	*edge =
		(Edge){filler, backwards ? right : left, backwards ? left : right, direction != GQL_DIR_UNDIRECTED};
	d->edges = lappend(d->edges, edge);
}

/* In a phrase, the type's name stands for a label or an alias that is left out. */
static Filler *
named(Filler *filler, char *name)
{
	if (name != NULL && filler->labels == NIL)
		filler->labels = list_make1(name);
	if (filler->alias == NULL)
		filler->alias = name;
	return filler;
}

static void
parse_pattern(Definition *d, char *name)
{
	GqlParser *p = d->p;
	Filler *left = parse_enclosed(p, "()");
	bool backwards = gql_accept(p, '<');
	Filler *filler;
	int direction = GQL_DIR_UNDIRECTED;

	if (!backwards && gql_accept(p, '~'))
	{
		filler = parse_enclosed(p, "[]");
		gql_expect(p, '~');
	}
	else if (backwards || gql_peek(p, 0) == '-')
	{
		gql_expect(p, '-');
		filler = parse_enclosed(p, "[]");
		gql_expect(p, '-');
		if (!backwards && !gql_accept(p, '>'))
			gql_text_error(p->text, filler->location, "an edge type must have exactly one direction",
						   "Write -[]-> or <-[]-, or ~[]~ for undirected edges.");
		direction = backwards ? GQL_DIR_IN : GQL_DIR_OUT;
	}
	else
	{
		add_vertex_type(d, named(left, name));
		return;
	}
	add_edge(d, named(filler, name), left, parse_enclosed(p, "()"), direction);
}

static Filler *
parse_end_alias(GqlParser *p)
{
	Filler *end = new_filler(p);

	end->alias = gql_parse_name(p, "the alias of a vertex type").text;
	return end;
}

/* CONNECTING (a TO b), or with ->, <- or ~ between them */
static void
parse_connection(Definition *d, Filler *filler, bool undirected)
{
	GqlParser *p = d->p;
	int direction = undirected ? GQL_DIR_UNDIRECTED : GQL_DIR_OUT;
	Filler *left;

	gql_expect_word(p, "CONNECTING");
	gql_expect(p, '(');
	left = parse_end_alias(p);
	if (gql_accept(p, '~'))
		direction = GQL_DIR_UNDIRECTED;
	else if (!undirected && gql_accept(p, '-'))
		gql_expect(p, '>');
	else if (!undirected && gql_accept(p, '<'))
	{
		gql_expect(p, '-');
		direction = GQL_DIR_IN;
	}
	else
		gql_expect_word(p, "TO");
	add_edge(d, filler, left, parse_end_alias(p), direction);
	gql_expect(p, ')');
}

static void
parse_element_type(Definition *d)
{
	GqlParser *p = d->p;
	Filler *filler = new_filler(p);
	bool undirected = gql_accept_word(p, "UNDIRECTED");
	bool has_direction = undirected || gql_accept_word(p, "DIRECTED");
	bool is_edge = gql_accept_any_word(p, GQL_WORDS("EDGE", "RELATIONSHIP"));
	char *name = NULL;

	if (has_direction && !is_edge)
		gql_syntax_error(p, "EDGE");
	if (is_edge || gql_accept_any_word(p, GQL_WORDS("NODE", "VERTEX")))
	{
		gql_accept_word(p, "TYPE");
		if (gql_is_name(p, 0) && !at_label_mark(p))
			name = gql_parse_name(p, "a name").text;
	}
	else if (gql_peek(p, 0) != '(')
		gql_syntax_error(p, "a vertex type or an edge type");
	if (gql_peek(p, 0) == '(')
	{
		parse_pattern(d, name);
		return;
	}
	parse_content(p, filler);
	if (is_edge)
	{
		parse_connection(d, named(filler, name), undirected);
		return;
	}
	if (gql_accept_word(p, "AS"))
		filler->alias = gql_parse_name(p, "an alias").text;
	add_vertex_type(d, named(filler, name));
}

static bool
same_properties(const GqlElementType *vertex, const GqlType *record)
{
	GqlType declared = *record;

	declared.field_names = vertex->keys;
	declared.field_types = vertex->key_types;
	return gql_order(gql_type_encode(&declared), gql_type_encode(record)) == 0;
}

/* An end with properties declares its vertex type, or repeats the declaration. */
static void
declare_end(Definition *d, const Filler *end)
{
	int place;

	if (end->properties == NULL)
		return;
	place = gql_find_vertex_type(d->type, make_element_type(end)->label_array);
	if (place < 0 || !same_properties(list_nth(d->type->vertices, place), end->properties))
		add_vertex_type(d, end);
}

static bool
has_labels(const GqlElementType *vertex, List *labels)
{
	foreach_ptr(char, label, labels)
	{
		if (find_name(vertex->labels, label) < 0)
			return false;
	}
	return true;
}

/* An alias names one vertex type.  Labels name all that have them, as in a pattern. */
static Bitmapset *
resolve_end(const Definition *d, const Filler *end)
{
	int place = end->alias != NULL ? find_name(d->aliases, end->alias) : -1;
	Bitmapset *places = NULL;
	List *names = NIL;

	if (place >= 0 && has_labels(list_nth(d->type->vertices, place), end->labels))
		return bms_make_singleton(place);
	if (end->alias != NULL && end->labels == NIL)
	{
		foreach_ptr(char, alias, d->aliases)
			names = alias != NULL ? lappend(names, alias) : names;
		report(d->p, ERRCODE_UNDEFINED_OBJECT, end->location,
			   psprintf("no vertex type has the alias \"%s\"", end->alias),
			   gql_nearest_name(end->alias, names));
	}
	foreach_ptr(GqlElementType, vertex, d->type->vertices)
	{
		if (has_labels(vertex, end->labels))
			places = bms_add_member(places, foreach_current_index(vertex));
		names = list_concat(names, vertex->labels);
	}
	if (places == NULL)
		report(d->p, ERRCODE_UNDEFINED_OBJECT, end->location,
			   psprintf("vertex type %s is not declared",
						gql_describe_labels(make_element_type(end)->label_array)),
			   end->labels != NIL ? gql_nearest_name(linitial(end->labels), names) : NULL);
	list_free(names);
	return places;
}

GqlGraphType *
gql_parse_element_types(GqlParser *p)
{
	Definition d = {p, palloc0_object(GqlGraphType)};
	int location = gql_location(p);

	gql_expect(p, '{');
	while (gql_peek(p, 0) != '}')
	{
		CHECK_FOR_INTERRUPTS();
		parse_element_type(&d);
		if (!gql_accept(p, ','))
			break;
	}
	gql_expect_list_end(p, '}');
	d.type->definition = gql_text_since(p, location);

	foreach_ptr(Edge, edge, d.edges)
	{
		declare_end(&d, edge->source);
		declare_end(&d, edge->target);
	}
	foreach_ptr(Edge, edge, d.edges)
	{
		GqlElementType *element = make_element_type(edge->filler);

		element->directed = edge->directed;
		element->sources = resolve_end(&d, edge->source);
		element->targets = resolve_end(&d, edge->target);
		d.type->edges = lappend(d.type->edges, element);
	}
	return d.type;
}
