-- Many look-ups by property pass over the partitions that lack the value.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH sifted'), gql('CREATE GRAPH unsifted');
DROP TABLE sifted.vertex, sifted.edge;
CREATE TABLE sifted.vertex (LIKE unsifted.vertex INCLUDING ALL) PARTITION BY HASH (id);
SELECT format('CREATE TABLE sifted.part%1$s PARTITION OF sifted.vertex FOR VALUES WITH (MODULUS 4, REMAINDER %1$s)', i)
FROM generate_series(0, 3) i \gexec
CREATE TABLE sifted.edge (LIKE unsifted.edge INCLUDING ALL,
	FOREIGN KEY (source) REFERENCES sifted.vertex, FOREIGN KEY (target) REFERENCES sifted.vertex);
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
SELECT count(*), bool_and((sieve->'Plans'->0->'Actual Loops')::numeric < (sieve->'Actual Loops')::numeric / 2)
FROM jsonb_path_query(pg_temp.plan(:'query'), 'strict $.** ? (@."Custom Plan Provider" == "Graph Sieve")') sieve;

-- Later rows of a MERGE find what earlier ones made, after many that found something.
SELECT * FROM gql('UNWIND range(1, 400) AS i CREATE (:A {k: -i})-[:T]->(:B) RETURN count(*) AS n');
SELECT * FROM gql('UNWIND range(1, 450) + range(401, 450) AS i MERGE (:A {k: -i})-[:T]->(:B) RETURN count(*) AS n');
SELECT count(*) FROM sifted.edge;

-- A row whose properties are stored out of line.
SELECT FROM gql('CREATE (:P {k: 500, text: $text})', (SELECT jsonb_build_object('text', string_agg(md5(i::text), '')) FROM generate_series(1, 500) i));
SELECT * FROM gql(:'query');

DISCARD TEMP;
SELECT gql('DROP GRAPH sifted'), gql('DROP GRAPH unsifted');
