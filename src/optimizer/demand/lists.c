/*
 * lists.c
 *	  Collects or counts no more than is asked of the result.
 *
 * A list comes from collect() or from a subquery.  If all uses want only its size, it becomes a count; if
 * only its first items, its rows get a LIMIT; if only whether a value is in it, they become distinct.  A
 * count that is only compared with a small number stops there.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"

/* To list this many rows is quick, whatever counting all would take. */
#define MAX_BOUND 100
#define MAX_COPIES 8

typedef enum Want
{
	WANT_ALL,
	WANT_SIZE,
	WANT_FIRST,
	WANT_LAST,
	WANT_MEMBERS,
	WANT_BOUND /* of a count: how it compares with a number */
} Want;

/* What an expression asks of one of its arguments. */
typedef struct Use
{
	Want want;
	GqlExpr **place; /* of the expression */
	GqlExpr *subject;
	GqlExpr *rows; /* WANT_FIRST, WANT_BOUND: how many decide */
} Use;

static bool
is_fixed(GqlExpr *expr)
{
	return gql_copy_plain(expr) != NULL && gql_variables_of(expr) == NIL;
}

static Use
read_comparison(Use use, GqlExpr *test)
{
	int64 number;
	bool turned = gql_is_int_const(gql_arg(test, 0), &number);
	bool is_least =
		test->op == (turned ? GQL_OP_GT : GQL_OP_LT) || test->op == (turned ? GQL_OP_LE : GQL_OP_GE);

	if ((!turned && !gql_is_int_const(gql_arg(test, 1), &number)) || number < 0 || number > MAX_BOUND)
		return use;
	return (Use){WANT_BOUND, use.place, gql_arg(test, turned),
				 gql_const_expr(gql_int(Max(number + !is_least, 1)))};
}

static Use
read_use(GqlExpr **place)
{
	GqlExpr *expr = *place;
	Use use = {WANT_ALL, place, expr->args != NIL ? linitial(expr->args) : NULL};
	int64 index = 0;

	if (gql_is_call(expr, "size") || gql_is_call(expr, "length") || gql_is_call(expr, "cardinality") ||
		gql_is_call(expr, "isEmpty"))
		use.want = WANT_SIZE;
	else if (gql_is_call(expr, "last") || (gql_is_operator(expr, GQL_OP_INDEX) &&
										   gql_is_int_const(gql_arg(expr, 1), &index) && index == -1))
		use.want = WANT_LAST;
	else if (gql_is_call(expr, "head"))
		use.rows = gql_const_expr(gql_int(1));
	else if (gql_is_operator(expr, GQL_OP_INDEX) && is_fixed(gql_arg(expr, 1)))
		use.rows = gql_rows_up_to(gql_arg(expr, 1), gql_const_expr(gql_int(1)));
	else if (gql_is_call(expr, "$slice") && is_fixed(gql_arg(expr, 1)) && is_fixed(gql_arg(expr, 2)))
		use.rows =
			gql_rows_up_to(gql_is_int_const(gql_arg(expr, 1), &index) && index >= 0 ? NULL : gql_arg(expr, 1),
						   gql_arg(expr, 2));
	else if (gql_is_operator(expr, GQL_OP_IN))
		use = (Use){WANT_MEMBERS, place, gql_arg(expr, 1)};
	else if (expr->kind == GQL_EXPR_QUANTIFIER && expr->quantifier != GQL_QUANTIFIER_SINGLE &&
			 !(use.subject->items & ~GQL_T_ELEMENT) && !gql_is_volatile(expr))
		use.want = WANT_MEMBERS;
	else if (expr->kind == GQL_EXPR_OPERATOR && expr->op >= GQL_OP_EQ && expr->op <= GQL_OP_GE)
		return read_comparison(use, expr);
	if (use.rows != NULL && !(gql_is_int_const(use.rows, &index) && index == PG_INT64_MAX))
		use.want = WANT_FIRST;
	return use;
}

/* The uses of a variable. */
typedef struct Uses
{
	const GqlVariable *variable;
	int count;
	List *known; /* Use */
} Uses;

static bool
gather_use(GqlExpr **place, void *context)
{
	Uses *uses = context;

	uses->count += (*place)->kind == GQL_EXPR_VARIABLE && (*place)->variable == uses->variable;
	foreach_ptr(GqlExpr, arg, (*place)->args)
	{
		Use use;

		if (arg->kind != GQL_EXPR_VARIABLE || arg->variable != uses->variable)
			continue;
		use = read_use(place);
		if (use.subject == arg)
			uses->known = lappend(uses->known, memcpy(palloc_object(Use), &use, sizeof(Use)));
	}
	return true;
}

