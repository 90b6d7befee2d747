-- What the executor may ask of the scans of an inlined query.  Rechecks are in the isolation test sql_recheck.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH scans');
SET gql.graph = scans;
SELECT gql('UNWIND range(1, 5) AS i CREATE (:P {id: i})');
SELECT gql('MATCH (a:P), (b:P) WHERE b.id - a.id IN [1, 2] CREATE (a)-[:K]->(b)');
CREATE TABLE t AS SELECT i % 3 + 1 AS id, 0 AS n FROM generate_series(1, 6) i;
CREATE VIEW hop AS SELECT * FROM gql_table('MATCH (a)-[:K]->(b) RETURN id(a), id(b)') g(a bigint, b bigint);
CREATE VIEW path AS SELECT * FROM gql_table('MATCH (a)-[:K*]->(b) RETURN id(a), id(b)') g(a bigint, b bigint);
CREATE VIEW fan AS SELECT * FROM gql_table('MATCH (a)-[:K]->()-[:K]->() RETURN id(a), count(*)') g(a bigint, b bigint);

-- Backwards, and after the transaction.
CREATE FUNCTION both_ways(source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	c refcursor;
	r record;
	forth text[];
	back text[];
BEGIN
	OPEN c SCROLL FOR EXECUTE 'SELECT * FROM ' || source;
	LOOP FETCH c INTO r; EXIT WHEN NOT FOUND; forth := forth || r::text; END LOOP;
	LOOP FETCH PRIOR FROM c INTO r; EXIT WHEN NOT FOUND; back := r::text || back; END LOOP;
	RETURN cardinality(forth) || ' ' || (forth = back);
END $$;
SELECT both_ways('hop'), both_ways('path'), both_ways('fan'), both_ways('path LIMIT 3');
BEGIN;
DECLARE held SCROLL CURSOR WITH HOLD FOR SELECT * FROM path WHERE a = 2;
MOVE 2 IN held;
COMMIT;
MOVE ALL IN held;
\echo :ROW_COUNT
MOVE BACKWARD ALL IN held;
\echo :ROW_COUNT
CLOSE held;

-- Merge joins mark and restore, and subqueries are scanned again, from the middle too.
CREATE VIEW joined AS SELECT (SELECT count(*) FROM t JOIN hop ON a = id) AS hops,
	(SELECT count(*) FROM t JOIN path ON a = id) AS paths, (SELECT sum(b) FROM t JOIN fan ON a = id) AS fans;
CREATE VIEW again AS SELECT id, (SELECT count(*) FROM (SELECT FROM hop WHERE a = id LIMIT 1) s) AS hop,
	(SELECT count(*) FROM (SELECT FROM path WHERE a = id LIMIT 5) s) AS paths, (SELECT b FROM fan WHERE a = id) FROM t;
SET enable_hashjoin = off;
SET enable_nestloop = off;
SET enable_material = off;
TABLE joined;
RESET enable_nestloop;
TABLE again;
SET gql.enable_inlining = off;
TABLE joined;
TABLE again;
RESET ALL;
SET gql.graph = scans;

-- FOR UPDATE needs no right to change the graph, and WHERE CURRENT OF finds the table's row.
CREATE ROLE regress_gql_locker;
GRANT USAGE ON SCHEMA scans TO regress_gql_locker;
GRANT SELECT ON scans.edge, hop TO regress_gql_locker;
GRANT SELECT (id, labels, properties) ON scans.vertex TO regress_gql_locker;
GRANT ALL ON t TO regress_gql_locker;
BEGIN;
SET LOCAL ROLE regress_gql_locker;
DECLARE c CURSOR FOR SELECT id, b FROM t JOIN gql_table('MATCH (a:P {id: 1})-[:K]->(b {id: 3}) RETURN a.id, b.id') g(a int, b int)
	ON a = id FOR UPDATE;
FETCH c;
UPDATE t SET n = 1 WHERE CURRENT OF c;
SELECT * FROM t WHERE n = 1;
SELECT DISTINCT mode FROM pg_locks WHERE pid = pg_backend_pid() AND relation IN ('scans.vertex'::regclass, 'scans.edge'::regclass);
ROLLBACK;

DROP VIEW joined, again, hop, path, fan;
DROP TABLE t;
DROP FUNCTION both_ways;
SELECT gql('DROP GRAPH scans');
DROP ROLE regress_gql_locker;
