/*
 * literal.c
 *	  What the tokens of strings, names, numbers and bytes stand for.
 */
#include "postgres.h"

#include <math.h>

#include "common/int.h"
#include "mb/pg_wchar.h"

#include "parser/lexer.h"
#include "value/decimal.h"

#define NOT_A_DIGIT 16

static int
digit_value(char c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	c = (char) pg_ascii_tolower((unsigned char) c);
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : NOT_A_DIGIT;
}

static bool
read_hex(const char *digits, int count, pg_wchar *code)
{
	*code = 0;
	for (int i = 0; i < count; i++)
	{
		if (digit_value(digits[i]) == NOT_A_DIGIT)
			return false;
		*code = *code * 16 + digit_value(digits[i]);
	}
	return true;
}

/* After \U, Cypher has eight digits and ISO six.  Eight are taken if they make a code point. */
static pg_wchar
read_code_point(const char *text, int *at)
{
	const char *digits = text + *at + 2;
	int count = 4;
	pg_wchar code;

	if (text[*at + 1] == 'U')
		count = read_hex(digits, 8, &code) && is_valid_unicode_codepoint(code) ? 8 : 6;
	if (!read_hex(digits, count, &code))
		gql_text_error(text, *at, "invalid Unicode escape", "Write \\uXXXX, \\UXXXXXX or \\UXXXXXXXX.");
	if (!is_valid_unicode_codepoint(code))
		gql_text_error(text, *at, "invalid Unicode escape value", "A string may hold U+0001 to U+10FFFF.");
	*at += 2 + count;
	return code;
}

static int
append_unicode_escape(StringInfo out, const char *text, int start)
{
	unsigned char encoded[MAX_UNICODE_EQUIVALENT_STRING + 1];
	int at = start;
	pg_wchar code = read_code_point(text, &at);

	if (is_utf16_surrogate_first(code) && text[at] == '\\' && text[at + 1] == 'u')
	{
		pg_wchar second = read_code_point(text, &at);

		if (is_utf16_surrogate_second(second))
			code = surrogate_pair_to_codepoint(code, second);
	}
	if (is_utf16_surrogate_first(code) || is_utf16_surrogate_second(code))
		gql_text_error(text, start, "invalid Unicode surrogate pair", NULL);

	/* A SQL_ASCII database is taken to hold UTF-8. */
	if (GetDatabaseEncoding() == PG_SQL_ASCII)
		encoded[pg_utf_mblen(unicode_to_utf8(code, encoded))] = '\0';
	else
		pg_unicode_to_server(code, encoded);
	appendStringInfoString(out, (char *) encoded);
	return at;
}

/* Returns the offset after the escape. */
static int
append_escape(StringInfo out, const char *text, int at)
{
	static const char escapes[] = "\\'\"`tbnrf";
	static const char meanings[] = "\\'\"`\t\b\n\r\f";
	char letter = (char) pg_ascii_tolower((unsigned char) text[at + 1]);
	const char *found = strchr(escapes, letter);

	if (letter == 'u')
		return append_unicode_escape(out, text, at);
	if (found == NULL)
		gql_text_error(text, at,
					   psprintf("invalid escape \"\\%.*s\"",
								pg_encoding_mblen(GetDatabaseEncoding(), text + at + 1), text + at + 1),
					   "Write \\\\ for a backslash.");
	appendStringInfoChar(out, meanings[found - escapes]);
	return at + 2;
}

char *
gql_token_text(const char *text, const GqlToken *token)
{
	int at = token->start;
	int end = token->end - 1;
	bool escapes = token->kind == GQL_TOKEN_STRING && text[at] != '@';
	StringInfoData out;
	char quote;
	char *result;

	if (text[at] == '$' || text[at] == '@')
		at++;
	quote = text[at];
	if (token->kind != GQL_TOKEN_STRING && quote != '`')
		return pnstrdup(text + at, token->end - at);

	initStringInfo(&out);
	for (at++; at < end;)
	{
		if (escapes && text[at] == '\\')
			at = append_escape(&out, text, at);
		else
		{
			appendStringInfoCharMacro(&out, text[at]);
			at += text[at] == quote ? 2 : 1;
		}
	}

	/* The buffer has a kilobyte at least, and a query may have a million strings. */
	result = pstrdup(out.data);
	pfree(out.data);
	return result;
}

