/*
 * alternatives.c
 *	  Matches a pattern once for each operand of an OR, if each gives it a place to start from.
 *
 * A branch leaves out the rows that pass an operand before its own, so UNION ALL gives each match once.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/conditions/conditions.h"

/* The planner finds one element by several of its properties at once. */
static bool
compares_property(GqlExpr *condition, const GqlVariable *element)
{
	check_stack_depth();
	foreach_ptr(GqlExpr, arg, condition->args)
	{
		if (gql_is_operator(condition, GQL_OP_AND)
				? compares_property(arg, element)
				: condition->kind == GQL_EXPR_OPERATOR &&
					  ((condition->op >= GQL_OP_EQ && condition->op <= GQL_OP_GE) ||
					   condition->op == GQL_OP_IN) &&
					  arg->kind == GQL_EXPR_PROPERTY && gql_arg(arg, 0)->variable == element)
			return true;
	}
	return false;
}

/* The position of the first MATCH to be copied, or -1 if the condition is best left as it is. */
static int
first_to_copy(const GqlSite *site, GqlExpr *condition)
{
	GqlVariable *known = NULL;
	List *gates = NIL;
	bool one_scan = true;
	int first = site->position;

	foreach_ptr(GqlExpr, operand, condition->args)
	{
		GqlVariable *start = gql_only_start_in(site, operand);
		Bitmapset *part;

		start = start != NULL ? start : gql_only_range_in(site, operand);
		part = start != NULL ? gql_connected_to(site, start) : NULL;
		if (start == NULL)
			gates = list_concat(gates, gql_variables_of(operand));
		one_scan &= start != NULL && (known == NULL || start == known) && compares_property(operand, start);
		known = start != NULL ? start : known;
		for (int i = 0; start != NULL && i < first; i++)
		{
			GqlOp *op = gql_op_at(site, i);

			foreach_ptr(GqlVariable, variable, op->kind == GQL_MATCH ? gql_variables_defined_by(op) : NIL)
			{
				if (bms_is_member(variable->id, part))
					first = Min(first, i);
			}
		}
	}

	/* An operand such as $x IS NULL needs no start, as its branch is run only if it holds. */
	foreach_ptr(GqlVariable, variable, gates)
	{
		if (gql_origin(site, variable) >= first)
			return -1;
	}
	return known == NULL || one_scan ? -1 : first;
}

/* Two branches might choose different paths between the same ends, of which the condition passes both. */
static bool
can_copy(List *ops, GqlExpr *condition)
{
	bool only_ends = true;

	foreach_ptr(GqlVariable, variable, gql_variables_of(condition))
		only_ends &= variable->kinds == GQL_T_VERTEX;
	foreach_ptr(GqlOp, op, ops)
	{
		if (!gql_only_matches(op) || op->kind == GQL_APPLY)
			return false;
		foreach_ptr(GqlMatchSearch, search, op->kind == GQL_MATCH ? op->match->searches : NIL)
		{
			if (search->spec.selector != GQL_SELECT_ALL && (!only_ends || search->spec.outputs != NIL))
				return false;
		}
	}
	return true;
}

/* Those that the operations define, and that are used from "end" on. */
static List *
exports_of(const GqlSite *site, List *ops, int end)
{
	GqlQuery rest = {.ops = list_copy_tail(site->query->ops, end), .results = site->query->results};
	Bitmapset *used = NULL;
	List *exports = NIL;

	gql_walk_query(&rest, gql_note_variable, &used);
	foreach_ptr(GqlOp, op, ops)
	{
		foreach_ptr(GqlVariable, variable, gql_variables_defined_by(op))
		{
			if (bms_is_member(variable->id, used))
				exports = lappend(exports, variable);
		}
	}
	return exports;
}

static GqlQuery *
new_query(GqlQueryKind kind)
{
	GqlQuery *query = palloc0_object(GqlQuery);

	query->kind = kind;
	query->returns_rows = true;
	return query;
}

static GqlOp *
new_apply(GqlQuery *query, List *variables)
{
	GqlOp *apply = gql_new_op(GQL_APPLY);

	apply->query = query;
	apply->variables = variables;
	return apply;
}

