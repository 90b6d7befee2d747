/*
 * index_paths.c
 *	  Index scans for conditions on properties that PostgreSQL cannot match to an index by itself.
 *
 * An equality implies that "properties" contains a small object, which the GIN index finds.  A condition of
 * the SQL around a query sees the property converted to a SQL type, and implies one on the property itself.
 * The implied conditions only narrow the scan; the original ones still decide.  They cannot fail on a row's
 * contents, so they are safe before row-level security.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_am.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "catalog/parts.h"
#include "planner/hooks.h"

#define JSONB_CONTAINS_STRATEGY 7
#define RANGE_SELECTIVITY 0.1

/* A condition "property op other", or "property IN other". */
typedef struct Comparison
{
	GqlPropertyRef property;
	int strategy; /* of a B-tree */
	Expr *other;  /* a gql.value */
	bool is_list;
	bool is_spelling; /* "other" is the text that the property converts to */
	double selectivity;
} Comparison;

typedef struct Table
{
	PlannerInfo *root;
	RelOptInfo *rel;
	double rows; /* that have the label or type */
	IndexOptInfo *gin;
} Table;

static bool
is_exact_number(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID || type == NUMERICOID;
}

/* The strategy of a SQL type's own comparison operator, or 0. */
static int
sql_strategy(Oid operator, Oid type)
{
	return get_op_opfamily_strategy(operator, lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf);
}

/* Fills in a comparison whose property is converted, if the conversion keeps the operator's meaning. */
static bool
from_sql_condition(Comparison *comparison, Oid operator, Oid collation)
{
	Oid type = comparison->property.sql_type;

	comparison->is_spelling = type == TEXTOID || type == VARCHAROID;
	if (!comparison->is_spelling && !is_exact_number(type) && type != FLOAT8OID && type != BOOLOID)
		return false;
	comparison->strategy = sql_strategy(operator, comparison->is_spelling ? TEXTOID : type);
	if (comparison->strategy == 0 || (comparison->strategy != BTEqualStrategyNumber && comparison->is_list) ||
		(comparison->is_spelling &&
		 (comparison->strategy != BTEqualStrategyNumber || !get_collation_isdeterministic(collation))))
		return false;
	if (getBaseType(exprType((Node *) comparison->other)) == FLOAT4OID ||
		getBaseType(exprType((Node *) comparison->other)) == FLOAT4ARRAYOID)
		return false;
	comparison->other = gql_call_known(GQL_KNOWN_FROM_SQL, list_make1(comparison->other));
	return true;
}

static bool
match_operands(const Table *table, List *args, int side, Comparison *comparison)
{
	Node *other = list_nth(args, 1 - side);

	comparison->other = (Expr *) other;
	return gql_as_property(table->root, list_nth(args, side), &comparison->property) &&
		   comparison->property.relid == table->rel->relid &&
		   !bms_is_member((int) table->rel->relid, pull_varnos(table->root, other)) &&
		   !contain_volatile_functions(other) && !contain_subplans(other);
}

static bool
match_shape(const Table *table, Node *clause, Comparison *comparison)
{
	OpExpr *op = (OpExpr *) clause;
	ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) clause;

	*comparison = (Comparison){.strategy = BTEqualStrategyNumber, .is_list = !IsA(clause, OpExpr)};
	if (gql_is_known(clause, GQL_KNOWN_IN_LIST))
		return match_operands(table, ((FuncExpr *) clause)->args, 0, comparison);
	if (IsA(clause, ScalarArrayOpExpr))
		return any->useOr && match_operands(table, any->args, 0, comparison) &&
			   from_sql_condition(comparison, any->opno, any->inputcollid);
	for (int side = 0; IsA(clause, OpExpr) && list_length(op->args) == 2 && side < 2; side++)
	{
		if (!match_operands(table, op->args, side, comparison))
			continue;
		if (!OidIsValid(comparison->property.sql_type))
			return get_opcode(op->opno) == gql_known(GQL_KNOWN_VALUE_EQ);
		return from_sql_condition(comparison, side == 0 ? op->opno : get_commutator(op->opno),
								  op->inputcollid);
	}
	return false;
}

static bool
match_comparison(const Table *table, Node *clause, Comparison *comparison)
{
	if (!match_shape(table, clause, comparison))
		return false;
	if (comparison->strategy != BTEqualStrategyNumber)
		comparison->selectivity = RANGE_SELECTIVITY;
	else if (comparison->is_list)
		comparison->selectivity =
			gql_membership_selectivity(table->root, list_make2(comparison->property.call, comparison->other));
	else
		comparison->selectivity = 1 / gql_property_distinct(table->root, &comparison->property);
	return true;
}

static IndexOptInfo *
btree_on(const Table *table, const GqlPropertyRef *property)
{
	foreach_ptr(IndexOptInfo, index, table->rel->indexlist)
	{
		if (index->relam == BTREE_AM_OID && (index->indpred == NIL || index->predOK) &&
			index->indexkeys[0] == 0 && equal(linitial(index->indexprs), property->call))
			return index;
	}
	return NULL;
}

