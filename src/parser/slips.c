/*
 * slips.c
 *	  Notices slips while a query is parsed, for a warning when it runs.
 */
#include "postgres.h"

#include "access/xact.h"

#include "parser/grammar.h"

const GqlSlipText gql_slip_texts[] = {
	[GQL_SLIP_CONCAT_FOR_OR] = {"L501", "|| concatenates, and does not mean OR",
								"Write OR. To concatenate, put the || and its operands in parentheses."},
	[GQL_SLIP_CONSTANT_SORT_KEY] =
		{"L502", "this key of ORDER BY is the same for all rows, so it sorts nothing",
		 "Name a column, in backticks if need be. To choose a property, write n[$key]."},
	[GQL_SLIP_CONSTANT_GROUP_KEY] = {"L502",
									 "this key of GROUP BY is the same for all rows, so it groups nothing",
									 "Name a column, in backticks if need be."},
	[GQL_SLIP_COMPARED_WITH_NULL] = {"L503", "a comparison with null is never true",
									 "Write IS NULL or IS NOT NULL."},
};

static void
add_slip(GqlParser *p, GqlSlipKind kind, int location)
{
	GqlSlip *slip = palloc_object(GqlSlip);

	*slip = (GqlSlip){kind, location};
	p->slips = lappend(p->slips, slip);
}

/* Before a comparison or a predicate is read: as in a = 1 || b = 2, it may follow another and a ||. */
void
gql_note_test(GqlParser *p)
{
	if (p->condition.concat != 0)
		add_slip(p, GQL_SLIP_CONCAT_FOR_OR, p->condition.concat);
	p->condition = (GqlCondition){.has_test = true};
}

static bool
is_literal(const GqlAstExpr *expr, GqlKinds kinds)
{
	return expr->kind == GQL_AST_LITERAL && (GQL_KIND(expr->value->kind) & kinds) != 0;
}

static bool
is_condition(const GqlAstExpr *expr)
{
	if (expr->kind == GQL_AST_OPERATOR)
		return expr->op <= GQL_OP_GE || (expr->op >= GQL_OP_IN && expr->op <= GQL_OP_IS_UNKNOWN);
	if (expr->kind == GQL_AST_SUBQUERY)
		return expr->subquery == GQL_SUBQUERY_EXISTS || expr->subquery == GQL_SUBQUERY_PATTERN;
	return expr->kind == GQL_AST_LABEL_TEST || expr->kind == GQL_AST_TYPE_TEST ||
		   expr->kind == GQL_AST_QUANTIFIER;
}

/* One test is evidence enough in a > 1 || b, and none is needed in (a = 1) || (b = 2). */
void
gql_note_concat(GqlParser *p, const GqlAstExpr *left, const GqlAstExpr *right, int location)
{
	if ((is_condition(left) && (p->condition.has_test || is_condition(right))) ||
		(p->condition.has_test && is_literal(left, GQL_T_NUMBER | GQL_T_BOOL)))
		add_slip(p, GQL_SLIP_CONCAT_FOR_OR, location);
	else if (p->condition.has_test)
		p->condition.concat = location;
}

/* The one test of a || b > 1 is always false or null, since || gives no number. */
void
gql_note_comparison(GqlParser *p, const GqlAstExpr *left, const GqlAstExpr *right, int location)
{
	if ((is_literal(right, GQL_KIND(GQL_NULL)) && left->kind != GQL_AST_LITERAL) ||
		(is_literal(left, GQL_KIND(GQL_NULL)) && right->kind != GQL_AST_LITERAL))
		add_slip(p, GQL_SLIP_COMPARED_WITH_NULL, location);
	if (left->kind == GQL_AST_OPERATOR && left->op == GQL_OP_CONCAT &&
		is_literal(right, GQL_T_NUMBER | GQL_T_BOOL))
		add_slip(p, GQL_SLIP_CONCAT_FOR_OR, left->location);
}

/* ORDER BY null is a way to say that the order is free. */
void
gql_note_key(GqlParser *p, const GqlAstExpr *key, GqlSlipKind kind)
{
	if (key->kind == GQL_AST_PARAMETER || (key->kind == GQL_AST_LITERAL && !gql_is_null(key->value)))
		add_slip(p, kind, key->location);
}

/* One statement may plan a query several times, or run it for each of a million rows. */
void
gql_report_slip(GqlSlip slip, const char *text)
{
	static TimestampTz statement;
	static uint32 reported;

	if (statement != GetCurrentStatementStartTimestamp())
		reported = 0;
	statement = GetCurrentStatementStartTimestamp();
	if (reported & (1U << slip.kind))
		return;
	reported |= 1U << slip.kind;
	ereport(WARNING, errmsg("%s", gql_slip_texts[slip.kind].message),
			errhint("%s", gql_slip_texts[slip.kind].hint), gql_errposition(text, slip.location));
}

void
gql_report_slips(List *slips, const char *text)
{
	foreach_ptr(GqlSlip, slip, slips)
		gql_report_slip(*slip, text);
}
