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

/* The passes. */
extern void gql_flatten_calls(GqlFlow *flow);     /* flatten.c */
extern void gql_shrink_lists(GqlFlow *flow);      /* lists.c */
extern void gql_unwind_groups(GqlFlow *flow);     /* unwound.c */
extern void gql_limit_early(GqlFlow *flow);       /* limits.c */
extern void gql_select_shortest(GqlFlow *flow);   /* shortest.c */
extern void gql_ask_for_witnesses(GqlFlow *flow); /* witnesses.c */
extern void gql_drop_repeats(GqlFlow *flow);      /* distinct.c */
extern void gql_carry_round(GqlFlow *flow);       /* carried.c */

/* limits.c: their sum, or more than any count of rows if one is no count.  NULL unless both are plain. */
extern GqlExpr *gql_rows_up_to(GqlExpr *skip, GqlExpr *limit); /* "skip" may be NULL */

/* Whether values of these kinds are in one group only if they are the same, unlike 1 and 1.0. */
#define gql_is_exact(kinds) (((kinds) & ~(GQL_T_ELEMENT | GQL_T_INT | GQL_T_BOOL | GQL_T_STRING)) == 0)

/* flow.c.  A position stands for the rows that go into the operation there. */
extern GqlOp *gql_new_op_at(GqlFlow *flow, int position, GqlOpKind kind);
extern GqlVariable *gql_insert_bind(GqlFlow *flow, int position, const char *name, GqlExpr *expr);
extern int gql_drop_nulls(GqlFlow *flow, int position, GqlVariable *variable); /* the position after that */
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

/* Whether it reads, takes each row by itself, and gives the same for equal rows. */
extern bool gql_is_row_wise(GqlOp *op);
extern bool gql_op_mentions(GqlOp *op, const Bitmapset *variables);
extern bool gql_expr_mentions(GqlExpr *expr, const Bitmapset *variables);

/* NULL if it is large or random, or has variables or queries of its own. */
extern GqlExpr *gql_copy_plain(GqlExpr *expr);
extern bool gql_is_int_const(const GqlExpr *expr, int64 *number);

#endif /* GQL_FLOW_H */
