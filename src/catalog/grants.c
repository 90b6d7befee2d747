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
waive(Oid relid, Bitmapset *columns, AclMode mode)
{
	AttrNumber vectors = get_attnum(relid, "vectors");
	AttrNumber properties = get_attnum(relid, "properties");

	if (vectors == InvalidAttrNumber || properties == InvalidAttrNumber ||
		!bms_is_member(vectors - FirstLowInvalidHeapAttributeNumber, columns))
		return columns;

	/* Triggers look at the updated columns too.  Plans that update are not kept for other roles. */
	if (mode == ACL_UPDATE && (pg_class_aclcheck(relid, GetUserId(), mode) == ACLCHECK_OK ||
							   pg_attribute_aclcheck(relid, vectors, GetUserId(), mode) == ACLCHECK_OK))
		return columns;
	columns = bms_del_member(bms_copy(columns), vectors - FirstLowInvalidHeapAttributeNumber);
	return bms_add_member(columns, properties - FirstLowInvalidHeapAttributeNumber);
}

/* An import also reads a table of the user's, which may happen to have such columns. */
static bool
is_graph_table(Oid relid)
{
	const char *name = get_rel_name(relid);

	return name != NULL && (strcmp(name, "vertex") == 0 || strcmp(name, "edge") == 0) &&
		   gql_graph_format(get_rel_namespace(relid), AccessShareLock) > 0;
}

void
gql_waive_vectors(PlannedStmt *plan)
{
	foreach_ptr(GqlPermissions, needed, gql_plan_permissions(plan))
	{
		if (needed->requiredPerms == 0 || !is_graph_table(needed->relid))
			continue;
		needed->selectedCols = waive(needed->relid, needed->selectedCols, ACL_SELECT);

		/* The writer asks who wrote a row that it locks, and shows that to no one. */
		needed->selectedCols = bms_del_member(needed->selectedCols, MinTransactionIdAttributeNumber -
																		FirstLowInvalidHeapAttributeNumber);
		needed->insertedCols = waive(needed->relid, needed->insertedCols, ACL_INSERT);
		needed->updatedCols = waive(needed->relid, needed->updatedCols, ACL_UPDATE);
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
