/*
 * catalog.c
 *	  Finds a graph and describes its tables.
 *
 * There is no list of graphs.  A schema is a graph if its table "vertex" has a CHECK constraint named
 * gql_format_N, where N is the version of the storage format.  Being part of the table's definition, that
 * mark goes wherever the definition goes, and reading it needs no privilege.
 *
 * Descriptions are cached until a table or any schema changes.  Code that reads pages directly relies on the
 * checks made here: the types of the columns, their NOT NULL, and the shapes of the indexes.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_am.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_index.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/catalog_name.h"
#include "catalog/graph.h"
#include "catalog/graph_type.h"
#include "changes.h"
#include "settings.h"

#define MAX_SHAPE_COLUMNS 5

static const struct
{
	const char *name;
	Oid type;
	GqlKinds tables;
} column_layout[GQL_COLUMNS] = {
	[GQL_COL_ID] = {"id", INT8OID, GQL_T_ELEMENT},
	[GQL_COL_PROPERTIES] = {"properties", JSONBOID, GQL_T_ELEMENT},
	[GQL_COL_VECTORS] = {"vectors", BYTEAOID, GQL_T_ELEMENT},
	[GQL_COL_LABELS] = {"labels", TEXTARRAYOID, GQL_T_VERTEX},
	[GQL_COL_TYPE] = {"type", TEXTOID, GQL_T_EDGE},
	[GQL_COL_SOURCE] = {"source", INT8OID, GQL_T_EDGE},
	[GQL_COL_TARGET] = {"target", INT8OID, GQL_T_EDGE},
	[GQL_COL_DIRECTED] = {"directed", BOOLOID, GQL_T_EDGE},
};

typedef struct IndexShape
{
	GqlKind table;
	Size field; /* where in GqlGraph such an index is recorded */
	Oid method;
	bool unique;
	bool partial; /* WHERE properties <> '{}' */
	int keys;
	int count; /* of keys and included columns */
	GqlColumn columns[MAX_SHAPE_COLUMNS];
} IndexShape;

/* clang-format off */
static const IndexShape index_shapes[] = {
	{GQL_VERTEX, offsetof(GqlGraph, vertex.id_index), BTREE_AM_OID, true, false, 1, 1, {GQL_COL_ID}},
	{GQL_VERTEX, offsetof(GqlGraph, label_index), BTREE_AM_OID, false, false, 2, 2,
	 {GQL_COL_LABELS, GQL_COL_ID}},
	{GQL_VERTEX, offsetof(GqlGraph, vertex.property_index), GIN_AM_OID, false, false, 2, 2,
	 {GQL_COL_LABELS, GQL_COL_PROPERTIES}},
	{GQL_EDGE, offsetof(GqlGraph, edge.id_index), BTREE_AM_OID, true, false, 1, 1, {GQL_COL_ID}},
	{GQL_EDGE, offsetof(GqlGraph, source_index), BTREE_AM_OID, false, false, 3, 5,
	 {GQL_COL_SOURCE, GQL_COL_TYPE, GQL_COL_TARGET, GQL_COL_ID, GQL_COL_DIRECTED}},
	{GQL_EDGE, offsetof(GqlGraph, target_index), BTREE_AM_OID, false, false, 3, 5,
	 {GQL_COL_TARGET, GQL_COL_TYPE, GQL_COL_SOURCE, GQL_COL_ID, GQL_COL_DIRECTED}},
	{GQL_EDGE, offsetof(GqlGraph, type_index), BTREE_AM_OID, false, false, 1, 1, {GQL_COL_TYPE}},
	{GQL_EDGE, offsetof(GqlGraph, edge.property_index), GIN_AM_OID, false, true, 1, 1, {GQL_COL_PROPERTIES}},
};
/* clang-format on */

static HTAB *graph_cache; /* GqlGraph by schema */

/* Counts invalidations, so that one that arrives in the middle of a look-up is noticed. */
static uint64 invalidations;
static uint64 last_version;

/* Forgets the graph that has this table; all graphs for InvalidOid. */
static void
forget_table(Oid relid)
{
	HASH_SEQ_STATUS scan;
	GqlGraph *graph;

	invalidations++;
	hash_seq_init(&scan, graph_cache);
	while ((graph = hash_seq_search(&scan)) != NULL)
	{
		if (!OidIsValid(relid) || relid == graph->vertex.relid || relid == graph->edge.relid)
			hash_search(graph_cache, &graph->schema, HASH_REMOVE, NULL);
	}
}

