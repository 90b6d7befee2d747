/*
 * parts.c
 *	  Opens an element table as the heaps that hold its rows.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/partition.h"
#include "miscadmin.h"
#include "partitioning/partbounds.h"
#include "partitioning/partdesc.h"
#include "storage/lmgr.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "catalog/parts.h"
#include "changes.h"

/* A partitioned table.  The relation cache keeps its key and bounds for as long as it is open. */
typedef struct GqlRouter
{
	PartitionKey key;
	PartitionBoundInfo bounds;
	struct
	{
		struct GqlRouter *router;
		int part; /* if there is no router */
	} children[FLEXIBLE_ARRAY_MEMBER];
} Router;

typedef struct Opening
{
	GqlParts *parts;
	GqlKind kind;
	LOCKMODE mode;
	List *leaves; /* Relation */
} Opening;

typedef struct CachedPartition
{
	Oid relid;
	GqlTable table;
} CachedPartition;

static HTAB *partitions;
static uint64 invalidations;

static void
forget_partition(Oid relid)
{
	HASH_SEQ_STATUS scan;
	CachedPartition *cached;

	invalidations++;
	if (OidIsValid(relid))
	{
		hash_search(partitions, &relid, HASH_REMOVE, NULL);
		return;
	}
	hash_seq_init(&scan, partitions);
	while ((cached = hash_seq_search(&scan)) != NULL)
		hash_search(partitions, &cached->relid, HASH_REMOVE, NULL);
}

static GqlTable
describe_partition(Relation relation, GqlKind kind, Oid graph)
{
	CachedPartition fresh = {RelationGetRelid(relation)};
	const CachedPartition *cached;
	uint64 before = invalidations;

	if (partitions == NULL)
	{
		HASHCTL options = {.keysize = sizeof(Oid), .entrysize = sizeof(CachedPartition)};

		partitions = hash_create("gql partitions", 32, &options, HASH_ELEM | HASH_BLOBS);
		gql_listen(GQL_CHANGED_RELATION, forget_partition);
	}
	cached = hash_search(partitions, &fresh.relid, HASH_FIND, NULL);
	if (cached != NULL && cached->table.kind == kind)
		return cached->table;
	if (gql_describe_table(relation, kind, graph, &fresh.table) && invalidations == before)
		*(CachedPartition *) hash_search(partitions, &fresh.relid, HASH_ENTER, NULL) = fresh;
	return fresh.table;
}

static bool
is_keyed_by_id(Relation relation, PartitionKey key)
{
	return key->partnatts == 1 && key->partattrs[0] != InvalidAttrNumber &&
		   strcmp(NameStr(TupleDescAttr(RelationGetDescr(relation), key->partattrs[0] - 1)->attname),
				  gql_column_name(GQL_COL_ID)) == 0;
}

/*
 * Attaching a partition narrows the default one, and locks only that.  So the bounds hold once all are
 * locked.
 */
static PartitionDesc
lock_partitions(Relation parent, LOCKMODE mode)
{
	PartitionDesc desc = RelationGetPartitionDesc(parent, true);
	PartitionDesc locked;

	do
	{
		locked = desc;
		for (int i = 0; i < locked->nparts; i++)
			LockRelationOid(locked->oids[i], mode);
		desc = RelationGetPartitionDesc(parent, true);
	} while (desc->nparts != locked->nparts ||
			 (desc->nparts > 0 && memcmp(desc->oids, locked->oids, desc->nparts * sizeof(Oid)) != 0));
	return desc;
}

static Router *
open_partitions(Opening *opening, Relation parent)
{
	PartitionDesc desc = lock_partitions(parent, opening->mode);
	Router *router = palloc0(offsetof(Router, children) + desc->nparts * sizeof(router->children[0]));

	check_stack_depth();
	router->key = RelationGetPartitionKey(parent);
	router->bounds = desc->boundinfo;
	opening->parts->by_id &= is_keyed_by_id(parent, router->key);
	for (int i = 0; i < desc->nparts; i++)
	{
		/* One that was detached concurrently may be gone by now. */
		Relation child = try_table_open(desc->oids[i], NoLock);

		router->children[i].part = -1;
		if (child == NULL)
			continue;
		opening->parts->opened = lappend(opening->parts->opened, child);
		if (child->rd_rel->relkind == RELKIND_PARTITIONED_TABLE)
			router->children[i].router = open_partitions(opening, child);
		else
		{
			router->children[i].part = list_length(opening->leaves);
			opening->leaves = lappend(opening->leaves, child);
		}
	}
	return router;
}

static bool
can_be_read_here(const GqlPart *part)
{
	return part->table.local_heap && !RELATION_IS_OTHER_TEMP(part->relation) &&
		   (RelationIsPermanent(part->relation) || !RecoveryInProgress());
}

