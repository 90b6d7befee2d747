/*
 * optional.c
 *	  Replaces an OPTIONAL MATCH with a MATCH if its null rows are dropped later, and with NOT EXISTS if only
 *	  those are kept.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/conditions/conditions.h"

/* Which rows of an optional clause get anywhere. */
typedef enum Kept
{
	KEEPS_ALL,
	KEEPS_MATCHES,
	KEEPS_NULLS
} Kept;

/* What is known of the variables after the clause. */
typedef struct Optional
{
	GqlSite site;
	List *nulls;     /* GqlVariable: null where it has no match */
	List *witnesses; /* those of them that are null only there */
	List *sizes;     /* counts and lists that are 0 or empty for just the groups without a match */
	List *empties;   /* those that are so for at least those groups */
	List *inputs;    /* the variables from before that it depends on */
} Optional;

static bool
is_among(const GqlExpr *expr, List *variables)
{
	while (expr != NULL && expr->kind == GQL_EXPR_NARROW)
		expr = gql_arg(expr, 0);
	return expr != NULL && expr->kind == GQL_EXPR_VARIABLE && list_member_ptr(variables, expr->variable);
}

static bool
is_item_of(const GqlExpr *expr, List *lists)
{
	int64 index;

	return is_among(gql_indexed_list(expr, &index), lists);
}

/* Whether an expression is null if these variables are. */
static bool
is_null_with(const GqlExpr *expr, List *nulls)
{
	bool by_any = expr->kind == GQL_EXPR_FUNCTION && !(expr->function->flags & GQL_FN_NULLS);
	bool by_first = expr->kind == GQL_EXPR_PROPERTY || expr->kind == GQL_EXPR_LABEL_TEST ||
					expr->kind == GQL_EXPR_QUANTIFIER || expr->kind == GQL_EXPR_COMPREHENSION ||
					gql_is_operator(expr, GQL_OP_INDEX);

	check_stack_depth();
	by_any |= expr->kind == GQL_EXPR_OPERATOR && expr->op >= GQL_OP_XOR && expr->op <= GQL_OP_REGEX &&
			  expr->op != GQL_OP_IN;
	if (gql_is_operator(expr, GQL_OP_IN))
		return is_null_with(gql_arg(expr, 1), nulls);
	foreach_ptr(GqlExpr, arg, expr->args)
	{
		if ((by_any || (by_first && foreach_current_index(arg) == 0)) && is_null_with(arg, nulls))
			return true;
	}
	return is_among(expr, nulls);
}

static bool
needs_one_of(const GqlOp *op, List *variables)
{
	foreach_ptr(GqlMatchVertex, vertex, op->kind == GQL_MATCH ? op->match->vertices : NIL)
	{
		if (is_among(vertex->bound, variables))
			return true;
	}
	foreach_ptr(GqlMatchEdge, edge, op->kind == GQL_MATCH ? op->match->edges : NIL)
	{
		if (is_among(edge->bound, variables))
			return true;
	}
	return op->kind == GQL_UNWIND && op->csv == NULL && is_null_with(op->expr, variables);
}

/* Whether a condition cannot be true if these variables are null. */
static bool
rejects(const GqlExpr *condition, List *nulls)
{
	check_stack_depth();
	if (gql_is_operator(condition, GQL_OP_AND) || gql_is_operator(condition, GQL_OP_OR))
	{
		bool by_any = condition->op == GQL_OP_AND;

		foreach_ptr(GqlExpr, operand, condition->args)
		{
			if (rejects(operand, nulls) == by_any)
				return by_any;
		}
		return !by_any;
	}
	if (gql_is_operator(condition, GQL_OP_NOT) && gql_is_operator(gql_arg(condition, 0), GQL_OP_IS_NULL))
		return is_null_with(gql_arg(gql_arg(condition, 0), 0), nulls);
	if (condition->query != NULL && condition->subquery == GQL_SUBQUERY_EXISTS)
		return condition->query->ops != NIL && gql_all_only_match(condition->query->ops) &&
			   needs_one_of(linitial(condition->query->ops), nulls);
	return is_null_with(condition, nulls) ||
		   (gql_is_operator(condition, GQL_OP_IN) && is_null_with(gql_arg(condition, 0), nulls));
}

