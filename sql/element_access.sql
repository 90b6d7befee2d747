-- The SQL functions that read a graph's elements, called directly.
\pset format unaligned
\pset tuples_only on
\pset null (null)
\set VERBOSITY terse

CREATE TEMP TABLE nothing (x int);
SELECT gql.import_vertices('nothing', 'Nothing');
SELECT 'graph'::regnamespace::oid AS g \gset
INSERT INTO graph.vertex VALUES (1, '{Person}', '{"name": "Ada"}'), (2, '{Person,Admin}', '{"name": "Bo"}'), (3, '{}', '{}');
INSERT INTO graph.edge VALUES (1, 'KNOWS', 1, 2, true, '{"since": 2020}'), (2, 'NEAR', 2, 3, false, '{}');

CREATE FUNCTION pg_temp.v(bigint) RETURNS gql.value RETURN gql.vertex('graph'::regnamespace, $1);
CREATE FUNCTION pg_temp.e(bigint) RETURNS gql.value RETURN gql.edge('graph'::regnamespace, $1);
CREATE FUNCTION pg_temp.path() RETURNS gql.value
	RETURN gql.call_stable('$path', gql.list(pg_temp.v(1), pg_temp.e(1), pg_temp.v(2), pg_temp.e(2), pg_temp.v(3)));

-- Properties, fields and subscripts
SELECT gql.vertex_property(:g, 1, 'name'), gql.vertex_property(:g, 1, 'age'), gql.edge_property(:g, 1, 'since');
SELECT gql.vertex_property(:g, 9, 'name');
SELECT gql.vertex_property(0, 1, 'name');
SELECT gql.field(pg_temp.v(2), 'name'), gql.field('{a: 1}', 'a'), gql.field(pg_temp.path(), 'node_ids');
SELECT gql.field(pg_temp.path(), 'colour');
SELECT gql.field('1', 'a');
SELECT i, gql.subscript('[10, 20]', gql.box(i)) FROM generate_series(-3::bigint, 2) i;
SELECT gql.subscript(pg_temp.e(1), '"since"');
SELECT gql.subscript('[1]', '"a"');
SELECT gql.subscript('{a: 1}', '0');

-- Results
SELECT gql.result_row('["v", "n"]', pg_temp.v(2), 1::bigint);
SELECT gql.result_row('["v"]', 1::bigint, 2::bigint);
SELECT gql.result_row_of('["e"]', ARRAY[pg_temp.e(2)]), gql.result_json(NULL), gql.result_text('"a"');
SELECT gql.result_json(pg_temp.path()) #- '{nodes,2}' #- '{nodes,1}' #- '{edges,1}';
SELECT gql.to_sql(pg_temp.v(1), 'it', -1, NULL::jsonb), gql.to_sql('7', 'it', -1, NULL::int);

-- Functions on elements
SELECT f, gql.call_stable(f, pg_temp.v(2)) FROM unnest('{id,elementId,labels,properties,keys}'::text[]) f;
SELECT f, gql.result_json(gql.call_stable(f, pg_temp.e(1))) FROM unnest('{type,startNode,endNode,$is_directed}'::text[]) f;
SELECT gql.call_stable('$is_source', pg_temp.v(1), pg_temp.e(1)), gql.call_stable('$is_destination', pg_temp.v(1), pg_temp.e(1)),
	gql.call_stable('$is_source', pg_temp.v(2), pg_temp.e(2));
SELECT gql.call_stable('$project', pg_temp.v(1), '{name: null, age: 36}'::gql.value);
SELECT gql.call_stable('$has_dynamic_labels', pg_temp.v(1), '["Person", "Admin"]'::gql.value, every)
FROM unnest('{t,f}'::bool[]) every;

