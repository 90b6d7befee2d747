/*
 * flatten.c
 *	  Puts the operations of a CALL in its place, where they do the same there.
 *
 * The other passes, and the choice of tables, then see what is done with its results.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"

/* The first operation has one row to take, so its subquery may also group, sort and limit. */
static bool
may_flatten(const GqlFlow *flow, int position)
{
	GqlOp *apply = gql_op_at(flow, position);

	if (apply->kind != GQL_APPLY || apply->optional || apply->query->kind != GQL_QUERY_LINEAR ||
		!apply->query->returns_rows || !gql_is_row_wise(apply))
		return false;
	foreach_ptr(GqlOp, op, position > 0 || flow->continues ? apply->query->ops : NIL)
	{
		if (!gql_is_row_wise(op) || (op->query != NULL && op->query->operands != NIL))
			return false;
	}
	return true;
}

/*
 * A statement may as well end with UNWIND and SET as with a FOREACH of one SET, if that cannot change the
 * list.
 */
static void
flatten_last_loop(GqlFlow *flow)
{
	GqlOp *apply = llast(flow->query->ops);
	List *ops = apply->kind == GQL_APPLY ? apply->query->ops : NIL;
	const GqlExpr *list = list_length(ops) == 2 ? ((GqlOp *) linitial(ops))->expr : NULL;

	if (list == NULL || ((GqlOp *) linitial(ops))->kind != GQL_UNWIND ||
		((GqlOp *) lsecond(ops))->kind != GQL_SET || flow->query != flow->statement->query ||
		flow->query->returns_rows || flow->statement->counts_rows)
		return;
	if (gql_is_call(list, "nodes") || gql_is_call(list, "relationships"))
		list = gql_arg(list, 0);
	if (list->kind == GQL_EXPR_VARIABLE)
		flow->query->ops = list_concat(list_delete_last(flow->query->ops), ops);
}

void
gql_flatten_calls(GqlFlow *flow)
{
	flatten_last_loop(flow);
	for (int i = gql_op_count(flow) - 1; i >= 0 && !flow->statement->query->writes; i--)
	{
		GqlOp *apply = gql_op_at(flow, i);
		List *rest;

		if (!may_flatten(flow, i))
			continue;
		foreach_ptr(GqlVariable, variable, apply->variables)
			gql_rename_from(
				flow->query, i + 1, variable,
				((GqlExpr *) list_nth(apply->query->results, foreach_current_index(variable)))->variable);
		rest = list_copy_tail(flow->query->ops, i + 1);
		flow->query->ops =
			list_concat(list_concat(list_truncate(flow->query->ops, i), apply->query->ops), rest);
	}
}
