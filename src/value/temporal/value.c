/*
 * value.c
 *	  How dates and times lie in a value, and the order of all temporal values.
 */
#include "postgres.h"

#include "value/temporal/private.h"

/* The fields are in the order in which they compare.  Only a datetime in a named zone has a "zone". */
typedef struct Instant
{
	int64 seconds; /* the wall clock less the offset, from midnight of day 0 */
	int32 nanos;
	int32 offset;
	char zone[FLEXIBLE_ARRAY_MEMBER]; /* terminated */
} Instant;

#define as_instant(value) ((const Instant *) (value)->payload)
#define RETURN_IF_DIFFERENT(a, b)                                                                            \
	do                                                                                                       \
	{                                                                                                        \
		if ((a) != (b))                                                                                      \
			return (a) < (b) ? -1 : 1;                                                                       \
	} while (0)

void
gql_temporal_overflow(GqlKind kind)
{
	ereport(ERROR,
			(errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE), errmsg("%s out of range", gql_kind_name(kind)),
			 kind == GQL_DURATION
				 ? errdetail("The length of a duration must fit in 64 bits of seconds.")
				 : errdetail("Years run from -999999999 to 999999999, and offsets from -18:00 to +18:00.")));
}

bool
gql_moment_in_range(const GqlMoment *moment)
{
	return moment->day >= GQL_MIN_DAY && moment->day <= GQL_MAX_DAY &&
		   abs(moment->zone.offset) <= GQL_MAX_OFFSET;
}

const GqlValue *
gql_moment_value(GqlKind kind, const GqlMoment *moment)
{
	GqlMoment kept = {.day = has_date(kind) ? moment->day : 0,
					  .nanos = has_time(kind) ? moment->nanos : 0,
					  .zone.offset = has_zone(kind) ? moment->zone.offset : 0};
	Size name_size = kind == GQL_DATETIME && moment->zone.name != NULL ? strlen(moment->zone.name) + 1 : 0;
	GqlValue *value;
	Instant *instant;

	if (!gql_moment_in_range(&kept))
		gql_temporal_overflow(kind);
	value = gql_value_alloc(kind, sizeof(Instant) + name_size);
	instant = (Instant *) value->payload;
	instant->seconds = gql_moment_epoch(&kept);
	instant->nanos = (int32) (kept.nanos % NANOS_PER_SECOND);
	instant->offset = kept.zone.offset;
	if (name_size > 0)
		memcpy(instant->zone, moment->zone.name, name_size);
	return value;
}

static const char *
zone_name(const GqlValue *value)
{
	return gql_payload_size(value) > (int) sizeof(Instant) ? as_instant(value)->zone : NULL;
}

GqlMoment
gql_as_moment(const GqlValue *value)
{
	const Instant *instant = as_instant(value);
	int64 local = instant->seconds + instant->offset;

	return (GqlMoment){.day = floor_div(local, SECS_PER_DAY),
					   .nanos = floor_mod(local, SECS_PER_DAY) * NANOS_PER_SECOND + instant->nanos,
					   .zone = {.offset = instant->offset, .name = zone_name(value)}};
}

static int128
mean_seconds(const GqlDuration *duration)
{
	return (int128) duration->months * SECS_PER_MEAN_MONTH + (int128) duration->days * SECS_PER_DAY +
		   duration->seconds;
}

static int
order_durations(const GqlDuration *a, const GqlDuration *b)
{
	RETURN_IF_DIFFERENT(mean_seconds(a), mean_seconds(b));
	RETURN_IF_DIFFERENT(a->nanos, b->nanos);
	RETURN_IF_DIFFERENT(a->months, b->months);
	RETURN_IF_DIFFERENT(a->days, b->days);
	return 0;
}

int
gql_temporal_order(const GqlValue *a, const GqlValue *b)
{
	const char *a_zone;
	const char *b_zone;

	if (a->kind == GQL_DURATION)
		return order_durations(gql_as_duration(a), gql_as_duration(b));
	RETURN_IF_DIFFERENT(as_instant(a)->seconds, as_instant(b)->seconds);
	RETURN_IF_DIFFERENT(as_instant(a)->nanos, as_instant(b)->nanos);
	RETURN_IF_DIFFERENT(as_instant(a)->offset, as_instant(b)->offset);
	a_zone = zone_name(a);
	b_zone = zone_name(b);
	return strcmp(a_zone != NULL ? a_zone : "", b_zone != NULL ? b_zone : "");
}