/* What all uses of a variable want, as one.  *all gets each of them. */
static Use
common_use(GqlFlow *flow, const GqlVariable *variable, List **all)
{
	Uses uses = {variable};
	Use common;

	gql_walk_query(flow->query, gather_use, &uses);
	*all = uses.known;
	if (uses.known == NIL || list_length(uses.known) != uses.count)
		return (Use){WANT_ALL};
	common = *(Use *) linitial(uses.known);
	foreach_ptr(Use, use, list_copy_tail(uses.known, 1))
	{
		int64 a, b;

		if (use->want != common.want)
			return (Use){WANT_ALL};
		if (use->rows == NULL)
			continue;
		if (gql_is_int_const(use->rows, &a) && gql_is_int_const(common.rows, &b))
			common.rows = a > b ? use->rows : common.rows;
		else
			common.rows = gql_rows_up_to(use->rows, common.rows);
		if (common.rows == NULL)
			return (Use){WANT_ALL};
	}
	return common;
}

/* Puts the answer to a use in its place, given the count that its subject has become. */
static void
answer(const Use *use, GqlExpr *value)
{
	if (gql_is_call(*use->place, "isEmpty"))
		value = gql_predicate_expr(GQL_OP_EQ, list_make2(value, gql_const_expr(gql_int(0))));
	*use->place = value;
}

