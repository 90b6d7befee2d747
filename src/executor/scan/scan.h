/*
 * scan.h
 *	  Graph Scan: a plan node that tests an element table's rows and reads properties a page at a time.
 *
 * "custom_scan_tlist" has columns of the table, and then calls of gql.property() on those with a constant
 * key.  "custom_exprs" has the tests, which run in that order and before the plan's filter.  They may see
 * rows that nobody asks for, so they must not fail because of a row.  A child, if there is one, gives a
 * bitmap of the rows to read.  There is no recheck after a concurrent update, so the table must have no row
 * mark.
 */
#ifndef GQL_EXECUTOR_SCAN_H
#define GQL_EXECUTOR_SCAN_H

#include "nodes/extensible.h"

extern const CustomScanMethods gql_page_scan_methods;

#endif /* GQL_EXECUTOR_SCAN_H */
