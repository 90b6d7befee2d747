/*
 * column.h
 *	  The columns of users' tables as properties.
 *
 * They convert as convert.h's exact converter has it.  But an infinite date or timestamp is the first or the
 * last one that the language has, so that it compares as it does in SQL.
 */
#ifndef GQL_VALUE_COLUMN_H
#define GQL_VALUE_COLUMN_H

#include "value/convert.h"

/* The types are no domains, except for gql_to_column(). */
extern GqlKinds gql_kinds_of_column(Oid type);
extern const GqlValue *gql_from_column(GqlConverter *converter, Datum datum);
extern Datum gql_to_column(GqlConverter *converter, const GqlValue *value, const char *what, bool *isnull);

/* A text that no setting changes, and the way back. */
extern char *gql_column_text(GqlConverter *converter, Datum datum);
extern bool gql_column_of_text(GqlConverter *converter, const char *text, Datum *datum);

/* How a column's own operators agree with the language's. */
extern bool gql_column_finds_equal(Oid type);                   /* its = holds wherever ours does */
extern bool gql_column_equals_exactly(Oid type, Oid collation); /* and nowhere else */
extern bool gql_column_keeps_order(Oid type, Oid collation);

/* The datum that reads as equal to a value.  False if there is none. */
extern bool gql_column_equal_to(GqlConverter *converter, const GqlValue *value, Datum *datum);

#endif /* GQL_VALUE_COLUMN_H */
