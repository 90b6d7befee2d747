/*
 * buffer.c
 *	  Remembers in which shared buffers pages were found.
 *
 * A probe of a large graph mostly waits for memory: for the buffer table's bucket, then its entry, then the
 * buffer's descriptor, then the page.  A hint spares the first two, and lets the others be fetched together.
 * The buffer manager checks a hint before it pins, so a wrong one does no harm and none is ever invalidated.
 */
#include "postgres.h"

#include "pgstat.h"
#include "storage/buf_internals.h"
#include "utils/rel.h"

#include "compat.h"
#include "storage/read/buffer.h"

#define HINTS 65536

/* A pin through a hint does not count as a use, so some go the usual way lest busy pages be evicted. */
#define USUAL_WAY_EVERY 13

static Buffer hints[HINTS];
static uint32 reads;

/* A relation's blocks have consecutive hints, so that those in use take little of the processor's cache. */
static inline Buffer *
hint_for(Relation relation, BlockNumber block)
{
	return &hints[((RelationGetRelid(relation) * 0x9E3779B1U >> 16) + block) % HINTS];
}

const char *
gql_guess_page(Relation relation, BlockNumber block)
{
	Buffer hint = *hint_for(relation, block);

	if (!BufferIsValid(hint))
		return NULL;
	gql_prefetch_line(GetBufferDescriptor(hint - 1));
	return BufferGetBlock(hint);
}

void
gql_note_page(Relation relation, BlockNumber block, Buffer buffer)
{
	if (!BufferIsLocal(buffer))
		*hint_for(relation, block) = buffer;
}

Buffer
gql_read_buffer(Relation relation, BlockNumber block)
{
	Buffer *hint = hint_for(relation, block);
	Buffer buffer = *hint;

	if (RelationUsesLocalBuffers(relation))
		return ReadBuffer(relation, block);
	if (BufferIsValid(buffer) && ++reads % USUAL_WAY_EVERY != 0 &&
		gql_read_recent_buffer(relation, MAIN_FORKNUM, block, buffer))
	{
		pgstat_count_buffer_read(relation);
		pgstat_count_buffer_hit(relation);
		return buffer;
	}
	*hint = ReadBuffer(relation, block);
	return *hint;
}
