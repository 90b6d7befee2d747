/*
 * box.c
 *	  The SQL functions between values and the native types that plans use where the kind is known.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "value/value.h"

PG_FUNCTION_INFO_V1(gql_sql_box_int);
Datum
gql_sql_box_int(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(gql_int(PG_GETARG_INT64(0)));
}

PG_FUNCTION_INFO_V1(gql_sql_box_float);
Datum
gql_sql_box_float(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(gql_float(PG_GETARG_FLOAT8(0)));
}

PG_FUNCTION_INFO_V1(gql_sql_box_bool);
Datum
gql_sql_box_bool(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(gql_bool(PG_GETARG_BOOL(0)));
}

PG_FUNCTION_INFO_V1(gql_sql_box_text);
Datum
gql_sql_box_text(PG_FUNCTION_ARGS)
{
	text *string = PG_GETARG_TEXT_PP(0);

	PG_RETURN_POINTER(gql_string(VARDATA_ANY(string), (int) VARSIZE_ANY_EXHDR(string)));
}

PG_FUNCTION_INFO_V1(gql_sql_vertex);
Datum
gql_sql_vertex(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(gql_element(GQL_VERTEX, PG_GETARG_OID(0), PG_GETARG_INT64(1)));
}

PG_FUNCTION_INFO_V1(gql_sql_edge);
Datum
gql_sql_edge(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(gql_element(GQL_EDGE, PG_GETARG_OID(0), PG_GETARG_INT64(1)));
}

static inline const GqlValue *
argument_of(FunctionCallInfo fcinfo, GqlKinds kinds)
{
	const GqlValue *value = PG_GETARG_GQL(0);

	if (unlikely(!(GQL_KIND(value->kind) & kinds)))
		gql_type_error("the query", kinds, value);
	return value;
}

PG_FUNCTION_INFO_V1(gql_sql_as_int);
Datum
gql_sql_as_int(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(gql_as_int(argument_of(fcinfo, GQL_T_INT)));
}

/* An integer is taken too, as it is wherever a float is expected. */
PG_FUNCTION_INFO_V1(gql_sql_as_float);
Datum
gql_sql_as_float(PG_FUNCTION_ARGS)
{
	const GqlValue *number = argument_of(fcinfo, GQL_T_NUMBER);

	PG_RETURN_FLOAT8(gql_as_number(number));
}

PG_FUNCTION_INFO_V1(gql_sql_as_bool);
Datum
gql_sql_as_bool(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(gql_as_bool(argument_of(fcinfo, GQL_T_BOOL)));
}

PG_FUNCTION_INFO_V1(gql_sql_as_text);
Datum
gql_sql_as_text(PG_FUNCTION_ARGS)
{
	const GqlValue *string = argument_of(fcinfo, GQL_T_STRING);

	PG_RETURN_TEXT_P(cstring_to_text_with_len(string->payload, gql_payload_size(string)));
}

PG_FUNCTION_INFO_V1(gql_sql_as_vertex);
Datum
gql_sql_as_vertex(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(gql_element_id(argument_of(fcinfo, GQL_T_VERTEX)));
}

PG_FUNCTION_INFO_V1(gql_sql_as_edge);
Datum
gql_sql_as_edge(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(gql_element_id(argument_of(fcinfo, GQL_T_EDGE)));
}

PG_FUNCTION_INFO_V1(gql_sql_as_count);
Datum
gql_sql_as_count(PG_FUNCTION_ARGS)
{
	const GqlValue *count = PG_GETARG_GQL_OR_NULL(0);
	const char *clause;

	if (count->kind == GQL_INT && gql_as_int(count) >= 0)
		PG_RETURN_INT64(gql_as_int(count));
	clause = PG_ARGISNULL(1) ? "a count" : text_to_cstring(PG_GETARG_TEXT_PP(1));
	if (count->kind != GQL_INT)
		gql_type_error(clause, GQL_T_INT, count);
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s must not be negative", clause)));
}
