/*
 * heap.h
 *	  Reading the rows that index entries point to.
 */
#ifndef GQL_HEAP_H
#define GQL_HEAP_H

#include "access/htup_details.h"
#include "storage/bufpage.h"
#include "utils/relcache.h"
#include "utils/snapshot.h"

#include "catalog/policy.h"
#include "storage/read/buffer.h"

/* An open table, and at most one page of it, which is locked unless gql_heap_unlock() says otherwise. */
typedef struct GqlHeap
{
	const GqlPart *part;
	GqlPolicy *policy; /* or NULL */
	Relation relation;
	Snapshot snapshot;
	bool standard; /* the columns are where CREATE GRAPH put them */
	bool serializable;
	Buffer map; /* a page of the visibility map */
	Buffer buffer;
	bool locked;
	BlockNumber block;
	Page page;
	OffsetNumber last;
	bool all_visible;
	TransactionId visible_xmin; /* a committed transaction that the snapshot sees */
	HeapTupleData tuple;        /* the row found last */
} GqlHeap;

extern void gql_heap_open(GqlHeap *heap, const GqlPart *part, GqlPolicy *policy, Snapshot snapshot);
extern void gql_heap_close(GqlHeap *heap);

/* Starts to bring what a row will need into the processor's cache. */
extern void gql_heap_prefetch(Relation relation, ItemPointer row);

/* From a row of the current page to its place on another, for prefetching; 0 if there is no telling. */
extern ptrdiff_t gql_heap_distance(Relation relation, Page page, BlockNumber other);
extern void gql_heap_release(GqlHeap *heap);

/* The rows that were found stay where they are.  The page must be released before another is looked for. */
extern void gql_heap_unlock(GqlHeap *heap);

/*
 * Whether the visibility map vouches for a page, which under a policy it cannot.  The leaf that points to it
 * must still be pinned.
 */
extern bool gql_heap_is_visible(GqlHeap *heap, BlockNumber block);

/* Finds the version that the running transaction deleted, by the command "since" or a later one. */
extern bool gql_heap_find_deleted(GqlHeap *heap, ItemPointer row, CommandId since);

/* The columns of the row found last, by GqlColumn; null vectors are 0.  False if another column is null. */
extern bool gql_heap_columns(GqlHeap *heap, Datum *columns);

/*
 * Whether the policy shows that row, given its columns.  They stay valid, but the page is unlocked meanwhile.
 */
extern bool gql_heap_passes(GqlHeap *heap, const Datum *columns);

/* For a row that may not be there.  After true, gql_heap_find() may be asked for it. */
extern bool gql_heap_enter_if_cached(GqlHeap *heap, ItemPointer row);

/* The halves of gql_heap_find(). */
extern void gql_heap_enter(GqlHeap *heap, ItemPointer row);
extern bool gql_heap_search_chain(GqlHeap *heap, ItemPointer row);

/* Finds the visible version among those that an index entry leads to.  Its page stays locked. */
static inline bool
gql_heap_find(GqlHeap *heap, ItemPointer row)
{
	OffsetNumber offset = ItemPointerGetOffsetNumber(row);

	if (ItemPointerGetBlockNumber(row) != heap->block)
		gql_heap_enter(heap, row);
	if (!heap->serializable && offset <= heap->last && ItemIdIsNormal(PageGetItemId(heap->page, offset)))
	{
		const uint16 settled = HEAP_XMIN_COMMITTED | HEAP_XMAX_INVALID;
		ItemId item = PageGetItemId(heap->page, offset);
		HeapTupleHeader header = (HeapTupleHeader) PageGetItem(heap->page, item);

		gql_prefetch_lines(header, Min((int) ItemIdGetLength(item), 4 * GQL_CACHE_LINE) + GQL_CACHE_LINE);
		if (!HeapTupleHeaderIsHeapOnly(header) &&
			(heap->all_visible || ((header->t_infomask & settled) == settled &&
								   HeapTupleHeaderGetRawXmin(header) == heap->visible_xmin)))
		{
			heap->tuple.t_data = header;
			heap->tuple.t_len = ItemIdGetLength(item);
			heap->tuple.t_self = *row;
			return true;
		}
	}
	return gql_heap_search_chain(heap, row);
}

/* The data of the row found last if it has the standard layout and no null in "count" columns; else NULL. */
static inline const char *
gql_heap_standard_data(const GqlHeap *heap, int count)
{
	HeapTupleHeader header = heap->tuple.t_data;
	int mask = (1 << count) - 1;

	if (!heap->standard || HeapTupleHeaderGetNatts(header) < count ||
		((header->t_infomask & HEAP_HASNULL) && (header->t_bits[0] & mask) != mask))
		return NULL;
	return (const char *) header + header->t_hoff;
}

#endif /* GQL_HEAP_H */
