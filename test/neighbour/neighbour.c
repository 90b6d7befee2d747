/*
 * neighbour.c
 *	  A demanding extension to share a backend with, for test/t/050_neighbour.pl.
 *
 * Like Citus, it takes many of the slots for relcache callbacks, numbers a statement's tables in
 * values_lists, and fails if the planner then meets a table without its number.  It also litters other spare
 * fields, and checks what it is told of a table before it passes that on.
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "fmgr.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "utils/guc.h"
#include "utils/inval.h"

PG_MODULE_MAGIC;

/* Of 10. PostgreSQL's plan and type caches take one each, which leaves one. */
#define CALLBACK_SLOTS 7

PGDLLEXPORT void _PG_init(void);

static planner_hook_type next_planner;
static set_rel_pathlist_hook_type next_pathlist;
static get_relation_info_hook_type next_relation_info;
static bool litters;
static int numbered; /* tables in the statement being planned */

static void
ignore_change(Datum arg, Oid relid)
{
}

static bool
number_tables(Node *node, void *context)
{
	RangeTblEntry *rte = (RangeTblEntry *) node;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, number_tables, context, QTW_EXAMINE_RTES_BEFORE);
	if (!IsA(node, RangeTblEntry))
		return expression_tree_walker(node, number_tables, context);
	if (rte->rtekind == RTE_RELATION)
	{
		numbered++;
		if (rte->values_lists == NIL)
			rte->values_lists = list_make2_int(numbered, rte->inh);
	}
	if (litters && (rte->rtekind == RTE_RELATION || rte->rtekind == RTE_FUNCTION))
	{
		rte->ctename = "litter";
		if (rte->colcollations == NIL)
			rte->colcollations = rte->rtekind == RTE_RELATION ? list_make2_oid(1, 2) : list_make2(NULL, NULL);
	}
	return false;
}

static PlannedStmt *
on_plan(Query *query, const char *text, int options, ParamListInfo bound)
{
	int outer = numbered;
	PlannedStmt *plan;
	RangeTblEntry *extra = makeNode(RangeTblEntry);

	numbered = 0;
	PG_TRY();
	{
		number_tables((Node *) query, NULL);
		plan = (next_planner ? next_planner : standard_planner)(query, text, options, bound);
	}
	PG_FINALLY();
	{
		numbered = outer;
	}
	PG_END_TRY();

	extra->rtekind = RTE_RESULT;
	extra->eref = makeAlias("extra", NIL);
	extra->values_lists = list_make1_int(1);
	plan->rtable = lappend(plan->rtable, extra);
	return plan;
}

static void
on_pathlist(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *rte)
{
	if (numbered > 0 && rte->rtekind == RTE_RELATION &&
		(list_length(rte->values_lists) != 2 || !IsA(rte->values_lists, IntList)))
		elog(ERROR, "table \"%s\" has no number", rte->eref->aliasname);
	if (next_pathlist != NULL)
		next_pathlist(root, rel, relid, rte);
}

static void
on_relation_info(PlannerInfo *root, Oid relid, bool inherited, RelOptInfo *rel)
{
	/* CREATE INDEX says so too, in a query that has no FROM. */
	if (inherited && root->parse->jointree != NULL && !has_subclass(relid))
		elog(ERROR, "table %u is said to have children", relid);
	if (next_relation_info != NULL)
		next_relation_info(root, relid, inherited, rel);
}

PG_FUNCTION_INFO_V1(neighbour_invalidate);
Datum
neighbour_invalidate(PG_FUNCTION_ARGS)
{
	CacheInvalidateRelcacheByRelid(PG_GETARG_OID(0));
	PG_RETURN_VOID();
}

void
_PG_init(void)
{
	DefineCustomBoolVariable("neighbour.litters", "Fills the spare fields that are empty.", NULL, &litters,
							 false, PGC_USERSET, 0, NULL, NULL, NULL);
	for (int i = 0; i < CALLBACK_SLOTS; i++)
		CacheRegisterRelcacheCallback(ignore_change, 0);
	next_planner = planner_hook;
	planner_hook = on_plan;
	next_pathlist = set_rel_pathlist_hook;
	set_rel_pathlist_hook = on_pathlist;
	next_relation_info = get_relation_info_hook;
	get_relation_info_hook = on_relation_info;
}
