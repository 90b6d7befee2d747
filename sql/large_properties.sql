-- A property is read from slices of a large row, wherever it lies in it.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH sliced');
SET gql.graph = sliced;
CREATE FUNCTION pg_temp.noise(bytes int) RETURNS text LANGUAGE sql
	AS $$SELECT left(string_agg(md5(i::text), ''), bytes) FROM generate_series(0, bytes / 32) i$$;

-- Keys are in the order of their lengths.  The later values cross from one row of TOAST into the next.
CREATE TEMP TABLE objects AS
SELECT jsonb_build_object('a', i, 'body', pg_temp.noise(5800 + i), 'empty', '', 'number', i * 1234567890123,
	'nested', jsonb_build_array(i, 'x', 0.5)) AS properties FROM generate_series(1, 150) i
UNION ALL SELECT jsonb_build_object('a', 0, 'body', pg_temp.noise(900000), 'number', -1)
UNION ALL SELECT jsonb_build_object('a', 0, 'body', repeat('tide ', 20000), 'number', -2)
UNION ALL SELECT jsonb_object_agg(md5(i::text), i) || '{"number": -3}' FROM generate_series(1, 2000) i
UNION ALL SELECT jsonb_build_object(pg_temp.noise(9000), 1, 'number', -4);
CREATE TEMP VIEW wrong AS
SELECT count(*) AS rows, count(*) FILTER (WHERE g.got IS DISTINCT FROM v.properties->g.key) AS wrong
FROM gql_table($$MATCH (v) UNWIND ['a', 'body', 'empty', 'number', 'nested', 'absent', 'c4ca4238a0b923820dcc509a6f75849b'] AS key
	RETURN id(v) AS id, key, v[key] AS got$$) g (id bigint, key text, got jsonb) JOIN sliced.vertex v USING (id);
INSERT INTO sliced.vertex (properties) TABLE objects;
TABLE wrong;

-- Not compressed, and in the places that a vacuum has freed.
ALTER TABLE sliced.vertex ALTER properties SET STORAGE EXTERNAL;
DELETE FROM sliced.vertex WHERE id % 2 = 0;
VACUUM sliced.vertex;
INSERT INTO sliced.vertex (properties) SELECT properties::text::jsonb FROM objects;
TABLE wrong;
REINDEX TABLE CONCURRENTLY sliced.vertex;
TABLE wrong;

DISCARD TEMP;
SELECT gql('DROP GRAPH sliced');
