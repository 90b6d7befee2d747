/*
 * count.h
 *	  Counting the matches of a fixed pattern without listing them.
 *
 * The count is grouped by at most two of the pattern's vertices, its ends.  Trees that hang off the pattern
 * are summed bottom-up, with each vertex's sum remembered.  Only the rest, the core, is walked match by
 * match: the cycles, the way between the ends, and the edges that might be bound twice.  Even one of those
 * can be summed, if it leads to a leaf, by taking off the few edges that are bound already.
 */
#ifndef GQL_COUNT_H
#define GQL_COUNT_H

#include "parser/ast.h"
#include "storage/read/reader.h"

#define GQL_COUNT_MAX_VERTICES 12
#define GQL_COUNT_MAX_LINKS 24
#define GQL_COUNT_MAX_EXTREMES 6

/* The operator's columns after its ends. */
#define GQL_COUNT_WEIGHT 2
#define GQL_COUNT_TESTED 3 /* the vertex that a test is about */

typedef enum GqlLinkKind
{
	GQL_LINK_EDGE, /* each such edge makes a match of its own */
	GQL_LINK_SOME_EDGE,
	GQL_LINK_OPTIONAL_EDGE, /* as an edge, but with none there is one match; only to a witness */
	GQL_LINK_NO_EDGE,
	GQL_LINK_DIFFERENT,
	GQL_LINK_LOWER_ID,
	GQL_LINK_PROPERTIES /* a comparison of a property of each */
} GqlLinkKind;

/* What two vertices of the pattern must have between them. */
typedef struct GqlLink
{
	GqlLinkKind kind;
	int from;
	int to;
	GqlEdgeFilter filter;
	GqlOperator comparison;
	const char *keys[2];
} GqlLink;

typedef struct GqlExtreme
{
	const char *key;
	bool greatest;
} GqlExtreme;

typedef struct GqlCountSpec
{
	int nvertices;
	const GqlValue *labels[GQL_COUNT_MAX_VERTICES]; /* label tests, or NULL */
	int tests[GQL_COUNT_MAX_VERTICES];              /* numbers, or -1 */
	int nlinks;
	GqlLink links[GQL_COUNT_MAX_LINKS]; /* the edges alone connect all vertices but the witnesses */
	int ends[2];                        /* -1 for none; the second only with the first */
	uint32 witnesses; /* a bit for each vertex that is only the far end of one link, which is no plain edge */
	bool different_edges;

	/* If there are any, nothing is wanted of one end but these extremes of its properties. */
	int nextremes;
	GqlExtreme extremes[GQL_COUNT_MAX_EXTREMES];
	int measured_end; /* 0 or 1 */
} GqlCountSpec;

/* spec.c */
extern const GqlValue *gql_count_spec_encode(const GqlCountSpec *spec);
extern GqlCountSpec *gql_count_spec_decode(const GqlValue *encoded);
extern void gql_append_count_pattern(StringInfo out, const GqlCountSpec *spec);
extern uint32 gql_rival_links(const GqlCountSpec *spec,
							  int link); /* a bit for each that may take the same edge */

/* How a count goes about it. */
typedef struct GqlCountPlan
{
	int ncore;
	int core[GQL_COUNT_MAX_VERTICES]; /* in the order that they are bound; the given ends come first */

	/* The link by which each vertex is reached; -1 for the first and for a given one. */
	int via[GQL_COUNT_MAX_VERTICES];
	uint32 hanging; /* a bit for each vertex outside the core */
	uint32 last;    /* those of them whose link has rivals, and is summed after the core is bound */

	double visits[GQL_COUNT_MAX_VERTICES];   /* estimated: how often the link to each vertex is read */
	double followed[GQL_COUNT_MAX_VERTICES]; /* how many edges that gives */
	double domain[GQL_COUNT_MAX_VERTICES];   /* how many vertices each may be */
	double edges[GQL_COUNT_MAX_LINKS];
	double pairs; /* of ends, with a match */
	bool merges;  /* its rows, by their extremes */
	double work;  /* in edges followed */
} GqlCountPlan;

/* plan.c */
extern GqlCountPlan gql_plan_count(const GqlGraph *graph, const GqlCountSpec *spec, bool from_given,
								   bool to_given);

/* The memory that it takes if it reads all edges, as a number of edges in arrays. */
extern double gql_edges_kept(const GqlCountSpec *spec, const GqlCountPlan *plan);

#define gql_other_end(link, vertex) ((link)->from == (vertex) ? (link)->to : (link)->from)

#endif /* GQL_COUNT_H */
