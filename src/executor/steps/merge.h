/*
 * merge.h
 *	  The state of a MERGE step.
 */
#ifndef GQL_MERGE_H
#define GQL_MERGE_H

#include "executor/steps/run.h"
#include "storage/write/probe.h"

typedef struct GqlMerge
{
	GqlRun *run;
	const GqlStep *step;
	int count;           /* of elements */
	GqlProbe *probes[2]; /* for vertices and for edges, opened on first use */
	bool may_skip_plan;  /* nothing needs the predicate locks that it brings */
	bool probe_matches;

	QueryDesc *query; /* the plan, left running from row to row */
	uint64 refreshes; /* the writer's, when the plan started */

	Snapshot start; /* set while we do the work of the next step */

	int64 created; /* patterns, in this run of the step */
	bool in_bulk;

	/* For the current row. */
	GqlKey *keys;
	const GqlKey *anchor;
	uint64 hash;
	bool locked;
	StringInfoData matches; /* "count" ids for each */
} GqlMerge;

static inline const GqlNewElement *
gql_merged_element(const GqlMerge *merge, int position)
{
	return list_nth(merge->step->elements, position);
}

/* merge_find.c.  The first fills "matches", and leaves the pattern locked if there are none. */
extern bool gql_find_and_hold(GqlMerge *merge);
extern void gql_unlock_pattern(GqlMerge *merge);
extern GqlProbe *gql_merge_probe(GqlMerge *merge, GqlKind kind);
extern int gql_rank_as_anchor(const GqlKey *key);

#endif /* GQL_MERGE_H */