static void
create_cache(void)
{
	HASHCTL options = {.keysize = sizeof(Oid), .entrysize = sizeof(GqlGraph)};

	graph_cache = hash_create("gql graphs", 8, &options, HASH_ELEM | HASH_BLOBS);
	gql_listen(GQL_CHANGED_RELATION | GQL_CHANGED_SCHEMA, forget_table);
}

/* The format version that a constraint's name stands for, or 0. */
int
gql_format_of_mark(const char *constraint)
{
	const char *digits;
	size_t length;

	if (strncmp(constraint, GQL_FORMAT_MARK, strlen(GQL_FORMAT_MARK)) != 0)
		return 0;
	digits = constraint + strlen(GQL_FORMAT_MARK);
	length = strlen(digits);
	if (length == 0 || length > 9 || strspn(digits, "0123456789") != length)
		return 0;
	return pg_strtoint32(digits);
}

static int
format_of_table(Oid relid)
{
	Relation table = relation_open(relid, NoLock);
	const TupleConstr *constraints = RelationGetDescr(table)->constr;
	int format = 0;

	for (int i = 0; constraints != NULL && i < constraints->num_check; i++)
		format = Max(format, gql_format_of_mark(constraints->check[i].ccname));
	relation_close(table, NoLock);
	return format;
}

static void
report_altered(const GqlGraph *graph, const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("the tables of graph \"%s\" have been altered", NameStr(graph->name)),
			errdetail_internal("%s", detail));
}

static AttrNumber
find_column(const GqlGraph *graph, Relation table, GqlColumn column)
{
	const char *name = column_layout[column].name;
	const char *table_name = RelationGetRelationName(table);
	Oid type = column_layout[column].type;
	AttrNumber number = get_attnum(RelationGetRelid(table), name);
	Form_pg_attribute attribute;
	const char *requirement = NULL;

	if (number <= 0)
		report_altered(graph, psprintf("Table \"%s\" has no column \"%s\".", table_name, name));
	attribute = TupleDescAttr(RelationGetDescr(table), number - 1);

	if (attribute->atttypid != type)
		requirement = psprintf("be of type %s", format_type_be(type));
	else if (OidIsValid(attribute->attcollation) && attribute->attcollation != C_COLLATION_OID)
		requirement = "have the collation \"C\"";
	else if (!attribute->attnotnull && column != GQL_COL_VECTORS)
		requirement = "be NOT NULL";
	else if (column != GQL_COL_VECTORS && !gql_not_null_is_valid(RelationGetDescr(table), number - 1))
		requirement = "have its NOT NULL constraint validated";
	else if (attribute->attgenerated)
		requirement = "not be generated";
	if (requirement != NULL)
		report_altered(graph,
					   psprintf("Column \"%s\" of table \"%s\" must %s.", name, table_name, requirement));
	return number;
}

/* Whether an index's key has the built-in operator class, the column's collation and ascending order. */
static bool
key_is_standard(HeapTuple index, int key, GqlColumn column, Oid method)
{
	bool isnull;
	oidvector *classes = (oidvector *) SysCacheGetAttr(INDEXRELID, index, Anum_pg_index_indclass, &isnull);
	oidvector *collations =
		(oidvector *) SysCacheGetAttr(INDEXRELID, index, Anum_pg_index_indcollation, &isnull);
	int2vector *options = (int2vector *) SysCacheGetAttr(INDEXRELID, index, Anum_pg_index_indoption, &isnull);
	const char *special = method == GIN_AM_OID && column == GQL_COL_PROPERTIES ? "jsonb_path_ops" : NULL;
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(classes->values[key]));
	Form_pg_opclass class;
	bool standard;

	if (!HeapTupleIsValid(tuple))
		return false;
	class = (Form_pg_opclass) GETSTRUCT(tuple);
	standard = class->opcmethod == method && class->opcnamespace == PG_CATALOG_NAMESPACE &&
			   (special != NULL ? strcmp(NameStr(class->opcname), special) == 0 : class->opcdefault);
	ReleaseSysCache(tuple);
	return standard && options->values[key] == 0 &&
		   (!OidIsValid(collations->values[key]) || collations->values[key] == C_COLLATION_OID);
}

