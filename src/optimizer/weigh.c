/*
 * weigh.c
 *	  Finds the aggregates that can do with weighted rows, and has the patterns below them folded.
 *
 * Between a folded MATCH and its aggregate may stand only operations that treat equal rows alike.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/passes.h"

static bool
takes_weights(const GqlOp *grouping)
{
	foreach_ptr(GqlBinding, binding, grouping->bindings)
	{
		if (binding->expr->aggregate > GQL_AGG_MAX && !binding->expr->distinct)
			return false;
	}
	return true;
}

static bool
note_random(GqlExpr **place, void *found)
{
	*(bool *) found |= (*place)->kind == GQL_EXPR_RANK || gql_is_volatile(*place);
	return false;
}

static bool
passes_weights(GqlOp *op)
{
	bool random = false;

	if (op->kind == GQL_PAGE)
		return op->skip == NULL && op->limit == NULL;
	if (op->kind != GQL_MATCH && op->kind != GQL_FILTER && op->kind != GQL_BIND && op->kind != GQL_UNWIND &&
		(op->kind != GQL_APPLY || op->query->writes || op->whole_table))
		return false;
	gql_walk_op(op, note_random, &random);
	return !random && !gql_calls_volatile(op);
}

static bool
declares(const GqlMatch *match, const GqlVariable *variable)
{
	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		if (vertex->variable == variable)
			return true;
	}
	foreach_ptr(GqlMatchEdge, edge, match->edges)
	{
		if (edge->variable == variable)
			return true;
	}
	return false;
}

/* The variable of count(variable), or NULL. */
static GqlVariable *
counted_variable(const GqlExpr *call)
{
	if (call->aggregate != GQL_AGG_COUNT || call->distinct || call->args == NIL ||
		gql_arg(call, 0)->kind != GQL_EXPR_VARIABLE)
		return NULL;
	return gql_arg(call, 0)->variable;
}

static GqlExpr *
product_of(List *weights)
{
	GqlExpr *product = NULL;

	foreach_ptr(GqlExpr, weight, weights)
	{
		product = product ? gql_predicate_expr(GQL_OP_MULTIPLY, list_make2(product, weight)) : weight;
		product->kinds = GQL_T_INT;
	}
	return product;
}

/* Folds the MATCH at this position, with what may be part of it up to "end".  "before" leads to "ops". */
static List *
fold_at(GqlFolding *folding, List *before, List *ops, int position, int end, List **dropped)
{
	List *filters = NIL;

	for (int i = position + 1; i < end; i++)
	{
		GqlOp *op = list_nth(ops, i);

		if ((op->kind == GQL_FILTER || gql_only_repeats_rows(op)) && !op->fenced &&
			!list_member_ptr(*dropped, op))
			filters = lappend(filters, op);
	}
	folding->reads = list_difference_ptr(list_concat_copy(before, ops), *dropped);
	return gql_fold_match(folding, ((GqlOp *) list_nth(ops, position))->match, filters, dropped);
}

/* An element of a pattern is never null, so to count it is to count rows. */
static List *
fold_plain(GqlFolding *folding, List *ops, int position, int end, List **dropped)
{
	GqlMatch *match = ((GqlOp *) list_nth(ops, position))->match;

	foreach_ptr(GqlBinding, binding, ((GqlOp *) list_nth(ops, end))->bindings)
	{
		if (counted_variable(binding->expr) != NULL && declares(match, counted_variable(binding->expr)))
		{
			folding->counted = lappend(folding->counted, counted_variable(binding->expr));
			binding->expr->args = NIL;
		}
	}
	return fold_at(folding, NIL, ops, position, end, dropped);
}

/*
 * The results of an OPTIONAL MATCH that are elements of it, and of which the aggregates only ask the count.
 */
