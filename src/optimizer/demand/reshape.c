/*
 * reshape.c
 *	  Larger changes to a list of operations: some of them become a subquery, or their rows a list.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"

GqlQuery *
gql_new_query(List *ops, List *results)
{
	GqlQuery *query = palloc0_object(GqlQuery);

	query->returns_rows = true;
	query->ops = ops;
	foreach_ptr(GqlVariable, variable, results)
		query->results = lappend(query->results, gql_variable_expr(variable));
	return query;
}

GqlOp *
gql_make_subquery(GqlFlow *flow, int first, int end)
{
	List *results = list_difference_ptr(gql_live_at(flow, end), gql_live_at(flow, first));
	List *ops = list_truncate(list_copy_tail(flow->query->ops, first), end - first);
	GqlOp *apply;

	flow->query->ops = list_difference_ptr(flow->query->ops, ops);
	apply = gql_new_op_at(flow, first, GQL_APPLY);
	apply->query = gql_new_query(ops, results);
	foreach_ptr(GqlVariable, inner, results)
	{
		apply->variables = lappend(
			apply->variables, gql_new_variable(flow->statement, inner->name, inner->kinds, inner->items));
		gql_rename_from(flow->query, first + 1, inner, llast(apply->variables));
	}
	return apply;
}

/* A grouping that has no other key gets a constant one, so that it still makes no group of no rows. */
void
gql_drop_constant_keys(GqlFlow *flow, GqlOp *grouping, List *constants)
{
	List *keys = list_difference_ptr(gql_keys_of(grouping), constants);

	if (keys == NIL)
		keys = list_make1(
			gql_insert_bind(flow, gql_position_of(flow, grouping), "key", gql_const_expr(gql_bool(true))));
	grouping->args = NIL;
	foreach_ptr(GqlVariable, key, keys)
		grouping->args = lappend(grouping->args, gql_variable_expr(key));
}

GqlVariable *
gql_aggregate_also(GqlFlow *flow, GqlOp *grouping, GqlAggregate aggregate, GqlExpr *arg)
{
	GqlKinds kinds = aggregate == GQL_AGG_COLLECT ? GQL_T_LIST
					 : aggregate == GQL_AGG_COUNT ? GQL_T_INT
												  : arg->kinds;
	GqlVariable *result = gql_new_variable(flow->statement, "rows", kinds, arg != NULL ? arg->kinds : 0);

	grouping->bindings =
		lappend(grouping->bindings,
				gql_new_binding(result, gql_aggregate_expr(aggregate, kinds, arg ? list_make1(arg) : NIL)));
	return result;
}

GqlVariable *
gql_pack_rows(GqlFlow *flow, GqlOp *grouping, List *variables)
{
	List *values = NIL;

	foreach_ptr(GqlVariable, variable, variables)
		values = lappend(values, gql_variable_expr(variable));
	return gql_aggregate_also(flow, grouping, GQL_AGG_COLLECT, gql_list_expr(values));
}

GqlOp *
gql_unpack_rows(GqlFlow *flow, int position, GqlVariable *rows, List *variables)
{
	GqlOp *unwind = gql_new_op_at(flow, position, GQL_UNWIND);

	unwind->expr = gql_variable_expr(rows);
	unwind->variable = gql_new_variable(flow->statement, "row", GQL_T_LIST, GQL_T_ANY);
	foreach_ptr(GqlVariable, variable, variables)
	{
		GqlExpr *item = gql_predicate_expr(
			GQL_OP_INDEX, list_make2(gql_variable_expr(unwind->variable),
									 gql_const_expr(gql_int(foreach_current_index(variable)))));

		item->kinds = variable->kinds;
		item->items = variable->items;
		position++;
		gql_rename_from(flow->query, position, variable,
						gql_insert_bind(flow, position, variable->name, item));
	}
	return unwind;
}

/* Packing copies the values of each row, which for a list could be dear. */
bool
gql_may_pack(List *variables)
{
	foreach_ptr(GqlVariable, variable, variables)
	{
		if (variable->kinds == GQL_T_LIST)
			return false;
	}
	return variables != NIL;
}

GqlMatchVertex *
gql_bound_vertex(GqlFlow *flow, GqlVariable *variable)
{
	GqlMatchVertex *vertex = palloc0_object(GqlMatchVertex);

	vertex->variable = gql_new_variable(flow->statement, variable->name, GQL_T_VERTEX, 0);
	vertex->bound = gql_variable_expr(variable);
	return vertex;
}

void
gql_match_earlier(GqlFlow *flow, GqlMatch *match, GqlMatchVertex *vertex, int position)
{
	GqlMatch *own = gql_new_op_at(flow, position, GQL_MATCH)->match = palloc0_object(GqlMatch);

	own->vertices = list_make1(memcpy(palloc_object(GqlMatchVertex), vertex, sizeof(GqlMatchVertex)));
	((GqlMatchVertex *) linitial(own->vertices))->labels_implied = false;
	*vertex = *gql_bound_vertex(flow, vertex->variable);

	/* A subquery would depend on it for nothing. */
	if (list_length(match->vertices) > 1 &&
		!bms_is_member(vertex->variable->id, gql_connected_vertices(match)))
		match->vertices = list_delete_ptr(match->vertices, vertex);
}
