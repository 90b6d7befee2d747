/*
 * primary.c
 *	  The operands of expressions.
 */
#include "postgres.h"

#include "parser/grammar.h"

static const struct
{
	const char *word;
	GqlSubqueryKind kind;
} subquery_words[] = {
	{"EXISTS", GQL_SUBQUERY_EXISTS},
	{"COUNT", GQL_SUBQUERY_COUNT},
	{"COLLECT", GQL_SUBQUERY_COLLECT},
	{"VALUE", GQL_SUBQUERY_VALUE},
};

/* Keywords before a string, and the function that reads it if it has no zone and if it has one. */
static const struct
{
	const char *word;
	const char *local;
	const char *zoned;
} temporal_words[] = {
	{"DATE", "date", "date"},
	{"TIME", "localtime", "time"},
	{"DATETIME", "localdatetime", "datetime"},
	{"TIMESTAMP", "localdatetime", "datetime"},
	{"DURATION", "duration", "duration"},
};

static const GqlSynonym clock_words[] = {
	{"CURRENT_DATE", "date"},
	{"CURRENT_TIME", "time"},
	{"CURRENT_TIMESTAMP", "datetime"},
	{"LOCAL_TIME", "localtime"},
	{"LOCAL_DATETIME", "localdatetime"},
	{"LOCAL_TIMESTAMP", "localdatetime"},
};

static void
add_entry(GqlAstExpr *map, char *key, GqlAstExpr *value)
{
	map->keys = lappend(map->keys, key);
	map->args = lappend(map->args, value);
}

static void
parse_entry(GqlParser *p, GqlAstExpr *map)
{
	char *key;

	if (gql_peek(p, 0) == GQL_TOKEN_STRING)
		key = gql_token_text(p->text, gql_advance(p));
	else
		key = gql_parse_name(p, "a key").text;
	gql_expect(p, ':');
	add_entry(map, key, gql_parse_expression(p));
}

static void
parse_projected_entry(GqlParser *p, GqlAstExpr *map)
{
	GqlName name;

	if (gql_peek(p, 1) == ':')
		parse_entry(p, map);
	else if (!gql_accept(p, '.'))
	{
		name = gql_parse_name(p, "a property, a variable or a key");
		add_entry(map, name.text, gql_ast_variable(name));
	}
	else if (gql_accept(p, '*'))
		map->all_properties = true;
	else
	{
		name = gql_parse_name(p, "a property name or \"*\"");
		add_entry(map, name.text, gql_ast_property(map->subject, name.text, name.location));
	}
}

static GqlAstExpr *
parse_entries(GqlParser *p, GqlAstExpr *map, void (*entry)(GqlParser *, GqlAstExpr *))
{
	gql_expect(p, '{');
	if (gql_accept(p, '}'))
		return map;
	do
		entry(p, map);
	while (gql_accept(p, ','));
	gql_expect_list_end(p, '}');
	return map;
}

GqlAstExpr *
gql_parse_map(GqlParser *p)
{
	return parse_entries(p, gql_ast_expr(GQL_AST_MAP, gql_location(p)), parse_entry);
}

static GqlAstExpr *
parse_variable_or_projection(GqlParser *p)
{
	GqlAstExpr *variable = gql_ast_variable(gql_parse_name(p, "an expression"));
	GqlAstExpr *projection;

	/* A subquery, after what may be a misspelt keyword. */
	if (gql_peek(p, 0) == '{' &&
		(gql_peek(p, 1) == '(' || (gql_starts_clause(p, 1) && gql_peek(p, 2) == '(')))
		gql_syntax_error(p, "EXISTS, COUNT, COLLECT or VALUE before a subquery");
	if (gql_peek(p, 0) != '{')
		return variable;
	projection = gql_ast_expr(GQL_AST_MAP_PROJECTION, variable->location);
	projection->subject = variable;
	return parse_entries(p, projection, parse_projected_entry);
}

static GqlAstExpr *
parse_when(GqlParser *p, bool has_subject)
{
	List *tests = NIL;

	if (!has_subject)
		return gql_parse_expression(p);
	do
		tests = lappend(tests, gql_parse_case_test(p));
	while (gql_accept(p, ','));
	return gql_ast_junction(GQL_OP_OR, tests);
}

