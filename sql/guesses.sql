-- A backend remembers where rows and leaves were, and which ids have which labels.  None of that may outlive a
-- change.  Each step below makes some of it wrong, and then compares a traversal with plain SQL.
SELECT * FROM gql('CREATE GRAPH guesses');
SET gql.graph = guesses;
SET gql.enable_adjacency_arrays = off;
ALTER TABLE guesses.vertex SET (autovacuum_enabled = off);
ALTER TABLE guesses.edge SET (autovacuum_enabled = off);

-- Each new vertex gets an edge from one of the twenty hubs.
CREATE PROCEDURE guesses.fill(low int, high int, label text) LANGUAGE sql AS $$
    INSERT INTO guesses.vertex (id, labels, properties) OVERRIDING SYSTEM VALUE
    SELECT i, ARRAY[label], jsonb_build_object('n', i) FROM generate_series(low, high) i;
    INSERT INTO guesses.edge (type, source, target, properties)
    SELECT 'T', i % 20 + 1, i, jsonb_build_object('w', i) FROM generate_series(low, high) i WHERE i > 20;
$$;
CALL guesses.fill(1, 20, 'Hub');
CALL guesses.fill(21, 1500, 'A');
CALL guesses.fill(1501, 3000, 'B');
ANALYZE guesses.vertex, guesses.edge;

CREATE VIEW guesses.compared AS
WITH graph AS (
    SELECT * FROM gql_table($$
        MATCH (h:Hub) CALL (h) { MATCH (h)-[t:T]->(a:A) RETURN a, t LIMIT 100000 }
        CALL (a) { MATCH (a)<-[:T]-(back) RETURN back LIMIT 100000 }
        RETURN id(a), a.n, t.w, id(back)$$) AS (id bigint, n int, w int, back bigint)),
plain AS (
    SELECT v.id, (v.properties->>'n')::int, (e.properties->>'w')::int, e.source
    FROM guesses.edge e JOIN guesses.vertex v ON v.id = e.target WHERE e.directed AND 'A' = ANY (v.labels))
SELECT (SELECT count(*) FROM graph) AS found,
       (SELECT count(*) FROM ((TABLE graph EXCEPT ALL TABLE plain) UNION ALL (TABLE plain EXCEPT ALL TABLE graph)) d) AS wrong;
CREATE VIEW guesses.degree AS
SELECT * FROM gql_table('MATCH (h)-[:T]->(a:A) WHERE id(h) = 1 RETURN count(a)') AS (degree int);
CREATE VIEW guesses.checked AS SELECT * FROM guesses.compared, guesses.degree;
TABLE guesses.checked;
TABLE guesses.checked;

-- A label changes in the middle of a range, by a transaction that is then rolled back, and by one that commits.
BEGIN;
UPDATE guesses.vertex SET labels = '{B}' WHERE id = 700;
TABLE guesses.checked;
ROLLBACK;
TABLE guesses.checked;
UPDATE guesses.vertex SET labels = '{A}' WHERE id = 2000;
TABLE guesses.checked;

-- A new set of labels sorts between the known ones.
UPDATE guesses.vertex SET labels = '{Aa}' WHERE id = 800;
TABLE guesses.checked;

-- Queries find out the same things, for one statement.
SET gql.enable_direct_access = off;
TABLE guesses.checked;
RESET gql.enable_direct_access;

-- They read a range where the ids ascend.
SET gql.enable_direct_access = off;
SELECT count(*) AS found, count(*) FILTER (WHERE gql.vertex_property('guesses'::regnamespace, id, 'n')::text <> id::text) AS wrong
FROM guesses.vertex, guesses.degree WHERE id % 100 < 70;
RESET gql.enable_direct_access;

-- A type gets its first undirected edge, which a directed pattern must not follow.
UPDATE guesses.edge SET directed = false WHERE target IN (600, 619);
TABLE guesses.checked;
SET gql.enable_direct_access = off;
TABLE guesses.checked;
RESET gql.enable_direct_access;

-- Rows move, and others take their places.
UPDATE guesses.vertex SET properties = jsonb_build_object('n', -id) WHERE id BETWEEN 100 AND 900;
TABLE guesses.checked;
VACUUM guesses.vertex;
CALL guesses.fill(3001, 4000, 'A');
TABLE guesses.checked;

-- Leaves are deleted, and the heaps are cut short.  Leaves are then used again, for other keys.
DELETE FROM guesses.edge WHERE target > 1000;
DELETE FROM guesses.vertex WHERE id > 1000;
VACUUM guesses.vertex, guesses.edge;
TABLE guesses.checked;
SELECT gql.vertex_property('guesses'::regnamespace, 3999, 'n');
VACUUM guesses.vertex, guesses.edge;
CALL guesses.fill(5001, 7000, 'A');
TABLE guesses.checked;

-- New files, with fewer pages and in another order.
DELETE FROM guesses.edge WHERE target BETWEEN 21 AND 6000;
DELETE FROM guesses.vertex WHERE id BETWEEN 21 AND 6000;
CREATE INDEX backwards ON guesses.vertex (id DESC);
CLUSTER guesses.vertex USING backwards;
VACUUM FULL guesses.edge;
TABLE guesses.checked;

-- The pages of an unlogged table do not show that they have changed.
ALTER TABLE guesses.edge SET UNLOGGED;
ALTER TABLE guesses.vertex SET UNLOGGED;
TABLE guesses.checked;
UPDATE guesses.vertex SET labels = '{B}' WHERE id = 6500;
TABLE guesses.checked;

-- The same ids come back under other labels.
TRUNCATE guesses.vertex, guesses.edge;
CALL guesses.fill(1, 20, 'Hub');
CALL guesses.fill(6001, 6400, 'B');
CALL guesses.fill(6401, 6600, 'A');
TABLE guesses.checked;

-- No id comes after this one.
INSERT INTO guesses.vertex (id, labels) OVERRIDING SYSTEM VALUE VALUES (9223372036854775807, '{A}');
INSERT INTO guesses.edge (type, source, target) VALUES ('T', 1, 9223372036854775807);
TABLE guesses.checked;
SET gql.enable_direct_access = off;
TABLE guesses.checked;
RESET gql.enable_direct_access;

SET client_min_messages = warning;
DROP SCHEMA guesses CASCADE;
