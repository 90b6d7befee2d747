/*
 * tally.h
 *	  A sum for each of many ids that lie close together.
 */
#ifndef GQL_TALLY_H
#define GQL_TALLY_H

#include "storage/read/reader.h"

#define GQL_TALLY_BITS 10
#define GQL_TALLY_BLOCK (1 << GQL_TALLY_BITS)

/* Stands for this sum and all larger ones. */
#define GQL_TALLY_FULL PG_UINT32_MAX

typedef struct GqlTally
{
	GqlReader *reader;
	MemoryContext context;
	Size size;
	Size limit;
	int64 first; /* the number of the first block, which is its ids without their low bits */
	uint64 count;
	uint32 **blocks; /* NULL for one whose sums are all 0 */
} GqlTally;

/* It takes at most "limit" bytes of the reader's room, and lives in that reader's memory. */
extern GqlTally *gql_tally(GqlReader *reader, Size limit);
extern void gql_free_tally(GqlTally *tally);

/* NULL if there is no room for it. */
extern uint32 *gql_tally_add_block(GqlTally *tally, int64 id);

/* Gives the ids with a sum in the next block from *position on, which starts at 0.  Returns 0 at the end. */
extern int gql_tally_next_ids(const GqlTally *tally, uint64 *position, int64 ids[GQL_TALLY_BLOCK]);

/* NULL may stand for a sum of 0. */
static inline uint32 *
gql_tally_cell(const GqlTally *tally, int64 id)
{
	uint64 number = (uint64) ((id >> GQL_TALLY_BITS) - tally->first);
	uint32 *block = number < tally->count ? tally->blocks[number] : NULL;

	return block != NULL ? &block[id & (GQL_TALLY_BLOCK - 1)] : NULL;
}

/* False if there is no room.  The amount is not negative. */
static inline bool
gql_tally_add(GqlTally *tally, int64 id, int64 amount)
{
	uint32 *cell = gql_tally_cell(tally, id);

	if (unlikely(cell == NULL) && (cell = gql_tally_add_block(tally, id)) == NULL)
		return false;
	*cell = (uint32) Min((uint64) amount + *cell, GQL_TALLY_FULL);
	return true;
}

#endif /* GQL_TALLY_H */
