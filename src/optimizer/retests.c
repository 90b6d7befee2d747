/*
 * retests.c
 *	  Finds the conditions that a claimed element has passed on its way to the write.
 *
 * A subject is a variable that may have held the element: the target itself, or one that it came from through
 * an alias, a list, a path or a subquery.  Each gets a retest of the conditions that depend on it.  What else
 * they need comes with the row, or is computed again.  Where neither is possible, as after grouping, the
 * clauses that found the element run again for just that element.
 *
 * A retest counts only if the element as it was matched passes it.  So a subject that was not the element
 * after all, or a clause that gives other rows the second time, does no harm.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/route.h"

#define REFERENCES (GQL_T_ELEMENT | GQL_T_PATH)
#define CONTAINERS (GQL_T_LIST | GQL_T_MAP)

typedef struct Builder
{
	const GqlClaimSite *site;
	List *route; /* the site's, with the subqueries that the subject came out of spelled out */
	GqlVariable *subject;
	int origin;           /* where on the route that is defined */
	Bitmapset *dependent; /* it, and the variables that are computed from it */
	bool in_row;          /* the subject comes with the row */
	List *checks;
	List *carried; /* GqlVariable: what they take from the row */
} Builder;

/* -1 for a variable that belongs to an expression. */
static int
find_definition(List *route, const GqlVariable *variable)
{
	int i = list_length(route) - 1;

	CHECK_FOR_INTERRUPTS();
	while (i >= 0 && !list_member_ptr(gql_stop(route, i)->defined, variable))
		i--;
	return i;
}

/* What a variable is another name for, or NULL. */
static GqlExpr *
value_of(const GqlStop *stop, const GqlVariable *variable)
{
	const GqlMatch *match = stop->op->match;

	if (match == NULL)
		return stop->op->kind == GQL_BIND ? stop->op->expr : NULL;
	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		if (vertex->variable == variable)
			return vertex->bound;
	}
	foreach_ptr(GqlMatchEdge, edge, match->edges)
	{
		if (edge->variable == variable)
			return edge->bound;
	}
	return NULL;
}

/* Whether the rows that reach the write can have the variable. */
static bool
is_at_hand(const GqlClaimSite *site, const GqlVariable *variable)
{
	int origin = find_definition(site->route, variable);

	for (int i = origin + 1; origin >= 0 && i < list_length(site->route); i++)
	{
		const GqlStop *stop = gql_stop(site->route, i);
		bool kept = !gql_ends_rows(stop->op) || stop->depth > gql_stop(site->route, origin)->depth;

		foreach_ptr(GqlExpr, key, stop->op->args)
			kept |= key->variable == variable;
		if (!kept)
			return false;
	}
	return origin >= 0;
}

/* Whether they have it anyway. */
static bool
is_live(const GqlClaimSite *site, const GqlVariable *variable)
{
	const GqlUsage *usage = &site->usage[variable->id];

	return usage->uses > 0 && usage->last_use >= site->stop->op->number;
}

static bool
is_reference(const GqlVariable *variable)
{
	return !(variable->kinds & ~REFERENCES);
}

static bool
has_effects(const GqlQuery *query)
{
	bool found = false;

	check_stack_depth();
	foreach_ptr(GqlQuery, operand, query->operands)
		found |= has_effects(operand);
	foreach_ptr(GqlOp, op, query->ops)
		found |= op->csv != NULL || (op->sql_call != NULL && op->sql_call->has_effects) ||
				 (op->query != NULL && has_effects(op->query));
	return found;
}

static bool
look_for_effects(GqlExpr **place, void *found)
{
	*(bool *) found |= (*place)->query != NULL && has_effects((*place)->query);
	return true;
}

static bool
is_repeatable(GqlExpr *expr)
{
	bool effects = false;

	gql_walk_expr(&expr, look_for_effects, &effects);
	return !effects && expr->kind != GQL_EXPR_RANK && !gql_is_volatile(expr);
}

static bool
depends_on_subject(const Builder *builder, GqlExpr *expr)
{
	foreach_ptr(GqlVariable, variable, gql_variables_of(expr))
	{
		if (bms_is_member(variable->id, builder->dependent))
			return true;
	}
	return false;
}

static bool
is_dependent(const Builder *builder, const GqlMatchVertex *vertex)
{
	return vertex != NULL && bms_is_member(vertex->variable->id, builder->dependent);
}

