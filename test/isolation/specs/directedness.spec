# SERIALIZABLE catches write skew on a type's first undirected edge, made after a cursor has seen that all are directed.

setup
{
	SELECT gql('CREATE GRAPH g');
	INSERT INTO g.vertex (labels) SELECT ARRAY['V'] FROM generate_series(1, 1000);
	INSERT INTO g.edge (type, source, target) SELECT 'T', i, i FROM generate_series(1, 1000) i;
	CREATE TABLE g.notes (n int);
}

teardown
{
	SET client_min_messages = warning;
	DROP SCHEMA g CASCADE;
}

session a
setup
{
	BEGIN ISOLATION LEVEL SERIALIZABLE;
	SET LOCAL gql.enable_adjacency_arrays = off;
	DECLARE c CURSOR FOR
	SELECT * FROM gql('USE g FOR i IN [1, 1000] RETURN i, EXISTS ((a WHERE id(a) = i)~[:T*1..2]~()) AS linked');
}
step a_fetch { FETCH c; }
step a_write { INSERT INTO g.notes VALUES (1); }
step a_commit { COMMIT; }

session b
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_read { SELECT count(*) FROM g.notes; }
step b_link { INSERT INTO g.edge (type, source, target, directed) VALUES ('T', 1000, 999, false); }
step b_commit { COMMIT; }

permutation a_fetch b_read b_link b_commit a_fetch a_write a_commit
