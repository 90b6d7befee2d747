SET gql.graph = 'limits';
SELECT * FROM gql('CREATE GRAPH limits');
SELECT * FROM gql('CREATE (:Start {n: 0})' || (SELECT string_agg(format('-[:T {n: %s}]->({n: %s})', i, i), '') FROM generate_series(1, 60) i));

CREATE FUNCTION pg_temp.many(count int, template text, separator text DEFAULT ' ') RETURNS text LANGUAGE sql IMMUTABLE
  AS $$SELECT string_agg(replace(template, '#', i::text), separator) FROM generate_series(1, count) i$$;

-- Large joins are ordered in groups.
SELECT * FROM gql('MATCH (:Start)' || pg_temp.many(50, '-[:T]->(v#)') || ' RETURN v50.n');
SELECT * FROM gql('MATCH (a)' || pg_temp.many(30, '-[]-(v#)') || '-->({n: 60}) RETURN a.n');
SELECT * FROM gql('MATCH (a:Start)' || pg_temp.many(20, '-[e# WHERE e#.n > a.n]->{1,2}({n: #})') || ' RETURN count(*)');
SELECT * FROM gql('MATCH (b {n: 20}) RETURN EXISTS { ()' || pg_temp.many(20, '-->()') || '-->{0}(b)-->() } AS v');
SELECT * FROM gql('MATCH (a:Start) ' || pg_temp.many(60, 'OPTIONAL MATCH (a)-[{n: #}]->(v#)') || ' RETURN v1.n, v60.n');

-- Long chains keep their meaning.
SELECT count(*), sum(n) FROM gql_table(pg_temp.many(1025, 'RETURN # AS n', ' UNION ALL ')) t(n int);
SELECT count(*) FROM gql(pg_temp.many(1025, 'RETURN # % 100 AS n', ' UNION '));
SELECT * FROM gql('MATCH (v) WHERE ' || pg_temp.many(1000, 'v.n <> 2 * #', ' AND ') || ' RETURN count(*)');
SELECT * FROM gql('MATCH (v) WHERE ' || pg_temp.many(3000, 'v.n = 2 * #', ' OR ') || ' RETURN count(*)');
SELECT * FROM gql('MATCH (v:' || pg_temp.many(100, 'L#', '|') || '|Start) RETURN v.n');
SELECT * FROM gql(pg_temp.many(3000, 'WITH *, # AS v#') || ' RETURN v1, v3000');
SELECT * FROM gql('WITH 1 AS a WITH *, 2 AS a RETURN a');

\set VERBOSITY terse
SELECT * FROM gql('MATCH ()' || pg_temp.many(2000, '-->()') || ' RETURN 1');
SELECT * FROM gql('RETURN 1 ORDER BY ' || pg_temp.many(2000, '#', ','));
SELECT * FROM gql('RETURN ' || pg_temp.many(2000, 'sum(#)', ','));
SELECT * FROM gql('RETURN DISTINCT ' || pg_temp.many(2000, '#', ','));
SELECT * FROM gql(pg_temp.many(200, 'RETURN # AS n', ' OTHERWISE '));
SET gql.max_ast_depth = 10;
SELECT * FROM gql(pg_temp.many(200, 'UNWIND [#] AS v#') || ' RETURN v1');
RESET gql.max_ast_depth;

SET client_min_messages = warning;
SELECT * FROM gql('DROP GRAPH limits');

-- A limit that only a vertex outside the pattern would exceed.
BEGIN;
SELECT FROM gql('CREATE GRAPH early');
SELECT FROM gql('USE early CREATE (a {n: 3}), (b), ({n: 9000000000000}) WITH a, b UNWIND range(1, 300) AS i CREATE (a)-[:R]->(b)');
ANALYZE early.vertex, early.edge;
SET LOCAL enable_nestloop = off;
SELECT * FROM gql('USE early MATCH (n)-[:R]->() WHERE size(range(1, n.n)) > 0 RETURN DISTINCT n.n');
ROLLBACK;
