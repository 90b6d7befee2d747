/*
 * sql_insert.c
 *	  Makes a bulk load of SQL's own INSERT of many rows into a graph's table.
 *
 * A statement sees none of its own rows.  Only volatile functions and triggers do, and the AFTER triggers
 * fire once the executor's run is over.  But a volatile call can hide in a function of any declared
 * volatility, in its default arguments, in an aggregate or in a domain.  So a load runs only non-volatile
 * code written in C.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_am.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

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

static bool
function_may_look(Oid function, void *context)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;
	bool may;

	if (!HeapTupleIsValid(tuple))
		return true;
	form = (Form_pg_proc) GETSTRUCT(tuple);
	may = (form->provolatile == PROVOLATILE_VOLATILE && function != F_NEXTVAL) ||
		  (function >= FirstNormalObjectId && form->prolang != ClanguageId);
	ReleaseSysCache(tuple);
	return may;
}

/* Whether an expression or a query may look for the rows that the statement has inserted. */
static bool
may_look_back(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, may_look_back, context, 0);
	return IsA(node, CoerceToDomain) || check_functions_in_node(node, function_may_look, NULL) ||
		   expression_tree_walker(node, may_look_back, context);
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
		   !may_look_back((Node *) query, NULL);
}

/* A trigger BEFORE the statement may also drop an index, which must not be open by then. */
bool
gql_table_may_look_back(const ResultRelInfo *result)
{
	TupleDesc columns = RelationGetDescr(result->ri_RelationDesc);
	const TriggerDesc *triggers = result->ri_TrigDesc;
	bool may =
		triggers != NULL && (triggers->trig_insert_before_row || triggers->trig_insert_before_statement);

	for (int i = 0; triggers != NULL && i < triggers->numtriggers; i++)
	{
		if (triggers->triggers[i].tgqual != NULL)
			may |= may_look_back(stringToNode(triggers->triggers[i].tgqual), NULL);
	}
	for (int i = 0; columns->constr != NULL && i < columns->constr->num_check; i++)
		may |= may_look_back(stringToNode(columns->constr->check[i].ccbin), NULL);

	/* It is the planner that adds the check of a column that the statement leaves out. */
	for (int i = 0; i < columns->natts; i++)
		may |= get_typtype(TupleDescAttr(columns, i)->atttypid) == TYPTYPE_DOMAIN;
	return may;
}

/*
 * Ids that the statement gives go into their index at once.  Else another transaction could take one of them,
 * wait for us at a second unique index, and deadlock with our late entry.
 */
static GqlIndexRole
first_to_hold(const Plan *rows, const GqlTable *table)
{
	const TargetEntry *id = get_tle_by_resno(rows->targetlist, table->columns[GQL_COL_ID]);

	return id != NULL && IsA(id->expr, NextValueExpr) ? GQL_BY_ID : GQL_BY_ID + 1;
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
	if (gql_has_graph_columns(relation, kind) && !gql_table_may_look_back(result) &&
		gql_graph_format(RelationGetNamespace(relation), AccessShareLock) == GQL_FORMAT_VERSION)
	{
		gql_describe_table(relation, kind, RelationGetNamespace(relation), &table);
		if (result->ri_IndexRelationDescs == NULL)
			ExecOpenIndices(result, false);
		bulk =
			gql_bulk_begin(result, &table, top->state, first_to_hold(outerPlan(top->plan), &table), work_mem);
	}
	MemoryContextSwitchTo(caller);
	return bulk;
}
