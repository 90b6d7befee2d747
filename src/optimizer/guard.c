/*
 * guard.c
 *	  Keeps a condition from failing on a row that an earlier condition was written to keep from it.
 *
 * PostgreSQL tests the cheapest condition first.  That is harmless for a plain guard, as in "x <> 0 AND 1 / x
 * > 0", but not for "valueType(x) STARTS WITH 'STRING' AND size(x) > 3".  So an operation that may fail on a
 * value becomes CASE WHEN guard THEN operation END, where an earlier, dearer condition looks at the same
 * value and at no other variable.  Only the operation is wrapped: the comparison around it can still join and
 * use an index.
 */
#include "postgres.h"

#include "optimizer/passes.h"

/* How many earlier conditions are looked at, and how large, which keeps the cost linear. */
#define MAX_GUARDS 8
#define MAX_GUARD_SIZE 40

typedef struct PartSearch
{
	const GqlExpr *wanted;
	bool found;
} PartSearch;

static bool
look_for_part(GqlExpr **place, void *context)
{
	PartSearch *search = context;

	search->found |= gql_exprs_equal(*place, search->wanted);
	return !search->found;
}

static bool
has_part(GqlExpr *expr, const GqlExpr *part)
{
	PartSearch search = {part, false};

	gql_walk_expr(&expr, look_for_part, &search);
	return search.found;
}

static bool
count_part(GqlExpr **place, void *size)
{
	return ++*(int *) size <= MAX_GUARD_SIZE;
}

/* A guard is lowered twice, which a subquery cannot be, and must give the same both times. */
static bool
is_dear_guard(GqlExpr *condition)
{
	int size = 0;

	gql_walk_expr(&condition, count_part, &size);
	if (size > MAX_GUARD_SIZE || gql_contains_kind(condition, GQL_EXPR_SUBQUERY) ||
		gql_is_volatile(condition) || gql_is_word_test(condition))
		return false;
	for (GqlExprKind kind = GQL_EXPR_LET; kind <= GQL_EXPR_REDUCE; kind++)
	{
		if (gql_contains_kind(condition, kind))
			return true;
	}
	return gql_contains_kind(condition, GQL_EXPR_FUNCTION) || gql_contains_kind(condition, GQL_EXPR_CASE);
}

static bool
may_fail_on(const GqlExpr *operation, const GqlExpr *operand, int position)
{
	if (operand->kind != GQL_EXPR_VARIABLE && operand->kind != GQL_EXPR_PROPERTY)
		return false;
	if (operation->kind == GQL_EXPR_FUNCTION)
		return (operand->kinds & ~gql_function_argument(operation->function, position)) != 0 &&
			   !gql_is_word_test(operation);
	return operation->kind == GQL_EXPR_CAST || (operation->kind == GQL_EXPR_OPERATOR &&
												operation->op >= GQL_OP_ADD && operation->op <= GQL_OP_PLUS);
}

static bool
forget_local(GqlExpr **place, void *context)
{
	List **variables = context;

	if ((*place)->kind != GQL_EXPR_VARIABLE)
		*variables = list_delete_ptr(list_delete_ptr(*variables, (*place)->variable), (*place)->accumulator);
	return true;
}

static List *
free_variables(GqlExpr *expr)
{
	List *variables = gql_variables_of(expr);

	gql_walk_expr(&expr, forget_local, &variables);
	return variables;
}

/* A guard that does the operation itself has nothing to keep from it. */
static bool
protects(GqlExpr *guard, GqlExpr *operation)
{
	foreach_ptr(GqlExpr, operand, operation->args)
	{
		if (may_fail_on(operation, operand, foreach_current_index(operand)) && has_part(guard, operand))
			return !has_part(guard, operation) &&
				   list_difference_ptr(free_variables(guard), gql_variables_of(operation)) == NIL;
	}
	return false;
}

typedef struct Guarding
{
	List *guards;
	bool changed;
} Guarding;

static bool
guard_operation(GqlExpr **place, void *context)
{
	Guarding *guarding = context;
	GqlExpr *operation = *place;

	if (operation->kind == GQL_EXPR_SUBQUERY)
		return false;
	foreach_ptr(GqlExpr, guard, guarding->guards)
	{
		if (!protects(guard, operation))
			continue;
		*place = gql_new_expr(GQL_EXPR_CASE, operation->kinds,
							  list_make3(guard, *place, gql_const_expr(gql_null())), operation->location);
		(*place)->items = operation->items;
		guarding->changed = true;
	}
	return *place == operation;
}

/* A guard comes to stand in two places, so no later pass may change expressions. */
List *
gql_guard_conditions(List *ops, void *context)
{
	Guarding guarding = {NIL, false};

	foreach_ptr(GqlOp, op, ops)
	{
		if (op->kind != GQL_FILTER && op->kind != GQL_BIND && op->kind != GQL_MATCH)
			guarding.guards = NIL;
		if (op->kind != GQL_FILTER)
			continue;
		guarding.changed = false;
		if (guarding.guards != NIL)
			gql_walk_expr(&op->expr, guard_operation, &guarding);

		/* Guards inside guards would double the size of each further condition. */
		if (!guarding.changed && list_length(guarding.guards) < MAX_GUARDS && is_dear_guard(op->expr))
			guarding.guards = lappend(guarding.guards, op->expr);
	}
	return ops;
}
