SELECT gql('CREATE GRAPH towns');
SET gql.graph = 'towns';
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse

INSERT INTO towns.vertex (id, labels, properties) VALUES
	(1, '{Town}', '{"name": "a"}'), (2, '{Town}', '{"name": "b", "h": "far"}'), (3, '{Town}', '{"name": "c"}'),
	(4, '{Port,Town}', '{"name": "d", "size": 2}'), (5, '{}', '{"name": 5}'), (6, '{Secret}', '{"code": 1}');
INSERT INTO towns.edge (id, type, source, target, properties) VALUES
	(1, 'ROAD', 1, 2, '{"km": 1, "toll": -1, "kind": "lane"}'), (2, 'ROAD', 2, 3, '{"km": 1.5}'),
	(3, 'FERRY', 3, 4, '{"km": 4}'), (4, 'TUNNEL', 1, 6, '{"km": 1, "depth": 9}'), (5, 'TUNNEL', 6, 4, '{"km": 1}');

CREATE FUNCTION pg_temp.route(call text) RETURNS SETOF jsonb LANGUAGE sql AS $$
	SELECT * FROM gql('MATCH (s {name: "a"}), (t {name: "d"}) CALL gql.' || call ||
					  ' YIELD path, distance RETURN [n IN nodes(path) | id(n)] AS route, distance') $$;

-- Options and arguments
SELECT pg_temp.route($$dijkstra(s, t, 'km')$$);
SELECT pg_temp.route($$dijkstra(s, t, 'km', {types: ['ROAD', 'FERRY']})$$);
SELECT pg_temp.route($$shortestPath(t, s, {direction: 'IN'})$$);
SELECT pg_temp.route($$shortestPath(s, t, {types: []})$$);
SELECT pg_temp.route($$shortestPath(s, null)$$);
SELECT pg_temp.route($$shortestPath(s, t, {type: 'ROAD'})$$);
SELECT pg_temp.route($$shortestPath(s, t, {types: [1]})$$);
SELECT pg_temp.route($$shortestPath(s, t, {direction: 'up'})$$);
SELECT pg_temp.route($$iddfs(s, t, -1)$$);
SELECT gql($$CALL gql.pageRank({damping: 2}) YIELD score RETURN score$$);
SELECT gql($$MATCH (s {name: 'a'}) CALL gql.dfs(s, {types: 'ROAD'}) YIELD node RETURN collect(node.name) AS names$$);
SELECT gql($$CALL gql.connectedComponents({label: 'Town', types: ['ROAD', 'TUNNEL']}) YIELD node, component
	RETURN id(node) AS id, component ORDER BY id$$);

-- Bad weights
SELECT pg_temp.route($$dijkstra(s, t, 'miles', {types: 'ROAD'})$$);
SELECT pg_temp.route($$dijkstra(s, t, 'toll', {types: 'ROAD'})$$);
SELECT pg_temp.route($$dijkstra(s, t, 'kind', {types: 'ROAD'})$$);
SELECT pg_temp.route($$astar(s, t, 'km', 'h')$$);

-- Direct calls
SELECT gql.procedure('gql.nothing', 0, 0, gql.list());
SELECT gql.procedure('gql.bfs', 0, 0, gql.list());
SELECT gql.procedure('gql.bfs', 0, 0, gql.list(1::bigint));
SELECT gql.procedure('gql.bfs', 'towns'::regnamespace, 0, gql.list(gql.vertex(1, 1)));
SELECT gql.procedure('db.labels', 0, 1, gql.list());

-- A run that is abandoned does not leak into the next.
SELECT gql($$MATCH (s:Town) CALL (s) { CALL gql.bfs(s) YIELD node RETURN node LIMIT 1 }
	RETURN count(*) AS runs, sum(id(node) - id(s)) AS strays$$);

-- Discovery
CREATE VIEW towns.names AS
	SELECT * FROM gql($$CALL db.labels() YIELD label RETURN collect(label) AS labels$$) UNION ALL
	SELECT * FROM gql($$CALL db.relationshipTypes() YIELD relationshipType AS t RETURN collect(t) AS types$$) UNION ALL
	SELECT * FROM gql($$CALL db.propertyKeys() YIELD propertyKey AS k RETURN collect(k) AS keys$$);
TABLE towns.names;
SELECT gql('CALL gql.schema()');

-- Privileges, and a hidden vertex with its edges
CREATE ROLE regress_walker;
GRANT USAGE ON SCHEMA towns TO regress_walker;
GRANT SELECT ON towns.vertex, towns.names TO regress_walker;
SET ROLE regress_walker;
SELECT pg_temp.route($$shortestPath(s, t)$$);
SELECT gql('CALL db.relationshipTypes()');
RESET ROLE;
GRANT SELECT (id, type, source, target, directed) ON towns.edge TO regress_walker;
SET ROLE regress_walker;
SELECT pg_temp.route($$shortestPath(s, t)$$);
SELECT pg_temp.route($$dijkstra(s, t, 'km')$$);
RESET ROLE;
GRANT SELECT ON towns.edge TO regress_walker;
ALTER TABLE towns.vertex ENABLE ROW LEVEL SECURITY;
CREATE POLICY open ON towns.vertex USING (NOT labels @> '{Secret}');
SET ROLE regress_walker;
SELECT pg_temp.route(call) FROM unnest(ARRAY['shortestPath(s, t)', 'iddfs(s, t, 5)', 'dijkstra(s, t, "km")']) call;
SELECT gql($$CALL gql.pageRank() YIELD score RETURN count(*) AS vertices, round(sum(score), 6) AS total$$);
TABLE towns.names;
SELECT gql($$CALL gql.schema() YIELD label RETURN collect(DISTINCT label) AS names$$);
RESET ROLE;
DROP OWNED BY regress_walker;
DROP ROLE regress_walker;
DROP VIEW towns.names;

-- More edges than work_mem holds: a ring with chords, so that all vertices rank alike
TRUNCATE towns.vertex, towns.edge;
INSERT INTO towns.vertex (id, properties)
	SELECT i, jsonb_build_object('name', CASE i WHEN 0 THEN 'a' WHEN 2999 THEN 'd' END) FROM generate_series(0, 2999) i;
INSERT INTO towns.edge (id, type, source, target, properties)
	SELECT 4 * i + d, 'ROAD', i, (i + d) % 3000, jsonb_build_object('km', d * d)
	FROM generate_series(0, 2999) i, generate_series(1, 4) d;
SET work_mem = '64kB';
SELECT gql($$CALL gql.pageRank() YIELD score RETURN round(min(score) * 3000, 6) AS low, round(max(score) * 3000, 6) AS high$$);
SELECT pg_temp.route($$dijkstra(s, t, 'km')$$) -> 'distance';
SET gql.enable_direct_access = off;
SELECT pg_temp.route($$dijkstra(s, t, 'km')$$) -> 'distance';
RESET gql.enable_direct_access;

SELECT gql('DROP GRAPH towns');
