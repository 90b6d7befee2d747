/*
 * lists.c
 *	  Collects or counts no more than is asked of the result.
 *
 * A list comes from collect() or from a subquery.  If all uses want only its size, it becomes a count; if
 * only its first items, its rows get a LIMIT; if only whether a value is in it, they become distinct.  A
 * count that is only compared with a small number stops there.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/demand/uses.h"
#include "optimizer/failure.h"

#define MAX_COPIES 8

/* Puts the answer to a use in its place, given the count that its subject has become. */
static void
answer(const GqlUse *use, GqlExpr *value)
{
	if (gql_is_call(*use->place, "isEmpty"))
		value = gql_predicate_expr(GQL_OP_EQ, list_make2(value, gql_const_expr(gql_int(0))));
	*use->place = value;
}

static void
answer_all(List *uses, GqlVariable *variable)
{
	variable->kinds = GQL_T_INT;
	foreach_ptr(GqlUse, use, uses)
		answer(use, gql_variable_expr(variable));
}

/* Whether a subquery ends in count(*) of all its rows, and gives that. */
static bool
counts_rows(const GqlExpr *expr)
{
	const GqlOp *last = expr->query->ops != NIL ? llast(expr->query->ops) : NULL;
	const GqlBinding *count =
		last != NULL && list_length(last->bindings) == 1 ? linitial(last->bindings) : NULL;

	return expr->subquery == GQL_SUBQUERY_VALUE && count != NULL && last->kind == GQL_AGGREGATE &&
		   last->args == NIL && count->expr->args == NIL &&
		   ((GqlExpr *) linitial(expr->query->results))->variable == count->variable;
}

static bool
takes_several_steps(const GqlQuery *query)
{
	int steps = 0;

	foreach_ptr(GqlOp, op, query->ops)
		steps += op->match != NULL ? list_length(op->match->edges) + 2 * list_length(op->match->searches)
								   : op->kind == GQL_FILTER;
	return steps > 1;
}

/*
 * Returns whether the subquery now gives a count instead.  A lone comparison with zero becomes EXISTS later.
 */
static bool
shrink_subquery(GqlFlow *flow, GqlExpr *expr, const GqlUse *use)
{
	GqlQuery *query = expr->query;
	GqlOp *op;

	if (use->want == GQL_WANT_BOUND && counts_rows(expr) &&
		(gql_as_int(use->rows->value) > 1 ? takes_several_steps(query) : use->subject != expr))
	{
		query->ops = list_insert_nth(query->ops, list_length(query->ops) - 1, op = gql_new_op(GQL_PAGE));
		op->limit = use->rows;
	}
	if (expr->subquery != GQL_SUBQUERY_COLLECT || (use->want != GQL_WANT_SIZE && use->want != GQL_WANT_FIRST))
		return false;
	op = gql_new_op(use->want == GQL_WANT_SIZE ? GQL_AGGREGATE : GQL_PAGE);
	op->limit = use->rows;
	query->ops = lappend(query->ops, op);
	if (use->want == GQL_WANT_FIRST)
		return false;
	op->bindings = list_make1(gql_new_binding(gql_new_variable(flow->statement, "count", GQL_T_INT, 0),
											  gql_aggregate_expr(GQL_AGG_COUNT, GQL_T_INT, NIL)));
	query->results = list_make1(gql_variable_expr(((GqlBinding *) linitial(op->bindings))->variable));
	expr->subquery = GQL_SUBQUERY_VALUE;
	expr->kinds = GQL_T_INT;
	return true;
}

static bool
is_variable(const GqlExpr *expr, const GqlVariable *variable)
{
	return expr->kind == GQL_EXPR_VARIABLE && expr->variable == variable;
}

/* size([x IN list | f(x)]), and a reduce() that adds 1 for each item, need only the size of the list. */
static GqlExpr *
as_size_of_list(GqlExpr *expr)
{
	GqlExpr *loop = gql_is_size(expr) ? gql_arg(expr, 0) : expr;
	GqlExpr *step = loop->args != NIL ? llast(loop->args) : NULL;
	int64 start, one;

	if (loop->kind != (loop != expr ? GQL_EXPR_COMPREHENSION : GQL_EXPR_REDUCE) ||
		gql_arg(loop, 0)->kinds != GQL_T_LIST)
		return expr;
	if (loop != expr
			? !gql_is_truth(gql_arg(loop, 1), true) || gql_risk(step, NULL) != GQL_SAFE
			: !gql_is_int_const(gql_arg(loop, 1), &start) || start != 0 ||
				  !gql_is_operator(step, GQL_OP_ADD) || !is_variable(gql_arg(step, 0), loop->accumulator) ||
				  !gql_is_int_const(gql_arg(step, 1), &one) || one != 1)
		return expr;
	return gql_function_expr("size", list_make1(gql_arg(loop, 0)));
}

