/*
 * store.c
 *	  Stores a definition as the views of a schema, and drops those.
 *
 * The views are written as SQL with every name qualified, from analysed expressions.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_oper.h"
#include "rewrite/rewriteManip.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/json.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "catalog/mapping/definition.h"
#include "catalog/mapping/mapping.h"

#define OWN_ALIAS "element"
#define VIEW_PREFIX "gql_" /* of all the views, by which they are told from any of the user's */

typedef struct Writing
{
	const GqlResolvedTable *table;
	StringInfo json;
	List *columns; /* char *: the view's */
	StringInfoData from;
	StringInfoData where;
} Writing;

static const char *const end_names[] = {"source", "destination"};

static char *
qualified_name(Oid relid)
{
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(relid)), get_rel_name(relid));
}

static char *
column_sql(const char *alias, Oid relid, int number)
{
	return quote_qualified_identifier(alias, get_attname(relid, (AttrNumber) number, false));
}

static int
view_column(Writing *writing, char *sql)
{
	foreach_ptr(char, known, writing->columns)
	{
		if (strcmp(known, sql) == 0)
			return foreach_current_index(known);
	}
	writing->columns = lappend(writing->columns, sql);
	return list_length(writing->columns) - 1;
}

static void
write_columns(Writing *writing, const char *field, const char *alias, Oid relid, List *numbers)
{
	appendStringInfo(writing->json, ", \"%s\": [", field);
	for (int i = 0; i < list_length(numbers); i++)
		appendStringInfo(writing->json, "%s%d", i > 0 ? ", " : "",
						 view_column(writing, column_sql(alias, relid, list_nth_int(numbers, i))));
	appendStringInfoChar(writing->json, ']');
}

/* The view is made under another search path. */
static char *
collation_name(Oid collation)
{
	return getObjectIdentity(&(ObjectAddress){CollationRelationId, collation}, false);
}

/* The operator is the one that the user's search path finds.  The vertex's collation decides. */
static char *
join_condition(const GqlResolvedTable *table, int which, int place)
{
	const GqlResolvedEnd *end = &table->ends[which];
	int own = list_nth_int(end->columns, place);
	int other = list_nth_int(end->referred, place);
	Operator equality;
	Oid type, collation, schema;
	int32 typmod;

	get_atttypetypmodcoll(end->vertices->relid, (AttrNumber) other, &type, &typmod, &collation);
	equality =
		oper(NULL, list_make1(makeString("=")), get_atttype(table->relid, (AttrNumber) own), type, false, -1);
	schema = ((Form_pg_operator) GETSTRUCT(equality))->oprnamespace;
	ReleaseSysCache(equality);
	return psprintf("%s OPERATOR(%s.=) %s%s%s", column_sql(OWN_ALIAS, table->relid, own),
					quote_identifier(get_namespace_name(schema)),
					column_sql(end_names[which], end->vertices->relid, other),
					OidIsValid(collation) ? " COLLATE " : "",
					OidIsValid(collation) ? collation_name(collation) : "");
}

static void
write_end(Writing *writing, int which)
{
	const GqlResolvedTable *table = writing->table;
	const GqlResolvedEnd *end = &table->ends[which];
	const char *alias = end_names[which];
	Oid vertices = end->vertices->relid;

	appendStringInfo(writing->json, ", \"%s\": {\"table\": %d", alias, end->vertices->number);
	if (end->is_joined)
	{
		appendStringInfo(&writing->from, ", %s %s", qualified_name(vertices), alias);
		for (int i = 0; i < list_length(end->columns); i++)
			appendStringInfo(&writing->where, " %s %s", writing->where.len > 0 ? "AND" : "WHERE",
							 join_condition(table, which, i));
		write_columns(writing, "key", alias, vertices, end->vertices->key);
	}
	else
		write_columns(writing, "key", OWN_ALIAS, table->relid, end->columns);
	write_columns(writing, "referring", OWN_ALIAS, table->relid, end->is_joined ? end->columns : NIL);
	write_columns(writing, "referred", alias, vertices, end->is_joined ? end->referred : NIL);
	appendStringInfoChar(writing->json, '}');
}

/* Under the search path and the float digits with which it will be read back. */
static char *
expression_sql(const GqlResolvedTable *table, Node *expr)
{
	int level = NewGUCNestLevel();
	char *sql;

	set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true,
					  0, false);
	set_config_option("extra_float_digits", "3", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	sql = deparse_expression(expr, deparse_context_for(OWN_ALIAS, table->relid), true, false);
	AtEOXact_GUC(true, level);
	return sql;
}

static void
write_names(Writing *writing)
{
	const GqlResolvedTable *table = writing->table;
	StringInfo json = writing->json;

	appendStringInfoString(json, ", \"labels\": [");
	foreach_ptr(char, label, table->labels)
	{
		appendStringInfoString(json, foreach_current_index(label) > 0 ? ", " : "");
		escape_json(json, label);
	}
	appendStringInfoString(json, "], \"properties\": [");
	foreach_ptr(GqlResolvedProperty, property, table->properties)
	{
		appendStringInfo(json, "%s{\"name\": ", foreach_current_index(property) > 0 ? ", " : "");
		escape_json(json, property->name);
		appendStringInfo(json, ", \"column\": %d}",
						 view_column(writing, expression_sql(table, property->analysed)));
	}
	appendStringInfoChar(json, ']');
}

