/*
 * flow.h
 *	  What the passes that hand a demand for rows down share.
 *
 * They run while the order of rows is still implicit, on one list of operations at a time.
 */
#ifndef GQL_FLOW_H
#define GQL_FLOW_H

#include "optimizer/passes.h"

typedef struct GqlFlow
{
	GqlStatement *statement;
	const GqlGraph *graph; /* may be NULL */
	const GqlUsage *usage; /* from before the pass, so not of the variables that it makes */
	int nvariables;        /* that "usage" has */
	GqlQuery *query;       /* LINEAR */
	bool continues;        /* it starts with the rows of the query around it, and not with one row */
} GqlFlow;

#define gql_op_at(flow, position) ((GqlOp *) list_nth((flow)->query->ops, position))
#define gql_op_count(flow) list_length((flow)->query->ops)

#define gql_keys_of(grouping) gql_variables_of(gql_list_expr((grouping)->args))

/* To make only the first groups, one by one, pays if there are this many times more. */
#define GQL_LEAST_SPARED 5

/* The passes. */
extern void gql_flatten_calls(GqlFlow *flow);     /* flatten.c */
extern void gql_shrink_lists(GqlFlow *flow);      /* lists.c */
extern void gql_unwind_groups(GqlFlow *flow);     /* unwound.c */
extern void gql_share_totals(GqlFlow *flow);      /* totals.c */
extern void gql_limit_early(GqlFlow *flow);       /* limits.c */
extern void gql_try_prefixes(GqlFlow *flow);      /* prefix.c */
extern void gql_sort_early(GqlFlow *flow);        /* stream.c */
extern void gql_aggregate_late(GqlFlow *flow);    /* late.c */
extern void gql_split_products(GqlFlow *flow);    /* products.c */
extern void gql_unwind_ends(GqlFlow *flow);       /* visited.c */
extern void gql_select_shortest(GqlFlow *flow);   /* shortest.c */
extern void gql_ask_for_witnesses(GqlFlow *flow); /* witnesses.c */
extern void gql_drop_repeats(GqlFlow *flow);      /* distinct.c */
extern void gql_carry_round(GqlFlow *flow);       /* carried.c */

/* limits.c */
extern GqlExpr *gql_key_before(GqlOp *op, GqlExpr *key); /* in terms of the operation's input, or NULL */

/* reshape.c */
extern GqlQuery *gql_new_query(List *ops, List *results); /* GqlVariable */
extern GqlOp *gql_make_subquery(GqlFlow *flow, int first, int end);
extern void gql_drop_constant_keys(GqlFlow *flow, GqlOp *grouping, List *constants);
extern GqlVariable *gql_aggregate_also(GqlFlow *flow, GqlOp *grouping, GqlAggregate aggregate, GqlExpr *arg);
extern GqlMatchVertex *gql_bound_vertex(GqlFlow *flow, GqlVariable *variable);

/* Gives a vertex a MATCH of its own at an earlier position. */
extern void gql_match_earlier(GqlFlow *flow, GqlMatch *match, GqlMatchVertex *vertex, int position);

/* Rows as a list of lists, and back.  The variables have new names after the UNWIND, which is returned. */
extern bool gql_may_pack(List *variables);
extern GqlVariable *gql_pack_rows(GqlFlow *flow, GqlOp *grouping, List *variables);
extern GqlOp *gql_unpack_rows(GqlFlow *flow, int position, GqlVariable *rows, List *variables);

/* Whether values of these kinds are in one group only if they are the same, unlike 1 and 1.0. */
#define gql_is_exact(kinds) (((kinds) & ~(GQL_T_ELEMENT | GQL_T_INT | GQL_T_BOOL | GQL_T_STRING)) == 0)

/* flow.c.  A position stands for the rows that go into the operation there. */
extern GqlOp *gql_new_op_at(GqlFlow *flow, int position, GqlOpKind kind);
extern GqlVariable *gql_insert_bind(GqlFlow *flow, int position, const char *name, GqlExpr *expr);
extern int gql_drop_nulls(GqlFlow *flow, int position, GqlVariable *variable); /* the position after that */
extern bool gql_is_never_null(const GqlFlow *flow, int position, const GqlExpr *expr);
extern void gql_remove_op(GqlFlow *flow, int position);
extern int gql_position_of(const GqlFlow *flow, const GqlOp *op);
extern int gql_defined_at(const GqlFlow *flow, int position, const GqlVariable *variable); /* or -1 */
extern bool gql_is_live_at(const GqlFlow *flow, int position, const GqlVariable *variable);
extern List *gql_live_at(const GqlFlow *flow, int position); /* GqlVariable: this query's own */
extern bool gql_gives_order(const GqlOp *op);                /* or may do so */
extern bool gql_may_be_ordered(const GqlFlow *flow, int position);

/* Finds variables in which no two of the rows agree. */
extern bool gql_identify_rows(const GqlFlow *flow, int position, List **variables);

/* Whether a value is a property that an index has in order. */
extern bool gql_is_indexed(const GqlFlow *flow, int position, GqlExpr *expr);

/* Whether a condition, or the SQL around the query, may make a plan start from this element. */
extern bool gql_may_be_start(const GqlFlow *flow, const GqlVariable *element, const GqlValue *labels);

/* Whether some of these patterns has such a condition, or is given an element from outside the query. */
extern bool gql_has_start(const GqlFlow *flow, int first, int end);

/*
 * Whether they can be walked edge by edge: from one vertex if they come first, else from those they are
 * given.
 */
extern bool gql_is_one_piece(const GqlFlow *flow, int first, int end);

/* An estimate of all edges of the types that they follow; without end for a search. */
extern double gql_count_edges(const GqlFlow *flow, int first, int end);

/* Whether a copy of these operations would give the same rows. */
extern bool gql_is_repeatable(const GqlFlow *flow, int first, int end);

/* The variables that a value is computed from, past the names that it has had since the last grouping. */
extern List *gql_sources_of(const GqlFlow *flow, int position, GqlExpr *expr);

/* The vertex of a MATCH that is not bound to an earlier one, or NULL. */
extern GqlMatchVertex *gql_free_vertex(const GqlFlow *flow, int position, const GqlVariable *variable);

/* An estimate for such a vertex or a property of one; else 0. */
extern double gql_count_values(const GqlFlow *flow, int position, GqlExpr *expr);

/* The one with keys whose groups are only named and tested on their way here, or NULL. */
extern GqlOp *gql_grouping_before(const GqlFlow *flow, int position);

/* Whether it reads, takes each row by itself, and gives the same for equal rows. */
extern bool gql_is_row_wise(GqlOp *op);
extern bool gql_op_mentions(GqlOp *op, const Bitmapset *variables);
extern bool gql_expr_mentions(GqlExpr *expr, const Bitmapset *variables);

/*
 * Whether all that follows an UNWIND is a SET that does the same to an item in any order, and however often.
 */
extern bool gql_only_marks(const GqlQuery *query, int position);

/* NULL if it is large or random, or has variables or queries of its own. */
extern GqlExpr *gql_copy_plain(GqlExpr *expr);
extern bool gql_is_int_const(const GqlExpr *expr, int64 *number);

#endif /* GQL_FLOW_H */
