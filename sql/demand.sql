-- Clauses give no more than is needed of them, and the answers stay the same.
\pset format unaligned
\pset tuples_only on
SELECT * FROM gql('CREATE GRAPH demand');
SET gql.graph = demand;
SELECT * FROM gql('CREATE CONSTRAINT FOR (p:P) REQUIRE p.id IS UNIQUE');
SELECT * FROM gql('CREATE INDEX by_time FOR (m:M) ON (m.at)');

-- 12 people in a ring, who know the next two.  All but the last have written messages, some without a time.
SELECT * FROM gql($$UNWIND range(0, 11) AS i CREATE (:P {id: i, age: i % 3})$$);
SELECT * FROM gql($$MATCH (a:P), (b:P) WHERE (b.id - a.id + 12) % 12 IN [1, 2] CREATE (a)-[:K]->(b)$$);
SELECT * FROM gql($$UNWIND range(0, 2199) AS i MATCH (p:P {id: i % 11})
	CREATE (p)<-[:BY]-(:M {id: i, at: CASE WHEN i % 100 > 0 THEN i END})$$);
SELECT * FROM gql($$MATCH (p:P), (m:M) WHERE m.id <= p.id CREATE (p)-[:LIKES]->(m)$$);
ANALYZE demand.vertex, demand.edge;

-- Gives the answer, and says if it differs without the passes, or if only with them the plan matches "shape".
-- A shape after ! must be in the other plan only.  With no shape, the two plans must be the same.
CREATE FUNCTION pg_temp.try(query text, shape text = NULL, params jsonb = '{}') RETURNS text AS $f$
DECLARE
	answers text[];
	plans text[];
	setting text;
BEGIN
	FOREACH setting IN ARRAY ARRAY['off', 'on'] LOOP
		PERFORM set_config('gql.enable_normalizing', setting, true);
		answers := answers || (SELECT coalesce(string_agg(g::text, ' '), 'none') FROM gql(query, params) g);
		plans := plans || (SELECT string_agg(regexp_replace(g->>'plan', '\s+\(cost.*', ''), ' ')
			FROM gql('EXPLAIN ' || query, params) g);
	END LOOP;
	RETURN answers[2] || CASE WHEN answers[1] <> answers[2] THEN ' BUT WAS ' || answers[1] ELSE '' END ||
		CASE WHEN coalesce((plans[2] ~ ltrim(shape, '!')) <> (shape ~ '^!') AND
							   (plans[1] ~ ltrim(shape, '!')) = (shape ~ '^!'), plans[1] = plans[2])
			THEN '' ELSE ' WRONG PLAN ' || plans[2] END;
END $f$ LANGUAGE plpgsql;

-- Lists that are unwound again lose their nulls, and keep their order and their groups.
SELECT pg_temp.try($$MATCH (:P {id: 0})-[:K*1..2]->(f) WITH collect(DISTINCT f) AS fs UNWIND fs AS f
	MATCH (f)<-[:BY]-(m) RETURN count(m) AS n$$, '!collect');
SELECT pg_temp.try($$UNWIND [3, null, 1, 3, 2] AS i WITH collect(DISTINCT i) AS l UNWIND l AS i
	MATCH (:P {id: i})-[:K]->() RETURN i$$, 'Group Key|Unique');
SELECT pg_temp.try($$MATCH (p:P) WITH p.age AS age, collect(p.id) AS l UNWIND l AS i RETURN sum(age * i) AS n$$);
SELECT pg_temp.try($$MATCH (p:P)-[:K]->(f) WITH f, collect(p) AS l UNWIND l AS p WITH collect(f.id) AS ids
	RETURN all(i IN range(0, 22, 2) WHERE ids[i] = ids[i + 1]) AS together$$, '!Group Key');
SELECT pg_temp.try($$UNWIND [1, 2, 3, 4] AS i WITH i % 2 AS odd, collect(i) AS l UNWIND l AS i RETURN i$$);

-- Aggregates that are the same for each group are computed once.  Without a match there is no group, and repeated rows add up.
SELECT pg_temp.try($$MATCH (p:P) MATCH (o:P) WITH p, p.id AS id, avg(o.age) AS mean WHERE p.age > mean RETURN id ORDER BY id$$, '!Group Key');
SELECT pg_temp.try($$MATCH (p:P) MATCH (o:P) WHERE o.age > 5 WITH p, max(o.id) AS last RETURN count(last IS NULL) AS n$$, '!Group Key');
SELECT pg_temp.try($$MATCH (p:P) WITH p.age AS age, count(*) AS n OPTIONAL MATCH (o:P) WHERE o.age > 5
	WITH age, n, sum(o.id) AS total RETURN age, n, total ORDER BY age$$, 'InitPlan');
