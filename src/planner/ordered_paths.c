/*
 * ordered_paths.c
 *	  Reads a declared B-tree in order for SQL's ORDER BY, min() and max() of a converted property.
 *
 * Only one range of the tree is in the order of the SQL type.  Whatever is outside it, as a rule nothing, is
 * read whole and merged in.  So a value that does not fit the type is the same error as in any other plan.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "planner/index_paths.h"

typedef struct Order
{
	GqlPropertyRef property;
	IndexOptInfo *index;
	List *ranges;
	List *comparisons;
	bool descending;
} Order;

/* The expression is in terms of the whole table, also where a partition is scanned. */
static bool
find_order(const GqlScanned *table, Node *expression, Oid family, Oid collation, Order *order)
{
	GqlPropertyRef *property = &order->property;
	const RelOptInfo *rel = table->rel;

	if (!gql_as_property(table->root, expression, property) || !OidIsValid(property->sql_type) ||
		!bms_is_member((int) property->relid, IS_OTHER_REL(rel) ? rel->top_parent_relids : rel->relids) ||
		!gql_sorts_as_stored(property, family, collation))
		return false;
	order->index = gql_btree_on(table, property->key);
	order->ranges = gql_ranges_to_sort(property);
	order->comparisons =
		gql_comparisons_of(table, extract_actual_clauses(rel->baserestrictinfo, false), property);
	return order->index != NULL && order->ranges != NIL;
}

/* NULL if no row passes. */
static IndexPath *
ordered_scan(const GqlScanned *table, const Order *order)
{
	IndexPath *scan = gql_range_scan(table, order->index, linitial(order->ranges), order->comparisons,
									 gql_comparisons_selectivity(table, order->comparisons), NULL);

	if (scan != NULL && order->descending)
		scan->indexscandir = BackwardScanDirection;
	return scan;
}

static List *
scans_of_the_rest(const GqlScanned *table, const Order *order)
{
	List *scans = NIL;

	foreach_ptr(GqlRange, range, list_copy_tail(order->ranges, 1))
	{
		Path *index = (Path *) gql_range_scan(table, order->index, range, NIL, 0, NULL);
		Path *heap = (Path *) create_bitmap_heap_path(table->root, table->rel, index, NULL, 1, 0);

		heap->rows = 1;
		scans = lappend(scans, heap);
	}
	return scans;
}

static bool
admits_null(const GqlScanned *table, const Order *order)
{
	foreach_ptr(RestrictInfo, clause, table->rel->baserestrictinfo)
	{
		const NullTest *test = (NullTest *) clause->clause;
		GqlPropertyRef tested;

		if (IsA(test, NullTest) && test->nulltesttype == IS_NOT_NULL &&
			gql_as_property(table->root, (Node *) test->arg, &tested) &&
			strcmp(tested.key, order->property.key) == 0)
			return false;
	}
	return order->comparisons == NIL;
}

static Path *
scan_of_nulls(const GqlScanned *table, const Order *order, List *pathkeys)
{
	NullTest *test = makeNode(NullTest);
	Path *scan;

	test->arg = linitial(order->index->indexprs);
	test->nulltesttype = IS_NULL;
	test->location = -1;
	scan = (Path *) gql_index_scan(table, order->index, 0, list_make1(test), 0, NULL);
	scan->rows = 1;
	scan->pathkeys = pathkeys;
	return scan;
}

/*
 * PostgreSQL takes the branches of an append for partitions, to be pruned by the relation's conditions and
 * spliced into the append above.  So ours belongs to a copy without conditions, and hides under a projection.
 */
static RelOptInfo *
without_conditions(const RelOptInfo *rel)
{
	RelOptInfo *copy = memcpy(palloc_object(RelOptInfo), rel, sizeof(RelOptInfo));

	copy->baserestrictinfo = NIL;
	return copy;
}

static void
add_append(const GqlScanned *table, Path *append)
{
	add_path(table->rel,
			 (Path *) create_projection_path(table->root, table->rel, append, table->rel->reltarget));
}

