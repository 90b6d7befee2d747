#encoding: utf-8

Feature: Guards - nothing fails on a row that an earlier clause or condition keeps from it

  Background:
    Given an empty graph
    And having executed:
      """
      UNWIND range(1, 60) AS i
      CREATE (:Depot {n: i})-[:HOLDS]->(:Crate {size: i, due: '2021-05-06', tags: ['a'], box: {w: i}, open: true, mask: 'a'})
      """
    And having executed:
      """
      CREATE (:Yard)-[:KEEPS]->(:Crate {size: 0, due: 'soon', tags: 7, box: 7, open: 7, mask: '('})
      """

  Scenario: [1] A check in the same WHERE
    When executing query:
      """
      MATCH (c:Crate) WHERE c.due =~ '^[0-9]' AND date(c.due) < date('2022-01-01') RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [2] A check on another property
    When executing query:
      """
      MATCH (c:Crate) WHERE toString(c.size + 0) <> toString(c.size - c.size) AND date(c.due) < date('2022-01-01') RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [3] A check on another variable
    When executing query:
      """
      MATCH (d)-->(c:Crate) WHERE d.n IS NOT NULL AND 60 / c.size = 1 RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 30 |

  Scenario: [4] A check by a subquery
    When executing query:
      """
      MATCH (c:Crate) WHERE COUNT { (:Depot)-->(c) } > 0 AND date(c.due) < date('2022-01-01') RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [5] A pattern
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) WHERE date(c.due) < date('2022-01-01') RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [6] A pattern of any length
    When executing query:
      """
      MATCH (:Depot)-->+(c:Crate) WHERE date(c.due) < date('2022-01-01') RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [7] A label at the far end
    When executing query:
      """
      MATCH (c:Crate)<--(:Depot) WHERE 60 % c.size = 0 RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 12 |

  Scenario: [8] A pattern, through variables
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) LET day = date(c.due) LET year = day.year FILTER year = 2021 RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [9] A pattern, for an equality with a constant in a variable
    When executing query:
      """
      LET day = date('2021-05-06') MATCH (:Depot)-[:HOLDS]->(c:Crate) WHERE date(c.due) = day RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [10] A pattern, through DISTINCT
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) WITH DISTINCT c WHERE date(c.due) < date('2022-01-01') RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [11] A pattern, through a grouping key
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) WITH date(c.due) AS day, count(*) AS x WHERE day < date('2022-01-01') RETURN x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [12] A pattern, through ORDER BY
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) WITH c, 60 / c.size AS n ORDER BY c.size WHERE n > 20 RETURN c.size AS x
      """
    Then the result should be, in order:
      | x |
      | 1 |
      | 2 |

  Scenario: [13] A pattern, before ORDER BY and LIMIT
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) WHERE date(c.due) < date('2022-01-01') RETURN c.size AS x ORDER BY x LIMIT 2
      """
    Then the result should be, in order:
      | x |
      | 1 |
      | 2 |

  Scenario: [14] A pattern, before OPTIONAL MATCH
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) WHERE date(c.due) < date('2022-01-01') OPTIONAL MATCH (c)<-[:KEEPS]-(y) RETURN count(c) + count(y) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [15] A pattern, before a set operation
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) WHERE 60 / c.size > 30 RETURN c NEXT RETURN c.size AS x UNION RETURN c.box.w AS x
      """
    Then the result should be, in order:
      | x |
      | 1 |

  Scenario: [16] A pattern, before a write
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) WHERE date(c.due) < date('2022-01-01') SET c.late = true RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [17] A pattern, for each kind of operation
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate)
      WHERE c.open AND 'a' IN c.tags AND c.box.w > 0 AND c.tags[0] = 'a' AND 'a' =~ c.mask AND -c.box.w < 0
      AND CAST(c.due AS DATE) IS NOT NULL AND size(c.tags) = 1 AND any(t IN c.tags WHERE toUpper(t) = 'A')
      AND CASE WHEN c.open THEN true END AND reduce(n = 0, t IN c.tags | n + 1) = 1
      RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [18] A pattern, for the key of a later one
    Given having executed:
      """
      CREATE (:Day {day: date('2021-05-06')})
      """
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) MATCH (:Day {day: date(c.due)}) RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [19] A pattern, for a subquery in a condition
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) WHERE EXISTS { MATCH (d:Depot {n: 60 / c.size}) } RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [20] A pattern, for a later subquery
    When executing query:
      """
      MATCH (:Depot)-[:HOLDS]->(c:Crate) CALL (c) { UNWIND [60 / c.size] AS n RETURN n } RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [21] A pattern within EXISTS
    When executing query:
      """
      MATCH (d:Depot) WHERE EXISTS { (d)-->(c:Crate) WHERE date(c.due) < date('2022-01-01') } RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [22] A pattern within OPTIONAL MATCH
    When executing query:
      """
      MATCH (d:Depot) OPTIONAL MATCH (d)-->(c:Crate) WHERE 60 / c.size = 1 RETURN count(c) AS x
      """
    Then the result should be, in order:
      | x  |
      | 30 |

  Scenario: [23] The result of a subquery
    When executing query:
      """
      MATCH (d:Depot) CALL (d) { MATCH (d)-->(c:Crate) RETURN 60 / c.size AS n } FILTER n = 1 RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 30 |

  Scenario: [24] The result of an optional subquery
    When executing query:
      """
      MATCH (d:Depot) OPTIONAL CALL (d) { MATCH (d)-->(c:Crate) RETURN coalesce(60 / c.size, 0) AS n }
      RETURN max(n) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [25] What an OPTIONAL MATCH did not find
    When executing query:
      """
      MATCH (c:Crate) OPTIONAL MATCH (y:Yard)-->(c) WITH c, y WHERE y IS NULL AND date(c.due) < date('2022-01-01') RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [26] A LIMIT
    When executing query:
      """
      MATCH (c:Crate) WITH c ORDER BY c.size DESC LIMIT 60 WHERE date(c.due) < date('2022-01-01') RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [27] An empty list
    When executing query:
      """
      MATCH (c:Crate) UNWIND range(1, sign(c.size)) AS i FILTER date(c.due) < date('2022-01-01') RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [28] A check on a group
    When executing query:
      """
      MATCH (c:Crate) WITH c.due AS due, count(*) AS x WHERE x > 1 AND date(due) IS NOT NULL RETURN x
      """
    Then the result should be, in order:
      | x  |
      | 60 |

  Scenario: [29] A check under NOT
    When executing query:
      """
      MATCH (c:Crate) WHERE NOT (toString(c.size + 0) = toString(0 * c.size) OR 60 / c.size > 1) RETURN count(*) AS x
      """
    Then the result should be, in order:
      | x  |
      | 30 |

  Scenario: [30] A check in a comprehension
    When executing query:
      """
      RETURN [n IN [0, 2, 'a'] WHERE toString(n) =~ '[1-9]' AND 4 / n > 1] AS x
      """
    Then the result should be, in order:
      | x   |
      | [2] |

  Scenario: [31] A branch of CASE with a failing constant
    When executing query:
      """
      MATCH (c:Crate) RETURN sum(CASE WHEN c.size < 0 THEN 1 / 0 ELSE 1 END) AS x
      """
    Then the result should be, in order:
      | x  |
      | 61 |

  Scenario: [32] A failing constant without rows
    When executing query:
      """
      MATCH (s:Ship) WHERE s.n = 1 % 0 RETURN count(abs(1 / 0)) AS x
      """
    Then the result should be, in order:
      | x |
      | 0 |

  Scenario: [33] A failing constant with a row
    When executing query:
      """
      MATCH (y:Yard) RETURN 1 / 0 AS x
      """
    Then a ArithmeticError should be raised at runtime: DivisionByZero

  Scenario: [34] A row that gets through still fails: in a count
    When executing query:
      """
      MATCH ()-->(c:Crate) WHERE c.size < 3 AND 60 / c.size > 40 RETURN count(*) AS x
      """
    Then a ArithmeticError should be raised at runtime: DivisionByZero

  Scenario: [35] A row that gets through still fails: in the result
    When executing query:
      """
      MATCH ()-->(c:Crate) WHERE c.size < 3 AND 60 / c.size > 40 RETURN 1 AS x
      """
    Then a ArithmeticError should be raised at runtime: DivisionByZero

  Scenario: [36] A row that gets through still fails: under a LIMIT
    When executing query:
      """
      MATCH ()-->(c:Crate) WHERE c.size < 3 AND 60 / c.size > 40 RETURN c.size AS x ORDER BY x LIMIT 1
      """
    Then a ArithmeticError should be raised at runtime: DivisionByZero

  Scenario: [37] A row that gets through still fails: before a write
    When executing query:
      """
      MATCH ()-->(c:Crate) WHERE c.size < 3 AND 60 / c.size > 40 SET c.seen = true
      """
    Then a ArithmeticError should be raised at runtime: DivisionByZero

  Scenario: [38] A row that gets through still fails: before OPTIONAL MATCH
    When executing query:
      """
      MATCH ()-->(c:Crate) WHERE c.size < 3 AND 60 / c.size > 40 OPTIONAL MATCH (c)-->(d) RETURN d AS x
      """
    Then a ArithmeticError should be raised at runtime: DivisionByZero

  Scenario: [39] A branch of CASE with a constant in a variable
    When executing query:
      """
      LET none = 1 - 1 MATCH (c:Crate) RETURN sum(CASE WHEN c.size < 0 THEN 1 / none ELSE 1 END) AS x
      """
    Then the result should be, in order:
      | x  |
      | 61 |