/* Goes from the inside out, so that size([...]) > 2 is counted, and only up to 3. */
static bool
shrink_in_expression(GqlExpr **place, void *flow)
{
	ListCell *cell;
	GqlUse use;

	foreach(cell, (*place)->args)
		gql_walk_expr((GqlExpr **) &lfirst(cell), shrink_in_expression, flow);
	*place = as_size_of_list(*place);
	for (use = gql_read_use(place);
		 use.want != GQL_WANT_ALL && use.subject->query != NULL && shrink_subquery(flow, use.subject, &use);
		 use = gql_read_use(place))
		answer(&use, use.subject);

	/* The first items of [x IN list | ...] come from the first of the list. */
	if (use.want == GQL_WANT_FIRST && use.subject->kind == GQL_EXPR_COMPREHENSION &&
		gql_is_truth(gql_arg(use.subject, 1), true) && gql_arg(use.subject, 0)->kinds == GQL_T_LIST)
	{
		GqlExpr *list = gql_arg(use.subject, 0);

		linitial(use.subject->args) =
			gql_function_expr("$slice", list_make3(list, gql_const_expr(gql_int(0)), use.rows));
		gql_arg(use.subject, 0)->items = list->items;
	}
	return false;
}

static void
shrink_bound_subquery(GqlFlow *flow, GqlOp *bind)
{
	List *uses;

	for (GqlUse use = gql_common_use(flow, bind->variable, &uses); shrink_subquery(flow, bind->expr, &use);
		 use = gql_common_use(flow, bind->variable, &uses))
		answer_all(uses, bind->variable);
}

/* The sort that gives the rows their whole order: one with ties in no order.  Or NULL. */
static GqlOp *
sort_before(const GqlFlow *flow, int position)
{
	GqlOp *op = NULL;

	while (--position >= 0 && ((op = gql_op_at(flow, position))->kind == GQL_BIND || op->kind == GQL_FILTER))
		continue;
	return position >= 0 && op->sort != NIL && op->skip == NULL && op->limit == NULL &&
				   !gql_may_be_ordered(flow, position)
			   ? op
			   : NULL;
}

/* Leaves an aggregate only the first of the values that it takes. */
static void
limit_input(GqlFlow *flow, GqlOp *grouping, GqlExpr *call, GqlExpr *rows)
{
	int position = gql_position_of(flow, grouping);

	if (call->args != NIL)
	{
		GqlExpr *arg = gql_arg(call, 0);
		GqlVariable *value =
			arg->kind == GQL_EXPR_VARIABLE ? arg->variable : gql_insert_bind(flow, position++, "item", arg);

		call->args = call->aggregate == GQL_AGG_COUNT ? NIL : list_make1(gql_variable_expr(value));
		position = gql_drop_nulls(flow, position, value);
		if (call->distinct && !(rows->kind == GQL_EXPR_CONST && gql_as_int(rows->value) <= 1))
			gql_new_op_at(flow, position++, GQL_AGGREGATE)->args = list_make1(gql_variable_expr(value));
		call->distinct = false;
	}
	gql_new_op_at(flow, position, GQL_PAGE)->limit = rows;
}

static void
reverse_sort(GqlOp *page)
{
	foreach_ptr(GqlSortKey, key, page->sort)
		*key = (GqlSortKey){key->expr, !key->descending, !key->nulls_first};
}

/* For a grouping that is one collect(), of which the first or the last items are wanted. */
static void
limit_list(GqlFlow *flow, GqlOp *grouping, GqlUse use)
{
	GqlExpr *call = ((GqlBinding *) linitial(grouping->bindings))->expr;
	GqlOp *sort = sort_before(flow, gql_position_of(flow, grouping));
	List *again;

	if (use.want == GQL_WANT_FIRST)
		limit_input(flow, grouping, call, use.rows);
	else if (use.want == GQL_WANT_LAST && sort != NULL && !call->distinct)
	{
		reverse_sort(sort);
		limit_input(flow, grouping, call, use.rows);
		if (gql_as_int(use.rows->value) == 1)
			return;
		again = gql_copy_ops(&(GqlCopier){flow->statement}, list_make1(sort));
		reverse_sort(linitial(again));
		flow->query->ops =
			list_insert_nth(flow->query->ops, gql_position_of(flow, grouping), linitial(again));
	}
}

typedef struct Tally
{
	const GqlVariable *variable;
	int uses;
	GqlExpr **place; /* of a comprehension over it */
} Tally;

