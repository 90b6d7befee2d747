-- A statement keeps the tables, the role and the policies that it started with.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE ROLE regress_tenant;
SELECT * FROM gql('CREATE GRAPH bound');
SET gql.graph = bound;
SELECT * FROM gql($$CREATE (:Doc {t: 'north', body: 'red'})-[:CITES]->(:Secret {t: 'south', body: 'red'})$$);
ALTER TABLE bound.vertex ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON bound.vertex USING (properties->>'t' = 'north');
GRANT USAGE ON SCHEMA bound TO regress_tenant;
GRANT SELECT, DELETE ON bound.vertex, bound.edge TO regress_tenant;

CREATE TABLE bound.reads (query text);
INSERT INTO bound.reads VALUES
	('MATCH ()-->(b) RETURN b.t AS x'),
	('MATCH (a) RETURN COUNT { (a)--() } AS x'),
	('CALL db.labels() YIELD label RETURN label AS x'),
	('CALL gql.pageRank() YIELD node RETURN node.t AS x'),
	('CALL gql.searchTextV("body", "red", 9) YIELD elemId RETURN elemId AS x');

-- One role opens a cursor, and another fetches from it.
CREATE FUNCTION bound.handed_over(query text, opener text, fetcher text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	rows refcursor;
	found_rows text[];
	r jsonb;
BEGIN
	PERFORM set_config('role', opener, true);
	OPEN rows FOR EXECUTE format('SELECT * FROM gql(%L)', query);
	PERFORM set_config('role', fetcher, true);
	LOOP
		FETCH rows INTO r;
		EXIT WHEN NOT FOUND;
		found_rows := found_rows || (r->>'x');
	END LOOP;
	CLOSE rows;
	PERFORM set_config('role', 'none', true);
	RETURN ARRAY(SELECT unnest(found_rows) ORDER BY 1);
END $$;
CREATE VIEW bound.handovers AS
	SELECT bound.handed_over(query, 'regress_tenant', 'none') AS tenants, bound.handed_over(query, 'none', 'regress_tenant') AS owners
	FROM bound.reads;
CREATE TABLE bound.expected AS TABLE bound.handovers;
TABLE bound.expected;
SET gql.enable_inlining = off;
TABLE bound.handovers EXCEPT TABLE bound.expected;
RESET gql.enable_inlining;
SET gql.enable_direct_access = off;
TABLE bound.handovers EXCEPT TABLE bound.expected;
RESET gql.enable_direct_access;

-- The one who fetches needs no privilege, and cannot choose what runs as the one who opened.
BEGIN;
REVOKE ALL ON bound.vertex, bound.edge FROM regress_tenant;
SELECT bound.handed_over(query, 'none', 'regress_tenant') FROM bound.reads;
SET LOCAL gql.enable_inlining = off;
SET LOCAL app.query = 'RETURN 1';
DECLARE computed CURSOR FOR SELECT * FROM gql(current_setting('app.query'));
SET LOCAL ROLE regress_tenant;
SET LOCAL app.query = 'MATCH (n) RETURN n';
FETCH ALL computed;
ROLLBACK;

-- A policy that changes later leaves a cursor alone.
BEGIN;
SET LOCAL ROLE regress_tenant;
DECLARE c CURSOR FOR SELECT * FROM gql('MATCH ()-->(b) RETURN count(*) AS n');
RESET ROLE;
ALTER POLICY own ON bound.vertex USING (true);
FETCH ALL c;
ROLLBACK;

-- Tables that a cursor may read are in use.  An index that it has not opened yet may go.
CREATE FUNCTION bound.under_cursor(query text, command text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	rows refcursor;
	r jsonb;
BEGIN
	OPEN rows FOR EXECUTE format('SELECT * FROM gql(%L)', query);
	EXECUTE command;
	FETCH rows INTO r;
	RAISE EXCEPTION '%', r;
EXCEPTION WHEN raise_exception THEN RETURN SQLERRM;
	WHEN object_in_use THEN RETURN 'in use';
END $$;
SELECT command, bound.under_cursor('MATCH ()-[:CITES]->(b) RETURN b.t', command),
	bound.under_cursor('CALL gql.pageRank() YIELD node RETURN count(*)', command)
FROM unnest(ARRAY['TRUNCATE bound.edge', 'TRUNCATE bound.vertex CASCADE', 'ALTER TABLE bound.edge ADD w float8 DEFAULT random()',
	'CLUSTER bound.vertex USING vertex_pkey', 'DROP TABLE bound.edge', 'DROP INDEX bound.edge_type_idx, bound.vertex_labels_idx',
	'REINDEX TABLE bound.edge', 'ALTER SCHEMA bound RENAME TO unbound']) command;

-- So are those of a call that is not inlined, until it has been made for the last time.  Its graph may be renamed.
SELECT * FROM gql('CREATE GRAPH spare');
CREATE FUNCTION bound.under_call(query text, command text, fetched bool) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	rows refcursor;
	r jsonb;
BEGIN
	OPEN rows FOR EXECUTE query USING 'MATCH (n) RETURN count(*) AS n';
	IF fetched THEN FETCH rows INTO r; END IF;
	EXECUTE command;
	IF NOT fetched THEN FETCH rows INTO r; END IF;
	RAISE EXCEPTION '%', r;
EXCEPTION WHEN raise_exception THEN RETURN SQLERRM;
	WHEN object_in_use THEN RETURN 'in use';
END $$;
SELECT query, bound.under_call(query, 'TRUNCATE bound.edge, bound.vertex', false),
	bound.under_call(query, 'TRUNCATE bound.edge, bound.vertex', true),
	bound.under_call(query, 'ALTER SCHEMA bound RENAME TO old; ALTER SCHEMA spare RENAME TO bound', false)
FROM unnest(ARRAY[$$SELECT gql('USE bound MATCH (n) RETURN count(*) AS n')$$, 'SELECT gql($1)',
	'SELECT g FROM gql($1) WITH ORDINALITY t(g, i)', $$SELECT gql.execute($1)->'rows'$$,
	'SELECT gql($1) FROM generate_series(1, 2)', 'SELECT (SELECT gql($1))',
	$$SELECT * FROM gql('MATCH (n:Doc) SET n.seen = true RETURN count(*) AS n')$$,
	$$SELECT CASE WHEN random() < 0 THEN gql.execute('no query') END$$]) query;
BEGIN;
SET LOCAL plan_cache_mode = force_generic_plan;
DO $$
DECLARE
	query text = 'MATCH (n) RETURN n';
	rows CURSOR FOR SELECT * FROM gql(query);
BEGIN
	OPEN rows;
	TRUNCATE bound.edge;
END $$;
ROLLBACK;
BEGIN;
DECLARE c CURSOR WITH HOLD FOR SELECT gql('CREATE OR REPLACE GRAPH spare') UNION ALL SELECT gql('USE spare MATCH (n) RETURN count(*) AS n');
DECLARE d CURSOR WITH HOLD FOR SELECT gql('MATCH (n) RETURN count(*) AS n') FROM generate_series(1, 2);
FETCH ALL c;
COMMIT;
FETCH ALL d;
CLOSE ALL;
SELECT * FROM gql('DROP GRAPH spare');

-- A loop over the labels can still make indexes.
DO $$
DECLARE
	label text;
BEGIN
	FOR label IN SELECT * FROM gql_table('CALL db.labels()') AS t(label text) LOOP
		PERFORM gql(format('CREATE INDEX FOR (n:%s) ON (n.t)', label));
	END LOOP;
END $$;
SELECT g->>'name' FROM gql('SHOW INDEXES') g;

-- EXPLAIN takes the privileges for what its estimates tell.
BEGIN;
ALTER TABLE bound.vertex DISABLE ROW LEVEL SECURITY;
REVOKE ALL ON bound.vertex, bound.edge FROM regress_tenant;
CREATE FUNCTION bound.explains(query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('EXPLAIN SELECT * FROM gql(%L)', query);
	PERFORM gql('EXPLAIN ' || query);
	RETURN 'yes';
EXCEPTION WHEN insufficient_privilege THEN RETURN SQLERRM;
END $$;
CREATE VIEW bound.explained AS SELECT string_agg(bound.explains(query), ' | ') FROM unnest(ARRAY[
	'MATCH ()-[e]->() RETURN id(e)', 'MATCH ()-[e:CITES]->() RETURN id(e)', 'MATCH ()-[:CITES]->()-->() RETURN count(*)',
	'MATCH (a)-[:CITES]->+() RETURN id(a)', 'MATCH (a:Doc)-->() RETURN id(a)']) query;
GRANT SELECT ON bound.explained TO regress_tenant;
SET LOCAL ROLE regress_tenant; TABLE bound.explained; RESET ROLE;
GRANT SELECT (id, source, target, directed) ON bound.edge TO regress_tenant;
SET LOCAL ROLE regress_tenant; TABLE bound.explained; RESET ROLE;
GRANT SELECT (type) ON bound.edge TO regress_tenant;
SET LOCAL ROLE regress_tenant; TABLE bound.explained; RESET ROLE;
GRANT SELECT (id, labels) ON bound.vertex TO regress_tenant;
SET LOCAL ROLE regress_tenant; TABLE bound.explained; RESET ROLE;

-- Writes and procedures take the privileges that running them would.
CREATE OR REPLACE VIEW bound.explained AS SELECT string_agg(replace(bound.explains(query), 'permission denied for table', 'no'), ' | ')
FROM unnest(ARRAY['CREATE ()', 'CREATE ()-[:T]->()', 'FOREACH (i IN [1] | MERGE (:Doc))', 'MATCH (n) SET n:Seen', 'MATCH (n) SET n.x = 1',
	'MATCH (n) DETACH DELETE n', 'CALL gql.pageRank()', 'MATCH (n) CALL gql.bfs(n) YIELD depth RETURN depth',
	'CALL gql.searchTextV("body", "red", 1)', 'CALL gql.searchTextE("body", "red", 1)', 'CALL db.labels()',
	'CALL db.relationshipTypes()']) query;
REVOKE ALL ON bound.vertex, bound.edge FROM regress_tenant;
SET LOCAL ROLE regress_tenant; TABLE bound.explained; RESET ROLE;
GRANT SELECT, INSERT, DELETE, UPDATE (labels) ON bound.vertex TO regress_tenant;
SET LOCAL ROLE regress_tenant; TABLE bound.explained; RESET ROLE;
GRANT ALL ON bound.vertex, bound.edge TO regress_tenant;
SET LOCAL transaction_read_only = on;
SET LOCAL ROLE regress_tenant; TABLE bound.explained;
ROLLBACK;

-- A leakproof function does not run out of stack on some rows only.
CREATE FUNCTION bound.deep(n int) RETURNS gql.value LANGUAGE plpgsql AS
	$$DECLARE v gql.value := gql.box('x'::text); BEGIN FOR i IN 1..n LOOP v := gql.list('!'::text, v); END LOOP; RETURN v; END$$;
SET max_stack_depth = '100kB';
SET ROLE regress_tenant;
SELECT count(*) FROM bound.vertex WHERE gql.labels_pass(labels, (SELECT gql.list('&'::text, 'Secret'::text, bound.deep(2501))));
SELECT count(*) FROM bound.vertex WHERE gql.labels_pass(labels, (SELECT gql.list('&'::text, 'Doc'::text, bound.deep(2501))));
RESET ROLE;
RESET max_stack_depth;

-- Nor do the functions that plans call tell of a hidden vertex, however often they are asked.
SET ROLE regress_tenant;
SELECT count(*) FROM generate_series(1, 200) i, gql('MATCH (a:Doc)-->() RETURN 1 UNION ALL RETURN 1')
WHERE gql.vertex_passes('bound'::regnamespace, 2 + i * 0, '"Secret"');

-- An edge that is hidden by its other end keeps its vertex.
SELECT * FROM gql('MATCH (n:Doc) DETACH DELETE n');
SET gql.enable_direct_access = off;
SELECT * FROM gql('MATCH (n:Doc) DETACH DELETE n');
RESET gql.enable_direct_access;
RESET ROLE;

-- A check of a foreign key that is still queued outlives our update of the edge.
WITH i AS (INSERT INTO bound.edge (type, source, target) VALUES ('T', 1, 999) RETURNING id)
SELECT g.* FROM i, gql('MATCH ()-[e]->() WHERE id(e) = $id SET e.seen = true', jsonb_build_object('id', i.id)) g;
WITH i AS (INSERT INTO bound.edge (type, source, target) VALUES ('T', 1, 999) RETURNING id)
SELECT g.* FROM i, gql('UNWIND [1, 2] AS n CALL { MATCH ()-[e]->() WHERE id(e) = $id SET e.seen = n }', jsonb_build_object('id', i.id)) g;
ALTER TABLE bound.edge ALTER CONSTRAINT edge_target_fkey DEFERRABLE INITIALLY DEFERRED;
BEGIN;
UPDATE bound.edge SET target = 998;
SELECT * FROM gql('MATCH ()-[e:CITES]->() SET e.seen = true');
COMMIT;
SELECT * FROM gql.check();

-- A policy that is not parallel safe keeps workers out, also from a plan that was made while it was.
DELETE FROM bound.edge;
ALTER TABLE bound.vertex DISABLE ROW LEVEL SECURITY;
INSERT INTO bound.vertex (id, labels, properties) SELECT i, '{V}', jsonb_build_object('n', i) FROM generate_series(10, 3009) i;
INSERT INTO bound.edge (type, source, target) SELECT 'T', i, i + 1 FROM generate_series(10, 3008) i;
ANALYZE bound.vertex, bound.edge;
CREATE FUNCTION bound.tenant() RETURNS text STABLE PARALLEL SAFE LANGUAGE plpgsql AS $$BEGIN RETURN 'a'; END$$;
CREATE TABLE bound.sessions AS SELECT pg_backend_pid() AS pid;
GRANT SELECT ON bound.sessions TO regress_tenant;
ALTER TABLE bound.edge ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON bound.edge USING (bound.tenant() = 'a');
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
CREATE FUNCTION bound.has_workers() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) EXECUTE counted' INTO plan;
	RETURN plan ~ '"Workers Launched": [1-9]';
END $$;
SET ROLE regress_tenant;
PREPARE counted AS SELECT * FROM gql('MATCH (a:V)-[:T]->(b) WHERE a.n % 10 = 0 RETURN count(b.n) AS n');
\set counted 'SET ROLE regress_tenant; EXECUTE counted; SELECT bound.has_workers(); RESET ROLE;'
:counted
CREATE OR REPLACE FUNCTION bound.tenant() RETURNS text STABLE LANGUAGE plpgsql AS
	$$BEGIN RETURN current_setting('app.unset'); EXCEPTION WHEN undefined_object THEN RETURN 'a'; END$$;
:counted
ALTER POLICY own ON bound.edge USING (EXISTS (SELECT FROM bound.sessions WHERE pid = pg_backend_pid()));
:counted
ALTER POLICY own ON bound.edge USING (pg_backend_pid() <> 0);
:counted

SET client_min_messages = warning;
DROP SCHEMA bound CASCADE;
DROP ROLE regress_tenant;
