/*
 * ascending.c
 *	  Tells PostgreSQL's planner that numbered rows come in the order of their numbers.
 *
 * It then knows that a nested loop over them needs no sort, so a LIMIT above can stop it early.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/paths.h"
#include "utils/typcache.h"

#include "planner/hooks.h"

void
gql_set_ascending_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	foreach_ptr(TargetEntry, target, rte->subquery->targetList)
	{
		Var *column;
		List *pathkeys;

		if (target->resname == NULL || strcmp(target->resname, GQL_ASCENDING_COLUMN) != 0)
			continue;
		column = makeVarFromTargetEntry((int) rel->relid, target);
		pathkeys = gql_existing_pathkey(
			root, (Expr *) column, lookup_type_cache(column->vartype, TYPECACHE_LT_OPR)->lt_opr, rel->relids);
		foreach_ptr(Path, path, pathkeys != NIL ? rel->pathlist : NIL)
			path->pathkeys = pathkeys;
	}
}
