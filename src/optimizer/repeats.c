/*
 * repeats.c
 *	  Tells the aggregates and writes to which a repeated row makes no difference.
 *
 * A change may be repeated if it reads nothing that its clause changes: the second time it finds the same
 * values, and puts them in the same places.
 */
#include "postgres.h"

#include "optimizer/passes.h"

bool
gql_ignores_repeats(const GqlExpr *aggregate)
{
	return aggregate->distinct || aggregate->aggregate == GQL_AGG_MIN || aggregate->aggregate == GQL_AGG_MAX;
}

typedef struct Reading
{
	List *changes; /* GqlUpdate */
	bool deletes;
	bool affected;
} Reading;

static bool
may_change(const GqlUpdate *change, const GqlExpr *read)
{
	bool of_labels = change->kind == GQL_CHANGE_ADD_LABELS || change->kind == GQL_CHANGE_REMOVE_LABELS;

	if (read->kind != GQL_EXPR_PROPERTY)
		return true;
	if (change->kind != GQL_CHANGE_PROPERTY)
		return !of_labels;
	return change->key->kind != GQL_EXPR_CONST || change->key->kinds != GQL_T_STRING ||
		   strcmp(gql_as_cstring(change->key->value), read->name) == 0;
}

/* Whatever is given an element may look into it, or into one that a list or a map holds. */
static bool
may_read_graph(const GqlExpr *expr)
{
	if (expr->kind == GQL_EXPR_SUBQUERY)
		return true;
	if (expr->kind == GQL_EXPR_LIST || expr->kind == GQL_EXPR_MAP || gql_is_call(expr, "id") ||
		gql_is_call(expr, "nodes") || gql_is_call(expr, "relationships") ||
		(expr->kind == GQL_EXPR_OPERATOR && expr->op != GQL_OP_INDEX && expr->op != GQL_OP_CONCAT))
		return false;
	foreach_ptr(GqlExpr, arg, expr->args)
	{
		if ((arg->kinds & (GQL_T_ELEMENT | GQL_T_PATH | GQL_T_LIST | GQL_T_MAP)) &&
			gql_variables_of(arg) != NIL)
			return true;
	}
	return false;
}

static bool
look_at_read(GqlExpr **place, void *context)
{
	Reading *reading = context;

	reading->affected |= (*place)->function != NULL && ((*place)->function->flags & GQL_FN_VOLATILE);
	if (may_read_graph(*place))
	{
		reading->affected |= reading->deletes || (*place)->kind == GQL_EXPR_SUBQUERY;
		foreach_ptr(GqlUpdate, change, reading->changes)
			reading->affected |= may_change(change, *place);
	}
	return !reading->affected;
}

/* A row that comes again may match what other rows have created since, unless that is just one bare edge. */
static bool
merge_ignores_repeats(const GqlOp *op, const GqlUsage *usage)
{
	foreach_ptr(GqlUpdate, change, op->on_create)
	{
		if (change->kind != GQL_CHANGE_PROPERTY)
			return false;
	}
	foreach_ptr(GqlCreation, creation, op->creations)
	{
		if (usage[creation->variable->id].uses > 0 &&
			(list_length(op->creations) > 1 || creation->source == NULL || op->bindings != NIL))
			return false;
	}
	return op->updates == NIL;
}

bool
gql_write_ignores_repeats(GqlOp *op, const GqlUsage *usage)
{
	Reading reading = {op->kind == GQL_MERGE ? op->on_create : op->updates, op->kind == GQL_DELETE};

	if (op->kind == GQL_APPLY)
		return !op->query->returns_rows && list_length(op->query->ops) == 1 &&
			   ((GqlOp *) linitial(op->query->ops))->kind == GQL_SET &&
			   gql_write_ignores_repeats(linitial(op->query->ops), usage);
	if (op->kind == GQL_MERGE ? !merge_ignores_repeats(op, usage)
							  : op->kind != GQL_SET && op->kind != GQL_DELETE)
		return false;

	/* SET a = b reads all of b. */
	foreach_ptr(GqlUpdate, change, op->updates)
	{
		if ((change->kind == GQL_CHANGE_REPLACE || change->kind == GQL_CHANGE_MERGE) &&
			(change->value->kinds & GQL_T_ELEMENT) && gql_variables_of(change->value) != NIL)
			return false;
	}
	if (op->kind != GQL_MERGE)
		gql_walk_op(op, look_at_read, &reading);
	else
	{
		GqlOp pattern = *op;

		pattern.on_create = NIL;
		gql_walk_op(&pattern, look_at_read, &reading);
	}
	return !reading.affected;
}
