/*
 * search_keys.c
 *	  Turns the values in a query's conditions into keys for indexes.
 */
#include "postgres.h"

#include <errno.h>
#include <math.h>

#include "catalog/pg_type.h"
#include "common/base64.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "value/decimal.h"
#include "value/stored.h"
#include "value/temporal/temporal.h"

/* A list as long as this may be stored outside "properties". */
#define LONG_LIST 32

static bool
is_storable(const GqlValue *value)
{
	check_stack_depth();
	for (int i = 0; (value->kind == GQL_LIST || value->kind == GQL_MAP) && i < gql_count(value); i++)
	{
		if (!is_storable(value->kind == GQL_LIST ? gql_list_item(value, i) : gql_map_item(value, i)))
			return false;
	}
	return gql_is_null(value) || (GQL_KIND(value->kind) & GQL_T_STORABLE) != 0;
}

typedef struct Probes
{
	const text *key;
	GqlEntryTest test;
	ArrayBuildState *array;
} Probes;

/* Without a value, the empty object, which every row contains. */
static void
add_object(Probes *probes, const GqlValue *value)
{
	GqlBuilder builder;

	gql_builder_init(&builder);
	if (value != NULL)
		gql_map_add(&builder, VARDATA_ANY(probes->key), (int) VARSIZE_ANY_EXHDR(probes->key), value);
	foreach_ptr(Jsonb, object, gql_stored_spellings(gql_map_finish(&builder), probes->test))
		accumArrayResult(probes->array, PointerGetDatum(object), false, JSONBOID, CurrentMemoryContext);
	pfree(builder.items.data);
	pfree(builder.offsets.data);
}

static void
add_probe(Probes *probes, const GqlValue *value)
{
	if (!gql_is_null(value) && is_storable(value))
		add_object(probes, value->kind == GQL_LIST && gql_count(value) >= LONG_LIST ? NULL : value);
}

static bool
parse_integer(const char *text, int64 *number)
{
	char *end;

	errno = 0;
	*number = strtoi64(text, &end, 10);
	return errno == 0 && end != text && *end == '\0';
}

/* Every value that converts to this text. */
static void
add_spellings(Probes *probes, const GqlValue *string)
{
	char *text = gql_as_cstring(string);
	int length = gql_payload_size(string);
	char *bytes = palloc(pg_b64_dec_len(length) + 1);
	int size = pg_b64_decode(text, length, (void *) bytes, pg_b64_dec_len(length) + 1);
	char *end;
	double number = strtod(text, &end);
	const GqlValue *decimal = gql_decimal_parse(text, length);

	add_probe(probes, string);
	if (text[0] == '[' || text[0] == '{')
		add_object(probes, NULL);
	else if (strcmp(text, "true") == 0 || strcmp(text, "false") == 0)
		add_probe(probes, gql_bool(text[0] == 't'));
	else if (decimal != NULL)
		add_probe(probes, decimal);
	else if (end != text && *end == '\0')
		add_probe(probes, gql_float(number));
	if (size >= 0)
		add_probe(probes, gql_bytes(bytes, size));
	for (GqlKind kind = GQL_DATETIME; kind <= GQL_DURATION; kind++)
	{
		const GqlValue *temporal = gql_temporal_restore(kind, text, length);

		if (temporal != NULL)
			add_probe(probes, temporal);
	}
}

static void
add_candidate(Probes *probes, const GqlValue *value, bool is_spelling)
{
	CHECK_FOR_INTERRUPTS();
	if (is_spelling && value->kind == GQL_STRING)
		add_spellings(probes, value);
	else
		add_probe(probes, value);
}

static int
list_length_of(const GqlValue *list)
{
	if (list->kind != GQL_LIST)
		gql_type_error("IN", GQL_T_LIST, list);
	return gql_count(list);
}

Datum
gql_probes(const text *key, const GqlValue *value, bool is_list, bool is_spelling, GqlEntryTest test)
{
	Probes probes = {key, test, initArrayResult(JSONBOID, CurrentMemoryContext, false)};

	for (int i = 0; i < (is_list ? list_length_of(value) : 1); i++)
		add_candidate(&probes, is_list ? gql_list_item(value, i) : value, is_spelling);
	return makeArrayResult(probes.array, CurrentMemoryContext);
}

