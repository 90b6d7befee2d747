# What PostgreSQL 18 lets SQL do to a graph's tables.
use strict;
use warnings;

use FindBin;
use lib $FindBin::RealBin;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use SampleGraph;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
plan skip_all => 'needs PostgreSQL 18' if $node->pg_version < 18;
$node->init;
$node->start;

sub sql { return $node->safe_psql('postgres', $_[0]); }
sub error_of { return ($node->psql('postgres', "\\set VERBOSITY verbose\n$_[0]"))[2]; }

sql('CREATE EXTENSION gql;' . calls('CREATE (:A {n: 1})-[:R]->(:B {n: 2})'));
my $read = calls('MATCH (a)-[r]->+(b) RETURN b.n AS n');

for ([qw(vertex labels)], [qw(vertex properties)], [qw(edge type)], [qw(edge target)], [qw(edge directed)])
{
	my ($table, $column) = @$_;
	my $weaken = "BEGIN; $read ALTER TABLE graph.$table ALTER $column DROP NOT NULL;";
	my $promise = "ALTER TABLE graph.$table ADD CONSTRAINT promise NOT NULL $column NOT VALID;";
	like(
		error_of("$weaken UPDATE graph.$table SET $column = NULL; $promise $read"),
		qr/55000.*"$column" of table "$table" must have its NOT NULL constraint validated/s,
		"$table.$column: NOT VALID is no proof");
	is( sql("$weaken $promise ALTER TABLE graph.$table VALIDATE CONSTRAINT promise; $read ROLLBACK"),
		qq{{"n": 2}\n{"n": 2}},
		"$table.$column: validation is");
}

like(
	error_of("BEGIN; ALTER TABLE graph.edge DROP directed, ADD directed boolean NOT NULL GENERATED ALWAYS AS (true) VIRTUAL; $read"),
	qr/55000.*must not be generated/s,
	'a column of the graph cannot be virtual');

sql(q{ALTER TABLE graph.vertex ADD n int GENERATED ALWAYS AS ((properties->>'n')::int) VIRTUAL NOT NULL CHECK (n < 10)});
sql(calls('CREATE (:C {n: 3})', 'MATCH (c:C) SET c.n = 4'));
is(sql('SELECT max(n) FROM graph.vertex'), 4, 'an added virtual column follows writes');
like(error_of(calls('CREATE (:C)')), qr/23502/, 'its NOT NULL holds');
like(error_of(calls('MATCH (c:C) SET c.n = 10')), qr/23514/, 'its CHECK holds');
is( sql(qq{
		BEGIN; CREATE ROLE guest; GRANT USAGE ON SCHEMA graph TO guest; GRANT SELECT ON graph.vertex, graph.edge TO guest;
		ALTER TABLE graph.vertex ENABLE ROW LEVEL SECURITY; CREATE POLICY low ON graph.vertex USING (n < 3); SET ROLE guest;
		$read} . calls('MATCH (v) RETURN max(v.n) AS n', 'CALL gql.pageRank() YIELD node RETURN count(*) AS n')),
	join("\n", ('{"n": 2}') x 3),
	'a policy may read it');

is( sql(q{
		BEGIN; ALTER TABLE graph.edge ALTER CONSTRAINT edge_target_fkey NOT ENFORCED;
		SELECT problem FROM gql.check()}),
	'missing_foreign_key',
	'gql.check() reports a foreign key that is not enforced');

done_testing();
