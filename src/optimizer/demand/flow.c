/*
 * flow.c
 *	  What is known of the rows between two operations, and small changes to a list of them.
 */
#include "postgres.h"

#include <float.h>

#include "miscadmin.h"

#include "optimizer/demand/flow.h"
#include "storage/read/statistics.h"

#define MAX_PLAIN_SIZE 32

GqlOp *
gql_new_op_at(GqlFlow *flow, int position, GqlOpKind kind)
{
	GqlOp *op = gql_new_op(kind);

	flow->query->ops = list_insert_nth(flow->query->ops, position, op);
	return op;
}

GqlVariable *
gql_insert_bind(GqlFlow *flow, int position, const char *name, GqlExpr *expr)
{
	GqlOp *bind = gql_new_op_at(flow, position, GQL_BIND);

	bind->expr = expr;
	return bind->variable = gql_new_variable(flow->statement, name, expr->kinds, expr->items);
}

static bool
is_vertex_of(const GqlMatch *match, const GqlVariable *variable)
{
	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		if (vertex->variable == variable)
			return true;
	}
	return false;
}

/* A pattern's own elements and paths are never null. */
bool
gql_is_never_null(const GqlFlow *flow, int position, const GqlExpr *expr)
{
	int origin = expr->kind == GQL_EXPR_VARIABLE ? gql_defined_at(flow, position, expr->variable) : -1;
	const GqlOp *op = origin >= 0 ? gql_op_at(flow, origin) : NULL;

	check_stack_depth();
	if (op != NULL && op->kind == GQL_MATCH)
		return op->match->searches == NIL || is_vertex_of(op->match, expr->variable);
	if (op != NULL)
		return op->kind == GQL_BIND && gql_is_never_null(flow, origin, op->expr);

	/* A map projection asks whether its element is null. */
	if (expr->kind == GQL_EXPR_CASE && list_length(expr->args) == 3 &&
		gql_is_operator(gql_arg(expr, 0), GQL_OP_IS_NULL))
		return gql_is_never_null(flow, position, gql_arg(gql_arg(expr, 0), 0)) &&
			   gql_is_never_null(flow, position, gql_arg(expr, 2));
	if (gql_is_call(expr, "nodes") || gql_is_call(expr, "relationships") || gql_is_call(expr, "length") ||
		gql_is_call(expr, "id") || expr->kind == GQL_EXPR_COMPREHENSION)
		return gql_is_never_null(flow, position, gql_arg(expr, 0));
	return expr->kind == GQL_EXPR_MAP || expr->kind == GQL_EXPR_LIST || gql_is_call(expr, "$join_path");
}

int
gql_drop_nulls(GqlFlow *flow, int position, GqlVariable *variable)
{
	GqlExpr *is_null = gql_predicate_expr(GQL_OP_IS_NULL, list_make1(gql_variable_expr(variable)));

	if (gql_is_never_null(flow, position, gql_arg(is_null, 0)))
		return position;
	gql_new_op_at(flow, position, GQL_FILTER)->expr = gql_predicate_expr(GQL_OP_NOT, list_make1(is_null));
	return position + 1;
}

void
gql_remove_op(GqlFlow *flow, int position)
{
	flow->query->ops = list_delete_nth_cell(flow->query->ops, position);
}

int
gql_position_of(const GqlFlow *flow, const GqlOp *op)
{
	int position = 0;

	while (gql_op_at(flow, position) != op)
		position++;
	return position;
}

int
gql_defined_at(const GqlFlow *flow, int position, const GqlVariable *variable)
{
	while (--position >= 0 && !list_member_ptr(gql_variables_defined_by(gql_op_at(flow, position)), variable))
		CHECK_FOR_INTERRUPTS();
	return position;
}

/* Unlike the usage, this sees what the pass itself has changed. */
static Bitmapset *
used_from(const GqlFlow *flow, int position)
{
	GqlQuery rest = {.ops = list_copy_tail(flow->query->ops, position), .results = flow->query->results};
	Bitmapset *ids = NULL;

	gql_walk_query(&rest, gql_note_variable, &ids);
	return ids;
}

