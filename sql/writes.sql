-- CREATE, SET, REMOVE, DELETE and MERGE.
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse
SELECT gql('CREATE GRAPH writes');
SET gql.graph = writes;
CREATE FUNCTION pg_temp.state(query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	PERFORM gql(query);
	RETURN 'ok';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ' ' || regexp_replace(SQLERRM, '\d+', 'N');
END $$;
CREATE FUNCTION pg_temp.versions(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	inserted bigint := pg_stat_get_xact_tuples_inserted('writes.vertex'::regclass);
	updated bigint := pg_stat_get_xact_tuples_updated('writes.vertex'::regclass);
BEGIN
	PERFORM gql(query);
	RETURN format('%s inserted, %s updated', pg_stat_get_xact_tuples_inserted('writes.vertex'::regclass) - inserted,
				  pg_stat_get_xact_tuples_updated('writes.vertex'::regclass) - updated);
END $$;

-- An element can read those before it, an item the items before it, and a row the rows before it.
SELECT gql($$CREATE (a:A {x: 1})-[r:R {x: a.x + 1}]->(b:B:A:B {x: a.x + 2}) RETURN r.x, b.x, labels(b)$$);
SELECT gql($$MATCH (b:B) SET b.y = b.x, b:C, b.c = b:C, b.y = b.y * 2, b.x = null RETURN properties(b) AS b$$);
SELECT gql($$MATCH (a)-[r]->(b) UNWIND [1, 2, 3] AS i SET a.x = a.x + r.x, r.x = startNode(r).x + i
			 RETURN DISTINCT a.x, r.x$$);
SELECT gql($$MATCH (b:B) UNWIND [1, 2] AS i SET b.y = b.y + COLLECT { MATCH (c:C) RETURN c.y }[0] RETURN DISTINCT b.y$$);
SELECT gql($$MATCH (a)-[r]->(b) SET a.z = 0, r = a, b += r REMOVE b:A:Missing RETURN properties(r), b.x, labels(b)$$);
SELECT gql($$MATCH (b:B) FOREACH (i IN [1, 2] | CREATE (n:D {i: i}) SET n.j = n.i + b.z, b.z = n.j)
			 WITH b MATCH (n:D) RETURN n.j, b.z ORDER BY n.j$$);
SELECT gql($$OPTIONAL MATCH (n:Missing) SET n.x = 1, n:A REMOVE n.y DELETE n RETURN n$$);

-- What cannot be written.
SELECT pg_temp.state(query) FROM unnest(ARRAY[
	$$UNWIND [null, [1]] AS l WITH l[0] AS n SET n.x = 1$$,
	$$MATCH (a)-[r]->() UNWIND [a, r] AS n SET n:A$$,
	$$MATCH (a:A) UNWIND [{}, 1] AS m SET a += m$$,
	$$MATCH (a:A) UNWIND ['k', 1] AS k SET a[k] = 1$$,
	$$MATCH (a:A) UNWIND [1, a] AS v SET a.x = [v]$$,
	$$MATCH (a:A) UNWIND ['A', ''] AS l SET a:$(l)$$,
	$$UNWIND ['A', null] AS l CREATE (:$(l))$$,
	$$UNWIND ['A', ['A', 'B']] AS t CREATE ()-[:$(t)]->()$$,
	$$OPTIONAL MATCH (n:Missing) CREATE (n)-[:R]->()$$,
	$$OPTIONAL MATCH (n:Missing) MERGE (n)-[:R]->()$$,
	$$UNWIND [1, null] AS k MERGE (:M {k: k})$$,
	$$UNWIND [null, [1]] AS n DELETE n$$,
	$$MATCH (a:A) DELETE a$$,
	$$MATCH (a:A) DETACH DELETE a SET a.x = 1$$,
	$$MATCH (a:A) DETACH DELETE a CREATE (a)-[:R]->()$$,
	$$CREATE (a)-[:R]->(b) DETACH DELETE a CREATE (b)-[:R]->(a)$$]) query;
BEGIN READ ONLY;
SELECT pg_temp.state($$MATCH (n:Missing) SET n.x = 1$$);
ROLLBACK;

-- Edges may go after their vertices, and anything may go twice.
BEGIN;
SELECT gql($$MATCH (a:A) CREATE (a)-[:R]->(a), (a)~[:R]~(), (a)<-[:R]-()$$);
SAVEPOINT full_graph;
SELECT gql($$MATCH (a:A)-[r]-() DELETE a, r, a$$);
SELECT count(*) FROM writes.edge;
ROLLBACK TO full_graph;
SELECT gql($$MATCH (a:A)-[r]-() DELETE a DELETE r$$);
SELECT count(*) FROM writes.edge;
ROLLBACK TO full_graph;
SELECT gql($$MATCH p = (:A)-[]-() DELETE p$$);
SELECT count(*) FROM writes.edge;
ROLLBACK;
SELECT gql($$MATCH (n) DETACH DELETE n$$);

-- MERGE sees what its earlier rows made and changed, through the probe and through its plan.
PREPARE merges AS SELECT gql(query) FROM unnest(ARRAY[
	$$UNWIND [1, 2, 1.0, 2, 1] AS k MERGE (n:M {k: k}) ON CREATE SET n.c = 1 ON MATCH SET n.c = n.c + 1
	  RETURN DISTINCT n.k, n.c ORDER BY n.k$$,
	$$UNWIND [2, 3, 2] AS k MERGE (n:M {k: k}) ON MATCH SET n.k = k + 1 RETURN n.k$$,
	$$UNWIND [7, 7, 8] AS k MERGE (n:M {k: k}) ON CREATE SET n.k = 8 RETURN count(*), count(DISTINCT n)$$,
	$$UNWIND [1, 1, 1] AS k MERGE (n:M {k: k}) ON MATCH SET n = {} RETURN count(DISTINCT n)$$,
	$$MATCH (a:M {k: 2}), (b:M {k: 4}) UNWIND [[a, b], [b, a], [a, a], [a, a]] AS ends WITH ends[0] AS x, ends[1] AS y
	  MERGE (x)-[r:ANY]-(y) MERGE (x)-[s:OUT]->(y) MERGE (x)~[t:UN]~(y)
	  RETURN count(*), count(DISTINCT r), count(DISTINCT s), count(DISTINCT t)$$,
	$$MATCH (a:M {k: 2}) UNWIND [1, 2, 1] AS k MERGE (a)<-[r:OF]-(n:Leaf {k: k}) ON CREATE SET n.c = 0, r.c = n.c
	  ON MATCH SET n.c = r.c + 1 RETURN DISTINCT n.k, n.c ORDER BY n.k$$,
	$$UNWIND [range(1, 100), [i IN range(1, 100) | i * 1.0], [1], [1, 2], [], []] AS k MERGE (n:List {k: k})
	  RETURN count(DISTINCT n)$$,
	$$MERGE (n) RETURN count(*)$$,
	$$CREATE (h:Hub) WITH h UNWIND range(0, 199) AS i MERGE (h)-[r:HAS]-(n:Spoke {k: i % 50})
	  RETURN count(*), count(DISTINCT r), count(DISTINCT n)$$,
	$$UNWIND [{k: 1, v: 1}, {k: 1, v: 2}, {k: 2, v: 3, to: 1}, {k: 2, v: 4}, {k: 1, v: 5}] AS row MERGE (n:F {k: row.k})
	  ON CREATE SET n.sum = 0 SET n.sum = n.sum + row.v, n.k = coalesce(row.to, n.k), n.last = row.v
	  RETURN DISTINCT n.k, n.sum, n.last ORDER BY n.last$$,
	$$CREATE (g:G {k: 1, next: 1}) WITH g UNWIND [1, 2] AS i MERGE (n:G {k: g.next}) SET n.next = 5
	  RETURN count(DISTINCT n), max(g.next)$$,
	$$MATCH (g:G) UNWIND [1, 2] AS k MERGE (n:G {k: k}) ON CREATE SET n.was = g.next, n.twice = n.was * 2
	  SET n.next = 9 RETURN n.k, n.twice, n.next$$,
	$$MATCH (n) DETACH DELETE n$$]) query;
EXECUTE merges;
SET gql.enable_direct_access = off;
EXECUTE merges;
RESET gql.enable_direct_access;
SELECT gql($$CREATE INDEX by_k FOR (n:M) ON (n.k)$$);
EXECUTE merges;
SELECT gql($$DROP INDEX by_k$$);

-- Changes take as few row versions as they can.
SELECT pg_temp.versions(query) FROM unnest(ARRAY[
	$$MERGE (n:V {k: 1}) ON CREATE SET n.x = 0, n:W$$,
	$$UNWIND [1, 2] AS k MERGE (n:Upsert {k: k}) SET n += {k: k, x: 1}, n:More$$,
	$$MATCH (n:V) SET n.x = n.x + 1, n.y = n.x, n:X SET n.z = 1 REMOVE n:W$$,
	$$MATCH (n:V) UNWIND range(1, 1000) AS i SET n.x = n.x + 1$$,
	$$MATCH (n:V) SET n.x = 1001, n:V, n += {y: 1}$$]) query;

-- That does not show under a unique constraint.
SELECT gql($$CREATE CONSTRAINT FOR (n:V) REQUIRE n.k IS UNIQUE$$);
SELECT gql($$MATCH (a:V) CREATE (b:V {k: 2}) WITH a, b SET a.k = 0, b.k = 1, a.k = 2 RETURN a.k, b.k$$);
SELECT pg_temp.state($$MATCH (n:V) SET n.k = 5$$);

-- A long MERGE under a constraint holds back index entries. Repeated keys, other keys and later clauses miss no vertex.
SELECT gql($$CREATE CONSTRAINT FOR (n:Keyed) REQUIRE n.k IS UNIQUE$$);
SET enable_seqscan = off;
SELECT gql($$UNWIND range(0, 599) AS i MERGE (n:Keyed {k: i % 300}) SET n.round = i / 300, n.digit = i % 10
	WITH count(*) AS merged MATCH (m {digit: 7, round: 1}) RETURN merged, count(m) AS sevens$$);
SELECT gql($$UNWIND range(300, 499) AS i MERGE (n:Keyed {k: i}) ON CREATE SET n.fresh = true
	RETURN count(n) AS merged$$);
SELECT gql($$UNWIND range(0, 399) AS i WITH CASE WHEN i < 200 THEN ['Keyed', 'Also'] ELSE ['Also'] END AS labels, 500 + i % 200 AS k
	MERGE (n:$(labels) {k: k}) RETURN count(n) AS merged, count(DISTINCT n) AS vertices$$);
SELECT gql($$RETURN COUNT { (:Keyed) } AS keyed, COUNT { (:Also) } AS also, COUNT { ({fresh: true}) } AS fresh$$);
RESET enable_seqscan;

-- Two calls in one statement, savepoints and cursors.
SELECT gql($$MERGE (n:S) ON CREATE SET n.x = 1 ON MATCH SET n.x = n.x + 1 RETURN n.x$$) FROM generate_series(1, 3);
SELECT gql($$MATCH (n:S) SET n.x = n.x * 10 RETURN n.x$$), gql($$MATCH (n:S) SET n.x = n.x + 1 RETURN n.x$$);
BEGIN;
DECLARE reading CURSOR FOR SELECT * FROM gql($$MATCH (n:S) RETURN n.x$$);
SAVEPOINT s;
SELECT gql($$MERGE (n:S) SET n.x = 0 MERGE (:T)$$);
ROLLBACK TO s;
SELECT gql($$MERGE (n:S) SET n.x = n.x + 1 MERGE (t:T) ON CREATE SET t.new = true RETURN n.x, t.new$$);
FETCH reading;
DECLARE writing CURSOR FOR SELECT * FROM gql($$UNWIND [1, 2, 3] AS i CREATE (:U) RETURN i$$);
FETCH writing;
CLOSE writing;
COMMIT;
SELECT gql($$MATCH (n:U) RETURN count(*)$$);

-- Elements that outgrow memory, and values that are toasted.
SET work_mem = '64kB';
SELECT gql($$UNWIND range(1, 3000) AS i CREATE (:Many {i: i})-[:R]->(:Many {i: -i})
			 WITH count(*) AS made MATCH (a:Many)-->(b) SET a.i = a.i + b.i, b.i = a.i + 1 RETURN sum(a.i), sum(b.i)$$);
RESET work_mem;
SELECT gql($$CREATE (:Big {text: [i IN range(1, 2000) | toString(rand())], v: [i IN range(1, 2000) | i / 3.0]})$$);
SELECT gql($$MATCH (n:Big) SET n:Bigger, n.x = 1 CREATE (m:Copy) SET m = n
			 RETURN m.text = n.text AS text, size(m.v) AS v$$);

SELECT * FROM gql.check();
SELECT gql('DROP GRAPH writes');
