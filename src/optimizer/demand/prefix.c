/*
 * prefix.c
 *	  Looks for the first few distinct rows among the first rows, before it looks among all.
 *
 * PostgreSQL's groupings give nothing until they have seen every row.  So the operations are run twice over:
 * under a LIMIT, and if that has cut off rows but left too few groups, OTHERWISE without it.  The groups with
 * the greatest max() are likewise the first among the rows that are sorted by its argument.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"

#define ROWS_PER_GROUP 32
#define LEAST_ROWS 128
#define MOST_GROUPS 1e6

typedef struct Attempt
{
	GqlOp *grouping;
	GqlOp *page;
	bool by_extreme; /* the page sorts first by the grouping's one aggregate, a min() or a max() */
} Attempt;

static GqlExpr *
binary(GqlOperator op, GqlExpr *left, GqlExpr *right)
{
	return gql_predicate_expr(op, list_make2(left, right));
}

static List *
columns_of(const GqlOp *grouping)
{
	return list_concat(gql_variables_defined_by(grouping), gql_keys_of(grouping));
}

/* A query with a copy of the operations, which ends with one that lists the groups. */
static GqlFlow
list_groups(const GqlFlow *flow, const Attempt *attempt)
{
	List *ops = list_truncate(list_copy(flow->query->ops), gql_position_of(flow, attempt->grouping) + 1);
	GqlOp *all = gql_new_op(GQL_AGGREGATE);
	GqlFlow inner = *flow;

	ops = gql_copy_ops(&(GqlCopier){flow->statement}, ops);
	inner.query = gql_new_query(NIL, list_make1(gql_pack_rows(&inner, all, columns_of(llast(ops)))));
	inner.query->ops = lappend(ops, all);
	return inner;
}

/* An aggregate over the rows of all groups, by way of one over those of each. */
static GqlExpr *
over_all(GqlFlow *flow, GqlAggregate aggregate, GqlVariable *value)
{
	GqlVariable *each = gql_aggregate_also(flow, gql_op_at(flow, gql_op_count(flow) - 2), aggregate,
										   value != NULL ? gql_variable_expr(value) : NULL);

	return gql_variable_expr(gql_aggregate_also(flow, llast(flow->query->ops),
												aggregate == GQL_AGG_COUNT ? GQL_AGG_SUM : aggregate,
												gql_variable_expr(each)));
}

/* The groups that are ahead of any which the rows after the prefix could make.  A null would hide a value. */
static GqlExpr *
safely_ahead(GqlFlow *flow, GqlExpr *groups, GqlVariable *value, bool greatest)
{
	GqlVariable *group = gql_new_variable(flow->statement, "group", GQL_T_LIST, GQL_T_ANY);
	GqlExpr *best = binary(GQL_OP_INDEX, gql_variable_expr(group), gql_const_expr(gql_int(0)));
	GqlExpr *last = over_all(flow, greatest ? GQL_AGG_MIN : GQL_AGG_MAX, value);
	GqlExpr *test =
		binary(GQL_OP_AND, binary(greatest ? GQL_OP_GT : GQL_OP_LT, best, last),
			   binary(GQL_OP_EQ, over_all(flow, GQL_AGG_COUNT, value), over_all(flow, GQL_AGG_COUNT, NULL)));

	best->kinds = value->kinds;
	groups = gql_new_expr(GQL_EXPR_COMPREHENSION, GQL_T_LIST,
						  list_make3(groups, test, gql_variable_expr(group)), -1);
	groups->variable = group;
	return groups;
}

/* It gives no row if the prefix will not do. */
static GqlQuery *
groups_of_prefix(const GqlFlow *flow, const Attempt *attempt)
{
	int64 rows = Max(gql_few_rows(attempt->page) * ROWS_PER_GROUP, LEAST_ROWS);
	GqlFlow inner = list_groups(flow, attempt);
	int end = gql_op_count(&inner) - 2;
	GqlOp *grouping = gql_op_at(&inner, end);
	GqlOp *page = gql_new_op_at(&inner, end, GQL_PAGE);
	GqlExpr *groups = gql_copy_plain(linitial(inner.query->results));
	GqlExpr *count = over_all(&inner, GQL_AGG_COUNT, NULL);
	GqlExpr *enough, *complete;

	page->limit = gql_const_expr(gql_int(rows));
	if (attempt->by_extreme)
	{
		GqlExpr *call = ((GqlBinding *) linitial(grouping->bindings))->expr;
		GqlVariable *value = gql_insert_bind(&inner, end, "value", gql_arg(call, 0));
		bool greatest = call->aggregate == GQL_AGG_MAX;

		call->args = list_make1(gql_variable_expr(value));
		page->sort = list_make1(gql_new_sort_key(value, greatest, greatest));
		groups = safely_ahead(&inner, groups, value, greatest);
	}
	enough = binary(GQL_OP_GE, gql_function_expr("size", list_make1(groups)),
					gql_rows_up_to(attempt->page->skip, attempt->page->limit));
	complete = binary(GQL_OP_OR, gql_predicate_expr(GQL_OP_IS_NULL, list_make1(gql_copy_plain(count))),
					  binary(GQL_OP_LT, count, gql_const_expr(gql_int(rows))));
	inner.query->ops = lappend(inner.query->ops, gql_filter_op(binary(GQL_OP_OR, enough, complete)));
	return inner.query;
}