/* "place" is the position of the OR among the operations. */
static GqlQuery *
new_branch(GqlStatement *statement, List *ops, int place, int number, List *exports)
{
	GqlQuery *branch = new_query(GQL_QUERY_LINEAR);
	GqlCopier copier = {statement};
	GqlOp *filter;
	List *operands;

	branch->ops = gql_copy_ops(&copier, ops);
	filter = list_nth(branch->ops, place);
	operands = filter->expr->args;
	filter->expr = list_nth(operands, number);
	for (int i = 0; i < number; i++)
		branch->ops = list_insert_nth(branch->ops, place + i,
									  gql_filter_op(gql_negation(gql_predicate_expr(
										  GQL_OP_IS_TRUE, list_make1(list_nth(operands, i))))));
	foreach_ptr(GqlVariable, variable, exports)
		branch->results = lappend(branch->results, gql_copy_expr(&copier, gql_variable_expr(variable)));
	return branch;
}

/* As the binder does for CALL { ... UNION ALL ... }, it makes the union the only operation of a subquery. */
static List *
split(const GqlSite *site, int first, List *ops)
{
	GqlStatement *statement = site->normalizer->statement;
	List *exports = exports_of(site, ops, first + list_length(ops));
	GqlQuery *all = new_query(GQL_QUERY_UNION);
	GqlQuery *around = new_query(GQL_QUERY_LINEAR);
	List *columns = NIL;

	all->all = true;
	for (int i = 0; i < list_length(gql_op_at(site, site->position)->expr->args); i++)
		all->operands =
			lappend(all->operands, new_branch(statement, ops, site->position - first, i, exports));
	foreach_ptr(GqlVariable, variable, exports)
	{
		columns =
			lappend(columns, gql_new_variable(statement, variable->name, variable->kinds, variable->items));
		around->results = lappend(around->results, gql_variable_expr(llast(columns)));
	}
	around->ops = list_make1(new_apply(all, columns));
	site->query->ops = list_difference_ptr(site->query->ops, ops);
	gql_insert_op(site, first, new_apply(around, exports));
	site->normalizer->branches -= list_length(all->operands);
	return all->operands;
}

/* An OR, or x IN [a, b] as one if it is not x that it finds.  Else NULL. */
static GqlExpr *
alternatives_of(const GqlSite *site, GqlExpr *condition)
{
	GqlCopier copier = {site->normalizer->statement};
	List *operands = NIL;

	if (gql_is_operator(condition, GQL_OP_OR))
		return condition;
	if (!gql_is_operator(condition, GQL_OP_IN) || gql_arg(condition, 1)->kind != GQL_EXPR_LIST ||
		!gql_is_harmless(condition) || gql_only_start_in(site, condition) != NULL)
		return NULL;
	foreach_ptr(GqlExpr, item, gql_arg(condition, 1)->args)
		operands = lappend(
			operands,
			gql_predicate_expr(GQL_OP_EQ, list_make2(item, gql_copy_expr(&copier, gql_arg(condition, 0)))));
	return gql_predicate_expr(GQL_OP_OR, operands);
}

/* A write cannot test a row of the union again, so where another transaction has changed one, it restarts. */
List *
gql_split_alternatives(GqlNormalizer *normalizer, GqlQuery *query)
{
	List *branches = NIL;

	for (GqlSite site = {normalizer, query}; site.position < list_length(query->ops); site.position++)
	{
		GqlOp *op = gql_op_at(&site, site.position);
		GqlExpr *either = op->kind == GQL_FILTER ? alternatives_of(&site, op->expr) : NULL;
		int first;
		List *ops;

		if (either == NULL || list_length(either->args) > normalizer->branches ||
			(first = first_to_copy(&site, either)) < 0)
			continue;
		ops = list_truncate(list_copy_tail(query->ops, first),
							gql_end_of_conditions(&site, site.position) - first);
		while (((GqlOp *) llast(ops))->kind == GQL_BIND)
			ops = list_delete_last(ops);
		if (!can_copy(ops, op->expr))
			continue;
		op->expr = either;
		branches = list_concat(branches, split(&site, first, ops));
		site.position = first;
	}
	return branches;
}
