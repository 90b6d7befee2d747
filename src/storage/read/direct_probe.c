/*
 * direct_probe.c
 *	  The direct provider's look-ups by id: of an element, and of a vertex's edges.
 */
#include "postgres.h"

#include "pgstat.h"

#include "storage/read/provider.h"

/* With more types than this, one walk over all of a vertex's edges beats a descent for each type. */
#define MAX_SEPARATE_TYPES 3

/* A walk passes over this many unwanted entries in a row before it seeks past the rest of them. */
#define ENTRIES_BEFORE_SEEK 24

#define MAX_WRONG_GUESSES 16

/* The search of one of the two indexes on the ends of edges. */
typedef struct Probe
{
	const GqlEdgeFilter *filter;
	int64 from;
	const int64 *to;
	int enough; /* rows, after which it stops at the end of a leaf */
	GqlRows *rows;
	GqlHeap heap;
	GqlBtree tree;
	GqlDoubts doubts;
} Probe;

/* Finds the visible version, or if "deleted_since" is not NULL, the deleted one. */
static bool
find_by_index(GqlReader *reader, GqlKind kind, int64 id, const CommandId *deleted_since, GqlHeap *heap)
{
	ItemPointerData versions[MaxTIDsPerBTreePage];
	GqlBtree tree;
	bool found = false;

	gql_reader_open_tree(reader, &tree, kind == GQL_VERTEX ? GQL_BTREE_VERTEX_ID : GQL_BTREE_EDGE_ID,
						 heap->snapshot);
	gql_btree_seek(&tree, &(GqlBtreeKey){.count = 1, .first = id});
	for (;;)
	{
		int count;
		bool more = gql_btree_collect_rows(&tree, id, versions, &count);

		gql_btree_release(&tree);
		pgstat_count_index_tuples(tree.index, count);

		/* The newest version tends to lie last. */
		while (count-- > 0 && !found)
			found = deleted_since != NULL ? gql_heap_find_deleted(heap, &versions[count], *deleted_since)
										  : gql_heap_find(heap, &versions[count]);
		if (found || !more)
			break;
		gql_heap_release(heap);
		gql_btree_read(&tree, tree.right);
	}
	if (found)
		pgstat_count_heap_fetch(tree.index);
	gql_btree_close(&tree);
	return found;
}

/*
 * Rows with consecutive ids tend to lie side by side.  As ids are unique, a visible row with the right id is
 * the one sought, however it was found.  A serializable transaction must not read rows on the off chance.
 */
static bool
find_near_landmark(GqlLandmark *landmark, int64 id, GqlHeap *heap, Datum *columns)
{
	uint64 offset = (uint64) id - (uint64) landmark->id + ItemPointerGetOffsetNumberNoCheck(&landmark->row);
	ItemPointerData row = landmark->row;

	if (offset < FirstOffsetNumber || offset > landmark->last || heap->serializable ||
		landmark->wrong_guesses == MAX_WRONG_GUESSES)
		return false;
	ItemPointerSetOffsetNumber(&row, (OffsetNumber) offset);
	if (gql_heap_find(heap, &row) && gql_heap_columns(heap, columns) &&
		DatumGetInt64(columns[GQL_COL_ID]) == id)
	{
		landmark->wrong_guesses -= landmark->wrong_guesses > 0;
		return true;
	}
	landmark->wrong_guesses++;
	gql_heap_release(heap);
	return false;
}

static bool
find_row(GqlReader *reader, GqlKind kind, int64 id, GqlLandmark *landmark, GqlHeap *heap, Datum *columns)
{
	if (!find_near_landmark(landmark, id, heap, columns))
	{
		gql_heap_release(heap);
		if (!find_by_index(reader, kind, id, NULL, heap) || !gql_heap_columns(heap, columns))
			return false;
	}
	*landmark = (GqlLandmark){id, heap->tuple.t_self, heap->last, landmark->wrong_guesses};
	return true;
}

