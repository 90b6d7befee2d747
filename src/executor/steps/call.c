/*
 * call.c
 *	  FOREACH, and subqueries that write: steps that run once for each row.
 */
#include "postgres.h"

#include "executor/steps/run.h"

/* Returns whether the branch gave rows. */
static bool
run_branch(GqlRun *run, const GqlStep *step, List *branch, GqlRows *output)
{
	GqlRows *results;
	ParamExternData *saved;
	bool any;

	results = gql_run_steps(run, branch, step->returns_rows || step->until_rows);
	any = results != NULL && tuplestore_tuple_count(results->store) > 0;
	saved = gql_save_registers(run, step->results);
	while (step->returns_rows && gql_load_row(run, results, step->results))
		gql_emit_row(run, output);
	gql_restore_registers(run, step->results, saved);
	gql_rows_end(results);
	return any;
}

void
gql_call_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output)
{
	while (gql_next_claimed_row(run, step, input))
	{
		bool any = false;

		foreach_ptr(List, branch, step->branches)
		{
			if (!any || !step->until_rows)
				any |= run_branch(run, step, branch, output);
		}
		if (step->returns_rows && (any || !step->optional))
			continue;
		for (int i = 0; i < list_length(step->results); i++)
			gql_set_register(run, list_nth_int(step->results, i), 0, true);
		gql_emit_row(run, output);
	}
}
