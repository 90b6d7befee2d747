-- Tagged values that SQL stores in another spelling than ours.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH spelt');
SET gql.graph = spelt;
SET timezone = 'UTC';

-- Each reads as the same parameter does, unless that depends on the session's zone or on today's date.
CREATE TEMP TABLE spelling AS
SELECT place AS id, jsonb_build_object(pair[1], pair[2]) AS tagged
FROM unnest(ARRAY[
	'$datetime=2024-01-15T10:30:00+00:00', '$datetime=20240115t103000,50z', '$datetime= 2024-01-15 10:30-05 ',
	'$datetime=2024-07-15T10:30[Europe/Paris]', '$datetime=2024-07-15T10:30+02:00[europe/paris]',
	'$localdatetime=2024-01-15 10:30:00', '$localdatetime=2024-01-15', '$date=2024-W03-1', '$date=20240115',
	'$time=10:30:00+00', '$time=10:30+01:00[Europe/Paris]', '$localtime=T103000.000', '$duration=P2W',
	'$duration=-PT90M', '$datetime=2024-01-15T10:30', '$time=10:30', '$time=10:30[Europe/Paris]'
]) WITH ORDINALITY s(spelt, place), string_to_array(spelt, '=') pair;
INSERT INTO spelt.vertex (id, properties) SELECT 1000 + id, jsonb_build_object('at', tagged) FROM spelling;
SELECT r FROM spelling, gql('MATCH (v) WHERE id(v) = $id RETURN v.at AS at, coalesce(v.at IN [$at], false) AS same',
	jsonb_build_object('id', 1000 + id, 'at', tagged)) r ORDER BY id;
TRUNCATE spelt.vertex CASCADE;

-- A map that only looks like a tag stays a map.
SELECT gql($$CREATE (:M {a: {`$date`: '20240115'}, b: [{`$datetime`: '2024-01-15T10:30+00:00'}], `$date`: '2024'})$$);
SELECT * FROM gql('MATCH (m:M) RETURN properties(m) AS m');

-- Searches find the spellings of PostgreSQL and of common drivers, and gql.check() lists them with the others.
INSERT INTO spelt.vertex (labels, properties)
SELECT '{E}', jsonb_build_object('at', jsonb_build_object('$datetime', spelt))
FROM (VALUES (timestamptz '2024-01-15 10:30Z'), ('2024-01-15 10:30:01.25Z')) t(at),
	unnest(ARRAY[to_jsonb(at) #>> '{}', to_char(at, 'YYYY-MM-DD HH24:MI:SS') || rtrim(to_char(at, '.US'), '.0') || '+00',
		to_char(at, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')]) spelt;
SET enable_seqscan = off;
SET enable_indexscan = off;
SELECT * FROM gql($$MATCH (e {at: datetime('2024-01-15T10:30Z')}) RETURN count(*)$$);
SELECT * FROM gql($$MATCH (e) WHERE e.at IN [datetime('2024-01-15T10:30:01.25Z')] RETURN count(*)$$);
SELECT * FROM gql($$MERGE (e:E {at: datetime('2024-01-15T10:30Z')}) RETURN count(*)$$);
RESET enable_indexscan;
INSERT INTO spelt.vertex (labels, properties) VALUES ('{E}', '{"at": {"$datetime": "20240115T1030Z"}}');
SELECT problem, detail, count(*) FROM gql.check() GROUP BY 1, 2;

-- A declared index finds any spelling.
SELECT gql('CREATE INDEX at FOR (e:E) ON (e.at)');
SELECT * FROM gql($$MATCH (e:E {at: datetime('2024-01-15T10:30Z')}) RETURN count(*)$$);
SELECT * FROM gql($$MERGE (e:E {at: datetime('2024-01-15T10:30Z')}) RETURN count(*)$$);
SELECT gql('DROP INDEX at');

-- The cure
SELECT gql('MATCH (v) WHERE id(v) IN $ids SET v = properties(v)', jsonb_build_object('ids', jsonb_agg(id)))
FROM gql.check() WHERE problem = 'malformed_properties' AND relation = 'vertex';
SELECT count(*) FROM gql.check();
SELECT * FROM gql($$MATCH (e {at: datetime('2024-01-15T10:30Z')}) RETURN count(*)$$);

SELECT gql('DROP GRAPH spelt');
