-- A LIMIT spares the groups and joins before it, and unrelated patterns add up instead of multiplying.
\pset format unaligned
\pset tuples_only on
SELECT * FROM gql('CREATE GRAPH first_rows');
SET gql.graph = first_rows;
SELECT * FROM gql('CREATE INDEX FOR (m:M) ON (m.at)');

-- Person i has the name i % 30, and has written message j if j % 50 = i, so the last ten have none.
-- They know the next four, and like the messages below their id.
SELECT * FROM gql($$UNWIND range(0, 59) AS i CREATE (:P {id: i, name: i % 30})$$);
SELECT * FROM gql($$UNWIND range(0, 999) AS j MATCH (p:P {id: j % 50}) CREATE (p)<-[:BY]-(:M {at: j, page: j / 200})$$);
SELECT * FROM gql($$MATCH (a:P), (b:P) WHERE 1 <= b.id - a.id <= 4 CREATE (a)-[:K]->(b)$$);
SELECT * FROM gql($$MATCH (p:P), (m:M) WHERE m.at < p.id CREATE (p)-[:LIKES]->(m)$$);
ANALYZE first_rows.vertex, first_rows.edge;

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

-- Distinct rows come from a prefix if that has enough, or is all there is, and else from the rest.
SELECT pg_temp.try($$MATCH (m:M)-[:BY]->(p) WITH m, p ORDER BY m.at DESC RETURN DISTINCT p.id AS n SKIP 1 LIMIT 2$$, 'choice');
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.at RETURN DISTINCT m.page AS n LIMIT $k$$, 'choice', '{"k": 4}');
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.at RETURN collect(DISTINCT m.page)[..2] AS n$$, 'choice');
SELECT pg_temp.try($$MATCH (m:M) WHERE m.at > 990 WITH m ORDER BY m.at RETURN DISTINCT m.none AS n LIMIT 2$$, 'choice');
SELECT pg_temp.try($$MATCH (m:M) WHERE m.at < 0 WITH m ORDER BY m.at RETURN DISTINCT m.page AS n LIMIT 2$$, 'choice');
SELECT pg_temp.try($$MATCH (m:M) WITH DISTINCT m.page AS n LIMIT 3 RETURN count(*) AS n$$, 'choice');
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.page DESC RETURN DISTINCT m.page AS n LIMIT 2$$);
SELECT pg_temp.try($$MATCH (m:M)-[:BY]->(p:P) RETURN p.id AS id, max(m.at) AS n ORDER BY n DESC LIMIT 2$$, 'choice');
SELECT pg_temp.try($$MATCH (m:M) RETURN m.page AS page, min(m.at) AS n ORDER BY n LIMIT 3$$, 'choice');
-- A group that ties with the last row of the prefix may have rivals, and a null may hide a value.
BEGIN;
SELECT * FROM gql($$MATCH (m:M) WHERE m.at >= 800 SET m.was = m.at, m.at = 800$$);
SELECT pg_temp.try(format('MATCH (m:M) RETURN m.was AS was, max(m.at) AS n ORDER BY n DESC, was %s LIMIT 1', way), 'choice')
FROM unnest(ARRAY['ASC', 'DESC']) way;
SELECT * FROM gql($$MATCH (m:M {at: 0}) REMOVE m.at$$);
SELECT pg_temp.try($$MATCH (m:M) RETURN m.page AS page, max(m.at) AS n ORDER BY n DESC LIMIT 1$$, 'choice');
ROLLBACK;

-- Groups are made one by one, in the order of their keys.  Equal names meet, and those without a match make no group.
\set each 'Nested Loop.*Sort.*Aggregate.*From: '
SELECT pg_temp.try($$MATCH (p:P)<-[:BY]-(m) WITH p, sum(m.at) AS n RETURN p.id AS id, n ORDER BY id DESC LIMIT 2$$, :'each');
SELECT pg_temp.try($$MATCH (p:P)<-[:BY]-(m) RETURN p.name AS name, count(m.at) AS n ORDER BY name SKIP 3 LIMIT 1$$, 'ProjectSet');
SELECT pg_temp.try($$MATCH (p:P)-[:LIKES]->(m) WITH p, max(m.at) AS n WHERE n % 7 = 0 RETURN n ORDER BY p.id LIMIT 3$$, :'each');
SELECT pg_temp.try($$MATCH (p:P)<-[:BY]-(m) RETURN p.name AS name, m.page AS page, count(*) AS n
	ORDER BY name, page DESC LIMIT 2$$, 'ProjectSet');
SELECT pg_temp.try($$MATCH (p:P)<-[:BY]-(m) WITH p.name AS name, count(m.at) AS n LIMIT 4
	RETURN count(*) AS groups, min(n) >= 20 AS whole$$, 'ProjectSet');