/* Whether an index's predicate is properties <> '{}'. */
static bool
skips_only_empty(Datum predicate, const GqlTable *table)
{
	const OpExpr *test = stringToNode(TextDatumGetCString(predicate));
	const Var *column;
	const Const *empty;
	const Jsonb *object;

	if (!IsA(test, OpExpr) || list_length(test->args) != 2 || test->opno >= FirstGenbkiObjectId ||
		strcmp(get_opname(test->opno), "<>") != 0)
		return false;
	column = linitial(test->args);
	empty = lsecond(test->args);
	if (!IsA(column, Var) || column->varattno != table->columns[GQL_COL_PROPERTIES] || !IsA(empty, Const) ||
		empty->consttype != JSONBOID || empty->constisnull)
		return false;
	object = DatumGetJsonbP(empty->constvalue);
	return JB_ROOT_IS_OBJECT(object) && JB_ROOT_COUNT(object) == 0;
}

static bool
has_shape(HeapTuple tuple, const GqlTable *table, const IndexShape *shape)
{
	Form_pg_index index = (Form_pg_index) GETSTRUCT(tuple);
	bool whole;
	Datum predicate = SysCacheGetAttr(INDEXRELID, tuple, Anum_pg_index_indpred, &whole);

	if (index->indnatts != shape->count || index->indnkeyatts != shape->keys ||
		(shape->unique && !(index->indisunique && index->indimmediate)) || whole == shape->partial)
		return false;
	for (int i = 0; i < shape->count; i++)
	{
		if (index->indkey.values[i] != table->columns[shape->columns[i]] ||
			(i < shape->keys && !key_is_standard(tuple, i, shape->columns[i], shape->method)))
			return false;
	}
	return whole || skips_only_empty(predicate, table);
}

/* Returns false if the index is too new for this transaction's snapshots, but will serve later ones. */
static bool
classify_index(GqlGraph *graph, GqlKind kind, Oid relid)
{
	HeapTuple tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(relid));
	Form_pg_index index;
	bool too_new;

	if (!HeapTupleIsValid(tuple))
		return true;
	index = (Form_pg_index) GETSTRUCT(tuple);
	too_new =
		index->indcheckxmin && !TransactionIdPrecedes(HeapTupleHeaderGetXmin(tuple->t_data), TransactionXmin);
	for (int i = 0; i < (int) lengthof(index_shapes) && index->indisvalid && !too_new; i++)
	{
		const IndexShape *shape = &index_shapes[i];
		Oid *field = (Oid *) ((char *) graph + shape->field);

		if (shape->table == kind && !OidIsValid(*field) &&
			has_shape(tuple, gql_graph_table(graph, kind), shape))
			*field = relid;
	}
	ReleaseSysCache(tuple);
	return !too_new;
}

/* Fills in what the graph knows of a locked table.  Returns whether that may be cached. */
static bool
describe_table(GqlGraph *graph, GqlKind kind)
{
	GqlTable *table = gql_graph_table(graph, kind);
	Relation relation = relation_open(table->relid, NoLock);
	char relkind = relation->rd_rel->relkind;
	bool lasting = true;
	ListCell *cell;

	if (relkind != RELKIND_RELATION && relkind != RELKIND_PARTITIONED_TABLE &&
		relkind != RELKIND_FOREIGN_TABLE)
		report_altered(graph, psprintf("\"%s\" is not a table.", RelationGetRelationName(relation)));
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (column_layout[column].tables & GQL_KIND(kind))
			table->columns[column] = find_column(graph, relation, column);
	}
	table->local_heap = relkind == RELKIND_RELATION && relation->rd_rel->relam == HEAP_TABLE_AM_OID &&
						find_inheritance_children(table->relid, NoLock) == NIL;
	if (kind == GQL_VERTEX)
		graph->typed = gql_find_type_trigger(relation->trigdesc) != NULL;
	foreach(cell, RelationGetIndexList(relation))
		lasting &= classify_index(graph, kind, lfirst_oid(cell));
	relation_close(relation, NoLock);
	return lasting;
}

/* Locks a table of a schema.  InvalidOid if there is none once the lock is granted. */
static Oid
lock_table(Oid schema, const char *name, LOCKMODE mode)
{
	for (;;)
	{
		Oid relid = get_relname_relid(name, schema);

		if (!OidIsValid(relid))
			return InvalidOid;
		LockRelationOid(relid, mode);
		if (get_relname_relid(name, schema) == relid)
			return relid;
		UnlockRelationOid(relid, mode);
	}
}

int
gql_graph_format(Oid schema, LOCKMODE mode)
{
	Oid vertex = lock_table(schema, "vertex", mode);

	return OidIsValid(vertex) ? format_of_table(vertex) : 0;
}

void
gql_report_not_a_graph(const char *name)
{
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_SCHEMA), errmsg("schema \"%s\" is not a graph", name),
			errdetail("A graph has a table \"vertex\" with the constraint \"%s%d\".", GQL_FORMAT_MARK,
					  GQL_FORMAT_VERSION));
}

