/*
 * starts.c
 *	  Tells which conditions give a pattern a place to start from.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/conditions/conditions.h"

/* Of the subqueries that it looks into, each of them once for each vertex around it. */
#define MAX_DEPTH 2

/* The position after the BINDs and FILTERs that follow an operation. */
int
gql_end_of_conditions(const GqlSite *site, int position)
{
	do
		position++;
	while (position < list_length(site->query->ops) &&
		   (gql_op_at(site, position)->kind == GQL_FILTER || gql_op_at(site, position)->kind == GQL_BIND) &&
		   gql_lets_conditions_pass(gql_op_at(site, position)));
	return position;
}

/* The operations around the site that PostgreSQL plans as one join. */
static List *
block_around(const GqlSite *site)
{
	int first = site->position, end = site->position;

	while (first > 0 && gql_only_matches(gql_op_at(site, first - 1)))
		first--;
	while (end < list_length(site->query->ops) && gql_only_matches(gql_op_at(site, end)))
		end++;
	return list_truncate(list_copy_tail(site->query->ops, first), end - first);
}

static Bitmapset *
connect(Bitmapset *part, List *variables)
{
	Bitmapset *ids = NULL;

	foreach_ptr(GqlVariable, variable, variables)
		ids = bms_add_member(ids, variable->id);
	return bms_overlap(part, ids) ? bms_add_members(part, ids) : part;
}

static Bitmapset *
connected_in(List *block, const GqlVariable *element)
{
	Bitmapset *part = bms_make_singleton(element->id);

	for (int known = 0; known < bms_num_members(part);)
	{
		CHECK_FOR_INTERRUPTS();
		known = bms_num_members(part);
		foreach_ptr(GqlOp, op, block)
		{
			if (op->kind != GQL_MATCH)
				continue;
			foreach_ptr(GqlMatchVertex, vertex, op->match->vertices)
				part = connect(part, lappend(gql_variables_of(vertex->bound), vertex->variable));
			foreach_ptr(GqlMatchEdge, edge, op->match->edges)
				part = connect(
					part, list_concat(list_make3(edge->variable, edge->from->variable, edge->to->variable),
									  gql_variables_of(edge->bound)));
			foreach_ptr(GqlMatchSearch, search, op->match->searches)
				part = connect(part, list_concat(list_make2(search->from->variable, search->to->variable),
												 list_copy_tail(search->columns, GQL_PATH_LENGTH)));
		}
	}
	return part;
}

/* The ids of the variables that the patterns around the site connect with an element. */
Bitmapset *
gql_connected_to(const GqlSite *site, const GqlVariable *element)
{
	return connected_in(block_around(site), element);
}

/* The element that a comparison finds by one of its sides, or NULL. */
static GqlVariable *
found_by(const GqlSite *site, GqlExpr *side, GqlExpr *other, GqlPropertyUse use)
{
	GqlExpr *element =
		side->kind == GQL_EXPR_PROPERTY || gql_identified_element(side) ? gql_arg(side, 0) : side;
	GqlMatchVertex *vertex = gql_vertex_of(site, element);
	GqlMatchEdge *edge = gql_edge_of(site, element);
	Bitmapset *given = NULL;
	List *labels;

	if (vertex == NULL && edge == NULL)
		return NULL;
	labels = vertex != NULL ? gql_labels_required(vertex->labels)
							: (edge->filter.negated ? NIL : edge->filter.types);
	use.key = side->kind == GQL_EXPR_PROPERTY ? side->name : NULL;
	if (!gql_finds_few(site->normalizer->graph, vertex != NULL ? GQL_VERTEX : GQL_EDGE, labels, &use))
		return NULL;
	gql_walk_expr(&other, gql_note_variable, &given);
	return given != NULL && bms_overlap(given, gql_connected_to(site, element->variable)) ? NULL
																						  : element->variable;
}

static bool is_reached(const GqlSite *site, const GqlVariable *element, bool is_given);

/* The vertices from outside to which an EXISTS leads from somewhere else. */
static List *
found_by_subquery(const GqlSite *site, GqlExpr *exists)
{
	GqlSite end = {site->normalizer, exists->query, list_length(exists->query->ops)};
	List *variables = gql_variables_of(exists);
	List *starts = NIL;

	foreach_ptr(GqlOp, op, exists->query->ops)
	{
		if (site->normalizer->depth >= MAX_DEPTH || (op->kind != GQL_UNWIND && !gql_only_matches(op)))
			return NIL;
	}
	site->normalizer->depth++;
	foreach_ptr(GqlVariable, variable, variables)
	{
		Bitmapset *others = NULL;

		if (gql_vertex_of(site, gql_variable_expr(variable)) == NULL)
			continue;
		gql_walk_expr(&exists, gql_note_variable, &others);
		if (!bms_overlap(bms_del_member(others, variable->id), gql_connected_to(site, variable)) &&
			is_reached(&end, variable, false))
			starts = lappend(starts, variable);
	}
	site->normalizer->depth--;
	return starts;
}

