/*
 * decimal.h
 *	  ISO's exact DECIMAL.  Its payload is a finite datum of PostgreSQL's numeric, with its scale.
 *
 * Beside a decimal, a float stands for the digits that results show for it, so 0.1 equals 0.1M.  Those digits
 * ascend as the floats do and fall between the same integers, which keeps the order of all numbers total.
 */
#ifndef GQL_DECIMAL_H
#define GQL_DECIMAL_H

#include "value/value.h"

/* Of a declared type, as in SQL. */
#define GQL_MAX_PRECISION 1000

typedef enum GqlRounding
{
	GQL_ROUND_UP,
	GQL_ROUND_DOWN,
	GQL_ROUND_CEILING,
	GQL_ROUND_FLOOR,
	GQL_ROUND_HALF_UP,
	GQL_ROUND_HALF_DOWN,
	GQL_ROUND_HALF_EVEN
} GqlRounding;

/* number.c.  None of these raises an error. */

/* NaN and the infinities are floats.  The datum need not be aligned, and may have a short header. */
extern const GqlValue *gql_decimal(const char *numeric);

/*
 * Digits, with or without a sign, a point and an exponent.  NULL for other text, or what numeric cannot hold.
 */
extern const GqlValue *gql_decimal_parse(const char *text, int length);

extern const GqlValue *gql_number_to_decimal(const GqlValue *number); /* NULL for NaN and the infinities */
extern int gql_decimal_sign(const GqlValue *decimal);
extern bool gql_decimal_is_int(const GqlValue *decimal, int64 *integer);
extern int gql_decimal_order(const GqlValue *decimal, const GqlValue *number);

/* The same for equal decimals.  False for one with so few digits that it may equal a float. */
extern bool gql_decimal_hash(const GqlValue *decimal, uint64 seed, uint64 *hash);

/* decimal.c */

/* Of integers and decimals.  "op" is one of + - * / %. */
extern const GqlValue *gql_decimal_arithmetic(char op, const GqlValue *a, const GqlValue *b);

/* To that scale, or to tens, hundreds and so on if it is negative. */
extern const GqlValue *gql_decimal_round(const GqlValue *decimal, int64 places, GqlRounding mode);

/* Whether DECIMAL(precision, scale) holds it without rounding. */
extern bool gql_decimal_fits(const GqlValue *decimal, int precision, int scale);

extern char *gql_decimal_text(const GqlValue *decimal);

/* How much of such a text is left without the zeros that end its fraction, and without a bare point. */
extern int gql_trimmed_length(const char *digits);

#endif /* GQL_DECIMAL_H */
