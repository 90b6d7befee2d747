/*
 * operator.c
 *	  Lowers operators, and conditions in the shapes that PostgreSQL can join on and find by index.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "catalog/mapping/mapping.h"
#include "planner/lower/lower.h"

/* The planner's work on an AND or an OR grows with the square of its length. */
#define MAX_PLANNED_OPERANDS 2000

/* For each operator, the function on values and PostgreSQL's own operator on integers. */
static const struct
{
	const char *function;
	const char *native;
} operators[] = {
	[GQL_OP_EQ] = {"equals", "="},
	[GQL_OP_NE] = {"equals", "<>"},
	[GQL_OP_LT] = {"less", "<"},
	[GQL_OP_LE] = {"less_equal", "<="},
	[GQL_OP_GT] = {"greater", ">"},
	[GQL_OP_GE] = {"greater_equal", ">="},
	[GQL_OP_ADD] = {"add", "+"},
	[GQL_OP_SUBTRACT] = {"subtract", "-"},
	[GQL_OP_MULTIPLY] = {"multiply", "*"},
	[GQL_OP_DIVIDE] = {"divide", "/"},
	[GQL_OP_MODULO] = {"modulo", "%"},
	[GQL_OP_POWER] = {"power"},
	[GQL_OP_CONCAT] = {"concat"},
	[GQL_OP_IN] = {"in_list"},
	[GQL_OP_STARTS_WITH] = {"starts_with"},
	[GQL_OP_ENDS_WITH] = {"ends_with"},
	[GQL_OP_CONTAINS] = {"contains"},
	[GQL_OP_REGEX] = {"matches"},
	[GQL_OP_INDEX] = {"subscript"},
};

static bool
is_arithmetic(GqlOperator op)
{
	return op >= GQL_OP_ADD && op <= GQL_OP_CONCAT;
}

/* Whether PostgreSQL's own operator does the same for two operands of this form. */
static bool
has_native(GqlOperator op, GqlForm form)
{
	if (op == GQL_OP_EQ || op == GQL_OP_NE)
		return form != GQL_AS_VALUE && form != GQL_AS_FLOAT;
	return form == GQL_AS_INT && operators[op].native != NULL;
}

static GqlTerm
lower_binary(GqlLowering *lowering, GqlExpr *expr)
{
	GqlForm form = gql_form_for(gql_arg(expr, 0)->kinds);
	bool native = gql_arg(expr, 0)->kinds == gql_arg(expr, 1)->kinds && has_native(expr->op, form);
	Node *left = gql_lower(lowering, gql_arg(expr, 0), native ? form : GQL_AS_VALUE);
	Node *right = gql_lower(lowering, gql_arg(expr, 1), native ? form : GQL_AS_VALUE);
	Node *node;

	if (native)
		return (GqlTerm){gql_raw_operator("pg_catalog", operators[expr->op].native, left, right),
						 is_arithmetic(expr->op) ? GQL_AS_INT : GQL_AS_BOOL};
	node = gql_raw_call(operators[expr->op].function, list_make2(left, right));
	if (is_arithmetic(expr->op) || expr->op == GQL_OP_INDEX)
		return (GqlTerm){node, GQL_AS_VALUE};
	return (GqlTerm){expr->op == GQL_OP_NE ? gql_raw_not(node) : node, GQL_AS_BOOL};
}

static Node *
lower_logic(GqlLowering *lowering, GqlExpr *expr)
{
	List *operands = NIL;
	BooleanTest *test;

	foreach_ptr(GqlExpr, arg, expr->args)
		operands = lappend(operands, gql_lower(lowering, arg, GQL_AS_BOOL));
	if (expr->op == GQL_OP_AND || expr->op == GQL_OP_OR)
		return gql_raw_logic(expr->op == GQL_OP_AND ? AND_EXPR : OR_EXPR, operands);
	if (expr->op == GQL_OP_XOR)
		return gql_raw_operator("pg_catalog", "<>", linitial(operands), lsecond(operands));
	if (expr->op == GQL_OP_NOT)
		return gql_raw_not(linitial(operands));
	test = makeNode(BooleanTest);
	test->arg = linitial(operands);
	test->booltesttype =
		expr->op == GQL_OP_IS_TRUE ? IS_TRUE : (expr->op == GQL_OP_IS_FALSE ? IS_FALSE : IS_UNKNOWN);
	test->location = -1;
	return (Node *) test;
}

