/*
 * element.h
 *	  Reading what a vertex, an edge or a path refers to.
 *
 * "owner" is the memory context whose reader serves: es_query_cxt in an operator, fn_mcxt in a function.
 */
#ifndef GQL_ELEMENT_H
#define GQL_ELEMENT_H

#include "storage/read/reader.h"

/* As gql_fetch(), but an element that is missing, or whose parts went with its deletion, is class 22. */
extern const GqlElement *gql_fetch_required(GqlReader *reader, GqlKind kind, int64 id, int parts);
extern const GqlElement *gql_dereference(MemoryContext owner, const GqlValue *element, int parts);

/* Whether an element passes a label test.  A deleted vertex passes none. */
extern bool gql_element_passes(GqlReader *reader, GqlKind kind, int64 id, const GqlValue *test);

/* The properties of an element, or a map itself. */
extern const GqlValue *gql_properties_of(MemoryContext owner, const GqlValue *subject);

/* subject.key, for a subject of any kind. */
extern const GqlValue *gql_field(MemoryContext owner, const GqlValue *subject, const char *key, int length);

/* A path's vertices or its edges as a list, or their ids. */
extern const GqlValue *gql_path_part(const GqlValue *path, GqlKind kind, bool ids);

/* The GqlElementExpander of results, whose context is an owner.  It shows a deleted element as bare. */
extern const GqlValue *gql_expand_element(const GqlValue *reference, void *owner);

#endif /* GQL_ELEMENT_H */
