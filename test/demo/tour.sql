\set ECHO all
-- A pattern: whom Ada knows, and where they work.
SELECT * FROM gql($$
  MATCH (:Person {name: 'Ada'})-[:KNOWS]->(friend)-[:WORKS_AT]->(company)
  RETURN friend.name AS friend, company.name AS company ORDER BY friend
$$);
-- A path: the shortest way from Ada to Fay.
SELECT * FROM gql($$
  MATCH p = ANY SHORTEST (:Person {name: 'Ada'})-[:KNOWS]->+(:Person {name: 'Fay'})
  RETURN [person IN nodes(p) | person.name] AS route
$$);
-- A join with a SQL table: what the people within two steps of Ada have ordered.
SELECT circle.name, sum(orders.total) AS spent
FROM gql_table($$MATCH (:Person {name: 'Ada'})-[:KNOWS]->{1,2}(p) RETURN DISTINCT p.name$$) AS circle(name text)
JOIN orders ON orders.customer = circle.name
GROUP BY circle.name ORDER BY spent DESC;
