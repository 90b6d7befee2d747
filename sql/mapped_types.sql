-- The value of each type of column in a graph over existing tables: read, compared and written.
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse
SET TimeZone = 'Europe/Paris';
SET DateStyle = ISO;
SET IntervalStyle = postgres;
SET lc_monetary = 'C';
SET client_min_messages = warning;
CREATE SCHEMA typed_columns;
SET search_path = typed_columns, public;
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE TYPE pair AS (n numeric, day date);
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE DOMAIN words AS text[];

/*
 * For each value: what it reads as; whether = finds just the rows that it finds without the column's index; and what
 * SQL has after it was copied to a new row and to an old one, if that is anything else.
 */
CREATE FUNCTION try(type text, VARIADIC texts text[]) RETURNS SETOF text LANGUAGE plpgsql AS $f$
DECLARE
	params jsonb;
	shown text;
	copies text;
BEGIN
	EXECUTE format('CREATE TABLE t (id int PRIMARY KEY, v %s)', type);
	EXECUTE format('INSERT INTO t SELECT id, v::%s FROM unnest($1) WITH ORDINALITY u(v, id)', type) USING texts;
	BEGIN
		CREATE INDEX ON t (v);
	EXCEPTION WHEN undefined_object THEN
	END;
	PERFORM gql('CREATE PROPERTY GRAPH columns VERTEX TABLES (t)');
	FOR i IN 1 .. cardinality(texts) LOOP
		params := jsonb_build_object('i', i);
		BEGIN
			SELECT concat_ws(' ', g->'v', CASE WHEN g->'found' <> g->'equal' OR g->'among' <> g->'equal' OR g->'less' <> g->'before'
												THEN 'is compared wrongly' END)
			INTO shown FROM gql('MATCH (a:t {id: $i}) WITH a.v AS v, COLLECT { MATCH (b:t) RETURN b.v } AS every
				RETURN v, COUNT { (b:t {v: v}) } AS found, COUNT { (b:t) WHERE b.v IN [v, null] } AS among,
					size([x IN every WHERE x = v]) AS equal,
					COUNT { (b:t) WHERE b.v < v } AS less, size([x IN every WHERE x < v]) AS before', params) g;
			INSERT INTO t VALUES (-i, NULL);
			PERFORM gql('MATCH (a:t {id: $i}), (b:t {id: -$i}) SET b.v = a.v CREATE (:t {id: 100 + $i, v: a.v})', params);
			EXECUTE 'SELECT string_agg(DISTINCT quote_nullable(b.v::text), $2) FROM t a, t b
				WHERE a.id = $1 AND b.id IN (-$1, 100 + $1) AND a.v::text IS DISTINCT FROM b.v::text' INTO copies USING i, ' and ';
			RETURN NEXT concat(type, ': ', shown, ', written as ' || copies);
		EXCEPTION WHEN data_exception THEN
			RETURN NEXT concat(type, ': ', texts[i], ': ', SQLERRM);
		END;
	END LOOP;
	PERFORM gql('DROP GRAPH columns');
	DROP TABLE t;
END $f$;
SET gql.graph = columns;
SET enable_seqscan = off;
SET jit = off;

SELECT try('bool', 't', 'f', NULL);
SELECT try('smallint', '-32768', '32767');
SELECT try('bigint', '-9223372036854775808', '9223372036854775807');
SELECT try('oid', '0', '4294967295');
SELECT try('real', '0.1', '-0', '3e38', 'NaN', '-Infinity');
SELECT try('float8', '0.1', '2', 'NaN', 'Infinity');
SELECT try('numeric', '1.10', '1.1', '12345678901234567890.123456789', 'NaN', 'Infinity', '-Infinity');
SELECT try('money', '1234.50');
SELECT try('text', '', 'größe', 'Z', 'a ');
SELECT try('varchar(3)', 'a', 'a ');
SELECT try('char(3)', 'a', 'abc', '');
SELECT try('name', 'a');
SELECT try('"char"', 'a');
SELECT try('bytea', '\x00ff', '');
SELECT try('uuid', 'A0000000-0000-0000-0000-00000000000B', '00000000-0000-0000-0000-000000000001');
SELECT try('date', '2024-02-29', '0044-03-15 BC', 'infinity', '-infinity');
SELECT try('timestamp', '2024-02-29 10:00:00.000001', 'infinity', '-infinity');
SELECT try('timestamptz', '2024-02-29 10:00', 'infinity', '-infinity');
SELECT try('time', '10:00:00.5', '00:00', '24:00');
SELECT try('timetz', '10:00+05:30', '04:30+00');
SELECT try('interval', '1 year 2 mons 3 days 04:05:06.7', '1 day', '24:00', '-1 mons +1 day');
SELECT try('json', '{"b": [1, 2.50, null], "a": {}}', '"text"', 'null');
SELECT try('jsonb', '{"a": {"$date": "2024-01-01"}}', '[1, 2.50]', '"1"', '1', 'true', '12345678901234567890.123456789');
SELECT try('mood', 'sad', 'glad');
SELECT try('positive', '1', '2');
SELECT try('words', '{a,b}');
SELECT try('int[]', '{1,NULL}', '{}', '{{1,2},{3,4}}', '[0:1]={1,2}');
SELECT try('numeric[]', '{1.10,NaN}');
SELECT try('float8[]', '{0.5,Infinity}');
SELECT try('mood[]', '{sad,glad}');
SELECT try('date[]', '{2024-01-01}', '{infinity}');
SELECT try('jsonb[]', '{"[1]","{}"}');
SELECT try('pair', '(1.10,2024-01-01)', '(,)', '(1,-infinity)');
SELECT try('int4range', '[1,3]', 'empty', '(,)');
SELECT try('daterange', '[2024-01-01,infinity)');
SELECT try('nummultirange', '{[1.0,2)}', '{[1,2)}');
SELECT try('inet', '192.0.2.1', '2001:db8::/32');
SELECT try('point', '(1,2.5)');
SELECT try('bit(3)', '101');
SELECT try('tsvector', 'a:1 b');

-- A value of another type is converted where nothing is lost, and is otherwise refused.
CREATE TABLE t (id int PRIMARY KEY, small smallint, price numeric(4, 2), code varchar(2), mood mood, count positive, day date,
	moment timestamptz, doc jsonb, numbers int[], span int4range, bytes bytea, never date[]);
INSERT INTO t (id, never) VALUES (1, '{infinity}');
SELECT gql('CREATE PROPERTY GRAPH columns VERTEX TABLES (t)');
SELECT gql($$MATCH (n:t) SET n += {small: 2.0, price: 1.005, mood: 'glad', day: '2024-01-31', span: '[1,2]',
	moment: datetime('2024-01-01T00:00+09:00'), doc: {on: date('2024-01-01')}, numbers: [[1], [2]]} RETURN properties(n) AS n$$);
SELECT gql('MATCH (n:t) SET n.small = 32768');
SELECT gql('MATCH (n:t) SET n.small = 1.5');
SELECT gql('MATCH (n:t) SET n.small = true');
SELECT gql('MATCH (n:t) SET n.price = 100');
SELECT gql('MATCH (n:t) SET n.code = "abc"');
SELECT gql('MATCH (n:t) SET n.mood = "mad"');
SELECT gql('MATCH (n:t) SET n.count = 0');
SELECT gql('MATCH (n:t) SET n.day = 1');
SELECT gql('MATCH (n:t) SET n.numbers = [[1], [2, 3]]');
SELECT gql('MATCH (n:t) SET n.span = "1 to 2"');
-- Comparing never converts, and never fails.
SELECT gql($$UNWIND [2, 2.0, 2M, 2.5, 70000, '2', 'glad', 'mad', '[1,3)', '[1,2]', '2024-01-31', date('2024-01-31')] AS v
	MATCH (n:t) WHERE n.small = v OR n.mood = v OR n.span = v OR n.day = v RETURN v$$);

SELECT gql('DROP GRAPH columns');
DROP SCHEMA typed_columns CASCADE;
