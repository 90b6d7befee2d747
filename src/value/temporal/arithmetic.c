/*
 * arithmetic.c
 *	  Moving a date or time by a duration, and measuring from one to another.
 *
 * Months and days move the wall clock, and clock time moves the instant: across a change of offset, one day
 * later is the same time of day, and 24 hours later is not.
 */
#include "postgres.h"

#include "value/temporal/private.h"

static void
move_to_day(GqlKind kind, GqlMoment *moment, int64 day)
{
	if (day == moment->day)
		return;
	if (day < GQL_MIN_DAY || day > GQL_MAX_DAY)
		gql_temporal_overflow(kind);
	moment->day = day;
	gql_moment_resolve(moment);
}

static void
move_by_clock(GqlKind kind, GqlMoment *moment, int128 nanos)
{
	int128 total = nanos + moment->nanos % NANOS_PER_SECOND;
	int64 fraction = floor_mod((int64) (total % NANOS_PER_SECOND), NANOS_PER_SECOND);
	int128 epoch = gql_moment_epoch(moment) + (total - fraction) / NANOS_PER_SECOND;

	if (epoch < (GQL_MIN_DAY - 1) * SECS_PER_DAY || epoch > (GQL_MAX_DAY + 2) * SECS_PER_DAY)
		gql_temporal_overflow(kind);
	if (nanos != 0)
		*moment = gql_moment_at((int64) epoch, fraction, moment->zone);
}

/* A time wraps around midnight, and a date takes only the whole days of the clock time. */
static const GqlValue *
add_duration(const GqlValue *value, const GqlValue *amount, int sign)
{
	const GqlDuration *duration = gql_as_duration(amount);
	int128 clock = sign * gql_duration_clock_nanos(duration);
	GqlMoment moment = gql_as_moment(value);
	GqlKind kind = value->kind;

	if (has_date(kind))
	{
		move_to_day(kind, &moment, gql_add_months(moment.day, sign * duration->months));
		move_to_day(kind, &moment, moment.day + sign * duration->days);
	}
	if (!has_date(kind))
		clock %= NANOS_PER_DAY;
	else if (!has_time(kind))
		clock -= clock % NANOS_PER_DAY;
	move_by_clock(kind, &moment, clock);
	return gql_moment_value(kind, &moment);
}

static bool
is_number(const GqlValue *value)
{
	return (GQL_KIND(value->kind) & GQL_T_NUMBER) != 0;
}

const GqlValue *
gql_temporal_arithmetic(char op, const GqlValue *a, const GqlValue *b)
{
	int sign = op == '-' ? -1 : 1;

	if (op == '+' || op == '-')
	{
		if (a->kind == GQL_DURATION && b->kind == GQL_DURATION)
			return gql_duration_add(a, b, sign);
		if (gql_is_temporal(a) && b->kind == GQL_DURATION)
			return add_duration(a, b, sign);
		if (op == '+' && a->kind == GQL_DURATION && gql_is_temporal(b))
			return add_duration(b, a, sign);
	}
	else if (op == '*' || op == '/')
	{
		if (a->kind == GQL_DURATION && is_number(b))
			return gql_duration_scale(a, b, op == '/');
		if (op == '*' && is_number(a) && b->kind == GQL_DURATION)
			return gql_duration_scale(b, a, false);
	}
	return NULL;
}

/* A value takes the date and the zone that it lacks from the other one.  A missing time is midnight. */
static GqlMoment
complete_from(const GqlValue *value, const GqlValue *other_value)
{
	GqlMoment moment = gql_as_moment(value);
	GqlMoment other = gql_as_moment(other_value);

	if (!has_date(value->kind))
		moment.day = other.day;
	if (!has_zone(value->kind))
		gql_moment_place(&moment, other.zone);
	return moment;
}

/* The day of "to" on the wall clock of "from", less a last day that is not whole. */
static int64
last_whole_day(const GqlMoment *from, const GqlMoment *to)
{
	GqlMoment end = gql_moment_at(gql_moment_epoch(to), to->nanos % NANOS_PER_SECOND, from->zone);

	if (end.day > from->day && end.nanos < from->nanos)
		return end.day - 1;
	if (end.day < from->day && end.nanos > from->nanos)
		return end.day + 1;
	return end.day;
}

static int64
whole_months(int64 from_day, int64 to_day)
{
	GqlCivil from = gql_civil_of_day(from_day);
	GqlCivil to = gql_civil_of_day(to_day);
	int64 months = (to.year - from.year) * MONTHS_PER_YEAR + to.month - from.month;

	if (months > 0 && to.day < from.day)
		return months - 1;
	if (months < 0 && to.day > from.day)
		return months + 1;
	return months;
}

/* Takes as much as fits of each unit in turn, so that from + between(from, to) is the instant "to". */
const GqlValue *
gql_temporal_between(const GqlValue *from_value, const GqlValue *to_value, int parts)
{
	GqlMoment from = complete_from(from_value, to_value);
	GqlMoment to = complete_from(to_value, from_value);
	bool dated = has_date(from_value->kind) && has_date(to_value->kind);
	int64 months = 0;
	int64 days = 0;
	int128 nanos = 0;

	if (dated && (parts & (1 << GQL_SPAN_MONTHS)) != 0)
	{
		months = whole_months(from.day, last_whole_day(&from, &to));
		move_to_day(from_value->kind, &from, gql_add_months(from.day, months));
	}
	if (dated && (parts & (1 << GQL_SPAN_DAYS)) != 0)
	{
		days = last_whole_day(&from, &to) - from.day;
		move_to_day(from_value->kind, &from, from.day + days);
	}
	if ((parts & (1 << GQL_SPAN_CLOCK)) != 0)
		nanos = (int128) (gql_moment_epoch(&to) - gql_moment_epoch(&from)) * NANOS_PER_SECOND +
				to.nanos % NANOS_PER_SECOND - from.nanos % NANOS_PER_SECOND;
	return gql_duration(months, days, nanos);
}