bool
gql_is_live_at(const GqlFlow *flow, int position, const GqlVariable *variable)
{
	return bms_is_member(variable->id, used_from(flow, position));
}

List *
gql_live_at(const GqlFlow *flow, int position)
{
	Bitmapset *used = used_from(flow, position);
	List *live = NIL;

	for (int i = 0; i < position; i++)
	{
		foreach_ptr(GqlVariable, variable, gql_variables_defined_by(gql_op_at(flow, i)))
		{
			if (bms_is_member(variable->id, used))
				live = lappend(live, variable);
		}
	}
	return live;
}

bool
gql_gives_order(const GqlOp *op)
{
	bool ordered = op->kind == GQL_UNWIND || op->kind == GQL_PROCEDURE || op->sort != NIL || op->lines_up;

	check_stack_depth();
	foreach_ptr(GqlOp, inner, op->query != NULL ? op->query->ops : NIL)
		ordered |= gql_gives_order(inner);
	return ordered || (op->query != NULL && op->query->operands != NIL);
}

bool
gql_may_be_ordered(const GqlFlow *flow, int position)
{
	while (--position >= 0)
	{
		const GqlOp *op = gql_op_at(flow, position);

		if (gql_gives_order(op))
			return true;
		if (op->kind == GQL_AGGREGATE && op->args == NIL)
			return false;
	}
	return flow->continues;
}

bool
gql_identify_rows(const GqlFlow *flow, int position, List **variables)
{
	*variables = NIL;
	while (--position >= 0)
	{
		const GqlOp *op = gql_op_at(flow, position);

		if (op->kind == GQL_AGGREGATE)
		{
			*variables = list_concat(*variables, gql_keys_of(op));
			return true;
		}
		if (op->kind == GQL_BIND || op->kind == GQL_FILTER || op->kind == GQL_PAGE)
			continue;
		if (op->kind != GQL_MATCH || op->match->searches != NIL)
			return false;
		foreach_ptr(GqlMatchVertex, vertex, op->match->vertices)
			*variables = vertex->bound ? *variables : lappend(*variables, vertex->variable);
		foreach_ptr(GqlMatchEdge, edge, op->match->edges)
			*variables = lappend(*variables, edge->variable);
	}
	return !flow->continues;
}

static List *
labels_of(const GqlValue *test)
{
	return test != NULL ? gql_labels_required(test) : NIL;
}

bool
gql_is_indexed(const GqlFlow *flow, int position, GqlExpr *expr)
{
	GqlPropertyUse use = {.range = true};
	const GqlMatch *match;

	while (flow->graph != NULL)
	{
		if (expr->kind == GQL_EXPR_PROPERTY && use.key == NULL)
		{
			use.key = expr->name;
			expr = gql_arg(expr, 0);
		}
		if (expr->kind != GQL_EXPR_VARIABLE ||
			(position = gql_defined_at(flow, position, expr->variable)) < 0)
			break;
		if (gql_op_at(flow, position)->kind == GQL_BIND)
		{
			expr = gql_op_at(flow, position)->expr;
			continue;
		}
		match = gql_op_at(flow, position)->match;
		if (match == NULL || use.key == NULL)
			break;
		foreach_ptr(GqlMatchVertex, vertex, match->vertices)
		{
			if (vertex->variable == expr->variable && vertex->labels != NULL)
				return gql_index_serves(flow->graph, GQL_VERTEX, labels_of(vertex->labels), &use);
		}
		foreach_ptr(GqlMatchEdge, edge, match->edges)
		{
			if (edge->variable == expr->variable && !edge->filter.negated)
				return gql_index_serves(flow->graph, GQL_EDGE, edge->filter.types, &use);
		}
		break;
	}
	return false;
}

static bool
has_use(const GqlFlow *flow, const GqlVariable *element, const GqlValue *labels, bool or_sort)
{
	GqlKind kind = element->kinds == GQL_T_EDGE ? GQL_EDGE : GQL_VERTEX;

	foreach_ptr(GqlPropertyUse, use,
				element->id < flow->nvariables ? flow->usage[element->id].properties : NIL)
	{
		if (use->sort && !or_sort)
			continue;
		if (use->outside || (flow->graph != NULL && (labels != NULL || kind == GQL_EDGE || use->equality) &&
							 gql_finds_few(flow->graph, kind, labels_of(labels), use)))
			return true;
	}
	return false;
}

