/*
 * column.h
 *	  One property of many elements, by id.
 */
#ifndef GQL_COLUMN_H
#define GQL_COLUMN_H

#include "storage/read/reader.h"

typedef struct GqlPropertyColumn GqlPropertyColumn;

/* It lives as long as its reader. */
extern GqlPropertyColumn *gql_property_column(GqlReader *reader, GqlKind kind, const char *key, int length);
extern bool gql_column_is(const GqlPropertyColumn *column, Oid graph, const char *key, int length);

/*
 * Class 22 for an element that is gone.  The value is valid until the next call on any column, or until the
 * current memory context is reset.
 */
extern const GqlValue *gql_column_value(GqlPropertyColumn *column, int64 id);

#endif /* GQL_COLUMN_H */
