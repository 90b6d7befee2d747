-- Partitioned graphs give the answers of a plain one, directly where their shape allows.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
SET client_min_messages = warning;
CREATE SCHEMA parts;

-- %1$s is the table.
CREATE PROCEDURE parts.make(key text, partitions text) LANGUAGE plpgsql AS $$
BEGIN
	DROP SCHEMA IF EXISTS parted CASCADE;
	PERFORM gql('CREATE GRAPH parted'), gql('CREATE OR REPLACE GRAPH model');
	IF key IS NOT NULL THEN
		DROP TABLE parted.vertex, parted.edge;
		EXECUTE format('CREATE TABLE parted.%1$s (LIKE model.%1$s INCLUDING ALL) PARTITION BY %2$s;' || partitions, 'vertex', key);
		EXECUTE format('CREATE TABLE parted.%1$s (LIKE model.%1$s INCLUDING ALL) PARTITION BY %2$s;' || partitions, 'edge', key);
		ALTER TABLE parted.edge ADD FOREIGN KEY (source) REFERENCES parted.vertex, ADD FOREIGN KEY (target) REFERENCES parted.vertex;
	END IF;
END $$;
CREATE FUNCTION parts.story() RETURNS text LANGUAGE plpgsql SET gql.graph = parted AS $$
DECLARE
	query text;
	answers text;
BEGIN
	FOREACH query IN ARRAY ARRAY[
		'CREATE INDEX FOR (p:P) ON (p.n)',
		'CREATE FULLTEXT INDEX FOR (p:P) ON EACH [p.body]',
		'UNWIND range(1, 300) AS i CREATE (:P {n: i, body: "w" + toString(i % 7) + " all"})',
		'UNWIND range(1, 600) AS i MATCH (a:P {n: i % 300 + 1}), (b:P {n: i * 7 % 299 + 1}) MERGE (a)-[k:K]->(b) SET k.w = i % 5',
		'UNWIND range(291, 310) AS i MERGE (p:P {n: i}) ON CREATE SET p:New ON MATCH SET p.old = true',
		'UNWIND ["w1 all", "other"] AS body MERGE (p {body: body}) RETURN count(*) AS n',
		'MATCH (p:P) WHERE p.n % 10 = 0 DETACH DELETE p RETURN count(p) AS n',
		'MATCH (a:P)-[k]->(b:P&!New) RETURN sum(a.n * k.w + b.n) AS n',
		'MATCH (:P {n: 1})-[*1..5]-(b) RETURN count(DISTINCT b) AS n',
		'MATCH (a:P {n: 1}), (b:P {n: 55}) CALL gql.dijkstra(a, b, "w") YIELD distance RETURN distance AS n',
		'CALL gql.searchTextV("body", "w3", 1) YIELD score RETURN round(score, 4) AS n',
		'CALL db.labels() YIELD label RETURN collect(label) AS n',
		'CALL gql.schema() RETURN count(*) AS n'] LOOP
		answers := concat_ws(' ', answers, (SELECT string_agg(g->>'n', ' ') FROM gql(query) g));
	END LOOP;
	RETURN answers || ', problems: ' || (SELECT count(*) FROM gql.check());
END $$;
CREATE FUNCTION parts.strategy() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE $q$EXPLAIN (ANALYZE, FORMAT JSON) SELECT * FROM gql('USE parted MATCH ({body: "w1 all"})-[:K]->(b) RETURN b.n')$q$ INTO plan;
	RETURN concat_ws(', ', CASE WHEN plan ~ 'Probes by Query' THEN 'planned' ELSE 'direct' END,
		CASE WHEN plan ~ 'Bitmap Index Scan' THEN 'by index' END);
END $$;

CALL parts.make(NULL, NULL);
SELECT parts.story(), parts.strategy();
CALL parts.make('HASH (id)', 'CREATE TABLE parted.%1$s0 PARTITION OF parted.%1$s FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE parted.%1$s1 PARTITION OF parted.%1$s FOR VALUES WITH (MODULUS 4, REMAINDER 1);
	CREATE TABLE parted.%1$s3 PARTITION OF parted.%1$s FOR VALUES WITH (MODULUS 4, REMAINDER 3)');
SELECT parts.story(), parts.strategy();
SELECT * FROM gql('USE parted MATCH (p:P {n: 1}) DELETE p');

-- Two levels, a list and a default.
CALL parts.make('RANGE (id)', 'CREATE TABLE parted.%1$s0 PARTITION OF parted.%1$s FOR VALUES FROM (0) TO (100) PARTITION BY LIST (id);
	CREATE TABLE parted.%1$s00 PARTITION OF parted.%1$s0 FOR VALUES IN (3, 5, 70);
	CREATE TABLE parted.%1$s01 PARTITION OF parted.%1$s0 DEFAULT;
	CREATE TABLE parted.%1$s1 PARTITION OF parted.%1$s FOR VALUES FROM (200) TO (250);
	CREATE TABLE parted.%1$s2 PARTITION OF parted.%1$s DEFAULT');
SELECT parts.story(), parts.strategy();

-- A partition whose columns lie elsewhere, which planned statements write.
CALL parts.make('RANGE (id)', 'CREATE TABLE parted.%1$s0 PARTITION OF parted.%1$s FOR VALUES FROM (0) TO (100);
	CREATE TABLE parted.%1$s1 (gone int, LIKE parted.%1$s INCLUDING CONSTRAINTS); ALTER TABLE parted.%1$s1 DROP gone;
	ALTER TABLE parted.%1$s ATTACH PARTITION parted.%1$s1 DEFAULT');
SELECT parts.story(), parts.strategy();

-- Without a partition for the row; and with a constraint and a trigger of a partition's own.
CALL parts.make('RANGE (id)', 'CREATE TABLE parted.%1$s0 PARTITION OF parted.%1$s FOR VALUES FROM (0) TO (3)');
SELECT * FROM gql('USE parted CREATE (), (), ()');
CREATE TABLE parted.vertex1 PARTITION OF parted.vertex (CHECK (NOT properties ? 'bad')) DEFAULT;
\set VERBOSITY terse
SELECT * FROM gql('USE parted CREATE ({bad: 1})');
CREATE FUNCTION parts.stamp() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN NEW.properties := '{"stamped": true}'; RETURN NEW; END$$;
CREATE TRIGGER stamp BEFORE INSERT ON parted.vertex1 FOR EACH ROW EXECUTE FUNCTION parts.stamp();
SELECT * FROM gql('USE parted CREATE (n) RETURN n.stamped');

-- A scan under way keeps the indexes of the partitions that it has not reached.
CALL parts.make('RANGE (id)', 'CREATE TABLE parted.%1$s0 PARTITION OF parted.%1$s FOR VALUES FROM (0) TO (3);
	CREATE TABLE parted.%1$s1 PARTITION OF parted.%1$s DEFAULT');
SELECT FROM gql('USE parted UNWIND range(1, 4) AS i CREATE ()-[:K]->()');
DROP INDEX parted.edge_type_directed_idx;
CREATE INDEX types0 ON parted.edge0 (type);
CREATE INDEX types1 ON parted.edge1 (type);
BEGIN;
DECLARE edges CURSOR FOR SELECT * FROM gql('USE parted MATCH ()-[e:K]->() RETURN id(e) AS e');
FETCH edges;
DROP INDEX parted.types1;
ROLLBACK;

DROP SCHEMA parts, parted, model CASCADE;