static void
answer_all(List *uses, GqlVariable *variable)
{
	variable->kinds = GQL_T_INT;
	foreach_ptr(Use, use, uses)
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
shrink_subquery(GqlFlow *flow, GqlExpr *expr, const Use *use)
{
	GqlQuery *query = expr->query;
	GqlOp *op;

	if (use->want == WANT_BOUND && counts_rows(expr) &&
		(gql_as_int(use->rows->value) > 1 ? takes_several_steps(query) : use->subject != expr))
	{
		query->ops = list_insert_nth(query->ops, list_length(query->ops) - 1, op = gql_new_op(GQL_PAGE));
		op->limit = use->rows;
	}
	if (expr->subquery != GQL_SUBQUERY_COLLECT || (use->want != WANT_SIZE && use->want != WANT_FIRST))
		return false;
	op = gql_new_op(use->want == WANT_SIZE ? GQL_AGGREGATE : GQL_PAGE);
	op->limit = use->rows;
	query->ops = lappend(query->ops, op);
	if (use->want == WANT_FIRST)
		return false;
	op->bindings = list_make1(gql_new_binding(gql_new_variable(flow->statement, "count", GQL_T_INT, 0),
											  gql_aggregate_expr(GQL_AGG_COUNT, GQL_T_INT, NIL)));
	query->results = list_make1(gql_variable_expr(((GqlBinding *) linitial(op->bindings))->variable));
	expr->subquery = GQL_SUBQUERY_VALUE;
	expr->kinds = GQL_T_INT;
	return true;
}

/* Goes from the inside out, so that size([...]) > 2 is counted, and only up to 3. */
static bool
shrink_in_expression(GqlExpr **place, void *flow)
{
	ListCell *cell;
	Use use;

	foreach(cell, (*place)->args)
		gql_walk_expr((GqlExpr **) &lfirst(cell), shrink_in_expression, flow);
	for (use = read_use(place);
		 use.want != WANT_ALL && use.subject->query != NULL && shrink_subquery(flow, use.subject, &use);
		 use = read_use(place))
		answer(&use, use.subject);

	/* The first items of [x IN list | ...] come from the first of the list. */
	if (use.want == WANT_FIRST && use.subject->kind == GQL_EXPR_COMPREHENSION &&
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

	for (Use use = common_use(flow, bind->variable, &uses); shrink_subquery(flow, bind->expr, &use);
		 use = common_use(flow, bind->variable, &uses))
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

/* For a grouping that is one collect(), of which the first items or the last one are wanted. */
static void
limit_list(GqlFlow *flow, GqlOp *grouping, Use use)
{
	GqlExpr *call = ((GqlBinding *) linitial(grouping->bindings))->expr;
	GqlOp *sort = sort_before(flow, gql_position_of(flow, grouping));

	if (use.want == WANT_FIRST)
		limit_input(flow, grouping, call, use.rows);
	else if (use.want == WANT_LAST && sort != NULL && !call->distinct)
	{
		foreach_ptr(GqlSortKey, key, sort->sort)
			*key = (GqlSortKey){key->expr, !key->descending, !key->nulls_first};
		limit_input(flow, grouping, call, gql_const_expr(gql_int(1)));
	}
}

static void
shrink_aggregate(GqlFlow *flow, GqlOp *grouping, GqlBinding *binding)
{
	GqlExpr *call = binding->expr;
	bool may_limit = grouping->args == NIL && list_length(grouping->bindings) == 1;
	List *uses;
	Use use = common_use(flow, binding->variable, &uses);
	int64 start;

	if (call->aggregate == GQL_AGG_COLLECT && use.want == WANT_SIZE)
	{
		call->aggregate = GQL_AGG_COUNT;
		call->kinds = GQL_T_INT;
		answer_all(uses, binding->variable);
		use = common_use(flow, binding->variable, &uses);
	}
	if (call->aggregate == GQL_AGG_COUNT)
	{
		if (use.want == WANT_BOUND && may_limit)
			limit_input(flow, grouping, call, use.rows);
	}
	else if (use.want == WANT_MEMBERS)
		call->distinct = true;
	else if (may_limit)
	{
		limit_list(flow, grouping, use);

		/* A list that is all that its one slice takes may then be unwound. */
		if (use.want == WANT_FIRST && list_length(uses) == 1 && gql_is_call(*use.place, "$slice") &&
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

	if (common_use(flow, list->variable, &uses).want != WANT_ALL)
		return;
	for (int i = gql_position_of(flow, grouping) + 1; i < gql_op_count(flow); i++)
	{
		GqlOp *op = gql_op_at(flow, i);

		if (op->kind == GQL_AGGREGATE && gql_is_live_at(flow, i + 1, list->variable))
			return;
	}
	foreach_ptr(Use, use, uses)
	{
		if (use->want != WANT_SIZE)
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
	Want want;

	if (aggregate == GQL_AGG_MIN || aggregate == GQL_AGG_MAX)
		return gql_is_indexed(flow, position, gql_arg(binding->expr, 0));
	want = common_use(flow, binding->variable, &uses).want;
	return aggregate == GQL_AGG_COLLECT && sort != NULL && (want == WANT_FIRST || want == WANT_LAST);
}

/* Whether the operations before a position would give the same rows again. */
static bool
is_repeatable(const GqlFlow *flow, int position)
{
	while (--position >= 0)
	{
		GqlOp *op = gql_op_at(flow, position);

		if ((op->kind != GQL_PAGE || op->skip != NULL || op->limit != NULL) &&
			(op->kind == GQL_APPLY || op->kind == GQL_UNWIND || !gql_is_row_wise(op)))
			return false;
	}
	return !flow->continues && !flow->statement->query->writes;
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
		apply->query = inner.query = palloc0_object(GqlQuery);
		inner.query->returns_rows = true;
		inner.query->ops = gql_copy_ops(&(GqlCopier){flow->statement},
										lappend(list_truncate(list_copy(flow->query->ops), position), own));
		own = llast(inner.query->ops);
		inner.query->results =
			list_make1(gql_variable_expr(((GqlBinding *) linitial(own->bindings))->variable));
		if (binding->expr->aggregate == GQL_AGG_COLLECT)
			limit_list(&inner, own, common_use(flow, binding->variable, &uses));
	}
}

void
gql_shrink_lists(GqlFlow *flow)
{
	foreach_ptr(GqlOp, op, flow->query->ops)
		gql_walk_own_exprs(op, shrink_in_expression, flow);
	foreach_ptr(GqlOp, op, list_copy(flow->query->ops))
	{
		if (op->kind == GQL_BIND && op->expr->query != NULL)
			shrink_bound_subquery(flow, op);
		if (op->kind != GQL_AGGREGATE)
			continue;
		if (op->args == NIL && list_length(op->bindings) <= MAX_COPIES &&
			is_repeatable(flow, gql_position_of(flow, op)))
			split_grouping(flow, op);
		foreach_ptr(GqlBinding, binding, op->bindings)
		{
			if (binding->expr->aggregate == GQL_AGG_COLLECT || binding->expr->aggregate == GQL_AGG_COUNT)
				shrink_aggregate(flow, op, binding);
		}
	}
}