static GqlAstExpr *
parse_case(GqlParser *p)
{
	GqlAstExpr *expr = gql_ast_expr(GQL_AST_CASE, gql_advance(p)->start);
	int let_bracket = p->let_bracket;

	p->let_bracket = GQL_NO_SCOPE;
	if (!gql_at_word(p, "WHEN"))
		expr->subject = gql_parse_expression(p);
	gql_expect_word(p, "WHEN");
	do
	{
		expr->args = lappend(expr->args, parse_when(p, expr->subject != NULL));
		gql_expect_word(p, "THEN");
		expr->args = lappend(expr->args, gql_parse_expression(p));
	} while (gql_accept_word(p, "WHEN"));
	expr->args =
		lappend(expr->args, gql_accept_word(p, "ELSE") ? gql_parse_expression(p)
													   : gql_ast_literal(gql_null(), expr->location));
	gql_expect_word(p, "END");
	p->let_bracket = let_bracket;
	return expr;
}

static bool
at_case(const GqlParser *p)
{
	int next = gql_peek(p, 1);

	if (!gql_is_word(p, 0, "CASE"))
		return false;
	if (next == GQL_TOKEN_WORD)
		return !gql_is_connective(p, 1) || gql_is_word(p, 1, "WHEN") || gql_is_word(p, 2, "WHEN") ||
			   gql_peek(p, 2) == '.';
	return gql_starts_operand(p, 1) || gql_opens_bracket(next) || next == '-' || next == '+';
}

static GqlAstExpr *
parse_let(GqlParser *p)
{
	const GqlToken *keyword = gql_advance(p);
	GqlAstExpr *expr = gql_ast_expr(GQL_AST_LET, keyword->start);
	int let_bracket = p->let_bracket;

	p->let_bracket = keyword->bracket;
	do
	{
		char *name = gql_parse_variable(p).text;

		gql_expect(p, '=');
		add_entry(expr, name, gql_parse_expression(p));
	} while (gql_accept(p, ','));
	gql_expect_word(p, "IN");
	p->let_bracket = GQL_NO_SCOPE;
	expr->body = gql_parse_expression(p);
	gql_expect_word(p, "END");
	p->let_bracket = let_bracket;
	return expr;
}

/* Whether the brace after the next word opens a map projection, as in "count {.x}". */
static bool
before_projection(const GqlParser *p)
{
	int after = gql_peek(p, 3);

	return gql_peek(p, 2) == '.' || (gql_is_name(p, 2) && (after == ':' || after == ',' || after == '}') &&
									 !gql_is_word(p, 2, "FINISH"));
}

static GqlAstExpr *
parse_subquery(GqlParser *p)
{
	for (int i = 0; i < (int) lengthof(subquery_words); i++)
	{
		if (gql_at_word(p, subquery_words[i].word) && !before_projection(p))
		{
			int location = gql_advance(p)->start;

			return gql_ast_subquery(subquery_words[i].kind, gql_parse_nested_query(p), location);
		}
	}
	return NULL;
}

static GqlAstExpr *
parse_temporal_literal(GqlParser *p)
{
	if (gql_is_word(p, 0, "INTERVAL"))
		gql_not_supported(p, "INTERVAL literals are");
	for (int i = 0; i < (int) lengthof(temporal_words); i++)
	{
		if (gql_at_word(p, temporal_words[i].word))
		{
			int location = gql_advance(p)->start;
			GqlAstExpr *string = gql_parse_primary(p);
			char *text = gql_as_cstring(string->value);
			const char *time = strcmp(temporal_words[i].word, "TIME") == 0 ? text : strpbrk(text, "Tt ");
			bool zoned = time != NULL && strpbrk(time, "Zz+-[") != NULL;

			return gql_ast_call(zoned ? temporal_words[i].zoned : temporal_words[i].local, list_make1(string),
								location);
		}
	}
	return NULL;
}

static bool
accept_unshadowed(GqlParser *p, const char *word)
{
	return gql_is_word(p, 0, word) && !gql_is_shadowed(p, word) && gql_accept_word(p, word);
}

