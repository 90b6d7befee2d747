/*
 * merge.c
 *	  MERGE.
 *
 * For each row we find the matches or else create the pattern, the latter under a lock on the pattern's hash:
 * see storage/write/probe.h.  One element of the pattern, its anchor, is probed for, as whoever else has
 * created the pattern has created such an element.  If the anchor is the whole pattern, the probe finds the
 * matches as well, and the rows need no command id each.  Otherwise the step's plan does, as a rule.
 *
 * A SET of the merged element often follows, which would give every new row a second version.  So where no
 * one can tell, we make those changes at once.  For that, our own expressions go on seeing the graph as it
 * was when the step began, and we leave the rest to the SET as soon as a change would alter the key that
 * later rows look for.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "executor/steps/run.h"
#include "storage/read/element.h"
#include "storage/write/probe.h"

/* So many new vertices in one step suggest that more will follow. */
#define BULK_THRESHOLD 64

typedef struct Merge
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
} Merge;

static const GqlNewElement *
element_at(const Merge *merge, int position)
{
	return list_nth(merge->step->elements, position);
}

static GqlProbe *
probe_for(Merge *merge, GqlKind kind)
{
	GqlProbe **probe = &merge->probes[kind == GQL_EDGE];
	MemoryContext caller = MemoryContextSwitchTo(merge->run->context);

	if (*probe == NULL)
		*probe = gql_probe_open(merge->run->graph, kind);
	MemoryContextSwitchTo(caller);
	return *probe;
}

static Merge *
prepare_merge(GqlRun *run, const GqlStep *step)
{
	void **place = gql_prepared_state(run, step);
	MemoryContext caller;
	Merge *merge;

	if (*place != NULL)
		return *place;
	caller = MemoryContextSwitchTo(run->context);
	merge = *place = palloc0_object(Merge);
	merge->run = run;
	merge->step = step;
	merge->count = list_length(step->elements);
	merge->keys = palloc0_array(GqlKey, merge->count);
	merge->may_skip_plan = !IsolationIsSerializable() && gql_writer_is_direct(run->writer);
	merge->probe_matches = merge->may_skip_plan && merge->count == 1;
	if (merge->probe_matches)
		gql_writer_check_readable(run->writer, element_at(merge, 0)->kind);
	run->merges = lappend(run->merges, merge);
	MemoryContextSwitchTo(caller);
	return merge;
}

static void
close_merge(Merge *merge)
{
	if (merge->query != NULL)
		gql_end_plan(merge->run, merge->query);
	merge->query = NULL;
	for (int i = 0; i < (int) lengthof(merge->probes); i++)
	{
		if (merge->probes[i] != NULL)
			gql_probe_close(merge->probes[i]);
		merge->probes[i] = NULL;
	}
}

void
gql_close_merges(GqlRun *run)
{
	foreach_ptr(Merge, merge, run->merges)
		close_merge(merge);
	run->merges = NIL;
}

/* GQL_NO_ID for a vertex that is itself part of the pattern to be merged. */
static int64
bound_end(const Merge *merge, int number)
{
	foreach_ptr(GqlNewElement, element, merge->step->elements)
	{
		if (element->target_register == number)
			return GQL_NO_ID;
	}
	return gql_end_of_edge(merge->run, number);
}

static void
evaluate_key(Merge *merge, const GqlNewElement *element, GqlKey *key)
{
	key->kind = element->kind;
	key->labels = gql_new_labels(merge->run, element);
	key->properties = gql_value_copy(gql_evaluate_properties(merge->run, element->properties, "MERGE"));
	for (int i = 0; i < gql_count(key->properties); i++)
	{
		if (gql_is_null(gql_map_item(key->properties, i)))
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("cannot merge on the null property \"%s\"",
						   gql_as_cstring(gql_map_key(key->properties, i))),
					errhint("Filter out such rows, or set the property with SET or ON CREATE SET."));
	}
	if (element->kind == GQL_VERTEX)
		return;

	key->from = bound_end(merge, element->source);
	key->to = bound_end(merge, element->target);
	key->directions = element->any_direction ? GQL_DIR_ANY : GQL_DIR_OUT;
	if (key->from == GQL_NO_ID)
	{
		key->from = key->to;
		key->to = GQL_NO_ID;
		key->directions = element->any_direction ? GQL_DIR_ANY : GQL_DIR_IN;
	}
	if (!element->directed)
		key->directions = GQL_DIR_UNDIRECTED;
}