Expr *
gql_any_of(Oid operator, Expr * left, Expr *array)
{
	ScalarArrayOpExpr *any = makeNode(ScalarArrayOpExpr);

	any->opno = operator;
	any->opfuncid = get_opcode(operator);
	any->useOr = true;
	any->args = list_make2(left, array);
	any->location = -1;
	return (Expr *) any;
}

static IndexPath *
index_scan(const Table *table, IndexOptInfo *index, int column, Expr *condition, Relids suppliers)
{
	IndexClause *clause = makeNode(IndexClause);

	clause->rinfo = make_simple_restrictinfo(table->root, condition);
	clause->indexquals = list_make1(clause->rinfo);
	clause->indexcol = (AttrNumber) column;
	return create_index_path(table->root, index, list_make1(clause), NIL, NIL, NIL, ForwardScanDirection,
							 false, suppliers, gql_scan_count(table->root, suppliers), false);
}

/* PostgreSQL has taken a default for the selectivity of a condition on a converted property. */
static void
limit_rows(const Table *table, Relids suppliers, double selectivity)
{
	RelOptInfo *rel = table->rel;
	double rows = clamp_row_est(table->rows * selectivity);
	ParamPathInfo *params = get_baserel_parampathinfo(table->root, rel, suppliers);

	if (params != NULL)
	{
		params->ppi_rows = Min(params->ppi_rows, rows);
		return;
	}
	rel->rows = Min(rel->rows, rows);
	foreach_ptr(Path, path, list_concat_copy(rel->pathlist, rel->partial_pathlist))
		path->rows = Min(path->rows, rows);
}

static void
add_btree_path(const Table *table, IndexOptInfo *index, const Comparison *comparison, Relids suppliers)
{
	Oid operator= get_opfamily_member(index->opfamily[0], gql_value_type(), gql_value_type(),
									  (int16) comparison->strategy);
	Expr *property = (Expr *) comparison->property.call;
	Expr *condition =
		comparison->is_list
			? gql_any_of(operator, property,
						 gql_call_known(GQL_KNOWN_LIST_ARRAY, list_make1(comparison->other)))
			: make_opclause(operator, BOOLOID, false, property, comparison->other, InvalidOid, InvalidOid);
	IndexPath *path = index_scan(table, index, 0, condition, suppliers);

	add_path(table->rel,
			 (Path *) create_bitmap_heap_path(table->root, table->rel, (Path *) path, suppliers, 1, 0));
	add_path(table->rel, (Path *) index_scan(table, index, 0, condition, suppliers));
}

/*
 * The objects of which a row that passes the clause contains one, as a jsonb[].  NULL if there is no telling.
 */