bool
gql_may_be_start(const GqlFlow *flow, const GqlVariable *element, const GqlValue *labels)
{
	return has_use(flow, element, labels, true);
}

bool
gql_has_start(const GqlFlow *flow, int first, int end)
{
	for (int i = first; i < end; i++)
	{
		const GqlMatch *match = gql_op_at(flow, i)->match;

		foreach_ptr(GqlMatchVertex, vertex, match != NULL ? match->vertices : NIL)
		{
			if (vertex->bound != NULL ? gql_defined_at(flow, i, vertex->bound->variable) < 0
									  : has_use(flow, vertex->variable, vertex->labels, false))
				return true;
		}
		foreach_ptr(GqlMatchEdge, edge, match != NULL ? match->edges : NIL)
		{
			if (edge->bound != NULL || has_use(flow, edge->variable, NULL, false))
				return true;
		}
	}
	return false;
}

bool
gql_is_one_piece(const GqlFlow *flow, int first, int end)
{
	int loose = first == 0 ? -1 : 0;

	for (int i = first; i < end; i++)
	{
		const GqlMatch *match = gql_op_at(flow, i)->match;

		if (match == NULL)
			continue;
		if (match->searches != NIL)
			return false;
		foreach_ptr(GqlMatchVertex, vertex, match->vertices)
			loose += vertex->bound == NULL;
		loose -= list_length(match->edges);
	}
	return loose <= 0;
}

static double
count_edges(const GqlFlow *flow, List *ops)
{
	double edges = 0;

	check_stack_depth();
	foreach_ptr(GqlOp, op, ops)
	{
		foreach_ptr(GqlMatchEdge, edge, op->match != NULL ? op->match->edges : NIL)
			edges += gql_estimate_edges(flow->graph, &edge->filter).edges;
		if (op->match != NULL && (op->match->searches != NIL || op->match->ruled_out))
			return op->match->ruled_out ? 0 : DBL_MAX;
		edges += op->query != NULL ? count_edges(flow, op->query->ops) : 0;
	}
	return edges;
}

double
gql_count_edges(const GqlFlow *flow, int first, int end)
{
	return count_edges(flow, list_copy_tail(list_truncate(list_copy(flow->query->ops), end), first));
}

List *
gql_sources_of(const GqlFlow *flow, int position, GqlExpr *expr)
{
	List *sources = gql_variables_of(expr);

	while (--position >= 0)
	{
		const GqlOp *op = gql_op_at(flow, position);

		if (op->kind == GQL_BIND && list_member_ptr(sources, op->variable))
			sources = list_union_ptr(list_delete_ptr(sources, op->variable), gql_variables_of(op->expr));
		if (op->kind == GQL_AGGREGATE)
			break;
	}
	return sources;
}

GqlMatchVertex *
gql_free_vertex(const GqlFlow *flow, int position, const GqlVariable *variable)
{
	int origin = gql_defined_at(flow, position, variable);
	const GqlMatch *match = origin >= 0 ? gql_op_at(flow, origin)->match : NULL;

	foreach_ptr(GqlMatchVertex, vertex, match != NULL && !match->ruled_out ? match->vertices : NIL)
	{
		if (vertex->variable == variable && vertex->bound == NULL)
			return vertex;
	}
	return NULL;
}

