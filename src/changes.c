/*
 * changes.c
 *	  Tells the extension's caches when the catalogs change.
 */
#include "postgres.h"

#include "utils/inval.h"
#include "utils/syscache.h"

#include "changes.h"

#define MAX_LISTENERS 16

static struct
{
	int changes;
	GqlListener function;
} listeners[MAX_LISTENERS];

static int listener_count;

static void
announce(int change, Oid relid)
{
	for (int i = 0; i < listener_count; i++)
	{
		if (listeners[i].changes & change)
			listeners[i].function(relid);
	}
}

static void
relation_changed(Datum arg, Oid relid)
{
	announce(GQL_CHANGED_RELATION, relid);
}

static void
catalog_changed(Datum change, int cache, uint32 hash)
{
	announce(DatumGetInt32(change), InvalidOid);
}

static void
register_callbacks(void)
{
	CacheRegisterRelcacheCallback(relation_changed, 0);
	CacheRegisterSyscacheCallback(NAMESPACEOID, catalog_changed, Int32GetDatum(GQL_CHANGED_SCHEMA));
	CacheRegisterSyscacheCallback(PROCOID, catalog_changed, Int32GetDatum(GQL_CHANGED_FUNCTION));
	CacheRegisterSyscacheCallback(OPEROID, catalog_changed, Int32GetDatum(GQL_CHANGED_FUNCTION));
	CacheRegisterSyscacheCallback(TYPEOID, catalog_changed, Int32GetDatum(GQL_CHANGED_TYPE));
	CacheRegisterSyscacheCallback(ENUMOID, catalog_changed, Int32GetDatum(GQL_CHANGED_ENUM));
	CacheRegisterSyscacheCallback(AUTHOID, catalog_changed, Int32GetDatum(GQL_CHANGED_ROLE));
	CacheRegisterSyscacheCallback(AUTHMEMROLEMEM, catalog_changed, Int32GetDatum(GQL_CHANGED_ROLE));

	/* Its owner is a member of pg_database_owner. */
	CacheRegisterSyscacheCallback(DATABASEOID, catalog_changed, Int32GetDatum(GQL_CHANGED_ROLE));
}

void
gql_listen(int changes, GqlListener listener)
{
	for (int i = 0; i < listener_count; i++)
	{
		if (listeners[i].function == listener)
			return;
	}
	if (listener_count == MAX_LISTENERS)
		elog(ERROR, "too many listeners for changes of the catalogs");
	if (listener_count == 0)
		register_callbacks();
	listeners[listener_count].changes = changes;
	listeners[listener_count++].function = listener;
}
