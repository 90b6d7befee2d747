/*
 * breadth.h
 *	  Breadth-first search, from one end or from both.
 */
#ifndef GQL_BREADTH_H
#define GQL_BREADTH_H

#include "storage/read/reader.h"
#include "storage/read/traversal.h"

/* Whether a tree may grow along this edge. */
typedef bool (*GqlStepFilter)(void *context, int64 from, int64 edge, int64 to);

/* A last step to a vertex. */
typedef struct GqlArrival
{
	int64 edge;
	int parent; /* the visit that it comes from */
	int other;  /* in "others", another that is as good; -1 for none */
} GqlArrival;

/* The shortest paths from a root.  A visit is a vertex's index in "vertices"; the root's is 0. */
typedef struct GqlBreadth
{
	GqlIds vertices; /* in the order of their discovery */
	int frontier;    /* the first visit of the deepest level */
	int depth;       /* of that level */
	bool returned;   /* an edge has led back to the root */
	int64 vertices_expanded;
	int64 edges_followed;

	/* The rest is private. */
	GqlAdjacency *adjacency;
	GqlStepFilter filter;
	void *context;
	bool all_ways;
	GqlIdMap *visits;
	GQL_ARRAY(GqlArrival) arrivals; /* for each visit */
	GQL_ARRAY(GqlArrival) others;
	GQL_ARRAY(GqlArrival) way; /* the chosen path, from its end towards the root */
	int way_end;
	int prefetched; /* the visits before this one */
} GqlBreadth;

#define gql_breadth_width(tree) ((tree)->vertices.count - (tree)->frontier)

extern GqlBreadth *gql_breadth(GqlAdjacency *adjacency, GqlStepFilter filter, void *context);

/* Starts over.  Unless "all_ways", the tree keeps just one of the shortest paths to each vertex. */
extern void gql_breadth_start(GqlBreadth *tree, int64 root, bool all_ways);

/*
 * Adds a level, and returns false if that is empty.  A tree that keeps one way stops early at a vertex of
 * "goal", which may be NULL.
 */
extern bool gql_breadth_grow(GqlBreadth *tree, GqlBreadth *goal);

/* Steps through the shortest paths to a visit. */
extern void gql_breadth_first_way(GqlBreadth *tree, int visit);
extern bool gql_breadth_next_way(GqlBreadth *tree);
extern void gql_breadth_path(const GqlBreadth *tree, GqlIds *path); /* from the root */

/* The shortest paths between the roots of two trees, which walk the same edges in opposite directions. */
typedef struct GqlMeeting
{
	GqlBreadth *forward;
	GqlBreadth *backward;
	GqlBreadth *grown; /* the trees meet in this one's frontier */
	int next;          /* the visit there to try next */
	bool has_way;
} GqlMeeting;

/* Grows two trees that were just started until they meet, or have "max_hops" levels between them. */
extern void gql_breadth_meet(GqlMeeting *meeting, GqlBreadth *forward, GqlBreadth *backward, int64 max_hops);
extern bool gql_meeting_next(GqlMeeting *meeting, GqlIds *path);

/* One shortest path of at least one edge from a vertex to itself.  Uses both trees up. */
extern bool gql_breadth_cycle(GqlBreadth *forward, GqlBreadth *backward, int64 root, int64 max_hops,
							  bool trail, GqlIds *path);

#endif /* GQL_BREADTH_H */
