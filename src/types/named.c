/*
 * named.c
 *	  Creates, drops and finds graph types by name.
 *
 * Like a graph, a graph type is plain PostgreSQL: the schema gql_type_NAME, with a domain whose default is
 * the definition.  So it has an owner, is dumped, outlives the extension, and is read without a privilege.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "parser/ast.h"
#include "types/types.h"

#define SCHEMA_PREFIX "gql_type_"
#define DOMAIN_NAME "definition"
#define MAX_NAME_BYTES (NAMEDATALEN - (int) sizeof(SCHEMA_PREFIX))

static char *
schema_name(const char *name)
{
	if (name[0] == '\0')
		ereport(ERROR, errcode(ERRCODE_INVALID_NAME), errmsg("a graph type's name cannot be empty"));
	if (strlen(name) > MAX_NAME_BYTES)
		ereport(ERROR, errcode(ERRCODE_NAME_TOO_LONG), errmsg("graph type name \"%s\" is too long", name),
				errdetail("A graph type's name has at most %d bytes.", MAX_NAME_BYTES));
	return psprintf(SCHEMA_PREFIX "%s", name);
}

static char *
definition_in(Oid schema)
{
	Oid domain = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(DOMAIN_NAME),
								 ObjectIdGetDatum(schema));
	const Const *value = OidIsValid(domain) ? (const Const *) get_typdefault(domain) : NULL;

	if (value == NULL || !IsA(value, Const) || value->consttype != TEXTOID || value->constisnull)
		return NULL;
	return TextDatumGetCString(value->constvalue);
}

char *
gql_graph_type_definition(const char *name)
{
	return definition_in(gql_graph_schema(schema_name(name)));
}

/* The type's schema, or InvalidOid.  Only the owner gets a lock that would hold up others. */
static Oid
lock_type(const char *name, LOCKMODE mode)
{
	for (;;)
	{
		Oid schema = gql_graph_schema(schema_name(name));

		if (definition_in(schema) == NULL)
			return InvalidOid;
		if (mode != AccessShareLock && !object_ownercheck(NamespaceRelationId, schema, GetUserId()))
			ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
					errmsg("must be owner of graph type \"%s\"", name));
		LockDatabaseObject(NamespaceRelationId, schema, 0, mode);
		if (gql_graph_schema(schema_name(name)) == schema && definition_in(schema) != NULL)
			return schema;
	}
}

static void
report_missing(const char *name)
{
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("graph type \"%s\" does not exist", name),
			gql_errhint_nearest(name, gql_graph_type_names()));
}

GqlGraphType *
gql_graph_type_by_name(const char *name)
{
	char *definition = definition_in(lock_type(name, AccessShareLock));

	if (definition == NULL)
		report_missing(name);
	return gql_parse_graph_type(definition);
}

void
gql_create_graph_type(const char *name, const GqlGraphType *type, bool if_not_exists)
{
	const char *schema = schema_name(name);

	/* Those who create the same name queue here, as for a graph. */
	if (gql_graph_type_definition(name) == NULL)
		LockDatabaseObject(NamespaceRelationId, InvalidOid,
						   (uint16) hash_bytes((const unsigned char *) schema, (int) strlen(schema)),
						   ExclusiveLock);
	if (gql_graph_type_definition(name) == NULL)
		gql_run_ddl(psprintf("CREATE SCHEMA %1$s; CREATE DOMAIN %1$s." DOMAIN_NAME " AS text DEFAULT %2$s",
							 quote_identifier(schema), quote_literal_cstr(type->definition)));
	else if (!if_not_exists)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT), errmsg("graph type \"%s\" already exists", name));
}

void
gql_drop_graph_type(const char *name, bool if_exists)
{
	if (!OidIsValid(lock_type(name, AccessExclusiveLock)))
	{
		if (!if_exists)
			report_missing(name);
		return;
	}
	foreach_ptr(GqlTypedGraph, user, gql_typed_graphs())
	{
		if (strcmp(user->type_name, name) == 0)
			ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
					errmsg("cannot drop graph type \"%s\" because graph \"%s\" has it", name, user->graph),
					errhint("Drop that graph, or take it out of the type with ALTER GRAPH ... TYPED ANY."));
	}
	gql_run_ddl(psprintf("DROP DOMAIN %1$s." DOMAIN_NAME " RESTRICT; DROP SCHEMA %1$s RESTRICT",
						 quote_identifier(schema_name(name))));
}

static int
compare_names(const ListCell *a, const ListCell *b)
{
	return strcmp(lfirst(a), lfirst(b));
}

List *
gql_graph_type_names(void)
{
	Relation catalog = table_open(NamespaceRelationId, AccessShareLock);
	SysScanDesc scan = systable_beginscan(catalog, InvalidOid, false, NULL, 0, NULL);
	size_t prefix = strlen(SCHEMA_PREFIX);
	List *names = NIL;
	HeapTuple tuple;

	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_namespace schema = (Form_pg_namespace) GETSTRUCT(tuple);
		const char *name = NameStr(schema->nspname);

		if (strncmp(name, SCHEMA_PREFIX, prefix) == 0 && name[prefix] != '\0' &&
			definition_in(schema->oid) != NULL)
			names = lappend(names, pstrdup(name + prefix));
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	list_sort(names, compare_names);
	return names;
}
