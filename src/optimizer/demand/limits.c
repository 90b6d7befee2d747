/*
 * limits.c
 *	  Brings a LIMIT and its sort together, and before the operations that the other rows can be spared.
 */
#include "postgres.h"

#include "common/int.h"

#include "optimizer/demand/flow.h"

#define FEW_ROWS 1000
#define LIKELY_ROWS 10 /* under a LIMIT that is not a literal */

/* For bounds that are not counts, all rows, so that it is left to their own clause to deal with them. */
static const GqlValue *
rows_up_to(GqlCall *call)
{
	int64 rows = 0;

	for (int i = 0; i < 2; i++)
	{
		if (call->args[i]->kind != GQL_INT || gql_as_int(call->args[i]) < 0 ||
			pg_add_s64_overflow(rows, gql_as_int(call->args[i]), &rows))
			return gql_int(PG_INT64_MAX);
	}
	return gql_int(rows);
}

const GqlFunction gql_limit_functions[] = {
	{"$rows_up_to", rows_up_to, 2, 2, {GQL_T_ANY}, GQL_T_INT, GQL_FN_NULLS},
	{NULL},
};

GqlExpr *
gql_rows_up_to(GqlExpr *skip, GqlExpr *limit)
{
	skip = skip != NULL ? gql_copy_plain(skip) : gql_const_expr(gql_int(0));
	limit = gql_copy_plain(limit);
	if (skip == NULL || limit == NULL)
		return NULL;
	if (skip->kind == GQL_EXPR_CONST && limit->kind == GQL_EXPR_CONST)
		return gql_const_expr(
			rows_up_to(&(GqlCall){.args = (const GqlValue *[]){skip->value, limit->value}}));
	return gql_function_expr("$rows_up_to", list_make2(skip, limit));
}

int64
gql_few_rows(const GqlOp *op)
{
	GqlExpr *bound = op->limit != NULL ? gql_rows_up_to(op->skip, op->limit) : NULL;
	int64 rows = LIKELY_ROWS;

	if (bound == NULL || (gql_is_int_const(bound, &rows) && rows > FEW_ROWS))
		return 0;
	return rows;
}

/*
 * A LIMIT takes over the ORDER BY of an earlier clause.  Across a join, that pays if an index has the order,
 * and the sort must then keep the matches of each row together.
 */
static void
take_sort(GqlFlow *flow, GqlOp *page)
{
	int position = gql_position_of(flow, page);
	bool filters = false, joins = false;
	List *ties = NIL;
	GqlOp *op = NULL;

	while (--position >= 0)
	{
		op = gql_op_at(flow, position);
		if (op->lines_up ? op->args != NIL : !gql_is_row_wise(op) || op->kind == GQL_UNWIND)
			break;
		filters |= op->kind == GQL_FILTER;
		joins |= op->kind == GQL_MATCH || op->kind == GQL_APPLY;
		if (op->kind == GQL_APPLY && gql_gives_order(op))
			return;
	}
	if (page->sort != NIL || position < 0 || op->kind != GQL_PAGE || op->lines_up || op->limit != NULL ||
		op->ordinal != NULL || (op->skip != NULL && (filters || joins || page->skip != NULL)))
		return;
	if (joins &&
		(op->sort == NIL || !gql_is_indexed(flow, position, ((GqlSortKey *) linitial(op->sort))->expr) ||
		 gql_may_be_ordered(flow, position) || !gql_identify_rows(flow, position, &ties)))
		return;

	/* What follows a SKIP must not be computed for the rows that it skips. */
	if (op->skip != NULL)
	{
		op->limit = page->limit;
		gql_remove_op(flow, gql_position_of(flow, page));
		return;
	}
	page->sort = op->sort;
	foreach_ptr(GqlVariable, variable, ties)
		page->sort = lappend(page->sort, gql_new_sort_key(variable, false, false));
	gql_remove_op(flow, position);
}

/* Whether an operation lets no row go without a result. */
static bool
keeps_rows(GqlOp *op)
{
	int last;

	if (op->kind != GQL_APPLY || op->optional)
		return op->kind == GQL_BIND || op->kind == GQL_APPLY;
	for (last = list_length(op->query->ops) - 1; last >= 0; last--)
	{
		GqlOp *inner = list_nth(op->query->ops, last);

		if (inner->kind == GQL_AGGREGATE && inner->args == NIL)
			return true;
		if (inner->kind != GQL_BIND)
			return false;
	}
	return op->query->kind == GQL_QUERY_LINEAR;
}

/* A place for a further LIMIT. */
typedef struct Cut
{
	int position;
	List *keys;      /* GqlExpr: the first sort keys, in terms of the rows there */
	GqlOp *grouping; /* the last one between it and the LIMIT, or NULL */
} Cut;

