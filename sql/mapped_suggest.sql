-- gql.suggest_graph() writes a statement that runs as it is.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
SET client_min_messages = warning;
CREATE SCHEMA plain;
CREATE SCHEMA elsewhere;
SET search_path = plain, public;
CREATE TABLE elsewhere.country (id int PRIMARY KEY);
CREATE TABLE person (id int PRIMARY KEY, email text UNIQUE, boss_id int REFERENCES person, country_id int REFERENCES elsewhere.country);
CREATE INDEX ON person (boss_id);
CREATE TABLE team (code varchar(4) NOT NULL UNIQUE, contact text REFERENCES person (email));
-- Links, of which the second has its ends in one table and the third is referred to.
CREATE TABLE member (person_id int REFERENCES person, team text REFERENCES team (code), since date, sponsor_id int REFERENCES person,
	PRIMARY KEY (team, person_id));
CREATE TABLE follows (who int REFERENCES person, whom int REFERENCES person, PRIMARY KEY (who, whom));
CREATE TABLE badge (team text, person_id int, owner_id int REFERENCES person, PRIMARY KEY (team, person_id, owner_id),
	FOREIGN KEY (team, person_id) REFERENCES member);
CREATE TABLE passport (id int PRIMARY KEY REFERENCES person);
CREATE TABLE log (who int REFERENCES person, note text UNIQUE);
CREATE VIEW bosses AS SELECT boss_id FROM person;
-- One foreign key is the table's, and the other only a partition's.
CREATE TABLE message (day date, no int, sender_id int REFERENCES person, receiver_id int, PRIMARY KEY (day, no)) PARTITION BY RANGE (day);
CREATE TABLE early PARTITION OF message FOR VALUES FROM (MINVALUE) TO ('2024-01-01');
CREATE TABLE late PARTITION OF message DEFAULT;
ALTER TABLE late ADD FOREIGN KEY (receiver_id) REFERENCES person;
CREATE INDEX ON early (sender_id);
CREATE INDEX ON late (sender_id);
CREATE TABLE attachment (id int PRIMARY KEY, no int, day date, FOREIGN KEY (no, day) REFERENCES message (no, day));
INSERT INTO person VALUES (1, 'ada@example.org', NULL), (2, 'bo@example.org', 1);
INSERT INTO team VALUES ('db', 'bo@example.org');
INSERT INTO member VALUES (1, 'db', '2020-01-01');
INSERT INTO follows VALUES (2, 1);
INSERT INTO passport VALUES (2);
INSERT INTO message VALUES ('2023-05-01', 1, 1, 2);
INSERT INTO attachment VALUES (1, 1, '2023-05-01');

SELECT gql.suggest_graph('plain', 'suggested');
SELECT gql(gql.suggest_graph('plain', 'suggested'));
SELECT gql('USE suggested MATCH (a)-[e]->(b) RETURN [elementId(a), type(e), elementId(b), e.since] AS edge ORDER BY edge');
SELECT * FROM gql.check('suggested');

-- Names that need quotes, are keywords, clash or are too long.
CREATE SCHEMA "Odd one";
SET search_path = "Odd one", public;
CREATE TABLE "Order" ("Key" int PRIMARY KEY);
CREATE TABLE key (label int PRIMARY KEY, "select" int REFERENCES "Order", _id int REFERENCES key, "a""b`c'_id" int REFERENCES key,
	source int REFERENCES key, source_id int REFERENCES key REFERENCES key REFERENCES "Order");
CREATE TABLE key_source (a int REFERENCES key, b int REFERENCES "Order", PRIMARY KEY (a, b));
CREATE TABLE "two
lines" (x int);
CREATE TABLE ääääääääääääääääääääääääääääääa (id int PRIMARY KEY, x int REFERENCES key, y int REFERENCES key);
INSERT INTO "Order" VALUES (1);
INSERT INTO key VALUES (1, 1, 1, 1, 1, 1);
INSERT INTO key_source VALUES (1, 1);
INSERT INTO ääääääääääääääääääääääääääääääa VALUES (1, 1, 1);
RESET search_path;
SELECT gql.suggest_graph('"Odd one"', 'g') = gql.suggest_graph('Odd one', 'g');
SELECT gql(gql.suggest_graph('Odd one', 'If "not"'));
SET gql.graph = 'If "not"';
SELECT gql('MATCH ()-[e]->(b) RETURN [elementId(e), type(e), labels(b)[0]] AS edge ORDER BY edge');

SELECT gql.suggest_graph('elsewhere', 'g');
DROP TABLE elsewhere.country CASCADE;
SELECT gql.suggest_graph('elsewhere', 'g');
SELECT gql.suggest_graph('no such', 'g');
DROP SCHEMA suggested, "If ""not""", plain, elsewhere, "Odd one" CASCADE;
