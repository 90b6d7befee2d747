-- A writing call in WITH or FROM runs once, in the order written, whatever the plan does with its rows.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH turns');
SET gql.graph = turns;

-- What has been created since the last look, in order.
CREATE FUNCTION made() RETURNS text LANGUAGE sql AS $$
	WITH gone AS (DELETE FROM turns.vertex RETURNING *)
	SELECT 'made: ' || coalesce(string_agg(properties->>'k', ' ' ORDER BY id), 'nothing') FROM gone $$;
CREATE FUNCTION computed(k int) RETURNS text STABLE LANGUAGE plpgsql AS $$BEGIN RETURN format('CREATE ({k: %s})', k); END$$;
CREATE TABLE t (id int PRIMARY KEY);
INSERT INTO t VALUES (1), (2), (3);
CREATE TABLE log (n int);
\set w1 'gql(''CREATE ({k: 1})'')'
\set w2 'gql(''CREATE ({k: 2})'')'
\set w3 'gql(''CREATE ({k: 3})'')'
\set r1 'gql(''CREATE (n {k: 1}) RETURN n.k AS k'')'
\set r2 'gql(''CREATE (n {k: 2}) RETURN n.k AS k'')'
\set seen 'gql(''MATCH (n) RETURN count(n) AS seen'')'

-- WITH.
WITH a AS (SELECT * FROM :w1), b AS (SELECT * FROM :w2) SELECT * FROM b, a; SELECT made();
WITH a AS (SELECT * FROM :w1), b AS (SELECT :w2), c AS (SELECT gql.execute('CREATE ({k: 3})')) SELECT 0; SELECT made();
WITH a AS NOT MATERIALIZED (SELECT * FROM :r1) SELECT * FROM a x, a y; SELECT made();
WITH a AS (SELECT gql('CREATE (n {k: $id}) RETURN n.k AS k', to_jsonb(t)) FROM t) SELECT * FROM a LIMIT 1; SELECT made();
WITH a AS (SELECT * FROM t, gql('CREATE ({k: $id})', to_jsonb(t))) SELECT 0; SELECT made();
WITH a AS (SELECT * FROM :r1), b AS (SELECT gql('CREATE ({k: $k + 1})', gql) FROM a) SELECT 0; SELECT made();
WITH d AS (SELECT '{"k": 7}'::jsonb AS p), a AS (SELECT * FROM gql('CREATE ({k: $k})', (SELECT p FROM d)) x, :w2 y) SELECT 0;
SELECT made();
WITH d AS MATERIALIZED (SELECT '{"k": 7}'::jsonb AS p)
SELECT * FROM (SELECT * FROM gql('CREATE ({k: $k})', (SELECT p FROM d))) a, :w2; SELECT made();
WITH a AS (WITH b AS (SELECT * FROM :w1) SELECT 0), gql_1 AS (SELECT 5) SELECT * FROM gql_1, :r2; SELECT made();
SELECT * FROM (WITH a AS (SELECT * FROM :w1) SELECT 0) s; SELECT made();
WITH o AS MATERIALIZED (WITH a AS (SELECT * FROM :w1), b AS MATERIALIZED (SELECT 0) SELECT * FROM b) SELECT * FROM o; SELECT made();
SELECT (WITH a AS (SELECT * FROM :w1) SELECT (SELECT min(id) FROM t)); SELECT made();
WITH a AS (SELECT * FROM :w1) INSERT INTO log VALUES (1); SELECT made();
WITH a AS (SELECT * FROM :w1) UPDATE log SET n = 2 WHERE false; SELECT made();
WITH a AS (SELECT * FROM :w1) MERGE INTO log USING :w2 ON false WHEN MATCHED THEN DELETE; SELECT made();
WITH i AS (INSERT INTO log SELECT 3 FROM :r1 x, :r2 y), a AS (SELECT * FROM :w3) SELECT 0; SELECT made(), count(*) FROM log;

