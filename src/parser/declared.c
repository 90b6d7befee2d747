/*
 * declared.c
 *	  The head of a declared query: its name, parameters and annotations.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "parser/declared.h"
#include "value/declaration.h"

static const struct
{
	const char *name;
	GqlKind kind;
	int bits;
	bool is_unsigned;
} scalar_types[] = {
	{"String", GQL_STRING},     {"Bool", GQL_BOOL},         {"I32", GQL_INT, 32},   {"I64", GQL_INT},
	{"U32", GQL_INT, 32, true}, {"U64", GQL_INT, 0, true},  {"F32", GQL_FLOAT, 32}, {"F64", GQL_FLOAT},
	{"Date", GQL_DATE},         {"DateTime", GQL_DATETIME}, {"Blob", GQL_BYTES},    {"Decimal", GQL_DECIMAL},
};

static GqlType *
required_type(GqlKind kind)
{
	GqlType *type = palloc0_object(GqlType);

	type->kinds = GQL_KIND(kind);
	type->not_null = true;
	return type;
}

static GqlType *
parse_vector_type(GqlParser *p)
{
	GqlType *type = required_type(GQL_LIST);
	int location;
	int64 dimensions;

	gql_expect(p, '(');
	location = gql_location(p);
	dimensions = gql_parse_count(p);
	if (dimensions < 1 || dimensions > PG_INT32_MAX)
		gql_text_error(p->text, location, "number of dimensions is out of range", NULL);
	gql_expect(p, ')');
	type->item = required_type(GQL_FLOAT);
	type->min_length = type->max_length = (int) dimensions;
	return type;
}

static GqlType *
parse_named_type(GqlParser *p)
{
	GqlName name = gql_parse_name(p, "a type");
	List *names = list_make1("Vector");

	if (pg_strcasecmp(name.text, "Vector") == 0)
		return parse_vector_type(p);
	for (int i = 0; i < (int) lengthof(scalar_types); i++)
	{
		if (pg_strcasecmp(name.text, scalar_types[i].name) == 0)
		{
			GqlType *type = required_type(scalar_types[i].kind);

			type->bits = scalar_types[i].bits;
			type->is_unsigned = scalar_types[i].is_unsigned;
			return type;
		}
		names = lappend(names, unconstify(char *, scalar_types[i].name));
	}
	ereport(
		ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("unknown parameter type \"%s\"", name.text),
		errdetail(
			"The types are String, Bool, I32, I64, U32, U64, F32, F64, Decimal, Date, DateTime, Blob, [T] and Vector(n)."),
		gql_errhint_nearest(name.text, names), gql_errposition(p->text, name.location));
}

static GqlType *
parse_type(GqlParser *p)
{
	GqlType *type;

	check_stack_depth();
	if (gql_accept(p, '['))
	{
		type = required_type(GQL_LIST);
		type->item = parse_type(p);
		gql_expect(p, ']');
	}
	else
		type = parse_named_type(p);
	type->not_null = !gql_accept(p, '?');
	return type;
}

static const GqlValue *
parse_parameters(GqlParser *p)
{
	int location = gql_location(p);
	int count = 0;
	GqlBuilder builder;
	const GqlValue *declarations;

	gql_builder_init(&builder);
	gql_expect(p, '(');
	for (bool more = !gql_accept(p, ')'); more; more = gql_declared_list_continues(p, ')'))
	{
		const GqlType *type;
		char *name;
		int type_location;

		if (gql_peek(p, 0) != GQL_TOKEN_PARAMETER)
			gql_syntax_error(p, "a parameter");
		name = gql_token_text(p->text, gql_advance(p));
		gql_expect(p, ':');
		type_location = gql_location(p);
		type = parse_type(p);
		gql_map_add(&builder, name, (int) strlen(name),
					gql_declaration(type, gql_text_since(p, type_location)));
		count++;
	}
	declarations = gql_map_finish(&builder);
	if (gql_count(declarations) != count)
		gql_text_error(p->text, location, "a parameter is declared twice", NULL);
	return declarations;
}

/* They are for people and tools that read the text, and change nothing. */
static void
skip_annotations(GqlParser *p)
{
	while (gql_accept(p, '@'))
	{
		if (!gql_accept_any_word(p, GQL_WORDS("DESCRIPTION", "INSTRUCTION")))
			gql_syntax_error(p, "description or instruction");
		gql_expect(p, '(');
		if (!gql_accept(p, GQL_TOKEN_STRING))
			gql_syntax_error(p, "a string");
		gql_expect(p, ')');
	}
}

bool
gql_parse_declared_query(GqlParser *p, GqlAstStatement *statement)
{
	GqlDeclaredParser d = {.p = p};
	int location = gql_location(p);
	List *clauses;

	if (gql_peek(p, 1) == '=' || !gql_accept_word(p, "QUERY"))
		return false;
	statement->declared_name = gql_parse_name(p, "the query's name").text;
	statement->declarations = d.declarations = parse_parameters(p);
	skip_annotations(p);
	gql_expect(p, '{');
	clauses = gql_accept_word(p, "MATCH") ? gql_declared_read(&d) : gql_declared_mutation(&d);
	gql_expect(p, '}');
	statement->query = gql_ast_linear(clauses, location);
	return true;
}
