/*
 * table.c
 *	  Describes an element table.
 *
 * Code that reads pages directly relies on the checks made here: the types of the columns, their NOT NULL,
 * and the shapes of the indexes.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/transam.h"
#include "catalog/pg_am.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_index.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/table.h"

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
	GqlIndexRole role;
	const char *definition;
	int keys;
	int count; /* of keys and included columns */
	GqlColumn columns[MAX_SHAPE_COLUMNS];
} IndexShape;

/* Where a role has two, the second is that of graphs which version 1.0 made. */
/* clang-format off */
static const IndexShape index_shapes[] = {
	{GQL_VERTEX, GQL_BY_ID, "PRIMARY KEY (id)", 1, 1, {GQL_COL_ID}},
	{GQL_VERTEX, GQL_BY_NAME, "btree (labels, id)", 2, 2, {GQL_COL_LABELS, GQL_COL_ID}},
	{GQL_VERTEX, GQL_BY_PROPERTIES, "gin (labels, properties jsonb_path_ops)", 2, 2,
	 {GQL_COL_LABELS, GQL_COL_PROPERTIES}},
	{GQL_EDGE, GQL_BY_ID, "PRIMARY KEY (id)", 1, 1, {GQL_COL_ID}},
	{GQL_EDGE, GQL_BY_SOURCE, "btree (source, type, target) INCLUDE (id)", 3, 4,
	 {GQL_COL_SOURCE, GQL_COL_TYPE, GQL_COL_TARGET, GQL_COL_ID}},
	{GQL_EDGE, GQL_BY_SOURCE, "btree (source, type, target) INCLUDE (id, directed)", 3, 5,
	 {GQL_COL_SOURCE, GQL_COL_TYPE, GQL_COL_TARGET, GQL_COL_ID, GQL_COL_DIRECTED}},
	{GQL_EDGE, GQL_BY_TARGET, "btree (target, type, source) INCLUDE (id)", 3, 4,
	 {GQL_COL_TARGET, GQL_COL_TYPE, GQL_COL_SOURCE, GQL_COL_ID}},
	{GQL_EDGE, GQL_BY_TARGET, "btree (target, type, source) INCLUDE (id, directed)", 3, 5,
	 {GQL_COL_TARGET, GQL_COL_TYPE, GQL_COL_SOURCE, GQL_COL_ID, GQL_COL_DIRECTED}},
	{GQL_EDGE, GQL_BY_NAME, "btree (type, directed)", 2, 2, {GQL_COL_TYPE, GQL_COL_DIRECTED}},
	{GQL_EDGE, GQL_BY_NAME, "btree (type)", 1, 1, {GQL_COL_TYPE}},
	{GQL_EDGE, GQL_BY_PROPERTIES, "gin (properties jsonb_path_ops) WHERE properties <> '{}'", 1, 1,
	 {GQL_COL_PROPERTIES}},
};
/* clang-format on */

const char *
gql_column_name(GqlColumn column)
{
	return column_layout[column].name;
}

Oid
gql_column_type(GqlColumn column)
{
	return column_layout[column].type;
}

int
gql_table_columns(const GqlTable *table)
{
	int columns = 0;

	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (table->columns[column] != InvalidAttrNumber)
			columns |= GQL_COLUMN(column);
	}
	return columns;
}

#define has_directed(shape) ((shape)->columns[(shape)->count - 1] == GQL_COL_DIRECTED)

const char *
gql_index_definition(const GqlTable *table, GqlIndexRole role)
{
	bool needs_directed = (role == GQL_BY_SOURCE || role == GQL_BY_TARGET) &&
						  OidIsValid(table->indexes[GQL_BY_NAME]) && !table->has_directed[GQL_BY_NAME];

	for (const IndexShape *shape = index_shapes; shape < index_shapes + lengthof(index_shapes); shape++)
	{
		if (shape->table == table->kind && shape->role == role && (has_directed(shape) || !needs_directed))
			return shape->definition;
	}
	return NULL;
}

void
gql_report_altered(Oid graph, const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("the tables of graph \"%s\" have been altered", get_namespace_name(graph)),
			errdetail_internal("%s", detail));
}

/* What is wrong with a column, or NULL. */
static const char *
column_problem(Relation table, GqlColumn column)
{
	const char *name = column_layout[column].name;
	const char *table_name = RelationGetRelationName(table);
	Oid type = column_layout[column].type;
	AttrNumber number = get_attnum(RelationGetRelid(table), name);
	Form_pg_attribute attribute;
	const char *requirement;

	if (number <= 0)
		return psprintf("Table \"%s\" has no column \"%s\".", table_name, name);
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
	else
		return NULL;
	return psprintf("Column \"%s\" of table \"%s\" must %s.", name, table_name, requirement);
}

