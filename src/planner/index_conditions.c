/*
 * index_conditions.c
 *	  Lets B-trees on properties serve the language's comparisons, IN and STARTS WITH.
 *
 * An index has the total order of all kinds of value, in which "less than 2" takes in every string.  So its
 * conditions are lossy, and the comparison itself decides.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "planner/hooks.h"

#define PREFIX_SELECTIVITY 0.01
#define COMPARISON_SELECTIVITY 0.3333333

static Oid
index_operator(const SupportRequestIndexCondition *request, int strategy)
{
	return get_opfamily_member(request->opfamily, gql_value_type(), gql_value_type(), (int16) strategy);
}

static Expr *
compare(const SupportRequestIndexCondition *request, int strategy, Expr *bound)
{
	return make_opclause(index_operator(request, strategy), BOOLOID, false,
						 list_nth(((FuncExpr *) request->node)->args, request->indexarg), bound, InvalidOid,
						 InvalidOid);
}

/* The argument that is not the index's column, if the index can be searched with it. */
static Expr *
search_value(Node *node)
{
	SupportRequestIndexCondition *request = (SupportRequestIndexCondition *) node;
	Node *other;

	if (!IsA(node, SupportRequestIndexCondition) || !is_funcclause(request->node) ||
		request->index->relam != BTREE_AM_OID || !OidIsValid(index_operator(request, BTEqualStrategyNumber)))
		return NULL;
	other = list_nth(((FuncExpr *) request->node)->args, 1 - request->indexarg);
	return is_pseudo_constant_for_index(request->root, other, request->index) ? (Expr *) other : NULL;
}

static Datum
with_selectivity(Node *request, double selectivity)
{
	((SupportRequestSelectivity *) request)->selectivity = selectivity;
	return PointerGetDatum(request);
}

static Datum
support_comparison(Node *node, int strategy)
{
	SupportRequestIndexCondition *request = (SupportRequestIndexCondition *) node;
	Expr *bound = search_value(node);

	if (IsA(node, SupportRequestSelectivity))
		return with_selectivity(node, gql_bound_selectivity(((SupportRequestSelectivity *) node)->root,
															((SupportRequestSelectivity *) node)->args,
															strategy == BTLessEqualStrategyNumber,
															COMPARISON_SELECTIVITY));
	if (bound == NULL)
		return PointerGetDatum(NULL);
	return PointerGetDatum(list_make1(
		compare(request, request->indexarg == 0 ? strategy : BTMaxStrategyNumber + 1 - strategy, bound)));
}

PG_FUNCTION_INFO_V1(gql_sql_less_support);
Datum
gql_sql_less_support(PG_FUNCTION_ARGS)
{
	return support_comparison((Node *) PG_GETARG_POINTER(0), BTLessEqualStrategyNumber);
}

PG_FUNCTION_INFO_V1(gql_sql_greater_support);
Datum
gql_sql_greater_support(PG_FUNCTION_ARGS)
{
	return support_comparison((Node *) PG_GETARG_POINTER(0), BTGreaterEqualStrategyNumber);
}

PG_FUNCTION_INFO_V1(gql_sql_starts_with_support);
Datum
gql_sql_starts_with_support(PG_FUNCTION_ARGS)
{
	Node *node = (Node *) PG_GETARG_POINTER(0);
	SupportRequestIndexCondition *request = (SupportRequestIndexCondition *) node;
	Expr *prefix = search_value(node);

	if (IsA(node, SupportRequestSelectivity))
		return with_selectivity(node, PREFIX_SELECTIVITY);
	if (prefix == NULL || request->indexarg != 0)
		PG_RETURN_POINTER(NULL);
	PG_RETURN_POINTER(list_make2(
		compare(request, BTGreaterEqualStrategyNumber, prefix),
		compare(request, BTLessStrategyNumber, gql_call_known(GQL_KNOWN_PREFIX_END, list_make1(prefix)))));
}

PG_FUNCTION_INFO_V1(gql_sql_in_list_support);
Datum
gql_sql_in_list_support(PG_FUNCTION_ARGS)
{
	Node *node = (Node *) PG_GETARG_POINTER(0);
	SupportRequestIndexCondition *request = (SupportRequestIndexCondition *) node;
	Expr *list = search_value(node);

	if (IsA(node, SupportRequestSelectivity))
		return with_selectivity(node, gql_membership_selectivity(((SupportRequestSelectivity *) node)->root,
																 ((SupportRequestSelectivity *) node)->args));

	/* A list on a later column spoils the scan's order, of which the planner would not learn. */
	if (list == NULL || request->indexarg != 0 || request->indexcol != 0)
		PG_RETURN_POINTER(NULL);
	PG_RETURN_POINTER(list_make1(gql_any_of(index_operator(request, BTEqualStrategyNumber),
											linitial(((FuncExpr *) request->node)->args),
											gql_call_known(GQL_KNOWN_LIST_ARRAY, list_make1(list)))));
}
