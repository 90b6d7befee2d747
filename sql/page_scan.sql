-- Graph Scan gives the rows that PostgreSQL's own scans give.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH paged');
SET gql.graph = paged;
ALTER TABLE paged.vertex SET (autovacuum_enabled = off);
ALTER TABLE paged.edge SET (autovacuum_enabled = off);
INSERT INTO paged.vertex (labels, properties)
SELECT CASE WHEN i % 10 = 0 THEN '{Rare}' WHEN i % 10 = 1 THEN ARRAY['Common', 'L' || i % 400] ELSE '{Common}' END,
	jsonb_strip_nulls(jsonb_build_object('k', i, 'n', nullif(i % 7, 6), 's', 'name ' || i % 13,
		'mixed', (ARRAY['1', '1.5', '"1"', '[1]', 'true', '{"$date": "2020-01-01"}'])[i % 6 + 1]::jsonb))
FROM generate_series(1, 3000) i;
INSERT INTO paged.edge (type, source, target, directed, properties)
SELECT (ARRAY['S', 'T', 'U', 'U', 'U', 'U'])[i % 6 + 1], i % 3000 + 1, i * 7 % 3000 + 1, i % 5 > 0, jsonb_build_object('w', i % 100)
FROM generate_series(1, 6000) i;
ANALYZE paged.vertex, paged.edge;

-- How each Graph Scan of a statement finds its rows, and the answer, which is checked against the one without.
CREATE FUNCTION pg_temp.try(statement text, OUT scans text, OUT answer text) LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
	plain text;
	rows text := format('WITH q AS MATERIALIZED (%s) SELECT string_agg(q::text, '' '' ORDER BY q::text) FROM q', statement);
BEGIN
	EXECUTE 'EXPLAIN (FORMAT json) ' || rows INTO plan;
	SELECT string_agg(DISTINCT CASE WHEN (scan->'Parallel Aware')::bool THEN 'parallel ' ELSE '' END ||
		CASE WHEN scan ? 'Plans' THEN 'bitmap' ELSE 'whole' END, ', ')
	INTO scans FROM jsonb_path_query(plan, 'strict $.** ? (@."Custom Plan Provider" == "Graph Scan")') scan;
	EXECUTE rows INTO answer;
	SET gql.enable_page_scan = off;
	EXECUTE rows INTO plain;
	RESET gql.enable_page_scan;
	ASSERT answer IS NOT DISTINCT FROM plain, format('%s, but without it %s', answer, plain);
	answer := translate(answer, '"()', '');
END $$;
CREATE FUNCTION pg_temp.ask(query text, params jsonb = '{}', OUT scans text, OUT answer text) LANGUAGE sql
	AS $$SELECT * FROM pg_temp.try(format('SELECT * FROM gql(%L, %L)', query, params))$$;
CREATE TEMP TABLE queries (query) AS VALUES
	('MATCH (v:Common) WHERE v.n > 2 RETURN count(*) AS n, sum(v.k) AS total, max(v.s) AS last'),
	('MATCH (v:Rare) WHERE v.n <> 2 RETURN count(*) AS n, sum(v.k) AS total'),
	('MATCH ()-[e:T]->(:Common) WHERE e.w < 50 RETURN count(*) AS n, sum(e.w) AS total');

-- A few thousand rows are not worth it, unless pages are free.
SET max_parallel_workers_per_gather = 0;
SELECT * FROM pg_temp.ask('MATCH (v:Common) WHERE v.n > 2 RETURN count(*) AS n');
SET seq_page_cost = 0;
SET random_page_cost = 0;
EXPLAIN (COSTS OFF) SELECT * FROM gql('MATCH (v:Common) WHERE v.n > 2 RETURN sum(v.k)');
SELECT a.* FROM queries, pg_temp.ask(query) a;

-- Every kind of test; those that may fail stay behind the others.
SELECT condition, scans IS NOT NULL, answer FROM unnest(ARRAY['v.n IS NULL', 'v.n < $n', 'v.n < $none', 'v.n IN [1, 2, null]', 'v.n IN $list',
	'NOT v.n IN $list', 'v.mixed >= 1', 'v.n < v.mixed', 'v.s ENDS WITH "2" OR v.k < 5', 'v:L11|L21 OR v.k < 3', 'v:!Common',
	'v.n > 0 AND 12 / v.n > 3', 'v.s =~ ".*1." AND v.k > 2900', 'v.k > 5000']) condition,
	pg_temp.ask(format('MATCH (v) WHERE %s RETURN count(*) AS n, count(v.n) AS m', condition),
		'{"n": 3, "none": null, "list": [1, 5]}') a;
SELECT * FROM gql('MATCH (v) WHERE v.k > 0 AND v.n IN $list RETURN count(*)', '{"list": 1}');

-- Scanned again with other parameters, and left before the end.
SELECT * FROM pg_temp.try($$SELECT i, (SELECT g FROM gql('MATCH (v:Common) WHERE v.n > $n RETURN count(*) AS n',
	jsonb_build_object('n', i)) g) FROM generate_series(3, 5) i$$);
SELECT * FROM pg_temp.ask('UNWIND [1, null, 4] AS i RETURN COUNT { MATCH (v:Rare) WHERE v.n > i } AS n');
BEGIN;
DECLARE paused SCROLL CURSOR FOR SELECT * FROM gql('MATCH (v:Common) WHERE v.n > 4 RETURN v.k AS k');
FETCH 2 FROM paused;
UPDATE paged.vertex SET properties = '{}' WHERE id < 30;
FETCH 2 FROM paused;
FETCH PRIOR FROM paused;
ROLLBACK;