static AttrNumber
find_column(Oid graph, Relation table, GqlColumn column)
{
	const char *problem = column_problem(table, column);

	if (problem != NULL)
		gql_report_altered(graph, problem);
	return get_attnum(RelationGetRelid(table), column_layout[column].name);
}

bool
gql_has_graph_columns(Relation relation, GqlKind kind)
{
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if ((column_layout[column].tables & GQL_KIND(kind)) && column_problem(relation, column) != NULL)
			return false;
	}
	return true;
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
	bool gin = shape->role == GQL_BY_PROPERTIES;
	bool whole;
	Datum predicate = SysCacheGetAttr(INDEXRELID, tuple, Anum_pg_index_indpred, &whole);

	if (index->indnatts != shape->count || index->indnkeyatts != shape->keys ||
		(shape->role == GQL_BY_ID && !(index->indisunique && index->indimmediate)) ||
		whole == (gin && shape->table == GQL_EDGE))
		return false;
	for (int i = 0; i < shape->count; i++)
	{
		if (index->indkey.values[i] != table->columns[shape->columns[i]] ||
			(i < shape->keys &&
			 !key_is_standard(tuple, i, shape->columns[i], gin ? GIN_AM_OID : BTREE_AM_OID)))
			return false;
	}
	return whole || skips_only_empty(predicate, table);
}

/* Returns false if the index is too new for this transaction's snapshots, but will serve later ones. */
static bool
classify_index(GqlTable *table, HeapTuple tuple)
{
	Form_pg_index index = (Form_pg_index) GETSTRUCT(tuple);
	bool too_new =
		index->indcheckxmin && !TransactionIdPrecedes(HeapTupleHeaderGetXmin(tuple->t_data), TransactionXmin);

	for (int i = 0; i < (int) lengthof(index_shapes) && index->indisvalid && !too_new; i++)
	{
		const IndexShape *shape = &index_shapes[i];

		if (shape->table == table->kind && !OidIsValid(table->indexes[shape->role]) &&
			has_shape(tuple, table, shape))
		{
			table->indexes[shape->role] = index->indexrelid;
			table->has_directed[shape->role] = has_directed(shape);
		}
	}
	return !too_new;
}

static int
compare_index_oids(const ListCell *a, const ListCell *b)
{
	Oid left = ((Form_pg_index) GETSTRUCT((HeapTuple) lfirst(a)))->indexrelid;
	Oid right = ((Form_pg_index) GETSTRUCT((HeapTuple) lfirst(b)))->indexrelid;

	return (left > right) - (left < right);
}

/* One scan, as a look-up for each of a thousand indexes would show in a connection's first query. */
List *
gql_index_rows(Oid relid)
{
	Relation catalog = table_open(IndexRelationId, AccessShareLock);
	List *rows = NIL;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&key, Anum_pg_index_indrelid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, IndexIndrelidIndexId, true, NULL, 1, &key);
	while ((row = systable_getnext(scan)) != NULL)
	{
		if (((Form_pg_index) GETSTRUCT(row))->indislive)
			rows = lappend(rows, heap_copytuple(row));
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	list_sort(rows, compare_index_oids);
	return rows;
}

bool
gql_describe_table(Relation relation, GqlKind kind, Oid graph, GqlTable *table)
{
	char relkind = relation->rd_rel->relkind;
	bool lasting = true;
	List *indexes;

	*table =
		(GqlTable){kind, RelationGetRelid(relation), .partitioned = relkind == RELKIND_PARTITIONED_TABLE};
	if (relkind != RELKIND_RELATION && !table->partitioned && relkind != RELKIND_FOREIGN_TABLE)
		gql_report_altered(graph, psprintf("\"%s\" is not a table.", RelationGetRelationName(relation)));
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (column_layout[column].tables & GQL_KIND(kind))
			table->columns[column] = find_column(graph, relation, column);
	}
	table->local_heap = relkind == RELKIND_RELATION && relation->rd_rel->relam == HEAP_TABLE_AM_OID &&
						find_inheritance_children(table->relid, NoLock) == NIL;
	indexes = gql_index_rows(table->relid);
	foreach_ptr(HeapTupleData, index, indexes)
		lasting &= classify_index(table, index);
	list_free_deep(indexes);
	return lasting;
}

int
gql_readable_columns(const GqlTable *table, Oid role)
{
	int readable = 0;

	if (pg_class_aclcheck(table->relid, role, ACL_SELECT) == ACLCHECK_OK)
		return GQL_ALL_COLUMNS;
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		AttrNumber number = table->columns[column];

		if (number != InvalidAttrNumber &&
			pg_attribute_aclcheck(table->relid, number, role, ACL_SELECT) == ACLCHECK_OK)
			readable |= GQL_COLUMN(column);
	}
	if (readable & GQL_COLUMN(GQL_COL_PROPERTIES))
		readable |= GQL_COLUMN(GQL_COL_VECTORS);
	return readable;
}
