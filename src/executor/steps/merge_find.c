/*
 * merge_find.c
 *	  Looks for the pattern of a MERGE.
 *
 * A pattern is created only under a lock on its hash: see storage/write/probe.h.  One element of the pattern,
 * its anchor, is probed for, as whoever else has created the pattern has created such an element.  If the
 * anchor is the whole pattern, the probe finds the matches as well, and the rows need no command id each.
 * Otherwise the step's plan does, as a rule.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/snapmgr.h"

#include "catalog/mapping/mapping.h"
#include "executor/steps/merge.h"
#include "storage/read/element.h"

GqlProbe *
gql_merge_probe(GqlMerge *merge, GqlKind kind)
{
	GqlProbe **probe = &merge->probes[kind == GQL_EDGE];
	MemoryContext caller = MemoryContextSwitchTo(merge->run->context);

	if (*probe == NULL && !gql_is_mapped(merge->run->graph))
		*probe = gql_probe_open(merge->run->writer, kind);
	MemoryContextSwitchTo(caller);
	return *probe;
}

/* Higher for an element that is likely to have fewer look-alikes. */
int
gql_rank_as_anchor(const GqlKey *key)
{
	if (key->kind == GQL_VERTEX)
		return Min(gql_count(key->properties), 8) * 2 + (gql_count(key->labels) > 0);
	if (key->from == GQL_NO_ID)
		return -1;
	return key->to != GQL_NO_ID ? PG_INT32_MAX : PG_INT32_MAX - 1;
}

static void
collect_matches(GqlMerge *merge, QueryDesc *query)
{
	MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);

	for (;;)
	{
		TupleTableSlot *row;

		ResetPerTupleExprContext(query->estate);
		row = ExecProcNode(query->planstate);
		if (TupIsNull(row))
			break;
		slot_getallattrs(row);
		for (int i = 0; i < merge->count; i++)
		{
			int64 id = DatumGetInt64(row->tts_values[i]);

			appendBinaryStringInfo(&merge->matches, (const char *) &id, sizeof(id));
		}
	}
	MemoryContextSwitchTo(caller);
}

/*
 * The plan has its own copy of the snapshot, so a later command id needs only a rescan.  But a view or a
 * partitioned table of the user's may keep what it has read.
 */
static void
match_with_plan(GqlMerge *merge)
{
	GqlRun *run = merge->run;

	gql_pending_sync(run->pending);
	if (merge->query != NULL && !gql_is_mapped(run->graph) &&
		merge->refreshes == gql_writer_refreshes(run->writer))
	{
		merge->query->snapshot->curcid = GetActiveSnapshot()->curcid;
		ExecutorRewind(merge->query);
	}
	else
	{
		MemoryContext caller = MemoryContextSwitchTo(run->context);

		if (merge->query != NULL)
			gql_end_plan(merge->run, merge->query);
		PushCopiedSnapshot(GetActiveSnapshot());
		merge->query = gql_start_plan(run, merge->step->plan, None_Receiver, NULL);
		PopActiveSnapshot();
		merge->refreshes = gql_writer_refreshes(run->writer);
		MemoryContextSwitchTo(caller);
	}
	collect_matches(merge, merge->query);
}

/* A probe heeds no policy. */
static void
drop_hidden(GqlMerge *merge, GqlKind kind, StringInfo found)
{
	GqlReader *reader = gql_reader(merge->run->context, merge->run->program->graph);
	int64 *ids = (int64 *) found->data;
	int kept = 0;

	if (found->len == 0 || !gql_reader_hides(reader, kind))
		return;
	for (int i = 0; i < found->len / (int) sizeof(int64); i++)
	{
		if (gql_element_is_shown(reader, kind, ids[i]))
			ids[kept++] = ids[i];
	}
	found->len = kept * (int) sizeof(int64);
}

/*
 * Matches an edge from a bound vertex to a new one by trying the few edges that there are.  The plan might
 * start at the other end, among look-alikes of which each row adds one.  Returns false if it is not such a
 * case.
 */