SELECT pg_temp.try($$MATCH (p:P), (o:P) WHERE p.id > 6 AND o.id > 0 WITH p, max(o.age) AS top WHERE p.age = top RETURN p.id ORDER BY p.id$$, '!Group Key');
SELECT pg_temp.try($$MATCH (p:P), (o:P) WHERE p.id > o.id WITH p, max(o.id) AS below RETURN sum(below) AS n$$);
SELECT pg_temp.try($$MATCH (p:P), (o:P) WHERE p.age > 5 WITH p, sum(1 / o.id) AS n RETURN n$$, 'One-Time Filter');
SELECT pg_temp.try($$MATCH (p:P) MATCH (o:P) RETURN p.age AS age, sum(o.id) AS n ORDER BY age$$);

-- Sizes, and counts that are only compared with zero.
SELECT pg_temp.try($$MATCH (m:M) WITH collect(m.at) AS l RETURN size(l) AS n, isEmpty(l) AS e$$);
SELECT pg_temp.try($$MATCH (p:P)<-[:BY]-(m) WITH p, collect(m) AS l RETURN max(size(l)) AS n$$, 'Graph Count');
SELECT pg_temp.try($$MATCH (p:P {id: 0}) RETURN size([(p)<-[:BY]-(m) | m.none]) AS n$$, 'Graph Count');
SELECT pg_temp.try($$MATCH (p:P) WHERE size([(p)<-[:BY]-(m) | m]) = 0 RETURN p.id AS id$$, 'Anti');
SELECT pg_temp.try($$MATCH (p:P) LET n = COUNT { (p)<-[:BY]-() } FILTER 0 < n AND NOT n < 1 RETURN sum(p.id) AS n$$,
	'Limit|Semi');
SELECT pg_temp.try($$MATCH (m:M) RETURN count(m.none) > 0 AS some$$, 'Limit');
SELECT pg_temp.try($$MATCH (p:P) RETURN count(DISTINCT p.age) >= 3 AS three$$, 'Limit');
SELECT pg_temp.try($$MATCH (p:P) WHERE COUNT { (p)-[:LIKES]->()-[:BY]->() } = 3 RETURN p.id AS id$$, 'Limit');

-- The first items.
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.at DESC RETURN collect(m.at)[1..3] AS l$$, 'Limit');
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.at WITH collect(m.at) AS l RETURN head(l) AS a, l[2] AS b$$, 'Limit');
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.at RETURN last(collect(m.at)) AS a$$, 'Limit');
SELECT pg_temp.try($$UNWIND [5, 5, null, 4, 5, 3] AS i RETURN collect(DISTINCT i)[..2] AS l$$, 'Limit');
SELECT pg_temp.try($$UNWIND [1, 2, 3] AS i RETURN collect(i)[..$n] AS l$$, 'Limit', p)
FROM (VALUES ('{"n": 2}'::jsonb), ('{"n": -1}'), ('{"n": null}')) v (p);
SELECT pg_temp.try($$UNWIND [1, 2, 3] AS i RETURN collect(i)[-2..2] AS l$$);
SELECT pg_temp.try($$UNWIND [1, 2, 3] AS i WITH i ORDER BY i / 9 RETURN last(collect(i)) AS a$$);
SELECT pg_temp.try($$RETURN COLLECT { MATCH (m:M) RETURN m.at ORDER BY m.at }[1] AS a$$, 'Limit');
SELECT pg_temp.try($$MATCH (m:M)-[:BY]->() RETURN max(m.at) AS a$$, 'by_time');
SELECT pg_temp.try($$MATCH (m:M)-[:BY]->() RETURN min(m.at) AS a, max(m.at) AS b, count(*) AS n$$, 'Limit.*Limit');
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.at WITH collect(m) AS l, collect(m.at) AS k
	RETURN size(l) AS n, [x IN l | x.id][..2] AS a, last(k) AS b$$, 'Limit.*Limit');
SELECT pg_temp.try($$CALL { MATCH (m:M) RETURN m.at AS t UNION MATCH (m:M) WHERE m.id > 1 RETURN m.at AS t }
	RETURN t ORDER BY t LIMIT 3$$, 'Limit.*Limit');
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.id RETURN count(m.at) AS n$$, '!Sort');

-- A LIMIT before the subqueries and counts of its rows.
SELECT pg_temp.try($$MATCH (m:M) OPTIONAL MATCH (m)<-[:LIKES]-(p) WITH m, count(p) AS n
	RETURN m.id AS id, n ORDER BY m.at SKIP 1 LIMIT 2$$, 'Limit.*Limit');