double
gql_count_values(const GqlFlow *flow, int position, GqlExpr *expr)
{
	const char *key = NULL;
	const GqlMatchVertex *vertex;
	List *labels;
	int origin;

	while (expr->kind == GQL_EXPR_VARIABLE &&
		   (origin = gql_defined_at(flow, position, expr->variable)) >= 0 &&
		   gql_op_at(flow, origin)->kind == GQL_BIND)
		expr = gql_op_at(flow, origin)->expr;
	if (expr->kind == GQL_EXPR_PROPERTY || gql_is_call(expr, "id") || gql_is_call(expr, "elementId"))
	{
		key = expr->name;
		expr = gql_arg(expr, 0);
	}
	if (expr->kind != GQL_EXPR_VARIABLE || (vertex = gql_free_vertex(flow, position, expr->variable)) == NULL)
		return 0;
	labels = labels_of(vertex->labels);
	return key != NULL ? gql_estimate_distinct(flow->graph, GQL_VERTEX, labels ? linitial(labels) : NULL, key)
					   : gql_estimate_vertices(flow->graph, vertex->labels);
}

GqlOp *
gql_grouping_before(const GqlFlow *flow, int position)
{
	while (--position >= 0)
	{
		GqlOp *op = gql_op_at(flow, position);

		if (op->kind == GQL_AGGREGATE && op->args != NIL)
			return op;
		if ((op->kind != GQL_BIND && op->kind != GQL_FILTER) || !gql_is_row_wise(op))
			break;
	}
	return NULL;
}

static bool
is_repeatable(GqlOp *op)
{
	check_stack_depth();
	if (op->kind == GQL_PAGE)
		return op->skip == NULL && op->limit == NULL;
	foreach_ptr(GqlOp, inner, op->kind == GQL_APPLY ? op->query->ops : NIL)
	{
		if (!is_repeatable(inner))
			return false;
	}
	return gql_is_row_wise(op) && !gql_gives_order(op);
}

bool
gql_is_repeatable(const GqlFlow *flow, int first, int end)
{
	while (first < end && is_repeatable(gql_op_at(flow, first)))
		first++;
	return first == end && !flow->continues && !flow->statement->query->writes;
}

static bool
find_random(GqlExpr **place, void *found)
{
	*(bool *) found |= gql_is_volatile(*place);
	return false;
}

bool
gql_is_row_wise(GqlOp *op)
{
	bool random = false;

	if (op->kind == GQL_APPLY ? op->query->writes || op->whole_table : op->kind > GQL_UNWIND)
		return false;
	gql_walk_op(op, find_random, &random);
	return !random && (op->kind != GQL_BIND || op->expr->kind != GQL_EXPR_RANK);
}

bool
gql_only_marks(const GqlQuery *query, int position)
{
	const GqlOp *unwind = list_nth(query->ops, position);
	GqlOp *set = llast(query->ops);
	Bitmapset *used = NULL;

	if (position + 2 != list_length(query->ops) || !unwind->set_only || set->kind != GQL_SET ||
		query->returns_rows)
		return false;
	gql_walk_op(set, gql_note_variable, &used);
	return bms_equal(used, bms_make_singleton(unwind->variable->id));
}

bool
gql_op_mentions(GqlOp *op, const Bitmapset *variables)
{
	Bitmapset *ids = NULL;

	gql_walk_op(op, gql_note_variable, &ids);
	return bms_overlap(ids, variables);
}

bool
gql_expr_mentions(GqlExpr *expr, const Bitmapset *variables)
{
	Bitmapset *ids = NULL;

	gql_walk_expr(&expr, gql_note_variable, &ids);
	return bms_overlap(ids, variables);
}

static bool
copy_part(GqlExpr **place, void *context)
{
	int *room = context;

	if ((*place)->kind >= GQL_EXPR_AGGREGATE)
		*room = -1;
	if (--*room < 0)
		return false;
	*place = memcpy(palloc_object(GqlExpr), *place, sizeof(GqlExpr));
	(*place)->args = list_copy((*place)->args);
	return true;
}

GqlExpr *
gql_copy_plain(GqlExpr *expr)
{
	int room = MAX_PLAIN_SIZE;

	gql_walk_expr(&expr, copy_part, &room);
	return room < 0 || gql_is_volatile(expr) ? NULL : expr;
}

bool
gql_is_int_const(const GqlExpr *expr, int64 *number)
{
	if (expr == NULL || expr->kind != GQL_EXPR_CONST || expr->kinds != GQL_T_INT)
		return false;
	*number = gql_as_int(expr->value);
	return true;
}
