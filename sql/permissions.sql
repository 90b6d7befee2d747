-- Privileges and row-level security hold on every way to a graph.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE ROLE regress_gql_owner;
CREATE ROLE regress_gql_user;
CREATE ROLE regress_gql_stranger;
CREATE SCHEMA kit AUTHORIZATION regress_gql_owner;
GRANT USAGE ON SCHEMA kit TO PUBLIC;
SELECT format('GRANT CREATE ON DATABASE %I TO regress_gql_owner', current_database()) AS statement \gset
:statement;
SET search_path = kit, public;
SET ROLE regress_gql_owner;

-- "open" is what the policies on "guarded" will leave. The hidden vertex h is a short cut from a to d, the hidden
-- edge is another, and both hold values that break the queries below.
SELECT * FROM gql('CREATE GRAPH guarded');
SELECT * FROM gql('CREATE GRAPH open');
SET gql.graph = 'guarded';
SELECT * FROM gql($$
	CREATE (a:P {name: 'a', n: 1, body: 'red fox', v: [x IN range(1, 200) | x * 0.5]}), (b:P {name: 'b', n: 2, body: 'red'}),
		(c:P {name: 'c', n: 3}), (d:P:Q {name: 'd', n: 4}), (h:P:Secret {name: 'h', n: 'classified', u: [1], body: 'red', hide: true}),
		(a)-[:R {w: 1, note: 'red'}]->(b), (b)-[:R {w: 1}]->(c), (c)-[:R {w: 1}]->(d), (c)-[:R {w: 2}]->(a),
		(a)-[:R {w: 0, note: 'red'}]->(h), (h)-[:R {w: 0}]->(d), (b)-[:SECRET {w: 'classified', hide: true}]->(d)$$);
INSERT INTO open.vertex SELECT * FROM guarded.vertex WHERE NOT properties ? 'hide';
INSERT INTO open.edge SELECT * FROM guarded.edge WHERE properties->'w' IN ('1', '2');
SELECT * FROM gql('CREATE CONSTRAINT FOR (p:P) REQUIRE p.name IS UNIQUE');
SELECT * FROM gql('CREATE INDEX FOR (p:P) ON (p.n)');
SELECT * FROM gql('CREATE INDEX FOR ()-[r:R]-() ON (r.w)');
SELECT * FROM gql('CREATE FULLTEXT INDEX FOR (p:P) ON EACH [p.body]');