SELECT pg_temp.try($$MATCH (p:P)-[:LIKES]->(m) RETURN p.name AS name, m.at AS n ORDER BY name, n DESC LIMIT 2$$, 'Nested Loop.*Sort');
SELECT pg_temp.try($$MATCH (p:P)<-[:BY]-(m) WITH p, m ORDER BY m.at DESC WITH p, collect(m.at)[..2] AS n
	RETURN n ORDER BY p.name LIMIT 2$$, 'ProjectSet');
SELECT pg_temp.try($$MATCH (p:P) WITH p ORDER BY p.id DESC MATCH (p)<-[:BY]-(m) WITH p, min(m.at) AS n RETURN n LIMIT 2$$, :'each');
SELECT pg_temp.try($$MATCH (p:P)-[:LIKES]->(l) WITH p, count(l) AS likes MATCH (p)<-[:BY]-(m)
	RETURN likes, max(m.at) AS n ORDER BY likes DESC LIMIT 2$$, 'ProjectSet');

-- Aggregates that do not decide are computed after the LIMIT.
\set late 'Nested Loop.*Limit'
SELECT pg_temp.try($$MATCH (p:P)-[:LIKES]->(m) WITH p, count(m) AS k, sum(m.at) AS n ORDER BY k DESC LIMIT 2 RETURN k, n$$, :'late');
SELECT pg_temp.try($$MATCH (p:P)-[:LIKES]->(m) RETURN p.name AS name, count(m) AS k, sum(m.at) + 1 AS n
	ORDER BY k DESC LIMIT 2$$, :'late');
SELECT pg_temp.try($$MATCH (p:P) OPTIONAL MATCH (p)-[:LIKES]->(m) WITH p, m ORDER BY m.at DESC
	WITH p, count(m) AS k, collect(m.at) AS n ORDER BY k LIMIT 3 RETURN k, n$$, :'late');
SELECT pg_temp.try($$MATCH (p:P)-[:LIKES]->(m) RETURN p.name AS name, sum(m.at) AS n ORDER BY n DESC LIMIT 1$$);

-- Branches take turns.  One without a match still leaves no row, unless it is optional.
\set turns ProjectSet
SELECT pg_temp.try($$MATCH (p:P) MATCH (m:M) RETURN count(DISTINCT p) AS a, count(DISTINCT m.page) AS b$$, :'turns');
SELECT pg_temp.try($$MATCH (p:P), (x:Nothing) RETURN count(DISTINCT p) AS a, max(x.n) AS b$$, :'turns');
SELECT pg_temp.try($$MATCH (f)<-[:K]-(p:P)<-[:BY]-(m) WHERE p.id > 47
	RETURN p.id AS id, max(f.id) AS a, count(DISTINCT m) AS b ORDER BY id$$, :'turns');
SELECT pg_temp.try($$MATCH (p:P) WHERE p.id > 57 OPTIONAL MATCH (p)-[:K]->(f) OPTIONAL MATCH (f)-[:LIKES]->(l)
	OPTIONAL MATCH (p)<-[:K]-(g)
	RETURN p.id AS id, count(DISTINCT coalesce(f.id, -1)) AS a, max(l.at) AS b, min(g.id) AS c ORDER BY id$$, :'turns');
-- Not if they may share an edge, meet in an expression, or are counted with repeats.
SELECT pg_temp.try($$MATCH (a)<-[:K]-(p:P)-[:K]->(b) WHERE p.id > 56 RETURN p.id AS id, max(a.id) AS a, min(b.id) AS b ORDER BY id$$);
SELECT pg_temp.try($$MATCH (p:P), (q:P) RETURN max(p.id - q.id) AS a, min(q.id) AS b$$);
SELECT pg_temp.try($$MATCH (p:P), (q:P) RETURN count(DISTINCT p) AS a, sum(q.id) AS b$$);
BEGIN;
SELECT * FROM gql($$MATCH (p:P {id: 9}) OPTIONAL MATCH (p)-[k:K]->() OPTIONAL MATCH (p)-[l:LIKES]->() DELETE k, l$$);
SELECT * FROM gql($$MATCH (:P {id: 9})-[r]-() RETURN type(r) AS type, count(*) AS n ORDER BY type$$);
ROLLBACK;

