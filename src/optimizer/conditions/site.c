/*
 * site.c
 *	  What is known at a place in a query: where its variables come from, and the values of its constants.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/conditions/conditions.h"
#include "optimizer/failure.h"
#include "value/param.h"

/* Each condition looks through the operations and patterns before it, so longer queries are left alone. */
#define MAX_QUERY_SIZE 300

bool
gql_is_small(const GqlQuery *query)
{
	int size = list_length(query->ops);

	foreach_ptr(GqlOp, op, query->ops)
	{
		if (op->kind == GQL_MATCH)
			size += list_length(op->match->vertices) + list_length(op->match->edges);
	}
	return size <= MAX_QUERY_SIZE;
}

/* Whether a condition on the variables that come through an operation could as well be tested before it. */
bool
gql_lets_conditions_pass(const GqlOp *op)
{
	if (op->kind == GQL_PAGE)
		return op->skip == NULL && op->limit == NULL && op->ordinal == NULL;
	if (op->kind == GQL_BIND)
		return op->expr->kind != GQL_EXPR_RANK;
	return !gql_op_writes(op) && !op->whole_table;
}

static bool
find_random(GqlExpr **place, void *found)
{
	*(bool *) found |= gql_is_volatile(*place);
	return false;
}

/* Whether it just joins, tests or names, the same way each time, and gives its rows in no order. */
bool
gql_only_matches(const GqlOp *op)
{
	bool random = false;

	check_stack_depth();
	if (op->kind == GQL_APPLY && op->query->kind == GQL_QUERY_LINEAR && op->query->returns_rows)
		return gql_all_only_match(op->query->ops);
	if (op->kind != GQL_MATCH && op->kind != GQL_FILTER && op->kind != GQL_BIND)
		return false;
	gql_walk_own_exprs(unconstify(GqlOp *, op), find_random, &random);
	return !random && gql_lets_conditions_pass(op);
}

bool
gql_all_only_match(List *ops)
{
	foreach_ptr(GqlOp, op, ops)
	{
		if (!gql_only_matches(op))
			return false;
	}
	return true;
}

/* The position of the operation that defines a variable, or -1 unless a condition could be moved there. */
int
gql_origin(const GqlSite *site, const GqlVariable *variable)
{
	CHECK_FOR_INTERRUPTS();
	for (int i = site->position - 1; i >= 0; i--)
	{
		List *defined = gql_variables_defined_by(gql_op_at(site, i));
		bool found = list_member_ptr(defined, variable);

		list_free(defined);
		if (found)
			return i;
		if (!gql_lets_conditions_pass(gql_op_at(site, i)))
			break;
	}
	return -1;
}

/* Likewise the operation, if the expression is a variable that one of this kind defines. */
GqlOp *
gql_definition(const GqlSite *site, const GqlExpr *expr, GqlOpKind kind)
{
	int origin = expr->kind == GQL_EXPR_VARIABLE ? gql_origin(site, expr->variable) : -1;

	return origin >= 0 && gql_op_at(site, origin)->kind == kind ? gql_op_at(site, origin) : NULL;
}

/* The expression that a variable stands for, if the variables in that are still at hand.  Not a copy. */
GqlExpr *
gql_alias_of(const GqlSite *site, const GqlExpr *expr)
{
	GqlOp *bind = gql_definition(site, expr, GQL_BIND);

	for (int i = site->position - 1; bind != NULL && gql_op_at(site, i) != bind; i--)
	{
		if (gql_op_at(site, i)->kind == GQL_AGGREGATE)
			return NULL;
	}
	return bind != NULL ? bind->expr : NULL;
}

GqlMatchVertex *
gql_vertex_of(const GqlSite *site, const GqlExpr *expr)
{
	GqlOp *op = gql_definition(site, expr, GQL_MATCH);

	foreach_ptr(GqlMatchVertex, vertex, op != NULL ? op->match->vertices : NIL)
	{
		if (vertex->variable == expr->variable)
			return vertex;
	}
	return NULL;
}

GqlMatchEdge *
gql_edge_of(const GqlSite *site, const GqlExpr *expr)
{
	GqlOp *op = gql_definition(site, expr, GQL_MATCH);

	foreach_ptr(GqlMatchEdge, edge, op != NULL ? op->match->edges : NIL)
	{
		if (edge->variable == expr->variable)
			return edge;
	}
	return NULL;
}

static const GqlValue *
field_of(const GqlValue *map, const char *key)
{
	const GqlValue *field = gql_map_find(map, key, (int) strlen(key));

	return field != NULL ? gql_value_copy(field) : gql_null();
}

static const GqlValue *
keys_of(const GqlValue *map)
{
	GqlBuilder keys;

	gql_builder_init(&keys);
	for (int i = 0; i < gql_count(map); i++)
		gql_list_add(&keys, gql_map_key(map, i));
	return gql_list_finish(&keys);
}

/*
 * Of a literal, or of a parameter in a plan for one set of them; or a field or the keys of such a map.  Else
 * NULL.
 */
