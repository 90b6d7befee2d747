/*
 * graph.h
 *	  A graph's schema and tables.
 *
 *	vertex (id bigint PRIMARY KEY, labels text[] COLLATE "C", properties jsonb, vectors bytea)
 *		B-tree (labels, id); GIN (labels, properties jsonb_path_ops)
 *	edge (id bigint PRIMARY KEY, type text COLLATE "C", source bigint, target bigint, directed boolean,
 *		  properties jsonb, vectors bytea)
 *		B-trees (source, type, target) INCLUDE (id, directed), its mirror image from target, and (type);
 *		GIN (properties jsonb_path_ops) WHERE properties <> '{}'; foreign keys from source and target
 *
 * All of this is plain PostgreSQL: a graph depends on the extension only through the indexes that users
 * declare.  Columns are found by name and indexes by shape, since users may add, drop and rename.
 */
#ifndef GQL_GRAPH_H
#define GQL_GRAPH_H

#include "access/attnum.h"
#include "storage/lockdefs.h"

#include "value/value.h"

typedef enum GqlColumn
{
	GQL_COL_ID,
	GQL_COL_PROPERTIES,
	GQL_COL_VECTORS,
	GQL_COL_LABELS, /* vertices only */
	GQL_COL_TYPE,	/* this and the rest: edges only */
	GQL_COL_SOURCE,
	GQL_COL_TARGET,
	GQL_COL_DIRECTED,
	GQL_COLUMNS
} GqlColumn;

typedef struct GqlTable
{
	Oid relid;
	AttrNumber columns[GQL_COLUMNS]; /* InvalidAttrNumber for those of the other table */
	bool local_heap;				 /* an ordinary heap table without children */
	Oid id_index;					 /* an index is InvalidOid if it is missing or not valid */
	Oid property_index;				 /* the GIN index */
} GqlTable;

typedef struct GqlGraph
{
	Oid schema;
	NameData name;
	GqlTable vertex;
	GqlTable edge;
	Oid label_index;
	Oid type_index;
	Oid source_index;
	Oid target_index;
} GqlGraph;

#define gql_graph_table(graph, kind) ((kind) == GQL_VERTEX ? &(graph)->vertex : &(graph)->edge)

/*
 * catalog.c.  These lock both tables in AccessShareLock until the transaction ends, and return a palloc'd
 * copy of a cached description.  A missing graph is 3F000, or NULL if "missing_ok".
 */
extern GqlGraph *gql_graph_by_name(const char *name, bool missing_ok);
extern GqlGraph *gql_graph_by_oid(Oid schema);

/* As gql_graph_by_name(), but creates the default graph if that is the one missing. */
extern GqlGraph *gql_graph_for_write(const char *name);

/* A B-tree that CREATE INDEX or CREATE CONSTRAINT made. */
typedef struct GqlIndex
{
	Oid relid;
	char *name;
	GqlKind kind; /* GQL_VERTEX or GQL_EDGE */
	char *label;  /* or edge type */
	List *keys;	  /* char * */
	bool unique;
} GqlIndex;

/*
 * index.c.  Such an index has a column gql.property(properties, vectors, 'key') for each key, and the
 * predicate gql.has_label(labels, 'Label') or type = 'TYPE'.
 */
extern List *gql_graph_indexes(const GqlGraph *graph);

#endif /* GQL_GRAPH_H */
