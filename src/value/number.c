/*
 * number.c
 *	  Converts between numbers and numeric datums.
 *
 * numeric's own functions go through text and allocate, and would be most of the cost of reading a property.
 * The layout is private to numeric.c, but as the format on disk it cannot change: a header with the sign, the
 * scale (the decimal places shown) and the weight, then digits in base 10000, the first of which counts
 * 10000^weight.  Neither the first digit nor the last is 0.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "common/int.h"
#include "common/shortest_dec.h"

#include "value/number.h"

#define BASE 10000
#define BASE_DECIMALS 4
#define MAX_DIGITS 6

#define FORM_MASK 0xC000
#define FORM_NEGATIVE 0x4000
#define FORM_SHORT 0x8000
#define FORM_SPECIAL 0xC000
#define SPECIAL_INFINITE 0x1000
#define LONG_SCALE_MASK 0x3FFF
#define SHORT_NEGATIVE 0x2000 /* of an infinity too */
#define SHORT_SCALE_SHIFT 7
#define SHORT_SCALE_MAX 63
#define SHORT_WEIGHT_SIGN 0x0040
#define SHORT_WEIGHT_MAX 63

/* Programs that write JSON print a float with no more significant decimals than this. */
#define FLOAT_DECIMALS 17

/* A float holds every integer up to this, and the powers of ten in the table. */
#define EXACT_INTEGER (UINT64CONST(1) << DBL_MANT_DIG)
static const double powers_of_ten[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
									   1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

typedef struct Decimal
{
	bool negative;
	int scale;
	int weight;
	int count;
	const char *digits; /* int16, not aligned */
} Decimal;

static inline uint16
read_word(const char *words, Size index)
{
	uint16 word;

	memcpy(&word, words + index * sizeof(word), sizeof(word));
	return word;
}

/* Writes magnitude * 10^exponent. */
static int
write_numeric(char *datum, bool negative, uint64 magnitude, int exponent, int scale)
{
	uint16 *words = (uint16 *) (datum + VARHDRSZ);
	uint16 digits[MAX_DIGITS]; /* the last first */
	int shift = exponent & (BASE_DECIMALS - 1);
	int count = 0;
	int last = 0;
	int weight;

	if (shift > 0)
	{
		int kept = (int) powers_of_ten[BASE_DECIMALS - shift];

		digits[count++] = (uint16) (magnitude % kept * (BASE / kept));
		magnitude /= kept;
	}
	for (; magnitude > 0; magnitude /= BASE)
		digits[count++] = (uint16) (magnitude % BASE);
	while (last < count && digits[last] == 0)
		last++;
	weight = count == 0 ? 0 : (exponent - shift) / BASE_DECIMALS + count - 1;
	if (scale <= SHORT_SCALE_MAX && abs(weight) <= SHORT_WEIGHT_MAX)
		*words++ = FORM_SHORT | (negative ? SHORT_NEGATIVE : 0) | scale << SHORT_SCALE_SHIFT |
				   (weight & (SHORT_WEIGHT_SIGN | SHORT_WEIGHT_MAX));
	else
	{
		*words++ = (negative ? FORM_NEGATIVE : 0) | scale;
		*words++ = (uint16) weight;
	}
	while (count > last)
		*words++ = digits[--count];
	SET_VARSIZE(datum, (char *) words - datum);
	return (int) ((char *) words - datum);
}

static inline int
write_integer(char *datum, int64 number, int scale)
{
	return write_numeric(datum, number < 0, number < 0 ? -(uint64) number : (uint64) number, 0, scale);
}

int
gql_numeric_from_int(int64 number, char *datum)
{
	return write_integer(datum, number, 0);
}

/* A float that equals an integer gets that integer's digits, so that jsonb finds the two equal as well. */
int
gql_numeric_from_float(double number, char *datum)
{
	char shortest[DOUBLE_SHORTEST_DECIMAL_LEN];
	const char *c = shortest;
	uint64 magnitude = 0;
	int exponent = 0;
	bool in_fraction = false;
	int64 whole;

	if (gql_float_is_int(number, &whole))
		return write_integer(datum, whole, 1);
	double_to_shortest_decimal_buf(fabs(number), shortest);
	for (; *c != '\0' && *c != 'e'; c++)
	{
		if (*c == '.')
			in_fraction = true;
		else
		{
			magnitude = magnitude * 10 + (*c - '0');
			exponent -= in_fraction;
		}
	}
	if (*c == 'e')
		exponent += (int) strtol(c + 1, NULL, 10);
	return write_numeric(datum, number < 0, magnitude, exponent, Max(-exponent, 1));
}

static inline bool
to_int(const Decimal *decimal, int64 *result)
{
	uint64 magnitude = 0;

	for (int i = 0; i <= decimal->weight; i++)
		if (pg_mul_u64_overflow(magnitude, BASE, &magnitude) ||
			pg_add_u64_overflow(magnitude, i < decimal->count ? read_word(decimal->digits, i) : 0,
								&magnitude))
			return false;
	*result = (int64) (decimal->negative ? -magnitude : magnitude);
	return magnitude <= (uint64) PG_INT64_MAX + decimal->negative;
}

/* As magnitude * 10^exponent, where the magnitude does not end in 0.  False if that needs over 64 bits. */
static bool
to_scientific(const Decimal *decimal, uint64 *magnitude, int *exponent)
{
	*magnitude = 0;
	*exponent = (decimal->weight - decimal->count + 1) * BASE_DECIMALS;
	for (int i = 0; i < decimal->count; i++)
	{
		int digit = read_word(decimal->digits, i);
		int base = BASE;

		for (; i == decimal->count - 1 && base > 1 && digit % 10 == 0; base /= 10)
		{
			digit /= 10;
			++*exponent;
		}
		if (pg_mul_u64_overflow(*magnitude, base, magnitude) ||
			pg_add_u64_overflow(*magnitude, digit, magnitude))
			return false;
	}
	return true;
}

/* magnitude * 10^exponent, if that can be had with a single rounding. */
static bool
scale_exactly(uint64 magnitude, int exponent, double *result)
{
	if (abs(exponent) >= (int) lengthof(powers_of_ten))
		return false;
	if (magnitude <= EXACT_INTEGER)
	{
		*result = exponent < 0 ? (double) magnitude / powers_of_ten[-exponent]
							   : (double) magnitude * powers_of_ten[exponent];
		return true;
	}
#ifdef HAVE_INT128
	if (exponent < 0)
	{
		/* The quotient has over 64 bits, so its lowest may stand for the remainder. */
		uint64 power_of_five = (uint64) ldexp(powers_of_ten[-exponent], exponent);
		uint128 dividend = (uint128) magnitude << 64;
		uint128 quotient = dividend / power_of_five;

		*result = ldexp((double) (quotient | (quotient * power_of_five != dividend)), exponent - 64);
		return true;
	}
#endif
	return false;
}

static double
parse_digits(const Decimal *decimal)
{
	StringInfoData digits;
	double result;

	initStringInfo(&digits);
	for (int i = 0; i < decimal->count; i++)
		appendStringInfo(&digits, "%04d", read_word(decimal->digits, i));
	appendStringInfo(&digits, "e%d", (decimal->weight - decimal->count + 1) * BASE_DECIMALS);
	result = strtod(digits.data, NULL);
	pfree(digits.data);
	return result;
}

/* JavaScript and Python write the float 1e21 so that it arrives without a fraction.  It stays a float. */
static double
to_float(const Decimal *decimal, bool strict)
{
	uint64 magnitude;
	int exponent;
	bool is_short = to_scientific(decimal, &magnitude, &exponent);
	double result;

	if (strict && decimal->scale == 0 && !(is_short && magnitude < (uint64) powers_of_ten[FLOAT_DECIMALS]))
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE), errmsg("integer out of range"),
						errhint("Integers have 64 bits. Add a fraction to pass the nearest float.")));
	if (!is_short || !scale_exactly(magnitude, exponent, &result))
		result = parse_digits(decimal);
	if (strict && isinf(result))
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE), errmsg("float out of range")));
	return decimal->negative ? -result : result;
}

