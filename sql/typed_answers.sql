-- A graph's type changes no answer.
\pset format unaligned
\pset tuples_only on

SELECT gql('CREATE GRAPH loose'), gql($$CREATE GRAPH tight {
	(:Bee {n INT NOT NULL, name STRING}), (:Bloom {n INT, size FLOAT}),
	(:Bee)-[:VISITS {times INT}]->(:Bloom), (:Bloom)~[:NEAR]~(:Bloom) }$$);
SELECT gql('USE ' || g || $$ CREATE (:Bee {n: 1, name: 'a'})-[:VISITS {times: 2}]->(f:Bloom {n: 2, size: 1.0}),
	(:Bee {n: 3}), (f)~[:NEAR]~(:Bloom)$$) FROM unnest('{loose,tight}'::text[]) g;

CREATE FUNCTION pg_temp.answer(graph text, query text) RETURNS text LANGUAGE sql AS $$
	SELECT coalesce(string_agg(r::text, ' ' ORDER BY r::text), 'no rows') FROM gql('USE ' || graph || ' ' || query) r $$;
CREATE FUNCTION pg_temp.prunes() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE $q$EXPLAIN (FORMAT JSON) SELECT * FROM gql('USE tight MATCH (w:Wasp) RETURN 1') LIMIT 1$q$ INTO plan;
	RETURN plan NOT LIKE '%vertex%';
END $$;
SELECT pg_temp.prunes();

SELECT CASE WHEN typed = plain THEN typed ELSE typed || ' but without the type ' || plain END
FROM unnest(ARRAY[
	'MATCH (b:Bee) WHERE COUNT { (b)<-[:VISITS]-() } = 0 RETURN b.n',
	'MATCH (b:Bee) WHERE COLLECT { MATCH (b)-[e:NEAR]-(o) RETURN o.n } = [] RETURN b.n',
	'MATCH (b:Bee) WHERE VALUE { MATCH (w:Wasp) RETURN w.n } IS NULL RETURN b.n',
	'MATCH (b:Bee) WHERE [(b)-[:VISITS]->(o) WHERE o.name = "a" | o.n] = [] RETURN b.n',
	'MATCH (b:Bee) WHERE EXISTS { MATCH (b)-[:VISITS]->(f) OPTIONAL MATCH (f)-[:VISITS]->(g) } RETURN b.n',
	'MATCH (b:Bee) WHERE EXISTS { MATCH (w:Wasp) RETURN count(w) } RETURN b.n',
	'MATCH (b:Bee) WHERE EXISTS { MATCH (w:Wasp) RETURN w OTHERWISE RETURN 1 AS w } RETURN b.n',
	'MATCH (b:Bee WHERE COUNT { (b)-[:NEAR]-+() } = 0) RETURN b.n',
	'MATCH (b:Bee) OPTIONAL MATCH (b)-[:VISITS]->(f) WHERE COUNT { (f)-[:VISITS]->() } = 0 RETURN b.n, f.n',
	'MATCH (b:Bee) OPTIONAL MATCH (b)-[:NEAR]-(o) WITH b, o WHERE o IS NULL RETURN b.n, coalesce(o.n, 7) AS o',
	'MATCH (b:Bee) CALL (b) { MATCH (b)-[:NEAR]-(o) RETURN count(o) AS c } FILTER c = 0 RETURN b.n',
	'MATCH (b:Bee) RETURN b.n, COUNT { MATCH (b) WHERE b:Bloom } AS c',
	-- A variable that only a condition uses is still a key of the grouping.
	'MATCH (b:Bee) LET c = count(*) FILTER b:Bee RETURN c',
	'MATCH (b:Bee) LET c = count(*) RETURN c, EXISTS { (b)-[:NEAR]-() } AS near',
	-- Nothing is computed for a row that is not there.
	'MATCH (w:Wasp) RETURN 1 / coalesce(w.n, 0)',
	'MATCH (b:Bee) OPTIONAL { MATCH (w:Wasp) LET x = 1 / coalesce(id(w), 0) } RETURN b.n, x',
	-- Numbers and nulls
	'MATCH (b:Bee) WHERE b.n = 1.0 RETURN b.n',
	'MATCH (f:Bloom) WHERE f.size = 1 RETURN f.n',
	'MATCH (v) WHERE v.n IS NULL RETURN labels(v)',
	'MATCH (v) WHERE NOT v.name IN [] RETURN count(*)',
	'MATCH (v) RETURN min(v.n), max(v.n / 2), count(DISTINCT v.n), sum(v.n % 2)',
	'MATCH (v) RETURN v.name, count(*)'
]) WITH ORDINALITY q(query, place), pg_temp.answer('tight', query) typed, pg_temp.answer('loose', query) plain
ORDER BY place;

-- A function that a write calls sees elements that do not yet fit, through either cache of plans.
CREATE FUNCTION unnumbered() RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	query text := 'USE tight MATCH (b:Bee) WHERE b.n IS NULL RETURN b';
BEGIN
	RETURN (SELECT count(*) FROM gql(query || left(random()::text, 0))) +
		10 * (SELECT count(*) FROM gql('USE tight MATCH (b:Bee) WHERE b.n IS NULL RETURN b'));
END $$;
SELECT unnumbered();
SELECT * FROM gql('USE tight CREATE (b:Bee) CALL unnumbered() YIELD unnumbered SET b.n = 5 RETURN unnumbered');
SELECT unnumbered();

-- So does a trigger.
CREATE FUNCTION number_them() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	PERFORM gql('USE tight MATCH (b:Bee) WHERE b.n IS NULL SET b.n = 6');
	RETURN NULL;
END $$;
CREATE TRIGGER a_number AFTER INSERT ON tight.vertex FOR EACH ROW EXECUTE FUNCTION number_them();
INSERT INTO tight.vertex (labels) VALUES ('{Bee}');
SELECT * FROM gql('USE tight MATCH (b:Bee) RETURN max(b.n)');
DROP FUNCTION unnumbered, number_them CASCADE;

-- What came in while the trigger was disabled is found, until the graph is validated again.
ALTER TABLE tight.vertex DISABLE TRIGGER gql_type;
INSERT INTO tight.vertex (labels) VALUES ('{Wasp}');
ALTER TABLE tight.vertex ENABLE TRIGGER gql_type;
SELECT pg_temp.prunes();
SELECT * FROM gql('USE tight MATCH (w:Wasp) RETURN count(*)');

-- A cursor keeps its snapshot from before the type, and the statements after it rely on the type.
BEGIN;
DECLARE wasps CURSOR FOR SELECT r FROM (VALUES ('USE tight MATCH (w:Wasp) RETURN count(*)') OFFSET 0) v(q), gql(q) r;
DELETE FROM tight.vertex WHERE labels = '{Wasp}';
SELECT gql('ALTER GRAPH tight TYPED { (:Bee {n INT, name STRING}), (:Bloom {n INT, size FLOAT}),
	(:Bee)-[:VISITS {times INT}]->(:Bloom), (:Bloom)~[:NEAR]~(:Bloom) }');
SELECT pg_temp.prunes();
SELECT * FROM gql('USE tight MATCH (w:Wasp) RETURN count(*)');
FETCH wasps;
COMMIT;
SELECT pg_temp.prunes();

SELECT gql('DROP GRAPH loose'), gql('DROP GRAPH tight');
