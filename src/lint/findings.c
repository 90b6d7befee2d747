/*
 * findings.c
 *	  Records findings, and finds the places in the text that they are about.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "lint/lint.h"

void
gql_add_finding(GqlLint *lint, const char *code, int position, const char *message, const char *hint)
{
	GqlFinding *finding = palloc_object(GqlFinding);

	*finding = (GqlFinding){code, message, hint, position};
	lint->findings = lappend(lint->findings, finding);
}

int
gql_lint_position(const GqlLint *lint, int location)
{
	return lint->characters_before + 1 +
		   pg_mbstrlen_with_len(lint->ast->text, location >= 0 ? location : lint->tokens[0].start);
}

void
gql_warn(GqlLint *lint, const char *code, int location, const char *message, const char *hint)
{
	gql_add_finding(lint, code, gql_lint_position(lint, location), message, hint);
}

bool
gql_has_name(List *names, const char *name)
{
	CHECK_FOR_INTERRUPTS();
	foreach_ptr(char, other, names)
	{
		if (strcmp(other, name) == 0)
			return true;
	}
	return false;
}

/* A declared query writes its variables as parameters. */
static bool
spells(const GqlLint *lint, int index, const char *name)
{
	const GqlToken *token = &lint->tokens[index];
	char *text;
	bool same;

	if (token->kind != GQL_TOKEN_WORD && token->kind != GQL_TOKEN_QUOTED &&
		(token->kind != GQL_TOKEN_PARAMETER || lint->ast->declared_name == NULL))
		return false;
	if (token->kind == GQL_TOKEN_WORD && token->end - token->start != (int) strlen(name))
		return false;
	text = gql_token_text(lint->ast->text, token);
	same = strcmp(text, name) == 0;
	pfree(text);
	return same;
}

static bool
plays_role(const GqlLint *lint, int index, GqlNameRole role)
{
	const GqlToken *token = &lint->tokens[index];
	int before = index > 0 ? token[-1].kind : GQL_TOKEN_END;
	bool in_braces = token->bracket != GQL_NO_BRACKET && lint->tokens[token->bracket].kind == '{';
	bool is_key = before == '.' || (in_braces && token[1].kind == ':' && (before == '{' || before == ','));

	if (lint->ast->declared_name != NULL)
		return (token->kind == GQL_TOKEN_PARAMETER) == (role == GQL_NAME_VARIABLE);
	if (role == GQL_NAME_TYPE &&
		(token->bracket == GQL_NO_BRACKET || lint->tokens[token->bracket].kind != '['))
		return false;
	if (role == GQL_NAME_LABEL || role == GQL_NAME_TYPE)
		return !is_key &&
			   (before == ':' || before == '|' || before == '&' || before == '!' || before == GQL_TOKEN_WORD);
	return is_key == (role == GQL_NAME_KEY);
}

int
gql_locate_name(const GqlLint *lint, const char *name, GqlNameRole role, int from)
{
	int first = -1;

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < lint->ntokens; i++)
	{
		if (!spells(lint, i, name) || !plays_role(lint, i, role))
			continue;
		if (lint->tokens[i].start >= from)
			return lint->tokens[i].start;
		if (first < 0)
			first = lint->tokens[i].start;
	}
	return first >= 0 ? first : from;
}

int
gql_count_mentions(const GqlLint *lint, const char *variable)
{
	int count = 0;

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < lint->ntokens; i++)
		count += spells(lint, i, variable) && plays_role(lint, i, GQL_NAME_VARIABLE);
	return count;
}