void
gql_open_parts(GqlParts *parts, const GqlTable *table, LOCKMODE mode)
{
	Opening opening = {parts, table->kind, Min(mode, RowShareLock)};
	bool local = true;

	*parts = (GqlParts){table_open(table->relid, mode), .by_id = true};
	if (table->partitioned)
		parts->router = open_partitions(&opening, parts->relation);
	else
		opening.leaves = list_make1(parts->relation);
	parts->items = palloc0_array(GqlPart, list_length(opening.leaves));
	foreach_ptr(RelationData, leaf, opening.leaves)
	{
		GqlPart *part = &parts->items[foreach_current_index(leaf)];

		part->relation = leaf;
		part->table = *table;
		if (table->partitioned)
		{
			part->table = describe_partition(leaf, table->kind, RelationGetNamespace(parts->relation));
			part->map = gql_attribute_map(RelationGetDescr(leaf), RelationGetDescr(parts->relation));
		}
		local &= can_be_read_here(part);
	}
	parts->count = local ? list_length(opening.leaves) : 0;
	list_free(opening.leaves);
}

void
gql_close_parts(GqlParts *parts)
{
	for (GqlPart *part = parts->items; part < parts->items + parts->count; part++)
	{
		for (GqlIndexRole role = 0; role < GQL_INDEX_ROLES; role++)
		{
			if (part->indexes[role] != NULL)
				index_close(part->indexes[role], NoLock);
		}
	}
	foreach_ptr(RelationData, relation, parts->opened)
		table_close(relation, NoLock);
	table_close(parts->relation, NoLock);
	pfree(parts->items);
	*parts = (GqlParts){0};
}

bool
gql_parts_have_btrees(const GqlParts *parts)
{
	for (const GqlPart *part = parts->items; part < parts->items + parts->count; part++)
	{
		const Oid *indexes = part->table.indexes;

		if (!OidIsValid(indexes[GQL_BY_ID]) || !OidIsValid(indexes[GQL_BY_NAME]) ||
			(part->table.kind == GQL_EDGE &&
			 !(OidIsValid(indexes[GQL_BY_SOURCE]) && OidIsValid(indexes[GQL_BY_TARGET]))))
			return false;
	}
	return parts->count > 0;
}

void
gql_forget_dropped_indexes(GqlParts *parts)
{
	for (GqlPart *part = parts->items; part < parts->items + parts->count; part++)
	{
		for (GqlIndexRole role = 0; role < GQL_INDEX_ROLES; role++)
		{
			Oid *index = &part->table.indexes[role];

			if (OidIsValid(*index) && part->indexes[role] == NULL &&
				!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(*index)))
				*index = InvalidOid;
		}
	}
}

/*
 * Others cannot drop it while we have the table locked.  One that REINDEX CONCURRENTLY has replaced is kept
 * up for as long.
 */
Relation
gql_open_part_index(GqlPart *part, GqlIndexRole role)
{
	return part->indexes[role] = index_open(part->table.indexes[role], AccessShareLock);
}

bool
gql_is_part_of_index(Oid own, Oid index)
{
	return get_rel_relispartition(own) && list_member_oid(get_partition_ancestors(own), index);
}

Oid
gql_index_of_part(const GqlParts *parts, const GqlPart *part, Oid index)
{
	if (part->relation == parts->relation)
		return index;
	foreach_oid(own, RelationGetIndexList(part->relation))
	{
		if (gql_is_part_of_index(own, index))
			return own;
	}
	return InvalidOid;
}

/* The child's number, or -1. */
static int
choose_child(const Router *router, Datum id)
{
	PartitionKey key = router->key;
	PartitionBoundInfo bounds = router->bounds;
	bool isnull = false;
	bool equal = false;
	int child;

	if (bounds == NULL)
		return -1;
	if (key->strategy == PARTITION_STRATEGY_HASH)
		return bounds
			->indexes[compute_partition_hash_value(1, key->partsupfunc, key->partcollation, &id, &isnull) %
					  bounds->nindexes];
	if (key->strategy == PARTITION_STRATEGY_RANGE)
		child = bounds->indexes[partition_range_datum_bsearch(key->partsupfunc, key->partcollation, bounds, 1,
															  &id, &equal) +
								1];
	else
	{
		int offset = partition_list_bsearch(key->partsupfunc, key->partcollation, bounds, id, &equal);

		child = offset >= 0 && equal ? bounds->indexes[offset] : -1;
	}
	return child >= 0 ? child : bounds->default_index;
}

GqlPartRange
gql_route_id(const GqlParts *parts, int64 id)
{
	const Router *router = parts->router;
	int child;

	while ((child = choose_child(router, Int64GetDatum(id))) >= 0 && router->children[child].router != NULL)
		router = router->children[child].router;
	if (child < 0 || router->children[child].part < 0)
		return (GqlPartRange){0, 0};
	return (GqlPartRange){router->children[child].part, router->children[child].part + 1};
}
