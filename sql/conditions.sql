-- Conditions that say what a pattern could: the plans that they get, and that their answers stay the same.
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse
SELECT * FROM gql('CREATE GRAPH conditions');
SET gql.graph = conditions;
-- A ring of 2,000 stops, with a shortcut from every tenth, and a sign at two in three. One sign is on no stop.
SELECT * FROM gql($$UNWIND range(0, 1999) AS k CREATE (:Stop {k: k, zone: k % 3})$$);
SELECT * FROM gql($$MATCH (a:Stop), (b:Stop {k: (a.k + 1) % 2000}) CREATE (a)-[:NEXT {w: a.k % 5}]->(b)$$);
SELECT * FROM gql($$MATCH (a:Stop), (b:Stop {k: a.k + 3}) WHERE a.k % 10 = 0 CREATE (a)-[:SKIP {w: 9}]->(b)$$);
SELECT * FROM gql($$MATCH (a:Stop) WHERE a.zone < 2 CREATE (a)-[:HAS]->(:Sign {n: a.k % 4 + 1, lit: a.k % 2 = 0})$$);
SELECT * FROM gql($$CREATE (:Sign {n: 0, lit: 'maybe'})<-[:STORES]-(:Depot)$$);
ANALYZE conditions.vertex, conditions.edge;

CREATE FUNCTION pg_temp.answer(query text, normalizing boolean) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	answer text;
BEGIN
	PERFORM set_config('gql.enable_normalizing', normalizing::text, true);
	EXECUTE format('SELECT string_agg(g->>''n'', '' '') FROM gql(%L, %L) g', query, current_setting('test.params')) INTO answer;
	RETURN answer;