static Kept
kept_by(const Optional *optional, GqlExpr *condition)
{
	const GqlExpr *counted;
	GqlRange range;

	check_stack_depth();
	foreach_ptr(GqlExpr, operand, gql_is_operator(condition, GQL_OP_AND) ? condition->args : NIL)
	{
		Kept kept = kept_by(optional, operand);

		if (kept != KEEPS_ALL)
			return kept;
	}
	if (rejects(condition, optional->nulls))
		return KEEPS_MATCHES;
	if (gql_is_operator(condition, GQL_OP_IS_NULL) && is_among(gql_arg(condition, 0), optional->witnesses))
		return KEEPS_NULLS;
	if ((gql_is_operator(condition, GQL_OP_IN) && is_among(gql_arg(condition, 1), optional->empties)) ||
		(condition->kind == GQL_EXPR_QUANTIFIER && condition->quantifier == GQL_QUANTIFIER_ANY &&
		 is_among(gql_arg(condition, 0), optional->empties)))
		return KEEPS_MATCHES;
	if (gql_is_operator(condition, GQL_OP_NOT) && gql_is_operator(gql_arg(condition, 0), GQL_OP_IS_NULL) &&
		is_item_of(gql_arg(gql_arg(condition, 0), 0), optional->empties))
		return KEEPS_MATCHES;
	if (!gql_as_range(&optional->site, condition, &range))
		return KEEPS_ALL;
	counted = gql_is_size(range.subject) ? gql_arg(range.subject, 0) : range.subject;
	if (range.low > 0 && (is_among(counted, optional->sizes) || is_among(counted, optional->empties)))
		return KEEPS_MATCHES;
	return range.high == 0 && range.low == 0 && is_among(counted, optional->sizes) ? KEEPS_NULLS : KEEPS_ALL;
}

/*
 * Whether a null row changes no group that has other rows.  If the rows had an order, it might give the group
 * its place.
 */
static bool
passes_over_nulls(const Optional *optional, const GqlOp *grouping)
{
	const GqlSite *site = &optional->site;

	foreach_ptr(GqlBinding, binding, grouping->bindings)
	{
		if (binding->expr->args == NIL || !is_null_with(gql_arg(binding->expr, 0), optional->nulls))
			return false;
	}
	return grouping->args == NIL ||
		   (site->query == site->normalizer->statement->query &&
			gql_all_only_match(list_truncate(list_copy(site->query->ops), site->position)));
}

static void
note_empty_groups(Optional *optional, const GqlOp *grouping)
{
	foreach_ptr(GqlBinding, binding, grouping->bindings)
	{
		GqlAggregate aggregate = binding->expr->aggregate;

		if (aggregate == GQL_AGG_COUNT || aggregate == GQL_AGG_COLLECT)
			optional->empties = lappend(optional->empties, binding->variable);
		else
			optional->nulls = lappend(optional->nulls, binding->variable);
	}
}

/* If the keys settle whether the clause matches, a group has only matches or only null rows. */
static void
note_grouping(Optional *optional, const GqlOp *grouping)
{
	List *keys = NIL;

	foreach_ptr(GqlExpr, key, grouping->args)
		keys = lappend(keys, key->variable);
	optional->sizes = NIL;
	foreach_ptr(GqlVariable, input, optional->inputs)
	{
		if (!list_member_ptr(keys, input) || (input->kinds & ~GQL_T_ELEMENT) != 0)
			return;
	}
	foreach_ptr(GqlBinding, binding, keys != NIL ? grouping->bindings : NIL)
	{
		GqlExpr *call = binding->expr;

		if ((call->aggregate == GQL_AGG_COUNT || call->aggregate == GQL_AGG_COLLECT) && call->args != NIL &&
			is_among(gql_arg(call, 0), optional->witnesses))
			optional->sizes = lappend(optional->sizes, binding->variable);
	}
}

static bool
is_always_bound(GqlQuery *query, GqlExpr *result)
{
	GqlSite end = {NULL, query, list_length(query->ops)};
	GqlOp *bind = gql_definition(&end, result, GQL_BIND);

	return gql_vertex_of(&end, result) != NULL || gql_edge_of(&end, result) != NULL ||
		   (bind != NULL && (gql_is_call(bind->expr, "$join_path") || gql_is_truth(bind->expr, true)));
}

/* The variables of the clause's own query have no definition around it. */
static List *
inputs_of(const GqlSite *site, GqlOp *apply)
{
	GqlCopier copier = {site->normalizer->statement};

	gql_copy_ops(&copier, apply->query->ops);
	return copier.inputs;
}

static Kept
kept_of(const GqlSite *site, GqlOp *apply)
{
	Optional optional = {*site, list_copy(apply->variables)};
	Kept kept = KEEPS_ALL;

	foreach_ptr(GqlVariable, variable, gql_only_matches(apply) ? apply->variables : NIL)
	{
		if (is_always_bound(apply->query, list_nth(apply->query->results, foreach_current_index(variable))))
			optional.witnesses = lappend(optional.witnesses, variable);
	}
	for (int i = site->position + 1; i < list_length(site->query->ops) && kept == KEEPS_ALL; i++)
	{
		GqlOp *op = gql_op_at(site, i);

		optional.site.position = i;
		if (!gql_lets_conditions_pass(op))
			break;
		if (op->kind == GQL_FILTER)
			kept = kept_by(&optional, op->expr = gql_respell_condition(&optional.site, op->expr));
		else if (op->kind == GQL_BIND &&
				 (is_null_with(op->expr, optional.nulls) || is_item_of(op->expr, optional.empties)))
			optional.nulls = lappend(optional.nulls, op->variable);
		else if (op->kind == GQL_AGGREGATE)
		{
			bool ignores = passes_over_nulls(&optional, op);

			if (ignores && op->args == NIL)
				return KEEPS_MATCHES;
			if (ignores)
				note_empty_groups(&optional, op);
			optional.inputs = optional.witnesses != NIL ? inputs_of(site, apply) : NIL;
			note_grouping(&optional, op);
		}
		else if (needs_one_of(op, optional.nulls) ||
				 (op->kind == GQL_UNWIND && is_among(op->expr, optional.empties)))
			kept = KEEPS_MATCHES;
	}
	return kept;
}

