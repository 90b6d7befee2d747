/*
 * attempt.c
 *	  The functions with which a plan tests a condition early, before it is known that the row gets that far.
 *
 * $attempt() gives null in place of an error, and notes the failure for $succeeded(), which the same
 * expression calls right after.  An error is caught without a subtransaction, which is sound only for code
 * that holds nothing but memory.  So what reads the graph has just the kinds of its arguments checked.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "nodes/value.h"
#include "parser/parse_func.h"
#include "utils/lsyscache.h"

#include "functions/attempt.h"

static const char *const operators[] = {"add",     "subtract",    "multiply",   "divide",    "modulo",
										"power",   "concat",      "matches",    "subscript", "cast_to",
										"equals",  "less",        "less_equal", "greater",   "greater_equal",
										"in_list", "starts_with", "ends_with",  "contains"};

typedef struct Operation
{
	const GqlValue *name;
	GqlCall call; /* its function is NULL for an operator */
	FmgrInfo operator;
	bool gives_truth;
	bool subscripts;
} Operation;

static bool failed;
static TimestampTz last_failure; /* the start of its transaction */

static void
find_operator(Operation *operation, char *name)
{
	Oid types[2] = {gql_value_type(), gql_value_type()};
	Oid function = LookupFuncName(list_make2(makeString("gql"), makeString(name)), 2, types, false);

	fmgr_info_cxt(function, &operation->operator, operation->call.state_context);
	operation->gives_truth = get_func_rettype(function) == BOOLOID;
	operation->subscripts = strcmp(name, "subscript") == 0;
}

static Operation *
new_operation(const GqlValue *name, int nargs, MemoryContext context)
{
	MemoryContext previous = MemoryContextSwitchTo(context);
	Operation *operation = palloc0_object(Operation);
	char *text = gql_as_cstring(name);
	const GqlFunction *function = gql_find_function(text);
	bool known = function != NULL && nargs >= function->min_args && nargs <= function->max_args &&
				 !(function->flags & GQL_FN_VOLATILE);

	operation->name = gql_value_copy(name);
	operation->call = (GqlCall){function, nargs, .state_context = context};
	MemoryContextSwitchTo(previous);
	for (int i = 0; i < (int) lengthof(operators) && text[0] == ':' && nargs == 2 && !known; i++)
	{
		known = strcmp(text + 1, operators[i]) == 0;
		if (known)
			find_operator(operation, text + 1);
	}
	if (!known)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION), errmsg("\"%s\" cannot be attempted", text));
	return operation;
}

static const GqlValue *
apply_operator(Operation *operation)
{
	LOCAL_FCINFO(fcinfo, 2);
	Datum result;

	InitFunctionCallInfoData(*fcinfo, &operation->operator, 2, InvalidOid, NULL, NULL);
	for (int i = 0; i < 2; i++)
	{
		const GqlValue *arg = operation->call.args[i];

		if (gql_is_null(arg) && (operation->operator.fn_strict || i == 1))
			return arg;
		fcinfo->args[i] = (NullableDatum){PointerGetDatum(arg), gql_is_null(arg)};
	}
	result = FunctionCallInvoke(fcinfo);
	if (fcinfo->isnull)
		return gql_null();
	return operation->gives_truth ? gql_bool(DatumGetBool(result)) : DatumGetGqlValue(result);
}

static const GqlValue *
apply(Operation *operation)
{
	GqlCall *call = &operation->call;
	bool has_null = false;

	if (call->function == NULL)
		return apply_operator(operation);
	for (int i = 0; i < call->nargs; i++)
	{
		if (gql_is_null(call->args[i]))
			has_null = true;
		else if (!(GQL_KIND(call->args[i]->kind) & gql_function_argument(call->function, i)))
			return NULL;
	}
	return has_null && !(call->function->flags & GQL_FN_NULLS) ? gql_null() : call->function->call(call);
}

/*
 * A temporal function is stable only because of the clock and the time zone, unless it is given an element.
 */
