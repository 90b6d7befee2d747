/*
 * mark.h
 *	  What lowering tells the planner's hooks about a relation in a query.
 *
 * The hooks see every query of the session, and act only on marked relations.  SQL cannot make a mark.
 */
#ifndef GQL_MARK_H
#define GQL_MARK_H

#include "nodes/pathnodes.h"

#include "executor/count/count.h"
#include "executor/operator.h"
#include "executor/paths/path.h"

typedef struct GqlMark
{
	Oid graph;
	Oid table; /* of the vertices or the edges; InvalidOid for an operator */
	GqlKind element;
	GqlOperatorKind kind;
	int ntests;
	bool is_long; /* a search whose work no estimate bounds */

	double rows;         /* in all, before any condition on properties */
	double edges;        /* that an operator would read into arrays if it ran often; 0 if it would not */
	double ends[2];      /* distinct vertices at each end */
	double labelled[2];  /* the share of an edge's type that has the likely labels there */
	double work[2][2];   /* the cost of one scan apart from its rows, by whether each end is given */
	double strays[2][2]; /* the edges that it finds besides, which lack the label at an end */
} GqlMark;

/* mark.c.  An entry holds one attachment; attaching fails if its place is taken. */
typedef enum GqlAttachment
{
	GQL_ATTACHED_MARK,
	GQL_ATTACHED_SEEN,  /* a call that has had its chance to be inlined */
	GQL_ATTACHED_PARAMS /* the parameters of a plan from the cache */
} GqlAttachment;

extern bool gql_attach(RangeTblEntry *rte, GqlAttachment kind, Node *content);
extern Node *gql_attached(const RangeTblEntry *rte, GqlAttachment kind); /* or NULL */

/* Whether Citus has numbered the statement's tables.  It fails on any that turns up later. */
extern bool gql_tables_are_numbered(PlannerInfo *root);

/* The spec is an operator's; for a table, the label test or the edge filter, or null. */
extern List *gql_make_mark(const GqlMark *mark, const GqlValue *spec);
extern void gql_set_mark(RangeTblEntry *rte, List *mark);
extern const GqlMark *gql_get_mark(const RangeTblEntry *rte);       /* or NULL */
extern const GqlMark *gql_inherited_mark(const RangeTblEntry *rte); /* for a partition, its table's */
extern const GqlValue *gql_mark_spec(const RangeTblEntry *rte);

/* index_filter.c.  For a query whose relations are marked. */
extern void gql_request_index_filter(Query *query, const GqlGraph *graph);

/* estimate_pattern.c */
extern GqlMark gql_estimate_vertex_table(const GqlGraph *graph, const GqlValue *labels);
extern GqlMark gql_estimate_edge_table(const GqlGraph *graph, const GqlEdgeFilter *filter);
extern GqlMark gql_estimate_expand(const GqlGraph *graph, const GqlEdgeFilter *filter,
								   const GqlValue *const *labels); /* the likely test at each end, or NULL */
extern GqlMark gql_estimate_search(const GqlGraph *graph, const GqlPathSpec *spec);
extern GqlMark gql_estimate_count(const GqlGraph *graph, const GqlCountSpec *spec);

#endif /* GQL_MARK_H */
