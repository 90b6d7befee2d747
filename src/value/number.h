/*
 * number.h
 *	  Numbers as the datums of PostgreSQL's numeric, in which jsonb keeps its numbers.
 */
#ifndef GQL_NUMBER_H
#define GQL_NUMBER_H

#include "value/value.h"

/* Enough for the 20 digits of an integer, wherever the decimal point is. */
#define GQL_NUMERIC_MAX_SIZE 24

/* Both write an int-aligned datum, and return its size.  The float is finite, and gets a fraction. */
extern int gql_numeric_from_int(int64 number, char *datum);
extern int gql_numeric_from_float(double number, char *datum);

/*
 * A number without a fraction is an integer if it fits, and any other the nearest float.  If "strict", one
 * that is beyond the floats, or an integer that would lose digits, is a class 22 error.  The datum need not
 * be aligned, and may have a short header.
 */
extern const GqlValue *gql_numeric_to_value(const char *datum, bool strict);

#endif /* GQL_NUMBER_H */
