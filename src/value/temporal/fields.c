/*
 * fields.c
 *	  Reading the fields of temporal values: value.year and the like.
 */
#include "postgres.h"

#include "value/temporal/private.h"

/* What a field is computed from. */
typedef enum Quantity
{
	YEAR,
	QUARTER,
	MONTH,
	DAY,
	WEEK_YEAR,
	WEEK,
	DAY_OF_WEEK,
	DAY_OF_QUARTER,
	ORDINAL_DAY,
	NANOS_OF_DAY,
	OFFSET_SECONDS,
	EPOCH_SECONDS,
	EPOCH_MILLIS,
	OFFSET_TEXT,
	ZONE_TEXT,
	TOTAL_MONTHS,
	TOTAL_DAYS,
	TOTAL_SECONDS,
	TOTAL_MILLIS,
	TOTAL_MICROS,
	TOTAL_NANOS,
	FRACTION
} Quantity;

/* The field is quantity % within / unit, where 0 leaves the step out. */
typedef struct Field
{
	const char *name;
	GqlKinds of;
	Quantity quantity;
	int64 unit;
	int64 within;
} Field;

static const Field fields[] = {
	{"year", GQL_T_HAS_DATE, YEAR},
	{"quarter", GQL_T_HAS_DATE, QUARTER},
	{"month", GQL_T_HAS_DATE, MONTH},
	{"day", GQL_T_HAS_DATE, DAY},
	{"weekYear", GQL_T_HAS_DATE, WEEK_YEAR},
	{"week", GQL_T_HAS_DATE, WEEK},
	{"dayOfWeek", GQL_T_HAS_DATE, DAY_OF_WEEK},
	{"weekDay", GQL_T_HAS_DATE, DAY_OF_WEEK},
	{"dayOfQuarter", GQL_T_HAS_DATE, DAY_OF_QUARTER},
	{"quarterDay", GQL_T_HAS_DATE, DAY_OF_QUARTER},
	{"ordinalDay", GQL_T_HAS_DATE, ORDINAL_DAY},
	{"dayOfYear", GQL_T_HAS_DATE, ORDINAL_DAY},
	{"hour", GQL_T_HAS_TIME, NANOS_OF_DAY, NANOS_PER_HOUR},
	{"minute", GQL_T_HAS_TIME, NANOS_OF_DAY, NANOS_PER_MINUTE, NANOS_PER_HOUR},
	{"second", GQL_T_HAS_TIME, NANOS_OF_DAY, NANOS_PER_SECOND, NANOS_PER_MINUTE},
	{"millisecond", GQL_T_HAS_TIME, NANOS_OF_DAY, NANOS_PER_MILLI, NANOS_PER_SECOND},
	{"microsecond", GQL_T_HAS_TIME, NANOS_OF_DAY, NANOS_PER_MICRO, NANOS_PER_SECOND},
	{"nanosecond", GQL_T_HAS_TIME, NANOS_OF_DAY, 0, NANOS_PER_SECOND},
	{"timezone", GQL_T_HAS_ZONE, ZONE_TEXT},
	{"offset", GQL_T_HAS_ZONE, OFFSET_TEXT},
	{"offsetMinutes", GQL_T_HAS_ZONE, OFFSET_SECONDS, SECS_PER_MINUTE},
	{"offsetSeconds", GQL_T_HAS_ZONE, OFFSET_SECONDS},
	{"epochSeconds", GQL_KIND(GQL_DATETIME), EPOCH_SECONDS},
	{"epochMillis", GQL_KIND(GQL_DATETIME), EPOCH_MILLIS},
	{"years", GQL_T_DURATION, TOTAL_MONTHS, 12},
	{"quarters", GQL_T_DURATION, TOTAL_MONTHS, 3},
	{"months", GQL_T_DURATION, TOTAL_MONTHS},
	{"weeks", GQL_T_DURATION, TOTAL_DAYS, 7},
	{"days", GQL_T_DURATION, TOTAL_DAYS},
	{"hours", GQL_T_DURATION, TOTAL_SECONDS, SECS_PER_HOUR},
	{"minutes", GQL_T_DURATION, TOTAL_SECONDS, SECS_PER_MINUTE},
	{"seconds", GQL_T_DURATION, TOTAL_SECONDS},
	{"milliseconds", GQL_T_DURATION, TOTAL_MILLIS},
	{"microseconds", GQL_T_DURATION, TOTAL_MICROS},
	{"nanoseconds", GQL_T_DURATION, TOTAL_NANOS},
	{"quartersOfYear", GQL_T_DURATION, TOTAL_MONTHS, 3, 12},
	{"monthsOfYear", GQL_T_DURATION, TOTAL_MONTHS, 0, 12},
	{"monthsOfQuarter", GQL_T_DURATION, TOTAL_MONTHS, 0, 3},
	{"daysOfWeek", GQL_T_DURATION, TOTAL_DAYS, 0, 7},
	{"minutesOfHour", GQL_T_DURATION, TOTAL_SECONDS, SECS_PER_MINUTE, SECS_PER_HOUR},
	{"secondsOfMinute", GQL_T_DURATION, TOTAL_SECONDS, 0, SECS_PER_MINUTE},
	{"millisecondsOfSecond", GQL_T_DURATION, FRACTION, NANOS_PER_MILLI},
	{"microsecondsOfSecond", GQL_T_DURATION, FRACTION, NANOS_PER_MICRO},
	{"nanosecondsOfSecond", GQL_T_DURATION, FRACTION},
};

