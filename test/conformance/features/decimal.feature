#encoding: utf-8

Feature: DECIMAL - exact numbers

  Scenario Outline: [1] What gives a decimal, and with which scale
    Given an empty graph
    When executing query:
      """
      LET v = <call>
      RETURN toString(v) AS digits, v IS TYPED DECIMAL AS exact
      """
    Then the result should be, in any order:
      | digits     | exact |
      | '<digits>' | true  |
    And no side effects

    Examples:
      | call                              | digits                 |
      | 0.1M + 0.2M                       | 0.3                    |
      | 1.10M - 2                         | -0.90                  |
      | 1.10M * 1.10M                     | 1.2100                 |
      | 1M / 8                            | 0.12500000000000000000 |
      | -7.5M % 2                         | -1.5                   |
      | mod(7, 2.5M)                      | 2.0                    |
      | -(1.50M)                          | -1.50                  |
      | 9223372036854775807 + 1M          | 9223372036854775808    |
      | abs(-1.50M)                       | 1.50                   |
      | floor(-1.5M)                      | -2                     |
      | ceil(-0.5M)                       | 0                      |
      | ceil(12345678901234567890.1M)     | 12345678901234567891   |
      | round(-2.5M)                      | -3                     |
      | round(1.005M, 2)                  | 1.01                   |
      | round(1.5M, 3)                    | 1.500                  |
      | round(1250M, -2, 'HALF_EVEN')     | 1200                   |
      | round(-0.35M, 1, 'HALF_EVEN')     | -0.4                   |
      | round(0.25M, 1, 'HALF_DOWN')      | 0.2                    |
      | round(-0.01M, 1, 'UP')            | -0.1                   |
      | round(0.19M, 1, 'DOWN')           | 0.1                    |
      | CAST(0.1 AS DECIMAL)              | 0.1                    |
      | CAST(7 AS DEC(5, 2))              | 7.00                   |
      | CAST(' -1.50e1 ' AS DECIMAL)      | -15.0                  |
      | CAST(2.5M AS DECIMAL(1))          | 3                      |
      | CAST(0.994M AS DECIMAL(2, 2))     | 0.99                   |
      | CAST(['1.0'] AS LIST<DECIMAL>)[0] | 1.0                    |
      | CAST(1.0M AS NUMBER)              | 1.0                    |

  Scenario Outline: [2] Decimals among other values
    Given an empty graph
    When executing query:
      """
      RETURN <call> AS v
      """
    Then the result should be, in any order:
      | v   |
      | <v> |
    And no side effects

    Examples:
      | call                                   | v                                 |
      | 0.1M + 0.2M = 0.3M                     | true                              |
      | 0.1M + 0.2                             | 0.30000000000000004               |
      | 2M ^ 2                                 | 4.0                               |
      | 1M / 0.0 > 1e400M                      | true                              |
      | [1.10M = 1.1, 1.0M = 1, 1M = '1']      | [true, true, false]               |
      | 0.1 < 0.10000000000000000001M          | true                              |
      | 9007199254740993M > 9007199254740992.0 | true                              |
      | [1M < 0.0 / 0, 1M < 'a']               | [false, null]                     |
      | 40.0M IN range(1, 50)                  | true                              |
      | [sign(1e-400M), sign(-2M), sign(0.0M)] | [1, -1, 0]                        |
      | [sqrt(2.25M), MATH('a * 2', 1.5M)]     | [1.5, 3.0]                        |
      | isNaN(1M)                              | false                             |
      | [toInteger(-1.9M), CAST(2.5M AS INT)]  | [-1, 2]                           |
      | toInteger(9007199254740993.5M)         | 9007199254740993                  |
      | toIntegerOrNull(1e19M)                 | null                              |
      | toFloat(1.10M)                         | 1.1                               |
      | 'a' + 1.10M                            | 'a1.10'                           |
      | valueType([1M])                        | 'LIST<DECIMAL NOT NULL> NOT NULL' |
      | [1M IS TYPED INT, 1 IS TYPED DEC]      | [false, false]                    |
      | 1.500M IS TYPED DECIMAL(2, 1)          | true                              |
      | 1.55M IS TYPED DECIMAL(3, 1)           | false                             |
      | 10M IS TYPED DECIMAL(2, 1)             | false                             |
      | [1M IS TYPED NUMBER, 1M IS TYPED ANY]  | [true, true]                      |
      | [5, 6, 7][1.0M]                        | 6                                 |
      | [5, 6, 7][1M..]                        | [6, 7]                            |
      | left('abc', 2M)                        | 'ab'                              |
      | duration('PT2S') * 1.5M                | 'PT3S'                            |
      | duration({hours: 1.5M})                | 'PT1H30M'                         |
      | date({year: 2020M})                    | '2020-01-01'                      |
      | CAST(0.0M AS BOOL)                     | false                             |
      | nearest([1M, 0M], [2.0M, 0])           | 0.0                               |

  Scenario Outline: [3] Aggregates
    Given an empty graph
    When executing query:
      """
      UNWIND <list> AS x
      RETURN toString(<call>) AS v
      """
    Then the result should be, in any order:
      | v   |
      | <v> |
    And no side effects

    Examples:
      | list                                           | call                    | v                        |
      | [0.1M, 0.20M, 1, null]                         | sum(x)                  | '1.30'                   |
      | [0.5M, 0.25]                                   | sum(x)                  | '0.75'                   |
      | [9223372036854775807, 9223372036854775807, 2M] | sum(x)                  | '18446744073709551616'   |
      | [1.0M, 1.00M, 2M]                              | sum(DISTINCT x) = 3     | 'true'                   |
      | [0.1M, 0.2M]                                   | avg(x)                  | '0.15000000000000000000' |
      | [1M, 2.0]                                      | avg(x)                  | '1.5'                    |
      | [2, 1.50M, 1.75]                               | min(x)                  | '1.50'                   |
      | [1, 1.0, 1.00M, 0.1, 0.10M]                    | count(DISTINCT x)       | '2'                      |
      | [1M, 3M]                                       | stDevP(x)               | '1.0'                    |
      | [1.0M, 2.0M, 3.00M]                            | percentileDisc(x, 1M)   | '3.00'                   |
      | [1M, 2M]                                       | percentileCont(x, 0.5M) | '1.5'                    |
      | range(1M, 3M)                                  | sum(x)                  | '6'                      |

  Scenario Outline: [4] Bad values
    Given an empty graph
    When executing query:
      """
      RETURN <call> AS v
      """
    Then an error of SQLSTATE 22 should be raised

    Examples:
      | call                                                       |
      | 1M / 0                                                     |
      | 1 % 0.0M                                                   |
      | 1e131071M * 10                                             |
      | CAST(99.95M AS DECIMAL(3, 1))                              |
      | CAST('abc' AS DECIMAL)                                     |
      | CAST('NaN' AS DECIMAL)                                     |
      | CAST(1.0 / 0 AS DECIMAL)                                   |
      | CAST(true AS DECIMAL)                                      |
      | toInteger(1e19M)                                           |
      | round(1M, 9223372036854775807)                             |
      | [1, 2][0.5M]                                               |
      | left('abc', 1.5M)                                          |
      | duration('PT1S') / 0M                                      |
      | VALUE { UNWIND [1M, duration('PT1S')] AS x RETURN sum(x) } |

  Scenario Outline: [5] Bad text
    Given an empty graph
    When executing query:
      """
      RETURN <call> AS v
      """
    Then an error of SQLSTATE 42 should be raised

    Examples:
      | call                     |
      | 1e131072M                |
      | 1e-16384M                |
      | 1.5MM                    |
      | 0x1M                     |
      | CAST(1 AS DECIMAL(0))    |
      | CAST(1 AS DECIMAL(1001)) |
      | CAST(1 AS DECIMAL(2, 3)) |

  Scenario: [6] Decimals as ids, counts and weights
    Given an empty graph
    And having executed:
      """
      CREATE (a:A)-[:R {w: 0.25M}]->()-[:R {w: 1.50M}]->(b:B), (a)-[:R {w: 2M}]->(b)
      """
    When executing query:
      """
      MATCH (a:A), (b:B) WITH id(a) * 1.0M AS id, b LIMIT 1M
      MATCH (a), (same) WHERE id(a) = id AND id - 0.5M < id(same) AND id(same) <= id + 0.5M AND id(same) < 1e30M
      CALL gql.dijkstra(a, b, 'w') YIELD distance
      CALL gql.bfs(b, 0M) YIELD depth
      RETURN a = same AS same, distance + depth AS distance
      """
    Then the result should be, in any order:
      | same | distance |
      | true | 1.75     |
    And no side effects