static Node *
negated(Node *value)
{
	return gql_raw_call("negate", list_make1(value));
}

GqlTerm
gql_lower_operator(GqlLowering *lowering, GqlExpr *expr)
{
	switch (expr->op)
	{
		case GQL_OP_AND:
		case GQL_OP_OR:
		case GQL_OP_XOR:
		case GQL_OP_NOT:
		case GQL_OP_IS_TRUE:
		case GQL_OP_IS_FALSE:
		case GQL_OP_IS_UNKNOWN:
			return (GqlTerm){lower_logic(lowering, expr), GQL_AS_BOOL};
		case GQL_OP_IS_NULL:
			return (GqlTerm){gql_raw_is_null(gql_lower_term(lowering, gql_arg(expr, 0)).node, IS_NULL),
							 GQL_AS_BOOL};
		case GQL_OP_NEGATE:
			return (GqlTerm){negated(gql_lower(lowering, gql_arg(expr, 0), GQL_AS_VALUE)), GQL_AS_VALUE};
		case GQL_OP_PLUS:
			/* The value itself, if it is of a kind that has a sign. */
			return (GqlTerm){
				gql_raw_call("multiply", list_make2(gql_lower(lowering, gql_arg(expr, 0), GQL_AS_VALUE),
													gql_raw_value(lowering, gql_int(1), GQL_AS_VALUE))),
				GQL_AS_VALUE};
		default:
			return lower_binary(lowering, expr);
	}
}

/* The ways of naming an element by a number: the element, id() of it, elementId() of it. */
static GqlExpr *
identified_element(GqlExpr *expr, int *spelling)
{
	*spelling = gql_is_call(expr, "id")
					? GQL_INT
					: (gql_is_call(expr, "elementId") || gql_is_call(expr, "element_id") ? GQL_STRING : -1);
	if (*spelling >= 0)
		expr = gql_arg(expr, 0);
	if (expr->kinds != GQL_T_VERTEX && expr->kinds != GQL_T_EDGE)
		return NULL;
	if (*spelling < 0)
		*spelling = expr->kinds == GQL_T_VERTEX ? GQL_VERTEX : GQL_EDGE;
	return expr;
}

/* id(n) = x, n IN list and the like, as conditions on the id column.  NULL for other shapes. */
static Node *
lower_id_condition(GqlLowering *lowering, GqlExpr *side, GqlExpr *other, bool in_list)
{
	int spelling;
	GqlExpr *element = identified_element(side, &spelling);
	List *args;
	Node *id;

	if (element == NULL || (!in_list && other->kinds == side->kinds && spelling != GQL_STRING) ||
		(spelling == GQL_STRING && gql_is_mapped(lowering->graph)))
		return NULL;
	id = gql_lower(lowering, element, gql_form_for(element->kinds));

	/* The planner can count the items of an array that is written out. */
	if (in_list && element == side && other->kind == GQL_EXPR_LIST && other->items == element->kinds)
	{
		List *ids = NIL;

		foreach_ptr(GqlExpr, item, other->args)
			ids = lappend(ids, gql_lower(lowering, item, gql_form_for(element->kinds)));
		return gql_raw_any("=", id, gql_raw_array(ids));
	}
	args = list_make3(gql_lower(lowering, other, GQL_AS_VALUE), gql_raw_int(lowering, spelling),
					  gql_raw_bool(lowering, element->kinds == GQL_T_VERTEX));
	if (in_list)
		return gql_raw_any("=", id, gql_raw_call("ids_in", args));
	return gql_raw_operator("pg_catalog", "=", id, gql_raw_call("id_in", args));
}

/* id(n) > x and the like, as a bound on the id column.  NULL for other shapes. */
static Node *
lower_id_range(GqlLowering *lowering, GqlExpr *expr)
{
	for (int side = 0; side < 2 && expr->op >= GQL_OP_LT && expr->op <= GQL_OP_GE; side++)
	{
		GqlExpr *other = gql_arg(expr, 1 - side);
		bool upper = (expr->op <= GQL_OP_LE) == (side == 0);
		GqlExpr *bound;

		if (!gql_is_call(gql_arg(expr, side), "id") || other->kinds == GQL_T_INT)
			continue;
		bound = gql_function_expr(
			"$integer_bound",
			list_make3(other, gql_const_expr(gql_bool(upper)),
					   gql_const_expr(gql_bool(expr->op == GQL_OP_LT || expr->op == GQL_OP_GT))));
		return gql_raw_operator("pg_catalog",
								upper ? "<=" : ">=", gql_lower(lowering, gql_arg(expr, side), GQL_AS_INT),
								gql_lower(lowering, bound, GQL_AS_INT));
	}
	return NULL;
}

