/*
 * unwound.c
 *	  Leaves rows as they are that would be collected only to be unwound again.
 *
 * The list would have put them in some order, even if they had none.  A mark in its place tells order.c so.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"

/* Whether the operation is as cheap for each item as for each list. */
static bool
may_stand_between(GqlOp *op)
{
	return op->once || ((op->kind == GQL_BIND || op->kind == GQL_FILTER) && gql_copy_plain(op->expr) != NULL);
}

/* The position of the UNWIND that is the only use of a list, or -1. */
static int
find_unwind(GqlFlow *flow, int position, GqlVariable *list)
{
	while (++position < gql_op_count(flow))
	{
		GqlOp *op = gql_op_at(flow, position);
		bool takes = op->expr != NULL && op->expr->kind == GQL_EXPR_VARIABLE && op->expr->variable == list;

		if (takes && op->kind == GQL_BIND)
		{
			gql_rename_from(flow->query, position, op->variable, list);
			gql_remove_op(flow, position--);
		}
		else if (takes && op->kind == GQL_UNWIND)
			return op->ordinal != NULL || op->csv != NULL || gql_is_live_at(flow, position + 1, list)
					   ? -1
					   : position;
		else if (!may_stand_between(op) || gql_op_mentions(op, bms_make_singleton(list->id)))
			break;
	}
	return -1;
}

static void
unwind_group(GqlFlow *flow, int position)
{
	GqlOp *grouping = gql_op_at(flow, position);
	GqlBinding *list = linitial(grouping->bindings);
	int end = find_unwind(flow, position, list->variable);
	GqlExpr *arg = gql_arg(list->expr, 0);
	GqlVariable *item;
	GqlOp *mark;

	/* Rows that have an order would have to be brought together by their groups. */
	if (end < 0 || (grouping->args != NIL && gql_may_be_ordered(flow, position)))
		return;
	item = gql_op_at(flow, end)->variable;
	gql_remove_op(flow, end);
	mark = gql_new_op_at(flow, end, GQL_PAGE);
	mark->lines_up = true;
	foreach_ptr(GqlExpr, key, grouping->args)
		mark->args = lappend(mark->args, gql_variable_expr(key->variable));

	if (arg->kind != GQL_EXPR_VARIABLE)
		arg = gql_variable_expr(gql_insert_bind(flow, position++, item->name, arg));
	gql_rename_from(flow->query, position, item, arg->variable);
	position = gql_drop_nulls(flow, position, arg->variable);
	grouping->args = lappend(grouping->args, arg);
	grouping->bindings = NIL;
	if (!list->expr->distinct)
		gql_remove_op(flow, position);
}

/* Without the grouping, a key keeps each of its equivalent values, such as 1 and 1.0, and not only one. */
static bool
keeps_keys(const GqlOp *grouping, const GqlExpr *collect)
{
	foreach_ptr(GqlExpr, key, grouping->args)
	{
		if (!collect->distinct && !gql_is_exact(key->kinds))
			return false;
	}
	return true;
}

void
gql_unwind_groups(GqlFlow *flow)
{
	for (int i = 0; i < gql_op_count(flow); i++)
	{
		GqlOp *op = gql_op_at(flow, i);
		GqlBinding *only = list_length(op->bindings) == 1 ? linitial(op->bindings) : NULL;

		if (op->kind == GQL_AGGREGATE && only != NULL && only->expr->aggregate == GQL_AGG_COLLECT &&
			keeps_keys(op, only->expr))
			unwind_group(flow, i);
	}
}
