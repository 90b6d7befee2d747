/*
 * function.c
 *	  Finds built-in functions by name, and calls them for plans.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "value/arguments.h"
#include "value/function.h"

/* What gql.call() keeps between the calls of one expression. */
typedef struct CallSite
{
	GqlCall call;
	GqlArguments arguments;
	text *name;      /* NULL if it is a constant */
	GqlKinds *kinds; /* for each argument, what it may be besides null */
} CallSite;

static List *registry = NIL; /* GqlFunction */
static bool registry_is_sorted = false;

void
gql_register_functions(const GqlFunction *table)
{
	MemoryContext previous = MemoryContextSwitchTo(TopMemoryContext);

	for (; table->name != NULL; table++)
		registry = lappend(registry, unconstify(GqlFunction *, table));
	registry_is_sorted = false;
	MemoryContextSwitchTo(previous);
}

static int
compare_functions(const ListCell *a, const ListCell *b)
{
	return pg_strcasecmp(((const GqlFunction *) lfirst(a))->name, ((const GqlFunction *) lfirst(b))->name);
}

static int
compare_name(const void *name, const void *cell)
{
	return pg_strcasecmp(name, ((const GqlFunction *) lfirst((const ListCell *) cell))->name);
}

static List *
sorted_registry(void)
{
	if (!registry_is_sorted)
		list_sort(registry, compare_functions);
	registry_is_sorted = true;
	return registry;
}

const GqlFunction *
gql_find_function(const char *name)
{
	List *functions = sorted_registry();
	const ListCell *cell;

	if (functions == NIL)
		return NULL;
	cell = bsearch(name, list_head(functions), list_length(functions), sizeof(ListCell), compare_name);
	return cell == NULL ? NULL : lfirst(cell);
}

List *
gql_function_names(void)
{
	List *names = NIL;

	foreach_ptr(GqlFunction, function, sorted_registry())
	{
		if (function->name[0] != '$')
			names = lappend(names, pstrdup(function->name));
	}
	return names;
}

GqlKinds
gql_function_argument(const GqlFunction *function, int index)
{
	for (int i = Min(index, GQL_FN_TYPED_ARGS - 1); i >= 0; i--)
		if (function->args[i] != 0)
			return function->args[i];
	return GQL_T_ANY;
}

/* "allowed" is the most changeable that the SQL function is declared to be. */
static const GqlFunction *
callable_function(const char *name, int nargs, int allowed)
{
	const GqlFunction *function = gql_find_function(name);

	if (function == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION), errmsg("function %s() does not exist", name)));
	if (nargs < function->min_args || nargs > function->max_args)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
						errmsg_plural("function %s() does not take %d argument",
									  "function %s() does not take %d arguments", nargs, name, nargs)));
	if (function->flags & (GQL_FN_STABLE | GQL_FN_VOLATILE) & ~allowed)
		ereport(ERROR,
				(errcode(ERRCODE_WRONG_OBJECT_TYPE),
				 errmsg("function %s() must be called through %s", name,
						(function->flags & GQL_FN_VOLATILE) ? "gql.call_volatile()" : "gql.call_stable()")));
	return function;
}

static CallSite *
make_call_site(FunctionCallInfo fcinfo, int allowed)
{
	const GqlFunction *function =
		callable_function(text_to_cstring(PG_GETARG_TEXT_PP(0)), PG_NARGS() - 1, allowed);
	MemoryContext previous = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	CallSite *site = palloc0_object(CallSite);

	gql_arguments_init(&site->arguments, fcinfo, 1);
	if (!gql_argument_is_constant(fcinfo, 0))
		site->name = PG_GETARG_TEXT_P_COPY(0);
	site->call.function = function;
	site->call.nargs = site->arguments.count;
	site->call.state_context = CurrentMemoryContext;
	site->kinds = palloc_array(GqlKinds, site->call.nargs);
	for (int i = 0; i < site->call.nargs; i++)
		site->kinds[i] = gql_function_argument(function, i);
	MemoryContextSwitchTo(previous);
	return site;
}

static bool
same_text(const text *a, const text *b)
{
	return VARSIZE_ANY_EXHDR(a) == VARSIZE_ANY_EXHDR(b) &&
		   memcmp(VARDATA_ANY(a), VARDATA_ANY(b), VARSIZE_ANY_EXHDR(a)) == 0;
}

static void
wrong_argument(const CallSite *site, int index)
{
	const char *name = site->call.function->name;
	const char *what;

	if (name[0] == '$')
		what = name + 1;
	else if (site->call.nargs == 1)
		what = psprintf("%s()", name);
	else
		what = psprintf("argument %d of %s()", index + 1, name);
	gql_type_error(what, site->kinds[index], site->call.args[index]);
}

static Datum
dispatch(FunctionCallInfo fcinfo, int allowed)
{
	CallSite *site = fcinfo->flinfo->fn_extra;
	bool has_null = false;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	if (site == NULL || (site->name != NULL && !same_text(site->name, PG_GETARG_TEXT_PP(0))))
		fcinfo->flinfo->fn_extra = site = make_call_site(fcinfo, allowed);
	site->call.args = gql_arguments_read(&site->arguments, fcinfo);
	for (int i = 0; i < site->call.nargs; i++)
	{
		if (gql_is_null(site->call.args[i]))
			has_null = true;
		else if (unlikely(!(GQL_KIND(site->call.args[i]->kind) & site->kinds[i])))
		{
			const GqlValue *whole = gql_whole(site->call.args[i]);

			if (!(GQL_KIND(whole->kind) & site->kinds[i]))
				wrong_argument(site, i);
			site->call.args[i] = whole;
		}
	}
	if (has_null && !(site->call.function->flags & GQL_FN_NULLS))
		PG_RETURN_NULL();
	PG_RETURN_GQL(site->call.function->call(&site->call));
}

PG_FUNCTION_INFO_V1(gql_sql_call);
Datum
gql_sql_call(PG_FUNCTION_ARGS)
{
	return dispatch(fcinfo, 0);
}

PG_FUNCTION_INFO_V1(gql_sql_call_stable);
Datum
gql_sql_call_stable(PG_FUNCTION_ARGS)
{
	return dispatch(fcinfo, GQL_FN_STABLE);
}

PG_FUNCTION_INFO_V1(gql_sql_call_volatile);
Datum
gql_sql_call_volatile(PG_FUNCTION_ARGS)
{
	return dispatch(fcinfo, GQL_FN_STABLE | GQL_FN_VOLATILE);
}
