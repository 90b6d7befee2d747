/*
 * expression.c
 *	  Operators, by precedence climbing.
 */
#include "postgres.h"

#include "parser/grammar.h"

/* Later stages visit the middle of a < b < c twice, so nesting such chains doubles their work each time. */
#define MAX_SHARING 6

/* From loose to tight.  Binary operators group from the left, "^" too. */
typedef enum Precedence
{
	PREC_OR,
	PREC_XOR,
	PREC_AND,
	PREC_NOT,
	PREC_TRUTH, /* IS TRUE */
	PREC_COMPARISON,
	PREC_PREDICATE, /* IN, CONTAINS, IS NULL */
	PREC_CONCAT,
	PREC_ADD,
	PREC_MULTIPLY,
	PREC_POWER,
	PREC_SIGN
} Precedence;

typedef struct Infix
{
	int token;
	const char *words;
	Precedence precedence;
	GqlOperator op;
	bool negated;
} Infix;

static const Infix infixes[] = {
	{GQL_TOKEN_WORD, "AND", PREC_AND, GQL_OP_AND, false},
	{GQL_TOKEN_WORD, "OR", PREC_OR, GQL_OP_OR, false},
	{GQL_TOKEN_WORD, "XOR", PREC_XOR, GQL_OP_XOR, false},
	{'=', NULL, PREC_COMPARISON, GQL_OP_EQ, false},
	{GQL_TOKEN_NE, NULL, PREC_COMPARISON, GQL_OP_NE, false},
	{'<', NULL, PREC_COMPARISON, GQL_OP_LT, false},
	{GQL_TOKEN_LE, NULL, PREC_COMPARISON, GQL_OP_LE, false},
	{'>', NULL, PREC_COMPARISON, GQL_OP_GT, false},
	{GQL_TOKEN_GE, NULL, PREC_COMPARISON, GQL_OP_GE, false},
	{GQL_TOKEN_WORD, "IN", PREC_PREDICATE, GQL_OP_IN, false},
	{GQL_TOKEN_WORD, "NOT IN", PREC_PREDICATE, GQL_OP_IN, true},
	{GQL_TOKEN_WORD, "STARTS WITH", PREC_PREDICATE, GQL_OP_STARTS_WITH, false},
	{GQL_TOKEN_WORD, "ENDS WITH", PREC_PREDICATE, GQL_OP_ENDS_WITH, false},
	{GQL_TOKEN_WORD, "CONTAINS", PREC_PREDICATE, GQL_OP_CONTAINS, false},
	{GQL_TOKEN_REGEX, NULL, PREC_PREDICATE, GQL_OP_REGEX, false},
	{GQL_TOKEN_CONCAT, NULL, PREC_CONCAT, GQL_OP_CONCAT, false},
	{'+', NULL, PREC_ADD, GQL_OP_ADD, false},
	{'-', NULL, PREC_ADD, GQL_OP_SUBTRACT, false},
	{'*', NULL, PREC_MULTIPLY, GQL_OP_MULTIPLY, false},
	{'/', NULL, PREC_MULTIPLY, GQL_OP_DIVIDE, false},
	{'%', NULL, PREC_MULTIPLY, GQL_OP_MODULO, false},
	{'^', NULL, PREC_POWER, GQL_OP_POWER, false},
};

static const struct
{
	const char *word;
	GqlOperator op;
} unary_tests[] = {
	{"NULL", GQL_OP_IS_NULL},
	{"TRUE", GQL_OP_IS_TRUE},
	{"FALSE", GQL_OP_IS_FALSE},
	{"UNKNOWN", GQL_OP_IS_UNKNOWN},
};

static GqlAstExpr *parse_from(GqlParser *p, Precedence least);