static void
replace_with_absence(const GqlSite *site, GqlOp *apply)
{
	lfirst(list_nth_cell(site->query->ops, site->position)) =
		gql_filter_op(gql_negation(gql_exists_expr(apply->query->ops)));
	foreach_ptr(GqlVariable, variable, apply->variables)
	{
		GqlOp *bind = gql_new_op(GQL_BIND);

		bind->variable = variable;
		bind->expr = gql_const_expr(gql_null());
		gql_insert_op(site, site->position + 1, bind);
	}
}

/* Puts a subquery's operations in its place, where the conditions after it can reach them. */
static void
merge_subquery(const GqlSite *site, GqlOp *apply)
{
	site->query->ops = list_delete_nth_cell(site->query->ops, site->position);
	foreach_ptr(GqlVariable, variable, apply->variables)
		gql_rename_from(
			site->query, site->position, variable,
			((GqlExpr *) list_nth(apply->query->results, foreach_current_index(variable)))->variable);
	foreach_ptr(GqlOp, op, apply->query->ops)
		gql_insert_op(site, site->position + foreach_current_index(op), op);
}

/* The EXISTS for a clause among those from "first" whose null rows fail a condition, or NULL. */
static GqlExpr *
match_needed_by(const GqlSite *site, int first, GqlExpr *condition)
{
	for (int i = first; i < site->position; i++)
	{
		GqlOp *op = gql_op_at(site, i);
		GqlCopier copier = {site->normalizer->statement};
		GqlExpr *exists;

		if (!op->optional || !rejects(condition, op->variables))
			continue;
		exists = gql_exists_expr(gql_copy_ops(&copier, op->query->ops));
		foreach_ptr(GqlVariable, input, copier.inputs)
		{
			if (gql_origin(site, input) >= first)
				return NULL;
		}
		return gql_is_harmless(exists) ? exists : NULL;
	}
	return NULL;
}

/* a IS NOT NULL OR b IS NOT NULL: one of two clauses has a match, and each of them may be a start. */
static bool
imply_either_match(const GqlSite *site, GqlExpr *either)
{
	GqlSite before = *site;
	List *operands = NIL;

	for (int i = site->position - 1;
		 i >= 0 && gql_only_matches(gql_op_at(site, i)) && gql_op_at(site, i)->kind != GQL_MATCH; i--)
		before.position = gql_op_at(site, i)->optional ? i : before.position;
	foreach_ptr(GqlExpr, operand, either->args)
	{
		GqlExpr *exists = match_needed_by(site, before.position, operand);

		if (exists == NULL || gql_only_start_in(&before, exists) == NULL)
			return false;
		operands = lappend(operands, exists);
	}
	gql_insert_op(site, before.position, gql_filter_op(gql_predicate_expr(GQL_OP_OR, operands)));
	return true;
}

/* It goes backwards, since a clause that has become a MATCH drops the nulls of those before it. */
void
gql_simplify_optionals(GqlNormalizer *normalizer, GqlQuery *query)
{
	for (GqlSite site = {normalizer, query, list_length(query->ops) - 1}; site.position >= 0; site.position--)
	{
		GqlOp *op = gql_op_at(&site, site.position);
		Kept kept;

		if (op->kind != GQL_APPLY || op->query->writes || !op->query->returns_rows)
			continue;
		kept = op->optional ? kept_of(&site, op) : KEEPS_MATCHES;
		op->optional = kept == KEEPS_ALL;
		if (kept == KEEPS_NULLS)
			replace_with_absence(&site, op);
		else if (kept == KEEPS_MATCHES && gql_only_matches(op))
			merge_subquery(&site, op);
	}
	for (GqlSite site = {normalizer, query}; site.position < list_length(query->ops); site.position++)
	{
		GqlOp *op = gql_op_at(&site, site.position);

		if (op->kind == GQL_FILTER && gql_is_operator(op->expr, GQL_OP_OR) &&
			!normalizer->statement->query->writes && !normalizer->statement->order_kept)
			site.position += imply_either_match(&site, op->expr);
	}
}