-- Old versions of rows, large values, packed lists, and a column that is younger than most rows.
UPDATE paged.vertex SET properties = properties || '{"n": 5}' WHERE id % 50 = 0;
UPDATE paged.edge SET directed = directed WHERE id % 4 = 1;
DELETE FROM paged.edge WHERE id % 60 = 7;
UPDATE paged.vertex SET properties = properties || jsonb_build_object('a', CASE WHEN id % 200 = 0 THEN repeat('x', 50000)
	ELSE (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 500) i) END) WHERE id % 100 = 0;
SELECT FROM gql('MATCH (v) WHERE v.k IN [2, 3] SET v.list = [x IN range(1, 70) | x * 0.5]');
ALTER TABLE paged.vertex ADD tenant int DEFAULT 1;
UPDATE paged.vertex SET tenant = 2 WHERE id % 3 = 0;
SELECT a.* FROM queries, pg_temp.ask(query) a;
SELECT * FROM pg_temp.ask('MATCH (v) WHERE v.k > 1 RETURN sum(size(v.a)) AS text, sum(v.list[69]) AS item');

-- In parallel.
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT a.* FROM queries, pg_temp.ask(query) a;
SET max_parallel_workers_per_gather = 0;

-- A row that may be locked is left to PostgreSQL's own scans.
SELECT * FROM pg_temp.try($$SELECT v.id FROM paged.vertex v, gql_table('MATCH (v) WHERE v.k < 3 RETURN id(v) AS id') g (id bigint)
	WHERE v.id = g.id FOR UPDATE OF v$$);

-- Nothing that may fail sees a row before the policy has, whether or not that is among the page's tests.
CREATE ROLE regress_paged;
GRANT USAGE ON SCHEMA paged TO regress_paged;
GRANT SELECT ON paged.vertex, paged.edge, queries TO regress_paged;
UPDATE paged.vertex SET properties = properties || '{"k": 0}' WHERE tenant = 2;
ALTER TABLE paged.vertex ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON paged.vertex USING (tenant = 1);
SET ROLE regress_paged;
SELECT a.* FROM queries, pg_temp.ask(query) a;
SELECT * FROM pg_temp.ask('MATCH (v:Common) WHERE v.n > 2 AND 100 / v.k > 0 RETURN count(*) AS n');
RESET ROLE;
ALTER POLICY own ON paged.vertex USING (properties->>'k' <> '0');
SET ROLE regress_paged;
SELECT * FROM pg_temp.ask('MATCH (v:Common) WHERE v.n > 2 AND 100 / v.k > 0 RETURN count(*) AS n');
RESET ROLE;

-- Partitions, of which one has its columns in another order.
SELECT gql('CREATE GRAPH paged_parts');
DROP TABLE paged_parts.edge, paged_parts.vertex;
CREATE TABLE paged_parts.vertex (LIKE paged.vertex INCLUDING ALL) PARTITION BY RANGE (id);
CREATE TABLE paged_parts.low PARTITION OF paged_parts.vertex FOR VALUES FROM (1) TO (1500);
CREATE TABLE paged_parts.high (gone text, tenant int, vectors bytea, properties jsonb NOT NULL, labels text[] COLLATE "C" NOT NULL, id bigint NOT NULL);
ALTER TABLE paged_parts.high DROP gone;
SELECT string_agg(format('ALTER TABLE paged_parts.high ADD CONSTRAINT %I %s', conname, pg_get_constraintdef(oid)), ';') AS checks
FROM pg_constraint WHERE conrelid = 'paged_parts.vertex'::regclass AND contype = 'c' \gset
:checks;
ALTER TABLE paged_parts.vertex ATTACH PARTITION paged_parts.high DEFAULT;
CREATE TABLE paged_parts.edge (LIKE paged.edge INCLUDING ALL,
	FOREIGN KEY (source) REFERENCES paged_parts.vertex, FOREIGN KEY (target) REFERENCES paged_parts.vertex);
INSERT INTO paged_parts.vertex TABLE paged.vertex;
SELECT * FROM pg_temp.ask('USE paged_parts MATCH (v) WHERE v.n > 2 RETURN count(*) AS n, sum(v.k) AS total');

-- A bitmap that has had to forget which rows of its pages it means.
ALTER TABLE paged_parts.edge SET (fillfactor = 10);
INSERT INTO paged_parts.edge (type, source, target, properties)
SELECT CASE WHEN i % 4 = 0 THEN 'T' ELSE 'U' END, 1, 2, jsonb_build_object('w', i, 'pad', repeat('.', 100)) FROM generate_series(1, 8000) i;
UPDATE paged_parts.edge SET directed = directed WHERE id % 8 = 0;
SET work_mem = 64;
SET enable_seqscan = off;
SET enable_indexscan = off;
SELECT * FROM pg_temp.ask('USE paged_parts MATCH ()-[e:T]->() WHERE e.w > 4000 RETURN count(*) AS n, sum(e.w) AS total');

DISCARD TEMP;
SELECT gql('DROP GRAPH paged'), gql('DROP GRAPH paged_parts');
DROP ROLE regress_paged;
