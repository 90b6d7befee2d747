# Concurrent MERGE of one pattern creates it once.

# A step cannot hold braces, so q() reads << and >> as those.
setup
{
	CREATE FUNCTION q(query text) RETURNS SETOF jsonb LANGUAGE sql
		AS $$ SELECT gql(replace(replace(query, '<<', chr(123)), '>>', chr(125))) $$;
	SELECT count(*) FROM q($$CREATE (:End <<k: 1>>), (:End <<k: 2>>)$$);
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
step a_unique { SELECT q($$CREATE CONSTRAINT FOR (n:Item) REQUIRE n.k IS UNIQUE$$); }
step a_vertex { SELECT q($$MERGE (n:Item <<k: 1>>) ON CREATE SET n.seen = 1 ON MATCH SET n.seen = n.seen + 1 RETURN n.seen AS seen$$); }
step a_more { SELECT q($$MATCH (n:Item) SET n.extra = true$$); }
step a_create { SELECT q($$CREATE (:Item <<k: 1.0, seen: 1>>)$$); }
step a_delete { SELECT q($$MATCH (n:Item) DELETE n$$); }
step a_unlink { SELECT q($$MATCH ()-[r:OWNS]->() DELETE r$$); }
step a_edge { SELECT q($$MATCH (x:End <<k: 1>>), (y:End <<k: 2>>) MERGE (x)-[r:LINK]->(y) ON CREATE SET r.seen = 1 ON MATCH SET r.seen = r.seen + 1 RETURN r.seen AS seen$$); }
step a_path { SELECT q($$MATCH (x:End <<k: 1>>) MERGE (x)-[:OWNS]->(n:Item <<k: 1>>) ON CREATE SET n.seen = 1 ON MATCH SET n.seen = n.seen + 1 RETURN n.seen AS seen$$); }
step a_show { SELECT q($$MATCH (n:Item) RETURN properties(n) AS p UNION ALL MATCH ()-[r:LINK]->() RETURN properties(r) AS p$$); }
step a_commit { COMMIT; }
step a_abort { ROLLBACK; }

session b
step b_rc { BEGIN ISOLATION LEVEL READ COMMITTED; }
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_planned { SET LOCAL gql.enable_direct_access = off; }
step b_vertex { SELECT q($$MERGE (n:Item <<k: 1>>) ON CREATE SET n.seen = 1 ON MATCH SET n.seen = n.seen + 1 RETURN n.seen AS seen$$); }
step b_look { SELECT q($$MATCH (n:Item) RETURN count(*) AS items$$); }
step b_other { SELECT q($$MERGE (n:Item <<k: 2>>)$$); }
step b_edge { SELECT q($$MATCH (x:End <<k: 1>>), (y:End <<k: 2>>) MERGE (y)-[r:LINK]-(x) ON CREATE SET r.seen = 1 ON MATCH SET r.seen = r.seen + 1 RETURN r.seen AS seen$$); }
step b_path { SELECT q($$MATCH (x:End <<k: 1>>) MERGE (x)-[:OWNS]->(n:Item <<k: 1>>) ON CREATE SET n.seen = 1 ON MATCH SET n.seen = n.seen + 1 RETURN n.seen AS seen$$); }
step b_commit { COMMIT; }

session c
step c_vertex { SELECT q($$MERGE (n:Item <<k: 1>>) ON CREATE SET n.seen = 1 ON MATCH SET n.seen = n.seen + 1 RETURN n.seen AS seen$$); }

# A vertex, without and with a constraint.
permutation a_rc b_rc a_vertex b_vertex a_more a_commit b_commit a_show
permutation a_rr b_rr a_vertex b_vertex a_more a_commit b_commit a_show
permutation a_ser b_ser a_vertex b_vertex a_more a_commit b_commit a_show
permutation a_unique a_rc b_rc a_vertex b_vertex a_more a_commit b_commit a_show
permutation a_unique a_rr b_rr a_vertex b_vertex a_more a_commit b_commit a_show
permutation a_unique a_ser b_ser a_vertex b_vertex a_more a_commit b_commit a_show

# An edge, from either end.
permutation a_rc b_rc a_edge b_edge a_commit b_commit a_show
permutation a_rr b_rr a_edge b_edge a_commit b_commit a_show
permutation a_ser b_ser a_edge b_edge a_commit b_commit a_show

# A longer pattern.
permutation a_rc b_rc a_path b_path a_commit b_commit a_show
permutation a_rr b_rr a_path b_path a_commit b_commit a_show
permutation a_ser b_ser a_path b_path a_commit b_commit a_show

# Through planned statements.
permutation a_rc b_rc b_planned a_vertex b_vertex a_commit b_commit a_show
permutation a_rr b_rr b_planned a_vertex b_vertex a_commit b_commit a_show
permutation a_ser b_ser b_planned a_vertex b_vertex a_commit b_commit a_show

# The first has committed, but after the second took its snapshot.
permutation b_rc b_look a_vertex b_vertex b_commit a_show
permutation b_rr b_look a_vertex b_vertex b_commit a_show
permutation b_ser b_look a_vertex b_vertex b_commit a_show

# The first rolls back.
permutation a_rc b_rc a_vertex b_vertex a_abort b_commit a_show
permutation a_rr b_rr a_vertex b_vertex a_abort b_commit a_show
permutation a_ser b_ser a_vertex b_vertex a_abort b_commit a_show

# MERGE also waits for CREATE, but not for another key.
permutation a_rc b_rc a_create b_vertex a_commit b_commit a_show
permutation a_rc b_rc a_vertex b_other b_commit a_commit a_show

# Whoever waits holds nothing that the first needs to merge again.
permutation a_rc b_rc a_vertex b_vertex a_vertex a_commit b_commit c_vertex a_show

# What is being deleted is created anew.
permutation a_vertex a_rc b_rc a_delete b_vertex a_commit b_commit a_show
permutation a_vertex a_rr b_rr a_delete b_vertex a_commit b_commit a_show
permutation a_vertex a_rc b_rc a_delete b_vertex a_abort b_commit a_show
permutation a_path a_rc b_rc a_unlink b_path a_abort b_commit a_show