/* Returns false if the schema does not exist, or no longer does. */
static bool
describe_graph(Oid schema, GqlGraph *graph)
{
	uint64 invalidations_before;
	const char *name;
	int format;
	bool lasting;

	memset(graph, 0, sizeof(*graph));
	graph->schema = schema;
	graph->vertex.relid = lock_table(schema, "vertex", AccessShareLock);
	graph->edge.relid = lock_table(schema, "edge", AccessShareLock);

	invalidations_before = invalidations;
	name = get_namespace_name(schema);
	if (name == NULL)
		return false;
	namestrcpy(&graph->name, name);

	format = OidIsValid(graph->vertex.relid) ? format_of_table(graph->vertex.relid) : 0;
	if (format == 0)
		gql_report_not_a_graph(name);
	if (format > GQL_FORMAT_VERSION)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("graph \"%s\" has storage format %d, which is newer than this version of gql", name,
					   format),
				errdetail("The newest format supported is %d.", GQL_FORMAT_VERSION),
				errhint("Install a newer version of the extension."));
	if (!OidIsValid(graph->edge.relid))
		report_altered(graph, "Table \"edge\" is missing.");
	gql_refuse_citus(graph);

	lasting = describe_table(graph, GQL_VERTEX);
	lasting &= describe_table(graph, GQL_EDGE);
	graph->version = ++last_version;
	if (lasting && invalidations == invalidations_before)
		*(GqlGraph *) hash_search(graph_cache, &schema, HASH_ENTER, NULL) = *graph;
	return true;
}

static bool
use_cached(Oid schema, GqlGraph *graph)
{
	const GqlGraph *cached = hash_search(graph_cache, &schema, HASH_FIND, NULL);
	uint64 invalidations_before = invalidations;

	if (cached == NULL)
		return false;
	*graph = *cached;
	LockRelationOid(graph->vertex.relid, AccessShareLock);
	LockRelationOid(graph->edge.relid, AccessShareLock);
	return invalidations == invalidations_before ||
		   hash_search(graph_cache, &schema, HASH_FIND, NULL) != NULL;
}

static GqlGraph *
open_graph(Oid schema)
{
	GqlGraph *graph = palloc_object(GqlGraph);
	AclResult access = object_aclcheck(NamespaceRelationId, schema, GetUserId(), ACL_USAGE);

	if (access != ACLCHECK_OK)
		aclcheck_error(access, OBJECT_SCHEMA, get_namespace_name(schema));
	if (unlikely(graph_cache == NULL))
		create_cache();
	return use_cached(schema, graph) || describe_graph(schema, graph) ? graph : NULL;
}

Oid
gql_graph_schema(const char *name)
{
	if (strlen(name) >= NAMEDATALEN)
		ereport(ERROR, errcode(ERRCODE_NAME_TOO_LONG), errmsg("graph name \"%s\" is too long", name),
				errdetail("A graph's name has at most %d bytes.", NAMEDATALEN - 1));

	/* It may have been created since this transaction last took a lock. */
	AcceptInvalidationMessages();
	return gql_is_schema_name(name) ? get_namespace_oid(name, true) : InvalidOid;
}

void
gql_report_missing_graph(const char *name)
{
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_SCHEMA), errmsg("graph \"%s\" does not exist", name),
			errhint("SHOW GRAPHS lists the graphs, and CREATE GRAPH makes one."));
}

GqlGraph *
gql_graph_by_name(const char *name, bool missing_ok)
{
	Oid schema;

	/* While we wait for its locks, the graph may be dropped or renamed, and another may take its name. */
	while (OidIsValid(schema = gql_graph_schema(name)))
	{
		GqlGraph *graph = open_graph(schema);

		if (graph != NULL && strcmp(NameStr(graph->name), name) == 0)
			return graph;
		CHECK_FOR_INTERRUPTS();
	}
	if (!missing_ok)
		gql_report_missing_graph(name);
	return NULL;
}

GqlGraph *
gql_graph_to_read(const char *name)
{
	return gql_graph_by_name(name, strcmp(name, GQL_DEFAULT_GRAPH) == 0);
}

GqlGraph *
gql_graph_by_oid(Oid schema)
{
	GqlGraph *graph =
		SearchSysCacheExists1(NAMESPACEOID, ObjectIdGetDatum(schema)) ? open_graph(schema) : NULL;

	if (graph == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_SCHEMA), errmsg("graph with OID %u does not exist", schema));
	return graph;
}
