/*
 * claims.c
 *	  Decides which write locks each element that a row changes.
 *
 * That is the first write after the element has been chosen, even if a later one changes it.  A row that has
 * to be dropped has then changed nothing yet.  See executor/steps/README.md.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/route.h"

typedef struct Claimer
{
	const GqlUsage *usage;
	List *route;
	GqlStop **defined_at; /* by variable id */
	GqlStop **claimed_at;
	int stages;
	bool restarts;
} Claimer;

static GqlStop *
new_stop(GqlOp *op, int position)
{
	GqlStop *stop = palloc_object(GqlStop);

	*stop = (GqlStop){.op = op, .position = position, .defined = gql_variables_defined_by(op)};
	return stop;
}

typedef struct Mention
{
	const Bitmapset *variables;
	bool found;
} Mention;

static bool
look_for_mention(GqlExpr **place, void *context)
{
	Mention *mention = context;

	mention->found |=
		(*place)->kind == GQL_EXPR_VARIABLE && bms_is_member((*place)->variable->id, mention->variables);
	return !mention->found;
}

bool
gql_stop_mentions(const GqlStop *stop, const Bitmapset *variables)
{
	Mention mention = {variables, false};

	gql_walk_op(stop->op, look_for_mention, &mention);
	return mention.found;
}

bool
gql_ends_rows(const GqlOp *op)
{
	return op->kind == GQL_AGGREGATE || op->whole_table;
}

/* Whether the operation has a say in which of the variable's elements get changed. */
static bool
chooses(GqlStop *stop, const Bitmapset *variable)
{
	const GqlOp *op = stop->op;

	if (gql_op_writes(op))
		return stop->is_open && op->query->kind == GQL_QUERY_OTHERWISE;
	if (gql_ends_rows(op) || op->skip != NULL || op->limit != NULL ||
		(op->kind == GQL_UNWIND && op->expr->kind == GQL_EXPR_CASE))
		return true;
	return op->kind != GQL_BIND && op->kind != GQL_PAGE && !op->optional && gql_stop_mentions(stop, variable);
}

/* The definition itself, if it is a write and nothing chooses after it. */
static GqlStop *
first_write_after_choice(List *route, GqlStop *definition, const GqlVariable *variable)
{
	Bitmapset *set = bms_make_singleton(variable->id);
	GqlStop *first = llast(route);

	for (int i = first->position - 1; i > definition->position; i--)
	{
		GqlStop *stop = gql_stop(route, i);

		if (chooses(stop, set))
			return first;
		if (gql_op_writes(stop->op) && !stop->is_open)
			first = stop;
	}
	return definition->op->kind == GQL_MERGE ? definition : first;
}

static bool
is_on_route(const Claimer *claimer, const GqlStop *stop)
{
	return stop != NULL && stop->position < list_length(claimer->route) &&
		   gql_stop(claimer->route, stop->position) == stop;
}

static void
add_claim(Claimer *claimer, GqlExpr *target, bool deletes)
{
	GqlStop *stop = llast(claimer->route);
	GqlVariable *variable = target->kind == GQL_EXPR_VARIABLE ? target->variable : NULL;
	GqlStop *definition = variable != NULL ? claimer->defined_at[variable->id] : NULL;
	GqlClaim *claim;

	CHECK_FOR_INTERRUPTS();
	if (definition == NULL)
	{
		/* These cannot be evaluated ahead of the change. */
		if (stop->op->kind == GQL_MERGE || gql_is_volatile(target))
			return;
	}
	else if (definition->op->kind == GQL_CREATE || is_on_route(claimer, claimer->claimed_at[variable->id]))
		return;
	else if (!deletes || !(variable->kinds & GQL_T_LIST))
		stop = claimer->claimed_at[variable->id] =
			first_write_after_choice(claimer->route, definition, variable);

	claim = palloc_object(GqlClaim);
	*claim = (GqlClaim){.target = target, .deletes = deletes};
	if (stop == definition)
		stop->op->held = lappend(stop->op->held, claim);
	else
		stop->op->claims = lappend(stop->op->claims, claim);
}

static void
claim_targets(Claimer *claimer, GqlStop *stop)
{
	foreach_ptr(GqlUpdate, update, stop->op->updates)
		add_claim(claimer, update->target, false);
	foreach_ptr(GqlUpdate, update, stop->op->on_create)
	{
		if (!list_member_ptr(stop->defined, update->target->variable))
			add_claim(claimer, update->target, false);
	}
	foreach_ptr(GqlExpr, target, stop->op->args)
		add_claim(claimer, target, true);
}

/* A write has all its claims once its query has been gone through. */
static void
leave_stop(Claimer *claimer)
{
	GqlOp *op = ((GqlStop *) llast(claimer->route))->op;

	claimer->route = list_delete_last(claimer->route);
	if (op->claims != NIL || op->held != NIL)
		op->restarts = !gql_find_retest(claimer->route, op, claimer->usage);
	claimer->restarts |= op->restarts;
}

static void
claim_in_query(Claimer *claimer, GqlQuery *query)
{
	int length = list_length(claimer->route);
	bool reading = false;

	check_stack_depth();
	foreach_ptr(GqlQuery, operand, query->operands)
		claim_in_query(claimer, operand);
	foreach_ptr(GqlOp, op, query->ops)
	{
		bool writes = gql_op_writes(op);
		GqlStop *stop;

		CHECK_FOR_INTERRUPTS();
		if (writes && reading)
			op->stage = ++claimer->stages;
		reading = !writes;

		stop = new_stop(op, list_length(claimer->route));
		claimer->route = lappend(claimer->route, stop);
		foreach_ptr(GqlVariable, variable, stop->defined)
			claimer->defined_at[variable->id] = stop;
		if (writes && op->kind == GQL_APPLY)
		{
			stop->is_open = true;
			claim_in_query(claimer, op->query);
			stop->is_open = false;
		}
		else if (writes)
			claim_targets(claimer, stop);
	}
	while (list_length(claimer->route) > length)
		leave_stop(claimer);
}

void
gql_place_claims(GqlStatement *statement)
{
	Claimer claimer = {.usage = gql_find_usage(statement, false),
					   .defined_at = palloc0_array(GqlStop *, statement->nvariables),
					   .claimed_at = palloc0_array(GqlStop *, statement->nvariables)};

	claim_in_query(&claimer, statement->query);
	statement->restarts = claimer.restarts;
	statement->nstages = claimer.stages + 1;
}
