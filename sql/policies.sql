-- Policies of every form hold for the direct reader and writer as they do for planned statements.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE ROLE regress_member;
SELECT * FROM gql('CREATE GRAPH shared');
SET gql.graph = shared;
SET app.tenant = '1';
ALTER TABLE shared.vertex ADD gone int, ADD tenant int NOT NULL DEFAULT 1;
ALTER TABLE shared.vertex DROP gone;
INSERT INTO shared.vertex (labels, properties, tenant)
SELECT '{P}', jsonb_build_object('n', i, 't', i % 3, 'pad', CASE WHEN i % 50 = 0 THEN
	(SELECT string_agg(md5((i * 1000 + j)::text), '') FROM generate_series(1, 300) j) ELSE '' END), i % 3
FROM generate_series(1, 300) i;
INSERT INTO shared.edge (type, source, target, properties)
SELECT 'K', i, 1 + (i * 7 + j * 11) % 300, jsonb_build_object('w', j) FROM generate_series(1, 300) i, generate_series(1, 6) j;
VACUUM ANALYZE shared.vertex, shared.edge;
CREATE TABLE shared.members (tenant int, name name);
INSERT INTO shared.members VALUES (1, 'regress_member'), (2, 'other');
ALTER TABLE shared.members ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON shared.members USING (name = current_user);
CREATE FUNCTION shared.is_mine(shared.vertex) RETURNS boolean STABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1.tenant = 1; END';
GRANT USAGE ON SCHEMA shared TO regress_member;
GRANT ALL ON ALL TABLES IN SCHEMA shared TO regress_member;
ALTER TABLE shared.vertex ENABLE ROW LEVEL SECURITY;
ALTER TABLE shared.edge ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON shared.vertex USING (true);
CREATE POLICY own ON shared.edge USING (properties->>'w' IS DISTINCT FROM '6');

CREATE FUNCTION shared.answers(direct boolean) RETURNS text LANGUAGE plpgsql SET gql.enable_direct_access = on AS $$
BEGIN
	PERFORM set_config('gql.enable_direct_access', direct::text, true);
	RETURN concat_ws(' ',
		(SELECT g->>'n' FROM gql('MATCH (a)-[e]->(b) RETURN sum(a.n * e.w + b.n) AS n') g),
		(SELECT g->>'n' FROM gql('MATCH (:P {n: 1})-[*1..4]->(b) RETURN count(DISTINCT b) AS n') g),
		(SELECT g->>'n' FROM gql('MATCH ()-->(:P)-->() RETURN count(*) AS n') g));
END $$;
CREATE FUNCTION shared.under(condition text) RETURNS text LANGUAGE plpgsql SET role = none AS $$
BEGIN
	EXECUTE format('ALTER POLICY own ON shared.vertex USING (%s)', condition);
	SET LOCAL ROLE regress_member;
	RETURN shared.answers(true) || CASE WHEN shared.answers(true) <> shared.answers(false) THEN ', but not planned' ELSE '' END;
EXCEPTION WHEN OTHERS THEN RETURN SQLERRM;
END $$;

-- All of these show the same third, of which SQL gives the first figure.
SELECT sum((a.properties->>'n')::int * (e.properties->>'w')::int + (b.properties->>'n')::int)
FROM shared.edge e JOIN shared.vertex a ON a.id = e.source JOIN shared.vertex b ON b.id = e.target
WHERE a.tenant = 1 AND b.tenant = 1 AND e.properties->>'w' <> '6';
SELECT shared.under(condition), count(*) FROM unnest(ARRAY[
	$$properties->>'t' = '1'$$,
	$$tenant = current_setting('app.tenant')::int$$,
	$$CASE WHEN tenant IS NULL THEN current_setting('app.unset') = '' ELSE id % 3 = 1 END$$,
	$$tenant IN (SELECT tenant FROM shared.members)$$,
	$$tenant = (SELECT tenant FROM shared.members)$$,
	$$EXISTS (SELECT FROM shared.members m WHERE m.tenant <= vertex.tenant AND m.tenant >= vertex.tenant)$$,
	$$shared.is_mine(vertex)$$,
	$$tenant = 1 AND random() < 2$$,
	$$tenant = 1 AND tableoid <> 0$$,
	$$nullif(tenant = 1, false)$$]) condition
GROUP BY 1;
SELECT shared.under('false');
SELECT shared.under($$tenant = current_setting('app.unset')::int$$);
SELECT shared.under('id IN (SELECT id FROM shared.vertex)');
REVOKE SELECT ON shared.members FROM regress_member;
SELECT shared.under('tenant IN (SELECT tenant FROM shared.members)');