static bool
find_comprehension(GqlExpr **place, void *context)
{
	Tally *tally = context;

	tally->uses += is_variable(*place, tally->variable);
	if ((*place)->kind == GQL_EXPR_COMPREHENSION && is_variable(gql_arg(*place, 0), tally->variable))
		tally->place = place;
	return true;
}

/* For a grouping that is one collect(): what its only use does to the list is done to the rows instead. */
static void
prepare_rows(GqlFlow *flow, GqlOp *grouping, GqlBinding *list)
{
	GqlOp *sort = sort_before(flow, gql_position_of(flow, grouping));
	GqlExpr *item = gql_arg(list->expr, 0), *loop;
	Tally tally = {list->variable};
	List *uses;

	if (gql_common_use(flow, list->variable, &uses).want == GQL_WANT_REVERSE && sort != NULL &&
		!list->expr->distinct)
	{
		reverse_sort(sort);
		foreach_ptr(GqlUse, use, uses)
			*use->place = use->subject;
	}
	gql_walk_query(flow->query, find_comprehension, &tally);
	loop = tally.uses == 1 && tally.place != NULL ? *tally.place : NULL;
	if (loop == NULL || gql_copy_plain(item) == NULL || gql_copy_plain(gql_arg(loop, 1)) == NULL ||
		(list->expr->distinct && !gql_is_exact(item->kinds)) ||
		list_delete_ptr(gql_variables_of(gql_arg(loop, 1)), loop->variable) != NIL ||
		gql_condition_risk(gql_arg(loop, 1), NULL) != GQL_SAFE)
		return;
	if (!gql_is_truth(gql_arg(loop, 1), true))
		gql_new_op_at(flow, gql_position_of(flow, grouping), GQL_FILTER)->expr =
			gql_copy_with(flow->statement, gql_arg(loop, 1), loop->variable, item);
	lsecond(loop->args) = gql_const_expr(gql_bool(true));
	if (is_variable(gql_arg(loop, 2), loop->variable))
		*tally.place = gql_arg(loop, 0);
}

/* A count need not compute what is never null, nor compare what differs in all rows. */
static void
count_rows(GqlFlow *flow, GqlOp *grouping, GqlExpr *call)
{
	int position = gql_position_of(flow, grouping);
	GqlExpr *arg = call->args != NIL ? gql_arg(call, 0) : NULL;
	List *identity;

	if (arg != NULL && call->distinct && arg->kind == GQL_EXPR_VARIABLE &&
		gql_identify_rows(flow, position, &identity) && list_delete_ptr(identity, arg->variable) == NIL)
		call->distinct = false;
	if (arg != NULL && !call->distinct && gql_is_never_null(flow, position, arg) &&
		!(arg->kinds & GQL_T_ELEMENT) && gql_risk(arg, NULL) == GQL_SAFE)
		call->args = NIL;
}

/* Whether its one use is a FOREACH that does the same to an element each time. */
static bool
is_only_marked(const GqlFlow *flow, const GqlVariable *list)
{
	bool once =
		list->id < flow->nvariables && flow->usage[list->id].uses == 1 && (list->items & ~GQL_T_ELEMENT) == 0;

	foreach_ptr(GqlOp, op, once ? flow->query->ops : NIL)
	{
		GqlOp *unwind =
			op->kind == GQL_APPLY && list_length(op->query->ops) == 2 ? linitial(op->query->ops) : NULL;

		if (unwind != NULL && unwind->kind == GQL_UNWIND && is_variable(unwind->expr, list))
			return gql_only_marks(op->query, 0);
	}
	return false;
}

static void
shrink_aggregate(GqlFlow *flow, GqlOp *grouping, GqlBinding *binding)
{
	GqlExpr *call = binding->expr;
	bool may_limit = grouping->args == NIL && list_length(grouping->bindings) == 1;
	List *uses;
	GqlUse use;
	int64 start;

	if (call->aggregate == GQL_AGG_COLLECT && may_limit)
		prepare_rows(flow, grouping, binding);
	use = gql_common_use(flow, binding->variable, &uses);
	if (call->aggregate == GQL_AGG_COLLECT && use.want == GQL_WANT_SIZE)
	{
		call->aggregate = GQL_AGG_COUNT;
		call->kinds = GQL_T_INT;
		answer_all(uses, binding->variable);
		use = gql_common_use(flow, binding->variable, &uses);
	}
	if (call->aggregate == GQL_AGG_COUNT)
	{
		count_rows(flow, grouping, call);
		if (use.want == GQL_WANT_BOUND && may_limit)
			limit_input(flow, grouping, call, use.rows);

		/* It stays above 0, and repeated rows then make no difference. */
		else if (use.want == GQL_WANT_BOUND && gql_as_int(use.rows->value) == 1 && call->args != NIL &&
				 gql_arg(call, 0)->kinds == GQL_T_BOOL)
			call->distinct = true;
	}
	else if (use.want == GQL_WANT_MEMBERS || is_only_marked(flow, binding->variable))
		call->distinct = true;
	else if (may_limit)
	{
		limit_list(flow, grouping, use);

		/* A list that is all that its one slice takes may then be unwound. */
		if (use.want == GQL_WANT_FIRST && list_length(uses) == 1 && gql_is_call(*use.place, "$slice") &&
			use.rows->kind == GQL_EXPR_CONST && gql_is_int_const(gql_arg(*use.place, 1), &start) &&
			start == 0)
			*use.place = use.subject;
	}
}

