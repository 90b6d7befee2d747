/*
 * vector_index.h
 *	  Vector indexes, which are pgvector's.
 *
 * One is an HNSW index for cosine distance on gql.direction_stored(properties, vectors, 'key', dimensions),
 * cast to pgvector's type.  It has the same predicate as a B-tree.
 */
#ifndef GQL_VECTOR_INDEX_H
#define GQL_VECTOR_INDEX_H

#include "access/htup.h"
#include "nodes/nodes.h"

#include "catalog/graph.h"

/* The schema of pgvector's objects.  If the database lacks them, the error says what to install. */
extern char *gql_pgvector_schema(void);
extern const char *gql_pgvector_type(int dimensions);

/* The part of CREATE INDEX between the table and the predicate. */
extern char *gql_vector_index_clause(const GqlIndex *index);

/*
 * If a row of pg_index with these expressions is for cosine distance on one cast, what is cast.  Else NULL.
 */
extern Node *gql_indexed_vector(HeapTuple index, List *expressions);

#endif /* GQL_VECTOR_INDEX_H */
