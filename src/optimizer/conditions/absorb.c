/*
 * absorb.c
 *	  Moves each condition up to the pattern that it is about, and into it if the pattern can say it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/conditions/conditions.h"

/* Keys of these kinds that are in one group are alike in every way, which 1 and 1.0 are not. */
#define EXACT_KINDS (GQL_T_ELEMENT | GQL_T_PATH | GQL_T_STRING | GQL_T_BOOL | GQL_T_INT)

/* Whether it may be tested on more rows than the query says. */
static bool
can_move(GqlExpr *condition)
{
	return condition->kinds == GQL_T_BOOL && gql_is_harmless(condition) &&
		   !gql_contains_kind(condition, GQL_EXPR_SUBQUERY);
}

static GqlUptake
take_label_test(const GqlSite *site, GqlExpr *test)
{
	GqlMatchVertex *vertex;
	GqlMatchEdge *edge;

	if (test == NULL || test->kind != GQL_EXPR_LABEL_TEST)
		return GQL_LEFT;
	vertex = gql_vertex_of(site, gql_arg(test, 0));
	edge = gql_edge_of(site, gql_arg(test, 0));
	if (vertex != NULL)
		vertex->labels = gql_both_label_tests(vertex->labels, test->value);
	else if (edge == NULL || !gql_narrow_edge_filter(&edge->filter, test->value))
		return GQL_LEFT;
	return GQL_TAKEN;
}

static bool
is_vertex(const GqlMatchVertex *vertex, const GqlExpr *expr)
{
	return expr->kind == GQL_EXPR_VARIABLE &&
		   (vertex->variable == expr->variable ||
			(vertex->bound != NULL && vertex->bound->variable == expr->variable));
}

/* In (a)-[r]-(b), startNode(r) = a leaves out the edges that point at a.  A loop is met on its way out. */
static void
narrow_direction(const GqlSite *site, const GqlExpr *edge_expr, const GqlExpr *vertex, bool is_source)
{
	GqlMatchEdge *edge = gql_edge_of(site, edge_expr);

	if (edge == NULL || !(edge->filter.directions & GQL_DIR_OUT) || !(edge->filter.directions & GQL_DIR_IN))
		return;
	if (is_vertex(edge->from, vertex) || is_vertex(edge->to, vertex))
		edge->filter.directions &= is_vertex(edge->from, vertex) == is_source ? ~GQL_DIR_IN : ~GQL_DIR_OUT;
}

static void
imply_direction(const GqlSite *site, GqlExpr *condition)
{
	if (gql_is_call(condition, "$is_source") || gql_is_call(condition, "$is_destination"))
		narrow_direction(site, gql_arg(condition, 1), gql_arg(condition, 0),
						 gql_is_call(condition, "$is_source"));
	for (int side = 0; side < 2 && gql_is_operator(condition, GQL_OP_EQ); side++)
	{
		GqlExpr *end = gql_arg(condition, side);

		if (gql_is_call(end, "startNode") || gql_is_call(end, "endNode"))
			narrow_direction(site, gql_arg(end, 0), gql_arg(condition, 1 - side),
							 gql_is_call(end, "startNode"));
	}
}

static void
merge_vertices(GqlMatch *match, GqlMatchVertex *gone, GqlMatchVertex *kept)
{
	foreach_ptr(GqlMatchEdge, edge, match->edges)
	{
		edge->from = edge->from == gone ? kept : edge->from;
		edge->to = edge->to == gone ? kept : edge->to;
	}
	foreach_ptr(GqlMatchSearch, search, match->searches)
	{
		search->from = search->from == gone ? kept : search->from;
		search->to = search->to == gone ? kept : search->to;
	}
	kept->labels = gql_both_label_tests(kept->labels, gone->labels);
	match->vertices = list_delete_ptr(match->vertices, gone);
}

/* Whether a variable that is at hand at the site was so before an earlier operation. */
static bool
is_defined_before(const GqlSite *site, const GqlVariable *variable, int position)
{
	return gql_origin(site, variable) < position;
}

