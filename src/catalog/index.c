/*
 * index.c
 *	  Finds a graph's property indexes: B-trees, unique constraints, full-text and vector indexes.
 *
 * Each is an index on expressions, and nothing else records it: what it covers is read back from its
 * definition.  So it survives dump and restore, and one that SQL made, say with CREATE INDEX CONCURRENTLY, is
 * as good as ours.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_am.h"
#include "catalog/pg_index.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "catalog/vector_index.h"

#define CACHE_SLOTS 16

/* The indexes of recently used graphs, by GqlGraph.version. */
static struct
{
	uint64 version;
	MemoryContext context;
	List *indexes;
} cache[CACHE_SLOTS];

/* If "args" are these columns and then a constant string, returns the string. */
static char *
string_after_columns(const List *args, const GqlTable *table, const GqlColumn *columns, int count)
{
	const Const *last;

	if (list_length(args) != count + 1)
		return NULL;
	for (int i = 0; i < count; i++)
	{
		const Var *column = list_nth(args, i);

		if (!IsA(column, Var) || column->varattno != table->columns[columns[i]])
			return NULL;
	}
	last = llast(args);
	if (!IsA(last, Const) || last->consttype != TEXTOID || last->constisnull)
		return NULL;
	return TextDatumGetCString(last->constvalue);
}

/* The arguments of a call of gql.NAME(); NIL for any other expression. */
static List *
arguments_of(const Node *expression, const char *name)
{
	const FuncExpr *call = (const FuncExpr *) expression;

	if (IsA(expression, FuncExpr) && get_func_namespace(call->funcid) == get_namespace_oid("gql", true) &&
		strcmp(get_func_name(call->funcid), name) == 0)
		return call->args;
	return NIL;
}

static char *
label_of_predicate(const Node *predicate, const GqlTable *table, GqlKind kind)
{
	const GqlColumn column = kind == GQL_VERTEX ? GQL_COL_LABELS : GQL_COL_TYPE;
	const OpExpr *test = (const OpExpr *) predicate;

	if (kind == GQL_VERTEX)
		return string_after_columns(arguments_of(predicate, "has_label"), table, &column, 1);
	if (IsA(predicate, OpExpr) && test->opno == TextEqualOperator)
		return string_after_columns(test->args, table, &column, 1);
	return NULL;
}

static List *
keys_of_expressions(List *expressions, const GqlTable *table)
{
	const GqlColumn columns[] = {GQL_COL_PROPERTIES, GQL_COL_VECTORS};
	List *keys = NIL;

	foreach_ptr(Node, expression, expressions)
	{
		char *key = string_after_columns(arguments_of(expression, "property"), table, columns, 2);

		if (key == NULL)
			return NIL;
		keys = lappend(keys, key);
	}
	return keys;
}

static void *
stored_node(HeapTuple index, AttrNumber attribute)
{
	bool isnull;
	Datum stored = SysCacheGetAttr(INDEXRELID, index, attribute, &isnull);

	return isnull ? NULL : stringToNode(TextDatumGetCString(stored));
}

static bool
is_ascending_btree(HeapTuple index)
{
	bool isnull;
	oidvector *classes = (oidvector *) SysCacheGetAttr(INDEXRELID, index, Anum_pg_index_indclass, &isnull);
	int2vector *options = (int2vector *) SysCacheGetAttr(INDEXRELID, index, Anum_pg_index_indoption, &isnull);
	Oid standard = GetDefaultOpClass(gql_value_type(), BTREE_AM_OID);

	for (int i = 0; i < classes->dim1; i++)
	{
		if (classes->values[i] != standard || options->values[i] != 0)
			return false;
	}
	return true;
}

static bool
is_text_index(HeapTuple index)
{
	bool isnull;
	oidvector *classes = (oidvector *) SysCacheGetAttr(INDEXRELID, index, Anum_pg_index_indclass, &isnull);
	Oid text_ops =
		GetSysCacheOid3(CLAAMNAMENSP, Anum_pg_opclass_oid, ObjectIdGetDatum(GIN_AM_OID),
						CStringGetDatum("text_ops"), ObjectIdGetDatum(get_namespace_oid("gql", true)));

	for (int i = 0; i < classes->dim1; i++)
	{
		if (classes->values[i] != text_ops)
			return false;
	}
	return true;
}

/* If all expressions are gql.stem() with one configuration, returns what is inside. */
static List *
without_stemming(List *expressions, Oid *config)
{
	List *inner = NIL;

	foreach_ptr(Node, expression, expressions)
	{
		List *args = arguments_of(expression, "stem");

		if (list_length(args) != 2 || !IsA(lsecond(args), Const) ||
			(inner != NIL && *config != DatumGetObjectId(lsecond_node(Const, args)->constvalue)))
			return expressions;
		*config = DatumGetObjectId(lsecond_node(Const, args)->constvalue);
		inner = lappend(inner, linitial(args));
	}
	return inner;
}

/* NIL unless the expression is gql.direction_stored() of a property. */
static List *
vector_keys(const Node *expression, const GqlTable *table, int *dimensions)
{
	const GqlColumn columns[] = {GQL_COL_PROPERTIES, GQL_COL_VECTORS};
	List *args = arguments_of(expression, "direction_stored");
	char *key;

	if (args == NIL || !IsA(llast(args), Const))
		return NIL;
	*dimensions = DatumGetInt32(llast_node(Const, args)->constvalue);
	key = string_after_columns(list_delete_last(args), table, columns, 2);
	return key != NULL && *dimensions > 0 ? list_make1(key) : NIL;
}

