/*
 * bind_label.c
 *	  Binds label expressions: as tests, and as the labels that a write gives or takes.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "binder/binder.h"

#define LABEL_KINDS (GQL_T_STRING | GQL_T_LIST)

const GqlValue *
gql_static_label_test(const GqlAstLabel *label)
{
	GqlBuilder builder;

	check_stack_depth();
	if (label->kind == GQL_LABEL_NAME)
		return gql_cstring(label->name);
	if (label->kind == GQL_LABEL_ANY)
		return gql_bool(true);
	if (label->expr != NULL)
		return NULL;
	gql_builder_init(&builder);
	gql_list_add(&builder,
				 gql_cstring(label->kind == GQL_LABEL_AND ? "&" : (label->kind == GQL_LABEL_OR ? "|" : "!")));
	foreach_ptr(GqlAstLabel, operand, label->operands)
	{
		const GqlValue *test = gql_static_label_test(operand);

		if (test == NULL)
			return NULL;
		gql_list_add(&builder, test);
	}
	return gql_list_finish(&builder);
}

static GqlExpr *
bind_test_of(GqlBinder *binder, GqlVariable *element, const GqlAstLabel *label)
{
	const GqlValue *test = gql_static_label_test(label);
	GqlExpr *expr;

	if (test != NULL)
	{
		expr = gql_new_expr(GQL_EXPR_LABEL_TEST, GQL_T_BOOL, list_make1(gql_variable_expr(element)), -1);
		expr->value = test;
		return expr;
	}
	if (label->expr != NULL)
		return gql_function_expr(
			"$has_dynamic_labels",
			list_make3(gql_variable_expr(element),
					   gql_bind_typed(binder, label->expr, LABEL_KINDS, "a dynamic label"),
					   gql_const_expr(gql_bool(label->kind == GQL_LABEL_DYNAMIC))));
	expr = gql_predicate_expr(
		label->kind == GQL_LABEL_AND ? GQL_OP_AND : (label->kind == GQL_LABEL_OR ? GQL_OP_OR : GQL_OP_NOT),
		NIL);
	foreach_ptr(GqlAstLabel, operand, label->operands)
		expr->args = lappend(expr->args, bind_test_of(binder, element, operand));
	return expr;
}

GqlExpr *
gql_bind_label_test(GqlBinder *binder, GqlExpr *element, const GqlAstLabel *label)
{
	GqlExpr *let;

	if (element->kind == GQL_EXPR_VARIABLE)
		return bind_test_of(binder, element->variable, label);
	let = gql_with_value(binder, element, &element);
	return gql_within(let, bind_test_of(binder, element->variable, label));
}

/* A string, or a list of strings and such lists. */
GqlExpr *
gql_bind_label_list(GqlBinder *binder, const GqlAstLabel *label)
{
	List *items = NIL;

	check_stack_depth();
	if (label == NULL)
		return gql_list_expr(NIL);
	if (label->kind == GQL_LABEL_NAME)
		return gql_const_expr(gql_cstring(label->name));
	if (label->kind == GQL_LABEL_DYNAMIC)
		return gql_bind_typed(binder, label->expr, LABEL_KINDS, "a dynamic label");
	if (label->kind != GQL_LABEL_AND)
		gql_bind_error(binder, ERRCODE_SYNTAX_ERROR, label->location,
					   errmsg("a write must name its labels and types exactly"),
					   errdetail("The operators |, ! and %% can only be matched."));
	foreach_ptr(GqlAstLabel, operand, label->operands)
		items = lappend(items, gql_bind_label_list(binder, operand));
	return gql_list_expr(items);
}
