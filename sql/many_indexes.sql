-- A statement opens the declared indexes of its own labels only, and yet all stay complete.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
SET client_min_messages = warning;
SELECT FROM gql('CREATE GRAPH many');
SET gql.graph = many;
SELECT FROM generate_series(1, 12) i, gql(format('CREATE INDEX l%1$s FOR (v:L%1$s) ON (v.k)', i));
SELECT FROM generate_series(1, 12) i, gql(format('CREATE INDEX t%1$s FOR ()-[e:T%1$s]-() ON (e.k)', i));
SELECT FROM gql('CREATE CONSTRAINT one FOR (v:One) REQUIRE v.k IS UNIQUE');
CREATE INDEX own ON many.vertex ((properties->>'k')) WHERE gql.has_label(labels, 'L2');
CREATE INDEX odd ON many.vertex (id) WHERE gql.has_label(labels, 'L3') OR id % 2 = 1;

-- A write lets go of its indexes when it ends, so it is asked before.
CREATE FUNCTION many.locked() RETURNS text LANGUAGE sql AS $$
	SELECT string_agg(DISTINCT relname, ' ') FROM pg_locks JOIN pg_class c ON c.oid = relation
	WHERE pid = pg_backend_pid() AND relnamespace = 'many'::regnamespace AND relname !~ '^(vertex|edge)'
