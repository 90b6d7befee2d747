# Writes that outlive a session, and writes larger than the lock table and work_mem.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;

# Under wal_level = minimal, a crash can set back any sequence that was created and used in one transaction.
$node->append_conf('postgresql.conf', "max_prepared_transactions = 2\nwal_level = replica");
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION gql');

sub sql { return $node->safe_psql('postgres', $_[0]); }
sub value { return sql("SELECT g->>'v' FROM gql(\$\$$_[0] AS v\$\$) g"); }

sub waits
{
	my (undef, undef, $error) = $node->psql('postgres', "SET lock_timeout = '100ms'; SELECT gql(\$\$$_[0]\$\$)");
	like($error, qr/lock timeout/, $_[1]);
}

sql('SELECT gql($$CREATE (:Counter {x: 0}), (:End)$$)');
sql(q{BEGIN;
	SELECT gql($$MATCH (c:Counter), (e:End) SET c.x = c.x + 1 MERGE (n:Item {k: 1}) CREATE (n)-[:LINK]->(e)$$);
	PREPARE TRANSACTION 'kept'});
sql(q{BEGIN; SELECT gql($$MERGE (:Item {k: 2})$$); PREPARE TRANSACTION 'dropped'});
$node->stop('immediate');
$node->start;

is(value('MATCH (n:Item) RETURN count(*)'), 0, 'prepared writes are not seen');
waits('MERGE (:Item {k: 1})', 'MERGE waits for a prepared one');
waits('MATCH (c:Counter) SET c.x = 5', 'SET waits for a prepared one');
waits('MATCH (e:End) DELETE e', 'the end of a prepared edge cannot be deleted');
sql(q{COMMIT PREPARED 'kept'; ROLLBACK PREPARED 'dropped'});
is(value('MERGE (n:Item {k: 1}) WITH n MATCH (n)-->(), (i:Item), (c:Counter) RETURN [count(*), sum(c.x)]'),
	'[1, 1]', 'the committed one is there, and the other is not');

# The lock table holds a few thousand locks.
my $rows = $ENV{GQL_MERGE_ROWS} // 100000;
sql(qq{SET work_mem = '64kB';
	SELECT gql(\$\$UNWIND range(0, $rows + 999) AS i MERGE (n:Row {k: i % $rows}) SET n.last = i\$\$)});
is(value('MATCH (n:Row) RETURN [count(*), count(CASE WHEN n.last <> n.k THEN 1 END)]'),
	"[$rows, 1000]", 'a large MERGE needs no lock for each row');

sql(q{SET work_mem = '64kB';
	SELECT gql($$MATCH (e:End), (n:Row) WHERE n.k < 20000 CREATE (n)-[:LINK]->(e)$$);
	SELECT gql($$MATCH (n:Row)-[r]->() DELETE n, r$$)});
is(value('MATCH (n:Row) RETURN count(*)'), $rows - 20000, 'rows spill between the clauses');
is(sql('SELECT * FROM gql.check()'), '', 'the graph is sound');

done_testing();
