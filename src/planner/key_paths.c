/*
 * key_paths.c
 *	  Lets the indexes of a user's table find the row that has a given id.
 *
 * A pattern joins such a table by gql.mapped_id(graph, table, key...) = id, which no index serves.  So
 * PostgreSQL is shown key = gql.mapped_key(..., id) besides, for just as long as it makes the index scans.
 * The first condition stays, as a filter.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "catalog/mapping/mapping.h"
#include "planner/index_paths.h"

#define FIRST_KEY 2 /* among the arguments */

static bool
is_own_id(PlannerInfo *root, const RelOptInfo *rel, Node *node)
{
	return IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid >= FirstNormalObjectId &&
		   gql_is_known(node, GQL_KNOWN_MAPPED_ID) && bms_equal(pull_varnos(root, node), rel->relids);
}

static Expr *
key_equals(const FuncExpr *id, int part, Expr *other)
{
	Expr *key = list_nth(id->args, FIRST_KEY + part);
	GqlMappedColumn column = {.type = exprType((Node *) key), .collation = exprCollation((Node *) key)};
	Const *number =
		makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(part), false, FLOAT8PASSBYVAL);
	List *args = list_make5(linitial(id->args), lsecond(id->args), number, other,
							makeNullConst(column.type, -1, column.collation));

	return gql_mapped_equals(&column, key,
							 (Expr *) makeFuncExpr(gql_known(GQL_KNOWN_MAPPED_KEY), column.type, args,
												   column.collation, InvalidOid, COERCE_EXPLICIT_CALL),
							 false);
}

/* What a clause says of the keys, as clauses like it. */
static List *
key_clauses(PlannerInfo *root, const RelOptInfo *rel, const RestrictInfo *clause)
{
	OpExpr *op = (OpExpr *) clause->clause;
	List *clauses = NIL;

	if (!is_opclause(op) || get_opcode(op->opno) != F_INT8EQ)
		return NIL;
	for (int side = 0; side < 2; side++)
	{
		const FuncExpr *id = list_nth(op->args, side);
		Expr *other = list_nth(op->args, 1 - side);

		if (!is_own_id(root, rel, (Node *) id) || exprType(llast(id->args)) == TIDOID ||
			bms_overlap(pull_varnos(root, (Node *) other), rel->relids) ||
			contain_volatile_functions((Node *) other))
			continue;
		for (int part = 0; part < list_length(id->args) - FIRST_KEY; part++)
		{
			RestrictInfo *derived = make_simple_restrictinfo(root, key_equals(id, part, other));

			gql_place_clause_like(derived, clause);
			clauses = lappend(clauses, derived);
		}
	}
	return clauses;
}

void
gql_add_key_paths(PlannerInfo *root, RelOptInfo *rel)
{
	List *restrictions = rel->baserestrictinfo, *joins = rel->joininfo;
	List *own = NIL, *joining = NIL;

	foreach_ptr(RestrictInfo, clause, restrictions)
		own = list_concat(own, key_clauses(root, rel, clause));
	foreach_ptr(RestrictInfo, clause, gql_join_clauses(root, rel, is_own_id))
	{
		List *derived = join_clause_is_movable_to(clause, rel) ? key_clauses(root, rel, clause) : NIL;

		/* The size of such a scan is worked out once, and must be from the real conditions. */
		if (derived != NIL)
			get_baserel_parampathinfo(
				root, rel,
				bms_union(bms_difference(clause->clause_relids, rel->relids), rel->lateral_relids));
		joining = list_concat(joining, derived);
	}
	if (own == NIL && joining == NIL)
		return;
	rel->baserestrictinfo = list_concat_copy(restrictions, own);
	rel->joininfo = list_concat_copy(joins, joining);
	create_index_paths(root, rel);
	rel->baserestrictinfo = restrictions;
	rel->joininfo = joins;
}
