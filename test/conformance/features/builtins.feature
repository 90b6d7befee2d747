#encoding: utf-8

Feature: Built-in functions - Unicode, rounding, conversions, types and limits

  Scenario Outline: [1] Strings are Unicode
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
      | call                                | v         |
      | upper('straße')                     | 'STRASSE' |
      | lower('ΟΔΟΣ')                       | 'οδος'    |
      | lower('@AZ[')                       | '@az['    |
      | trim('\u00A0\u2003a b\u3000')       | 'a b'     |
      | rtrim('añññ', 'ñ')                  | 'a'       |
      | reverse('a😀ñ')                      | 'ñ😀a'     |
      | substring('añejo', 9)               | ''        |
      | right('añejo', 9223372036854775807) | 'añejo'   |
      | byte_length('añ😀')                  | 7         |
      | size(normalize('é', NFD))           | 2         |
      | normalize('ﬁ', NFKC)                | 'fi'      |
      | 'e\u0301' IS NORMALIZED             | false     |
      | 'e\u0301' IS NFD NORMALIZED         | true      |
      | size(randomUUID())                  | 36        |

  Scenario Outline: [2] replace and split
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
      | call                           | v                      |
      | replace('aaa', 'aa', 'b')      | 'ba'                   |
      | replace('aña', '', '-')        | '-a-ñ-a-'              |
      | replace('banana', 'a', 'o', 2) | 'bonona'               |
      | split(',a,,b,', ',')           | ['', 'a', '', 'b', ''] |
      | split('', ',')                 | ['']                   |
      | split('añb', '')               | ['a', 'ñ', 'b']        |
      | split('a;b--c', ['--', ';'])   | ['a', 'b', 'c']        |
      | split('a;b', [])               | ['a;b']                |

  Scenario Outline: [3] round works on the decimal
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
      | call                             | v      |
      | round(1.005, 2)                  | 1.01   |
      | round(1250, -2)                  | 1300.0 |
      | round(2.5, 0, 'HALF_EVEN')       | 2.0    |
      | round(3.5, 0, 'HALF_EVEN')       | 4.0    |
      | round(-2.5, 0, 'HALF_DOWN')      | -2.0   |
      | round(-1.21, 1, 'CEILING')       | -1.2   |
      | round(-1.21, 1, 'FLOOR')         | -1.3   |
      | round(1e-30, 2, 'UP')            | 0.01   |
      | round(1.99, 1, 'DOWN')           | 1.9    |
      | round(1.5, 9223372036854775807)  | 1.5    |
      | round(1.5, -9223372036854775807) | 0.0    |

  Scenario Outline: [4] Numbers and formulas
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
      | call                            | v      |
      | log(2, 8)                       | 3.0    |
      | log(10, 1000)                   | 3.0    |
      | isNaN(sqrt(-1))                 | true   |
      | haversin(pi())                  | 1.0    |
      | mod(-9223372036854775808, -1)   | 0      |
      | abs(duration('-PT2H'))          | 'PT2H' |
      | MATH('-a^2 + 2^3^2', 3)         | 503.0  |
      | MATH('min(a, 5, 2) + 1.5e1', 3) | 17.0   |
      | MATH('floor(x * e)', 10)        | 27.0   |

  Scenario Outline: [5] Lists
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
      | call                                                                        | v                     |
      | [head([]), last([1, 2]), tail([])]                                          | [null, 2, []]         |
      | trim([1, 2, 3], 2)                                                          | [1]                   |
      | [isEmpty([]), isEmpty({}), isEmpty(' ')]                                    | [true, true, false]   |
      | range(9223372036854775806, 9223372036854775807, 5)                          | [9223372036854775806] |
      | size(range(-9223372036854775808, 9223372036854775807, 9223372036854775807)) | 3                     |
      | [1, 2, 3][-9223372036854775808..2]                                          | [1, 2]                |

  Scenario Outline: [6] Conversions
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
      | call                                           | v                                  |
      | toInteger('9007199254740993.7')                | 9007199254740993                   |
      | toInteger(' 1e3 ')                             | 1000                               |
      | toInteger('0x10')                              | null                               |
      | toIntegerOrNull(1e30)                          | null                               |
      | toFloat('.5')                                  | 0.5                                |
      | toFloat('1e')                                  | null                               |
      | toBoolean(2)                                   | true                               |
      | toIntegerList(['1', 'x', 2.9, true, [], null]) | [1, null, 2, 1, null, null]        |
      | toStringList([1, 1.0, {}])                     | ['1', '1.0', null]                 |
      | CAST('añejo' AS STRING(2))                     | 'añ'                               |
      | CAST('a' AS CHAR(3))                           | 'a  '                              |
      | CAST({a: '1', b: 2} AS RECORD {a INT})         | {a: 1}                             |
      | CAST('true' AS ANY<INT \| BOOL>)               | true                               |
      | valueType(null)                                | 'NULL'                             |
      | valueType([])                                  | 'LIST<NOTHING> NOT NULL'           |
      | valueType([1, 'a', null])                      | 'LIST<STRING \| INTEGER> NOT NULL' |

  Scenario Outline: [7] Type tests heed sizes and fields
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
      | call                                                | v           |
      | [x IN [-129, -128, 127, 128] WHERE x IS TYPED INT8] | [-128, 127] |
      | [x IN [-1, 0, 255, 256] WHERE x IS TYPED UINT8]     | [0, 255]    |
      | 'añ' IS TYPED STRING(2)                             | true        |
      | [1, null] IS TYPED LIST<INT NOT NULL>               | false       |
      | [1, 2, 3] IS TYPED LIST<INT>[2]                     | false       |
      | {a: 1} IS TYPED RECORD {a INT, b STRING}            | true        |
      | {a: 1, c: 2} IS TYPED RECORD {a INT}                | false       |
      | null IS TYPED NOTHING                               | false       |

  Scenario Outline: [8] Bad values
    Given an empty graph
    When executing query:
      """
      RETURN <call> AS v
      """
    Then an error of SQLSTATE 22 should be raised

    Examples:
      | call                             |
      | left('a', -1)                    |
      | trim([1], 2)                     |
      | abs(-9223372036854775808)        |
      | round(1.5, 0, 'SIDEWAYS')        |
      | toInteger('9223372036854775808') |
      | toInteger(1e30)                  |
      | CAST(300 AS INT8)                |
      | CAST(null AS INT NOT NULL)       |
      | CAST(1234 AS STRING(2))          |
      | CAST([1, 'x'] AS LIST<INT>)      |
      | MATH('twice(a)', 1)              |
      | MATH('a b', 1, 2)                |

  Scenario Outline: [9] What would be too large
    Given an empty graph
    When executing query:
      """
      RETURN <call> AS v
      """
    Then an error of SQLSTATE 54 should be raised

    Examples:
      | call                                                      |
      | range(0, 9223372036854775807)                             |
      | replace('' \|\| range(1, 20000), '', '' \|\| range(1, 20000)) |