/* A number keeps long names apart. */
static char *
view_name(const GqlResolvedTable *table)
{
	const char *kind = gql_kind_name(table->clause->kind);
	char *name = psprintf(VIEW_PREFIX "%s_%s", kind, table->clause->name.text);

	if (strlen(name) < NAMEDATALEN)
		return name;
	name = psprintf(VIEW_PREFIX "%s%d_%s", kind, table->number + 1, table->clause->name.text);
	name[pg_mbcliplen(name, (int) strlen(name), NAMEDATALEN - 1)] = '\0';
	return name;
}

static void
write_table(const char *graph, const GqlResolvedTable *table, StringInfo json, StringInfo sql)
{
	Writing writing = {table, json};

	initStringInfo(&writing.from);
	initStringInfo(&writing.where);
	appendStringInfo(json, "%s{\"name\": ", table->number > 0 ? ", " : "");
	escape_json(json, table->clause->name.text);
	appendStringInfoString(json, ", \"view\": ");
	escape_json(json, view_name(table));
	write_columns(&writing, "key", OWN_ALIAS, table->relid, table->key);
	for (int end = 0; table->clause->kind == GQL_EDGE && end < 2; end++)
		write_end(&writing, end);
	write_names(&writing);
	appendStringInfoChar(json, '}');

	appendStringInfo(sql, "CREATE VIEW %s WITH (security_invoker) AS SELECT",
					 quote_qualified_identifier(graph, view_name(table)));
	foreach_ptr(char, column, writing.columns)
		appendStringInfo(sql, "%s %s AS c%d", foreach_current_index(column) > 0 ? "," : "", column,
						 foreach_current_index(column));
	appendStringInfo(sql, " FROM %s " OWN_ALIAS "%s%s;", qualified_name(table->relid), writing.from.data,
					 writing.where.data);
}

static char *
views_sql(const char *graph, List *tables)
{
	StringInfoData json, sql;

	initStringInfo(&json);
	initStringInfo(&sql);
	appendStringInfo(&json, "{\"format\": %d", GQL_MAPPING_FORMAT);
	for (GqlKind kind = GQL_VERTEX; kind <= GQL_EDGE; kind++)
	{
		appendStringInfo(&json, ", \"%s\": [", kind == GQL_VERTEX ? "vertices" : "edges");
		foreach_ptr(GqlResolvedTable, table, tables)
		{
			if (table->clause->kind == kind)
				write_table(graph, table, &json, &sql);
		}
		appendStringInfoChar(&json, ']');
	}
	appendStringInfoChar(&json, '}');
	appendStringInfo(&sql, "CREATE VIEW %s AS SELECT %s::jsonb AS mapping",
					 quote_qualified_identifier(graph, GQL_MAPPING_VIEW), quote_literal_cstr(json.data));
	return sql.data;
}

/* By their names, so that a graph whose definition is broken can be dropped. */
static List *
views_in(Oid schema)
{
	Relation catalog = table_open(DependRelationId, AccessShareLock);
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;
	List *views = NIL;

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(NamespaceRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(schema));
	scan = systable_beginscan(catalog, DependReferenceIndexId, true, NULL, lengthof(keys), keys);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_depend row = (Form_pg_depend) GETSTRUCT(tuple);
		const char *name = row->classid == RelationRelationId && gql_is_mapping_view(row->objid)
							   ? get_rel_name(row->objid)
							   : NULL;

		if (name != NULL && (strcmp(name, GQL_MAPPING_VIEW) == 0 ||
							 strncmp(name, VIEW_PREFIX "vertex", strlen(VIEW_PREFIX "vertex")) == 0 ||
							 strncmp(name, VIEW_PREFIX "edge", strlen(VIEW_PREFIX "edge")) == 0))
			views = lappend_oid(views, row->objid);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return views;
}

void
gql_drop_mapping_views(Oid schema, const char *name)
{
	StringInfoData sql;

	initStringInfo(&sql);
	foreach_oid(view, views_in(schema))
	{
		LockRelationOid(view, AccessExclusiveLock);
		if (get_rel_name(view) != NULL)
			appendStringInfo(&sql, "%s %s", sql.len > 0 ? "," : "DROP VIEW",
							 quote_qualified_identifier(name, get_rel_name(view)));
	}
	gql_run_graph_ddl(schema, name, sql.data);
}

static void
require_new_extension(void)
{
	if (FuncnameGetCandidates(list_make2(makeString("gql"), makeString("mapped_id")), -1, NIL, false, false,
							  false, true) == NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("a graph over existing tables needs version 1.1 of the extension"),
				errhint("Run ALTER EXTENSION gql UPDATE."));
}

/* Replacing such a graph keeps its schema, with the privileges on it. */
static bool
empty_for_replacing(const char *name)
{
	Oid schema = gql_graph_schema(name);

	if (!OidIsValid(schema))
		return false;
	if (!object_ownercheck(NamespaceRelationId, schema, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_SCHEMA, name);
	if (!OidIsValid(gql_lock_mapping_view(schema, AccessExclusiveLock)))
	{
		if (gql_graph_format(schema, AccessShareLock) > 0)
			gql_drop_graph(name, true);
		return false;
	}
	gql_drop_mapping_views(schema, name);
	return true;
}

void
gql_declare_graph(const char *name, const GqlDefinition *definition, bool or_replace, bool if_not_exists)
{
	require_new_extension();
	if ((or_replace && empty_for_replacing(name)) || gql_create_graph_schema(name, if_not_exists))
		gql_run_graph_ddl(gql_graph_schema(name), name, views_sql(name, gql_resolve_definition(definition)));
}
