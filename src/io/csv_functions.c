/*
 * csv_functions.c
 *	  The SQL functions that read CSV: gql.read_csv(), and the one that LOAD CSV is planned as.
 */
#include "postgres.h"

#include <ctype.h>

#include "funcapi.h"

#include "io/csv.h"
#include "value/json.h"

static const GqlCsvOptions default_options = {.quote = '"', .header = true, .trim = GQL_UNKNOWN, .skip = -1};

static const GqlValue *
expect(const char *name, const GqlValue *value, GqlKind kind)
{
	if (value->kind != kind)
		gql_type_error(psprintf("the option \"%s\"", name), GQL_KIND(kind), value);
	return value;
}

static char
one_character(const char *what, const GqlValue *string)
{
	const char *text = gql_as_cstring(string);

	if (strlen(text) != 1 || IS_HIGHBIT_SET(text[0]) || text[0] == '\n' || text[0] == '\r')
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the %s must be one ASCII character other than a line break", what)));
	return text[0];
}

static void
set_option(GqlCsvOptions *options, const char *name, const GqlValue *value)
{
	if (strcmp(name, "encoding") == 0)
		options->encoding = gql_as_cstring(expect(name, value, GQL_STRING));
	else if (strcmp(name, "separator") == 0 || strcmp(name, "delimiter") == 0)
		options->separator = one_character(name, expect(name, value, GQL_STRING));
	else if (strcmp(name, "quote") == 0)
		options->quote =
			gql_payload_size(expect(name, value, GQL_STRING)) == 0 ? '\0' : one_character(name, value);
	else if (strcmp(name, "header") == 0)
		options->header = gql_as_bool(expect(name, value, GQL_BOOL));
	else if (strcmp(name, "trim") == 0)
		options->trim = gql_as_bool(expect(name, value, GQL_BOOL)) ? GQL_TRUE : GQL_FALSE;
	else if (strcmp(name, "null") == 0)
		options->null = gql_as_cstring(expect(name, value, GQL_STRING));
	else if (strcmp(name, "skip") == 0)
	{
		options->skip = gql_as_int(expect(name, value, GQL_INT));
		if (options->skip < 0)
			ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
							errmsg("the option \"skip\" must not be negative")));
	}
	else
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown option \"%s\"", name),
						errhint("The options are encoding, separator, quote, header, skip, trim and null.")));
}

static GqlCsvReader *
open_checked(GqlSource *source, const GqlCsvOptions *options)
{
	if (options->separator != '\0' && options->separator == options->quote)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the separator and the quote must differ")));
	return gql_csv_open(source, options);
}

/* One line without a separator, which has a folder or an extension. */
static bool
looks_like_file_name(const bytea *data)
{
	int length = (int) VARSIZE_ANY_EXHDR(data);
	const char *name = length < MAXPGPATH ? pnstrdup(VARDATA_ANY(data), length) : "";
	const char *dot = strrchr(name, '.');

	return (int) strcspn(name, "\r\n\t,;|\"") == length &&
		   (strpbrk(name, "/\\") != NULL || (dot != NULL && isalpha((unsigned char) dot[1])));
}

static GqlCsvReader *
open_bytes(FunctionCallInfo fcinfo)
{
	bytea *data = PG_GETARG_BYTEA_PP(0);
	const GqlValue *map = gql_from_tagged_jsonb(PG_GETARG_JSONB_P(1), false);
	GqlCsvOptions options = default_options;

	if (map->kind != GQL_MAP)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the options must be a JSON object")));
	for (int i = 0; i < gql_count(map); i++)
		if (!gql_is_null(gql_map_item(map, i)))
			set_option(&options, gql_as_cstring(gql_map_key(map, i)), gql_map_item(map, i));
	if (looks_like_file_name(data))
		ereport(WARNING, errmsg("gql.read_csv() takes the content of a file, but this looks like a name"),
				errhint("For a file on the server, pass pg_read_binary_file(name), or use LOAD CSV."));
	return open_checked(gql_source_of_bytes(VARDATA_ANY(data), VARSIZE_ANY_EXHDR(data)), &options);
}

/* As in Neo4j, an empty field without quotes is null. */
static GqlCsvReader *
open_file(FunctionCallInfo fcinfo)
{
	const GqlValue *location = PG_GETARG_GQL_OR_NULL(0);
	const GqlValue *separator = PG_GETARG_GQL_OR_NULL(2);
	GqlCsvOptions options = default_options;

	if (location->kind != GQL_STRING)
		gql_type_error("LOAD CSV", GQL_T_STRING, location);
	options.header = !PG_ARGISNULL(1) && PG_GETARG_BOOL(1);
	options.null = "";
	if (!gql_is_null(separator))
		set_option(&options, "separator", separator);
	return open_checked(gql_source_of_file(gql_as_cstring(location)), &options);
}

static const GqlValue *
next_row(FunctionCallInfo fcinfo, GqlCsvReader *(*open_reader)(FunctionCallInfo))
{
	if (SRF_IS_FIRSTCALL())
	{
		FuncCallContext *calls = SRF_FIRSTCALL_INIT();
		MemoryContext caller = MemoryContextSwitchTo(calls->multi_call_memory_ctx);

		calls->user_fctx = open_reader(fcinfo);
		MemoryContextSwitchTo(caller);
	}
	return gql_csv_next(SRF_PERCALL_SETUP()->user_fctx);
}

PG_FUNCTION_INFO_V1(gql_sql_read_csv);

Datum
gql_sql_read_csv(PG_FUNCTION_ARGS)
{
	const GqlValue *row = next_row(fcinfo, open_bytes);
	FuncCallContext *calls = SRF_PERCALL_SETUP();

	if (row == NULL)
		SRF_RETURN_DONE(calls);
	SRF_RETURN_NEXT(calls, JsonbPGetDatum(gql_to_result(row, NULL, NULL)));
}

PG_FUNCTION_INFO_V1(gql_sql_csv_rows);

Datum
gql_sql_csv_rows(PG_FUNCTION_ARGS)
{
	const GqlValue *row = next_row(fcinfo, open_file);
	FuncCallContext *calls = SRF_PERCALL_SETUP();

	if (row == NULL)
		SRF_RETURN_DONE(calls);
	SRF_RETURN_NEXT(calls, PointerGetDatum(row));
}
