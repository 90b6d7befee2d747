/*
 * query.h
 *	  The query provider's statements.
 */
#ifndef GQL_QUERY_H
#define GQL_QUERY_H

#include "storage/read/provider.h"

typedef enum GqlNameTest
{
	GQL_ANY_NAME,
	GQL_AMONG_NAMES, /* of a vertex: it has all of them */
	GQL_NOT_AMONG_NAMES
} GqlNameTest;

/* Look-ups of one row, each of which an index by name answers at once. */
typedef enum GqlSeek
{
	GQL_NO_SEEK,
	GQL_SEEK_VERTEX,    /* the first from "labels" and the one id on, in the order of those two */
	GQL_SEEK_UNDIRECTED /* any such edge that passes the test of names */
} GqlSeek;

/* A SELECT from one table. */
typedef struct GqlTableSelect
{
	GqlReader *reader;
	GqlKind kind;
	int columns;      /* GQL_COLUMN bits */
	GqlColumn key;    /* has one of these ids: "id", "source" or "target" */
	const int64 *ids; /* NULL for all rows */
	int count;
	bool between;           /* the key is from the first of two ids to the second */
	const int64 *other_end; /* or NULL */
	GqlNameTest name_test;
	bool ignore_case;       /* then the names are in lower case */
	List *names;            /* text */
	GqlColumnsHandler take; /* runs in the caller's memory context */
	void *context;
	GqlSeek seek;
	const struct varlena *labels;
} GqlTableSelect;

/* Runs it to its end, as the reader's role. */
extern void gql_run_select(const GqlTableSelect *select, Snapshot snapshot);

/* Runs it for one more batch, and marks the position as finished after the last. */
extern void gql_continue_select(const GqlTableSelect *select, GqlScanPosition *position);

#endif /* GQL_QUERY_H */
