/*
 * private.h
 *	  What the temporal_*.c files share.
 *
 * The calendar is the proleptic Gregorian one, with a year 0 and without leap seconds.  A day is counted from
 * 1970-01-01.
 */
#ifndef GQL_TEMPORAL_PRIVATE_H
#define GQL_TEMPORAL_PRIVATE_H

#include "datatype/timestamp.h"
#include "pgtime.h"

#include "value/temporal/temporal.h"

#ifndef HAVE_INT128
#error "gql needs a compiler with 128-bit integers"
#endif

#define NANOS_PER_MICRO INT64CONST(1000)
#define NANOS_PER_MILLI INT64CONST(1000000)
#define NANOS_PER_SECOND INT64CONST(1000000000)
#define NANOS_PER_MINUTE (NANOS_PER_SECOND * SECS_PER_MINUTE)
#define NANOS_PER_HOUR (NANOS_PER_SECOND * SECS_PER_HOUR)
#define NANOS_PER_DAY (NANOS_PER_SECOND * SECS_PER_DAY)
#define SECS_PER_MEAN_MONTH INT64CONST(2629746)
#define NANOS_PER_MEAN_MONTH (NANOS_PER_SECOND * SECS_PER_MEAN_MONTH)
#define DAYS_PER_400_YEARS INT64CONST(146097)

#define GQL_MAX_YEAR 999999999
#define GQL_MIN_DAY INT64CONST(-365243219162) /* -999999999-01-01 */
#define GQL_MAX_DAY INT64CONST(365241780471)  /* +999999999-12-31 */
#define GQL_MAX_OFFSET (18 * SECS_PER_HOUR)
#define GQL_MAX_ZONE_NAME 63

#define GQL_T_HAS_DATE (GQL_KIND(GQL_DATE) | GQL_KIND(GQL_LOCALDATETIME) | GQL_KIND(GQL_DATETIME))
#define GQL_T_HAS_TIME (GQL_T_INSTANT & ~GQL_KIND(GQL_DATE))
#define GQL_T_HAS_ZONE (GQL_KIND(GQL_TIME) | GQL_KIND(GQL_DATETIME))
#define has_date(kind) ((GQL_KIND(kind) & GQL_T_HAS_DATE) != 0)
#define has_time(kind) ((GQL_KIND(kind) & GQL_T_HAS_TIME) != 0)
#define has_zone(kind) ((GQL_KIND(kind) & GQL_T_HAS_ZONE) != 0)

/* Both need a positive divisor. */
static inline int64
floor_div(int64 a, int64 b)
{
	return a / b - (a % b < 0);
}

static inline int64
floor_mod(int64 a, int64 b)
{
	return a % b + (a % b < 0 ? b : 0);
}

static inline bool
is_named(const char *text, int length, const char *name)
{
	return strlen(name) == (size_t) length && pg_strncasecmp(text, name, length) == 0;
}

/* A fixed offset if it has neither name nor rules. */
typedef struct GqlZone
{
	int32 offset;     /* seconds east of Greenwich; under rules, the offset that last applied */
	const char *name; /* or NULL */
	pg_tz *rules;     /* NULL until they are needed */
} GqlZone;

/* A date, a time or both, as the wall clock shows them.  What its kind lacks is zero. */
typedef struct GqlMoment
{
	int64 day;
	int64 nanos; /* since midnight */
	GqlZone zone;
} GqlMoment;

/* The payload of a duration.  Its length with mean months fits in 64 bits of seconds. */
typedef struct GqlDuration
{
	int64 months;
	int64 days;
	int64 seconds;
	int64 nanos; /* 0 to 999,999,999, also in a negative duration */
} GqlDuration;

#define gql_as_duration(value) ((const GqlDuration *) (value)->payload)
#define gql_duration_clock_nanos(duration)                                                                   \
	((int128) (duration)->seconds * NANOS_PER_SECOND + (duration)->nanos)

/* calendar.c.  The functions that give a bool refuse a date that does not exist. */
typedef struct GqlCivil
{
	int64 year;
	int month;
	int day;
} GqlCivil;

typedef struct GqlWeekDate
{
	int64 year;
	int week;
	int day; /* 1 is Monday */
} GqlWeekDate;

