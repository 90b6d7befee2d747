-- Unusual combinations of features.
SET gql.graph = 'corners';
SELECT * FROM gql('CREATE GRAPH corners');
SELECT * FROM gql($$CREATE (:A {n: 1, s: 'a'})-[:T {n: 1}]->(:B {n: 2})$$);

-- A subquery that is planned twice
SELECT * FROM gql($$RETURN rrf(null, COUNT { ()-[e]-() }, 1) AS v$$);
SELECT * FROM gql($$RETURN rrf(1, 2, COUNT { (v) }) AS v$$);

-- Lint on a pattern that is counted
SELECT code FROM gql.lint('MATCH (:A)-->() RETURN count(*)');
SELECT code FROM gql.lint('RETURN VALUE { MATCH ()--() RETURN avg(null) }');

SET client_min_messages = warning;
SELECT * FROM gql('DROP GRAPH corners');
