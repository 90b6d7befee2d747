/*
 * temporal.h
 *	  Dates, times and durations, as the rest of the extension sees them.
 */
#ifndef GQL_TEMPORAL_H
#define GQL_TEMPORAL_H

#include "value/function.h"

#define gql_is_temporal(value) ((GQL_KIND((value)->kind) & GQL_T_TEMPORAL) != 0)

/* Reads ISO 8601 text.  If it is malformed: a class 22 error if "strict", else NULL. */
extern const GqlValue *gql_temporal_parse(GqlKind kind, const char *text, int length, bool strict);

/*
 * The same for stored text.  NULL also if it depends on the session's zone or today's date; never an error.
 */
extern const GqlValue *gql_temporal_restore(GqlKind kind, const char *text, int length);
extern void gql_temporal_append(StringInfo out, const GqlValue *value);

/* Appends a value that has a time of day as one of some common programs would. */
#define GQL_SPELLINGS 6
extern void gql_temporal_spell(StringInfo out, const GqlValue *value, int spelling);

/* Of two values of one kind.  Total, and 0 only for the same bytes. */
extern int gql_temporal_order(const GqlValue *a, const GqlValue *b);

/* "op" is one of + - * /, and a side is temporal.  NULL if the operator does not take these kinds. */
extern const GqlValue *gql_temporal_arithmetic(char op, const GqlValue *a, const GqlValue *b);
extern const GqlValue *gql_duration_negate(const GqlValue *duration);

/* value.year and the like. */
extern const GqlValue *gql_temporal_field(const GqlValue *value, const char *name, int length);

/* CAST of a string or a temporal value to a temporal kind. */
extern const GqlValue *gql_temporal_cast(const GqlValue *value, GqlKind kind);

/* From and to date, time, timetz, timestamp, timestamptz and interval.  NULL or false if it does not fit. */
extern const GqlValue *gql_temporal_from_sql(Datum datum, Oid type);
extern bool gql_temporal_to_sql(const GqlValue *value, Oid type, Datum *datum);

extern const GqlFunction gql_temporal_functions[];

#endif /* GQL_TEMPORAL_H */
