/*
 * declared.c
 *	  The hidden functions that declared queries call.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "functions/builtin.h"

static const GqlValue *
list_contains(const GqlValue *list, const GqlValue *item)
{
	for (int i = 0; i < gql_count(list); i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (gql_equals(gql_list_item(list, i), item) == GQL_TRUE)
			return gql_bool(true);
	}
	return gql_bool(false);
}

static const GqlValue *
fn_contains(GqlCall *call)
{
	const GqlValue *whole = call->args[0];
	const GqlValue *part = call->args[1];

	if (whole->kind == GQL_LIST)
		return list_contains(whole, part);
	if (whole->kind != GQL_STRING || part->kind != GQL_STRING)
		return gql_null();
	return gql_bool(
		DatumGetBool(DirectFunctionCall2(gql_sql_contains, PointerGetDatum(whole), PointerGetDatum(part))));
}

/* The first argument holds, for each constraint, the list of the elements that have the key in the second. */
static const GqlValue *
fn_keyed_element(GqlCall *call)
{
	const GqlValue *lists = call->args[0];
	const GqlValue *found = gql_null();

	for (int i = 0; lists->kind == GQL_LIST && i < gql_count(lists); i++)
	{
		const GqlValue *list = gql_list_item(lists, i);

		for (int j = 0; list->kind == GQL_LIST && j < gql_count(list); j++)
		{
			if (!gql_is_null(found) && gql_order(found, gql_list_item(list, j)) != 0)
				ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
						errmsg("key %s is ambiguous", gql_describe_value(call->args[1])),
						errdetail("It fits different elements under different unique constraints."));
			found = gql_list_item(list, j);
		}
	}
	return found;
}

static const GqlValue *
fn_keyed_end(GqlCall *call)
{
	const GqlValue *vertex = fn_keyed_element(call);

	if (vertex->kind != GQL_VERTEX)
		ereport(ERROR, errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
				errmsg("no vertex has the key %s", gql_describe_value(call->args[1])),
				errhint("A key is a property under a unique constraint."));
	return vertex;
}

/* The look-ups are stable so that a plan, which may be made long before, never folds them into an error. */
const GqlFunction gql_declared_functions[] = {
	{"$contains", fn_contains, 2, 2, {GQL_T_ANY}, GQL_T_BOOL},
	{"$keyed_element",
	 fn_keyed_element,
	 2,
	 2,
	 {GQL_T_LIST, GQL_T_ANY},
	 GQL_T_ELEMENT,
	 GQL_FN_NULLS | GQL_FN_STABLE},
	{"$keyed_end", fn_keyed_end, 2, 2, {GQL_T_LIST, GQL_T_ANY}, GQL_T_VERTEX, GQL_FN_NULLS | GQL_FN_STABLE},
	{NULL},
};
