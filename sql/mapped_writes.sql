-- Writing to a graph that is declared over existing tables.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE SCHEMA firm;
SET search_path = firm, public;
CREATE TABLE team (code text PRIMARY KEY, budget numeric(6, 2) CHECK (budget >= 0), founded date DEFAULT '2020-01-01');
CREATE TABLE person (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name varchar(8) NOT NULL, age smallint,
	team text NOT NULL REFERENCES team, boss int REFERENCES person, loud text GENERATED ALWAYS AS (upper(name)) STORED);
CREATE TABLE robot (id int PRIMARY KEY, name text);
CREATE TABLE likes (who int REFERENCES person, whom int REFERENCES person, since int);
CREATE TABLE log (entry text);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO firm.log VALUES (TG_OP || ' ' || coalesce(NEW, OLD)::text);
	RETURN NULL;
END $$;
CREATE TRIGGER note AFTER INSERT OR UPDATE OR DELETE ON person FOR EACH ROW EXECUTE FUNCTION note();
CREATE FUNCTION logged() RETURNS SETOF text LANGUAGE sql AS 'DELETE FROM firm.log RETURNING entry';
SELECT gql($$CREATE PROPERTY GRAPH staff
	VERTEX TABLES (team LABEL Team,
		person LABEL Person PROPERTIES (id, name, age, loud, age * 12 AS months) LABEL Worker NO PROPERTIES,
		robot LABEL Robot LABEL Worker NO PROPERTIES)
	EDGE TABLES (person AS member SOURCE KEY (id) REFERENCES person DESTINATION team LABEL IN_TEAM NO PROPERTIES,
		person AS reports SOURCE KEY (id) REFERENCES person DESTINATION KEY (boss) REFERENCES person LABEL REPORTS_TO NO PROPERTIES,
		likes SOURCE KEY (who) REFERENCES person DESTINATION KEY (whom) REFERENCES person LABEL LIKES PROPERTIES (since))$$);
SET gql.graph = staff;

-- Defaults fill in what is not given, and the statement sees them.
SELECT gql('CREATE (t:Team {code: "a", budget: 1.5}), (:Team {code: "b"}) RETURN t.budget AS budget, t.founded AS founded, elementId(t) AS id');