static void
add_sorted_path(const GqlScanned *table, const Order *order, List *pathkeys)
{
	IndexPath *most = ordered_scan(table, order);
	List *branches = list_make1(most);
	Path *merged;

	if (most == NULL)
		return;
	most->path.pathkeys = pathkeys;
	foreach_ptr(Path, scan, scans_of_the_rest(table, order))
		branches = lappend(branches, create_sort_path(table->root, table->rel, scan, pathkeys, -1));
	if (admits_null(table, order))
		branches = lappend(branches, scan_of_nulls(table, order, pathkeys));
	merged = (Path *) create_merge_append_path(table->root, without_conditions(table->rel), branches,
											   pathkeys, NULL);
	merged->rows = table->rel->rows;
	add_append(table, merged);
}

static void
consider_sorting(const GqlScanned *table, PathKey *key)
{
	Order order = {.descending = gql_pathkey_is_descending(key)};

	foreach_ptr(EquivalenceMember, member, key->pk_eclass->ec_members)
	{
		if (find_order(table, (Node *) member->em_expr, key->pk_opfamily, key->pk_eclass->ec_collation,
					   &order))
		{
			add_sorted_path(table, &order, list_make1(key));
			return;
		}
	}
}

/* Whether an aggregate gives the first value in an order that an index has. */
static bool
find_extreme(const GqlScanned *table, const Aggref *aggregate, Order *order)
{
	Oid family, sort_op, type;
	GqlSortStrategy strategy;

	if (!IsA(aggregate, Aggref) || list_length(aggregate->args) != 1 || aggregate->aggfilter != NULL ||
		aggregate->aggorder != NIL)
		return false;
	sort_op = GetSysCacheOid1(AGGFNOID, Anum_pg_aggregate_aggsortop, ObjectIdGetDatum(aggregate->aggfnoid));
	if (!OidIsValid(sort_op) || !get_ordering_op_properties(sort_op, &family, &type, &strategy))
		return false;
	order->descending = (int) strategy == BTGreaterStrategyNumber;
	return find_order(table, (Node *) linitial_node(TargetEntry, aggregate->args)->expr, family,
					  aggregate->inputcollid, order);
}

/*
 * PostgreSQL does this itself only for immutable expressions.  The path leaves out rows, and repeats some,
 * which is right because these aggregates are all that sees them.
 */
static void
consider_extremes(const GqlScanned *table)
{
	PlannerInfo *root = table->root;
	Node *one =
		(Node *) makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(1), false, FLOAT8PASSBYVAL);
	List *results = list_make2(root->processed_tlist, root->parse->havingQual);
	List *branches = NIL;

	foreach_ptr(Aggref, aggregate,
				pull_var_clause((Node *) results, PVC_INCLUDE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS))
	{
		IndexPath *scan;
		Order order;

		if (!find_extreme(table, aggregate, &order) || (scan = ordered_scan(table, &order)) == NULL)
			return;
		branches = lappend(
			branches, create_limit_path(root, table->rel, &scan->path, NULL, one, LIMIT_OPTION_COUNT, 0, 1));
		branches = list_concat(branches, scans_of_the_rest(table, &order));
	}
	if (branches != NIL)
		add_append(table, (Path *) create_append_path(root, without_conditions(table->rel), branches, NIL,
													  NIL, NULL, 0, false, -1));
}

void
gql_add_ordered_paths(const GqlScanned *table)
{
	PlannerInfo *root = table->root;
	const Query *query = root->parse;

	/* A recheck would hand its one row to each branch. */
	if (root->rowMarks != NIL || !bms_is_empty(table->rel->lateral_relids))
		return;
	if (root->query_pathkeys != NIL)
		consider_sorting(table, linitial(root->query_pathkeys));
	if (query->hasAggs && query->groupClause == NIL && query->groupingSets == NIL && !query->hasWindowFuncs &&
		bms_membership(root->all_baserels) == BMS_SINGLETON &&
		!contain_volatile_functions((Node *) table->rel->baserestrictinfo))
		consider_extremes(table);
}