/* Higher for an element that is likely to have fewer look-alikes. */
static int
rank_as_anchor(const GqlKey *key)
{
	if (key->kind == GQL_VERTEX)
		return Min(gql_count(key->properties), 8) * 2 + (gql_count(key->labels) > 0);
	if (key->from == GQL_NO_ID)
		return -1;
	return key->to != GQL_NO_ID ? PG_INT32_MAX : PG_INT32_MAX - 1;
}

static void
evaluate_pattern(Merge *merge)
{
	GqlRun *run = merge->run;

	foreach_ptr(GqlAssignment, assignment, merge->step->assignments)
	{
		const GqlValue *value = gql_value_copy(gql_evaluate(run, assignment->value));

		gql_set_register(run, assignment->target_register, PointerGetDatum(value), gql_is_null(value));
	}
	merge->anchor = &merge->keys[0];
	merge->hash = 0;
	for (int i = 0; i < merge->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		evaluate_key(merge, element_at(merge, i), &merge->keys[i]);
		merge->hash += gql_key_hash(&merge->keys[i]);
		if (rank_as_anchor(&merge->keys[i]) > rank_as_anchor(merge->anchor))
			merge->anchor = &merge->keys[i];
	}
	initStringInfo(&merge->matches);
}

static void
collect_matches(Merge *merge, QueryDesc *query)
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

