\pset format unaligned
\pset tuples_only on

-- Each finding with the text at its position.
CREATE FUNCTION pg_temp.lint(query text) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT concat_ws(' | ', code, substr(query, "position", 12), message, hint) FROM gql.lint(query) $$;

-- Nothing runs, and the default graph is not created.
BEGIN READ ONLY;
SELECT * FROM gql.lint('CREATE (:A {x: 1 / 0})');
SELECT * FROM gql.lint('DROP GRAPH nowhere');
SELECT * FROM gql.lint(NULL);
COMMIT;

SELECT * FROM gql('CREATE GRAPH linted');
SET gql.graph = linted;
SELECT * FROM gql($$CREATE (:Person {name: 'Ada', age: 36, email: 'a@b'})-[:KNOWS {since: 1}]->(:Person {name: 'Bo'})
	-[:LIVES_IN]->(:City {name: 'Rome'})$$);
SELECT * FROM gql('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE');

-- Errors
SELECT * FROM gql.lint('MATCH (n RETURN n');
SELECT pg_temp.lint(q) FROM (VALUES (''), ('RETURN "open'), ('MATCH (person) RETURN persno'), ('RETURN tolowre("A")'),
	('MATCH (n) WHERE count(*) > 1 RETURN n'), ('USE nowhere MATCH (n) RETURN n'), ('SESSION CLOSE')) v (q);

-- Clean queries
SELECT q, pg_temp.lint(q) FROM (VALUES
	('MATCH (p:Person {name: $name})-[:KNOWS]->(f) WHERE f.age > 3 RETURN f.name'),
	('MATCH (a:Person {name: $a}), (b:Person {name: $b}) CREATE (a)-[:LIKES {much: true}]->(b)'),
	('MATCH (a:Person), (b:Person) WHERE a.age = b.age RETURN a, b'), ('MATCH (a)-[e]->(b) RETURN *'), ('(a)-[e]->(b)'),
	('MATCH (a)-->()-->(a) RETURN count(*) AS n'), ('MATCH (_a) RETURN 1 AS x UNION RETURN 2 AS x'),
	('MATCH (p:Person) OPTIONAL MATCH (p)-[:KNOWS]->(f) WITH p, count(f) AS n RETURN p.name, n'),
	('MATCH (p:Person) WHERE p.name STARTS WITH "A" RETURN [(p)-->(f) | f.name] AS names'),
	('MATCH (a:Person)-[:KNOWS*]->(b) RETURN DISTINCT a, b'), ('MATCH p = ANY SHORTEST ()-[:KNOWS]->+() RETURN p'),
	('MATCH p = ()-[:KNOWS*..3]->() RETURN p'), ('UNWIND $rows AS r MERGE (p:Person {name: r.name}) SET p.nick = r.nick'),
	('MATCH (c:City) WITH count(c) AS n MATCH (p:Person) RETURN p, n'),
	('query q($n: String) { match { $p: Person { name: $n } $p knows {1,} $f } return { $f.name } }'),
	('query q($n: String) { update Person set { age: 1 } where name = $n }')) v (q);

-- Names
SELECT pg_temp.lint(q) FROM (VALUES ('MATCH (p:Persno)-[:KNOW]->(c:City) RETURN p.name, c.age'),
	('MATCH (p:Person {nmae: $n})-[k:KNOWS]->() RETURN p.name, k.sinse'), ('MATCH (n) WHERE n:Cty RETURN n.emial'),
	('MATCH p = ((:Robot)-[:LIVES_ON]->()){1,2} RETURN p'), ('OPTIONAL MATCH (c:City) RETURN c.email'),
	('query q() { match { $p: Person $p nows $f } return { $f.name } }'),
	('query q($n: String) { delete Persn where name = $n }')) v (q);

-- Cost
SELECT pg_temp.lint(q) FROM (VALUES ('MATCH (a:Person), (b:City) RETURN a.name + b.name'),
	('MATCH (a:Person) OPTIONAL MATCH (b:City) RETURN a, b'), ('MATCH (p:Person) WHERE p.age > 30 RETURN p'),
	('MATCH (p:Person) WHERE toLower(p.name) = "ada" RETURN p'), ('MATCH (n) WHERE search(n.name, "ada") RETURN n'),
	('MATCH ()-[k:KNOWS]->() WHERE k.since < 3 RETURN k'), ('MATCH p = (:Person)-[:KNOWS*]->() RETURN p'),
	('query q($n: I64) { delete Person where age > $n }')) v (q);
SELECT * FROM gql('CREATE INDEX FOR (p:Person) ON (p.age)');
SELECT pg_temp.lint('MATCH (p:Person) WHERE p.age > 30 RETURN p');

-- Unused names, and writes without parameters
SELECT pg_temp.lint(q) FROM (VALUES ('MATCH (a)-[e:KNOWS]->(b) LET x = 1 RETURN a'),
	('MATCH p = (a)-[es:KNOWS*..2]->() UNWIND [1] AS i RETURN a'), ('MATCH (p:Person) SET p.age = 1'),
	('query q($n: String, $m: I64?) { match { $p: Person { name: $n } $p knows $f } return { $p.age } }'),
	('query q() { insert Person { name: "Cy" } }')) v (q);

-- Under a type
SELECT * FROM gql($$ALTER GRAPH linted TYPED { (:Person {name STRING NOT NULL, age INT, email STRING, nick STRING}),
	(:City {name STRING}), (:Person)-[:KNOWS {since INT}]->(:Person), (:Person)-[:LIVES_IN]->(:City) }$$);
SELECT pg_temp.lint(q) FROM (VALUES ('MATCH (p:Person) RETURN p.nick, p.nik'), ('MATCH (:City)-[:LIVES_IN]->(p) RETURN p'),
	('CREATE (:Persn {name: $n})-[:KNOWZ]->(p:Person {name: $n, agge: 1}) SET p.emial = $n')) v (q);
\set add 'query add($n: String) { insert Person { name: $n } } '
\set age 'query age($n: String, $a: I64) { update Person set { age: $a } where name = $n } '
\set nick 'query nick($n: String) { update Person set { nick: $n } where name = $n } '
SELECT pg_temp.lint(:'age');
SELECT pg_temp.lint(:'add' || :'age' || :'nick');
SELECT pg_temp.lint(:'add' || 'query broken() { match { $p: } } query x($u: I64) { delete City where name = "a" }');

-- Without the right to read an untyped graph, names are not checked.
SELECT * FROM gql('ALTER GRAPH linted TYPED ANY');
CREATE ROLE regress_linter;
GRANT USAGE ON SCHEMA linted TO regress_linter;
SET ROLE regress_linter;
SELECT pg_temp.lint('MATCH (p:Persno), (q) RETURN p');
RESET ROLE;
DROP OWNED BY regress_linter;
DROP ROLE regress_linter;
SELECT * FROM gql('DROP GRAPH linted');
