/*
 * mapped.c
 *	  Fits patterns to a graph over existing tables.
 *
 * All other passes take an edge to have one type.  Where a table gives its edges several labels, each
 * filter is therefore turned into its set of tables.  And no index has the ids of such elements, so one that
 * is asked for by its id is looked up before its pattern.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "catalog/mapping/mapping.h"
#include "optimizer/failure.h"
#include "optimizer/passes.h"

void
gql_keep_edge_tables(GqlEdgeFilter *filter, const GqlMapping *mapping, const Bitmapset *kept)
{
	GqlEdgeFilter narrowed = {filter->directions};

	foreach_mapped(table, mapping, GQL_EDGE)
	{
		char *type = linitial(table->labels);

		if (!bms_is_member(table->number, kept))
			narrowed.excluded = bms_add_member(narrowed.excluded, table->number);
		else if (!gql_edge_filter_has_type(&narrowed, type, (int) strlen(type)))
			narrowed.types = lappend(narrowed.types, type);
	}
	narrowed.by_tables = mapping->has_several_types;
	foreach_mapped(table, mapping, GQL_EDGE) narrowed.by_tables |=
		bms_is_member(table->number, narrowed.excluded) &&
		gql_edge_filter_has_type(&narrowed, linitial(table->labels), (int) strlen(linitial(table->labels)));
	if (!narrowed.by_tables)
		narrowed.excluded = NULL;
	*filter = narrowed;
}

Bitmapset *
gql_edge_tables(const GqlEdgeFilter *filter, const GqlMapping *mapping)
{
	Bitmapset *tables = NULL;

	foreach_mapped(table, mapping, GQL_EDGE)
	{
		if (filter->test != NULL && !filter->ignore_case ? gql_test_takes(filter->test, table)
														 : gql_filter_takes(filter, table))
			tables = bms_add_member(tables, table->number);
	}
	return tables;
}

List *
gql_filter_by_tables(List *ops, void *context)
{
	const GqlMapping *mapping = ((GqlFolding *) context)->graph->mapping;

	foreach_ptr(GqlOp, op, ops)
	{
		List *filters = NIL;

		foreach_ptr(GqlMatchEdge, edge, op->match != NULL ? op->match->edges : NIL)
			filters = lappend(filters, &edge->filter);
		foreach_ptr(GqlMatchSearch, search, op->match != NULL ? op->match->searches : NIL)
			filters = list_concat(filters, gql_filters_of(search->spec.root));
		foreach_ptr(GqlEdgeFilter, filter, filters)
			gql_keep_edge_tables(filter, mapping, gql_edge_tables(filter, mapping));
	}
	return ops;
}

/* The place that says which element one of the pattern's must be, if it is still free. */
static GqlExpr **
free_bound(GqlMatch *match, const GqlExpr *named)
{
	if (gql_is_call(named, "id") || gql_is_call(named, "elementId") || gql_is_call(named, "element_id"))
		named = gql_arg(named, 0);
	foreach_ptr(GqlMatchVertex, vertex, named->kind == GQL_EXPR_VARIABLE ? match->vertices : NIL)
	{
		if (vertex->variable == named->variable && vertex->bound == NULL)
			return &vertex->bound;
	}
	foreach_ptr(GqlMatchEdge, edge, named->kind == GQL_EXPR_VARIABLE ? match->edges : NIL)
	{
		if (edge->variable == named->variable && edge->bound == NULL)
			return &edge->bound;
	}
	return NULL;
}

static bool
is_known_before(GqlExpr *expr, List *later)
{
	foreach_ptr(GqlVariable, variable, gql_variables_of(expr))
	{
		if (list_member_ptr(later, variable))
			return false;
	}
	return !gql_is_volatile(expr) && !gql_contains_kind(expr, GQL_EXPR_SUBQUERY) &&
		   gql_risk(expr, NULL) <= GQL_RISK_SHAPE;
}

