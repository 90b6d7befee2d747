#encoding: utf-8

Feature: Corrections - queries that the first release answers wrongly

  Scenario: [1] Under a graph type, a count of a ruled-out pattern is 0
    Given an empty graph
    And having executed:
      """
      CREATE OR REPLACE GRAPH orchard {(:Bee {n INT}), (:Bloom {n INT}), (:Bee)-[:VISITS]->(:Bloom)}
      """
    And having executed:
      """
      USE orchard CREATE (:Bee {n: 1})-[:VISITS]->(:Bloom {n: 2}), (:Bee {n: 3})
      """
    When executing query:
      """
      USE orchard MATCH (b:Bee) WHERE COUNT { (b)<-[:VISITS]-() } = 0 RETURN b.n AS n ORDER BY n
      """
    Then the result should be, in order:
      | n |
      | 1 |
      | 3 |

  Scenario: [2] Under a graph type, a ruled-out comprehension is empty
    Given an empty graph
    And having executed:
      """
      CREATE OR REPLACE GRAPH orchard {(:Bee {n INT}), (:Bloom {n INT}), (:Bee)-[:VISITS]->(:Bloom)}
      """
    And having executed:
      """
      USE orchard CREATE (:Bee {n: 1})-[:VISITS]->(:Bloom {n: 2}), (:Bee {n: 3})
      """
    When executing query:
      """
      USE orchard MATCH (b:Bee) WHERE b.n = 3 OR size([(b)-[:VISITS]->(o:Bee) | o]) > 0 RETURN b.n AS n ORDER BY n
      """
    Then the result should be, in order:
      | n |
      | 3 |

  Scenario: [3] Under a graph type, a ruled-out OPTIONAL MATCH keeps its row
    Given an empty graph
    And having executed:
      """
      CREATE OR REPLACE GRAPH orchard {(:Bee {n INT}), (:Bloom {n INT}), (:Bee)-[:VISITS]->(:Bloom)}
      """
    And having executed:
      """
      USE orchard CREATE (:Bee {n: 1})-[:VISITS]->(:Bloom {n: 2}), (:Bee {n: 3})
      """
    When executing query:
      """
      USE orchard MATCH (b:Bee) WHERE EXISTS { MATCH (b)-[:VISITS]->(f) OPTIONAL MATCH (f)-[:VISITS]->(g) } RETURN b.n AS n ORDER BY n
      """
    Then the result should be, in order:
      | n |
      | 1 |

  Scenario: [4] Under a graph type, a delete takes only what matches
    Given an empty graph
    And having executed:
      """
      CREATE OR REPLACE GRAPH orchard {(:Bee {n INT}), (:Bloom {n INT}), (:Bee)-[:VISITS]->(:Bloom)}
      """
    And having executed:
      """
      USE orchard CREATE (:Bee {n: 1})-[:VISITS]->(:Bloom {n: 2}), (:Bee {n: 3})
      """
    And having executed:
      """
      USE orchard MATCH (b:Bee) WHERE NOT EXISTS { MATCH (b)-[:VISITS]->(f) WHERE COUNT { (f)-[:VISITS]->() } = 0 } DETACH DELETE b
      """
    When executing query:
      """
      USE orchard MATCH (b:Bee) RETURN b.n AS n
      """
    Then the result should be, in any order:
      | n |
      | 1 |

  Scenario: [9] Bytes concatenate
    Given an empty graph
    When executing query:
      """
      RETURN X'01' || X'02' = X'0102' AS same, byte_length(X'01' || X'02') AS n
      """
    Then the result should be, in any order:
      | same | n |
      | true | 2 |

  Scenario: [10] Paths concatenate
    Given an empty graph
    And having executed:
      """
      CREATE (:Pier {n: 1})-[:FERRY]->(:Pier {n: 2})-[:FERRY]->(:Pier {n: 3})
      """
    When executing query:
      """
      MATCH p = (:Pier {n: 1})-[:FERRY]->(m), q = (m)-[:FERRY]->() RETURN length(p || q) AS hops
      """
    Then the result should be, in any order:
      | hops |
      | 2    |

  Scenario: [11] A duration between dates, in days
    Given an empty graph
    When executing query:
      """
      RETURN DURATION_BETWEEN(DATE '2021-01-01', DATE '2021-03-05') DAY TO SECOND AS d
      """
    Then the result should be, in any order:
      | d      |
      | 'P63D' |

  Scenario: [12] ORDER BY may repeat an item whose variable an alias hides
    Given an empty graph
    And having executed:
      """
      CREATE (:Pet {nick:'x',age:2}),(:Pet {nick:'y',age:9})
      """
    When executing query:
      """
      MATCH (pet:Pet) RETURN pet.nick AS pet, pet.age AS years ORDER BY pet.age DESC
      """
    Then the result should be, in order:
      | pet | years |
      | 'y' | 9     |
      | 'x' | 2     |