static const Infix *
find_infix(GqlParser *p)
{
	const GqlToken *token = gql_token(p, 0);

	if (token->bracket == p->let_bracket && gql_is_word(p, 0, "IN"))
		return NULL;
	for (int i = 0; i < (int) lengthof(infixes); i++)
	{
		if (infixes[i].token == token->kind && (infixes[i].words == NULL || gql_at_word(p, infixes[i].words)))
			return &infixes[i];
	}
	return NULL;
}

static bool
accept_infix(GqlParser *p, const Infix *infix)
{
	return infix->words != NULL ? gql_accept_word(p, infix->words) : gql_accept(p, infix->token);
}

static GqlAstExpr *
parse_label_test(GqlParser *p, GqlAstExpr *operand, int location)
{
	return gql_ast_has_label(operand, gql_parse_labels(p), location);
}

static GqlAstExpr *
parse_type_test(GqlParser *p, GqlAstExpr *operand, int location, bool not_null)
{
	GqlAstExpr *test = gql_ast_expr(GQL_AST_TYPE_TEST, location);

	test->args = list_make1(operand);
	test->type = gql_parse_type(p);
	test->type->not_null |= not_null;
	foreach_ptr(GqlType, member, test->type->members)
		member->not_null |= not_null;
	return test;
}

/* Neo4j lets "n IS Person" test a label.  A misspelt NULL or NOT must not pass for one. */
static bool
at_bare_label(const GqlParser *p, const GqlAstExpr *operand)
{
	return operand->kind == GQL_AST_VARIABLE && gql_is_name(p, 0) && !gql_is_connective(p, 0) &&
		   gql_nearest_name(gql_token_text(p->text, gql_token(p, 0)), list_make2("NULL", "NOT")) == NULL;
}

/* What follows IS or IS NOT. */
static GqlAstExpr *
parse_test(GqlParser *p, GqlAstExpr *operand, int location)
{
	GqlAstExpr *form;

	for (int i = 0; i < (int) lengthof(unary_tests); i++)
	{
		if (gql_accept_word(p, unary_tests[i].word))
			return gql_ast_unary(unary_tests[i].op, operand, location);
	}
	if (gql_accept_word(p, "TYPED") || gql_accept(p, GQL_TOKEN_TYPED))
		return parse_type_test(p, operand, location, false);
	if (gql_accept_word(p, "LABELED"))
		return parse_label_test(p, operand, location);
	if (gql_accept_word(p, "DIRECTED"))
		return gql_ast_call("$is_directed", list_make1(operand), location);
	if (gql_accept_word(p, "SOURCE OF"))
		return gql_ast_call("$is_source", list_make2(operand, parse_from(p, PREC_SIGN)), location);
	if (gql_accept_word(p, "DESTINATION OF"))
		return gql_ast_call("$is_destination", list_make2(operand, parse_from(p, PREC_SIGN)), location);
	form = gql_parse_normal_form(p);
	if (form != NULL || gql_at_word(p, "NORMALIZED"))
	{
		gql_expect_word(p, "NORMALIZED");
		if (form == NULL)
			form = gql_ast_literal(gql_cstring("NFC"), location);
		return gql_ast_call("$is_normalized", list_make2(operand, form), location);
	}
	if (gql_peek(p, 0) == GQL_TOKEN_WORD && gql_starts_type(p, 0))
		return parse_type_test(p, operand, location, true);
	if (at_bare_label(p, operand))
		return parse_label_test(p, operand, location);
	gql_syntax_error(p, "NULL, TRUE, FALSE, TYPED, LABELED or a type");
}

static bool
at_test(const GqlParser *p, Precedence least)
{
	if (gql_peek(p, 0) == GQL_TOKEN_TYPED)
		return least <= PREC_PREDICATE;
	if (!gql_is_word(p, 0, "IS"))
		return false;
	if (gql_is_any_word(p, gql_is_word(p, 1, "NOT") ? 2 : 1, GQL_WORDS("TRUE", "FALSE", "UNKNOWN")))
		return least <= PREC_TRUTH;
	return least <= PREC_PREDICATE;
}

