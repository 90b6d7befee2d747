/*
 * direct_scan.c
 *	  The direct provider's scans: of vertices by their labels, and of edges by their type.
 *
 * Both walk an index that starts with such a name, one leaf a batch, and seek past a name that they do not
 * want.  The index on labels has the ids too.  That on types is tiny, as it holds posting lists, and has the
 * edges of a type in the order of the heap, which is then read page by page.
 */
#include "postgres.h"

#include "pgstat.h"
#include "utils/rel.h"

#include "storage/read/provider.h"

typedef struct Walk
{
	GqlReader *reader;
	GqlScanPosition *position;
	const GqlValue *test;        /* of vertices; or NULL */
	const GqlEdgeFilter *filter; /* of edges */
	const text *only;            /* the one type to read now; or NULL */
	GqlBtree tree;
	IndexTuple judged; /* the last entry of this leaf whose name was new */
	bool wanted;
} Walk;

static void
enter_leaf(Walk *walk, GqlKind kind)
{
	GqlScanPosition *position = walk->position;
	GqlBtree *tree = &walk->tree;

	gql_reader_open_tree(walk->reader, tree, kind, position->part, GQL_BY_NAME, GetActiveSnapshot());
	if (position->leaf != P_NONE)
		gql_btree_read(tree, position->leaf);
	else if (walk->only != NULL)
		gql_btree_seek(tree, &(GqlBtreeKey){.count = 1, .name = walk->only});
	else if (position->skipped != NULL)
		gql_btree_seek(tree, &(GqlBtreeKey){.count = 1, .after = true, .name = position->skipped});
	else
		gql_btree_seek(tree, &(GqlBtreeKey){0});
}

static bool
name_is_wanted(const Walk *walk, IndexTuple entry)
{
	struct varlena *name;
	bool wanted;

	if (walk->only != NULL)
		return gql_btree_precedes(&walk->tree, entry,
								  &(GqlBtreeKey){.count = 1, .after = true, .name = walk->only});
	name = gql_btree_copy_name(&walk->tree, entry);
	if (walk->filter != NULL)
		wanted = gql_edge_filter_has_type(walk->filter, VARDATA(name), (int) VARSIZE_ANY_EXHDR(name));
	else
		wanted = walk->test == NULL || gql_labels_pass(walk->test, PointerGetDatum(name));
	pfree(name);
	return wanted;
}

/* The next wanted entry of the leaf, or NULL. */
static inline IndexTuple
next_entry(Walk *walk)
{
	IndexTuple entry;

	while ((entry = gql_btree_next(&walk->tree)) != NULL)
	{
		if (walk->judged == NULL || !gql_same_name(gql_entry_data(entry), gql_entry_data(walk->judged)))
		{
			walk->judged = entry;
			walk->wanted = name_is_wanted(walk, entry);
		}
		if (walk->wanted)
			return entry;
		if (walk->only != NULL)
			break;
	}
	return NULL;
}

/* Notes where to go on.  Returns false at the end of the index, or of the one type. */
static bool
leave_leaf(Walk *walk)
{
	GqlScanPosition *position = walk->position;
	GqlBtree *tree = &walk->tree;
	GqlBtreeKey end = {.count = 1, .after = true, .name = walk->only};
	bool more = walk->only != NULL ? gql_btree_continues(tree, &end) : tree->right != P_NONE;

	position->leaf = more ? tree->right : P_NONE;
	if (more && walk->only == NULL && walk->judged != NULL && !walk->wanted)
	{
		MemoryContext old = MemoryContextSwitchTo(walk->reader->context);

		end.name = gql_btree_copy_name(tree, walk->judged);
		MemoryContextSwitchTo(old);
		if (position->skipped != NULL)
			pfree(position->skipped);
		position->skipped = (struct varlena *) end.name;
		if (gql_btree_continues(tree, &end))
			position->leaf = P_NONE;
	}
	gql_btree_release(tree);
	return more;
}

static void
leave_part(GqlScanPosition *position, const GqlReaderTable *table)
{
	int part = position->part + 1;

	gql_reset_position(position);
	position->part = part;
	position->finished = part == table->parts.count;
}

