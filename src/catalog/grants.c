/*
 * grants.c
 *	  Completes the executor's checks of privileges on a graph's tables.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "catalog/grants.h"
#include "catalog/graph.h"

static Bitmapset *
waive(const GqlTable *table, Bitmapset *columns, AclMode mode)
{
	AttrNumber vectors = table->columns[GQL_COL_VECTORS];

	if (!bms_is_member(vectors - FirstLowInvalidHeapAttributeNumber, columns))
		return columns;

	/* Triggers look at the updated columns too.  Plans are not kept for other roles. */
	if (mode == ACL_UPDATE &&
		(pg_class_aclcheck(table->relid, GetUserId(), mode) == ACLCHECK_OK ||
		 pg_attribute_aclcheck(table->relid, vectors, GetUserId(), mode) == ACLCHECK_OK))
		return columns;
	columns = bms_del_member(bms_copy(columns), vectors - FirstLowInvalidHeapAttributeNumber);
	return bms_add_member(columns, table->columns[GQL_COL_PROPERTIES] - FirstLowInvalidHeapAttributeNumber);
}

static bool
is_graph_table(Oid relid)
{
	const char *name = get_rel_name(relid);

	return name != NULL && (strcmp(name, "vertex") == 0 || strcmp(name, "edge") == 0) &&
		   gql_graph_format(get_rel_namespace(relid), AccessShareLock) > 0;
}

void
gql_waive_vectors(PlannedStmt *plan, const GqlTable *table)
{
	foreach_ptr(GqlPermissions, needed, gql_plan_permissions(plan))
	{
		if (needed->requiredPerms == 0 || needed->relid != table->relid)
			continue;
		needed->insertedCols = waive(table, needed->insertedCols, ACL_INSERT);
		needed->updatedCols = waive(table, needed->updatedCols, ACL_UPDATE);
	}
}

/* PostgreSQL replans for a change of row_security only if it saw the policies before planning began. */
void
gql_check_row_security(const PlannedStmt *plan)
{
	if (row_security || !plan->dependsOnRole)
		return;
	foreach_ptr(GqlPermissions, needed, gql_plan_permissions(plan))
	{
		if (needed->requiredPerms != 0 && is_graph_table(needed->relid))
			check_enable_rls(needed->relid, needed->checkAsUser, false);
	}
}
