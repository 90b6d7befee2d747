-- Odd names, a search_path full of traps, renaming, and partitioned tables.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never

-- Every operator, function and type that our own SQL might name has a twin that fails.
CREATE SCHEMA trap;
DO $$
DECLARE
	r record;
BEGIN
	FOR r IN SELECT oid, oprname, oprleft::regtype, oprright::regtype, oprresult::regtype FROM pg_operator
		WHERE oprleft = ANY ('{int4,int8,text,jsonb,bool,float8,oid,name,anyarray,gql.value}'::regtype[])
			AND oprresult <> 'anyarray'::regtype
	LOOP
		EXECUTE format('CREATE FUNCTION trap.op%s(%s, %s) RETURNS %s LANGUAGE plpgsql AS %L', r.oid, r.oprleft, r.oprright,
			r.oprresult, 'BEGIN RAISE ''trapped ' || replace(r.oprname, '%', '%%') || '''; END');
		EXECUTE format('CREATE OPERATOR trap.%s (LEFTARG = %s, RIGHTARG = %s, FUNCTION = trap.op%s)', r.oprname, r.oprleft,
			r.oprright, r.oid);
	END LOOP;
	FOR r IN SELECT proname, oidvectortypes(proargtypes) AS args FROM pg_proc
		WHERE (pronamespace = 'gql'::regnamespace OR proname ~ '^(count|m(in|ax)|sum|unnest|row_number|bool_.*|array_.*|jsonb_[teo].*)$')
			AND NOT proargtypes::oid[] && '{internal,cstring,\"any\"}'::regtype[]::oid[] GROUP BY 1, 2
	LOOP
		EXECUTE format('CREATE FUNCTION trap.%I(%s) RETURNS int LANGUAGE plpgsql AS %L', r.proname, r.args,
			'BEGIN RAISE ''trapped ' || r.proname || '''; END');
	END LOOP;
	FOR r IN SELECT unnest('{text,int8,int4,float8,bool,jsonb,bytea,oid,value,regconfig,vertex,edge,input}'::text[]) AS name
	LOOP
		EXECUTE format('CREATE TABLE trap.%I ()', r.name);
	END LOOP;
END $$;

CREATE TABLE "in""put'; --" AS SELECT 'x''); --' AS "k""'); --", 'y%s\' AS "to %1$s" UNION ALL SELECT 'y%s\', 'x''); --';
CREATE TABLE steps (number serial, query text);
INSERT INTO steps (query) VALUES
	($$CREATE INDEX `i"'%s` FOR (n:`L"'\%s`) ON (n.`k"'\%s`)$$),
	($$CREATE CONSTRAINT FOR ()-[e:`T"'\%s`]-() REQUIRE e.`k"'\%s` IS UNIQUE$$),
	($$CREATE FULLTEXT INDEX FOR (n:`L"'\%s`) ON EACH [n.`t"'\%s`] OPTIONS {indexConfig: {`fulltext.analyzer`: 'english'}}$$),
	($$CREATE (:`L"'\%s` {`k"'\%s`: 1, `t"'\%s`: 'sailing'})-[:`T"'\%s` {`k"'\%s`: 1}]->(:`L"'\%s` {`k"'\%s`: 2})$$),
	($$MERGE (n:`L"'\%s` {`k"'\%s`: 2}) SET n.seen = true MERGE (n)-[:`T"'\%s` {`k"'\%s`: 2}]->(:M) RETURN labels(n) AS l$$),
	($$MATCH (n:`L"'\%s`) WHERE n.`k"'\%s` IN [1, 3] AND n.`k"'\%s` < 2 RETURN n.`k"'\%s` AS `r"'\%s`$$),
	($$MATCH (a)-[e:`T"'\%s`]-(b)-[f]-(c) WHERE a <> c AND id(a) < id(c) RETURN count(*) AS n, sum(e.`k"'\%s`) AS s$$),
	($$MATCH p = ANY SHORTEST (:`L"'\%s` {`k"'\%s`: 1})-[:`T"'\%s`]->+(:M) RETURN length(p) AS n$$),
	($$MATCH (n:`L"'\%s`) OPTIONAL MATCH (n)-->(m:M) WITH n, count(m) AS c ORDER BY c DESC SKIP 1 LIMIT 1 RETURN c + 1 AS c$$),
	($$UNWIND [1, 2] AS x RETURN DISTINCT CASE x WHEN 1 THEN any(y IN [x] WHERE y = 1) END AS r UNION RETURN true AS r$$),
	($$RETURN reduce(s = 0, x IN [y IN range(1, 3) WHERE y > 1] | s + x) AS n, COUNT { (:M) } AS m, nullif(1, 1) AS z$$),
	($$CALL gql.searchTextV("t\"'\\%s", 'sails', 1) YIELD elemId RETURN count(elemId) AS n$$),
	($$CALL gql.schema() YIELD label RETURN count(DISTINCT label) AS n$$),
	($$CALL db.propertyKeys() YIELD propertyKey RETURN count(*) AS n$$),
	($$CALL gql.connectedComponents() YIELD component RETURN count(DISTINCT component) AS n$$),
	($$MATCH (n) DETACH DELETE n$$),
	($$DROP INDEX `i"'%s`$$);
CREATE FUNCTION tour() RETURNS SETOF text LANGUAGE plpgsql AS $f$
DECLARE
	query pg_catalog.text;
