/*
 * construct.c
 *	  Dates and times from maps of fields.
 *
 * A map may select a date, a time or both from other values, and its other fields then replace parts of
 * those.  Without a selection, fields must run from the largest down without a gap, and the rest take their
 * least values.
 */
#include "postgres.h"

#include "access/xact.h"

#include "value/temporal/private.h"

typedef enum Field
{
	YEAR,
	MONTH,
	DAY,
	WEEK,
	DAY_OF_WEEK,
	QUARTER,
	DAY_OF_QUARTER,
	ORDINAL_DAY,
	HOUR,
	MINUTE,
	SECOND,
	MILLISECOND,
	MICROSECOND,
	NANOSECOND,
	TIMEZONE,
	SELECT_DATE,
	SELECT_TIME,
	SELECT_DATETIME,
	EPOCH_SECONDS,
	EPOCH_MILLIS,
	FIELD_COUNT
} Field;

#define BIT(field) ((uint32) 1 << (field))
#define CALENDAR_FIELDS (BIT(MONTH) | BIT(DAY))
#define WEEK_FIELDS (BIT(WEEK) | BIT(DAY_OF_WEEK))
#define QUARTER_FIELDS (BIT(QUARTER) | BIT(DAY_OF_QUARTER))
#define DATE_FIELDS (BIT(HOUR) - 1)
#define TIME_FIELDS (BIT(TIMEZONE) - BIT(HOUR))
#define FRACTION_FIELDS (BIT(TIMEZONE) - BIT(MILLISECOND))
#define SELECTORS (BIT(FIELD_COUNT) - BIT(SELECT_DATE))

static const struct
{
	const char *name;
	GqlKinds of;     /* the kinds that have the field */
	GqlKinds takes;  /* what it may be set to */
	uint32 excludes; /* fields before it that it contradicts */
	Field larger;    /* which must come with it unless a selection supplies that */
} field_table[FIELD_COUNT] = {
	[YEAR] = {"year", GQL_T_HAS_DATE, GQL_T_INT, 0, YEAR},
	[MONTH] = {"month", GQL_T_HAS_DATE, GQL_T_INT, 0, YEAR},
	[DAY] = {"day", GQL_T_HAS_DATE, GQL_T_INT, 0, MONTH},
	[WEEK] = {"week", GQL_T_HAS_DATE, GQL_T_INT, CALENDAR_FIELDS, YEAR},
	[DAY_OF_WEEK] = {"dayOfWeek", GQL_T_HAS_DATE, GQL_T_INT, CALENDAR_FIELDS, WEEK},
	[QUARTER] = {"quarter", GQL_T_HAS_DATE, GQL_T_INT, CALENDAR_FIELDS | WEEK_FIELDS, YEAR},
	[DAY_OF_QUARTER] = {"dayOfQuarter", GQL_T_HAS_DATE, GQL_T_INT, CALENDAR_FIELDS | WEEK_FIELDS, QUARTER},
	[ORDINAL_DAY] = {"ordinalDay", GQL_T_HAS_DATE, GQL_T_INT, CALENDAR_FIELDS | WEEK_FIELDS | QUARTER_FIELDS,
					 YEAR},
	[HOUR] = {"hour", GQL_T_HAS_TIME, GQL_T_INT, 0, HOUR},
	[MINUTE] = {"minute", GQL_T_HAS_TIME, GQL_T_INT, 0, HOUR},
	[SECOND] = {"second", GQL_T_HAS_TIME, GQL_T_INT, 0, MINUTE},
	[MILLISECOND] = {"millisecond", GQL_T_HAS_TIME, GQL_T_INT, 0, SECOND},
	[MICROSECOND] = {"microsecond", GQL_T_HAS_TIME, GQL_T_INT, 0, SECOND},
	[NANOSECOND] = {"nanosecond", GQL_T_HAS_TIME, GQL_T_INT, 0, SECOND},
	[TIMEZONE] = {"timezone", GQL_T_INSTANT, GQL_T_STRING},
	[SELECT_DATE] = {"date", GQL_T_HAS_DATE, GQL_T_HAS_DATE},
	[SELECT_TIME] = {"time", GQL_T_HAS_TIME, GQL_T_HAS_TIME},
	[SELECT_DATETIME] = {"datetime", GQL_T_INSTANT, (GQL_T_HAS_DATE) & (GQL_T_HAS_TIME), SELECTORS},
	[EPOCH_SECONDS] = {"epochSeconds", GQL_KIND(GQL_DATETIME), GQL_T_INT, SELECTORS},
	[EPOCH_MILLIS] = {"epochMillis", GQL_KIND(GQL_DATETIME), GQL_T_INT, SELECTORS},
};

