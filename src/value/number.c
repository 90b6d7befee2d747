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

#include "common/hashfn.h"
#include "common/int.h"
#include "common/shortest_dec.h"

#include "value/decimal.h"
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

/* Returns where the digits go. */
static inline uint16 *
write_header(char *datum, bool negative, int scale, int weight)
{
	uint16 *words = (uint16 *) (datum + VARHDRSZ);

	if (scale <= SHORT_SCALE_MAX && abs(weight) <= SHORT_WEIGHT_MAX)
		*words++ = FORM_SHORT | (negative ? SHORT_NEGATIVE : 0) | scale << SHORT_SCALE_SHIFT |
				   (weight & (SHORT_WEIGHT_SIGN | SHORT_WEIGHT_MAX));
	else
	{
		*words++ = (negative ? FORM_NEGATIVE : 0) | scale;
		*words++ = (uint16) weight;
	}
	return words;
}

/* Writes magnitude * 10^exponent. */
static int
write_numeric(char *datum, bool negative, uint64 magnitude, int exponent, int scale)
{
	uint16 *words;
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
	words = write_header(datum, negative, scale, weight);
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

/* False for NaN and the infinities. */
static inline bool
unpack(const char *datum, Decimal *decimal)
{
	const char *end;
	const char *words = skip_length(datum, &end);
	uint16 header = read_word(words, 0);

	if ((header & FORM_MASK) == FORM_SHORT)
	{
		decimal->negative = (header & SHORT_NEGATIVE) != 0;
		decimal->scale = header >> SHORT_SCALE_SHIFT & SHORT_SCALE_MAX;
		decimal->weight = (header & SHORT_WEIGHT_MAX) - (header & SHORT_WEIGHT_SIGN);
		decimal->digits = words + sizeof(uint16);
	}
	else if ((header & FORM_MASK) == FORM_SPECIAL)
		return false;
	else
	{
		decimal->negative = (header & FORM_NEGATIVE) != 0;
		decimal->scale = header & LONG_SCALE_MASK;
		decimal->weight = (int16) read_word(words, 1);
		decimal->digits = words + 2 * sizeof(uint16);
	}
	decimal->count = (int) ((end - decimal->digits) / sizeof(uint16));
	return true;
}

static const GqlValue *
special_float(const char *datum)
{
	const char *end;
	uint16 header = read_word(skip_length(datum, &end), 0);

	return gql_float(!(header & SPECIAL_INFINITE) ? NAN : (header & SHORT_NEGATIVE) ? -INFINITY : INFINITY);
}

const GqlValue *
gql_numeric_to_value(const char *datum, bool strict)
{
	Decimal decimal;
	int64 integer;

	if (!unpack(datum, &decimal))
		return special_float(datum);
	if (decimal.scale == 0 && to_int(&decimal, &integer))
		return gql_int(integer);
	return gql_float(to_float(&decimal, strict));
}

static const GqlValue *
pack(const Decimal *decimal)
{
	Size size = decimal->count * sizeof(uint16);
	GqlValue *value = gql_value_alloc(GQL_DECIMAL, VARHDRSZ + 2 * sizeof(uint16) + size);
	char *digits = (char *) write_header(value->payload, decimal->negative && size > 0, decimal->scale,
										 size > 0 ? decimal->weight : 0);

	memcpy(digits, decimal->digits, size);
	SET_VARSIZE(value->payload, digits + size - value->payload);
	SET_VARSIZE(value, digits + size - (char *) value);
	return value;
}

const GqlValue *
gql_decimal(const char *numeric)
{
	Decimal decimal;

	return unpack(numeric, &decimal) ? pack(&decimal) : special_float(numeric);
}

static int
skip_digits(const char *text, int at, int length)
{
	while (at < length && text[at] >= '0' && text[at] <= '9')
		at++;
	return at;
}

/* All that follows the digits, if anything does. */
static bool
parse_exponent(const char *text, int length, int64 *exponent)
{
	int start = 1 + (length > 1 && (text[1] == '+' || text[1] == '-'));

	*exponent = 0;
	if (length == 0)
		return true;
	if ((text[0] != 'e' && text[0] != 'E') || start == length || skip_digits(text, start, length) < length)
		return false;
	for (int at = start; at < length; at++)
		*exponent = Min(*exponent * 10 + (text[at] - '0'), PG_INT32_MAX);
	if (text[1] == '-')
		*exponent = -*exponent;
	return true;
}

/* The power of ten that a digit counts, before any exponent. */
#define place_of(at, point) ((point) - (at) - ((at) < (point)))
#define weight_of(place) (((place) - ((place) & (BASE_DECIMALS - 1))) / BASE_DECIMALS)

/* numeric_in() has no way to refuse quietly. */
const GqlValue *
gql_decimal_parse(const char *text, int length)
{
	int first = length > 0 && (text[0] == '+' || text[0] == '-');
	int point = skip_digits(text, first, length);
	int end = point < length && text[point] == '.' ? skip_digits(text, point + 1, length) : point;
	int fraction = Max(end - point - 1, 0);
	Decimal decimal = {.negative = first > 0 && text[0] == '-'};
	const GqlValue *value;
	uint16 *digits;
	int64 exponent;

	if (point - first + fraction == 0 || !parse_exponent(text + end, length - end, &exponent) ||
		fraction - exponent > LONG_SCALE_MASK)
		return NULL;
	decimal.scale = (int) Max(fraction - exponent, 0);
	while (first < end && text[first] <= '0')
		first++;
	while (first < end && text[end - 1] <= '0')
		end--;
	if (first < end)
	{
		int64 weight = weight_of(place_of(first, point) + exponent);

		if (weight > PG_INT16_MAX)
			return NULL;
		decimal.weight = (int) weight;
		decimal.count = (int) (weight - weight_of(place_of(end - 1, point) + exponent)) + 1;
	}
	digits = palloc0_array(uint16, decimal.count);
	for (int at = first; at < end; at++)
	{
		int64 place = place_of(at, point) + exponent;

		if (at != point)
			digits[decimal.weight - weight_of(place)] +=
				(text[at] - '0') * (int) powers_of_ten[place & (BASE_DECIMALS - 1)];
	}
	decimal.digits = (const char *) digits;
	value = pack(&decimal);
	pfree(digits);
	return value;
}

/* Of a finite number.  The digits of one that is no decimal are put in "room". */
static inline Decimal
digits_of(const GqlValue *number, int32 *room)
{
	Decimal decimal = {0};

	if (number->kind == GQL_INT)
		gql_numeric_from_int(gql_as_int(number), (char *) room);
	else if (number->kind == GQL_FLOAT)
		gql_numeric_from_float(gql_as_float(number), (char *) room);
	unpack(number->kind == GQL_DECIMAL ? number->payload : (const char *) room, &decimal);
	return decimal;
}

static inline Decimal
own_digits(const GqlValue *value)
{
	Decimal decimal = {0};

	unpack(value->payload, &decimal);
	return decimal;
}

const GqlValue *
gql_number_to_decimal(const GqlValue *number)
{
	int32 room[GQL_NUMERIC_MAX_SIZE / sizeof(int32)];
	Decimal decimal;

	if (number->kind == GQL_DECIMAL)
		return number;
	if (number->kind == GQL_FLOAT && !isfinite(gql_as_float(number)))
		return NULL;
	decimal = digits_of(number, room);
	return pack(&decimal);
}

double
gql_decimal_to_float(const GqlValue *decimal)
{
	Decimal digits = own_digits(decimal);

	return digits.count > 0 ? to_float(&digits, false) : 0;
}

static inline int
sign_of(const Decimal *decimal)
{
	return decimal->count == 0 ? 0 : decimal->negative ? -1 : 1;
}

int
gql_decimal_sign(const GqlValue *decimal)
{
	Decimal digits = own_digits(decimal);

	return sign_of(&digits);
}

bool
gql_decimal_is_int(const GqlValue *decimal, int64 *integer)
{
	Decimal digits = own_digits(decimal);

	return digits.count <= digits.weight + 1 && to_int(&digits, integer);
}

const GqlValue *
gql_whole(const GqlValue *value)
{
	int64 integer;

	return value->kind == GQL_DECIMAL && gql_decimal_is_int(value, &integer) ? gql_int(integer) : value;
}

static int
compare_magnitudes(const Decimal *a, const Decimal *b)
{
	int difference = a->weight - b->weight;

	for (int i = 0; difference == 0 && i < Min(a->count, b->count); i++)
		difference = read_word(a->digits, i) - read_word(b->digits, i);
	return difference != 0 ? difference : a->count - b->count;
}

int
gql_decimal_order(const GqlValue *decimal, const GqlValue *number)
{
	int32 room[GQL_NUMERIC_MAX_SIZE / sizeof(int32)];
	Decimal a = own_digits(decimal);
	Decimal b;
	int difference;

	if (number->kind == GQL_FLOAT && !isfinite(gql_as_float(number)))
		return gql_as_float(number) < 0 ? 1 : -1;
	b = digits_of(number, room);
	difference = sign_of(&a) - sign_of(&b);
	if (difference == 0)
		difference = sign_of(&a) * compare_magnitudes(&a, &b);
	return (difference > 0) - (difference < 0);
}

bool
gql_decimal_hash(const GqlValue *decimal, uint64 seed, uint64 *hash)
{
	Decimal digits = own_digits(decimal);
	uint64 magnitude;
	int exponent;

	if (to_scientific(&digits, &magnitude, &exponent) && magnitude < (uint64) powers_of_ten[FLOAT_DECIMALS])
		return false;
	*hash = hash_bytes_extended((const unsigned char *) digits.digits, digits.count * (int) sizeof(uint16),
								seed + digits.weight);
	return true;
}