bool
gql_direct_fetch(GqlReader *reader, GqlKind kind, int64 id, Snapshot snapshot, GqlSlot *slot)
{
	Datum columns[GQL_COLUMNS];
	GqlHeap heap;
	bool found;

	CHECK_FOR_INTERRUPTS();
	gql_heap_open(&heap, gql_graph_table(&reader->graph, kind), snapshot);
	found = find_row(reader, kind, id, &gql_reader_table(reader, kind)->landmark, &heap, columns);
	if (found)
		gql_fill_slot(reader, slot, kind, columns, GQL_FETCH_SHAPE | GQL_FETCH_PROPERTIES);
	gql_heap_close(&heap);
	return found;
}

void
gql_direct_fetch_run(GqlReader *reader, GqlKind kind, int64 first, int count, GqlRowVisitor visit,
					 void *context)
{
	GqlLandmark landmark = {0};
	Datum columns[GQL_COLUMNS];
	GqlHeap heap;

	CHECK_FOR_INTERRUPTS();
	gql_heap_open(&heap, gql_graph_table(&reader->graph, kind), GetActiveSnapshot());
	for (int i = 0; i < count; i++)
	{
		if (find_row(reader, kind, first + i, &landmark, &heap, columns))
			visit(context, first + i, (GqlStored){columns[GQL_COL_PROPERTIES], columns[GQL_COL_VECTORS]});
	}
	gql_heap_close(&heap);
}

bool
gql_direct_fetch_deleted(GqlReader *reader, GqlKind kind, int64 id, CommandId since, GqlSlot *slot)
{
	Datum columns[GQL_COLUMNS];
	GqlHeap heap;
	bool found;

	gql_heap_open(&heap, gql_graph_table(&reader->graph, kind), GetActiveSnapshot());
	found = find_by_index(reader, kind, id, &since, &heap) && gql_heap_columns(&heap, columns);
	if (found)
		gql_fill_slot(reader, slot, kind, columns, GQL_FETCH_SHAPE);
	gql_heap_close(&heap);
	return found;
}

/* Removes the rows that the snapshot does not see.  No leaf may be locked. */
void
gql_settle_doubts(GqlHeap *heap, GqlDoubts *doubts, GqlRows *rows)
{
	int kept;
	int doubt = 0;

	doubts->visible_block = InvalidBlockNumber;
	if (doubts->count == 0)
		return;
	kept = doubts->positions[0];
	for (int i = kept; i < rows->count; i++)
	{
		if (doubt < doubts->count && doubts->positions[doubt] == i &&
			!gql_heap_find(heap, &doubts->rows[doubt++]))
			continue;
		if (rows->with_to)
			rows->to[kept] = rows->to[i];
		rows->ids[kept++] = rows->ids[i];
	}
	gql_heap_release(heap);
	rows->count = kept;
	doubts->count = 0;
}

#define entry_type(entry) ((const struct varlena *) (gql_entry_data(entry) + sizeof(int64)))
#define entry_other_end(entry) (gql_after_name(entry_type(entry))[0])

static inline void
take_entry(Probe *probe, IndexTuple entry)
{
	const int64 *rest = gql_after_name(entry_type(entry));
	bool directed = *(const bool *) &rest[2];
	int directions = probe->filter->directions;

	if (probe->tree.kind == GQL_BTREE_SOURCE
			? gql_walks_forward(directions, directed)
			: gql_walks_backward(directions, directed, rest[0] == probe->from))
		gql_add_entry(&probe->heap, entry, &probe->doubts, probe->rows, rest[0], rest[1]);
}

static void
leave_leaf(Probe *probe)
{
	gql_btree_release(&probe->tree);
	gql_settle_doubts(&probe->heap, &probe->doubts, probe->rows);
}

/* Takes the entries of the current leaf that lie before "end".  Returns whether the next may have more. */
static bool
take_range(Probe *probe, const GqlBtreeKey *end)
{
	const struct varlena *matched = NULL;
	IndexTuple entry;

	while ((entry = gql_btree_next(&probe->tree)) != NULL)
	{
		if (gql_entry_first(entry) != probe->from)
			return false;
		if ((matched == NULL || probe->to != NULL || !gql_same_name(entry_type(entry), matched)) &&
			!gql_btree_precedes(&probe->tree, entry, end))
			return false;
		matched = entry_type(entry);
		take_entry(probe, entry);
	}
	return gql_btree_continues(&probe->tree, end);
}