/* The plan has its own copy of the snapshot, so a later command id needs only a rescan. */
static void
match_with_plan(Merge *merge)
{
	GqlRun *run = merge->run;

	gql_pending_sync(run->pending);
	if (merge->query != NULL && merge->refreshes == gql_writer_refreshes(run->writer))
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
drop_hidden(Merge *merge, GqlKind kind, StringInfo found)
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
match_by_walking(Merge *merge)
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
	if (gql_probe_is_long(probe_for(merge, GQL_EDGE), key))
		return false;
	gql_writer_check_readable(run->writer, GQL_EDGE);
	gql_writer_check_readable(run->writer, GQL_VERTEX);
	reader = gql_reader(run->context, run->program->graph);
	initStringInfo(&edges);
	unseen = gql_probe(probe_for(merge, GQL_EDGE), key, &edges);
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
match_pattern(Merge *merge)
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
match_newest(Merge *merge)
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

static void
unlock_pattern(Merge *merge)
{
	if (merge->locked)
		gql_unlock_key(merge->run->program->graph, merge->hash);
	merge->locked = false;
}

/* Returns with the lock, once there is a match, or no running transaction has created an anchor. */
static GqlUnseen
lock_and_probe(Merge *merge, GqlProbe *probe)
{
	for (;;)
	{
		GqlUnseen unseen;

		if (!merge->locked)
			gql_lock_key(merge->run->program->graph, merge->hash);
		merge->locked = true;
		resetStringInfo(&merge->matches);
		unseen = gql_probe(probe, merge->anchor, merge->probe_matches ? &merge->matches : NULL);
		drop_hidden(merge, merge->anchor->kind, &merge->matches);
		if (merge->matches.len > 0 || !TransactionIdIsValid(unseen.running))
			return unseen;
		unlock_pattern(merge);
		XactLockTableWait(unseen.running, NULL, NULL, XLTW_None);
	}
}

static void
find_by_probe(Merge *merge)
{
	for (;;)
	{
		GqlUnseen unseen = lock_and_probe(merge, probe_for(merge, merge->anchor->kind));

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
		unlock_pattern(merge);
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
avoid_long_probe(Merge *merge)
{
	const GqlKey *best = NULL;
	GqlProbe *edges;

	for (const GqlKey *key = merge->keys; key < merge->keys + merge->count; key++)
	{
		if (key->kind == GQL_VERTEX && gql_count(key->properties) > 0 &&
			(best == NULL || rank_as_anchor(key) > rank_as_anchor(best)))
			best = key;
	}
	if (best == NULL || merge->anchor->kind != GQL_EDGE)
		return;
	edges = probe_for(merge, GQL_EDGE);
	if (edges != NULL && gql_probe_is_long(edges, merge->anchor))
		merge->anchor = best;
}

static void
find_by_plan(Merge *merge)
{
	GqlProbe *probe;

	if (match_pattern(merge))
		return;
	avoid_long_probe(merge);
	probe = probe_for(merge, merge->anchor->kind);

	/* Where we cannot see what others are creating, those who create take turns, a transaction at a time. */
	if (probe == NULL)
		gql_lock_key(merge->run->program->graph, 0);
	if (probe == NULL || lock_and_probe(merge, probe).committed)
		match_newest(merge);
}

static void
find_matches(Merge *merge)
{
	if (merge->probe_matches)
		find_by_probe(merge);
	else
		find_by_plan(merge);
}

/* Locks the matched elements that are going to be changed.  Returns those that may no longer match. */
static List *
hold_matches(Merge *merge)
{
	const int64 *ids = (const int64 *) merge->matches.data;
	List *suspects = NIL;

	unlock_pattern(merge);
	for (int i = 0; i < merge->matches.len / (int) sizeof(int64); i++)
	{
		const GqlNewElement *element = element_at(merge, i % merge->count);

		foreach_ptr(GqlClaim, claim, merge->step->operation->held)
		{
			if (claim->target->variable->id == element->target_register)
				suspects = gql_lock_claimed(merge->run, claim, element->kind, ids[i], suspects);
		}
	}
	return suspects;
}

/* Looks again after others have changed a match, until all that it finds are locked.  False drops the row. */
static bool
find_and_hold(Merge *merge)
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

static bool
has_subquery(const GqlRowExpr *expression)
{
	return expression != NULL && expression->plan != NULL;
}

/* Whether a change is to the one element of the pattern, and cannot look for other elements. */
static bool
is_local_change(const Merge *merge, const GqlChange *change)
{
	return merge->count == 1 && change->target->variable == element_at(merge, 0)->target_register &&
		   !has_subquery(change->key) && !has_subquery(change->value);
}

/* Whether the pattern is one element, and probes are all that looks for elements in this step. */
static bool
only_probes(const Merge *merge)
{
	const GqlNewElement *element = element_at(merge, 0);
	bool only = merge->probe_matches && !has_subquery(element->labels) && !has_subquery(element->properties);

	foreach_ptr(GqlAssignment, assignment, merge->step->assignments)
		only &= !has_subquery(assignment->value);
	foreach_ptr(GqlChange, change, merge->step->on_create)
		only &= is_local_change(merge, change);
	foreach_ptr(GqlChange, change, merge->step->changes)
		only &= is_local_change(merge, change);
	return only;
}

static bool
can_do_next_step(const Merge *merge, const GqlRows *output)
{
	const GqlStep *step = merge->step;
	const GqlNewElement *element = element_at(merge, 0);
	bool fixed_labels = element->labels == NULL || element->labels->constant != NULL;
	bool can = true;

	if (output == NULL || output->taker == NULL || output->taker->kind != GQL_STEP_SET ||
		!only_probes(merge) || step->changes != NIL || gql_writer_is_observed(merge->run->writer))
		return false;

	foreach_ptr(GqlChange, change, output->taker->changes)
		can &= is_local_change(merge, change) && change->kind != GQL_CHANGE_REMOVE_LABELS &&
			   (change->kind != GQL_CHANGE_ADD_LABELS || fixed_labels);
	return can;
}

/*
 * Does the next step's work for the row that is about to be emitted, unless an earlier row has had to stop.
 */
static void
do_next_step(Merge *merge, GqlRows *output)
{
	if (merge->start == NULL || output->rows_done < tuplestore_tuple_count(output->store))
		return;
	foreach_ptr(GqlChange, change, output->taker->changes)
	{
		if (!gql_try_change(merge->run, change, merge->anchor->properties))
			return;
		output->changes_done++;
	}
	output->changes_done = 0;
	output->rows_done++;
}

/* Makes the leading changes of ON CREATE to a lone element before it is stored.  Returns their number. */
static int
change_before_storing(Merge *merge)
{
	int done = 0;

	merge->run->earlier = merge->start;
	foreach_ptr(GqlChange, change, merge->step->on_create)
	{
		if (!is_local_change(merge, change))
			break;
		gql_apply_change(merge->run, change, NULL);
		done++;
	}
	merge->run->earlier = NULL;
	return done;
}

static void
finish_row(Merge *merge, List *changes, int first, GqlRows *output)
{
	bool disturbed = false;

	for (int i = first; i < list_length(changes); i++)
		disturbed |= gql_apply_change(merge->run, list_nth(changes, i), merge->anchor->properties);

	/* The next row's probe must not be misled by a key that is yet to be stored. */
	if (disturbed)
		gql_pending_sync(merge->run->pending);
	gql_pending_end_row(merge->run->pending);
	gql_emit_row(merge->run, output);
}

static void
create_pattern(Merge *merge, GqlRows *output)
{
	int done = 0;

	for (int i = 0; i < merge->count; i++)
	{
		gql_create_element(merge->run, element_at(merge, i), merge->keys[i].labels,
						   merge->keys[i].properties);
		done = change_before_storing(merge);
		do_next_step(merge, output);
		gql_store_element(merge->run, element_at(merge, i));
	}
	unlock_pattern(merge);
	merge->created++;
	finish_row(merge, merge->step->on_create, done, output);
}

static void
use_matches(Merge *merge, GqlRows *output)
{
	const int64 *ids = (const int64 *) merge->matches.data;
	const int64 *end = ids + merge->matches.len / sizeof(int64);

	unlock_pattern(merge);
	while (ids < end)
	{
		CHECK_FOR_INTERRUPTS();
		foreach_ptr(GqlNewElement, element, merge->step->elements)
			gql_set_register(merge->run, element->target_register, Int64GetDatum(*ids++), false);
		do_next_step(merge, output);
		finish_row(merge, merge->step->changes, 0, output);
	}
}

static void
end_bulk(Merge *merge)
{
	if (merge->in_bulk)
		gql_writer_end_bulk(merge->run->writer, GQL_VERTEX);
	merge->in_bulk = false;
}

/*
 * While the keys are those of a constraint, no probe needs the GIN index, in this transaction or in one that
 * merges the same keys.  So its entries, which are half the cost of a vertex, can wait to go in together.
 */
static void
consider_bulk(Merge *merge)
{
	if (merge->created != BULK_THRESHOLD && !merge->in_bulk)
		return;
	if (merge->anchor->kind != GQL_VERTEX ||
		!gql_probe_has_constraint(probe_for(merge, GQL_VERTEX), merge->anchor))
		end_bulk(merge);
	else if (!merge->in_bulk && only_probes(merge))
	{
		gql_writer_expect_bulk(merge->run->writer, GQL_VERTEX, 0);
		merge->in_bulk = true;
	}
}

void
gql_merge_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output)
{
	Merge *merge = prepare_merge(run, step);

	gql_pending_sync(run->pending);
	merge->start = can_do_next_step(merge, output) ? RegisterSnapshot(GetActiveSnapshot()) : NULL;
	merge->created = 0;
	while (gql_next_claimed_row(run, step, input))
	{
		run->counts.rows++;
		run->earlier = merge->start;
		evaluate_pattern(merge);
		run->earlier = NULL;
		if (merge->probe_matches)
			consider_bulk(merge);
		if (!find_and_hold(merge))
			gql_pending_end_row(run->pending);
		else if (merge->matches.len > 0)
			use_matches(merge, output);
		else
			create_pattern(merge, output);
		foreach_ptr(GqlAssignment, assignment, step->assignments)
			gql_set_register(run, assignment->target_register, 0, true);
	}
	end_bulk(merge);
	UnregisterSnapshot(merge->start);
}
