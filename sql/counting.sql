-- Whatever short cuts a count takes, it has the answer that listing the matches has.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH tallied');
SET gql.graph = tallied;
SET max_parallel_workers_per_gather = 0;

-- Labels take turns among the first ids.  The far ones are too scattered for a tally.
INSERT INTO tallied.vertex (id, labels, properties)
SELECT i, CASE WHEN i < 100 AND i % 3 = 0 THEN '{Other}' WHEN i < 500 THEN '{Person}' ELSE '{Post}' END::text[], jsonb_build_object('n', i % 5)
FROM generate_series(-1500, 3000) i
UNION ALL SELECT i * 10000000000, '{Far}', '{}' FROM generate_series(1, 200) i;
INSERT INTO tallied.edge (type, source, target)
SELECT 'WROTE', i * 7 % 2000 - 1500, i FROM generate_series(500, 3000) i
UNION ALL SELECT 'LIKES', i * 11 % 2000 - 1500, 3000 - i % 1700 FROM generate_series(1, 5000) i
UNION ALL SELECT 'KNOWS', i % 600 - 300, i * 13 % 600 - 300 FROM generate_series(1, 1500) i
UNION ALL SELECT 'CITES', (i % 200 + 1) * 10000000000, (i * 3 % 200 + 1) * 10000000000 FROM generate_series(1, 600) i;
VACUUM ANALYZE tallied.vertex, tallied.edge;

CREATE FUNCTION pg_temp.ask(query text, OUT counts bigint, OUT tallies bool, OUT answer jsonb) LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
	listed jsonb;
	rows text := format('SELECT jsonb_agg(g ORDER BY g) FROM gql(%L) g', query);
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, FORMAT json) ' || rows INTO plan;
	SELECT count(*), bool_or(scan ? 'Edges Tallied') INTO counts, tallies
	FROM jsonb_path_query(plan, 'strict $.** ? (@."Custom Plan Provider" == "Graph Count")') scan;
	EXECUTE rows INTO answer;
	SET gql.enable_counting = off;
	EXECUTE rows INTO listed;
	RESET gql.enable_counting;
	ASSERT answer = listed, format('%s, but listed %s', answer, listed);
END $$;

SELECT * FROM pg_temp.ask('MATCH (:Person)-[:WROTE]->(:Post)<-[:LIKES]-(:Person) RETURN count(*) AS n');
SELECT * FROM pg_temp.ask('MATCH ()-[:KNOWS]-()-[:WROTE]->()<-[:LIKES]-() RETURN count(*) AS n');
SELECT * FROM pg_temp.ask('MATCH (p:Person)-[:WROTE]->(m) WHERE NOT EXISTS { (m)<-[:LIKES]-(:Other) } RETURN p.n AS k, count(*) AS n');
SELECT * FROM pg_temp.ask('MATCH (a:Far)-[:CITES]->() RETURN count(*) AS n');

-- Tests that change from one run of the count to the next.
SELECT * FROM pg_temp.ask('UNWIND [0, 3, 0] AS i CALL (i) {
	MATCH (:Person)-[:WROTE]->(:Post)<-[:LIKES]-(o:Other) WHERE o.n > i RETURN count(*) AS n } RETURN i, n');

-- A count from many given vertices turns from probes to a tally.
SELECT * FROM pg_temp.ask('MATCH (m:Post) WHERE m.n > 0 RETURN sum(COUNT { (m)<-[:LIKES]-(:Person) }) AS n');

