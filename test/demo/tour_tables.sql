\set ECHO all
-- Tables that you already have are a graph too. Their keys say how, and nothing is copied.
SELECT gql.suggest_graph('store', 'shop') \g (format=unaligned tuples_only)
SELECT * FROM gql(gql.suggest_graph('store', 'shop'));
-- What the customers that Ada brought in, at any remove, have spent.
SELECT * FROM gql($$
  USE shop
  MATCH (:customer {name: 'Ada'})<-[:referrer]-+(c)-[b:bought]->(p)
  RETURN c.name AS customer, sum(b.amount * p.price) AS spent ORDER BY customer
$$);
-- "make psql" opens psql on this data.
