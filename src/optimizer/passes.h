/*
 * passes.h
 *	  The passes over the logical form that come before lowering.
 */
#ifndef GQL_PASSES_H
#define GQL_PASSES_H

#include "utils/jsonb.h"

#include "binder/logical.h"

/* What the operations after its definition do with a variable. */
typedef struct GqlUsage
{
	int uses;
	int uses_in_aggregates;
	int last_use;     /* at least the number of the last operation that uses it */
	List *properties; /* GqlPropertyUse: of an element's properties; with a NULL key, of the value itself */
	int epoch;        /* usage.c's */
} GqlUsage;

/* What the passes that count instead of listing work with. */
typedef struct GqlFolding
{
	GqlStatement *statement;
	const GqlGraph *graph;
	const GqlUsage *usage;
	List *counted;         /* GqlVariable: an entry for each of its uses that was only a count of rows */
	List *reads;           /* GqlOp: all that lead to the MATCH at hand, and those after it */
	const GqlOp *grouping; /* that the match leads to */
} GqlFolding;

/* passes.c: replaces operations with better ones.  "params" is NULL unless the plan is for just those. */
extern void gql_rewrite(GqlStatement *statement, const GqlGraph *graph, Jsonb *params, bool exposed);

/*
 * conditions/normalize.c: has patterns say what conditions said of them, and gives them places to start from.
 */
extern void gql_normalize_conditions(GqlStatement *statement, const GqlGraph *graph, Jsonb *params);
extern const GqlFunction gql_name_functions[];
extern const GqlFunction gql_conversion_bound_functions[];
extern const GqlFunction gql_arithmetic_bound_functions[];

/* order.c: numbers and sorts rows wherever their order shows.  Does nothing the second time. */
extern void gql_keep_order(GqlStatement *statement);

/* Whether an order that holds only among the rows from one match shows after a position. */
extern bool gql_order_shows(const GqlStatement *statement, const GqlQuery *query, int position);

/*
 * demand/: spare each clause the lists, and then the rows, that nothing needs.  Not once the order is kept.
 */
extern void gql_spare_lists(GqlStatement *statement, const GqlGraph *graph);
extern void gql_spare_rows(GqlStatement *statement, const GqlGraph *graph, bool exposed);
extern const GqlFunction gql_limit_functions[];

/*
 * demand/limits.c: their sum, or more than any count of rows if one is no count.  NULL unless both are plain.
 */
extern GqlExpr *gql_rows_up_to(GqlExpr *skip, GqlExpr *limit); /* "skip" may be NULL */
extern int64 gql_few_rows(const GqlOp *op); /* that sum, or a guess at it; 0 unless it is a small LIMIT */

/* repeats.c.  The usage must be complete for the write's own variables. */
extern bool gql_ignores_repeats(const GqlExpr *aggregate);
extern bool gql_write_ignores_repeats(GqlOp *op, const GqlUsage *usage);

/* weigh.c: returns the new list of operations. */
extern List *gql_weigh_aggregates(GqlFolding *folding, List *ops);

/* fold.c: returns the weights, as expressions, and adds the filters that it took over to *dropped. */
extern List *gql_fold_match(const GqlFolding *folding, GqlMatch *match, List *filters, List **dropped);

/* Whether it is an OPTIONAL MATCH of one edge of which nothing is used.  That may be among the filters. */
extern bool gql_only_repeats_rows(const GqlOp *op);

/* indexes.c: whether a declared index serves this use, for one of these labels (NIL: for any). */
extern bool gql_index_serves(const GqlGraph *graph, GqlKind kind, List *labels, const GqlPropertyUse *use);
extern bool gql_finds_few(const GqlGraph *graph, GqlKind kind, List *labels, const GqlPropertyUse *use);

/* guard.c: makes what may fail wait for the clauses and conditions before it. */
extern void gql_guard_failures(GqlStatement *statement);

/* rewrite.c: each pass returns the new list of operations. */
extern List *gql_filters_of(GqlPathNode *node);            /* GqlEdgeFilter: those of a search's edges */
extern bool gql_repeats_one_edge(const GqlPathNode *root); /* so each of its lists is as long as the path */
extern Bitmapset *gql_connected_vertices(const GqlMatch *match); /* ids: those at an edge or a search */
extern bool gql_may_share_edges(const GqlMatch *match, List *edges,
								List *searches); /* with its other parts */
extern List *gql_count_hops_directly(List *ops, void *context);
extern List *gql_bind_after_limits(List *ops, void *context);
extern List *gql_spell_out_different_edges(List *ops, void *context);

/* fetches.c: takes a GqlFolding, and returns the operations. */
extern List *gql_delay_fetches(List *ops, void *context);

/* claims.c: what each write locks and tests again.  It comes last, as its results share expressions. */
extern void gql_place_claims(GqlStatement *statement);

/* typed.c, which calls typed_properties.c: what follows from the graph's type, if it has one. */
extern void gql_use_graph_type(GqlStatement *statement, const GqlGraph *graph, bool exposed);
extern void gql_narrow_properties(GqlStatement *statement, const GqlGraphType *type, bool mapped,
								  bool exposed);

/* mapped.c.  The passes take a GqlFolding.  Sets are of the numbers of edge tables. */
extern List *gql_filter_by_tables(List *ops, void *context);
extern List *gql_look_up_named_elements(List *ops, void *context);
extern List *gql_merge_by_columns(List *ops, void *context);
extern Bitmapset *gql_edge_tables(const GqlEdgeFilter *filter, const struct GqlMapping *mapping);
extern void gql_keep_edge_tables(GqlEdgeFilter *filter, const struct GqlMapping *mapping,
								 const Bitmapset *kept);

/* likely.c: by variable id, the label test that its vertex, or those in its list, should pass; or NULL. */
extern const GqlValue **gql_likely_labels(GqlStatement *statement);

/*
 * usage.c: numbers the operations, drops what nothing uses, and returns the usage of each variable by id.
 * "exposed" says that SQL may filter, sort or join on the result's columns.
 */
extern GqlUsage *gql_find_usage(GqlStatement *statement, bool exposed);

#endif /* GQL_PASSES_H */