/* A pattern takes a vertex that it is given even if that has been deleted, but would not find it. */
static bool
may_be_deleted(const GqlSite *site, const GqlExpr *expr)
{
	const GqlMatchVertex *vertex = gql_vertex_of(site, expr);

	return site->normalizer->statement->deletes && (vertex == NULL || vertex->bound != NULL);
}

/* a = b: the later of the two becomes another name for the earlier. */
static GqlUptake
take_identity(const GqlSite *site, GqlExpr *condition)
{
	for (int side = 1; side >= 0 && gql_is_operator(condition, GQL_OP_EQ); side--)
	{
		GqlMatchVertex *vertex = gql_vertex_of(site, gql_arg(condition, side));
		GqlExpr *other = gql_arg(condition, 1 - side);
		int origin;

		if (vertex == NULL || other->kind != GQL_EXPR_VARIABLE || other->kinds != GQL_T_VERTEX)
			continue;
		if (vertex->variable == other->variable)
			return GQL_TAKEN;
		if (vertex->bound != NULL || may_be_deleted(site, other))
			continue;
		origin = gql_origin(site, vertex->variable);
		if (is_defined_before(site, other->variable, origin))
			vertex->bound = gql_variable_expr(other->variable);
		else if (gql_origin(site, other->variable) == origin && gql_vertex_of(site, other) != NULL)
			merge_vertices(gql_op_at(site, origin)->match, vertex, gql_vertex_of(site, other));
		else
			continue;
		gql_rename_from(site->query, origin, vertex->variable, other->variable);
		return GQL_TAKEN;
	}
	return GQL_LEFT;
}

/* MATCH (n) UNWIND list AS x WHERE n.key = x: n.key IN list holds before the UNWIND, and finds n. */
static bool
imply_membership(const GqlSite *site, GqlExpr *condition)
{
	for (int side = 0; side < 2 && gql_is_operator(condition, GQL_OP_EQ); side++)
	{
		GqlOp *unwind = gql_definition(site, gql_arg(condition, side), GQL_UNWIND);
		GqlCopier copier = {site->normalizer->statement};
		GqlSite before = *site;
		GqlExpr *list, *implied;

		if (unwind == NULL || unwind->variable != gql_arg(condition, side)->variable || unwind->csv != NULL ||
			gql_is_call(unwind->expr, "range") ||
			list_length(gql_variables_of(gql_arg(condition, 1 - side))) != 1)
			continue;

		/* UNWIND takes any other value for a list of one. */
		list = gql_copy_expr(&copier, unwind->expr);
		if (list->kinds != GQL_T_LIST)
		{
			list = gql_predicate_expr(GQL_OP_ADD, list_make2(gql_list_expr(NIL), list));
			list->kinds = GQL_T_LIST;
		}
		implied = gql_predicate_expr(GQL_OP_IN,
									 list_make2(gql_copy_expr(&copier, gql_arg(condition, 1 - side)), list));
		before.position = gql_origin(site, unwind->variable);
		if (gql_is_harmless(implied) && gql_starts_in(&before, implied) != NIL)
		{
			gql_insert_op(site, before.position, gql_filter_op(implied));
			return true;
		}
	}
	return false;
}

/* any(x IN list WHERE c) for a condition on the x of UNWIND list AS x.  A copy. */
static GqlExpr *
some_item_passes(const GqlSite *site, const GqlOp *unwind, GqlExpr *condition)
{
	GqlExpr *any = gql_new_expr(GQL_EXPR_QUANTIFIER, GQL_T_BOOL, list_make2(unwind->expr, condition), -1);

	any->quantifier = GQL_QUANTIFIER_ANY;
	any->variable = unwind->variable;
	return gql_copy_expr(&(GqlCopier){site->normalizer->statement}, any);
}

