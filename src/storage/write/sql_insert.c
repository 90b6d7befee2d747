/*
 * sql_insert.c
 *	  Makes a bulk load of SQL's own INSERT of many rows into a graph's table.
 *
 * A statement sees none of its own rows.  Only volatile functions and triggers do, and of the triggers only
 * those BEFORE each row fire between the first row and the end of the executor's run.  COPY draws the same
 * line for its buffering.
 */
#include "postgres.h"

#include "catalog/pg_am.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/graph.h"
#include "settings.h"
#include "storage/write/bulk.h"

#define LEAST_ROWS 100 /* as estimated */

static bool
is_named_for(Oid relid, GqlKind kind)
{
	const char *name = get_rel_name(relid);

	return name != NULL && strcmp(name, gql_table_name(kind)) == 0;
}

bool
gql_may_load(Query *query)
{
	Oid relid;

	if (query->commandType != CMD_INSERT || query->jointree->fromlist == NIL || query->onConflict != NULL ||
		query->hasModifyingCTE || !gql_enable_direct_access)
		return false;
	relid = rt_fetch(query->resultRelation, query->rtable)->relid;
	return (is_named_for(relid, GQL_VERTEX) || is_named_for(relid, GQL_EDGE)) &&
		   !contain_volatile_functions_not_nextval((Node *) query);
}

/* Whether code that comes with the table may look for the rows before its own. */
static bool
may_look_back(const ResultRelInfo *result)
{
	const TupleConstr *constraints = RelationGetDescr(result->ri_RelationDesc)->constr;

	for (int i = 0; constraints != NULL && i < constraints->num_check; i++)
	{
		if (contain_volatile_functions(stringToNode(constraints->check[i].ccbin)))
			return true;
	}
	return result->ri_TrigDesc != NULL && result->ri_TrigDesc->trig_insert_before_row;
}

GqlBulk *
gql_begin_load(PlanState *top)
{
	ResultRelInfo *result;
	Relation relation;
	GqlKind kind;
	GqlTable table;
	MemoryContext caller;
	GqlBulk *bulk = NULL;

	if (!IsA(top, ModifyTableState) || outerPlan(top->plan)->plan_rows < LEAST_ROWS)
		return NULL;
	result = ((ModifyTableState *) top)->resultRelInfo;
	relation = result->ri_RelationDesc;
	if (relation->rd_rel->relkind != RELKIND_RELATION || relation->rd_rel->relam != HEAP_TABLE_AM_OID)
		return NULL;

	caller = MemoryContextSwitchTo(top->state->es_query_cxt);
	kind = is_named_for(RelationGetRelid(relation), GQL_VERTEX) ? GQL_VERTEX : GQL_EDGE;
	if (gql_has_graph_columns(relation, kind) && !may_look_back(result) &&
		gql_graph_format(RelationGetNamespace(relation), AccessShareLock) == GQL_FORMAT_VERSION)
	{
		gql_describe_table(relation, kind, RelationGetNamespace(relation), &table);
		if (result->ri_IndexRelationDescs == NULL)
			ExecOpenIndices(result, false);
		bulk = gql_bulk_begin(result, &table, top->state, true, work_mem);
	}
	MemoryContextSwitchTo(caller);
	return bulk;
}
