# Writes under row-level security, beside others.

setup
{
	CREATE ROLE regress_tenant;
	SELECT gql('CREATE GRAPH rented'), gql('USE rented CREATE (:P)');
	CREATE TABLE rented.members AS SELECT 'regress_tenant'::name AS name;
	ALTER TABLE rented.vertex ADD tenant text DEFAULT current_setting('app.tenant', true), ENABLE ROW LEVEL SECURITY;
	ALTER TABLE rented.edge ENABLE ROW LEVEL SECURITY;
	CREATE POLICY own ON rented.vertex
		USING (coalesce(tenant = current_setting('app.tenant'), true) AND current_user IN (TABLE rented.members));
	CREATE POLICY own ON rented.edge USING (EXISTS (SELECT FROM rented.vertex v WHERE v.id = source));
	GRANT USAGE ON SCHEMA rented TO regress_tenant;
	GRANT ALL ON ALL TABLES IN SCHEMA rented TO regress_tenant;
}

teardown
{
	SET client_min_messages = warning;
	DROP SCHEMA rented CASCADE;
	DROP ROLE regress_tenant;
}

session other
setup { SET gql.graph = rented; SET app.tenant = north; }
step start { BEGIN; }
step attach { SELECT * FROM gql('MATCH (p:P) CREATE (:Q)-[:K]->(p)'); }
step exempt { LOCK rented.members; ALTER ROLE regress_tenant BYPASSRLS; }
step forbid { CREATE POLICY kept ON rented.vertex AS RESTRICTIVE FOR DELETE USING (false); }
step change { SELECT * FROM gql('MATCH (p:P) SET p.n = 1'); }
step north { SELECT * FROM gql(E'CREATE (:User {name: "x"\175)'); }
step south { SET app.tenant = south; }
step end { COMMIT; }
step show { SELECT labels, tenant FROM rented.vertex ORDER BY id; }

session tenant
setup { SET gql.graph = rented; SET app.tenant = south; SET ROLE regress_tenant; }
step begin { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM rented.vertex; }
step detach { SELECT * FROM gql('MATCH (p:P) WHERE p.n IS NULL DETACH DELETE p'); }
step create { SELECT * FROM gql('CREATE (:Q)'); }
step merge { SELECT * FROM gql(E'MERGE (:User {name: "x"\175)'); }
step commit { COMMIT; }
teardown { RESET ROLE; }

# The policy of an edge that was created meanwhile sees its new end.
permutation south start attach detach end show

# The policies stop applying while the statement waits for their table.
permutation start exempt create end show

# A row that may not be deleted is not locked.
permutation forbid begin detach change commit show

# Another tenant's new row is no conflict, but one's own is.
permutation begin north merge commit show
permutation south begin north merge commit show
