/*
 * bulk.h
 *	  Holds back the index entries of a bulk load, to insert them in the index's order.
 */
#ifndef GQL_BULK_H
#define GQL_BULK_H

#include "nodes/execnodes.h"

#include "catalog/table.h"

typedef struct GqlBulk GqlBulk;

/*
 * From now on, the executor passes us the entries that it would insert into the table's own indexes, which
 * must be open.  Until the end, this transaction must not look for the new rows by their properties; nor,
 * with "unread", in any other way.  Each index may take "memory", in kB.
 */
extern GqlBulk *gql_bulk_begin(ResultRelInfo *result, const GqlTable *table, EState *estate, bool unread,
							   int memory);
extern void gql_bulk_end(GqlBulk *bulk);

/*
 * sql_insert.c.  A statement that gql_may_load() accepts before it is planned can have each of its runs
 * between gql_begin_load() and, unless that gives NULL, gql_bulk_end().
 */
extern bool gql_may_load(Query *query);
extern GqlBulk *gql_begin_load(PlanState *top);

#endif /* GQL_BULK_H */
