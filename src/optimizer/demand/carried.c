/*
 * carried.c
 *	  Takes the values that only pass through a grouping or a LIMIT round it instead.
 *
 * If the query starts with one row, or few, the rest up to the grouping becomes a subquery of those.  A list
 * is then not hashed and compared for each row.  And a vertex is still a relation of one row to the planner,
 * so that a later pattern is walked from it once, and not once for each group.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"

typedef enum Extent
{
	SIZE_ONE, /* at most */
	SIZE_FEW, /* probably */
	SIZE_MANY
} Extent;

static bool
is_unique_key(const GqlGraph *graph, List *labels, const char *key)
{
	foreach_ptr(GqlIndex, index, gql_graph_indexes(graph))
	{
		if (!index->unique || index->kind != GQL_VERTEX || list_length(index->keys) != 1 ||
			strcmp(linitial(index->keys), key) != 0)
			continue;
		foreach_ptr(char, label, labels)
		{
			if (strcmp(label, index->label) == 0)
				return true;
		}
	}
	return false;
}

/* How many vertices pass a condition. */
static Extent
size_under(const GqlFlow *flow, const GqlMatchVertex *vertex, const GqlOp *op)
{
	bool compares = op->kind == GQL_FILTER && gql_is_operator(op->expr, GQL_OP_EQ);

	for (int side = 0; compares && side < 2; side++)
	{
		GqlExpr *key = gql_arg(op->expr, side);
		GqlExprKind value = gql_arg(op->expr, 1 - side)->kind;
		List *labels = vertex->labels != NULL ? gql_labels_required(vertex->labels) : NIL;

		if ((value != GQL_EXPR_CONST && value != GQL_EXPR_PARAM) || list_length(key->args) != 1 ||
			gql_arg(key, 0)->kind != GQL_EXPR_VARIABLE || gql_arg(key, 0)->variable != vertex->variable)
			continue;
		if (gql_is_call(key, "id") || gql_is_call(key, "elementId") ||
			(key->kind == GQL_EXPR_PROPERTY && is_unique_key(flow->graph, labels, key->name)))
			return SIZE_ONE;
		if (key->kind == GQL_EXPR_PROPERTY && labels != NIL &&
			gql_index_serves(flow->graph, GQL_VERTEX, labels, &(GqlPropertyUse){key->name, .equality = true}))
			return SIZE_FEW;
	}
	return SIZE_MANY;
}

/* The same for the best condition right after its MATCH, which goes to *condition. */
static Extent
size_of_vertex(const GqlFlow *flow, int position, const GqlMatchVertex *vertex, GqlOp **condition)
{
	Extent least = vertex->bound != NULL ? SIZE_ONE : SIZE_MANY;

	while (++position < gql_op_count(flow) && gql_op_at(flow, position)->kind == GQL_FILTER)
	{
		Extent size = size_under(flow, vertex, gql_op_at(flow, position));

		if (size < least)
			*condition = gql_op_at(flow, position);
		least = Min(least, size);
	}
	return least;
}

static Extent
size_after(const GqlFlow *flow, int position, Extent size)
{
	GqlOp *op = gql_op_at(flow, position);
	GqlOp *condition;
	int64 limit;

	if ((op->kind == GQL_AGGREGATE && op->args == NIL) || (gql_is_int_const(op->limit, &limit) && limit <= 1))
		return SIZE_ONE;
	if (op->kind == GQL_BIND || op->kind == GQL_FILTER || op->kind == GQL_PAGE || op->kind == GQL_AGGREGATE)
		return size;
	if (op->kind != GQL_MATCH || op->match->edges != NIL || op->match->searches != NIL)
		return SIZE_MANY;
	foreach_ptr(GqlMatchVertex, vertex, op->match->vertices)
	{
		Extent each = size_of_vertex(flow, position, vertex, &condition);

		size = Max(size, each);
	}
	return size;
}

/* The rows that a subquery could start from: those before an operation. */
typedef struct Start
{
	int position;
	Extent size;
	List *constants; /* GqlVariable: all that they determine */
} Start;

