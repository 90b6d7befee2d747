-- Both providers, with and without adjacency arrays, give the answers of plain SQL.
\pset format unaligned
\pset tuples_only on

SELECT * FROM gql('CREATE GRAPH providers');
SET gql.graph = providers;
SET jit = off;

-- A repeatable choice among 0 to n - 1.
CREATE FUNCTION providers.pick(seed bigint, n int) RETURNS int RETURN (hashint8(seed) & 2147483647) % n;

-- Labels come in runs and then interleave.  The first vertex is a hub; there are loops, parallel and undirected edges.
CREATE PROCEDURE providers.grow(base bigint, step bigint, vertices int, edges int) LANGUAGE sql AS $$
	INSERT INTO providers.vertex (id, labels, properties)
	SELECT base + i * step,
		CASE WHEN i < vertices / 3 THEN '{P}' WHEN i < vertices / 2 THEN '{Q}'
			ELSE (ARRAY['{}', '{P}', '{P,Q}', '{Q,P}'])[1 + providers.pick(i, 4)] END::text[],
		jsonb_build_object('k', i % 7)
	FROM generate_series(0, vertices - 1) i;
	INSERT INTO providers.edge (type, source, target, directed, properties)
	SELECT (ARRAY['A', 'A', 'B', 'C', repeat('long', 200)])[1 + providers.pick(3 * i, 5)], base + source * step,
		base + step * CASE WHEN i % 20 = 1 THEN source WHEN i % 20 = 2 THEN 1 ELSE providers.pick(3 * i + 1, vertices) END,
		i % 6 <> 0, jsonb_build_object('w', i % 5)
	FROM generate_series(1, edges) i,
		LATERAL (SELECT CASE WHEN i % 10 = 2 THEN 0 ELSE providers.pick(3 * i + 2, vertices) END) s (source);
$$;

-- Each way to walk each edge whose ends can be seen.
CREATE VIEW providers.step WITH (security_invoker) AS
	WITH edge AS (
		SELECT id, type, source, target, directed, properties FROM providers.edge
		WHERE source IN (SELECT id FROM providers.vertex) AND target IN (SELECT id FROM providers.vertex))
	SELECT source AS a, id AS e, target AS b, type, properties, CASE WHEN directed THEN '>' ELSE '~' END AS way FROM edge
	UNION
	SELECT target, id, source, type, properties, CASE WHEN directed THEN '<' ELSE '~' END FROM edge;

CREATE TABLE providers.cases (pattern text, sql text);
INSERT INTO providers.cases
SELECT format('(a%s)%s[e%s]%s(b) RETURN id(a) AS x, id(e) AS y, id(b) AS z', start, before, types, after),
	format('SELECT DISTINCT a, e, b FROM providers.step JOIN providers.vertex v ON v.id = a'
		' WHERE strpos(%L, way) > 0 AND %s AND %s', ways, type_test, start_test)
FROM (VALUES ('-', '->', '>'), ('<-', '-', '<'), ('~', '~', '~'), ('<-', '->', '<>'), ('~', '~>', '~>'),
		('<~', '~', '<~'), ('-', '-', '<~>')) d (before, after, ways),
	(VALUES ('', '', 'true', 'true'),
		(' {k: 0}', ':A|B', $$v.properties @> '{"k": 0}'$$, $$type IN ('A', 'B')$$),
		(':Q', ':!A', $$labels @> '{Q}'$$, $$type <> 'A'$$)) t (start, types, start_test, type_test);
