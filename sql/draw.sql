-- gql.draw()
\pset format unaligned
\pset tuples_only on
SELECT FROM gql('CREATE GRAPH drawn');
SET gql.graph = 'drawn';
INSERT INTO drawn.vertex (id, labels, properties) VALUES
	(1, '{Admin,Person}', '{"name": "Zoë", "tags": ["a", 1.0]}'),
	(2, '{"\"]; x"}', '{"<b>": "\\N \"q\" &lt; #1; %%{init}%% `m` |\nnext\r"}'),
	(3, '{}', '{}'),
	(-4, '{}', jsonb_build_object('long', repeat('é', 101)));
INSERT INTO drawn.edge (id, type, source, target, directed, properties) VALUES
	(1, 'KNOWS', 1, 2, true, '{"since": 2015}'), (2, 'NEAR', 2, 3, false, '{}');

-- Elements are found at any depth, and drawn once.
SELECT gql.draw('MATCH p = ()-[]-() RETURN p, {all: [nodes(p)]} AS nested, 1 AS other');
SELECT gql.draw('MATCH p = ()-[]-() RETURN p', format => 'mermaid');

-- An end that the result lacks shows its id.
SELECT gql.draw('MATCH (a {name: $name})-[e]->() RETURN a, e', '{"name": "Zoë"}', 'dot');
SELECT gql.draw('MATCH (a) WHERE a.long IS NOT NULL RETURN a', '{}', 'Mermaid');
SELECT gql.draw('MATCH (a:Nobody) RETURN a');
\set SHOW_CONTEXT never
SELECT gql.draw('RETURN 1', '{}', 'png');
SELECT FROM gql('DROP GRAPH drawn');