/* That is a condition on a pattern, if the list has names to compare with, or its labels, or its vertices. */
static bool
imply_some_item(const GqlSite *site, GqlExpr *condition)
{
	List *variables = can_move(condition) ? gql_variables_of(condition) : NIL;

	foreach_ptr(GqlVariable, variable, list_length(variables) <= 2 ? variables : NIL)
	{
		GqlOp *unwind = gql_definition(site, gql_variable_expr(variable), GQL_UNWIND);
		GqlExpr *list =
			unwind != NULL && unwind->variable == variable && unwind->csv == NULL ? unwind->expr : NULL;

		if (list != NULL && gql_known_value(site, list) != NULL &&
			gql_known_value(site, list)->kind == GQL_LIST)
			take_label_test(site, gql_respell(site, some_item_passes(site, unwind, condition)));
		else if (list != NULL && list_length(variables) == 1 && gql_is_harmless(list) &&
				 (gql_is_call(list, "labels") ||
				  (list->kind == GQL_EXPR_LIST && list->items == GQL_T_VERTEX)))
		{
			gql_insert_op(site, gql_origin(site, variable),
						  gql_filter_op(some_item_passes(site, unwind, condition)));
			return true;
		}
	}
	return false;
}

static bool
imply_places(const GqlSite *site, GqlExpr *condition)
{
	GqlExpr *implied = gql_implied_by_conversion(site, condition);

	for (int i = 0; implied != NULL && i < site->position; i++)
	{
		if (gql_op_at(site, i)->kind == GQL_FILTER && gql_exprs_equal(gql_op_at(site, i)->expr, implied))
			return false;
	}
	if (implied != NULL)
		gql_insert_op(site, site->position, gql_filter_op(implied));
	return implied != NULL;
}

static void
append_to_query(const GqlSite *site, GqlQuery *query, List *variables, const GqlExpr *condition)
{
	GqlCopier copier = {site->normalizer->statement};

	foreach_ptr(GqlVariable, variable, variables)
		copier.replacements =
			lappend(copier.replacements,
					gql_new_binding(variable, list_nth(query->results, foreach_current_index(variable))));
	query->ops = lappend(query->ops, gql_filter_op(gql_copy_expr(&copier, condition)));
	gql_absorb_conditions(site->normalizer, query);
}

/* A condition on the results of a CALL goes to its end, or to that of each side of its UNION. */
static GqlUptake
take_into_subquery(const GqlSite *site, GqlExpr *condition)
{
	List *variables = gql_variables_of(condition);
	GqlOp *apply =
		variables != NIL ? gql_definition(site, gql_variable_expr(linitial(variables)), GQL_APPLY) : NULL;

	if (apply == NULL || apply->optional || !gql_lets_conditions_pass(apply) ||
		apply->query->kind > GQL_QUERY_UNION || !can_move(condition) ||
		list_difference_ptr(variables, apply->variables) != NIL)
		return GQL_LEFT;
	foreach_ptr(GqlVariable, variable, variables)
	{
		if ((variable->kinds & ~EXACT_KINDS) != 0)
			return GQL_LEFT;
	}
	foreach_ptr(GqlQuery, query,
				apply->query->operands != NIL ? apply->query->operands : list_make1(apply->query))
		append_to_query(site, query, apply->variables, condition);
	return GQL_TAKEN;
}

static GqlUptake
offer(const GqlSite *site, GqlExpr *condition)
{
	if (gql_is_truth(condition, true) || take_label_test(site, condition) == GQL_TAKEN ||
		take_identity(site, condition) == GQL_TAKEN || gql_bound_length(site, condition) == GQL_TAKEN ||
		gql_test_each_step(site, condition) == GQL_TAKEN || gql_test_one_step(site, condition) == GQL_TAKEN ||
		gql_restrict_mode(site, condition) == GQL_TAKEN)
		return GQL_TAKEN;
	take_label_test(site, gql_implied_label_test(site, condition));
	imply_direction(site, condition);

	/* These add an operation before the site, which is then out of date. */
	if (imply_places(site, condition) || imply_some_item(site, condition) ||
		imply_membership(site, condition) || gql_imply_existence(site, condition))
		return GQL_LEFT;
	return take_into_subquery(site, condition);
}

