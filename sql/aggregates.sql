-- The aggregates over gql.value, as plans call them.
CREATE FUNCTION pg_temp.all_of(items gql.value) RETURNS TABLE (sum gql.value, avg gql.value, min gql.value,
	max gql.value, list gql.value, distinct_list gql.value) LANGUAGE sql AS $$
	SELECT gql.sum(v), gql.avg(v), gql.min(v), gql.max(v), gql.collect(v), gql.collect_distinct(v)
	FROM gql.items(items) v
$$;
SELECT a.* FROM (VALUES ('[]'::gql.value), ('[null]'), ('[3, 1, null, 3, 2]'), ('[2, 0.5, 2.0]'),
	(gql.list(gql.call('duration', 'P1D'::text), gql.call('duration', 'PT2H'::text)))) t(items), pg_temp.all_of(items) a;

-- Only the total must fit.
SELECT gql.sum(v) FROM gql.items('[9223372036854775807, 5, -6]') v;
SELECT gql.sum(v) FROM gql.items('[9223372036854775807, 1]') v;
SELECT gql.sum(v) FROM gql.items('[1, "a"]') v;
SELECT gql.avg(v) FROM gql.items(gql.list(1::bigint, gql.call('duration', 'P1D'::text))) v;
SELECT gql.min(v), gql.max(v) FROM gql.items('[1, "a", [1, 2], 0.2]') v;
SELECT gql.weighted_sum(v, w), gql.weighted_avg(v, w)
FROM (VALUES ('1'::gql.value, 3), ('5', 1), ('9', 0), (NULL, 7)) t(v, w);

SELECT items, gql.stdev(v), gql.as_float(gql.stdevp(v))::numeric(7, 6) AS stdevp
FROM (VALUES ('[null]'::gql.value), ('[4]'), ('[1, 3, null, 5]')) t(items), gql.items(items) v GROUP BY 1 ORDER BY 1;
SELECT p, gql.percentile_disc(gql.box(i), p), gql.as_float(gql.percentile_cont(gql.box(i), p))::numeric AS cont
FROM gql.items('[0, 0.07, 0.5, 1, null]') p, generate_series(100::bigint, 1, -1) i GROUP BY 1 ORDER BY 1;
SELECT gql.percentile_disc('1', '1.5');
SELECT gql.percentile_cont('1', '"half"');
SELECT gql.percentile_cont('"a"', '1');

-- States pass between processes.
CREATE TABLE numbers WITH (parallel_workers = 2) AS SELECT i::bigint FROM generate_series(1, 20000) i;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET parallel_leader_participation = off;
PREPARE totals AS
SELECT gql.sum(v), gql.avg(v), gql.max(v), gql.call('round', gql.stdev(v), 3::bigint) AS stdev,
	gql.percentile_cont(v, '0.5'), gql.call('size', gql.collect(v)) AS items,
	gql.call('size', gql.collect_distinct(gql.box(i % 1000))) AS distinct_items,
	gql.sum(gql.call('duration', 'PT1S'::text)) AS seconds
FROM (SELECT i, gql.box(i) AS v FROM numbers) t;
EXPLAIN (COSTS OFF) EXECUTE totals;
EXECUTE totals;
DROP TABLE numbers;
