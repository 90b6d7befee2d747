/*
 * expr.c
 *	  Lowers expressions, in native SQL types wherever the binder knows the kind.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"

#include "planner/lower/lower.h"
#include "value/param.h"

/* Beyond this many, items go into an array, since a function takes at most 100 arguments. */
#define MAX_DIRECT_ITEMS 90

/* The planner compares each label in a test with each of the others. */
#define MAX_SEPARATE_LABELS 64

Node *
gql_convert(GqlLowering *lowering, GqlTerm term, GqlForm form)
{
	static const char *const unboxing[] = {NULL,      "as_int",    "as_float", "as_bool",
										   "as_text", "as_vertex", "as_edge"};
	Node *node = term.node;

	if (term.form == form)
		return node;
	if (term.form == GQL_AS_VERTEX || term.form == GQL_AS_EDGE)
		node = gql_raw_call(term.form == GQL_AS_VERTEX ? "vertex" : "edge",
							list_make2(gql_raw_graph(lowering), node));
	else if (term.form != GQL_AS_VALUE)
		node = gql_raw_call("box", list_make1(node));
	return form == GQL_AS_VALUE ? node : gql_raw_call(unboxing[form], list_make1(node));
}

Node *
gql_lower(GqlLowering *lowering, GqlExpr *expr, GqlForm form)
{
	if (expr->kind == GQL_EXPR_CONST && (form == GQL_AS_VALUE || expr->kinds == GQL_T_NULL))
		return gql_raw_value(lowering, expr->value, form);
	return gql_convert(lowering, gql_lower_term(lowering, expr), form);
}

/* For a parameter of type "any". */
static Node *
lower_argument(GqlLowering *lowering, GqlExpr *expr)
{
	GqlTerm term;

	if (expr->kind == GQL_EXPR_CONST)
		return gql_lower(lowering, expr, GQL_AS_VALUE);
	term = gql_lower_term(lowering, expr);
	return term.form >= GQL_AS_VERTEX ? gql_convert(lowering, term, GQL_AS_VALUE) : term.node;
}

/* function([first,] items...), or array_function([first,] ARRAY[items]) for many. */
Node *
gql_lower_list(GqlLowering *lowering, const char *function, const char *array_function, Node *first,
			   List *items)
{
	bool direct = list_length(items) <= MAX_DIRECT_ITEMS;
	List *args = NIL;

	foreach_ptr(GqlExpr, item, items)
		args =
			lappend(args, direct ? lower_argument(lowering, item) : gql_lower(lowering, item, GQL_AS_VALUE));
	if (!direct)
		args = list_make1(gql_raw_array(args));
	return gql_raw_call(direct ? function : array_function, first ? lcons(first, args) : args);
}

Node *
gql_lower_to_sql(GqlLowering *lowering, GqlExpr *expr, Oid type, int32 typmod, const char *what)
{
	const GqlNative *native = gql_native_of(lowering, expr);
	GqlTerm term;

	if (native != NULL && native->type == type && typmod < 0 && type != gql_value_type())
		return copyObject(native->node);
	term = gql_lower_term(lowering, expr);
	if (term.form != GQL_AS_VALUE && term.form < GQL_AS_VERTEX && gql_form_type(term.form) == type &&
		typmod < 0)
		return term.node;
	return gql_raw_call("to_sql",
						list_make4(gql_convert(lowering, term, GQL_AS_VALUE), gql_raw_text(lowering, what),
								   gql_raw_const(lowering, INT4OID, Int32GetDatum(typmod), false),
								   gql_raw_const(lowering, type, 0, true)));
}

/* An element's place, if its table's columns are at hand. */
const GqlPlace *
gql_row_of(GqlLowering *lowering, const GqlExpr *element)
{
	if (element->kind != GQL_EXPR_VARIABLE ||
		gql_place(lowering, element->variable)->row[GQL_ROW_PROPERTIES] == NULL)
		return NULL;
	return gql_place(lowering, element->variable);
}

static Node *
lower_param(GqlLowering *lowering, const char *name)
{
	Node *value;

	foreach_ptr(GqlParamPlace, given, lowering->given_params)
	{
		if (strcmp(given->name, name) == 0)
			return given->column;
	}

	/* PostgreSQL would fold the call too, but with a copy of all the parameters for each. */
	if (IsA(lowering->params, Const) && !((Const *) lowering->params)->constisnull)
		return gql_raw_value(
			lowering,
			gql_param(DatumGetJsonbP(((Const *) lowering->params)->constvalue), name, (int) strlen(name)),
			GQL_AS_VALUE);
	value = gql_raw_call("param",
						 list_make2(gql_raw_ready(lowering, lowering->params), gql_raw_text(lowering, name)));

	/* A subquery computes an expression such as jsonb_build_object(...) once, and not for each row. */
	if (lowering->params_vary || IsA(lowering->params, Const) || IsA(lowering->params, Param))
		return value;
	return gql_raw_sublink(EXPR_SUBLINK, gql_raw_select(list_make1(value), NIL, NIL));
}

