/*
 * sieve_paths.c
 *	  Puts a sieve in front of a partition's repeated searches of the GIN index.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "parser/parsetree.h"

#include "executor/sieve.h"
#include "planner/index_paths.h"
#include "settings.h"

/* With fewer, too few searches are in vain. */
#define LEAST_PARTITIONS 4

/* NULL unless a parameter of the path is what a property must equal. */
static GqlComparison *
sought_by(const GqlScanned *table, const Path *path)
{
	foreach_ptr(RestrictInfo, clause, path->param_info != NULL ? path->param_info->ppi_clauses : NIL)
	{
		foreach_ptr(GqlComparison, comparison, gql_comparisons_in(table, (Node *) clause->clause))
		{
			if (!comparison->is_list && !OidIsValid(comparison->property.sql_type))
				return comparison;
		}
	}
	return NULL;
}

/* The child tests all clauses. */
static Plan *
plan_sieve(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses, List *children)
{
	const GqlComparison *sought = sought_by(&(GqlScanned){root, rel}, &path->path);
	Datum partition = ObjectIdGetDatum(planner_rt_fetch(rel->relid, root)->relid);
	CustomScan *scan = makeNode(CustomScan);

	scan->scan.plan.targetlist = targets;
	scan->methods = &gql_sieve_methods;
	scan->custom_plans = children;
	scan->custom_scan_tlist = copyObject(((Plan *) linitial(children))->targetlist);
	scan->custom_exprs = list_make1(sought->other);
	scan->custom_private = list_make2(makeConst(OIDOID, -1, InvalidOid, sizeof(Oid), partition, false, true),
									  lthird(sought->property.call->args));
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "Graph Sieve", .PlanCustomPath = plan_sieve};

static bool
searches_gin(const GqlScanned *table, const Path *path)
{
	const Path *index = IsA(path, BitmapHeapPath) ? ((const BitmapHeapPath *) path)->bitmapqual : NULL;

	return index != NULL && IsA(index, IndexPath) && ((const IndexPath *) index)->indexinfo == table->gin;
}

void
gql_add_sieves(const GqlScanned *table)
{
	PlannerInfo *root = table->root;
	const AppendRelInfo *member = root->append_rel_array ? root->append_rel_array[table->rel->relid] : NULL;
	ListCell *cell;

	/* A recheck's row is not the snapshot's. */
	if (member == NULL || root->simple_rel_array[member->parent_relid]->nparts < LEAST_PARTITIONS ||
		root->rowMarks != NIL || !gql_enable_direct_access)
		return;
	foreach(cell, table->rel->pathlist)
	{
		Path *path = lfirst(cell);
		CustomPath *sieve;

		if (!searches_gin(table, path) || sought_by(table, path) == NULL)
			continue;
		sieve = palloc0_object(CustomPath);
		sieve->path = *path;
		sieve->path.type = T_CustomPath;
		sieve->path.pathtype = T_CustomScan;
		sieve->custom_paths = list_make1(path);
		sieve->methods = &path_methods;
		lfirst(cell) = sieve;
	}
}
