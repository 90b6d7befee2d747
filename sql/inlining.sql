-- A read with constant text is planned as part of the SQL around it.
\pset format unaligned
\pset tuples_only on

-- The plan nodes and indexes that matter here. The rest of a plan is free to change.
CREATE FUNCTION plan_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
	RETURN coalesce((SELECT string_agg(DISTINCT m[1], ', ') FROM regexp_matches(plan,
		'"(Function Scan|CTE Scan|Gather|vertex_properties_idx|by_age)"', 'g') m), 'inlined');
END $$;
CREATE FUNCTION try(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	answer text := plan_of(statement) || ':';
	r record;
BEGIN
	FOR r IN EXECUTE statement LOOP
		answer := answer || ' ' || r::text;
	END LOOP;
	RETURN answer;
END $$;

-- The default graph comes to exist under prepared statements.
PREPARE alone AS SELECT * FROM gql('MATCH (p:Person) RETURN count(p) AS n');
PREPARE joined AS SELECT n, m FROM gql_table('MATCH (p:Person) RETURN count(p)') t(n int), (VALUES (1)) v(m);
EXECUTE alone;
EXECUTE joined;
SELECT * FROM gql($$UNWIND range(1, 3000) AS i CREATE (:Person {name: 'p' + toString(i), age: i})$$);
EXECUTE alone;
EXECUTE joined;

-- They follow gql.graph, also when a transaction's end or a function takes it back.
SELECT * FROM gql('CREATE GRAPH elsewhere');
SELECT * FROM gql('USE elsewhere CREATE (:Person)');
BEGIN;
SET LOCAL gql.graph = 'elsewhere';
EXECUTE alone;
EXECUTE joined;
COMMIT;
EXECUTE alone;
EXECUTE joined;
CREATE FUNCTION people() RETURNS int LANGUAGE plpgsql AS
	$$BEGIN RETURN (SELECT n FROM gql_table('MATCH (p:Person) RETURN count(p)') t(n int)); END$$;
CREATE FUNCTION people_elsewhere() RETURNS int LANGUAGE sql SET gql.graph = 'elsewhere' RETURN people();
SELECT people(), people_elsewhere(), people();

SELECT * FROM gql($$MATCH (a:Person), (b:Person {age: a.age + 1}) WHERE a.age < 5 CREATE (a)-[:KNOWS]->(b)$$);
SELECT * FROM gql('CREATE INDEX by_age FOR (p:Person) ON (p.age)');
CREATE TABLE account (owner text, balance int);
INSERT INTO account VALUES ('p1', 10), ('p2', 20), ('nobody', 30);
ANALYZE account, graph.vertex, graph.edge;

-- Joins and predicates reach the indexes.
CREATE VIEW person AS SELECT * FROM gql_table('MATCH (p:Person) RETURN p.name, p.age') t(name text, age int);
SELECT substring(pg_get_viewdef('person') FROM 'FROM.*');
SELECT try($$SELECT balance, age FROM account JOIN gql_table('MATCH (p:Person) RETURN p.name, p.age')
	t(name text, age int) ON name = owner ORDER BY 1$$);
SELECT try($$SELECT * FROM person WHERE name = 'p7'$$);
SELECT try($$SELECT * FROM person WHERE name IN ('p7', 'p8') ORDER BY 1$$);
SELECT try($$SELECT * FROM person WHERE age = 7$$);
SELECT try($$SELECT * FROM person WHERE age > 2998 ORDER BY 1$$);
SELECT try($$SELECT g->'age' FROM gql('MATCH (p:Person) RETURN p.name AS name, p.age AS age') g
	WHERE g->>'name' = 'p7'$$);
SELECT try($$SELECT g->>'age' FROM gql('MATCH (p:Person) RETURN p.name AS name, p.age AS age') g
	JOIN account ON g->>'name' = owner ORDER BY 1$$);
SELECT try($$SELECT g->>'name' FROM gql('MATCH (p:Person) RETURN p.name AS name, p.age AS age') g
	WHERE g->>'age' = '7'$$);
SELECT try($$SELECT owner FROM account WHERE EXISTS (SELECT FROM person WHERE name = owner) ORDER BY 1$$);
SELECT try($$SELECT owner FROM account WHERE NOT EXISTS (SELECT FROM person WHERE name = owner)$$);
SELECT try($$SELECT owner, (SELECT age FROM person WHERE name = owner) FROM account ORDER BY 1$$);
SELECT try($$SELECT age FROM person WHERE age = 1 UNION ALL SELECT age FROM person WHERE age = 2$$);

-- Outer joins make nulls, even of constants and of whole rows.
SELECT try($$SELECT owner, age FROM account LEFT JOIN person ON name = owner ORDER BY 1$$);
SELECT try($$SELECT owner, t, one FROM account LEFT JOIN gql_table('MATCH (p:Person) RETURN p.name, 1')
	t(name text, one int) ON name = owner ORDER BY 1$$);
SELECT try($$SELECT owner, g->'one', g IS NULL FROM account
	LEFT JOIN gql('MATCH (p:Person) RETURN p.name AS name, 1 AS one') g ON g->>'name' = owner ORDER BY 1$$);
SELECT try($$SELECT name, balance FROM gql_table('UNWIND ["p1", "p9"] AS n RETURN n') t(name text)
	FULL JOIN account a(name) USING (name) ORDER BY 1$$);
SELECT try($$SELECT j.g->>'n', owner FROM (gql('UNWIND ["p1", "p9"] AS n RETURN n') g
	LEFT JOIN account ON g->>'n' = owner) j ORDER BY 1$$);

-- Grouping.
SELECT try($$SELECT g->>'n', count(*) FROM gql('UNWIND [1, 1, 2] AS n RETURN n') g GROUP BY 1 ORDER BY 1$$);
SELECT try($$SELECT g->>'n', count(*) FROM gql('UNWIND [1, 1, 2] AS n RETURN n') g GROUP BY g ORDER BY 1$$);
SELECT try($$SELECT g->>'n', count(*) FROM gql('UNWIND [1, 1, 2] AS n RETURN n') g GROUP BY ROLLUP (1) ORDER BY 1$$);
SELECT try($$SELECT DISTINCT g->>'n', rank() OVER (ORDER BY g->'n') FROM gql('UNWIND [1, 1, 2] AS n RETURN n') g
	ORDER BY 1$$);

-- LATERAL.
SELECT try($q$SELECT owner, friend FROM account LEFT JOIN LATERAL gql_table(
	'MATCH (:Person {name: $who})-[:KNOWS*1..2]->(f) RETURN f.name', jsonb_build_object('who', owner)) t(friend text)
	ON true ORDER BY 1, 2$q$);
SELECT try($q$SELECT owner, (SELECT g->'n' FROM gql('RETURN $b + 1 AS n', jsonb_build_object('b', balance)) g)
	FROM account ORDER BY 1$q$);
SELECT try($q$SELECT b->'n' FROM gql('UNWIND [1, 2] AS n RETURN n') a, gql('RETURN $n * 10 AS n', a) b$q$);
SELECT try($q$SELECT b->'n' FROM gql('UNWIND [1, 2] AS n RETURN n') a,
	gql('RETURN $m * 10 AS n', jsonb_build_object('m', a->'n')) b$q$);

-- CTEs.
SELECT try($$WITH p AS (SELECT * FROM gql_table('MATCH (p:Person) RETURN p.age') t(age int))
	SELECT * FROM p WHERE age = 7$$);
SELECT try($$WITH p AS MATERIALIZED (SELECT * FROM person WHERE age = 7) SELECT * FROM p$$);
SELECT try($q$WITH RECURSIVE chain(age) AS (VALUES (1) UNION ALL SELECT next FROM chain, gql_table(
	'MATCH (:Person {age: $a})-->(f) RETURN f.age', jsonb_build_object('a', age)) t(next int)) SELECT * FROM chain$q$);
SELECT try($$WITH made AS (SELECT * FROM gql('CREATE (n:Once) RETURN 1')) SELECT count(*) FROM made, account$$);
SELECT * FROM gql('MATCH (n:Once) RETURN count(n)');

-- Prepared statements, with custom and generic plans.
PREPARE by_params(jsonb) AS SELECT * FROM gql('MATCH (p:Person {age: $age}) RETURN p.name AS name', $1);
PREPARE by_column(text) AS SELECT age FROM person WHERE name = $1;
PREPARE by_text(varchar) AS SELECT * FROM gql($1);
EXECUTE by_params('{"age": 1}');
EXECUTE by_params('{"age": 2}');
EXECUTE by_text('RETURN 1 AS n');
SELECT plan_of($$EXECUTE by_text('RETURN 1 AS n')$$);
SET plan_cache_mode = force_generic_plan;
EXECUTE by_params('{"age": 3}');
EXECUTE by_params('{"age": 4}');
EXECUTE by_params('{}');
EXECUTE by_column('p5');
EXECUTE by_text('RETURN 2 AS n');
SELECT plan_of($$EXECUTE by_params('{"age": 3}')$$), plan_of($$EXECUTE by_column('p5')$$),
	plan_of($$EXECUTE by_text('RETURN 1 AS n')$$);
RESET plan_cache_mode;

-- PL/pgSQL and SQL functions.
CREATE FUNCTION name_at(age int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	params jsonb := jsonb_build_object('age', age);
	answer jsonb;
BEGIN
	SELECT * INTO answer FROM gql('MATCH (p:Person {age: $age}) RETURN p.name AS name', params);
	RETURN answer->>'name';
END $$;
SELECT string_agg(name_at(i), ' ') FROM generate_series(1, 8) i;
CREATE FUNCTION aged(params jsonb) RETURNS SETOF jsonb LANGUAGE sql STABLE AS
	$$SELECT * FROM gql('MATCH (p:Person {age: $age}) RETURN p.name AS name', params)$$;
SELECT try($$SELECT a->>'name' FROM aged('{"age": 9}') a$$);

-- In statements that write or lock.
SELECT try($$UPDATE account SET balance = balance + age FROM gql_table('MATCH (p:Person) RETURN p.name, p.age')
	t(name text, age int) WHERE name = owner AND age = 2 RETURNING balance, t$$);
SELECT try($$INSERT INTO account SELECT * FROM person WHERE age = 3 RETURNING *$$);
SELECT try($$DELETE FROM account USING gql('MATCH (:Person {age: 2})-->(f) RETURN f.name AS f') g
	WHERE g->>'f' = owner RETURNING owner, g->>'f'$$);
MERGE INTO account USING gql_table('MATCH (p:Person) WHERE p.age IN [1, 4] RETURN p.name, p.age') t(name text, age int)
	ON name = owner WHEN MATCHED THEN UPDATE SET balance = -age WHEN NOT MATCHED THEN INSERT VALUES (name, age);
SELECT try($$SELECT owner, balance FROM account JOIN gql_table('MATCH (p:Person)-->() RETURN p.name') t(name text)
	ON name = owner ORDER BY 1 FOR UPDATE$$);
SELECT try($$SELECT owner FROM account JOIN person ON name = owner ORDER BY 1 FOR UPDATE OF account$$);
SELECT try($$SELECT * FROM person WHERE age = 1 FOR SHARE$$);

-- Cursors.
BEGIN;
DECLARE both_ways SCROLL CURSOR FOR SELECT * FROM gql('MATCH (:Person {age: 1})-[*]->(f) RETURN f.age AS age');
FETCH 3 FROM both_ways;
FETCH BACKWARD 2 FROM both_ways;
FETCH LAST FROM both_ways;
DECLARE held CURSOR WITH HOLD FOR
	SELECT * FROM gql('MATCH (:Person {age: $a})-[*]->(f) RETURN f.age AS age', '{"a": 2}');
FETCH 1 FROM held;
COMMIT;
FETCH ALL FROM held;
CLOSE held;

-- Parallel plans, but not around a write.
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SELECT try($$SELECT sum(age) FROM person$$);
SELECT try($q$SELECT * FROM gql_table('MATCH (p:Person) WHERE p.age % $m = 0 RETURN count(p)', '{"m": 3}') t(n int)$q$);
SELECT sum(age), (SELECT count(*) FROM gql('CREATE (n:Once) RETURN 1')) FROM person;
SELECT gql('CREATE (n:Once) RETURN 1 AS n'), (SELECT sum(age) FROM person);
ROLLBACK;

-- Nor in a connection's first statement, which is planned without the planner hook.
\connect
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT * FROM (SELECT count(*) FROM graph.vertex OFFSET 0) a, (SELECT count(*) FROM gql('CREATE (n:Once) RETURN 1')) b;
RESET ALL;

-- Named arguments are inlined. The other forms stay calls, with the same answers.
SELECT try($q$SELECT g->'n' FROM gql(params => '{"n": 1}', query => 'RETURN $n AS n') g$q$);
SELECT try($$SELECT g->'n' FROM gql('RETURN ' || '1 AS n') g$$);
SELECT try($$SELECT r->'n', i FROM gql('UNWIND [5, 6] AS n RETURN n') WITH ORDINALITY g(r, i)$$);
SELECT try($$SELECT a->'n', b FROM ROWS FROM (gql('UNWIND [5, 6] AS n RETURN n'), gql_table('RETURN 7') AS (b int)) t(a, b)$$);
SELECT gql('UNWIND [5, 6] AS n RETURN n')->'n';
SELECT try($$SELECT g->'n' FROM account, gql('RETURN ' || balance || ' AS n') g ORDER BY 1$$);
SELECT try($q$SELECT g->'n' FROM gql('RETURN $r < 2 AS n', jsonb_build_object('r', random())) g$q$);
SET gql.enable_inlining = off;
SELECT try($$SELECT owner, age FROM account JOIN person ON name = owner ORDER BY 1$$);
RESET gql.enable_inlining;

DROP VIEW person;
DROP TABLE account;
DROP FUNCTION plan_of, try, people_elsewhere, people, name_at, aged;
SELECT * FROM gql('DROP GRAPH graph');
SELECT * FROM gql('DROP GRAPH elsewhere');
