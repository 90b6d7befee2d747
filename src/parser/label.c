/*
 * label.c
 *	  Label expressions.  From loose to tight, their operators are ":", "|", "&" and "!".
 */
#include "postgres.h"

#include "parser/grammar.h"

static GqlAstLabel *parse_disjunction(GqlParser *p);

static GqlAstLabel *
combine(GqlAstLabelKind kind, List *operands)
{
	GqlAstLabel *first = linitial(operands);
	GqlAstLabel *label;

	if (list_length(operands) == 1)
	{
		list_free(operands);
		return first;
	}
	label = gql_ast_label(kind, first->location);
	label->operands = operands;
	return label;
}

/* $(expr), $all(expr) or $any(expr); the last two start with what is a parameter elsewhere. */
static GqlAstLabel *
parse_dynamic(GqlParser *p)
{
	const GqlToken *token = gql_token(p, 0);
	const char *name = token->kind == '$' ? "all" : gql_token_text(p->text, token);
	bool any = pg_strcasecmp(name, "any") == 0;
	GqlAstLabel *label = gql_ast_label(any ? GQL_LABEL_DYNAMIC_ANY : GQL_LABEL_DYNAMIC, token->start);

	if (token->kind != '$' && (gql_peek(p, 1) != '(' || (!any && pg_strcasecmp(name, "all") != 0)))
		gql_text_error(p->text, token->start, "a parameter cannot stand for a label",
					   psprintf("Write $($%s) for a label that is computed.", name));
	gql_advance(p);
	gql_expect(p, '(');
	label->expr = gql_parse_expression(p);
	gql_expect(p, ')');
	return label;
}

static GqlAstLabel *
parse_factor(GqlParser *p)
{
	int mark = gql_descend(p);
	int location = gql_location(p);
	GqlAstLabel *label;

	if (gql_accept(p, '!'))
	{
		label = gql_ast_label(GQL_LABEL_NOT, location);
		label->operands = list_make1(parse_factor(p));
	}
	else if (gql_accept(p, '%'))
		label = gql_ast_label(GQL_LABEL_ANY, location);
	else if (gql_accept(p, '('))
	{
		label = parse_disjunction(p);
		gql_expect(p, ')');
	}
	else if (gql_peek(p, 0) == '$' || gql_peek(p, 0) == GQL_TOKEN_PARAMETER)
		label = parse_dynamic(p);
	else
		label = gql_ast_named_label(gql_parse_name(p, "a label"));
	gql_ascend(p, mark);
	return label;
}

static GqlAstLabel *
parse_conjunction(GqlParser *p)
{
	List *operands = NIL;

	do
		operands = lappend(operands, parse_factor(p));
	while (gql_accept(p, '&'));
	return combine(GQL_LABEL_AND, operands);
}

static GqlAstLabel *
parse_disjunction(GqlParser *p)
{
	List *operands = list_make1(parse_conjunction(p));

	while (gql_bar_continues(p))
	{
		gql_advance(p);
		gql_accept(p, ':');
		operands = lappend(operands, parse_conjunction(p));
	}
	return combine(GQL_LABEL_OR, operands);
}

GqlAstLabel *
gql_parse_labels(GqlParser *p)
{
	List *operands = NIL;

	do
		operands = lappend(operands, parse_disjunction(p));
	while (gql_accept(p, ':'));
	return combine(GQL_LABEL_AND, operands);
}
