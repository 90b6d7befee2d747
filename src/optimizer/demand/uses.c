/*
 * uses.c
 *	  Tells how much of a list, or of a count, the expressions that use it need.
 */
#include "postgres.h"

#include "optimizer/demand/uses.h"

/* To list this many rows is quick, whatever counting all would take. */
#define MAX_BOUND 100

static bool
is_fixed(GqlExpr *expr)
{
	return gql_copy_plain(expr) != NULL && gql_variables_of(expr) == NIL;
}

static GqlUse
read_comparison(GqlUse use, GqlExpr *test)
{
	int64 number;
	bool turned = gql_is_int_const(gql_arg(test, 0), &number);
	bool is_least =
		test->op == (turned ? GQL_OP_GT : GQL_OP_LT) || test->op == (turned ? GQL_OP_LE : GQL_OP_GE);

	if ((!turned && !gql_is_int_const(gql_arg(test, 1), &number)) || number < 0 || number > MAX_BOUND)
		return use;
	return (GqlUse){GQL_WANT_BOUND, use.place, gql_arg(test, turned),
					gql_const_expr(gql_int(Max(number + !is_least, 1)))};
}

/* Of last(list), list[-2] and list[-3..]; else 0. */
static int64
items_from_end(const GqlExpr *expr)
{
	int64 start, end = -1;

	if (gql_is_call(expr, "last"))
		return 1;
	if ((!gql_is_operator(expr, GQL_OP_INDEX) &&
		 !(gql_is_call(expr, "$slice") && gql_is_int_const(gql_arg(expr, 2), &end))) ||
		!gql_is_int_const(gql_arg(expr, 1), &start) || start < PG_INT32_MIN ||
		(end >= 0 && end < PG_INT64_MAX))
		return 0;
	return Max(-start, 0);
}

GqlUse
gql_read_use(GqlExpr **place)
{
	GqlExpr *expr = *place;
	GqlUse use = {GQL_WANT_ALL, place, expr->args != NIL ? linitial(expr->args) : NULL};
	int64 index = 0;

	if (gql_is_call(expr, "size") || gql_is_call(expr, "length") || gql_is_call(expr, "cardinality") ||
		gql_is_call(expr, "isEmpty"))
		use.want = GQL_WANT_SIZE;
	else if (gql_is_call(expr, "reverse"))
		use.want = GQL_WANT_REVERSE;
	else if ((index = items_from_end(expr)) > 0)
		return (GqlUse){GQL_WANT_LAST, place, use.subject, gql_const_expr(gql_int(index))};
	else if (gql_is_call(expr, "head"))
		use.rows = gql_const_expr(gql_int(1));
	else if (gql_is_operator(expr, GQL_OP_INDEX) && is_fixed(gql_arg(expr, 1)))
		use.rows = gql_rows_up_to(gql_arg(expr, 1), gql_const_expr(gql_int(1)));
	else if (gql_is_call(expr, "$slice") && is_fixed(gql_arg(expr, 1)) && is_fixed(gql_arg(expr, 2)))
		use.rows =
			gql_rows_up_to(gql_is_int_const(gql_arg(expr, 1), &index) && index >= 0 ? NULL : gql_arg(expr, 1),
						   gql_arg(expr, 2));
	else if (gql_is_operator(expr, GQL_OP_IN))
		use = (GqlUse){GQL_WANT_MEMBERS, place, gql_arg(expr, 1)};
	else if (expr->kind == GQL_EXPR_QUANTIFIER && expr->quantifier != GQL_QUANTIFIER_SINGLE &&
			 !(use.subject->items & ~GQL_T_ELEMENT) && !gql_is_volatile(expr))
		use.want = GQL_WANT_MEMBERS;
	else if (expr->kind == GQL_EXPR_OPERATOR && expr->op >= GQL_OP_EQ && expr->op <= GQL_OP_GE)
		return read_comparison(use, expr);
	if (use.rows != NULL && !(gql_is_int_const(use.rows, &index) && index == PG_INT64_MAX))
		use.want = GQL_WANT_FIRST;
	return use;
}

/* The uses of a variable. */
typedef struct Uses
{
	const GqlVariable *variable;
	const GqlFlow *flow;
	int count;
	List *known; /* GqlUse */
} Uses;

/* For the i of UNWIND range(0, 4) AS i, the 5 items that list[i] may take.  Else NULL. */
static GqlExpr *
count_of_range(const GqlFlow *flow, const GqlExpr *index)
{
	int origin =
		index->kind == GQL_EXPR_VARIABLE ? gql_defined_at(flow, gql_op_count(flow), index->variable) : -1;
	const GqlOp *op = origin >= 0 ? gql_op_at(flow, origin) : NULL;
	int64 low, high;

	if (op == NULL || op->kind != GQL_UNWIND || !gql_is_call(op->expr, "range") ||
		list_length(op->expr->args) != 2 || !gql_is_int_const(gql_arg(op->expr, 0), &low) ||
		!gql_is_int_const(gql_arg(op->expr, 1), &high) || low < 0 || high < 0 || high > PG_INT32_MAX)
		return NULL;
	return gql_const_expr(gql_int(high + 1));
}

static bool
gather_use(GqlExpr **place, void *context)
{
	Uses *uses = context;

	uses->count += (*place)->kind == GQL_EXPR_VARIABLE && (*place)->variable == uses->variable;
	foreach_ptr(GqlExpr, arg, (*place)->args)
	{
		GqlUse use;

		if (arg->kind != GQL_EXPR_VARIABLE || arg->variable != uses->variable)
			continue;
		use = gql_read_use(place);
		if (use.want == GQL_WANT_ALL && gql_is_operator(*place, GQL_OP_INDEX) &&
			(use.rows = count_of_range(uses->flow, gql_arg(*place, 1))) != NULL)
			use.want = GQL_WANT_FIRST;
		if (use.subject == arg)
			uses->known = lappend(uses->known, memcpy(palloc_object(GqlUse), &use, sizeof(GqlUse)));
	}
	return true;
}

GqlUse
gql_common_use(GqlFlow *flow, const GqlVariable *variable, List **all)
{
	Uses uses = {variable, flow};
	GqlUse common;

	gql_walk_query(flow->query, gather_use, &uses);
	*all = uses.known;
	if (uses.known == NIL || list_length(uses.known) != uses.count)
		return (GqlUse){GQL_WANT_ALL};
	common = *(GqlUse *) linitial(uses.known);
	foreach_ptr(GqlUse, use, list_copy_tail(uses.known, 1))
	{
		int64 a, b;

		if (use->want != common.want)
			return (GqlUse){GQL_WANT_ALL};
		if (use->rows == NULL)
			continue;
		if (gql_is_int_const(use->rows, &a) && gql_is_int_const(common.rows, &b))
			common.rows = a > b ? use->rows : common.rows;
		else
			common.rows = gql_rows_up_to(use->rows, common.rows);
		if (common.rows == NULL)
			return (GqlUse){GQL_WANT_ALL};
	}
	return common;
}

int64
gql_items_used(GqlFlow *flow, const GqlVariable *list)
{
	List *uses;
	GqlUse use = gql_common_use(flow, list, &uses);
	int64 count;

	return use.want == GQL_WANT_FIRST && gql_is_int_const(use.rows, &count) ? count : 0;
}
