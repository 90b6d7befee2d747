/*
 * explain.c
 *	  Shows a program's stages and their plans.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "executor/explain.h"
#include "executor/steps/run.h"

typedef struct Explainer
{
	const GqlProgram *program;
	const GqlReport *report;
	ParamListInfo registers;
	List *lines;
} Explainer;

static void explain_steps(Explainer *explainer, List *steps, int first, int end, const char *prefix,
						  int depth);

static void
add_lines(Explainer *explainer, int depth, const char *text)
{
	while (*text != '\0')
	{
		int length = (int) strcspn(text, "\n");

		explainer->lines = lappend(explainer->lines, psprintf("%*s%.*s", 2 * depth, "", length, text));
		text += length + (text[length] == '\n');
	}
}

/* "before" is the step whose output the plan scans, if any. */
static char *
print_unrun_plan(Explainer *explainer, PlannedStmt *plan, const GqlStep *before)
{
	GqlRows input = {0};
	QueryDesc *query;
	char *text;

	if (before != NULL)
	{
		input.desc = before->output_desc;
		input.store = tuplestore_begin_heap(false, false, work_mem);
	}
	query = CreateQueryDesc(plan, explainer->program->text, GetActiveSnapshot(), InvalidSnapshot,
							None_Receiver, explainer->registers, before ? gql_expose_input(&input) : NULL, 0);
	ExecutorStart(query, EXEC_FLAG_EXPLAIN_ONLY);
	text = gql_print_plan(query, false);
	ExecutorEnd(query);
	FreeQueryDesc(query);
	if (before != NULL)
		tuplestore_end(input.store);
	return text;
}

static void
explain_plan(Explainer *explainer, PlannedStmt *plan, const GqlStep *before, int depth)
{
	const GqlProfile *profile = gql_profile_of(explainer->report, plan->planTree);

	if (profile != NULL && profile->runs == 0)
		add_lines(explainer, depth, "This plan did not run:");
	else if (profile != NULL && profile->runs > 1)
		add_lines(explainer, depth, psprintf("The first of " INT64_FORMAT " runs:", profile->runs));
	add_lines(explainer, depth,
			  profile && profile->runs > 0 ? profile->first_run : print_unrun_plan(explainer, plan, before));
}

static List *
add_changes(List *exprs, List *changes)
{
	foreach_ptr(GqlChange, change, changes)
		exprs = list_concat(exprs, list_make3(change->target, change->key, change->value));
	return exprs;
}

static void
explain_subqueries(Explainer *explainer, const GqlStep *step, int depth)
{
	List *exprs = list_copy(step->targets);

	foreach_ptr(GqlAssignment, assignment, step->assignments)
		exprs = lappend(exprs, assignment->value);
	foreach_ptr(GqlNewElement, element, step->elements)
		exprs = lappend(lappend(exprs, element->labels), element->properties);
	exprs = add_changes(add_changes(exprs, step->on_create), step->changes);
	foreach_ptr(GqlRowExpr, expr, exprs)
	{
		if (expr == NULL || expr->plan == NULL)
			continue;
		add_lines(explainer, depth, "Subquery:");
		explain_plan(explainer, expr->plan, NULL, depth + 1);
	}
}

static char *
print_measures(const GqlProfile *profile)
{
	if (profile == NULL)
		return "";
	if (profile->runs == 0)
		return "  (never executed)";
	return psprintf("  (actual time=%.3f rows=" INT64_FORMAT " loops=" INT64_FORMAT ")",
					profile->milliseconds, profile->rows, profile->runs);
}

static void
explain_counts(Explainer *explainer, const GqlProfile *profile, int depth)
{
	StringInfoData line;

	initStringInfo(&line);

	/* The first counter is of rows, which the heading shows. */
	for (int i = 1; i < GQL_WRITE_COUNTERS; i++)
	{
		if (gql_write_count(&profile->counts, i) != 0)
			appendStringInfo(&line, "%s %s=" INT64_FORMAT, line.len == 0 ? "Counts:" : "",
							 gql_write_counters[i].name, gql_write_count(&profile->counts, i));
	}
	add_lines(explainer, depth, line.data);
}

static void
explain_write(Explainer *explainer, const GqlStep *step, const char *number, int depth)
{
	/* A statement that has run has been checked for what it did. */
	if (explainer->report == NULL && OidIsValid(explainer->program->graph))
		gql_check_operations(gql_graph_by_oid(explainer->program->graph), gql_certain_operations(step));
	if (step->plan != NULL)
	{
		add_lines(explainer, depth, "Match:");
		explain_plan(explainer, step->plan, NULL, depth + 1);
	}
	explain_subqueries(explainer, step, depth);
	foreach_ptr(List, branch, step->branches)
	{
		const char *prefix = list_length(step->branches) == 1
								 ? psprintf("%s.", number)
								 : psprintf("%s.%d.", number, foreach_current_index(branch) + 1);

		explain_steps(explainer, branch, 0, list_length(branch), prefix, depth);
	}
}

static void
explain_steps(Explainer *explainer, List *steps, int first, int end, const char *prefix, int depth)
{
	check_stack_depth();
	for (int i = first; i < end; i++)
	{
		const GqlStep *step = list_nth(steps, i);
		const GqlProfile *profile = gql_profile_of(explainer->report, step);
		char *number = psprintf("%s%d", prefix, i + 1);

		CHECK_FOR_INTERRUPTS();
		add_lines(explainer, depth,
				  psprintf("Stage %s: %s%s", number, gql_describe_step(step), print_measures(profile)));
		if (profile != NULL)
			explain_counts(explainer, profile, depth + 1);
		if (step->kind == GQL_STEP_QUERY)
			explain_plan(explainer, step->plan, step->reads_input ? list_nth(steps, i - 1) : NULL, depth + 1);
		else
			explain_write(explainer, step, number, depth + 1);
	}
}

List *
gql_explain_steps(const GqlProgram *program, const GqlReport *report, int first, int end)
{
	Explainer explainer = {program, report, gql_make_registers(program, NULL)};

	/* A read has no stages to speak of. */
	if (!program->writes && first < end)
		explain_plan(&explainer, ((GqlStep *) linitial(program->steps))->plan, NULL, 0);
	else
		explain_steps(&explainer, program->steps, first, end, "", 0);
	return explainer.lines;
}
