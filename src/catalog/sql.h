/*
 * sql.h
 *	  Query trees over tables that are given by OID.
 *
 * A schema can be renamed at any moment, without a lock, so a name says nothing about which table a running
 * statement meant.  Our SQL therefore calls tables by fixed names, which stand for the OIDs that come with
 * it.
 */
#ifndef GQL_SQL_H
#define GQL_SQL_H

#include "nodes/parsenodes.h"
#include "parser/parse_node.h"

#include "catalog/graph.h"

typedef struct GqlNamedTable
{
	const char *name;
	Oid relid;
	bool only;             /* without its children */
	const GqlTable *table; /* if it is an element table */
} GqlNamedTable;

/* These add to a list of GqlNamedTable.  The caller has locked the tables. */
extern List *gql_name_relation(List *tables, const char *name, Oid relid, bool only);
extern List *gql_name_table(List *tables, const char *name, const GqlTable *table);
extern List *gql_name_graph(const GqlGraph *graph); /* by gql_table_name() */

/* Analyses a raw SELECT.  It is not yet rewritten. */
extern Query *gql_analyze_select(ParseState *pstate, Node *select, List *tables);

/* The same from text, with only pg_catalog on the search path.  "stores" may be NULL. */
extern Query *gql_select(const char *sql, List *tables, const Oid *types, int count,
						 QueryEnvironment *stores);

/*
 * These turn a SELECT from one table into an INSERT or UPDATE of the columns that its results are named
 * after, into a DELETE, or into one that locks its rows.
 */
extern Query *gql_as_command(Query *select, CmdType command);
extern Query *gql_as_lock(Query *select, LockClauseStrength strength);

/* Makes a query depend on a table that it does not scan, and need the privilege to select these columns. */
extern RangeTblEntry *gql_add_unscanned_table(Query *query, const GqlTable *table, const char *alias,
											  int columns);

/* The names of some columns, with commas between. */
extern char *gql_column_list(int columns);

#endif /* GQL_SQL_H */
