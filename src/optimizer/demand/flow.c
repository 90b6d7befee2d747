/*
 * flow.c
 *	  What is known of the rows between two operations, and small changes to a list of them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/demand/flow.h"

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
int
gql_drop_nulls(GqlFlow *flow, int position, GqlVariable *variable)
{
	int origin = gql_defined_at(flow, position, variable);
	const GqlOp *op = origin >= 0 ? gql_op_at(flow, origin) : NULL;
	GqlExpr *is_null = gql_predicate_expr(GQL_OP_IS_NULL, list_make1(gql_variable_expr(variable)));

	if (op != NULL && (op->kind == GQL_MATCH ? op->match->searches == NIL || is_vertex_of(op->match, variable)
											 : op->kind == GQL_BIND && gql_is_call(op->expr, "$join_path")))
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
			*variables = list_concat(*variables, gql_variables_of(gql_list_expr(op->args)));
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

bool
gql_may_be_start(const GqlFlow *flow, const GqlVariable *element, const GqlValue *labels)
{
	GqlKind kind = element->kinds == GQL_T_EDGE ? GQL_EDGE : GQL_VERTEX;

	foreach_ptr(GqlPropertyUse, use,
				element->id < flow->nvariables ? flow->usage[element->id].properties : NIL)
	{
		if (use->outside || (flow->graph != NULL && (labels != NULL || kind == GQL_EDGE || use->equality) &&
							 gql_finds_few(flow->graph, kind, labels_of(labels), use)))
			return true;
	}
	return false;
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
