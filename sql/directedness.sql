-- A graph's indexes by an end may or may not say which edges are directed.
\pset format unaligned
\pset tuples_only on
SELECT FROM gql('CREATE GRAPH ways');
SET gql.graph = 'ways';
SET gql.enable_adjacency_arrays = off;

-- Types with directed edges, undirected ones and both.  The last is long enough to be compressed.
INSERT INTO ways.vertex (labels) SELECT '{V}' FROM generate_series(1, 3);
INSERT INTO ways.edge (type, source, target, directed)
SELECT type, 1 + i % 2, 1 + i % 3, CASE type WHEN 'ALL' THEN true WHEN 'NEITHER' THEN false ELSE i % 5 < 2 END
FROM unnest(ARRAY['ALL', 'NEITHER', 'SOME', repeat('LONG', 500)]) type, generate_series(1, 400) i;

CREATE FUNCTION ways.wrong() RETURNS SETOF text LANGUAGE sql AS $f$
	SELECT format(arrow, left(label, 20)) || ' ' || condition
	FROM (VALUES ('-[e%s]->', true, false, false), ('<-[e%s]-', false, true, false), ('~[e%s]~', false, false, true),
			('<-[e%s]->', true, true, false), ('~[e%s]~>', true, false, true), ('<~[e%s]~', false, true, true),
			('-[e%s]-', true, true, true)) a (arrow, forward, backward, undirected),
		(VALUES (':ALL', 'A'), (':NEITHER', 'N'), (':SOME', 'S'), (':' || repeat('LONG', 500), 'L'),
			(':ALL|SOME', 'A|S'), ('', '.')) t (label, types),
		(VALUES ('true', 1, 3), ('id(b) = 2', 2, 2)) c (condition, low, high)
	WHERE ARRAY(SELECT (r->>'e')::bigint FROM gql(format('MATCH (a)%s(b) WHERE id(a) = 1 AND %s RETURN id(e) AS e',
				format(arrow, label), condition)) r ORDER BY 1)
		<> ARRAY(SELECT id FROM ways.edge WHERE left(type, 1) ~ types
			AND (source = 1 AND target BETWEEN low AND high AND CASE WHEN directed THEN forward ELSE undirected END
				OR target = 1 AND source BETWEEN low AND high AND CASE WHEN directed THEN backward ELSE undirected END)
			ORDER BY 1)
$f$;
VACUUM ways.edge;
SELECT ways.wrong();
BEGIN ISOLATION LEVEL SERIALIZABLE;
SELECT ways.wrong();
COMMIT;

-- A statement sees what it has made of a type itself.
SELECT gql('MATCH (a)-[:ALL]->() WHERE id(a) = 1 WITH DISTINCT a INSERT (a)~[:ALL]~(a), (a)-[:NEITHER]->(a) WITH a
	RETURN COUNT { (a)-[:ALL]->() } AS a, COUNT { (a)~[:ALL]~() } AS b, COUNT { (a)-[:NEITHER]->() } AS c');
SELECT ways.wrong();

-- The indexes of version 1.0, alone and mixed with today's.
DROP INDEX ways.edge_type_idx, ways.edge_source_idx;
CREATE INDEX ON ways.edge (type);
SELECT detail FROM gql.check();
CREATE INDEX ON ways.edge (source, type, target) INCLUDE (id, directed);
SELECT ways.wrong();
DROP INDEX ways.edge_target_idx;
CREATE INDEX ON ways.edge (target, type, source) INCLUDE (id, directed);
SELECT ways.wrong();
SELECT count(*) FROM gql.check();

SET client_min_messages = warning;
DROP SCHEMA ways CASCADE;
