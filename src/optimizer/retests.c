/*
 * retests.c
 *	  Finds what a write must test again when another transaction has changed an element that it claims.
 *
 * That is possible where the row comes straight from plain patterns, conditions and computed values.  It can
 * then bring along all that they read, and dropping it leaves no trace.  Any variable of the right kind may
 * hold the claimed element, so the checks cover them all.  Whatever is not known to be that simple makes the
 * statement start again instead.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/route.h"

#define REFERENCES (GQL_T_ELEMENT | GQL_T_PATH)

typedef struct Builder
{
	List *route; /* up to the write, which it leaves out */
	const GqlOp *write;
	const GqlUsage *usage;
	int first;            /* where the reads begin whose rows the write takes one for one */
	GqlKinds kinds;       /* that may be, or hold, a claimed element */
	Bitmapset *locked;    /* variables whose elements an earlier write has claimed or created */
	Bitmapset *dependent; /* the others of those kinds, and the variables that are computed from them */
	Bitmapset *obtained;  /* those that a check will find in their registers */
	List *checks;
	List *carried;
} Builder;

/* -1 for a variable that belongs to an expression. */
static int
find_definition(const Builder *builder, const GqlVariable *variable)
{
	int i = list_length(builder->route) - 1;

	CHECK_FOR_INTERRUPTS();
	while (i >= 0 && !list_member_ptr(gql_stop(builder->route, i)->defined, variable))
		i--;
	return i;
}

/* Whether the rows that reach the write have the variable anyway. */
static bool
is_live(const Builder *builder, const GqlVariable *variable)
{
	const GqlUsage *usage = &builder->usage[variable->id];

	return usage->uses > 0 && usage->last_use >= builder->write->number;
}

static bool
is_reference(GqlKinds kinds)
{
	return !(kinds & ~REFERENCES);
}

typedef struct Dependence
{
	const Builder *builder;
	bool found;
} Dependence;

/* A subquery, or a function such as startNode(), may come upon the element without a variable for it. */
static bool
look_for_dependence(GqlExpr **place, void *context)
{
	Dependence *dependence = context;
	const GqlExpr *expr = *place;

	if (expr->kind == GQL_EXPR_VARIABLE)
		dependence->found |= bms_is_member(expr->variable->id, dependence->builder->dependent);
	else
		dependence->found |=
			expr->query != NULL || (is_reference(expr->kinds) && (expr->kinds & dependence->builder->kinds));
	return !dependence->found;
}

static bool
is_dependent(const Builder *builder, GqlExpr *expr)
{
	Dependence dependence = {builder};

	gql_walk_expr(&expr, look_for_dependence, &dependence);
	return dependence.found;
}

/* Whether the pattern only takes steps from elements that it is given.  A scan would see the old version. */
static bool
is_anchored(const GqlMatch *match)
{
	bool anchored = false;

	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		bool joined = vertex->bound != NULL;

		foreach_ptr(GqlMatchEdge, edge, match->edges)
			joined |= edge->from == vertex || edge->to == vertex;
		if (!joined)
			return false;
		anchored |= vertex->bound != NULL;
	}
	return anchored && match->searches == NIL;
}

static bool
look_for_obstacle(GqlExpr **place, void *context)
{
	const GqlQuery *query = (*place)->query;
	bool *found = context;

	*found |= (*place)->kind == GQL_EXPR_RANK || (query != NULL && query->operands != NIL);
	foreach_ptr(GqlOp, op, query != NULL ? query->ops : NIL)
		*found |= op->kind == GQL_MATCH ? !is_anchored(op->match)
										: op->query != NULL || op->kind == GQL_PROCEDURE || op->csv != NULL;
	return !*found;
}

static bool
is_repeatable(GqlExpr *expr)
{
	bool obstacle = false;

	gql_walk_expr(&expr, look_for_obstacle, &obstacle);
	return !obstacle && !gql_is_volatile(expr);
}

static bool add_check(Builder *builder, GqlVariable *variable, GqlExpr *expr, int position);

/* A list would be copied into every match, so it is made again instead. */
static bool
obtain(Builder *builder, GqlVariable *variable, int origin)
{
	const GqlOp *op = gql_stop(builder->route, origin)->op;

	if (bms_is_member(variable->id, builder->obtained))
		return true;
	builder->obtained = bms_add_member(builder->obtained, variable->id);
	if (!is_reference(variable->kinds) && bms_is_member(variable->id, builder->dependent))
		return add_check(builder, variable, op->expr, origin);
	if ((variable->kinds & GQL_T_LIST) && !is_live(builder, variable))
	{
		if (op->kind == GQL_BIND && origin >= builder->first && is_repeatable(op->expr))
			return add_check(builder, variable, op->expr, origin);
		if (variable->kinds == GQL_T_LIST)
			return false;
	}
	builder->carried = lappend(builder->carried, gql_variable_expr(variable));
	return true;
}

static bool
add_check(Builder *builder, GqlVariable *variable, GqlExpr *expr, int position)
{
	GqlCheck *check = palloc_object(GqlCheck);

	check_stack_depth();
	*check = (GqlCheck){.variable = variable, .expr = expr};
	if (position < builder->first || !is_repeatable(expr))
		return false;
	foreach_ptr(GqlVariable, input, gql_variables_of(expr))
	{
		int origin = find_definition(builder, input);

		if (origin < 0)
			continue;
		if (!obtain(builder, input, origin))
			return false;
		check->inputs = lappend(check->inputs, input);
	}
	check->renews = variable != NULL && is_live(builder, variable);
	builder->checks = lappend(builder->checks, check);
	return true;
}

static bool
add_condition(Builder *builder, GqlExpr *condition, int position)
{
	return !is_dependent(builder, condition) || add_check(builder, NULL, condition, position);
}

