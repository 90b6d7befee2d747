/*
 * membership.c
 *	  Decides for each x IN list whether a pattern starts from the list, or looks x up in it.
 *
 * As a FILTER of its own, a membership of an element is an index condition, which takes the list apart for
 * each use.  Under IS TRUE it is a look-up in a hash table.  The planner takes any list for a short one, so
 * it would try all pairs of two lists.  A pattern therefore gets at most one to start from.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/conditions/conditions.h"

/* The variable whose identity is looked for in a list that is not written out, or NULL. */
static GqlVariable *
sought_element(GqlExpr *condition)
{
	GqlExpr *element, *list;

	if (!gql_is_operator(condition, GQL_OP_IN))
		return NULL;
	element = gql_arg(condition, 0);
	element = gql_identified_element(element) != NULL ? gql_arg(element, 0) : element;
	list = gql_arg(condition, 1);
	if (element->kind != GQL_EXPR_VARIABLE ||
		(element->kinds != GQL_T_VERTEX && element->kinds != GQL_T_EDGE) || list->kind == GQL_EXPR_LIST ||
		list->kind == GQL_EXPR_CONST)
		return NULL;
	return element->variable;
}

static void
make_look_up(GqlExpr **place)
{
	*place = gql_predicate_expr(GQL_OP_IS_TRUE, list_make1(*place));
}

static bool
look_up_in_operands(GqlExpr **place, void *context)
{
	if (sought_element(*place) == NULL)
		return gql_is_operator(*place, GQL_OP_AND) || gql_is_operator(*place, GQL_OP_OR);
	if (gql_arg(*place, 1)->kind != GQL_EXPR_PARAM)
		make_look_up(place);
	return false;
}

static bool
is_second_list(const GqlSite *site, const GqlVariable *element)
{
	for (int i = site->position + 1; i < gql_end_of_conditions(site, site->position); i++)
	{
		GqlVariable *other =
			gql_op_at(site, i)->kind == GQL_FILTER ? sought_element(gql_op_at(site, i)->expr) : NULL;

		if (other != NULL && bms_is_member(other->id, gql_connected_to(site, element)))
			return true;
	}
	return false;
}

/* A parameter is often the best start that there is, so it only gives way to another list. */
static bool
is_start(const GqlSite *site, GqlExpr *membership, const GqlVariable *element)
{
	if (gql_arg(membership, 1)->kind == GQL_EXPR_PARAM)
		return !is_second_list(site, element);
	return gql_only_start_in(site, membership) != NULL;
}

static bool
find_loop(GqlExpr **place, void *found)
{
	*(bool *) found |= (*place)->kind >= GQL_EXPR_COMPREHENSION;
	return !*(bool *) found;
}

static bool
has_loop(GqlExpr *expr)
{
	bool found = false;

	gql_walk_expr(&expr, find_loop, &found);
	return found;
}

/*
 * PostgreSQL would compute a list anew for each row that is tested.  If it takes a loop, and nothing from the
 * MATCH, it is computed behind a fence before that.  Returns how many operations it has added.
 */
static int
compute_list_once(const GqlSite *site, GqlExpr *membership)
{
	GqlExpr *list = gql_arg(membership, 1);
	GqlExpr *value = gql_alias_of(site, list) != NULL ? gql_alias_of(site, list) : list;
	int match = site->position;
	GqlOp *bind;

	while (match > 0 &&
		   (gql_op_at(site, match)->kind == GQL_FILTER || gql_op_at(site, match)->kind == GQL_BIND))
		match--;
	if (gql_op_at(site, match)->kind != GQL_MATCH || !has_loop(value) ||
		(value == list && !gql_is_harmless(list)))
		return 0;

	/* A fence would keep a subquery from being joined to the rows around it. */
	if (match == 0 && site->query != site->normalizer->statement->query)
		return 0;
	foreach_ptr(GqlVariable, variable, gql_variables_of(list))
	{
		if (gql_origin(site, variable) >= match)
			return 0;
	}
	gql_op_at(site, match)->fenced = true;
	if (value != list)
		return 0;
	bind = gql_new_op(GQL_BIND);
	bind->expr = list;
	bind->variable = gql_new_variable(site->normalizer->statement, "list", list->kinds, list->items);
	lsecond(membership->args) = gql_variable_expr(bind->variable);
	gql_insert_op(site, match, bind);
	return 1;
}

void
gql_plan_memberships(GqlNormalizer *normalizer, GqlQuery *query)
{
	for (GqlSite site = {normalizer, query}; site.position < list_length(query->ops); site.position++)
	{
		GqlOp *op = gql_op_at(&site, site.position);
		GqlExpr *membership;
		GqlVariable *element;

		if (op->kind != GQL_FILTER)
			continue;
		membership = gql_is_operator(op->expr, GQL_OP_NOT) ? gql_arg(op->expr, 0) : op->expr;
		if (gql_is_operator(membership, GQL_OP_IN))
			site.position += compute_list_once(&site, membership);
		element = sought_element(op->expr);
		if (element == NULL)
			gql_walk_expr(&op->expr, look_up_in_operands, NULL);
		else if (!is_start(&site, op->expr, element))
			make_look_up(&op->expr);
	}
}
