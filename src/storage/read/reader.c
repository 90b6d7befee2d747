/*
 * reader.c
 *	  Binds a reader to its tables and its role, and keeps it in step with the snapshot.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/xact.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "changes.h"
#include "settings.h"
#include "storage/read/mapped/mapped.h"
#include "storage/read/provider.h"

/* A cache stands for the hash table of one join, of which SQL would have several. */
#define CACHES_AT_LIMIT 3

uint64 gql_transaction_epoch = 1;

static uint64 invalidations;
static dlist_head readers = DLIST_STATIC_INIT(readers);

static void
count_invalidation(Oid relid)
{
	invalidations++;
}

static void
count_transaction(XactEvent event, void *arg)
{
	gql_transaction_epoch++;
}

/* An abort takes back rows and locks without moving the command id. */
static void
count_abort(SubXactEvent event, SubTransactionId own, SubTransactionId parent, void *arg)
{
	if (event == SUBXACT_EVENT_ABORT_SUB)
		gql_transaction_epoch++;
}

static void
register_callbacks(void)
{
	static bool registered;

	if (registered)
		return;
	gql_listen(GQL_CHANGED_RELATION, count_invalidation);
	RegisterXactCallback(count_transaction, NULL);
	RegisterSubXactCallback(count_abort, NULL);
	registered = true;
}

static void
open_table(GqlReader *reader, GqlKind kind)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);
	MemoryContext caller;

	if (table->parts.relation != NULL || gql_reads_mapped(reader))
		return;
	caller = MemoryContextSwitchTo(reader->context);
	gql_open_parts(&table->parts, gql_graph_table(&reader->graph, kind), AccessShareLock);
	MemoryContextSwitchTo(caller);
}

/* Runs as the reader's role, in its memory context. */
static void
choose_provider(GqlReader *reader, GqlKind kind, bool secured)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);

	table->planned = true;
	if (!reader->bound)
		return;
	open_table(reader, kind);
	if (!gql_enable_direct_access || gql_snapshots_can_expire() || !gql_parts_have_btrees(&table->parts))
		return;
	table->policy = secured ? gql_policy(gql_graph_table(&reader->graph, kind), GQL_TO_SEE) : NULL;
	if (table->policy != NULL && !gql_policy_can_test(table->policy))
	{
		table->policy = NULL;
		return;
	}
	table->planned = false;
}

static bool
is_secured(const GqlReader *reader, const GqlTable *table)
{
	return check_enable_rls(table->relid, reader->identity.role, true) == RLS_ENABLED;
}

/* No foreign key vouches for a table that is elsewhere, or has children. */
static bool
may_hide(const GqlTable *table, bool secured)
{
	return secured || (table->kind == GQL_VERTEX && !table->local_heap && !table->partitioned);
}

static void
settle(GqlReader *reader, GqlKind kind)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);
	const GqlTable *described = gql_graph_table(&reader->graph, kind);
	bool secured = is_secured(reader, described);
	MemoryContext caller = MemoryContextSwitchTo(reader->context);
	GqlResumption resumption = gql_become(&reader->identity);

	if (IsParallelWorker() && !gql_workers_may_read(described))
		ereport(ERROR, errcode(ERRCODE_INVALID_TRANSACTION_STATE),
				errmsg("cannot read graph \"%s\" in a parallel worker", NameStr(reader->graph.name)),
				errdetail("Its policies or its tables are not safe there."));
	table->refused = secured && !row_security;
	table->hides = may_hide(described, secured);
	if (!table->refused)
	{
		choose_provider(reader, kind, secured);
		table->readable = gql_readable_columns(described, reader->identity.role);
	}
	if (kind == GQL_EDGE && !reader->vertices.settled)
		reader->vertices.hides = may_hide(&reader->graph.vertex, is_secured(reader, &reader->graph.vertex));
	table->settled = true;
	gql_resume(resumption);
	MemoryContextSwitchTo(caller);
}

/* Raises the error if these columns may not be read. */
void
gql_settle_table(GqlReader *reader, GqlKind kind, int columns)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);
	Oid relid = gql_graph_table(&reader->graph, kind)->relid;

	if (gql_reads_mapped(reader))
	{
		table->settled = table->planned = true;
		table->hides = table->refused = false;
		table->readable = GQL_ALL_COLUMNS;
	}
	if (!table->settled)
		settle(reader, kind);
	if (table->refused)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("query would be affected by row-level security policy for table \"%s\"",
					   get_rel_name(relid)));
	if (columns & ~table->readable)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(relid));
}

static void
unsettle(GqlReaderTable *table)
{
	table->settled = false;
	table->readable = 0;
	table->policy = NULL;
}

static void
describe(GqlReader *reader, Oid schema)
{
	uint64 invalidations_before = invalidations;
	GqlGraph *graph = gql_graph_by_oid(schema);

	gql_forget_sources(reader);
	reader->graph = *graph;
	pfree(graph);
	if (reader->identity.search_path != NULL)
		pfree(unconstify(char *, reader->identity.search_path));
	reader->identity = gql_current_identity(reader->context);
	unsettle(&reader->vertices);
	unsettle(&reader->edges);
	reader->invalidations = invalidations_before;
}

/* While a cursor waits, its own transaction may drop an index that it has not opened yet. */
static void
notice_dropped_indexes(GqlReaderTable *table)
{
	gql_forget_dropped_indexes(&table->parts);
	table->planned |= table->settled && !gql_parts_have_btrees(&table->parts);
}

static void
rest_policies(GqlReader *reader)
{
	if (reader->vertices.policy != NULL)
		gql_policy_rest(reader->vertices.policy);
	if (reader->edges.policy != NULL)
		gql_policy_rest(reader->edges.policy);
}

