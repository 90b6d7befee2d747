/*
 * indexes.c
 *	  Tells which uses of a property a declared index serves.
 */
#include "postgres.h"

#include "optimizer/passes.h"
#include "storage/read/statistics.h"

/* An equality on a property with more values than this is a place to start from. */
#define MANY_VALUES 50

static bool
index_covers(List *indexes, GqlKind kind, List *labels, const char *key)
{
	foreach_ptr(GqlIndex, index, indexes)
	{
		if (index->kind != kind || strcmp(linitial(index->keys), key) != 0)
			continue;

		/* The label may also be required by a WHERE. */
		if (labels == NIL)
			return true;
		foreach_ptr(char, label, labels)
		{
			if (strcmp(label, index->label) == 0)
				return true;
		}
	}
	return false;
}

bool
gql_index_serves(const GqlGraph *graph, GqlKind kind, List *labels, const GqlPropertyUse *use)
{
	int column;

	if (use->words)
		return gql_find_text_index(graph, kind, use->key, &column) != NULL;
	if (use->sort && index_covers(gql_vector_indexes(graph), kind, labels, use->key))
		return true;
	return (use->equality || use->range || use->sort) &&
		   index_covers(gql_graph_indexes(graph), kind, labels, use->key);
}

/* Whether some index serves the use, and is likely to leave few of the elements. */
bool
gql_finds_few(const GqlGraph *graph, GqlKind kind, List *labels, const GqlPropertyUse *use)
{
	if (use->key == NULL)
		return use->equality;
	return gql_index_serves(graph, kind, labels, use) ||
		   (use->equality &&
			gql_estimate_distinct(graph, kind, labels ? linitial(labels) : NULL, use->key) > MANY_VALUES);
}