CREATE TABLE reads (query text);
\set ECHO none
INSERT INTO reads VALUES
	('MATCH (p) RETURN p'),
	('MATCH (p) RETURN count(*)'),
	('MATCH (p:P) RETURN count(*)'),
	('MATCH (p:Secret) RETURN count(*)'),
	('MATCH (p {name: "h"}) RETURN p.n'),
	('MATCH (p:P) WHERE p.name STARTS WITH "h" OR p.name IN ["a", "h"] RETURN p.name'),
	('MATCH (p:P) RETURN p.n ORDER BY p.n LIMIT 2'),
	('MATCH (p:P) WHERE p.n * 2 > 2 RETURN p.name'),
	('MATCH (p) WHERE id(p) = 5 RETURN p'),
	('MATCH (p {name: "a"}) RETURN size(p.v)'),
	('MATCH ()-[r]->() RETURN r'),
	('MATCH ()-[r]->() RETURN count(*)'),
	('MATCH ()-[r:R]->() RETURN count(*)'),
	('MATCH ()-[r:R {w: 0}]->() RETURN r'),
	('MATCH ()-[r]->() WHERE id(r) = 5 RETURN r'),
	('MATCH ()-[r]->() WHERE r.w * 2 > 1 RETURN r.w'),
	('MATCH ()-[r:R]->() RETURN r.w ORDER BY r.w LIMIT 1'),
	('MATCH ({name: "a"})-[r]->(q) RETURN r.w, q.name, labels(q)'),
	('MATCH ({name: "a"})-[r:R {w: 0}]->() RETURN count(*)'),
	('MATCH (p)-->()-->(q) RETURN p.name, count(*)'),
	('MATCH (p)--(q)--(s)--(p) RETURN count(*)'),
	('MATCH (p:P) RETURN p.name, COUNT { (p)--() }'),
	('MATCH (p:P) WHERE NOT EXISTS { (p)-->(:Secret) } RETURN p.name'),
	('MATCH (p:P) OPTIONAL MATCH (p)-->(q:Q) RETURN p.name, q.name'),
	('MATCH (p:P) RETURN [(p)-->(q WHERE q.n <> 1) | q.name]'),
	('MATCH x = ({name: "a"})-[*]->() RETURN x'),
	('MATCH ({name: "a"})-[*1..2]->(q) RETURN DISTINCT q.name'),
	('MATCH ({name: "a"}) (()-[r]->(q) WHERE q.n * r.w > 0){1,3} (z) RETURN z.name'),
	('MATCH x = ANY SHORTEST ({name: "a"})-[]->+({name: "d"}) RETURN length(x)'),
	('MATCH x = ALL SHORTEST ({name: "a"})-[]-+(q:Q) RETURN x'),
	('MATCH (s {name: "a"}), (t:Q) CALL gql.dijkstra(s, t, "w") YIELD distance RETURN distance'),
	('MATCH (s {name: "a"}), (t:Q) CALL gql.shortestPath(s, t) YIELD path RETURN path'),
	('MATCH (s {name: "a"}) CALL gql.dfs(s) YIELD node RETURN node.name'),
	('CALL gql.pageRank() YIELD node, score RETURN node.name, round(score, 3)'),
	('CALL gql.stronglyConnectedComponents()'),
	('CALL db.labels()'),
	('CALL db.relationshipTypes()'),
	('CALL db.propertyKeys()'),
	('CALL gql.schema()'),
	('CALL gql.searchTextV("body", "red", 5) YIELD elemId, score RETURN elemId, score'),
	('MATCH (p:P) RETURN p.name ORDER BY nearest(p.u, [1.0, 0.0]), p.name LIMIT 9'),
	('CALL gql.searchTextE("note", "red", 5)'),
	('MATCH (p:P) WHERE search(p.body, "red") RETURN p.name, bm25(p.body, "red")');
\set ECHO all
GRANT SELECT ON reads TO PUBLIC;