typedef struct Fields
{
	GqlKind kind; /* of the value to make */
	uint32 given;
	const GqlValue *values[FIELD_COUNT];
} Fields;

#define is_given(fields, field) (((fields)->given & BIT(field)) != 0)

static void
set_field(Fields *fields, Field field, const GqlValue *value)
{
	fields->given |= BIT(field);
	fields->values[field] = value;
}

static int64
field_or(const Fields *fields, Field field, int64 otherwise)
{
	return is_given(fields, field) ? gql_as_int(fields->values[field]) : otherwise;
}

static Field
find_field(GqlKind kind, const GqlValue *key)
{
	for (Field field = 0; field < FIELD_COUNT; field++)
		if (is_named(key->payload, gql_payload_size(key), field_table[field].name) &&
			(field_table[field].of & GQL_KIND(kind)) != 0)
			return field;
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("a %s has no field \"%s\" to set", gql_kind_name(kind), gql_as_cstring(key))));
}

static Fields
read_fields(GqlKind kind, const GqlValue *map)
{
	Fields fields = {.kind = kind};

	for (int i = 0; map != NULL && i < gql_count(map); i++)
	{
		Field field = find_field(kind, gql_map_key(map, i));
		const GqlValue *value = gql_whole(gql_map_item(map, i));

		if ((GQL_KIND(value->kind) & field_table[field].takes) == 0)
			gql_type_error(psprintf("the field \"%s\"", field_table[field].name), field_table[field].takes,
						   value);
		set_field(&fields, field, value);
	}
	for (Field field = 0; field < FIELD_COUNT; field++)
		for (Field other = 0; is_given(&fields, field) && other < field; other++)
			if ((fields.given & field_table[field].excludes & BIT(other)) != 0)
				ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
								errmsg("the fields \"%s\" and \"%s\" cannot be given together",
									   field_table[other].name, field_table[field].name)));
	return fields;
}

static void
require_field(const Fields *fields, Field field)
{
	if (!is_given(fields, field))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("this %s needs the field \"%s\"", gql_kind_name(fields->kind),
							   field_table[field].name)));
}

static void
require_larger_fields(const Fields *fields, uint32 group)
{
	for (Field field = 0; field < FIELD_COUNT; field++)
		if ((fields->given & group & BIT(field)) != 0)
			require_field(fields, field_table[field].larger);
}

static void
refuse_zone(const Fields *fields)
{
	if (is_given(fields, TIMEZONE) && !has_zone(fields->kind))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("a %s has no field \"timezone\" to set", gql_kind_name(fields->kind))));
}

static int64
bounded_field(const Fields *fields, Field field, int64 least, int64 most, int64 otherwise)
{
	int64 value = field_or(fields, field, otherwise);

	if (is_given(fields, field) && (value < least || value > most))
		ereport(ERROR, (errcode(ERRCODE_DATETIME_FIELD_OVERFLOW),
						errmsg("%s %lld is out of range", field_table[field].name, (long long) value),
						errdetail("Here it runs from %lld to %lld.", (long long) least, (long long) most)));
	return value;
}

static int64
year_field(const Fields *fields, int64 otherwise)
{
	return bounded_field(fields, YEAR, -GQL_MAX_YEAR, GQL_MAX_YEAR, otherwise);
}

/*
 * Day "field" of the period from "start" up to "end"; by default the given day or, if that is too late, the
 * last.
 */
static int64
day_in_period(const Fields *fields, Field field, int64 start, int64 end, int64 otherwise)
{
	return start + bounded_field(fields, field, 1, end - start, Min(otherwise, end - start)) - 1;
}

static int64
set_week_fields(const Fields *fields, GqlWeekDate old)
{
	int64 year = year_field(fields, old.year);
	int64 start = gql_week_year_start(year);
	int64 weeks = (gql_week_year_start(year + 1) - start) / 7;

	start += 7 * (bounded_field(fields, WEEK, 1, weeks, Min(old.week, weeks)) - 1);
	return day_in_period(fields, DAY_OF_WEEK, start, start + 7, old.day);
}

