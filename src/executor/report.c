/*
 * report.c
 *	  Gathers what the executor's instrumentation has measured.
 */
#include "postgres.h"

#include "commands/explain.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "compat.h"
#include "executor/report.h"
#include "executor/shortlist.h"

const GqlWriteCounter gql_write_counters[GQL_WRITE_COUNTERS] = {
	{"mutation_rows", offsetof(GqlWriteCounts, rows)},
	{"nodes_created", offsetof(GqlWriteCounts, vertices_created)},
	{"nodes_updated", offsetof(GqlWriteCounts, vertices_updated)},
	{"nodes_deleted", offsetof(GqlWriteCounts, vertices_deleted)},
	{"edges_created", offsetof(GqlWriteCounts, edges_created)},
	{"edges_updated", offsetof(GqlWriteCounts, edges_updated)},
	{"edges_deleted", offsetof(GqlWriteCounts, edges_deleted)},
	{"labels_added", offsetof(GqlWriteCounts, labels_added)},
	{"labels_removed", offsetof(GqlWriteCounts, labels_removed)},
	{"properties_set", offsetof(GqlWriteCounts, properties_set)},
	{"properties_removed", offsetof(GqlWriteCounts, properties_removed)},
	{"skipped_null_targets", offsetof(GqlWriteCounts, null_targets)},
	{"duplicate_targets", offsetof(GqlWriteCounts, duplicate_targets)},
};

int64
gql_elements_written(const GqlWriteCounts *counts)
{
	return counts->vertices_created + counts->vertices_updated + counts->vertices_deleted +
		   counts->edges_created + counts->edges_updated + counts->edges_deleted;
}

GqlReport *
gql_new_report(bool profile)
{
	GqlReport *report = palloc0_object(GqlReport);
	HASHCTL table = {
		.keysize = sizeof(void *), .entrysize = sizeof(GqlProfile), .hcxt = CurrentMemoryContext};

	report->context = CurrentMemoryContext;
	if (profile)
		report->profiles = hash_create("gql profile", 16, &table, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	return report;
}

void
gql_clear_report(GqlReport *report)
{
	HASH_SEQ_STATUS scan;
	GqlProfile *profile;

	report->rows_matched = report->rows_after_filter = report->intermediate_bindings = 0;
	if (report->profiles == NULL)
		return;
	hash_seq_init(&scan, report->profiles);
	while ((profile = hash_seq_search(&scan)) != NULL)
		*profile = (GqlProfile){profile->subject};
}

GqlProfile *
gql_profile_of(const GqlReport *report, const void *subject)
{
	GqlProfile *profile;
	bool found;

	if (report == NULL || report->profiles == NULL)
		return NULL;
	profile = hash_search(report->profiles, &subject, HASH_ENTER, &found);
	if (!found)
		*profile = (GqlProfile){subject};
	return profile;
}

void
gql_add_to_profile(GqlProfile *profile, const GqlWriteCounts *counts, int sign)
{
	instr_time now;

	INSTR_TIME_SET_CURRENT(now);
	profile->milliseconds += sign * INSTR_TIME_GET_MILLISEC(now);
	for (int i = 0; i < GQL_WRITE_COUNTERS; i++)
		gql_write_count(&profile->counts, i) += sign * gql_write_count(counts, i);
}

char *
gql_print_plan(QueryDesc *query, bool has_run)
{
	ExplainState *es = NewExplainState();

	es->analyze = es->timing = has_run;
	ExplainBeginOutput(es);
	ExplainPrintPlan(es, query);
	ExplainEndOutput(es);
	return es->str->data;
}

static int64
rows_of(const PlanState *node)
{
	return (int64) (node->instrument->ntuples + node->instrument->tuplecount);
}

static bool
is_join(const PlanState *node)
{
	return IsA(node, NestLoopState) || IsA(node, HashJoinState) || IsA(node, MergeJoinState);
}

static bool
scans_graph(const PlanState *node)
{
	return IsA(node, SeqScanState) || IsA(node, IndexScanState) || IsA(node, IndexOnlyScanState) ||
		   IsA(node, BitmapHeapScanState) ||
		   (IsA(node, CustomScanState) &&
			((const CustomScan *) node->plan)->methods != &gql_shortlist_methods) ||
		   IsA(node, ForeignScanState);
}

static bool
reads_graph(PlanState *node, void *context)
{
	return scans_graph(node) || planstate_tree_walker(node, reads_graph, context);
}

static bool
add_rejected_rows(PlanState *node, void *sum)
{
	if (is_join(node) || scans_graph(node))
		*(int64 *) sum += (int64) (node->instrument->nfiltered1 + node->instrument->nfiltered2);
	return planstate_tree_walker(node, add_rejected_rows, sum);
}

/* Patterns and their conditions are planned as one, and end at the topmost scans and joins. */
static bool
add_matches(PlanState *node, void *context)
{
	GqlReport *report = context;

	if (!scans_graph(node) && !(is_join(node) && reads_graph(node, NULL)))
		return planstate_tree_walker(node, add_matches, report);
	report->rows_after_filter += rows_of(node);
	report->rows_matched += rows_of(node);
	return add_rejected_rows(node, &report->rows_matched);
}

static bool
find_most_rows(PlanState *node, void *most)
{
	/* What a bitmap counts are index entries. */
	if (!IsA(node, BitmapIndexScanState))
		*(int64 *) most = Max(*(int64 *) most, rows_of(node));
	return planstate_tree_walker(node, find_most_rows, most);
}

void
gql_report_plan(GqlReport *report, QueryDesc *query)
{
	GqlProfile *profile = gql_profile_of(report, query->plannedstmt->planTree);

	add_matches(query->planstate, report);
	find_most_rows(query->planstate, &report->intermediate_bindings);
	if (profile != NULL && profile->runs++ == 0)
		profile->first_run = MemoryContextStrdup(report->context, gql_print_plan(query, true));
}