/* Calls vertex_..., edge_... or the function for any value, with a last argument. */
static Node *
call_on_element(GqlLowering *lowering, GqlExpr *subject, const char *suffix, Node *last)
{
	GqlForm form = gql_form_for(subject->kinds);

	if (form < GQL_AS_VERTEX)
		return NULL;
	return gql_raw_call(psprintf("%s_%s", form == GQL_AS_VERTEX ? "vertex" : "edge", suffix),
						list_make3(gql_raw_graph(lowering), gql_lower(lowering, subject, form), last));
}

static Node *
lower_property(GqlLowering *lowering, GqlExpr *expr)
{
	GqlExpr *subject = gql_arg(expr, 0);
	const GqlPlace *place = gql_row_of(lowering, subject);
	Node *key = gql_raw_text(lowering, expr->name);
	Node *node;

	if (place != NULL)
		return gql_raw_call("property",
							list_make3(place->row[GQL_ROW_PROPERTIES], place->row[GQL_ROW_VECTORS], key));
	node = call_on_element(lowering, subject, "property", key);
	return node ? node : gql_raw_call("field", list_make2(gql_lower(lowering, subject, GQL_AS_VALUE), key));
}

/* A test of a table's column, label by label, as the indexes' predicates are written. */
Node *
gql_lower_label_test(GqlLowering *lowering, Node *labels, const GqlValue *test)
{
	List *operands = NIL;
	char symbol;

	check_stack_depth();
	if (test->kind == GQL_STRING)
		return gql_raw_call("has_label", list_make2(labels, gql_raw_value(lowering, test, GQL_AS_TEXT)));
	symbol = test->kind == GQL_LIST ? gql_list_item(test, 0)->payload[0] : '%';
	if ((symbol != '&' && symbol != '|') || gql_count(test) > MAX_SEPARATE_LABELS)
		return gql_raw_call("labels_pass", list_make2(labels, gql_raw_value(lowering, test, GQL_AS_VALUE)));
	for (int i = 1; i < gql_count(test); i++)
		operands = lappend(operands, gql_lower_label_test(lowering, labels, gql_list_item(test, i)));
	return gql_raw_logic(symbol == '&' ? AND_EXPR : OR_EXPR, operands);
}

static GqlTerm
lower_label_test(GqlLowering *lowering, GqlExpr *expr)
{
	GqlExpr *subject = gql_arg(expr, 0);
	const GqlPlace *place = gql_row_of(lowering, subject);
	Node *node;

	if (place != NULL && place->row[GQL_ROW_LABELS] != NULL)
		node = gql_lower_label_test(lowering, place->row[GQL_ROW_LABELS], expr->value);
	else
		node =
			call_on_element(lowering, subject, "passes", gql_raw_value(lowering, expr->value, GQL_AS_VALUE));
	if (node != NULL)
		return (GqlTerm){node, GQL_AS_BOOL};
	return gql_lower_term(lowering,
						  gql_function_expr("$has_labels", list_make2(subject, gql_const_expr(expr->value))));
}

/* The full-text index on an expression, if that is an element's property and has one. */
static const GqlIndex *
text_index_on(GqlLowering *lowering, const GqlExpr *expr)
{
	GqlForm owner = expr->kind == GQL_EXPR_PROPERTY ? gql_form_for(gql_arg(expr, 0)->kinds) : GQL_AS_VALUE;
	int column;

	if (lowering->graph == NULL || owner < GQL_AS_VERTEX)
		return NULL;
	return gql_find_text_index(lowering->graph, owner == GQL_AS_VERTEX ? GQL_VERTEX : GQL_EDGE, expr->name,
							   &column);
}

/* In the form that the index has.  Its stemming applies whether or not the plan comes to use it. */
static Node *
lower_word_test(GqlLowering *lowering, GqlExpr *expr, const GqlIndex *index)
{
	Node *sides[2];

	for (int i = 0; i < 2; i++)
	{
		sides[i] = gql_lower(lowering, gql_arg(expr, i), GQL_AS_VALUE);
		if (OidIsValid(index->config))
			sides[i] = gql_raw_call(
				"stem", list_make2(sides[i], gql_raw_const(lowering, REGCONFIGOID,
														   ObjectIdGetDatum(index->config), false)));
	}
	return gql_raw_operator("gql", gql_is_call(expr, "search") ? "@|" : "@&", sides[0], sides[1]);
}

static GqlTerm
lower_function(GqlLowering *lowering, GqlExpr *expr)
{
	int flags = expr->function->flags;
	const GqlIndex *index = gql_is_word_test(expr) ? text_index_on(lowering, gql_arg(expr, 0)) : NULL;
	Node *distance = gql_lower_stored_distance(lowering, expr);
	List *args;

	if (distance != NULL)
		return (GqlTerm){distance, GQL_AS_VALUE};
	if (index != NULL)
		return (GqlTerm){lower_word_test(lowering, expr, index), GQL_AS_BOOL};
	if (gql_is_call(expr, "id") && gql_form_for(gql_arg(expr, 0)->kinds) >= GQL_AS_VERTEX)
		return (GqlTerm){gql_lower(lowering, gql_arg(expr, 0), gql_form_for(gql_arg(expr, 0)->kinds)),
						 GQL_AS_INT};
	args = list_make1(gql_raw_text(lowering, expr->function->name));
	foreach_ptr(GqlExpr, arg, expr->args)
		args = lappend(args, lower_argument(lowering, arg));
	return (GqlTerm){gql_raw_call((flags & GQL_FN_VOLATILE)
									  ? "call_volatile"
									  : ((flags & GQL_FN_STABLE) ? "call_stable" : "call"),
								  args),
					 GQL_AS_VALUE};
}