static bool
put_value(GqlExpr **place, void *context)
{
	GqlOp *bind = context;

	if ((*place)->kind != GQL_EXPR_VARIABLE || (*place)->variable != bind->variable)
		return true;
	*place = bind->expr;
	return false;
}

GqlExpr *
gql_key_before(GqlOp *op, GqlExpr *key)
{
	key = gql_copy_plain(key);
	if (key != NULL && op->kind == GQL_BIND)
	{
		gql_walk_expr(&key, put_value, op);
		return gql_copy_plain(key);
	}
	foreach_ptr(GqlVariable, variable, gql_variables_of(key))
	{
		/* An expression could tell apart the values that make one group. */
		if (list_member_ptr(gql_variables_defined_by(op), variable) ||
			(op->kind == GQL_AGGREGATE && key->kind != GQL_EXPR_VARIABLE && !gql_is_exact(variable->kinds)))
			return NULL;
	}
	return key;
}

/* The earliest that lies before a subquery, and has all the sort keys if any has.  Position -1 for none. */
static Cut
find_cut(const GqlFlow *flow, const GqlOp *page)
{
	Cut here = {gql_position_of(flow, page)}, best = {-1};

	foreach_ptr(GqlSortKey, key, page->sort)
		here.keys = lappend(here.keys, key->expr);
	while (--here.position >= 0)
	{
		GqlOp *op = gql_op_at(flow, here.position);
		List *keys = NIL;

		if (op->kind == GQL_AGGREGATE ? op->args == NIL : !keeps_rows(op) || !gql_is_row_wise(op))
			break;
		foreach_ptr(GqlExpr, key, here.keys)
		{
			if ((key = gql_key_before(op, key)) == NULL)
				break;
			keys = lappend(keys, key);
		}
		if (list_length(keys) < list_length(here.keys) &&
			(keys == NIL || list_length(best.keys) == list_length(page->sort)))
			break;
		here.keys = keys;
		if (op->kind == GQL_AGGREGATE && here.grouping == NULL)
			here.grouping = op;
		if (op->kind == GQL_APPLY || (op->kind == GQL_BIND && best.position == here.position + 1))
			best = here;
	}
	return best;
}

/* Whether each row at the cut makes groups of its own. */
static bool
rows_stay_apart(const GqlFlow *flow, const Cut *cut)
{
	List *identity;

	return cut->grouping == NULL || (gql_identify_rows(flow, cut->position, &identity) &&
									 list_difference_ptr(identity, gql_keys_of(cut->grouping)) == NIL);
}

/*
 * Has a LIMIT count the distinct values of its sort keys instead of rows.  The rows of each value are packed
 * into one for it, and unpacked after it.
 */
static void
limit_values(GqlFlow *flow, GqlOp *page, List *live)
{
	int position = gql_position_of(flow, page);
	GqlOp *grouping = gql_new_op_at(flow, position, GQL_AGGREGATE);

	foreach_ptr(GqlSortKey, key, page->sort)
		grouping->args = lappend(grouping->args, gql_variable_expr(key->expr->variable));
	gql_unpack_rows(flow, position + 2, gql_pack_rows(flow, grouping, live), live);
}

/* Returns whether it has added a LIMIT. */
static bool
limit_before_subqueries(GqlFlow *flow, GqlOp *page)
{
	Cut cut = find_cut(flow, page);
	GqlExpr *rows = cut.position >= 0 ? gql_rows_up_to(page->skip, page->limit) : NULL;
	List *live = NIL;
	GqlOp *early;

	if (rows == NULL || cut.position == 0 || gql_op_at(flow, cut.position - 1)->limit != NULL)
		return false;
	if (list_length(cut.keys) < list_length(page->sort) || !rows_stay_apart(flow, &cut))
	{
		live = gql_live_at(flow, cut.position);
		if (cut.keys == NIL || flow->continues || !gql_may_pack(live) ||
			(cut.grouping == NULL && !gql_is_indexed(flow, cut.position, linitial(cut.keys))))
			return false;
	}
	early = gql_new_op_at(flow, cut.position, GQL_PAGE);
	early->limit = rows;
	foreach_ptr(GqlExpr, key, cut.keys)
	{
		GqlSortKey *late = list_nth(page->sort, foreach_current_index(key));

		early->sort =
			lappend(early->sort, gql_new_sort_key(gql_insert_bind(flow, cut.position++, "sort_key", key),
												  late->descending, late->nulls_first));
	}
	if (live != NIL)
		limit_values(flow, early, live);
	take_sort(flow, early);
	return true;
}

/*
 * Groups that are sorted by an indexed property of a key are grouped by that too.  They can then be made in
 * the index's order, until there are enough.
 */
