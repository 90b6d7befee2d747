/*
 * loop_support.c
 *	  The small functions that comprehensions, quantifiers and REDUCE are lowered to.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"

#include "value/value.h"

PG_FUNCTION_INFO_V1(gql_sql_as_list);
Datum
gql_sql_as_list(PG_FUNCTION_ARGS)
{
	const GqlValue *value = PG_GETARG_GQL(0);

	if (value->kind != GQL_LIST)
		gql_type_error("IN", GQL_T_LIST, value);
	PG_RETURN_GQL(value);
}

/* The number of rows that gql.items() gives. */
PG_FUNCTION_INFO_V1(gql_sql_item_count);
Datum
gql_sql_item_count(PG_FUNCTION_ARGS)
{
	const GqlValue *value = PG_GETARG_GQL(0);

	PG_RETURN_INT64(value->kind == GQL_LIST ? gql_count(value) : 1);
}

/* Whether exactly one of an array's truths is true. */
PG_FUNCTION_INFO_V1(gql_sql_single);
Datum
gql_sql_single(PG_FUNCTION_ARGS)
{
	ArrayIterator truths = array_create_iterator(PG_GETARG_ARRAYTYPE_P(0), 0, NULL);
	bool any_unknown = false;
	int count = 0;
	Datum truth;
	bool unknown;

	while (count < 2 && array_iterate(truths, &truth, &unknown))
	{
		any_unknown |= unknown;
		count += !unknown && DatumGetBool(truth);
	}
	if (count < 2 && any_unknown)
		PG_RETURN_NULL();
	PG_RETURN_BOOL(count == 1);
}