-- FROM.
SELECT * FROM :w1 a, :w2 b, :w3 c; SELECT made();
SELECT * FROM :w1 a RIGHT JOIN :r2 b ON true FULL JOIN :w3 c ON false; SELECT made();
SELECT * FROM t, :r1 a, :r2 b ORDER BY id; SELECT made();
SELECT * FROM :w1 LIMIT 0; SELECT made();
SELECT * FROM :w1 WHERE false; SELECT made();
SELECT * FROM :w1 WHERE NOT EXISTS (SELECT FROM gql('RETURN 1')); SELECT made();
SELECT * FROM :w1 WHERE EXISTS (SELECT FROM t); SELECT made();
SELECT count(*) FROM :w1 HAVING false; SELECT made();
SELECT count(*) FROM t LEFT JOIN :w1 ON false; SELECT made();
SELECT count(t) FROM t LEFT JOIN (SELECT count(*) AS n FROM :w1) s ON n = id; SELECT made();
SELECT count(t) FROM (SELECT DISTINCT 1 AS n FROM :w1) s RIGHT JOIN t ON n = id; SELECT made();
SELECT count(t) FROM t LEFT JOIN (SELECT * FROM (SELECT 1 AS n FROM :w1 UNION SELECT 2 FROM :w2) u) s ON n = id; SELECT made();
WITH one AS (SELECT 1 AS k) SELECT count(t) FROM t LEFT JOIN (SELECT k FROM one, :w1 GROUP BY k) s ON k = id; SELECT made();
SELECT count(t) FROM t LEFT JOIN LATERAL (SELECT count(*) FROM gql('CREATE ({k: $id})', to_jsonb(t))) s ON true; SELECT made();
SELECT * FROM (SELECT * FROM :w1 OFFSET 0) a, (SELECT * FROM (SELECT * FROM :w2) x) b, :w3 WHERE false; SELECT made();
SELECT count(*) FROM t, LATERAL (SELECT * FROM :r1 WHERE id > 1) s; SELECT made();
SELECT * FROM :r1 UNION ALL SELECT * FROM :r2 LIMIT 1; SELECT made();
SELECT * FROM :w1 INTERSECT SELECT * FROM :w2; SELECT made();
SELECT * FROM (SELECT * FROM :r1 UNION ALL SELECT * FROM :r2) u WHERE false; SELECT made();
SELECT 0 UNION ALL (SELECT 1 FROM (SELECT * FROM :w1 LIMIT 1) a, :w2 WHERE false LIMIT 1); SELECT made();
SELECT * FROM gql(computed(1)) a, gql(computed(2)) b; SELECT made();
SELECT a, b.* FROM gql_table('CREATE (n {k: 1}) RETURN n.k, "x"') a(k int, s varchar(3)), :r2 WITH ORDINALITY b; SELECT made();
SELECT * FROM :w1 a, ROWS FROM (:w2, gql_table('CREATE ({k: 3})') AS (k int)) b; SELECT made();
SELECT * FROM :w1 a, gql.execute('CREATE ({k: 2})') b, jsonb_each(gql.execute('CREATE ({k: 3})')) c; SELECT made();
UPDATE log SET n = 0 FROM :w1 a, :w2 b; SELECT made();
DELETE FROM log USING :w1 a, :w2 b; SELECT made();
SELECT id FROM t, :r1 a, :r2 b WHERE id = 1 FOR UPDATE; SELECT made();
SELECT * FROM gql('CREATE GRAPH turns_2') a, gql('USE turns_2 CREATE ()') b, gql('DROP GRAPH turns_2') c;
CREATE VIEW writing AS SELECT * FROM :w2;
SELECT * FROM :w1 a, writing b, writing c, :w3 d; SELECT made();

-- A LATERAL call runs for each row, even where its arguments repeat.
CREATE TEMP TABLE repeats AS SELECT i % 2 AS k FROM generate_series(1, 20) i;
ANALYZE repeats;
SELECT count(*) FROM repeats, gql('CREATE ({k: $k})', jsonb_build_object('k', k)); SELECT made();
SELECT count(*) FROM repeats, LATERAL (SELECT gql('CREATE ({k: $k})', jsonb_build_object('k', k))) s; SELECT made();
SELECT count(DISTINCT g) FROM repeats, gql('RETURN $k + rand()', jsonb_build_object('k', k)) g;