static int64
set_date_fields(const Fields *fields, GqlCivil old)
{
	int64 year = year_field(fields, old.year);
	int64 quarter = bounded_field(fields, QUARTER, 1, 4, (old.month + 2) / 3);
	int64 month = bounded_field(fields, MONTH, 1, MONTHS_PER_YEAR, quarter * 3 - 2 + (old.month - 1) % 3);
	int64 start;

	if (is_given(fields, ORDINAL_DAY))
		return day_in_period(fields, ORDINAL_DAY, gql_month_start(year, 1), gql_month_start(year + 1, 1), 1);
	if (is_given(fields, DAY_OF_QUARTER))
	{
		start = gql_month_start(year, (int) quarter * 3 - 2);
		return day_in_period(fields, DAY_OF_QUARTER, start, gql_add_months(start, 3), 1);
	}
	start = gql_month_start(year, (int) month);
	return day_in_period(fields, DAY, start, start + gql_days_in_month(year, (int) month), old.day);
}

/* Each of the three fields counts within the next larger one that is given. */
static int64
fraction_of_second(const Fields *fields)
{
	static const int64 units[] = {NANOS_PER_MILLI, NANOS_PER_MICRO, 1};
	int64 within = NANOS_PER_SECOND;
	int64 nanos = 0;

	for (Field field = MILLISECOND; field <= NANOSECOND; field++)
	{
		int64 unit = units[field - MILLISECOND];

		if (!is_given(fields, field))
			continue;
		nanos += unit * bounded_field(fields, field, 0, within / unit - 1, 0);
		within = unit;
	}
	return nanos;
}

static int64
set_time_fields(const Fields *fields, int64 old)
{
	return NANOS_PER_HOUR * bounded_field(fields, HOUR, 0, 23, old / NANOS_PER_HOUR) +
		   NANOS_PER_MINUTE * bounded_field(fields, MINUTE, 0, 59, old % NANOS_PER_HOUR / NANOS_PER_MINUTE) +
		   NANOS_PER_SECOND *
			   bounded_field(fields, SECOND, 0, 59, old % NANOS_PER_MINUTE / NANOS_PER_SECOND) +
		   ((fields->given & FRACTION_FIELDS) != 0 ? fraction_of_second(fields) : old % NANOS_PER_SECOND);
}

/* Without "dated", the moment has no date yet. */
static void
set_fields(const Fields *fields, GqlMoment *moment, bool dated)
{
	if ((fields->given & WEEK_FIELDS) != 0)
		moment->day = set_week_fields(fields, dated ? gql_week_of_day(moment->day) : (GqlWeekDate){0, 1, 1});
	else if ((fields->given & DATE_FIELDS) != 0)
		moment->day = set_date_fields(fields, dated ? gql_civil_of_day(moment->day) : (GqlCivil){0, 1, 1});
	moment->nanos = set_time_fields(fields, moment->nanos);
}

static GqlZone
wanted_zone(const Fields *fields)
{
	return is_given(fields, TIMEZONE) ? gql_parse_zone(fields->values[TIMEZONE]) : gql_session_zone();
}

/* Puts the wall clock, as it stands, in the zone that the map or the session asks for. */
static void
place_in_wanted_zone(const Fields *fields, GqlMoment *moment)
{
	if (fields->kind == GQL_TIME)
		moment->zone = gql_zone_fixed_now(wanted_zone(fields));
	else if (fields->kind == GQL_DATETIME)
		gql_moment_place(moment, wanted_zone(fields));
}

static GqlMoment
same_instant_in(const GqlMoment *moment, GqlZone zone)
{
	return gql_moment_at(gql_moment_epoch(moment), moment->nanos % NANOS_PER_SECOND, zone);
}

/*
 * A time moves to the new zone before its fields are set, and a datetime after: the date decides its offset.
 */
static const GqlValue *
from_zoned(const Fields *fields, GqlMoment moment, bool dated)
{
	if (fields->kind == GQL_TIME && is_given(fields, TIMEZONE))
		moment = same_instant_in(&moment, gql_zone_fixed_now(wanted_zone(fields)));
	set_fields(fields, &moment, dated);
	if (fields->kind == GQL_DATETIME)
	{
		gql_moment_resolve(&moment);
		if (is_given(fields, TIMEZONE))
			moment = same_instant_in(&moment, wanted_zone(fields));
	}
	return gql_moment_value(fields->kind, &moment);
}

static const GqlValue *
from_epoch(const Fields *fields)
{
	int64 millis = field_or(fields, EPOCH_MILLIS, 0);

	return from_zoned(fields,
					  gql_moment_at(field_or(fields, EPOCH_SECONDS, floor_div(millis, 1000)),
									floor_mod(millis, 1000) * NANOS_PER_MILLI, wanted_zone(fields)),
					  true);
}

