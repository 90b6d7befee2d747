-- Graph writes heed all that can be put on a table. What runs twice runs directly, then through planned statements.
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse
SELECT gql('CREATE GRAPH hooks');
SET gql.graph = hooks;
CREATE FUNCTION hooks.run(VARIADIC queries text[]) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	query text;
	hint text;
BEGIN
	FOREACH query IN ARRAY queries LOOP
		BEGIN
			RETURN NEXT (SELECT coalesce(string_agg(g::text, ' '), 'ok') FROM gql(query) g);
		EXCEPTION WHEN OTHERS THEN
			GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
			RETURN NEXT rtrim(SQLSTATE || ' ' || regexp_replace(SQLERRM, '\d+', 'N') || ' ' || hint);
		END;
	END LOOP;
END $$;

-- Triggers: a clause is one statement.
CREATE FUNCTION hooks.tell() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE '% % % %: % -> %', TG_WHEN, TG_OP, TG_LEVEL, TG_TABLE_NAME, OLD.properties, NEW.properties;
	RETURN coalesce(NEW, OLD);
END $$;
CREATE FUNCTION hooks.total() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE '% of % rows', TG_OP, (SELECT count(*) FROM changed);
	RETURN NULL;
END $$;
BEGIN;
CREATE TRIGGER a BEFORE INSERT OR UPDATE OR DELETE ON hooks.vertex EXECUTE FUNCTION hooks.tell();
CREATE TRIGGER b BEFORE INSERT OR UPDATE OF labels OR DELETE ON hooks.vertex FOR EACH ROW EXECUTE FUNCTION hooks.tell();
CREATE TRIGGER c AFTER UPDATE ON hooks.vertex FOR EACH ROW WHEN (NEW.properties ? 'x') EXECUTE FUNCTION hooks.tell();
CREATE TRIGGER d AFTER INSERT OR DELETE ON hooks.edge FOR EACH ROW EXECUTE FUNCTION hooks.tell();
CREATE TRIGGER e AFTER INSERT ON hooks.vertex REFERENCING NEW TABLE changed EXECUTE FUNCTION hooks.total();
CREATE TRIGGER f AFTER UPDATE ON hooks.vertex REFERENCING OLD TABLE changed EXECUTE FUNCTION hooks.total();
CREATE TRIGGER g AFTER DELETE ON hooks.vertex REFERENCING OLD TABLE changed EXECUTE FUNCTION hooks.total();
PREPARE watched AS SELECT hooks.run(
	$$CREATE (:A {k: 1})-[:R {k: 3}]->({k: 2})$$,
	$$MATCH (n:A) UNWIND [1, 2] AS i SET n.x = i, n.y = n.x$$,
	$$MATCH (n:A) SET n:B$$,
	$$MERGE (n:A {k: 1}) ON MATCH SET n.x = null$$,
	$$MATCH (n) WITH n ORDER BY n.k DESC LIMIT 1 DETACH DELETE n$$,
	$$MATCH (n) DELETE n$$);
EXECUTE watched;
SET LOCAL gql.enable_direct_access = off;
EXECUTE watched;
ROLLBACK;

-- Triggers that change or skip rows, or write to the graph themselves.
CREATE FUNCTION hooks.meddle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	IF NEW.properties ? 'skip' THEN
		RETURN NULL;
	ELSIF NEW.properties ? 'log' THEN
		PERFORM gql('MERGE (n:Log) ON CREATE SET n.count = 1 ON MATCH SET n.count = n.count + 1');
	END IF;
	NEW.properties := NEW.properties || '{"stamp": 1}';
	RETURN NEW;
END $$;
BEGIN;
CREATE TRIGGER a BEFORE INSERT OR UPDATE ON hooks.vertex FOR EACH ROW EXECUTE FUNCTION hooks.meddle();
PREPARE meddled AS SELECT hooks.run(
	$$CREATE (a {log: 1}), (b {copy: a.stamp, log: 1}), (c {skip: 1}) RETURN b.copy, c$$,
	$$MATCH (n {copy: 1}) SET n.skip = 1 RETURN n.skip$$,
	$$MATCH (n:Log) RETURN n.count$$,
	$$MATCH (n:Log) SET n.log = 1$$,
	$$MATCH (n) DELETE n$$);