-- So does a volatile SQL function in a subquery, with or without a result.
CREATE FUNCTION make(k int) RETURNS int LANGUAGE sql AS $$
	INSERT INTO turns.vertex (properties) VALUES (jsonb_build_object('k', k)) RETURNING k $$;
SELECT gql('UNWIND [1, 1, 2] AS k CALL (k) { CALL make(k) YIELD make FINISH } FILTER k = 2 RETURN k'); SELECT made();
SELECT gql('UNWIND [1, 2] AS k CALL { CALL make(7) YIELD make RETURN make } RETURN k'); SELECT made();
SELECT gql('UNWIND [1, 2] AS k OPTIONAL CALL make(7) YIELD make RETURN k'); SELECT made();
SELECT gql('UNWIND [1, 2] AS k CREATE (:Twin)');
SELECT gql('MATCH (:Twin) CALL { CALL make(7) YIELD make RETURN make } RETURN count(*) AS n'); SELECT made();
DROP FUNCTION make;

-- A rule's action does not repeat a call that it has no use for.
CREATE RULE tell AS ON INSERT TO log DO ALSO NOTIFY turns;
WITH a AS (SELECT * FROM :w1) INSERT INTO log SELECT 1 FROM :w2; SELECT made();
DROP RULE tell ON log;

-- A subquery in an expression runs only if it is needed, and then with all its calls.
SELECT CASE WHEN id = 9 THEN (SELECT count(*) FROM :w1) END FROM t WHERE id = 1; SELECT made();
SELECT (SELECT count(*) FROM :w1 a, :w2 b WHERE id > 0) FROM t; SELECT made();
SELECT :w1 WHERE false; SELECT made();

-- Nothing runs under EXPLAIN, or WITH NO DATA.
\o /dev/null
EXPLAIN WITH a AS (SELECT * FROM :w1) SELECT * FROM :w2 b, :w3 c;
\o
CREATE TABLE empty AS WITH a AS (SELECT * FROM :w1) SELECT * FROM :w2 WITH NO DATA; SELECT made();
\o /dev/null
EXPLAIN (ANALYZE, VERBOSE) WITH a AS (SELECT * FROM :w1) SELECT * FROM :w2 b, :w3 c;
\o
SELECT made();

-- Prepared statements, functions and cursors.
PREPARE two(text, text) AS WITH a AS (SELECT * FROM gql($1)) SELECT * FROM gql($2) b, :w3 c;
EXECUTE two(computed(1), computed(2)); SELECT made();
SET plan_cache_mode = force_generic_plan;
EXECUTE two(computed(4), computed(5)); EXECUTE two('RETURN 1', computed(6)); SELECT made();
RESET plan_cache_mode;
DO $$BEGIN FOR i IN 1..7 LOOP
	PERFORM FROM gql(computed(i)) a, gql('CREATE ({k: -$i})', jsonb_build_object('i', i)) b;
END LOOP; END$$;
SELECT made();
CREATE FUNCTION in_sql(k int) RETURNS int LANGUAGE sql AS $$ WITH a AS (SELECT * FROM gql(computed(k))) SELECT k $$;
SELECT sum(in_sql(id)) FROM t; SELECT made();
BEGIN;
DECLARE c SCROLL CURSOR WITH HOLD FOR SELECT * FROM t, :r1 a, :r2 b ORDER BY id;
FETCH 2 FROM c;
FETCH BACKWARD 1 FROM c;
COMMIT;
FETCH LAST FROM c;
CLOSE c;
SELECT made();

