/*
 * totals.c
 *	  Computes the aggregates of MATCH (a) MATCH (b) WITH a, avg(b.k) once, and not for each a.
 *
 * That holds where the later patterns take nothing from the rows before them, and each such row is a group.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"

static Bitmapset *
with_defined(Bitmapset *ids, const GqlOp *op)
{
	foreach_ptr(GqlVariable, variable, gql_variables_defined_by(op))
		ids = bms_add_member(ids, variable->id);
	return ids;
}

/* Whether the aggregates need only what comes from "first" on.  *keys gets the BINDs there that make keys. */
static bool
stands_alone(const GqlFlow *flow, int first, GqlOp *grouping, List **keys)
{
	Bitmapset *earlier = NULL, *own = NULL;
	List *identity;

	*keys = NIL;
	if (!gql_identify_rows(flow, first, &identity) || identity == NIL ||
		list_difference_ptr(identity, gql_keys_of(grouping)) != NIL)
		return false;
	for (int i = 0; i < first; i++)
		earlier = with_defined(earlier, gql_op_at(flow, i));
	for (int i = first; gql_op_at(flow, i) != grouping; i++)
	{
		GqlOp *op = gql_op_at(flow, i);

		if (op->kind == GQL_BIND && list_member_ptr(gql_keys_of(grouping), op->variable) &&
			!gql_op_mentions(op, own))
		{
			*keys = lappend(*keys, op);
			earlier = with_defined(earlier, op);
		}
		else if (gql_op_mentions(op, earlier))
			return false;
		else
			own = with_defined(own, op);
	}
	foreach_ptr(GqlBinding, binding, grouping->bindings)
	{
		if (gql_expr_mentions(binding->expr, earlier))
			return false;
	}
	return !gql_expr_mentions(gql_list_expr(grouping->args), own);
}

/* Without a match there is no group. */
static void
compute_once(GqlFlow *flow, int first, GqlOp *grouping, List *keys)
{
	GqlExpr *count = gql_variable_expr(gql_aggregate_also(flow, grouping, GQL_AGG_COUNT, NULL));
	int end;

	flow->query->ops = list_difference_ptr(flow->query->ops, keys);
	end = gql_position_of(flow, grouping) + 1;
	grouping->args = NIL;
	gql_new_op_at(flow, end++, GQL_FILTER)->expr =
		gql_predicate_expr(GQL_OP_GT, list_make2(count, gql_const_expr(gql_int(0))));
	foreach_ptr(GqlOp, bind, keys)
		flow->query->ops = list_insert_nth(flow->query->ops, end + foreach_current_index(bind), bind);
	gql_make_subquery(flow, first, end);
}

void
gql_share_totals(GqlFlow *flow)
{
	foreach_ptr(GqlOp, op, flow->continues ? NIL : list_copy(flow->query->ops))
	{
		int first = op->kind == GQL_AGGREGATE && op->bindings != NIL ? gql_position_of(flow, op) : 0;
		List *keys;

		while (--first > 0 && gql_is_row_wise(gql_op_at(flow, first)))
		{
			if ((gql_op_at(flow, first)->kind == GQL_MATCH || gql_op_at(flow, first)->kind == GQL_APPLY) &&
				stands_alone(flow, first, op, &keys))
			{
				compute_once(flow, first, op, keys);
				break;
			}
		}
	}
}
