-- What is easily written by mistake does what was meant, or draws a warning.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
SELECT gql('CREATE GRAPH slips');
SET gql.graph = slips;
SELECT gql($$CREATE (:P {name: 'a', age: 36})-[:R]->(:P {name: 'b', age: 20})-[:R]->(:P {name: 'c', age: 36})$$);

-- Positions in ORDER BY and GROUP BY
SELECT * FROM gql('MATCH (p:P) RETURN p.age, p.name ORDER BY 1, 2 DESC');
SELECT * FROM gql('MATCH (p:P) RETURN p.age, count(*) GROUP BY 1 ORDER BY 2 DESC');
SELECT * FROM gql('MATCH (p:P) WITH DISTINCT p.age AS age WHERE age > 0 ORDER BY 1 LIMIT 1 RETURN age');

-- A sort key may repeat an item whose variable an alias hides.
SELECT * FROM gql('MATCH (p:P) RETURN toUpper(p.name) AS p, p.age AS age ORDER BY -p.age, TOUPPER(p.name) DESC');
SELECT * FROM gql('MATCH (p:P) RETURN DISTINCT p.age AS p ORDER BY p.age');
SELECT * FROM gql('MATCH (p:P) RETURN p.age AS p, count(*) AS n ORDER BY p.age % 7');
SELECT * FROM gql('MATCH (p:P) RETURN p.name AS p, COUNT { (p)-[]-() } AS n ORDER BY count { (p)-[]-() }, p');
SELECT * FROM gql('MATCH (p:P) WITH p.name AS p ORDER BY p.name DESC LIMIT 1 RETURN p');
-- An alias by itself is the alias, and so is one with properties of its own.
SELECT * FROM gql('UNWIND [1, 2] AS a LET b = -a RETURN a AS b, b AS a ORDER BY a');
SELECT * FROM gql('MATCH (p:P)-[]->(q) RETURN p.age AS age, {age: q.age} AS p ORDER BY p.age + 0');

-- ||
SELECT * FROM gql($$RETURN X'01' || X'' || X'02' = X'0102' AS bytes, 1 || 'a' AS mixed, X'01' || null AS nothing$$);
SELECT * FROM gql($$MATCH p = ({name: 'a'})-[]->(m), q = (m)-[]->(), z = (m)
	RETURN [v IN nodes(p || z || q) | v.name] AS joined, (q || p) IS TYPED STRING AS apart$$);

-- DURATION_BETWEEN
SELECT * FROM gql($$UNWIND [[date('2021-03-05'), date('2020-01-01')],
	[localdatetime('2021-01-01T12:00'), localdatetime('2021-03-05T01:30')], [localtime('10:00'), localtime('11:30')]] AS p
	RETURN duration_between(p[0], p[1]) DAY TO SECOND AS days, duration_between(p[0], p[1]) YEAR TO MONTH AS months$$);

-- A warning comes once for each statement, wherever its plan comes from.
SELECT * FROM gql('MATCH (p:P) WHERE p.age = 36 || p.age = 20 RETURN p.age');
\set VERBOSITY terse
SELECT * FROM gql('MATCH (p:P) WHERE p.age = 36 || p.age = 20 RETURN p.age');
PREPARE inlined AS SELECT count(*) FROM gql('MATCH (p:P) WHERE p.age = null RETURN p');
EXECUTE inlined;
EXECUTE inlined;
SELECT gql('MATCH (p:P) WHERE p.age <> null SET p.seen = true') FROM generate_series(1, 3);
\set VERBOSITY default

SELECT query, (SELECT string_agg(DISTINCT code, ' ') FROM gql.lint('MATCH (p:P) ' || query) WHERE code ~ 'Q|L5')
FROM unnest(ARRAY[
	'WHERE p.name = "a" || p.name = "b"', 'WHERE p.name STARTS WITH "a" || p.name ENDS WITH "b"',
	'WHERE p.name IS NULL || p.name = "b"', 'WHERE p.name = "a" || p.age IS NULL', 'WHERE p.name IN ["a"] || p.age > 1',
	'WHERE p.age > 1 || p.active', 'WHERE p.active || p.age > 1', 'RETURN (p.age = 1) || (p.age = 2)',
	'RETURN p ORDER BY "name"', 'RETURN p ORDER BY $key', 'RETURN p ORDER BY 2', 'RETURN * ORDER BY 1',
	'RETURN count(*) GROUP BY "name"', 'RETURN CASE p.age WHEN = null THEN 1 END',
	-- None of these is a slip.
	'WHERE p.name = "a" || p.name AND p.name || "b" = "ab"', 'WHERE "a" < (p.name || "x") < "z"',
	'RETURN p.age = 1 AS one, p.name || "x" = "ax" AS two', 'SET p.name = 1 || p.name, p.age = null',
	'RETURN CASE p.age WHEN > 1 THEN p.name || "x" END = "ax"', 'RETURN (p.age > 1) || p.name', 'RETURN p ORDER BY null'
]) query;

SELECT hint FROM unnest(ARRAY['RETURN true && false', 'MATCH (p) WHERE p:P && p.age > 1', 'RETURN 1 == 1',
	'RETURN !true']) query, gql.lint(query);

-- A file's name in place of its content
SELECT * FROM gql.read_csv('people.csv');
\set VERBOSITY terse
SELECT * FROM gql.read_csv('/data/people');
SELECT * FROM gql.read_csv('name');
SELECT * FROM gql.read_csv(E'file\npeople.csv');
\set VERBOSITY default

-- Values that are too large for an index, but not for a page; and for both
CREATE FUNCTION pg_temp.noise(bytes int) RETURNS text LANGUAGE sql AS $$
	SELECT string_agg(md5(i::text), '') FROM generate_series(1, bytes / 32) i $$;
SELECT gql('CREATE INDEX FOR (b:Big) ON (b.p)'), gql('CREATE INDEX FOR (b:Big) ON (b.q)'),
	gql('CREATE CONSTRAINT FOR ()-[r:BIG]-() REQUIRE (r.a, r.b) IS UNIQUE');
SELECT gql('CREATE (:Big {p: $p})', jsonb_build_object('p', pg_temp.noise(20000)));
\set VERBOSITY terse
SELECT gql('MERGE (:Big {q: $p})', jsonb_build_object('p', pg_temp.noise(4000)));
SELECT gql('CREATE ()-[:BIG {a: 1, b: $p}]->()', jsonb_build_object('p', pg_temp.noise(20000)));
CREATE TEMP TABLE big AS SELECT 1 AS id, pg_temp.noise(20000) AS q;
SELECT gql.import_vertices('big', 'Big', 'id');
SELECT gql.import_vertices('big', 'Keyed', 'q');
SELECT gql('CREATE FULLTEXT INDEX FOR (t:Text) ON EACH [t.body]');
SELECT gql('CREATE (:Text {body: $p})', jsonb_build_object('p', pg_temp.noise(20000)));
SELECT gql('CREATE INDEX FOR (t:Text) ON (t.body)');
\set VERBOSITY default

SELECT gql('DROP GRAPH slips');
