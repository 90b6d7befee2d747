/*
 * range_paths.c
 *	  Scans of declared B-trees for the conditions that SQL puts on a converted property.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "planner/index_paths.h"

/* Each item of a list gets its own scans, up to this many items. */
#define MAX_ITEMS 200

static Expr *
compare(const IndexOptInfo *index, int strategy, Expr *bound)
{
	return make_opclause(
		get_opfamily_member(index->opfamily[0], gql_value_type(), gql_value_type(), (int16) strategy),
		BOOLOID, false, linitial(index->indexprs), bound, InvalidOid, InvalidOid);
}

/* NULL if the range has nothing that passes.  The selectivity is among the rows of the label. */
IndexPath *
gql_range_scan(const GqlScanned *table, IndexOptInfo *index, const GqlRange *range, List *comparisons,
			   double selectivity, Relids suppliers)
{
	List *conditions = NIL;

	if (range->low != NULL)
		conditions = list_make1(
			compare(index, range->after_low ? BTGreaterStrategyNumber : BTGreaterEqualStrategyNumber,
					(Expr *) gql_value_const(range->low)));
	if (range->high != NULL)
		conditions = lappend(
			conditions, compare(index, range->before_high ? BTLessStrategyNumber : BTLessEqualStrategyNumber,
								(Expr *) gql_value_const(range->high)));
	foreach_ptr(GqlComparison, comparison, range->kind != GQL_NULL ? comparisons : NIL)
	{
		if (range->kind == GQL_INT || range->kind == GQL_BOOL)
		{
			conditions = lappend(conditions, compare(index, comparison->strategy, gql_as_value(comparison)));
			continue;
		}
		for (int upper = comparison->strategy < BTEqualStrategyNumber;
			 upper <= (comparison->strategy <= BTEqualStrategyNumber); upper++)
		{
			Node *bound =
				eval_const_expressions(table->root, (Node *) gql_range_bound(range, comparison, upper));

			if (IsA(bound, Const) && ((Const *) bound)->constisnull)
				return NULL;
			conditions = lappend(
				conditions, compare(index, upper ? BTLessEqualStrategyNumber : BTGreaterEqualStrategyNumber,
									(Expr *) bound));
		}
	}
	return gql_index_scan(table, index, 0, conditions, selectivity, suppliers);
}

/* NIL if they are not known, or too many. */
static List *
items_of(Expr *array)
{
	const Const *constant = (Const *) array;
	Oid type = get_base_element_type(exprType((Node *) array));
	List *items = NIL;
	Datum *values;
	bool *nulls, by_value;
	int count;
	int16 length;
	char alignment;

	if (IsA(array, ArrayExpr) && !((ArrayExpr *) array)->multidims)
		return list_length(((ArrayExpr *) array)->elements) <= MAX_ITEMS ? ((ArrayExpr *) array)->elements
																		 : NIL;
	if (!IsA(array, Const) || constant->constisnull)
		return NIL;
	get_typlenbyvalalign(type, &length, &by_value, &alignment);
	deconstruct_array(DatumGetArrayTypeP(constant->constvalue), type, length, by_value, alignment, &values,
					  &nulls, &count);
	for (int i = 0; i < count && count <= MAX_ITEMS; i++)
		items =
			lappend(items, makeConst(type, -1, constant->constcollid, length, values[i], nulls[i], by_value));
	return items;
}

/* A list of comparisons for each way of passing the first. */
static List *
alternatives_of(const GqlScanned *table, const GqlComparison *first, List *clauses)
{
	List *alternatives = NIL;

	if (!first->is_list)
		return list_make1(first->property.sql_type == UUIDOID
							  ? list_make1(unconstify(GqlComparison *, first))
							  : gql_comparisons_of(table, clauses, &first->property));
	foreach_ptr(Expr, item, items_of(first->other))
	{
		GqlComparison *one = palloc_object(GqlComparison);

		*one = (GqlComparison){first->property, BTEqualStrategyNumber, item};
		alternatives = lappend(alternatives, list_make1(one));
	}
	return alternatives;
}

static List *
scans_for_comparison(const GqlScanned *table, const GqlComparison *first, List *clauses, Relids suppliers,
					 double *selectivity)
{
	IndexOptInfo *index =
		OidIsValid(first->property.sql_type) ? gql_btree_on(table, first->property.key) : NULL;
	List *ranges = index != NULL ? gql_ranges_to_search(&first->property) : NIL;
	List *scans = NIL;

	if (ranges == NIL || (first->property.sql_type == UUIDOID && first->strategy != BTEqualStrategyNumber))
		return NIL;
	foreach_ptr(List, comparisons, alternatives_of(table, first, clauses))
	{
		double share = gql_comparisons_selectivity(table, comparisons);

		CHECK_FOR_INTERRUPTS();
		foreach_ptr(GqlRange, range, ranges)
		{
			IndexPath *scan = range->kind != GQL_NULL || foreach_current_index(comparisons) == 0
								  ? gql_range_scan(table, index, range, comparisons,
												   foreach_current_index(range) == 0 ? share : 0, suppliers)
								  : NULL;

			if (scan != NULL)
				scans = lappend(scans, scan);
		}
		*selectivity += share;
	}
	return scans;
}

/* Scans that together find all rows that pass one of the clauses, which all hold.  NIL if there are none. */
static List *
scans_for(const GqlScanned *table, Node *clause, List *clauses, Relids suppliers, double *selectivity)
{
	List *scans = NIL;

	check_stack_depth();
	if (!is_orclause(clause))
	{
		List *comparisons = gql_comparisons_in(table, clause);

		return comparisons
				   ? scans_for_comparison(table, linitial(comparisons), clauses, suppliers, selectivity)
				   : NIL;
	}
	foreach_ptr(Expr, operand, ((BoolExpr *) clause)->args)
	{
		List *parts = make_ands_implicit(operand);
		List *more = NIL;

		foreach_ptr(Node, part, foreach_current_index(operand) < MAX_ITEMS ? parts : NIL)
			more = more ? more : scans_for(table, part, parts, suppliers, selectivity);
		if (more == NIL)
			return NIL;
		scans = list_concat(scans, more);
	}
	return scans;
}

/* "clauses" hold wherever this one is tested, and include it.  Returns whether there is a path. */
bool
gql_add_range_paths(const GqlScanned *table, Node *clause, List *clauses, Relids suppliers)
{
	double selectivity = 0;
	List *scans = scans_for(table, clause, clauses, suppliers, &selectivity);
	Path *bitmap;

	if (scans == NIL)
		return false;
	gql_limit_rows(table, suppliers, selectivity);
	foreach_ptr(Path, scan, scans)
		scan->rows = scan->param_info != NULL ? scan->param_info->ppi_rows : table->rel->rows;
	bitmap = list_length(scans) == 1 ? linitial(scans)
									 : (Path *) create_bitmap_or_path(table->root, table->rel, scans);
	gql_add_bitmap_path(table, bitmap, suppliers);
	if (list_length(scans) == 1)
		add_path(table->rel, linitial(scans));
	return true;
}
