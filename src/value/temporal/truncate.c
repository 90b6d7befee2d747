/*
 * truncate.c
 *	  Truncating a date or time to a unit.
 */
#include "postgres.h"

#include "value/temporal/private.h"

typedef struct Unit
{
	const char *name;
	int64 nanos;                           /* the time is cut to a multiple of this */
	int64 (*start)(int64 day, int length); /* of a unit longer than a day; else NULL */
	int length;
} Unit;

static int64
start_of_months(int64 day, int length)
{
	GqlCivil civil = gql_civil_of_day(day);
	int64 months = floor_div(civil.year * MONTHS_PER_YEAR + civil.month - 1, length) * length;

	return gql_month_start(floor_div(months, MONTHS_PER_YEAR), (int) floor_mod(months, MONTHS_PER_YEAR) + 1);
}

static int64
start_of_week_year(int64 day, int length)
{
	return gql_week_year_start(gql_week_of_day(day).year);
}

static int64
start_of_week(int64 day, int length)
{
	return day - (gql_week_of_day(day).day - 1);
}

static const Unit units[] = {
	{"millennium", NANOS_PER_DAY, start_of_months, 12000},
	{"century", NANOS_PER_DAY, start_of_months, 1200},
	{"decade", NANOS_PER_DAY, start_of_months, 120},
	{"year", NANOS_PER_DAY, start_of_months, 12},
	{"weekYear", NANOS_PER_DAY, start_of_week_year},
	{"quarter", NANOS_PER_DAY, start_of_months, 3},
	{"month", NANOS_PER_DAY, start_of_months, 1},
	{"week", NANOS_PER_DAY, start_of_week},
	{"day", NANOS_PER_DAY},
	{"hour", NANOS_PER_HOUR},
	{"minute", NANOS_PER_MINUTE},
	{"second", NANOS_PER_SECOND},
	{"millisecond", NANOS_PER_MILLI},
	{"microsecond", NANOS_PER_MICRO},
};

static bool
unit_suits(const Unit *unit, GqlKind kind)
{
	return (unit->start == NULL || has_date(kind)) && (unit->nanos == NANOS_PER_DAY || has_time(kind));
}

static const Unit *
find_unit(GqlKind kind, const GqlValue *name)
{
	StringInfoData names;

	for (size_t i = 0; i < lengthof(units); i++)
		if (is_named(name->payload, gql_payload_size(name), units[i].name) && unit_suits(&units[i], kind))
			return &units[i];
	initStringInfo(&names);
	for (size_t i = 0; i < lengthof(units); i++)
		if (unit_suits(&units[i], kind))
			appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "", units[i].name);
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("cannot truncate a %s to \"%s\"", gql_kind_name(kind), gql_as_cstring(name)),
					errhint("The units are %s.", names.data)));
}

const GqlValue *
gql_temporal_truncate(GqlKind kind, const GqlValue *name, const GqlValue *source, const GqlValue *map)
{
	const Unit *unit = find_unit(kind, name);
	GqlKinds takes = has_date(kind) ? GQL_T_HAS_DATE : GQL_T_HAS_TIME;
	GqlMoment moment = gql_as_moment(source);

	if (unit->nanos < NANOS_PER_DAY)
		takes &= GQL_T_HAS_TIME;
	if ((GQL_KIND(source->kind) & takes) == 0)
		gql_type_error(psprintf("truncating a %s to the %s", gql_kind_name(kind), unit->name), takes, source);
	if (unit->start != NULL)
		moment.day = unit->start(moment.day, unit->length);
	moment.nanos -= moment.nanos % unit->nanos;
	return gql_temporal_override(kind, moment, source->kind, unit->nanos, map);
}