/* Whether an operation is a subquery that groups by a constant. */
static bool
gives_one_row(const GqlOp *op)
{
	List *ops = op->kind == GQL_APPLY ? op->query->ops : NIL;
	const GqlOp *last = list_length(ops) > 1 ? llast(ops) : NULL;
	const GqlOp *before = last != NULL ? list_nth(ops, list_length(ops) - 2) : NULL;

	return last != NULL && last->kind == GQL_AGGREGATE &&
		   (last->args == NIL || (before->kind == GQL_BIND && before->expr->kind == GQL_EXPR_CONST &&
								  list_delete_ptr(gql_keys_of(last), before->variable) == NIL));
}

/* The last one before "end". */
static Start
find_start(const GqlFlow *flow, int end)
{
	Start start = {0, SIZE_ONE};
	Extent size = SIZE_ONE;
	List *defined = NIL;

	for (int i = 0; i < end; i++)
	{
		GqlOp *op = gql_op_at(flow, i);

		if (op->kind == GQL_AGGREGATE && op->args != NIL &&
			list_difference_ptr(gql_keys_of(op), start.constants) == NIL)
			size = start.size;
		else if (!gives_one_row(op))
			size = size_after(flow, i, size);
		defined = list_concat(defined, gql_variables_defined_by(op));
		if (size != SIZE_MANY)
			start = (Start){i + 1, size, list_copy(defined)};
	}
	return start;
}

/* Whether a later pattern could start from the variable, and another one from the same rows. */
static bool
starts_a_pattern(const GqlFlow *flow, int end, const GqlVariable *variable, const Bitmapset *others)
{
	Bitmapset *one = bms_make_singleton(variable->id);
	bool from_it = false, from_others = false, in_match = false;

	while (++end < gql_op_count(flow) && gql_op_at(flow, end)->kind != GQL_AGGREGATE)
	{
		GqlOp *op = gql_op_at(flow, end);

		if (op->kind != GQL_FILTER)
			in_match =
				op->kind == GQL_MATCH && (list_length(op->match->edges) > 1 || op->match->searches != NIL);
		if (in_match && (op->kind == GQL_MATCH || gql_is_operator(op->expr, GQL_OP_EQ) ||
						 gql_is_operator(op->expr, GQL_OP_IN)))
		{
			from_it |= gql_op_mentions(op, one);
			from_others |= gql_op_mentions(op, others);
		}
	}
	return from_it && from_others;
}

/*
 * Whether a pattern follows a subquery of the first row.  If both need that row, PostgreSQL cannot hash one
 * to join the other, but it can once they are in one subquery of it.
 */
static bool
joins_subquery(const GqlFlow *flow, const Start *start, int end)
{
	GqlOp *first = gql_op_at(flow, start->position);
	Bitmapset *constants = NULL;
	bool matches = false, needs_row = false;

	foreach_ptr(GqlVariable, variable, start->constants)
		constants = bms_add_member(constants, variable->id);
	for (int i = start->position + 1; i < end; i++)
	{
		matches |= gql_op_at(flow, i)->kind == GQL_MATCH;
		needs_row |=
			matches && gql_op_at(flow, i)->kind != GQL_BIND && gql_op_mentions(gql_op_at(flow, i), constants);
	}
	return start->size == SIZE_ONE && needs_row && first->kind == GQL_APPLY && !first->optional &&
		   gql_op_mentions(first, constants);
}

static bool
pays(const GqlFlow *flow, int end, List *constants)
{
	List *passing = gql_op_at(flow, end)->kind == GQL_AGGREGATE ? gql_keys_of(gql_op_at(flow, end))
																: gql_live_at(flow, end + 1);
	Bitmapset *others = NULL;

	foreach_ptr(GqlVariable, variable, list_difference_ptr(passing, constants))
		others = bms_add_member(others, variable->id);
	foreach_ptr(GqlVariable, variable, passing)
	{
		if (list_member_ptr(constants, variable) &&
			(variable->kinds == GQL_T_LIST || starts_a_pattern(flow, end, variable, others)))
			return true;
	}
	return false;
}