/* NULL if this row of pg_index is not for a property index. */
static GqlIndex *
recognise_index(HeapTuple tuple, const GqlTable *table, GqlKind kind)
{
	Form_pg_index form = (Form_pg_index) GETSTRUCT(tuple);
	List *expressions = stored_node(tuple, Anum_pg_index_indexprs);
	Node *predicate = stored_node(tuple, Anum_pg_index_indpred);
	Node *vector = gql_indexed_vector(tuple, expressions);
	GqlIndex *index;

	if (!form->indisvalid || list_length(expressions) != form->indnkeyatts ||
		!(predicate != NULL ? vector != NULL || is_ascending_btree(tuple) : is_text_index(tuple)))
		return NULL;
	index = palloc0_object(GqlIndex);
	index->relid = form->indexrelid;
	index->name = get_rel_name(form->indexrelid);
	index->kind = kind;
	index->fulltext = predicate == NULL;
	if (index->fulltext)
		expressions = without_stemming(expressions, &index->config);
	else
		index->label = label_of_predicate(predicate, table, kind);
	index->keys = vector != NULL ? vector_keys(vector, table, &index->dimensions)
								 : keys_of_expressions(expressions, table);
	index->unique = form->indisunique;
	return index->name != NULL && (index->fulltext || index->label != NULL) && index->keys != NIL ? index
																								  : NULL;
}

static List *
read_table_indexes(const GqlTable *table, GqlKind kind)
{
	Relation relation = relation_open(table->relid, AccessShareLock);
	List *indexes = NIL;
	ListCell *cell;

	foreach(cell, RelationGetIndexList(relation))
	{
		HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(lfirst_oid(cell)));
		GqlIndex *index = HeapTupleIsValid(tuple) ? recognise_index(tuple, table, kind) : NULL;

		if (index != NULL)
			indexes = lappend(indexes, index);
	}
	relation_close(relation, NoLock);
	return indexes;
}

static int
compare_names(const ListCell *a, const ListCell *b)
{
	return strcmp(((const GqlIndex *) lfirst(a))->name, ((const GqlIndex *) lfirst(b))->name);
}

List *
gql_read_indexes(const GqlGraph *graph)
{
	List *indexes = list_concat(read_table_indexes(&graph->vertex, GQL_VERTEX),
								read_table_indexes(&graph->edge, GQL_EDGE));

	list_sort(indexes, compare_names);
	return indexes;
}

static GqlIndex *
copy_index(const GqlIndex *index)
{
	GqlIndex *copy = palloc_object(GqlIndex);

	*copy = *index;
	copy->name = pstrdup(index->name);
	copy->label = index->fulltext ? NULL : pstrdup(index->label);
	copy->keys = NIL;
	foreach_ptr(char, key, index->keys)
		copy->keys = lappend(copy->keys, pstrdup(key));
	return copy;
}

/* Valid until the next call. */
static List *
cached_indexes(const GqlGraph *graph)
{
	int slot = (int) (graph->version % CACHE_SLOTS);
	MemoryContext caller;
	List *indexes;

	if (cache[slot].version == graph->version)
		return cache[slot].indexes;

	indexes = gql_read_indexes(graph);
	if (cache[slot].context == NULL)
		cache[slot].context = AllocSetContextCreate(CacheMemoryContext, "gql indexes", ALLOCSET_SMALL_SIZES);
	cache[slot].version = 0;
	MemoryContextReset(cache[slot].context);
	caller = MemoryContextSwitchTo(cache[slot].context);
	cache[slot].indexes = NIL;
	foreach_ptr(GqlIndex, index, indexes)
		cache[slot].indexes = lappend(cache[slot].indexes, copy_index(index));
	cache[slot].version = graph->version;
	MemoryContextSwitchTo(caller);
	return indexes;
}

static List *
labelled_indexes(const GqlGraph *graph, bool vector)
{
	List *indexes = NIL;

	foreach_ptr(GqlIndex, index, cached_indexes(graph))
	{
		if (!index->fulltext && (index->dimensions > 0) == vector)
			indexes = lappend(indexes, copy_index(index));
	}
	return indexes;
}

List *
gql_graph_indexes(const GqlGraph *graph)
{
	return labelled_indexes(graph, false);
}

List *
gql_vector_indexes(const GqlGraph *graph)
{
	return labelled_indexes(graph, true);
}

int
gql_text_index_column(const GqlIndex *index, GqlKind kind, const char *key)
{
	for (int i = 0; index->fulltext && index->kind == kind && i < list_length(index->keys); i++)
	{
		if (strcmp(list_nth(index->keys, i), key) == 0)
			return i;
	}
	return -1;
}

GqlIndex *
gql_find_text_index(const GqlGraph *graph, GqlKind kind, const char *key, int *column)
{
	foreach_ptr(GqlIndex, index, cached_indexes(graph))
	{
		*column = gql_text_index_column(index, kind, key);
		if (*column >= 0)
			return copy_index(index);
	}
	return NULL;
}
