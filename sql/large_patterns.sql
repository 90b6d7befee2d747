-- Patterns over more edges than the operators' small cases cover.  Plain SQL gives each right answer.
SELECT FROM gql('CREATE GRAPH crowd');
SET gql.graph = crowd;
CREATE TEMP TABLE person AS SELECT id, id % 7 AS age, repeat('x', id % 90) AS name FROM generate_series(0, 5000) id;
CREATE TEMP TABLE follows AS
    SELECT id AS fan, 0 AS idol FROM person WHERE id > 0 UNION ALL SELECT id, id * 31 % 5001 FROM person
    UNION ALL SELECT 0, id FROM person WHERE id % 2 = 1;
SELECT gql.import_vertices('person', 'Person', 'id'), gql.import_edges('follows', 'F', 'Person', 'fan', 'Person', 'idol');

CREATE FUNCTION pg_temp.nodes(query text, pattern text) RETURNS SETOF text LANGUAGE plpgsql AS $f$
DECLARE line text;
BEGIN
    FOR line IN EXECUTE format('EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) SELECT g FROM gql(%L) g', query) LOOP
        IF line ~ pattern THEN RETURN NEXT trim(line); END IF;
    END LOOP;
END $f$;

-- Each edge of a hub comes once, though the first ones are read before the rest.
SELECT count(*) = (SELECT count(*) FROM follows WHERE 0 IN (fan, idol)) AS all_edges, count(DISTINCT e) = count(*) AS once
FROM gql_table('MATCH (:Person {id: 0})-[e]-() RETURN id(e) LIMIT 100000') AS t(e bigint);
SELECT substring(line FROM '\d+')::int < 2000 AS stops_early
FROM pg_temp.nodes('MATCH (:Person {id: 0})<-[:F]-(x) RETURN x.age LIMIT 3', 'Edges Followed') line;

-- An edge between a hub and another vertex is found without reading the edges of the hub.
SELECT pg_temp.nodes('MATCH (:Person {id: 0})<-[e:F]-(:Person {id: 77}) RETURN e', 'Edges Followed');

-- Counting, with the sums for one vertex going to a file, and properties read in blocks.
CREATE TEMP VIEW two_steps AS
    SELECT a.fan, b.idol, p.age, p.name FROM follows a JOIN follows b ON b.fan = a.idol AND b.ctid <> a.ctid
    JOIN person p ON p.id = b.idol WHERE a.fan IN (0, 77);
\set walk 'MATCH (a:Person)-[:F]->()-[:F]->(c) WHERE a.id IN [0, 77] RETURN a.id, c.id, c.name, count(*), sum(c.age)'
SELECT pg_temp.nodes(:'walk', 'Pattern');
CREATE TEMP VIEW differences AS
    SELECT count(*) AS groups, count(*) FILTER (WHERE ours IS NULL OR theirs IS NULL) AS wrong
    FROM gql_table(:'walk') AS ours(a int, c int, name text, n bigint, ages bigint)
    FULL JOIN (SELECT fan, idol, name, count(*), sum(age) FROM two_steps GROUP BY 1, 2, 3) AS theirs(a, c, name, n, ages)
    USING (a, c, name, n, ages);
TABLE differences;
SET work_mem = '64kB';
TABLE differences;
RESET work_mem;

-- A count beyond 64 bits is an error.
SELECT * FROM gql('MATCH REPEATABLE ELEMENTS (h:Person {id: 0}), (h)<--(), (h)<--(), (h)<--(), (h)<--(), (h)<--()
                   RETURN count(*) AS n');
SELECT round(count(*)::numeric ^ 5) AS n FROM follows WHERE idol = 0;
SELECT * FROM gql('MATCH REPEATABLE ELEMENTS (h:Person {id: 0}), (h)<--(), (h)<--(), (h)<--(), (h)<--(), (h)<--(), (h)<--()
                   RETURN count(*) AS n');

-- A type that many kinds of vertex have is sized by the labels at its ends, also those of an earlier clause.
SELECT FROM gql($$CREATE (c:City) WITH c UNWIND range(1, 200) AS i CREATE (:Firm {n: i})-[:F]->(c)$$);
CREATE FUNCTION pg_temp.estimate(query text) RETURNS float8 LANGUAGE plpgsql AS $f$
DECLARE plan json;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT JSON) SELECT g FROM gql(%L) g', query) INTO plan;
    RETURN plan->0->'Plan'->>'Plan Rows';
END $f$;
SELECT pg_temp.estimate(query) BETWEEN 100 AND 400 AS near, (SELECT count(*) FROM gql(query)) AS found
FROM unnest(ARRAY['MATCH (a:Firm)-[:F]->(b) RETURN b', 'MATCH (a)-[:F]->(b:City) RETURN a',
                  'MATCH (a:Firm)-[:F]-(b:City) RETURN a', 'MATCH (b:City) WITH b LIMIT 1 MATCH (a)-[:F]->(b) RETURN a']) query;

-- Joins with the tables of a small graph, which is planned for as if it had grown, do not multiply the estimate.
SELECT FROM gql('CREATE OR REPLACE GRAPH crowd');
SELECT FROM gql('CREATE (a)-[:F]->(b)-[:F]->(c)-[:F]->(a)');
ANALYZE crowd.vertex, crowd.edge;
SET gql.enable_late_fetch = off;
SELECT pg_temp.estimate('MATCH (a)--()--()--()--(b) RETURN a.n, b.n') < 1e6 AS moderate;
RESET gql.enable_late_fetch;

DISCARD TEMP;
SELECT FROM gql('DROP GRAPH crowd');
