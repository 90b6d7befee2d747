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
	bool creates;
	bool affected;
} Reading;

static bool
may_change(const GqlUpdate *change, const GqlExpr *read)
{
	bool of_labels = change->kind == GQL_CHANGE_ADD_LABELS || change->kind == GQL_CHANGE_REMOVE_LABELS;

	if (read->kind == GQL_EXPR_SUBQUERY || read->kind == GQL_EXPR_LABEL_TEST)
		return of_labels;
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
		gql_is_call(expr, "nodes") || gql_is_call(expr, "relationships") || gql_is_size(expr) ||
		expr->kind == GQL_EXPR_AGGREGATE ||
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

/* Whether it reads no property but through its expressions. */
static bool
is_plain(const GqlQuery *query)
{
	foreach_ptr(GqlOp, op, query->ops)
	{
		if (op->query != NULL || op->kind == GQL_PROCEDURE || op->csv != NULL)
			return false;
	}
	return query->operands == NIL;
}

static bool
look_at_read(GqlExpr **place, void *context)
{
	Reading *reading = context;

	reading->affected |= (*place)->function != NULL && ((*place)->function->flags & GQL_FN_VOLATILE);
	if (may_read_graph(*place))
	{
		reading->affected |=
			reading->deletes || ((*place)->query != NULL && (reading->creates || !is_plain((*place)->query)));
		foreach_ptr(GqlUpdate, change, reading->changes)
			reading->affected |= may_change(change, *place);
	}
	return !reading->affected;
}

/*
 * SET x.k = coalesce(x.k, v) leaves nothing for the same row to do again, unless another change is to that
 * key.  Returns the change without that read, or itself.
 */
static GqlUpdate *
without_own_value(GqlUpdate *change, List *changes)
{
	GqlExpr *old = change->kind == GQL_CHANGE_PROPERTY && change->value != NULL &&
						   change->value->kind == GQL_EXPR_COALESCE
					   ? gql_arg(change->value, 0)
					   : NULL;
	GqlUpdate *rest;

	if (old == NULL || old->kind != GQL_EXPR_PROPERTY || change->key->kind != GQL_EXPR_CONST ||
		change->key->kinds != GQL_T_STRING || !gql_exprs_equal(gql_arg(old, 0), change->target))
		return change;
	foreach_ptr(GqlUpdate, other, changes)
	{
		if (may_change(other, old) != (other == change))
			return change;
	}
	rest = palloc_object(GqlUpdate);
	*rest = *change;
	rest->value = gql_list_expr(list_copy_tail(change->value->args, 1));
	return rest;
}

/*
 * A row that comes again may match what other rows have created since, unless that is one element with the
 * same keys for all.  It does not match its own with a value that does not equal itself, such as NaN.
 */
static bool
matches_the_same(const GqlOp *op, const GqlCreation *creation)
{
	foreach_ptr(GqlBinding, binding, op->bindings)
	{
		if (binding->expr->kinds & ~(GQL_T_INT | GQL_T_BOOL | GQL_T_STRING))
			return false;
	}
	if (creation->source != NULL)
		return list_length(op->creations) == 1 && op->bindings == NIL;
	return list_length(op->creations) == 1 &&
		   (creation->labels == NULL || creation->labels->kind == GQL_EXPR_CONST) &&
		   (creation->properties == NULL || creation->properties->kind == GQL_EXPR_MAP);
}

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
		if (usage[creation->variable->id].uses > 0 && !matches_the_same(op, creation))
			return false;
	}
	return op->updates == NIL;
}

bool
gql_write_ignores_repeats(GqlOp *op, const GqlUsage *usage)
{
	Reading reading = {op->kind == GQL_MERGE ? op->on_create : op->updates, op->kind == GQL_DELETE,
					   op->kind == GQL_MERGE};
	GqlOp reads = *op;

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
	reads.on_create = reads.updates = NIL;
	foreach_ptr(GqlUpdate, change, op->updates)
		reads.updates = lappend(reads.updates, without_own_value(change, op->updates));
	gql_walk_op(&reads, look_at_read, &reading);
	return !reading.affected;
}