-- An OPTIONAL MATCH of one edge that only repeats rows is part of the count before it.
SELECT * FROM pg_temp.ask('MATCH (:Person)-[:WROTE]->(m) OPTIONAL MATCH (m)<-[:LIKES]-(:Person) OPTIONAL MATCH (m)<-[:WROTE]-()
	RETURN count(*) AS n');
SELECT * FROM pg_temp.ask('MATCH (p)-[:WROTE]->(m) OPTIONAL MATCH (m)<-[:LIKES]-() OPTIONAL MATCH (p)-[:KNOWS]-() RETURN sum(p.n) AS n');
SELECT * FROM pg_temp.ask('MATCH (p)-[:WROTE]->(m) OPTIONAL MATCH (m)<-[:LIKES]-(q) RETURN count(*) AS n, count(q) AS likes');
SELECT * FROM pg_temp.ask('MATCH (p)-[:WROTE]->(m) OPTIONAL MATCH (m)<-[:LIKES]-(p) RETURN count(*) AS n');
SELECT * FROM pg_temp.ask('MATCH (p)-[:WROTE]->(m) OPTIONAL MATCH (m)<-[:LIKES]-(q) WHERE q.n = 1 RETURN count(*) AS n');
SELECT * FROM pg_temp.ask('MATCH (p:Person) OPTIONAL MATCH (p)-[:KNOWS]->() RETURN count(*) AS n');

-- Of the rows of a group that differ only in a vertex, those with the extremes of its properties are enough.
INSERT INTO tallied.vertex (id, labels, properties) SELECT 4000 + i, '{Forum}', jsonb_build_object('n', i % 3) FROM generate_series(0, 3) i;
INSERT INTO tallied.edge (type, source, target) SELECT 'JOINED', i, 4000 + abs(i) % 4 FROM generate_series(-1500, 499) i;
UPDATE tallied.vertex SET properties = properties || jsonb_build_object('k', id, 'text', repeat(md5(id::text), CASE WHEN id % 50 = 0 THEN 3000 ELSE 1 END),
	'mixed', CASE id % 4 WHEN 0 THEN to_jsonb(id * 0.5) WHEN 1 THEN to_jsonb(id) WHEN 2 THEN to_jsonb(id::text) END)
WHERE id BETWEEN 600 AND 2900;
VACUUM ANALYZE tallied.vertex, tallied.edge;
\set posts 'MATCH (f:Forum)<-[:JOINED]-()-[:WROTE]->(m:Post) '
SELECT format('EXPLAIN (COSTS OFF) SELECT * FROM gql(%L)', :'posts' || 'RETURN id(f), max(m.k)') \gexec
SELECT answer FROM pg_temp.ask(:'posts' || 'RETURN f.n AS k, count(m) AS n, sum(f.n) AS total, min(m.k) AS least, max(m.k) AS most,
	max(m.mixed) AS mixed, min(m.absent) AS absent');
SELECT answer FROM pg_temp.ask('MATCH (m:Post)<-[:LIKES]-(:Person) RETURN count(*) AS n, max(m.k) AS most, min(m.n) AS least');
SELECT answer FROM pg_temp.ask(:'posts' || 'RETURN f.n AS k, max(m.k) AS most, sum(m.n) AS total');
SELECT answer FROM pg_temp.ask(:'posts' || 'WHERE m.n <> f.n RETURN f.n AS k, max(m.k) AS most');
SELECT answer FROM pg_temp.ask(:'posts' || 'MATCH (m)<-[e:LIKES]-() RETURN f.n AS k, min(m.k) AS least, count(e) AS n');
SET work_mem = 64;
SELECT answer FROM pg_temp.ask(:'posts' || 'WITH f, count(*) AS n, max(m.text) AS text RETURN n, left(text, 8) AS text');
RESET work_mem;

-- Sums beyond 32 bits: six steps with 100 edges each.
INSERT INTO tallied.edge (type, source, target) SELECT 'E' || step, step, step + 1 FROM generate_series(1, 6) step, generate_series(1, 100);
SELECT * FROM gql('MATCH ()-[:E1]->()-[:E2]->()-[:E3]->()-[:E4]->()-[:E5]->()-[:E6]->() RETURN count(*) AS n');
SELECT * FROM gql('MATCH (a)-[:E1]->()-[:E2]->()-[:E3]->()-[:E4]->()-[:E5]->()-[:E6]->() RETURN id(a) AS a, count(*) AS n');

DISCARD TEMP;
SELECT gql('DROP GRAPH tallied');
