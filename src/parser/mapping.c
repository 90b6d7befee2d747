/*
 * mapping.c
 *	  SQL/PGQ's CREATE PROPERTY GRAPH, over existing tables.
 *
 * It has SQL's names, strings and expressions, which the lexer of queries would read otherwise.  So it has a
 * small one of its own.  An expression is only delimited here.
 */
#include "postgres.h"

#include <ctype.h>

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/scansup.h"

#include "catalog/mapping/definition.h"
#include "parser/grammar.h"

/* Other tokens are single characters. */
enum
{
	END = 256,
	WORD,
	QUOTED,
	STRING,
	UNTERMINATED
};

typedef struct Token
{
	int kind;
	int start;
	int end;
} Token;

typedef struct Reader
{
	const char *text;
	Token next;
} Reader;

#define starts_word(c) (isalpha((unsigned char) (c)) || (c) == '_' || IS_HIGHBIT_SET(c))
#define continues_word(c) (starts_word(c) || isdigit((unsigned char) (c)) || (c) == '$')

static int
skip_blanks(const char *text, int at)
{
	for (;;)
	{
		if (scanner_isspace(text[at]))
			at++;
		else if (strncmp(text + at, "--", 2) == 0 || strncmp(text + at, "//", 2) == 0)
			at += (int) strcspn(text + at, "\r\n");
		else if (strncmp(text + at, "/*", 2) == 0 && strstr(text + at + 2, "*/") != NULL)
			at = (int) (strstr(text + at + 2, "*/") - text) + 2;
		else
			return at;
	}
}

static Token
scan_quoted(const char *text, int start, int at, bool escapes)
{
	char quote = text[at];

	for (at++; text[at] != '\0'; at++)
	{
		if (text[at] == quote && text[at + 1] != quote)
			return (Token){quote == '\'' ? STRING : QUOTED, start, at + 1};
		if (text[at] == quote || (escapes && text[at] == '\\' && text[at + 1] != '\0'))
			at++;
	}
	return (Token){UNTERMINATED, start, at};
}

static Token
scan_dollar_quoted(const char *text, int start)
{
	int at = start + 1;
	const char *end;

	while (text[at] != '$' && continues_word(text[at]))
		at++;
	if (text[at] != '$')
		return (Token){'$', start, start + 1};
	end = strstr(text + at + 1, pnstrdup(text + start, at + 1 - start));
	return end != NULL ? (Token){STRING, start, (int) (end - text) + at + 1 - start}
					   : (Token){UNTERMINATED, start, at};
}

static Token
scan(const char *text, int from)
{
	int start = skip_blanks(text, from);
	int at = start;
	char first = text[start];

	CHECK_FOR_INTERRUPTS();
	if (first == '\0')
		return (Token){END, start, start};
	if (first == '\'' || first == '"' || first == '`')
		return scan_quoted(text, start, start, false);
	if (pg_ascii_tolower(first) == 'e' && text[start + 1] == '\'')
		return scan_quoted(text, start, start + 1, true);
	if (first == '$')
		return scan_dollar_quoted(text, start);
	if (!starts_word(first))
		return (Token){first, start, start + 1};
	while (continues_word(text[at]))
		at++;
	return (Token){WORD, start, at};
}

static Token
advance(Reader *reader)
{
	Token taken = reader->next;

	reader->next = scan(reader->text, taken.end);
	return taken;
}

static void refuse(const Reader *reader, const char *expected) pg_attribute_noreturn();

static void
refuse(const Reader *reader, const char *expected)
{
	Token next = reader->next;
	char *found = next.kind == END ? "the end of the statement"
								   : psprintf("\"%.*s\"", next.end - next.start, reader->text + next.start);

	gql_text_error(reader->text, next.start,
				   next.kind == UNTERMINATED ? "unterminated quotation"
											 : psprintf("expected %s, found %s", expected, found),
				   NULL);
}

static bool
accept(Reader *reader, int kind)
{
	return reader->next.kind == kind && advance(reader).kind == kind;
}

static void
expect(Reader *reader, char kind, const char *expected)
{
	if (!accept(reader, kind))
		refuse(reader, expected);
}

