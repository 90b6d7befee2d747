/*
 * postings.h
 *	  Collects entries for a graph's own GIN index, and inserts them by key.
 */
#ifndef GQL_POSTINGS_H
#define GQL_POSTINGS_H

#include "storage/itemptr.h"
#include "utils/relcache.h"

typedef struct GqlPostings GqlPostings;

/* They live in the current memory context.  Whenever they fill "memory", in kB, they go into the index. */
extern GqlPostings *gql_postings_begin(Relation index, int memory);

/* Takes a row's indexed columns.  Leaves garbage in the current memory context. */
extern void gql_postings_add(GqlPostings *postings, ItemPointer row, const Datum *values, const bool *nulls);
extern void gql_postings_end(GqlPostings *postings);

#endif /* GQL_POSTINGS_H */
