/*
 * bind_let.c
 *	  Binds LET and UNWIND, which add variables, and group the rows if they hold an aggregate.
 *
 * Such a grouping is by the variables that are used later.  Which those are is not known yet, so the
 * operation lists all candidates, and the planner drops the unused ones.
 */
#include "postgres.h"

#include "binder/binder.h"

typedef struct LetGrouping
{
	GqlBinder *binder;
	GqlOp *op;
	List *results; /* GqlVariable: those computed after the grouping */
} LetGrouping;

static bool
extract_aggregate(GqlExpr **place, void *context)
{
	LetGrouping *grouping = context;

	if ((*place)->kind != GQL_EXPR_AGGREGATE)
		return (*place)->kind != GQL_EXPR_SUBQUERY;
	foreach_ptr(GqlVariable, variable, gql_variables_of(*place))
	{
		if (list_member_ptr(grouping->results, variable))
			gql_bind_error(
				grouping->binder, ERRCODE_GROUPING_ERROR, (*place)->location,
				errmsg("aggregates cannot be nested"),
				errdetail("Variable \"%s\" is itself computed from an aggregate.", variable->name));
	}
	*place = gql_variable_expr(gql_add_aggregate(grouping->binder, grouping->op, *place));
	return false;
}

static GqlExpr *
bind_with_aggregates(GqlBinder *binder, const GqlAstExpr *ast)
{
	GqlBinder inner = *binder;

	inner.allow_aggregates = true;
	inner.in_projection = true;
	return gql_bind_expr(&inner, ast);
}

static void
emit_grouping(LetGrouping *grouping)
{
	GqlBinder *binder = grouping->binder;
	GqlOp *op = grouping->op;

	if (op->bindings == NIL)
		return;
	op->keys_if_used = true;
	foreach_ptr(GqlScopeEntry, entry, binder->scope->entries)
	{
		if (!list_member_ptr(grouping->results, entry->expr->variable))
			op->args = lappend(op->args, gql_variable_expr(entry->expr->variable));
	}
	if (binder->path_list != NULL)
		op->args = lappend(op->args, gql_variable_expr(binder->path_list));
	binder->first_path = NULL;
	gql_emit_op(binder, op);
}

static bool
needs_groups(LetGrouping *grouping, GqlExpr *expr)
{
	if (gql_contains_kind(expr, GQL_EXPR_AGGREGATE))
		return true;
	if (grouping->results == NIL)
		return false;
	foreach_ptr(GqlVariable, variable, gql_variables_of(expr))
	{
		if (list_member_ptr(grouping->results, variable))
			return true;
	}
	return false;
}

/* The items of a run of LET clauses. */
void
gql_bind_lets(GqlBinder *binder, List *items)
{
	LetGrouping grouping = {binder, gql_new_op(GQL_AGGREGATE), NIL};
	List *after = NIL;

	foreach_ptr(GqlAstItem, item, items)
	{
		GqlExpr *expr = bind_with_aggregates(binder, item->expr);
		GqlVariable *variable;

		gql_check_undeclared(binder, item->name);
		if (needs_groups(&grouping, expr))
		{
			grouping.op->location = item->expr->location;
			gql_walk_expr(&expr, extract_aggregate, &grouping);
			variable = gql_new_variable(binder->statement, item->name.text, expr->kinds, expr->items);
			variable->let_aggregate = true;
			grouping.results = lappend(grouping.results, variable);
			after = lappend(after, gql_new_binding(variable, expr));
		}
		else
		{
			gql_extract_ranks(binder, &expr);
			variable = gql_emit_bind(binder, item->name.text, expr);
		}
		gql_scope_set(binder->scope, item->name.text, gql_variable_expr(variable));
	}
	emit_grouping(&grouping);
	foreach_ptr(GqlBinding, binding, after)
	{
		GqlOp *op;

		gql_extract_ranks(binder, &binding->expr);
		op = gql_emit(binder, GQL_BIND);
		op->variable = binding->variable;
		op->expr = binding->expr;
	}
}

void
gql_bind_unwind(GqlBinder *binder, const GqlAstClause *clause)
{
	LetGrouping grouping = {binder, gql_new_op(GQL_AGGREGATE), NIL};
	GqlExpr *list = bind_with_aggregates(binder, clause->expr);
	GqlOp *op;

	grouping.op->location = clause->expr->location;
	gql_walk_expr(&list, extract_aggregate, &grouping);
	emit_grouping(&grouping);
	gql_extract_ranks(binder, &list);

	op = gql_emit(binder, GQL_UNWIND);
	op->expr = list;
	op->csv = clause->csv;
	if (op->csv == NULL)
		op->variable =
			gql_declare(binder, clause->name, gql_item_kinds(list) | (list->kinds & ~GQL_T_LIST), GQL_T_ANY);
	else
		op->variable =
			gql_declare(binder, clause->name, op->csv->headers ? GQL_T_MAP : GQL_T_LIST, GQL_T_STRING);
	if (clause->ordinal.text != NULL)
	{
		GqlExpr *number;

		gql_check_undeclared(binder, clause->ordinal);
		op->ordinal = gql_new_variable(binder->statement, "ordinal", GQL_T_INT, 0);
		number = gql_predicate_expr(GQL_OP_ADD, list_make2(gql_variable_expr(op->ordinal),
														   gql_const_expr(gql_int(clause->ordinal_base))));
		number->kinds = GQL_T_INT;
		gql_scope_set(binder->scope, clause->ordinal.text,
					  gql_variable_expr(gql_emit_bind(binder, clause->ordinal.text, number)));
	}
}
