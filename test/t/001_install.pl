# The extension works from a new connection's first statement with nothing preloaded, and a dump of one
# schema is enough to make a graph known to it.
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

$node->safe_psql('postgres', 'CREATE DATABASE restored');
$node->safe_psql($_, 'CREATE EXTENSION gql') for qw(postgres restored);

gql('postgres', "CREATE (:Person {name: 'Ada'})-[:KNOWS {since: 2015}]->(:Person {name: 'Bo'})");
gql('postgres', 'CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE');
gql('postgres', 'CREATE INDEX FOR ()-[k:KNOWS]-() ON (k.since)');
my $query = 'MATCH (:Person)-[:KNOWS]->(friend) RETURN friend.name AS name';
is(gql('postgres', $query), '{"name": "Bo"}', 'a first statement finds the default graph');

my $dump = $node->basedir . '/graph.dump';
$node->command_ok([ 'pg_dump', '-Fc', '--no-comments', '-n', 'graph', '-f', $dump, 'postgres' ], 'dump');
$node->command_ok([ 'pg_restore', '-d', 'restored', $dump ], 'restore');
is(gql('restored', 'SHOW GRAPHS'), '{"name": "graph"}', 'the restored schema is a graph');
is(gql('restored', $query), '{"name": "Bo"}', 'it has the data');
is(gql('restored', 'SHOW INDEXES'), gql('postgres', 'SHOW INDEXES'), 'it has the indexes');

done_testing();