INSERT INTO providers.cases VALUES
	('(a:P)-[e:A]->(b:P&!Q) RETURN a.k AS x, e.w AS y, b.k AS z',
	 $$SELECT a.properties->'k', s.properties->'w', b.properties->'k'
	   FROM providers.step s JOIN providers.vertex a ON a.id = s.a JOIN providers.vertex b ON b.id = s.b
	   WHERE type = 'A' AND way = '>' AND a.labels @> '{P}' AND b.labels @> '{P}' AND NOT b.labels @> '{Q}'$$),
	('(a)-[e:B]->(b)<-[f]-(a) RETURN id(a) AS x, id(e) AS y, id(f) AS z',
	 $$SELECT s.a, s.e, t.e FROM providers.step s JOIN providers.step t ON (t.a, t.b) = (s.a, s.b)
	   WHERE s.type = 'B' AND s.way = '>' AND t.way = '>' AND s.e <> t.e$$),
	('(a:Q)-[:A]->{2}(b:!%) RETURN id(a) AS x, id(b) AS y, 0 AS z',
	 $$SELECT s.a, t.b, 0 FROM providers.step s JOIN providers.step t ON t.a = s.b
	   JOIN providers.vertex a ON a.id = s.a JOIN providers.vertex b ON b.id = t.b
	   WHERE (s.type, s.way, t.type, t.way) = ('A', '>', 'A', '>') AND s.e <> t.e AND a.labels @> '{Q}' AND b.labels = '{}'$$);

-- Reports each answer that differs, and then whether any case had rows at all.
CREATE FUNCTION providers.compare() RETURNS SETOF text LANGUAGE plpgsql
SET gql.enable_direct_access = on SET gql.enable_adjacency_arrays = on SET enable_hashjoin = on
SET enable_mergejoin = off AS $$
DECLARE
	example record;
	wanted jsonb[];
	given jsonb[];
	filled int := 0;
BEGIN
	FOR example IN SELECT * FROM providers.cases LOOP
		SET LOCAL enable_hashjoin = on;
		EXECUTE format('SELECT ARRAY(SELECT to_jsonb(r) FROM (%s) r (x, y, z) ORDER BY 1)', example.sql) INTO wanted;
		filled := filled + (cardinality(wanted) > 0)::int;
		-- Nested loops make plans probe for each vertex.
		SET LOCAL enable_hashjoin = off;
		FOR setting IN 0..3 LOOP
			PERFORM set_config('gql.enable_direct_access', (setting / 2)::text, true),
				set_config('gql.enable_adjacency_arrays', (setting % 2)::text, true);
			given := ARRAY(SELECT * FROM gql('MATCH ' || example.pattern) ORDER BY 1);
			IF given <> wanted THEN
				RETURN NEXT format('differs with direct %s, arrays %s: %s', setting / 2, setting % 2, example.pattern);
			END IF;
		END LOOP;
	END LOOP;
	RETURN NEXT filled || ' cases with rows';
END $$;

SELECT providers.compare();
CALL providers.grow(1, 1, 600, 1500);
SELECT providers.compare();

-- All-visible pages beside changed ones, emptied leaves and several versions of a row.
DELETE FROM providers.edge WHERE source BETWEEN 100 AND 350;
VACUUM providers.vertex, providers.edge;
DELETE FROM providers.edge WHERE id < 400 AND id % 3 = 0;
UPDATE providers.edge SET type = 'B' WHERE id < 400 AND id % 7 = 0;
UPDATE providers.vertex SET labels = '{Q}' WHERE id % 50 = 0;
SELECT providers.compare();

-- The transaction's own changes, with scattered and extreme ids.
BEGIN ISOLATION LEVEL SERIALIZABLE;
CALL providers.grow(-9223372036854775808, 1000000007, 60, 200);
CALL providers.grow(9223372036854775798, 1, 10, 30);
SELECT providers.compare();
ROLLBACK;

-- Columns that have moved.
ALTER TABLE providers.vertex DROP vectors, ADD note text DEFAULT 'none', ADD vectors bytea;
ALTER TABLE providers.edge DROP vectors, ADD note text DEFAULT 'none', ADD vectors bytea;
SELECT providers.compare();

-- A hidden vertex hides its edges.
CREATE ROLE regress_providers;
GRANT USAGE ON SCHEMA providers TO regress_providers;
GRANT SELECT ON ALL TABLES IN SCHEMA providers TO regress_providers;
ALTER TABLE providers.vertex ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_vertices ON providers.vertex USING (id % 4 <> 0);
SET ROLE regress_providers;
SELECT providers.compare();
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA providers CASCADE;
DROP ROLE regress_providers;
