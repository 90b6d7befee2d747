/*
 * analyze.c
 *	  Has PostgreSQL analyse and rewrite a lowered tree.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteManip.h"

#include "catalog/sql.h"
#include "planner/binding.h"
#include "planner/lower/lower.h"
#include "settings.h"

#define FREE_DEPTH 16
#define COPIES_PER_LEVEL 4000 /* that gql.max_ast_depth allows */

static Node *
resolve_ready(ParseState *pstate, ParamRef *reference)
{
	GqlLowering *lowering = pstate->p_ref_hook_state;
	Node *node = list_nth(lowering->ready, reference->number - 1);
	int depth = 1;

	/* Parse analysis does not look for interrupts, but it comes here often. */
	CHECK_FOR_INTERRUPTS();

	/* The value of a constant may be large, and nobody changes it. */
	if (IsA(node, Const))
		return memcpy(palloc(sizeof(Const)), node, sizeof(Const));
	node = copyObject(node);
	for (; pstate->parentParseState != NULL; pstate = pstate->parentParseState)
		depth++;
	if (lowering->params_vary)
		IncrementVarSublevelsUp(node, depth, 0);
	return node;
}

static bool
mark_relations(Node *node, void *context)
{
	GqlLowering *lowering = context;

	if (node == NULL)
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, mark_relations, context);
	foreach_ptr(RangeTblEntry, rte, ((Query *) node)->rtable)
	{
		if (rte->rtekind != RTE_RELATION && rte->rtekind != RTE_FUNCTION)
			continue;
		gql_set_mark(rte, list_nth(lowering->marks,
								   (int) strtol(strrchr(rte->eref->aliasname, '_') + 1, NULL, 10) - 1));
	}
	return query_tree_walker((Query *) node, mark_relations, context, 0);
}

typedef struct Nesting
{
	int depth;
	int64 copies;
} Nesting;

/*
 * The planner copies each subquery with all that is within it, so time and memory grow as size times depth.
 */
static bool
check_nesting(Node *node, void *context)
{
	Nesting *nesting = context;

	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	nesting->copies += Max(nesting->depth - FREE_DEPTH, 0);
	if (nesting->copies > (int64) gql_max_ast_depth * COPIES_PER_LEVEL)
		ereport(ERROR, errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
				errmsg("too many clauses or subqueries build on one another"),
				errhint("Split the query, or raise gql.max_ast_depth."));
	if (!IsA(node, Query))
		return expression_tree_walker(node, check_nesting, context);
	nesting->depth++;
	query_tree_walker((Query *) node, check_nesting, context, 0);
	nesting->depth--;
	return false;
}

Query *
gql_analyze(GqlLowering *lowering, SelectStmt *select, QueryEnvironment *environment)
{
	ParseState *pstate = make_parsestate(NULL);
	Query *query;

	pstate->p_sourcetext = lowering->statement->text;
	pstate->p_queryEnv = environment;
	pstate->p_paramref_hook = resolve_ready;
	pstate->p_ref_hook_state = lowering;
	query = gql_analyze_select(pstate, (Node *) select, gql_name_graph(lowering->graph));
	free_parsestate(pstate);
	check_nesting((Node *) query, &(Nesting){0});
	mark_relations((Node *) query, lowering);
	gql_put_in_tables(lowering, query);
	gql_request_index_filter(query, lowering->graph);
	return gql_rewrite_for_graph(query, lowering->graph, lowering->statement->query->writes);
}