static GqlExpr *
exists(List *ops)
{
	GqlExpr *expr = gql_new_expr(GQL_EXPR_SUBQUERY, GQL_T_BOOL, NIL, -1);

	expr->subquery = GQL_SUBQUERY_EXISTS;
	expr->query = palloc0_object(GqlQuery);
	expr->query->ops = ops;
	return expr;
}

/* Whether two stops are read by one plan. */
static bool
are_together(const GqlStop *a, const GqlStop *b)
{
	return a->query == b->query && a->stage == b->stage && !gql_op_writes(a->op) && !gql_op_writes(b->op);
}

static GqlCheck *
append_check(Builder *builder, GqlVariable *variable, GqlExpr *expr, List *inputs, const GqlStop *stop)
{
	GqlCheck *check = palloc_object(GqlCheck);

	*check = (GqlCheck){
		.variable = variable, .expr = expr, .inputs = inputs, .stage = stop->stage, .depth = stop->depth};
	builder->checks = lappend(builder->checks, check);
	return check;
}

static bool obtain(Builder *builder, GqlVariable *variable);

/* The inputs are the variables that the route defines before "end".  Adds nothing if it fails. */
static bool
add_check(Builder *builder, GqlVariable *variable, GqlExpr *expr, const GqlStop *stop, int end)
{
	int checks = list_length(builder->checks);
	int carried = list_length(builder->carried);
	List *inputs = NIL;

	foreach_ptr(GqlVariable, input, gql_variables_of(expr))
	{
		int origin = find_definition(builder->route, input);

		if (origin < 0 || origin >= end)
			continue;
		if (!obtain(builder, input))
		{
			builder->checks = list_truncate(builder->checks, checks);
			builder->carried = list_truncate(builder->carried, carried);
			return false;
		}
		inputs = lappend(inputs, input);
	}
	append_check(builder, variable, expr, inputs, stop);
	return true;
}

static bool
carry(Builder *builder, GqlVariable *variable)
{
	builder->carried = lappend(builder->carried, variable);
	return true;
}

static bool
take_from_export(Builder *builder, GqlVariable *variable)
{
	foreach_ptr(GqlStop, stop, builder->route)
	{
		GqlVariable *outside = stop->op->variable;

		if (stop->is_export && stop->op->expr->variable == variable && is_at_hand(builder->site, outside))
		{
			append_check(builder, variable, gql_variable_expr(outside), list_make1(outside), stop);
			return carry(builder, outside);
		}
	}
	return false;
}

/* A list from before the subject's MATCH would be copied into every match, and can be made again instead. */
static bool
is_too_large_to_carry(const Builder *builder, const GqlVariable *variable, int origin)
{
	const GqlStop *match = gql_stop(builder->route, builder->origin);

	return variable->kinds == GQL_T_LIST && origin < builder->origin && match->op->kind == GQL_MATCH &&
		   are_together(gql_stop(builder->route, origin), match);
}

/* Sees to it that the variable is in its register for the next check, if that can be done. */
static bool
obtain(Builder *builder, GqlVariable *variable)
{
	bool at_hand = is_at_hand(builder->site, variable);
	bool dependent = bms_is_member(variable->id, builder->dependent);
	int origin = find_definition(builder->route, variable);
	const GqlStop *stop = gql_stop(builder->route, origin);
	GqlExpr *value = value_of(stop, variable);

	check_stack_depth();
	if (list_member_ptr(builder->carried, variable))
		return true;
	foreach_ptr(GqlCheck, check, builder->checks)
	{
		if (check->variable == variable)
			return true;
	}
	if (variable == builder->subject)
		return !builder->in_row || carry(builder, variable);
	if (at_hand && (is_reference(variable) ||
					(!dependent && (!(variable->kinds & CONTAINERS) || is_live(builder->site, variable)))))
		return carry(builder, variable);
	if (value != NULL && is_repeatable(value) && add_check(builder, variable, value, stop, origin + 1))
	{
		((GqlCheck *) llast(builder->checks))->renews = dependent && at_hand &&
														is_live(builder->site, variable) &&
														stop->depth == builder->site->stop->depth;
		return true;
	}
	if (dependent)
		return false;
	if (at_hand)
		return !is_too_large_to_carry(builder, variable, origin) && carry(builder, variable);
	return take_from_export(builder, variable);
}

static GqlExpr *
label_test(GqlExpr *element, const GqlValue *test)
{
	GqlExpr *expr = gql_new_expr(GQL_EXPR_LABEL_TEST, GQL_T_BOOL, list_make1(element), -1);

	expr->value = test;
	return expr;
}

