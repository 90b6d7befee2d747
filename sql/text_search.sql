-- Text search: words, scores, and indexes that change no answer.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH texts');
SET gql.graph = texts;

SELECT gql($$RETURN [search('Die STRASSE', 'straße'), search('cafe\u0301', 'CAFÉ'), search('café', 'cafe'),
	search('snake_case', 'case'), search('a', ' ?! '), match_text('a', ''), search(1, '1'),
	fuzzy('añejo', 'anejo', 1), fuzzy('abc', 'xyz', 2), fuzzy('heron', 'dodo herring', 3)] AS v$$);
SELECT gql($$RETURN fuzzy('a', 'b', -1)$$);

SELECT gql($$
	CREATE (a:Note {num: 1, body: 'Running water runs deep', title: 'Water'}),
		(b:Note {num: 2, body: 'deep, deep water'}), (c:Memo {num: 3, body: 'The runner ran'}),
		(:Memo {num: 4, body: 42}), (:Memo {num: 5, body: ''}), (:Memo {num: 6}),
		(a)-[:CITES {num: 7, body: 'still water'}]->(b), (b)-[:CITES {num: 8, body: 'water, water'}]->(c)$$);

CREATE VIEW answers AS
SELECT name, query, (SELECT jsonb_agg(hit->'v') FROM gql(format(
	'CALL gql.searchText%s("body", $q, 10) YIELD elem, score RETURN [elem.num, round(score, 4)] AS v', name),
	jsonb_build_object('q', query)) hit) AS hits
FROM (VALUES ('V', 'deep'), ('V', 'deep runner deep'), ('V', '...'), ('AllV', 'runs water'), ('PhraseV', 'deep water'),
	('PhraseV', 'deep deep'), ('PrefixV', 'run'), ('PrefixV', 'w run'), ('E', 'water'), ('AllE', 'water still'))
	t(name, query);
CREATE TABLE scanned AS TABLE answers;
TABLE scanned;
-- Four texts of ten words; two have "deep".
SELECT round(ln(1 + 2.5 / 2.5) * 2 * 2.2 / (2 + 1.2 * (0.25 + 0.75 * 3 / 2.5)), 4);
SELECT gql($$MATCH (n) RETURN n.num AS num, round(bm25(n.body, 'deep'), 4) AS score ORDER BY num$$);
SELECT gql($$MATCH p = ({num: 1})-->() RETURN round(bm25(last(nodes(p)).body, 'deep'), 4) AS score$$);
SELECT gql($$CALL gql.searchTextV('body', 'deep', 0) YIELD score RETURN score$$);
SELECT gql($$CALL gql.searchTextV('body', 'deep', -1) YIELD score RETURN score$$);

SELECT gql('CREATE FULLTEXT INDEX notes FOR (n:Note|Memo) ON EACH [n.title, n.body]');
SELECT gql('CREATE FULLTEXT INDEX FOR ()-[e:CITES]-() ON EACH [e.body]');
SELECT gql('CREATE FULLTEXT INDEX notes IF NOT EXISTS FOR (n:Note) ON EACH [n.body]');
SELECT gql('CREATE FULLTEXT INDEX notes FOR (n:Note) ON EACH [n.body]');
SELECT gql($$CREATE FULLTEXT INDEX FOR (n:Note) ON EACH [n.body] OPTIONS {analyzer: 'english'}$$);
SELECT gql($$CREATE FULLTEXT INDEX FOR (n:Note) ON EACH [n.other] OPTIONS {analyzer: 'elvish'}$$);
SELECT gql($$CREATE FULLTEXT INDEX FOR (n:Note) ON EACH [n.other] OPTIONS {speed: 11}$$);
SELECT gql('SHOW FULLTEXT INDEXES');
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'text_ops' AND opcnamespace = 'gql'::regnamespace;
TABLE answers EXCEPT TABLE scanned;

