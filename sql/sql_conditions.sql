-- SQL's conditions, orders and extremes reach the graph's indexes, and give what the call gives when not inlined.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
SET client_min_messages = warning;
SET timezone = 'America/New_York';
SET datestyle = iso;
SELECT FROM gql('CREATE GRAPH asked') a, gql('CREATE GRAPH asked_parts') b;
SET gql.graph = asked;
SELECT FROM gql($$UNWIND range(1, 3000) AS i
	CREATE (:P {i: i, f: i / 8.0, s: 'p' + toString(i), plain: 'p' + toString(i), d: date('2000-01-01') + duration({days: i}),
		t: datetime('2020-01-01T00:00+02:00') + duration({hours: 7 * i}), l: localdatetime('2020-01-01T00:00') + duration({hours: 7 * i}),
		n: i, u: right('0000' + toString(i * 3), 4) + 'abcd-0000-4000-8000-00000000000f'})$$);
-- Whatever else converts to the same SQL values.
SELECT FROM gql($$CREATE (:P), (:P {i: 7.0, f: 2, s: 77, n: ' 07', d: 'Jan 8 2000', t: date('2020-01-03'), l: date('2020-01-03'), plain: 'p7  '}),
	(:P {i: -1, f: 2.004, s: true, n: '-3', d: '1999-01-01', t: localdatetime('2020-01-03T01:00'), l: '2020-01-03 02:00', plain: 7}),
	(:P {f: 9007199254740993, s: date('1999-01-01'), d: 'infinity', t: '2020-01-03 12:00+09', l: localdatetime('2020-01-02T23:59:59.7')}),
	(:P {f: 1152921504606846976.0, s: 'p77     ', u: 'ABcd0000-0000-4000-8000-00000000000F'}),
	(:P {f: 1152921504606846990, s: [1], u: '{abcd00000000400080000000-0000000f}'}),
	(:P {f: -0.1, s: '', u: 'abcd-0000-0000-4000-8000-0000-0000-000f'})$$);
SELECT FROM gql('MATCH (a:P), (b:P {i: 1}) WHERE a.i > 0 CREATE (a)-[:K {w: a.i}]->(b)');
SELECT FROM unnest('{i,f,s,d,t,l,n,u}'::text[]) k, gql(format('CREATE INDEX by_%1$s FOR (p:P) ON (p.%1$s)', k));
SELECT FROM gql('CREATE INDEX by_w FOR ()-[k:K]-() ON (k.w)');
ANALYZE asked.vertex, asked.edge;

