-- An expansion from a hub seeks to the ids that have the labels it wants.
\pset format unaligned
\pset tuples_only on
SELECT gql('CREATE GRAPH hubs');
SET gql.graph = hubs;
SELECT gql('CREATE (h:Hub) WITH h UNWIND [["A", 1500], ["B", 3], ["C", 1200], ["B", 2], ["D", 1500]] AS run
	UNWIND range(1, run[1]) AS i CREATE (h)<-[:IN]-(:$(run[0]) {i: i})');
VACUUM ANALYZE hubs.vertex, hubs.edge;
CREATE FUNCTION hubs.counts() RETURNS SETOF text LANGUAGE sql SET enable_hashjoin = off SET enable_mergejoin = off AS $f$
	SELECT test || ' ' || (SELECT count(*) FROM gql(format('MATCH (h:Hub) WITH h LIMIT 1 MATCH (h)<-[:IN]-(x:%s) RETURN id(x)', test)))
	FROM unnest(ARRAY['A', 'B', 'C', 'D', 'A|D', '!C', 'E']) test
$f$;
SELECT string_agg(c, ', ') FROM hubs.counts() c;
SELECT gql('MATCH (x:A {i: 700}) SET x:C, x:E');
SELECT gql('MATCH (h:Hub) CREATE (h)<-[:IN]-(:B)');
SELECT string_agg(c, ', ') FROM hubs.counts() c;
SELECT gql('MATCH (x:D {i: 9}) SET x:B WITH count(*) AS n MATCH (:Hub)<-[:IN]-(x:B) RETURN count(x) AS n');
DROP FUNCTION hubs.counts;
SELECT gql('DROP GRAPH hubs');
