/*
 * buffer.h
 *	  Pinning pages with few waits for memory.
 */
#ifndef GQL_BUFFER_H
#define GQL_BUFFER_H

#include "storage/bufmgr.h"
#include "utils/relcache.h"

#ifdef __GNUC__
#define gql_prefetch_line(address) __builtin_prefetch(address)
#else
#define gql_prefetch_line(address) ((void) (address))
#endif

#define GQL_CACHE_LINE 64

static inline void
gql_prefetch_lines(const void *start, int size)
{
	for (int offset = 0; offset < size; offset += GQL_CACHE_LINE)
		gql_prefetch_line((const char *) start + offset);
}

/* Where a page probably is, or NULL.  Good for prefetching only: it is not pinned, and may be any page. */
extern const char *gql_guess_page(Relation relation, BlockNumber block);

/* Tells where a page was found by other means. */
extern void gql_note_page(Relation relation, BlockNumber block, Buffer buffer);

/* As ReadBuffer(). */
extern Buffer gql_read_buffer(Relation relation, BlockNumber block);

#endif /* GQL_BUFFER_H */
