/*
 * extremes.c
 *	  Answers "is there one with a greater value?" from the greatest, where all rows ask the same.
 *
 * A comparison that holds agrees with the order of max(), so the greatest value decides whenever it compares
 * with the row's at all.  For the other rows, such as those with a value of another kind, the EXISTS stays.
 */
#include "postgres.h"

#include "optimizer/conditions/conditions.h"

/* Of the pattern, at most. */
#define COPIES 4

typedef struct Question
{
	List *ops;      /* that name nothing from outside */
	GqlExpr *inner; /* "inner op outer" must hold */
	GqlExpr *outer;
	GqlOperator op;
} Question;

/* Whether some of an expression's variables are among these, and whether some are not. */
static bool
mentions(GqlExpr *expr, List *variables, bool among)
{
	foreach_ptr(GqlVariable, variable, gql_variables_of(expr))
	{
		if (list_member_ptr(variables, variable) == among)
			return true;
	}
	return false;
}

static bool
read_comparison(GqlExpr *test, List *inputs, Question *question)
{
	for (int side = 0;
		 side < 2 && test->kind == GQL_EXPR_OPERATOR && test->op >= GQL_OP_LT && test->op <= GQL_OP_GE;
		 side++)
	{
		if (mentions(gql_arg(test, side), inputs, true) || mentions(gql_arg(test, 1 - side), inputs, false))
			continue;
		question->inner = gql_arg(test, side);
		question->outer = gql_arg(test, 1 - side);
		question->op = side == 0 ? test->op : gql_mirrored(test->op);
		return true;
	}
	return false;
}

/* b.k > a.k says b <> a already. */
static bool
is_implied(const GqlExpr *test, const Question *question)
{
	const GqlExpr *inner = question->inner, *outer = question->outer;

	if (!gql_is_operator(test, GQL_OP_NE) || (question->op != GQL_OP_LT && question->op != GQL_OP_GT) ||
		inner->kind != GQL_EXPR_PROPERTY || outer->kind != GQL_EXPR_PROPERTY ||
		strcmp(inner->name, outer->name) != 0)
		return false;
	for (int side = 0; side < 2; side++)
	{
		if ((gql_arg(inner, 0)->kinds & ~GQL_T_ELEMENT) == 0 &&
			gql_exprs_equal(gql_arg(test, side), gql_arg(inner, 0)) &&
			gql_exprs_equal(gql_arg(test, 1 - side), gql_arg(outer, 0)))
			return true;
	}
	return false;
}

static List *
inputs_of(const GqlSite *site, List *ops)
{
	GqlCopier copier = {site->normalizer->statement};

	gql_copy_ops(&copier, ops);
	return copier.inputs;
}

static bool
read_question(const GqlSite *site, List *ops, Question *question)
{
	List *inputs = inputs_of(site, ops), *others = NIL;

	*question = (Question){NIL};
	foreach_ptr(GqlOp, op, ops)
	{
		if (op->kind != GQL_FILTER || !mentions(op->expr, inputs, true))
			question->ops = lappend(question->ops, op);
		else if (question->inner != NULL || !read_comparison(op->expr, inputs, question))
			others = lappend(others, op->expr);
	}
	foreach_ptr(GqlExpr, test, others)
	{
		if (question->inner == NULL || !is_implied(test, question))
			return false;
	}

	/* For a few rows, the first match of each comes sooner than the greatest. */
	return question->inner != NULL && list_length(inputs) == 1 && gql_lacks_start(site, linitial(inputs)) &&
		   inputs_of(site, question->ops) == NIL;
}

static GqlExpr *
extreme_of(const GqlSite *site, const Question *question)
{
	GqlCopier copier = {site->normalizer->statement};
	GqlKinds kinds = question->inner->kinds;
	GqlVariable *extreme = gql_new_variable(copier.statement, "extreme", kinds, question->inner->items);
	List *ops = gql_copy_ops(&copier, question->ops);
	GqlOp *all = gql_new_op(GQL_AGGREGATE);

	all->bindings = list_make1(gql_new_binding(
		extreme, gql_aggregate_expr(question->op >= GQL_OP_GT ? GQL_AGG_MAX : GQL_AGG_MIN, kinds,
									list_make1(gql_copy_expr(&copier, question->inner)))));
	return gql_value_expr(lappend(ops, all), gql_variable_expr(extreme));
}

static GqlExpr *
own_value(const GqlSite *site, const Question *question)
{
	return gql_copy_expr(&(GqlCopier){site->normalizer->statement}, question->outer);
}

static GqlExpr *
compare_extreme(const GqlSite *site, const Question *question, GqlOperator op)
{
	return gql_predicate_expr(op, list_make2(extreme_of(site, question), own_value(site, question)));
}

/* Where an index has the values that nothing surpasses.  A null is one. */
static GqlExpr *
places_of_unsurpassed(const GqlSite *site, const Question *question)
{
	GqlExpr *extreme = extreme_of(site, question), *open = gql_const_expr(gql_null());
	GqlExpr *range =
		gql_list_expr(question->op >= GQL_OP_GT ? list_make2(extreme, open) : list_make2(open, extreme));

	return gql_places_with_null(site, &(GqlEquation){question->outer, NIL, range});
}

void
gql_compare_with_extremes(GqlNormalizer *normalizer, GqlQuery *query)
{
	for (GqlSite site = {normalizer, query}; site.position < list_length(query->ops); site.position++)
	{
		GqlOp *op = gql_op_at(&site, site.position);
		bool negated = op->kind == GQL_FILTER && gql_is_operator(op->expr, GQL_OP_NOT);
		GqlExpr *exists = negated ? gql_arg(op->expr, 0) : op->expr;
		Question question;

		if (op->kind != GQL_FILTER || normalizer->branches < COPIES || exists->query == NULL ||
			exists->subquery != GQL_SUBQUERY_EXISTS || !gql_all_only_match(exists->query->ops) ||
			!gql_is_harmless(exists) || !read_question(&site, exists->query->ops, &question))
			continue;
		normalizer->branches -= COPIES;
		op->expr = gql_new_expr(GQL_EXPR_CASE, GQL_T_BOOL,
								list_make5(compare_extreme(&site, &question, question.op),
										   gql_const_expr(gql_bool(!negated)),
										   compare_extreme(&site, &question, gql_opposite(question.op)),
										   gql_const_expr(gql_bool(negated)), op->expr),
								-1);
		if (negated && gql_has_ordered_index(&site, question.outer))
			gql_insert_op(&site, site.position++, gql_filter_op(places_of_unsurpassed(&site, &question)));
	}
}
