/*
 * page_scan.h
 *	  The rows of a heap that a snapshot sees, a page at a time.
 *
 * It takes the predicate locks of a sequential or a bitmap scan.  Privileges and policies are the caller's.
 */
#ifndef GQL_PAGE_SCAN_H
#define GQL_PAGE_SCAN_H

#include "access/htup_details.h"
#include "nodes/tidbitmap.h"
#include "utils/relcache.h"
#include "utils/snapshot.h"

typedef struct GqlPageScan GqlPageScan;

/* Their page is pinned, but not locked, until the next call on their scan. */
typedef struct GqlPageRows
{
	int count;
	ptrdiff_t ahead; /* from a row to its place on what may be the next page; good for prefetching only */
	HeapTupleHeader rows[MaxHeapTuplesPerPage];
} GqlPageRows;

/*
 * Lives in the current memory context.  A scan by a bitmap needs one before its first page, and after a
 * restart.
 */
extern GqlPageScan *gql_page_scan(Relation relation, Snapshot snapshot, bool by_bitmap);
extern void gql_page_scan_take_bitmap(GqlPageScan *scan, TIDBitmap *bitmap);
extern bool gql_page_scan_next(GqlPageScan *scan, GqlPageRows *page); /* it may have no rows */
extern void gql_page_scan_restart(GqlPageScan *scan);
extern void gql_page_scan_end(GqlPageScan *scan);

/* Scans that have joined one share give each page once between them.  Each needs a bitmap of its own. */
extern Size gql_page_share_size(const GqlPageScan *scan);
extern void gql_page_share_init(const GqlPageScan *scan, void *share);
extern void gql_page_share_reset(const GqlPageScan *scan, void *share);
extern void gql_page_scan_join(GqlPageScan *scan, void *share);

#endif /* GQL_PAGE_SCAN_H */