static bool
may_read_graph(const Operation *operation)
{
	const GqlCall *call = &operation->call;
	bool has_element = false;

	for (int i = 0; i < call->nargs; i++)
		has_element |= (GQL_KIND(call->args[i]->kind) & (GQL_T_ELEMENT | GQL_T_PATH)) != 0;
	if (call->function == NULL)
		return operation->subscripts && has_element && call->args[1]->kind == GQL_STRING;
	return (call->function->flags & GQL_FN_STABLE) &&
		   (has_element || (call->function->result & ~GQL_T_TEMPORAL));
}

static const GqlValue *
attempt(Operation *operation, const GqlValue **args)
{
	MemoryContext context = CurrentMemoryContext;
	const GqlValue *volatile result = NULL;

	operation->call.args = args;
	if (may_read_graph(operation))
		return apply(operation);
	PG_TRY();
	{
		result = apply(operation);
	}
	PG_CATCH();
	{
		if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_DATA_EXCEPTION &&
			geterrcode() != ERRCODE_PROGRAM_LIMIT_EXCEEDED)
			PG_RE_THROW();
		MemoryContextSwitchTo(context);
		FlushErrorState();
	}
	PG_END_TRY();
	return result;
}

const GqlValue *
gql_attempt(const char *name, const GqlValue **args, int nargs)
{
	return attempt(new_operation(gql_cstring(name), nargs, CurrentMemoryContext), args);
}

static const GqlValue *
null_for_failure(const GqlValue *result)
{
	if (result != NULL)
		return result;
	failed = true;
	last_failure = GetCurrentTransactionStartTimestamp();
	return gql_null();
}

static const GqlValue *
fn_attempt(GqlCall *call)
{
	const GqlValue *name = call->args[0];

	if (gql_is_null(name))
		return name;
	if (call->state == NULL || gql_order(((Operation *) call->state)->name, name) != 0)
		call->state = new_operation(name, call->nargs - 1, call->state_context);
	return null_for_failure(attempt(call->state, call->args + 1));
}

/* Takes a value, and the kinds that it must be of. */
static const GqlValue *
fn_expect(GqlCall *call)
{
	return null_for_failure((GQL_KIND(call->args[0]->kind) & gql_as_int(call->args[1])) ? call->args[0]
																						: NULL);
}

static const GqlValue *
fn_begin_attempts(GqlCall *call)
{
	failed = false;
	return gql_bool(true);
}

/*
 * Null after a failure, since the planner takes IS NULL to be rarely true.  It drops $begin_attempts() beside
 * a constant that cannot pass, so the failure may be an earlier one.  Only this transaction's gets a late
 * check.
 */
static const GqlValue *
fn_succeeded(GqlCall *call)
{
	return failed && last_failure == GetCurrentTransactionStartTimestamp() ? gql_null() : gql_bool(true);
}

/* Whether all lenient copies so far have been exact.  Those of other processes are not known. */
static const GqlValue *
fn_none_failed(GqlCall *call)
{
	return gql_bool(last_failure != GetCurrentTransactionStartTimestamp() && !IsInParallelMode());
}

/* Its argument, at no time before a row needs it. */
static const GqlValue *
fn_late(GqlCall *call)
{
	return call->args[0];
}

const GqlFunction gql_attempt_functions[] = {
	{"$attempt",
	 fn_attempt,
	 1,
	 GQL_FN_VARIADIC,
	 {GQL_T_STRING, GQL_T_ANY},
	 GQL_T_ANY,
	 GQL_FN_STABLE | GQL_FN_NULLS},
	{"$expect", fn_expect, 2, 2, {GQL_T_ANY, GQL_T_INT}, GQL_T_ANY, GQL_FN_STABLE},
	{"$begin_attempts", fn_begin_attempts, 0, 0, {0}, GQL_T_BOOL, GQL_FN_STABLE},
	{"$succeeded", fn_succeeded, 0, 0, {0}, GQL_T_BOOL, GQL_FN_STABLE},
	{"$none_failed", fn_none_failed, 0, 0, {0}, GQL_T_BOOL, GQL_FN_STABLE},
	{"$late", fn_late, 1, 1, {GQL_T_ANY}, GQL_T_ANY, GQL_FN_VOLATILE},
	{NULL},
};
