-- What release 1.0 cannot make: a graph over existing tables.
\ir ../demo/tables.sql
SELECT gql(gql.suggest_graph('store', 'shop'));
