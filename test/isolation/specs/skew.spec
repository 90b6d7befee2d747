# SERIALIZABLE catches write skew in what the graph operators read; REPEATABLE READ lets it pass.
#
# The graph is 2 -> 1 and 3 -> 4. Either of the edges 1 -> 3 and 4 -> 2 is harmless, but both make a cycle.

# A step cannot hold braces, so q() reads << and >> as those.
setup
{
	CREATE FUNCTION q(query text) RETURNS SETOF jsonb LANGUAGE sql
		AS $$ SELECT gql(replace(replace(query, '<<', chr(123)), '>>', chr(125))) $$;
	SELECT count(*) FROM q($$CREATE (:V <<k: 2>>)-[:NEXT]->(:V <<k: 1, on: true>>), (:V <<k: 3>>)-[:NEXT]->(:V <<k: 4, on: true>>)$$);
}

teardown
{
	DROP FUNCTION q;
	DROP SCHEMA graph CASCADE;
}

session a
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step a_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_path { SELECT q($$MATCH (x:V <<k: 1>>), (y:V <<k: 3>>) WHERE NOT EXISTS << (y)-[:NEXT*]->(x) >> CREATE (x)-[:NEXT]->(y)$$); }
step a_shortest { SELECT q($$MATCH p = ANY SHORTEST (:V <<k: 3>>)-[:NEXT]->+(:V <<k: 1>>) RETURN count(p) AS paths$$); }
step a_link { SELECT q($$MATCH (x:V <<k: 1>>), (y:V <<k: 3>>) CREATE (x)-[:NEXT]->(y)$$); }
step a_count { SELECT q($$MATCH (:V)-[r:NEXT]->(:V) RETURN count(r) AS edges$$); }
step a_read { SELECT q($$MATCH (:V <<k: 2>>)-[:NEXT*]->(y) RETURN y.on AS on$$); }
step a_write { SELECT q($$MATCH (n:V <<k: 4>>) SET n.on = false$$); }
step a_commit { COMMIT; }

session b
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_path { SELECT q($$MATCH (x:V <<k: 4>>), (y:V <<k: 2>>) WHERE NOT EXISTS << (y)-[:NEXT*]->(x) >> CREATE (x)-[:NEXT]->(y)$$); }
step b_shortest { SELECT q($$MATCH p = ANY SHORTEST (:V <<k: 2>>)-[:NEXT]->+(:V <<k: 4>>) RETURN count(p) AS paths$$); }
step b_link { SELECT q($$MATCH (x:V <<k: 4>>), (y:V <<k: 2>>) CREATE (x)-[:NEXT]->(y)$$); }
step b_count { SELECT q($$MATCH (:V)-[r:NEXT]->(:V) RETURN count(r) AS edges$$); }
step b_read { SELECT q($$MATCH (:V <<k: 3>>)-[:NEXT*]->(y) RETURN y.on AS on$$); }
step b_write { SELECT q($$MATCH (n:V <<k: 1>>) SET n.on = false$$); }
step b_commit { COMMIT; }

# Variable length.
permutation a_rr b_rr a_path b_path a_commit b_commit a_count
permutation a_ser b_ser a_path b_path a_commit b_commit a_count

# Shortest paths, with the writes after and before the other one reads.
permutation a_ser b_ser a_shortest b_shortest a_link b_link a_commit b_commit a_count
permutation a_ser b_ser a_link b_link a_shortest b_shortest a_commit b_commit a_count

# Counting.
permutation a_ser b_ser a_count b_count a_link b_link a_commit b_commit a_count

# Properties that are fetched late.
permutation a_rr b_rr a_read b_read a_write b_write a_commit b_commit
permutation a_ser b_ser a_read b_read a_write b_write a_commit b_commit
