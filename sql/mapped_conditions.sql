-- A condition or an order on a column uses that column's own operators, and must mean what it does for any value.
\pset format unaligned
\pset tuples_only on
SET client_min_messages = error;
CREATE SCHEMA typed;
SET search_path = typed, public;
SET gql.graph = g;
CREATE TYPE mood AS ENUM ('sad', 'fine', 'a');
CREATE DOMAIN small AS int CHECK (VALUE < 2);
CREATE TABLE others (literal text);
INSERT INTO others SELECT unnest(string_to_array($$null ; true ; 1 ; -1 ; 1.0 ; 1.5 ; 0.1 ; 0.1M ; 1.50M ; -0.0 ; 40000 ; 16777217 ; 1e300
 ; 9007199254740993 ; 9223372036854775807 ; 0.0 / 0.0 ; 1.0 / 0.0 ; '' ; 'a' ; 'a ' ; 'B' ; 'abcd' ; '1' ; '2024-01-01' ; [1] ; [1.0, null]
 ; [] ; {a: 1} ; '00000000-0000-0000-0000-00000000000a' ; '00000000-0000-0000-0000-00000000000A' ; date('2024-01-01')
 ; localdatetime('2024-01-01T00:00') ; localdatetime('2024-01-01T00:00:00.0000004') ; datetime('2024-01-01T01:00+01:00')
 ; datetime('2024-01-01T00:00Z') ; localtime('12:00') ; time('12:00Z') ; time('13:00+01:00') ; duration('P1M') ; duration('P30D')$$, ' ; '));

-- The queries that answer otherwise when the column is hidden in an expression of the language.
CREATE FUNCTION differing(type text, items text[]) RETURNS SETOF text LANGUAGE plpgsql AS $f$
DECLARE
	query text;
	answers text[];
BEGIN
	EXECUTE format('CREATE TABLE t AS SELECT id, x::%1$s AS x, x::%1$s AS y FROM unnest($1 || NULL::text) WITH ORDINALITY u(x, id)', type) USING items;
	CREATE INDEX ON t (x);
	PERFORM gql('CREATE PROPERTY GRAPH g VERTEX TABLES (t KEY (id))');
	FOR query IN
		SELECT format('FOR o IN [%s] WITH ORDINALITY i MATCH (a) WHERE %s RETURN a.id AS a, i ORDER BY a, i',
			(SELECT string_agg(literal, ', ') FROM others), c)
		FROM unnest('{a.x = o, a.x <> o, NOT a.x = o, a.x < o, a.x <= o, o < a.x, a.x >= o, NOT a.x > o, a.x IN [o], NOT a.x IN [o], a.x STARTS WITH o}'::text[]) c
		UNION ALL SELECT format('MATCH (a) WHERE a.y %s %s RETURN a.id AS a ORDER BY a', op, literal) FROM others, unnest('{=,>}'::text[]) op
		UNION ALL SELECT format('MATCH (a), (b) WHERE %s RETURN a.id AS a, b.id AS b ORDER BY a, b', c) FROM unnest('{a.x = b.y, a.x < b.y, NOT a.x = b.y}'::text[]) c
		UNION ALL VALUES ('MATCH (a) RETURN a.id AS id ORDER BY a.x, a.id'), ('MATCH (a) RETURN a.id AS id ORDER BY a.x DESC, a.id LIMIT 3'),
			('MATCH (a) RETURN count(DISTINCT a.x) AS n, min(a.x) AS least, max(a.x) AS most'),
			('MATCH (a) WITH a.x AS x, min(a.id) AS first RETURN first ORDER BY first')
	LOOP
		SELECT array_agg((SELECT coalesce(jsonb_agg(g), '[]')::text FROM gql(regexp_replace(query, '([ab])\.([xy])', form, 'g')) g))
		INTO answers FROM unnest(ARRAY['\1.\2', 'reverse([\1.\2, 0])[1]']) form;
		IF answers[1]::jsonb <> answers[2]::jsonb THEN
			RETURN NEXT type || ': ' || regexp_replace(query, '^FOR .* i MATCH', 'MATCH');
		END IF;
	END LOOP;
	PERFORM gql('DROP GRAPH g');
	DROP TABLE t;
END $f$;

SELECT differing(type, items::text[]) FROM (VALUES
	('smallint', '{-1,0,1,2,32767}'),
	('bigint', '{-1,1,9007199254740992,9007199254740993,9223372036854775807,-9223372036854775808}'),
	('small', '{0,1}'),
	('oid', '{1,4294967295}'),
	('real', '{0,-0,0.1,1,1.5,16777216,NaN,Infinity,-Infinity}'),
	('float8', '{0,-0,0.1,1,1.5,9007199254740992,9223372036854775807,NaN,Infinity}'),
	('numeric', '{0,0.1,1,1.0,1.5,9007199254740993,NaN,Infinity,1e30}'),
	('numeric(3, 0)', '{0,1,2}'),
	('boolean', '{t,f}'),
	('text', '{"",a,"a ",B,é,1}'),
	('text COLLATE "C"', '{"",a,"a ",B,é,1}'),
	('varchar(3)', '{"",a,abc}'),
	('char(2)', '{"",a,B,ab}'),
	('name', '{"",a,B}'),
	('mood', '{sad,fine,a}'),
	('uuid', '{00000000-0000-0000-0000-00000000000a,10000000-0000-0000-0000-000000000000}'),
	('bytea', '{"",a,ab}'),
	('date', '{2024-01-01,2024-01-02,infinity,-infinity}'),
	('timestamp', '{2024-01-01,2024-01-01 00:00:00.000001,infinity}'),
	('timestamptz', '{2024-01-01 00:00Z,2024-01-01 01:00Z,-infinity}'),
	('time', '{12:00,00:00}'),
	('timetz', '{12:00Z,13:00+01,12:30+01}'),
	('interval', '{1 month,30 days,720 hours,1 day}'),
	('int[]', '{"{1}","{}","{1,NULL}","{2}"}'),
	('jsonb', '{1,1.0,"\"a\"",null,[1],"{\"a\": 1}",true}')) t(type, items);

-- A kept plan follows an enum's labels, and the settings by which a column is printed.
CREATE TABLE kept (id int PRIMARY KEY, m mood, r tstzrange);
INSERT INTO kept VALUES (1, 'sad', '[2024-01-01 00:00Z,)');
SELECT gql('CREATE PROPERTY GRAPH g VERTEX TABLES (kept)');
\set moods 'gql($$MATCH (a) WHERE a.m IN ["sad", "glad"] RETURN collect(a.m) AS m$$)'
PREPARE moods AS SELECT * FROM gql_table($$MATCH (a) WHERE a.m IN ['sad', 'glad'] RETURN a.m AS m$$) t(m text);
SELECT :moods;
EXECUTE moods;
ALTER TYPE mood RENAME VALUE 'sad' TO 'low';
SELECT :moods;
EXECUTE moods;
ALTER TYPE mood ADD VALUE 'glad';
INSERT INTO kept VALUES (2, 'glad');
SELECT :moods;
EXECUTE moods;
\set since 'gql($$MATCH (a {r: \'["2024-01-01 00:00:00+00",)\'}) RETURN count(*) AS n$$)'
SET DateStyle = ISO;
SET TimeZone = 'Asia/Tokyo';
SELECT :since;
SET TimeZone = 'UTC';
SELECT :since;
SELECT gql.column_among('[1]', histogram_bounds) FROM pg_stats LIMIT 1;
SELECT gql('DROP GRAPH g');
DROP SCHEMA typed CASCADE;
