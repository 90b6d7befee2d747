/*
 * definition.h
 *	  CREATE PROPERTY GRAPH over existing tables: as it is written, and as it is stored.
 */
#ifndef GQL_DEFINITION_H
#define GQL_DEFINITION_H

#include "nodes/parsenodes.h"

#include "value/value.h"

/* Names of tables and columns are folded as SQL folds them.  Locations are byte offsets. */
typedef struct GqlSqlName
{
	char *text;
	int location;
} GqlSqlName;

typedef struct GqlPropertyClause
{
	char *name;
	char *expression; /* SQL's */
	int location;
} GqlPropertyClause;

typedef struct GqlLabelClause
{
	char *name; /* NULL for the default */
	int location;
	bool all_columns;
	List *except;     /* GqlSqlName */
	List *properties; /* GqlPropertyClause */
} GqlLabelClause;

typedef struct GqlEndClause
{
	GqlSqlName vertices;
	List *columns; /* GqlSqlName; this and the next may be left out */
	List *referred;
} GqlEndClause;

typedef struct GqlTableClause
{
	GqlKind kind;
	RangeVar *relation;
	GqlSqlName name;
	List *key; /* GqlSqlName */
	GqlEndClause ends[2];
	List *labels; /* GqlLabelClause; at least one */
} GqlTableClause;

typedef struct GqlDefinition
{
	const char *text;
	List *tables;                                    /* GqlTableClause: the vertices first */
	int (*position)(const char *text, int location); /* for ereport() */
} GqlDefinition;

/* An element table with its names looked up. */
typedef struct GqlResolvedEnd
{
	struct GqlResolvedTable *vertices;
	List *columns;  /* the numbers of the edge's attributes */
	List *referred; /* and of the vertex's */
	bool is_joined; /* those are not its key, or have other types */
} GqlResolvedEnd;

typedef struct GqlResolvedProperty
{
	char *name;
	Node *raw;
	Node *analysed;
} GqlResolvedProperty;

typedef struct GqlResolvedTable
{
	const GqlTableClause *clause;
	int number; /* among those of its kind */
	Oid relid;
	List *key; /* the numbers of attributes */
	GqlResolvedEnd ends[2];
	List *labels;     /* char * */
	List *properties; /* GqlResolvedProperty */
} GqlResolvedTable;

/* resolve.c.  Locks the tables.  Whatever is wrong with a definition is an error here. */
extern List *gql_resolve_definition(const GqlDefinition *definition);

/* Whether the values of an edge's column can stand for those of a key as they are. */
extern bool gql_key_types_agree(Oid a, Oid b);
extern bool gql_is_integer_type(Oid type);

/* store.c */
extern void gql_declare_graph(const char *name, const GqlDefinition *definition, bool or_replace,
							  bool if_not_exists);
extern void gql_drop_mapping_views(Oid schema, const char *name); /* leaves the schema */

#endif /* GQL_DEFINITION_H */
