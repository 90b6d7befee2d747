/*
 * postpone.c
 *	  Puts off the inlining in a SQL function until a statement starts.
 *
 * Before version 18, PostgreSQL plans all statements of such a function before it runs the first, and keeps
 * the plans for as long as the calling statement lasts, whatever changes meanwhile.  So the plan that it gets
 * has nothing inlined, and the executor's hook swaps it for one that was made under the present
 * circumstances.
 */
#include "postgres.h"

#include "lib/ilist.h"
#include "tcop/tcopprot.h"
#include "utils/memutils.h"

#include "planner/hooks.h"

typedef struct Postponed
{
	dlist_node link;
	MemoryContextCallback on_reset;
	const PlannedStmt *stand_in;
	Query *query;
	int options;
	MemoryContext context; /* of "plan" */
	PlannedStmt *plan;
	uint64 circumstances;
} Postponed;

static dlist_head statements = DLIST_STATIC_INIT(statements);

static void
forget(void *postponed)
{
	dlist_delete(&((Postponed *) postponed)->link);
}

void
gql_postpone(const PlannedStmt *stand_in, Query *query, int options)
{
	Postponed *postponed = palloc0_object(Postponed);

	postponed->stand_in = stand_in;
	postponed->query = query;
	postponed->options = options;
	postponed->context =
		AllocSetContextCreate(CurrentMemoryContext, "gql postponed plan", ALLOCSET_DEFAULT_SIZES);
	postponed->on_reset = (MemoryContextCallback){.func = forget, .arg = postponed};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &postponed->on_reset);
	dlist_push_head(&statements, &postponed->link);
}

static PlannedStmt *
current_plan(Postponed *postponed, const char *text)
{
	uint64 circumstances = gql_circumstances();
	MemoryContext outer;

	if (postponed->plan != NULL && postponed->circumstances == circumstances)
		return postponed->plan;
	postponed->plan = NULL;
	postponed->circumstances = circumstances;
	MemoryContextReset(postponed->context);
	outer = MemoryContextSwitchTo(postponed->context);
	postponed->plan = pg_plan_query(copyObject(postponed->query), text, postponed->options, NULL);
	MemoryContextSwitchTo(outer);
	return postponed->plan;
}

void
gql_plan_postponed(QueryDesc *query)
{
	dlist_iter iter;

	dlist_foreach(iter, &statements)
	{
		Postponed *postponed = dlist_container(Postponed, link, iter.cur);

		if (postponed->stand_in == query->plannedstmt)
		{
			query->plannedstmt = current_plan(postponed, query->sourceText);
			return;
		}
	}
}