SELECT pg_temp.try($$MATCH (p:P) OPTIONAL MATCH (p)<-[:BY]-(m) RETURN p.age AS age, count(m) AS n
	ORDER BY age DESC LIMIT $n$$, 'Limit.*Limit', '{"n": 2}');
SELECT pg_temp.try($$MATCH (p:P) OPTIONAL MATCH (p)-[:LIKES]->(m) WITH p, count(m) AS n
	RETURN p.id AS id, n ORDER BY p.age, n DESC LIMIT 2$$, 'Limit.*Limit');
SELECT pg_temp.try($$MATCH (p:P) OPTIONAL MATCH (p)<-[:BY]-(m) WITH p, count(m) AS n WHERE n < 100
	RETURN p.id AS id ORDER BY id LIMIT 1$$);
SELECT pg_temp.try($$MATCH (m:M)<-[:LIKES]-(p) WITH m, count(p) AS n RETURN m.id AS id, n ORDER BY m.at LIMIT 2$$,
	'Group Key: [^:]*''at''');

-- Shortest paths, unless a condition or another edge of the MATCH has a say.
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*]->(:P {id: 5}) RETURN length(p) AS n ORDER BY n LIMIT 4$$, 'SHORTEST 4');
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*..5]->(:P {id: 5}) WITH p ORDER BY length(p), [v IN nodes(p) | v.id]
	WITH head(collect(p)) AS p RETURN [v IN nodes(p) | v.id] AS ids$$, 'SHORTEST');
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*..5]->(:P {id: 5}) RETURN [v IN nodes(p) | v.id] AS ids
	ORDER BY length(p), ids DESC LIMIT 1$$, 'SHORTEST');
SELECT pg_temp.try($$MATCH (a:P {id: 0}), (b:P) WHERE b.id IN [0, 3, 11] OPTIONAL MATCH (a)-[r:K*..6]->(b)
	RETURN b.id AS id, min(size(r)) AS n ORDER BY id$$, 'SHORTEST');
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*..6]->(:P {id: 5}) RETURN length(p) AS n, count(*) AS paths
	ORDER BY n LIMIT 2$$, 'GROUPS');
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*..5]->(:P {id: 5}) WHERE length(p) % 2 = 0 RETURN min(length(p)) AS n$$);
SELECT pg_temp.try($$MATCH p = (a:P {id: 0})-[:K*..5]->(b:P {id: 2}), (a)-[:K]->(b) RETURN min(length(p)) AS n$$);

-- Repeated rows.
SELECT pg_temp.try($$MATCH (:P {id: 0})-[:K]-(a) MATCH (a)-[:K]-(b) MATCH (b)<-[:BY]-(m) RETURN count(DISTINCT m.at) AS n$$,
	'Group Key|Unique');
SELECT pg_temp.try($$MATCH (p:P) WHERE p.id > 9 OPTIONAL MATCH (p)<-[:BY]-(m) OPTIONAL MATCH (p)-[:LIKES]->(l)
	RETURN p.id AS id, count(DISTINCT m) AS a, max(l.id) AS b ORDER BY id$$, 'ProjectSet');
SELECT pg_temp.try($$MATCH (p:P {id: 3}) OPTIONAL MATCH (p)<-[:BY]-(m) OPTIONAL MATCH (p)-[:LIKES]->(l)
	RETURN count(DISTINCT coalesce(l.id, m.id)) AS n$$);
SELECT pg_temp.try($$MATCH (:P {id: 9})-[:K]->(f)<-[:BY]-(m) WHERE m.id > 5 RETURN DISTINCT f.id AS id$$, 'Semi|SubPlan|Group Key: edge_4.start');
SELECT pg_temp.try($$MATCH (:P {id: 0})-[:K*1..2]->(f) CALL { RETURN rand() AS r } RETURN count(DISTINCT r) AS n$$);

-- What only passes through a grouping.
SELECT pg_temp.try($$MATCH (p:P {id: 5}), (q:P) WITH DISTINCT p, q MATCH (p)-[:LIKES]->(m)-[:BY]->(q) RETURN sum(m.id) AS n$$,
	'!Group Key: [^ ]*id, ');
SELECT pg_temp.try($$MATCH (p:P {id: 5})-[:K]->(f) WITH collect(f.id) AS ids MATCH (m:M {id: -1})
	WITH ids, count(m) AS n RETURN size(ids) + n + ids[0] AS n$$, '!Group Key: \(gql.collect');

-- A fetch waits for an edge that leaves few rows.
SELECT pg_temp.try($$MATCH (:P {id: 11})-[:LIKES]->(m:M)-[:BY]->(:P {id: 0}) WHERE m.id > 3 RETURN m.id AS id$$, 'CASE');

