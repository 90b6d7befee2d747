/*
 * math.c
 *	  The functions of numbers.  Floats follow IEEE 754: outside a domain the result is NaN, not an error.
 */
#include "postgres.h"

#include <math.h>

#include "common/pg_prng.h"
#include "common/shortest_dec.h"

#include "functions/builtin.h"
#include "value/decimal.h"
#include "value/temporal/temporal.h"

#define T_ROUNDED (GQL_T_FLOAT | GQL_T_DECIMAL)

#define NUMBER_ARG(index) gql_as_number(call->args[index])

/* Defines fn_NAME, which gives "expression" of its argument "x". */
#define FLOAT_FUNCTION(name, expression)                                                                     \
	static const GqlValue *fn_##name(GqlCall *call)                                                          \
	{                                                                                                        \
		double x = NUMBER_ARG(0);                                                                            \
                                                                                                             \
		return gql_float(expression);                                                                        \
	}                                                                                                        \
	extern int no_such_variable

FLOAT_FUNCTION(sqrt, sqrt(x));
FLOAT_FUNCTION(cbrt, cbrt(x));
FLOAT_FUNCTION(exp, exp(x));
FLOAT_FUNCTION(ln, log(x));
FLOAT_FUNCTION(log2, log2(x));
FLOAT_FUNCTION(log10, log10(x));
FLOAT_FUNCTION(sin, sin(x));
FLOAT_FUNCTION(cos, cos(x));
FLOAT_FUNCTION(tan, tan(x));
FLOAT_FUNCTION(cot, 1.0 / tan(x));
FLOAT_FUNCTION(asin, asin(x));
FLOAT_FUNCTION(acos, acos(x));
FLOAT_FUNCTION(atan, atan(x));
FLOAT_FUNCTION(sinh, sinh(x));
FLOAT_FUNCTION(cosh, cosh(x));
FLOAT_FUNCTION(tanh, tanh(x));
FLOAT_FUNCTION(coth, 1.0 / tanh(x));
FLOAT_FUNCTION(haversin, (1.0 - cos(x)) / 2.0);
FLOAT_FUNCTION(degrees, (180.0 / M_PI) * x);
FLOAT_FUNCTION(radians, (M_PI / 180.0) * x);
FLOAT_FUNCTION(atan2, atan2(x, NUMBER_ARG(1)));
FLOAT_FUNCTION(power, pow(x, NUMBER_ARG(1)));

/*
 * With two arguments the first is the base, as in ISO.  The usual bases give exact answers for their powers.
 */
static const GqlValue *
fn_log(GqlCall *call)
{
	double x = NUMBER_ARG(call->nargs - 1);
	double base = NUMBER_ARG(0);

	if (call->nargs == 1)
		return gql_float(log(x));
	return gql_float(base == 10.0 ? log10(x) : log2(x) / log2(base));
}

static const GqlValue *
fn_pi(GqlCall *call)
{
	return gql_float(M_PI);
}

static const GqlValue *
fn_e(GqlCall *call)
{
	return gql_float(M_E);
}

static const GqlValue *
fn_rand(GqlCall *call)
{
	return gql_float(pg_prng_double(&pg_global_prng_state));
}

static const GqlValue *
fn_abs(GqlCall *call)
{
	const GqlValue *value = call->args[0];

	if (value->kind == GQL_FLOAT)
		return gql_float(fabs(gql_as_float(value)));
	if (value->kind == GQL_DECIMAL)
		return gql_decimal_sign(value) < 0 ? gql_decimal_arithmetic('-', gql_int(0), value) : value;
	if (value->kind == GQL_DURATION)
	{
		const GqlValue *negated = gql_duration_negate(value);

		return gql_temporal_order(value, negated) < 0 ? negated : value;
	}
	if (gql_as_int(value) == PG_INT64_MIN)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE), errmsg("integer out of range"));
	return gql_as_int(value) < 0 ? gql_int(-gql_as_int(value)) : value;
}

static const GqlValue *
fn_sign(GqlCall *call)
{
	double x = call->args[0]->kind == GQL_DECIMAL ? gql_decimal_sign(call->args[0]) : NUMBER_ARG(0);

	return gql_int((x > 0) - (x < 0));
}

