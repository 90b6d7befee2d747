/*
 * decimal.c
 *	  Computes with decimals, by PostgreSQL's functions for numeric.
 */
#include "postgres.h"

#include "utils/fmgrprotos.h"

#include "value/convert.h"
#include "value/decimal.h"

/* numeric_trunc() goes no further in either direction, on some versions of the server. */
#define MAX_PLACES 2000

#define as_numeric(decimal) PointerGetDatum((decimal)->payload)

Datum
gql_decimal_to_numeric(const GqlValue *value)
{
	return PointerGetDatum(memcpy(palloc(gql_payload_size(value)), value->payload, gql_payload_size(value)));
}

static const GqlValue *
from_result(Datum numeric)
{
	const GqlValue *decimal = gql_decimal(DatumGetPointer(numeric));

	pfree(DatumGetPointer(numeric));
	return decimal;
}

const GqlValue *
gql_decimal_arithmetic(char op, const GqlValue *a, const GqlValue *b)
{
	PGFunction function = op == '+'   ? numeric_add
						  : op == '-' ? numeric_sub
						  : op == '*' ? numeric_mul
						  : op == '/' ? numeric_div
									  : numeric_mod;

	return from_result(DirectFunctionCall2(function, as_numeric(gql_number_to_decimal(a)),
										   as_numeric(gql_number_to_decimal(b))));
}

static const GqlValue *
power_of_ten(int exponent)
{
	char text[16];

	return gql_decimal_parse(text, snprintf(text, sizeof(text), "1e%d", exponent));
}

/* Whether a number that is cut to "kept" units, which loses a rest other than zero, goes to the next unit. */
static bool
rounds_away(GqlRounding mode, const GqlValue *kept, const GqlValue *rest, const GqlValue *unit)
{
	int sign = gql_decimal_sign(rest);
	int side;

	if (mode < GQL_ROUND_HALF_UP)
		return mode == GQL_ROUND_UP || mode == (sign > 0 ? GQL_ROUND_CEILING : GQL_ROUND_FLOOR);
	side = gql_decimal_order(gql_decimal_arithmetic('*', rest, gql_int((int64) 2 * sign)), unit);
	if (side != 0)
		return side > 0;
	if (mode != GQL_ROUND_HALF_EVEN)
		return mode == GQL_ROUND_HALF_UP;
	return gql_decimal_sign(gql_decimal_arithmetic('%', kept, gql_decimal_arithmetic('+', unit, unit))) != 0;
}

const GqlValue *
gql_decimal_round(const GqlValue *decimal, int64 places, GqlRounding mode)
{
	const GqlValue *kept;
	const GqlValue *rest;
	const GqlValue *unit;

	if (places < -MAX_PLACES || places > MAX_PLACES)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("a decimal can be rounded to between %d and %d places", -MAX_PLACES, MAX_PLACES));
	kept = from_result(DirectFunctionCall2(numeric_trunc, as_numeric(decimal), Int32GetDatum((int) places)));
	rest = gql_decimal_arithmetic('-', decimal, kept);
	unit = power_of_ten((int) -places);
	if (gql_decimal_sign(rest) == 0 || !rounds_away(mode, kept, rest, unit))
		return kept;
	return gql_decimal_arithmetic(gql_decimal_sign(rest) > 0 ? '+' : '-', kept, unit);
}

char *
gql_decimal_text(const GqlValue *decimal)
{
	return DatumGetCString(DirectFunctionCall1(numeric_out, as_numeric(decimal)));
}

int
gql_trimmed_length(const char *digits)
{
	int length = (int) strlen(digits);

	if (strchr(digits, '.') == NULL)
		return length;
	while (digits[length - 1] == '0')
		length--;
	return length - (digits[length - 1] == '.');
}

bool
gql_decimal_fits(const GqlValue *decimal, int precision, int scale)
{
	const char *text = gql_decimal_text(decimal);
	int point = (int) strcspn(text, ".");

	return point - (int) strspn(text, "-0") <= precision - scale &&
		   gql_trimmed_length(text) - point - 1 <= scale;
}
