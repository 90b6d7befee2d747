/*
 * keyword.c
 *	  Tells whether a word in an expression is a keyword or a variable.
 */
#include "postgres.h"

#include "parser/grammar.h"

/* Keywords that the tokens after them do not tell from a variable: PATH[a] and path[0]. */
static const char *const shadowable[] = {"ARRAY", "CURRENT_DATE",   "CURRENT_TIME", "CURRENT_TIMESTAMP",
										 "LIST",  "LOCAL_DATETIME", "LOCAL_TIME",   "LOCAL_TIMESTAMP",
										 "PATH",  "RECORD",         "UNKNOWN"};

/* Besides those that start a clause, the words that may follow a whole operand. */
static const char *const connectives[] = {
	"AND",        "AS",    "ASC",       "ASCENDING", "CONTAINS",  "DESC",
	"DESCENDING", "ELSE",  "END",       "ENDS",      "EXCEPT",    "FIELDTERMINATOR",
	"FROM",       "GROUP", "HAVING",    "IN",        "INTERSECT", "IS",
	"LIMIT",      "NEXT",  "NOT IN",    "NULLS",     "OFFSET",    "ON",
	"OR",         "ORDER", "OTHERWISE", "SKIP",      "STARTS",    "THEN",
	"UNION",      "WHEN",  "WHERE",     "XOR",       "YIELD",     NULL};

bool
gql_is_shadowed(const GqlParser *p, const char *keyword)
{
	foreach_ptr(char, shadowed, p->shadowed)
	{
		if (strcmp(shadowed, keyword) == 0)
			return true;
	}
	return false;
}

/* Reads the name of a variable that is being declared. */
GqlName
gql_parse_variable(GqlParser *p)
{
	for (int i = 0; i < (int) lengthof(shadowable); i++)
	{
		if (gql_is_word(p, 0, shadowable[i]))
			p->shadowed = list_append_unique_ptr(p->shadowed, unconstify(char *, shadowable[i]));
	}
	return gql_parse_name(p, "a variable");
}

bool
gql_is_connective(const GqlParser *p, int ahead)
{
	return gql_is_any_word(p, ahead, connectives) || gql_starts_clause(p, ahead);
}

/* Whether an operand starts here, so that the word before it cannot be a variable. */
bool
gql_starts_operand(const GqlParser *p, int ahead)
{
	switch (gql_peek(p, ahead))
	{
		case GQL_TOKEN_WORD:
			return !gql_is_connective(p, ahead);
		case GQL_TOKEN_QUOTED:
		case GQL_TOKEN_PARAMETER:
		case GQL_TOKEN_INTEGER:
		case GQL_TOKEN_FLOAT:
		case GQL_TOKEN_STRING:
		case GQL_TOKEN_BYTES:
			return true;
		default:
			return false;
	}
}

bool
gql_accept_set_quantifier(GqlParser *p)
{
	int next = gql_peek(p, 1);

	if (gql_at_word(p, "DISTINCT"))
	{
		if (gql_is_word(p, 1, "AS") ||
			!(gql_is_name(p, 1) || gql_starts_operand(p, 1) || gql_opens_bracket(next) || next == '*' ||
			  next == '-' || next == '+'))
			return false;
		gql_advance(p);
		return true;
	}
	if (gql_is_word(p, 0, "ALL") && (gql_starts_operand(p, 1) || (next == '*' && !gql_starts_operand(p, 2)) ||
									 (next == '(' && !gql_is_word(p, 3, "IN"))))
		gql_advance(p);
	return false;
}