/* Has the sizes of a list that is also used otherwise counted beside it. */
static void
count_beside(GqlFlow *flow, GqlOp *grouping, GqlBinding *list)
{
	GqlBinding *count = NULL;
	List *uses;

	if (gql_common_use(flow, list->variable, &uses).want != GQL_WANT_ALL)
		return;
	for (int i = gql_position_of(flow, grouping) + 1; i < gql_op_count(flow); i++)
	{
		GqlOp *op = gql_op_at(flow, i);

		if (op->kind == GQL_AGGREGATE && gql_is_live_at(flow, i + 1, list->variable))
			return;
	}
	foreach_ptr(GqlUse, use, uses)
	{
		if (use->want != GQL_WANT_SIZE)
			continue;
		if (count == NULL)
		{
			count = gql_new_binding(gql_new_variable(flow->statement, "count", GQL_T_INT, 0),
									gql_copy_expr(&(GqlCopier){flow->statement}, list->expr));
			count->expr->aggregate = GQL_AGG_COUNT;
			count->expr->kinds = GQL_T_INT;
			grouping->bindings = lappend(grouping->bindings, count);
		}
		answer(use, gql_variable_expr(count->variable));
	}
}

/* Whether an aggregate would need only a few rows from an index, if it had them to itself. */
static bool
needs_few(GqlFlow *flow, int position, const GqlBinding *binding, const GqlOp *sort)
{
	GqlAggregate aggregate = binding->expr->aggregate;
	List *uses;
	GqlWant want;

	if (aggregate == GQL_AGG_MIN || aggregate == GQL_AGG_MAX)
		return gql_is_indexed(flow, position, gql_arg(binding->expr, 0));
	want = gql_common_use(flow, binding->variable, &uses).want;
	return aggregate == GQL_AGG_COLLECT && sort != NULL && (want == GQL_WANT_FIRST || want == GQL_WANT_LAST);
}

/*
 * Of several aggregates over all rows, each that needs few gets a subquery with a copy of those operations.
 */
static void
split_grouping(GqlFlow *flow, GqlOp *grouping)
{
	int position = gql_position_of(flow, grouping);
	GqlOp *sort = sort_before(flow, position);
	List *identity = NIL;

	if (sort != NULL && (!gql_is_indexed(flow, position, ((GqlSortKey *) linitial(sort->sort))->expr) ||
						 !gql_identify_rows(flow, position, &identity)))
		sort = NULL;
	foreach_ptr(GqlBinding, binding, sort != NULL ? list_copy(grouping->bindings) : NIL)
	{
		if (binding->expr->aggregate == GQL_AGG_COLLECT)
			count_beside(flow, grouping, binding);
	}

	/* All copies must put the rows that tie in the same order. */
	foreach_ptr(GqlVariable, variable, sort != NULL && list_length(grouping->bindings) > 1 ? identity : NIL)
		sort->sort = lappend(sort->sort, gql_new_sort_key(variable, false, false));
	foreach_ptr(GqlBinding, binding, list_copy(grouping->bindings))
	{
		List *others = list_delete_ptr(list_copy(grouping->bindings), binding);
		GqlOp *own = gql_new_op(GQL_AGGREGATE);
		GqlFlow inner = *flow;
		GqlOp *apply;
		List *uses;

		if (others == NIL || !needs_few(flow, position, binding, sort))
			continue;
		grouping->bindings = others;
		own->bindings = list_make1(binding);
		apply = gql_new_op_at(flow, position + 1, GQL_APPLY);
		apply->variables = list_make1(binding->variable);
		apply->once = flow->query == flow->statement->query;
		apply->query = inner.query = palloc0_object(GqlQuery);
		inner.query->returns_rows = true;
		inner.query->ops = gql_copy_ops(&(GqlCopier){flow->statement},
										lappend(list_truncate(list_copy(flow->query->ops), position), own));
		own = llast(inner.query->ops);
		inner.query->results =
			list_make1(gql_variable_expr(((GqlBinding *) linitial(own->bindings))->variable));
		if (binding->expr->aggregate == GQL_AGG_COLLECT)
			limit_list(&inner, own, gql_common_use(flow, binding->variable, &uses));
	}
}