const GqlValue *
gql_known_value(const GqlSite *site, const GqlExpr *expr)
{
	const GqlValue *map;

	check_stack_depth();
	if (expr->kind == GQL_EXPR_PROPERTY || gql_is_call(expr, "keys"))
	{
		map = gql_known_value(site, gql_arg(expr, 0));
		if (map == NULL || map->kind != GQL_MAP)
			return NULL;
		return expr->kind == GQL_EXPR_PROPERTY ? field_of(map, expr->name) : keys_of(map);
	}
	if (expr->kind == GQL_EXPR_PARAM && site->normalizer->params != NULL)
		return gql_param(site->normalizer->params, expr->name, (int) strlen(expr->name));
	return expr->kind == GQL_EXPR_CONST ? expr->value : NULL;
}

/* Whether it may be computed for more rows, or more often, than the query says. */
bool
gql_is_harmless(GqlExpr *expr)
{
	return expr->kind != GQL_EXPR_RANK && !gql_is_volatile(expr) && gql_risk(expr, NULL) == GQL_SAFE;
}

GqlOperator
gql_mirrored(GqlOperator comparison)
{
	static const GqlOperator mirrored[] = {
		[GQL_OP_EQ] = GQL_OP_EQ, [GQL_OP_NE] = GQL_OP_NE, [GQL_OP_LT] = GQL_OP_GT,
		[GQL_OP_LE] = GQL_OP_GE, [GQL_OP_GT] = GQL_OP_LT, [GQL_OP_GE] = GQL_OP_LE};

	return mirrored[comparison];
}

GqlOperator
gql_opposite(GqlOperator comparison)
{
	static const GqlOperator opposite[] = {
		[GQL_OP_EQ] = GQL_OP_NE, [GQL_OP_NE] = GQL_OP_EQ, [GQL_OP_LT] = GQL_OP_GE,
		[GQL_OP_LE] = GQL_OP_GT, [GQL_OP_GT] = GQL_OP_LE, [GQL_OP_GE] = GQL_OP_LT};

	return opposite[comparison];
}

/* Sums of a few such numbers cannot overflow. */
static bool
is_small_integer(const GqlValue *value)
{
	return value != NULL && value->kind == GQL_INT && gql_as_int(value) > PG_INT32_MIN &&
		   gql_as_int(value) < PG_INT32_MAX;
}

static bool
range_of_list(const GqlValue *list, GqlRange *range)
{
	if (list == NULL || list->kind != GQL_LIST)
		return false;
	*range = (GqlRange){range->subject, PG_INT32_MAX, -1, true};
	for (int i = 0; i < gql_count(list); i++)
	{
		if (!is_small_integer(gql_list_item(list, i)))
			return false;
		range->low = Min(range->low, gql_as_int(gql_list_item(list, i)));
		range->high = Max(range->high, gql_as_int(gql_list_item(list, i)));
	}
	return true;
}

/* Reads a comparison of an integer with a constant.  The caller checks that the subject is never negative. */
bool
gql_as_range(const GqlSite *site, GqlExpr *condition, GqlRange *range)
{
	GqlOperator op = condition->op;
	const GqlValue *value;
	GqlExpr *subject;
	int64 limit;
	int side;

	if (gql_is_operator(condition, GQL_OP_IN) && gql_arg(condition, 0)->kinds == GQL_T_INT)
	{
		range->subject = gql_arg(condition, 0);
		return range_of_list(gql_known_value(site, gql_arg(condition, 1)), range);
	}
	if (condition->kind != GQL_EXPR_OPERATOR || op < GQL_OP_EQ || op > GQL_OP_GE)
		return false;
	side = gql_arg(condition, 0)->kind <= GQL_EXPR_PARAM ? 1 : 0;
	subject = gql_arg(condition, side);
	value = subject->kinds == GQL_T_INT ? gql_known_value(site, gql_arg(condition, 1 - side)) : NULL;
	if (!is_small_integer(value))
		return false;
	op = side == 0 ? op : gql_mirrored(op);
	limit = gql_as_int(value);
	if ((gql_is_operator(subject, GQL_OP_ADD) || gql_is_operator(subject, GQL_OP_SUBTRACT)) &&
		is_small_integer(value = gql_known_value(site, gql_arg(subject, 1))))
	{
		limit += subject->op == GQL_OP_ADD ? -gql_as_int(value) : gql_as_int(value);
		subject = gql_arg(subject, 0);
	}
	*range = (GqlRange){subject, 0, PG_INT64_MAX};
	if (op == GQL_OP_EQ || op == GQL_OP_GE || op == GQL_OP_GT || op == GQL_OP_NE)
		range->low = Max(limit + (op == GQL_OP_GT || op == GQL_OP_NE), 0);
	if (op == GQL_OP_EQ || op == GQL_OP_LE || op == GQL_OP_LT)
		range->high = limit - (op == GQL_OP_LT);
	return op != GQL_OP_NE || limit == 0;
}

GqlExpr *
gql_value_expr(List *ops, GqlExpr *result)
{
	GqlExpr *value = gql_exists_expr(ops);

	value->subquery = GQL_SUBQUERY_VALUE;
	value->kinds = result->kinds;
	value->items = result->items;
	value->query->results = list_make1(result);
	value->query->returns_rows = true;
	return value;
}

void
gql_insert_op(const GqlSite *site, int position, GqlOp *op)
{
	site->query->ops = list_insert_nth(site->query->ops, position, op);
}