extern GqlCivil gql_civil_of_day(int64 day);
extern GqlWeekDate gql_week_of_day(int64 day);
extern int64 gql_month_start(int64 year, int month);
extern int64 gql_quarter_start(GqlCivil civil);
extern int64 gql_week_year_start(int64 year);
extern int gql_days_in_month(int64 year, int month);
extern bool gql_calendar_day(int64 year, int64 month, int64 day, int64 *result);
extern bool gql_week_day(int64 year, int64 week, int64 day, int64 *result);
extern bool gql_quarter_day(int64 year, int64 quarter, int64 day, int64 *result);
extern bool gql_ordinal_day(int64 year, int64 day, int64 *result);
extern int64 gql_add_months(int64 day, int64 months); /* stops at the end of a shorter month */

/* zone.c */
extern bool gql_zone_name_is_valid(const char *name, int length);
extern bool gql_find_zone(const char *name, int length, GqlZone *zone);
extern GqlZone gql_session_zone(void);
extern GqlZone gql_zone_fixed_now(GqlZone zone); /* its offset at the start of the statement */
extern GqlMoment gql_moment_at(int64 epoch_seconds, int64 nanos, GqlZone zone);
extern GqlMoment gql_moment_at_timestamp(TimestampTz timestamp, GqlZone zone);

/*
 * Finds the offset for a wall-clock time.  A time that occurs twice keeps the offset it has if that is one of
 * the two, and else is the earlier one.  A time that the clocks skipped moves forward by the length of the
 * gap.
 */
extern void gql_moment_resolve(GqlMoment *moment);
extern void gql_moment_place(GqlMoment *moment, GqlZone zone); /* the same, forgetting any former offset */

#define gql_moment_epoch(moment)                                                                             \
	((moment)->day * SECS_PER_DAY + (moment)->nanos / NANOS_PER_SECOND - (moment)->zone.offset)

/* value.c */
extern void gql_temporal_overflow(GqlKind kind) pg_attribute_noreturn();
extern bool gql_moment_in_range(const GqlMoment *moment);
extern const GqlValue *gql_moment_value(GqlKind kind,
										const GqlMoment *moment); /* drops what the kind lacks */
extern GqlMoment gql_as_moment(const GqlValue *value);

/* duration.c: a duration in the making, with each of its three parts in nanoseconds. */
typedef enum GqlSpanPart
{
	GQL_SPAN_MONTHS,
	GQL_SPAN_DAYS,
	GQL_SPAN_CLOCK,
	GQL_SPAN_PARTS
} GqlSpanPart;

typedef struct GqlSpan
{
	int128 parts[GQL_SPAN_PARTS];
	bool overflow;
} GqlSpan;

/* Adds digits * 10^exponent units of so many nanoseconds. */
extern void gql_span_add(GqlSpan *span, GqlSpanPart part, int64 unit, int128 digits, int exponent);
extern const GqlValue *gql_span_finish(const GqlSpan *span); /* NULL if out of range */
extern const GqlValue *gql_duration(int64 months, int64 days, int128 nanos);
extern const GqlValue *gql_duration_from_map(const GqlValue *map);
extern const GqlValue *gql_duration_add(const GqlValue *a, const GqlValue *b, int sign);
extern const GqlValue *gql_duration_scale(const GqlValue *duration, const GqlValue *number, bool divide);

/* parse.c */
extern GqlZone gql_parse_zone(const GqlValue *string);

/* format.c */
extern void gql_append_offset(StringInfo out, int32 offset);

/* construct.c */
extern const GqlValue *gql_temporal_from_map(GqlKind kind, const GqlValue *map);
extern const GqlValue *gql_temporal_select(GqlKind kind, const GqlValue *source);
extern const GqlValue *gql_temporal_now(GqlKind kind, TimestampTz clock, GqlZone zone);

/*
 * Sets the fields of a map, which may be NULL, in a value of kind "source" that was truncated to "unit" ns.
 */
extern const GqlValue *gql_temporal_override(GqlKind kind, GqlMoment moment, GqlKind source, int64 unit,
											 const GqlValue *map);

/* truncate.c */
extern const GqlValue *gql_temporal_truncate(GqlKind kind, const GqlValue *unit, const GqlValue *source,
											 const GqlValue *map);

/* arithmetic.c.  "parts" is a set of 1 << GqlSpanPart: the units to measure in. */
extern const GqlValue *gql_temporal_between(const GqlValue *from, const GqlValue *to, int parts);

#endif /* GQL_TEMPORAL_PRIVATE_H */
