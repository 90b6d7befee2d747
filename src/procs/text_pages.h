/*
 * text_pages.h
 *	  Reads the texts of a corpus straight from heap pages, under the active snapshot.
 */
#ifndef GQL_TEXT_PAGES_H
#define GQL_TEXT_PAGES_H

#include "storage/block.h"
#include "storage/off.h"

#include "procs/text.h"

typedef struct GqlTextPages GqlTextPages;

/* The caller has checked privileges.  Takes a predicate lock on the table. */
extern GqlTextPages *gql_text_pages_open(const GqlCorpus *corpus);
extern void gql_text_pages_close(GqlTextPages *pages);

/* Visits the texts at the offsets that an index gave, or all on the page if "offsets" is NULL. */
extern void gql_text_pages_visit(GqlTextPages *pages, BlockNumber block, const OffsetNumber *offsets,
								 int count, GqlTextVisitor visit, void *context);

/* Exact, yet reads only the pages that may have changed since this backend last asked. */
extern GqlTextTotals gql_text_pages_totals(GqlTextPages *pages);

/*
 * Whether the page has been all-visible ever since gql_text_pages_totals().  Then each entry for it that an
 * index gave in the meantime stands for one visible row.
 */
extern bool gql_text_page_stayed_visible(GqlTextPages *pages, BlockNumber block);

#endif /* GQL_TEXT_PAGES_H */
