/*
 * direct_fetch.c
 *	  The direct provider's look-ups of elements by id.
 */
#include "postgres.h"

#include "access/xact.h"
#include "pgstat.h"

#include "storage/read/provider.h"

#define MAX_WRONG_GUESSES 16

/* The search for one row.  Once it is found, the heap is open and its page locked. */
typedef struct Search
{
	GqlReader *reader;
	GqlKind kind;
	int64 id;
	Snapshot snapshot;
	const CommandId *deleted_since; /* to find the deleted version instead of the visible one */
	int part;
	ItemPointerData row;
	GqlHeap heap;
	Datum columns[GQL_COLUMNS];
} Search;

bool
gql_test_row(GqlReader *reader, GqlHeap *heap, ItemPointer row, const Datum *columns)
{
	GqlReaderTable *table = gql_reader_table(reader, heap->part->table.kind);
	int64 id = DatumGetInt64(columns[GQL_COL_ID]);
	bool once = table == &reader->vertices && heap->snapshot == GetActiveSnapshot();
	GqlTruth known = once ? gql_recall_shown(reader, id) : GQL_UNKNOWN;
	ptrdiff_t part = heap->part - table->parts.items;
	bool shown;

	if (known != GQL_UNKNOWN)
		return known == GQL_TRUE;
	shown = gql_heap_passes(heap, columns);
	if (once)
		gql_note_shown(reader, id, shown);
	if (shown && table == &reader->vertices && part <= PG_UINT16_MAX)
		*gql_sighting_of(table, id) = (GqlSighting){id, *row, (uint16) part};
	return shown;
}

static bool
find_in_tree(Search *search, GqlBtree *tree)
{
	ItemPointerData versions[MaxTIDsPerBTreePage];

	gql_btree_seek(tree, &(GqlBtreeKey){.count = 1, .first = search->id});
	for (;;)
	{
		int count;
		bool more = gql_btree_collect_rows(tree, search->id, versions, &count);

		gql_btree_release(tree);
		pgstat_count_index_tuples(tree->index, count);

		/* The newest version tends to lie last. */
		while (count-- > 0)
		{
			search->row = versions[count];
			if (search->deleted_since != NULL
					? gql_heap_find_deleted(&search->heap, &search->row, *search->deleted_since)
					: gql_heap_find(&search->heap, &search->row))
			{
				pgstat_count_heap_fetch(tree->index);
				return gql_heap_columns(&search->heap, search->columns);
			}
		}
		if (!more)
			return false;
		gql_heap_release(&search->heap);
		gql_btree_read(tree, tree->right);
	}
}

static bool
find_by_index(Search *search)
{
	GqlPartRange range = gql_parts_of_id(&gql_reader_table(search->reader, search->kind)->parts, search->id);

	for (search->part = range.first; search->part < range.end; search->part++)
	{
		GqlBtree tree;

		gql_reader_open_heap(search->reader, &search->heap, search->kind, search->part, search->snapshot);
		gql_reader_open_tree(search->reader, &tree, search->kind, search->part, GQL_BY_ID, search->snapshot);
		if (find_in_tree(search, &tree))
			return true;
		gql_heap_close(&search->heap);
	}
	return false;
}

/* As ids are unique, a visible row with the right id is the one sought, however it was found. */
static bool
find_at(Search *search, int part, ItemPointerData row)
{
	search->part = part;
	search->row = row;
	gql_reader_open_heap(search->reader, &search->heap, search->kind, part, search->snapshot);
	if (gql_heap_find(&search->heap, &row) && gql_heap_columns(&search->heap, search->columns) &&
		DatumGetInt64(search->columns[GQL_COL_ID]) == search->id)
		return true;
	gql_heap_close(&search->heap);
	return false;
}

/*
 * Rows with consecutive ids tend to lie side by side.  A serializable transaction must not read on the off
 * chance.
 */
static bool
find_near_landmark(Search *search, GqlLandmark *landmark)
{
	uint64 offset =
		(uint64) search->id - (uint64) landmark->id + ItemPointerGetOffsetNumberNoCheck(&landmark->row);
	ItemPointerData row = landmark->row;
	bool found;

	if (offset < FirstOffsetNumber || offset > landmark->last || IsolationIsSerializable() ||
		landmark->wrong_guesses == MAX_WRONG_GUESSES)
		return false;
	ItemPointerSetOffsetNumber(&row, (OffsetNumber) offset);
	found = find_at(search, landmark->part, row);
	landmark->wrong_guesses = found ? Max(landmark->wrong_guesses - 1, 0) : landmark->wrong_guesses + 1;
	return found;
}