/* Only SQL can change an edge's type. */
static GqlExpr *
type_test(const GqlMatchEdge *edge)
{
	GqlExpr *test = label_test(gql_variable_expr(edge->variable),
							   gql_string_list(list_concat(list_make1("|"), edge->filter.types)));

	return edge->filter.negated ? gql_predicate_expr(GQL_OP_NOT, list_make1(test)) : test;
}

/* Whether a condition only tells elements apart, which no change to them can alter. */
static bool
is_about_identity(const GqlExpr *condition)
{
	if (gql_is_operator(condition, GQL_OP_EQ) || gql_is_operator(condition, GQL_OP_NE))
		return gql_arg(condition, 0)->kind == GQL_EXPR_VARIABLE &&
			   gql_arg(condition, 1)->kind == GQL_EXPR_VARIABLE &&
			   is_reference(gql_arg(condition, 0)->variable) && is_reference(gql_arg(condition, 1)->variable);
	return gql_is_call(condition, "$distinct_edges") || gql_is_call(condition, "$path_is");
}

/* What an operation asks of a row, to let it go on. */
static List *
conditions_of(const Builder *builder, GqlStop *stop)
{
	GqlOp *op = stop->op;
	List *conditions = NIL;

	if (op->kind == GQL_FILTER && !is_about_identity(op->expr))
		return list_make1(op->expr);
	if ((op->kind == GQL_UNWIND && op->expr->kind == GQL_EXPR_CASE) ||
		(op->kind == GQL_APPLY && op->query->returns_rows && !op->optional && !op->whole_table &&
		 !op->query->writes))
		return list_make1(exists(list_make1(op)));
	if (op->kind != GQL_MATCH)
		return NIL;
	foreach_ptr(GqlMatchVertex, vertex, op->match->vertices)
	{
		if (vertex->labels != NULL && is_dependent(builder, vertex))
			conditions = lappend(
				conditions, label_test(vertex->bound ? vertex->bound : gql_variable_expr(vertex->variable),
									   vertex->labels));
	}
	foreach_ptr(GqlMatchEdge, edge, op->match->edges)
	{
		if (edge->variable == builder->subject && edge->filter.types != NIL && !edge->filter.ignore_case)
			conditions = lappend(conditions, type_test(edge));
	}
	return conditions;
}

/* A count may have taken over conditions on its ends. */
static bool
searches_by_subject(const Builder *builder, const GqlOp *op)
{
	foreach_ptr(GqlMatchSearch, search, op->match != NULL ? op->match->searches : NIL)
	{
		if (search->count != NULL &&
			(is_dependent(builder, search->from) || is_dependent(builder, search->to)))
			return true;
		foreach_ptr(GqlExpr, test, search->tests)
		{
			if (depends_on_subject(builder, test))
				return true;
		}
	}
	return false;
}

/* Returns the position of the first condition that it had to leave out, or -1. */
static int
add_conditions(Builder *builder)
{
	int left_out = -1;

	for (int i = builder->origin; i < list_length(builder->route); i++)
	{
		GqlStop *stop = gql_stop(builder->route, i);
		bool complete;

		CHECK_FOR_INTERRUPTS();
		if (gql_op_writes(stop->op) || (i > builder->origin && !gql_stop_mentions(stop, builder->dependent)))
			continue;
		foreach_ptr(GqlVariable, variable, stop->defined)
		{
			GqlExpr *value = value_of(stop, variable);

			if (value != NULL && depends_on_subject(builder, value) && is_repeatable(value))
				builder->dependent = bms_add_member(builder->dependent, variable->id);
		}
		complete = !searches_by_subject(builder, stop->op);
		foreach_ptr(GqlExpr, condition, conditions_of(builder, stop))
		{
			if (depends_on_subject(builder, condition) && is_repeatable(condition))
				complete &= add_check(builder, NULL, condition, stop, i + 1);
		}
		if (!complete && left_out < 0)
			left_out = i;
	}
	return left_out;
}

/* The write and what follows it must not go on with values that were read from the old version. */
static void
add_renewals(Builder *builder)
{
	for (int i = builder->origin + 1; i < list_length(builder->route); i++)
	{
		GqlVariable *variable = gql_stop(builder->route, i)->op->variable;

		if (variable != NULL && bms_is_member(variable->id, builder->dependent) && !is_reference(variable) &&
			is_live(builder->site, variable))
			obtain(builder, variable);
	}
}

/*
 * Asks whether the reads around the subject's MATCH still give a row for the element.  They go as far as the
 * first grouping, and without the limits that have chosen among the elements.
 */
