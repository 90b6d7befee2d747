# The first writes to the default graph race to create it.  All succeed, at any isolation level, and also
# when the first one to try rolls back.

teardown { SET client_min_messages = warning; DROP SCHEMA graph CASCADE; }

session s1
setup { BEGIN; }
step write1 { SELECT * FROM gql('CREATE (:One)'); }
step commit1 { COMMIT; }
step rollback1 { ROLLBACK; }

session s2
step repeatable2 { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT * FROM gql('MATCH (n) RETURN count(n) AS n'); }
step write2 { SELECT * FROM gql('CREATE (:Two)-[:T]->(:Two)'); }
step commit2 { COMMIT; }

session s3
step serializable3 { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step write3 { SELECT * FROM gql('CREATE (:Three)'); }
step commit3 { COMMIT; }
step count3 { SELECT * FROM gql('MATCH (n) RETURN count(n) AS n'); }

permutation repeatable2 serializable3 write1 write2 write3(write2) commit1 commit2 commit3 count3
permutation repeatable2 write1 write2 rollback1 commit2 count3