static int64
count_units(int64 seconds, int64 nanos, int64 unit)
{
	int128 count = (int128) seconds * (NANOS_PER_SECOND / unit) + nanos / unit;

	if (count < PG_INT64_MIN || count > PG_INT64_MAX)
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE), errmsg("integer out of range")));
	return (int64) count;
}

static int64
duration_quantity(const GqlDuration *duration, Quantity quantity)
{
	switch (quantity)
	{
		case TOTAL_MONTHS:
			return duration->months;
		case TOTAL_DAYS:
			return duration->days;
		case TOTAL_SECONDS:
			return duration->seconds;
		case TOTAL_MILLIS:
			return count_units(duration->seconds, duration->nanos, NANOS_PER_MILLI);
		case TOTAL_MICROS:
			return count_units(duration->seconds, duration->nanos, NANOS_PER_MICRO);
		case TOTAL_NANOS:
			return count_units(duration->seconds, duration->nanos, 1);
		default:
			return duration->nanos;
	}
}

static int64
moment_quantity(GqlMoment moment, Quantity quantity)
{
	switch (quantity)
	{
		case YEAR:
			return gql_civil_of_day(moment.day).year;
		case QUARTER:
			return (gql_civil_of_day(moment.day).month + 2) / 3;
		case MONTH:
			return gql_civil_of_day(moment.day).month;
		case DAY:
			return gql_civil_of_day(moment.day).day;
		case WEEK_YEAR:
			return gql_week_of_day(moment.day).year;
		case WEEK:
			return gql_week_of_day(moment.day).week;
		case DAY_OF_WEEK:
			return gql_week_of_day(moment.day).day;
		case DAY_OF_QUARTER:
			return moment.day - gql_quarter_start(gql_civil_of_day(moment.day)) + 1;
		case ORDINAL_DAY:
			return moment.day - gql_month_start(gql_civil_of_day(moment.day).year, 1) + 1;
		case OFFSET_SECONDS:
			return moment.zone.offset;
		case EPOCH_SECONDS:
			return gql_moment_epoch(&moment);
		case EPOCH_MILLIS:
			return count_units(gql_moment_epoch(&moment), moment.nanos % NANOS_PER_SECOND, NANOS_PER_MILLI);
		default:
			return moment.nanos;
	}
}

static const GqlValue *
zone_text(GqlZone zone, bool by_name)
{
	StringInfoData text;

	if (by_name && zone.name != NULL)
		return gql_cstring(zone.name);
	initStringInfo(&text);
	gql_append_offset(&text, zone.offset);
	return gql_string(text.data, text.len);
}

static const Field *
find_field(GqlKind kind, const char *name, int length)
{
	for (size_t i = 0; i < lengthof(fields); i++)
		if ((fields[i].of & GQL_KIND(kind)) != 0 && is_named(name, length, fields[i].name))
			return &fields[i];
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("a %s has no field \"%.*s\"", gql_kind_name(kind), length, name)));
}

const GqlValue *
gql_temporal_field(const GqlValue *value, const char *name, int length)
{
	const Field *field = find_field(value->kind, name, length);
	int64 number;

	if (field->quantity == ZONE_TEXT || field->quantity == OFFSET_TEXT)
		return zone_text(gql_as_moment(value).zone, field->quantity == ZONE_TEXT);
	if (value->kind == GQL_DURATION)
		number = duration_quantity(gql_as_duration(value), field->quantity);
	else
		number = moment_quantity(gql_as_moment(value), field->quantity);
	if (field->within != 0)
		number %= field->within;
	return gql_int(field->unit != 0 ? number / field->unit : number);
}
