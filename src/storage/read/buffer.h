/*
 * buffer.h
 *	  Pinning pages with few waits for memory.
 */
#ifndef GQL_BUFFER_H
#define GQL_BUFFER_H

#include "storage/bufmgr.h"
#include "storage/itemptr.h"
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

/* The same, but it asks the buffer table if it has no idea. */
extern const char *gql_locate_page(Relation relation, BlockNumber block);

/* The item at an offset in such a page, or somewhere else in it. */
static inline const char *
gql_guess_item(const char *page, int offset)
{
	ItemIdData item = ((const volatile PageHeaderData *) page)->pd_linp[offset - 1];

	return page + item.lp_off % BLCKSZ;
}

/* Brings rows into the processor's cache, so that the waits for them overlap.  Takes up to GQL_BURST. */
#define GQL_BURST 16
extern void gql_prefetch_rows(Relation relation, const ItemPointerData *rows, int count);

/* As ReadBuffer(). */
extern Buffer gql_read_buffer(Relation relation, BlockNumber block);

/* For a block that may not exist: InvalidBuffer unless it is in shared buffers. */
extern Buffer gql_read_cached_buffer(Relation relation, BlockNumber block);

#endif /* GQL_BUFFER_H */
