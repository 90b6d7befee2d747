-- Dates, times and durations.
\pset format unaligned
\pset tuples_only on
SET timezone = 'UTC';
CREATE FUNCTION pg_temp.eval(expressions text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	e text;
BEGIN
	FOREACH e IN ARRAY string_to_array(trim(expressions, E'\n'), E'\n') LOOP
		BEGIN
			RETURN NEXT e || ' => ' || (SELECT r->'x' FROM gql('RETURN ' || e || ' AS x') r);
		EXCEPTION WHEN data_exception THEN
			RETURN NEXT e || ' => ' || SQLSTATE || ' ' || SQLERRM;
		END;
	END LOOP;
END$$;

-- Text.
SELECT pg_temp.eval($$
[date('2020-W53-7'), date('2024366'), date('2024-Q2-60'), date('2024-3-5'), date('-0044-03-15'), date('+12024-01')]
[localtime('T0930'), localtime('09:30:00,12'), time('09:30-0330'), time('093015+05:45:30')]
[datetime('2024-01-15'), datetime('2024-01-15 09:30+01'), datetime('2024-07-15T09:30[europe/paris]')]
[duration('-P1Y2M'), duration('P0.1Y'), duration('PT-0.5S'), duration('P00010203T040506'), duration('P1W1D')]
[TIME '09:30', TIME '09:30Z', DATETIME '2024-01-15T09:30', DATETIME '2024-01-15T09:30-05:00']
date('2023-02-29')
date('2021-W53')
date('15/01/2024')
date('+1000000000-01-01')
localtime('24:00')
localtime('09:30:00.1234567891')
localdatetime('2024-01-15T09:30Z')
time('09:30+18:01')
datetime('2024-01-15T09:30+02:00[Europe/Paris]')
datetime('2024-01-15T09:30[Europe/Atlantis]')
duration('P')
duration('P1DT')
duration('P1S')
duration('P999999999999Y')
$$);

-- Maps.
SELECT pg_temp.eval($$
[date({year: 2020, week: 53, dayOfWeek: 7}), date({year: 2024, quarter: 1, dayOfQuarter: 91}), date({YEAR: 1})]
[date({date: date('2024-02-29'), year: 2023}), date({date: date('2024-01-31'), quarter: 2})]
localtime({hour: 1, minute: 2, second: 3, millisecond: 4, nanosecond: 5})
datetime({epochMillis: -1, timezone: 'Asia/Kolkata'})
datetime({epochSeconds: 86400, nanosecond: 7})
datetime({datetime: datetime('2024-03-01T12:00[Europe/Paris]'), month: 4, timezone: 'UTC+3'})
[datetime(date('2024-01-15')), time(datetime('2024-07-15T09:30[Europe/Paris]')), date(null), date.realtime(null)]
[duration({seconds: 70.3}), duration({weeks: -1, days: 1.5}), duration({quarters: 1, nanoseconds: 9007199254740993})]
date({})
date({year: 2024, day: 1})
date({year: 2023, month: 2, day: 29})
date({year: 2024, month: 1, week: 1})
date({year: 2024, hour: 1})
date({year: '2024'})
date(localtime('09:30'))
localtime({hour: 1, timezone: 'Z'})
localtime({hour: 1, minute: 0, second: 0, millisecond: 1, microsecond: 1000})
datetime({year: 2024, timezone: 'Mars5'})
datetime({epochSeconds: 9223372036854775807})
duration({day: 1})
duration({days: 0.0 / 0.0})
$$);

-- Gaps, overlaps, and offsets long ago and far ahead.
SELECT pg_temp.eval($$
datetime('2024-03-10T02:30[America/New_York]')
datetime('2024-11-03T01:30[America/New_York]')
datetime('2024-11-03T01:30[America/New_York]') + duration('PT1H')
datetime.truncate('hour', datetime('2024-11-03T01:30-05:00[America/New_York]'))
datetime('2011-12-30T12:00[Pacific/Apia]')
[d IN ['P1D', 'PT24H'] | datetime('2024-03-09T12:00[America/New_York]') + duration(d)]
datetime('1800-01-01T00:00[America/New_York]')
datetime('+999999999-07-01T00:00[America/New_York]')
$$);

-- Arithmetic, truncation and fields.
SELECT pg_temp.eval($$
[date('2024-01-31') + duration('P1M'), date('2024-01-15') + duration('PT47H'), date('2024-01-15') - duration('PT23H')]
[localtime('23:00') + duration('P1DT2H'), duration('PT-2H') + time('01:00+01:00')]
[duration('P1M') / 2, duration('PT2S') / 3, duration('P3M') * (1.0 / 3), 2 * duration('PT-0.6S'), -duration('P1DT1S')]
[duration.between(date('2024-01-31'), date('2024-03-01')), duration_between(localtime('10:00:00.4'), localtime('10:00'))]
duration.inSeconds(datetime.statement(), now())
[date.truncate('century', date('-0001-06-01')), date.truncate('weekYear', date('2021-01-01'))]
localtime.truncate('millisecond', localtime('01:02:03.456789'), {microsecond: 1})
[d IN [date('2021-01-01')] | [d.year, d.weekYear, d.week, d.dayOfWeek, d.quarter, d.dayOfQuarter, d.ordinalDay]]
[d IN [datetime('1969-12-31T20:29:59.5-03:30')] | [d.epochSeconds, d.epochMillis, d.offsetMinutes, d.timezone]]
[d IN [duration('P14M10DT-0.25S')] | [d.years, d.monthsOfYear, d.daysOfWeek, d.seconds, d.milliseconds]]
[datetime('2024-01-01T01:00+01:00') = datetime('2024-01-01T00:00Z'), time('01:00+02:00') < time('00:00Z')]
date('+999999999-12-31') + duration('P1D')
localdatetime('2024-01-01') - duration({seconds: 9223372036854775807})
duration('P1Y') * 9223372036854775807
duration('P1D') / 0
duration('PT3000000H').nanoseconds
date('2024-01-15').hour
date.truncate('hour', date('2024-01-15'))
datetime.truncate('hour', date('2024-01-15'))
$$);

-- The session's zone is the default, and the clock stands still in a statement.
SET timezone = 'Europe/Paris';
SELECT pg_temp.eval($$[datetime('2024-07-15T09:30'), datetime({epochSeconds: 0}), datetime.fromEpoch(0, 0)]$$);
SET timezone = 'AAA-1BBB,M3.5.0,M10.5.0';
SELECT pg_temp.eval($$datetime('2024-07-15T09:30')$$);
SET timezone = 'UTC';
SELECT s = statement_timestamp(), t = now(), r >= s, ms = floor(extract(epoch FROM s) * 1000)
FROM gql_table('RETURN datetime(), datetime.transaction(), datetime.realtime(), timestamp()')
	AS (s timestamptz, t timestamptz, r timestamptz, ms bigint);

-- SQL's types.
SET datestyle = 'ISO';
SET intervalstyle = 'postgres';
SELECT gql.from_sql('0044-03-15 BC'::date), gql.from_sql('09:30-05'::timetz), gql.from_sql('1 year -1 day 0.5 s'::interval),
	gql.from_sql('2024-01-15 09:30+01'::timestamptz), gql.from_sql('1969-12-31 23:59:59.5'::timestamp);
SELECT * FROM gql_table($$RETURN date('0000-01-01'), localtime('01:02:03.123456789'), time('09:30-05:00'),
		date('2024-01-15'), datetime('2024-07-15T09:30[Europe/Paris]'), duration('P1M-2DT-0.5S')$$)
	AS (a date, b time, c timetz, d timestamp, e timestamptz, f interval);
\set VERBOSITY sqlstate
SELECT * FROM gql_table($$RETURN date('+9999999-01-01')$$) AS (a date);
SELECT * FROM gql_table($$RETURN datetime('+999999-01-01')$$) AS (a timestamptz);
SELECT * FROM gql_table($$RETURN duration('P3000000000D')$$) AS (a interval);
