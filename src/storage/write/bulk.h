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
 * must be open: those of the role "first" and of all after it.  Until the end, this transaction must not look
 * for the new rows through them.  Each may take "memory", in kB.
 */
extern GqlBulk *gql_bulk_begin(ResultRelInfo *result, const GqlTable *table, EState *estate,
							   GqlIndexRole first, int memory);
extern void gql_bulk_end(GqlBulk *bulk);

/*
 * sql_insert.c.  A statement that gql_may_load() accepts before it is planned can have each of its runs
 * between gql_begin_load() and, unless that gives NULL, gql_bulk_end().
 */
extern bool gql_may_load(Query *query);
extern GqlBulk *gql_begin_load(PlanState *top);

/* Whether code that comes with a table may look for the rows before its own. */
extern bool gql_table_may_look_back(const ResultRelInfo *result);

#endif /* GQL_BULK_H */
