/*
 * declared_value.c
 *	  The values and comparisons of a declared query.
 */
#include "postgres.h"

#include "parser/declared.h"

static const struct
{
	int token;
	GqlOperator op;
} comparisons[] = {
	{'=', GQL_OP_EQ},          {GQL_TOKEN_NE, GQL_OP_NE}, {'<', GQL_OP_LT},
	{GQL_TOKEN_LE, GQL_OP_LE}, {'>', GQL_OP_GT},          {GQL_TOKEN_GE, GQL_OP_GE},
};

/* After an item of a list, which may end with a comma.  Reads the closing bracket if no item follows. */
bool
gql_declared_list_continues(GqlParser *p, int closing)
{
	if (gql_accept(p, ',') && gql_peek(p, 0) != closing)
		return true;
	gql_expect_list_end(p, closing);
	return false;
}

bool
gql_declared_is_variable(const GqlDeclaredParser *d, int ahead)
{
	char *name;

	if (gql_peek(d->p, ahead) != GQL_TOKEN_PARAMETER)
		return false;
	name = gql_token_text(d->p->text, gql_token(d->p, ahead));
	return gql_map_find(d->declarations, name, (int) strlen(name)) == NULL;
}

/* Each "$_" is a variable of its own. */
GqlName
gql_declared_variable(GqlDeclaredParser *d)
{
	int location = gql_location(d->p);
	char *name;

	if (!gql_declared_is_variable(d, 0))
		gql_syntax_error(d->p, gql_peek(d->p, 0) == GQL_TOKEN_PARAMETER ? "a variable, not a parameter"
																		: "a variable");
	name = gql_token_text(d->p->text, gql_advance(d->p));
	return (GqlName){strcmp(name, "_") == 0 ? psprintf("$_ at %d", location) : psprintf("$%s", name),
					 location};
}

GqlAstItem *
gql_declared_alias(const GqlDeclaredParser *d)
{
	char *name;

	if (!gql_is_name(d->p, 0) || gql_peek(d->p, 1) == '(')
		return NULL;
	name = gql_token_text(d->p->text, gql_token(d->p, 0));
	foreach_ptr(GqlAstItem, item, d->items)
	{
		if (item->aliased && strcmp(item->name.text, name) == 0)
			return item;
	}
	return NULL;
}

/*
 * An alias stands for its expression.  If each could nest two earlier ones, the tree would double each time.
 */
static void
check_nested_alias(const GqlDeclaredParser *d)
{
	const GqlAstItem *alias = gql_declared_alias(d);

	if (alias == NULL)
		return;
	foreach_ptr(GqlAstExpr, arg, alias->expr->args)
	{
		if (arg->kind == GQL_AST_CALL || arg->kind == GQL_AST_LIST)
			gql_not_supported(d->p, "an alias of nested calls or lists inside another call or list is");
	}
}

static List *
parse_values(GqlDeclaredParser *d, int closing)
{
	List *values = NIL;

	gql_advance(d->p);
	for (bool more = !gql_accept(d->p, closing); more; more = gql_declared_list_continues(d->p, closing))
	{
		check_nested_alias(d);
		values = lappend(values, gql_declared_value(d));
	}
	return values;
}

static GqlAstExpr *
parse_named(GqlDeclaredParser *d)
{
	GqlParser *p = d->p;
	const GqlAstItem *alias = gql_declared_alias(d);
	GqlName name;

	if (gql_is_any_word(p, 0, GQL_WORDS("TRUE", "FALSE", "NULL")))
		return gql_parse_primary(p);
	if (alias == NULL && gql_peek(p, 1) != '(')
		gql_syntax_error(p, d->items != NIL ? "a value or an earlier alias" : "a value");
	name = gql_parse_name(p, "a value");
	return alias != NULL ? alias->expr : gql_ast_call(name.text, parse_values(d, ')'), name.location);
}

static GqlAstExpr *
parse_value(GqlDeclaredParser *d)
{
	GqlParser *p = d->p;
	int location = gql_location(p);
	GqlAstExpr *expr;

	if (gql_declared_is_variable(d, 0))
	{
		expr = gql_ast_variable(gql_declared_variable(d));
		return gql_accept(p, '.')
				   ? gql_ast_property(expr, gql_parse_name(p, "a property name").text, location)
				   : expr;
	}
	switch (gql_peek(p, 0))
	{
		case GQL_TOKEN_PARAMETER:
		case GQL_TOKEN_INTEGER:
		case GQL_TOKEN_FLOAT:
		case GQL_TOKEN_STRING:
		case GQL_TOKEN_BYTES:
			return gql_parse_primary(p);
		case '-':
			gql_advance(p);
			if (gql_peek(p, 0) != GQL_TOKEN_INTEGER && gql_peek(p, 0) != GQL_TOKEN_FLOAT)
				gql_syntax_error(p, "a number");
			return gql_ast_literal(gql_token_number(p->text, gql_advance(p), true), location);
		case '[':
			expr = gql_ast_expr(GQL_AST_LIST, location);
			expr->args = parse_values(d, ']');
			return expr;
		default:
			return parse_named(d);
	}
}

GqlAstExpr *
gql_declared_value(GqlDeclaredParser *d)
{
	int mark = gql_descend(d->p);
	GqlAstExpr *value = parse_value(d);

	gql_ascend(d->p, mark);
	return value;
}

GqlAstExpr *
gql_declared_map(GqlDeclaredParser *d)
{
	GqlParser *p = d->p;
	GqlAstExpr *map = gql_ast_expr(GQL_AST_MAP, gql_location(p));

	gql_expect(p, '{');
	for (bool more = !gql_accept(p, '}'); more; more = gql_declared_list_continues(p, '}'))
	{
		map->keys = lappend(map->keys, gql_parse_name(p, "a property name").text);
		gql_expect(p, ':');
		map->args = lappend(map->args, gql_declared_value(d));
	}
	return map;
}

/* An operator and its right side.  The result's first argument is "left". */
GqlAstExpr *
gql_declared_comparison(GqlDeclaredParser *d, GqlAstExpr *left)
{
	int location = gql_location(d->p);

	for (int i = 0; i < (int) lengthof(comparisons); i++)
	{
		if (gql_accept(d->p, comparisons[i].token))
			return gql_ast_binary(comparisons[i].op, left, gql_declared_value(d), location);
	}
	if (!gql_accept_word(d->p, "CONTAINS"))
		gql_syntax_error(d->p, "a comparison operator or contains");
	return gql_ast_call("$contains", list_make2(left, gql_declared_value(d)), location);
}
