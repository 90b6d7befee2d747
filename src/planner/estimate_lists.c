/*
 * estimate_lists.c
 *	  Estimates the length of a list, by following it to the subquery that makes it.
 *
 * Subqueries are planned before the query around them, so their sizes are known by then.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "planner/hooks.h"

#define UNKNOWN_ITEMS 10

static const GqlValue *
known_value(PlannerInfo *root, Node *node)
{
	if (root != NULL)
		node = estimate_expression_value(root, node);
	if (!IsA(node, Const) || ((Const *) node)->constisnull || ((Const *) node)->consttype != gql_value_type())
		return NULL;
	return DatumGetGqlValue(((Const *) node)->constvalue);
}

static double
rows_per_group(PlannerInfo *root)
{
	RelOptInfo *groups = fetch_upper_rel(root, UPPERREL_GROUP_AGG, NULL);
	RelOptInfo *input = NULL;
	int relid;

	if (bms_get_singleton_member(root->all_baserels, &relid))
		input = root->simple_rel_array[relid];
	foreach_ptr(RelOptInfo, join, root->join_rel_list)
		input = bms_is_subset(root->all_baserels, join->relids) ? join : input;
	if (input == NULL || groups->cheapest_total_path == NULL)
		return UNKNOWN_ITEMS;
	return input->rows / Max(groups->cheapest_total_path->rows, 1);
}

static double
items_in_column(PlannerInfo *root, const Var *column)
{
	RelOptInfo *rel = column->varlevelsup == 0 && column->varno < root->simple_rel_array_size
						  ? root->simple_rel_array[column->varno]
						  : NULL;
	TargetEntry *target = rel != NULL && rel->subroot != NULL && rel->subroot->parse->setOperations == NULL
							  ? get_tle_by_resno(rel->subroot->parse->targetList, column->varattno)
							  : NULL;

	return target != NULL ? gql_estimate_items(rel->subroot, (Node *) target->expr) : UNKNOWN_ITEMS;
}

/* A column of a query further out. */
static double
items_in_param(PlannerInfo *root, const Param *param)
{
	while (param->paramkind == PARAM_EXEC && (root = root->parent_root) != NULL)
	{
		foreach_ptr(PlannerParamItem, item, root->plan_params)
		{
			if (item->paramId == param->paramid)
				return gql_estimate_items(root, item->item);
		}
	}
	return UNKNOWN_ITEMS;
}

/* The rows of an ARRAY subquery, which is a parameter if it runs only once. */
static double
rows_of_subquery(PlannerInfo *root, Node *array)
{
	SubPlan *subplan = IsA(array, SubPlan) ? (SubPlan *) array : NULL;

	foreach_ptr(SubPlan, once, IsA(array, Param) ? root->init_plans : NIL)
		subplan = list_member_int(once->setParam, ((Param *) array)->paramid) ? once : subplan;
	return subplan != NULL ? planner_subplan_get_plan(root, subplan)->plan_rows : UNKNOWN_ITEMS;
}

static double
items_in_result(PlannerInfo *root, const FuncExpr *call)
{
	const char *name = get_func_name(call->funcid);
	const Const *builtin = strcmp(name, "call") == 0 ? linitial(call->args) : NULL;

	if (strcmp(name, "list") == 0)
		return list_length(call->args);
	if (strcmp(name, "list_of") == 0)
		return rows_of_subquery(root, linitial(call->args));
	if (strcmp(name, "as_list") == 0)
		return gql_estimate_items(root, linitial(call->args));
	if (strcmp(name, "add") == 0 || strcmp(name, "concat") == 0)
		return gql_estimate_items(root, linitial(call->args)) + gql_estimate_items(root, llast(call->args));
	if (builtin == NULL || !IsA(builtin, Const) || list_length(call->args) < 2)
		return UNKNOWN_ITEMS;
	name = TextDatumGetCString(builtin->constvalue);
	if (strcmp(name, "$slice") == 0)
	{
		const GqlValue *end = known_value(root, llast(call->args));
		double items = gql_estimate_items(root, lsecond(call->args));

		return end != NULL && end->kind == GQL_INT && gql_as_int(end) >= 0
				   ? Min(items, (double) gql_as_int(end))
				   : items;
	}
	if (strcmp(name, "$positions") == 0 || strcmp(name, "reverse") == 0 || strcmp(name, "tail") == 0)
		return gql_estimate_items(root, lsecond(call->args));
	return UNKNOWN_ITEMS;
}

double
gql_estimate_items(PlannerInfo *root, Node *list)
{
	const GqlValue *value = known_value(root, list);

	check_stack_depth();
	if (value != NULL)
		return value->kind == GQL_LIST ? gql_count(value) : 1;
	if (root == NULL)
		return UNKNOWN_ITEMS;
	switch (nodeTag(list))
	{
		case T_Var:
			return items_in_column(root, (Var *) list);
		case T_Param:
			return items_in_param(root, (Param *) list);
		case T_PlaceHolderVar:
			return gql_estimate_items(root, (Node *) ((PlaceHolderVar *) list)->phexpr);
		case T_FuncExpr:
			return ((FuncExpr *) list)->args != NIL ? items_in_result(root, (FuncExpr *) list)
													: UNKNOWN_ITEMS;
		case T_Aggref:
			return strncmp(get_func_name(((Aggref *) list)->aggfnoid), "collect", strlen("collect")) == 0
					   ? rows_per_group(root)
					   : UNKNOWN_ITEMS;
		default:
			return UNKNOWN_ITEMS;
	}
}

PG_FUNCTION_INFO_V1(gql_sql_items_support);
Datum
gql_sql_items_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestRows) || !is_funcclause(request->node))
		PG_RETURN_POINTER(NULL);
	request->rows = gql_estimate_items(request->root, linitial(((FuncExpr *) request->node)->args));
	PG_RETURN_POINTER(request);
}