/* Keywords, with spaces between them, as a whole. */
static bool
accept_words(Reader *reader, const char *words)
{
	Reader ahead = *reader;

	for (; *words != '\0'; words += strspn(words, " "))
	{
		int length = (int) strcspn(words, " ");
		Token token = advance(&ahead);

		if (token.kind != WORD || token.end - token.start != length ||
			pg_strncasecmp(reader->text + token.start, words, length) != 0)
			return false;
		words += length;
	}
	*reader = ahead;
	return true;
}

static bool
at_words(Reader reader, const char *words)
{
	return accept_words(&reader, words);
}

static void
expect_words(Reader *reader, const char *words)
{
	if (!accept_words(reader, words))
		refuse(reader, words);
}

#define is_name(token) ((token).kind == WORD || ((token).kind == QUOTED && (token).end - (token).start > 2))

static char *
text_of(const char *text, Token name)
{
	StringInfoData out;

	if (name.kind == WORD)
		return pnstrdup(text + name.start, name.end - name.start);
	initStringInfo(&out);
	for (int at = name.start + 1; at < name.end - 1; at += text[at] == text[name.start] ? 2 : 1)
		appendStringInfoChar(&out, text[at]);
	return out.data;
}

/* With its case. */
static char *
parse_name(Reader *reader, const char *expected)
{
	if (!is_name(reader->next))
		refuse(reader, expected);
	return text_of(reader->text, advance(reader));
}

static GqlSqlName
parse_sql_name(Reader *reader, const char *expected)
{
	Token token = reader->next;
	char *name = parse_name(reader, expected);

	if (token.kind == WORD)
		name = downcase_identifier(name, (int) strlen(name), false, false);
	truncate_identifier(name, (int) strlen(name), false);
	return (GqlSqlName){name, token.start};
}

static List *
parse_columns(Reader *reader)
{
	List *columns = NIL;

	expect(reader, '(', "columns in parentheses");
	do
	{
		GqlSqlName *column = palloc_object(GqlSqlName);

		*column = parse_sql_name(reader, "a column");
		columns = lappend(columns, column);
	} while (accept(reader, ','));
	expect(reader, ')', "\",\" or \")\"");
	return columns;
}

/* expression [AS name].  Only a column can do without the name. */
static GqlPropertyClause *
parse_property(Reader *reader)
{
	GqlPropertyClause *property = palloc0_object(GqlPropertyClause);
	Token last = {END};
	bool is_column = true;
	int depth = 0;

	property->location = reader->next.start;
	while (depth > 0 || (reader->next.kind != ',' && reader->next.kind != ')' && !at_words(*reader, "AS")))
	{
		int kind = reader->next.kind;

		depth += (kind == '(' || kind == '[') - (kind == ')' || kind == ']');
		if (kind == END || kind == UNTERMINATED || kind == ';' || depth < 0)
			refuse(reader, "\",\" or \")\"");
		is_column &= is_name(last) ? kind == '.' : is_name(reader->next);
		last = advance(reader);
	}
	if (last.kind == END)
		refuse(reader, "a column or an expression");
	property->expression = pnstrdup(reader->text + property->location, last.end - property->location);
	if (accept_words(reader, "AS"))
		property->name = parse_name(reader, "the name of a property");
	else if (is_column && is_name(last))
		property->name = text_of(reader->text, last);
	else
		gql_text_error(reader->text, property->location, "a computed property needs a name",
					   "Add AS and the name.");
	return property;
}

static GqlLabelClause *
parse_properties(Reader *reader, char *name, int location)
{
	GqlLabelClause *label = palloc0_object(GqlLabelClause);

	label->name = name;
	label->location = location;
	if (accept_words(reader, "NO PROPERTIES"))
		return label;
	label->all_columns = true;
	if (!accept_words(reader, "PROPERTIES"))
		return label;
	if (accept_words(reader, "ARE ALL COLUMNS") || accept_words(reader, "ALL COLUMNS"))
	{
		label->except = accept_words(reader, "EXCEPT") ? parse_columns(reader) : NIL;
		return label;
	}
	label->all_columns = false;
	expect(reader, '(', "ALL COLUMNS, or properties in parentheses");
	do
		label->properties = lappend(label->properties, parse_property(reader));
	while (accept(reader, ','));
	expect(reader, ')', "\",\" or \")\"");
	return label;
}

