-- Declared queries: their parameters, keys and errors.  test/conformance/features/declared.feature has the basics.
SET gql.graph = 'declared';
SELECT * FROM gql('CREATE GRAPH declared');

-- Parameters are converted, and checked even if unused
\set echo 'query q($f: F64, $d: Date, $t: DateTime?, $v: Vector(2), $u: [U32]?) { match { 1 = 1 } return { [$f, $d, $t, $v] as v } }'
SELECT * FROM gql(:'echo', '{"f": 1, "d": "2024-01-15", "v": [1, 0.5]}');
SELECT * FROM gql(:'echo', '{"f": 1, "d": {"$date": "2024-01-15"}, "t": "2024-01-15T10:00+02:00", "v": [1, 0]}');
SELECT * FROM gql(:'echo', '{"f": 1, "d": "2024-01-15"}');
SELECT * FROM gql(:'echo', '{"f": null, "d": "2024-01-15", "v": [1, 0]}');
SELECT * FROM gql(:'echo', '{"f": 1, "d": "soon", "v": [1, 0]}');
SELECT * FROM gql(:'echo', '{"f": 1, "d": "2024-01-15", "v": [1, 0, 0]}');
SELECT * FROM gql(:'echo', '{"f": 1, "d": "2024-01-15", "v": [1, 0], "u": [-1]}');
SELECT r FROM (VALUES ('{"n": 1}'::jsonb), ('{}')) AS t(params),
  gql('query q($n: F64?) { match { 1 = 1 } return { $n } }', params) AS r;
SELECT * FROM gql_table('query q($d: Date) { match { 1 = 1 } return { $d } }', '{"d": "2024-01-15"}') AS t(d text);

-- The same text inserts without a constraint, and updates with one
\set add 'query add($name: String, $age: I32?) { insert Person { name: $name, age: $age } }'
SELECT * FROM gql(:'add', '{"name": "Ada", "age": 1}');
SELECT * FROM gql('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE');
SELECT * FROM gql(:'add', '{"name": "Ada", "age": 36}');
SELECT * FROM gql(:'add', '{"name": "Bo"}');
SELECT * FROM gql('MATCH (p) RETURN properties(p) AS p ORDER BY p.name');

-- Any of several keys finds the vertex, but they must agree
SELECT * FROM gql('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.mail IS UNIQUE');
SELECT * FROM gql('query q() {
  insert Person { name: "Ada", mail: "a@x" }
  insert Person { name: "Cy", mail: "c@x" }
  insert Person { name: "Cyd", mail: "c@x" } }');
SELECT * FROM gql('query q() { insert Person { name: "Bo", mail: "a@x" } }');
SELECT * FROM gql('MATCH (p) RETURN properties(p) AS p ORDER BY p.name');

-- The ends of edges
SELECT * FROM gql('query q() {
  insert KNOWS { from: "Ada", to: "Bo" }
  insert KNOWS { from: "a@x", to: "Bo" }
  insert KNOWS { from: "Ada", to: "Ada" }
  insert KNOWS { from: "Bo", to: "Cyd" } }');
SELECT * FROM gql('query q() { insert KNOWS { from: "Ada", to: "Zed" } }');
SELECT * FROM gql('query q() { insert Person { name: "c@x" } insert KNOWS { from: "Ada", to: "c@x" } }');

-- Parallel edges give one row, a loop none, and a filter may precede its variable
SELECT * FROM gql('query q() { match { $a.age > 1  $a knows $b } return { $a.name, $b.name } }');
SELECT * FROM gql('query q() { match { $a knows {2,} $b } return { $a.name, $b.name } }');

SELECT * FROM gql('query q() { update KNOWS set { old: true } where to = "Cyd"  delete KNOWS where from = "Ada" }');
SELECT * FROM gql('MATCH (a)-[e]->(b) RETURN a.name, e.old, b.name');

-- Errors in the text
SELECT * FROM gql('query q($a: Strng) { match { $p: Person } return { $p } }');
SELECT * FROM gql('query q($a: I64, $a: I64) { match { $p: Person } return { $p } }');
SELECT * FROM gql('query q($p: I64) { match { $p: Person } return { $p } }');
SELECT * FROM gql('query q() { match { $p: Person { name: $who } } return { $p } }');
SELECT * FROM gql('query q() { match { $p: Person } return { name } }');
SELECT * FROM gql('query q() { updte Person set { a: 1 } where b = 2 }');
SELECT * FROM gql('query a() { delete A where n = 1 } query b() { delete B where n = 1 }');

SET client_min_messages = warning;
SELECT * FROM gql('DROP GRAPH declared');
