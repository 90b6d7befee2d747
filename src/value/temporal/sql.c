/*
 * sql.c
 *	  Temporal values to and from PostgreSQL's date and time types.
 *
 * Those count microseconds, so finer digits are dropped on the way there.  A timestamptz has no zone of its
 * own, and comes here in UTC: an import then gives the same values in any session.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/date.h"
#include "utils/timestamp.h"

#include "value/temporal/private.h"

#define SQL_EPOCH_DAY ((int64) POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE)

/* PostgreSQL also has 24:00, which we do not. */
static const GqlValue *
from_time(GqlKind kind, TimeADT time, int32 offset)
{
	GqlMoment moment = {.nanos = time * NANOS_PER_MICRO, .zone.offset = offset};

	return time < USECS_PER_DAY && gql_moment_in_range(&moment) ? gql_moment_value(kind, &moment) : NULL;
}

static const GqlValue *
from_timestamp(GqlKind kind, Timestamp timestamp)
{
	return TIMESTAMP_NOT_FINITE(timestamp) ? NULL : gql_temporal_now(kind, timestamp, (GqlZone){0});
}

static const GqlValue *
from_date(DateADT date)
{
	GqlMoment moment = {.day = date + SQL_EPOCH_DAY};

	return DATE_NOT_FINITE(date) ? NULL : gql_moment_value(GQL_DATE, &moment);
}

/* From PostgreSQL 17 on, these stand for the infinite intervals. */
static bool
is_extreme(const Interval *interval)
{
	return (interval->month == PG_INT32_MIN && interval->day == PG_INT32_MIN &&
			interval->time == PG_INT64_MIN) ||
		   (interval->month == PG_INT32_MAX && interval->day == PG_INT32_MAX &&
			interval->time == PG_INT64_MAX);
}

static const GqlValue *
from_interval(const Interval *interval)
{
	if (is_extreme(interval))
		return NULL;
	return gql_duration(interval->month, interval->day, (int128) interval->time * NANOS_PER_MICRO);
}

const GqlValue *
gql_temporal_from_sql(Datum datum, Oid type)
{
	switch (type)
	{
		case DATEOID:
			return from_date(DatumGetDateADT(datum));
		case TIMEOID:
			return from_time(GQL_LOCALTIME, DatumGetTimeADT(datum), 0);
		case TIMETZOID:
			return from_time(GQL_TIME, DatumGetTimeTzADTP(datum)->time, -DatumGetTimeTzADTP(datum)->zone);
		case TIMESTAMPOID:
			return from_timestamp(GQL_LOCALDATETIME, DatumGetTimestamp(datum));
		case TIMESTAMPTZOID:
			return from_timestamp(GQL_DATETIME, DatumGetTimestampTz(datum));
		case INTERVALOID:
			return from_interval(DatumGetIntervalP(datum));
		default:
			return NULL;
	}
}

static bool
to_date(GqlMoment moment, Datum *datum)
{
	int64 date = moment.day - SQL_EPOCH_DAY;

	*datum = DateADTGetDatum((DateADT) date);
	return IS_VALID_DATE(date);
}

static bool
to_timetz(GqlMoment moment, Datum *datum)
{
	TimeTzADT *time = palloc0_object(TimeTzADT);

	time->time = moment.nanos / NANOS_PER_MICRO;
	time->zone = -moment.zone.offset;
	*datum = TimeTzADTPGetDatum(time);
	return abs(time->zone) < TZDISP_LIMIT;
}

static bool
to_timestamp(GqlMoment moment, Datum *datum)
{
	int128 micros = (int128) (gql_moment_epoch(&moment) - SQL_EPOCH_DAY * SECS_PER_DAY) * USECS_PER_SEC +
					moment.nanos % NANOS_PER_SECOND / NANOS_PER_MICRO;

	*datum = TimestampGetDatum((Timestamp) micros);
	return IS_VALID_TIMESTAMP(micros);
}

static bool
to_interval(const GqlDuration *duration, Datum *datum)
{
	Interval *interval = palloc_object(Interval);
	int128 micros = gql_duration_clock_nanos(duration) / NANOS_PER_MICRO;

	interval->month = (int32) duration->months;
	interval->day = (int32) duration->days;
	interval->time = (int64) micros;
	*datum = IntervalPGetDatum(interval);
	return interval->month == duration->months && interval->day == duration->days &&
		   interval->time == micros && !is_extreme(interval);
}

/* A value fits a type that has all its parts.  A missing zone is the session's, as in SQL. */
bool
gql_temporal_to_sql(const GqlValue *value, Oid type, Datum *datum)
{
	GqlKind kind = value->kind;

	switch (type)
	{
		case DATEOID:
			return kind == GQL_DATE && to_date(gql_as_moment(value), datum);
		case TIMEOID:
			if (kind == GQL_LOCALTIME)
				*datum = TimeADTGetDatum(gql_as_moment(value).nanos / NANOS_PER_MICRO);
			return kind == GQL_LOCALTIME;
		case TIMETZOID:
			return has_time(kind) && !has_date(kind) &&
				   to_timetz(gql_as_moment(gql_temporal_select(GQL_TIME, value)), datum);
		case TIMESTAMPOID:
			return has_date(kind) && !has_zone(kind) && to_timestamp(gql_as_moment(value), datum);
		case TIMESTAMPTZOID:
			return has_date(kind) &&
				   to_timestamp(gql_as_moment(gql_temporal_select(GQL_DATETIME, value)), datum);
		case INTERVALOID:
			return kind == GQL_DURATION && to_interval(gql_as_duration(value), datum);
		default:
			return false;
	}
}