static List *
parse_labels(Reader *reader)
{
	List *labels = NIL;

	for (;;)
	{
		int location = reader->next.start;

		if (accept_words(reader, "DEFAULT LABEL"))
			labels = lappend(labels, parse_properties(reader, NULL, location));
		else if (accept_words(reader, "LABEL"))
			labels = lappend(labels, parse_properties(reader, parse_name(reader, "a label"), location));
		else
			return labels != NIL ? labels : list_make1(parse_properties(reader, NULL, location));
	}
}

static GqlEndClause
parse_end(Reader *reader, const char *word)
{
	GqlEndClause end = {0};

	expect_words(reader, word);
	if (accept_words(reader, "KEY"))
	{
		end.columns = parse_columns(reader);
		expect_words(reader, "REFERENCES");
	}
	end.vertices = parse_sql_name(reader, "a vertex table");

	/* The schema of a table adds nothing here. */
	if (accept(reader, '.'))
		end.vertices = parse_sql_name(reader, "a vertex table");
	if (end.columns != NIL && reader->next.kind == '(')
		end.referred = parse_columns(reader);
	return end;
}

static bool
at_alias(const Reader *reader)
{
	const char *const *word =
		GQL_WORDS("KEY", "SOURCE", "DESTINATION", "LABEL", "DEFAULT", "PROPERTIES", "NO");

	for (; *word != NULL; word++)
	{
		if (at_words(*reader, *word))
			return false;
	}
	return is_name(reader->next);
}

static GqlTableClause *
parse_table(Reader *reader, GqlKind kind)
{
	GqlTableClause *table = palloc0_object(GqlTableClause);

	table->kind = kind;
	table->name = parse_sql_name(reader, "a table");
	table->relation = makeRangeVar(NULL, table->name.text, table->name.location);
	if (accept(reader, '.'))
	{
		table->name = parse_sql_name(reader, "a table");
		table->relation->schemaname = table->relation->relname;
		table->relation->relname = table->name.text;
	}
	if (accept_words(reader, "AS") || at_alias(reader))
		table->name = parse_sql_name(reader, "a name for the table");
	if (accept_words(reader, "KEY"))
		table->key = parse_columns(reader);
	if (kind == GQL_EDGE)
	{
		table->ends[0] = parse_end(reader, "SOURCE");
		table->ends[1] = parse_end(reader, "DESTINATION");
	}
	table->labels = parse_labels(reader);
	return table;
}

static List *
parse_tables(Reader *reader, List *tables, GqlKind kind)
{
	expect(reader, '(', "tables in parentheses");
	do
		tables = lappend(tables, parse_table(reader, kind));
	while (accept(reader, ','));
	expect(reader, ')', "LABEL, PROPERTIES, \",\" or \")\"");
	return tables;
}

static bool
accept_edge_tables(Reader *reader)
{
	return accept_words(reader, "EDGE TABLES") || accept_words(reader, "RELATIONSHIP TABLES");
}

static int
position(const char *text, int location)
{
	return gql_errposition(text, location);
}

GqlCommand *
gql_parse_mapping(const char *text)
{
	Reader reader = {text, scan(text, 0)};
	GqlCommand command = {GQL_COMMAND_CREATE_GRAPH};

	if (!accept_words(&reader, "CREATE"))
		return NULL;
	command.or_replace = accept_words(&reader, "OR REPLACE");
	if (!accept_words(&reader, "PROPERTY GRAPH") && !accept_words(&reader, "GRAPH"))
		return NULL;
	command.if_exists = accept_words(&reader, "IF NOT EXISTS");
	if (!is_name(reader.next))
		return NULL;
	command.name.location = reader.next.start;
	command.name.text = parse_name(&reader, "a name");
	command.if_exists |= accept_words(&reader, "IF NOT EXISTS");
	if (accept_edge_tables(&(Reader){text, reader.next}))
		refuse(&reader, "VERTEX TABLES");
	if (!accept_words(&reader, "VERTEX TABLES") && !accept_words(&reader, "NODE TABLES"))
		return NULL;

	command.definition = palloc_object(GqlDefinition);
	*command.definition = (GqlDefinition){text, parse_tables(&reader, NIL, GQL_VERTEX), position};
	if (accept_edge_tables(&reader))
		parse_tables(&reader, command.definition->tables, GQL_EDGE);
	accept(&reader, ';');
	if (reader.next.kind != END)
		refuse(&reader, "EDGE TABLES or the end of the statement");
	return memcpy(palloc_object(GqlCommand), &command, sizeof(command));
}
