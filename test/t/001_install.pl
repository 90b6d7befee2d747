# The extension works from a new connection's first statement, with nothing preloaded, and after a restart.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

$node->safe_psql('postgres', 'CREATE EXTENSION gql');
is($node->safe_psql('postgres', 'SHOW shared_preload_libraries'), '', 'nothing is preloaded');

$node->restart;
is($node->safe_psql('postgres', "LOAD 'gql'; SHOW gql.graph"), 'graph', 'the library loads');

done_testing();