-- A vertex and its mandatory edge are one INSERT.
SELECT gql('MATCH (t:Team {code: "a"}) UNWIND ["Ada", "Bo"] AS name
	CREATE (p:Person {name: name, age: 30})-[e:IN_TEAM]->(t) RETURN p.id AS id, p.loud AS loud, p.months AS months, elementId(e) AS e');
SELECT logged();
SELECT gql('MATCH (a:Person {name: "Ada"}) CREATE (t:Team {code: "c"})<-[:IN_TEAM]-(p:Person {name: "Cy"})-[:REPORTS_TO]->(a) RETURN p.id AS id');
SELECT logged();
SELECT gql('CREATE (:Person {name: "Di"})');

-- Columns.
SELECT gql('MATCH (p:Person {name: "Bo"}) SET p.age = p.age + 1, p.name = "Bob" RETURN p.age AS age, p.loud AS loud, p.months AS months');
SELECT gql('MATCH (p:Person {name: "Ada"}) REMOVE p.age RETURN properties(p) AS p');
SELECT gql('MATCH (t:Team {code: "b"}) SET t += {budget: 0.1M + 0.2M, founded: date("2021-02-03")} RETURN properties(t) AS t');
SELECT gql('MATCH (t:Team {code: "a"}) SET t = {code: "a", budget: 7} RETURN properties(t) AS t');
SELECT gql('MATCH (p:Person {name: "Bob"}) UNWIND [1, 2, 3] AS i SET p.age = p.age + i RETURN count(*) AS n');
SELECT logged();

-- Edges that are references, and edges that are rows.
SELECT gql('MATCH (a:Person {name: "Ada"}), (b:Person {name: "Bob"}) CREATE (b)-[:REPORTS_TO]->(a)');
SELECT gql('MATCH (c:Person {name: "Cy"}), (b:Person {name: "Bob"}) CREATE (c)-[:REPORTS_TO]->(b)');
SELECT gql('MATCH (c:Person {name: "Cy"})-[e:REPORTS_TO]->(), (b:Person {name: "Bob"}) DELETE e CREATE (c)-[:REPORTS_TO]->(b)');
SELECT gql('MATCH (:Person {name: "Cy"})-[e:IN_TEAM]->() DELETE e');
SELECT logged();

-- A mandatory edge is replaced by one UPDATE, if nothing could see that the old one is still there.
\set old 'MATCH (c:Person {name: "Cy"})-[e:IN_TEAM]->(), (t:Team {code: "b"}) DELETE e '
SELECT gql(:'old' || 'CREATE (:Team {code: "x"})');
SELECT gql(:'old' || 'CREATE (c)-[:IN_TEAM]->(t), (c)-[:IN_TEAM]->(t)');
SELECT gql(:'old' || 'CREATE (c)-[:IN_TEAM]->(:Team {code: "x", budget: COUNT { (c)-[:IN_TEAM]->() }})');
SELECT gql(:'old' || 'WITH c, t MATCH (c)-[:IN_TEAM]->() CREATE (c)-[:IN_TEAM]->(t)');
\set call 'MATCH (c:Person {name: "Cy"})-[e:IN_TEAM]->(t) CALL { DELETE e '
SELECT gql(:'call' || 'WITH c MATCH (c)-[:IN_TEAM]->(u) CREATE (c)-[:IN_TEAM]->(u) }');
SELECT gql(:'call' || 'CREATE (c)-[f:IN_TEAM]->(t) DELETE f }');
SELECT gql(:'call' || 'CREATE (c)-[:IN_TEAM]->(t) }');
SELECT gql(:'old' || 'CREATE (c)-[:IN_TEAM]->(t) RETURN [(c)-[:IN_TEAM]->(x) | x.code] AS teams');
SELECT logged();

-- A new edge may have the id of one that has just been deleted.
BEGIN;
SELECT gql('MATCH (c:Person {name: "Cy"})-[e:REPORTS_TO]->(b) CALL { DELETE e CREATE (c)-[f:REPORTS_TO]->(b) DELETE f }
	RETURN COUNT { (c)-[:REPORTS_TO]->() } AS n');
ROLLBACK;

SELECT gql('MATCH (a:Person {name: "Ada"}), (b:Person) WHERE a <> b CREATE (a)-[:LIKES {since: 1}]->(b), (a)-[:LIKES {since: 1}]->(b)');
SELECT gql('MATCH ()-[e:LIKES]->({name: "Bob"}) WITH e LIMIT 1 SET e.since = 2 WITH e SET e.since = e.since * 10 RETURN e.since AS since');
SELECT gql('MATCH ()-[e:LIKES]->({name: "Cy"}) WITH e LIMIT 1 DELETE e');
SELECT * FROM likes ORDER BY 1, 2, 3;

SELECT gql('UNWIND ["a", "d", "d"] AS code MERGE (t:Team {code: code}) ON CREATE SET t.budget = 1 ON MATCH SET t.budget = t.budget + 1
	RETURN code, t.budget AS budget');
SELECT gql('MATCH (t:Team {code: "d"}) UNWIND [1, 2] AS i MERGE (p:Person {name: "Ed"})-[:IN_TEAM]->(t) RETURN p.name AS name, i');
SELECT gql('MATCH (a:Person {name: "Ed"}), (b:Person {name: "Ada"}) UNWIND [1, 2] AS i MERGE (a)-[e:LIKES]->(b) ON MATCH SET e.since = i
	RETURN count(DISTINCT e) AS n');
SELECT * FROM likes ORDER BY 1, 2, 3;
SELECT logged();

-- What has no single meaning, or what the table refuses, changes nothing.
SELECT gql('MATCH (p:Person) SET p.months = 1');
SELECT gql('MATCH (p:Person) SET p.loud = "x"');
SELECT gql('MATCH (p:Person) SET p.height = 1');
SELECT gql('MATCH (p:Person) SET p.age = 40000');
SELECT gql('MATCH (p:Person) SET p.age = 1.5');
SELECT gql('MATCH (p:Person) SET p.age = "old"');
SELECT gql('MATCH (p:Person) SET p.name = "Bartholomew"');
SELECT gql('MATCH (p:Person) SET p.name = null');
SELECT gql('MATCH (p:Person) SET p:Robot');
SELECT gql('MATCH (p:Person) REMOVE p:Worker');
SELECT gql('MATCH (t:Team {code: "a"}) SET t.code = "z"');
SELECT gql('MATCH (t:Team) SET t.budget = -1');
SELECT gql('CREATE (:Worker {id: 1})');
SELECT gql('MATCH ()-[e:REPORTS_TO]->() DELETE e RETURN e.since');
SELECT gql('CREATE (:Alien)');
SELECT gql('CREATE ()');
SELECT gql('CREATE (:Team {code: "a"})');
SELECT gql('MATCH (t:Team {code: "a"}) CREATE (t)-[:LIKES]->(t)');
SELECT gql('MATCH (p:Person {name: "Ed"}) CREATE (p)~[:LIKES]~(p)');
SELECT gql('CREATE INDEX FOR (p:Person) ON (p.name)');
SELECT gql.import_vertices('robot', 'Robot', 'id');
SELECT logged();
SELECT gql('CREATE (r:Worker:Robot {id: 1}) RETURN labels(r) AS labels');

-- Deleting.  A vertex goes with the references that its own row holds only if those are deleted too.
SELECT gql('MATCH (p:Person {name: "Ed"}) DELETE p');
SELECT gql('MATCH (p:Person {name: "Ed"})-[e]-() DELETE p, e');
SELECT gql('MATCH (t:Team {code: "a"}) DETACH DELETE t');
SELECT gql('MATCH (p:Person {name: "Ada"}) DETACH DELETE p');
SELECT logged();
SELECT * FROM person ORDER BY id;
SELECT count(*) FROM likes;
SELECT gql('MATCH (n) DETACH DELETE n');
SELECT (SELECT count(*) FROM person), (SELECT count(*) FROM team), (SELECT count(*) FROM robot);

-- A SET that directly follows goes into the INSERT, and a MERGE looks for its values as the columns would hold them.
CREATE TABLE item (id serial PRIMARY KEY, sku uuid, day date, at timestamptz, price numeric(5, 2) NOT NULL, note text DEFAULT 'new');
SELECT gql('CREATE PROPERTY GRAPH stock VERTEX TABLES (item)');
SET gql.graph = stock;
SELECT gql('CREATE (i:item) SET i.price = 1 RETURN i.note AS note');
SELECT gql('UNWIND [{price: 2}, {price: 3, note: "given"}] AS row CREATE (i:item) SET i = row RETURN i.id AS id, i.note AS note');
SELECT gql('CREATE (i:item) SET i.price = 4, i.note = i.note + "er" RETURN i.note AS note');
SELECT gql('UNWIND [5, 6] AS p MERGE (i:item {day: "2030-01-02"}) SET i.price = p RETURN i.id AS id, i.price AS price');
SELECT gql('UNWIND [1, 2] AS n MERGE (i:item {price: 7.005, at: datetime("2030-01-02T00:00+02:00"),
	sku: "00000000-0000-0000-0000-00000000000A"}) RETURN i.id AS id');
SELECT gql('UNWIND [1, 2] AS n MERGE (i:item {note: "x"}) SET i.price = n, i.note = "y" RETURN i.id AS id');
SELECT gql('MERGE (:item {day: "soon"})');
SELECT gql('MATCH (i) WHERE i.at = datetime({datetime: datetime("2030-01-02T00:00+02:00"), timezone: "Z"}) RETURN i.id AS id');
SELECT gql('MATCH (i) WHERE i.day IS NULL AND i.at IS NOT NULL RETURN i.id AS id');
SELECT id, price, note FROM item ORDER BY id;
SELECT gql('DROP GRAPH stock');

SELECT gql('DROP GRAPH staff');
SET client_min_messages = warning;
DROP SCHEMA firm CASCADE;