static const GqlValue *
fn_is_nan(GqlCall *call)
{
	return gql_bool(isnan(NUMBER_ARG(0)));
}

static const GqlValue *
fn_mod(GqlCall *call)
{
	return gql_arithmetic('%', call->args[0], call->args[1]);
}

static GqlRounding
rounding_mode(const char *name)
{
	static const char *const names[] = {"UP",      "DOWN",      "CEILING",  "FLOOR",
										"HALF_UP", "HALF_DOWN", "HALF_EVEN"};

	for (int i = 0; i < lengthof(names); i++)
		if (pg_strcasecmp(name, names[i]) == 0)
			return (GqlRounding) i;
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown rounding mode \"%s\"", name),
			errhint("The modes are UP, DOWN, CEILING, FLOOR, HALF_UP, HALF_DOWN and HALF_EVEN."));
}

/*
 * The shortest decimal that reads back as x, which is finite and positive, is the result times 10^exponent.
 */
static int64
shortest_decimal(double x, int *exponent)
{
	char text[DOUBLE_SHORTEST_DECIMAL_LEN];
	const char *at;
	bool in_fraction = false;
	int64 digits = 0;

	double_to_shortest_decimal_buf(x, text);
	*exponent = 0;
	for (at = text; *at != '\0' && *at != 'e'; at++)
	{
		if (*at == '.')
			in_fraction = true;
		else
		{
			digits = digits * 10 + (*at - '0');
			*exponent -= in_fraction;
		}
	}
	if (*at == 'e')
		*exponent += (int) strtol(at + 1, NULL, 10);
	return digits;
}

/* Whether a magnitude of "kept" units and a rest above zero goes to the next unit. */
static bool
rounds_away(GqlRounding mode, bool negative, int64 kept, int64 rest, int64 unit)
{
	switch (mode)
	{
		case GQL_ROUND_UP:
			return true;
		case GQL_ROUND_DOWN:
			return false;
		case GQL_ROUND_CEILING:
			return !negative;
		case GQL_ROUND_FLOOR:
			return negative;
		default:
			if (2 * rest != unit)
				return 2 * rest > unit;
			return mode == GQL_ROUND_HALF_UP || (mode == GQL_ROUND_HALF_EVEN && kept % 2 == 1);
	}
}

/* Rounds the decimal that the user sees: 1.005 is a half, though its double is a little less. */
static double
round_float(double x, int64 places, GqlRounding mode)
{
	char text[64];
	int exponent;
	int64 digits;
	int64 unit = 1;
	int64 kept;

	if (x == 0 || !isfinite(x))
		return x;
	digits = shortest_decimal(fabs(x), &exponent);
	places = Max(Min(places, 400), -400); /* beyond the range of doubles */

	/* There are at most 17 digits, so dropping more than 18 is like dropping 18. */
	for (int64 i = 0; i < Min(-places - exponent, 18); i++)
		unit *= 10;
	if (digits % unit == 0)
		return x;
	kept = digits / unit;
	kept += rounds_away(mode, x < 0, kept, digits % unit, unit);
	snprintf(text, sizeof(text), "%llde%d", (long long) (x < 0 ? -kept : kept), (int) -places);
	return strtod(text, NULL);
}

static const GqlValue *
fn_round(GqlCall *call)
{
	GqlRounding mode = call->nargs > 2 ? rounding_mode(gql_as_cstring(call->args[2])) : GQL_ROUND_HALF_UP;

	if (call->args[0]->kind == GQL_DECIMAL)
		return gql_decimal_round(call->args[0], call->nargs > 1 ? gql_as_int(call->args[1]) : 0, mode);

	/* Adding zero turns -0.0 into 0.0. */
	if (call->nargs == 1)
		return gql_float(round(NUMBER_ARG(0)) + 0.0);
	return gql_float(round_float(NUMBER_ARG(0), gql_as_int(call->args[1]), mode));
}

static const GqlValue *
fn_ceil(GqlCall *call)
{
	if (call->args[0]->kind == GQL_DECIMAL)
		return gql_decimal_round(call->args[0], 0, GQL_ROUND_CEILING);
	return gql_float(ceil(NUMBER_ARG(0)));
}

