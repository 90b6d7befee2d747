/*
 * calendar.c
 *	  Day numbers to and from calendar, week, quarter and ordinal dates.
 *
 * The calendar repeats every 400 years, weekdays included.  So PostgreSQL's Julian day routines do the work
 * on one cycle that they can reach, and whole cycles are added outside.
 */
#include "postgres.h"

#include "utils/datetime.h"

#include "value/temporal/private.h"

#define CYCLE_YEAR 2000
#define CYCLE_DAY (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE)

GqlCivil
gql_civil_of_day(int64 day)
{
	GqlCivil civil;
	int year;

	j2date(POSTGRES_EPOCH_JDATE + (int) floor_mod(day - CYCLE_DAY, DAYS_PER_400_YEARS), &year, &civil.month,
		   &civil.day);
	civil.year = year + 400 * floor_div(day - CYCLE_DAY, DAYS_PER_400_YEARS);
	return civil;
}

int64
gql_month_start(int64 year, int month)
{
	return date2j(CYCLE_YEAR + (int) floor_mod(year - CYCLE_YEAR, 400), month, 1) - UNIX_EPOCH_JDATE +
		   floor_div(year - CYCLE_YEAR, 400) * DAYS_PER_400_YEARS;
}

int64
gql_quarter_start(GqlCivil civil)
{
	return gql_month_start(civil.year, civil.month - (civil.month - 1) % 3);
}

int
gql_days_in_month(int64 year, int month)
{
	return day_tab[isleap(year)][month - 1];
}

static int
weekday(int64 day)
{
	/* Day 0 was a Thursday. */
	return (int) floor_mod(day + 3, 7) + 1;
}

/* The first week of a year is the one that holds 4 January. */
int64
gql_week_year_start(int64 year)
{
	int64 fourth = gql_month_start(year, 1) + 3;

	return fourth - (weekday(fourth) - 1);
}

/* A week belongs to the year of its Thursday. */
GqlWeekDate
gql_week_of_day(int64 day)
{
	GqlWeekDate date;

	date.day = weekday(day);
	date.year = gql_civil_of_day(day - date.day + 4).year;
	date.week = (int) ((day - gql_week_year_start(date.year)) / 7) + 1;
	return date;
}

static bool
valid_year(int64 year)
{
	return year >= -GQL_MAX_YEAR && year <= GQL_MAX_YEAR;
}

/* Day number "day", counted from 1, of the period from "start" up to "end". */
static bool
day_of_period(int64 start, int64 end, int64 day, int64 *result)
{
	if (day < 1 || day > end - start)
		return false;
	*result = start + day - 1;
	return true;
}

bool
gql_calendar_day(int64 year, int64 month, int64 day, int64 *result)
{
	int64 start;

	if (!valid_year(year) || month < 1 || month > MONTHS_PER_YEAR)
		return false;
	start = gql_month_start(year, (int) month);
	return day_of_period(start, start + gql_days_in_month(year, (int) month), day, result);
}

bool
gql_week_day(int64 year, int64 week, int64 day, int64 *result)
{
	if (!valid_year(year) || week < 1 || week > 53 || day < 1 || day > 7)
		return false;
	return day_of_period(gql_week_year_start(year), gql_week_year_start(year + 1), (week - 1) * 7 + day,
						 result);
}

bool
gql_quarter_day(int64 year, int64 quarter, int64 day, int64 *result)
{
	int64 start;

	if (!valid_year(year) || quarter < 1 || quarter > 4)
		return false;
	start = gql_month_start(year, (int) quarter * 3 - 2);
	return day_of_period(start, gql_add_months(start, 3), day, result);
}

bool
gql_ordinal_day(int64 year, int64 day, int64 *result)
{
	return valid_year(year) &&
		   day_of_period(gql_month_start(year, 1), gql_month_start(year + 1, 1), day, result);
}

/* The months of any duration are too few to overflow here; the caller checks the result's range. */
int64
gql_add_months(int64 day, int64 months)
{
	GqlCivil civil = gql_civil_of_day(day);
	int64 total = civil.year * MONTHS_PER_YEAR + (civil.month - 1) + months;
	int64 year = floor_div(total, MONTHS_PER_YEAR);
	int month = (int) floor_mod(total, MONTHS_PER_YEAR) + 1;

	return gql_month_start(year, month) + Min(civil.day, gql_days_in_month(year, month)) - 1;
}
