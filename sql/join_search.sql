-- Patterns with too many relations for PostgreSQL's own search of join orders.  The graph is a ring of 30.
\pset format unaligned
\pset tuples_only on
SELECT FROM gql('CREATE GRAPH ring');
SET gql.graph = ring;
SELECT FROM gql('UNWIND range(0, 29) AS i CREATE (:A {i: i, n: 1})');
SELECT FROM gql('MATCH (a), (b) WHERE b.i = (a.i + 1) % 30 CREATE (a)-[:T {n: 1}]->(b)');
SELECT FROM gql('CREATE INDEX FOR ()-[e:T]-() ON (e.n)');

-- In "part", %1$s and %2$s are the numbers of two neighbours.
CREATE FUNCTION pg_temp.ask(part text, hops int, result text) RETURNS jsonb LANGUAGE sql AS $$
	SELECT g FROM gql('MATCH (v0:A {n: 1}) ' || (SELECT string_agg(format(part, i - 1, i), ' ' ORDER BY i)
		FROM generate_series(1, hops) i) || ' RETURN count(*) AS rows, ' || result || ' AS x') g
$$;
SELECT pg_temp.ask('-[:T]->(v%2$s:A {n: 1})', 20, 'max((v20.i - v0.i + 30) % 30)');
SELECT pg_temp.ask('-[:T {n: v0.n}]-(v%2$s:A {n: v%1$s.n})', 20, 'count(DISTINCT (v20.i - v0.i + 30) % 30)');
SELECT pg_temp.ask('MATCH (v0)-[:T {n: 1}]->(v%2$s:A {n: v0.n})', 20, 'max((v20.i - v0.i + 30) % 30)');
SELECT pg_temp.ask('MATCH (v%1$s)-[:T]->{1,2}(v%2$s:A {n: 1})', 6, 'max((v6.i - v0.i + 30) % 30)');
SELECT pg_temp.ask('MATCH (v%1$s)-[e%2$s WHERE e%2$s.n = v%1$s.n]->{2}(v%2$s:A {n: 1})', 6, 'max((v6.i - v0.i + 30) % 30)');
SELECT pg_temp.ask('OPTIONAL MATCH (v%1$s)-[:T]->(:A {n: 1})-[:T]->(v%2$s:A {n: 1} WHERE v%2$s.i > v0.i)', 10, 'count(v10)');
SELECT pg_temp.ask('FILTER EXISTS { (v0)-[:T]->(:A {n: 1})-[:T]->(w WHERE w.i <> %2$s) }', 10, 'min(v0.i)');
SELECT pg_temp.ask('FILTER NOT EXISTS { (v0)-[:T]->(:A {n: 1})-[:T]->(:A {i: %2$s}) }', 10, 'min(v0.i)');
SELECT pg_temp.ask('MATCH (v%2$s:A {i: %2$s})', 15, 'max(v15.i)');

-- Inside SQL's own joins.
SELECT count(*), count(a), count(y) FROM generate_series(25, 34) x
LEFT JOIN gql_table('MATCH (a {n: 1})-->({n: 1})-->({n: 1})-->({n: 1})-->(b {n: 1}) RETURN a.i, b.i') t(a int, b int) ON a = x
FULL JOIN generate_series(0, 9) y ON y = b;

DISCARD TEMP;
SELECT FROM gql('DROP GRAPH ring');
