/*
 * plan_cache.c
 *	  The backend's cache of plans on single element tables.
 *
 * An entry goes when a relation that it uses changes, or any function, type, schema or role.  The least
 * recently used make room for new ones.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xlog.h"
#include "catalog/namespace.h"
#include "common/hashfn.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "rewrite/rewriteHandler.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/rls.h"

#include "catalog/grants.h"
#include "catalog/plan.h"
#include "changes.h"

#define MAX_ENTRIES 256

/* A table that had this many when it was last analysed need not be measured, which takes a system call. */
#define MANY_PAGES 1024

typedef struct Key
{
	const GqlRecipe *recipe;
	uint64 search_path; /* its hash; a policy may call a SQL function, which is inlined */
	Oid relid;
	Oid role;
	int variant;
	int16 size_class;
	int16 row_security;
} Key;

typedef struct Entry
{
	GqlPlan plan;
	dlist_node link; /* most recently used first */
	Key key;
	MemoryContext context;
	List *relations;
	bool valid;
	int users; /* the cache is one */
} Entry;

static dlist_head entries = DLIST_STATIC_INIT(entries);
static int entry_count;
static uint64 invalidations;

static void
invalidate(Oid relid)
{
	dlist_iter iter;

	invalidations++;
	dlist_foreach(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);

		if (!OidIsValid(relid) || list_member_oid(entry->relations, relid))
			entry->valid = false;
	}
}

static void
let_go(void *argument)
{
	Entry *entry = argument;

	if (--entry->users == 0)
		MemoryContextDelete(entry->context);
}

static void
evict(Entry *entry)
{
	dlist_delete(&entry->link);
	entry_count--;
	let_go(entry);
}

/* Which index is best in a tiny table says nothing about the table that it grows into. */
static int16
size_class(const GqlTable *table)
{
	Relation relation;
	BlockNumber pages;

	if (!table->local_heap || RecoveryInProgress())
		return 0;
	relation = table_open(table->relid, NoLock);
	pages = relation->rd_rel->relpages >= MANY_PAGES ? (BlockNumber) relation->rd_rel->relpages
													 : RelationGetNumberOfBlocks(relation);
	table_close(relation, NoLock);
	return (int16) (pg_leftmost_one_pos32(pages | 1) / 2);
}

static void
lock_tables(const Entry *entry)
{
	foreach_ptr(PlannedStmt, statement, entry->plan.statements)
	{
		foreach_ptr(RangeTblEntry, rte, statement->rtable)
		{
			if (OidIsValid(rte->relid) && rte->rellockmode != NoLock)
				LockRelationOid(rte->relid, rte->rellockmode);
		}
	}
}

static Entry *
find_entry(const Key *key)
{
	dlist_iter iter;

	dlist_foreach(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);

		if (entry->key.variant != key->variant || memcmp(&entry->key, key, sizeof(Key)) != 0)
			continue;

		/* Taking the locks brings in the news of changes. */
		if (entry->valid)
			lock_tables(entry);
		if (!entry->valid)
		{
			evict(entry);
			return NULL;
		}
		dlist_move_head(&entries, &entry->link);
		return entry;
	}
	return NULL;
}

/* Leaves in the entry only what it needs of all that planning allocates. */
static void
plan_entry(Entry *entry, const GqlTable *table)
{
	const GqlRecipe *recipe = entry->key.recipe;
	MemoryContext scratch = AllocSetContextCreate(entry->context, "gql planning", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(entry->context);
	Query *query = recipe->make(table, entry->key.variant, &entry->plan.details);
	int level = NewGUCNestLevel();
	List *statements;

	MemoryContextSwitchTo(scratch);
	if (recipe->prefers_indexes)
		set_config_option("enable_seqscan", "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
						  false);
	statements = pg_plan_queries(QueryRewrite(copyObject(query)), "", 0, NULL);
	AtEOXact_GUC(true, level);

	MemoryContextSwitchTo(entry->context);
	entry->plan.statements = copyObject(statements);
	entry->relations = list_make1_oid(table->relid);
	foreach_ptr(PlannedStmt, statement, entry->plan.statements)
	{
		statement->jitFlags = 0;
		gql_waive_vectors(statement, table);
		entry->relations = list_concat_unique_oid(entry->relations, statement->relationOids);
		entry->valid &= !statement->transientPlan;
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

/* Until it is complete, an entry lives in the caller's memory context, and so goes with an error. */
static Entry *
new_entry(const Key *key, const GqlTable *table)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "gql table plan", ALLOCSET_SMALL_SIZES);
	Entry *entry = MemoryContextAlloc(context, sizeof(Entry));
	uint64 before = invalidations;

	*entry = (Entry){.key = *key, .context = context, .valid = true, .users = 1};
	plan_entry(entry, table);
	entry->valid &= invalidations == before;
	if (entry_count == MAX_ENTRIES)
		evict(dlist_tail_element(Entry, link, &entries));
	MemoryContextSetParent(context, CacheMemoryContext);
	dlist_push_head(&entries, &entry->link);
	entry_count++;
	return entry;
}

const GqlPlan *
gql_cached_table_plan(const GqlRecipe *recipe, const GqlTable *table, int variant, MemoryContext user)
{
	MemoryContextCallback *release = MemoryContextAlloc(user, sizeof(MemoryContextCallback));
	Key key = {recipe,
			   hash_bytes_extended((const unsigned char *) namespace_search_path,
								   (int) strlen(namespace_search_path), 0),
			   table->relid,
			   GetUserId(),
			   variant,
			   (int16) (recipe->prefers_indexes ? size_class(table) : 0),
			   (int16) (row_security | InNoForceRLSOperation() << 1)};
	Entry *entry;

	gql_listen(GQL_CHANGED_RELATION | GQL_CHANGED_SCHEMA | GQL_CHANGED_FUNCTION | GQL_CHANGED_TYPE |
				   GQL_CHANGED_ROLE,
			   invalidate);
	entry = find_entry(&key);
	if (entry == NULL)
		entry = new_entry(&key, table);
	entry->users++;
	*release = (MemoryContextCallback){.func = let_go, .arg = entry};
	MemoryContextRegisterResetCallback(user, release);
	return &entry->plan;
}