static Expr *
probes_for(const Table *table, Node *clause, double *selectivity, Expr **column)
{
	Comparison comparison;
	Expr *probes = NULL;

	if (is_andclause(clause))
	{
		foreach_ptr(Node, operand, ((BoolExpr *) clause)->args)
			probes = probes ? probes : probes_for(table, operand, selectivity, column);
		return probes;
	}
	if (is_orclause(clause))
	{
		foreach_ptr(Node, operand, ((BoolExpr *) clause)->args)
		{
			Expr *more = probes_for(table, operand, selectivity, column);

			if (more == NULL || foreach_current_index(operand) > FUNC_MAX_ARGS)
				return NULL;
			probes = probes == NULL
						 ? more
						 : (Expr *) makeFuncExpr(F_ARRAY_CAT, JSONBARRAYOID, list_make2(probes, more),
												 InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
		}
		return probes;
	}
	if (!match_comparison(table, clause, &comparison) || comparison.strategy != BTEqualStrategyNumber)
		return NULL;
	*selectivity = Min(*selectivity + comparison.selectivity, 1.0);
	*column = linitial(comparison.property.call->args);
	return gql_call_known(GQL_KNOWN_PROBES,
						  list_make4(lthird(comparison.property.call->args), comparison.other,
									 makeBoolConst(comparison.is_list, false),
									 makeBoolConst(comparison.is_spelling, false)));
}

static void
add_gin_path(const Table *table, Node *clause, Relids suppliers)
{
	IndexOptInfo *gin = table->gin;
	double selectivity = 0;
	Expr *column;
	Expr *probes = gin ? probes_for(table, clause, &selectivity, &column) : NULL;
	double matches = clamp_row_est(selectivity * table->rows);
	IndexPath *path;
	int last;

	if (probes == NULL)
		return;
	last = gin->nkeycolumns - 1;
	limit_rows(table, suppliers, selectivity);
	path = index_scan(
		table, gin, last,
		gql_any_of(get_opfamily_member(gin->opfamily[last], JSONBOID, JSONBOID, JSONB_CONTAINS_STRATEGY),
				   column, (Expr *) eval_const_expressions(table->root, (Node *) probes)),
		suppliers);

	/* PostgreSQL knows neither how many rows contain the objects, nor how many objects there are. */
	path->indexselectivity = Min(matches / table->rel->tuples, 1.0);
	path->indextotalcost = random_page_cost + matches * cpu_index_tuple_cost;
	add_path(table->rel,
			 (Path *) create_bitmap_heap_path(table->root, table->rel, (Path *) path, suppliers, 1, 0));
}

/*
 * PostgreSQL keeps a search for words from an index until the policies have passed the row, as it is not
 * leakproof.  But the index has taken every row's text apart already, so that cannot fail.
 */
static void
add_text_path(const Table *table, const OpExpr *search, Relids suppliers)
{
	if (!IsA(search, OpExpr) || list_length(search->args) != 2 ||
		bms_is_member((int) table->rel->relid, pull_varnos(table->root, lsecond(search->args))) ||
		contain_volatile_functions((Node *) search) || contain_subplans((Node *) search))
		return;
	foreach_ptr(IndexOptInfo, index, table->rel->indexlist)
	{
		if (index->relam != GIN_AM_OID || index->indpred != NIL ||
			list_length(index->indexprs) != index->nkeycolumns)
			continue;
		foreach_ptr(Node, text, index->indexprs)
		{
			int column = foreach_current_index(text);

			if (index->opcintype[column] == gql_value_type() &&
				op_in_opfamily(search->opno, index->opfamily[column]) && equal(text, linitial(search->args)))
				add_path(table->rel,
						 (Path *) create_bitmap_heap_path(
							 table->root, table->rel,
							 (Path *) index_scan(table, index, column, (Expr *) search, suppliers), suppliers,
							 1, 0));
		}
	}
}

static void
add_paths_for(const Table *table, RestrictInfo *clause)
{
	RelOptInfo *rel = table->rel;
	Relids suppliers = bms_union(bms_difference(clause->clause_relids, rel->relids), rel->lateral_relids);
	IndexOptInfo *btree = NULL;
	Comparison comparison;

	if (clause->pseudoconstant)
		return;
	if (!restriction_is_securely_promotable(clause, rel))
		add_text_path(table, (OpExpr *) clause->clause, suppliers);
	if (match_comparison(table, (Node *) clause->clause, &comparison) && !comparison.is_spelling)
		btree = btree_on(table, &comparison.property);
	if (btree == NULL)
		add_gin_path(table, (Node *) clause->clause, suppliers);
	else if (OidIsValid(comparison.property.sql_type) || !restriction_is_securely_promotable(clause, rel))
	{
		limit_rows(table, suppliers, comparison.selectivity);
		add_btree_path(table, btree, &comparison, suppliers);
	}
}

/* Picks one property after another out of the equivalence classes. */
typedef struct MemberSearch
{
	Expr *current;
	List *done;
} MemberSearch;

static bool
member_is_property(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *equals, EquivalenceMember *member,
				   void *arg)
{
	MemberSearch *search = arg;
	GqlPropertyRef property;

	if (search->current != NULL)
		return equal(member->em_expr, search->current);
	if (list_member(search->done, member->em_expr) ||
		!gql_as_property(root, (Node *) member->em_expr, &property))
		return false;
	search->current = member->em_expr;
	return true;
}

static List *
join_clauses(PlannerInfo *root, RelOptInfo *rel)
{
	MemberSearch search = {NULL, NIL};
	List *clauses = list_copy(rel->joininfo);

	while (rel->has_eclass_joins)
	{
		search.current = NULL;
		clauses = list_concat(clauses, generate_implied_equalities_for_column(
										   root, rel, member_is_property, &search, rel->lateral_referencers));
		if (search.current == NULL)
			break;
		search.done = lappend(search.done, search.current);
	}
	return clauses;
}

void
gql_add_index_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	const GqlMark *mark = gql_inherited_mark(rte);
	Table table = {root, rel, mark->rows};
	Oid gin;

	if (rte->inh)
		return;
	gin = gql_graph_table(gql_graph_by_oid(mark->graph), mark->element)->indexes[GQL_BY_PROPERTIES];
	if (rte->relid != mark->table)
		table.rows = Min(mark->rows, rel->tuples);
	foreach_ptr(IndexOptInfo, index, rel->indexlist)
	{
		if (index->indexoid == gin || (rte->relid != mark->table && index->relam == GIN_AM_OID &&
									   gql_is_part_of_index(index->indexoid, gin)))
			table.gin = index;
	}
	foreach_ptr(RestrictInfo, clause, rel->baserestrictinfo)
		add_paths_for(&table, clause);
	foreach_ptr(RestrictInfo, clause, join_clauses(root, rel))
	{
		if (join_clause_is_movable_to(clause, rel))
			add_paths_for(&table, clause);
	}
}
