/*
 * citus.c
 *	  Refuses tables whose rows Citus keeps elsewhere.
 *
 * Citus leaves such a table in place, and redirects the SQL that names it.  Direct reads and writes would
 * reach the abandoned table.  Citus lists its tables of every kind in pg_dist_partition, whose first column
 * is the table, and invalidates a table's relcache entry when it adds it, so cached descriptions and plans go
 * too.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_namespace.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "catalog/graph.h"

static Oid
citus_catalog(void)
{
	return get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE);
}

bool
gql_has_citus(void)
{
	return OidIsValid(citus_catalog());
}

bool
gql_citus_has_table(Oid table)
{
	Relation list = gql_has_citus() ? try_table_open(citus_catalog(), AccessShareLock) : NULL;
	Oid index = get_relname_relid("pg_dist_partition_logical_relid_index", PG_CATALOG_NAMESPACE);
	ScanKeyData key;
	SysScanDesc scan;
	bool found;

	if (list == NULL)
		return false;
	ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(table));
	scan = systable_beginscan(list, index, OidIsValid(index), NULL, 1, &key);
	found = systable_getnext(scan) != NULL;
	systable_endscan(scan);
	table_close(list, AccessShareLock);
	return found;
}

void
gql_refuse_citus(const GqlGraph *graph)
{
	for (GqlKind kind = GQL_VERTEX; kind <= GQL_EDGE; kind++)
	{
		Oid table = gql_graph_table(graph, kind)->relid;

		if (gql_citus_has_table(table))
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("graph \"%s\" is managed by Citus, which is not supported", NameStr(graph->name)),
					errdetail("Citus has distributed or placed its table \"%s\".", get_rel_name(table)),
					errhint("Copy the rows of its tables into those of a new graph, with SQL."));
	}
}