-- Traversals read directly, and words and properties are found by their indexes.
ALTER POLICY own ON shared.vertex USING (properties->>'t' = current_setting('app.tenant'));
SELECT * FROM gql('CREATE FULLTEXT INDEX FOR (p:P) ON EACH [p.pad]');
CREATE FUNCTION shared.plan(query text) RETURNS SETOF text LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
	line text;
BEGIN
	FOR line IN EXECUTE format('EXPLAIN (ANALYZE) SELECT * FROM gql(%L)', query) LOOP
		RETURN QUERY SELECT part[1] FROM regexp_matches(line, 'Strategy: .*|Index Scan on \S+') m (part);
	END LOOP;
END $$;
SET ROLE regress_member;
SELECT shared.plan('MATCH ({n: 1})-[:K]->(b) RETURN b.n');
SELECT shared.plan('MATCH (p) WHERE search(p.pad, "word") RETURN p.n');
RESET ROLE;

-- Writes, each way.  The edges' policy looks at their ends, which may be new.
ALTER POLICY own ON shared.edge USING (EXISTS (SELECT FROM shared.vertex v WHERE v.id = source));
CREATE POLICY small ON shared.vertex AS RESTRICTIVE FOR INSERT WITH CHECK (coalesce(properties->>'n', '') <> '999');
CREATE POLICY fixed ON shared.vertex AS RESTRICTIVE FOR UPDATE USING (properties->>'n' <> '4');
CREATE POLICY kept ON shared.edge AS RESTRICTIVE FOR DELETE USING (type <> 'KEPT');
CREATE FUNCTION shared.outcome(query text, direct boolean) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	stats text;
BEGIN
	PERFORM set_config('gql.enable_direct_access', direct::text, true), set_config('role', 'regress_member', true);
	stats := (SELECT string_agg(g::text, ' ') FROM gql(query) g);
	RESET ROLE;
	RAISE EXCEPTION '% %/%', stats, (SELECT count(*) FROM shared.vertex), (SELECT count(*) FROM shared.edge);
EXCEPTION WHEN OTHERS THEN RETURN regexp_replace(SQLERRM, 'vertex \d+', 'vertex');
END $$;
SELECT shared.outcome(query, true), shared.outcome(query, true) = shared.outcome(query, false) FROM unnest(ARRAY[
	'UNWIND range(1, 100) AS i CREATE (:N {t: 1})-[:K]->(:N {t: 1})',
	'CREATE (:N {t: 2})',
	'CREATE (:N {t: 1, n: 999})',
	'MATCH (p:P {n: 1}) SET p.t = 2',
	'MATCH (p:P) WHERE p.n < 9 SET p.seen = 1 RETURN count(p.seen) AS n',
	'UNWIND [1, 2, 2] AS n MERGE (p:P {n: n}) ON CREATE SET p.t = 1 RETURN count(DISTINCT p) AS n',
	'MATCH (a:P {n: 1}) MERGE (a)-[:K]->(b:P {n: 9, t: 1}) MERGE (a)-[:K]->(b) RETURN count(*) AS n',
	'CREATE (a:N {t: 1})-[:K]->(b:N {t: 1})-[:K]->(b) WITH a, b DETACH DELETE a, b',
	'CREATE (a:N {t: 1})<-[:K]-(b:N {t: 1}) WITH a, b DELETE a DETACH DELETE b',
	'CREATE (a:N {t: 1})-[:KEPT]->(:N {t: 1}) WITH a DETACH DELETE a',
	'MATCH (p:P {n: 1}) DETACH DELETE p']) query;

-- A scan of the edges tests their ends before any other condition reads them.
SELECT FROM gql('CREATE GRAPH ends');
SELECT FROM gql('USE ends CREATE (a)-[:T {n: 1}]->(), (a)-[:T {n: 2}]->({secret: 1}), ({secret: 1})-[:T {n: 0}]->(a)');
ALTER TABLE ends.vertex ENABLE ROW LEVEL SECURITY;
CREATE POLICY visible ON ends.vertex USING (NOT properties ? 'secret');
BEGIN;
SET LOCAL gql.graph = ends;
SET LOCAL ROLE pg_read_all_data;
SELECT query, (SELECT count(*) FROM gql(query)) FROM unnest(ARRAY[
	'MATCH ()-[e {n: 2}]->() WHERE startNode(e).z IS NULL RETURN 1',
	'MATCH ()-[e:T]-() WHERE e.n > 0 AND size(keys(e)) > 0 RETURN 1',
	'MATCH ()-[e]->() WHERE 1 / e.n = 1 RETURN 1']) query;