/* The vertices of the MATCH at a start that keep the rows few.  With "moves", they get a MATCH before it. */
static List *
take_anchors(GqlFlow *flow, Start *start, int end, bool moves)
{
	GqlMatch *match = gql_op_at(flow, start->position)->match;
	List *anchors = NIL;

	foreach_ptr(GqlMatchVertex, vertex, match != NULL && !match->ruled_out ? list_copy(match->vertices) : NIL)
	{
		GqlOp *condition = NULL;

		if (size_of_vertex(flow, start->position, vertex, &condition) != SIZE_ONE || condition == NULL ||
			!gql_is_live_at(flow, end + 1, vertex->variable))
			continue;
		anchors = lappend(anchors, vertex->variable);
		if (!moves)
			continue;
		gql_match_earlier(flow, match, vertex, start->position++);
		flow->query->ops =
			list_insert_nth(list_delete_ptr(flow->query->ops, condition), start->position++, condition);
		end++;
	}
	return anchors;
}

/* Whether each of several rows at the start makes groups of its own.  Makes them distinct if that helps. */
static bool
keep_rows_apart(GqlFlow *flow, Start *start, GqlOp *last)
{
	List *live = gql_live_at(flow, start->position);
	Bitmapset *inexact = NULL;
	List *identity;
	GqlOp *distinct;

	if (last->kind != GQL_AGGREGATE || list_difference_ptr(live, gql_keys_of(last)) != NIL)
		return false;
	if (gql_identify_rows(flow, start->position, &identity) && list_difference_ptr(identity, live) == NIL)
		return true;
	foreach_ptr(GqlVariable, variable, live)
		inexact = gql_is_exact(variable->kinds) ? inexact : bms_add_member(inexact, variable->id);
	foreach_ptr(GqlBinding, binding, last->bindings)
	{
		if (!gql_ignores_repeats(binding->expr) || gql_expr_mentions(binding->expr, inexact))
			return false;
	}
	for (int i = start->position; gql_op_at(flow, i) != last; i++)
	{
		if (gql_op_mentions(gql_op_at(flow, i), inexact))
			return false;
	}
	if (live == NIL)
		return false;
	distinct = gql_new_op_at(flow, start->position++, GQL_AGGREGATE);
	foreach_ptr(GqlVariable, variable, live)
		distinct->args = lappend(distinct->args, gql_variable_expr(variable));
	return true;
}

static void
carry_round(GqlFlow *flow, Start start, GqlOp *last)
{
	int end = gql_position_of(flow, last);
	List *constants = list_concat_copy(start.constants, take_anchors(flow, &start, end, false));

	for (int i = start.position; i < end; i++)
	{
		GqlOp *op = gql_op_at(flow, i);

		if (!gql_is_row_wise(op) && (op->kind != GQL_PAGE || start.size != SIZE_ONE))
			return;
	}
	if (start.position == end || !(pays(flow, end, constants) || joins_subquery(flow, &start, end)) ||
		(start.size != SIZE_ONE && !keep_rows_apart(flow, &start, last)))
		return;
	take_anchors(flow, &start, gql_position_of(flow, last), true);

	/* The order within one row is that of all, but order.c must be able to see that there is only one. */
	if (start.size == SIZE_ONE && gql_may_be_ordered(flow, gql_position_of(flow, last) + 1))
		gql_new_op_at(flow, start.position++, GQL_PAGE)->limit = gql_const_expr(gql_int(1));
	if (last->kind == GQL_AGGREGATE)
		gql_drop_constant_keys(flow, last, constants);
	gql_make_subquery(flow, start.position, gql_position_of(flow, last) + 1);
}

void
gql_carry_round(GqlFlow *flow)
{
	foreach_ptr(GqlOp, op,
				flow->graph == NULL || flow->continues || flow->statement->query->writes
					? NIL
					: list_copy(flow->query->ops))
	{
		if (op->kind == GQL_AGGREGATE ? op->args != NIL : op->limit != NULL)
			carry_round(flow, find_start(flow, gql_position_of(flow, op)), op);
	}
}