/* The UNWIND that gives the elements which a condition names, or NULL.  The condition stays. */
static GqlOp *
look_up_named(const GqlFolding *context, GqlOp *match, List *later, GqlExpr *condition)
{
	int sides = gql_is_operator(condition, GQL_OP_EQ) ? 2 : gql_is_operator(condition, GQL_OP_IN);

	for (int side = 0; side < sides; side++)
	{
		GqlExpr *named = gql_arg(condition, side), *names = gql_arg(condition, 1 - side);
		GqlExpr **bound = free_bound(match->match, named);
		GqlKinds kind = named->kind == GQL_EXPR_VARIABLE ? named->kinds
						: bound != NULL                  ? gql_arg(named, 0)->kinds
														 : 0;
		GqlOp *unwind;

		if (bound == NULL || !is_known_before(names, later) || (sides == 2 && names->kinds == kind))
			continue;
		names = gql_copy_expr(&(GqlCopier){context->statement}, names);
		unwind = gql_new_op(GQL_UNWIND);
		unwind->expr = gql_function_expr("$named_elements",
										 list_make3(gql_const_expr(gql_int(context->graph->schema)),
													gql_const_expr(gql_bool(kind == GQL_T_VERTEX)),
													sides == 2 ? gql_list_expr(list_make1(names)) : names));
		unwind->expr->items = kind;
		unwind->unordered = true;
		unwind->variable = gql_new_variable(context->statement, NULL, kind, 0);
		*bound = gql_variable_expr(unwind->variable);
		return unwind;
	}
	return NULL;
}

List *
gql_look_up_named_elements(List *ops, void *context)
{
	List *result = NIL;
	GqlOp *match = NULL;
	List *later = NIL; /* the variables from that on */
	int place = 0;

	foreach_ptr(GqlOp, op, ops)
	{
		GqlOp *unwind =
			match != NULL && op->kind == GQL_FILTER ? look_up_named(context, match, later, op->expr) : NULL;

		if (unwind != NULL)
			result = list_insert_nth(result, place++, unwind);
		if (op->kind != GQL_FILTER && op->kind != GQL_BIND)
		{
			later = NIL;
			match = op->kind == GQL_MATCH ? op : NULL;
			place = list_length(result);
		}
		later = list_concat(later, gql_variables_defined_by(op));
		result = lappend(result, op);
	}
	return result;
}

/* Whether a table has these labels, as far as they are constant. */
static bool
has_labels(const GqlMappedTable *table, const GqlExpr *labels)
{
	bool has = labels->kind != GQL_EXPR_CONST || labels->value->kind != GQL_STRING ||
			   gql_test_takes(labels->value, table);

	foreach_ptr(GqlExpr, label, labels->kind == GQL_EXPR_LIST ? labels->args : NIL)
		has &= has_labels(table, label);
	return has;
}

/* One of the tables that could hold a new element, if a property is a column of one type in all of those. */
static const GqlMappedTable *
table_to_write(const GqlMapping *mapping, const GqlCreation *creation, const GqlValue *key)
{
	const GqlMappedTable *found = NULL;
	Node *first = NULL;

	foreach_mapped(table, mapping, creation->source != NULL ? GQL_EDGE : GQL_VERTEX)
	{
		int number = gql_property_column_of(table, key->payload, (int) gql_payload_size(key));
		Node *expr = number >= 0 ? (Node *) table->columns[number].expr : NULL;

		if (expr == NULL || !has_labels(table, creation->labels))
			continue;
		if (table->columns[number].number <= 0 ||
			(first != NULL && (exprType(first) != exprType(expr) || exprTypmod(first) != exprTypmod(expr))))
			return NULL;
		found = table;
		first = expr;
	}
	return found;
}

static void
convert_keys(const GqlGraph *graph, GqlOp *merge, const GqlCreation *creation)
{
	foreach_ptr(GqlExpr, value, creation->properties->kind == GQL_EXPR_MAP ? creation->properties->args : NIL)
	{
		const GqlValue *key = gql_list_item(creation->properties->value, foreach_current_index(value));
		const GqlMappedTable *table = table_to_write(graph->mapping, creation, key);

		foreach_ptr(GqlBinding, binding, table != NULL ? merge->bindings : NIL)
		{
			if (binding->variable == value->variable)
				binding->expr = gql_function_expr(
					"$as_written",
					list_make4(gql_const_expr(gql_int(graph->schema)),
							   gql_const_expr(gql_int(2 * table->number + (table->view.kind == GQL_EDGE))),
							   gql_const_expr(key), binding->expr));
		}
	}
}

/* A MERGE must look for what it would write, which a column may have rounded or parsed. */
List *
gql_merge_by_columns(List *ops, void *context)
{
	foreach_ptr(GqlOp, op, ops)
	{
		foreach_ptr(GqlCreation, creation, op->kind == GQL_MERGE ? op->creations : NIL)
			convert_keys(((GqlFolding *) context)->graph, op, creation);
	}
	return ops;
}
