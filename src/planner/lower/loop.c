/*
 * loop.c
 *	  Lowers the expressions that have variables of their own, as SQL subqueries.
 */
#include "postgres.h"

#include "planner/lower/lower.h"

/* Whether an expression is cheap enough to be evaluated at each use. */
static bool
is_simple(GqlLowering *lowering, const GqlExpr *expr)
{
	while (expr->kind == GQL_EXPR_PROPERTY)
		expr = gql_arg(expr, 0);
	if (expr->kind == GQL_EXPR_VARIABLE)
		return gql_place(lowering, expr->variable)->size <= 3;
	return expr->kind == GQL_EXPR_CONST || expr->kind == GQL_EXPR_PARAM;
}

/* A value that is computed once, and named several times. */
typedef struct Shared
{
	GqlTerm term;
	List *from; /* NIL if the term is the value's own expression */
} Shared;

/* PostgreSQL runs a subquery that names nothing from outside just once, which is wrong for a random one. */
static List *
rerun_condition(GqlLowering *lowering, GqlExpr *expr)
{
	return lowering->each_row != NULL && gql_is_volatile(expr) ? list_make1(lowering->each_row) : NIL;
}

static Shared
share(GqlLowering *lowering, GqlExpr *expr, bool used_often)
{
	Shared shared = {gql_lower_term(lowering, expr), NIL};
	SelectStmt *select;
	char *alias;

	if (used_often ? expr->kind == GQL_EXPR_CONST : is_simple(lowering, expr))
		return shared;
	alias = gql_raw_alias(lowering, "value", NIL);
	select = gql_raw_select(list_make1(shared.term.node), NIL, rerun_condition(lowering, expr));
	shared.from = list_make1(gql_raw_subselect(gql_raw_fenced(lowering, select), alias));
	shared.term.node = gql_raw_output(alias, 0);
	return shared;
}

static Node *
shared_list(GqlLowering *lowering, const Shared *shared)
{
	GqlTerm term = {copyObject(shared->term.node), shared->term.form};

	return gql_raw_call("as_list", list_make1(gql_convert(lowering, term, GQL_AS_VALUE)));
}

static GqlTerm
within(const Shared *shared, GqlTerm body)
{
	if (shared->from != NIL)
		body.node = gql_raw_sublink(EXPR_SUBLINK, gql_raw_select(list_make1(body.node), shared->from, NIL));
	return body;
}

static GqlTerm
lower_let(GqlLowering *lowering, GqlExpr *expr)
{
	Shared value = share(lowering, gql_arg(expr, 0), false);

	gql_set_place(lowering, expr->variable, value.term);
	return within(&value, gql_lower_term(lowering, gql_arg(expr, 1)));
}

/* SELECT output FROM (SELECT gql.items(list)) WHERE condition */
static SelectStmt *
over_items(GqlLowering *lowering, GqlExpr *expr, const Shared *list)
{
	char *alias = gql_raw_alias(lowering, "items", NIL);
	Node *source = gql_raw_call("items", list_make1(shared_list(lowering, list)));
	List *where = rerun_condition(lowering, expr);
	Node *outer_row = lowering->each_row;
	Node *output;

	gql_set_place(lowering, expr->variable, (GqlTerm){gql_raw_output(alias, 0), GQL_AS_VALUE});
	lowering->each_row = gql_raw_output(alias, 1);
	if (expr->kind == GQL_EXPR_QUANTIFIER)
		output = gql_lower(lowering, gql_arg(expr, 1), GQL_AS_BOOL);
	else
	{
		/* The planner would test the operands of an AND in the order of their cost. */
		where = lappend(where, gql_raw_opaque(gql_lower_condition(lowering, gql_arg(expr, 1))));
		output = gql_lower(lowering, gql_arg(expr, 2), GQL_AS_VALUE);
	}
	lowering->each_row = outer_row;
	return gql_raw_select(
		list_make1(output),
		list_make1(gql_raw_subselect(
			gql_raw_select(list_make2(source, gql_raw_bool(lowering, true)), NIL, NIL), alias)),
		where);
}

/* SQL's ANY and ALL have the quantifiers' own three-valued logic, and stop as soon as they know. */
static Node *
quantified(GqlLowering *lowering, GqlQuantifier quantifier, SelectStmt *truths)
{
	SubLink *link;

	if (quantifier == GQL_QUANTIFIER_SINGLE)
		return gql_raw_call("single", list_make1(gql_raw_sublink(ARRAY_SUBLINK, truths)));
	link = (SubLink *) gql_raw_sublink(quantifier == GQL_QUANTIFIER_ALL ? ALL_SUBLINK : ANY_SUBLINK, truths);
	link->testexpr = gql_raw_bool(lowering, true);
	link->operName = list_make2(makeString("pg_catalog"), makeString("="));
	return quantifier == GQL_QUANTIFIER_NONE ? gql_raw_not((Node *) link) : (Node *) link;
}

