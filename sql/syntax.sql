-- The grammar: how ambiguous text is read, and what a syntax error shows.
SET gql.graph = 'syntax';
SELECT * FROM gql('CREATE GRAPH syntax');
SELECT * FROM gql($$CREATE (:A {n: 1})-[:T]->(:B {n: 2})~[:U]~(:C {n: 3})$$);

-- Literals
SELECT * FROM gql($$RETURN [1_000, 0xFF, 0o17, 0b101, -9223372036854775808, .5, 1e3, 2f] AS v$$);
SELECT * FROM gql($$RETURN ['it''s', "\"", '\u00E9\uD83D\uDE00\U01F600\U0001F600', @'a\b', X'00 ff'] AS v$$);
SELECT * FROM gql($$RETURN $0 + $`a b` AS `x``y`;$$, '{"0": 1, "a b": 2}');
SELECT * FROM gql($$RETURN [TIME '10:30', TIME '10:30+01:00', DATETIME '2024-01-02T10:30'] AS v$$);
SELECT * FROM gql($$RETURN [CAST('10:30' AS TIME), CAST('10:30+01:00' AS TIME)] AS v$$);

-- Arithmetic that looks like a pattern, and the other way round
SELECT * FROM gql($$WITH 1 AS a, 2 AS b RETURN [a<-1, a<-b, (a)<-(b), (a)-(b), (a)--(1), (a)-[b][0], a--b] AS v$$);
SELECT * FROM gql($$MATCH (a:A), (b:B) WHERE (a)--(b) AND (a) - [:T] - > (b) AND NOT (a)<--(b) RETURN b.n$$);
SELECT * FROM gql($$MATCH (:B) -- (x) RETURN count(x) AS n -- both neighbours$$);
SELECT * FROM gql($$MATCH (:B)<-->(x) RETURN x.n$$);

-- The "|" of a label expression or a type, and that of a comprehension
SELECT * FROM gql($$
  MATCH (n) ORDER BY n.n WITH collect(n) AS ns
  RETURN [[x IN ns WHERE x:A | x.n], [x IN ns WHERE x:A|B | x.n], size([x IN ns WHERE x:A|C]),
          size([x IN ns WHERE x:A|x]), [x IN ns | x:A|B], [x IN [1, 'a', true] WHERE x :: INT | STRING | x]] AS v$$);

-- Keywords as names
SELECT * FROM gql($$
  WITH 1 AS not, 2 AS case, 3 AS distinct, 4 AS end, 5 AS order, 6 AS unknown, [7] AS path, {a: 8} AS count
  RETURN [not, case, distinct, CASE WHEN true THEN end END, order, unknown, path[0], count {.a}] AS v
  ORDER BY order$$);
SELECT * FROM gql($$(match:A)-[set]->(return) RETURN return.n$$);

-- A WHERE filters where it is written
SELECT * FROM gql($$UNWIND [1, 2, 3] AS x WITH x WHERE x > 1 ORDER BY x LIMIT 2 RETURN collect(x) AS v$$);
SELECT * FROM gql($$UNWIND [1, 2, 3] AS x WITH x ORDER BY x LIMIT 2 WHERE x > 1 RETURN collect(x) AS v$$);

-- Less common forms
SELECT * FROM gql($$(RETURN 1 AS x UNION RETURN 1 AS x) UNION ALL { RETURN 1 AS x }$$);
SELECT * FROM gql($$SELECT n.n AS n FROM syntax MATCH (n) WHERE n.n > 1 ORDER BY n DESC LIMIT 1$$);
SELECT * FROM gql($$MATCH p = (:A)-+(:C) KEEP ANY SHORTEST RETURN length(p) AS hops$$);
SELECT key FROM gql($$MATCH (a:A)-[e]->(b) YIELD b RETURN *$$) AS r, jsonb_object_keys(r) AS key;
SELECT * FROM gql($$MATCH (a:A), (c:C) RETURN length(shortestPath((a)-[*]-(c))) AS hops$$);
SELECT * FROM gql($$MATCH (n) WHERE exists(n.n) AND exists((n)-->()) AND n IS A RETURN n.n$$);
SELECT * FROM gql($$RETURN [300 :: UINT8, [1] :: INT LIST, {a: 1} :: {a INT}, 'ab' :: STRING(1), null IS int] AS v$$);

