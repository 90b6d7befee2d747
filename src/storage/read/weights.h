/*
 * weights.h
 *	  A numeric property of edges, for those who read it from very many.
 */
#ifndef GQL_WEIGHTS_H
#define GQL_WEIGHTS_H

#include "storage/read/reader.h"

typedef struct GqlWeights GqlWeights;

/* Lives in the current memory context. */
extern GqlWeights *gql_weights(GqlReader *reader);

/* Names the property.  To be called again whenever the snapshot may have changed. */
extern void gql_weights_begin(GqlWeights *weights, const GqlValue *key);

/* NaN if it is not at hand, for whatever reason: then the caller must fetch the edge.  May leave garbage. */
extern double gql_cached_weight(GqlWeights *weights, int64 edge);

#endif /* GQL_WEIGHTS_H */