$$;
CREATE FUNCTION pg_temp.opened(query text) RETURNS text LANGUAGE sql AS 'SELECT FROM gql(query); SELECT many.locked()';
SELECT * FROM gql('UNWIND range(1, 300) AS i CREATE (:L1 {k: i})-[:T1 {k: i}]->(:L2:L4 {k: i})
	WITH count(*) AS n CALL many.locked() YIELD locked RETURN locked');
SELECT * FROM gql('MERGE (:L5 {k: 1}) WITH 1 AS n CALL many.locked() YIELD locked RETURN locked');
SELECT pg_temp.opened('MATCH (v:L1 {k: 1}) RETURN v');
SELECT pg_temp.opened('MATCH (v) WHERE v.k = 1 AND (v:L1 OR v:L4) RETURN v');
SELECT pg_temp.opened('MATCH ()-[e:T1|T2 {k: 1}]-() RETURN e');
SELECT pg_temp.opened('MATCH (v) RETURN v.k');
SELECT pg_temp.opened('MATCH (a:L1 {k: 1}) OPTIONAL MATCH (b:L2 {k: a.k}) FILTER EXISTS { (:L6 {k: b.k}) } RETURN b');
SET enable_seqscan = off;
EXPLAIN (COSTS off) SELECT * FROM gql('MATCH (v:L1) WHERE v.k > 298 RETURN v.k ORDER BY v.k LIMIT 1');
SELECT * FROM gql('MATCH (v:L1) WHERE v.k > 298 RETURN v.k ORDER BY v.k LIMIT 1');
RESET enable_seqscan;

-- Labels that vary from row to row, that come with an update, or that a trigger gives.
SELECT FROM gql('UNWIND range(1, 120) AS i CREATE (v:$("L" + toString(i % 12 + 1)) {k: -i})-[:$("T" + toString(i % 12 + 1)) {k: i}]->(v)');
SELECT FROM gql('MATCH (v:L1) WHERE v.k > 290 SET v:L7:One, v.k = v.k + 1000 REMOVE v:L1');
SELECT FROM gql('MATCH (v:L7) SET v.other = 1');
SELECT FROM gql('MATCH ()-[e]->() WHERE e.k < 50 SET e.k = -e.k');
SELECT FROM gql('MATCH (v:L2 {k: 1}) SET v:One, v.k = 1300');
CREATE FUNCTION pg_temp.relabel() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.labels = '{L8,L9}'; RETURN NEW; END $$;
CREATE TRIGGER relabel BEFORE INSERT ON many.vertex FOR EACH ROW EXECUTE FUNCTION pg_temp.relabel();
SELECT FROM gql('CREATE (:L1 {k: 5000})');
DROP TRIGGER relabel ON many.vertex;

-- An index that is made or dropped within the transaction.
BEGIN;
SELECT FROM gql('CREATE (:Late {k: 1})');
SELECT FROM gql('CREATE INDEX late FOR (v:Late) ON (v.k)');
SELECT FROM gql('CREATE (:Late {k: 2})');
SAVEPOINT before;
DROP INDEX many.late;
SELECT FROM gql('CREATE (:Late {k: 3})');
ROLLBACK TO before;
SELECT FROM gql('CREATE (:Late {k: 4})');
COMMIT;

-- For each index, the rows found through it, and whether a scan of the table finds the same.
CREATE FUNCTION pg_temp.rows_in(index oid, scan bool) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	ids text;
BEGIN
	PERFORM set_config('enable_seqscan', scan::text, true), set_config('enable_indexscan', (NOT scan)::text, true),
		set_config('enable_bitmapscan', 'off', true), set_config('enable_sort', 'off', true);
	EXECUTE (SELECT format('SELECT count(*) || '' '' || sum(id) FROM (SELECT id FROM %s WHERE %s ORDER BY %s) s', indrelid::regclass,
		pg_get_expr(indpred, indrelid), CASE WHEN scan THEN '1' ELSE pg_get_indexdef(index, 1, false) END) FROM pg_index WHERE indexrelid = index) INTO ids;
	RETURN ids;
END $$;
SELECT string_agg(relname || ':' || split_part(pg_temp.rows_in(oid, false), ' ', 1), ' ' ORDER BY oid),
	bool_and(pg_temp.rows_in(oid, false) = pg_temp.rows_in(oid, true))
FROM pg_class WHERE relnamespace = 'many'::regnamespace AND relname !~ '^(vertex|edge|odd)';

-- MERGE among many parallel edges: by a constraint, an index, the GIN index, and with a value that all share.
SELECT FROM gql('CREATE CONSTRAINT FOR ()-[e:Keyed]-() REQUIRE e.k IS UNIQUE');
SELECT FROM gql('CREATE (:End {n: 1}), (:End {n: 2}), (:End {n: 3})');
CREATE FUNCTION pg_temp.merge(pattern text, OUT matches bigint, OUT created bigint, OUT is_linear bool) LANGUAGE plpgsql AS $$
DECLARE
	read bigint := pg_stat_get_xact_tuples_fetched('many.edge_source_idx'::regclass);
BEGIN
	created := (SELECT count(*) FROM many.edge);
	matches := (SELECT count(*) FROM gql(format('MATCH (a:End {n: 1}), (b:End {n: 2}), (c:End {n: 3}) UNWIND range(1, 400) AS i MERGE %s RETURN i', pattern)));
	is_linear := pg_stat_get_xact_tuples_fetched('many.edge_source_idx'::regclass) - read < 400 * 110;
	created := (SELECT count(*) FROM many.edge) - created;
END $$;
SELECT pattern, pg_temp.merge(pattern) FROM unnest('{Keyed,T3,Plain}'::text[]) type, unnest(ARRAY[
	'(a)-[:%s {k: i %% 300}]->(b)', '(b)-[:%s {k: toFloat(i)}]-(a)', '(a)-[:%s {k: 1000 + i %% 200}]->(a)',
	'(a)-[:%s {k: 1000 + i %% 200}]-(a)', '(a)-[:%s {k: 2000 + i %% 200}]->(:Leaf)']) form, format(form, type) pattern;
SELECT pg_temp.merge('(a)-[:Plain {k: i}]->(c)'), pg_temp.merge('(c)-[:Plain {k: i}]->(a)');
SELECT pg_temp.merge('(a)-[:Keyed {k: i}]->(c)');
SELECT FROM gql('MATCH (b:End {n: 2}), (c:End {n: 3}) UNWIND range(1, 900) AS i CREATE (b)-[:Plain {shared: 1}]->(c)');
SELECT matches, created FROM pg_temp.merge('(a)-[:Plain {shared: 1}]->(b)');

DISCARD TEMP;
DROP FUNCTION many.locked;
SELECT FROM gql('DROP GRAPH many');
