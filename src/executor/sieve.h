/*
 * sieve.h
 *	  A plan node that spares a partition the look-ups for values that it does not have.
 *
 * Its one child finds the rows whose property equals the one item of "custom_exprs".  "custom_private" has
 * the partition's OID and the property's key, as constants.
 */
#ifndef GQL_SIEVE_H
#define GQL_SIEVE_H

#include "nodes/extensible.h"

extern const CustomScanMethods gql_sieve_methods;

#endif /* GQL_SIEVE_H */