static bool
count_presence_tests(GqlExpr **place, void *context)
{
	Tally *tally = context;
	const GqlExpr *expr = *place;

	tally->uses += is_variable(expr, tally->variable);
	tally->uses -= (gql_is_operator(expr, GQL_OP_IS_NULL) ||
					(expr->kind == GQL_EXPR_AGGREGATE && expr->aggregate == GQL_AGG_COUNT &&
					 !expr->distinct && expr->args != NIL)) &&
				   is_variable(gql_arg(expr, 0), tally->variable);
	return true;
}

/* An optional path that is only counted, or tested for null, need not be built. */
static void
shrink_paths(GqlFlow *flow, GqlOp *apply)
{
	GqlFlow inner = {flow->statement, .query = apply->query};

	foreach_ptr(GqlVariable, variable, apply->query->kind == GQL_QUERY_LINEAR ? apply->variables : NIL)
	{
		ListCell *result = list_nth_cell(apply->query->results, foreach_current_index(variable));
		Tally tally = {variable};

		if (variable->kinds != GQL_T_PATH || !gql_is_never_null(&inner, gql_op_count(&inner), lfirst(result)))
			continue;
		gql_walk_query(flow->query, count_presence_tests, &tally);
		if (tally.uses > 0)
			continue;
		lfirst(result) = gql_variable_expr(
			gql_insert_bind(&inner, gql_op_count(&inner), "found", gql_const_expr(gql_bool(true))));
		variable->kinds = GQL_T_BOOL;
		gql_rename_from(flow->query, 0, variable, variable);
	}
}

/* A CALL takes the size or the first items of a list itself, if no more is used of that. */
static void
shrink_results(GqlFlow *flow, GqlOp *apply)
{
	GqlFlow inner = *flow;
	bool changed = false;

	inner.query = apply->query;
	inner.continues = false;
	foreach_ptr(GqlVariable, variable, apply->query->kind == GQL_QUERY_LINEAR ? apply->variables : NIL)
	{
		ListCell *result = list_nth_cell(apply->query->results, foreach_current_index(variable));
		List *uses;
		GqlUse use =
			variable->kinds == GQL_T_LIST ? gql_common_use(flow, variable, &uses) : (GqlUse){GQL_WANT_ALL};
		GqlExpr *part;

		if (use.want != GQL_WANT_SIZE && use.want != GQL_WANT_FIRST)
			continue;
		part = use.want == GQL_WANT_SIZE
				   ? gql_function_expr("size", list_make1(lfirst(result)))
				   : gql_function_expr("$slice",
									   list_make3(lfirst(result), gql_const_expr(gql_int(0)), use.rows));
		part->items = variable->items;
		lfirst(result) =
			gql_variable_expr(gql_insert_bind(&inner, gql_op_count(&inner), variable->name, part));
		if (use.want == GQL_WANT_SIZE)
			answer_all(uses, variable);
		changed = true;
	}
	if (changed)
		gql_shrink_lists(&inner);
}

void
gql_shrink_lists(GqlFlow *flow)
{
	check_stack_depth();
	foreach_ptr(GqlOp, op, flow->query->ops)
		gql_walk_own_exprs(op, shrink_in_expression, flow);
	foreach_ptr(GqlOp, op, list_copy(flow->query->ops))
	{
		if (op->kind == GQL_APPLY && op->optional && !op->query->writes)
			shrink_paths(flow, op);
		if (op->kind == GQL_APPLY && !op->query->writes && !op->whole_table)
			shrink_results(flow, op);
		if (op->kind == GQL_BIND && op->expr->query != NULL)
			shrink_bound_subquery(flow, op);
		if (op->kind != GQL_AGGREGATE)
			continue;
		if (op->args == NIL && list_length(op->bindings) <= MAX_COPIES &&
			gql_is_repeatable(flow, 0, gql_position_of(flow, op)))
			split_grouping(flow, op);
		foreach_ptr(GqlBinding, binding, op->bindings)
		{
			if (binding->expr->aggregate == GQL_AGG_COLLECT || binding->expr->aggregate == GQL_AGG_COUNT)
				shrink_aggregate(flow, op, binding);
		}
	}
}