static void
wake_policies(GqlReader *reader)
{
	if (reader->vertices.policy != NULL)
		gql_policy_wake(reader->vertices.policy);
	if (reader->edges.policy != NULL)
		gql_policy_wake(reader->edges.policy);
}

static void
restamp(GqlReader *reader)
{
	Snapshot snapshot = GetActiveSnapshot();
	GqlStamp old = reader->stamp;

	if (gql_sources_are_entered(reader))
		return;

	/* Should describing fail, the next call must not take this one's work for done. */
	reader->stamp.epoch = 0;
	if (!reader->bound && (old.epoch != gql_transaction_epoch || old.user != GetUserId() ||
						   reader->invalidations != invalidations))
		describe(reader, reader->graph.schema);
	for (int i = 0; i < GQL_SLOTS; i++)
	{
		reader->vertices.slots[i].parts = 0;
		reader->edges.slots[i].parts = 0;
	}
	list_free_deep(reader->edges.directedness);
	reader->edges.directedness = NIL;
	gql_forget_shown(reader);
	gql_query_forget_rows(reader);
	gql_query_end_lookups(reader);
	gql_rest_sources(reader);
	rest_policies(reader);
	wake_policies(reader);
	reader->stamp = (GqlStamp){.epoch = gql_transaction_epoch,
							   .xmin = snapshot->xmin,
							   .xmax = snapshot->xmax,
							   .running = snapshot->xcnt,
							   .running_subtransactions = snapshot->subxcnt,
							   .command = snapshot->curcid,
							   .user = GetUserId()};
}

void
gql_reader_refresh(GqlReader *reader)
{
	if (unlikely(reader->invalidations != invalidations) && reader->bound)
	{
		reader->invalidations = invalidations;
		notice_dropped_indexes(&reader->vertices);
		notice_dropped_indexes(&reader->edges);
	}
	if (unlikely(!gql_stamp_holds(&reader->stamp) ||
				 (reader->invalidations != invalidations && !reader->bound)))
		restamp(reader);
}

static void
forget_reader(void *reader)
{
	dlist_delete(&((GqlReader *) reader)->node);
}

static GqlReader *
find_reader(MemoryContext owner, Oid graph)
{
	dlist_iter iterator;
	GqlReader *reader;

	dlist_foreach(iterator, &readers)
	{
		reader = dlist_container(GqlReader, node, iterator.cur);
		if (reader->context == owner && reader->graph.schema == graph)
			return reader;
	}

	register_callbacks();
	gql_refresh_caps();
	reader = MemoryContextAllocZero(owner, sizeof(GqlReader));
	reader->context = owner;
	reader->graph.schema = graph;
	reader->on_reset = (MemoryContextCallback){.func = forget_reader, .arg = reader};
	MemoryContextRegisterResetCallback(owner, &reader->on_reset);
	dlist_push_head(&readers, &reader->node);
	return reader;
}

GqlReader *
gql_reader(MemoryContext owner, Oid graph)
{
	GqlReader *reader = find_reader(owner, graph);

	/* Everything that reads takes this way at least once.  Only a call outside any query can fail here. */
	if (!ActiveSnapshotSet())
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot read a graph without a snapshot"));
	if (reader->stamp.epoch == 0)
		restamp(reader);
	return reader;
}

/* All but the policies can wait for the first read, which may never come. */
GqlReader *
gql_bind_reader(MemoryContext owner, Oid graph, GqlKinds kinds)
{
	GqlReader *reader = find_reader(owner, graph);

	if (!reader->bound)
	{
		describe(reader, graph);
		reader->bound = true;
		reader->stamp.epoch = 0;
	}
	for (GqlKind kind = GQL_VERTEX; kind <= GQL_EDGE; kind++)
	{
		GqlReaderTable *table = gql_reader_table(reader, kind);

		if (!(kinds & GQL_KIND(kind)) || table->settled || gql_reads_mapped(reader))
			continue;
		open_table(reader, kind);
		if (table->parts.relation->rd_rel->relrowsecurity)
			settle(reader, kind);
	}
	if (ActiveSnapshotSet())
	{
		gql_reader_refresh(reader);
		wake_policies(reader);
	}
	return reader;
}

static void
release(GqlReader *reader)
{
	gql_query_end_all(reader);
	gql_close_sources(reader);
	rest_policies(reader);
	for (GqlKind kind = GQL_VERTEX; kind <= GQL_EDGE; kind++)
	{
		if (gql_reader_table(reader, kind)->parts.relation != NULL)
			gql_close_parts(&gql_reader_table(reader, kind)->parts);
	}
	reader->bound = false;
	reader->stamp.epoch = 0;
}

/* Ending a reader's queries takes their own readers off the list. */
void
gql_release_readers(MemoryContext owner)
{
	if (dlist_is_empty(&readers))
		return;
	for (dlist_node *node = dlist_head_node(&readers); node != &readers.head; node = node->next)
	{
		GqlReader *reader = dlist_container(GqlReader, node, node);

		if (reader->context == owner && reader->bound)
			release(reader);
	}
}

const GqlGraph *
gql_reader_graph(const GqlReader *reader)
{
	return &reader->graph;
}

const GqlIdentity *
gql_reader_identity(const GqlReader *reader)
{
	return &reader->identity;
}

bool
gql_graph_is_parallel_safe(const GqlGraph *graph)
{
	return graph == NULL || (!gql_is_mapped(graph) && gql_workers_may_read(&graph->vertex) &&
							 gql_workers_may_read(&graph->edge));
}

Size
gql_reader_room(const GqlReader *reader)
{
	Size limit = Min(get_hash_memory_limit(), SIZE_MAX / CACHES_AT_LIMIT) * CACHES_AT_LIMIT;

	return Min(limit - Min(limit, reader->reserved), get_hash_memory_limit());
}
