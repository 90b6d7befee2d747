SELECT gql('CREATE GRAPH maze');
SET gql.graph = 'maze';
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse

-- Vertex 0 hangs by one edge on a clique, which has far too many trails to list.
INSERT INTO maze.vertex (id, properties) SELECT i, jsonb_build_object('k', i) FROM generate_series(0, 20) i;
INSERT INTO maze.edge (type, source, target)
	SELECT 'T', a, b FROM generate_series(0, 20) a, generate_series(1, 20) b WHERE a < b AND (a > 0 OR b = 1);

CREATE FUNCTION pg_temp.both_ways(query text) RETURNS SETOF jsonb LANGUAGE plpgsql AS $$
BEGIN
	SET LOCAL gql.enable_breadth_first = off;
	RETURN QUERY SELECT * FROM gql(query);
	SET LOCAL gql.enable_breadth_first = on;
	RETURN QUERY SELECT * FROM gql(query);
END $$;

SELECT pg_temp.both_ways($$MATCH p = ANY SHORTEST (a {k: 0})-[:T]-+(b) RETURN count(*) AS n, max(length(p)) AS hops$$);
SELECT pg_temp.both_ways($$MATCH p = ALL SHORTEST (a {k: 1})-[:T]-+(a) RETURN count(*) AS n, max(length(p)) AS hops$$);
SELECT gql($$MATCH p = SHORTEST 3 ACYCLIC (a {k: 0})-[:T]-+(b {k: 1}) RETURN count(*) AS n$$);
SELECT gql($$MATCH p = SHORTEST 3 (a {k: 0})-[:T]-{5,}(b) RETURN count(*) AS n, max(length(p)) AS hops$$);
SELECT gql($$MATCH (a {k: 0})-[:T*]-(b) RETURN count(DISTINCT b) AS n$$);
SELECT gql($$MATCH (a {k: 0})-[:T*3..]-(b) RETURN count(DISTINCT b) AS n$$);
SELECT pg_temp.both_ways($$MATCH (a {k: 0})-[:T*2..4]-(b) RETURN count(DISTINCT b) AS n$$);
SELECT pg_temp.both_ways($$MATCH (a {k: 2})-[:T*4]-(b) RETURN count(DISTINCT b) AS n$$);
SELECT gql($$MATCH REPEATABLE ELEMENTS p = SHORTEST 2 (a {k: 0})-[:T]-+()-[:U]->(b) RETURN count(*) AS n$$);

-- Rounds that take no edge
SELECT gql($$MATCH (a {k: 19}) ((-[e:T]->){0,1})* (b) RETURN b.k AS k, [r IN e | size(r)] AS rounds ORDER BY k$$);
SELECT gql($$MATCH (a {k: 19}) ((-[e:T]->){0,1}){2,} (b) RETURN b.k AS k, [r IN e | size(r)] AS rounds ORDER BY k, rounds$$);

-- Sides of a union that differ only in a condition on an unnamed element
SELECT gql($$MATCH (a {k: 18}) (-[:T]->({k: 19}) | -[:T]->()) (b) RETURN b.k AS k ORDER BY k$$);

-- Caps
SET gql.max_path_hops = 2;
SELECT gql($$MATCH p = (a {k: 18})-[:T]->+(b) RETURN count(p) AS n$$);
SELECT gql($$MATCH p = (a {k: 17})-[:T]->+(b) RETURN count(p) AS n$$);
SET gql.max_path_hops = 1;
SELECT gql($$MATCH p = ANY SHORTEST (a {k: 0})-[:T]->+(b {k: 20}) RETURN length(p) AS hops$$);
RESET gql.max_path_hops;
SET gql.max_frontier = 10;
SELECT gql($$MATCH (a {k: 0})-[:T*]->(b) RETURN count(DISTINCT b) AS n$$);
RESET gql.max_frontier;
SET gql.max_paths_per_start = 7;
SELECT gql($$MATCH p = (a {k: 17})-[:T]->+(b) RETURN count(p) AS n$$);
SELECT gql($$MATCH p = (a {k: 16})-[:T]->+(b) RETURN count(p) AS n$$);
RESET gql.max_paths_per_start;

SET statement_timeout = '100ms';
SELECT gql($$MATCH p = (a {k: 0})-[:T]-{150}(b {k: 0}) RETURN count(p) AS n$$);
RESET statement_timeout;

-- A chain that is longer than any recursion could follow
TRUNCATE maze.vertex, maze.edge;
INSERT INTO maze.vertex (id, properties) SELECT i, jsonb_build_object('k', i) FROM generate_series(0, 20000) i;
INSERT INTO maze.edge (type, source, target) SELECT 'T', i - 1, i FROM generate_series(1, 20000) i;
SET max_stack_depth = '200kB';
SELECT pg_temp.both_ways($$MATCH ANY SHORTEST (a {k: 0})-[e:T]-+(b {k: 20000}) RETURN size(e) AS hops$$);
SELECT gql($$MATCH ACYCLIC (a {k: 0})-[:T]-+(b) RETURN count(*) AS n$$);
SELECT gql($$MATCH (a {k: 0}) CALL gql.dfs(a) YIELD depth RETURN max(depth) AS hops$$);
SELECT gql($$CALL gql.stronglyConnectedComponents({direction: 'both'}) YIELD component RETURN DISTINCT component$$);
RESET max_stack_depth;

SELECT gql('DROP GRAPH maze');

-- A search that starts from an id before the vertex has been looked for.
BEGIN;
SELECT FROM gql('CREATE GRAPH unstarted');
SET LOCAL enable_nestloop = off;
SELECT count(*) FROM gql('USE unstarted MATCH p = (a WHERE id(a) = 2)-[*0..1]-() WHERE none(x IN nodes(p) WHERE x.n > 1) RETURN 1');
SELECT count(*) FROM gql('USE unstarted MATCH (a WHERE id(a) = 2)-[*0..1]-(b) WHERE b.n IS NULL RETURN 1');
ROLLBACK;
