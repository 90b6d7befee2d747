\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse
CREATE SCHEMA capped_test;
GRANT USAGE ON SCHEMA capped_test TO PUBLIC;
SET search_path = capped_test, public;
CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE statement;
	RETURN 'ok';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
-- The distinct outcomes of all the ways to run a query that returns one column.
CREATE FUNCTION everywhere(query text) RETURNS text LANGUAGE sql AS $$
	SELECT string_agg(DISTINCT outcome(format(way, query)), ' | ') FROM unnest(ARRAY[
		'SELECT * FROM gql(%L)', 'SELECT count(g) FROM gql(%L) g', 'SELECT * FROM gql((SELECT %L))',
		'WITH c AS (SELECT * FROM gql(%L)) SELECT * FROM c', 'SELECT * FROM gql_table(%L) t (x jsonb) ORDER BY 1',
		'SELECT gql.execute(%L)']) way $$;
-- The same with a setting, and then with the option of that name.
CREATE FUNCTION capped(cap text, value text, query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	by_option text = outcome(format('SELECT gql.execute(%L, NULL, %L)', query, jsonb_build_object(cap, value::jsonb)));
	by_setting text;
BEGIN
	PERFORM set_config('gql.' || cap, value, false);
	by_setting = everywhere(query);
	EXECUTE 'RESET gql.' || cap;
	RETURN CASE WHEN by_option = by_setting THEN by_option ELSE by_option || ' BUT ' || by_setting END;
END $$;
SELECT * FROM gql('CREATE GRAPH capped');
SET gql.graph = capped;
SELECT * FROM gql('UNWIND range(1, 10) AS i CREATE (:N {i: i})');
SELECT * FROM gql('MATCH (a:N), (b:N) WHERE b.i = a.i + 1 CREATE (a)-[:T]->(b)');

-- Each cap, just kept and just passed
SELECT cap, capped(cap, enough::text, query), capped(cap, (enough - 1)::text, query) FROM (VALUES
	('max_rows', 10, 'MATCH (n:N) RETURN n.i'),
	('max_rows', 3, 'MATCH (n:N) RETURN n.i ORDER BY n.i LIMIT 3'),
	('max_intermediate_bindings', 100, 'MATCH (a:N), (b:N) RETURN sum(a.i * b.i)'),
	('max_order_materialization', 10, 'MATCH (n:N) RETURN n.i ORDER BY n.i'),
	('max_skip', 4, 'MATCH (n:N) RETURN n.i SKIP 2 + 2'),
	('max_literal_items', 3, 'RETURN {a: [1, 2, 3]}'),
	('max_literal_items', 3, 'MATCH (n:N) RETURN [n.i, 2, 3]'),
	('max_query_bytes', 10, 'RETURN 123'),
	('max_path_hops', 9, 'MATCH p = (:N {i: 1})-[*]->() RETURN p'),
	('max_paths_per_start', 9, 'MATCH p = (:N {i: 1})-[*]->() RETURN p'),
	('max_mutation_rows', 10, 'MATCH (n:N) SET n.x = 1'),
	('max_mutation_rows', 3, 'FOREACH (i IN [1, 2, 3] | MERGE (:M))'),
	('max_mutation_ops', 3, 'CREATE (:M)-[:U]->(:M)')) t (cap, enough, query);
SELECT capped('max_order_materialization', '4', 'MATCH (n:N) RETURN n.i ORDER BY n.i LIMIT 3');
SELECT capped('max_frontier', '0', 'MATCH p = ANY SHORTEST (:N {i: 1})-[]->+() RETURN p');
SELECT capped('max_ast_depth', '3', 'RETURN [[[[[1]]]]]');
SELECT capped('max_rows', '0', 'SHOW GRAPHS');
SELECT outcome(format($$SELECT gql.execute('RETURN $x', '{"x": [[1, 2, 3]], "y": [1, 2, 3, 4]}', %L)$$, o))
FROM unnest(ARRAY['{"max_literal_items": 3}', '{"max_literal_items": 2}', '{"max_param_bytes": 8}']) o;

-- A write that passes a cap leaves nothing.
SELECT capped('max_rows', '1', 'UNWIND [1, 2] AS i CREATE (:Gone) RETURN i');
SELECT * FROM gql('MATCH (n:Gone) RETURN count(*)');

-- Full scans
SELECT query, replace(capped('allow_full_scan', 'false', query), ', and allow_full_scan is off', '') FROM unnest(ARRAY[
	'MATCH (n) RETURN 1', 'MATCH (n) WHERE n.i > 1 RETURN 1', 'MATCH (n:!N) RETURN 1', 'MATCH ()-->() RETURN 1',
	'MATCH (a:N), (b) RETURN 1', 'MATCH (a), (b) WHERE a.i = b.i RETURN 1', 'MATCH (n) WHERE n.i = 1 OR true RETURN 1',
	'RETURN EXISTS { MATCH (n) }', 'MATCH (n) DETACH DELETE n', 'MATCH ()-[:T*]->() RETURN 1',
	'CALL gql.pageRank() YIELD score RETURN score',
	'MATCH (n:N) RETURN 1', 'MATCH (n {i: 1})-[*]->()-->() RETURN 1', 'MATCH ()-[:T]->() RETURN 1',
	'MATCH (n) WHERE id(n) IN [1] OR n:N RETURN 1', 'MATCH (a:N), (b) WHERE a.i = b.i RETURN 1',
	'MATCH (a:N) OPTIONAL MATCH (a)-->(b) RETURN b', 'MERGE (a:N {i: 1}) RETURN 1']) query;

-- Read-only mode
CREATE SEQUENCE calls;
CREATE FUNCTION bump() RETURNS bigint LANGUAGE sql VOLATILE AS $$ SELECT nextval('capped_test.calls') $$;
CREATE FUNCTION one() RETURNS int LANGUAGE sql STABLE AS 'SELECT 1';
SET gql.read_only = on;
SELECT everywhere(q) FROM unnest(ARRAY['CREATE (:M)', 'USE graph CREATE ()', 'PROFILE CREATE ()', 'EXPLAIN CREATE ()',
	'CREATE GRAPH other', 'DROP GRAPH capped', 'CREATE INDEX FOR (n:N) ON (n.i)', 'CALL capped_test.bump()',
	'RETURN EXISTS { CALL capped_test.bump() YIELD bump RETURN bump }',
	'CALL capped_test.one()', 'SHOW GRAPHS', 'MATCH (n) RETURN n']) q;
SELECT gql.execute('CREATE ()', '{}', '{"mode": "auto"}');
SELECT gql.import_vertices('pg_am', 'Method');
RESET gql.read_only;
SELECT gql.execute('CREATE (:M)')->'kind';
SELECT gql.execute('CREATE (:M)', '{}', '{"mode": "read_only"}');
SELECT gql.execute('CREATE (:M)')->'kind', is_called FROM calls;

-- An option cannot loosen a setting, and a prepared statement follows the setting.
PREPARE total AS SELECT count(*) FROM gql('MATCH (n) WHERE n.i > 0 RETURN n.i');
EXECUTE total;
SET gql.max_rows = 5;
EXECUTE total;
SELECT gql.execute('MATCH (n:N) RETURN n.i', '{}', '{"max_rows": 100}');
SELECT gql.execute('RETURN 1', '{}', '{"max_rows": 100}') #> '{stats,warnings}';
RESET gql.max_rows;

-- The owner of the database caps a role, which cannot undo that.
CREATE ROLE regress_gql_model;
CREATE ROLE regress_gql_admin IN ROLE regress_gql_model;
GRANT USAGE ON SCHEMA capped TO regress_gql_model;
GRANT ALL ON ALL TABLES IN SCHEMA capped TO regress_gql_model;
SELECT current_database() AS database, current_user AS owner \gset
ALTER DATABASE :"database" OWNER TO regress_gql_admin;
SET ROLE regress_gql_model;
EXECUTE total;
SET ROLE regress_gql_admin;
INSERT INTO gql.role_caps VALUES ('regress_gql_model', '{"profile": true}');
INSERT INTO gql.role_caps VALUES ('regress_gql_model', '{"mode": "read_only", "max_rows": 5, "max_path_hops": 2}');
EXECUTE total;
SET ROLE regress_gql_model;
EXECUTE total;
RESET ROLE;
SET SESSION AUTHORIZATION regress_gql_model;
SET gql.max_rows = -1;
SET gql.read_only = off;
SELECT everywhere(q) FROM unnest(ARRAY['MATCH (n:N) RETURN n', 'MATCH (n:N) RETURN n LIMIT 5', 'CREATE ()',
	'MATCH p = (:N {i: 1})-[*]->() RETURN p LIMIT 4']) q;
DELETE FROM gql.role_caps;
SET gql.max_rows = 2;
SELECT everywhere('MATCH (n:N) RETURN n LIMIT 5');
RESET gql.max_rows;
RESET SESSION AUTHORIZATION;
DELETE FROM gql.role_caps;
SET ROLE regress_gql_model;
EXECUTE total;
RESET ROLE;

ALTER DATABASE :"database" OWNER TO :"owner";
SET client_min_messages = warning;
SELECT * FROM gql('DROP GRAPH capped');
DROP SCHEMA capped_test CASCADE;
DROP ROLE regress_gql_admin, regress_gql_model;
