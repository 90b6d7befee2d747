/*
 * scan_paths.c
 *	  Offers a Graph Scan in the place of a sequential or a bitmap scan that reads many rows.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "executor/scan/scan.h"
#include "planner/hooks.h"
#include "settings.h"

/* It reads ahead of what is asked for, so it is charged this much, which leaves short scans to PostgreSQL. */
#define SETUP_PAGES 50

/* Of what PostgreSQL spends on finding a row and on the tests. */
#define SAVED_SHARE 0.5

/* Whether it can fail only for reasons that are the same for all rows. */
static bool
cannot_fail_on_a_row(Node *clause)
{
	if (gql_is_known(clause, GQL_KNOWN_VERTEX_PASSES))
		return !contain_leaked_vars((Node *) ((FuncExpr *) clause)->args);
	if (gql_is_known(clause, GQL_KNOWN_IN_LIST))
		return !contain_leaked_vars(linitial(((FuncExpr *) clause)->args)) &&
			   !contain_var_clause(lsecond(((FuncExpr *) clause)->args));
	return !contain_leaked_vars(clause);
}

static bool
suits_a_page(const RestrictInfo *clause)
{
	Node *condition = (Node *) clause->clause;

	return contain_var_clause(condition) && cannot_fail_on_a_row(condition) &&
		   !contain_volatile_functions(condition) && !contain_subplans(condition);
}

static bool
find_properties(Node *node, void *found)
{
	const FuncExpr *call = (FuncExpr *) node;

	if (node == NULL)
		return false;
	if (!gql_is_known(node, GQL_KNOWN_PROPERTY) || !IsA(linitial(call->args), Var) ||
		!IsA(lsecond(call->args), Var) || !IsA(lthird(call->args), Const) ||
		lthird_node(Const, call->args)->constisnull)
		return expression_tree_walker(node, find_properties, found);
	*(List **) found = lappend(*(List **) found, node);
	return false;
}

/*
 * The clauses come in the order that PostgreSQL would test them in, and none overtakes a policy.  The
 * relation's target is the query's own by now, if there is no join.
 */
static Plan *
plan_scan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses, List *children)
{
	CustomScan *scan = makeNode(CustomScan);
	Index least_left = UINT_MAX; /* of the security levels in the plan's filter */
	List *properties = NIL;
	List *used;

	foreach_ptr(RestrictInfo, clause, clauses)
	{
		if (clause->pseudoconstant)
			continue;
		if (clause->security_level <= least_left && suits_a_page(clause))
			scan->custom_exprs = lappend(scan->custom_exprs, clause->clause);
		else
		{
			scan->scan.plan.qual = lappend(scan->scan.plan.qual, clause->clause);
			least_left = Min(least_left, clause->security_level);
		}
	}
	find_properties((Node *) scan->custom_exprs, &properties);
	if (scan->scan.plan.qual == NIL)
		find_properties((Node *) rel->reltarget->exprs, &properties);
	used = list_make4(path->path.pathtarget->exprs, scan->custom_exprs, scan->scan.plan.qual, properties);
	scan->custom_scan_tlist = add_to_flat_tlist(
		add_to_flat_tlist(NIL, pull_var_clause((Node *) used, PVC_RECURSE_PLACEHOLDERS)), properties);

	/* Of a bitmap heap scan, which may be under a test of constants, only the bitmap is wanted. */
	foreach_ptr(Plan, child, children)
	{
		while (!IsA(child, BitmapHeapScan))
			child = outerPlan(child);
		scan->custom_plans = list_make1(outerPlan(child));
	}
	scan->scan.plan.targetlist = targets;
	scan->scan.scanrelid = rel->relid;
	scan->flags = path->flags;
	scan->methods = &gql_page_scan_methods;
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "Graph Scan", .PlanCustomPath = plan_scan};

/* What is saved on each row that is read.  Under a policy that cannot be among the tests, that is little. */
static double
saving_per_row(PlannerInfo *root, const RelOptInfo *rel)
{
	List *tests = NIL;
	QualCost cost;

	foreach_ptr(RestrictInfo, clause, rel->baserestrictinfo)
	{
		if (clause->security_level <= rel->baserestrict_min_security && suits_a_page(clause))
			tests = lappend(tests, clause);
	}
	cost_qual_eval(&cost, tests, root);
	return (cpu_tuple_cost + cost.per_tuple) * SAVED_SHARE;
}