BEGIN
	RETURN NEXT gql.import_vertices('public."in""put''; --"', 'I"''%s', 'k"''); --');
	RETURN NEXT gql.import_edges('public."in""put''; --"', 'E"''%s', 'I"''%s', 'k"''); --', 'I"''%s', 'to %1$s');
	FOR query IN SELECT s.query FROM public.steps s ORDER BY number LOOP
		RETURN QUERY SELECT g::pg_catalog.text FROM public.gql(query) g ORDER BY 1;
	END LOOP;
END $f$;

-- Once reading and writing the tables directly, and once through SQL, as under a policy.
CREATE ROLE regress_gql_admin;
GRANT SELECT ON steps, "in""put'; --" TO regress_gql_admin;
GRANT USAGE ON SCHEMA trap TO regress_gql_admin;
SET gql.graph = 'g"''; %s --';
SELECT * FROM gql($$CREATE GRAPH `g"'; %s --`$$);
BEGIN;
SET LOCAL search_path = trap, pg_catalog;
SET LOCAL standard_conforming_strings = off;
SET LOCAL escape_string_warning = off;
SELECT public.tour();
SELECT * FROM gql.check();
SELECT * FROM public.gql('SHOW CONSTRAINTS');
SELECT gql.draw('MATCH (n) RETURN n') IS NOT NULL;
ROLLBACK;
BEGIN;
SET LOCAL search_path = "g""'; %s --";
ALTER SCHEMA "g""'; %s --" OWNER TO regress_gql_admin;
ALTER TABLE vertex OWNER TO regress_gql_admin, ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
ALTER TABLE edge OWNER TO regress_gql_admin, ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY every ON vertex USING (true);
CREATE POLICY every ON edge USING (true);
SET LOCAL ROLE regress_gql_admin;
SET LOCAL search_path = trap, pg_catalog;
SELECT public.tour();
ROLLBACK;
SELECT * FROM gql($$DROP GRAPH `g"'; %s --`$$);

-- Two graphs swap their names under plans that are made.
SELECT * FROM gql('CREATE GRAPH blue');
SELECT * FROM gql('CREATE GRAPH green');
SELECT * FROM gql('USE blue CREATE ()-[:R]->({was: "blue"})');
SELECT * FROM gql('USE green CREATE ()-[:R]->({was: "green"})');
SET gql.graph = 'blue';
PREPARE alone AS SELECT * FROM gql('MATCH ()-->(n) SET n.uses = coalesce(n.uses, 0) + 1 RETURN n.was, n.uses');
PREPARE cached AS SELECT * FROM gql('MATCH ()-[*]->(n) RETURN n.was');
PREPARE joined AS SELECT upper(was) FROM gql_table('USE blue MATCH ()-->(n) RETURN n.was') t(was text);
\set prepared 'EXECUTE alone; EXECUTE cached; EXECUTE joined;'
:prepared
ALTER SCHEMA blue RENAME TO spare;
:prepared
ALTER SCHEMA green RENAME TO blue;
:prepared
BEGIN;
ALTER SCHEMA blue RENAME TO green;
ALTER SCHEMA spare RENAME TO blue;
:prepared
ROLLBACK;
:prepared
SELECT * FROM gql('DROP GRAPH spare');

-- Partitioned tables take the place of the graph's.
BEGIN;
ALTER TABLE blue.vertex RENAME TO old_vertex;
ALTER TABLE blue.edge RENAME TO old_edge;
CREATE TABLE blue.vertex (LIKE blue.old_vertex INCLUDING ALL) PARTITION BY HASH (id);
CREATE TABLE blue.edge (LIKE blue.old_edge INCLUDING ALL,
	FOREIGN KEY (source) REFERENCES blue.vertex, FOREIGN KEY (target) REFERENCES blue.vertex) PARTITION BY HASH (id);
CREATE TABLE blue.vertex_0 PARTITION OF blue.vertex FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE blue.vertex_1 PARTITION OF blue.vertex FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE TABLE blue.edge_0 PARTITION OF blue.edge FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE blue.edge_1 PARTITION OF blue.edge FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO blue.vertex TABLE blue.old_vertex;
INSERT INTO blue.edge TABLE blue.old_edge;
SELECT setval(pg_get_serial_sequence('blue.vertex', 'id'), max(id)) FROM blue.vertex;
SELECT setval(pg_get_serial_sequence('blue.edge', 'id'), max(id)) FROM blue.edge;
DROP TABLE blue.old_edge, blue.old_vertex;
COMMIT;
:prepared
SELECT * FROM gql.check();
SELECT * FROM gql('SHOW GRAPHS');

-- PostgreSQL allows them no unique index that leaves out the partition key.
SELECT * FROM gql('CREATE CONSTRAINT FOR (n:L) REQUIRE n.k IS UNIQUE');
SELECT gql.import_vertices('steps', 'Step');
SELECT * FROM gql('MATCH (n) DETACH DELETE n');
DELETE FROM steps WHERE query LIKE 'CREATE CONSTRAINT%';
\set ECHO none
SELECT format('SELECT * FROM gql(%L) g ORDER BY 1', query) FROM steps ORDER BY number \gexec
\set ECHO all

DEALLOCATE ALL;
SELECT * FROM gql('DROP GRAPH blue');
SET client_min_messages = warning;
DROP TABLE steps, "in""put'; --";
DROP FUNCTION tour;
DROP SCHEMA trap CASCADE;
DROP ROLE regress_gql_admin;
