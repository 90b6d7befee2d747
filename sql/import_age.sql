-- gql.import_age(), on tables shaped like Apache AGE's, with domains standing in for its types.
\pset format unaligned
\pset tuples_only on
SELECT FROM gql('CREATE GRAPH from_age');
SET gql.graph = 'from_age';
SELECT gql.import_age('town');

CREATE SCHEMA ag_catalog;
CREATE DOMAIN ag_catalog.graphid AS bigint;
CREATE DOMAIN ag_catalog.agtype AS text;
CREATE TABLE ag_catalog.ag_graph (graphid oid, name name, namespace regnamespace);
CREATE TABLE ag_catalog.ag_label (name name, graph oid, id int, kind "char", relation regclass, seq_name name);
CREATE SCHEMA town;
CREATE TABLE town._ag_label_vertex (id ag_catalog.graphid, properties ag_catalog.agtype);
CREATE TABLE town._ag_label_edge (id ag_catalog.graphid, start_id ag_catalog.graphid, end_id ag_catalog.graphid,
	properties ag_catalog.agtype);
CREATE TABLE town."LEADS TO" () INHERITS (town._ag_label_edge);
CREATE TABLE town."Odd ""Place" () INHERITS (town._ag_label_vertex);
INSERT INTO ag_catalog.ag_graph VALUES (7, 'town', 'town');
INSERT INTO ag_catalog.ag_label VALUES ('_ag_label_vertex', 7, 1, 'v', 'town._ag_label_vertex'),
	('_ag_label_edge', 7, 2, 'e', 'town._ag_label_edge'), ('LEADS TO', 7, 3, 'e', 'town."LEADS TO"'),
	('Odd "Place', 7, 4, 'v', 'town."Odd ""Place"');
INSERT INTO town._ag_label_vertex VALUES (281474976710657, '{"name": "bare", "gone": null}');
INSERT INTO town."Odd ""Place" VALUES (1125899906842625, $${"name": "a\n\"1.5::numeric\" \u00e9", "big": 9007199254740993,
	"whole": 2.0, "far": 1e+20, "odd": [NaN, -Infinity, true], "exact": [1.25::numeric, 3::numeric],
	"map": {"$date": "2024-01-15"}, "v": {"id": 1, "label": "X", "properties": {}}::vertex}$$);
INSERT INTO town."LEADS TO" VALUES (844424930131969, 1125899906842625, 281474976710657, '{"km": 2}'),
	(844424930131970, 281474976710657, 281474976710657, '{}');

SELECT gql.import_age('town');
SELECT labels, properties FROM from_age.vertex ORDER BY id;
SELECT s.labels, e.type, e.properties, t.labels
FROM from_age.edge e JOIN from_age.vertex s ON s.id = e.source JOIN from_age.vertex t ON t.id = e.target ORDER BY e.id;

-- A failed import changes nothing.
INSERT INTO town."LEADS TO" VALUES (844424930131971, 281474976710657, 5, '{}');
SELECT gql.import_age('town');
DELETE FROM town."LEADS TO";
UPDATE ONLY town._ag_label_vertex SET properties = '{"a": oops}';
SELECT gql.import_age('town');
UPDATE ONLY town._ag_label_vertex SET properties = '[]';
SELECT gql.import_age('town');
SELECT count(*) FROM from_age.vertex;

-- More than fits in work_mem, into a graph that is not empty.
TRUNCATE town._ag_label_vertex;
INSERT INTO town._ag_label_vertex SELECT i, format('{"n": %s}', i) FROM generate_series(1, 5000) i;
INSERT INTO town."LEADS TO" SELECT i, i, i + 1, '{}' FROM generate_series(1, 4999) i;
SET work_mem = '64kB';
SELECT gql.import_age('town');
SELECT count(*) FROM from_age.edge e JOIN from_age.vertex s ON s.id = e.source JOIN from_age.vertex t ON t.id = e.target
WHERE (s.properties->'n')::int + 1 = (t.properties->'n')::int;

SET client_min_messages = warning;
DROP SCHEMA town, ag_catalog CASCADE;
SELECT FROM gql('DROP GRAPH from_age');
