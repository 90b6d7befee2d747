/*
 * sieve_paths.c
 *	  Puts a sieve in place of the Append that repeats a look-up by property in every partition.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"

#include "executor/sieve.h"
#include "planner/index_paths.h"
#include "settings.h"
#include "storage/read/sieve.h"

/* NULL unless a parameter of a partition's path is what a property must equal. */
static GqlComparison *
sought_by(PlannerInfo *root, const Path *path)
{
	foreach_ptr(RestrictInfo, clause, path->param_info != NULL ? path->param_info->ppi_clauses : NIL)
	{
		foreach_ptr(GqlComparison, comparison,
					gql_comparisons_in(&(GqlScanned){root, path->parent}, (Node *) clause->clause))
		{
			if (!comparison->is_list && !OidIsValid(comparison->property.sql_type))
				return comparison;
		}
	}
	return NULL;
}

/* The children test all clauses. */
static Plan *
plan_sieve(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses, List *children)
{
	const GqlComparison *sought = sought_by(root, linitial(path->custom_paths));
	CustomScan *scan = makeNode(CustomScan);

	scan->scan.plan.targetlist = targets;
	scan->methods = &gql_sieve_methods;
	scan->custom_plans = children;
	scan->custom_scan_tlist = copyObject(targets);
	scan->custom_exprs = list_make1(gql_call_known(
		GQL_KNOWN_PROBES, list_make4(lthird(sought->property.call->args), sought->other,
									 makeBoolConst(false, false), makeBoolConst(false, false))));
	scan->custom_private = path->custom_private;
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "Graph Sieve", .PlanCustomPath = plan_sieve};

/* Append itself passes over partitions by a condition on their key. */
static bool
may_prune(const Path *path)
{
	const RelOptInfo *rel = path->parent;

	foreach_ptr(RestrictInfo, clause, list_concat_copy(rel->baserestrictinfo, path->param_info->ppi_clauses))
	{
		foreach_ptr(Node, column, pull_var_clause((Node *) clause->clause, PVC_RECURSE_PLACEHOLDERS))
		{
			if (list_member(rel->partexprs[0], column))
				return true;
		}
	}
	return false;
}

/* NIL if a partition lacks the index. */
static List *
gin_indexes(const AppendPath *append, const GqlMark *mark)
{
	List *indexes = NIL;

	foreach_ptr(Path, child, append->subpaths)
	{
		const IndexOptInfo *gin = gql_gin_of(child->parent, mark, true);

		if (gin == NULL)
			return NIL;
		indexes = lappend_oid(indexes, gin->indexoid);
	}
	return indexes;
}

void
gql_add_sieves(PlannerInfo *root, RelOptInfo *rel, const GqlMark *mark)
{
	ListCell *cell;

	/* A recheck's row is not the snapshot's. */
	if (rel->partexprs == NULL || root->rowMarks != NIL || !gql_enable_direct_access)
		return;
	foreach(cell, rel->pathlist)
	{
		Path *path = lfirst(cell);
		const AppendPath *append = (AppendPath *) path;
		CustomPath *sieve;
		List *indexes;

		if (!IsA(path, AppendPath) || path->param_info == NULL || path->pathkeys != NIL ||
			list_length(append->subpaths) < GQL_LEAST_SIFTED ||
			sought_by(root, linitial(append->subpaths)) == NULL || may_prune(path) ||
			(indexes = gin_indexes(append, mark)) == NIL)
			continue;
		sieve = palloc0_object(CustomPath);
		sieve->path = *path;
		sieve->path.type = T_CustomPath;
		sieve->path.pathtype = T_CustomScan;
		sieve->custom_paths = append->subpaths;
		sieve->custom_private = list_make1(indexes);
		sieve->methods = &path_methods;
		lfirst(cell) = sieve;
	}
}