-- The vertices of all paths are their ends, unless something is asked of those.
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*1..3]->() UNWIND nodes(p) AS n RETURN count(DISTINCT n) AS n$$, 'breadth');
SELECT pg_temp.try($$MATCH p = (:P {id: 59})-[:K*1..3]->() UNWIND nodes(p) AS n RETURN count(DISTINCT n) AS n$$, 'breadth');
SELECT pg_temp.try($$MATCH p = (:P {id: 1})-[:K|LIKES*1..2]->(:M) UNWIND nodes(p) AS n RETURN count(DISTINCT n) AS n$$);
SELECT pg_temp.try($$MATCH p = (:P {id: 58})-[:K*2..3]->() UNWIND nodes(p) AS n RETURN count(DISTINCT n) AS n$$);
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*1..3]->() RETURN count(DISTINCT last(nodes(p))) AS n$$, 'breadth');
SELECT pg_temp.try($$MATCH (a:P) WHERE a.id > 56 OPTIONAL MATCH p = (a)-[:K*1..4]->()
	RETURN a.id AS id, count(p) > 0 AS n ORDER BY id$$, 'breadth');

-- Shortest paths that are picked from a list.  An earlier sort settles ties.
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*1..4]->(b:P) WHERE b.id IN [3, 9] WITH b, p ORDER BY length(p)
	WITH b, collect(length(p))[..2] AS n RETURN n ORDER BY b.id$$, 'SHORTEST 2');
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*1..4]->(:P {id: 6}) WITH collect(p) AS ps, min(length(p)) AS d
	RETURN size([x IN ps WHERE length(x) = d]) AS n$$, 'SHORTEST');
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*1..4]->(:P {id: 6}) WITH collect(p) AS ps, min(length(p)) AS d
	RETURN size([x IN ps WHERE length(x) = d + 1]) AS n$$);
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*1..4]->(:P {id: 6}) WITH p ORDER BY nodes(p)[1].id % 3
	WITH p ORDER BY length(p) LIMIT 1 RETURN nodes(p)[1].id AS n$$, 'SHORTEST');
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*1..4]->(:P {id: 6})
	RETURN reduce(n = 0, r IN relationships(p) | n + 1) AS n ORDER BY n LIMIT 1$$, 'SHORTEST');
SELECT pg_temp.try($$MATCH p = (:P {id: 0})-[:K*1..4]->(:P {id: 8}) WITH [x IN nodes(p) | x.id] AS n ORDER BY size(n) LIMIT 1
	RETURN n$$, 'SHORTEST');

-- Lists
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.at RETURN collect(m.at)[-3..] AS n$$, 'Limit');
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.at RETURN reverse(collect(m.at))[..2] AS n$$, 'Limit');
SELECT pg_temp.try($$MATCH (m:M) WITH m ORDER BY m.at WITH collect(m) AS ms UNWIND range(1, 2) AS i RETURN ms[i].at AS n$$, 'Limit');
SELECT pg_temp.try($$MATCH (m:M) WITH collect(m) AS ms RETURN size([x IN ms WHERE x.at > 996]) AS n$$, 'Index Cond.*996');
SELECT pg_temp.try($$MATCH (m:M) WITH collect(m) AS ms, max(m.at) AS t UNWIND ms AS m FILTER m.at = t RETURN m.page AS n$$, 'Limit');
SELECT pg_temp.try($$MATCH (p:P {id: 3}) CALL { MATCH (p)-[:LIKES]->(m) RETURN collect(m {.at}) AS l } RETURN size(l) AS n$$, 'Graph Count');
SELECT pg_temp.try($$MATCH (p:P {id: 0}) OPTIONAL MATCH (p)-[:LIKES]->(m) RETURN size(collect(m {.at})) AS n$$);

-- Writes.  NaN matches nothing, so each of its rows creates a vertex.
SELECT * FROM gql($$MATCH p = (:P {id: 50})-[:K*1..2]->() FOREACH (n IN nodes(p) | SET n.a = 1)$$);
SELECT * FROM gql($$MATCH (:P {id: 50})-[:K*1..2]->(x) WITH collect(x) AS xs FOREACH (n IN xs | SET n.b = 1) RETURN 1 AS n$$);
SELECT * FROM gql($$MATCH (:P {id: 50})-[:K*1..2]->(x) WITH collect(x) AS xs FOREACH (n IN xs | SET n.c = coalesce(n.c, 0) + 1)$$);
SELECT * FROM gql($$MATCH (:P {id: 50})-[:K*1..2]->(x) CALL { SET x.d = 1 }$$);
SELECT * FROM gql($$MATCH (p:P) RETURN sum(p.a) AS a, sum(p.b) AS b, sum(p.c) AS c, sum(p.d) AS d$$);
SELECT * FROM gql($$MATCH (m:M) MERGE (:Page {n: CASE WHEN m.at < 3 THEN 0.0 / 0.0 ELSE m.page END})$$);
SELECT * FROM gql($$MATCH (p:Page) RETURN count(p) AS n$$);

SET client_min_messages = warning;
SELECT * FROM gql('DROP GRAPH first_rows');
