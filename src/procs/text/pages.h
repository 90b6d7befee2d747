/*
 * pages.h
 *	  Reads the texts of a corpus straight from heap pages, under the active snapshot.
 */
#ifndef GQL_TEXT_PAGES_H
#define GQL_TEXT_PAGES_H

#include "storage/block.h"
#include "storage/off.h"

#include "procs/text/text.h"

typedef struct GqlTextPages GqlTextPages;

/* For one of gql_reader_parts().  Takes a predicate lock on it. */
extern GqlTextPages *gql_text_pages_open(const GqlCorpus *corpus, const GqlPart *part);
extern void gql_text_pages_close(GqlTextPages *pages);

/* Visits the texts at the offsets that an index gave, or all on the page if "offsets" is NULL. */
extern void gql_text_pages_visit(GqlTextPages *pages, BlockNumber block, const OffsetNumber *offsets,
								 int count, GqlTextVisitor visit, void *context);

/* Exact, yet reads only the pages that may have changed since this backend last asked. */
extern GqlTextTotals gql_text_pages_totals(GqlTextPages *pages);

/* After gql_text_pages_totals(): true if each offset that an index gave is known to hold a visible row. */
extern bool gql_text_rows_are_visible(const GqlTextPages *pages, BlockNumber block,
									  const OffsetNumber *offsets, int count);

#endif /* GQL_TEXT_PAGES_H */