static bool
find_where_seen(Search *search, const GqlReaderTable *table)
{
	const GqlSighting *seen = table->sightings != NULL ? gql_sighting_of(table, search->id) : NULL;

	return seen != NULL && seen->id == search->id && ItemPointerIsValid(&seen->row) &&
		   find_at(search, seen->part, seen->row);
}

static inline void
begin_search(Search *search, GqlReader *reader, GqlKind kind, int64 id, Snapshot snapshot,
			 const CommandId *since)
{
	search->reader = reader;
	search->kind = kind;
	search->id = id;
	search->snapshot = snapshot;
	search->deleted_since = since;
}

bool
gql_direct_fetch(GqlReader *reader, GqlKind kind, int64 id, Snapshot snapshot, GqlSlot *slot)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);
	GqlLandmark *landmark = &table->landmark;
	Search search;
	bool shown;

	CHECK_FOR_INTERRUPTS();
	begin_search(&search, reader, kind, id, snapshot, NULL);
	if (!find_where_seen(&search, table) && !find_near_landmark(&search, landmark) && !find_by_index(&search))
		return false;
	*landmark =
		(GqlLandmark){id, search.part, search.heap.tuple.t_self, search.heap.last, landmark->wrong_guesses};
	shown = table->policy == NULL || gql_test_row(reader, &search.heap, &search.row, search.columns);
	if (shown && slot != NULL)
		gql_fill_slot(reader, slot, kind, search.columns, GQL_FETCH_SHAPE | GQL_FETCH_PROPERTIES);
	gql_heap_close(&search.heap);
	return shown;
}

bool
gql_direct_fetch_deleted(GqlReader *reader, GqlKind kind, int64 id, CommandId since, GqlSlot *slot)
{
	Search search;

	begin_search(&search, reader, kind, id, GetActiveSnapshot(), &since);
	if (!find_by_index(&search))
		return false;
	gql_fill_slot(reader, slot, kind, search.columns, GQL_FETCH_SHAPE);
	gql_heap_close(&search.heap);
	return true;
}

static void
fetch_run_in_part(GqlReader *reader, GqlKind kind, int part, int64 first, int64 last, GqlRowVisitor visit,
				  void *context)
{
	ItemPointerData rows[MaxTIDsPerBTreePage];
	Datum columns[GQL_COLUMNS];
	ptrdiff_t ahead = 0;
	GqlBtree tree;
	GqlHeap heap;

	gql_reader_open_tree(reader, &tree, kind, part, GQL_BY_ID, GetActiveSnapshot());
	gql_reader_open_heap(reader, &heap, kind, part, GetActiveSnapshot());
	gql_btree_seek(&tree, &(GqlBtreeKey){.count = 1, .first = first});
	for (;;)
	{
		int count;
		bool more = gql_btree_collect_rows(&tree, last, rows, &count);

		gql_btree_release(&tree);
		pgstat_count_index_tuples(tree.index, count);
		for (int i = 0; i < count; i++)
		{
			BlockNumber before = heap.block;

			if (!gql_heap_find(&heap, &rows[i]))
				continue;
			if (heap.block != before)
				ahead = gql_heap_distance(heap.relation, heap.page, heap.block + 1);
			gql_prefetch_lines((char *) heap.tuple.t_data + ahead,
							   Min((int) heap.tuple.t_len, 4 * GQL_CACHE_LINE));
			if (gql_heap_columns(&heap, columns) &&
				(heap.policy == NULL || gql_test_row(reader, &heap, &rows[i], columns)) && visit != NULL)
				visit(context, DatumGetInt64(columns[GQL_COL_ID]),
					  (GqlStored){columns[GQL_COL_PROPERTIES], columns[GQL_COL_VECTORS]});
		}
		gql_heap_release(&heap);
		if (!more)
			break;
		gql_btree_read(&tree, tree.right);
	}
	gql_heap_close(&heap);
}

/* A run mostly lies in one partition by range, and in all by hash. */
void
gql_direct_fetch_run(GqlReader *reader, GqlKind kind, int64 first, int count, GqlRowVisitor visit,
					 void *context)
{
	const GqlParts *parts = &gql_reader_table(reader, kind)->parts;
	GqlPartRange range = {parts->count, 0};

	for (int i = 0; i < count && range.end - range.first < parts->count; i++)
	{
		GqlPartRange own = gql_parts_of_id(parts, first + i);

		if (own.first < own.end)
			range = (GqlPartRange){Min(range.first, own.first), Max(range.end, own.end)};
	}
	for (int part = range.first; part < range.end; part++)
		fetch_run_in_part(reader, kind, part, first, first + (count - 1), visit, context);
}
