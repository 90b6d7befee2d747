/*
 * gin_entries.c
 *	  Looks for hashes of properties in the tree of a GIN index's entries.
 *
 * A number may be stored as a decimal in several spellings, and nearly always is not.  To see that an entry
 * is missing takes a small part of the time of a search for it.  No page of this tree is ever deleted and
 * entries only move to the right, so one page is locked at a time.
 */
#include "postgres.h"

#include "access/gin_private.h"
#include "access/xact.h"
#include "miscadmin.h"

#include "settings.h"
#include "storage/read/btree.h"
#include "storage/read/buffer.h"
#include "storage/read/gin_entries.h"

/* Hashes are spread evenly, so a few guesses by proportion nearly always do.  After those, we halve. */
#define GUESSES 6

/* As far as key_of() reads. */
#define KEY_BYTES 24

#define BELOW_ALL ((int64) PG_INT32_MIN - 1)
#define ABOVE_ALL ((int64) PG_INT32_MAX + 1)

typedef struct Descent
{
	int32 key;
	BlockNumber block; /* to go on with; InvalidBlockNumber at the end */
	int64 below;       /* the nearest keys that have been met: a lesser one */
	int64 above;       /* and one that is not */
	int low;           /* these two: the offsets in its page between those keys, the second excluded */
	int high;
} Descent;

static Buffer
lock_page(Relation index, BlockNumber block)
{
	Buffer buffer = gql_read_buffer(index, block);

	LockBuffer(buffer, GIN_SHARE);
	return buffer;
}

static bool
has_pending_list(Relation index)
{
	Buffer buffer = lock_page(index, GIN_METAPAGE_BLKNO);
	bool pending = BlockNumberIsValid(GinPageGetMeta(BufferGetPage(buffer))->head);

	UnlockReleaseBuffer(buffer);
	return pending;
}

/*
 * "properties" is the last column.  Where there are several, a tuple starts with the number of its own.  One
 * for a row without keys has a null, and sorts last.
 */
static inline int64
key_of(const IndexTupleData *tuple, int columns)
{
	const char *data = (const char *) tuple + IndexInfoFindDataOffset(tuple->t_info);

	if (columns > 1 && *(const int16 *) data < columns)
		return BELOW_ALL;
	return IndexTupleHasNulls(tuple) ? ABOVE_ALL : ((const int32 *) data)[columns > 1];
}

static inline int
likely_offset(const Descent *descent)
{
	return descent->low + (int) ((descent->key - descent->below) * (descent->high - descent->low) /
								 (descent->above - descent->below + 1));
}

static inline void
narrow(Descent *descent, int offset, int64 key)
{
	if (key < descent->key)
	{
		descent->low = offset + 1;
		descent->below = key;
	}
	else
	{
		descent->high = offset;
		descent->above = key;
	}
}

/* Returns whether this is the leaf, and has the key. */
static bool
step(Descent *descent, Page page, int columns)
{
	int last = (int) PageGetMaxOffsetNumber(page);

	/* A downlink has the greatest key below it, but the last of a level has no bound. */
	descent->low = FirstOffsetNumber;
	descent->high = GinPageRightMost(page) && !GinPageIsLeaf(page) ? last : last + 1;
	for (int tries = 0; descent->low < descent->high; tries++)
	{
		int offset = tries < GUESSES ? likely_offset(descent) : (descent->low + descent->high) / 2;

		narrow(descent, offset, key_of(gql_page_tuple(page, offset), columns));
	}
	if (descent->low > last)
		descent->block = GinPageGetOpaque(page)->rightlink;
	else
		descent->block =
			GinPageIsLeaf(page) ? InvalidBlockNumber : GinGetDownlink(gql_page_tuple(page, descent->low));
	return descent->low <= last && GinPageIsLeaf(page) && descent->above == descent->key;
}

/*
 * A step mostly waits for memory, so the next ones are first tried side by side, where the waits overlap.
 * The pages are not pinned and may hold anything.  All that remains of this is in the processor's cache.
 */
