/*
 * lexer.h
 *	  The tokens of a query.
 */
#ifndef GQL_LEXER_H
#define GQL_LEXER_H

#include "value/value.h"

/* The kind of a token of one punctuation character is that character.  Arrows are several tokens. */
typedef enum GqlTokenKind
{
	GQL_TOKEN_END = 256,
	GQL_TOKEN_WORD,   /* a name or a keyword: only the grammar can tell */
	GQL_TOKEN_QUOTED, /* `name` */
	GQL_TOKEN_PARAMETER,
	GQL_TOKEN_INTEGER,
	GQL_TOKEN_FLOAT,
	GQL_TOKEN_STRING,
	GQL_TOKEN_BYTES,
	GQL_TOKEN_RANGE,    /* .. */
	GQL_TOKEN_TYPED,    /* :: */
	GQL_TOKEN_CONCAT,   /* || */
	GQL_TOKEN_MULTISET, /* |+| */
	GQL_TOKEN_LE,
	GQL_TOKEN_GE,
	GQL_TOKEN_NE,
	GQL_TOKEN_REGEX,     /* =~ */
	GQL_TOKEN_ADD_ASSIGN /* += */
} GqlTokenKind;

#define GQL_NO_BRACKET (-1)

typedef struct GqlToken
{
	int kind;
	int start; /* byte offsets */
	int end;

	/*
	 * A token's index.  For an opening bracket, the one that closes it, or the end if none does.  For any
	 * other token, the innermost bracket that is open there, or GQL_NO_BRACKET.
	 */
	int bracket;
} GqlToken;

#define gql_opens_bracket(kind) ((kind) == '(' || (kind) == '[' || (kind) == '{')
#define gql_closes_bracket(kind) ((kind) == ')' || (kind) == ']' || (kind) == '}')

/* lexer.c.  The last token is GQL_TOKEN_END. */
extern GqlToken *gql_tokenize(const char *text, int length, int *count);
extern void gql_text_error(const char *text, int location, const char *message, const char *hint)
	pg_attribute_noreturn();
extern void gql_check_depth(const char *text, int location, int depth);

/* literal.c */
extern char *gql_token_text(const char *text, const GqlToken *token); /* of a name, parameter or string */
extern const GqlValue *gql_token_number(const char *text, const GqlToken *token, bool negative);
extern const GqlValue *gql_token_bytes(const char *text, const GqlToken *token);

#endif /* GQL_LEXER_H */