/* The index is enough.  A policy is left to the caller, who may have tested some of these vertices before. */
void
gql_direct_scan_vertices(GqlReader *reader, const GqlValue *test, GqlScanPosition *position, GqlRows *rows)
{
	Walk walk = {.reader = reader, .position = position, .test = test};
	int before = rows->count;
	GqlDoubts doubts;
	IndexTuple entry;
	GqlHeap heap;

	gql_init_doubts(&doubts);
	gql_heap_open(&heap, &reader->vertices.parts.items[position->part], NULL, GetActiveSnapshot());
	enter_leaf(&walk, GQL_VERTEX);
	while ((entry = next_entry(&walk)) != NULL)
		gql_add_entry(&heap, entry, &doubts, rows, 0, *gql_after_name(gql_entry_data(entry)));
	pgstat_count_index_tuples(walk.tree.index, rows->count - before);
	if (!leave_leaf(&walk))
		leave_part(position, &reader->vertices);
	gql_settle_doubts(reader, &heap, &doubts, rows);
	gql_heap_close(&heap);
}

/* Starts to fetch the line pointers of the page that comes after that of the first row. */
static const char *
guess_next_page(const GqlHeap *heap, ItemPointer rows, int count)
{
	const char *page;
	int i = 1;

	while (i < count && ItemPointerGetBlockNumber(&rows[i]) == ItemPointerGetBlockNumber(&rows[0]))
		i++;
	page = i < count ? gql_guess_page(heap->relation, ItemPointerGetBlockNumber(&rows[i])) : NULL;
	if (page != NULL)
		gql_prefetch_lines(page, SizeOfPageHeaderData +
									 (ItemPointerGetOffsetNumber(&rows[i]) + i) * sizeof(ItemIdData));
	return page;
}

static void
read_edges(GqlReader *reader, GqlHeap *heap, ItemPointer edges, int count, int directions, GqlRows *rows)
{
	const char *next_page = NULL;

	for (int i = 0; i < count; i++)
	{
		Datum columns[GQL_COLUMNS];
		const char *data;

		if (ItemPointerGetBlockNumber(&edges[i]) != heap->block)
			next_page = guess_next_page(heap, edges + i, count - i);
		if (!gql_heap_find(heap, &edges[i]))
			continue;

		/* Rows of one type lie much alike on their pages. */
		if (next_page != NULL)
			gql_prefetch_lines(next_page + ((char *) heap->tuple.t_data - (char *) heap->page),
							   2 * GQL_CACHE_LINE);

		/* The standard layout starts with id, type, source, target and directed. */
		data = heap->policy == NULL ? gql_heap_standard_data(heap, 5) : NULL;
		if (likely(data != NULL))
		{
			const int64 *ends = gql_after_name(data + sizeof(int64));

			gql_rows_add_walks(rows, directions, ends[0], ends[1], *(const bool *) &ends[2],
							   *(const int64 *) data);
		}
		else if (gql_heap_columns(heap, columns) &&
				 (heap->policy == NULL || gql_test_row(reader, heap, &edges[i], columns)))
			gql_rows_add_walks(rows, directions, DatumGetInt64(columns[GQL_COL_SOURCE]),
							   DatumGetInt64(columns[GQL_COL_TARGET]),
							   DatumGetBool(columns[GQL_COL_DIRECTED]), DatumGetInt64(columns[GQL_COL_ID]));
	}
}

void
gql_direct_scan_edges(GqlReader *reader, const GqlEdgeSelection *selection, GqlScanPosition *position,
					  GqlRows *rows)
{
	Walk walk = {.reader = reader, .position = position, .filter = &selection->filter};
	ItemPointerData edges[MaxTIDsPerBTreePage];
	int count = 0;
	IndexTuple entry;
	GqlHeap heap;

	if (selection->exact)
		walk.only = list_nth(selection->keys, position->key);
	gql_reader_open_heap(reader, &heap, GQL_EDGE, position->part, GetActiveSnapshot());
	enter_leaf(&walk, GQL_EDGE);
	while ((entry = next_entry(&walk)) != NULL)
	{
		ItemPointer found;
		int more = gql_entry_rows(entry, &found);

		memcpy(edges + count, found, more * sizeof(ItemPointerData));
		count += more;
	}
	pgstat_count_index_tuples(walk.tree.index, count);
	if (!leave_leaf(&walk) && (!selection->exact || ++position->key == list_length(selection->keys)))
		leave_part(position, &reader->edges);
	read_edges(reader, &heap, edges, count, selection->filter.directions, rows);
	gql_heap_close(&heap);
}
