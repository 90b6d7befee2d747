# Concurrent writers cannot together break a graph's type.

# A step cannot hold braces, so q() reads << and >> as those.
setup
{
	CREATE FUNCTION q(query text) RETURNS SETOF jsonb LANGUAGE sql
		AS $$ SELECT gql(replace(replace(query, '<<', chr(123)), '>>', chr(125))) $$;
	SELECT count(*) FROM q($$CREATE GRAPH TYPE t << (:A), (:B << x INT >>), (:C), (:A)-[:LINK]->(:B) >>$$);
	SELECT count(*) FROM q($$CREATE GRAPH graph TYPED t$$);
	SELECT count(*) FROM q($$CREATE (:A), (:B)$$);
}

teardown
{
	DROP SCHEMA graph CASCADE;
	SELECT count(*) FROM q($$DROP GRAPH TYPE t$$);
	DROP FUNCTION q;
}

session a
step a_rc { BEGIN; }
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM graph.edge; }
step a_link { SELECT q($$MATCH (x:A), (y:B) CREATE (x)-[:LINK]->(y)$$); }
step a_sql_link { INSERT INTO graph.edge (type, source, target) VALUES ('LINK', 1, 2); }
step a_untype { SELECT q($$ALTER GRAPH graph TYPED ANY$$); }
step a_type { SELECT q($$ALTER GRAPH graph TYPED t$$); }
step a_delete { SELECT q($$MATCH (:A)-[:LINK]->(n) WHERE n:B DETACH DELETE n$$); }
step a_show { SELECT labels FROM graph.vertex ORDER BY id; }
step a_commit { COMMIT; }

session b
step b_rc { BEGIN; }
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM graph.edge; }
step b_relabel { SELECT q($$MATCH (n:B) REMOVE n:B SET n:C$$); }
step b_sql_relabel { UPDATE graph.vertex SET labels = ARRAY['C'] WHERE id = 2; }
step b_unlink { SELECT q($$MATCH ()-[e]->() DELETE e$$); }
step b_set { SELECT q($$MATCH (n:B) SET n.x = 1$$); }
step b_odd { SELECT q($$CREATE (:Odd)$$); }
step b_drop_type { SELECT q($$DROP GRAPH TYPE t$$); }
step b_commit { COMMIT; }

# Whichever comes second waits, and fails.
permutation a_rc a_link b_relabel a_commit
permutation a_rc a_sql_link b_sql_relabel a_commit
permutation b_rc b_relabel a_link b_commit
permutation b_rc b_sql_relabel a_sql_link b_commit

# An old snapshot does not hide the other's change.
permutation b_rr a_link b_relabel b_commit
permutation a_rr b_relabel a_link a_commit

# A change of properties does not wait for a new edge.
permutation a_rc a_link b_set a_commit

# Validation waits for writers, and a type that is being applied cannot be dropped.
permutation a_untype a_rr b_rc b_odd a_type b_commit a_commit
permutation a_untype a_rc a_type b_drop_type a_commit

# A condition that the type implied is still tested again after a wait.
permutation a_link b_rc b_unlink b_relabel a_delete b_commit a_show
