# Graph types survive a dump, a dump of one graph, and the extension.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

sub gql
{
	my ($database, $query) = @_;
	return $node->safe_psql($database, "SELECT * FROM gql(\$\$$query\$\$)");
}

sub restore
{
	my ($database, @options) = @_;
	my $dump = $node->basedir . "/$database.dump";
	$node->command_ok([ 'pg_dump', '-Fc', '--no-comments', @options, '-f', $dump, 'postgres' ], "dump $database");
	$node->command_ok([ 'pg_restore', '-d', $database, $dump ], "restore $database");
	is(gql($database, 'SHOW GRAPH TYPES'), gql('postgres', 'SHOW GRAPH TYPES'), "$database has the type");
	my (undef, undef, $error) = $node->psql($database, "SELECT gql('USE g CREATE (:Person)')");
	like($error, qr/property "name" must not be null/, "$database enforces it");
}

$node->safe_psql('postgres', "CREATE DATABASE $_") for qw(whole part);
$node->safe_psql($_, 'CREATE EXTENSION gql') for qw(postgres part);
gql('postgres', "CREATE GRAPH TYPE t { (:Person {name STRING NOT NULL, `it's \\` INT}), (:Person)-[:KNOWS]->(:Person) }");
gql('postgres', 'CREATE GRAPH g TYPED t');
gql('postgres', "USE g CREATE (:Person {name: 'Ada'})-[:KNOWS]->(:Person {name: 'Bo'})");

restore('whole');
restore('part', '-n', 'g');

$node->safe_psql('postgres', 'DROP EXTENSION gql CASCADE; CREATE EXTENSION gql');
gql('postgres', 'ALTER GRAPH g TYPED t');
is(gql('postgres', 'USE g MATCH ()-->(p) RETURN p.name'), '{"p.name": "Bo"}', 'data and type outlive the extension');

done_testing();
