/*
 * writer.h
 *	  Changing a graph's rows as INSERT, UPDATE and DELETE would.
 *
 * Privileges, row-level security, triggers, constraints, defaults, indexes and logical decoding all see the
 * changes.  A table is written either directly, with the executor's routines for single rows, or, where that
 * cannot do all that SQL does, through planned statements.
 *
 * Changes are made between gql_writer_begin() and gql_writer_end(), which triggers see as one statement. Such
 * spans nest as calls do.  The writer reads under the active snapshot, and moves its command id on, so that
 * snapshot must be the caller's own: see PushCopiedSnapshot().  Arguments are copied, and scratch memory is
 * taken from the current context, which a caller that loops should reset.  After an error nothing needs
 *closing.
 */
#ifndef GQL_WRITER_H
#define GQL_WRITER_H

#include "graph/reader.h"

typedef struct GqlWriter GqlWriter;

/* What a span may do.  Privileges are checked, and statement triggers fire, even if it then does nothing. */
#define GQL_INSERT_VERTICES 0x01
#define GQL_UPDATE_VERTICES 0x02
#define GQL_DELETE_VERTICES 0x04
#define GQL_INSERT_EDGES 0x08
#define GQL_UPDATE_EDGES 0x10
#define GQL_DELETE_EDGES 0x20

/* The writer lives in the current memory context.  Opening raises 25006 if the transaction is read-only. */
extern GqlWriter *gql_writer_open(const GqlGraph *graph);
extern void gql_writer_close(GqlWriter *writer);

/* An operation that "operations" leaves out joins the span when it is first used. */
extern void gql_writer_begin(GqlWriter *writer, int operations);
extern void gql_writer_end(GqlWriter *writer); /* includes gql_writer_sync() */

/* Stores the rows that wait in the buffers, and lets the active snapshot see all changes so far. */
extern void gql_writer_sync(GqlWriter *writer);

/*
 * These return the new id, or GQL_NO_ID if a trigger skipped the row.  They are also the bulk path: rows wait
 * in a buffer, and are stored many at a time.  An end that does not exist is a class 23 error.
 */
#define GQL_NO_ID PG_INT64_MIN

extern int64 gql_insert_vertex(GqlWriter *writer, Datum labels, GqlStored stored);
extern int64 gql_insert_edge(GqlWriter *writer, Datum type, int64 source, int64 target, bool directed,
							 GqlStored stored);

/*
 * Locks an element against changes by others, and returns its newest version, whole, in the current memory
 * context; NULL if it is gone, or a policy forbids updating it.  "newer" tells whether another transaction
 * has changed it since the active snapshot, which is 40001 above READ COMMITTED.
 */
extern const GqlElement *gql_lock_element(GqlWriter *writer, GqlKind kind, int64 id, bool *newer);

/* Rewrites a locked element.  "labels" or "stored" may be 0 or NULL, to keep what it has. */
extern bool gql_update_element(GqlWriter *writer, GqlKind kind, const GqlElement *locked, Datum labels,
							   const GqlStored *stored);

/*
 * False if there was nothing to delete.  That a deleted vertex has no edges is checked when the span ends;
 * with "detach" they are deleted first, and counted in "edges_deleted".
 */
extern bool gql_delete_edge(GqlWriter *writer, int64 id);
extern bool gql_delete_vertex(GqlWriter *writer, int64 id, bool detach, int64 *edges_deleted);

/* labels.c: the column "labels" holds a set. */
extern Datum gql_labels_from_list(const GqlValue *strings);
extern const GqlValue *gql_labels_to_list(Datum labels);

#endif /* GQL_WRITER_H */
