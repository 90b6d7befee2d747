/*
 * duration.c
 *	  Making durations from amounts of units.
 *
 * A duration has three parts that do not convert into each other: months, days and clock time.  Only
 * fractions cross over: that of a month becomes days by the mean length of a month, and that of a day becomes
 * clock time.  Amounts are summed as exact decimals in 128 bits of nanoseconds, so that 0.1 years loses
 * nothing.
 */
#include "postgres.h"

#include <math.h>

#include "common/shortest_dec.h"

#include "value/temporal/private.h"

#define MAX_NANOS ((int128) PG_INT64_MAX * NANOS_PER_SECOND)

/* Far beyond any duration, and far from overflowing 128 bits. */
#define MAX_TERM 1e30

static const struct
{
	const char *name;
	GqlSpanPart part;
	int64 nanos;
} units[] = {
	{"years", GQL_SPAN_MONTHS, 12 * NANOS_PER_MEAN_MONTH},
	{"quarters", GQL_SPAN_MONTHS, 3 * NANOS_PER_MEAN_MONTH},
	{"months", GQL_SPAN_MONTHS, NANOS_PER_MEAN_MONTH},
	{"weeks", GQL_SPAN_DAYS, 7 * NANOS_PER_DAY},
	{"days", GQL_SPAN_DAYS, NANOS_PER_DAY},
	{"hours", GQL_SPAN_CLOCK, NANOS_PER_HOUR},
	{"minutes", GQL_SPAN_CLOCK, NANOS_PER_MINUTE},
	{"seconds", GQL_SPAN_CLOCK, NANOS_PER_SECOND},
	{"milliseconds", GQL_SPAN_CLOCK, NANOS_PER_MILLI},
	{"microseconds", GQL_SPAN_CLOCK, NANOS_PER_MICRO},
	{"nanoseconds", GQL_SPAN_CLOCK, 1},
};

/* What is finer than a nanosecond is dropped. */
void
gql_span_add(GqlSpan *span, GqlSpanPart part, int64 unit, int128 digits, int exponent)
{
	int128 nanos;

	for (; exponent < 0 && fabs((double) digits * (double) unit) > 1e38; exponent++)
		digits /= 10;
	if (fabs((double) digits * (double) unit) * pow(10, exponent) > MAX_TERM)
	{
		span->overflow = true;
		return;
	}
	nanos = digits * unit;
	for (; exponent > 0; exponent--)
		nanos *= 10;
	for (; exponent < 0; exponent++)
		nanos /= 10;
	span->parts[part] += nanos;
	if (fabs((double) span->parts[part]) > MAX_TERM)
	{
		span->parts[part] = 0;
		span->overflow = true;
	}
}

/* A float counts as the decimal that it prints as. */
static void
span_add_float(GqlSpan *span, GqlSpanPart part, int64 unit, double amount)
{
	char text[DOUBLE_SHORTEST_DECIMAL_LEN];
	const char *c;
	int64 digits = 0;
	int exponent = 0;
	bool in_fraction = false;

	if (!isfinite(amount))
		gql_temporal_overflow(GQL_DURATION);
	double_to_shortest_decimal_buf(fabs(amount), text);
	for (c = text; *c != '\0' && *c != 'e'; c++)
	{
		if (*c == '.')
			in_fraction = true;
		else
		{
			digits = digits * 10 + (*c - '0');
			exponent -= in_fraction;
		}
	}
	if (*c == 'e')
		exponent += (int) strtol(c + 1, NULL, 10);
	gql_span_add(span, part, unit, amount < 0 ? -digits : digits, exponent);
}

static bool
fits(int128 nanos)
{
	return nanos >= -MAX_NANOS && nanos <= MAX_NANOS;
}

const GqlValue *
gql_span_finish(const GqlSpan *span)
{
	int128 months = span->parts[GQL_SPAN_MONTHS];
	int128 days = span->parts[GQL_SPAN_DAYS] + months % NANOS_PER_MEAN_MONTH;
	int128 clock = span->parts[GQL_SPAN_CLOCK] + days % NANOS_PER_DAY;
	GqlValue *value;
	GqlDuration *duration;

	if (span->overflow || !fits(months) || !fits(days) || !fits(clock) ||
		!fits(months + span->parts[GQL_SPAN_DAYS] + span->parts[GQL_SPAN_CLOCK]))
		return NULL;
	value = gql_value_alloc(GQL_DURATION, sizeof(GqlDuration));
	duration = (GqlDuration *) value->payload;
	duration->months = (int64) (months / NANOS_PER_MEAN_MONTH);
	duration->days = (int64) (days / NANOS_PER_DAY);
	duration->nanos = floor_mod((int64) (clock % NANOS_PER_SECOND), NANOS_PER_SECOND);
	duration->seconds = (int64) ((clock - duration->nanos) / NANOS_PER_SECOND);
	return value;
}

