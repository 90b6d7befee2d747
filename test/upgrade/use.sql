-- Uses what load.sql made, and leaves it as it was.
\pset format unaligned
BEGIN;
\ir ../demo/tour.sql
SELECT * FROM gql('SHOW GRAPHS');
SELECT * FROM gql('SHOW GRAPH TYPES');
SELECT * FROM gql('SHOW INDEXES');
SELECT * FROM gql.check('graph');
SELECT * FROM people ORDER BY name;
SELECT * FROM gql($$MATCH (i:Item) WHERE i.day > date('2033-09-05') RETURN i.n, i.day.year ORDER BY i.day$$);
SELECT * FROM gql($$MATCH (i:Item) WHERE search(i.text, '17') RETURN count(*)$$);
SELECT * FROM gql($$MATCH (p:Person {name: 'Ada'}) RETURN p.seen.timezone, p.embedding[1535]$$);
SELECT * FROM gql('USE typed MATCH (a)-[r]->(b) RETURN a.name, r.km + 1, b.name');
SELECT * FROM gql($$MERGE (p:Person {name: 'Ada'}) CREATE (p)-[:KNOWS]->(g:Person {name: 'Gus'}) RETURN p.age$$);
DO $do$ BEGIN
  PERFORM gql($$CREATE (:Person {name: 'Ada'})$$);
  RAISE 'the constraint is lost';
EXCEPTION WHEN unique_violation THEN
END $do$;
DO $do$ BEGIN
  PERFORM gql('USE typed CREATE (:Town)');
  RAISE 'the graph type is lost';
EXCEPTION WHEN integrity_constraint_violation THEN
END $do$;
SET ROLE visitor;
SELECT * FROM gql('MATCH (v) RETURN labels(v) AS labels, count(*) ORDER BY labels');
ROLLBACK;