/* PATH [...], LIST [...] and ARRAY [...]. */
static GqlAstExpr *
parse_named_list(GqlParser *p)
{
	int location = gql_location(p);
	bool is_path = accept_unshadowed(p, "PATH");
	GqlAstExpr *list;

	if (!is_path && !accept_unshadowed(p, "LIST") && !accept_unshadowed(p, "ARRAY"))
		return NULL;
	list = gql_ast_expr(GQL_AST_LIST, gql_advance(p)->start);
	list->args = gql_parse_arguments(p, ']');
	return is_path ? gql_ast_call("$path", list_make1(list), location) : list;
}

/* What starts with a keyword that only the token after it makes one.  NULL for anything else. */
static GqlAstExpr *
parse_introduced(GqlParser *p)
{
	switch (gql_peek(p, 1))
	{
		case '{':
			return accept_unshadowed(p, "RECORD") ? gql_parse_map(p) : parse_subquery(p);
		case '[':
			return parse_named_list(p);
		case GQL_TOKEN_STRING:
			return parse_temporal_literal(p);
		default:
			return gql_is_word(p, 0, "LET") && gql_is_name(p, 1) && gql_peek(p, 2) == '=' ? parse_let(p)
																						  : NULL;
	}
}

static GqlAstExpr *
parse_word(GqlParser *p)
{
	int location = gql_location(p);
	GqlAstExpr *expr;

	if (gql_is_any_word(p, 0, GQL_WORDS("TRUE", "FALSE")))
	{
		expr = gql_ast_literal(gql_bool(gql_is_word(p, 0, "TRUE")), location);
		gql_advance(p);
		return expr;
	}
	if (gql_accept_word(p, "NULL") || accept_unshadowed(p, "UNKNOWN"))
		return gql_ast_literal(gql_null(), location);
	if (at_case(p))
		return parse_case(p);
	if (gql_at_call(p))
		return gql_parse_call(p);
	if ((expr = parse_introduced(p)) != NULL)
		return expr;
	for (int i = 0; i < (int) lengthof(clock_words); i++)
	{
		if (accept_unshadowed(p, clock_words[i].word))
			return gql_ast_call(clock_words[i].function, NIL, location);
	}

	/* In "WHERE RETURN n" the fault is the missing expression, not the "n" after a variable. */
	if (gql_starts_operand(p, 1) && gql_is_connective(p, 0))
		gql_syntax_error(p, "an expression");
	return parse_variable_or_projection(p);
}

static GqlAstExpr *
parse_parenthesized(GqlParser *p)
{
	int location = gql_location(p);
	GqlAstExpr *expr;

	if (gql_looks_like_pattern(p, 0))
	{
		GqlAstClause *match = gql_ast_match(gql_parse_path(p, false), NULL);

		return gql_ast_subquery(GQL_SUBQUERY_PATTERN, gql_ast_linear(list_make1(match), location), location);
	}
	gql_advance(p);
	expr = gql_parse_expression(p);
	gql_expect(p, ')');
	return expr;
}

GqlAstExpr *
gql_parse_primary(GqlParser *p)
{
	int location = gql_location(p);
	GqlAstExpr *expr;
	char *string;

	switch (gql_peek(p, 0))
	{
		case GQL_TOKEN_INTEGER:
		case GQL_TOKEN_FLOAT:
			return gql_ast_literal(gql_token_number(p->text, gql_advance(p), false), location);
		case GQL_TOKEN_STRING:
			string = gql_token_text(p->text, gql_advance(p));
			expr = gql_ast_literal(gql_cstring(string), location);
			pfree(string);
			return expr;
		case GQL_TOKEN_BYTES:
			return gql_ast_literal(gql_token_bytes(p->text, gql_advance(p)), location);
		case GQL_TOKEN_PARAMETER:
			expr = gql_ast_expr(GQL_AST_PARAMETER, location);
			expr->name = gql_token_text(p->text, gql_advance(p));
			return expr;
		case GQL_TOKEN_WORD:
		case GQL_TOKEN_QUOTED:
			return parse_word(p);
		case '(':
			return parse_parenthesized(p);
		case '[':
			return gql_parse_list(p);
		case '{':
			return gql_parse_map(p);
		default:
			gql_syntax_error(p, "an expression");
	}
}
