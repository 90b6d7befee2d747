/*
 * make.c
 *	  Constructors of syntax nodes.
 */
#include "postgres.h"

#include "parser/grammar.h"

GqlAstExpr *
gql_ast_expr(GqlAstExprKind kind, int location)
{
	GqlAstExpr *expr = palloc0_object(GqlAstExpr);

	expr->kind = kind;
	expr->location = location;
	return expr;
}

GqlAstExpr *
gql_ast_literal(const GqlValue *value, int location)
{
	GqlAstExpr *expr = gql_ast_expr(GQL_AST_LITERAL, location);

	expr->value = value;
	return expr;
}

GqlAstExpr *
gql_ast_variable(GqlName name)
{
	GqlAstExpr *expr = gql_ast_expr(GQL_AST_VARIABLE, name.location);

	expr->name = name.text;
	return expr;
}

GqlAstExpr *
gql_ast_property(GqlAstExpr *owner, char *key, int location)
{
	GqlAstExpr *expr = gql_ast_expr(GQL_AST_PROPERTY, location);

	expr->args = list_make1(owner);
	expr->name = key;
	return expr;
}

static GqlAstExpr *
make_operator(GqlOperator op, List *operands, int location)
{
	GqlAstExpr *expr = gql_ast_expr(GQL_AST_OPERATOR, location);

	expr->op = op;
	expr->args = operands;
	return expr;
}

GqlAstExpr *
gql_ast_unary(GqlOperator op, GqlAstExpr *operand, int location)
{
	return make_operator(op, list_make1(operand), location);
}

GqlAstExpr *
gql_ast_binary(GqlOperator op, GqlAstExpr *left, GqlAstExpr *right, int location)
{
	return make_operator(op, list_make2(left, right), location);
}

GqlAstExpr *
gql_ast_junction(GqlOperator op, List *operands)
{
	GqlAstExpr *first = operands == NIL ? NULL : linitial(operands);

	return list_length(operands) < 2 ? first : make_operator(op, operands, first->location);
}

GqlAstExpr *
gql_ast_call(const char *name, List *args, int location)
{
	GqlAstExpr *expr = gql_ast_expr(GQL_AST_CALL, location);

	expr->name = pstrdup(name);
	expr->args = args;
	return expr;
}

GqlAstExpr *
gql_ast_subquery(GqlSubqueryKind kind, GqlAstQuery *query, int location)
{
	GqlAstExpr *expr = gql_ast_expr(GQL_AST_SUBQUERY, location);

	expr->subquery = kind;
	expr->query = query;
	return expr;
}

GqlAstExpr *
gql_ast_has_label(GqlAstExpr *element, GqlAstLabel *label, int location)
{
	GqlAstExpr *test = gql_ast_expr(GQL_AST_LABEL_TEST, location);

	test->args = list_make1(element);
	test->label = label;
	return test;
}

GqlAstLabel *
gql_ast_label(GqlAstLabelKind kind, int location)
{
	GqlAstLabel *label = palloc0_object(GqlAstLabel);

	label->kind = kind;
	label->location = location;
	return label;
}

GqlAstLabel *
gql_ast_named_label(GqlName name)
{
	GqlAstLabel *label = gql_ast_label(GQL_LABEL_NAME, name.location);

	label->name = name.text;
	return label;
}

GqlAstPattern *
gql_ast_pattern(GqlPatternKind kind, int location)
{
	GqlAstPattern *pattern = palloc0_object(GqlAstPattern);

	pattern->kind = kind;
	pattern->location = location;
	pattern->variable.location = location;
	return pattern;
}

GqlAstPattern *
gql_ast_sequence(List *children, int location)
{
	GqlAstPattern *sequence = gql_ast_pattern(GQL_PATTERN_SEQUENCE, location);

	sequence->children = children;
	return sequence;
}

GqlAstPattern *
gql_ast_repeat(GqlAstPattern *child, int64 min, int64 max)
{
	GqlAstPattern *repeat = gql_ast_pattern(GQL_PATTERN_REPEAT, child->location);

	repeat->children = list_make1(child);
	repeat->min = min;
	repeat->max = max;
	return repeat;
}

GqlAstItem *
gql_ast_item(GqlAstExpr *expr, GqlName name, bool aliased)
{
	GqlAstItem *item = palloc_object(GqlAstItem);

	*item = (GqlAstItem){.expr = expr, .name = name, .aliased = aliased};
	return item;
}

GqlAstClause *
gql_ast_clause(GqlAstClauseKind kind, int location)
{
	GqlAstClause *clause = palloc0_object(GqlAstClause);

	clause->kind = kind;
	clause->location = location;
	return clause;
}

GqlAstClause *
gql_ast_match(GqlAstPattern *path, GqlAstExpr *where)
{
	GqlAstClause *match = gql_ast_clause(GQL_CLAUSE_MATCH, path->location);

	match->patterns = list_make1(path);
	match->where = where;
	return match;
}

GqlAstClause *
gql_ast_filter(GqlAstExpr *where)
{
	GqlAstClause *filter = gql_ast_clause(GQL_CLAUSE_FILTER, where->location);

	filter->where = where;
	return filter;
}

GqlAstQuery *
gql_ast_linear(List *clauses, int location)
{
	GqlAstQuery *query = palloc0_object(GqlAstQuery);

	query->kind = GQL_QUERY_LINEAR;
	query->location = location;
	query->clauses = clauses;
	return query;
}