static void number_error(const char *text, const GqlToken *token, const char *problem)
	pg_attribute_noreturn();

static void
number_error(const char *text, const GqlToken *token, const char *problem)
{
	const char *start = text + token->start;

	gql_text_error(
		text, token->start,
		psprintf("number \"%.*s\" is %s", pg_mbcliplen(start, token->end - token->start, 40), start, problem),
		NULL);
}

static int
radix_of(const char *number)
{
	if (number[0] != '0')
		return 10;
	switch (pg_ascii_tolower((unsigned char) number[1]))
	{
		case 'x':
			return 16;
		case 'o':
			return 8;
		case 'b':
			return 2;
		default:
			return 10;
	}
}

/* Counts downwards, since the least integer has no positive counterpart. */
static int64
read_integer(const char *text, const GqlToken *token, bool negative)
{
	int radix = radix_of(text + token->start);
	int at = token->start + (radix == 10 ? 0 : 2);
	int end = token->end;
	int64 value = 0;
	bool overflow = false;

	do
	{
		if (text[at] == '_')
			at++;
		if (at >= end || digit_value(text[at]) >= radix)
			number_error(text, token, "malformed");
		overflow |= pg_mul_s64_overflow(value, radix, &value) ||
					pg_sub_s64_overflow(value, digit_value(text[at]), &value);
	} while (++at < end);
	if (overflow || (!negative && value == PG_INT64_MIN))
		number_error(text, token, "out of range for a 64-bit integer");
	return negative ? value : -value;
}

/* A float, or with ISO's suffix M a decimal. */
static const GqlValue *
read_fraction(const char *text, const GqlToken *token, bool negative)
{
	char *digits = palloc(token->end - token->start + 2);
	int count = 0;
	char *rest;
	double value;
	const GqlValue *decimal = NULL;

	digits[count++] = negative ? '-' : '+';
	for (int at = token->start; at < token->end; at++)
	{
		if (text[at] != '_' || digit_value(text[at - 1]) >= 10 || digit_value(text[at + 1]) >= 10)
			digits[count++] = text[at];
	}
	digits[count] = '\0';
	value = strtod(digits, &rest);
	if (rest[0] != '\0' && (rest[1] != '\0' || strchr("fFdDmM", rest[0]) == NULL))
		number_error(text, token, "malformed");
	if (rest[0] == 'm' || rest[0] == 'M')
	{
		if ((decimal = gql_decimal_parse(digits, count - 1)) == NULL)
			number_error(text, token, "out of range for a decimal");
	}
	else if (isinf(value))
		number_error(text, token, "out of range for a float");
	pfree(digits);
	return decimal != NULL ? decimal : gql_float(value);
}

const GqlValue *
gql_token_number(const char *text, const GqlToken *token, bool negative)
{
	if (token->kind == GQL_TOKEN_INTEGER)
		return gql_int(read_integer(text, token, negative));
	return read_fraction(text, token, negative);
}

const GqlValue *
gql_token_bytes(const char *text, const GqlToken *token)
{
	char *bytes = palloc((token->end - token->start) / 2);
	int count = 0;

	for (int at = token->start + 2; at < token->end - 1; at++)
	{
		pg_wchar byte;

		if (text[at] == ' ')
			continue;
		if (!read_hex(text + at, 2, &byte))
			gql_text_error(text, at, "invalid bytes literal", "Write each byte as two hexadecimal digits.");
		bytes[count++] = (char) byte;
		at++;
	}
	return gql_bytes(bytes, count);
}