/* "bitmap" is NULL to read the whole table. */
static Path *
page_scan(PlannerInfo *root, RelOptInfo *rel, Path *bitmap, int workers, double saving)
{
	CustomPath *scan = makeNode(CustomPath);
	double read = rel->tuples;
	Path *model;

	if (bitmap != NULL)
	{
		Cost cost;
		Selectivity share;

		cost_bitmap_tree_node(bitmap, &cost, &share);
		read *= share;
		scan->custom_paths = list_make1(create_bitmap_heap_path(root, rel, bitmap, NULL, 1, 0));
	}
	model = bitmap != NULL ? (Path *) create_bitmap_heap_path(root, rel, bitmap, NULL, 1, workers)
						   : create_seqscan_path(root, rel, NULL, workers);
	scan->path = *model;
	scan->path.type = T_CustomPath;
	scan->path.pathtype = T_CustomScan;
	scan->path.total_cost -= read * saving * model->rows / rel->rows;
	scan->path.startup_cost += (scan->path.total_cost - model->startup_cost) / (model->rows + 1);
	scan->path.startup_cost += SETUP_PAGES * seq_page_cost;
	scan->path.total_cost += SETUP_PAGES * seq_page_cost;
	scan->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	scan->methods = &path_methods;
	return &scan->path;
}

/* Whatever may be checked again after a concurrent update has a row mark, or needs a system column. */
static bool
can_scan(PlannerInfo *root, const RelOptInfo *rel, const RangeTblEntry *rte)
{
	List *used = list_copy(rel->reltarget->exprs);
	Relation table;
	bool is_heap;

	if (rte->inh || rte->relkind != RELKIND_RELATION || root->rowMarks != NIL || rel->lateral_relids != NULL)
		return false;
	foreach_ptr(RestrictInfo, clause, rel->baserestrictinfo)
		used = lappend(used, clause->clause);
	foreach_ptr(Var, column, pull_var_clause((Node *) used, PVC_RECURSE_PLACEHOLDERS))
	{
		if (column->varattno <= 0)
			return false;
	}
	table = table_open(rte->relid, NoLock);
	is_heap = table->rd_tableam == GetHeapamTableAmRoutine();
	table_close(table, NoLock);
	return is_heap;
}

void
gql_add_page_scans(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	List *bitmaps = list_make1(NULL);
	double saving;

	if (rte->rtekind != RTE_RELATION || !gql_enable_page_scan || !gql_enable_direct_access ||
		gql_snapshots_can_expire())
		return;
	foreach_ptr(Path, path, rel->pathlist)
	{
		if (path->param_info != NULL)
			continue;
		if (path->total_cost <= SETUP_PAGES * seq_page_cost)
			return;
		if (IsA(path, BitmapHeapPath))
			bitmaps = list_append_unique_ptr(bitmaps, ((BitmapHeapPath *) path)->bitmapqual);
		else if (path->pathtype == T_IndexScan && ((IndexPath *) path)->indexclauses != NIL &&
				 ((IndexPath *) path)->indexinfo->amhasgetbitmap &&
				 ((IndexPath *) path)->indexorderbys == NIL)
			bitmaps = list_append_unique_ptr(bitmaps, path);
	}
	if (!can_scan(root, rel, rte))
		return;
	saving = saving_per_row(root, rel);
	foreach_ptr(Path, bitmap, bitmaps)
	{
		double pages = bitmap != NULL ? compute_bitmap_pages(root, rel, bitmap, 1, NULL, NULL) : rel->pages;
		int workers = rel->consider_parallel
						  ? compute_parallel_worker(rel, pages, -1, max_parallel_workers_per_gather)
						  : 0;

		add_path(rel, page_scan(root, rel, bitmap, 0, saving));
		if (workers > 0)
			add_partial_path(rel, page_scan(root, rel, bitmap, workers, saving));
	}
}