static bool
always_equals_itself(const GqlExpr *expr)
{
	if (expr->kind == GQL_EXPR_CONST)
		return gql_equals(expr->value, expr->value) == GQL_TRUE;
	return (expr->kinds & (GQL_T_FLOAT | GQL_T_LIST | GQL_T_MAP)) == 0;
}

static bool
is_stored(GqlLowering *lowering, const GqlExpr *expr)
{
	if (expr->kind == GQL_EXPR_VARIABLE)
		return !IsA(gql_place(lowering, expr->variable)->term.node, ParamRef);
	return expr->kind == GQL_EXPR_PROPERTY && gql_row_of(lowering, gql_arg(expr, 0)) != NULL;
}

/*
 * The operator = on values is an equivalence, on which PostgreSQL can hash, merge and search B-trees.  It
 * differs from the language's equality only for a value that does not equal itself, which is therefore ruled
 * out.  A side that an index may hold is left as it is.
 */
static Node *
lower_equality(GqlLowering *lowering, GqlExpr *expr)
{
	GqlExpr *left = gql_arg(expr, 0);
	GqlExpr *right = gql_arg(expr, 1);
	Node *node = lower_id_condition(lowering, left, right, false);
	Node *sides[2];
	bool exact = always_equals_itself(left) || always_equals_itself(right);

	if (node == NULL)
		node = lower_id_condition(lowering, right, left, false);
	if (node != NULL)
		return node;
	if (left->kinds == right->kinds && has_native(GQL_OP_EQ, gql_form_for(left->kinds)))
		return gql_lower(lowering, expr, GQL_AS_BOOL);
	sides[0] = gql_lower(lowering, left, GQL_AS_VALUE);
	sides[1] = gql_lower(lowering, right, GQL_AS_VALUE);
	for (int side = 1; side >= 0 && !exact; side--)
	{
		exact = !is_stored(lowering, gql_arg(expr, side));
		if (exact)
			sides[side] = gql_raw_call("comparable", list_make1(sides[side]));
	}
	node = gql_raw_operator("gql", "=", sides[0], sides[1]);
	if (exact)
		return node;
	return gql_raw_logic(AND_EXPR,
						 list_make2(node, gql_raw_call("equals_itself", list_make1(copyObject(sides[1])))));
}

Node *
gql_lower_condition(GqlLowering *lowering, GqlExpr *expr)
{
	List *operands = NIL;
	Node *node = NULL;

	check_stack_depth();
	if ((node = gql_lower_native_condition(lowering, expr)) != NULL)
		return node;
	if (gql_is_operator(expr, GQL_OP_EQ))
		return lower_equality(lowering, expr);
	if (gql_is_call(expr, "$sorts_up_to"))
		return gql_raw_operator("gql", "<=", gql_lower(lowering, gql_arg(expr, 0), GQL_AS_VALUE),
								gql_lower(lowering, gql_arg(expr, 1), GQL_AS_VALUE));
	if (gql_is_operator(expr, GQL_OP_IN))
		node = lower_id_condition(lowering, gql_arg(expr, 0), gql_arg(expr, 1), true);
	else if (expr->kind == GQL_EXPR_OPERATOR)
		node = lower_id_range(lowering, expr);
	if (!gql_is_operator(expr, GQL_OP_AND) && !gql_is_operator(expr, GQL_OP_OR))
		return node ? node : gql_lower(lowering, expr, GQL_AS_BOOL);
	foreach_ptr(GqlExpr, arg, expr->args)
		operands = lappend(operands, gql_lower_condition(lowering, arg));
	node = gql_raw_logic(expr->op == GQL_OP_AND ? AND_EXPR : OR_EXPR, operands);
	return list_length(operands) > MAX_PLANNED_OPERANDS ? gql_raw_opaque(node) : node;
}
