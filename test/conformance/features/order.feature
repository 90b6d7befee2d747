#encoding: utf-8

Feature: Order - that of an UNWIND or an ORDER BY holds through later clauses

  Background:
    Given an empty graph
    And having executed:
      """
      UNWIND range(1, 5) AS k CREATE (:Stop {k: k, zone: k % 2})
      """
    And having executed:
      """
      MATCH (a:Stop), (b:Stop) WHERE b.k = a.k + 1 CREATE (a)-[:NEXT]->(b)
      """
    And having executed:
      """
      CREATE (:Tour {stops: [4, 1, 5, 2, 3]})
      """

  Scenario: [1] A list through MATCH into the result
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i MATCH (s:Stop {k: i}) RETURN s.k AS x
      """
    Then the result should be, in order:
      | x |
      | 4 |
      | 1 |
      | 5 |
      | 2 |
      | 3 |

  Scenario: [2] A list through MATCH into collect()
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i MATCH (s:Stop {k: i})-[:NEXT]->(t) RETURN collect(t.k) AS x
      """
    Then the result should be, in order:
      | x            |
      | [5, 2, 3, 4] |

  Scenario: [3] A list through MATCH into SKIP and LIMIT
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i MATCH (s:Stop {k: i}) WITH s SKIP 1 LIMIT 2 RETURN s.k AS x ORDER BY x
      """
    Then the result should be, in order:
      | x |
      | 1 |
      | 5 |

  Scenario: [4] A falling range
    When executing query:
      """
      UNWIND range(5, 1, -2) AS i MATCH (s:Stop {k: i}) RETURN collect(s.k) AS x
      """
    Then the result should be, in order:
      | x         |
      | [5, 3, 1] |

  Scenario: [5] A list with its offsets
    When executing query:
      """
      FOR i IN [4, 1, 5, 2, 3] WITH OFFSET n MATCH (s:Stop {k: i}) RETURN collect(n * 10 + s.k) AS x
      """
    Then the result should be, in order:
      | x                   |
      | [4, 11, 25, 32, 43] |

  Scenario: [6] OPTIONAL MATCH
    When executing query:
      """
      UNWIND [5, 9, 2, 1] AS i OPTIONAL MATCH (s:Stop {k: i})-[:NEXT]->(t) RETURN collect(coalesce(t.k, -i)) AS x
      """
    Then the result should be, in order:
      | x              |
      | [-5, -9, 3, 2] |

  Scenario: [7] EXISTS, which becomes a join
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i FILTER EXISTS { MATCH (s:Stop {k: i})-[:NEXT]->() } RETURN collect(i) AS x
      """
    Then the result should be, in order:
      | x            |
      | [4, 1, 2, 3] |

  Scenario: [8] EXISTS in a variable
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i LET known = EXISTS { MATCH (s:Stop {k: i})-[:NEXT]->() } FILTER known RETURN collect(i) AS x
      """
    Then the result should be, in order:
      | x            |
      | [4, 1, 2, 3] |

  Scenario: [9] ORDER BY through MATCH
    When executing query:
      """
      MATCH (s:Stop) WITH s ORDER BY s.k DESC MATCH (s)<-[:NEXT]-(t) RETURN t.k AS x
      """
    Then the result should be, in order:
      | x |
      | 4 |
      | 3 |
      | 2 |
      | 1 |

  Scenario: [10] DISTINCT in the result
    When executing query:
      """
      UNWIND [9, 3, 9, 7, 3, 1] AS x RETURN DISTINCT x
      """
    Then the result should be, in order:
      | x |
      | 9 |
      | 3 |
      | 7 |
      | 1 |

  Scenario: [11] DISTINCT before LIMIT
    When executing query:
      """
      UNWIND [9, 9, 3, 7, 1] AS x WITH DISTINCT x LIMIT 2 RETURN sum(x) AS x
      """
    Then the result should be, in order:
      | x  |
      | 12 |

  Scenario: [12] Groups come as their first rows do, and collect in order
    When executing query:
      """
      UNWIND [5, 4, 1, 2, 3] AS i MATCH (s:Stop {k: i}) WITH s.zone AS zone, collect(i) AS x RETURN x
      """
    Then the result should be, in order:
      | x         |
      | [5, 1, 3] |
      | [4, 2]    |

  Scenario: [13] Groups of groups
    When executing query:
      """
      UNWIND [29, 13, 21, 35, 17, 29] AS i WITH i, count(*) AS n WITH i / 10 AS ten, collect(i * n) AS part
      RETURN collect(part) AS x
      """
    Then the result should be, in order:
      | x                          |
      | [[58, 21], [13, 17], [35]] |

  Scenario: [14] collect(DISTINCT)
    When executing query:
      """
      UNWIND [4, 1, 4, 5, 1, 2] AS i MATCH (s:Stop {k: i}) RETURN collect(DISTINCT s.k) AS x
      """
    Then the result should be, in order:
      | x            |
      | [4, 1, 5, 2] |

  Scenario: [15] collect() beside an aggregate that sorts
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i RETURN [count(DISTINCT i)] + collect(i) AS x
      """
    Then the result should be, in order:
      | x                  |
      | [5, 4, 1, 5, 2, 3] |

  Scenario: [16] An aggregate in LET
    When executing query:
      """
      UNWIND [4, 5, 1, 2] AS i MATCH (s:Stop {k: i}) LET zone = s.zone LET ks = collect(i) RETURN [zone] + ks AS x
      """
    Then the result should be, in order:
      | x         |
      | [0, 4, 2] |
      | [1, 5, 1] |

  Scenario: [17] A counted pattern
    When executing query:
      """
      UNWIND [4, 1, 5] AS i MATCH (s:Stop {k: i})-[:NEXT]-() WITH i, count(*) AS n RETURN [i, n] AS x
      """
    Then the result should be, in order:
      | x      |
      | [4, 2] |
      | [1, 1] |
      | [5, 1] |

  Scenario: [18] Nested lists
    When executing query:
      """
      UNWIND [[5, 1], [4], [3, 2]] AS part UNWIND part AS i MATCH (s:Stop {k: i}) RETURN collect(s.k) AS x
      """
    Then the result should be, in order:
      | x               |
      | [5, 1, 4, 3, 2] |

  Scenario: [19] A list after a MATCH after a list
    When executing query:
      """
      UNWIND [3, 1] AS i MATCH (s:Stop {k: i}) UNWIND [2, 1] AS j MATCH (t:Stop {k: j}) RETURN collect(s.k * 10 + t.k) AS x
      """
    Then the result should be, in order:
      | x                |
      | [32, 31, 12, 11] |

  Scenario: [20] A stored list
    When executing query:
      """
      MATCH (t:Tour) UNWIND t.stops AS i MATCH (s:Stop {k: i}) RETURN s.k AS x
      """
    Then the result should be, in order:
      | x |
      | 4 |
      | 1 |
      | 5 |
      | 2 |
      | 3 |

  Scenario: [21] Each free row keeps its items together
    When executing query:
      """
      MATCH (:Stop {zone: 0}) UNWIND [3, 1] AS i MATCH (s:Stop {k: i}) RETURN collect(s.k) AS x
      """
    Then the result should be, in order:
      | x            |
      | [3, 1, 3, 1] |

  Scenario: [22] A collected list, unwound again
    When executing query:
      """
      MATCH (s:Stop) WITH s ORDER BY s.k DESC WITH collect(s) AS stops UNWIND stops AS s
      MATCH (s)-[:NEXT]->(t) WHERE t IN stops RETURN t.k AS x
      """
    Then the result should be, in order:
      | x |
      | 5 |
      | 4 |
      | 3 |
      | 2 |

  Scenario: [23] The ties of a later ORDER BY
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i MATCH (s:Stop {k: i}) WITH i ORDER BY s.zone DESC LIMIT 4 RETURN i AS x
      """
    Then the result should be, in order:
      | x |
      | 1 |
      | 5 |
      | 3 |
      | 4 |

  Scenario: [24] Around a subquery
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i CALL (i) { MATCH (s:Stop {k: i}) RETURN s } RETURN collect(s.k) AS x
      """
    Then the result should be, in order:
      | x               |
      | [4, 1, 5, 2, 3] |

  Scenario: [25] Around a subquery, and then within it
    When executing query:
      """
      UNWIND [1, 0] AS zone CALL (zone) { MATCH (s:Stop {zone: zone}) RETURN s ORDER BY s.k DESC }
      MATCH (s)<-[:NEXT]-(t) RETURN collect(t.k) AS x
      """
    Then the result should be, in order:
      | x            |
      | [4, 2, 3, 1] |

  Scenario: [26] A subquery that names nothing from outside
    When executing query:
      """
      UNWIND [20, 10] AS ten CALL () { UNWIND [3, 1] AS i MATCH (s:Stop {k: i}) RETURN s } WITH DISTINCT ten + s.k AS x RETURN x
      """
    Then the result should be, in order:
      | x  |
      | 23 |
      | 21 |
      | 13 |
      | 11 |

  Scenario: [27] An optional subquery
    When executing query:
      """
      UNWIND [1, 7, 0] AS zone OPTIONAL CALL (zone) { MATCH (s:Stop {zone: zone}) RETURN s.k AS k ORDER BY k DESC }
      RETURN collect(coalesce(k, -1)) AS x
      """
    Then the result should be, in order:
      | x                   |
      | [5, 3, 1, -1, 4, 2] |

  Scenario: [28] COLLECT { } and VALUE { }
    When executing query:
      """
      RETURN COLLECT { UNWIND [4, 1, 5, 2, 3] AS i MATCH (s:Stop {k: i}) RETURN s.k }
      + VALUE { UNWIND [9, 5, 1] AS i MATCH (s:Stop {k: i}) RETURN s.k } AS x
      """
    Then the result should be, in order:
      | x                  |
      | [4, 1, 5, 2, 3, 5] |

  Scenario: [29] UNION ALL
    When executing query:
      """
      CALL () { UNWIND [5, 2] AS i MATCH (s:Stop {k: i}) RETURN s UNION ALL MATCH (s:Stop) RETURN s ORDER BY s.k DESC SKIP 2 }
      MATCH (s)<-[:NEXT]-(t) RETURN collect(t.k) AS x
      """
    Then the result should be, in order:
      | x            |
      | [4, 1, 2, 1] |

  Scenario: [30] UNION
    When executing query:
      """
      UNWIND [9, 3, 9] AS x RETURN x UNION UNWIND [7, 3, 1] AS x RETURN x
      """
    Then the result should be, in order:
      | x |
      | 9 |
      | 3 |
      | 7 |
      | 1 |

  Scenario: [31] OTHERWISE
    When executing query:
      """
      MATCH (s:Depot) RETURN s.k AS x OTHERWISE UNWIND [4, 1, 5, 2, 3] AS i MATCH (s:Stop {k: i}) RETURN s.k AS x
      """
    Then the result should be, in order:
      | x |
      | 4 |
      | 1 |
      | 5 |
      | 2 |
      | 3 |

  Scenario: [32] NEXT
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i RETURN i NEXT MATCH (s:Stop {k: i}) RETURN s NEXT RETURN collect(s.k) AS x
      """
    Then the result should be, in order:
      | x               |
      | [4, 1, 5, 2, 3] |

  Scenario: [33] A set operation after NEXT
    When executing query:
      """
      UNWIND [4, 1, 3] AS i MATCH (s:Stop {k: i}) RETURN s
      NEXT MATCH (s)-[:NEXT]->(t) RETURN t.k AS x UNION ALL RETURN -s.k AS x LIMIT 2
      """
    Then the result should be, in order:
      | x  |
      | 5  |
      | 2  |
      | 4  |
      | -4 |
      | -1 |

  Scenario: [34] A rank
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS x WITH x, rrf(x, x) AS score WHERE score > 0 RETURN x
      """
    Then the result should be, in order:
      | x |
      | 4 |
      | 1 |
      | 5 |
      | 2 |
      | 3 |

  Scenario: [35] A procedure
    When executing query:
      """
      MATCH (s:Stop {k: 2}) CALL gql.bfs(s) YIELD node MATCH (node)<-[:NEXT]-(t) WITH DISTINCT t.k AS k RETURN collect(k) AS x
      """
    Then the result should be, in order:
      | x            |
      | [1, 2, 3, 4] |

  Scenario: [36] The last row wins a SET
    Given having executed:
      """
      UNWIND range(1, 40) AS n MATCH (s:Stop {k: n % 5 + 1})-[e:NEXT]->() SET e.latest = n
      """
    When executing query:
      """
      MATCH (s)-[e:NEXT]->() RETURN e.latest AS x ORDER BY s.k
      """
    Then the result should be, in order:
      | x  |
      | 40 |
      | 36 |
      | 37 |
      | 38 |

  Scenario: [37] The first row makes what MERGE finds, and the last one changes it
    Given having executed:
      """
      UNWIND [4, 1, 5, 2, 3] AS i MATCH (s:Stop {k: i}) MERGE (z:Zone {n: s.zone}) ON CREATE SET z.first = i SET z.last = i
      """
    When executing query:
      """
      MATCH (z:Zone) RETURN [z.first, z.last] AS x ORDER BY z.n
      """
    Then the result should be, in order:
      | x      |
      | [4, 2] |
      | [1, 3] |

  Scenario: [38] FOREACH
    Given having executed:
      """
      MATCH (t:Tour) SET t.seen = [] WITH t UNWIND t.stops AS i MATCH (s:Stop {k: i}) FOREACH (n IN [s.k, 0] | SET t.seen = t.seen + n)
      """
    When executing query:
      """
      MATCH (t:Tour) RETURN t.seen AS x
      """
    Then the result should be, in order:
      | x                              |
      | [4, 0, 1, 0, 5, 0, 2, 0, 3, 0] |

  Scenario: [39] Through a write and a further MATCH
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i CREATE (v:Visit {k: i}) WITH v MATCH (s:Stop {k: v.k}) RETURN s.k AS x
      """
    Then the result should be, in order:
      | x |
      | 4 |
      | 1 |
      | 5 |
      | 2 |
      | 3 |

  Scenario: [40] Out of a subquery that writes
    When executing query:
      """
      CALL () { UNWIND [4, 1, 5, 2, 3] AS i MATCH (s:Stop {k: i}) SET s.seen = true RETURN s } MATCH (s)-[:NEXT]->(t) RETURN t.k AS x
      """
    Then the result should be, in order:
      | x |
      | 5 |
      | 2 |
      | 3 |
      | 4 |

  Scenario: [41] Through a DELETE
    When executing query:
      """
      UNWIND [4, 1, 5, 2, 3] AS i MATCH (s:Stop {k: i})-[e:NEXT]->() DELETE e RETURN i AS x
      """
    Then the result should be, in order:
      | x |
      | 4 |
      | 1 |
      | 2 |
      | 3 |

  Scenario: [42] Elements are created in order
    Given having executed:
      """
      UNWIND [4, 1, 5, 2, 3] AS i MATCH (s:Stop {k: i}) CREATE (:Visit {k: s.k})
      """
    When executing query:
      """
      MATCH (v:Visit) RETURN v.k AS x ORDER BY id(v)
      """
    Then the result should be, in order:
      | x |
      | 4 |
      | 1 |
      | 5 |
      | 2 |
      | 3 |
