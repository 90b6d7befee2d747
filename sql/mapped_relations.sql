-- Writing to a declared graph whose tables have triggers, cascades, partitions or children, or are views.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
SET client_min_messages = warning;
CREATE SCHEMA kinds;
SET search_path = kinds, public;
SET gql.graph = g;
CREATE FUNCTION declare(vertices text, edges text) RETURNS void LANGUAGE sql AS $f$
	SELECT FROM gql(format('CREATE OR REPLACE PROPERTY GRAPH g VERTEX TABLES (%s LABEL V) EDGE TABLES (%s
		SOURCE KEY (s) REFERENCES v (id) DESTINATION KEY (t) REFERENCES v (id) LABEL E PROPERTIES (w))', vertices, edges));
	SELECT $f$;
CREATE FUNCTION shown() RETURNS text LANGUAGE sql AS $f$
	SELECT string_agg(g->>'x', ' ' ORDER BY g->>'x' COLLATE "C") FROM gql('MATCH (a) RETURN a.id || "=" || coalesce(a.n, "") AS x
		UNION ALL MATCH (a)-[e]->(b) RETURN a.id || ">" || b.id || "=" || coalesce(e.w, "") AS x') g $f$;
-- The same writes for each kind.
CREATE FUNCTION exercise() RETURNS SETOF text LANGUAGE plpgsql AS $f$
DECLARE
	query text;
BEGIN
	FOREACH query IN ARRAY ARRAY[
		'CREATE (a:V {id: 1, n: 1})-[:E {w: 1}]->(b:V {id: 2, n: 2})-[:E {w: 2}]->(:V {id: 3, n: 3}), (a)-[:E {w: 1}]->(b)',
		'MATCH (a)-[e]->() UNWIND [10, 10] AS i SET a.n = a.n + i, e.w = e.w + i WITH DISTINCT e SET e.w = e.w - 15 RETURN sum(e.w) AS w',
		'UNWIND [3, 4, 4] AS id MERGE (a:V {id: id}) ON MATCH SET a.n = coalesce(a.n, 0) + 1 MERGE (a)-[:E]->(a)',
		'MATCH (a {id: 2})-[e]->() SET e.w = 50 DELETE e',
		'MATCH (a {id: 1}) DELETE a',
		'MATCH (a {id: 2}) DETACH DELETE a',
		'MATCH (a) OPTIONAL MATCH (a)-[e]-() DELETE a, e']
	LOOP
		BEGIN
			query := (SELECT string_agg(g::text, ' ') FROM gql(query) g);
			RETURN NEXT concat_ws(' ', shown(), query);
		EXCEPTION WHEN OTHERS THEN
			RETURN NEXT SQLSTATE || ' ' || SQLERRM;
		END;
	END LOOP;
END $f$;

CREATE TABLE v (id int PRIMARY KEY, n int);
CREATE TABLE e (id serial, s int REFERENCES v ON DELETE CASCADE, t int REFERENCES v ON DELETE RESTRICT, w int);
SELECT declare('v', 'e');
CREATE TABLE usual AS SELECT * FROM exercise() WITH ORDINALITY AS t(answer, step);
SELECT answer FROM usual ORDER BY step;
CREATE VIEW unusual AS SELECT step, answer FROM exercise() WITH ORDINALITY AS t(answer, step) EXCEPT SELECT step, answer FROM usual ORDER BY 1;

-- A deferred constraint waits for the commit.
CREATE TABLE dv (id int PRIMARY KEY, n int UNIQUE DEFERRABLE INITIALLY DEFERRED);
CREATE TABLE de (s int REFERENCES dv DEFERRABLE INITIALLY DEFERRED, t int REFERENCES dv DEFERRABLE INITIALLY DEFERRED, w int);
SELECT declare('dv AS v', 'de');
TABLE unusual;
SELECT gql('CREATE (:V {id: 1, n: 1}), (:V {id: 2, n: 2})');
SELECT gql('MATCH (a) SET a.n = 3 - a.n');
SELECT gql('MATCH (a) SET a.n = 3');
BEGIN;
INSERT INTO de VALUES (1, 7, 0);
SELECT shown(), gql('MATCH ()-[e]->() RETURN count(e) AS edges');
SELECT gql('CREATE (:V {id: 7})');
COMMIT;
SELECT shown();

-- Rows move between partitions, and an edge without a key is still known.
CREATE TABLE pv (id int, n int) PARTITION BY RANGE (n);
CREATE TABLE pv_low PARTITION OF pv FOR VALUES FROM (0) TO (10);
CREATE TABLE pv_rest PARTITION OF pv DEFAULT;
CREATE TABLE pe (s int, t int, w int) PARTITION BY RANGE (w);
CREATE TABLE pe_low PARTITION OF pe FOR VALUES FROM (0) TO (10);
CREATE TABLE pe_rest (w int, t int, s int);
ALTER TABLE pe ATTACH PARTITION pe_rest DEFAULT;
SELECT declare('pv AS v KEY (id)', 'pe');
TABLE unusual;

-- A child's rows are its parent's, but not under the parent's foreign keys.
CREATE TABLE v_child (extra text) INHERITS (v);
CREATE TABLE e_child (extra text) INHERITS (e);
SELECT declare('v', 'e');
INSERT INTO v_child VALUES (8, 8), (9, 9);
INSERT INTO e_child (s, t, w) VALUES (8, 9, 1), (8, 99, 1);
SELECT gql('MATCH (a)-[e]->() SET a.n = 0, e.w = 0 RETURN count(*) AS edges');
SELECT shown();
SELECT gql('MATCH (a) DETACH DELETE a');
SELECT s, t FROM e;
DROP TABLE v_child, e_child;

-- Views that PostgreSQL can update, and those that need triggers.
CREATE VIEW sv AS SELECT * FROM v;
CREATE VIEW se AS SELECT * FROM e;
SELECT declare('sv AS v KEY (id)', 'se KEY (id)');
TABLE unusual;
CREATE VIEW tv AS SELECT id, max(n) AS n FROM v GROUP BY id;
CREATE VIEW te AS SELECT e.* FROM e LEFT JOIN dv ON dv.id = e.w;
SELECT declare('tv AS v KEY (id)', 'te KEY (id)');
SELECT gql('CREATE (:V {id: 1})');
CREATE FUNCTION instead() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	CASE TG_OP || TG_TABLE_NAME
		WHEN 'INSERTtv' THEN INSERT INTO v SELECT NEW.*;
		WHEN 'UPDATEtv' THEN UPDATE v SET n = NEW.n WHERE id = OLD.id;
		WHEN 'DELETEtv' THEN DELETE FROM v WHERE id = OLD.id;
		WHEN 'INSERTte' THEN INSERT INTO e (s, t, w) VALUES (NEW.s, NEW.t, NEW.w) RETURNING id INTO NEW.id;
		WHEN 'UPDATEte' THEN UPDATE e SET w = NEW.w WHERE id = OLD.id;
		WHEN 'DELETEte' THEN DELETE FROM e WHERE id = OLD.id;
	END CASE;
	RETURN coalesce(NEW, OLD);
END $$;
CREATE TRIGGER instead INSTEAD OF INSERT OR UPDATE OR DELETE ON tv FOR EACH ROW EXECUTE FUNCTION instead();
CREATE TRIGGER instead INSTEAD OF INSERT OR UPDATE OR DELETE ON te FOR EACH ROW EXECUTE FUNCTION instead();
TABLE unusual;

CREATE MATERIALIZED VIEW mv AS SELECT 1 AS id, 1 AS n;
SELECT declare('mv AS v KEY (id)', 'e');
SELECT gql('MATCH (a) SET a.n = 2');

-- Triggers that change a row, or skip it.
CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	IF TG_OP = 'DELETE' THEN
		RETURN CASE WHEN to_jsonb(OLD)->>TG_ARGV[0] <> '7' THEN OLD END;
	END IF;
	RETURN CASE to_jsonb(NEW)->>TG_ARGV[0] WHEN '0' THEN NULL WHEN '1' THEN jsonb_populate_record(NEW, '{"id": 101, "n": 2, "w": 2}') ELSE NEW END;
END $$;
CREATE TRIGGER meddle BEFORE INSERT OR UPDATE OR DELETE ON v FOR EACH ROW EXECUTE FUNCTION meddle('n');
CREATE TRIGGER meddle BEFORE INSERT OR UPDATE OR DELETE ON e FOR EACH ROW EXECUTE FUNCTION meddle('w');
SELECT declare('v', 'e');
SELECT gql('CREATE (a:V {id: 1, n: 1})-[e:E {w: 1}]->(b:V {id: 2, n: 7}), (c:V {id: 3, n: 0}), (a)-[f:E {w: 0}]->(b)
	RETURN a.id AS a, e.w AS e, c, f');
SELECT gql('CREATE (:V {id: 3, n: 0})-[:E]->(:V {id: 4, n: 4})');
SELECT gql('MATCH (a {id: 2})<-[e]-() SET a.n = 0, e.w = 1 RETURN a.n AS n, e.w AS w');
SELECT gql('MATCH (a {id: 2}) DETACH DELETE a');
SELECT shown();
SELECT gql('MATCH (a {id: 101}), (b {id: 2}) CREATE (a)-[:E {w: 7}]->(b)');
SELECT gql('MATCH (a {id: 101}) DETACH DELETE a');
SELECT shown();

DROP SCHEMA kinds, g CASCADE;
