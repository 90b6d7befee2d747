/*
 * aggregate.c
 *	  Lowers grouping.
 */
#include "postgres.h"

#include "planner/lower/lower.h"

static const char *const function_names[] = {
	[GQL_AGG_COUNT] = "count",
	[GQL_AGG_SUM] = "sum",
	[GQL_AGG_AVG] = "avg",
	[GQL_AGG_MIN] = "min",
	[GQL_AGG_MAX] = "max",
	[GQL_AGG_COLLECT] = "collect",
	[GQL_AGG_STDEV] = "stdev",
	[GQL_AGG_STDEVP] = "stdevp",
	[GQL_AGG_PERCENTILE_CONT] = "percentile_cont",
	[GQL_AGG_PERCENTILE_DISC] = "percentile_disc",
};

/*
 * The SELECT below the grouping, which computes all keys and arguments.  SQL would take an aggregate of an
 * outer query's column for an aggregate of that query, and a constant in GROUP BY for a column number.
 */
typedef struct Input
{
	GqlLowering *lowering;
	const char *alias;
	List *columns;
} Input;

static Node *
input_column(Input *input, Node *node, GqlForm form)
{
	input->columns = lappend(input->columns, form == GQL_AS_TEXT ? gql_raw_in_c_collation(node) : node);
	return gql_raw_output(input->alias, list_length(input->columns) - 1);
}

static Node *
input_as(Input *input, GqlExpr *expr, GqlForm form)
{
	return input_column(input, gql_lower(input->lowering, expr, form), form);
}

static GqlTerm
input_term(Input *input, GqlExpr *expr)
{
	GqlTerm term = gql_lower_term(input->lowering, expr);

	return (GqlTerm){input_column(input, term.node, term.form), term.form};
}

static GqlTerm
lower_count(Input *input, GqlExpr *expr)
{
	List *args = expr->args ? list_make1(input_term(input, gql_arg(expr, 0)).node) : NIL;
	FuncCall *call = gql_raw_builtin("count", args);

	call->agg_star = args == NIL;
	call->agg_distinct = expr->distinct;
	if (expr->weight != NULL)
	{
		call = (FuncCall *) gql_raw_call("weighted_count",
										 list_make1(input_as(input, expr->weight, GQL_AS_INT)));
		call->agg_filter = args ? gql_raw_is_null(linitial(args), IS_NOT_NULL) : NULL;
	}
	return (GqlTerm){(Node *) call, GQL_AS_INT};
}

static GqlTerm
lower_call(Input *input, GqlExpr *expr)
{
	const char *name = function_names[expr->aggregate];
	bool extreme = expr->aggregate == GQL_AGG_MIN || expr->aggregate == GQL_AGG_MAX;
	bool collect = expr->aggregate == GQL_AGG_COLLECT;
	List *args = NIL;
	FuncCall *call;

	if (expr->aggregate == GQL_AGG_COUNT)
		return lower_count(input, expr);
	if (extreme && expr->kinds == GQL_T_INT)
		return (GqlTerm){
			(Node *) gql_raw_builtin(name, list_make1(input_as(input, gql_arg(expr, 0), GQL_AS_INT))),
			GQL_AS_INT};
	foreach_ptr(GqlExpr, arg, expr->args)
		args = lappend(args, input_as(input, arg, GQL_AS_VALUE));
	if (expr->weight != NULL)
	{
		name = psprintf("weighted_%s", name);
		args = lappend(args, input_as(input, expr->weight, GQL_AS_INT));
	}
	call = (FuncCall *) gql_raw_call(collect && expr->distinct ? "collect_distinct" : name, args);
	call->agg_distinct = expr->distinct && !collect && !extreme;
	if (expr->order != NULL)
	{
		SortBy *sort = makeNode(SortBy);

		sort->node = input_as(input, expr->order, GQL_AS_INT);
		sort->location = -1;
		call->agg_order = list_make1(sort);
	}
	return (GqlTerm){(Node *) call, GQL_AS_VALUE};
}

void
gql_lower_aggregate(GqlLowering *lowering, GqlSelect *select, GqlOp *op)
{
	Input input = {lowering, gql_raw_alias(lowering, "input", NIL), NIL};
	GqlSelect grouped = {0};
	List *keys = NIL;
	List *terms = NIL;

	/* A key from an outer query is the same in all rows, and keeps its place. */
	foreach_ptr(GqlExpr, key, op->args)
	{
		GqlTerm *term = palloc_object(GqlTerm);

		*term = input_term(&input, key);
		keys = lappend(keys, term->node);
		terms = lappend(terms, list_member_ptr(select->variables, key->variable) ? term : NULL);
	}
	foreach_ptr(GqlBinding, binding, op->bindings)
		gql_define(lowering, &grouped, binding->variable, lower_call(&input, binding->expr));
	foreach_ptr(GqlTerm, term, terms)
	{
		GqlVariable *variable = ((GqlExpr *) list_nth(op->args, foreach_current_index(term)))->variable;

		if (term != NULL && !list_member_ptr(grouped.variables, variable))
			gql_define(lowering, &grouped, variable, *term);
	}
	if (keys != NIL || op->bindings != NIL)
	{
		if (select->checks != NIL)
			grouped.where = list_make1(input_column(&input, gql_check_column(lowering, select), GQL_AS_BOOL));
		grouped.from = list_make1(
			gql_raw_subselect(gql_raw_select(input.columns, select->from, select->where), input.alias));
		grouped.groups = gql_wrap(lowering, &grouped, NIL, false);
		grouped.groups->groupClause = keys;
	}
	*select = grouped;
}
