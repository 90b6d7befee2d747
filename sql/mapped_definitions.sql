-- Declaring a graph over existing tables, and what becomes of it as they change.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE SCHEMA base;
SET search_path = base, public;
CREATE TABLE a (id int PRIMARY KEY, name text, spare int, doc json);
CREATE TABLE b (id int PRIMARY KEY, name int, a1 int REFERENCES a, a2 int REFERENCES a);
CREATE TABLE loose (x int, y text);
CREATE SEQUENCE numbers;
CREATE TEMP TABLE fleeting (id int PRIMARY KEY);
INSERT INTO a VALUES (1, 'one'), (2, 'two');
INSERT INTO b VALUES (1, 7, 1, 2);
CREATE FUNCTION declare(tables text) RETURNS void LANGUAGE sql AS $$SELECT FROM gql('CREATE PROPERTY GRAPH g ' || tables); SELECT NULL::void$$;

SELECT declare('VERTEX TABLES (nothing)');
SELECT declare('VERTEX TABLES (numbers)');
SELECT declare('VERTEX TABLES (fleeting)');
SELECT declare('VERTEX TABLES (a, a)');
SELECT declare('VERTEX TABLES (loose)');
SELECT declare('VERTEX TABLES (loose KEY (z))');
SELECT declare('VERTEX TABLES (loose KEY (x, x))');
SELECT declare('VERTEX TABLES (a KEY (doc))');
SELECT declare('VERTEX TABLES (a PROPERTIES (nmae))');
SELECT declare('VERTEX TABLES (a PROPERTIES (id + 1))');
SELECT declare('VERTEX TABLES (a PROPERTIES (id AS x, name AS x))');
SELECT declare('VERTEX TABLES (a PROPERTIES (count(*) AS n))');
SELECT declare('VERTEX TABLES (a PROPERTIES (random() AS n))');
SELECT declare('VERTEX TABLES (a PROPERTIES ((SELECT 1) AS n))');
SELECT declare('VERTEX TABLES (a PROPERTIES (generate_series(1, 2) AS n))');
SELECT declare('VERTEX TABLES (a PROPERTIES ALL COLUMNS EXCEPT (z))');
SELECT declare('VERTEX TABLES (a LABEL X LABEL X)');
SELECT declare('VERTEX TABLES (a) EDGE TABLES (b SOURCE a DESTINATION a)');
SELECT declare('VERTEX TABLES (a) EDGE TABLES (b SOURCE KEY (a1) REFERENCES c DESTINATION KEY (a2) REFERENCES a)');
SELECT declare('VERTEX TABLES (a) EDGE TABLES (loose SOURCE a DESTINATION a)');
SELECT declare('VERTEX TABLES (a) EDGE TABLES (loose SOURCE KEY (x) REFERENCES a DESTINATION KEY (y) REFERENCES a)');
SELECT declare('VERTEX TABLES (a) EDGE TABLES (loose SOURCE KEY (x, y) REFERENCES a DESTINATION KEY (x) REFERENCES a)');
SELECT declare('VERTEX TABLES (a) EDGE TABLES (loose SOURCE KEY (x) REFERENCES a (spare) DESTINATION KEY (x) REFERENCES a)');
SELECT declare('VERTEX TABLES (a) EDGE TABLES (loose SOURCE KEY (x) REFERENCES a)');
SELECT declare('VERTEX TABLES ()');
SELECT count(*) FROM pg_namespace WHERE nspname = 'g';

SELECT declare('VERTEX TABLES (a PROPERTIES (id, name), b) EDGE TABLES (b AS ab SOURCE KEY (a1) REFERENCES a DESTINATION KEY (a2) REFERENCES a NO PROPERTIES)');
SELECT declare('VERTEX TABLES (a)');
SELECT gql('CREATE PROPERTY GRAPH IF NOT EXISTS g VERTEX TABLES (b)');
SELECT gql('CREATE OR REPLACE PROPERTY GRAPH base VERTEX TABLES (b)');
PREPARE everything AS SELECT * FROM gql('USE g MATCH (x)-[e]->+(y) RETURN x.name AS x, elementId(y) AS y, COUNT { MATCH (n) } AS n');
EXECUTE everything;

-- It follows renames, and holds on to what it uses.
ALTER TABLE a RENAME name TO title;
ALTER TABLE b RENAME a1 TO first;
ALTER TABLE a RENAME TO alpha;
ALTER SCHEMA base RENAME TO ground;
SET search_path = ground, public;
EXECUTE everything;
ALTER TABLE alpha DROP title;
ALTER TABLE alpha ALTER title TYPE varchar;
DROP TABLE b;
ALTER TABLE alpha DROP spare, ADD later int;
ALTER TABLE b DROP CONSTRAINT b_a2_fkey;
DELETE FROM alpha WHERE id = 2;
EXECUTE everything;
INSERT INTO alpha VALUES (2, 'again');
EXECUTE everything;
VACUUM FULL alpha, b;
ALTER TABLE alpha DROP CONSTRAINT a_pkey CASCADE;
EXECUTE everything;
ALTER SCHEMA g RENAME TO h;
SELECT gql('USE h MATCH (x:a) RETURN count(*) AS n');
ALTER SCHEMA h RENAME TO g;

-- Replacing is a part of the transaction.
BEGIN;
SELECT gql('CREATE OR REPLACE PROPERTY GRAPH g VERTEX TABLES (b) EDGE TABLES (b AS loop SOURCE KEY (id) REFERENCES b DESTINATION KEY (id) REFERENCES b)');
EXECUTE everything;
ROLLBACK;
EXECUTE everything;

-- CASCADE takes a part of the graph, which then says so.
SET client_min_messages = warning;
DROP TABLE b CASCADE;
EXECUTE everything;
SELECT gql('CREATE OR REPLACE PROPERTY GRAPH g VERTEX TABLES (alpha KEY (id))');
SELECT gql('USE g MATCH (x) RETURN count(*) AS n');
SELECT gql('DROP GRAPH g');
SELECT count(*) FROM alpha;
DROP SCHEMA ground CASCADE;