static void
add_rerun(Builder *builder, int condition)
{
	const GqlStop *match = gql_stop(builder->route, builder->origin);
	int first = builder->origin, end;
	List *ops = NIL;

	while (first > 0 && are_together(gql_stop(builder->route, first - 1), match))
		first--;
	for (end = first; end < list_length(builder->route); end++)
	{
		const GqlStop *stop = gql_stop(builder->route, end);
		bool after = end > builder->origin;

		if (!are_together(stop, match) || (after && gql_ends_rows(stop->op)) ||
			!is_repeatable(exists(list_make1(stop->op))))
			break;
		if (!after || stop->op->kind != GQL_PAGE)
			ops = lappend(ops, stop->op);
	}
	if (match->op->kind == GQL_MATCH && condition < end &&
		add_check(builder, NULL, exists(ops), match, first))
	{
		GqlCheck *check = llast(builder->checks);

		/* A MATCH takes a variable that has a value for bound. */
		obtain(builder, builder->subject);
		check->inputs = list_append_unique_ptr(check->inputs, builder->subject);
	}
}

static void
finish_retest(Builder *builder)
{
	const GqlClaimSite *site = builder->site;
	GqlVariable *subject = builder->in_row ? NULL : builder->subject;
	GqlRetest *retest;

	if (builder->checks == NIL)
		return;
	retest = palloc_object(GqlRetest);
	*retest = (GqlRetest){subject, builder->checks};
	site->claim->retests = lappend(site->claim->retests, retest);
	foreach_ptr(GqlVariable, variable, builder->carried)
		site->stop->op->carried = lappend(site->stop->op->carried, gql_variable_expr(variable));

	/* An outer row is not to blame for one of the items of its list. */
	foreach_ptr(GqlCheck, check, builder->checks)
		check->depth = subject != NULL ? Max(check->depth, site->depth) : check->depth;
	builder->checks = builder->carried = NIL;
}

static void
retest_subject(const GqlClaimSite *site, List *route, GqlVariable *subject, int origin)
{
	Builder builder = {
		site, route, subject, origin, bms_make_singleton(subject->id), is_at_hand(site, subject)};
	int left_out;

	if (builder.in_row ? !is_reference(subject) && !is_live(site, subject)
					   : (subject->kinds & ~GQL_T_ELEMENT) != 0)
		return;
	left_out = add_conditions(&builder);
	add_renewals(&builder);
	finish_retest(&builder);
	if (left_out >= 0)
		add_rerun(&builder, left_out);
	finish_retest(&builder);
}

/* A search's condition on one element at a time, such as each edge of a quantified step. */
static void
retest_search(const GqlClaimSite *site, List *route, const GqlMatchSearch *search, int origin)
{
	foreach_ptr(GqlExpr, test, search->tests)
	{
		Builder builder = {site, route, NULL, origin};
		int count = 0;

		foreach_ptr(GqlVariable, variable, gql_variables_of(test))
		{
			if (list_member_ptr(search->columns, variable) && count++ == 0)
				builder.subject = variable;
		}
		if (count == 1 && !(builder.subject->kinds & ~GQL_T_ELEMENT) && is_repeatable(test))
			add_check(&builder, NULL, test, gql_stop(route, origin), origin + 1);
		finish_retest(&builder);
	}
}

/* The search for subjects, backwards from the target. */
typedef struct Tracer
{
	const GqlClaimSite *site;
	Bitmapset *seen;
	const GqlStop *earliest; /* that defines one */
} Tracer;

static void trace(Tracer *tracer, List *route, int position, GqlExpr *expr, const char *key);

/*
 * Puts a subquery's operations in the place of the one that holds it, and goes on from its result.  For a
 * subquery in an expression, all that is left of that operation is that it defines its variables.
 */
