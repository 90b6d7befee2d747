/*
 * logical.c
 *	  Constructors for the logical form.
 */
#include "postgres.h"

#include "binder/logical.h"

GqlVariable *
gql_new_variable(GqlStatement *statement, const char *name, GqlKinds kinds, GqlKinds items)
{
	GqlVariable *variable = palloc0_object(GqlVariable);

	variable->id = statement->nvariables++;
	variable->name = name;
	variable->kinds = kinds;
	variable->items = items;
	return variable;
}

GqlExpr *
gql_new_expr(GqlExprKind kind, GqlKinds kinds, List *args, int location)
{
	GqlExpr *expr = palloc0_object(GqlExpr);

	expr->kind = kind;
	expr->kinds = kinds;
	expr->items = GQL_T_ANY;
	expr->args = args;
	expr->location = location;
	return expr;
}

static GqlKinds
kinds_of(const GqlValue *value)
{
	return gql_is_null(value) ? GQL_T_NULL : GQL_KIND(value->kind);
}

GqlExpr *
gql_const_expr(const GqlValue *value)
{
	GqlExpr *expr = gql_new_expr(GQL_EXPR_CONST, kinds_of(value), NIL, -1);

	expr->value = value;
	if (value->kind == GQL_LIST)
	{
		expr->items = GQL_T_NULL;
		for (int i = 0; i < gql_count(value); i++)
			expr->items |= kinds_of(gql_list_item(value, i));
	}
	return expr;
}

GqlExpr *
gql_variable_expr(GqlVariable *variable)
{
	GqlExpr *expr = gql_new_expr(GQL_EXPR_VARIABLE, variable->kinds, NIL, -1);

	expr->variable = variable;
	expr->items = variable->items;
	return expr;
}

GqlExpr *
gql_predicate_expr(GqlOperator op, List *args)
{
	GqlExpr *expr = gql_new_expr(GQL_EXPR_OPERATOR, GQL_T_BOOL, args, -1);

	expr->op = op;
	return expr;
}

GqlExpr *
gql_function_expr(const char *name, List *args)
{
	const GqlFunction *function = gql_find_function(name);
	GqlExpr *expr;

	if (function == NULL)
		elog(ERROR, "built-in function \"%s\" is not registered", name);
	expr = gql_new_expr(GQL_EXPR_FUNCTION, function->result, args, -1);
	expr->function = function;
	if (function->result_items != 0)
		expr->items = function->result_items;
	return expr;
}

/* A list of constants is a constant. */
GqlExpr *
gql_list_expr(List *items)
{
	GqlExpr *expr = gql_new_expr(GQL_EXPR_LIST, GQL_T_LIST, items, -1);
	bool constant = true;
	GqlBuilder builder;

	expr->items = GQL_T_NULL;
	foreach_ptr(GqlExpr, item, items)
	{
		expr->items |= item->kinds;
		constant &= item->kind == GQL_EXPR_CONST;
	}
	if (!constant)
		return expr;
	gql_builder_init(&builder);
	foreach_ptr(GqlExpr, item, items)
		gql_list_add(&builder, item->value);
	return gql_const_expr(gql_list_finish(&builder));
}

GqlExpr *
gql_label_test_expr(GqlExpr *element, const GqlValue *test)
{
	GqlExpr *expr = gql_new_expr(GQL_EXPR_LABEL_TEST, GQL_T_BOOL, list_make1(element), -1);

	expr->value = test;
	return expr;
}

GqlExpr *
gql_exists_expr(List *ops)
{
	GqlExpr *expr = gql_new_expr(GQL_EXPR_SUBQUERY, GQL_T_BOOL, NIL, -1);

	expr->subquery = GQL_SUBQUERY_EXISTS;
	expr->query = palloc0_object(GqlQuery);
	expr->query->ops = ops;
	return expr;
}

GqlExpr *
gql_aggregate_expr(GqlAggregate aggregate, GqlKinds kinds, List *args)
{
	GqlExpr *expr = gql_new_expr(GQL_EXPR_AGGREGATE, kinds, args, -1);

	expr->aggregate = aggregate;
	return expr;
}

GqlBinding *
gql_new_binding(GqlVariable *variable, GqlExpr *expr)
{
	GqlBinding *binding = palloc_object(GqlBinding);

	binding->variable = variable;
	binding->expr = expr;
	return binding;
}

GqlOp *
gql_new_op(GqlOpKind kind)
{
	GqlOp *op = palloc0_object(GqlOp);

	op->kind = kind;
	op->location = -1;
	return op;
}

GqlOp *
gql_filter_op(GqlExpr *condition)
{
	GqlOp *op = gql_new_op(GQL_FILTER);

	op->expr = condition;
	return op;
}

GqlSortKey *
gql_new_sort_key(GqlVariable *variable, bool descending, bool nulls_first)
{
	GqlSortKey *key = palloc_object(GqlSortKey);

	*key = (GqlSortKey){gql_variable_expr(variable), descending, nulls_first};
	return key;
}

bool
gql_is_call(const GqlExpr *expr, const char *function)
{
	return expr->kind == GQL_EXPR_FUNCTION && pg_strcasecmp(expr->function->name, function) == 0;
}

bool
gql_is_word_test(const GqlExpr *expr)
{
	return gql_is_call(expr, "search") || gql_is_call(expr, "match_text");
}

bool
gql_is_size(const GqlExpr *expr)
{
	return (gql_is_call(expr, "size") || gql_is_call(expr, "length") || gql_is_call(expr, "cardinality")) &&
		   gql_arg(expr, 0)->kinds == GQL_T_LIST;
}

bool
gql_is_operator(const GqlExpr *expr, GqlOperator op)
{
	return expr->kind == GQL_EXPR_OPERATOR && expr->op == op;
}

bool
gql_op_writes(const GqlOp *op)
{
	return op->kind >= GQL_CREATE || (op->kind == GQL_APPLY && op->query->writes);
}

List *
gql_variables_defined_by(const GqlOp *op)
{
	List *variables = list_concat(list_make2(op->variable, op->ordinal), op->variables);
	List *defined = NIL;

	foreach_ptr(GqlBinding, binding, op->bindings)
		variables = lappend(variables, binding->variable);
	foreach_ptr(GqlCreation, creation, op->creations)
		variables = lappend(variables, creation->variable);
	foreach_ptr(GqlMatchVertex, vertex, op->match != NULL ? op->match->vertices : NIL)
		variables = lappend(variables, vertex->variable);
	foreach_ptr(GqlMatchEdge, edge, op->match != NULL ? op->match->edges : NIL)
		variables = lappend(variables, edge->variable);
	foreach_ptr(GqlMatchSearch, search, op->match != NULL ? op->match->searches : NIL)
		variables = list_concat(variables, search->columns);
	foreach_ptr(GqlVariable, variable, variables)
		defined = variable != NULL ? lappend(defined, variable) : defined;
	list_free(variables);
	return defined;
}

bool
gql_is_truth(const GqlExpr *expr, bool truth)
{
	return expr->kind == GQL_EXPR_CONST && expr->kinds == GQL_T_BOOL && gql_as_bool(expr->value) == truth;
}
