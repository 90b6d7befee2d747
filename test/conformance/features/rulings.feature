#encoding: utf-8
# The expected results are model-labelled.

Feature: Rulings - the points on which openCypher, ISO GQL and other systems differ or are silent

  Scenario: [1] Values and operators
    Given an empty graph
    When executing query:
      """
      RETURN 1.0 / 0 AS up, -1 / 0.0 AS down, isNaN(0.0 / 0) AS nan, [Infinity > 1e308, -Inf < 0, isNaN(NaN)] AS named
      """
    Then the result should be, in any order:
      | up         | down        | nan  | named              |
      | 'Infinity' | '-Infinity' | true | [true, true, true] |
    When executing query:
      """
      RETURN 1 % 0
      """
    Then an error of SQLSTATE 22012 should be raised
    When executing query:
      """
      WITH 2 AS inf RETURN inf
      """
    Then the result should be, in any order:
      | inf |
      | 2   |
    When executing query:
      """
      RETURN 'Hello World' =~ '^Hello' AS start, 'Hello World' =~ '^Hello$' AS whole, 'É' =~ '(?i)é' AS folded
      """
    Then the result should be, in any order:
      | start | whole | folded |
      | true  | false | true   |
    When executing query:
      """
      RETURN 'a' || null AS a, [1] || [2] AS b, [1, 2] || '' AS c, {a: 1} || true AS d, 1 || 2 AS e
      """
    Then the result should be, in any order:
      | a    | b      | c        | d            | e    |
      | null | [1, 2] | '[1, 2]' | '{a: 1}true' | '12' |
    When executing query:
      """
      RETURN null IS TYPED INT AS a, null :: INT AS b, null IS int AS c, 1 IS int AS d, '1'::INTEGER AS e
      """
    Then the result should be, in any order:
      | a    | b    | c     | d    | e     |
      | true | true | false | true | false |
    When executing query:
      """
      RETURN [round(4.5), round(-4.5)] AS r, substring('hello', 1, 3) AS s, [length('añ'), length([1])] AS l
      """
    Then the result should be, in any order:
      | r           | s     | l      |
      | [5.0, -5.0] | 'ell' | [2, 1] |
    When executing query:
      """
      RETURN substring('a@b', '@')
      """
    Then an error of SQLSTATE 42 should be raised
    When executing query:
      """
      RETURN [MATH('log(e)'), MATH('e', 1, 2, 3, 4, 5), MATH('y - x', 5, 3), MATH('a + 1', null)] AS m
      """
    Then the result should be, in any order:
      | m                     |
      | [1.0, 5.0, 2.0, null] |
    When executing query:
      """
      RETURN [x IN null | x] AS l
      """
    Then the result should be, in any order:
      | l    |
      | null |
    When executing query:
      """
      UNWIND [[1], 1] AS l RETURN [x IN l | x]
      """
    Then an error of SQLSTATE 22 should be raised
    When executing query:
      """
      UNWIND [] AS x RETURN count(x) AS n, collect_list(x) AS l, [sum(x), avg(x), min(x), max(x)] AS others
      """
    Then the result should be, in any order:
      | n | l  | others                   |
      | 0 | [] | [null, null, null, null] |
    When executing query:
      """
      RETURN duration_between(DATE '2020-01-01', DATE '2020-03-05') YEAR TO MONTH AS d
      """
    Then the result should be, in any order:
      | d     |
      | 'P2M' |

  Scenario: [2] Writes
    Given an empty graph
    When executing query:
      """
      CREATE (v {rows: [{a: 1}, {b: [null]}]}) RETURN labels(v) AS labels, v.rows AS rows
      """
    Then the result should be, in any order:
      | labels | rows                  |
      | []     | [{a: 1}, {b: [null]}] |
    When executing query:
      """
      MATCH (v) SET v.self = [{me: v}]
      """
    Then an error of SQLSTATE 22 should be raised
    When executing query:
      """
      MERGE (:Lamp {watts: null})
      """
    Then an error of SQLSTATE 22 should be raised
    When executing query:
      """
      MATCH (v) UNWIND [1, 2, 3] AS i SET v.n = coalesce(v.n, 0) + i RETURN v.n AS n LIMIT 1
      """
    Then the result should be, in any order:
      | n |
      | 6 |

  Scenario: [3] Simplified path patterns
    Given an empty graph
    And having executed:
      """
      CREATE (a {n: 'a'})-[:R]->(b {n: 'b'})-[:R]->(c {n: 'c'})-[:S]->(d {n: 'd'}), (e {n: 'e'})-[:S]->(b), (a)~[:U]~(e)
      """
    When executing query:
      """
      MATCH ({n: 'a'})-/ R+ S? /->(x) RETURN x.n AS n
      """
    Then the result should be, in any order:
      | n   |
      | 'b' |
      | 'c' |
      | 'd' |
    When executing query:
      """
      MATCH ({n: 'a'})-/ R (<S | R) /->(x) RETURN x.n AS n
      """
    Then the result should be, in any order:
      | n   |
      | 'c' |
      | 'e' |
    When executing query:
      """
      MATCH ({n: 'd'})<-/ S R{2} ~U /-(x) RETURN x.n AS n
      """
    Then the result should be, in any order:
      | n   |
      | 'e' |
    When executing query:
      """
      MATCH ({n: 'b'})-/ !(R | U) & !V /-(x) RETURN x.n AS n
      """
    Then the result should be, in any order:
      | n   |
      | 'e' |
    When executing query:
      """
      MATCH (x) WHERE (x)-/ R S /->() RETURN x.n AS n
      """
    Then the result should be, in any order:
      | n   |
      | 'b' |
    When executing query:
      """
      MATCH (x)-/ !(R S) /->() RETURN x
      """
    Then an error of SQLSTATE 42601 should be raised

  Scenario: [4] A condition protects what comes after it
    Given an empty graph
    And parameters are:
      | zero | 0   |
      | word | 'x' |
    When executing query:
      """
      UNWIND [0, 'ab'] AS x WITH x WHERE valueType(x) STARTS WITH 'STRING' AND size(x) IS NOT NULL RETURN x
      """
    Then the result should be, in any order:
      | x    |
      | 'ab' |
    When executing query:
      """
      UNWIND [0, 1] AS x WITH x WHERE any(y IN [x] WHERE y <> 0) WITH x WHERE 1 / x > 0 RETURN x
      """
    Then the result should be, in any order:
      | x |
      | 1 |
    When executing query:
      """
      WITH $zero AS total WHERE total > 0 RETURN 100 / total AS share
      """
    Then the result should be, in any order:
      | share |
    When executing query:
      """
      WITH $word AS v WHERE v IS :: INT RETURN v - 1 AS less
      """
    Then the result should be, in any order:
      | less |

  Scenario: [5] Subqueries, grouping and random values
    Given an empty graph
    And having executed:
      """
      CREATE (a:P {n: 1})-[:R {w: 2}]->(b:P {n: 2})-[:R {w: 3}]->(:P {n: 3}), (b)-[:S]->(:Q)
      """
    When executing query:
      """
      MATCH (p:P) CALL { UNWIND [1, 2] AS i RETURN randomUUID() AS u } RETURN count(DISTINCT u) AS n
      """
    Then the result should be, in any order:
      | n |
      | 6 |
    When executing query:
      """
      MATCH (p:P) WITH VALUE { RETURN randomUUID() AS u UNION ALL RETURN 'x' AS u } AS u RETURN count(DISTINCT u) AS n
      """
    Then the result should be, in any order:
      | n |
      | 3 |
    When executing query:
      """
      MATCH (p:P) WHERE EXISTS { MATCH (p)-[:S]->(q) UNION MATCH (p)<-[r:R]-({n: 2}) } RETURN p.n AS n
      """
    Then the result should be, in any order:
      | n |
      | 2 |
      | 3 |
    When executing query:
      """
      MATCH (p:P) RETURN p.n AS n, count(*) + COUNT { (q:P) WHERE q.n < p.n } AS rank
      """
    Then the result should be, in any order:
      | n | rank |
      | 1 | 1    |
      | 2 | 2    |
      | 3 | 3    |
    When executing query:
      """
      MATCH (p:P) RETURN DISTINCT p.n % 2 AS odd, count(*) AS n GROUP BY p.n ORDER BY count(*), p.n % 2
      """
    Then the result should be, in order:
      | odd | n |
      | 0   | 1 |
      | 1   | 1 |
    When executing query:
      """
      MATCH (p:P) RETURN DISTINCT count(*) AS n GROUP BY p.n ORDER BY p.n
      """
    Then an error of SQLSTATE 42803 should be raised
    When executing query:
      """
      MATCH (p:P)-[:R]->(q) RETURN p {.n, next: collect(q.n)} AS p
      """
    Then the result should be, in any order:
      | p                 |
      | {n: 1, next: [2]} |
      | {n: 2, next: [3]} |
    When executing query:
      """
      MATCH ({n: 1})-[r:R*]->() RETURN sum(reduce(s = 0, r IN r | s + r.w)) AS total
      """
    Then the result should be, in any order:
      | total |
      | 7     |
    When executing query:
      """
      MATCH ({n: 1})-[r:R]->+(q) LET w = sum(r.w) RETURN q.n AS n, w
      """
    Then the result should be, in any order:
      | n | w |
      | 2 | 2 |
      | 3 | 5 |
    When executing query:
      """
      MATCH (p:P {n: 1}) CALL { MATCH (p)-->(q) RETURN count(*) AS seen } CALL () { MATCH (p)-->(q) RETURN count(*) AS fresh }
      RETURN seen, fresh
      """
    Then the result should be, in any order:
      | seen | fresh |
      | 1    | 3     |
    When executing query:
      """
      MATCH (p:P) CALL (p) { MATCH (p)-[:S]->(q) FINISH } RETURN count(*) AS n
      """
    Then the result should be, in any order:
      | n |
      | 3 |
    When executing query:
      """
      MATCH path = ({n: 1})-[:R*2]->() WITH path RETURN length(path) AS hops, start_node(path) = id(nodes(path)[0]) AS id
      """
    Then the result should be, in any order:
      | hops | id   |
      | 2    | true |

  Scenario: [6] Filters on shortest paths
    Given an empty graph
    And having executed:
      """
      CREATE (a {n: 'a'})-[:R]->(c {n: 'c'}), (a)-[:R]->({n: 'b'})-[:R]->(c)
      """
    When executing query:
      """
      MATCH p = ANY SHORTEST ({n: 'a'})-[:R]->+({n: 'c'}) WHERE length(p) > 1 RETURN length(p) AS hops
      """
    Then the result should be, in any order:
      | hops |
    When executing query:
      """
      MATCH p = shortestPath(({n: 'a'})-[:R*]->({n: 'c'})) WHERE length(p) > 1 RETURN length(p) AS hops
      """
    Then the result should be, in any order:
      | hops |
      | 2    |
