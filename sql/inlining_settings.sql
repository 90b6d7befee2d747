-- An inlined read follows whatever has changed since it was planned, as a call does.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH tenant_a'), gql('CREATE GRAPH tenant_b');
SELECT gql($$USE tenant_a CREATE (:T {owner: 'a'})-[:R]->()-[:R]->()$$), gql($$USE tenant_b CREATE (:T {owner: 'b'})$$);
SET gql.graph = tenant_a;
CREATE VIEW owner AS SELECT * FROM gql_table('MATCH (t:T) RETURN t.owner') t(o text);
CREATE TABLE tenant AS VALUES ('tenant_a'), ('tenant_b'), ('tenant_a');

-- An earlier statement of a SQL function.
CREATE FUNCTION owner_in(tenant text) RETURNS text LANGUAGE sql AS $$
	SELECT set_config('gql.graph', tenant, true);
	SELECT g->>'o' FROM gql('MATCH (t:T) RETURN t.owner AS o') g $$;
CREATE FUNCTION atomic_in(tenant text) RETURNS SETOF text BEGIN ATOMIC
	SELECT set_config('gql.graph', tenant, true);
	SELECT * FROM owner;
END;
SELECT owner_in(column1) FROM tenant;
SELECT atomic_in(column1) FROM tenant;
CREATE FUNCTION after(setting text, value text) RETURNS SETOF jsonb LANGUAGE sql AS $$
	SELECT set_config(setting, value, true);
	SELECT * FROM gql('MATCH (:T)-[*]->() RETURN count(*) AS n UNION ALL RETURN 0 AS n') $$;
SELECT after('gql.default_max_hops', '1');
SELECT after('gql.default_min_hops', '0');
\set VERBOSITY terse
SELECT after('gql.max_rows', '1');
CREATE ROLE regress_gql_outsider;
SELECT after('role', 'regress_gql_outsider');
CREATE FUNCTION as_definer() RETURNS bigint LANGUAGE plpgsql SECURITY DEFINER AS
	$$BEGIN RETURN (SELECT count(*) FROM gql('MATCH (n) RETURN n')); END$$;
INSERT INTO gql.role_caps VALUES ('regress_gql_outsider', '{"max_rows": 2}');
SELECT as_definer();
SET ROLE regress_gql_outsider;
SELECT as_definer();
RESET ROLE;
DELETE FROM gql.role_caps;
DROP FUNCTION as_definer;
DROP ROLE regress_gql_outsider;
CREATE FUNCTION tenant_a.which() RETURNS text STABLE RETURN 'in a';
CREATE FUNCTION tenant_b.which() RETURNS text STABLE RETURN 'in b';
CREATE FUNCTION which_in(path text) RETURNS jsonb LANGUAGE sql AS $$
	SELECT set_config('search_path', path || ', public', true);
	SELECT * FROM gql('CALL which() YIELD which RETURN which') $$;
SELECT which_in(column1) FROM tenant;

-- What it creates or drops.
CREATE FUNCTION first_use() RETURNS jsonb LANGUAGE sql SET gql.graph = 'graph' AS $$
	SELECT gql('CREATE (:M)');
	SELECT * FROM gql('MATCH (m:M) RETURN count(*) AS n') $$;
SELECT first_use() FROM tenant;
CREATE FUNCTION scratch() RETURNS jsonb LANGUAGE sql AS $$
	SELECT gql('DROP GRAPH IF EXISTS scratch');
	SELECT gql('CREATE GRAPH scratch');
	SELECT gql('USE scratch CREATE ()');
	SELECT * FROM gql('USE scratch MATCH (m) RETURN count(*) AS n') $$;
SET client_min_messages = warning;
SELECT scratch() FROM tenant;

-- A function of one statement is still inlined, and follows its caller.
CREATE FUNCTION current_owner() RETURNS text LANGUAGE sql AS 'SELECT * FROM owner';
CREATE FUNCTION owner_b() RETURNS text LANGUAGE sql SET gql.graph = tenant_b AS 'SELECT * FROM owner';
SELECT set_config('gql.graph', column1, true), current_owner(), owner_b() FROM tenant;
BEGIN;
SET LOCAL track_functions = 'all';
SELECT coalesce(sum(calls), 0) AS calls FROM pg_stat_xact_user_functions WHERE funcname = 'gql_table' \gset
SELECT current_owner() FROM tenant;
SELECT coalesce(sum(calls), 0) - :calls FROM pg_stat_xact_user_functions WHERE funcname = 'gql_table';
COMMIT;

-- Earlier in the same statement.
CREATE FUNCTION enter(tenant text) RETURNS text LANGUAGE plpgsql AS
	$$BEGIN RETURN set_config('gql.graph', tenant, true); END$$;
SELECT set_config('gql.graph', 'tenant_b', true), (SELECT * FROM owner);
SELECT enter('tenant_b'), (SELECT * FROM owner);
WITH s AS (SELECT enter('tenant_b')), o AS (SELECT * FROM owner) SELECT (SELECT * FROM s), (SELECT * FROM o);
SELECT g FROM tenant, set_config('gql.graph', column1, true) s,
	gql('MATCH (t:T) RETURN t.owner AS o', jsonb_build_object('s', s)) g;

-- A cursor keeps the settings that it was opened with.
BEGIN;
DECLARE inlined CURSOR FOR SELECT * FROM owner;
SET LOCAL gql.enable_inlining = off;
DECLARE called CURSOR FOR SELECT * FROM owner;
SET LOCAL gql.graph = tenant_b;
FETCH inlined;
FETCH called;
SHOW gql.graph;
COMMIT;

-- In a connection's first statement.
\connect
SET gql.graph = tenant_a;
SELECT atomic_in(column1) FROM tenant;
\connect
SET gql.graph = tenant_a;
SELECT set_config('gql.graph', column1, true), current_owner() FROM tenant;
\connect
SET gql.graph = tenant_a;
SELECT o FROM set_config('gql.graph', 'tenant_b', true) s LEFT JOIN owner ON true;
\connect
SET gql.graph = tenant_a;
SELECT enter('tenant_b'), (SELECT * FROM owner);

-- Nor is that one compiled.
CREATE FUNCTION is_compiled() RETURNS boolean LANGUAGE plpgsql SET jit = on SET jit_above_cost = 0 AS $$
DECLARE
	plan jsonb;
BEGIN
	EXPLAIN (FORMAT JSON) SELECT * FROM gql('USE tenant_a MATCH (t:T) RETURN t.owner') INTO plan;
	RETURN plan->0 ? 'JIT';
END $$;
\connect
SELECT is_compiled(), is_compiled();

DROP FUNCTION owner_in, atomic_in, after, tenant_a.which, tenant_b.which, which_in, first_use, scratch, current_owner,
	owner_b, enter, is_compiled;
DROP VIEW owner;
DROP TABLE tenant;
SELECT gql('DROP GRAPH ' || name) FROM unnest('{tenant_a, tenant_b, scratch, graph}'::text[]) name;
