-- gql.import_vertices() and gql.import_edges().
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

SELECT * FROM gql('CREATE GRAPH imported');
SET gql.graph = 'imported';

CREATE TEMP TABLE people (id int, gone text, name text, "it's ""odd""" float8, born date, tags text[], extra jsonb);
ALTER TABLE people DROP gone;
INSERT INTO people VALUES (3, 'Cy', 1, NULL, NULL, NULL), (1, 'Ada', NULL, '1990-12-10', '{a,b}', '{"k": [1]}'),
	(2, 'Bo', NULL, NULL, NULL, NULL);
CREATE TEMP TABLE knows (since int, "from" bigint, "to" smallint);
INSERT INTO knows VALUES (2020, 2, 3), (NULL, 1, 3), (2015, 1, 2), (2001, 3, 3);

-- Vertices are stored in the order of their keys, and edges in that of their ends.
SELECT gql.import_vertices('people', 'Person', 'id');
SELECT gql.import_edges('knows', 'KNOWS', 'Person', 'from', 'Person', 'to');
SELECT id, labels, properties FROM imported.vertex ORDER BY ctid;
SELECT id, type, source, target, directed, properties FROM imported.edge ORDER BY ctid;
SELECT * FROM gql('SHOW CONSTRAINTS');

-- Importing again updates, and leaves other labels and properties alone.
SELECT * FROM gql('MATCH (p:Person {id: 1}) SET p:Admin, p.seen = true');
UPDATE people SET name = 'Ada L.', tags = NULL, extra = NULL WHERE id = 1;
INSERT INTO people (id, name) VALUES (4, 'Dee');
SELECT gql.import_vertices('people', 'Person', 'id');
SELECT id, labels, properties FROM imported.vertex ORDER BY id;

-- Views, no key, no columns, no rows, and the graph's own table as the source.
CREATE TEMP VIEW names AS SELECT name FROM people WHERE id < 3;
CREATE TEMP TABLE bare AS SELECT FROM generate_series(1, 2);
CREATE TEMP VIEW nobody AS SELECT * FROM people WHERE false;
CREATE TEMP VIEW own AS SELECT id FROM imported.vertex;
BEGIN;
SELECT gql.import_vertices('names', 'Name'), gql.import_vertices('names', 'Name'), gql.import_vertices('bare', 'Bare'),
	gql.import_vertices('nobody', 'Nobody', 'id'), gql.import_vertices('own', 'it''s', 'id');
SELECT labels, count(*) FROM imported.vertex GROUP BY 1 ORDER BY 1;
ROLLBACK;
DROP VIEW own;

-- Bad rows.
CREATE TEMP TABLE pairs (a int, b text);
INSERT INTO pairs VALUES (1, '2'), (1, NULL);
SELECT gql.import_vertices('pairs', 'Pair', 'a');
SELECT gql.import_vertices('pairs', 'Pair', 'b');
DELETE FROM pairs WHERE b IS NULL;
SELECT gql.import_edges('pairs', 'T', 'Person', 'a', 'Person', 'b');
UPDATE pairs SET a = NULL;
SELECT gql.import_edges('pairs', 'T', 'Person', 'a', 'Person', 'b');
SELECT gql.import_vertices('people', 'Person');
SELECT count(*) FROM imported.vertex;

-- Bad arguments.
SELECT gql.import_edges('knows', 'T', 'Person', 'from', 'Robot', 'to');
SELECT gql.import_edges('knows', 'T', 'Person', 'from', 'Person', 'TO');
SELECT gql.import_edges('knows', 'T', 'Person', 'from', NULL, 'to');
SELECT gql.import_vertices('people', 'Person', 'ctid');
SELECT gql.import_vertices('people', '');
SELECT gql.import_vertices(NULL, 'Person');
SELECT gql.import_vertices(0, 'Person');
SELECT gql.import_vertices('imported.vertex_pkey', 'Person');
BEGIN READ ONLY;
SELECT gql.import_vertices('people', 'Person', 'id');
ROLLBACK;

-- Of several unique properties, the key is the one named as the column, or else the one that an import made.
BEGIN;
SELECT * FROM gql('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE');
CREATE TEMP VIEW likes AS SELECT 'Bo' AS name, 4 AS whom;
SELECT gql.import_edges('likes', 'LIKES', 'Person', 'name', 'Person', 'whom');
SELECT * FROM gql('MATCH (a)-[:LIKES]->(b) RETURN a.name, b.name');
ALTER INDEX imported."vertex_Person_id_pkey" RENAME TO by_id;
SELECT gql.import_edges('likes', 'LIKES', 'Person', 'name', 'Person', 'whom');
ROLLBACK;

-- Under a table lock ends take no row locks, but one that the view itself deletes is still noticed.
BEGIN;
LOCK imported.vertex IN SHARE MODE;
SELECT gql.import_edges('knows', 'MET', 'Person', 'from', 'Person', 'to');
CREATE FUNCTION pg_temp.delete_dee() RETURNS int LANGUAGE sql AS 'DELETE FROM imported.vertex WHERE id = 4; SELECT 1';
CREATE TEMP VIEW deleting AS SELECT 4 AS a, 4 AS b, pg_temp.delete_dee();
SELECT gql.import_edges('deleting', 'MET', 'Person', 'a', 'Person', 'b');
ROLLBACK;

-- Triggers fire, and see each row through the indexes.
BEGIN;
CREATE FUNCTION pg_temp.skip_loops() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE '% edges so far', (SELECT count(*) FROM imported.edge WHERE type = NEW.type);
	RETURN CASE WHEN NEW.source <> NEW.target THEN NEW END;