/* gql.prefix_end(prefix): a value above all strings that start with it. */
PG_FUNCTION_INFO_V1(gql_sql_prefix_end);
Datum
gql_sql_prefix_end(PG_FUNCTION_ARGS)
{
	const GqlValue *prefix = PG_GETARG_GQL(0);
	bool is_utf8 = GetDatabaseEncoding() == PG_UTF8;
	char *text;

	if (prefix->kind != GQL_STRING)
		PG_RETURN_NULL();
	text = gql_as_cstring(prefix);

	/* The last character that can be raised by its last byte, and still be one, ends the bound. */
	for (int end = gql_payload_size(prefix); end > 0;)
	{
		int start = pg_mbcliplen(text, end, end - 1);
		unsigned char *last = (unsigned char *) &text[end - 1];

		if (*last < 0x7f || (is_utf8 && *last >= 0x80 && *last < 0xbf))
		{
			(*last)++;
			PG_RETURN_GQL(gql_string(text, end));
		}
		if (gql_payload_size(prefix) - start > 64)
			break;
		end = start;
	}

	/* The least value of the kind after strings. */
	PG_RETURN_GQL(gql_bool(false));
}

/* gql.comparable(value): null for a value that equals nothing, not even itself. */
PG_FUNCTION_INFO_V1(gql_sql_comparable);
Datum
gql_sql_comparable(PG_FUNCTION_ARGS)
{
	const GqlValue *value = PG_GETARG_GQL(0);

	PG_RETURN_GQL(gql_equals(value, value) == GQL_TRUE ? value : gql_null());
}

/* The id that a value names, as an element itself, as id() or as elementId() would give it. */
static bool
named_id(const GqlValue *value, int64 spelling, bool of_vertex, int64 *id)
{
	if (spelling == GQL_INT && value->kind == GQL_DECIMAL)
		return gql_decimal_is_int(value, id);
	if (spelling == GQL_INT && value->kind == GQL_FLOAT)
	{
		double number = gql_as_float(value);

		if (isnan(number) || !FLOAT8_FITS_IN_INT64(number) || number != rint(number))
			return false;
		*id = (int64) number;
		return true;
	}
	if (value->kind != spelling)
		return false;
	if (value->kind == GQL_STRING)
	{
		char *text = gql_as_cstring(value);

		return strlen(text) > 2 && parse_integer(text + 2, id) &&
			   strcmp(text, psprintf("%c:%lld", of_vertex ? 'v' : 'e', (long long) *id)) == 0;
	}
	if (value->kind != GQL_INT && value->kind != GQL_VERTEX && value->kind != GQL_EDGE)
		return false;
	*id = value->kind == GQL_INT ? gql_as_int(value) : gql_element_id(value);
	return true;
}

/* gql.id_in(value, spelling, of_vertex) */
PG_FUNCTION_INFO_V1(gql_sql_id_in);
Datum
gql_sql_id_in(PG_FUNCTION_ARGS)
{
	int64 id;

	if (!named_id(PG_GETARG_GQL(0), PG_GETARG_INT64(1), PG_GETARG_BOOL(2), &id))
		PG_RETURN_NULL();
	PG_RETURN_INT64(id);
}

/* gql.ids_in(list, spelling, of_vertex) */
PG_FUNCTION_INFO_V1(gql_sql_ids_in);
Datum
gql_sql_ids_in(PG_FUNCTION_ARGS)
{
	const GqlValue *list = PG_GETARG_GQL(0);
	ArrayBuildState *ids = initArrayResult(INT8OID, CurrentMemoryContext, false);
	int64 id;

	for (int i = 0; i < list_length_of(list); i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (named_id(gql_list_item(list, i), PG_GETARG_INT64(1), PG_GETARG_BOOL(2), &id))
			accumArrayResult(ids, Int64GetDatum(id), false, INT8OID, CurrentMemoryContext);
	}
	return makeArrayResult(ids, CurrentMemoryContext);
}
