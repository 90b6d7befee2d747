/*
 * changes.h
 *	  Tells the extension's caches when the catalogs change.
 *
 * PostgreSQL has ten slots for callbacks on relations, for itself and all extensions together, and ends the
 * connection that asks for more.  So nothing else here may register one.
 */
#ifndef GQL_CHANGES_H
#define GQL_CHANGES_H

#define GQL_CHANGED_RELATION 0x01
#define GQL_CHANGED_SCHEMA 0x02
#define GQL_CHANGED_FUNCTION 0x04 /* or operator */
#define GQL_CHANGED_TYPE 0x08
#define GQL_CHANGED_ROLE 0x10
#define GQL_CHANGED_ENUM 0x20 /* its labels */

/* "relid" is InvalidOid unless just one relation has changed.  A listener must not read the catalogs. */
typedef void (*GqlListener)(Oid relid);

/* Does nothing for one that listens already. */
extern void gql_listen(int changes, GqlListener listener);

#endif /* GQL_CHANGES_H */
