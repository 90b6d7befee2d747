/*
 * traversal.c
 *	  The containers of traversals.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "storage/read/buffer.h"
#include "storage/read/traversal.h"

#define ID_MAP_START 32

/*
 * Ids mostly come in runs, so a map hashes blocks of them, each a cache line of numbers.  That takes under
 * six bytes an id where they are dense, and keeps neighbours together.
 */
#define BLOCK_BITS 4
#define BLOCK_SIZE (1 << BLOCK_BITS)

/* Ids from here on are hashes, as a rule, and have no neighbours.  No block has such a number. */
#define FIRST_LONE_ID (INT64CONST(1) << 62)

typedef struct IdEntry
{
	int64 block; /* or a lone id */
	int start;   /* in "numbers"; or that id's number */
	char status;
} IdEntry;

#define SH_PREFIX ids
#define SH_ELEMENT_TYPE IdEntry
#define SH_KEY_TYPE int64
#define SH_KEY block
#define SH_HASH_KEY(table, key) gql_id_hash(key)
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct GqlIdMap
{
	ids_hash *table;
	GQL_ARRAY(int) numbers;
};

void *
gql_array_grow(void *items, Size item_size, int64 needed, int *capacity)
{
	int64 most = (int64) (MaxAllocSize / item_size);

	if (needed > most)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("graph traversal is too large"),
				errdetail("One of its arrays would take more than 1 GB."));
	*capacity = (int) Min(most, Max(needed, (int64) *capacity * 2));
	return repalloc(items, item_size * *capacity);
}

void
gql_reverse_ids(int64 *ids, int count)
{
	for (int low = 0, high = count - 1; low < high; low++, high--)
	{
		int64 id = ids[low];

		ids[low] = ids[high];
		ids[high] = id;
	}
}

GqlIdMap *
gql_id_map(void)
{
	GqlIdMap *map = palloc_object(GqlIdMap);

	map->table = ids_create(CurrentMemoryContext, ID_MAP_START, NULL);
	gql_array_init(map->numbers);
	return map;
}

/* A table that has become sparse is given up, or one large search would slow all small ones after it. */
void
gql_id_map_clear(GqlIdMap *map)
{
	ids_hash *table = map->table;

	map->numbers.count = 0;
	if (table->members == 0)
		return;
	if (table->size / 16 <= Max(table->members, ID_MAP_START))
	{
		ids_reset(table);
		return;
	}
	map->table = ids_create(table->ctx, Max(table->members, ID_MAP_START), NULL);
	ids_destroy(table);
}

int
gql_id_map_get(GqlIdMap *map, int64 id)
{
	IdEntry *entry = ids_lookup(map->table, id >= FIRST_LONE_ID ? id : id >> BLOCK_BITS);

	if (entry == NULL)
		return GQL_ID_ABSENT;
	return id >= FIRST_LONE_ID ? entry->start : map->numbers.items[entry->start + (id & (BLOCK_SIZE - 1))];
}

void
gql_id_map_prefetch(GqlIdMap *map, int64 id)
{
	gql_prefetch_line(
		&map->table->data[gql_id_hash(id >= FIRST_LONE_ID ? id : id >> BLOCK_BITS) & map->table->sizemask]);
}

int *
gql_id_map_place(GqlIdMap *map, int64 id)
{
	bool found;
	IdEntry *entry = ids_insert(map->table, id >= FIRST_LONE_ID ? id : id >> BLOCK_BITS, &found);

	if (id >= FIRST_LONE_ID)
	{
		entry->start = found ? entry->start : GQL_ID_ABSENT;
		return &entry->start;
	}
	if (!found)
	{
		entry->start = map->numbers.count;
		gql_array_reserve(map->numbers, BLOCK_SIZE);
		for (int i = 0; i < BLOCK_SIZE; i++)
			map->numbers.items[map->numbers.count++] = GQL_ID_ABSENT;
	}
	return &map->numbers.items[entry->start + (id & (BLOCK_SIZE - 1))];
}

void
gql_cap_passed(const char *setting, int cap)
{
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("path search exceeds %s, which is %d", setting, cap),
			errhint("Narrow the search, or raise the setting."));
}