static void
rehearse(Relation index, const Descent *descents)
{
	Descent trials[GQL_DECIMAL_SPELLINGS];
	const char *pages[GQL_DECIMAL_SPELLINGS];
	int count = 0;

	for (int i = 0; i < GQL_DECIMAL_SPELLINGS; i++)
	{
		if (!BlockNumberIsValid(descents[i].block) ||
			(pages[count] = gql_guess_page(index, descents[i].block)) == NULL)
			continue;
		gql_prefetch_line(pages[count]);
		gql_prefetch_line(pages[count] + BLCKSZ - 1);
		trials[count++] = descents[i];
	}
	for (int i = 0; i < count; i++)
	{
		trials[i].low = FirstOffsetNumber;
		trials[i].high = 1 + (int) (PageGetMaxOffsetNumber((Page) pages[i]) % MaxIndexTuplesPerPage);
		gql_prefetch_line(PageGetItemId((Page) pages[i], likely_offset(&trials[i])));
	}
	for (int tries = 0; tries < GUESSES; tries++)
	{
		const char *items[GQL_DECIMAL_SPELLINGS];
		int offsets[GQL_DECIMAL_SPELLINGS];

		for (int i = 0; i < count; i++)
		{
			offsets[i] = likely_offset(&trials[i]);
			items[i] = gql_guess_item(pages[i], offsets[i]);
			gql_prefetch_line(items[i]);
		}
		for (int i = 0; i < count; i++)
		{
			if (trials[i].low < trials[i].high && items[i] - pages[i] <= BLCKSZ - KEY_BYTES &&
				PointerIsAligned(items[i], int32))
				narrow(
					&trials[i], offsets[i],
					key_of((const IndexTupleData *) items[i], IndexRelationGetNumberOfKeyAttributes(index)));
		}
	}
}

/* Takes each descent one page further, and visits a page once for all that are there.  False at the end. */
static bool
step_all(Relation index, Descent *descents, bool *found)
{
	bool stepped[GQL_DECIMAL_SPELLINGS] = {0};
	bool more = false;

	for (int first = 0; first < GQL_DECIMAL_SPELLINGS; first++)
	{
		BlockNumber block = descents[first].block;
		Buffer buffer;

		if (stepped[first] || !BlockNumberIsValid(block))
			continue;
		buffer = lock_page(index, block);
		for (int i = first; i < GQL_DECIMAL_SPELLINGS; i++)
		{
			if (stepped[i] || descents[i].block != block)
				continue;
			found[i] =
				step(&descents[i], BufferGetPage(buffer), IndexRelationGetNumberOfKeyAttributes(index));
			stepped[i] = true;
			more |= BlockNumberIsValid(descents[i].block);
		}
		UnlockReleaseBuffer(buffer);
	}
	return more;
}

/* An entry leaves the pending list only once it is in the tree. */
static void
find_entries(Relation index, const uint32 *entries, bool *found)
{
	bool pending = has_pending_list(index);
	Descent descents[GQL_DECIMAL_SPELLINGS];

	for (int i = 0; i < GQL_DECIMAL_SPELLINGS; i++)
	{
		found[i] = pending;
		descents[i] = (Descent){(int32) entries[i], GIN_ROOT_BLKNO, BELOW_ALL, ABOVE_ALL};
	}
	while (!pending && step_all(index, descents, found))
	{
		CHECK_FOR_INTERRUPTS();
		rehearse(index, descents);
	}
}

/* SERIALIZABLE needs the locks that each search takes. */
GqlEntryTest
gql_gin_entry_test(Relation index)
{
	return (GqlEntryTest){gql_enable_direct_access && !IsolationIsSerializable() ? find_entries : NULL,
						  index};
}

/*
 * gql.probes(key, value, is_list, is_spelling).  The planner adds a fifth argument, the index that is about
 * to be searched.  SQL cannot, which keeps it from asking about rows that it may not see.
 */
PG_FUNCTION_INFO_V1(gql_sql_probes);
Datum
gql_sql_probes(PG_FUNCTION_ARGS)
{
	Relation index = PG_NARGS() > 4 ? index_open(PG_GETARG_OID(4), AccessShareLock) : NULL;
	Datum probes = gql_probes(PG_GETARG_TEXT_PP(0), PG_GETARG_GQL(1), PG_GETARG_BOOL(2), PG_GETARG_BOOL(3),
							  index != NULL ? gql_gin_entry_test(index) : GQL_ANY_ENTRY);

	if (index != NULL)
		index_close(index, NoLock);
	return probes;
}