/* Sets *end to that of the datum. */
static inline const char *
skip_length(const char *datum, const char **end)
{
	varattrib_4b header;

	if (VARATT_IS_SHORT(datum))
	{
		*end = datum + VARSIZE_SHORT(datum);
		return datum + VARHDRSZ_SHORT;
	}
	memcpy(&header, datum, VARHDRSZ);
	*end = datum + VARSIZE(&header);
	return datum + VARHDRSZ;
}

const GqlValue *
gql_numeric_to_value(const char *datum, bool strict)
{
	const char *end;
	const char *words = skip_length(datum, &end);
	uint16 header = read_word(words, 0);
	Decimal decimal;
	int64 integer;

	if ((header & FORM_MASK) == FORM_SHORT)
	{
		decimal.negative = (header & SHORT_NEGATIVE) != 0;
		decimal.scale = header >> SHORT_SCALE_SHIFT & SHORT_SCALE_MAX;
		decimal.weight = (header & SHORT_WEIGHT_MAX) - (header & SHORT_WEIGHT_SIGN);
		decimal.digits = words + sizeof(uint16);
	}
	else if ((header & FORM_MASK) == FORM_SPECIAL)
		return gql_float(!(header & SPECIAL_INFINITE) ? NAN
						 : (header & SHORT_NEGATIVE)  ? -INFINITY
													  : INFINITY);
	else
	{
		decimal.negative = (header & FORM_NEGATIVE) != 0;
		decimal.scale = header & LONG_SCALE_MASK;
		decimal.weight = (int16) read_word(words, 1);
		decimal.digits = words + 2 * sizeof(uint16);
	}
	decimal.count = (int) ((end - decimal.digits) / sizeof(uint16));
	if (decimal.scale == 0 && to_int(&decimal, &integer))
		return gql_int(integer);
	return gql_float(to_float(&decimal, strict));
}
