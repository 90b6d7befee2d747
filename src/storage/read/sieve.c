/*
 * sieve.c
 *	  A Bloom filter for each partition, filled from the leaves of an index.
 *
 * Partitions are by id, so a search by anything else goes through all of them, nearly always in vain.  An
 * entry of a leaf is read some fifty times as fast as it is searched for.  Entries only move to the right, so
 * a walk along the leaves meets all that were there when it began.
 */
#include "postgres.h"

#include "access/gin_private.h"
#include "catalog/pg_am.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/memutils.h"

#include "storage/read/btree.h"
#include "storage/read/sieve.h"

/* Reading a page costs a little less than this many searches. */
#define SEARCHES_PER_GIN_PAGE 4
#define SEARCHES_PER_BTREE_PAGE 12

/* Until there have been this many, not even the sizes are looked up. */
#define FEW_SEARCHES 16

/* A page has up to 600 keys.  With four to a word, one in a hundred searches is let through in vain. */
#define WORDS_PER_PAGE 128
#define LEAST_WORDS_PER_PAGE 32
#define MOST_KEYS_PER_WORD 2 /* of those that are added later */

typedef struct Filter
{
	Oid index;
	BlockNumber pages;
	uint64 *words;
	uint32 size;
	int64 room; /* for more keys */
} Filter;

struct GqlSieve
{
	MemoryContext context;
	int count;
	uint64 searches; /* of all partitions, since it was last due */
	uint64 pages;
	uint64 price;  /* of filling it, in searches of one partition */
	uint64 *words; /* of all filters; NULL while it is empty */
	Filter filters[FLEXIBLE_ARRAY_MEMBER];
};

GqlSieve *
gql_sieve_create(List *indexes)
{
	GqlSieve *sieve = palloc0(offsetof(GqlSieve, filters) + list_length(indexes) * sizeof(Filter));

	sieve->context = CurrentMemoryContext;
	foreach_oid(index, indexes)
		sieve->filters[sieve->count++].index = index;
	return sieve;
}

static inline uint64
mix(uint64 key)
{
	key = (key ^ key >> 32) * UINT64CONST(0x9E3779B97F4A7C15);
	key = (key ^ key >> 29) * UINT64CONST(0xD6E8FEB86659FD93);
	return key ^ key >> 32;
}

/* A hash picks a word with its upper half, and three of its bits with the lower. */
static inline uint64 *
word_for(const Filter *filter, uint64 hash)
{
	return &filter->words[(hash >> 32) * filter->size >> 32];
}

static inline uint64
bits_for(uint64 hash)
{
	return UINT64CONST(1) << (hash & 63) | UINT64CONST(1) << (hash >> 6 & 63) |
		   UINT64CONST(1) << (hash >> 12 & 63);
}

static inline bool
may_have(const Filter *filter, uint64 hash)
{
	return (*word_for(filter, hash) & bits_for(hash)) == bits_for(hash);
}

static inline void
add(Filter *filter, uint64 hash)
{
	filter->room -= !may_have(filter, hash);
	*word_for(filter, hash) |= bits_for(hash);
}

static inline uint64
hash_of_entry(Datum entry)
{
	return mix(DatumGetUInt32(entry));
}

static inline uint64
hash_of_edge(uint32 type, const int64 *source, const int64 *target)
{
	uint64 hash = source != NULL ? mix(((uint64) type << 32) + (uint64) *source) : type;

	return target != NULL ? mix(~hash + ((uint64) *target << 1)) : hash;
}

static void
add_edge(Filter *filter, const text *type, int64 source, int64 target)
{
	uint32 hash = hash_bytes((const unsigned char *) VARDATA_ANY(type), (int) VARSIZE_ANY_EXHDR(type));

	add(filter, hash_of_edge(hash, &source, &target));
	add(filter, hash_of_edge(hash, &source, NULL));
	add(filter, hash_of_edge(hash, NULL, &target));
}

static void
read_edges(Filter *filter, Relation index)
{
	GqlPart part = {.table.kind = GQL_EDGE, .indexes[GQL_BY_SOURCE] = index};
	GqlBtree tree;

	gql_btree_open(&tree, &part, GQL_BY_SOURCE, NULL);
	for (gql_btree_seek(&tree, &(GqlBtreeKey){0}); BufferIsValid(tree.buffer);
		 gql_btree_read(&tree, tree.right))
	{
		IndexTuple entry;

		while ((entry = gql_btree_next(&tree)) != NULL)
		{
			text *stored = (text *) (gql_entry_data(entry) + sizeof(int64));
			text *type = VARATT_IS_COMPRESSED(stored) ? gql_btree_copy_name(&tree, entry) : stored;

			add_edge(filter, type, gql_entry_first(entry), *gql_after_name(stored));
			if (type != stored)
				pfree(type);
		}
	}
}

/* The last column is "properties". */
static void
read_gin_page(Filter *filter, GinState *state, Page page)
{
	for (int offset = FirstOffsetNumber; offset <= (int) PageGetMaxOffsetNumber(page); offset++)
	{
		IndexTuple tuple = gql_page_tuple(page, offset);
		GinNullCategory category;
		Datum entry;

		if (gintuple_get_attrnum(state, tuple) != state->origTupdesc->natts)
			continue;
		entry = gintuple_get_key(state, tuple, &category);
		if (category == GIN_CAT_NORM_KEY)
			add(filter, hash_of_entry(entry));
	}
}

static Buffer
lock_gin_page(Relation index, BlockNumber block)
{
	Buffer buffer = ReadBuffer(index, block);

	LockBuffer(buffer, GIN_SHARE);
	return buffer;
}

