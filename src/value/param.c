/*
 * param.c
 *	  Reads a query's parameters.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "settings.h"
#include "value/arguments.h"
#include "value/decimal.h"
#include "value/param.h"
#include "value/tagged.h"

/* Up to this size, to compare a parameter with the last one costs next to nothing. */
#define CHEAP_COMPARISON 1024

/* What a call site of gql.param() converted last. */
typedef struct LastParam
{
	bool is_fixed;         /* the arguments are constants or external parameters */
	Datum params;          /* if "value" holds for as long as this is passed; else 0 */
	MemoryContext context; /* of the next two; made when it is first needed */
	GqlJson json;
	const GqlValue *value;
} LastParam;

/* Of type null if there are none. */
static GqlJson
params_object(Datum params)
{
	GqlJson object = {JENTRY_ISNULL, 0, NULL};

	if (params == (Datum) 0)
		return object;
	object = gql_json_root(params);
	if (!gql_json_is_object(object))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("params must be a JSON object")));
	return object;
}

static GqlJson
find_param(GqlJson object, const char *name, int length)
{
	GqlJson json;

	if (!gql_json_find(object, name, length, &json))
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_PARAMETER), errmsg("parameter \"$%.*s\" is missing", length, name),
				 errhint("Pass it in params, under the key \"%.*s\".", length, name)));
	if (json.length > gql_max_param_bytes)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("parameter \"$%.*s\" is larger than %d bytes", length, name, gql_max_param_bytes),
				 errhint("The setting gql.max_param_bytes is the limit.")));
	return json;
}

const GqlValue *
gql_param(Jsonb *params, const char *name, int name_length)
{
	return gql_read_tagged(find_param(params_object(PointerGetDatum(params)), name, name_length), true);
}

static const GqlValue *
read_exactly(GqlJson json)
{
	GqlJsonCursor items;
	GqlBuilder list;

	if (json.type == JENTRY_ISNUMERIC)
		return gql_decimal(json.data);
	if (json.type != JENTRY_ISCONTAINER || gql_json_is_object(json))
		return gql_read_tagged(json, true);
	check_stack_depth();
	gql_check_cap(GQL_MAX_LITERAL_ITEMS, gql_json_count(json));
	items = gql_json_cursor(json, 0);
	gql_builder_init(&list);
	for (int i = 0; i < gql_json_count(json); i++)
	{
		CHECK_FOR_INTERRUPTS();
		gql_list_add(&list, read_exactly(gql_json_next(&items)));
	}
	return gql_list_finish(&list);
}

const GqlValue *
gql_exact_param(Jsonb *params, const char *name, int name_length)
{
	return read_exactly(find_param(params_object(PointerGetDatum(params)), name, name_length));
}

void
gql_require_params(Jsonb *params, const GqlValue *names)
{
	GqlJson object = params_object(PointerGetDatum(params));

	gql_refresh_caps();
	gql_check_names("gql.require_params()", names);
	for (int i = 0; i < gql_count(names); i++)
		find_param(object, gql_list_item(names, i)->payload, gql_payload_size(gql_list_item(names, i)));
}

PG_FUNCTION_INFO_V1(gql_sql_require_params);
Datum
gql_sql_require_params(PG_FUNCTION_ARGS)
{
	gql_require_params(PG_ARGISNULL(0) ? NULL : PG_GETARG_JSONB_P(0), PG_GETARG_GQL_OR_NULL(1));
	PG_RETURN_BOOL(true);
}

static bool
is_last(const LastParam *last, GqlJson json)
{
	return last->value != NULL && last->json.type == json.type && last->json.length == json.length &&
		   memcmp(last->json.data, json.data, json.length) == 0;
}

static void
convert(LastParam *last, GqlJson json, MemoryContext parent)
{
	const GqlValue *value = gql_read_tagged(json, true);
	MemoryContext previous;

	last->value = NULL;
	if (last->context == NULL)
		last->context = AllocSetContextCreate(parent, "gql parameter", ALLOCSET_SMALL_SIZES);
	MemoryContextReset(last->context);
	previous = MemoryContextSwitchTo(last->context);
	last->json = json;
	last->json.data = memcpy(palloc(json.length), json.data, json.length);
	last->value = gql_value_copy(value);
	MemoryContextSwitchTo(previous);
}

/*
 * A scalar is converted on each call, and a container when its bytes change.  Where even looking would be
 * costly, fixed arguments are taken at their word.  Not so small ones, which may be variables of PL/pgSQL:
 * those pass for external parameters, yet change under an expression that is evaluated outside a plan.
 */
PG_FUNCTION_INFO_V1(gql_sql_param);
Datum
gql_sql_param(PG_FUNCTION_ARGS)
{
	FmgrInfo *site = fcinfo->flinfo;
	LastParam *last = site->fn_extra;
	Datum params = PG_ARGISNULL(0) ? (Datum) 0 : PG_GETARG_DATUM(0);
	GqlJson object;
	GqlJson json;
	text *name;
	bool is_costly;

	if (PG_ARGISNULL(1))
		PG_RETURN_NULL();
	if (last != NULL && params != (Datum) 0 && params == last->params)
		PG_RETURN_GQL(last->value);
	name = PG_GETARG_TEXT_PP(1);
	object = params_object(params);
	json = find_param(object, VARDATA_ANY(name), (int) VARSIZE_ANY_EXHDR(name));
	is_costly = json.length > CHEAP_COMPARISON || object.data != VARDATA_ANY(DatumGetPointer(params));
	if (json.type != JENTRY_ISCONTAINER && !is_costly)
		PG_RETURN_GQL(gql_read_tagged(json, true));
	if (last == NULL)
	{
		site->fn_extra = last = MemoryContextAllocZero(site->fn_mcxt, sizeof(LastParam));
		last->is_fixed = get_fn_expr_arg_stable(site, 0) && gql_argument_is_constant(fcinfo, 1);
	}
	last->params = (Datum) 0;
	if (!is_last(last, json))
		convert(last, json, site->fn_mcxt);
	if (last->is_fixed && is_costly)
		last->params = params;
	PG_RETURN_GQL(last->value);
}
