/*
 * sieve.h
 *	  Tells which partitions may have a key, so that the others need not be searched.
 *
 * A sieve is filled from one index of each partition: either GQL_BY_PROPERTIES or GQL_BY_SOURCE.  It then
 * covers every row that had its entries by that time, and so all that an earlier snapshot sees.  It heeds no
 * policy and takes no predicate lock.
 */
#ifndef GQL_READ_SIEVE_H
#define GQL_READ_SIEVE_H

#include "nodes/pg_list.h"
#include "utils/jsonb.h"

/* With fewer, too few searches are in vain. */
#define GQL_LEAST_SIFTED 3

typedef struct GqlSieve GqlSieve;

/* It starts empty, and lives in the current memory context.  The caller has locked the indexes' tables. */
extern GqlSieve *gql_sieve_create(List *indexes);

/* Counts one search of all partitions.  True each time that those have cost more than filling it would. */
extern bool gql_sieve_is_due(GqlSieve *sieve);

extern void gql_sieve_fill(GqlSieve *sieve);
extern void gql_sieve_empty(GqlSieve *sieve);
extern bool gql_sieve_is_filled(const GqlSieve *sieve);

/*
 * The rest is for a filled one.  These set passed[i] if partition i may have a row whose properties contain
 * the object, or such an edge.  One end may be NULL, for any.
 */
extern void gql_sift_properties(const GqlSieve *sieve, const Jsonb *object, bool *passed);
extern void gql_sift_edges(const GqlSieve *sieve, const char *type, int length, const int64 *source,
						   const int64 *target, bool *passed);

/* These make it cover a new row, or else empty it. */
extern void gql_sieve_add_properties(GqlSieve *sieve, int partition, Datum properties);
extern void gql_sieve_add_edge(GqlSieve *sieve, int partition, const text *type, int64 source, int64 target);

#endif /* GQL_READ_SIEVE_H */
