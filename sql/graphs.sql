-- Creating, finding and dropping graphs.
\set SHOW_CONTEXT never

SELECT * FROM gql('CREATE GRAPH first');
SELECT * FROM gql('CREATE GRAPH `Odd "name"; %s`');
SELECT * FROM gql('SHOW GRAPHS');
SELECT * FROM gql('CREATE GRAPH first');
SELECT * FROM gql('CREATE GRAPH IF NOT EXISTS first');
SELECT * FROM gql('DROP GRAPH `Odd "name"; %s`');
SELECT * FROM gql('DROP GRAPH missing');
SELECT * FROM gql('DROP GRAPH IF EXISTS missing');
SELECT * FROM gql('USE missing MATCH (n) RETURN n');
SELECT * FROM gql('CREATE GRAPH ' || repeat('x', 64));

-- The default graph reads as empty until the first write.
SELECT * FROM gql('MATCH (n) RETURN count(n) AS n');
SELECT to_regnamespace('graph');
SELECT * FROM gql('CREATE ()');
SELECT * FROM gql('MATCH (n) RETURN count(n) AS n');
SELECT * FROM gql('CREATE OR REPLACE GRAPH `graph`');
SELECT * FROM gql('MATCH (n) RETURN count(n) AS n');
SELECT * FROM gql('DROP GRAPH `graph`');

-- Plain SQL writes work, and are checked.
SET gql.graph = 'first';
INSERT INTO first.vertex DEFAULT VALUES;
INSERT INTO first.vertex (labels, properties) VALUES ('{A}', '{"k": 1}');
INSERT INTO first.edge (type, source, target) VALUES ('T', 1, 2);
SELECT * FROM gql('MATCH (a)-[e]->(b) RETURN a, e, b');
\set VERBOSITY terse
INSERT INTO first.vertex (labels) VALUES ('{{A},{B}}');
INSERT INTO first.vertex (labels) VALUES ('{A,NULL}');
INSERT INTO first.vertex (properties) VALUES ('[]');
INSERT INTO first.edge (type, source, target) VALUES ('T', 1, 99);
\set VERBOSITY default

-- The tables do not belong to the extension.
SELECT count(*) FROM pg_depend
WHERE deptype = 'e' AND classid = 'pg_class'::regclass AND objid IN ('first.vertex'::regclass, 'first.edge'::regclass);

-- Renaming the schema renames the graph.
ALTER SCHEMA first RENAME TO second;
SELECT * FROM gql('MATCH (n) RETURN count(n) AS n');
SELECT * FROM gql('USE second MATCH (n) RETURN count(n) AS n');
ALTER SCHEMA second RENAME TO first;

-- Columns may be added and indexes dropped.
BEGIN;
ALTER TABLE first.vertex ADD COLUMN note text DEFAULT 'none';
DROP INDEX first.edge_source_idx, first.vertex_labels_idx;
SELECT * FROM gql('MATCH (b:A) CREATE (b)-[:T]->(:B)');
SELECT * FROM gql('MATCH ()-[:T*2]->(c:B) RETURN count(c) AS n');
ROLLBACK;

-- Other changes are refused when the graph is next used.
CREATE FUNCTION after_change(change text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	detail text;
BEGIN
	EXECUTE change;
	EXECUTE 'SELECT FROM gql(''MATCH (a)-[e]->(b) RETURN a, e, b'')';
	RAISE 'no error';
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
	RETURN SQLSTATE || ' ' || detail;
END $$;
SELECT after_change(change) FROM (VALUES
	('ALTER TABLE first.edge RENAME source TO origin'),
	('ALTER TABLE first.edge ALTER target TYPE int'),
	('ALTER TABLE first.edge ALTER type TYPE text COLLATE "POSIX"'),
	('ALTER TABLE first.vertex ALTER labels DROP NOT NULL'),
	('DROP TABLE first.edge'),
	('ALTER TABLE first.edge RENAME TO e; CREATE VIEW first.edge AS TABLE first.e'),
	('ALTER TABLE first.vertex DROP CONSTRAINT gql_format_1'),
	('ALTER TABLE first.vertex RENAME CONSTRAINT gql_format_1 TO gql_format_2')) AS t(change);
DROP FUNCTION after_change;

-- A schema that only looks like a graph is neither read nor dropped.
CREATE SCHEMA alike CREATE TABLE vertex (id int) CREATE TABLE edge (id int);
SELECT * FROM gql('USE alike MATCH (n) RETURN n');
SELECT * FROM gql('DROP GRAPH alike');
SELECT * FROM gql('CREATE GRAPH IF NOT EXISTS alike');
SELECT * FROM gql('CREATE OR REPLACE GRAPH alike');
SELECT * FROM gql('SHOW GRAPHS');
DROP TABLE alike.vertex, alike.edge;
DROP SCHEMA alike;

-- Nor are users' objects dropped with a graph.
CREATE VIEW labelled AS SELECT labels FROM first.vertex;
SELECT * FROM gql('DROP GRAPH first');
DROP VIEW labelled;
CREATE TABLE first.notes (note text);
SELECT * FROM gql('DROP GRAPH first');
DROP TABLE first.notes;

BEGIN READ ONLY;
SELECT * FROM gql('SHOW GRAPHS');
SELECT * FROM gql('DROP GRAPH first');
ROLLBACK;

CREATE ROLE regress_gql_visitor;
GRANT SELECT ON first.vertex, first.edge TO regress_gql_visitor;
SET ROLE regress_gql_visitor;
SELECT * FROM gql('MATCH (n) RETURN count(n) AS n');
SELECT * FROM gql('DROP GRAPH first');
RESET ROLE;
GRANT USAGE ON SCHEMA first TO regress_gql_visitor;
SET ROLE regress_gql_visitor;
SELECT * FROM gql('MATCH (n) RETURN count(n) AS n');
RESET ROLE;

-- A graph whose tables were altered can still be dropped.
DROP TABLE first.edge;
SELECT * FROM gql('DROP GRAPH first');
SELECT * FROM gql('SHOW GRAPHS');
DROP ROLE regress_gql_visitor;