static void
probe_type(Probe *probe, const text *type)
{
	GqlBtreeKey key = {.count = 2, .first = probe->from, .name = type};

	if (probe->to != NULL)
	{
		key.count = 3;
		key.last = *probe->to;
	}
	gql_btree_seek(&probe->tree, &key);
	key.after = true;
	while (take_range(probe, &key))
	{
		leave_leaf(probe);
		if (probe->rows->count >= probe->enough)
			return;
		gql_btree_read(&probe->tree, probe->tree.right);
	}
	leave_leaf(probe);
}

static bool
type_is_wanted(const GqlEdgeFilter *filter, const struct varlena *stored)
{
	text *type = pg_detoast_datum_packed((struct varlena *) stored);
	bool wanted = gql_edge_filter_has_type(filter, VARDATA_ANY(type), (int) VARSIZE_ANY_EXHDR(type));

	if (type != stored)
		pfree(type);
	return wanted;
}

/* Seeks from an unwanted entry to the next place that may be wanted, which always lies further on. */
static void
seek_past(Probe *probe, IndexTuple entry, bool type_wanted)
{
	text *type = gql_btree_copy_name(&probe->tree, entry);
	GqlBtreeKey key = {.count = 2, .after = true, .first = probe->from, .name = type};

	if (type_wanted && entry_other_end(entry) < *probe->to)
		key = (GqlBtreeKey){.count = 3, .first = probe->from, .name = type, .last = *probe->to};
	leave_leaf(probe);
	gql_btree_seek(&probe->tree, &key);
	pfree(type);
}

static void
probe_all_types(Probe *probe)
{
	GqlBtree *tree = &probe->tree;
	GqlBtreeKey key = {.count = 1, .first = probe->from};
	const struct varlena *judged = NULL; /* in the current leaf */
	bool type_wanted = false;
	int unwanted = 0;

	gql_btree_seek(tree, &key);
	key.after = true;
	for (;;)
	{
		IndexTuple entry = gql_btree_next(tree);

		if (entry == NULL && gql_btree_continues(tree, &key))
		{
			leave_leaf(probe);
			if (probe->rows->count >= probe->enough)
				return;
			gql_btree_read(tree, tree->right);
			judged = NULL;
			continue;
		}
		if (entry == NULL || gql_entry_first(entry) != probe->from)
			break;
		if (judged == NULL || !gql_same_name(entry_type(entry), judged))
		{
			judged = entry_type(entry);
			type_wanted = type_is_wanted(probe->filter, judged);
			unwanted = 0;
		}
		if (type_wanted && (probe->to == NULL || entry_other_end(entry) == *probe->to))
			take_entry(probe, entry);
		else if (++unwanted == ENTRIES_BEFORE_SEEK)
		{
			seek_past(probe, entry, type_wanted);
			judged = NULL;
		}
	}
	leave_leaf(probe);
}

static void
probe_index(Probe *probe, GqlReader *reader, const GqlEdgeSelection *selection, GqlBtreeKind kind)
{
	int before = probe->rows->count;

	gql_reader_open_tree(reader, &probe->tree, kind, probe->heap.snapshot);
	if (selection->exact && list_length(selection->keys) <= MAX_SEPARATE_TYPES)
	{
		foreach_ptr(text, type, selection->keys)
			probe_type(probe, type);
	}
	else
		probe_all_types(probe);
	pgstat_count_index_tuples(probe->tree.index, probe->rows->count - before);
	gql_btree_close(&probe->tree);
}

void
gql_direct_probe(GqlReader *reader, const GqlEdgeSelection *selection, int64 from, const int64 *to,
				 int enough, GqlRows *rows)
{
	Probe probe;

	probe.filter = &selection->filter;
	probe.from = from;
	probe.to = to;
	probe.enough = enough;
	probe.rows = rows;
	gql_init_doubts(&probe.doubts);
	gql_heap_open(&probe.heap, &reader->graph.edge, GetActiveSnapshot());
	if (selection->filter.directions & (GQL_DIR_OUT | GQL_DIR_UNDIRECTED))
		probe_index(&probe, reader, selection, GQL_BTREE_SOURCE);
	if (selection->filter.directions & (GQL_DIR_IN | GQL_DIR_UNDIRECTED))
		probe_index(&probe, reader, selection, GQL_BTREE_TARGET);
	gql_heap_close(&probe.heap);
}