static GqlTerm
lower_case(GqlLowering *lowering, GqlExpr *expr)
{
	GqlForm form = gql_form_for(expr->kinds);
	CaseExpr *node = makeNode(CaseExpr);

	for (int i = 0; i + 1 < list_length(expr->args); i += 2)
	{
		Node *branch = gql_raw_case(gql_lower_condition(lowering, gql_arg(expr, i)),
									gql_lower(lowering, gql_arg(expr, i + 1), form), NULL);

		node->args = list_concat(node->args, castNode(CaseExpr, branch)->args);
	}
	node->defresult = (Expr *) gql_lower(lowering, llast(expr->args), form);
	node->location = -1;
	return (GqlTerm){(Node *) node, form};
}

static GqlTerm
lower_coalesce(GqlLowering *lowering, GqlExpr *expr)
{
	GqlForm form = gql_form_for(expr->kinds);
	CoalesceExpr *node = makeNode(CoalesceExpr);

	foreach_ptr(GqlExpr, arg, expr->args)
		node->args = lappend(node->args, gql_lower(lowering, arg, form));
	node->location = -1;
	return (GqlTerm){(Node *) node, form};
}

static Node *
lower_with_type(GqlLowering *lowering, const char *function, GqlExpr *expr)
{
	return gql_raw_call(function, list_make2(gql_lower(lowering, gql_arg(expr, 0), GQL_AS_VALUE),
											 gql_raw_value(lowering, expr->value, GQL_AS_VALUE)));
}

GqlTerm
gql_lower_term(GqlLowering *lowering, GqlExpr *expr)
{
	GqlForm form = gql_form_for(expr->kinds);
	GqlTerm term;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (expr->kind)
	{
		case GQL_EXPR_CONST:
			return (GqlTerm){gql_raw_value(lowering, expr->value, form), form};
		case GQL_EXPR_PARAM:
			return (GqlTerm){lower_param(lowering, expr->name), GQL_AS_VALUE};
		case GQL_EXPR_VARIABLE:
			/* Parse analysis changes some raw nodes, so each use needs its own. */
			term = gql_place(lowering, expr->variable)->term;
			if (term.node == NULL)
				elog(ERROR, "variable %d is used before it is defined", expr->variable->id);
			return (GqlTerm){copyObject(term.node), term.form};
		case GQL_EXPR_PROPERTY:
			if (gql_native_of(lowering, expr) != NULL)
				return gql_native_term(lowering, gql_native_of(lowering, expr));
			return (GqlTerm){lower_property(lowering, expr), GQL_AS_VALUE};
		case GQL_EXPR_OPERATOR:
			return gql_lower_operator(lowering, expr);
		case GQL_EXPR_FUNCTION:
			return lower_function(lowering, expr);
		case GQL_EXPR_LIST:
			return (GqlTerm){gql_lower_list(lowering, "list", "list_of", NULL, expr->args), GQL_AS_VALUE};
		case GQL_EXPR_MAP:
			return (GqlTerm){gql_lower_list(lowering, "map", "map_of",
											gql_raw_value(lowering, expr->value, GQL_AS_VALUE), expr->args),
							 GQL_AS_VALUE};
		case GQL_EXPR_CASE:
			return lower_case(lowering, expr);
		case GQL_EXPR_COALESCE:
			return lower_coalesce(lowering, expr);
		case GQL_EXPR_LABEL_TEST:
			return lower_label_test(lowering, expr);
		case GQL_EXPR_TYPE_TEST:
			return (GqlTerm){lower_with_type(lowering, "has_type", expr), GQL_AS_BOOL};
		case GQL_EXPR_CAST:
			return (GqlTerm){lower_with_type(lowering, "cast_to", expr), GQL_AS_VALUE};
		case GQL_EXPR_NARROW:
			return (GqlTerm){gql_lower(lowering, gql_arg(expr, 0), form), form};
		case GQL_EXPR_LET:
		case GQL_EXPR_COMPREHENSION:
		case GQL_EXPR_QUANTIFIER:
		case GQL_EXPR_REDUCE:
		case GQL_EXPR_SUBQUERY:
			return gql_lower_nested(lowering, expr);
		case GQL_EXPR_AGGREGATE:
		case GQL_EXPR_RANK:
			break;
	}
	ereport(ERROR, errcode(ERRCODE_GROUPING_ERROR), errmsg("a function over all rows is not allowed here"),
			gql_errposition(lowering->statement->text, expr->location));
}
