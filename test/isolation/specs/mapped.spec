# Concurrent writes to a graph that is declared over existing tables.

setup
{
	CREATE SCHEMA firm;
	CREATE TABLE firm.team (code text PRIMARY KEY, n int);
	CREATE TABLE firm.person (id int PRIMARY KEY, n int, team text NOT NULL REFERENCES firm.team, boss int REFERENCES firm.person);
	CREATE TABLE firm.likes (who int REFERENCES firm.person, whom int REFERENCES firm.person, n int);
	CREATE INDEX ON firm.likes (n);
	CREATE VIEW firm.plain AS SELECT code, n FROM firm.team;
	CREATE VIEW firm.grouped AS SELECT code, max(n) AS n FROM firm.team GROUP BY code;
	CREATE FUNCTION firm.instead() RETURNS trigger LANGUAGE plpgsql
		AS $$ BEGIN UPDATE firm.team SET n = NEW.n WHERE code = OLD.code; RETURN NEW; END $$;
	CREATE TRIGGER instead INSTEAD OF UPDATE ON firm.grouped FOR EACH ROW EXECUTE FUNCTION firm.instead();
	INSERT INTO firm.team VALUES ('a', 0), ('b', 0), ('c', 0);
	INSERT INTO firm.person VALUES (1, 0, 'a', NULL), (2, 0, 'a', 1), (3, 0, 'a', NULL), (4, 0, 'a', NULL);
	INSERT INTO firm.likes VALUES (2, 1, 0);

	-- A step cannot hold braces, so q() reads << and >> as those.
	CREATE FUNCTION q(query text) RETURNS SETOF jsonb LANGUAGE sql
		AS $$ SELECT gql('USE staff ' || replace(replace(query, '<<', chr(123)), '>>', chr(125))) $$;
	SELECT count(*) FROM gql($$CREATE PROPERTY GRAPH staff
		VERTEX TABLES (firm.team LABEL Team, firm.person LABEL Person PROPERTIES (id, n),
			firm.plain KEY (code) LABEL Plain, firm.grouped KEY (code) LABEL Grouped)
		EDGE TABLES (firm.person AS member SOURCE KEY (id) REFERENCES person DESTINATION team LABEL IN_TEAM NO PROPERTIES,
			firm.person AS reports SOURCE KEY (id) REFERENCES person DESTINATION KEY (boss) REFERENCES person LABEL BOSS NO PROPERTIES,
			firm.likes SOURCE KEY (who) REFERENCES person DESTINATION KEY (whom) REFERENCES person LABEL LIKES PROPERTIES (n))$$);
}

teardown
{
	SET client_min_messages = warning;
	DROP FUNCTION q;
	DROP SCHEMA IF EXISTS firm, staff CASCADE;
}

session a
step a_rc { BEGIN ISOLATION LEVEL READ COMMITTED; }
step a_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_add { SELECT q($$MATCH (t:Team <<code: 'a'>>) SET t.n = t.n + 1$$); }
step a_add_grouped { SELECT q($$MATCH (t:Grouped <<code: 'a'>>) SET t.n = t.n + 1$$); }
step a_add_edge { SELECT q($$MATCH ()-[e:LIKES]->() SET e.n = e.n + 1$$); }
step a_merge { SELECT q($$MERGE (t:Team <<code: 'd'>>) ON CREATE SET t.n = 1$$); }
step a_merge_edge { SELECT q($$MATCH (x:Person <<id: 3>>), (y:Person <<id: 4>>) MERGE (x)-[e:LIKES]->(y) ON CREATE SET e.n = 1$$); }
step a_link { SELECT q($$MATCH (x:Person <<id: 3>>), (y:Person <<id: 4>>) CREATE (x)-[:LIKES]->(y), (x)-[:BOSS]->(y)$$); }
step a_delete { SELECT q($$MATCH (p:Person <<id: 4>>) DETACH DELETE p$$); }
step a_redirect { UPDATE firm.person SET boss = 3 WHERE id = 2; UPDATE firm.likes SET whom = 3; }
step a_move { SELECT q($$MATCH (p:Person <<id: 1>>)-[e:IN_TEAM]->(), (t:Team <<code: 'b'>>) DELETE e CREATE (p)-[:IN_TEAM]->(t)$$); }
step a_skew { SELECT q($$MATCH (p:Person <<id: 3>>), (o:Person <<id: 4>>) WHERE NOT (o)-[:LIKES]->+(p) CREATE (p)-[:LIKES]->(o)$$); }
step a_alter { ALTER TABLE firm.likes ADD COLUMN note text; }
step a_drop { SELECT gql('DROP GRAPH staff'); }
step a_commit { COMMIT; }
step a_abort { ROLLBACK; }
step teams { SELECT * FROM firm.team ORDER BY 1; }
step people { SELECT id, team, boss, ARRAY(SELECT (whom, l.n) FROM firm.likes l WHERE who = id) AS likes FROM firm.person ORDER BY 1; }