/*
 * Where a condition could be tested first: after the conditions of the clause that gives its last variable.
 */
static int
earliest_position(const GqlSite *site, GqlExpr *condition)
{
	List *variables = gql_variables_of(condition);
	GqlKinds kinds = GQL_T_NULL;
	int origin = -1;

	if (!can_move(condition))
		return site->position;
	foreach_ptr(GqlVariable, variable, variables)
	{
		int position = gql_origin(site, variable);

		if (position >= 0 && gql_op_at(site, position)->kind == GQL_BIND &&
			!gql_is_harmless(gql_op_at(site, position)->expr))
			return site->position;
		origin = Max(origin, position);
		kinds |= variable->kinds;
	}
	if (origin < 0 || !gql_lets_conditions_pass(gql_op_at(site, origin)))
		return site->position;
	for (int i = site->position - 1; i > origin && (kinds & ~EXACT_KINDS) != 0; i--)
	{
		if (gql_op_at(site, i)->kind == GQL_AGGREGATE)
			origin = i;
	}
	return Min(gql_end_of_conditions(site, origin), site->position);
}

/* Returns false if the FILTER at the site has moved, or has made way for others, which are then yet to do. */
static bool
absorb_filter(const GqlSite *site, GqlOp *filter)
{
	GqlExpr *condition = filter->expr = gql_respell_condition(site, filter->expr);
	int earliest;

	if (gql_is_operator(condition, GQL_OP_AND))
	{
		site->query->ops = list_delete_ptr(site->query->ops, filter);
		foreach_ptr(GqlExpr, operand, condition->args)
			gql_insert_op(site, site->position + foreach_current_index(operand), gql_filter_op(operand));
		return false;
	}
	earliest = earliest_position(site, condition);
	if (earliest < site->position)
	{
		site->query->ops = list_delete_ptr(site->query->ops, filter);
		gql_insert_op(site, earliest, filter);
		return false;
	}
	if (offer(site, condition) == GQL_TAKEN)
		site->query->ops = list_delete_ptr(site->query->ops, filter);
	return true;
}

/* A path is not built for the sake of its ends, nor an edge read for them. */
static bool
name_pattern_part(GqlExpr **place, void *site)
{
	GqlExpr *part = (*place)->kinds == GQL_T_VERTEX ? gql_as_pattern_part(site, *place) : NULL;

	*place = part != NULL ? part : *place;
	return (*place)->query == NULL;
}

void
gql_absorb_conditions(GqlNormalizer *normalizer, GqlQuery *query)
{
	GqlSite site = {normalizer, query};
	List *done = NIL;

	check_stack_depth();
	if (!gql_is_small(query))
		return;

	/* A change may put new conditions anywhere, so the search for the next one starts again. */
	while (site.position < list_length(query->ops))
	{
		GqlOp *op = gql_op_at(&site, site.position);

		CHECK_FOR_INTERRUPTS();
		if (op->kind != GQL_FILTER || list_member_ptr(done, op))
		{
			site.position++;
			continue;
		}
		if (absorb_filter(&site, op))
			done = lappend(done, op);
		site.position = 0;
	}
	foreach_ptr(GqlOp, op, query->ops)
	{
		site.position = foreach_current_index(op);
		if ((op->kind == GQL_BIND || op->kind == GQL_AGGREGATE) && !normalizer->statement->query->writes)
			gql_walk_own_exprs(op, name_pattern_part, &site);
		foreach_ptr(GqlMatchSearch, search, op->kind == GQL_MATCH ? op->match->searches : NIL)
			gql_absorb_search_tests(&(GqlSite){normalizer, query, foreach_current_index(op) + 1, search});
	}
}