static void
group_by_sort_key(GqlFlow *flow, GqlOp *page)
{
	GqlExpr *key = ((GqlSortKey *) linitial(page->sort))->expr;
	int position = gql_position_of(flow, page);
	int origin = key->kind == GQL_EXPR_VARIABLE ? gql_defined_at(flow, position, key->variable) : -1;
	GqlOp *bind = origin >= 0 ? gql_op_at(flow, origin) : NULL;

	while (--position >= 0 && gql_op_at(flow, position)->kind == GQL_BIND)
		continue;
	if (position < 0 || position >= origin || gql_op_at(flow, position)->kind != GQL_AGGREGATE ||
		gql_op_at(flow, position)->args == NIL || !gql_is_indexed(flow, position, bind->expr))
		return;
	gql_op_at(flow, position)->args =
		lcons(gql_variable_expr(key->variable), gql_op_at(flow, position)->args);
	gql_remove_op(flow, origin);
	flow->query->ops = list_insert_nth(flow->query->ops, position, bind);
}

/* Each operand of a UNION whose rows an index has in the order of the sort gives only its first. */
static void
limit_operands(GqlFlow *flow, GqlOp *page)
{
	int position = gql_position_of(flow, page);
	GqlExpr *keys = gql_new_expr(GQL_EXPR_LIST, GQL_T_LIST, NIL, -1);
	GqlOp *op = NULL;

	foreach_ptr(GqlSortKey, key, page->sort)
		keys->args = lappend(keys->args, key->expr);
	while (keys != NULL && --position >= 0 && (op = gql_op_at(flow, position))->kind == GQL_BIND &&
		   gql_is_row_wise(op))
		keys = gql_key_before(op, keys);
	if (keys == NULL || position != 0 || op->kind != GQL_APPLY || op->query->kind != GQL_QUERY_UNION ||
		op->optional || !gql_is_row_wise(op))
		return;
	foreach_ptr(GqlQuery, operand, op->query->operands)
	{
		GqlFlow inner = {flow->statement, flow->graph, .query = operand};
		GqlCopier copier = {flow->statement};
		GqlExpr *rows = gql_rows_up_to(page->skip, page->limit);
		List *sort = NIL;
		GqlExpr *own;

		foreach_ptr(GqlVariable, variable, op->variables)
			copier.replacements = lappend(
				copier.replacements,
				gql_new_binding(variable, list_nth(operand->results, foreach_current_index(variable))));
		own = gql_copy_expr(&copier, keys);
		if (rows == NULL || !gql_is_indexed(&inner, gql_op_count(&inner), gql_arg(own, 0)))
			continue;
		if (!op->query->all)
			gql_new_op_at(&inner, gql_op_count(&inner), GQL_AGGREGATE)->args =
				gql_copy_expr(&copier, gql_list_expr(operand->results))->args;
		foreach_ptr(GqlSortKey, key, page->sort)
		{
			GqlExpr *value = gql_arg(own, foreach_current_index(key));

			sort = lappend(
				sort, gql_new_sort_key(value->kind == GQL_EXPR_VARIABLE
										   ? value->variable
										   : gql_insert_bind(&inner, gql_op_count(&inner), "sort_key", value),
									   key->descending, key->nulls_first));
		}
		gql_new_op_at(&inner, gql_op_count(&inner), GQL_PAGE)->limit = rows;
		((GqlOp *) llast(operand->ops))->sort = sort;
		group_by_sort_key(&inner, llast(operand->ops));
	}
}

/* min() or max() of an indexed property needs one row from that end of the index. */
static void
limit_to_extreme(GqlFlow *flow, GqlOp *grouping)
{
	GqlExpr *call = ((GqlBinding *) linitial(grouping->bindings))->expr;
	int position = gql_position_of(flow, grouping);
	bool greatest = call->aggregate == GQL_AGG_MAX;
	GqlVariable *value;
	GqlOp *page;

	if ((call->aggregate != GQL_AGG_MIN && !greatest) || !gql_is_indexed(flow, position, gql_arg(call, 0)))
		return;
	value = gql_insert_bind(flow, position++, "value", gql_arg(call, 0));
	call->args = list_make1(gql_variable_expr(value));
	position = gql_drop_nulls(flow, position, value);
	page = gql_new_op_at(flow, position, GQL_PAGE);
	page->sort = list_make1(gql_new_sort_key(value, greatest, greatest));
	page->limit = gql_const_expr(gql_int(1));
}

void
gql_limit_early(GqlFlow *flow)
{
	foreach_ptr(GqlOp, op, list_copy(flow->query->ops))
	{
		if (op->kind == GQL_AGGREGATE && op->args == NIL && list_length(op->bindings) == 1)
			limit_to_extreme(flow, op);
		if (op->limit == NULL || (op->sort == NIL && limit_before_subqueries(flow, op)))
			continue;
		take_sort(flow, op);
		if (op->sort == NIL || limit_before_subqueries(flow, op))
			continue;
		group_by_sort_key(flow, op);
		limit_operands(flow, op);
	}
}
