-- The B-trees of users' tables are read page by page, and must give what SQL finds in them.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE SCHEMA trees;
SET search_path = trees, public;

-- Half of the uuids share their first eight bytes.
CREATE FUNCTION key_of(n int, type text) RETURNS text LANGUAGE sql IMMUTABLE RETURN CASE
	WHEN type <> 'uuid' THEN (n - 100)::text
	WHEN n % 2 = 0 THEN md5(n::text)
	ELSE '80000000000000ff' || left(md5(n::text), 16) END;

-- Vertex 0 has edges over several leaves, many of them parallel.  Some ends are null or missing.
CREATE PROCEDURE build(type text, direction text) LANGUAGE plpgsql AS $f$
BEGIN
	EXECUTE format($$
		CREATE TABLE v (id %1$s PRIMARY KEY, n int);
		CREATE TABLE e (s %1$s, t %1$s, w int);
		CREATE INDEX ON e (s %2$s, t) INCLUDE (w);
		CREATE INDEX ON e (t);
		INSERT INTO v SELECT key_of(n, %1$L)::%1$s, n FROM generate_series(0, 999) n;
		INSERT INTO e SELECT key_of(CASE WHEN i %% 2 = 0 THEN 0 ELSE nullif(i * 7 %% 1010, 7) END, %1$L)::%1$s,
			key_of(CASE WHEN i %% 3 = 0 THEN 1 ELSE nullif(i * 13 %% 1010, 26) END, %1$L)::%1$s, nullif(i %% 5, 0)
			FROM generate_series(1, 4000) i$$, type, direction);
	PERFORM gql('CREATE PROPERTY GRAPH g VERTEX TABLES (v) EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (t) REFERENCES v)');
END $f$;

CREATE FUNCTION answers() RETURNS SETOF text LANGUAGE plpgsql SET gql.graph = g AS $f$
BEGIN
	RETURN QUERY SELECT format('%s %s %s', count(*), sum(a.n * 3 + b.n), sum(w)) FROM e JOIN v a ON a.id = s JOIN v b ON b.id = t;
	FOR arrays IN 0..1 LOOP
		PERFORM set_config('gql.enable_adjacency_arrays', arrays::text, true);
		RETURN QUERY SELECT format('%s %s %s', r->'c', r->'n', r->'w') FROM unnest(ARRAY[
			'MATCH (a) WITH a SKIP 0 MATCH (a)-[x]->{1}(b) WITH a, b, x[0] AS e',
			'MATCH (b) WITH b SKIP 0 MATCH (b)<-[x]-{1}(a) WITH a, b, x[0] AS e',
			'MATCH (a)-->(b) WITH DISTINCT a, b SKIP 0 MATCH (a)-[e]->(b)']) start,
			gql(start || ' RETURN count(*) AS c, sum(a.n * 3 + b.n) AS n, sum(e.w) AS w') r;
	END LOOP;
END $f$;

-- Each line is one answer, and how many of the seven ways gave it.
SELECT format($$CALL build(%L, %L)$$, type, direction), 'SELECT a, count(*) FROM answers() a GROUP BY 1',
	'VACUUM ANALYZE v, e', 'SELECT a, count(*) FROM answers() a GROUP BY 1',
	'DELETE FROM e WHERE w = 1', 'UPDATE e SET w = 9 WHERE w = 2', 'DELETE FROM v WHERE n % 50 = 3',
	'SELECT a, count(*) FROM answers() a GROUP BY 1', $$SELECT FROM gql('DROP GRAPH g')$$, 'DROP TABLE v, e'
FROM (VALUES ('smallint', ''), ('integer', ''), ('bigint', ''), ('uuid', ''), ('integer', 'DESC')) c (type, direction)
\set ECHO none
\gexec
\set ECHO all

SET client_min_messages = warning;
DROP SCHEMA trees CASCADE;