static const GqlValue *
from_fields(const Fields *fields)
{
	const GqlValue *date = fields->values[is_given(fields, SELECT_DATETIME) ? SELECT_DATETIME : SELECT_DATE];
	const GqlValue *time = fields->values[is_given(fields, SELECT_DATETIME) ? SELECT_DATETIME : SELECT_TIME];
	GqlMoment moment = {0};

	if (time != NULL)
		moment = gql_as_moment(time);
	else
	{
		if (!has_date(fields->kind))
			require_field(fields, HOUR);
		require_larger_fields(fields, TIME_FIELDS);
	}
	if (date != NULL)
		moment.day = gql_as_moment(date).day;
	else if (has_date(fields->kind))
	{
		require_field(fields, YEAR);
		require_larger_fields(fields, DATE_FIELDS);
	}

	if (time != NULL && has_zone(time->kind))
		return from_zoned(fields, moment, date != NULL);
	set_fields(fields, &moment, date != NULL);
	place_in_wanted_zone(fields, &moment);
	return gql_moment_value(fields->kind, &moment);
}

const GqlValue *
gql_temporal_now(GqlKind kind, TimestampTz clock, GqlZone zone)
{
	GqlMoment moment = gql_moment_at_timestamp(clock, zone);

	return gql_moment_value(kind, &moment);
}

const GqlValue *
gql_temporal_from_map(GqlKind kind, const GqlValue *map)
{
	Fields fields = read_fields(kind, map);

	if (fields.given == BIT(TIMEZONE))
		return gql_temporal_now(kind, GetCurrentStatementStartTimestamp(), wanted_zone(&fields));
	refuse_zone(&fields);
	if (is_given(&fields, EPOCH_SECONDS) || is_given(&fields, EPOCH_MILLIS))
		return from_epoch(&fields);
	return from_fields(&fields);
}

/* A date stands for its midnight where a date and time are wanted. */
const GqlValue *
gql_temporal_select(GqlKind kind, const GqlValue *source)
{
	GqlKinds takes = has_date(kind) ? GQL_T_HAS_DATE : GQL_T_HAS_TIME;
	Fields fields = {.kind = kind};

	if (source->kind == kind)
		return source;
	if ((GQL_KIND(source->kind) & takes) == 0)
		gql_type_error(psprintf("a %s", gql_kind_name(kind)), takes, source);
	if (has_date(source->kind))
		set_field(&fields, SELECT_DATE, source);
	if (has_time(source->kind))
		set_field(&fields, SELECT_TIME, source);
	return from_fields(&fields);
}

/* Unlike in a selection, a new zone keeps the wall clock, which would otherwise no longer be truncated. */
const GqlValue *
gql_temporal_override(GqlKind kind, GqlMoment moment, GqlKind source, int64 unit, const GqlValue *map)
{
	Fields fields = read_fields(kind, map);
	int64 micros = moment.nanos % NANOS_PER_SECOND / NANOS_PER_MICRO;

	refuse_zone(&fields);
	if ((fields.given & SELECTORS) != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the fields of a truncation cannot select from another value")));

	/* Fractions finer than the unit add to those that were kept. */
	if (unit <= NANOS_PER_MILLI && !is_given(&fields, MILLISECOND))
	{
		set_field(&fields, MILLISECOND, gql_int(micros / 1000));
		if (unit <= NANOS_PER_MICRO && !is_given(&fields, MICROSECOND))
			set_field(&fields, MICROSECOND, gql_int(micros % 1000));
	}
	set_fields(&fields, &moment, true);
	if (!has_zone(source) || is_given(&fields, TIMEZONE))
		place_in_wanted_zone(&fields, &moment);
	else if (kind == GQL_DATETIME)
		gql_moment_resolve(&moment);
	return gql_moment_value(kind, &moment);
}

const GqlValue *
gql_temporal_cast(const GqlValue *value, GqlKind kind)
{
	if (value->kind == GQL_STRING)
		return gql_temporal_parse(kind, value->payload, gql_payload_size(value), true);
	if (kind != GQL_DURATION)
		return gql_temporal_select(kind, value);
	if (value->kind != GQL_DURATION)
		gql_type_error("a duration", GQL_T_DURATION | GQL_T_STRING, value);
	return value;
}
