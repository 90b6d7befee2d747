-- A sort under a LIMIT fetches its later keys only for the rows that the earlier ones leave in question.
SELECT * FROM gql('CREATE GRAPH shortlist');
SET gql.graph = shortlist;
SELECT * FROM gql($$
    UNWIND [1, 2] AS n CREATE (h:Hub {n: n})
    WITH h, n UNWIND range(1, 600) AS i
    CREATE (h)-[:T {rank: (i * 37 + n) % 600, tens: i % 10, rising: i, same: 1, pad: toString(i % 3),
                    mixed: CASE i % 4 WHEN 0 THEN null WHEN 1 THEN i % 7 WHEN 2 THEN toString(i % 7) ELSE i % 7 * 1.0 END}]
             ->(:Leaf {n: 1000 * n - i})$$);
ANALYZE shortlist.vertex, shortlist.edge;

-- How many rows reach the sort (null without a shortlist), and whether they give what a plain plan gives.
CREATE FUNCTION shortlist.try(tail text, OUT sorted int, OUT given int, OUT same bool)
LANGUAGE plpgsql AS $$
DECLARE
    call text := format('gql(%L)', 'MATCH (:Hub {n: 1})-[t:T]->(l) RETURN l.n AS n ' || tail);
    plan jsonb;
    fast jsonb[];
    plain jsonb[];
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) SELECT * FROM ' || call INTO plan;
    sorted := jsonb_path_query_first(plan, '$.** ? (@."Custom Plan Provider" == "Graph Shortlist")."Actual Rows"')::numeric;
    EXECUTE format('SELECT ARRAY(SELECT * FROM %s)', call) INTO fast;
    SET LOCAL gql.enable_late_fetch = off;
    EXECUTE format('SELECT ARRAY(SELECT * FROM %s)', call) INTO plain;
    RESET gql.enable_late_fetch;
    given := cardinality(fast);
    same := fast = plain;
END $$;

SELECT tail, t.* FROM (VALUES
    ('ORDER BY t.rank, n LIMIT 5'),
    ('ORDER BY t.rank DESC, n SKIP 7 LIMIT 5'),
    ('ORDER BY t.rising DESC, n LIMIT 1'),
    ('ORDER BY t.tens, n LIMIT 5'),
    ('ORDER BY t.tens, n LIMIT 61'),
    ('ORDER BY t.tens, t.pad DESC, n LIMIT 5'),
    ('ORDER BY t.same, n LIMIT 5'),
    ('ORDER BY t.absent, n LIMIT 5'),
    ('ORDER BY t.mixed, n LIMIT 5'),
    ('ORDER BY t.mixed DESC, n LIMIT 5'),
    ('ORDER BY t.mixed DESC NULLS LAST, n LIMIT 5'),
    ('ORDER BY t.mixed NULLS FIRST, n LIMIT 151'),
    ('ORDER BY t.rank, t.rising LIMIT 5'),
    ('ORDER BY t.rank, n')) v(tail), shortlist.try(tail) t;

-- Counts that only a run tells.
SET plan_cache_mode = force_generic_plan;
PREPARE page(jsonb) AS
SELECT * FROM gql('MATCH (:Hub {n: 1})-[t:T]->(l) RETURN l.n AS n ORDER BY t.tens, n SKIP $skip LIMIT $limit', $1);
EXECUTE page('{"skip": 59, "limit": 2}');
EXECUTE page('{"skip": 0, "limit": 0}');
EXECUTE page('{"skip": 599, "limit": 9223372036854775000}');
EXECUTE page('{"skip": 0, "limit": -1}');
RESET plan_cache_mode;

-- Ties that outgrow the memory are handed on as they come.
SET work_mem = '64kB';
SELECT given, same FROM shortlist.try('ORDER BY t.same, n LIMIT 5');
SELECT given, same FROM shortlist.try('ORDER BY t.pad, n SKIP 190 LIMIT 20');
RESET work_mem;

-- Once for each outer row.
SELECT * FROM gql($$
    MATCH (h:Hub) CALL (h) { MATCH (h)-[t:T]->(l) RETURN l.n AS n ORDER BY t.tens, n LIMIT 2 } RETURN n ORDER BY n$$);

SET client_min_messages = warning;
DROP SCHEMA shortlist CASCADE;
