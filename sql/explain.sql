\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse
-- Stages without times, and a mark for each plan.
CREATE FUNCTION pg_temp.stages(query text, params jsonb DEFAULT '{}') RETURNS SETOF text LANGUAGE sql AS $$
	SELECT regexp_replace(regexp_replace(line, '\S.*\(cost=[^)]*\)( \(actual)?.*', '<plan>\1'), 'time=[0-9.]+ |: [0-9.]+ ms', '')
	FROM gql_table(query, params) t (line text)
	WHERE line ~ '^ *(Stage|Counts|Match:|Subquery:|The first|This plan|Execution Time)|^ *[^ -].*\(cost=|^[A-Z ]+$' $$;

-- Nothing is created, not even the default graph, and no parameter is needed.
SET client_min_messages = warning;
SELECT * FROM gql('DROP GRAPH IF EXISTS graph');
BEGIN READ ONLY;
SELECT pg_temp.stages($$EXPLAIN MATCH (a:P {k: $k}) MERGE (a)-[r:R {w: $w}]->(b:Q) ON CREATE SET b.new = true
	ON MATCH SET b += {seen: 1}, b:Old RETURN b$$);
SELECT pg_temp.stages('EXPLAIN CREATE GRAPH other');
SELECT pg_temp.stages('PROFILE CREATE ()');
ROLLBACK;
SELECT to_regnamespace('graph'), to_regnamespace('other');

SELECT pg_temp.stages('PROFILE CREATE GRAPH explained');
SET gql.graph = explained;
SELECT pg_temp.stages($$PROFILE UNWIND range(1, 3) AS i CREATE (a:P:Q {k: i})-[:R]->(b:P) CREATE (a)~[:U {w: 1}]~(b)$$);
CREATE TEMP VIEW state AS SELECT (SELECT array_agg(last_value ORDER BY sequencename) FROM pg_sequences WHERE schemaname = 'explained'),
	(SELECT count(*) FROM explained.vertex) AS vertices;
CREATE TEMP TABLE before AS TABLE state;
SELECT pg_temp.stages(q) FROM unnest(ARRAY[
	'EXPLAIN MATCH (a:P)-[:R]->(b) WHERE a.k = $k RETURN b',
	'EXPLAIN CREATE (n:$($label) $props) SET n[$key] = 1, n = $props REMOVE n.k, n:P',
	'EXPLAIN MATCH (a)-[r]->() DELETE r DETACH DELETE a',
	'EXPLAIN MATCH (a:Q) SET a.degree = COUNT { (a)--() }',
	'EXPLAIN MATCH (a:Q) FOREACH (i IN [1, 2] | CREATE (c:C {i: i}) FOREACH (j IN [i] | MERGE (c)-[:S]-(a)))',
	'EXPLAIN CALL { CREATE (a:A) RETURN a UNION ALL CREATE (a:B) RETURN a } RETURN a']) q;
TABLE state EXCEPT TABLE before;

-- The operators
SELECT DISTINCT substring(line FROM 'Graph \w+') FROM gql_table('EXPLAIN MATCH (:Q {k: 1})-[:R]->(b)-[*]-(c) RETURN c') t (line text)
WHERE line ~ 'Graph' ORDER BY 1;

-- PROFILE runs the statement.
SELECT pg_temp.stages('PROFILE MATCH (a:Q) WHERE a.k > $k RETURN a', '{"k": 1}');
SELECT pg_temp.stages('PROFILE MATCH (a:Q) WHERE a.k > $k RETURN a');
SELECT pg_temp.stages($$PROFILE MATCH (a:Q) FOREACH (i IN [1, 2] | MERGE (a)-[:S]->(:C {i: i}))
	SET a.degree = COUNT { (a)--() } RETURN a.degree$$);
SELECT pg_temp.stages('PROFILE MATCH (a:None) FOREACH (i IN [1] | CREATE ())');
SELECT pg_temp.stages('PROFILE MATCH (c:C) DETACH DELETE c');
SELECT vertices FROM state;

DROP VIEW state;
SELECT * FROM gql('DROP GRAPH explained');