static const GqlValue *
finish_or_fail(const GqlSpan *span)
{
	const GqlValue *value = gql_span_finish(span);

	if (value == NULL)
		gql_temporal_overflow(GQL_DURATION);
	return value;
}

static GqlSpan
make_span(int64 months, int64 days, int128 nanos)
{
	return (GqlSpan){.parts = {(int128) months * NANOS_PER_MEAN_MONTH, (int128) days * NANOS_PER_DAY, nanos}};
}

static GqlSpan
span_of(const GqlValue *value)
{
	const GqlDuration *duration = gql_as_duration(value);

	return make_span(duration->months, duration->days, gql_duration_clock_nanos(duration));
}

const GqlValue *
gql_duration(int64 months, int64 days, int128 nanos)
{
	GqlSpan span = make_span(months, days, nanos);

	return finish_or_fail(&span);
}

static int
find_unit(const GqlValue *key)
{
	for (int i = 0; i < (int) lengthof(units); i++)
		if (is_named(key->payload, gql_payload_size(key), units[i].name))
			return i;
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("a duration has no unit \"%s\"", gql_as_cstring(key)),
					errhint("The units are years, quarters, months, weeks, days, hours, minutes, seconds, "
							"milliseconds, microseconds and nanoseconds.")));
}

const GqlValue *
gql_duration_from_map(const GqlValue *map)
{
	GqlSpan span = {0};

	for (int i = 0; i < gql_count(map); i++)
	{
		int unit = find_unit(gql_map_key(map, i));
		const GqlValue *amount = gql_whole(gql_map_item(map, i));

		if (amount->kind == GQL_INT)
			gql_span_add(&span, units[unit].part, units[unit].nanos, gql_as_int(amount), 0);
		else if (gql_is_number(amount))
			span_add_float(&span, units[unit].part, units[unit].nanos, gql_as_number(amount));
		else
			gql_type_error(psprintf("the unit \"%s\"", units[unit].name), GQL_T_NUMBER, amount);
	}
	return finish_or_fail(&span);
}

const GqlValue *
gql_duration_add(const GqlValue *a, const GqlValue *b, int sign)
{
	GqlSpan sum = span_of(a);
	GqlSpan other = span_of(b);

	for (int part = 0; part < GQL_SPAN_PARTS; part++)
		sum.parts[part] += sign * other.parts[part];
	return finish_or_fail(&sum);
}

const GqlValue *
gql_duration_negate(const GqlValue *value)
{
	const GqlDuration *duration = gql_as_duration(value);

	return gql_duration(-duration->months, -duration->days, -gql_duration_clock_nanos(duration));
}

static void
span_add_scaled(GqlSpan *span, GqlSpanPart part, int64 unit, int64 count, double factor, bool divide)
{
	span_add_float(span, part, unit, divide ? (double) count / factor : (double) count * factor);
}

/* In floating point, so that three months times 1.0 / 3 is one month, not a nanosecond less. */
static const GqlValue *
scale_by_float(const GqlDuration *duration, double factor, bool divide)
{
	int128 clock = gql_duration_clock_nanos(duration);
	GqlSpan span = {0};

	span_add_scaled(&span, GQL_SPAN_MONTHS, NANOS_PER_MEAN_MONTH, duration->months, factor, divide);
	span_add_scaled(&span, GQL_SPAN_DAYS, NANOS_PER_DAY, duration->days, factor, divide);
	span_add_scaled(&span, GQL_SPAN_CLOCK, NANOS_PER_SECOND, (int64) (clock / NANOS_PER_SECOND), factor,
					divide);
	span_add_scaled(&span, GQL_SPAN_CLOCK, 1, (int64) (clock % NANOS_PER_SECOND), factor, divide);
	return finish_or_fail(&span);
}

const GqlValue *
gql_duration_scale(const GqlValue *duration, const GqlValue *number, bool divide)
{
	GqlSpan source = span_of(duration);
	GqlSpan result = {0};

	number = gql_whole(number);
	if (divide && gql_as_number(number) == 0)
		ereport(ERROR, (errcode(ERRCODE_DIVISION_BY_ZERO), errmsg("division by zero")));
	if (number->kind != GQL_INT)
		return scale_by_float(gql_as_duration(duration), gql_as_number(number), divide);
	for (int part = 0; part < GQL_SPAN_PARTS; part++)
	{
		if (divide)
			result.parts[part] = source.parts[part] / gql_as_int(number);
		else
			gql_span_add(&result, part, gql_as_int(number), source.parts[part], 0);
	}
	return finish_or_fail(&result);
}
