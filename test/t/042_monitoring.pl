# Graph queries in pg_stat_statements and auto_explain.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', "shared_preload_libraries = 'pg_stat_statements, auto_explain'");
$node->start;
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION gql;
	CREATE EXTENSION pg_stat_statements;
	SELECT gql('CREATE (:A {n: 1})-[:R]->(:B {n: 2})')});

my @reads = map { "MATCH (x:$_) WHERE x.n <= \$n RETURN x.n" } qw(A B);
my @writes = map { "MATCH (x:$_) SET x.m = \$n" } qw(A B);

# The label in each entry's text, and its calls.
sub entries
{
	my ($condition) = @_;
	return $node->safe_psql(
		'postgres', qq{
		SELECT string_agg(substring(query, 'x:(.)') || calls, ' ' ORDER BY query)
		FROM pg_stat_statements WHERE query ~ 'MATCH' AND $condition;
		SELECT FROM pg_stat_statements_reset()});
}

# Each text runs as a connection's first statement, and then with other parameters.
sub run_each
{
	my ($form, @texts) = @_;
	for my $text (@texts)
	{
		$node->safe_psql('postgres', join ';', map { sprintf $form, "'$text', '{\"n\": $_}'" } 1 .. 3);
	}
}

for my $form (
	'SELECT * FROM gql(%s)',
	'SELECT count(*) FROM gql_table(%s) t(n int), generate_series(1, 2)',
	'SELECT * FROM (SELECT * FROM gql(%s)) s',
	'WITH c AS (SELECT * FROM gql(%s)) TABLE c',
	'SELECT * FROM gql(%s) WITH ORDINALITY',
	'SELECT gql(%s)')
{
	run_each($form, @reads);
	is(entries('toplevel'), 'A3 B3', $form);
}
run_each('SELECT * FROM gql(%s)', @writes);
is(entries('toplevel'), 'A3 B3', 'writes');

# As a driver sends it, with the text as a parameter. A prepared statement passes from custom plans to a generic one.
my $script = $node->basedir . '/bound.sql';
append_to_file($script, "SELECT * FROM gql(:text, :params);\n");
for my $mode (qw(extended prepared))
{
	$node->run_log([ 'pgbench', '-n', '-t8', '-M', $mode, '-f', $script, "-Dtext=$_", '-Dparams={"n": 1}', 'postgres' ])
	  for $reads[0], $writes[1];
	is(entries(q{query ~ '^SELECT \* FROM gql\(\$1, \$2\);? /\* \$1: MATCH'}), 'A8 B8', "bound text, $mode");
}

run_each("SET pg_stat_statements.track = 'all'; SELECT gql(%s)", @reads);
is(entries(q{NOT toplevel AND query ~ '^MATCH'}), 'A3 B3', 'the plans inside a call have the text of the query');

my $id = $node->safe_psql('postgres',
	q{SELECT query_id FROM pg_stat_activity, gql('MATCH (x:A) RETURN x') WHERE pid = pg_backend_pid()});
is(entries("queryid = $id"), 'A1', 'pg_stat_activity has the same identifier');

sub explained
{
	my ($statement) = @_;
	my (undef, undef, $log) = $node->psql(
		'postgres', qq{
		SET auto_explain.log_min_duration = 0; SET auto_explain.log_level = notice;
		SET auto_explain.log_analyze = on; SET auto_explain.log_verbose = on; SET auto_explain.log_nested_statements = on;
		SET pg_stat_statements.track = 'all'; $statement}, on_error_die => 1);
	return $log;
}

my $path = q{'MATCH (x:A {n: $n})-[*]->(y) RETURN y.n', '{"n": 1}'};
is(scalar(() = explained("SELECT * FROM gql($path);" x 3) =~ /Graph Search.*actual/g),
	3, 'auto_explain shows an inlined plan, and one from the cache');
like(explained("SELECT gql($path)"), qr/Query Text: MATCH \(x:A.*Graph Search/s, 'and the plan inside a call');
like(
	explained(q{SELECT gql('MATCH (x:A) UNWIND [1, 2, 1] AS i MERGE (x)-[:R]->(y:C {n: i}) SET y.c = COUNT { (y)--() }')}),
	qr/Query Text: MATCH \(x:A.*on graph\.vertex/s,
	'and those of a write');

done_testing();