static GqlAstExpr *
parse_is(GqlParser *p, GqlAstExpr *operand)
{
	int location = gql_location(p);

	gql_deepen(p);
	gql_note_test(p);
	if (gql_advance(p)->kind == GQL_TOKEN_TYPED)
		return parse_type_test(p, operand, location, false);
	if (!gql_accept_word(p, "NOT"))
		return parse_test(p, operand, location);
	gql_deepen(p);
	return gql_ast_unary(GQL_OP_NOT, parse_test(p, operand, location), location);
}

static GqlAstExpr *
parse_junction(GqlParser *p, GqlAstExpr *first, const Infix *infix)
{
	List *operands = list_make1(first);

	while (accept_infix(p, infix))
		operands = lappend(operands, parse_from(p, infix->precedence + 1));
	return gql_ast_junction(infix->op, operands);
}

static GqlAstExpr *
parse_comparisons(GqlParser *p, GqlAstExpr *left, const Infix *infix)
{
	List *comparisons = NIL;

	while (infix != NULL)
	{
		int location = gql_advance(p)->start;
		int outer_sharing = p->sharing;
		GqlAstExpr *right;

		p->sharing = 0;
		gql_note_test(p);
		right = parse_from(p, PREC_COMPARISON + 1);
		gql_note_comparison(p, left, right, location);
		comparisons = lappend(comparisons, gql_ast_binary(infix->op, left, right, location));
		left = right;
		infix = find_infix(p);
		if (infix != NULL && infix->precedence != PREC_COMPARISON)
			infix = NULL;
		if (infix != NULL && ++p->sharing > MAX_SHARING)
			ereport(ERROR, errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
					errmsg("chains of comparisons are nested more than %d levels deep", MAX_SHARING),
					gql_errposition(p->text, location));
		p->sharing = Max(p->sharing, outer_sharing);
	}
	if (list_length(comparisons) > 1)
		gql_deepen(p);
	return gql_ast_junction(GQL_OP_AND, comparisons);
}

static GqlAstExpr *
parse_infix(GqlParser *p, GqlAstExpr *left, const Infix *infix)
{
	int location = gql_location(p);
	GqlAstExpr *result;

	gql_deepen(p);
	if (infix->op == GQL_OP_AND || infix->op == GQL_OP_OR)
		return parse_junction(p, left, infix);
	if (infix->precedence == PREC_COMPARISON)
		return parse_comparisons(p, left, infix);
	if (infix->precedence == PREC_PREDICATE)
		gql_note_test(p);
	accept_infix(p, infix);
	result = gql_ast_binary(infix->op, left, parse_from(p, infix->precedence + 1), location);
	if (infix->op == GQL_OP_CONCAT)
		gql_note_concat(p, left, lsecond(result->args), location);
	if (!infix->negated)
		return result;
	gql_deepen(p);
	return gql_ast_unary(GQL_OP_NOT, result, location);
}

/* Applies to "left" the operators that follow and bind at least as tightly as "least". */
static GqlAstExpr *
parse_operators(GqlParser *p, GqlAstExpr *left, Precedence least)
{
	for (;;)
	{
		const Infix *infix = find_infix(p);

		if (infix != NULL && infix->precedence >= least)
			left = parse_infix(p, left, infix);
		else if (at_test(p, least))
			left = parse_is(p, left);
		else
			return left;
	}
}

/* From after the "[". */
static GqlAstExpr *
parse_subscript(GqlParser *p, GqlAstExpr *operand, int location)
{
	GqlAstExpr *low;
	GqlAstExpr *high;

	low = gql_peek(p, 0) == GQL_TOKEN_RANGE ? gql_ast_literal(gql_int(0), location) : gql_parse_expression(p);
	if (!gql_accept(p, GQL_TOKEN_RANGE))
	{
		gql_expect(p, ']');
		return gql_ast_binary(GQL_OP_INDEX, operand, low, location);
	}
	high = gql_peek(p, 0) == ']' ? gql_ast_literal(gql_int(PG_INT64_MAX), location) : gql_parse_expression(p);
	gql_expect(p, ']');
	return gql_ast_call("$slice", list_make3(operand, low, high), location);
}