END $$;
-- The graph operators, and whatever shows that a condition is still tested row by row.  OFFSET gets a plan for these parameters.
CREATE FUNCTION pg_temp.shape(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	line text;
	parts text[] := '{}';
BEGIN
	FOR line IN EXECUTE format('EXPLAIN (COSTS OFF) SELECT * FROM gql(%L, %L) OFFSET 0', query, current_setting('test.params')) LOOP
		parts := parts || ARRAY[substring(line FROM 'Pattern: (.*)'), substring(line FROM 'all edges|Append|Left Join|Anti Join|edge_pkey'),
			substring(line FROM 'call_stable\(''(labels|type|startNode|endNode|properties)'''), substring(line FROM 'call\(''(nodes|relationships|size)''')];
	END LOOP;
	RETURN (SELECT string_agg(DISTINCT part, '; ' ORDER BY part) FROM unnest(parts) part);
END $$;
CREATE FUNCTION pg_temp.try(VARIADIC queries text[]) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT concat_ws(' | ', plain, CASE WHEN plain IS DISTINCT FROM pg_temp.answer(query, true) THEN 'DIFFERS' END, pg_temp.shape(query))
	FROM unnest(queries) query, pg_temp.answer(query, false) plain $$;
SET test.params = '{"label": "Depot", "type": "SKIP", "two": 2, "key": "k", "none": null, "keys": [5, 5, 7]}';

-- Labels and types
SELECT pg_temp.try(
	$$MATCH (a)-->() WHERE $label IN labels(a) RETURN count(*) AS n$$,
	$$MATCH (a)-->() WITH labels(a) AS ls WHERE any(l IN ls WHERE l = 'Depot' OR l = 'Sign') RETURN count(*) AS n$$,
	$$MATCH ()-[r]->() WHERE type(r) = $type RETURN count(*) AS n$$,
	$$MATCH ()-[r:!HAS]->() WHERE NOT type(r) IN ['NEXT', 'SKIP'] RETURN count(*) AS n$$,
	$$MATCH ()-[r]->() WITH type(r) AS t, count(*) AS n WHERE t = 'SKIP' OR t = 'STORES' RETURN n ORDER BY n$$);
-- A null in the list makes NOT IN unknown, and a LIMIT chooses before the condition.
SELECT pg_temp.answer($$MATCH ()-[r]->() WHERE NOT type(r) IN ['NEXT', null] RETURN count(*) AS n$$, true),
	pg_temp.answer($$MATCH ()-[r]->() WITH r ORDER BY type(r) LIMIT 9 WITH r WHERE type(r) = 'SKIP' RETURN count(*) AS n$$, true);

-- Ends and keys
SELECT pg_temp.try(
	$$MATCH ()-[r:NEXT]->(b) WHERE properties(startNode(r))[$key] = 7 RETURN b.k AS n$$,
	$$MATCH (a {k: 10})-[r:NEXT]-(b) WHERE endNode(r) = a RETURN b.k AS n$$,
	$$MATCH (a {k: 10})-[:NEXT]->(b), (c)-[:NEXT]-(d) WHERE elementId(b) = elementId(c) RETURN d.k AS n$$,
	$$MATCH (a)-[:NEXT]->(b) UNWIND $keys AS k FILTER a.k = k RETURN b.k AS n ORDER BY n$$,
	$$MATCH (a)-[:NEXT]-(b) WITH a, sum(b.k) AS n WHERE a.k = 10 RETURN n$$,
	$$MATCH ()-[r]->() WHERE id(r) > $two AND 4.5 >= id(r) RETURN id(r) AS n ORDER BY id(r) LIMIT 5$$);
SELECT pg_temp.answer(format('MATCH (a) WHERE id(a) %s RETURN count(*) AS n', test), true)
FROM unnest(ARRAY['< 3.0', '<= 2.5', '< 1e30', '> -1e30', '> 1e30', '< NaN', '> "a"', '>= $none', '> 3334.5']) test;

-- Aliases that double at each step are not written out.
SELECT pg_temp.answer('MATCH (d:Depot) LET x0 = d.k ' || string_agg(format('LET x%s = coalesce(x%s, x%2$s) ', i, i - 1), '' ORDER BY i) ||
	'FILTER x40 IS NULL RETURN count(*) AS n', true) FROM generate_series(1, 40) i;

-- Lengths and steps
SELECT pg_temp.try(
	$$MATCH p = ({k: 10})-[:NEXT|SKIP*..9]->() WHERE length(p) <= $two RETURN count(*) AS n$$,
	$$MATCH p = ({k: 10})-[:NEXT*..9]->()-[:HAS]->() WITH size(nodes(p)) AS s WHERE 3 < s <= 6 RETURN count(*) AS n$$,
	$$MATCH ({k: 10})(-[rs:NEXT]->()-[:NEXT]->()){1,9}() WHERE size(rs) = 3 RETURN count(*) AS n$$,
	$$MATCH p = ({k: 10})(-[:NEXT]->()-[:NEXT]->()){1,9}() WHERE length(p) = 5 RETURN count(*) AS n$$,
	$$MATCH p = ({k: 10})-[*..4]->() WHERE all(r IN relationships(p) WHERE type(r) = 'NEXT') RETURN count(*) AS n$$,
	$$MATCH p = ({k: 10})-[*..4]->() FILTER NOT any(v IN nodes(p) WHERE v:Sign OR v.k = 13) RETURN count(*) AS n$$);
-- A selector chooses first, but shortestPath() searches under the condition.
SELECT pg_temp.try(
	$$MATCH p = ANY SHORTEST ({k: 10})-[:NEXT|SKIP]->{1,9}({k: 13}) WHERE 2 <= length(p) <= 4 RETURN count(*) AS n$$,
	$$MATCH p = shortestPath(({k: 10})-[:NEXT|SKIP*..9]->({k: 13})) WHERE 2 <= length(p) <= 4 RETURN length(p) AS n$$,
	$$MATCH p = ANY SHORTEST ({k: 10})-[rs]->{1,9}({k: 13}) WHERE none(r IN rs WHERE r:SKIP) RETURN count(*) AS n$$,
	$$MATCH p = shortestPath(({k: 10})-[rs*..9]->({k: 13})) WHERE NOT any(r IN rs WHERE r:SKIP) RETURN length(p) AS n$$);

-- Alternatives and lists.  A match that passes two alternatives, or is twice in a list, counts once.
SELECT pg_temp.try(
	$$MATCH (a)-[:NEXT]->(b) WHERE a.k = 5 OR b.k IN [6, 9] RETURN a.k AS n ORDER BY n$$,
	$$MATCH (a)-[:NEXT]->(b) WHERE a.missing = 5 AND a.k = 5 OR b.k = 6 RETURN a.k AS n$$,
	$$MATCH (a)-[:NEXT]->(b) WHERE $none IS NULL OR b.k = $none RETURN count(*) AS n$$,
	$$UNWIND [9, null, 3] AS k MATCH (a)-[:NEXT]->(b) WHERE a.k = k OR b.k = k RETURN collect(k) AS n$$,
	$$MATCH (x {k: 5}), (y {k: 5}) MATCH (a)-[:NEXT]->(b) WHERE b IN [x, y] RETURN a.k AS n$$,
	$$MATCH (x)--() WHERE x.k IN [5, 6, 7] WITH collect(x) AS xs MATCH (a)-[:NEXT]->(b) WHERE a IN xs AND b IN xs
		RETURN a.k AS n ORDER BY n$$);

-- Subqueries that hold the only start
SELECT pg_temp.try(
	$$MATCH (a {k: 10}), (b:Stop) WHERE (a)-[:NEXT|SKIP]-{1,2}(b) RETURN count(*) AS n$$,
	$$MATCH (a) WHERE a.k IN [4, 6] WITH collect(a) AS xs MATCH (b) WHERE any(x IN xs WHERE (x)-[:NEXT]-(b)) RETURN b.k AS n ORDER BY n$$,
	$$MATCH (a:Stop) WHERE 13 IN [(a)-[:NEXT|SKIP]->(b) | b.k] RETURN a.k AS n ORDER BY n$$,
	$$MATCH (a:Stop) WHERE COUNT { (a)-[:NEXT|SKIP]->(b) WHERE b.k IN [11, 13] } = 2 RETURN a.k AS n$$,
	$$MATCH (a)-[:NEXT|SKIP]->(b) WITH a, collect(b.k) AS ks WHERE 13 IN ks RETURN size(ks) AS n ORDER BY a.k$$,
	$$CALL { MATCH (a)-[:NEXT]->() RETURN a UNION ALL MATCH (a)-[:SKIP]->() RETURN a } FILTER a.k = 10 RETURN count(*) AS n$$);

-- Optional matches and counts
SELECT pg_temp.try(
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[:NEXT]->(b) WITH a, b WHERE b.k = 5 RETURN a.k AS n$$,
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[r:HAS]->() WITH a, r WHERE r IS NULL RETURN [count(a), count(r)] AS n$$,
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[:HAS]->(s) WITH a, count(s) AS c WHERE c = 0 RETURN count(a) AS n$$,
	$$MATCH (a:Stop) WHERE size([(a)-[:HAS]->(s) | s.n]) < 1 RETURN max(a.k) AS n$$);
-- Here the null rows count: a property may be null in a match, and a zone has stops with and without a shortcut.
SELECT pg_temp.answer($$MATCH (a:Stop) OPTIONAL MATCH (a)-[:HAS]->(s) WITH s WHERE s.k IS NULL RETURN count(*) AS n$$, true),
	pg_temp.answer($$MATCH (a:Stop) OPTIONAL MATCH (a)-[r:SKIP]->() WITH a.zone AS z, count(r) AS c WHERE c = 0 RETURN count(*) AS n$$, true);

-- A condition that may fail is still counted without listing, or joined, and fails only on a match.
SELECT pg_temp.try(
	$$MATCH (a {k: 3})-[:NEXT]->()-[:HAS]->(s:Sign) WHERE 4 / s.n > 1 AND s.lit RETURN count(*) AS n$$,
	$$MATCH (a:Stop) WHERE NOT EXISTS { (a)-[:HAS]->(s:Sign) WHERE 4 / s.n > 1 } RETURN count(a.k) AS n$$,
	$$MATCH p = ({k: 10})-[:NEXT*..9]->() WHERE all(v IN nodes(p) WHERE v.k + 1 < 14) RETURN count(*) AS n$$);
SELECT pg_temp.shape($$MATCH (d:Depot) MATCH (d)-[:STORES]->(s) WHERE 4 / s.n > 1 RETURN count(*) AS n$$);
SELECT * FROM gql($$MATCH (d:Depot) MATCH (d)-[:STORES]->(s) WHERE 4 / s.n > 1 RETURN count(*) AS n$$);
SELECT * FROM gql($$MATCH (d:Depot) OPTIONAL MATCH (d)-[:STORES]->(s) WHERE s.lit RETURN count(s) AS n$$);
SELECT * FROM gql($$MATCH (d:Depot) WHERE d.open = true MATCH (d)-[:STORES]->(s) WHERE 4 / s.n > 1 RETURN count(*) AS n$$);
SELECT * FROM gql($$MATCH (d:Depot) MATCH (d)-[:STORES]->(s)-[:NEXT]->() WHERE 4 / s.n > 1 RETURN count(*) AS n$$);
SELECT * FROM gql($$MATCH (d) WHERE EXISTS { (d)-->(s:Sign) WHERE 4 / s.n > 1 } RETURN count(*) AS n$$);
SELECT * FROM gql($$MATCH (d) WHERE NOT EXISTS { (d)-->(s:Sign) WHERE 4 / s.n > 1 } RETURN count(*) AS n$$);
SELECT * FROM gql($$MATCH (d:Stop) WHERE EXISTS { (d)-->(s:Sign) WHERE 4 / s.n > 1 } RETURN count(*) AS n$$);
SELECT * FROM gql($$MATCH (d:Depot) RETURN COUNT { (a:Stop) WHERE NOT EXISTS { (a)-->(s:Sign) WHERE 4 / s.n > 1 } } AS n$$);

-- No pattern finds a vertex that the statement has deleted, even if a condition names it.
SELECT * FROM gql($$CREATE (a:Gone) DELETE a WITH a MATCH (b) WHERE b = a RETURN count(*) AS n$$);
SELECT * FROM gql($$CREATE (a:Gone) DELETE a WITH a MATCH (a), (b) WHERE id(a) = id(b) RETURN count(*) AS n$$);
SELECT * FROM gql($$CREATE (a:Gone), (z:Kept {k: 1}) CALL (a) { DELETE a } UNWIND [a, z] AS x
	OPTIONAL MATCH (b) WHERE b IN [x] RETURN collect([b.k]) AS n$$);
SELECT * FROM gql($$CREATE (a:Gone) DELETE a RETURN EXISTS { MATCH (b)-[*0..1]-() WHERE b = a } AS n$$);
SELECT * FROM gql($$CREATE (a:Gone) DELETE a WITH a MATCH ()-[*0..1]->(b) WHERE id(a) = id(b) RETURN count(*) AS n$$);

-- Any function of a type or of labels
SELECT pg_temp.try(
	$$MATCH ()-[r]->() WHERE toLower(type(r)) = 'skip' RETURN count(*) AS n$$,
	$$MATCH ()-[r]->() WHERE type(r) STARTS WITH 'S' RETURN type(r) AS n ORDER BY n DESC LIMIT 2$$,
	$$MATCH (:Stop {k: 0})-[rs*1..3]->() WHERE all(r IN rs WHERE type(r) =~ '^N') RETURN count(*) AS n$$,
	$$MATCH (a)-->() WHERE 'depot' IN [l IN labels(a) | toLower(l)] RETURN count(*) AS n$$,
	$$MATCH ()-[r]->() WHERE size(type(r)) > 9 RETURN count(*) AS n$$,
	$$UNWIND ['SKIP', 'STORES', 'SKIP'] AS t MATCH ()-[r]->() WHERE type(r) = t RETURN count(*) AS n$$,
	$$MATCH (a)-->() UNWIND labels(a) AS l FILTER l = 'Depot' RETURN count(*) AS n$$);
SELECT * FROM gql($$MATCH ()-[r]->() WHERE 1 / (size(type(r)) - 6) = 0 RETURN count(*) AS n$$);
-- A plan that is older than a name still finds it.
PREPARE named AS SELECT * FROM gql($$MATCH (a)-[r]->() WHERE toLower(type(r)) = 'stores' AND toLower(labels(a)[0]) = 'depot'
	RETURN count(*) AS n$$) OFFSET 0;
EXECUTE named;
BEGIN;
SELECT * FROM gql($$MATCH (a:Depot) CREATE (a)-[:Stores]->(a)$$);
EXECUTE named;
ROLLBACK;
BEGIN;
SELECT * FROM gql($$CREATE (a:DEPOT)-[:STORES]->(a)$$);
EXECUTE named;
ROLLBACK;

-- Maps, lists and choices around a condition
SELECT pg_temp.try(
	$$MATCH (a)-[r]->() WITH {edge: r, k: a.k} AS row WHERE row.edge:SKIP RETURN count(*) AS n$$,
	$$MATCH (a:Stop)-[:NEXT]->(b) WITH b, a {.k} AS row WHERE row.k = 7 RETURN b.k AS n$$,
	$$MATCH ()-[r]->() WHERE CASE type(r) WHEN 'NEXT' THEN 1 WHEN 'HAS' THEN null ELSE 2 END > 1 RETURN count(*) AS n$$,
	$$MATCH (a:Stop)-[:NEXT]->(b:Stop) WHERE [a.k, b.zone] IN [[7, 2], [8, 1], [9, null]] RETURN b.k AS n$$,
	$$MATCH (a:Stop)-[:NEXT]->(b:Stop) WHERE a.k = 7 XOR b.k IN [8, 9] RETURN b.k AS n$$,
	$$MATCH (a:Stop)-[:NEXT]->(b:Stop) UNWIND [a, b] AS x FILTER x.k = 5 RETURN count(*) AS n$$,
	$$MATCH p = (:Stop)-[:NEXT]->(:Stop)-[:SKIP]->(c) WHERE nodes(p)[1].k = 10 RETURN c.k AS n$$);

-- Tests on a path's items, however they are listed
SELECT pg_temp.try(
	$$MATCH p = (:Stop {k: 0})-[*1..3]->() WHERE all(t IN [r IN relationships(p) | type(r)] WHERE t = 'NEXT') RETURN count(*) AS n$$,
	$$MATCH p = (:Stop {k: 0})-[*1..3]->() WHERE size([r IN relationships(p) WHERE r:NEXT]) = length(p) RETURN count(*) AS n$$,
	$$MATCH p = (:Stop {k: 0})-[:NEXT*1..4]->() WHERE NOT 3 IN [x IN nodes(p) | x.k] RETURN count(*) AS n$$,
	$$MATCH p = (:Stop {k: 0})-[:NEXT*1..4]->() WHERE all(x IN nodes(p)[1..-1] WHERE x.zone > 0) RETURN count(*) AS n$$,
	$$MATCH p = (:Stop {k: 0})-[:NEXT|SKIP*4]-() WHERE all(x IN nodes(p) WHERE single(y IN nodes(p) WHERE y = x)) RETURN count(*) AS n$$);

-- Null rows that no aggregate counts, and groups that need a certain row
SELECT pg_temp.try(
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[r:SKIP]->(b) RETURN count(r) + max(b.zone) AS n$$,
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[r:SKIP]->(b) RETURN count(r) + count(*) AS n$$,
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[:SKIP]->(b) WITH a.zone AS z, collect(b.k) AS ks WHERE 13 IN ks RETURN size(ks) AS n$$,
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[:SKIP]->(b) WITH a.zone AS z, max(b.k) AS k, count(*) AS n WHERE k = 1993 RETURN n$$,
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[r:SKIP]->() WITH a, head(collect(r)) AS r WHERE r IS NOT NULL RETURN count(*) AS n$$,
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[r:SKIP]->() WITH a, sum(r.w) AS w WHERE w >= 0 RETURN count(*) AS n$$,
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[:HAS]->(s) WITH a, coalesce(s.n, 0) AS k WHERE k = 4 RETURN count(*) AS n$$,
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[:HAS]->(s) WITH a, coalesce(s.n, 0) AS k WHERE k = 0 RETURN count(*) AS n$$,
	$$MATCH (a:Stop)-->(b:Stop) WITH a, collect(b.k) AS ks WHERE 13 IN ks OR 21 IN ks RETURN size(ks) AS n ORDER BY a.k$$,
	$$MATCH (a:Stop)-->(b:Stop) WITH a, sum(CASE WHEN b.k = 13 THEN 1 ELSE 0 END) AS c WHERE c > 0 RETURN a.k AS n ORDER BY n$$,
	$$MATCH (a:Stop)-[:SKIP]->(b) WITH a, sum(CASE WHEN b.k = 13 THEN 1 ELSE -1 END) AS c WHERE c <> 0 RETURN count(*) AS n$$,
	$$MATCH (a:Stop) WHERE head([(a)-[:NEXT]->(b:Stop) | b.k]) = 13 RETURN a.k AS n$$,
	$$MATCH (a:Stop) OPTIONAL MATCH (a)-[r:NEXT]->(:Stop {k: 5}) OPTIONAL MATCH (a)-[s:SKIP]->(:Stop {k: 13})
		WITH * WHERE r IS NOT NULL OR s IS NOT NULL RETURN a.k AS n ORDER BY n$$);

-- An index finds all that a conversion could make equal, and what it fails on.
SELECT * FROM gql('CREATE INDEX FOR (c:Code) ON (c.v)');
SELECT * FROM gql($$UNWIND range(10, 2000) + [5, 5.0, 5.5, -0.5, '5', ' 5.9', true, 0.0 / 0.0, 5.10M] AS v CREATE (:Code {v: v})$$);
ANALYZE conditions.vertex;
SELECT pg_temp.answer(query, false), pg_temp.answer(query, true),
	EXISTS (SELECT FROM gql('EXPLAIN ' || query) g WHERE g->>'plan' ~ 'Index Cond.*''v''')
FROM unnest(ARRAY['toString(c.v) = "5"', 'toString(c.v) IN ["5.0", "true", "NaN", "5.10", "1e9999999", 12]', 'toInteger(c.v) = 5', '0 = toInteger(c.v)',
	'toInteger(c.v) IN [1, 10]', 'toInteger(c.v) < 6', '1999 <= toInteger(c.v)']) condition,
	concat('MATCH (c:Code) WHERE ', condition, ' RETURN count(*) AS n') query;
SELECT * FROM gql($$MATCH (c:Code) WHERE toFloat(c.v) = 5.5 RETURN count(*) AS n$$);
-- Likewise for arithmetic, and for a comparison under NOT, which NaN passes.
SELECT * FROM gql('CREATE INDEX FOR (t:Time) ON (t.v)');
SELECT * FROM gql($$UNWIND range(-5000, 5000) + [5.0, 5.5, -0.5, 0.0 / 0.0, 1.0 / 0.0, 5.10M, null] AS v CREATE (:Time {v: v})$$);
ANALYZE conditions.vertex;
SELECT condition, pg_temp.answer(query, false), pg_temp.answer(query, true),
	EXISTS (SELECT FROM gql('EXPLAIN ' || query) g WHERE g->>'plan' ~ 'Index Cond.*''v''')
FROM unnest(ARRAY['t.v + 1 = 6', '4990 - t.v < 0', 't.v / 10 = 0', 't.v / -10 = 3', 't.v * -2 >= 9990', '-t.v > 4998', 'abs(t.v - 5) <= 0.5',
	'(t.v - 1) * 0.1 = 0.4', 'NOT t.v <= 4998', 'NOT t.v + 1 > -4998', 'floor(t.v / 2.0) = 2', 't.v * 0 = 0', 't.v + 1 > 0', 't.v % 1000 = 1']) condition,
	concat('MATCH (t:Time) WHERE ', condition, ' RETURN count(*) AS n') query;
SELECT pg_temp.try($$MATCH (s:Stop {k: 7}), (t:Time) WHERE abs(t.v - s.k) < 2 RETURN count(*) AS n$$);
-- The first rows by what is computed from an indexed property are found in its index, nulls and NaN among them.
SELECT key, pg_temp.answer(query, false), pg_temp.answer(query, true),
	EXISTS (SELECT FROM gql('EXPLAIN ' || query) g WHERE g->>'plan' ~ 'BitmapOr')
FROM unnest(ARRAY['-t.v', '100 - t.v DESC', 't.v / 4, t.v DESC', 'coalesce(t.v, -4998.5)', 'toFloat(t.v) NULLS FIRST', 'abs(t.v), t.v']) key,
	concat('MATCH (t:Time) RETURN coalesce(t.v, "none") AS n ORDER BY ', key, ' SKIP 1 LIMIT 4') query;

-- The greatest value answers whether there is a greater one.  A value of another kind, NaN and null have none above them.
SELECT * FROM gql($$UNWIND range(1, 300) + [300.0, -2.5, null] AS v CREATE (:Mark {v: v})$$);
SELECT * FROM gql('CREATE INDEX FOR (m:Mark) ON (m.v)');
CREATE FUNCTION pg_temp.extremes() RETURNS SETOF text LANGUAGE sql AS $f$
	SELECT concat_ws('|', pg_temp.answer(query, false), pg_temp.answer(query, true), EXISTS (SELECT FROM gql('EXPLAIN ' || query) g WHERE g->>'plan' ~ 'InitPlan'))
	FROM unnest(ARRAY['NOT EXISTS { (o:Mark) WHERE o.v > m.v }', 'NOT EXISTS { (o:Mark) WHERE o <> m AND m.v > o.v }',
		'NOT EXISTS { (o:Mark) WHERE o <> m AND o.v >= m.v }', 'EXISTS { (o:Sign) WHERE o.n >= m.v }', 'NOT EXISTS { (o:None) WHERE o.v < m.v }']) condition,
		concat('MATCH (m:Mark) WHERE ', condition, ' RETURN count(*) AS n') query $f$;
SELECT pg_temp.extremes();
SELECT * FROM gql($$UNWIND ['a', 'b', 0.0 / 0.0, [1]] AS v CREATE (:Mark {v: v})$$);
SELECT pg_temp.extremes();
-- The errors are still raised.
SELECT * FROM gql($$MATCH (t:Time) WHERE t.v * 9000000000000000 = 0 RETURN count(*) AS n$$);
SELECT * FROM gql($$MATCH (t:Time) WHERE t.v / 0 = 7000 RETURN count(*) AS n$$);
SELECT * FROM gql($$CREATE (:Time {v: 'noon'})$$);
SELECT * FROM gql($$MATCH (t:Time) WHERE t.v - 1 = 5 RETURN count(*) AS n$$);
-- That failure lets no row of the next statement pass.
SELECT * FROM gql($$MATCH (s:Stop) WHERE s.k > 0 AND s.k - 1 = 0.0 / 0.0 RETURN count(*) AS n$$);

-- A narrow range is measured in its index, and a search for a longer text is taken to leave few rows.
SELECT condition, substring(min(g->>'plan') FILTER (WHERE g->>'plan' ~ 'Scan.* on vertex ') FROM 'rows=(\d+)')::int < 100
FROM unnest(ARRAY['t.v > 4980', '10 < t.v <= 30', 't.v > 0', 't.v CONTAINS "noon"', 't.v ENDS WITH "n"']) condition,
	gql('EXPLAIN MATCH (t:Time) WHERE ' || condition || ' RETURN t.v') g GROUP BY condition ORDER BY condition COLLATE "C";

-- A test on one of the first steps of a path prunes its search, unless some paths are too short to have that step.
SELECT pg_temp.try(
	$$MATCH p = (:Stop {k: 0})-[*1..4]-() WHERE nodes(p)[1].k = 3 RETURN count(*) AS n$$,
	$$MATCH p = (:Stop {k: 0})-[*2..4]-() WHERE type(relationships(p)[1]) = 'HAS' RETURN count(*) AS n$$,
	$$MATCH p = (:Stop {k: 0})-[*1..4]-() WHERE nodes(p)[2].k IS NULL RETURN count(*) AS n$$);

-- Aggregates that all skip the same rows.  A sum of zeros is 0, and one of nothing is null.
SELECT pg_temp.try(
	$$MATCH (a:Stop)-[:NEXT]->(b) RETURN count(CASE WHEN a.k = 5 THEN b END) AS n$$,
	$$MATCH (a:Stop)-[:NEXT]->(b) RETURN [sum(CASE a.k WHEN 5 THEN b.k ELSE 0 END), max(CASE WHEN b.k = 9 THEN a.k END)] AS n$$,
	$$MATCH (a:Stop)-[:NEXT]->(b) RETURN [sum(CASE WHEN a.k = -1 THEN 1 ELSE 0 END), sum(CASE WHEN a.k = 3 THEN a.none END)] AS n$$,
	$$MATCH (a:Stop)-[:NONE]->(b) RETURN [sum(CASE WHEN a.k = 5 THEN 1 ELSE 0 END)] AS n$$,
	$$MATCH (a:Stop)-[:NEXT]->(b) RETURN [count(CASE WHEN a.k = 5 THEN 1 ELSE 0 END), count(CASE WHEN a.k = 5 THEN 1 END)] AS n$$,
	$$MATCH ()-[r]->() RETURN sum(CASE WHEN type(r) = 'SKIP' THEN r.w ELSE 0 END) AS n$$);

-- An OR of starts before a write, and writes that a repeated row makes no difference to.
BEGIN;
SELECT bool_or(g->>'plan' ~ 'Append') FROM gql($$EXPLAIN MATCH (a:Stop)-[:NEXT]->(b:Stop) WHERE a.k = 5 OR b.k IN [6, 9] SET a.hits = 1$$) g;
SELECT * FROM gql($$MATCH (a:Stop)-[:NEXT]->(b:Stop) WHERE a.k = 5 OR b.k IN [6, 9] SET a.hits = coalesce(a.hits, 0) + 1 RETURN a.k, a.hits ORDER BY a.k$$);
SELECT change, EXISTS (SELECT FROM gql('EXPLAIN MATCH (:Stop {k: 0})-[*1..4]-(b:Stop) ' || change) g WHERE g->>'plan' ~ 'breadth-first')
FROM unnest(ARRAY['SET b.m = coalesce(b.m, b.k)', 'SET b.m = coalesce(b.m, 0) + 1', 'SET b.m = coalesce(b.m, 1), b.z = b.m',
	'SET b.m = COUNT { (b)--(c) WHERE c.k > 1 }', 'SET b.m = COUNT { (b)--(c) WHERE c.m > 1 }', 'SET b.m = COUNT { (b)--(:Seen) }, b:Seen',
	'MERGE (g:Line {name: "a"}) MERGE (b)-[:ON]->(g)', 'MERGE (g:Line {name: b.k}) MERGE (b)-[:ON]->(g)']) change;
ROLLBACK;

SELECT * FROM gql($$CREATE (:Code {v: 1e30})$$);
SELECT * FROM gql($$MATCH (c:Code) WHERE toInteger(c.v) = 5 RETURN count(*) AS n$$);
SELECT * FROM gql($$CREATE (:Code {v: {}})$$);
SELECT * FROM gql($$MATCH (c:Code) WHERE toString(c.v) = '5' RETURN count(*) AS n$$);
SELECT * FROM gql('DROP GRAPH conditions');
