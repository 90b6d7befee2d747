/*
 * aggregated.c
 *	  Finds the condition in count(CASE WHEN c THEN 1 END) and its like, where one group takes all rows.
 *
 * The rows that no aggregate takes can be dropped before.  With keys they could not, as each may make a
 * group.  So can those that add 0 to a sum, which then gets one 0 if there is any such row: a sum of nothing
 * is null.
 */
#include "postgres.h"

#include "optimizer/conditions/conditions.h"

static bool
is_null(const GqlExpr *value)
{
	return value->kind == GQL_EXPR_CONST && value->kinds == GQL_T_NULL;
}

static bool
is_zero(const GqlExpr *value)
{
	return value->kind == GQL_EXPR_CONST && value->kinds == GQL_T_INT && gql_as_int(value->value) == 0;
}

/* A copy of the CASE that an aggregate takes, or NULL. */
static GqlExpr *
choice_of(const GqlSite *site, const GqlExpr *aggregate)
{
	GqlExpr *choice = list_length(aggregate->args) == 1 ? gql_arg(aggregate, 0) : NULL;

	while (choice != NULL && gql_alias_of(site, choice) != NULL)
		choice = gql_alias_of(site, choice);
	if (choice == NULL || (choice->kind != GQL_EXPR_CASE && choice->kind != GQL_EXPR_LET))
		return NULL;
	choice = gql_respell(site, gql_copy_expr(&(GqlCopier){site->normalizer->statement}, choice));
	return choice->kind == GQL_EXPR_CASE ? choice : NULL;
}

/* A row that passes none of them gives what the ELSE does.  NIL if they cannot be tested apart. */
static List *
conditions_of(const GqlExpr *choice)
{
	List *conditions = NIL;

	for (int i = 0; i + 1 < list_length(choice->args); i += 2)
	{
		if (gql_arg(choice, i)->kinds != GQL_T_BOOL || !gql_is_harmless(gql_arg(choice, i)))
			return NIL;
		conditions = lappend(conditions, gql_arg(choice, i));
	}
	return conditions;
}

/* Any other condition would only be tested twice. */
static bool
narrows_pattern(const GqlSite *site, GqlExpr *condition)
{
	foreach_ptr(GqlExpr, operand,
				gql_is_operator(condition, GQL_OP_OR) ? condition->args : list_make1(condition))
	{
		if (operand->kind != GQL_EXPR_LABEL_TEST && gql_only_start_in(site, operand) == NULL &&
			gql_only_range_in(site, operand) == NULL)
			return false;
	}
	return true;
}

static bool
passes_whole_tables(GqlStatement *statement)
{
	foreach_ptr(GqlQuery, query, gql_queries_in(statement->query))
	{
		foreach_ptr(GqlOp, op, query->ops)
		{
			if (op->whole_table)
				return true;
		}
	}
	return false;
}

/*
 * Whether some row before the site fails a condition, for use after the grouping.  NULL if that cannot be
 * asked.
 */
static GqlExpr *
some_row_fails(const GqlSite *site, GqlExpr *condition)
{
	GqlCopier copier = {site->normalizer->statement};
	List *ops = list_truncate(list_copy(site->query->ops), site->position);
	GqlExpr *exists;

	if (copier.statement->order_kept || site->normalizer->branches < 1 || !gql_all_only_match(ops) ||
		passes_whole_tables(copier.statement))
		return NULL;
	ops =
		lappend(ops, gql_filter_op(gql_negation(gql_predicate_expr(GQL_OP_IS_TRUE, list_make1(condition)))));
	site->normalizer->branches--;
	exists = gql_exists_expr(gql_copy_ops(&copier, ops));
	return copier.inputs == NIL ? exists : NULL;
}

static void
bind_after(const GqlSite *site, GqlVariable *variable, GqlExpr *expr)
{
	GqlOp *bind = gql_new_op(GQL_BIND);

	bind->variable = variable;
	bind->expr = expr;
	gql_insert_op(site, site->position + 1, bind);
}

/* To add the 0 still fails for a sum of durations. */
static void
add_zeros(const GqlSite *site, List *sums, GqlExpr *has_dropped)
{
	GqlStatement *statement = site->normalizer->statement;
	GqlVariable *dropped = gql_new_variable(statement, "dropped", GQL_T_BOOL, GQL_T_ANY);

	foreach_ptr(GqlBinding, sum, sums)
	{
		GqlVariable *whole = sum->variable;
		GqlVariable *part = sum->variable =
			gql_new_variable(statement, whole->name, whole->kinds, whole->items);
		GqlExpr *more =
			gql_predicate_expr(GQL_OP_ADD, list_make2(gql_variable_expr(part), gql_const_expr(gql_int(0))));

		more->kinds = whole->kinds;
		more =
			gql_new_expr(GQL_EXPR_COALESCE, whole->kinds, list_make2(more, gql_const_expr(gql_int(0))), -1);
		bind_after(site, whole,
				   gql_new_expr(GQL_EXPR_CASE, whole->kinds,
								list_make3(gql_variable_expr(dropped), more, gql_variable_expr(part)), -1));
	}
	bind_after(site, dropped, has_dropped);
}

/* Returns whether it has added a condition before the grouping. */
static bool
filter_rows(const GqlSite *site, const GqlOp *grouping)
{
	List *operands = NIL, *sums = NIL;
	GqlExpr *any, *has_dropped = NULL;

	foreach_ptr(GqlBinding, binding, grouping->bindings)
	{
		GqlExpr *choice = choice_of(site, binding->expr);
		List *conditions = choice != NULL ? conditions_of(choice) : NIL;

		if (conditions == NIL)
			return false;
		if (binding->expr->aggregate == GQL_AGG_SUM && is_zero(llast(choice->args)))
			sums = lappend(sums, binding);
		else if (!is_null(llast(choice->args)))
			return false;
		operands = list_concat(operands, conditions);
	}
	any = gql_respell(site, gql_predicate_expr(GQL_OP_OR, operands));
	if (!narrows_pattern(site, any) || (sums != NIL && (has_dropped = some_row_fails(site, any)) == NULL))
		return false;
	if (sums != NIL)
		add_zeros(site, sums, has_dropped);
	gql_insert_op(site, site->position, gql_filter_op(any));
	return true;
}

void
gql_filter_for_aggregates(GqlNormalizer *normalizer, GqlQuery *query)
{
	for (GqlSite site = {normalizer, query}; site.position < list_length(query->ops); site.position++)
	{
		GqlOp *op = gql_op_at(&site, site.position);

		if (op->kind == GQL_AGGREGATE && op->args == NIL && op->bindings != NIL && filter_rows(&site, op))
			site.position++;
	}
}