static List *
results_only_counted(GqlFolding *folding, const GqlOp *apply, const GqlOp *grouping)
{
	GqlMatch *match = ((GqlOp *) linitial(apply->query->ops))->match;
	List *variables = NIL;

	foreach_ptr(GqlVariable, variable, apply->variables)
	{
		GqlVariable *inner =
			((GqlExpr *) list_nth(apply->query->results, foreach_current_index(variable)))->variable;
		int counts = 0;

		foreach_ptr(GqlBinding, binding, grouping->bindings)
			counts += counted_variable(binding->expr) == variable;
		if (counts == folding->usage[variable->id].uses && declares(match, inner))
		{
			variables = lappend(variables, variable);
			folding->counted = lappend(folding->counted, inner);
		}
	}
	return variables;
}

/*
 * The weight comes out as a further result, null where nothing matched, and is counted instead of the
 * elements.
 */
static List *
fold_optional(GqlFolding *folding, List *before, GqlOp *apply, GqlOp *grouping)
{
	GqlQuery *query = apply->query;
	List *dropped = NIL;
	List *counted, *weights;
	GqlVariable *weight;
	GqlOp *bind;

	if (!query->returns_rows || query->ops == NIL || ((GqlOp *) linitial(query->ops))->kind != GQL_MATCH)
		return NIL;
	foreach_ptr(GqlOp, op, query->ops)
	{
		if (!passes_weights(op))
			return NIL;
	}
	counted = results_only_counted(folding, apply, grouping);
	weights = fold_at(folding, before, query->ops, 0, list_length(query->ops), &dropped);
	if (weights == NIL)
		return NIL;

	bind = gql_new_op(GQL_BIND);
	bind->expr = product_of(weights);
	bind->variable = gql_new_variable(folding->statement, "weight", GQL_T_INT, 0);
	weight = gql_new_variable(folding->statement, "weight", GQL_T_INT, 0);
	query->ops = lappend(list_difference_ptr(query->ops, dropped), bind);
	query->results = lappend(query->results, gql_variable_expr(bind->variable));
	apply->variables = lappend(apply->variables, weight);
	foreach_ptr(GqlBinding, binding, grouping->bindings)
	{
		if (list_member_ptr(counted, counted_variable(binding->expr)))
			binding->expr->args = list_make1(gql_variable_expr(weight));
	}
	return list_make1(gql_new_expr(GQL_EXPR_COALESCE, GQL_T_INT,
								   list_make2(gql_variable_expr(weight), gql_const_expr(gql_int(1))), -1));
}

static void
weigh_aggregate(GqlFolding *folding, List *ops, int end, List **dropped)
{
	GqlOp *grouping = list_nth(ops, end);
	List *weights = NIL;
	List *postponed = NIL; /* until it is known whether a MATCH before them takes them in */

	folding->grouping = grouping;
	for (int i = end - 1; i >= 0 && passes_weights(list_nth(ops, i)); i--)
	{
		GqlOp *op = list_nth(ops, i);

		CHECK_FOR_INTERRUPTS();
		if (op->kind == GQL_MATCH)
			weights = list_concat(weights, fold_plain(folding, ops, i, end, dropped));
		else if (gql_only_repeats_rows(op))
			postponed = lappend(postponed, op);
		else if (op->kind == GQL_APPLY)
			weights = list_concat(
				weights,
				fold_optional(folding, list_difference_ptr(list_truncate(list_copy(ops), i), *dropped), op,
							  grouping));
	}
	foreach_ptr(GqlOp, op, list_difference_ptr(postponed, *dropped))
		weights = list_concat(weights, fold_optional(folding, NIL, op, grouping));
	foreach_ptr(GqlBinding, binding, grouping->bindings)
	{
		if (binding->expr->aggregate <= GQL_AGG_AVG && !binding->expr->distinct)
			binding->expr->weight = product_of(weights);
	}
}

List *
gql_weigh_aggregates(GqlFolding *folding, List *ops)
{
	List *dropped = NIL;

	foreach_ptr(GqlOp, op, ops)
	{
		if (op->kind == GQL_AGGREGATE && (op->args != NIL || op->bindings != NIL) && takes_weights(op))
			weigh_aggregate(folding, ops, foreach_current_index(op), &dropped);
	}
	return list_difference_ptr(ops, dropped);
}
