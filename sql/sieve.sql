-- Many look-ups by property pass over the partitions that lack the value.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH sifted'), gql('CREATE GRAPH unsifted');
DROP TABLE sifted.vertex, sifted.edge;
CREATE TABLE sifted.vertex (LIKE unsifted.vertex INCLUDING ALL) PARTITION BY HASH (id);
SELECT format('CREATE TABLE sifted.part%1$s PARTITION OF sifted.vertex FOR VALUES WITH (MODULUS 4, REMAINDER %1$s)', i)
FROM generate_series(0, 3) i \gexec
CREATE TABLE sifted.edge (LIKE unsifted.edge INCLUDING ALL,
	FOREIGN KEY (source) REFERENCES sifted.vertex, FOREIGN KEY (target) REFERENCES sifted.vertex) PARTITION BY HASH (id);
SELECT format('CREATE TABLE sifted.edge%1$s PARTITION OF sifted.edge FOR VALUES WITH (MODULUS 4, REMAINDER %1$s)', i)
FROM generate_series(0, 3) i \gexec
SET gql.graph = sifted;
SELECT FROM gql('UNWIND range(1, 400) AS i CREATE (:P {k: i}), (:P {k: toString(i)}), (:P {k: [i]})');
SELECT FROM gql('CREATE (:P), (:P {k: 400.0}), (:Q {k: 400})');
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SET enable_seqscan = off;
SET enable_material = off;
SET random_page_cost = 1;
SET max_parallel_workers_per_gather = 0;

\set query 'UNWIND range(1, 500) AS i UNWIND [toFloat(i), toString(i), [i], null] AS k MATCH (p:P {k: k}) RETURN count(p.k) AS n'
SELECT * FROM gql(:'query');
CREATE FUNCTION pg_temp.plan(query text, OUT plan jsonb) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('EXPLAIN (ANALYZE, FORMAT json) SELECT g FROM gql(%L) g', query) INTO plan;
END $$;
SELECT count(*), bool_and((child->'Actual Loops')::numeric < (sieve->'Actual Loops')::numeric / 2)
FROM jsonb_path_query(pg_temp.plan(:'query'), 'strict $.** ? (@."Custom Plan Provider" == "Graph Sieve")') sieve,
	jsonb_array_elements(sieve->'Plans') child;

-- Later rows of a MERGE find what earlier ones made, after many that found something.
SELECT * FROM gql('UNWIND range(1, 400) AS i CREATE (:A {k: -i})-[:T]->(:B) RETURN count(*) AS n');
SELECT * FROM gql('UNWIND range(1, 450) + range(401, 450) AS i MERGE (:A {k: -i})-[:T]->(:B) RETURN count(*) AS n');
SELECT count(*) FROM sifted.edge;

-- A row whose properties are stored out of line.
SELECT FROM gql('CREATE (:P {k: 500, text: $text})', (SELECT jsonb_build_object('text', string_agg(md5(i::text), '')) FROM generate_series(1, 500) i));
SELECT * FROM gql(:'query');

-- Entries that wait in a pending list, and a look-up through a declared index.
SELECT format('ALTER INDEX %s SET (fastupdate = on)', indexrelid::regclass) FROM pg_index
WHERE indrelid = 'sifted.part1'::regclass AND pg_get_indexdef(indexrelid) ~ 'gin' \gexec
SELECT FROM gql('UNWIND range(401, 450) AS i CREATE (:P {k: i})');
SELECT * FROM gql(:'query');
SELECT FROM gql('CREATE INDEX FOR (p:P) ON (p.k)');
SELECT * FROM gql(:'query');

-- MERGE finds its own rows, however many there are, and those whose key it has changed.
SELECT FROM gql('UNWIND range(1, 9000) + range(1, 9000) AS i MERGE (:M {k: i})');
SELECT * FROM gql('MATCH (m:M) RETURN count(*) AS n');
SELECT FROM gql('UNWIND range(1, 400) + range(-400, -1) AS i MERGE (m:M {k: i}) ON MATCH SET m.k = -i');
SELECT * FROM gql('MATCH (m:M) RETURN count(*) AS n, min(m.k) AS least');

-- Keys that have several spellings, several entries or none.
SELECT FROM gql('UNWIND range(1, 300) + range(1, 300) AS i
	UNWIND [date("2020-01-01") + duration({days: i}), {a: [i, "x"]}, range(i, i + 40), []] AS k MERGE (:K {k: k})');
SELECT * FROM gql('MATCH (k:K) RETURN count(*) AS n');

-- Edges from either end, with one end known, and of a type that is stored compressed.
SELECT FROM gql('UNWIND range(1, 300) AS i MATCH (a:M {k: i}), (b:M {k: i + 1}) MERGE (a)-[:E]->(b) MERGE (a)~[:U]~(b)');
SELECT FROM gql('UNWIND range(1, 400) + range(1, 400) AS i MATCH (a:M {k: i}), (b:M {k: i + 1})
	MERGE (b)-[:E]-(a) MERGE (b)~[:U]~(a) MERGE (a)-[:OUT]->(:End) MERGE (a)<-[:IN]-(:End)');
\set query 'UNWIND range(1, 300) AS i MATCH (a:M {k: i}) MERGE (a)-[:$($type)]->(a)'
SELECT FROM generate_series(1, 2) i, gql(:'query', jsonb_build_object('type', repeat('L', 1000 + 0 * i)));
SELECT left(type, 3), count(*) FROM sifted.edge GROUP BY 1 ORDER BY 1;

DISCARD TEMP;
SELECT gql('DROP GRAPH sifted'), gql('DROP GRAPH unsifted');
