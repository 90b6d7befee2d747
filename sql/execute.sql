\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse
-- The envelope, without the counts of pages.
CREATE FUNCTION pg_temp.run(query text, params jsonb DEFAULT '{}', options jsonb DEFAULT '{}') RETURNS jsonb
	LANGUAGE sql AS $$ SELECT gql.execute(query, params, options) #- '{stats,db_hits}' #- '{mutation_stats,db_hits}' $$;
CREATE FUNCTION pg_temp.changes(query text) RETURNS jsonb LANGUAGE sql AS $$
	SELECT jsonb_object_agg(key, value) FROM jsonb_each(pg_temp.run(query)->'mutation_stats')
	WHERE value NOT IN ('0', 'null', '[]') $$;
CREATE FUNCTION pg_temp.state(query text, params jsonb, options jsonb) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN gql.execute(query, params, options)->'rows';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

SELECT pg_temp.run('CREATE GRAPH envelope') - 'stats' - 'mutation_stats';
SET gql.graph = envelope;
SELECT pg_temp.run($$CREATE (a:P:Q {name: 'Ada', age: 36})-[:K {w: 1}]->(:P {name: 'Bo', age: 20}), (:P {name: 'Cy'})
	RETURN a.name AS name$$);
SELECT pg_temp.run('MATCH (p:P) WHERE p.age > $least RETURN p.name, 1.0 AS one, p', '{"least": 30}');
SELECT gql.execute('MATCH p = ()-[e]->() RETURN {p: p, e: [e]} AS x', options => '{"compact_rows": false}')->'rows';
SELECT gql.execute('SHOW INDEXES')->'columns', gql.execute('RETURN 1', NULL, NULL)->'rows';
SELECT (s->>'db_hits')::int > 0, (s->>'elapsed_us')::int >= 0
FROM jsonb_extract_path(gql.execute('MATCH (p) RETURN p.name', '{}', '{"profile": true}'), 'stats') s;

-- Counters of writes
SELECT pg_temp.changes('MATCH (p:P) SET p.seen = true, p:R REMOVE p.age, p:Q');
SELECT pg_temp.changes('MATCH ()-[e]->() UNWIND [1, 2] AS i SET e.w = i');
SELECT pg_temp.changes('OPTIONAL MATCH (n:None) DELETE n');
SELECT pg_temp.changes('UNWIND [1, 1, 2] AS k MERGE (:M {k: k})');
SELECT pg_temp.changes($$MATCH (p:P {name: 'Ada'}) DETACH DELETE p RETURN 1 LIMIT 0$$);

-- Plans
SELECT p - 'read' - 'mutation', p->'read'->>0 LIKE 'Stage 1: Query', p->'mutation'
FROM jsonb_extract_path(gql.execute('MATCH (m:M) SET m.x = 1', '{}', '{"include_plan": true, "max_rows": 5}'), 'plan') p;
SELECT p->'notes', p->'mutation', p->>'read' LIKE '%actual time%'
FROM jsonb_extract_path(gql.execute('MATCH (m:M) RETURN m ORDER BY m.k LIMIT 1', '{}',
	'{"include_plan": true, "profile": true}'), 'plan') p;
SELECT e->'kind', e->'rows', e->'mutation_stats', e->'plan'->'mutation' FROM gql.execute('EXPLAIN CREATE (:X {k: $k})') e;