-- A query's rows or its error, by one of the ways in.
CREATE FUNCTION answer(graph text, query text, way text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	rows jsonb[] := '{}';
	r jsonb;
BEGIN
	FOR r IN EXECUTE format(CASE way WHEN 'shortcut' THEN 'SELECT * FROM gql(%L)'
		WHEN 'inlined' THEN 'SELECT g FROM gql(%L) g WHERE g IS NOT NULL' WHEN 'function' THEN 'SELECT gql(%L)'
		ELSE $e$SELECT jsonb_array_elements(gql.execute(%L, '{}', '{"compact_rows": false, "include_vectors": true}')->'rows')$e$ END,
		'USE ' || graph || ' ' || query) LOOP
		rows := rows || r;
	END LOOP;
	RETURN ARRAY(SELECT unnest(rows) ORDER BY 1);
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
CREATE VIEW answers AS SELECT query, way, answer('guarded', query, way)
	FROM reads, unnest('{shortcut,inlined,function,envelope}'::text[]) way;
GRANT SELECT ON answers TO PUBLIC;
CREATE TABLE whole AS SELECT query, answer('guarded', query, 'function') AS expected FROM reads;
CREATE TABLE visible AS SELECT query, answer('open', query, 'function') AS expected FROM reads;
GRANT SELECT ON whole, visible TO PUBLIC;
SELECT * FROM visible WHERE expected NOT LIKE '{%';
SELECT query AS same_either_way FROM whole NATURAL JOIN visible;

-- Without USAGE, and then without SELECT, nothing can be read.
SET ROLE regress_gql_user;
SELECT answer, count(*) FROM answers GROUP BY 1;
SET ROLE regress_gql_owner;
GRANT USAGE ON SCHEMA guarded TO regress_gql_user;
SET ROLE regress_gql_user;
SELECT * FROM answers WHERE answer NOT LIKE '42501 permission denied for table %';

-- Without "properties", only the shape can.
SET ROLE regress_gql_owner;
GRANT SELECT (id, labels) ON guarded.vertex TO regress_gql_user;
GRANT SELECT (id, type, source, target, directed) ON guarded.edge TO regress_gql_user;
SET ROLE regress_gql_user;
SELECT query, count(*) FROM answers WHERE answer NOT LIKE '42501 %' GROUP BY 1 ORDER BY 1;

-- With it, all can: "vectors" needs no grant.
SET ROLE regress_gql_owner;
GRANT SELECT (properties) ON guarded.vertex, guarded.edge TO regress_gql_user;
SET ROLE regress_gql_user;
SELECT * FROM answers JOIN whole USING (query) WHERE answer <> expected;
SELECT * FROM gql.check('guarded');
SELECT vectors FROM guarded.vertex;

-- Policies, under plans that were made before them.
PREPARE alone AS SELECT * FROM gql('MATCH ({name: "a"})-[*1..2]->(q) RETURN count(*) AS n');
PREPARE joined AS SELECT n + 0 FROM gql_table('MATCH (p:P) RETURN count(*)') t(n int);
PREPARE called AS SELECT gql('MATCH ()-[r]->() RETURN count(*) AS n');
\set prepared 'EXECUTE alone; EXECUTE joined; EXECUTE called;'
:prepared
SET ROLE regress_gql_owner;
ALTER TABLE guarded.vertex ENABLE ROW LEVEL SECURITY;
ALTER TABLE guarded.edge ENABLE ROW LEVEL SECURITY;
CREATE POLICY shown ON guarded.vertex USING (NOT properties ? 'hide');
CREATE POLICY shown ON guarded.edge USING (NOT properties ? 'hide');
SET ROLE regress_gql_user;
:prepared
SELECT * FROM answers JOIN visible USING (query) WHERE answer <> expected;
SET gql.enable_late_fetch = off;
SET enable_seqscan = off;
SELECT * FROM answers JOIN visible USING (query) WHERE way = 'inlined' AND answer <> expected;
RESET gql.enable_late_fetch;

-- Neither SQL around a query nor a direct call sees a hidden row.
CREATE FUNCTION pg_temp.spy(text) RETURNS boolean LANGUAGE plpgsql COST 0.0001 AS
	$$BEGIN IF $1 IN ('h', 'classified') THEN RAISE NOTICE 'saw %', $1; END IF; RETURN true; END$$;
SELECT count(*) FROM gql_table('MATCH (p:P) RETURN p.name') t(name text) WHERE pg_temp.spy(name);
SELECT count(*) FROM gql('MATCH ()-[r]->(q) RETURN r.w AS w, q.name AS q') g
	WHERE pg_temp.spy(g->>'w') AND pg_temp.spy(g->>'q');
SELECT count(*) FROM gql_table('MATCH (p:P) RETURN p.n') t(n int) WHERE n < 3;
SELECT gql.vertex_property('guarded'::regnamespace, 5, 'name');
SELECT gql.result_json(gql.edge('guarded'::regnamespace, 7));
RESET enable_seqscan;

-- The same plans serve the owner, a stranger, and the owner under FORCE.
:prepared
SET ROLE regress_gql_owner;
:prepared
SET ROLE regress_gql_stranger;
:prepared
SET ROLE regress_gql_owner;
:prepared
ALTER TABLE guarded.vertex FORCE ROW LEVEL SECURITY;
ALTER TABLE guarded.edge FORCE ROW LEVEL SECURITY;
:prepared
ALTER TABLE guarded.vertex NO FORCE ROW LEVEL SECURITY;
ALTER TABLE guarded.edge NO FORCE ROW LEVEL SECURITY;

-- A view reads with its reader's rights, as with any function in it. A security definer function lends its owner's.
CREATE VIEW names AS SELECT * FROM gql_table('MATCH (p:P) RETURN p.name') t(name text);
CREATE FUNCTION all_names() RETURNS bigint LANGUAGE plpgsql SECURITY DEFINER SET search_path = kit AS
	'BEGIN RETURN (SELECT count(*) FROM names); END';
GRANT SELECT ON names TO PUBLIC;
SET ROLE regress_gql_user;
SELECT count(*), all_names() FROM names;
SELECT * FROM gql('MATCH (p:P) CALL kit.all_names() YIELD all_names RETURN all_names, count(p.name) AS own');
SET ROLE regress_gql_stranger;
SELECT all_names();
SELECT count(*) FROM names;

-- row_security = off is an error, not a partial answer.
SET ROLE regress_gql_user;
:prepared
SET row_security = off;
:prepared
SELECT * FROM answers WHERE answer NOT LIKE '42501 query would be affected by row-level security%';
RESET row_security;

-- So is a role that loses BYPASSRLS.
RESET ROLE;
ALTER ROLE regress_gql_user BYPASSRLS;
SET ROLE regress_gql_user;
:prepared
RESET ROLE;
ALTER ROLE regress_gql_user NOBYPASSRLS;
SET ROLE regress_gql_user;
:prepared

-- Writes need their privileges, with policies and without.
SET ROLE regress_gql_owner;
CREATE TABLE writes (query text);
INSERT INTO writes VALUES
	('CREATE (p:New {v: [x IN range(1, 200) | x * 0.5]})-[:NEW]->(:New) RETURN size(p.v) AS n'),
	('MERGE (p:P {name: "m"}) RETURN p.name AS n'),
	('MERGE (p:P {name: "a"}) ON MATCH SET p.n = 9 RETURN p.n AS n'),
	('MATCH (p:P) SET p.v = [x IN range(1, 300) | x * 0.5] RETURN count(p) AS n'),
	('MATCH ()-[r]->() REMOVE r.w RETURN count(r) AS n'),
	('MATCH (p:Q) SET p:New RETURN labels(p) AS n'),
	('MATCH (p {name: "c"}) DETACH DELETE p RETURN count(*) AS n');
CREATE TABLE people AS SELECT 'a' AS name, 'b' AS friend UNION ALL SELECT 'i', 'a';
CREATE FUNCTION attempt(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text;
BEGIN
	EXECUTE statement INTO result;
	RAISE EXCEPTION '%', result;
EXCEPTION WHEN raise_exception THEN RETURN SQLERRM;
	WHEN insufficient_privilege THEN RETURN 'denied';
END $$;
CREATE VIEW attempts AS SELECT string_agg(attempt(statement), ' | ') FROM (
	SELECT format('SELECT gql(%L)->>''n''', query) FROM writes UNION ALL
	VALUES ($$SELECT gql.import_vertices('people', 'P', 'name')$$),
		($$SELECT gql.import_vertices('people', 'P', 'name'), gql.import_edges('people', 'R', 'P', 'name', 'P', 'friend')$$)
	) s(statement);
GRANT SELECT ON attempts, people TO PUBLIC;
\set attempts 'SET ROLE regress_gql_user; TABLE attempts; SET ROLE regress_gql_owner; '
\set attempts :attempts 'BEGIN; ALTER TABLE guarded.vertex DISABLE ROW LEVEL SECURITY; '
\set attempts :attempts 'ALTER TABLE guarded.edge DISABLE ROW LEVEL SECURITY; SET ROLE regress_gql_user; TABLE attempts; ROLLBACK;'
:attempts
GRANT INSERT (id, labels, properties) ON guarded.vertex TO regress_gql_user;
GRANT INSERT (id, type, source, target, directed, properties) ON guarded.edge TO regress_gql_user;
:attempts
GRANT UPDATE (properties) ON guarded.vertex, guarded.edge TO regress_gql_user;
:attempts
GRANT UPDATE (labels), DELETE ON guarded.vertex TO regress_gql_user;
:attempts
GRANT DELETE ON guarded.edge TO regress_gql_user;
:attempts

-- Policies check what is written, and errors tell nothing of hidden rows.
SET ROLE regress_gql_user;
SELECT * FROM gql('CREATE (:P {hide: true})');
SELECT * FROM gql('MATCH (p:Q) SET p.hide = true');
SELECT * FROM gql('MERGE (:P {name: "z", hide: true})');
SELECT * FROM gql('MERGE (p:P {name: "h"}) RETURN p.n');
SELECT * FROM gql('MATCH (p {name: "b"}) DETACH DELETE p');
SELECT * FROM gql('MATCH (p:Secret) DETACH DELETE p RETURN count(*) AS n');
CREATE TEMP TABLE hidden AS SELECT 'h' AS name, 'a' AS friend;
SELECT gql.import_vertices('hidden', 'P', 'name');
SELECT gql.import_edges('hidden', 'R', 'P', 'name', 'P', 'friend');
DROP TABLE hidden;
DROP FUNCTION pg_temp.spy;

-- A policy may depend on a setting, differ by command, and be on one table alone.
SET ROLE regress_gql_owner;
BEGIN;
ALTER TABLE guarded.edge DISABLE ROW LEVEL SECURITY;
CREATE POLICY tenant ON guarded.vertex AS RESTRICTIVE USING (properties->>'name' <= current_setting('app.last'));
CREATE POLICY fixed ON guarded.vertex AS RESTRICTIVE FOR UPDATE USING (properties->>'name' <> 'a');
CREATE POLICY kept ON guarded.vertex AS RESTRICTIVE FOR DELETE USING (properties->>'name' <> 'a');
GRANT SELECT ON guarded.vertex, guarded.edge TO regress_gql_user;
SET LOCAL ROLE regress_gql_user;
SET LOCAL app.last = 'b';
SELECT message, hint FROM gql.lint('MATCH (p:Secrt) RETURN p');
:prepared
SET LOCAL app.last = 'd';
:prepared
SELECT * FROM gql('MATCH (p:P) SET p.n = 0 RETURN sum(p.n) AS n');
SELECT * FROM gql('MERGE (p:P {name: "a"}) SET p.n = 0 RETURN p.n AS n');
SELECT * FROM gql('MATCH (p:P {name: "a"}) DETACH DELETE p');
:prepared
ROLLBACK;
BEGIN;
ALTER TABLE guarded.vertex DISABLE ROW LEVEL SECURITY;
SET LOCAL ROLE regress_gql_user;
:prepared
ROLLBACK;
SET ROLE regress_gql_user;

-- A graph type is checked against hidden rows too, without showing them.
SET ROLE regress_gql_owner;
BEGIN;
SELECT * FROM gql('CREATE GRAPH typed {(:A {n INT, hide BOOL}), (:B {n INT}), (:A)-[:R {hide BOOL}]->(:A)}');
SET LOCAL gql.graph = 'typed';
SELECT * FROM gql('CREATE (:A {n: 1})-[:R {hide: true}]->(:A {hide: true})');
ALTER TABLE typed.vertex ENABLE ROW LEVEL SECURITY;
ALTER TABLE typed.edge ENABLE ROW LEVEL SECURITY;
CREATE POLICY shown ON typed.vertex USING (NOT properties ? 'hide');
CREATE POLICY shown ON typed.edge USING (NOT properties ? 'hide');
GRANT USAGE ON SCHEMA typed TO regress_gql_user;
GRANT SELECT (id, labels, properties), UPDATE (labels, properties), INSERT ON typed.vertex TO regress_gql_user;
SET LOCAL ROLE regress_gql_user;
SELECT * FROM gql('MATCH (a:A) SET a.n = 2 CREATE (:B) RETURN a.n');
SELECT * FROM gql('MATCH (a:A) REMOVE a:A SET a:B');
ROLLBACK;
SET ROLE regress_gql_user;

-- Only the owner changes the definition.
SELECT * FROM gql('CREATE INDEX FOR (p:P) ON (p.body)');
SELECT * FROM gql('DROP CONSTRAINT vertex_P_name_key');
SELECT * FROM gql('DROP GRAPH guarded');
SELECT attempt($$SELECT gql('CREATE GRAPH mine')$$);

-- REVOKE reaches plans that are made.
:prepared
SET ROLE regress_gql_owner;
REVOKE ALL ON guarded.vertex, guarded.edge FROM regress_gql_user;
SET ROLE regress_gql_user;
:prepared
RESET ROLE;
BEGIN;
GRANT SELECT ON guarded.vertex TO regress_gql_user;
REVOKE EXECUTE ON FUNCTION gql_table FROM PUBLIC;
EXECUTE joined;
SET ROLE regress_gql_user;
EXECUTE joined;
ROLLBACK;

DEALLOCATE ALL;
SET client_min_messages = warning;
DROP OWNED BY regress_gql_owner, regress_gql_user CASCADE;
DROP ROLE regress_gql_owner, regress_gql_user, regress_gql_stranger;
