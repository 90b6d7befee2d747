/*
 * tally.c
 *	  Keeps sums by id in blocks, which a directory finds by the id's high bits.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "storage/read/provider.h"
#include "storage/read/tally.h"

GqlTally *
gql_tally(GqlReader *reader, Size limit)
{
	MemoryContext context = AllocSetContextCreate(reader->context, "gql tally", ALLOCSET_DEFAULT_SIZES);
	GqlTally *tally = MemoryContextAlloc(context, sizeof(GqlTally));

	*tally = (GqlTally){reader, context, .limit = Min(limit, gql_reader_room(reader))};
	return tally;
}

void
gql_free_tally(GqlTally *tally)
{
	tally->reader->reserved -= tally->size;
	MemoryContextDelete(tally->context);
}

/* Zeroed, or NULL. */
static void *
allocate(GqlTally *tally, uint64 count, Size item_size)
{
	if (count > (tally->limit - tally->size) / item_size)
		return NULL;
	tally->size += count * item_size;
	tally->reader->reserved += count * item_size;
	return MemoryContextAllocExtended(tally->context, count * item_size, MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
}

/* Takes in a block's number, with as much again to spare on that side. */
static bool
widen(GqlTally *tally, int64 number)
{
	int64 old_first = tally->count > 0 ? tally->first : number;
	int64 old_end = old_first + (int64) tally->count;
	int64 first = number < old_first ? number - (int64) tally->count : old_first;
	int64 end = number < old_first ? old_end : number + 1 + (int64) tally->count;
	uint32 **blocks = allocate(tally, end - first, sizeof(uint32 *));

	if (blocks == NULL)
		return false;
	if (tally->count > 0)
		memcpy(blocks + (old_first - first), tally->blocks, tally->count * sizeof(uint32 *));
	tally->blocks = blocks;
	tally->first = first;
	tally->count = end - first;
	return true;
}

uint32 *
gql_tally_add_block(GqlTally *tally, int64 id)
{
	int64 number = id >> GQL_TALLY_BITS;

	if ((uint64) (number - tally->first) >= tally->count && !widen(tally, number))
		return NULL;
	tally->blocks[number - tally->first] = allocate(tally, GQL_TALLY_BLOCK, sizeof(uint32));
	return gql_tally_cell(tally, id);
}

int
gql_tally_next_ids(const GqlTally *tally, uint64 *position, int64 ids[GQL_TALLY_BLOCK])
{
	int count = 0;

	for (; count == 0 && *position < tally->count; ++*position)
	{
		const uint32 *block = tally->blocks[*position];

		for (int i = 0; block != NULL && i < GQL_TALLY_BLOCK; i++)
		{
			ids[count] = (tally->first + (int64) *position) * GQL_TALLY_BLOCK + i;
			count += block[i] != 0;
		}
	}
	return count;
}