GqlAstExpr *
gql_parse_postfix(GqlParser *p)
{
	int start = gql_location(p);
	GqlAstExpr *expr = gql_parse_primary(p);

	while (gql_peek(p, 0) == '.' || gql_peek(p, 0) == '[')
	{
		const GqlToken *token = gql_advance(p);

		gql_deepen(p);
		if (token->kind == '.')
			expr = gql_ast_property(expr, gql_parse_name(p, "a property name").text, start);
		else
			expr = parse_subscript(p, expr, token->start);
	}
	if (!gql_accept(p, ':'))
		return expr;
	gql_deepen(p);
	return parse_label_test(p, expr, start);
}

static bool
at_not(GqlParser *p)
{
	int next = gql_peek(p, 1);

	return gql_at_word(p, "NOT") && next != ',' && next != '.' && next != GQL_TOKEN_END &&
		   !gql_closes_bracket(next) && !gql_is_word(p, 1, "AS");
}

static GqlAstExpr *
parse_prefix(GqlParser *p, Precedence least)
{
	int location = gql_location(p);

	if (gql_accept(p, '-'))
	{
		if (gql_peek(p, 0) == GQL_TOKEN_INTEGER || gql_peek(p, 0) == GQL_TOKEN_FLOAT)
			return gql_ast_literal(gql_token_number(p->text, gql_advance(p), true), location);
		return gql_ast_unary(GQL_OP_NEGATE, parse_from(p, PREC_SIGN), location);
	}
	if (gql_accept(p, '+'))
		return gql_ast_unary(GQL_OP_PLUS, parse_from(p, PREC_SIGN), location);
	if (at_not(p))
	{
		gql_advance(p);
		return gql_ast_unary(GQL_OP_NOT, parse_from(p, Max(least, PREC_NOT)), location);
	}
	return gql_parse_postfix(p);
}

static GqlAstExpr *
parse_from(GqlParser *p, Precedence least)
{
	int mark = gql_descend(p);
	GqlCondition outer = p->condition;
	GqlAstExpr *expr;

	if (least <= PREC_NOT)
		p->condition = (GqlCondition){0};
	expr = parse_operators(p, parse_prefix(p, least), least);
	if (least <= PREC_NOT)
		p->condition = outer;
	gql_ascend(p, mark);
	return expr;
}

GqlAstExpr *
gql_parse_expression(GqlParser *p)
{
	return parse_from(p, PREC_OR);
}

List *
gql_parse_expressions(GqlParser *p)
{
	List *exprs = NIL;

	do
		exprs = lappend(exprs, gql_parse_expression(p));
	while (gql_accept(p, ','));
	return exprs;
}

GqlAstExpr *
gql_parse_where(GqlParser *p)
{
	return gql_accept_word(p, "WHERE") ? gql_parse_expression(p) : NULL;
}

/* After the WHEN of a CASE with a subject: a value, or a predicate without its left side, as in "> 10". */
GqlAstExpr *
gql_parse_case_test(GqlParser *p)
{
	int mark = gql_descend(p);
	GqlAstExpr *subject = gql_ast_expr(GQL_AST_CASE_SUBJECT, gql_location(p));
	const Infix *infix = find_infix(p);
	GqlCondition outer = p->condition;
	GqlAstExpr *test;

	p->condition = (GqlCondition){0};
	if (at_test(p, PREC_OR) ||
		(infix != NULL && (infix->precedence == PREC_COMPARISON || infix->precedence == PREC_PREDICATE)))
		test = parse_operators(p, subject, PREC_TRUTH);
	else
		test = gql_ast_binary(GQL_OP_EQ, subject, gql_parse_expression(p), subject->location);
	p->condition = outer;
	gql_ascend(p, mark);
	return test;
}
