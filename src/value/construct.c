/*
 * construct.c
 *	  The SQL functions that make lists and maps from arguments and arrays, and arrays from lists.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "value/arguments.h"

static const GqlValue **
variadic_items(FunctionCallInfo fcinfo, int first)
{
	GqlArguments *arguments = fcinfo->flinfo->fn_extra;

	if (arguments == NULL)
	{
		arguments = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(GqlArguments));
		gql_arguments_init(arguments, fcinfo, first);
		fcinfo->flinfo->fn_extra = arguments;
	}
	return gql_arguments_read(arguments, fcinfo);
}

static const GqlValue *
make_map(const GqlValue *keys, const GqlValue **items, int count)
{
	const GqlValue *map;
	GqlBuilder builder;

	gql_check_names("a map's keys", keys);
	if (gql_count(keys) != count)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("a map needs as many values as keys")));
	gql_builder_init(&builder);
	for (int i = 0; i < count; i++)
		gql_map_add(&builder, gql_list_item(keys, i)->payload, gql_payload_size(gql_list_item(keys, i)),
					items[i]);
	map = gql_map_finish(&builder);
	gql_builder_free(&builder);
	return map;
}

PG_FUNCTION_INFO_V1(gql_sql_list);
Datum
gql_sql_list(PG_FUNCTION_ARGS)
{
	PG_RETURN_GQL(gql_list(variadic_items(fcinfo, 0), PG_NARGS()));
}

PG_FUNCTION_INFO_V1(gql_sql_map);
Datum
gql_sql_map(PG_FUNCTION_ARGS)
{
	PG_RETURN_GQL(make_map(PG_GETARG_GQL_OR_NULL(0), variadic_items(fcinfo, 1), PG_NARGS() - 1));
}

PG_FUNCTION_INFO_V1(gql_sql_list_of);
Datum
gql_sql_list_of(PG_FUNCTION_ARGS)
{
	int count;
	const GqlValue **items = gql_array_items(PG_GETARG_ARRAYTYPE_P(0), &count);

	PG_RETURN_GQL(gql_list(items, count));
}

PG_FUNCTION_INFO_V1(gql_sql_map_of);
Datum
gql_sql_map_of(PG_FUNCTION_ARGS)
{
	int count;
	const GqlValue **items = gql_array_items(PG_GETARG_ARRAYTYPE_P(1), &count);

	PG_RETURN_GQL(make_map(PG_GETARG_GQL(0), items, count));
}

PG_FUNCTION_INFO_V1(gql_sql_list_array);
Datum
gql_sql_list_array(PG_FUNCTION_ARGS)
{
	const GqlValue *list = PG_GETARG_GQL(0);
	int lower_bound = 1;
	int count;
	Datum *items;
	bool *nulls;

	if (list->kind != GQL_LIST)
		gql_type_error("IN", GQL_T_LIST, list);
	count = gql_count(list);
	items = palloc_array(Datum, count);
	nulls = palloc_array(bool, count);
	for (int i = 0; i < count; i++)
	{
		items[i] = PointerGetDatum(gql_list_item(list, i));
		nulls[i] = gql_is_null(gql_list_item(list, i));
	}
	PG_RETURN_ARRAYTYPE_P(construct_md_array(items, nulls, 1, &count, &lower_bound, gql_value_type(), -1,
											 false, TYPALIGN_DOUBLE));
}