session b
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_add { SELECT q($$MATCH (t:Team <<code: 'a'>>) SET t.n = t.n + 10 RETURN t.n AS n$$); }
step b_add_plain { SELECT q($$MATCH (t:Plain <<code: 'a'>>) SET t.n = t.n + 10 RETURN t.n AS n$$); }
step b_add_grouped { SELECT q($$MATCH (t:Grouped <<code: 'a'>>) SET t.n = t.n + 10 RETURN t.n AS n$$); }
step b_add_edge { SELECT q($$MATCH ()-[e:LIKES]->() SET e.n = e.n + 10 RETURN e.n AS n$$); }
step b_if { SELECT q($$MATCH (t:Team) WHERE t.n = 0 SET t.n = 10 RETURN count(*) AS n$$); }
step b_if_plain { SELECT q($$MATCH (t:Plain) WHERE t.n = 0 SET t.n = 10 RETURN count(*) AS n$$); }
step b_if_grouped { SELECT q($$MATCH (t:Grouped) WHERE t.n = 0 SET t.n = 10 RETURN count(*) AS n$$); }
step b_if_edge { SELECT q($$MATCH ()-[e:LIKES <<n: 0>>]->() DELETE e RETURN count(*) AS n$$); }
step b_if_listed { SELECT q($$MATCH (t:Team <<n: 0>>) WITH collect(t) AS l UNWIND l AS t SET t.n = 10 RETURN count(*) AS n$$); }
step b_merge { SELECT q($$MERGE (t:Team <<code: 'd'>>) ON CREATE SET t.n = 100 ON MATCH SET t.n = t.n + 10 RETURN t.n AS n$$); }
step b_merge_edge { SELECT q($$MATCH (x:Person <<id: 3>>), (y:Person <<id: 4>>) MERGE (x)-[e:LIKES]->(y) ON MATCH SET e.n = e.n + 10$$); }
step b_link { SELECT q($$MATCH (x:Person <<id: 3>>), (y:Person <<id: 4>>) CREATE (x)-[:LIKES]->(y)$$); }
step b_boss { SELECT q($$MATCH (x:Person <<id: 3>>), (y:Person <<id: 1>>) CREATE (x)-[:BOSS]->(y)$$); }
step b_delete { SELECT q($$MATCH (p:Person <<id: 4>>)-[e:IN_TEAM]->() DELETE p, e$$); }
step b_detach { SELECT q($$MATCH (p:Person <<id: 4>>) DETACH DELETE p$$); }
step b_detach_first { SELECT q($$MATCH (p:Person <<id: 1>>) DETACH DELETE p$$); }
step b_unlink { SELECT q($$MATCH ()-[e]->(:Person <<id: 1>>) DELETE e RETURN count(*) AS n$$); }
step b_move { SELECT q($$MATCH (p:Person <<id: 1>>)-[e:IN_TEAM]->(<<code: 'a'>>), (t:Team <<code: 'c'>>) DELETE e CREATE (p)-[:IN_TEAM]->(t)$$); }
step b_skew { SELECT q($$MATCH (p:Person <<id: 4>>), (o:Person <<id: 3>>) WHERE NOT (o)-[:LIKES]->+(p) CREATE (p)-[:LIKES]->(o)$$); }
step b_open { BEGIN; DECLARE c CURSOR FOR SELECT * FROM gql('USE staff MATCH (p:Person)-[:LIKES|BOSS]->+(o) RETURN o.id AS id'); }
step b_fetch { FETCH 1 FROM c; }
step b_alter { ALTER TABLE firm.likes ADD COLUMN note text; }
step b_commit { COMMIT; }

# No update is lost: in a table, through either kind of view, or of an edge whose row moves.
permutation a_rc a_add b_add a_commit
permutation a_rc a_add b_add_plain a_commit
permutation a_rc a_add_grouped b_add_grouped a_commit
permutation a_rc a_add_edge b_add_edge a_add_edge a_commit people
permutation a_rc a_add b_rr b_add a_commit b_commit
permutation a_rc a_add_edge b_rr b_add_edge a_commit b_commit
permutation a_rc a_add b_rr b_add a_abort b_commit

# Conditions are tested again after a wait.
permutation a_rc a_add b_if a_commit teams
permutation a_rc a_add b_if_plain a_commit teams
permutation a_rc a_add_grouped b_if_grouped a_commit teams
permutation a_rc a_add b_if_listed a_commit teams
permutation a_rc a_add_edge b_if_edge a_commit people

# So are the ends of an edge, which in a table can change.
permutation a_rc a_redirect b_unlink a_commit people
permutation a_rc a_redirect b_detach_first a_commit people
permutation a_rc a_move b_move a_commit people

# MERGE creates once.
permutation a_rc a_merge b_merge a_commit
permutation a_rc a_merge b_merge a_abort
permutation a_rc a_merge b_rr b_merge a_commit b_commit
permutation a_rc a_merge_edge b_merge_edge a_commit people

# A deletion against a new edge, and two references in one column.
permutation a_rc a_link b_delete a_commit people
permutation a_rc a_link b_detach a_commit people
permutation a_rc a_link b_rr b_detach a_commit b_commit people
permutation a_rc a_delete b_link a_commit people
permutation a_rc a_link b_boss a_commit people

# What a search has read counts under SERIALIZABLE.
permutation a_ser b_ser a_skew b_skew a_commit b_commit people

# An open cursor holds its tables and its graph.
permutation b_open a_alter b_fetch b_fetch b_commit
permutation b_open b_fetch a_drop b_fetch b_commit
permutation b_open b_fetch b_alter b_commit
