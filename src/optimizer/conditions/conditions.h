/*
 * conditions.h
 *	  What the passes that normalize conditions share.
 */
#ifndef GQL_CONDITIONS_H
#define GQL_CONDITIONS_H

#include "optimizer/passes.h"

typedef struct GqlNormalizer
{
	GqlStatement *statement;
	const GqlGraph *graph;
	Jsonb *params; /* NULL unless the plan is for just these */
	int branches;  /* how many more copies of patterns it may make */
	int depth;     /* of the subquery in which starts.c is looking */
} GqlNormalizer;

/* The place just before one of a query's operations. */
typedef struct GqlSite
{
	GqlNormalizer *normalizer;
	GqlQuery *query;
	int position;
	GqlMatchSearch *search; /* if the condition at hand is a test of this search, in the MATCH before */
} GqlSite;

#define gql_op_at(site, position) ((GqlOp *) list_nth((site)->query->ops, position))
#define gql_copy_at(site, expr) gql_copy_expr(&(GqlCopier){(site)->normalizer->statement}, expr)
#define gql_binary(op, left, right) gql_predicate_expr(op, list_make2(left, right))
#define gql_negation(condition) gql_predicate_expr(GQL_OP_NOT, list_make1(condition))

/* What became of a condition that a pattern was offered. */
typedef enum GqlUptake
{
	GQL_LEFT, /* it is still needed, though the pattern may be narrower for it */
	GQL_TAKEN
} GqlUptake;

/* The integers from "low" to "high", for a value that is never negative. */
typedef struct GqlRange
{
	GqlExpr *subject;
	int64 low;
	int64 high;    /* or PG_INT64_MAX */
	bool has_gaps; /* the condition fails for some of them */
} GqlRange;

/* normalize.c: itself last, and those inside another before it. */
extern List *gql_queries_in(GqlQuery *query);

/* site.c */
extern bool gql_is_small(const GqlQuery *query);
extern bool gql_lets_conditions_pass(const GqlOp *op);
extern bool gql_only_matches(const GqlOp *op);
extern bool gql_all_only_match(List *ops);
extern int gql_origin(const GqlSite *site, const GqlVariable *variable);
extern GqlOp *gql_definition(const GqlSite *site, const GqlExpr *expr, GqlOpKind kind);
extern GqlExpr *gql_alias_of(const GqlSite *site, const GqlExpr *expr);
extern GqlMatchVertex *gql_vertex_of(const GqlSite *site, const GqlExpr *expr);
extern GqlMatchEdge *gql_edge_of(const GqlSite *site, const GqlExpr *expr);
extern const GqlValue *gql_known_value(const GqlSite *site, const GqlExpr *expr);
extern bool gql_is_harmless(GqlExpr *expr);
extern GqlOperator gql_mirrored(GqlOperator comparison); /* for its operands the other way round */
extern GqlOperator gql_opposite(GqlOperator comparison); /* >= for < */
extern bool gql_as_range(const GqlSite *site, GqlExpr *condition, GqlRange *range);
extern GqlExpr *gql_value_expr(List *ops, GqlExpr *result); /* a VALUE subquery; "result" is a variable */
extern void gql_insert_op(const GqlSite *site, int position, GqlOp *op);

/* spell.c */
extern GqlExpr *gql_respell(const GqlSite *site, GqlExpr *expr);
extern GqlExpr *gql_respell_condition(const GqlSite *site, GqlExpr *condition); /* null counts as false */

/* spell_values.c: each returns NULL if the expression is of no such form. */
extern GqlExpr *gql_without_container(const GqlSite *site, GqlExpr *expr);
extern GqlExpr *gql_without_choices(const GqlSite *site, GqlExpr *condition); /* null counts as false */

/*
 * precompute.c: NULL if it is not known, or fails.  "part" may be NULL; else it and its like have that value.
 */
extern const GqlValue *gql_precompute(const GqlSite *site, const GqlExpr *expr, GqlExpr *part,
									  const GqlValue *value);

/* conversions.c: a condition for an index, or NULL. */
extern GqlExpr *gql_implied_by_conversion(const GqlSite *site, GqlExpr *condition);
extern bool gql_has_ordered_index(const GqlSite *site, const GqlExpr *property);

/* A number that is nearer to zero fits an integer. */
#define GQL_SAFE_MAGNITUDE 9e18