/* Its pages are recycled, so each is locked before the last is let go. */
static void
read_pending_list(Filter *filter, GinState *state)
{
	Buffer buffer = lock_gin_page(state->index, GIN_METAPAGE_BLKNO);
	BlockNumber next = GinPageGetMeta(BufferGetPage(buffer))->head;

	while (BlockNumberIsValid(next))
	{
		Buffer last = buffer;

		buffer = lock_gin_page(state->index, next);
		UnlockReleaseBuffer(last);
		read_gin_page(filter, state, BufferGetPage(buffer));
		next = GinPageGetOpaque(BufferGetPage(buffer))->rightlink;
	}
	UnlockReleaseBuffer(buffer);
}

/* An entry leaves the pending list once it is in the tree, whose pages are never deleted. */
static void
read_properties(Filter *filter, Relation index)
{
	GinState *state = palloc_object(GinState);

	initGinState(state, index);
	read_pending_list(filter, state);
	for (BlockNumber next = GIN_ROOT_BLKNO; BlockNumberIsValid(next);)
	{
		Buffer buffer = lock_gin_page(index, next);
		Page page = BufferGetPage(buffer);

		if (GinPageIsLeaf(page))
			read_gin_page(filter, state, page);
		next = GinPageIsLeaf(page) ? GinPageGetOpaque(page)->rightlink
								   : GinGetDownlink(gql_page_tuple(page, FirstOffsetNumber));
		UnlockReleaseBuffer(buffer);
		CHECK_FOR_INTERRUPTS();
	}
}

static void
count_pages(GqlSieve *sieve)
{
	sieve->pages = sieve->price = 0;
	for (Filter *filter = sieve->filters; filter < sieve->filters + sieve->count; filter++)
	{
		Relation index = index_open(filter->index, AccessShareLock);

		filter->pages = RelationGetNumberOfBlocks(index);
		sieve->pages += filter->pages;
		sieve->price +=
			(uint64) filter->pages *
			(index->rd_rel->relam == GIN_AM_OID ? SEARCHES_PER_GIN_PAGE : SEARCHES_PER_BTREE_PAGE);
		index_close(index, NoLock);
	}
}

static uint64
words_per_page(const GqlSieve *sieve)
{
	return Min(Min((Size) work_mem * 1024, MaxAllocSize) / sizeof(uint64) / sieve->pages, WORDS_PER_PAGE);
}

bool
gql_sieve_is_due(GqlSieve *sieve)
{
	if (++sieve->searches == FEW_SEARCHES)
		count_pages(sieve);
	if (sieve->searches < FEW_SEARCHES || sieve->searches * sieve->count < sieve->price)
		return false;
	sieve->searches = 0;
	return words_per_page(sieve) >= LEAST_WORDS_PER_PAGE;
}

void
gql_sieve_fill(GqlSieve *sieve)
{
	MemoryContext scratch = AllocSetContextCreate(sieve->context, "gql sieve", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	uint64 *words;

	gql_sieve_empty(sieve);
	words = sieve->words =
		MemoryContextAllocZero(sieve->context, sieve->pages * words_per_page(sieve) * sizeof(uint64));
	for (Filter *filter = sieve->filters; filter < sieve->filters + sieve->count; filter++)
	{
		Relation index = index_open(filter->index, AccessShareLock);

		filter->words = words;
		filter->size = (uint32) (filter->pages * words_per_page(sieve));
		words += filter->size;
		if (index->rd_rel->relam == GIN_AM_OID)
			read_properties(filter, index);
		else
			read_edges(filter, index);
		filter->room = (int64) filter->size * MOST_KEYS_PER_WORD;
		index_close(index, NoLock);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

void
gql_sieve_empty(GqlSieve *sieve)
{
	if (sieve->words != NULL)
		pfree(sieve->words);
	sieve->words = NULL;
	sieve->searches = 0;
}

bool
gql_sieve_is_filled(const GqlSieve *sieve)
{
	return sieve->words != NULL;
}

/* Whatever contains an object has all of its entries. */
static const Datum *
entries_of(Datum object, int32 *count)
{
	return (const Datum *) DatumGetPointer(
		DirectFunctionCall2(gin_extract_jsonb_path, object, PointerGetDatum(count)));
}

void
gql_sift_properties(const GqlSieve *sieve, const Jsonb *object, bool *passed)
{
	int32 count;
	const Datum *entries = entries_of(PointerGetDatum(object), &count);
	uint64 first = count > 0 ? hash_of_entry(entries[0]) : 0;

	for (int i = 0; i < sieve->count; i++)
	{
		bool all = count == 0 || may_have(&sieve->filters[i], first);

		for (int k = 1; all && k < count; k++)
			all = may_have(&sieve->filters[i], hash_of_entry(entries[k]));
		passed[i] |= all;
	}
}

void
gql_sift_edges(const GqlSieve *sieve, const char *type, int length, const int64 *source, const int64 *target,
			   bool *passed)
{
	uint64 hash = hash_of_edge(hash_bytes((const unsigned char *) type, length), source, target);

	for (int i = 0; i < sieve->count; i++)
		passed[i] |= may_have(&sieve->filters[i], hash);
}

void
gql_sieve_add_properties(GqlSieve *sieve, int partition, Datum properties)
{
	int32 count;
	const Datum *entries = entries_of(properties, &count);

	for (int i = 0; i < count; i++)
		add(&sieve->filters[partition], hash_of_entry(entries[i]));
	if (sieve->filters[partition].room < 0)
		gql_sieve_empty(sieve);
}

void
gql_sieve_add_edge(GqlSieve *sieve, int partition, const text *type, int64 source, int64 target)
{
	add_edge(&sieve->filters[partition], type, source, target);
	if (sieve->filters[partition].room < 0)
		gql_sieve_empty(sieve);
}