END $$;
CREATE TRIGGER skip_loops BEFORE INSERT ON imported.edge FOR EACH ROW EXECUTE FUNCTION pg_temp.skip_loops();
SET LOCAL enable_seqscan = off;
SELECT gql.import_edges('knows', 'MET', 'Person', 'from', 'Person', 'to');
ROLLBACK;

-- Privileges and policies apply to the relation and to the graph.
CREATE ROLE regress_gql_importer;
GRANT USAGE ON SCHEMA imported TO regress_gql_importer;
GRANT SELECT ON imported.vertex, imported.edge TO regress_gql_importer;
SET ROLE regress_gql_importer;
SELECT gql.import_edges('knows', 'MET', 'Person', 'from', 'Person', 'to');
RESET ROLE;
GRANT SELECT ON knows, people TO regress_gql_importer;
SET ROLE regress_gql_importer;
SELECT gql.import_edges('knows', 'MET', 'Person', 'from', 'Person', 'to');
SELECT gql.import_vertices('people', 'Other', 'id');
RESET ROLE;
GRANT INSERT, UPDATE ON imported.vertex, imported.edge TO regress_gql_importer;
ALTER TABLE imported.vertex ENABLE ROW LEVEL SECURITY;
CREATE POLICY not_cy ON imported.vertex USING (properties->>'name' <> 'Cy');
SET ROLE regress_gql_importer;
SELECT gql.import_edges('knows', 'MET', 'Person', 'from', 'Person', 'to');
SELECT gql.import_vertices('people', 'Other');
RESET ROLE;
ALTER TABLE knows ENABLE ROW LEVEL SECURITY;
CREATE POLICY not_to_cy ON knows USING ("to" <> 3);
SET ROLE regress_gql_importer;
SELECT gql.import_edges('knows', 'MET', 'Person', 'from', 'Person', 'to');
RESET ROLE;

-- More than fits in memory.  Afterwards every index has every row.
SET work_mem = '64kB';
SET jit = off;
CREATE TEMP VIEW numbers AS SELECT n, n % 7 AS digit, 'n' || n AS name FROM generate_series(1, 20000) n;
CREATE TEMP VIEW steps AS SELECT n AS a, n * 7919 % 20000 + 1 AS b, nullif(n % 3, 0) AS kind FROM numbers;
SELECT gql.import_vertices('numbers', 'Number', 'n');
SELECT gql.import_edges('steps', 'STEP', 'Number', 'a', 'Number', 'b');
SELECT max(id) - min(id) + 1 FROM imported.vertex WHERE labels = '{Number}';
SET enable_seqscan = off;
SELECT count(*) FROM imported.vertex WHERE labels @> '{Number}';
SELECT count(*) FROM imported.vertex WHERE properties @> '{"digit": 3}';
SELECT count(*) FROM generate_series(1, 20000) n JOIN imported.vertex ON properties @> jsonb_build_object('n', n);
SELECT count(*) FROM imported.edge WHERE properties @> '{"kind": 1}' AND properties <> '{}';
SELECT count(*) FROM imported.edge WHERE type = 'STEP';
SELECT count(*) FROM imported.edge WHERE source > 0;
SELECT count(*) FROM imported.edge WHERE target > 0;

-- Keys of any kind are found alike in memory, and by the join that serves where they do not fit.
RESET enable_seqscan;
CREATE TEMP TABLE keyed AS SELECT n, CASE n % 4 WHEN 0 THEN to_jsonb(n) WHEN 1 THEN to_jsonb(n + 0.5)
	WHEN 2 THEN to_jsonb(n::text) ELSE jsonb_build_array(n, 'x') END AS k FROM generate_series(1, 6000) n;
CREATE TEMP TABLE links AS SELECT a.k AS a, replace(b.k::text, '00', CASE b.n WHEN 100 THEN '00.0' ELSE '00' END)::jsonb AS b,
	a.n AS m, b.n FROM keyed a JOIN keyed b ON b.n = a.n * 7 % 6000 + 1;
SELECT gql.import_vertices('keyed', 'Keyed', 'k');
SELECT gql.import_edges('links', 'JOINED', 'Keyed', 'a', 'Keyed', 'b');
RESET work_mem;
SELECT gql.import_edges('links', 'LOOKED_UP', 'Keyed', 'a', 'Keyed', 'b');
SELECT gql('MATCH (a:Keyed)-[e]->(b) WHERE a.n = e.m AND b.n = e.n RETURN type(e) AS type, count(*) AS n ORDER BY type');
INSERT INTO links VALUES ('"2"', '2');
SELECT gql.import_edges('links', 'T', 'Keyed', 'a', 'Keyed', 'b');
SET work_mem = '64kB';
SELECT gql.import_edges('links', 'T', 'Keyed', 'a', 'Keyed', 'b');

SELECT * FROM gql('DROP GRAPH imported');
DROP OWNED BY regress_gql_importer;
DROP ROLE regress_gql_importer;

-- A numeric that a float would miss by whole units stays exact, and so does a tagged one.
SELECT gql('CREATE GRAPH accounts');
SET gql.graph = accounts;
CREATE TEMP TABLE account AS SELECT id, balance, jsonb_build_object('$decimal', balance::text) AS exact
	FROM (VALUES (1, 0.10), (18446744073709551614, 123456789012345678.91), (18446744073709551615, 1e20)) v (id, balance);
SELECT gql.import_vertices('account', 'Account', 'id');
SELECT gql('MATCH (a) RETURN a.id AS id, a.balance AS balance, a.exact AS exact, a.balance IS TYPED FLOAT AS float ORDER BY id');
SELECT gql('DROP GRAPH accounts');
