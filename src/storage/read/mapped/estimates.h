/*
 * estimates.h
 *	  The estimates of statistics.h for mapped tables, from PostgreSQL's own statistics.
 */
#ifndef GQL_ESTIMATES_H
#define GQL_ESTIMATES_H

#include "catalog/mapping/mapping.h"
#include "storage/read/statistics.h"

extern double gql_mapped_rows(const GqlMappedTable *table);
extern double gql_mapped_vertices(const GqlMapping *mapping, const GqlValue *test);

/* Of the edges whose "from" (end 0) or "to" (end 1) passes a test, which may be NULL. */
extern GqlEdgeEstimate gql_mapped_edges(const GqlMapping *mapping, const GqlEdgeFilter *filter, int end,
										const GqlValue *test);
extern double gql_mapped_distinct(const GqlMapping *mapping, GqlKind kind, const char *label,
								  const char *key);

#endif /* GQL_ESTIMATES_H */