-- Errors show the place, what was found and what was expected
SELECT * FROM gql('');
SELECT * FROM gql($$MATCH (n) RETURN$$);
SELECT * FROM gql($$MATCH (n RETURN n$$);
SELECT * FROM gql($$MATCH (n) WHERE RETURN n$$);
SELECT * FROM gql($$MATCH (é)
  WHERE é.name = 'ü'
  RETURN [1, 2)$$);
SELECT * FROM gql($$MATCH (a)-[:T]->{3,1}(b) RETURN b$$);
SELECT * FROM gql($$MATCH (n:$label) RETURN n$$);
SELECT * FROM gql($$MATCH (n) RETURN size((n)-->())$$);
SELECT * FROM gql($$RETURN 1 AS x OFFSET 1 SKIP 1$$);
SELECT * FROM gql($$RETURN 1 AS x UNION RETURN 2 AS x UNION ALL RETURN 3 AS x$$);
SELECT * FROM gql($$RETURN 1; RETURN 2$$);
SELECT * FROM gql($$CREATE INDEX FOR (n:A) ON (m.n)$$);

-- Misspelt keywords
SELECT * FROM gql($$MACH (n) RETURN n$$);
SELECT * FROM gql($$MATCH (n) RETRUN n$$);
SELECT * FROM gql($$MATCH (n) RETURN DISTNCT n$$);
SELECT * FROM gql($$MATCH (n) WHERE n IS NUL RETURN n$$);
SELECT * FROM gql($$MATCH (n) WHERE n.s STARTS 'a' RETURN n$$);
SELECT * FROM gql($$MATCH (n) WHERE EXIST { (n)-->() } RETURN n$$);
SELECT * FROM gql($$RETURN CAST(1 AS INTGER)$$);

-- Bad tokens
SELECT * FROM gql($$RETURN 'open$$);
SELECT * FROM gql($$RETURN 1 /* open$$);
SELECT * FROM gql($$RETURN '\d'$$);
SELECT * FROM gql($$RETURN '\uD800'$$);
SELECT * FROM gql($$RETURN '\u0000'$$);
SELECT * FROM gql($$RETURN X'abc'$$);
SELECT * FROM gql($$RETURN 9223372036854775808$$);
SELECT * FROM gql($$RETURN 1e999$$);
SELECT * FROM gql($$RETURN 12ab$$);
SELECT * FROM gql($$RETURN 4 — 2$$);

-- Valid GQL that is not implemented
\set VERBOSITY sqlstate
SELECT * FROM gql($$SESSION SET GRAPH g$$);
SELECT * FROM gql($$START TRANSACTION$$);
SELECT * FROM gql($$RETURN CAST(1 AS INT128)$$);

-- The limit is on the depth of the tree, however that comes about, and not on its width
SELECT * FROM gql('RETURN ' || repeat('(', 1000) || '1' || repeat(')', 1000));
SELECT * FROM gql('RETURN 1' || repeat(' + 1', 1000));
SELECT * FROM gql('RETURN ' || repeat('NOT ', 1000) || 'true');
SELECT * FROM gql('RETURN {}' || repeat('.a', 1000));
SELECT * FROM gql('RETURN ' || repeat('(', 30) || '1' || repeat(repeat(' + 1', 30) || ')', 30));
SELECT * FROM gql('RETURN 1 :: INT' || repeat(' LIST', 1000));
SELECT * FROM gql('MATCH (:' || repeat('!', 1000) || 'A) RETURN 1');
SELECT * FROM gql('RETURN ' || repeat('1 < (', 30) || '2' || repeat(') < 3', 30));
SELECT * FROM gql('RETURN false' || repeat(' OR false', 1000) || ' AS v');
SET gql.max_query_bytes = 1024;
SELECT * FROM gql('RETURN 1' || repeat(' ', 1024));
RESET gql.max_query_bytes;

SET client_min_messages = warning;
SELECT * FROM gql('DROP GRAPH syntax');
