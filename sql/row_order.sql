-- The order of rows, and the guards of failing expressions, under plans that would lose them.
\pset format unaligned
\pset tuples_only on
SELECT * FROM gql('CREATE GRAPH row_order');
SET gql.graph = row_order;
SELECT * FROM gql($$UNWIND range(1, 2000) AS k CREATE (:Stop {k: k, ks: [3, 1, 2]})-[:HAS]->(:Sign {n: k})$$);
SELECT * FROM gql($$CREATE (:Sign {n: 0})$$);
ANALYZE row_order.vertex, row_order.edge;
CREATE TEMP TABLE cases (name text, query text);
INSERT INTO cases VALUES
	('join', $$UNWIND range(2000, 1, -7) AS i MATCH (:Stop {k: i})-->(s) RETURN collect(s.n) = range(2000, 1, -7) AS ok$$),
	('optional', $$UNWIND reverse(range(1900, 2100)) AS i OPTIONAL MATCH (s:Stop {k: i})
		RETURN collect(coalesce(s.k, i)) = range(2100, 1900, -1) AS ok$$),
	('groups', $$UNWIND range(2000, 1, -1) AS i MATCH (s:Stop {k: i}) WITH (s.k - 1) / 4 AS g, collect(i) AS part
		UNWIND part AS i RETURN collect(i) = range(2000, 1, -1) AS ok$$),
	('items', $$MATCH (s:Stop) UNWIND s.ks AS i RETURN collect(i) = [n IN range(0, 5999) | [3, 1, 2][n % 3]] AS ok$$),
	('union', $$CALL () { UNWIND [-1, -2] AS n RETURN n UNION ALL MATCH (s:Stop) RETURN 0 AS n UNION ALL RETURN -3 AS n }
		WITH collect(n) AS ns RETURN ns[..3] + last(ns) = [-1, -2, 0, -3] AS ok$$),
	('guard', $$MATCH (:Stop)-->(s:Sign) WHERE 2000 / s.n = 1 RETURN count(*) = 1000 AS ok$$);
CREATE TEMP VIEW outcome AS
SELECT count(*) AS cases, string_agg(name, ', ') FILTER (WHERE (g->'ok')::boolean IS NOT TRUE) AS wrong
FROM cases, gql(query) g;
TABLE outcome;
SET enable_nestloop = off;
SET work_mem = '64kB';
TABLE outcome;
SET enable_hashjoin = off;
SET enable_hashagg = off;
TABLE outcome;
RESET enable_nestloop;
RESET enable_hashjoin;
RESET enable_hashagg;
RESET work_mem;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET min_parallel_index_scan_size = 0;
SELECT format('SELECT %L, * FROM gql(%L)', name, query) FROM cases \gexec
RESET parallel_setup_cost;
RESET parallel_tuple_cost;

-- A LIMIT still stops a list that could never be sorted.
SELECT * FROM gql($$UNWIND range(2, 1000000000000, 3) AS i MATCH (:Stop {k: i})-->(s) RETURN s.n AS n LIMIT 3$$);

-- Pages follow the list.
SELECT page->'rows', gql.execute(query, params, jsonb_build_object('cursor', page->'next_cursor'))->'rows'
FROM (VALUES ('UNWIND $ks AS k MATCH (s:Stop {k: k}) RETURN s.k LIMIT 2', '{"ks": [9, 4, 0, 7, 1]}'::jsonb)) v (query, params),
	gql.execute(query, params) page;

-- So do the rows of a file.
SELECT current_setting('data_directory') || '/row_order.csv' AS file \gset
COPY (VALUES (7, 'a'), (3, 'b'), (7, 'c'), (5, 'd'), (3, 'e')) TO :'file' (FORMAT csv);
SET enable_nestloop = off;
SELECT * FROM gql($$LOAD CSV FROM $file AS row MATCH (s:Stop {k: toInteger(row[0])}) SET s.mark = row[1]
	WITH DISTINCT s RETURN collect([s.k, s.mark]) AS marks$$, jsonb_build_object('file', 'file://' || :'file'));
RESET enable_nestloop;

-- Only pure operations can be attempted.
SELECT gql.call_stable('$attempt', 'rand'::text);
SELECT gql.call_stable('$attempt', ':range_items'::text, 1::bigint, 2::bigint);
SELECT gql.call_stable('$attempt', 'size'::text);
SELECT * FROM gql('DROP GRAPH row_order');