static void
try_prefix(GqlFlow *flow, const Attempt *attempt)
{
	GqlQuery *either = gql_new_query(NIL, NIL);
	GqlVariable *list = gql_new_variable(flow->statement, "rows", GQL_T_LIST, GQL_T_LIST);
	GqlFlow whole = list_groups(flow, attempt);
	GqlOp *apply;

	if (!attempt->by_extreme)
		gql_new_op_at(&whole, gql_op_count(&whole) - 1, GQL_PAGE)->limit =
			gql_rows_up_to(attempt->page->skip, attempt->page->limit);
	either->kind = GQL_QUERY_OTHERWISE;
	either->operands = list_make2(groups_of_prefix(flow, attempt), whole.query);
	flow->query->ops = list_copy_tail(flow->query->ops, gql_position_of(flow, attempt->grouping) + 1);
	apply = gql_new_op_at(flow, 0, GQL_APPLY);
	apply->query = either;
	apply->variables = list_make1(list);
	gql_unpack_rows(flow, 1, list, columns_of(attempt->grouping));
}

static bool
sorts_by_extreme(const GqlFlow *flow, const Attempt *attempt)
{
	const GqlSortKey *key = linitial(attempt->page->sort);
	const GqlBinding *only =
		list_length(attempt->grouping->bindings) == 1 ? linitial(attempt->grouping->bindings) : NULL;
	int end = gql_position_of(flow, attempt->grouping);
	GqlExpr *first = key->expr;
	double groups = 0;

	for (int i = gql_position_of(flow, attempt->page) - 1; i > end && first != NULL; i--)
		first = gql_key_before(gql_op_at(flow, i), first);

	/* The second version lists all groups. */
	foreach_ptr(GqlExpr, value, attempt->grouping->args)
		groups = Max(groups, gql_count_values(flow, end, value));
	return only != NULL && first != NULL && first->kind == GQL_EXPR_VARIABLE &&
		   first->variable == only->variable &&
		   only->expr->aggregate == (key->descending ? GQL_AGG_MAX : GQL_AGG_MIN) &&
		   key->nulls_first == key->descending && groups > 0 && groups <= MOST_GROUPS &&
		   gql_is_indexed(flow, end, gql_arg(only->expr, 0)) && !gql_may_be_ordered(flow, end) &&
		   !gql_has_start(flow, 0, end);
}

/* Whether there may be many rows, and the first ones come much sooner than the last. */
static bool
comes_gradually(const GqlFlow *flow, int end)
{
	int steps = 0;

	for (int i = end - 1; i >= 0; i--)
	{
		GqlOp *op = gql_op_at(flow, i);

		if (op->sort != NIL)
			return gql_is_indexed(flow, i, ((GqlSortKey *) linitial(op->sort))->expr);
		if (op->match != NULL)
			steps += list_length(op->match->edges) + 3 * list_length(op->match->searches);
	}
	return steps > 2 || (gql_op_at(flow, 0)->kind == GQL_MATCH && !gql_has_start(flow, 0, end));
}

/* Only in the statement's own query, since the attempt would be a cost for each row of another. */
void
gql_try_prefixes(GqlFlow *flow)
{
	int end = 0, page;
	Attempt attempt;

	while (end < gql_op_count(flow) && gql_op_at(flow, end)->kind != GQL_AGGREGATE)
		end++;
	for (page = end + 1; page < gql_op_count(flow) && gql_op_at(flow, page)->kind == GQL_BIND &&
						 gql_is_row_wise(gql_op_at(flow, page));)
		page++;
	if (page >= gql_op_count(flow) || flow->graph == NULL || flow->query != flow->statement->query ||
		gql_few_rows(gql_op_at(flow, page)) == 0)
		return;
	attempt = (Attempt){gql_op_at(flow, end), gql_op_at(flow, page), gql_op_at(flow, page)->sort != NIL};
	if (gql_may_pack(gql_keys_of(attempt.grouping)) && gql_is_repeatable(flow, 0, end) &&
		(attempt.by_extreme ? sorts_by_extreme(flow, &attempt)
							: attempt.grouping->bindings == NIL && comes_gradually(flow, end)))
		try_prefix(flow, &attempt);
}