-- Vectors
SELECT gql.execute('CREATE (v:V {k: 1, short: [0.5], e: [i IN range(1, 64) | i / 2.0]}) RETURN v, size(v.e)') #- '{rows,0,0,id}'->'rows';
SELECT o, jsonb_array_length(r #> '{0,0,nodes,0,properties,e}'), jsonb_array_length(r #> '{0,1}')
FROM unnest('{"{}", "{\"include_vectors\": true}"}'::jsonb[]) o,
	jsonb_extract_path(gql.execute('MATCH p = (v:V) RETURN p, v.e', '{}', o), 'rows') r;

-- Options
SELECT pg_temp.state('RETURN 1', '{}', o::jsonb) FROM unnest(ARRAY['[]', '{"maxRows": 1}', '{"max_rows": "1"}',
	'{"max_rows": -1}', '{"max_rows": 1.5}', '{"profile": 1}', '{"mode": "write"}', '{"cursor": 1}',
	'{"max_rows": 1e30, "cursor": null, "mode": null, "max_skip": null}']) o;
SELECT pg_temp.state(NULL, '{}', '{}');
SELECT pg_temp.state('RETURN $x', '{}', '{}');

-- Cursors: the pages together are the result, and their keys are in its order.
SELECT * FROM gql($$UNWIND range(1, 60) AS i
	CREATE (:N {i: i, tie: i % 3, gap: CASE WHEN i % 4 > 0 THEN i % 7 END,
		mixed: [1, 1.0, 2.5, 'a', "b'\\", true, [1, null], {a: 1}, date('2020-01-01'), null, 0.0 / 0.0, duration('P1D')][i % 12]})$$);
CREATE FUNCTION pg_temp.pages(query text, params jsonb DEFAULT '{}') RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	page jsonb;
	rows jsonb = '[]';
BEGIN
	FOR i IN 1..100 LOOP
		page = gql.execute(query, params, jsonb_build_object('cursor', page->'next_cursor'));
		rows = rows || (page->'rows');
		EXIT WHEN page->>'next_cursor' IS NULL;
	END LOOP;
	RETURN rows;
END $$;
CREATE TEMP VIEW paged AS
SELECT query, jsonb_array_length(whole), bool_and(pg_temp.pages(query || ' LIMIT ' || size, '{"n": 4}') = whole)
FROM unnest(ARRAY[
	'MATCH (n:N) RETURN n.i ORDER BY n.tie',
	'MATCH (n:N) RETURN n.i ORDER BY n.gap',
	'MATCH (n:N) RETURN n.i ORDER BY n.gap DESC',
	'MATCH (n:N) RETURN n.i ORDER BY n.gap NULLS FIRST, n.tie DESC',
	'MATCH (n:N) RETURN n.i ORDER BY n.gap DESC NULLS LAST SKIP 5',
	'MATCH (n:N) RETURN n.i ORDER BY n.mixed',
	'MATCH (n:N) RETURN n.i ORDER BY n.mixed DESC, n.gap',
	'MATCH (n:N) RETURN n ORDER BY n DESC',
	'MATCH (n:N) RETURN n.i ORDER BY id(n)',
	'MATCH (n:N) RETURN n.i ORDER BY toString(n.gap), n.i > 9, toFloat(n.tie)',
	'MATCH (n:N) RETURN n.gap, count(*) AS c, collect(n.i) ORDER BY c DESC',
	'MATCH (n:N) RETURN DISTINCT n.gap, n.tie ORDER BY n.tie',
	'MATCH (n:N) RETURN [x IN range(1, n.gap) | x] ORDER BY n.tie',
	'MATCH (n:N) UNWIND range(1, 3) AS i FILTER n.i < 9 RETURN n.i ORDER BY n.tie',
	'UNWIND [1, 1, 1, 1, 1, 1, 1, null, null, null, 2, 2] AS x RETURN x ORDER BY x SKIP 2',
	'MATCH (n:N) RETURN n.i',
	'MATCH (n:N) RETURN n.i SKIP $n']) WITH ORDINALITY q (query, position),
	jsonb_extract_path(gql.execute(query || ' LIMIT 1000', '{"n": 4}'), 'rows') whole,
	unnest(ARRAY['1', '7', '$n']) size
GROUP BY position, query, whole ORDER BY position;
SELECT * FROM paged;
SELECT * FROM gql('CREATE INDEX FOR (n:N) ON (n.gap)');
SELECT * FROM gql('CREATE INDEX FOR (n:N) ON (n.mixed)');
SET enable_sort = off;
SELECT bool_and(bool_and) FROM paged;
RESET enable_sort;
SELECT pg_temp.pages('MATCH (n:N) FILTER n.i < 6 WITH n ORDER BY n.i DESC LIMIT 2 RETURN n.i');
SELECT gql.execute(q)->'next_cursor' FROM unnest(ARRAY['MATCH (n:N) RETURN n.i', 'MATCH (n:N) RETURN n.i LIMIT 60',
	'MATCH (n:N) RETURN n.i LIMIT 0', 'MATCH (n:N) SET n.x = 1 RETURN n.i LIMIT 1']) q;

-- A late page reads no more than an early one, and changes before it do not move it.
SELECT * FROM gql('UNWIND range(1, 3000) AS i CREATE (:L {i: i})');
SELECT * FROM gql('CREATE INDEX FOR (n:L) ON (n.i)');
ANALYZE envelope.vertex;
\set query '''MATCH (n:L) RETURN n.i + $x ORDER BY n.i SKIP 2000 LIMIT 3'''
SELECT gql.execute(:query, '{"x": 0}')->>'next_cursor' AS cursor \gset
SELECT jsonb_build_object('cursor', :'cursor') AS options \gset
SELECT * FROM gql('MATCH (n:L) WHERE n.i IN [1, 2003] DELETE n');
SELECT e->'rows', (e #>> '{stats,rows_matched}')::int < 100 FROM gql.execute(:query, '{"x": 0, "unused": 1}', :'options') e;

-- Version 1.0 resumed by offset where an UNWIND gives the order.  This makes its token, on a little-endian machine.
CREATE FUNCTION pg_temp.old_cursor(query text, skip int) RETURNS jsonb LANGUAGE sql AS $$
	SELECT jsonb_build_object('cursor', string_agg(substr(checksum, i, 2), '' ORDER BY i DESC) || encode(place::bytea, 'hex'))
	FROM format('[%s, null]', skip) place, generate_series(1, 15, 2) i,
		encode(int8send(hashtextextended(place, hashtextextended(query, 'envelope'::regnamespace::oid::int8))), 'hex') checksum
	GROUP BY place $$;
SELECT second->'rows', gql.execute(q, '{}', jsonb_build_object('cursor', second->'next_cursor'))->'rows'
FROM unnest(ARRAY['UNWIND [3, 1, 2, 9, 7] AS k MATCH (n:N {i: k}) RETURN n.i LIMIT 2', 'UNWIND [3, 1, 2, 9, 7] AS k RETURN k LIMIT 2',
	'MATCH (n:N) WHERE n.i < 6 WITH n ORDER BY n.i DESC MATCH (m:N {i: n.i}) RETURN m.i LIMIT 2']) q,
	gql.execute(q, '{}', pg_temp.old_cursor(q, 2)) second;

-- Cursors that do not fit
SELECT pg_temp.state(:query, '{"x": 1}', :'options');
SELECT pg_temp.state(q, '{}', :'options')
FROM unnest(ARRAY['MATCH (n:L) RETURN n.i ORDER BY n.i LIMIT 3', 'RETURN 1', 'CREATE ()', 'SHOW GRAPHS']) q;
SELECT pg_temp.state(:query, '{"x": 0}', jsonb_build_object('cursor', c))
FROM unnest(ARRAY['', 'not a cursor', left(:'cursor', -2), :'cursor' || '00']) c;
SELECT pg_temp.state(:query, '{"x": 0}', :'options'::jsonb || '{"max_cursor_bytes": 8}');
SELECT pg_temp.state(:query, '{"x": 0}', '{"max_cursor_bytes": 8}');

SELECT * FROM gql('DROP GRAPH envelope');

-- A write that may have to start again gives whole elements too.
BEGIN;
SELECT gql.execute('CREATE GRAPH restarts') IS NOT NULL AS made;
SELECT FROM gql('USE restarts CREATE ({v: 1})');
SELECT gql.execute('USE restarts MATCH (n) WITH collect(n) AS all UNWIND all AS n
	SET n.v = 2 RETURN n') -> 'rows' AS rows;
ROLLBACK;