static bool
match_by_walking(GqlMerge *merge)
{
	GqlRun *run = merge->run;
	const GqlKey *key = merge->anchor;
	int edge_place = (int) (key - merge->keys);
	GqlReader *reader;
	StringInfoData edges;
	GqlUnseen unseen;

	if (!merge->may_skip_plan || merge->count != 2 || key->kind != GQL_EDGE || key->to != GQL_NO_ID)
		return false;
	gql_pending_sync(run->pending);
	if (gql_probe_is_long(gql_merge_probe(merge, GQL_EDGE), key))
		return false;
	gql_writer_check_readable(run->writer, GQL_EDGE);
	gql_writer_check_readable(run->writer, GQL_VERTEX);
	reader = gql_reader(run->context, run->program->graph);
	initStringInfo(&edges);
	unseen = gql_probe(gql_merge_probe(merge, GQL_EDGE), key, &edges, false);
	drop_hidden(merge, GQL_EDGE, &edges);

	/* The probe may have left out an edge that is being deleted, and might yet stay. */
	if (TransactionIdIsValid(unseen.running) || unseen.committed)
		return false;

	for (int i = 0; i < edges.len / (int) sizeof(int64); i++)
	{
		const GqlElement *edge =
			gql_fetch_required(reader, GQL_EDGE, ((const int64 *) edges.data)[i], GQL_FETCH_SHAPE);
		const GqlElement *vertex;
		int64 ids[2];

		ids[edge_place] = edge->id;
		ids[1 - edge_place] = edge->source == key->from ? edge->target : edge->source;
		vertex = gql_fetch(reader, GQL_VERTEX, ids[1 - edge_place], GQL_FETCH_SHAPE | GQL_FETCH_PROPERTIES);
		if (vertex != NULL && !vertex->deleted &&
			gql_vertex_has_key(&merge->keys[1 - edge_place], vertex->labels, vertex->stored))
			appendBinaryStringInfo(&merge->matches, (const char *) ids, sizeof(ids));
	}
	return true;
}

static bool
match_pattern(GqlMerge *merge)
{
	if (!match_by_walking(merge))
		match_with_plan(merge);
	return merge->matches.len > 0;
}

static void
report_concurrent_merge(void)
{
	ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("could not serialize access due to concurrent update"),
			errdetail("Another transaction has created or deleted what MERGE was looking for."));
}

/* Matches again, when others have committed something that may match. */
static void
match_newest(GqlMerge *merge)
{
	QueryDesc *query;

	if (!IsolationUsesXactSnapshot())
	{
		gql_writer_refresh(merge->run->writer);
		match_pattern(merge);
		return;
	}
	PushCopiedSnapshot(GetLatestSnapshot());
	query = gql_start_plan(merge->run, merge->step->plan, None_Receiver, NULL);
	collect_matches(merge, query);
	gql_end_plan(merge->run, query);
	PopActiveSnapshot();
	if (merge->matches.len > 0)
		report_concurrent_merge();
}

void
gql_unlock_pattern(GqlMerge *merge)
{
	if (merge->locked)
		gql_unlock_key(merge->run->program->graph, merge->hash);
	merge->locked = false;
}

/* Returns with the lock, once there is a match, or no running transaction has created an anchor. */
static GqlUnseen
lock_and_probe(GqlMerge *merge, GqlProbe *probe)
{
	bool thorough = !merge->probe_matches;

	for (;;)
	{
		GqlUnseen unseen;

		if (!merge->locked)
			gql_lock_key(merge->run->program->graph, merge->hash);
		merge->locked = true;
		resetStringInfo(&merge->matches);
		unseen = gql_probe(probe, merge->anchor, merge->probe_matches ? &merge->matches : NULL, thorough);
		drop_hidden(merge, merge->anchor->kind, &merge->matches);
		if (merge->matches.len > 0 || !(unseen.unknown || TransactionIdIsValid(unseen.running)))
			return unseen;
		thorough = true;
		if (!TransactionIdIsValid(unseen.running))
			continue;
		gql_unlock_pattern(merge);
		XactLockTableWait(unseen.running, NULL, NULL, XLTW_None);
	}
}