static const GqlValue *
fn_floor(GqlCall *call)
{
	if (call->args[0]->kind == GQL_DECIMAL)
		return gql_decimal_round(call->args[0], 0, GQL_ROUND_FLOOR);
	return gql_float(floor(NUMBER_ARG(0)));
}

static const GqlValue *
bound_beyond_integers(bool positive, bool upper)
{
	return positive == upper ? gql_int(upper ? PG_INT64_MAX : PG_INT64_MIN) : gql_null();
}

/*
 * The last integer up to a number, or else the first from it on.  Takes "upper", and whether to leave it out.
 */
static const GqlValue *
fn_integer_bound(GqlCall *call)
{
	const GqlValue *number = call->args[0];
	bool upper = gql_as_bool(call->args[1]);
	bool beyond = gql_as_bool(call->args[2]);
	int64 bound;

	if (number->kind == GQL_INT)
		bound = gql_as_int(number);
	else if (number->kind == GQL_DECIMAL)
	{
		const GqlValue *rounded = gql_decimal_round(number, 0, upper ? GQL_ROUND_FLOOR : GQL_ROUND_CEILING);

		if (!gql_decimal_is_int(rounded, &bound))
			return bound_beyond_integers(gql_decimal_sign(rounded) > 0, upper);
		beyond &= gql_decimal_order(rounded, number) == 0;
	}
	else if (number->kind != GQL_FLOAT || isnan(gql_as_float(number)))
		return gql_null();
	else
	{
		double rounded = upper ? floor(gql_as_float(number)) : ceil(gql_as_float(number));

		if (!FLOAT8_FITS_IN_INT64(rounded))
			return bound_beyond_integers(rounded > 0, upper);
		bound = (int64) rounded;
		beyond &= rounded == gql_as_float(number);
	}
	if (beyond && bound == (upper ? PG_INT64_MIN : PG_INT64_MAX))
		return gql_null();
	return gql_int(beyond ? bound + (upper ? -1 : 1) : bound);
}

const GqlFunction gql_math_functions[] = {
	{"abs", fn_abs, 1, 1, {GQL_T_NUMBER | GQL_T_DURATION}, GQL_T_NUMBER | GQL_T_DURATION},
	{"sign", fn_sign, 1, 1, {GQL_T_NUMBER}, GQL_T_INT},
	{"isNaN", fn_is_nan, 1, 1, {GQL_T_NUMBER}, GQL_T_BOOL},
	{"mod", fn_mod, 2, 2, {GQL_T_NUMBER}, GQL_T_NUMBER},
	{"round", fn_round, 1, 3, {GQL_T_NUMBER, GQL_T_INT, GQL_T_STRING}, T_ROUNDED},
	{"ceiling", fn_ceil, 1, 1, {GQL_T_NUMBER}, T_ROUNDED},
	{"ceil", fn_ceil, 1, 1, {GQL_T_NUMBER}, T_ROUNDED},
	{"floor", fn_floor, 1, 1, {GQL_T_NUMBER}, T_ROUNDED},
	{"sqrt", fn_sqrt, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"cbrt", fn_cbrt, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"exp", fn_exp, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"ln", fn_ln, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"log2", fn_log2, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"log10", fn_log10, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"sin", fn_sin, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"cos", fn_cos, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"tan", fn_tan, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"cot", fn_cot, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"asin", fn_asin, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"acos", fn_acos, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"atan", fn_atan, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"sinh", fn_sinh, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"cosh", fn_cosh, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"tanh", fn_tanh, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"coth", fn_coth, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"haversin", fn_haversin, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"degrees", fn_degrees, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"radians", fn_radians, 1, 1, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"log", fn_log, 1, 2, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"atan2", fn_atan2, 2, 2, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"pow", fn_power, 2, 2, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"power", fn_power, 2, 2, {GQL_T_NUMBER}, GQL_T_FLOAT},
	{"pi", fn_pi, 0, 0, {0}, GQL_T_FLOAT},
	{"e", fn_e, 0, 0, {0}, GQL_T_FLOAT},
	{"rand", fn_rand, 0, 0, {0}, GQL_T_FLOAT, GQL_FN_VOLATILE},
	{"$integer_bound", fn_integer_bound, 3, 3, {GQL_T_ANY, GQL_T_BOOL}, GQL_T_INT},
	{NULL},
};