/* arithmetic.c: a comparison of what is computed from a property.  Its parts are not copies. */
typedef struct GqlEquation
{
	GqlExpr *property;
	List *steps; /* these two: for $solved() and $safe_up_to() */
	GqlExpr *range;
} GqlEquation;

extern bool gql_as_equation(const GqlSite *site, GqlExpr *condition, GqlEquation *equation);

/*
 * The same without a range, for a value that grows with the property, or "falls".  Not for the property
 * itself.
 */
extern bool gql_as_monotone(const GqlSite *site, GqlExpr *expr, GqlEquation *equation, bool *falls);

/*
 * conversions.c: an OR that the solutions pass, and all other values but null that might fail or are no
 * numbers.
 */
extern GqlExpr *gql_places_of_solutions(const GqlSite *site, const GqlEquation *equation);
extern GqlExpr *gql_places_with_null(const GqlSite *site, const GqlEquation *equation);

/* aggregated.c */
extern void gql_filter_for_aggregates(GqlNormalizer *normalizer, GqlQuery *query);

/* names.c: returns the version of the statement's query that has new conditions, or NULL. */
extern GqlQuery *gql_resolve_names(GqlNormalizer *normalizer);

/* spell_elements.c: each returns NULL if the expression is of no such form. */
extern GqlExpr *gql_as_label_test(const GqlSite *site, GqlExpr *expr);
extern GqlExpr *gql_as_pattern_part(const GqlSite *site, GqlExpr *expr);
extern GqlExpr *gql_implied_label_test(const GqlSite *site, GqlExpr *condition);
extern GqlExpr *gql_indexed_list(const GqlExpr *expr, int64 *index);
extern GqlExpr *gql_identified_element(GqlExpr *expr); /* the x of id(x) or elementId(x) */

/* existence.c: the first two return NULL if the expression is of no such form. */
extern GqlExpr *gql_as_existence(const GqlSite *site, GqlExpr *expr);
extern GqlExpr *gql_as_existence_condition(const GqlSite *site, GqlExpr *condition);
extern bool gql_imply_existence(const GqlSite *site, GqlExpr *condition);

/* absorb.c */
extern void gql_absorb_conditions(GqlNormalizer *normalizer, GqlQuery *query);

/* searches.c */
extern GqlKinds gql_listed_kind(const GqlExpr *list);
extern List *gql_path_parts(const GqlSite *site, const GqlExpr *path);
extern GqlUptake gql_bound_length(const GqlSite *site, GqlExpr *condition);
extern GqlUptake gql_restrict_mode(const GqlSite *site, GqlExpr *condition);
extern GqlUptake gql_test_each_step(const GqlSite *site, GqlExpr *condition);
extern GqlUptake gql_test_one_step(const GqlSite *site, GqlExpr *condition);

/* search_tests.c */
extern void gql_absorb_search_tests(const GqlSite *site);

/* optional.c */
extern void gql_simplify_optionals(GqlNormalizer *normalizer, GqlQuery *query);

/* starts.c */
extern List *gql_starts_in(const GqlSite *site, GqlExpr *condition);
extern GqlVariable *gql_only_start_in(const GqlSite *site, GqlExpr *condition);
extern GqlVariable *gql_only_range_in(const GqlSite *site, GqlExpr *condition);
extern bool gql_is_start(const GqlSite *site, const GqlVariable *element);
extern bool gql_lacks_start(const GqlSite *site,
							GqlVariable *element); /* as do all that it is connected to */
extern Bitmapset *gql_connected_to(const GqlSite *site, const GqlVariable *element);
extern int gql_end_of_conditions(const GqlSite *site, int position);

/* alternatives.c: returns the queries that it has made. */
extern List *gql_split_alternatives(GqlNormalizer *normalizer, GqlQuery *query);

/* semi_joins.c: returns whether it has left new conditions. */
extern bool gql_turn_semi_joins(GqlNormalizer *normalizer, GqlQuery *query);

/* thresholds.c */
extern void gql_bound_sorted_rows(GqlNormalizer *normalizer);

/* extremes.c */
extern void gql_compare_with_extremes(GqlNormalizer *normalizer, GqlQuery *query);

/* membership.c */
extern void gql_plan_memberships(GqlNormalizer *normalizer, GqlQuery *query);

#endif /* GQL_CONDITIONS_H */
