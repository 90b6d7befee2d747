/*
 * delete.c
 *	  DELETE and DETACH DELETE.
 *
 * A vertex may go before its edges do: the writer looks for edges that are left when its span ends.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/steps/run.h"

static void
delete_element(GqlRun *run, GqlKind kind, int64 id, bool detach)
{
	GqlWriteCounts *counts = &run->counts;
	MemoryContext caller = MemoryContextSwitchTo(run->row_context);

	CHECK_FOR_INTERRUPTS();
	if (kind == GQL_EDGE && gql_delete_edge(run->writer, id))
		counts->edges_deleted++;
	else if (kind == GQL_VERTEX && gql_delete_vertex(run->writer, id, detach, &counts->edges_deleted))
		counts->vertices_deleted++;
	else
		counts->duplicate_targets++;
	MemoryContextSwitchTo(caller);
	MemoryContextReset(run->row_context);
}

static void
delete_value(GqlRun *run, const GqlValue *value, bool detach)
{
	check_stack_depth();
	switch (value->kind)
	{
		case GQL_NULL:
			run->counts.null_targets++;
			break;
		case GQL_VERTEX:
		case GQL_EDGE:
			delete_element(run, value->kind, gql_own_id(run, value, 0), detach);
			break;
		case GQL_PATH:
			for (int i = 1; i < gql_as_reference(value)->count; i += 2)
				delete_element(run, GQL_EDGE, gql_own_id(run, value, i), detach);
			for (int i = 0; i < gql_as_reference(value)->count; i += 2)
				delete_element(run, GQL_VERTEX, gql_own_id(run, value, i), detach);
			break;
		case GQL_LIST:
			for (int i = 0; i < gql_count(value); i++)
				delete_value(run, gql_list_item(value, i), detach);
			break;
		default:
			gql_type_error("DELETE", GQL_T_ELEMENT | GQL_T_PATH | GQL_T_LIST, value);
	}
}

void
gql_delete_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output)
{
	int count = list_length(step->targets);

	gql_pending_sync(run->pending);
	while (gql_next_claimed_row(run, step, input))
	{
		const GqlValue **targets = MemoryContextAlloc(gql_scratch(run), count * sizeof(GqlValue *));

		/* One target may be found through another. */
		for (int i = 0; i < count; i++)
			targets[i] = gql_evaluate(run, list_nth(step->targets, i));
		for (int i = 0; i < count; i++)
			delete_value(run, targets[i], step->detach);
		run->counts.rows++;
		gql_emit_row(run, output);
	}
	gql_pending_sync(run->pending);
}