/* The elements of the patterns before the site of which a condition leaves few, and can find them. */
List *
gql_starts_in(const GqlSite *site, GqlExpr *condition)
{
	bool equality = gql_is_operator(condition, GQL_OP_EQ) || gql_is_operator(condition, GQL_OP_IN);
	GqlPropertyUse use = {.equality = equality,
						  .range = gql_is_operator(condition, GQL_OP_STARTS_WITH),
						  .words = gql_is_word_test(condition)};
	List *starts = NIL;

	check_stack_depth();
	if (condition->query != NULL && condition->subquery == GQL_SUBQUERY_EXISTS)
		return found_by_subquery(site, condition);
	foreach_ptr(GqlExpr, operand, gql_is_operator(condition, GQL_OP_AND) ? condition->args : NIL)
		starts = list_concat(starts, gql_starts_in(site, operand));
	for (int side = 0; side <= gql_is_operator(condition, GQL_OP_EQ) && (equality || use.range || use.words);
		 side++)
	{
		GqlVariable *start = found_by(site, gql_arg(condition, side), gql_arg(condition, 1 - side), use);

		starts = start != NULL ? lappend(starts, start) : starts;
	}
	return starts;
}

/* The ids of those that the conditions around the site find, but for its own. */
static Bitmapset *
other_starts(const GqlSite *site, List *block)
{
	Bitmapset *ids = NULL;

	for (GqlSite at = {site->normalizer, site->query}; at.position < list_length(site->query->ops);
		 at.position++)
	{
		GqlOp *op = gql_op_at(&at, at.position);

		if (at.position == site->position || op->kind != GQL_FILTER || !list_member_ptr(block, op))
			continue;
		foreach_ptr(GqlVariable, start, gql_starts_in(&at, op->expr))
			ids = bms_add_member(ids, start->id);
	}
	return ids;
}

bool
gql_is_start(const GqlSite *site, const GqlVariable *element)
{
	return bms_is_member(element->id, other_starts(site, block_around(site)));
}

/* "is_given": it counts that the element itself comes from elsewhere. */
static bool
is_reached(const GqlSite *site, const GqlVariable *element, bool is_given)
{
	List *block = block_around(site);
	Bitmapset *part = connected_in(block, element);
	Bitmapset *given = is_given ? bms_copy(part) : bms_del_member(bms_copy(part), element->id);

	foreach_ptr(GqlOp, op, block)
	{
		foreach_ptr(GqlVariable, variable, op->kind == GQL_MATCH ? gql_variables_defined_by(op) : NIL)
			given = bms_del_member(given, variable->id);
	}
	return !bms_is_empty(given) || bms_overlap(part, other_starts(site, block));
}

bool
gql_lacks_start(const GqlSite *site, GqlVariable *element)
{
	GqlExpr *expr = gql_variable_expr(element);

	return (gql_vertex_of(site, expr) != NULL || gql_edge_of(site, expr) != NULL) &&
		   !is_reached(site, element, true);
}

/* One of a condition's starts that neither an earlier row nor another condition leads to, or NULL. */
GqlVariable *
gql_only_start_in(const GqlSite *site, GqlExpr *condition)
{
	foreach_ptr(GqlVariable, start, gql_starts_in(site, condition))
	{
		if (!is_reached(site, start, true))
			return start;
	}
	return NULL;
}

/* The same for a comparison with a constant that an index serves.  That may well leave many. */
GqlVariable *
gql_only_range_in(const GqlSite *site, GqlExpr *condition)
{
	bool compares =
		condition->kind == GQL_EXPR_OPERATOR && condition->op >= GQL_OP_LT && condition->op <= GQL_OP_GE;

	check_stack_depth();
	foreach_ptr(GqlExpr, arg, compares || gql_is_operator(condition, GQL_OP_AND) ? condition->args : NIL)
	{
		GqlExpr *other = compares ? gql_arg(condition, 1 - foreach_current_index(arg)) : NULL;
		GqlVariable *start = !compares ? gql_only_range_in(site, arg)
							 : gql_variables_of(other) == NIL
								 ? found_by(site, arg, other, (GqlPropertyUse){.range = true})
								 : NULL;

		if (start != NULL && !is_reached(site, start, true))
			return start;
	}
	return NULL;
}
