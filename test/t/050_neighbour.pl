# Beside test/neighbour, which does what Citus does: graphs work, unless it has taken their tables over.
use strict;
use warnings;

use Cwd;
use FindBin;
use lib $FindBin::RealBin;
use IPC::Run;
use Neighbours;
use PostgreSQL::Test::Utils;
use SampleGraph;
use Test::More;

local $ENV{CCACHE_DISABLE} = 1;
system_or_bail('make', '-s', '-C', 'neighbour', 'COPT=-Werror');
my $library = getcwd() . '/neighbour/neighbour';

my $node = new_node();
sub sql { return $node->safe_psql('postgres', $_[0]); }

my $answers = sql($work);
sql(qq{
	SET allow_system_table_mods = on;
	CREATE TABLE pg_catalog.pg_dist_partition (logicalrelid regclass NOT NULL);
	CREATE UNIQUE INDEX pg_dist_partition_logical_relid_index ON pg_dist_partition (logicalrelid);
	CREATE FUNCTION invalidate(regclass) RETURNS void AS '$library', 'neighbour_invalidate' LANGUAGE c;
	CREATE PROCEDURE distribute(t regclass) LANGUAGE plpgsql AS \$\$ BEGIN
		EXECUTE format('LOCK %s IN EXCLUSIVE MODE', t);
		INSERT INTO pg_dist_partition VALUES (t);
		PERFORM invalidate(t);
	END \$\$;
	CALL distribute('visits')});

my $crowd = q{SELECT FROM generate_series(1, 10) i, gql(format('CREATE INDEX FOR (v:Crowd%s) ON (v.k)', i));};
my $read = q{SELECT * FROM gql('MATCH (t:Town {num: 7}) RETURN t.num');};
my $town = '{"t.num": 7}';
for my $order ([ 'before', $library, 'gql' ], [ 'after', 'gql', $library ], [ 'long before', $library ])
{
	my ($when, @libraries) = @$order;
	preload($node, @libraries);
	is(sql($work), $answers, "loaded $when us");
	is(sql("SET neighbour.litters = on; $work"), $answers, "loaded $when us, and littering");
	is(sql("BEGIN; $crowd $read ROLLBACK"), $town, "loaded $when us, among many declared indexes");
}
like(
	sql(q{EXPLAIN SELECT count(*) FROM gql('MATCH (:Town {num: 1})-[*1..3]->(t) RETURN t')}),
	qr/Graph Search/,
	'a statement without numbered tables is inlined');

my @uses = (
	calls('MATCH (t:Town {num: 7}) RETURN t.name'),
	calls('CREATE (:Hut)'),
	calls('MATCH (t:Town {num: 9}) SET t.seen = true'),
	calls('CALL gql.pageRank() YIELD score RETURN count(*)'),
	calls('CALL gql.searchTextV("motto", "sails", 3) YIELD score RETURN count(*)'),
	calls('CREATE INDEX IF NOT EXISTS FOR (h:Hut) ON (h.n)'),
	q{SELECT count(*) FROM gql_table('MATCH (a)-->(b) RETURN a.num') t(a int);},
	q{SELECT gql.import_vertices('visits', 'Visit');},
	q{SELECT gql.import_edges('trips', 'TRIP', 'Town', 'a', 'Town', 'b');},
	q{SELECT * FROM gql.check();},
	q{EXECUTE prepared;});
sql('CREATE VIEW trips AS SELECT 1 AS a, 2 AS b');
my $prepare = q{PREPARE prepared AS SELECT count(*) FROM gql('MATCH (a)-->(b) RETURN a');};

sub errors_of
{
	my (undef, undef, $errors) = $node->psql('postgres', "\\set VERBOSITY sqlstate\n$_[0]", on_error_stop => 0);
	return join ' ', $errors =~ /ERROR: +(\w+)/g;
}

my $uses = join "\n", @uses;
my $refusals = join ' ', ('0A000') x @uses;
my $undistribute = q{DELETE FROM pg_dist_partition; SELECT invalidate('graph.vertex'), invalidate('graph.edge');};
for my $table (qw(graph.vertex graph.edge))
{
	my $elsewhere = sprintf q{\\! psql -qX -h %s -p %d -c "CALL distribute('%s')" postgres}, $node->host, $node->port, $table;
	is(errors_of("$prepare $uses\n$elsewhere\n$uses"), $refusals, "$table is refused by a session that has used it");
	is(errors_of("$prepare $uses"), $refusals, "$table is refused by a new session");
	is(errors_of("$prepare $uses $undistribute $uses"), $refusals, "$table serves again once it is local");
}

# The writer has described the graph by the time it waits for its lock.
my $feed = "BEGIN; CALL distribute('graph.vertex'); SELECT 'locked';\n";
my ($locked, $ignored, $error) = ('', '', '');
my @psql = ('psql', '-qX', '-d', $node->connstr('postgres'));
my $distributor = IPC::Run::start(\@psql, \$feed, \$locked, IPC::Run::timeout(180));
$distributor->pump until $locked =~ /locked/;
my $writer = IPC::Run::start([ @psql, '-c', calls('CREATE (:Lost)') ], \undef, \$ignored, \$error);
$node->poll_query_until('postgres', 'SELECT count(*) > 0 FROM pg_locks WHERE NOT granted') or die 'nobody waits';
$feed = "COMMIT;\n";
$_->finish for $distributor, $writer;
like($error, qr/graph "graph" is managed by Citus/, 'a write that waited for the distribution is refused');

is(sql(calls('SHOW GRAPHS', 'DROP GRAPH graph', 'SHOW GRAPHS')), '{"name": "graph"}', 'it can be listed and dropped');

done_testing();