-- Scores follow a transaction's own writes, and their undoing.
BEGIN;
SELECT gql($$CREATE ({num: 9, body: 'deep sea'})$$);
SELECT hits FROM answers WHERE query = 'deep';
ROLLBACK;
TABLE answers EXCEPT TABLE scanned;
VACUUM texts.vertex;
TABLE answers EXCEPT TABLE scanned;
VACUUM FULL texts.vertex;
TABLE answers EXCEPT TABLE scanned;

-- Hidden rows are neither found nor counted, and hide their edges.
CREATE ROLE regress_gql_searcher;
GRANT USAGE ON SCHEMA texts TO regress_gql_searcher;
GRANT SELECT ON answers TO regress_gql_searcher;
SET ROLE regress_gql_searcher;
\set VERBOSITY terse
SELECT hits FROM answers WHERE query = 'deep';
RESET ROLE;
GRANT SELECT ON texts.vertex, texts.edge TO regress_gql_searcher;
ALTER TABLE texts.vertex ENABLE ROW LEVEL SECURITY;
CREATE POLICY not_first ON texts.vertex USING (properties->>'num' <> '1');
SET ROLE regress_gql_searcher;
SELECT hits FROM answers WHERE query IN ('deep', 'water');
RESET ROLE;
ALTER TABLE texts.vertex DISABLE ROW LEVEL SECURITY;

-- A condition uses the index.
SELECT gql($$UNWIND range(1, 6000) AS i
	CREATE (:Note {body: 'filler w' || i % 100, padding: '' || range(i, i + 300)})$$);
ANALYZE texts.vertex;
CREATE FUNCTION pg_temp.uses_index(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE format('EXPLAIN (FORMAT JSON) SELECT * FROM gql(%L, ''{"q": "deep water"}'')', query) INTO plan;
	RETURN plan::text LIKE '%"Index Name": "notes"%';
END $$;
SELECT pg_temp.uses_index(query), (SELECT jsonb_agg(r->'n.num' ORDER BY r) FROM gql(query, '{"q": "deep water"}') r)
FROM (VALUES ($$MATCH (n:Note) WHERE search(n.body, 'deep runner') RETURN n.num$$),
	($$MATCH (n) WHERE match_text(n.body, $q) RETURN n.num$$),
	($$MATCH (n) WHERE search(n.title, 'water') OR search(n.body, 'ran') RETURN n.num$$),
	($$MATCH (n:Memo) WHERE NOT search(n.body, 'ran') RETURN n.num$$)) t(query);

-- A bitmap that outgrows work_mem names whole pages.
SET work_mem = 64;
SELECT gql($$CALL gql.searchTextAllV('body', 'filler w7', 100) YIELD score
	RETURN count(*) AS hits, round(min(score), 4) AS score$$);
SET gql.enable_direct_access = off;
SELECT gql($$CALL gql.searchTextAllV('body', 'filler w7', 100) YIELD score
	RETURN count(*) AS hits, round(min(score), 4) AS score$$);
RESET gql.enable_direct_access;
RESET work_mem;

-- Stemming
SELECT gql('DROP INDEX notes');
SELECT gql($$CREATE FULLTEXT INDEX notes FOR (n:Note) ON EACH [n.body]
	OPTIONS {indexConfig: {`fulltext.analyzer`: 'english', `fulltext.eventually_consistent`: true}}$$);
SELECT gql('SHOW FULLTEXT INDEXES');
SELECT gql($$CALL gql.searchTextV('body', 'the runs', 5) YIELD elem, score RETURN elem.num, round(score, 4) AS score$$);
SELECT gql($$MATCH (n) WHERE search(n.body, 'the RUN') RETURN n.num, round(bm25(n.body, 'the RUN'), 4) AS score$$);
SELECT pg_temp.uses_index($$MATCH (n) WHERE match_text(n.body, $q) RETURN n.num$$);
SELECT gql($$MATCH (n {num: 1}) RETURN search(n.body, 'waters') AS stemmed, search(n.title, 'waters') AS plain$$);

DROP VIEW answers;
DROP TABLE scanned;
SELECT gql('DROP GRAPH texts');
DROP ROLE regress_gql_searcher;
