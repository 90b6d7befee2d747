/*
 * passes.c
 *	  Runs the passes over the logical form, in order.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "catalog/mapping/mapping.h"
#include "optimizer/passes.h"
#include "settings.h"

/* A pass rewrites each list of operations, those of subqueries first. */
typedef struct Pass
{
	List *(*rewrite)(List *ops, void *context);
	void *context;
} Pass;

static void run_pass(Pass *pass, GqlQuery *query);

static bool
run_on_subquery(GqlExpr **place, void *pass)
{
	if ((*place)->query != NULL)
		run_pass(pass, (*place)->query);
	return (*place)->query == NULL;
}

static void
run_pass(Pass *pass, GqlQuery *query)
{
	check_stack_depth();
	foreach_ptr(GqlQuery, operand, query->operands)
		run_pass(pass, operand);
	foreach_ptr(GqlOp, op, query->ops)
	{
		CHECK_FOR_INTERRUPTS();
		gql_walk_own_exprs(op, run_on_subquery, pass);
		if (op->query != NULL)
			run_pass(pass, op->query);
	}
	query->ops = pass->rewrite(query->ops, pass->context);
}

static List *
weigh_aggregates(List *ops, void *folding)
{
	return gql_weigh_aggregates(folding, ops);
}

void
gql_rewrite(GqlStatement *statement, const GqlGraph *graph, Jsonb *params, bool exposed)
{
	if (gql_is_mapped(graph))
	{
		GqlFolding folding = {statement, graph};

		if (graph->mapping->has_several_types)
			run_pass(&(Pass){gql_filter_by_tables, &folding}, statement->query);
		run_pass(&(Pass){gql_look_up_named_elements, &folding}, statement->query);
		run_pass(&(Pass){gql_merge_by_columns, &folding}, statement->query);
	}
	gql_spare_lists(statement, graph);
	if (gql_enable_normalizing)
		gql_normalize_conditions(statement, graph, params);
	gql_use_graph_type(statement, graph, exposed);
	gql_spare_rows(statement, graph, exposed);
	gql_keep_order(statement);
	gql_guard_failures(statement);
	run_pass(&(Pass){gql_count_hops_directly}, statement->query);
	if (gql_enable_late_fetch)
		run_pass(&(Pass){gql_bind_after_limits}, statement->query);
	if (gql_enable_counting && graph != NULL)
	{
		GqlFolding folding = {statement, graph, gql_find_usage(statement, false)};

		run_pass(&(Pass){weigh_aggregates, &folding}, statement->query);
	}
	if (gql_enable_normalizing && gql_enable_late_fetch && graph != NULL && !statement->query->writes)
		run_pass(
			&(Pass){gql_delay_fetches, &(GqlFolding){statement, graph, gql_find_usage(statement, exposed)}},
			statement->query);
	run_pass(&(Pass){gql_spell_out_different_edges}, statement->query);
}