ROLLBACK;

-- A subquery's test needs its rows.  The subquery's table is in use while a cursor is open.
CREATE TABLE ends.staff AS SELECT 'regress_member'::name AS name;
GRANT USAGE ON SCHEMA ends TO regress_member;
GRANT ALL ON ALL TABLES IN SCHEMA ends TO regress_member;
ALTER POLICY visible ON ends.vertex USING (current_user IN (SELECT name FROM ends.staff));
SET gql.graph = ends;
BEGIN;
SET LOCAL ROLE regress_member;
SELECT * FROM gql('CREATE (a) WITH a MATCH ()-[e]->() RETURN count(e) AS n');
DECLARE edges CURSOR FOR SELECT * FROM gql('MATCH ()-[e]->() RETURN id(e)');
TRUNCATE ends.staff;
ROLLBACK;

-- A policy that the role cannot plan fails only the statements that need it.
CREATE SCHEMA office CREATE TABLE staff ();
CREATE FUNCTION ends.is_staff() RETURNS boolean STABLE LANGUAGE sql AS 'SELECT EXISTS (SELECT FROM office.staff)';
ALTER TABLE ends.edge ENABLE ROW LEVEL SECURITY;
CREATE POLICY staff ON ends.edge USING (ends.is_staff());
SET ROLE regress_member;
SELECT * FROM gql('CREATE (:New) WITH 1 AS one MATCH (n) RETURN count(n) AS n');
SELECT * FROM gql('MATCH (n) RETURN count(n) AS n');
\set VERBOSITY sqlstate
SELECT * FROM gql('MATCH ()-->() RETURN count(*) AS n');
\set VERBOSITY default
RESET ROLE;
ALTER TABLE ends.edge DISABLE ROW LEVEL SECURITY;

-- The owner of the database changes.
ALTER POLICY visible ON ends.vertex USING (NOT properties ? 'secret');
CREATE POLICY owner ON ends.vertex TO pg_database_owner USING (true);
BEGIN;
ALTER DATABASE :"DBNAME" OWNER TO regress_member;
SET LOCAL ROLE regress_member;
SELECT * FROM gql('MATCH ()-->() RETURN count(*) AS n');
RESET ROLE;
ALTER DATABASE :"DBNAME" OWNER TO CURRENT_USER;
SET LOCAL ROLE regress_member;
SELECT * FROM gql('MATCH ()-->() RETURN count(*) AS n');
ROLLBACK;

-- A statement still reads what it has matched, when its own write has hidden that.
BEGIN;
ALTER POLICY visible ON ends.vertex USING (labels = '{}' OR EXISTS (SELECT FROM ends.edge WHERE target = vertex.id AND type = 'SHARE'));
SELECT FROM gql('UNWIND range(1, 200) AS i CREATE ()-[:SHARE]->(:Doc {n: i})-[:BY {n: i}]->(), (:Doc)<-[:BY]-()');
SET LOCAL ROLE regress_member;
SELECT * FROM gql('MATCH ()-[:BY]-(d:Doc) RETURN count(*) AS n');
SELECT * FROM gql('MATCH ()-[s:SHARE]->(d {n: 7})-[b]->() DELETE s RETURN labels(d) AS labels, d.n AS n, type(b) AS type');
ROLLBACK;

-- A trigger function's state outlives the row of its first call.
BEGIN;
CREATE FUNCTION ends.pass() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog
	AS 'BEGIN RETURN coalesce(NEW, OLD); END';
CREATE TRIGGER each_row BEFORE INSERT OR UPDATE OR DELETE ON ends.vertex FOR EACH ROW EXECUTE FUNCTION ends.pass();
CREATE TRIGGER whole BEFORE INSERT OR UPDATE OR DELETE ON ends.vertex EXECUTE FUNCTION ends.pass();
SELECT * FROM gql('UNWIND range(1, 20) AS i MERGE (n:N {i: i}) SET n.z = i WITH n DETACH DELETE n RETURN count(*) AS n');
ROLLBACK;

-- A planned insert notices a domain's new constraint.
CREATE DOMAIN ends.tenant AS text;
ALTER TABLE ends.vertex ADD tenant ends.tenant;
ALTER TABLE ends.vertex ALTER tenant SET DEFAULT 'bad';
SET gql.enable_direct_access = off;
SELECT FROM gql('CREATE ()');
ALTER DOMAIN ends.tenant ADD CONSTRAINT good CHECK (VALUE <> 'bad') NOT VALID;
SELECT FROM gql('CREATE ()');

SET client_min_messages = warning;
DROP SCHEMA shared, ends, office CASCADE;
DROP ROLE regress_member;
