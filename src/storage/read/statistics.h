/*
 * statistics.h
 *	  Estimates by label and edge type, for the planner.
 *
 * They come from descents into the graph's indexes and from small samples, so they need no ANALYZE.  A
 * backend keeps them until the table has grown or shrunk by a fifth.  Every figure is at least 1.
 */
#ifndef GQL_STATISTICS_H
#define GQL_STATISTICS_H

#include "catalog/filter.h"
#include "catalog/graph.h"

typedef struct GqlEdgeEstimate
{
	double edges;  /* rows of a GqlEdgeScan */
	double starts; /* distinct "from" among them */
	double ends;   /* distinct "to" */
	/* The degree of an edge's "from" and "to", on average over the edges.  Hubs raise it.  0 if it is not
	 * known. */
	double start_degree;
	double end_degree;
} GqlEdgeEstimate;

extern double gql_estimate_vertices(const GqlGraph *graph, const GqlValue *test); /* "test" may be NULL */
extern GqlEdgeEstimate gql_estimate_edges(const GqlGraph *graph, const GqlEdgeFilter *filter);

/* Of a filter's edges, those whose "from" (end 0) or "to" (end 1) passes a label test, which may be NULL. */
typedef struct GqlEndEstimate
{
	double share;    /* of the edges; may be 0 */
	double vertices; /* distinct, at that end */
	double degree;   /* of those, on average over the edges */
} GqlEndEstimate;

extern GqlEndEstimate gql_estimate_end(const GqlGraph *graph, const GqlEdgeFilter *filter, int end,
									   const GqlValue *test);

/* A cheaper figure for "edges", which takes no sample and so cannot tell directed edges from others. */
extern double gql_estimate_edge_count(const GqlGraph *graph, const GqlEdgeFilter *filter);

/* The distinct values of a property among the elements with a label or type (NULL: among all). */
extern double gql_estimate_distinct(const GqlGraph *graph, GqlKind kind, const char *label, const char *key);

/*
 * As gql_element_names(), but with those of rows that are not visible.  NIL if there are more, or no index.
 */
extern List *gql_estimate_names(const GqlGraph *graph, GqlKind kind, int most);

#endif /* GQL_STATISTICS_H */