static void
find_by_probe(GqlMerge *merge)
{
	for (;;)
	{
		GqlUnseen unseen = lock_and_probe(merge, gql_merge_probe(merge, merge->anchor->kind));

		CHECK_FOR_INTERRUPTS();
		if (!unseen.own && (merge->matches.len > 0 || !unseen.committed))
			return;

		/* What the snapshot hides may be another tenant's. */
		if (!unseen.own && IsolationUsesXactSnapshot() &&
			gql_reader_hides(gql_reader(merge->run->context, merge->run->program->graph),
							 merge->anchor->kind))
		{
			match_newest(merge);
			return;
		}

		/* Storing what is pending may have to wait. */
		gql_unlock_pattern(merge);
		if (unseen.own)
			gql_pending_sync(merge->run->pending);
		else if (IsolationUsesXactSnapshot())
			report_concurrent_merge();
		else
			gql_writer_refresh(merge->run->writer);
	}
}

/* Any element will do as the anchor, and at a vertex with many edges a vertex with properties does better. */
static void
avoid_long_probe(GqlMerge *merge)
{
	const GqlKey *best = NULL;
	GqlProbe *edges;

	for (const GqlKey *key = merge->keys; key < merge->keys + merge->count; key++)
	{
		if (key->kind == GQL_VERTEX && gql_count(key->properties) > 0 &&
			(best == NULL || gql_rank_as_anchor(key) > gql_rank_as_anchor(best)))
			best = key;
	}
	if (best == NULL || merge->anchor->kind != GQL_EDGE)
		return;
	edges = gql_merge_probe(merge, GQL_EDGE);
	if (edges != NULL && gql_probe_is_long(edges, merge->anchor))
		merge->anchor = best;
}

static void
find_by_plan(GqlMerge *merge)
{
	GqlProbe *probe;

	if (match_pattern(merge))
		return;
	avoid_long_probe(merge);
	probe = gql_merge_probe(merge, merge->anchor->kind);

	/* Where we cannot see what others are creating, those who create take turns, a transaction at a time. */
	if (probe == NULL)
		gql_lock_key(merge->run->program->graph, 0);
	if (probe == NULL || lock_and_probe(merge, probe).committed)
		match_newest(merge);
}

static void
find_matches(GqlMerge *merge)
{
	if (merge->probe_matches)
		find_by_probe(merge);
	else
		find_by_plan(merge);
}

/* Locks the matched elements that are going to be changed.  Returns those that may no longer match. */
static List *
hold_matches(GqlMerge *merge)
{
	const int64 *ids = (const int64 *) merge->matches.data;
	List *suspects = NIL;

	gql_unlock_pattern(merge);
	for (int i = 0; i < merge->matches.len / (int) sizeof(int64); i++)
	{
		const GqlNewElement *element = gql_merged_element(merge, i % merge->count);

		foreach_ptr(GqlClaim, claim, merge->step->operation->held)
		{
			if (claim->target->variable->id == element->target_register)
				suspects = gql_lock_claimed(merge->run, claim, element->kind, ids[i], suspects);
		}
	}
	return suspects;
}

/* Looks again after others have changed a match, until all that it finds are locked.  False drops the row. */
bool
gql_find_and_hold(GqlMerge *merge)
{
	List *suspects;

	find_matches(merge);
	while (merge->matches.len > 0 && merge->run->snapshots != NULL && (suspects = hold_matches(merge)) != NIL)
	{
		StringInfoData held = merge->matches;

		if (!gql_settle_claims(merge->run, merge->step, NULL, suspects))
			return false;
		initStringInfo(&merge->matches);
		find_matches(merge);
		if (merge->matches.len == held.len && memcmp(merge->matches.data, held.data, held.len) == 0)
			break;
	}
	return true;
}