static Node *
collected(SelectStmt *values)
{
	return gql_raw_call("list_of", list_make1(gql_raw_sublink(ARRAY_SUBLINK, values)));
}

static GqlTerm
lower_over_list(GqlLowering *lowering, GqlExpr *expr)
{
	Shared list = share(lowering, gql_arg(expr, 0), false);
	SelectStmt *items = over_items(lowering, expr, &list);
	bool is_list = expr->kind == GQL_EXPR_COMPREHENSION;
	Node *result = is_list ? collected(items) : quantified(lowering, expr->quantifier, items);

	result = gql_raw_case(gql_raw_is_null(copyObject(list.term.node), IS_NOT_NULL), result, NULL);
	return within(&list, (GqlTerm){result, is_list ? GQL_AS_VALUE : GQL_AS_BOOL});
}

static Node *
compare_with_size(GqlLowering *lowering, const char *operator, const char * alias, const Shared *list)
{
	return gql_raw_operator("pg_catalog", operator, gql_raw_output(alias, 0),
							gql_raw_call("item_count", list_make1(shared_list(lowering, list))));
}

/*
 * WITH RECURSIVE fold(i, accumulator) AS (SELECT 0, initial UNION ALL SELECT i + 1, body FROM fold WHERE i <
 * size) SELECT accumulator FROM fold WHERE i = size
 */
static GqlTerm
lower_reduce(GqlLowering *lowering, GqlExpr *expr)
{
	Shared list = share(lowering, gql_arg(expr, 0), true);
	char *name = gql_raw_alias(lowering, "fold", NIL);
	Node *count = gql_raw_output(name, 0);
	Node *item = gql_raw_call(
		"subscript", list_make2(shared_list(lowering, &list), gql_raw_call("box", list_make1(count))));
	SelectStmt *first, *rest, *last;

	first = gql_raw_select(
		list_make2(gql_raw_int(lowering, 0), gql_lower(lowering, gql_arg(expr, 1), GQL_AS_VALUE)), NIL,
		rerun_condition(lowering, expr));
	gql_set_place(lowering, expr->variable, (GqlTerm){item, GQL_AS_VALUE});
	gql_set_place(lowering, expr->accumulator, (GqlTerm){gql_raw_output(name, 1), GQL_AS_VALUE});
	rest = gql_raw_select(list_make2(gql_raw_operator("pg_catalog", "+", count, gql_raw_int(lowering, 1)),
									 gql_lower(lowering, gql_arg(expr, 2), GQL_AS_VALUE)),
						  list_make1(gql_raw_table(name, name)),
						  list_make1(compare_with_size(lowering, "<", name, &list)));
	last = gql_raw_select(list_make1(gql_raw_output(name, 1)), list_make1(gql_raw_table(name, name)),
						  list_make1(compare_with_size(lowering, "=", name, &list)));
	gql_raw_with(last, list_make1(gql_raw_cte(name, gql_raw_set_operation(SETOP_UNION, true, first, rest))),
				 true);
	return within(&list, (GqlTerm){gql_raw_sublink(EXPR_SUBLINK, last), GQL_AS_VALUE});
}

static GqlTerm
lower_subquery(GqlLowering *lowering, GqlExpr *expr)
{
	GqlForm form = gql_form_for(expr->kinds);
	List *rerun = rerun_condition(lowering, expr);
	SelectStmt *select = gql_lower_query(lowering, expr->query,
										 expr->subquery == GQL_SUBQUERY_EXISTS ? NIL : list_make1_int(form));

	if (rerun != NIL)
		select->whereClause =
			gql_raw_logic(AND_EXPR, select->whereClause ? lappend(rerun, select->whereClause) : rerun);
	if (expr->subquery == GQL_SUBQUERY_COLLECT)
		return (GqlTerm){collected(select), form};
	return (GqlTerm){
		gql_raw_sublink(expr->subquery == GQL_SUBQUERY_EXISTS ? EXISTS_SUBLINK : EXPR_SUBLINK, select), form};
}

static GqlTerm
lower_by_kind(GqlLowering *lowering, GqlExpr *expr)
{
	switch (expr->kind)
	{
		case GQL_EXPR_LET:
			return lower_let(lowering, expr);
		case GQL_EXPR_REDUCE:
			return lower_reduce(lowering, expr);
		case GQL_EXPR_SUBQUERY:
			return lower_subquery(lowering, expr);
		default:
			return lower_over_list(lowering, expr);
	}
}

/* An expression may be lowered more than once, and must then find its own variables undefined again. */
GqlTerm
gql_lower_nested(GqlLowering *lowering, GqlExpr *expr)
{
	List **outer = lowering->nested_variables;
	List *variables = NIL;
	GqlTerm term;

	lowering->nested_variables = &variables;
	term = lower_by_kind(lowering, expr);
	lowering->nested_variables = outer;
	foreach_ptr(GqlVariable, variable, variables)
		*gql_place(lowering, variable) = (GqlPlace){0};
	return term;
}
