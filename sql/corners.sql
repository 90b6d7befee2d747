-- Unusual combinations of features.
SET gql.graph = 'corners';
SELECT * FROM gql('CREATE GRAPH corners');
SELECT * FROM gql($$CREATE (:A {n: 1, s: 'a'})-[:T {n: 1}]->(:B {n: 2})$$);

-- A subquery that is planned twice
SELECT * FROM gql($$RETURN rrf(null, COUNT { ()-[e]-() }, 1) AS v$$);
SELECT * FROM gql($$RETURN rrf(1, 2, COUNT { (v) }) AS v$$);

SELECT * FROM gql($$MATCH (a) RETURN COUNT { (a)-->() } AS c, count(*) AS n GROUP BY c, c + c ORDER BY c$$);
SELECT * FROM gql($$MATCH (a) RETURN a.n + 1 AS c, count(*) AS n GROUP BY c + 1, a.n ORDER BY c$$);

-- A rank of a local variable
SELECT * FROM gql($$RETURN LET x = 1 IN rrf(x, x) END$$);

-- Lint on a pattern that is counted
SELECT code FROM gql.lint('MATCH (:A)-->() RETURN count(*)');
SELECT code FROM gql.lint('RETURN VALUE { MATCH ()--() RETURN avg(null) }');

-- Something random in an operand that takes the whole table
SELECT * FROM gql($$UNWIND [1, 2] AS x RETURN x NEXT RETURN x, rand() < 1 AS r UNION ALL RETURN 0 AS x, true AS r$$) t ORDER BY t;

SET client_min_messages = warning;
SELECT * FROM gql('DROP GRAPH corners');
