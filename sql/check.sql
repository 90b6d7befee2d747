-- gql.check(), and writes to a graph that it finds fault with.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH damaged');
SET gql.graph = damaged;
SELECT gql($$CREATE (:A {d: date('2024-01-15'), f: 1.0, m: {`$date`: 1}, v: [i IN range(1, 100) | i / 3.0]})-[:R]->(:B)$$);
SELECT * FROM gql.check('damaged');
SELECT * FROM gql.check('graph');
SELECT * FROM gql.check('missing');

-- The constraints stop most of it.
\set VERBOSITY sqlstate
INSERT INTO damaged.edge (type, source, target) VALUES ('R', 1, 99);
DELETE FROM damaged.vertex;
\set VERBOSITY terse

ALTER TABLE damaged.edge DROP CONSTRAINT edge_target_fkey, DISABLE TRIGGER ALL, ALTER id DROP IDENTITY;
ALTER TABLE damaged.vertex DROP CONSTRAINT vertex_labels_check, DROP CONSTRAINT vertex_properties_check;
DROP INDEX damaged.edge_source_idx, damaged.vertex_properties_idx;
INSERT INTO damaged.edge (id, type, source, target) VALUES (2, '', 1, 99), (3, 'R', 98, 99);
INSERT INTO damaged.vertex VALUES
	(101, '{A,A}', '[]'), (102, '{NULL}', '{"k": null}'), (103, '{{A},{B}}', '{"k": {"$date": "soon"}}'),
	(104, '{""}', '{"k": {"$vector": 100}, "n": 1e999}');
SELECT * FROM gql.check();

SELECT gql($$MATCH (n) SET n:C, n.x = 1 REMOVE n:A RETURN labels(n), n.x ORDER BY id(n)$$);
SELECT gql($$UNWIND [1, 2, 2] AS x MERGE (n:C {x: x}) RETURN count(DISTINCT n)$$);
SELECT gql($$CREATE ()-[:R]->()$$);
SELECT gql($$MATCH (n:B) WHERE id(n) = 2 DELETE n$$);
SELECT gql($$MATCH (n) DETACH DELETE n$$);
SELECT id FROM damaged.edge;

SELECT gql('DROP GRAPH damaged');
