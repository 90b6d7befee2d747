-- A small graph of people and where they work, and a SQL table of their orders.
\o /dev/null
SELECT * FROM gql($$
  CREATE (ada:Person {name: 'Ada', age: 36}), (bo:Person {name: 'Bo', age: 29}),
         (cy:Person {name: 'Cy', age: 41}), (dee:Person {name: 'Dee', age: 52}),
         (eli:Person {name: 'Eli', age: 24}), (fay:Person {name: 'Fay', age: 33}),
         (mill:Company {name: 'Mill'}), (forge:Company {name: 'Forge'}),
         (ada)-[:KNOWS {since: 2015}]->(bo), (ada)-[:KNOWS {since: 2019}]->(cy),
         (bo)-[:KNOWS {since: 2020}]->(dee), (cy)-[:KNOWS {since: 2011}]->(eli),
         (dee)-[:KNOWS {since: 2022}]->(fay),
         (ada)-[:WORKS_AT]->(mill), (bo)-[:WORKS_AT]->(mill), (cy)-[:WORKS_AT]->(forge),
         (dee)-[:WORKS_AT]->(forge)
$$);
\o
CREATE TABLE orders (customer text, total numeric);
INSERT INTO orders VALUES ('Bo', 120), ('Bo', 35.50), ('Dee', 80), ('Eli', 15), ('Ada', 60);
