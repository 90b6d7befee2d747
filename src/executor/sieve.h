/*
 * sieve.h
 *	  A plan node like Append, which spares partitions the look-ups for values that they do not have.
 *
 * Each child finds rows whose properties contain one of the objects in the jsonb[] that is the one item of
 * "custom_exprs".  "custom_private" has the OID of each child's GIN index.
 */
#ifndef GQL_SIEVE_H
#define GQL_SIEVE_H

#include "nodes/extensible.h"

extern const CustomScanMethods gql_sieve_methods;

#endif /* GQL_SIEVE_H */
