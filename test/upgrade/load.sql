-- One of each thing that a database with graphs can hold.
CREATE EXTENSION gql;
\ir ../demo/graph.sql
SELECT * FROM gql($$
  UNWIND range(1, 5000) AS i
  CREATE (:Item {n: i, text: 'größe ' + toString(i % 50), day: date('2020-01-01') + duration({days: i})})
$$);
SELECT * FROM gql('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE');
SELECT * FROM gql('CREATE INDEX FOR (i:Item) ON (i.day)');
SELECT * FROM gql('CREATE INDEX FOR ()-[k:KNOWS]-() ON (k.since)');
SELECT * FROM gql('CREATE FULLTEXT INDEX texts FOR (i:Item) ON EACH [i.text]');
SELECT * FROM gql($$
  MATCH (p:Person {name: 'Ada'})
  SET p.seen = datetime('2024-01-15T10:00[Europe/Paris]'), p.embedding = [i IN range(1, 1536) | i / 7.0]
$$);

SELECT * FROM gql('CREATE GRAPH TYPE towns AS {(:Town {name STRING NOT NULL}), (:Town)-[:ROAD {km INT}]->(:Town)}');
SELECT * FROM gql('CREATE GRAPH typed TYPED towns');
SELECT * FROM gql($$USE typed CREATE (:Town {name: 'Ash'})-[:ROAD {km: 12}]->(:Town {name: 'Elm'})$$);

CREATE VIEW people AS SELECT * FROM gql_table('MATCH (p:Person) RETURN p.name, p.age') AS t(name text, age int);
CREATE ROLE visitor;
GRANT USAGE ON SCHEMA graph TO visitor;
GRANT SELECT ON graph.vertex, graph.edge TO visitor;
ALTER TABLE graph.vertex ENABLE ROW LEVEL SECURITY;
CREATE POLICY no_companies ON graph.vertex USING (NOT labels @> '{Company}');
VACUUM ANALYZE;
