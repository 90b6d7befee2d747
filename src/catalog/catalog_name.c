/*
 * catalog_name.c
 *	  Tests names from a query against PostgreSQL's catalogs, without its caches.
 *
 * The caches remember each name that was not found for as long as the connection lasts.  So they are asked
 * only about names that exist.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "utils/fmgroids.h"

#include "catalog/catalog_name.h"

static bool
has_name(Oid catalog, Oid index, AttrNumber column, const char *name)
{
	Relation table = table_open(catalog, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	bool found;

	ScanKeyInit(&key, column, BTEqualStrategyNumber, F_NAMEEQ, CStringGetDatum(name));
	scan = systable_beginscan(table, index, true, NULL, 1, &key);
	found = HeapTupleIsValid(systable_getnext(scan));
	systable_endscan(scan);
	table_close(table, AccessShareLock);
	return found;
}

bool
gql_is_schema_name(const char *name)
{
	return has_name(NamespaceRelationId, NamespaceNameIndexId, Anum_pg_namespace_nspname, name);
}

bool
gql_is_function_name(const char *name)
{
	return has_name(ProcedureRelationId, ProcedureNameArgsNspIndexId, Anum_pg_proc_proname, name);
}