-- The same in partitions.
DROP TABLE asked_parts.vertex, asked_parts.edge;
SELECT format('CREATE TABLE asked_parts.%1$s (LIKE asked.%1$s INCLUDING ALL) PARTITION BY HASH (id);
	CREATE TABLE asked_parts.%1$s0 PARTITION OF asked_parts.%1$s FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE asked_parts.%1$s1 PARTITION OF asked_parts.%1$s FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	INSERT INTO asked_parts.%1$s OVERRIDING SYSTEM VALUE TABLE asked.%1$s; ANALYZE asked_parts.%1$s', t) AS statement
FROM unnest('{vertex,edge}'::text[]) t \gexec

-- Each question is about the column x, of the property in the type.
CREATE TEMP TABLE question (n serial, key text, type text, asks text);
INSERT INTO question (key, type, asks) VALUES
	('i', 'int', 'x FROM t WHERE x BETWEEN 5 AND 9'),
	('i', 'bigint', 'x FROM t WHERE 2 > x'),
	('i', 'int', 'x FROM t WHERE x > 5.5 AND x < 8.000000000000000000001'),
	('i', 'int', 'x FROM t WHERE x IN (7, 9, NULL)'),
	('i', 'int', 'x FROM t WHERE x BETWEEN 1 AND 2 OR x BETWEEN 2999 AND 4000'),
	('i', 'int', 'x FROM t JOIN (VALUES (3), (20)) v(y) ON x BETWEEN y AND y + 1'),
	('i', 'int', 'x FROM t ORDER BY x LIMIT 2'),
	('i', 'int', 'x FROM t ORDER BY x DESC LIMIT 6'),
	('i', 'int', 'x FROM t ORDER BY x DESC NULLS LAST LIMIT 2'),
	('i', 'int', 'x FROM t WHERE x > 6 ORDER BY x LIMIT 3'),
	('i', 'int', 'min(x), max(x) + 1 FROM t'),
	('i', 'int', 'max(x) FROM t WHERE x < 100 AND x % 7 = 0'),
	('i', 'int', 'max(x) FROM t WHERE x < -5'),
	('i', 'int', 'min(x), count(*) FROM t'),
	('f', 'numeric', 'x FROM t WHERE x > 1.9 AND x < 2.00400000000000000001'),
	('f', 'numeric(30, 2)', 'x FROM t WHERE x = 2'),
	('f', 'numeric(30, -1)', 'count(*) FROM t WHERE x = 10'),
	('f', 'numeric', 'x FROM t ORDER BY x DESC NULLS LAST LIMIT 4'),
	('f', 'float8', 'x FROM t WHERE x BETWEEN 9007199254740992 AND 9007199254740992'),
	('f', 'real', 'x FROM t WHERE x IN (-0.1::real, 2.004::real)'),
	('f', 'float8', 'min(x), max(x) FROM t'),
	('s', 'text', $$x FROM t WHERE x LIKE 'p299_'$$),
	('s', 'text', $$x FROM t WHERE x LIKE '7%' OR x ~ '^tr' OR starts_with(x, '1999')$$),
	('s', 'text', $$x FROM t WHERE x BETWEEN '[' AND 'p100'$$),
	('s', 'text', 'x FROM t ORDER BY x LIMIT 5'),
	('s', 'text', 'min(x), max(x) FROM t'),
	('s', 'varchar(10)', $$x FROM t WHERE x IN ('p7', '77', '1999-01-01')$$),
	('plain', 'varchar(20)', $$x FROM t WHERE x IN ('p7', '7')$$),
	('d', 'date', $$x FROM t WHERE x = '2000-01-08'$$),
	('d', 'date', $$x FROM t WHERE x IN ('2000-01-08', 'infinity')$$),
	('d', 'date', $$x FROM t WHERE x BETWEEN '-infinity' AND timestamptz '2000-01-03 23:00'$$),
	('d', 'date', 'x FROM t ORDER BY x LIMIT 2'),
	('d', 'date', 'min(x), max(x) FROM t'),
	('t', 'timestamptz', $$x FROM t WHERE x BETWEEN '2020-01-02 22:00' AND '2020-01-03 02:00'$$),
	('t', 'timestamptz', $$x FROM t WHERE x >= date '2020-01-03' ORDER BY x LIMIT 3$$),
	('l', 'timestamp(0)', $$x FROM t WHERE x = '2020-01-03'$$),
	('l', 'timestamp', $$x FROM t WHERE x < '2020-01-03 02:01' ORDER BY x DESC LIMIT 4$$),
	('u', 'uuid', $$x FROM t WHERE x = 'abcd0000-0000-4000-8000-00000000000f'$$),
	('u', 'uuid', $$x FROM t WHERE x IN ('0003abcd-0000-4000-8000-00000000000f', '0004abcd-0000-4000-8000-00000000000f')$$),
	('s', NULL, $$x FROM t WHERE x LIKE 'p299_'$$),
	('n', NULL, 'x FROM t WHERE x::int BETWEEN 6 AND 7'),
	('n', NULL, 'x FROM t ORDER BY x::int LIMIT 2'),
	('n', NULL, 'min(x::numeric) FROM t'),
	('d', NULL, $$x FROM t WHERE x::date = '2000-01-08'$$),
	('w', 'int', 'x FROM t WHERE x BETWEEN 6 AND 8');

-- The answer, and whether the plan reads only a few rows of the tables.
CREATE FUNCTION pg_temp.ask(q question, inlined bool, OUT answer text, OUT narrow bool) LANGUAGE plpgsql AS $f$
DECLARE
	query text := format(CASE q.key WHEN 'w' THEN 'MATCH ()-[p:K]->()' ELSE 'MATCH (p:P)' END || ' RETURN p.%s AS x', q.key);
	source text := CASE WHEN q.type IS NULL THEN format($$(SELECT g->>'x' AS x FROM gql(%L) g) t$$, query)
		ELSE format('gql_table(%L) t(x %s)', query, q.type) END;
	statement text := 'SELECT ' || replace(q.asks, 'FROM t', 'FROM ' || source);
	plan jsonb;
BEGIN
	PERFORM set_config('gql.enable_inlining', inlined::text, true);
	EXECUTE format('SELECT string_agg(r::text, '' '' %s) FROM (%s) r',
		CASE WHEN q.asks !~ 'ORDER' THEN 'ORDER BY r' END, statement) INTO answer;
	IF inlined THEN
		EXECUTE 'EXPLAIN (ANALYZE, FORMAT json) ' || statement INTO plan;
		SELECT sum(((scan->'Actual Rows')::numeric + coalesce((scan->'Rows Removed by Filter')::numeric, 0))
			* (scan->'Actual Loops')::numeric) < 200
		INTO narrow FROM jsonb_path_query(plan, 'strict $.** ? (exists(@."Relation Name"))') scan;
	END IF;
END $f$;
CREATE TEMP VIEW asked AS SELECT n, key, type, asks, fast.answer, fast.narrow,
	fast.answer IS NOT DISTINCT FROM (pg_temp.ask(q, false)).answer AS agrees FROM question q, pg_temp.ask(q, true) fast;
SET random_page_cost = 1.1;
SELECT concat_ws(' | ', key || ' ' || coalesce(type, '->>'), asks, answer, CASE WHEN NOT narrow THEN 'SCANS' END,
	CASE WHEN NOT agrees THEN 'WRONG' END) FROM asked ORDER BY n;

SET gql.graph = asked_parts;
SELECT asks, agrees, narrow FROM asked WHERE NOT (agrees AND narrow) ORDER BY n;

SET gql.graph = asked;
CREATE ROLE regress_asker;
GRANT USAGE ON SCHEMA asked TO regress_asker;
GRANT SELECT ON asked.vertex, asked.edge, question, asked TO regress_asker;
ALTER TABLE asked.vertex ENABLE ROW LEVEL SECURITY;
CREATE POLICY most ON asked.vertex USING (id % 3 <> 0);
-- A hidden row that does not convert raises no error.
INSERT INTO asked.vertex (id, labels, properties) OVERRIDING SYSTEM VALUE
VALUES (9000, '{P}', '{"i": "secret", "d": "secret", "n": "secret", "t": "secret", "u": "abcdsecret"}');
SET ROLE regress_asker;
SELECT asks, agrees, narrow FROM asked WHERE NOT (agrees AND narrow) ORDER BY n;
RESET ROLE;

-- One that is seen does, wherever it sorts.
SELECT max(x) FROM gql_table('MATCH (p:P) RETURN p.i') t(x int);

-- Parameters of a generic plan, and the spaces that a varchar loses.
SELECT FROM gql($$CREATE (:V {s: 'ab  '}), (:V {s: 'ab'}), (:V {s: 'a'}), (:V {s: 'ac'})$$);
DELETE FROM asked.vertex WHERE id = 9000;
SET plan_cache_mode = force_generic_plan;
SET enable_seqscan = off;
PREPARE padded(text) AS SELECT count(*) FILTER (WHERE x = $1), count(*) FROM gql_table('MATCH (v:V) RETURN v.s') t(x varchar(2)) WHERE x = $1;
PREPARE up_to(text) AS SELECT count(*) FROM gql_table('MATCH (v:V) RETURN v.s') t(x varchar(2)) WHERE x <= $1;
PREPARE days(date, date) AS SELECT count(*) FROM gql_table('MATCH (p:P) RETURN p.d') t(x date) WHERE x BETWEEN $1 AND $2;
PREPARE named(uuid) AS SELECT count(*) FROM gql_table('MATCH (p:P) RETURN p.u') t(x uuid) WHERE x = $1;
EXECUTE padded('ab'); EXECUTE padded('a');
SELECT FROM gql('CREATE INDEX FOR (v:V) ON (v.s)');
EXECUTE padded('ab'); EXECUTE up_to('ab'); EXECUTE up_to('abc');
EXECUTE days('2000-01-07', '2000-01-08'); EXECUTE days(NULL, 'infinity'); EXECUTE days('4713-01-01 BC', '5874897-12-31');
EXECUTE named('abcd0000-0000-4000-8000-00000000000f');

-- Integers that round to one float, a numeric with a scale, arrays of several dimensions, and an oid's sign.
SELECT FROM gql($$UNWIND [1, 2, 4294967295, 9007199254740992, 9007199254740993, 9223372036854775807, -9223372036854775807] AS k
	CREATE (:Tree:Gin {k: k, s: toString(k), o: CASE WHEN abs(k) < 5000000000 THEN k END})$$);
SELECT FROM gql('CREATE INDEX FOR (v:Tree) ON (v.k)') a, gql('CREATE INDEX FOR (v:Tree) ON (v.o)') b;
CREATE FUNCTION pg_temp.passing(label text, key text, type text, condition text, OUT n bigint) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('SELECT count(*) FROM gql_table(%L) t(x %s) WHERE %s', format('MATCH (v:%s) RETURN v.%s', label, key), type, condition) INTO n;
END $$;
SELECT condition, pg_temp.passing('Tree', key, type, condition), pg_temp.passing('Gin', key, type, condition) FROM (VALUES
	('k', 'float8', 'x = 9007199254740992'),
	('k', 'float8', 'x = (SELECT 9223372036854775808::float8)'),
	('k', 'float8', 'x = (SELECT 2::float8)'),
	('k', 'float8', 'x = (SELECT NULL::float8)'),
	('k', 'bigint', 'x::float8 IN (1, NULL, -9223372036854775808)'),
	('k', 'bigint', 'x = 9007199254740993.0'),
	('k', 'numeric', 'x = ANY (ARRAY[(SELECT 9007199254740993.00), 2.0])'),
	('k', 'bigint', $$x = ANY ('{{1, 2}, {3, NULL}}')$$),
	('k', 'bigint', $$x = ANY ((SELECT '{{1}, {2}}')::int[])$$),
	('s', 'text', $$x = ANY ('{{1}, {2}}')$$),
	('s', 'varchar(30)', $$x = ANY ((SELECT '{{1}, {2}}')::text[])$$),
	('o', 'oid', 'x::int::bigint < 0')) v(key, type, condition);

DISCARD TEMP;
SELECT FROM gql('DROP GRAPH asked') a, gql('DROP GRAPH asked_parts') b;
DROP ROLE regress_asker;
