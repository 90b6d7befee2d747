/*
 * catalog_name.h
 *	  Tests names from a query against PostgreSQL's catalogs, without its caches.
 */
#ifndef GQL_CATALOG_NAME_H
#define GQL_CATALOG_NAME_H

/* A name must be shorter than NAMEDATALEN. */
extern bool gql_is_schema_name(const char *name);
extern bool gql_is_function_name(const char *name); /* in any schema */

#endif /* GQL_CATALOG_NAME_H */
