/*
 * reader.c
 *	  Keeps a reader in step with the snapshot, the user and the catalogs.
 */
#include "postgres.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/pg_class.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "changes.h"
#include "settings.h"
#include "storage/read/provider.h"

#define ALL_COLUMNS (GQL_COLUMN(GQL_COLUMNS) - 1)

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

static bool
has_row_security(const GqlTable *table)
{
	return check_enable_rls(table->relid, InvalidOid, true) == RLS_ENABLED;
}

static bool
table_is_direct(const GqlTable *table)
{
	return table->local_heap && !has_row_security(table) &&
		   (!RecoveryInProgress() || get_rel_persistence(table->relid) == RELPERSISTENCE_PERMANENT);
}

bool
gql_graph_is_direct(const GqlGraph *graph)
{
	for (GqlBtreeKind kind = 0; kind < GQL_BTREES; kind++)
	{
		if (!OidIsValid(gql_btree_oid(graph, kind)))
			return false;
	}
	return gql_enable_direct_access && !gql_snapshots_can_expire() && table_is_direct(&graph->vertex) &&
		   table_is_direct(&graph->edge);
}

static int
readable_columns(const GqlTable *table)
{
	int readable = 0;

	if (pg_class_aclcheck(table->relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK)
		return ALL_COLUMNS;
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		AttrNumber number = table->columns[column];

		if (number != InvalidAttrNumber &&
			pg_attribute_aclcheck(table->relid, number, GetUserId(), ACL_SELECT) == ACLCHECK_OK)
			readable |= GQL_COLUMN(column);
	}
	if (readable & GQL_COLUMN(GQL_COL_PROPERTIES))
		readable |= GQL_COLUMN(GQL_COL_VECTORS);
	return readable;
}

void
gql_require_columns(GqlReader *reader, GqlKind kind, int columns)
{
	if (unlikely(columns & ~gql_reader_table(reader, kind)->readable))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE,
					   get_rel_name(gql_graph_table(&reader->graph, kind)->relid));
}

static void
describe(GqlReader *reader)
{
	uint64 invalidations_before = invalidations;
	GqlGraph *graph = gql_graph_by_oid(reader->graph.schema);

	reader->graph = *graph;
	pfree(graph);
	graph = &reader->graph;
	reader->direct = gql_graph_is_direct(graph);
	reader->hides_vertices =
		!reader->direct && (!graph->vertex.local_heap || has_row_security(&graph->vertex));
	reader->vertices.readable = readable_columns(&graph->vertex);
	reader->edges.readable = readable_columns(&graph->edge);
	reader->vertices.landmark = (GqlLandmark){0};
	reader->edges.landmark = (GqlLandmark){0};
	reader->locked_trees = 0;
	gql_forget_pages(&reader->pages);
	reader->invalidations = invalidations_before;
}

static void
restamp(GqlReader *reader)
{
	Snapshot snapshot = GetActiveSnapshot();
	GqlStamp old = reader->stamp;

	/* Should describing fail, the next call must not take this one's work for done. */
	reader->stamp.epoch = 0;
	if (old.epoch != gql_transaction_epoch || old.user != GetUserId() ||
		reader->invalidations != invalidations)
		describe(reader);
	else if (old.xmin != snapshot->xmin)
		gql_forget_pages(&reader->pages);

	for (int i = 0; i < GQL_SLOTS; i++)
	{
		reader->vertices.slots[i].parts = 0;
		reader->edges.slots[i].parts = 0;
	}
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
	if (unlikely(!gql_stamp_holds(&reader->stamp) || reader->invalidations != invalidations))
		restamp(reader);
}

static void
forget_reader(void *reader)
{
	dlist_delete(&((GqlReader *) reader)->node);
}

GqlReader *
gql_reader(MemoryContext owner, Oid graph)
{
	dlist_iter iterator;
	GqlReader *reader;

	/* Everything that reads takes this way at least once.  Only a call outside any query can fail here. */
	if (!ActiveSnapshotSet())
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot read a graph without a snapshot"));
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
	reader->pages.parent = owner;
	reader->graph.schema = graph;
	restamp(reader);

	reader->on_reset = (MemoryContextCallback){.func = forget_reader, .arg = reader};
	MemoryContextRegisterResetCallback(owner, &reader->on_reset);
	dlist_push_head(&readers, &reader->node);
	return reader;
}

const GqlGraph *
gql_reader_graph(const GqlReader *reader)
{
	return &reader->graph;
}

/* The lock on its table keeps an index from being dropped, but not from being rebuilt. */
void
gql_reader_open_tree(GqlReader *reader, GqlBtree *tree, GqlBtreeKind kind, Snapshot snapshot)
{
	if (unlikely(!(reader->locked_trees & (1 << kind))))
	{
		index_close(index_open(gql_btree_oid(&reader->graph, kind), AccessShareLock), NoLock);
		reader->locked_trees |= 1 << kind;
	}
	gql_btree_open(tree, &reader->graph, kind, &reader->pages, snapshot);
}

Size
gql_reader_room(const GqlReader *reader)
{
	Size limit = get_hash_memory_limit();

	return limit - Min(limit, reader->reserved + reader->pages.size);
}
