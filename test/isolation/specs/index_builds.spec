# A writer opens a label's indexes only when it meets the label, which may be in the middle of a concurrent build.

setup
{
	SELECT gql('CREATE GRAPH built');
	SELECT gql('USE built CREATE (n:P) SET n.k = 1');
	CREATE INDEX old ON built.vertex (gql.property(properties, vectors, 'o')) WHERE gql.has_label(labels, 'P');
	CREATE FUNCTION built.pause() RETURNS int LANGUAGE sql AS 'SELECT pg_advisory_xact_lock_shared(1); SELECT 1';
}

teardown
{
	SET client_min_messages = warning;
	DROP SCHEMA built CASCADE;
}

session gate
step close { SELECT pg_advisory_lock(1); }
step open { SELECT pg_advisory_unlock(1); }

session writer
setup { SET gql.graph = built; }
step early { SELECT * FROM gql('CREATE (n:P) SET n.k = 2'); }
step write
{
	SELECT * FROM gql('CREATE (:Q) WITH 1 AS one CALL built.pause() YIELD pause CREATE (n:P) SET n.k = 3
		WITH 1 AS one MATCH (p:P WHERE p.k = 1) SET p.k = 4');
}
step late { SELECT * FROM gql('CREATE (n:P) SET n.k = 5'); }
step read
{
	SET enable_seqscan = off;
	SET enable_sort = off;
	SELECT gql.property(properties, vectors, 'k') AS k FROM built.vertex WHERE gql.has_label(labels, 'P') ORDER BY 1;
}

session builder
step build
{
	CREATE INDEX CONCURRENTLY new ON built.vertex (gql.property(properties, vectors, 'k')) WHERE gql.has_label(labels, 'P');
}
step drop { DROP INDEX CONCURRENTLY built.old; }
step done { SELECT FROM built.edge; }

permutation early close write build(write) open done late read
permutation early close write drop(write) open done late read