/* Only SQL can change an edge's type. */
static GqlExpr *
type_test(const GqlMatchEdge *edge)
{
	GqlExpr *test = gql_label_test_expr(gql_variable_expr(edge->variable),
										gql_string_list(list_concat(list_make1("|"), edge->filter.types)));

	return edge->filter.negated ? gql_predicate_expr(GQL_OP_NOT, list_make1(test)) : test;
}

/* Whether no change to an element can make the expression stand for another. */
static bool
is_identity(const GqlExpr *expr)
{
	return (expr->kind == GQL_EXPR_VARIABLE && is_reference(expr->variable->kinds)) ||
		   gql_is_call(expr, "$join_path");
}

static bool
is_about_identity(const GqlExpr *condition)
{
	if (gql_is_operator(condition, GQL_OP_EQ) || gql_is_operator(condition, GQL_OP_NE))
		return is_identity(gql_arg(condition, 0)) && is_identity(gql_arg(condition, 1));
	return gql_is_call(condition, "$distinct_edges") || gql_is_call(condition, "$path_is");
}

static bool
is_fixed(const Builder *builder, GqlExpr *bound)
{
	return bound == NULL || is_identity(bound) || !is_dependent(builder, bound);
}

static bool
cover_match(Builder *builder, const GqlMatch *match, int position)
{
	bool covered = match->searches == NIL;

	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		GqlExpr *element = vertex->bound != NULL ? vertex->bound : gql_variable_expr(vertex->variable);

		covered &= is_fixed(builder, vertex->bound);
		if (covered && vertex->labels != NULL)
			covered = add_condition(builder, gql_label_test_expr(element, vertex->labels), position);
	}
	foreach_ptr(GqlMatchEdge, edge, match->edges)
	{
		covered &= is_fixed(builder, edge->bound);
		if (covered && edge->filter.types != NIL && !edge->filter.ignore_case &&
			is_live(builder, edge->variable))
			covered = add_condition(builder, type_test(edge), position);
	}
	return covered;
}

/* The write and what follows it must not go on with a value that was read from the old version. */
static bool
cover_value(Builder *builder, const GqlOp *op, int position)
{
	if (is_reference(op->variable->kinds) || !is_dependent(builder, op->expr))
		return is_fixed(builder, op->expr);
	builder->dependent = bms_add_member(builder->dependent, op->variable->id);
	if (!is_live(builder, op->variable))
		return position >= builder->first;

	/* A MERGE has used the value by the time that it locks its matches. */
	return builder->write->held == NIL && obtain(builder, op->variable, position);
}

/* Adds the checks for an operation, and returns whether they are all that it takes. */
static bool
cover(Builder *builder, const GqlStop *stop)
{
	GqlOp *op = stop->op;
	Dependence dependence = {builder};

	CHECK_FOR_INTERRUPTS();
	foreach_ptr(GqlVariable, variable, stop->defined)
	{
		if (is_reference(variable->kinds) && (variable->kinds & builder->kinds) && op->kind != GQL_CREATE &&
			!bms_is_member(variable->id, builder->locked))
			builder->dependent = bms_add_member(builder->dependent, variable->id);
	}
	switch (op->kind)
	{
		case GQL_MATCH:
			return !op->optional && cover_match(builder, op->match, stop->position);
		case GQL_FILTER:
			return is_about_identity(op->expr) || add_condition(builder, op->expr, stop->position);
		case GQL_BIND:
			return cover_value(builder, op, stop->position);
		case GQL_PAGE:
			return stop->position >= builder->first || !gql_stop_mentions(stop, builder->dependent);
		case GQL_UNWIND:
		case GQL_AGGREGATE:
			gql_walk_op(op, look_for_dependence, &dependence);
			return !dependence.found;
		case GQL_APPLY:
			return stop->is_open || (gql_op_writes(op) && !op->query->returns_rows);
		default:
			return gql_op_writes(op);
	}
}

static bool
is_matched_just_before(const Builder *builder, const GqlExpr *target)
{
	for (;;)
	{
		int origin = target->kind == GQL_EXPR_VARIABLE ? find_definition(builder, target->variable) : -1;
		const GqlOp *op = origin >= builder->first ? gql_stop(builder->route, origin)->op : NULL;

		if (op == NULL || op->kind != GQL_BIND)
			return op != NULL && op->kind == GQL_MATCH;
		target = op->expr;
	}
}

static Bitmapset *
locked_by(const GqlOp *op, Bitmapset *locked)
{
	foreach_ptr(GqlClaim, claim, list_concat_copy(op->claims, op->held))
	{
		if (claim->target->kind == GQL_EXPR_VARIABLE)
			locked = bms_add_member(locked, claim->target->variable->id);
	}
	return locked;
}

bool
gql_find_retest(List *route, GqlOp *write, const GqlUsage *usage)
{
	Builder builder = {route, write, usage, .kinds = GQL_T_PATH};

	foreach_ptr(GqlStop, stop, route)
	{
		if (gql_op_writes(stop->op) || gql_ends_rows(stop->op))
			builder.first = stop->position + 1;
		builder.locked = locked_by(stop->op, builder.locked);
	}
	foreach_ptr(GqlClaim, claim, write->claims)
	{
		if (!is_matched_just_before(&builder, claim->target))
			return false;
		builder.kinds |= claim->target->variable->kinds;
	}
	foreach_ptr(GqlClaim, claim, write->held)
		builder.kinds |= claim->target->variable->kinds;
	foreach_ptr(GqlStop, stop, route)
	{
		if (!cover(&builder, stop))
			return false;
	}
	write->checks = builder.checks;
	write->carried = builder.carried;
	return true;
}
