/*
 * typed_properties.c
 *	  Gives properties the native types that the graph's type declares, where PostgreSQL then works faster.
 *
 * That is in integer arithmetic, in min(), max() and count(DISTINCT), and as keys of groupings and whole
 * sorts.  Wherever an index might serve, a property stays in the form that indexes have, which is no concern
 * for the columns of mapped tables.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimizer/passes.h"

typedef struct Narrower
{
	const GqlGraphType *type;
	List *binds;         /* GqlOp */
	Bitmapset *keys;     /* the ids of variables that rows are grouped or sorted by */
	Bitmapset *searched; /* and of those that an index might be asked about */
} Narrower;

static void narrow_query(Narrower *narrower, GqlQuery *query, bool exposed);

/*
 * For a property, the kinds that its key has in any element type.  The labels in the pattern are no help,
 * since PostgreSQL may evaluate an expression before it checks them.
 */
static GqlKinds
declared_kinds(const Narrower *narrower, const GqlExpr *expr)
{
	GqlKinds owner = expr->kind == GQL_EXPR_PROPERTY ? gql_arg(expr, 0)->kinds : GQL_T_NULL;
	GqlKinds kinds = GQL_T_NULL;

	if (owner != GQL_T_VERTEX && owner != GQL_T_EDGE)
		return expr->kinds;
	foreach_ptr(GqlElementType, element,
				owner == GQL_T_VERTEX ? narrower->type->vertices : narrower->type->edges)
	{
		const GqlType *type = gql_property_type(element, expr->name);

		kinds |= type != NULL ? type->kinds : GQL_T_NULL;
	}
	return kinds;
}

static GqlExpr *
narrowed(const Narrower *narrower, GqlExpr *expr)
{
	GqlKinds kinds = declared_kinds(narrower, expr);

	if (kinds == expr->kinds || (kinds != GQL_T_INT && kinds != GQL_T_BOOL && kinds != GQL_T_STRING))
		return expr;
	return gql_new_expr(GQL_EXPR_NARROW, kinds, list_make1(expr), expr->location);
}

static bool
keeps_integers(const GqlExpr *expr)
{
	if (expr->kind == GQL_EXPR_AGGREGATE)
		return expr->aggregate == GQL_AGG_MIN || expr->aggregate == GQL_AGG_MAX;
	return expr->kind == GQL_EXPR_OPERATOR && expr->op >= GQL_OP_ADD && expr->op <= GQL_OP_MODULO;
}

static bool
narrow_expr(GqlExpr **place, void *context)
{
	Narrower *narrower = context;
	GqlExpr *expr = *place;
	bool integers = true;
	ListCell *cell;

	if (expr->query != NULL)
	{
		narrow_query(narrower, expr->query, true);
		return false;
	}
	if (expr->kind == GQL_EXPR_AGGREGATE && expr->aggregate == GQL_AGG_COUNT && expr->distinct)
		linitial(expr->args) = narrowed(narrower, gql_arg(expr, 0));
	if (!keeps_integers(expr))
		return true;
	foreach(cell, expr->args)
	{
		gql_walk_expr((GqlExpr **) &lfirst(cell), narrow_expr, narrower);
		integers &= declared_kinds(narrower, lfirst(cell)) == GQL_T_INT;
	}
	if (!integers)
		return false;
	foreach(cell, expr->args)
		lfirst(cell) = narrowed(narrower, lfirst(cell));
	expr->kinds = GQL_T_INT;
	return false;
}

static void
narrow_op(Narrower *narrower, GqlOp *op)
{
	gql_walk_own_exprs(op, narrow_expr, narrower);
	if (op->query != NULL)
		narrow_query(narrower, op->query, true);
	if (op->kind == GQL_BIND)
		narrower->binds = lappend(narrower->binds, op);
	else if (op->kind == GQL_FILTER || op->limit != NULL)
		gql_walk_own_exprs(op, gql_note_variable, &narrower->searched);
	else if (op->kind == GQL_PAGE)
		gql_walk_own_exprs(op, gql_note_variable, &narrower->keys);
	else if (op->kind == GQL_AGGREGATE)
	{
		foreach_ptr(GqlExpr, key, op->args)
			gql_note_variable(&key, &narrower->keys);
	}
}

static void
narrow_query(Narrower *narrower, GqlQuery *query, bool exposed)
{
	check_stack_depth();
	foreach_ptr(GqlQuery, operand, query->operands)
		narrow_query(narrower, operand, true);
	foreach_ptr(GqlOp, op, query->ops)
		narrow_op(narrower, op);
	foreach_ptr(GqlExpr, result, exposed ? query->results : NIL)
		gql_note_variable(&result, &narrower->searched);
}

void
gql_narrow_properties(GqlStatement *statement, const GqlGraphType *type, bool mapped, bool exposed)
{
	Narrower narrower = {type};

	narrow_query(&narrower, statement->query, exposed);
	foreach_ptr(GqlOp, bind, narrower.binds)
	{
		if (bms_is_member(bind->variable->id, narrower.keys) &&
			(mapped || !bms_is_member(bind->variable->id, narrower.searched)))
			bind->expr = narrowed(&narrower, bind->expr);
	}
}
