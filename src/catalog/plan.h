/*
 * plan.h
 *	  Plans and runs the queries of sql.h, as the current user.
 */
#ifndef GQL_PLAN_H
#define GQL_PLAN_H

#include "executor/execdesc.h"

#include "catalog/sql.h"

typedef struct GqlPlan
{
	List *statements; /* PlannedStmt: one, unless a command meets rules */
	void *details;    /* what the recipe has left */
} GqlPlan;

/* How to make the queries of some family on one table.  It runs in the plan's memory context. */
typedef struct GqlRecipe
{
	Query *(*make)(const GqlTable *table, int variant, void **details);
	bool prefers_indexes; /* even while the table is small, as the very statement may fill it */
} GqlRecipe;

/* A plan from the backend's cache, with its tables locked.  It lasts as long as "user" does. */
extern const GqlPlan *gql_cached_table_plan(const GqlRecipe *recipe, const GqlTable *table, int variant,
											MemoryContext user);

/* Rewrites and plans a SELECT that runs once.  "params" may be NULL. */
extern PlannedStmt *gql_plan_select(Query *query, int options, ParamListInfo params);

/* Parameters of these types, all null. */
extern ParamListInfo gql_make_params(const Oid *types, int count);

static inline void
gql_set_param(ParamListInfo params, int index, Datum value)
{
	params->params[index].value = value;
	params->params[index].isnull = false;
}

/*
 * The rows of a plan, under the snapshot that is active when it starts.  Its state is made in the current
 * memory context.  A command leaves its AFTER triggers to the caller's AfterTriggerEndQuery().  After an
 * error nothing needs ending.
 */
extern QueryDesc *gql_start_rows(PlannedStmt *plan, ParamListInfo params, QueryEnvironment *stores);
extern TupleTableSlot *gql_take_row(QueryDesc *rows); /* NULL at the end; else all its values are there */
extern void gql_end_rows(QueryDesc *rows);

/* All of that for a SELECT.  The visitor runs in a memory context that lasts for one row. */
typedef void (*GqlRowHandler)(const Datum *values, const bool *nulls, void *context);

extern void gql_for_each_row(PlannedStmt *plan, ParamListInfo params, QueryEnvironment *stores,
							 GqlRowHandler visit, void *context);

/*
 * Runs all statements of a plan under the active snapshot, which must be the caller's own, and returns how
 * many rows it has read or changed.  The visitor runs in the current memory context.
 */
extern uint64 gql_run_plan(const GqlPlan *plan, ParamListInfo params, GqlRowHandler visit, void *context);

#endif /* GQL_PLAN_H */
