/*
 * settings.h
 *	  The gql.* settings.
 */
#ifndef GQL_SETTINGS_H
#define GQL_SETTINGS_H

#define GQL_DEFAULT_GRAPH "graph"

extern char *gql_current_graph;
extern int gql_default_min_hops;
extern int gql_default_max_hops; /* -1: no bound */

/* Limits on input. */
extern int gql_max_query_bytes;
extern int gql_max_param_bytes;
extern int gql_max_ast_depth;

/* Caps on path searches; -1 for none. */
extern int gql_max_path_hops;
extern int gql_max_frontier;
extern int gql_max_paths_per_start;

/* Switches for optimisations.  None changes an answer. */
extern bool gql_enable_inlining;
extern bool gql_enable_direct_access;
extern bool gql_enable_adjacency_arrays;
extern bool gql_enable_late_fetch;
extern bool gql_enable_breadth_first;
extern bool gql_enable_counting;

extern void gql_define_settings(void);

/* Whether any setting that shapes a plan has changed is told by this number changing. */
extern uint64 gql_settings_fingerprint(void);

#endif /* GQL_SETTINGS_H */
