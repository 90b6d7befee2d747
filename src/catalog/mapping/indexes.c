/*
 * indexes.c
 *	  Describes the B-trees and keys of mapped tables by labels and properties.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "catalog/pg_class.h"
#include "catalog/pg_index.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/mapping/mapping.h"

/* The names of the properties that some attributes are; NIL if one is none. */
static List *
properties_of(const GqlMappedTable *table, const AttrNumber *numbers, int count)
{
	List *keys = NIL;

	for (int i = 0; i < count; i++)
	{
		const GqlMappedProperty *property = table->properties;
		const GqlMappedProperty *end = property + table->nproperties;

		while (property < end && table->columns[property->column].number != numbers[i])
			property++;
		if (property == end || numbers[i] == InvalidAttrNumber)
			return NIL;
		keys = lappend(keys, pstrdup(property->name));
	}
	return keys;
}

static List *
add_for_labels(List *indexes, const GqlMappedTable *table, GqlIndex index)
{
	index.kind = table->view.kind;
	foreach_ptr(char, label, index.keys != NIL ? table->labels : NIL)
	{
		index.label = pstrdup(label);
		indexes = lappend(indexes, memcpy(palloc_object(GqlIndex), &index, sizeof(index)));
	}
	return indexes;
}

static bool
is_btree(Oid index)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(index));
	bool is = HeapTupleIsValid(tuple) && ((Form_pg_class) GETSTRUCT(tuple))->relam == BTREE_AM_OID;

	if (HeapTupleIsValid(tuple))
		ReleaseSysCache(tuple);
	return is;
}

List *
gql_mapped_indexes(const GqlMappedTable *table)
{
	List *indexes = NIL;

	gql_lock_mapped(table);
	foreach_ptr(HeapTupleData, tuple, gql_index_rows(table->relid))
	{
		Form_pg_index row = (Form_pg_index) GETSTRUCT(tuple);
		GqlIndex index = {.relid = row->indexrelid,
						  .name = get_rel_name(row->indexrelid),
						  .keys = properties_of(table, row->indkey.values, row->indnkeyatts),
						  .unique = row->indisunique};

		if (index.name != NULL && row->indisvalid && is_btree(index.relid) &&
			heap_attisnull(tuple, Anum_pg_index_indpred, NULL))
			indexes = add_for_labels(indexes, table, index);
	}
	return indexes;
}

static bool
same_names(List *a, List *b)
{
	foreach_ptr(char, name, list_length(a) == list_length(b) ? a : NIL)
	{
		if (strcmp(name, list_nth(b, foreach_current_index(name))) != 0)
			return false;
	}
	return list_length(a) == list_length(b);
}

List *
gql_mapped_keys(const GqlMappedTable *table)
{
	AttrNumber numbers[INDEX_MAX_KEYS];
	GqlIndex key = {.unique = true};
	List *keys;

	for (int i = 0; i < table->key.count; i++)
		numbers[i] = table->columns[table->key.items[i]].number;
	key.keys = properties_of(table, numbers, table->key.count);
	keys = add_for_labels(NIL, table, key);
	foreach_ptr(GqlIndex, index, gql_mapped_indexes(table))
	{
		if (index->unique && !same_names(index->keys, key.keys))
			keys = lappend(keys, index);
	}
	return keys;
}
