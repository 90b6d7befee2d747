# Two graphs, and two schemas to import from, swap their names while a statement waits.  It stays with the tables
# that it began on, or fails.

setup
{
	CREATE ROLE regress_swapper;
	SELECT gql('CREATE GRAPH ' || g), gql(format('USE %1$s UNWIND [1, 2] AS i CREATE (p:P) SET p.id = i, p.made = "%1$s"', g))
	FROM unnest(ARRAY['live', 'next']) g;
	SELECT gql('USE live CREATE CONSTRAINT FOR (p:P) REQUIRE p.id IS UNIQUE');
	ALTER TABLE live.vertex ENABLE ROW LEVEL SECURITY;
	CREATE POLICY every ON live.vertex USING (true);
	GRANT USAGE ON SCHEMA live, next TO regress_swapper;
	GRANT ALL ON ALL TABLES IN SCHEMA live, next TO regress_swapper;
	CREATE SCHEMA stage CREATE TABLE people (id int, zip text);
	CREATE SCHEMA stage2 CREATE TABLE people (id int, zip int);
	INSERT INTO stage.people VALUES (1, 'text');
	INSERT INTO stage2.people VALUES (1, 12345);
}

teardown
{
	SET client_min_messages = warning;
	DROP SCHEMA live, old, stage, stage_old CASCADE;
	DROP ROLE regress_swapper;
}

session holder
setup { BEGIN; SET LOCAL gql.graph = live; }
step lock_row { SELECT id FROM live.vertex WHERE id = 1 FOR UPDATE; }
step lock_edges { LOCK live.edge IN ROW EXCLUSIVE MODE; }
step import_first { SELECT gql.import_vertices('stage.people', 'P', 'id'); }
step release { COMMIT; }

session waiter
setup { SET gql.graph = live; }
step planned { SET gql.enable_direct_access = off; }
step write { SET ROLE regress_swapper; SELECT * FROM gql('MATCH (p:P) SET p.seen = true'); }
step import { SELECT gql.import_vertices('stage.people', 'P', 'id'); }
step index { SELECT * FROM gql('CREATE INDEX FOR ()-[e:T]-() ON (e.w)'); }
step drop { SELECT * FROM gql('DROP GRAPH live'); }
teardown { RESET ROLE; RESET ALL; }

session admin
step swap
{
	ALTER SCHEMA live RENAME TO old; ALTER SCHEMA next RENAME TO live;
	ALTER SCHEMA stage RENAME TO stage_old; ALTER SCHEMA stage2 RENAME TO stage;
}
step show
{
	SELECT 'old' AS graph, properties::text FROM old.vertex UNION ALL SELECT 'live', properties::text FROM live.vertex
	UNION ALL SELECT schemaname, indexname FROM pg_indexes WHERE indexname ~ '_w_' ORDER BY 1, 2;
}

permutation lock_row write swap release show
permutation planned lock_row write swap release show
permutation import_first import swap release show
permutation lock_edges index swap release show
permutation lock_edges drop swap release show