EXECUTE meddled;
SET LOCAL gql.enable_direct_access = off;
EXECUTE meddled;
ROLLBACK;

-- An edge's trigger that keeps a count at its ends.
CREATE FUNCTION hooks.count_edges() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
	edge hooks.edge := coalesce(NEW, OLD);
BEGIN
	UPDATE hooks.vertex SET properties = jsonb_build_object('degree', (properties->'degree')::int + TG_ARGV[0]::int)
	WHERE id IN (edge.source, edge.target);
	RETURN edge;
END $$;
BEGIN;
CREATE TRIGGER a BEFORE INSERT ON hooks.edge FOR EACH ROW EXECUTE FUNCTION hooks.count_edges(1);
CREATE TRIGGER b BEFORE DELETE ON hooks.edge FOR EACH ROW EXECUTE FUNCTION hooks.count_edges('-1');
SELECT hooks.run(
	$$CREATE (a:A {degree: 0})-[:R]->(b {degree: 0}), (a)-[:R]->(b), (b)-[:R]->({degree: 0}) RETURN a.degree, b.degree$$,
	$$MATCH (a:A) DETACH DELETE a WITH count(*) AS gone MATCH (n) RETURN collect(n.degree)$$);
ROLLBACK;

-- A function that deletes a vertex which the statement has already used as an end.
CREATE FUNCTION hooks.wipe() RETURNS TABLE (done int) LANGUAGE sql
	AS $$ DELETE FROM hooks.edge; DELETE FROM hooks.vertex; SELECT 1 $$;
SELECT hooks.run($$CREATE (a)-[:R]->(b) WITH a, b CALL hooks.wipe() YIELD done CREATE (a)-[:R]->(b)$$);

-- Columns, constraints and indexes that users add.
BEGIN;
ALTER TABLE hooks.vertex ADD gone int, ADD serial serial, ADD origin text NOT NULL DEFAULT 'default',
	ADD name text GENERATED ALWAYS AS (properties->>'name') STORED UNIQUE DEFERRABLE,
	ADD CHECK (NOT properties ? 'bad');
ALTER TABLE hooks.vertex DROP gone;
CREATE TABLE hooks.notes (vertex bigint REFERENCES hooks.vertex);
SELECT hooks.run($$CREATE (:N {name: 'a'}), (:N {name: 'b'})$$);
UPDATE hooks.vertex SET origin = 'sql' WHERE name = 'a';
INSERT INTO hooks.notes SELECT id FROM hooks.vertex;
SELECT hooks.run(
	$$MATCH (a {name: 'a'}), (b {name: 'b'}) SET a.name = 'b', b.name = 'a'$$,
	$$CREATE ({name: 'a'})$$,
	$$MATCH (n) SET n.bad = 1$$,
	$$MATCH (n) DELETE n$$);
SELECT serial, origin, name FROM hooks.vertex ORDER BY 1;
ROLLBACK;

BEGIN;
CREATE DOMAIN hooks.needed AS int NOT NULL;
ALTER TABLE hooks.edge ADD weight hooks.needed;
ALTER TABLE hooks.vertex REPLICA IDENTITY NOTHING;
SET LOCAL client_min_messages = error;
CREATE PUBLICATION hooks FOR TABLE hooks.vertex;
SELECT hooks.run($$CREATE ()-[:R]->()$$, $$CREATE (n) WITH n SET n.x = 1$$, $$CREATE (n) DELETE n$$);
ROLLBACK;