-- Functions on paths
SELECT f, gql.call(f, pg_temp.path()) FROM unnest('{start_node,end_node,node_ids,edge_ids}'::text[]) f;
SELECT gql.call_stable('$path', gql.list(pg_temp.v(1), pg_temp.e(2), pg_temp.v(2)));
SELECT gql.call('$join_path', gql.list(pg_temp.v(1), pg_temp.e(1)));
SELECT gql.call('node_ids', gql.call('$join_path', gql.list(pg_temp.v(1), pg_temp.path(), pg_temp.v(3), pg_temp.e(2), pg_temp.v(2))));
SELECT mode, gql.call('$path_is', gql.call('$join_path', gql.list(pg_temp.v(2), pg_temp.e(2), pg_temp.v(3), pg_temp.e(2), pg_temp.v(2))), mode)
FROM unnest('{TRAIL,SIMPLE,ACYCLIC}'::text[]) mode;
SELECT gql.call('$distinct_edges', gql.list(pg_temp.e(3), pg_temp.path(), NULL::gql.value)),
	gql.call('$distinct_edges', gql.list(gql.list(pg_temp.e(2)), pg_temp.path()));

-- Label tests.  Nothing passes a malformed one.
SELECT test, array_agg(id ORDER BY id) FILTER (WHERE gql.labels_pass(labels, test)),
	array_agg(id ORDER BY id) FILTER (WHERE gql.vertex_passes(:g, id, test))
FROM graph.vertex, unnest(ARRAY['"Person"', 'true', '["!", true]', '["&", "Person", ["!", "Admin"]]', '["?"]']::gql.value[]) test
GROUP BY test ORDER BY test;
SELECT gql.has_label('{a,NULL,b}', 'b'), gql.has_label('{{a},{b}}', 'b'), gql.has_label('{ab}', 'a'), gql.has_label('{}', '');
SELECT gql.edge_passes(:g, 1, '["|", "KNOWS", "LIKES"]'), gql.edge_passes(:g, 2, '"KNOWS"');

-- The planner knows how many vertices have a label, before any ANALYZE, and finds them by index.
INSERT INTO graph.vertex SELECT i, CASE WHEN i <= 100 THEN '{Rare}' ELSE '{Common}' END::text[] FROM generate_series(4, 20000) i;
EXPLAIN (COSTS OFF) SELECT * FROM graph.vertex WHERE gql.has_label(labels, 'Rare');
EXPLAIN (COSTS OFF) SELECT * FROM graph.vertex WHERE gql.labels_pass(labels, '["&", "Rare", ["!", "Admin"]]');
EXPLAIN (COSTS OFF) SELECT * FROM graph.vertex WHERE gql.has_label(labels, 'Common');

-- What a call site remembers does not outlive its snapshot.
DO $$
DECLARE
	g oid := 'graph'::regnamespace;
	name gql.value;
BEGIN
	FOR i IN 1..1000 LOOP
		IF i = 1000 THEN
			UPDATE graph.vertex SET properties = '{"name": "Eve"}' WHERE id = 1;
		END IF;
		name := gql.vertex_property(g, 1, 'name');
	END LOOP;
	RAISE NOTICE '%', name;
END $$;

-- Privileges on columns, and policies
CREATE ROLE regress_element_reader;
GRANT USAGE ON SCHEMA graph TO regress_element_reader;
GRANT SELECT (id, labels) ON graph.vertex TO regress_element_reader;
SET ROLE regress_element_reader;
SELECT gql.vertex_passes(:g, 1, '"Person"');
SELECT gql.vertex_property(:g, 1, 'name');
SELECT gql.edge_passes(:g, 1, '"KNOWS"');
RESET ROLE;
GRANT SELECT ON graph.vertex, graph.edge TO regress_element_reader;
ALTER TABLE graph.vertex ENABLE ROW LEVEL SECURITY;
CREATE POLICY no_admins ON graph.vertex USING (NOT gql.has_label(labels, 'Admin'));
SET ROLE regress_element_reader;
SELECT gql.vertex_property(:g, 1, 'name');
SELECT gql.vertex_property(:g, 2, 'name');
SELECT gql.edge_property(:g, 1, 'since');
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA graph CASCADE;
DROP ROLE regress_element_reader;
