/*
 * items.c
 *	  The set-returning functions behind UNWIND.
 */
#include "postgres.h"

#include "funcapi.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"

#include "value/value.h"

static int
item_count(const GqlValue *value)
{
	return value->kind == GQL_LIST ? gql_count(value) : 1;
}

PG_FUNCTION_INFO_V1(gql_sql_items);
Datum
gql_sql_items(PG_FUNCTION_ARGS)
{
	const GqlValue *value = PG_GETARG_GQL(0);
	FuncCallContext *calls = SRF_IS_FIRSTCALL() ? SRF_FIRSTCALL_INIT() : SRF_PERCALL_SETUP();

	if (calls->call_cntr >= (uint64) item_count(value))
		SRF_RETURN_DONE(calls);
	if (value->kind == GQL_LIST)
		value = gql_list_item(value, (int) calls->call_cntr);
	SRF_RETURN_NEXT(calls, gql_return(fcinfo, value));
}

/* The position of a range's last item.  False if it has none.  The step is not 0. */
static bool
last_position(int64 start, int64 end, int64 step, uint64 *last)
{
	if (step > 0 ? start > end : start < end)
		return false;
	*last = step > 0 ? ((uint64) end - start) / step : ((uint64) start - end) / -(uint64) step;
	return true;
}

static int64
range_argument(FunctionCallInfo fcinfo, int index)
{
	const GqlValue *argument = gql_whole(PG_GETARG_GQL(index));

	if (argument->kind != GQL_INT)
		gql_type_error("range()", GQL_T_INT, argument);
	return gql_as_int(argument);
}

PG_FUNCTION_INFO_V1(gql_sql_range_items);
Datum
gql_sql_range_items(PG_FUNCTION_ARGS)
{
	int64 start = range_argument(fcinfo, 0);
	int64 end = range_argument(fcinfo, 1);
	int64 step = range_argument(fcinfo, 2);
	FuncCallContext *calls;
	const GqlValue *item;

	if (SRF_IS_FIRSTCALL())
	{
		if (step == 0)
			ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
							errmsg("the step of range() must not be zero")));
		calls = SRF_FIRSTCALL_INIT();
		if (!last_position(start, end, step, &calls->max_calls))
			SRF_RETURN_DONE(calls);
	}
	calls = SRF_PERCALL_SETUP();
	if (calls->call_cntr > calls->max_calls)
		SRF_RETURN_DONE(calls);
	item = gql_int((int64) (start + calls->call_cntr * step));
	SRF_RETURN_NEXT(calls, PointerGetDatum(item));
}

/* Fills in the arguments of the call that the planner asks the rows of.  False unless all are known. */
static bool
known_arguments(Node *node, const GqlValue **values, int count)
{
	SupportRequestRows *request = (SupportRequestRows *) node;

	if (!IsA(node, SupportRequestRows) || request->node == NULL || !IsA(request->node, FuncExpr))
		return false;
	for (int i = 0; i < count; i++)
	{
		Node *argument = list_nth(((FuncExpr *) request->node)->args, i);

		if (request->root != NULL)
			argument = estimate_expression_value(request->root, argument);
		if (!IsA(argument, Const) || ((Const *) argument)->constisnull)
			return false;
		values[i] = DatumGetGqlValue(((Const *) argument)->constvalue);
	}
	return true;
}

PG_FUNCTION_INFO_V1(gql_sql_range_items_support);
Datum
gql_sql_range_items_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);
	const GqlValue *range[3];
	uint64 last;

	if (!known_arguments(request, range, lengthof(range)) || range[0]->kind != GQL_INT ||
		range[1]->kind != GQL_INT || range[2]->kind != GQL_INT || gql_as_int(range[2]) == 0)
		PG_RETURN_POINTER(NULL);
	((SupportRequestRows *) request)->rows =
		last_position(gql_as_int(range[0]), gql_as_int(range[1]), gql_as_int(range[2]), &last)
			? (double) last + 1
			: 0;
	PG_RETURN_POINTER(request);
}
