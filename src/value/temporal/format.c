/*
 * format.c
 *	  Temporal values as ISO 8601 text.
 *
 * Stored properties hold this text, so different values must never print alike, and what a value prints as
 * must never change.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "value/temporal/private.h"

/* "prefix" may be '\0' for none. */
static void
append_padded(StringInfo out, char prefix, int64 number, int width)
{
	char text[MAXINT8LEN + 1];
	char *end = text;

	if (prefix != '\0')
		*end++ = prefix;
	end = pg_ultostr_zeropad(end, (uint32) number, width);
	appendBinaryStringInfo(out, text, (int) (end - text));
}

static void
append_date(StringInfo out, int64 day)
{
	GqlCivil civil = gql_civil_of_day(day);

	if (civil.year < 0)
		append_padded(out, '-', -civil.year, 4);
	else
		append_padded(out, civil.year > 9999 ? '+' : '\0', civil.year, 4);
	append_padded(out, '-', civil.month, 2);
	append_padded(out, '-', civil.day, 2);
}

static void
append_time(StringInfo out, int64 nanos)
{
	int64 fraction = nanos % NANOS_PER_SECOND;
	int width = 9;

	append_padded(out, '\0', nanos / NANOS_PER_HOUR, 2);
	append_padded(out, ':', nanos % NANOS_PER_HOUR / NANOS_PER_MINUTE, 2);
	if (nanos % NANOS_PER_MINUTE != 0)
		append_padded(out, ':', nanos % NANOS_PER_MINUTE / NANOS_PER_SECOND, 2);
	if (fraction == 0)
		return;
	for (; fraction % 1000 == 0; fraction /= 1000)
		width -= 3;
	append_padded(out, '.', fraction, width);
}

void
gql_append_offset(StringInfo out, int32 offset)
{
	int32 size = abs(offset);

	if (offset == 0)
	{
		appendStringInfoChar(out, 'Z');
		return;
	}
	append_padded(out, offset < 0 ? '-' : '+', size / SECS_PER_HOUR, 2);
	append_padded(out, ':', size % SECS_PER_HOUR / SECS_PER_MINUTE, 2);
	if (size % SECS_PER_MINUTE != 0)
		append_padded(out, ':', size % SECS_PER_MINUTE, 2);
}

static void
append_amount(StringInfo out, int64 amount, char unit)
{
	if (amount != 0)
		appendStringInfo(out, INT64_FORMAT "%c", amount, unit);
}

static void
append_seconds(StringInfo out, int64 nanos)
{
	int64 size = nanos < 0 ? -nanos : nanos;
	int64 fraction = size % NANOS_PER_SECOND;
	int width = 9;

	append_padded(out, nanos < 0 ? '-' : '\0', size / NANOS_PER_SECOND, 1);
	if (fraction != 0)
	{
		for (; fraction % 10 == 0; fraction /= 10)
			width--;
		append_padded(out, '.', fraction, width);
	}
	appendStringInfoChar(out, 'S');
}

static void
append_duration(StringInfo out, const GqlDuration *duration)
{
	int128 clock = gql_duration_clock_nanos(duration);

	appendStringInfoChar(out, 'P');
	append_amount(out, duration->months / MONTHS_PER_YEAR, 'Y');
	append_amount(out, duration->months % MONTHS_PER_YEAR, 'M');
	append_amount(out, duration->days, 'D');
	if (clock == 0 && (duration->months != 0 || duration->days != 0))
		return;
	appendStringInfoChar(out, 'T');
	append_amount(out, (int64) (clock / NANOS_PER_HOUR), 'H');
	append_amount(out, (int64) (clock % NANOS_PER_HOUR) / NANOS_PER_MINUTE, 'M');
	if (clock == 0 || clock % NANOS_PER_MINUTE != 0)
		append_seconds(out, (int64) (clock % NANOS_PER_MINUTE));
}

void
gql_temporal_append(StringInfo out, const GqlValue *value)
{
	GqlMoment moment;

	if (value->kind == GQL_DURATION)
	{
		append_duration(out, gql_as_duration(value));
		return;
	}
	moment = gql_as_moment(value);
	if (has_date(value->kind))
		append_date(out, moment.day);
	if (has_date(value->kind) && has_time(value->kind))
		appendStringInfoChar(out, 'T');
	if (has_time(value->kind))
		append_time(out, moment.nanos);
	if (has_zone(value->kind))
		gql_append_offset(out, moment.zone.offset);
	if (moment.zone.name != NULL)
		appendStringInfo(out, "[%s]", moment.zone.name);
}

typedef struct Spelling
{
	char separator;
	bool seconds; /* are there even if 0 */
	int digits;   /* of a fraction, at least */
	bool always;  /* there is a fraction even if 0 */
	bool z;       /* stands for +00:00 */
	bool hours;   /* an offset of whole hours has no minutes */
} Spelling;

static const Spelling spellings[GQL_SPELLINGS] = {
	{'T', .digits = 3},                                             /* ours, but for the Z */
	{'T', .seconds = true, .z = true},                              /* RFC 3339 */
	{'T', .seconds = true},                                         /* to_jsonb() */
	{' ', .seconds = true, .hours = true},                          /* a cast to text */
	{'T', .seconds = true, .digits = 6},                            /* Python */
	{'T', .seconds = true, .digits = 3, .always = true, .z = true}, /* JavaScript */
};

void
gql_temporal_spell(StringInfo out, const GqlValue *value, int spelling)
{
	const Spelling *as = &spellings[spelling];
	GqlMoment moment = gql_as_moment(value);
	int32 offset = moment.zone.offset;
	int64 fraction = moment.nanos % NANOS_PER_SECOND;
	int width = 9;

	if (has_date(value->kind))
	{
		append_date(out, moment.day);
		appendStringInfoChar(out, as->separator);
	}
	append_time(out, moment.nanos - moment.nanos % NANOS_PER_MINUTE);
	if (as->seconds || moment.nanos % NANOS_PER_MINUTE != 0)
		append_padded(out, ':', moment.nanos % NANOS_PER_MINUTE / NANOS_PER_SECOND, 2);
	for (; width > as->digits && fraction % 10 == 0; fraction /= 10)
		width--;
	if (fraction != 0 || as->always)
		append_padded(out, '.', fraction, width);
	if (!has_zone(value->kind))
		return;
	if (as->hours && offset % SECS_PER_HOUR == 0)
		append_padded(out, offset < 0 ? '-' : '+', abs(offset) / SECS_PER_HOUR, 2);
	else if (offset == 0 && !as->z)
		appendStringInfoString(out, "+00:00");
	else
		gql_append_offset(out, offset);
	if (moment.zone.name != NULL)
		appendStringInfo(out, "[%s]", moment.zone.name);
}
