# Creating an edge while its end is deleted never leaves it dangling.

# A step cannot hold braces, so q() reads << and >> as those.
setup
{
	CREATE FUNCTION q(query text) RETURNS SETOF jsonb LANGUAGE sql
		AS $$ SELECT gql(replace(replace(query, '<<', chr(123)), '>>', chr(125))) $$;
	SELECT count(*) FROM q($$CREATE (:Kept), (:Doomed)$$);
}

teardown
{
	DROP FUNCTION q;
	DROP SCHEMA graph CASCADE;
}

session a
step a_rc { BEGIN ISOLATION LEVEL READ COMMITTED; }
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step a_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_link { SELECT q($$MATCH (x:Kept), (y:Doomed) CREATE (x)-[:LINK]->(y)$$); }
step a_sql_link { INSERT INTO graph.edge (type, source, target) VALUES ('LINK', 1, 2); }
step a_delete { SELECT q($$MATCH (n:Doomed) DELETE n$$); }
step a_detach { SELECT q($$MATCH (n:Doomed) DETACH DELETE n$$); }
step a_sql_delete { DELETE FROM graph.vertex WHERE id = 2; }
step a_set { SELECT q($$MATCH (n:Doomed) SET n.x = 1$$); }
step a_unlink { SELECT q($$MATCH ()-[r]->() DELETE r$$); }
step a_set_edge { SELECT q($$MATCH ()-[r]->() SET r.x = 1$$); }
step a_show { SELECT (SELECT count(*) FROM graph.vertex) AS vertices, (SELECT count(*) FROM graph.edge) AS edges, (SELECT count(*) FROM gql.check()) AS problems; }
step a_commit { COMMIT; }
step a_abort { ROLLBACK; }

session b
step b_rc { BEGIN ISOLATION LEVEL READ COMMITTED; }
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_planned { SET LOCAL gql.enable_direct_access = off; }
step b_link { SELECT q($$MATCH (x:Kept), (y:Doomed) CREATE (x)-[:LINK]->(y)$$); }
step b_sql_link { INSERT INTO graph.edge (type, source, target) VALUES ('LINK', 1, 2); }
step b_delete { SELECT q($$MATCH (n:Doomed) DELETE n$$); }
step b_detach { SELECT q($$MATCH (n:Doomed) DETACH DELETE n$$); }
step b_sql_delete { DELETE FROM graph.vertex WHERE id = 2; }
step b_commit { COMMIT; }

# The edge comes first.
permutation a_rc b_rc a_link b_delete a_commit b_commit a_show
permutation a_rr b_rr a_link b_delete a_commit b_commit a_show
permutation a_ser b_ser a_link b_delete a_commit b_commit a_show
permutation a_rc b_rc a_link b_detach a_commit b_commit a_show
permutation a_rr b_rr a_link b_detach a_commit b_commit a_show
permutation a_ser b_ser a_link b_detach a_commit b_commit a_show

# The deletion comes first.
permutation a_rc b_rc a_delete b_link a_commit b_commit a_show
permutation a_rr b_rr a_delete b_link a_commit b_commit a_show
permutation a_ser b_ser a_delete b_link a_commit b_commit a_show

# The first rolls back.
permutation a_rc b_rr a_link b_delete a_abort b_commit a_show
permutation a_rc b_rr a_delete b_link a_abort b_commit a_show

# Through planned statements.
permutation a_rc b_rc b_planned a_link b_delete a_commit b_commit a_show
permutation a_rc b_rc b_planned a_link b_detach a_commit b_commit a_show
permutation a_rc b_rc b_planned a_delete b_link a_commit b_commit a_show
permutation a_rr b_rr b_planned a_link b_delete a_commit b_commit a_show
permutation a_rr b_rr b_planned a_link b_detach a_commit b_commit a_show
permutation a_rr b_rr b_planned a_delete b_link a_commit b_commit a_show

# Against plain SQL.
permutation a_rc b_rc a_sql_link b_delete a_commit b_commit a_show
permutation a_rc b_rc a_sql_link b_detach a_commit b_commit a_show
permutation a_rc b_rc a_sql_delete b_link a_commit b_commit a_show
permutation a_rc b_rc a_link b_sql_delete a_commit b_commit a_show
permutation a_rc b_rc a_delete b_sql_link a_commit b_commit a_show

# Changing a vertex does not hold up its new edges.
permutation a_rc b_rr a_set b_link a_commit b_commit a_show

# The last edge is being deleted or changed.
permutation a_link a_rc b_rc a_unlink b_delete a_commit b_commit a_show
permutation a_link a_rr b_rr a_unlink b_delete a_commit b_commit a_show
permutation a_link a_ser b_ser a_unlink b_delete a_commit b_commit a_show
permutation a_link a_rc b_rc a_set_edge b_detach a_commit b_commit a_show

# Both delete the vertex.
permutation a_link a_rc b_rc a_detach b_detach a_commit b_commit a_show
permutation a_link a_rr b_rr a_detach b_detach a_commit b_commit a_show
permutation a_link a_ser b_ser a_detach b_detach a_commit b_commit a_show