-- A list is as long as its rows were many.
CREATE FUNCTION pg_temp.unwound(query text) RETURNS int LANGUAGE sql AS $f$
	SELECT substring(g->>'plan' FROM 'rows=(\d+)')::int FROM gql('EXPLAIN ' || query) g WHERE g->>'plan' ~ 'ProjectSet' LIMIT 1
$f$;
SELECT pg_temp.unwound('MATCH (m:M) WITH collect(m) AS l UNWIND l AS m RETURN m, l') BETWEEN 1500 AND 3000,
	pg_temp.unwound('MATCH (m:M) WITH collect(m) AS l UNWIND l + l[..1000] AS m RETURN m') BETWEEN 2500 AND 4000,
	pg_temp.unwound('UNWIND COLLECT { MATCH (m:M) RETURN m } AS m RETURN m') BETWEEN 1500 AND 3000,
	pg_temp.unwound('LET r = rand() UNWIND [r, r, r] AS m RETURN m');

-- 2^40 paths lead down a ladder, beside two edges that are not joined to it.
SELECT * FROM gql($$UNWIND range(0, 40) AS i CREATE (:Rung {id: i})$$);
SELECT * FROM gql($$MATCH (a:Rung), (b:Rung {id: a.id + 1}) CREATE (a)-[:DOWN]->(b), (a)-[:DOWN]->(b)$$);
SELECT * FROM gql($$CREATE (:Rung {id: -1})-[:DOWN]->(:Rung {id: -2})-[:DOWN]->(:Rung {id: -3})$$);
SET statement_timeout = '30s';

-- A long search waits for its start.
SELECT * FROM gql('MATCH (a:Rung)-[:DOWN*]->(b) WHERE a.id < -1 RETURN b.id');
SELECT * FROM gql('MATCH (:Rung {id: -1})-[:DOWN*]->(b)-[:DOWN*]->(c) RETURN c.id');
SELECT * FROM gql('MATCH (a)-[:DOWN*]->(b)-[:DOWN*]->(:Rung {id: -3}) RETURN a.id');
SELECT * FROM gql('MATCH (:Rung {id: -1})-[:DOWN*]->(b) OPTIONAL MATCH (b)-[:DOWN*]->(c) RETURN b.id, c.id ORDER BY b.id');

-- With both ends given, it leaves from the one with fewer edges.
SELECT count(*) FILTER (WHERE g->>'plan' ~ 'Vertices Expanded: \d$')
FROM gql('PROFILE MATCH (a:P {id: 0}), (b:M {id: 11}) WITH a, b LIMIT 1 MATCH (a)<-[:BY*1..3]-(b) RETURN count(*)') g;

-- A write that a repeated row does not affect takes each end once.
SELECT * FROM gql('MATCH (:Rung {id: 0})-[:DOWN*0..]->(r) SET r.seen = r.id + 1, r:Seen REMOVE r.none');
SELECT * FROM gql('MATCH (top:Rung {id: 0})-[:DOWN*]->(r) MERGE (top)-[e:ABOVE]->(r) ON CREATE SET e.by = r.id');
SELECT * FROM gql('MATCH (r:Seen) OPTIONAL MATCH (r)<-[e:ABOVE]-() RETURN sum(r.seen) AS seen, sum(e.by) AS above');

-- Others take every row, and so does gql.execute(), which counts them.
SELECT * FROM gql('MATCH (:Rung {id: 37})-[:DOWN*]->(r) SET r.n = coalesce(r.n, 0) + 1');
SELECT * FROM gql('MATCH (:Rung {id: 37})-[:DOWN*]->(r) SET r.m = size(keys(r)), r.z = 1');
SELECT * FROM gql('MATCH (:Rung {id: 37})-[:DOWN*]->(r) MERGE (r)-[e:SELF]->(r) ON MATCH SET e.again = true');
SELECT * FROM gql('MATCH (r:Rung)-[e:SELF]->() RETURN r.id, r.n, r.m, e.again ORDER BY r.id');
SELECT * FROM gql('MATCH (:Rung {id: 37})-[:DOWN*]->(r) SET r.k = 1 RETURN count(*) AS n');
SELECT gql.execute('MATCH (:Rung {id: 37})-[:DOWN*]->(r) SET r.k = 2')->'mutation_stats'->'properties_set';

SELECT * FROM gql('MATCH (:Rung {id: 0})-[:DOWN*]->(r) DETACH DELETE r');
SELECT * FROM gql('MATCH (r:Rung) RETURN count(*) AS n');
RESET statement_timeout;
SET client_min_messages = warning;
SELECT * FROM gql('DROP GRAPH demand');
