/*
 * comparisons.c
 *	  Recognises conditions that compare a table's property, as it is or converted to a SQL type.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/pg_locale.h"
#include "utils/typcache.h"

#include "planner/index_paths.h"
#include "value/converter.h"

#define ONE_BOUND_SELECTIVITY 0.1

static Oid
own_family(Oid type)
{
	return lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
}

/* Whether an operator family has the type's usual order; for text, that of its bytes. */
bool
gql_sorts_as_stored(const GqlPropertyRef *property, Oid family, Oid collation)
{
	if (property->sql_type != TEXTOID)
		return family == own_family(property->sql_type);
	return family == TEXT_PATTERN_BTREE_FAM_OID ||
		   (family == TEXT_BTREE_FAM_OID && OidIsValid(collation) && gql_collation_is_c(collation));
}

/* 0 unless the operator compares in that order. */
static int
sql_strategy(const GqlPropertyRef *property, Oid operator, Oid collation)
{
	Oid family = own_family(property->sql_type);
	int strategy;

	if (property->sql_type == TEXTOID && op_in_opfamily(operator, TEXT_PATTERN_BTREE_FAM_OID))
		family = TEXT_PATTERN_BTREE_FAM_OID;
	strategy = get_op_opfamily_strategy(operator, family);
	if (strategy == BTEqualStrategyNumber)
		return !OidIsValid(collation) || get_collation_isdeterministic(collation) ? strategy : 0;
	return gql_sorts_as_stored(property, family, collation) ? strategy : 0;
}

static bool
match_operands(const GqlScanned *table, List *args, int side, GqlComparison *comparison)
{
	Node *other = list_nth(args, 1 - side);

	comparison->other = (Expr *) other;
	return gql_as_property(table->root, list_nth(args, side), &comparison->property) &&
		   comparison->property.relid == table->rel->relid &&
		   !bms_is_member((int) table->rel->relid, pull_varnos(table->root, other)) &&
		   !contain_volatile_functions(other) && !contain_subplans(other);
}

static bool
match_comparison(const GqlScanned *table, Node *clause, GqlComparison *comparison)
{
	OpExpr *op = (OpExpr *) clause;
	ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) clause;

	*comparison = (GqlComparison){.strategy = BTEqualStrategyNumber, .is_list = !IsA(clause, OpExpr)};
	if (gql_is_known(clause, GQL_KNOWN_IN_LIST))
		return match_operands(table, ((FuncExpr *) clause)->args, 0, comparison);
	if (IsA(clause, ScalarArrayOpExpr))
		return any->useOr && match_operands(table, any->args, 0, comparison) &&
			   OidIsValid(comparison->property.sql_type) &&
			   sql_strategy(&comparison->property, any->opno, any->inputcollid) == BTEqualStrategyNumber;
	for (int side = 0; IsA(clause, OpExpr) && list_length(op->args) == 2 && side < 2; side++)
	{
		if (!match_operands(table, op->args, side, comparison))
			continue;
		if (!OidIsValid(comparison->property.sql_type))
			return get_opcode(op->opno) == gql_known(GQL_KNOWN_VALUE_EQ);
		comparison->strategy = sql_strategy(&comparison->property,
											side == 0 ? op->opno : get_commutator(op->opno), op->inputcollid);
		return comparison->strategy != 0;
	}
	return false;
}

/* What LIKE, a regular expression or starts_with() says about the first bytes, as PostgreSQL works it out. */
static List *
prefix_conditions(const GqlScanned *table, Node *clause)
{
	SupportRequestIndexCondition request = {.type = T_SupportRequestIndexCondition,
											.root = table->root,
											.node = clause,
											.opfamily = TEXT_PATTERN_BTREE_FAM_OID,
											.indexcollation = C_COLLATION_OID};
	List *args = IsA(clause, OpExpr)     ? ((OpExpr *) clause)->args
				 : IsA(clause, FuncExpr) ? ((FuncExpr *) clause)->args
										 : NIL;
	GqlComparison operands;
	Oid support;

	if (list_length(args) != 2 || exprType(linitial(args)) != TEXTOID ||
		!match_operands(table, args, 0, &operands))
		return NIL;
	request.funcid =
		IsA(clause, OpExpr) ? get_opcode(((OpExpr *) clause)->opno) : ((FuncExpr *) clause)->funcid;
	support = request.funcid < FirstGenbkiObjectId ? get_func_support(request.funcid) : InvalidOid;
	return OidIsValid(support)
			   ? (List *) DatumGetPointer(OidFunctionCall1(support, PointerGetDatum(&request)))
			   : NIL;
}

List *
gql_comparisons_in(const GqlScanned *table, Node *clause)
{
	GqlComparison comparison;
	List *comparisons = NIL;

	if (match_comparison(table, clause, &comparison))
		return list_make1(memcpy(palloc_object(GqlComparison), &comparison, sizeof(comparison)));
	foreach_ptr(Node, condition, prefix_conditions(table, clause))
		comparisons = list_concat(comparisons, gql_comparisons_in(table, condition));
	return comparisons;
}

/* Those of the clauses that compare the property, in the same conversion, with one value. */
List *
gql_comparisons_of(const GqlScanned *table, List *clauses, const GqlPropertyRef *property)
{
	List *found = NIL;

	foreach_ptr(Node, clause, clauses)
	{
		foreach_ptr(GqlComparison, comparison, gql_comparisons_in(table, clause))
		{
			const GqlPropertyRef *own = &comparison->property;

			if (!comparison->is_list && strcmp(own->key, property->key) == 0 &&
				own->sql_type == property->sql_type && own->typmod == property->typmod &&
				own->by_text == property->by_text)
				found = lappend(found, comparison);
		}
	}
	return found;
}

/* Of comparisons of one property, all together. */
double
gql_comparisons_selectivity(const GqlScanned *table, List *comparisons)
{
	bool bounded[2] = {false, false};

	foreach_ptr(GqlComparison, comparison, comparisons)
	{
		if (comparison->is_list)
			return gql_membership_selectivity(
				table->root, list_make2(comparison->property.call, gql_as_value(comparison)));
		if (comparison->strategy == BTEqualStrategyNumber)
			return 1 / gql_property_distinct(table->root, &comparison->property);
		bounded[comparison->strategy < BTEqualStrategyNumber] = true;
	}
	if (bounded[0] && bounded[1])
		return DEFAULT_RANGE_INEQ_SEL;
	return bounded[0] || bounded[1] ? ONE_BOUND_SELECTIVITY : 1;
}

/* The other operand as a gql.value.  For the types that have indexes, no setting affects that. */
Expr *
gql_as_value(const GqlComparison *comparison)
{
	const Const *other = (Const *) comparison->other;

	if (!OidIsValid(comparison->property.sql_type))
		return comparison->other;
	if (IsA(other, Const) && !other->constisnull)
		return (Expr *) gql_value_const(
			gql_from_sql(gql_exact_converter(other->consttype, -1), other->constvalue));
	return gql_call_known(GQL_KNOWN_FROM_SQL, list_make1(comparison->other));
}