-- A read sees the calls that are written before it, and only those.
SELECT b FROM gql('CREATE (n {k: 1}) RETURN id(n) AS id') a, LATERAL gql('MATCH (n) WHERE id(n) = $id RETURN n.k AS k', a) b;
SELECT made();
\set mixed 'SELECT a, c, e FROM ' :seen ' a, ' :r1 ' b, ' :seen ' c, ' :r2 ' d, ' :seen ' e'
:mixed; SELECT made();
SET gql.enable_inlining = off;
:mixed; SELECT made();
RESET gql.enable_inlining;
WITH r AS (SELECT * FROM :seen), w AS (SELECT * FROM :w1), s AS (SELECT * FROM :seen) SELECT * FROM s, r; SELECT made();
WITH w AS (SELECT * FROM :w1) SELECT (SELECT * FROM :seen), gql.execute('MATCH (n) RETURN count(n)')->'rows'; SELECT made();
SELECT :r1, :seen; SELECT made();
SELECT '0' UNION ALL SELECT :r1 UNION ALL SELECT * FROM :seen; SELECT made();
SELECT c FROM t, gql('CREATE (n {k: $id}) RETURN n.k AS k', to_jsonb(t)) b, gql('MATCH (n) RETURN $k - count(n) AS c', b) c;
SELECT made();
SELECT b FROM :r1 a, gql.read('MATCH (n) RETURN count(n) AS stable') b; SELECT made();

-- But a cursor does not see what other statements write.
BEGIN;
DECLARE c CURSOR FOR SELECT :seen;
SELECT :w1;
FETCH c;
ROLLBACK;

-- A setting that the statement changes first applies to the writes.
SELECT gql('CREATE GRAPH turns_2');
SELECT count(*) FROM set_config('gql.graph', 'turns_2', true) s, :w1 a, :w2 b;
WITH s AS (SELECT set_config('gql.graph', 'turns_2', true)), a AS (SELECT * FROM :w3) SELECT * FROM s;
SELECT count(*) FROM (SELECT set_config('gql.graph', 'turns_2', true)) s, :r1 a, :seen b WHERE b->'seen' = '4';
WITH s AS (SELECT set_config('gql.graph', 'turns_2', true)) SELECT count(*) FROM :w2 a, s;
WITH a AS (SELECT * FROM :w3) SELECT set_config('gql.graph', 'turns_2', true);
SELECT made(), string_agg(properties->>'k', ' ' ORDER BY id) FROM turns_2.vertex;
SELECT count(*) FROM set_config('gql.graph', 'turns', true) s, gql('RETURN $s', jsonb_build_object('s', s)) a, :r2 b;
SELECT made();
CREATE VIEW tenant AS SELECT set_config('gql.graph', 'turns', true);
SELECT count(*) FROM tenant, :w1; SELECT made();

-- A connection's first statement is planned without the planner hook.
\connect
SET gql.graph = turns;
SELECT * FROM :w1 a, :w2 b; SELECT made();
\connect
SET gql.graph = turns;
WITH a AS (SELECT * FROM :w1), b AS (SELECT * FROM :w2), c AS (SELECT :w3) SELECT * FROM b; SELECT made();
\connect
SET gql.graph = turns;
WITH a AS (SELECT * FROM :w1) INSERT INTO log SELECT 1 FROM :w2 WHERE false; SELECT made();
\connect
SET gql.graph = turns;
SELECT * FROM (SELECT * FROM :w1) a, (SELECT * FROM :w2) b LIMIT 0; SELECT made();
\connect
SET gql.graph = turns;
SELECT * FROM (SELECT * FROM :w1) a WHERE false; SELECT made();
\connect
SET gql.graph = turns;
SELECT * FROM gql.execute('CREATE ({k: 1})') WHERE false; SELECT made();
\connect
SET gql.graph = turns;
:mixed; SELECT made();
\connect
SET gql.graph = turns;
SELECT b FROM (SELECT * FROM :r1) a, (SELECT * FROM :seen) b; SELECT made();
\connect
SET gql.graph = turns;
SELECT a FROM (SELECT * FROM :seen) a, (SELECT * FROM :r1) b; SELECT made();

DROP VIEW writing, tenant;
DROP TABLE t, log, empty;
DROP FUNCTION made, in_sql, computed;
SELECT gql('DROP GRAPH turns'), gql('DROP GRAPH turns_2');
