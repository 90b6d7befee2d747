/*
 * shortlist_paths.c
 *	  Has a sort under a LIMIT fetch its later keys only for the rows that the earlier ones leave in question.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"

#include "executor/shortlist.h"
#include "planner/hooks.h"
#include "settings.h"

typedef struct Fetches
{
	List *ids;       /* of the elements that the keys so far fetch */
	FuncExpr *first; /* the first fetch of another one since this was cleared */
} Fetches;

static bool
find_fetches(Node *node, void *context)
{
	Fetches *fetches = context;
	FuncExpr *call = (FuncExpr *) node;

	if (node == NULL)
		return false;
	if ((gql_is_known(node, GQL_KNOWN_VERTEX_PROPERTY) || gql_is_known(node, GQL_KNOWN_EDGE_PROPERTY)) &&
		IsA(linitial(call->args), Const) && IsA(lsecond(call->args), Var) &&
		!list_member(fetches->ids, lsecond(call->args)))
	{
		fetches->ids = lappend(fetches->ids, lsecond(call->args));
		fetches->first = fetches->first != NULL ? fetches->first : call;
	}
	return expression_tree_walker(node, find_fetches, context);
}

static Plan *
plan_shortlist(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses,
			   List *children)
{
	CustomScan *scan = makeNode(CustomScan);

	scan->scan.plan.targetlist = targets;
	scan->methods = &gql_shortlist_methods;
	scan->custom_plans = children;
	scan->custom_scan_tlist = copyObject(((Plan *) linitial(children))->targetlist);
	scan->custom_exprs = list_make1(copyObject(root->parse->limitCount));
	if (root->parse->limitOffset != NULL)
		scan->custom_exprs = lappend(scan->custom_exprs, copyObject(root->parse->limitOffset));
	scan->custom_private = path->custom_private;
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "Graph Shortlist",
											   .PlanCustomPath = plan_shortlist};

/* It keeps the costs of the projection that it replaces, so that the choice among paths stays as it was. */
static Path *
shortlist_path(PlannerInfo *root, RelOptInfo *ordered, const ProjectionPath *projection, List *keys,
			   const FuncExpr *fetch)
{
	CustomPath *custom = makeNode(CustomPath);
	PathTarget *target = create_empty_pathtarget();
	List *inputs = pull_var_clause((Node *) projection->path.pathtarget->exprs, PVC_INCLUDE_PLACEHOLDERS);
	int element = 0;

	/* Workers or partitions may have computed the keys already. */
	if (list_difference(inputs, projection->subpath->pathtarget->exprs) != NIL)
		return NULL;
	foreach_ptr(SortGroupClause, key, keys)
		add_column_to_pathtarget(target, (Expr *) get_sortgroupclause_expr(key, root->processed_tlist), 0);
	add_new_columns_to_pathtarget(target, inputs);
	while (element < list_length(target->exprs) &&
		   !equal(list_nth(target->exprs, element), lsecond(fetch->args)))
		element++;
	if (element == list_length(target->exprs))
		return NULL;
	custom->path = projection->path;
	custom->path.type = T_CustomPath;
	custom->path.pathtype = T_CustomScan;
	custom->path.parent = ordered;
	custom->path.pathkeys = NIL;
	custom->custom_paths = list_make1(create_projection_path(
		root, projection->path.parent, projection->subpath, set_pathtarget_cost_width(root, target)));
	custom->custom_private =
		list_make4(keys, linitial(fetch->args),
				   makeInteger(gql_is_known((Node *) fetch, GQL_KNOWN_EDGE_PROPERTY) ? GQL_EDGE : GQL_VERTEX),
				   makeInteger(element));
	custom->methods = &path_methods;
	return &custom->path;
}

/* The counts are evaluated a second time, and the columns for fewer rows. */
static bool
is_plain_top(const PlannerInfo *root)
{
	const Query *query = root->parse;
	Node *counts = (Node *) list_make2(query->limitCount, query->limitOffset);

	return query->limitCount != NULL && list_length(query->sortClause) > 1 &&
		   list_length(root->sort_pathkeys) == list_length(query->sortClause) && !query->hasAggs &&
		   query->groupClause == NIL && query->groupingSets == NIL && !root->hasHavingQual &&
		   query->distinctClause == NIL && !query->hasWindowFuncs && !query->hasTargetSRFs &&
		   query->setOperations == NULL && root->rowMarks == NIL && !contain_subplans(counts) &&
		   !contain_volatile_functions(counts) && !contain_volatile_functions((Node *) root->processed_tlist);
}

void
gql_add_shortlists(PlannerInfo *root, RelOptInfo *ordered)
{
	Fetches fetches = {0};
	List *keys = NIL;

	if (!gql_enable_late_fetch || !is_plain_top(root))
		return;
	foreach_ptr(SortGroupClause, key, root->parse->sortClause)
	{
		find_fetches(get_sortgroupclause_expr(key, root->processed_tlist), &fetches);
		if (keys != NIL && fetches.first != NULL)
			break;
		fetches.first = NULL;
		keys = lappend(keys, key);
	}
	foreach_ptr(Path, path, fetches.first != NULL ? ordered->pathlist : NIL)
	{
		SortPath *sort = (SortPath *) (IsA(path, ProjectionPath) ? ((ProjectionPath *) path)->subpath : path);
		Path *shortlist;

		if (!IsA(sort, SortPath) || !IsA(sort->subpath, ProjectionPath) ||
			sort->subpath->rows <= root->limit_tuples)
			continue;
		shortlist = shortlist_path(root, ordered, (ProjectionPath *) sort->subpath, keys, fetches.first);
		if (shortlist != NULL)
			sort->subpath = shortlist;
	}
}
