/*
 * mapping.c
 *	  Look-ups in a mapping.
 */
#include "postgres.h"

#include "storage/lmgr.h"
#include "utils/syscache.h"

#include "catalog/mapping/mapping.h"

int
gql_property_column_of(const GqlMappedTable *table, const char *key, int length)
{
	for (int i = 0; i < table->nproperties; i++)
	{
		const GqlMappedProperty *property = &table->properties[i];

		if (property->name_length == length && memcmp(property->name, key, length) == 0)
			return property->column;
	}
	return -1;
}

bool
gql_filter_takes(const GqlEdgeFilter *filter, const GqlMappedTable *table)
{
	bool takes = filter->negated;

	if (!(filter->directions & (GQL_DIR_OUT | GQL_DIR_IN)) || bms_is_member(table->number, filter->excluded))
		return false;
	if (filter->by_tables)
		return true;
	foreach_ptr(char, label, table->labels)
	{
		if (gql_edge_filter_has_type(filter, label, (int) strlen(label)) != filter->negated)
			takes = !filter->negated;
	}
	return takes;
}

bool
gql_test_takes(const GqlValue *test, const GqlMappedTable *table)
{
	return test == NULL || gql_labels_pass(test, table->label_array);
}

bool
gql_same_columns(GqlColumns a, GqlColumns b)
{
	return a.count == b.count && (a.count == 0 || memcmp(a.items, b.items, a.count * sizeof(int)) == 0);
}

Bitmapset *
gql_add_columns(Bitmapset *set, GqlColumns columns)
{
	for (int i = 0; i < columns.count; i++)
		set = bms_add_member(set, columns.items[i]);
	return set;
}

void
gql_refuse_mapped(const GqlGraph *graph, const char *what, const char *hint)
{
	if (gql_is_mapped(graph))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("cannot %s graph \"%s\", which is declared over existing tables", what,
					   NameStr(graph->name)),
				errhint("%s", hint));
}

/* Whoever drops a table or a column of it with CASCADE drops the view, and holds the table's lock. */
void
gql_lock_mapped(const GqlMappedTable *table)
{
	foreach_oid(relid, table->tables)
		LockRelationOid(relid, AccessShareLock);
	if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(table->view.relid)))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("element table \"%s\" has been dropped", table->name));
}
