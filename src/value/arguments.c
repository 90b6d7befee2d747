/*
 * arguments.c
 *	  Reads the arguments of SQL functions that take values in bulk.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/primnodes.h"
#include "utils/builtins.h"

#include "value/arguments.h"

static Oid
argument_type(FunctionCallInfo fcinfo, int index)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, index);

	switch (type)
	{
		case INT8OID:
		case INT4OID:
		case FLOAT8OID:
		case BOOLOID:
		case TEXTOID:
		case UNKNOWNOID:
			return type;
		default:
			if (type != gql_value_type())
				ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
								errmsg("argument %d cannot be of type %s", index + 1,
									   format_type_extended(type, -1, FORMAT_TYPE_ALLOW_INVALID)),
								errhint("Convert it with gql.from_sql().")));
			return InvalidOid;
	}
}

void
gql_arguments_init(GqlArguments *arguments, FunctionCallInfo fcinfo, int first)
{
	MemoryContext context = fcinfo->flinfo->fn_mcxt;
	int count = PG_NARGS() - first;

	arguments->first = first;
	arguments->count = count;
	arguments->types = MemoryContextAlloc(context, count * sizeof(Oid));
	arguments->values = MemoryContextAlloc(context, count * sizeof(GqlValue *));
	for (int i = 0; i < count; i++)
		arguments->types[i] = argument_type(fcinfo, first + i);
}

static const GqlValue *
box(Datum datum, Oid type)
{
	text *string;

	switch (type)
	{
		case INT8OID:
			return gql_int(DatumGetInt64(datum));
		case INT4OID:
			return gql_int(DatumGetInt32(datum));
		case FLOAT8OID:
			return gql_float(DatumGetFloat8(datum));
		case BOOLOID:
			return gql_bool(DatumGetBool(datum));
		case TEXTOID:
			string = DatumGetTextPP(datum);
			return gql_string(VARDATA_ANY(string), (int) VARSIZE_ANY_EXHDR(string));
		case UNKNOWNOID:
			return gql_cstring(DatumGetCString(datum));
		default:
			return DatumGetGqlValue(datum);
	}
}

const GqlValue **
gql_arguments_read(GqlArguments *arguments, FunctionCallInfo fcinfo)
{
	const NullableDatum *args = fcinfo->args + arguments->first;

	for (int i = 0; i < arguments->count; i++)
		arguments->values[i] = args[i].isnull ? gql_null() : box(args[i].value, arguments->types[i]);
	return arguments->values;
}

const GqlValue **
gql_array_items(ArrayType *array, int *count)
{
	Datum *datums;
	bool *nulls;
	const GqlValue **items;

	deconstruct_array(array, ARR_ELEMTYPE(array), -1, false, TYPALIGN_DOUBLE, &datums, &nulls, count);
	items = palloc_array(const GqlValue *, *count);
	for (int i = 0; i < *count; i++)
		items[i] = nulls[i] ? gql_null() : DatumGetGqlValue(datums[i]);
	pfree(datums);
	pfree(nulls);
	return items;
}

/* get_fn_expr_arg_stable() also accepts the variables of PL/pgSQL, which change under a simple expression. */
bool
gql_argument_is_constant(FunctionCallInfo fcinfo, int index)
{
	Node *call = fcinfo->flinfo->fn_expr;

	return call != NULL && IsA(call, FuncExpr) && IsA(list_nth(((FuncExpr *) call)->args, index), Const);
}

void
gql_check_names(const char *what, const GqlValue *names)
{
	if (names->kind != GQL_LIST)
		gql_type_error(what, GQL_T_LIST, names);
	for (int i = 0; i < gql_count(names); i++)
		if (gql_list_item(names, i)->kind != GQL_STRING)
			gql_type_error(what, GQL_T_STRING, gql_list_item(names, i));
}