-- Privileges. Ids need none.
CREATE ROLE regress_gql_writer;
GRANT USAGE ON SCHEMA hooks TO regress_gql_writer;
GRANT SELECT ON hooks.vertex, hooks.edge TO regress_gql_writer;
SELECT hooks.run($$CREATE (:P {owner: 'me'})-[:R {owner: 'you'}]->(:Q {owner: 'you'})$$);
PREPARE privileged AS SELECT hooks.run(
	$$CREATE (:New)$$,
	$$MATCH (n:P) CREATE (n)-[:R]->(n)$$,
	$$MATCH (n:P) SET n.x = 1$$,
	$$MATCH (n:P) SET n:More$$,
	$$MATCH (n:New) DELETE n$$,
	$$MATCH (n:Q) DETACH DELETE n$$);
BEGIN;
SET ROLE regress_gql_writer;
EXECUTE privileged;
RESET ROLE;
GRANT INSERT (labels, properties), UPDATE (properties), DELETE ON hooks.vertex TO regress_gql_writer;
SET ROLE regress_gql_writer;
EXECUTE privileged;
RESET ROLE;
GRANT UPDATE ON hooks.vertex TO regress_gql_writer;
GRANT INSERT, DELETE ON hooks.edge TO regress_gql_writer;
SET ROLE regress_gql_writer;
EXECUTE privileged;
RESET ROLE;
REVOKE SELECT ON hooks.vertex FROM regress_gql_writer;
SET ROLE regress_gql_writer;
SELECT hooks.run($$CREATE ()-[:R]->()$$, $$MERGE (:P {owner: 'me'})$$);
ROLLBACK;

-- Row-level security.
GRANT ALL ON hooks.vertex, hooks.edge TO regress_gql_writer;
ALTER TABLE hooks.vertex ENABLE ROW LEVEL SECURITY;
ALTER TABLE hooks.edge ENABLE ROW LEVEL SECURITY;
CREATE POLICY look ON hooks.vertex FOR SELECT USING (NOT properties ? 'secret');
CREATE POLICY own ON hooks.vertex USING (properties->>'owner' = 'me');
CREATE POLICY own ON hooks.edge USING (properties->>'owner' = 'me');
SELECT hooks.run($$CREATE (:M {k: 1, secret: true})$$);
SET ROLE regress_gql_writer;
SELECT hooks.run(
	$$CREATE ({owner: 'you'})$$,
	$$MERGE (n:M {k: 1}) ON CREATE SET n.owner = 'me' RETURN properties(n) AS n$$,
	$$MATCH (n:P) SET n.owner = 'you'$$,
	$$MATCH (n:P|Q) SET n.x = 1 RETURN n.owner, n.x ORDER BY n.owner$$,
	$$MATCH (n:M), (q:Q) CREATE (n)-[:R {owner: 'me'}]->(q)$$,
	$$MATCH (q:Q) DETACH DELETE q WITH count(*) AS tried MATCH (:M)-->(q:Q) RETURN count(q)$$,
	$$MATCH (n:P) DELETE n$$,
	$$MATCH (n:P) DETACH DELETE n$$,
	$$MATCH (n:M) DETACH DELETE n$$);
RESET ROLE;
SELECT labels, properties FROM hooks.vertex ORDER BY id;

-- Tables that are no local heaps.
ALTER TABLE hooks.vertex DISABLE ROW LEVEL SECURITY;
CREATE TABLE hooks.more_vertices () INHERITS (hooks.vertex);
CREATE TABLE hooks.more_edges () INHERITS (hooks.edge);
INSERT INTO hooks.more_vertices VALUES (1000, '{Child}', '{"k": 1}');
SELECT hooks.run(
	$$UNWIND [1, 2, 2] AS k MERGE (n:Child {k: k}) ON MATCH SET n.seen = true RETURN n.k, n.seen$$,
	$$MATCH (n:Child {k: 2}) MERGE (n)-[:R]->(n) DELETE n$$,
	$$MATCH (n:Child) DETACH DELETE n RETURN count(*)$$);

SET client_min_messages = warning;
DROP SCHEMA hooks CASCADE;
DROP ROLE regress_gql_writer;