static void
trace_query(Tracer *tracer, List *route, int position, GqlQuery *query, List *exports, int column,
			const char *key)
{
	const GqlStop *holder = position < list_length(route) ? gql_stop(route, position) : tracer->site->stop;
	List *spelled = list_truncate(list_copy(route), position);
	int end;

	check_stack_depth();
	foreach_ptr(GqlQuery, operand, query->operands)
		trace_query(tracer, route, position, operand, exports, column, key);
	if (query->operands != NIL)
		return;
	foreach_ptr(GqlOp, op, query->ops)
		spelled = lappend(spelled, gql_new_stop(op, query, holder->stage, holder->depth));
	end = list_length(spelled);
	foreach_ptr(GqlVariable, variable, exports)
	{
		GqlOp *bind = gql_new_op(GQL_BIND);

		bind->variable = variable;
		bind->expr = list_nth(query->results, foreach_current_index(variable));
		spelled = lappend(spelled, gql_new_stop(bind, NULL, holder->stage, holder->depth));
		((GqlStop *) llast(spelled))->is_export = true;
	}
	if (exports == NIL)
	{
		spelled =
			lappend(spelled, gql_new_stop(gql_new_op(GQL_PROCEDURE), NULL, holder->stage, holder->depth));
		((GqlStop *) llast(spelled))->defined = holder->defined;
	}
	trace(tracer, list_concat(spelled, list_copy_tail(route, position + 1)), end,
		  list_nth(query->results, column), key);
}

static void
trace_variable(Tracer *tracer, List *route, GqlVariable *variable, const char *key)
{
	int origin = find_definition(route, variable);
	const GqlStop *stop;

	if (origin < 0 || bms_is_member(variable->id, tracer->seen))
		return;
	tracer->seen = bms_add_member(tracer->seen, variable->id);
	stop = gql_stop(route, origin);
	if (tracer->earliest == NULL || stop->stage < tracer->earliest->stage)
		tracer->earliest = stop;
	retest_subject(tracer->site, route, variable, origin);
	foreach_ptr(GqlMatchSearch, search, stop->op->match != NULL ? stop->op->match->searches : NIL)
	{
		if (list_member_ptr(search->columns, variable))
			retest_search(tracer->site, route, search, origin);
	}

	trace(tracer, route, origin, stop->op->kind == GQL_UNWIND ? stop->op->expr : value_of(stop, variable),
		  key);
	foreach_ptr(GqlBinding, binding, stop->op->bindings)
	{
		if (binding->variable == variable)
			trace(tracer, route, origin, binding->expr, key);
	}
	foreach_ptr(GqlVariable, result, stop->op->kind == GQL_APPLY ? stop->op->variables : NIL)
	{
		if (result == variable)
			trace_query(tracer, route, origin, stop->op->query, stop->op->variables,
						foreach_current_index(result), key);
	}
}

static GqlQuery *
comprehension_as_query(const GqlExpr *expr)
{
	GqlQuery *query = palloc0_object(GqlQuery);
	GqlOp *unwind = gql_new_op(GQL_UNWIND);
	GqlOp *filter = gql_new_op(GQL_FILTER);

	unwind->variable = expr->variable;
	unwind->expr = gql_arg(expr, 0);
	filter->expr = gql_arg(expr, 1);
	query->ops = list_make2(unwind, filter);
	query->results = list_make1(gql_arg(expr, 2));
	return query;
}

/* "expr" belongs to the operation at "position".  If it has maps in it, the element is under "key". */
static void
trace(Tracer *tracer, List *route, int position, GqlExpr *expr, const char *key)
{
	check_stack_depth();
	if (expr == NULL || !(expr->kinds & (REFERENCES | CONTAINERS)))
		return;
	if (expr->kind == GQL_EXPR_VARIABLE)
		trace_variable(tracer, route, expr->variable, key);
	else if (expr->kind == GQL_EXPR_SUBQUERY)
		trace_query(tracer, route, position, expr->query, NIL, 0, key);
	else if (expr->kind == GQL_EXPR_COMPREHENSION)
		trace_query(tracer, route, position, comprehension_as_query(expr), NIL, 0, key);
	else if (expr->kind == GQL_EXPR_PROPERTY)
	{
		if (gql_arg(expr, 0)->kinds & ~GQL_T_ELEMENT)
			trace(tracer, route, position, gql_arg(expr, 0), expr->name);
	}
	else
	{
		foreach_ptr(GqlExpr, arg, expr->args)
		{
			if (expr->kind != GQL_EXPR_MAP || key == NULL)
				trace(tracer, route, position, arg, key);
			else if (strcmp(gql_as_cstring(gql_list_item(expr->value, foreach_current_index(arg))), key) == 0)
				trace(tracer, route, position, arg, NULL);
		}
	}
}

void
gql_find_retests(const GqlClaimSite *site)
{
	Tracer tracer = {site};
	Builder builder = {site};

	trace(&tracer, site->route, list_length(site->route), site->claim->target, NULL);
	if (tracer.earliest == NULL)
		return;
	append_check(&builder, NULL, gql_const_expr(gql_bool(true)), NIL, tracer.earliest)->depth = site->depth;
	finish_retest(&builder);
}
