/*
 * agtype.c
 *	  Apache AGE's values, read from their text.
 *
 * That text is JSON, plus NaN and the infinities, plus a type after some values: 1.5::numeric, {...}::vertex.
 * A detour through jsonb would turn the float 1e+20 into an integer, so only escapes in strings are left to
 * it.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "io/agtype.h"
#include "value/json.h"

static const GqlValue *read_value(const char **next);

static void
report_malformed(const char *at)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
					errmsg("invalid agtype text at \"%.*s\"", pg_mbcliplen(at, (int) strlen(at), 40), at)));
}

static bool
accept_text(const char **next, const char *text)
{
	*next += strspn(*next, " \t\r\n");
	if (strncmp(*next, text, strlen(text)) != 0)
		return false;
	*next += strlen(text);
	return true;
}

static void
expect_text(const char **next, const char *text)
{
	if (!accept_text(next, text))
		report_malformed(*next);
}

/* From after the opening quote. */
static const GqlValue *
read_string(const char **next)
{
	const char *start = *next;
	const char *c = start;
	Datum json;

	for (; *c != '"'; c++)
	{
		if (*c == '\\')
			c++;
		if (*c == '\0')
			report_malformed(start - 1);
	}
	*next = c + 1;
	if (memchr(start, '\\', c - start) == NULL)
		return gql_string(start, (int) (c - start));
	json = DirectFunctionCall1(jsonb_in, CStringGetDatum(pnstrdup(start - 1, c - start + 2)));
	return gql_from_tagged_jsonb(DatumGetJsonbP(json), false);
}

/* What is not a 64-bit integer becomes the nearest float.  strtod() also knows NaN and Infinity. */
static const GqlValue *
read_number(const char **next)
{
	char *integer_end;
	char *float_end;
	double real = strtod(*next, &float_end);
	int64 integer;

	if (float_end == *next)
		report_malformed(*next);
	errno = 0;
	integer = strtoi64(*next, &integer_end, 10);
	*next = float_end;
	return integer_end == float_end && errno == 0 ? gql_int(integer) : gql_float(real);
}

static const GqlValue *
read_list(const char **next)
{
	GqlBuilder builder;

	gql_builder_init(&builder);
	if (!accept_text(next, "]"))
	{
		do
			gql_list_add(&builder, read_value(next));
		while (accept_text(next, ","));
		expect_text(next, "]");
	}
	return gql_list_finish(&builder);
}

static const GqlValue *
read_map(const char **next)
{
	GqlBuilder builder;

	gql_builder_init(&builder);
	if (!accept_text(next, "}"))
	{
		do
		{
			const GqlValue *key;

			expect_text(next, "\"");
			key = read_string(next);
			expect_text(next, ":");
			gql_map_add(&builder, key->payload, gql_payload_size(key), read_value(next));
		} while (accept_text(next, ","));
		expect_text(next, "}");
	}
	return gql_map_finish(&builder);
}

static const GqlValue *
read_bare_value(const char **next)
{
	if (accept_text(next, "\""))
		return read_string(next);
	if (accept_text(next, "["))
		return read_list(next);
	if (accept_text(next, "{"))
		return read_map(next);
	if (accept_text(next, "true"))
		return gql_bool(true);
	if (accept_text(next, "false"))
		return gql_bool(false);
	if (accept_text(next, "null"))
		return gql_null();
	return read_number(next);
}

/* A vertex, an edge or a path inside a property stays the map or list that shows it. */
static const GqlValue *
read_value(const char **next)
{
	const GqlValue *value;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	value = read_bare_value(next);
	if (accept_text(next, "::"))
		*next += strspn(*next, "abcdefghijklmnopqrstuvwxyz");
	return value;
}

const GqlValue *
gql_parse_agtype(const char *text)
{
	const GqlValue *value = read_value(&text);

	if (!accept_text(&text, "") || *text != '\0')
		report_malformed(text);
	return value;
}
