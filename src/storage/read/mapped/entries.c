/*
 * entries.c
 *	  Copies the wanted entries out of each leaf, and asks the visibility map about them while it is locked.
 */
#include "postgres.h"

#include "access/xact.h"
#include "pgstat.h"

#include "storage/read/mapped/entries.h"

void
gql_open_entries(GqlEntries *entries, Relation index, GqlFirstColumn type, GqlHeap *heap)
{
	gql_btree_open_other(&entries->tree, index, type, heap->snapshot);
	entries->heap = heap;
	gql_array_init(entries->found);
	gql_array_init(entries->words);
}

static GqlBtreeKey
position_of(const GqlBtree *tree, Datum key)
{
	if (tree->first_type != GQL_FIRST_UUID)
		return (GqlBtreeKey){.count = 1, .first = DatumGetInt64(key)};
	return (GqlBtreeKey){.count = 1,
						 .first = gql_uuid_half(DatumGetPointer(key), 0),
						 .last = gql_uuid_half(DatumGetPointer(key), 1)};
}

static inline bool
has_key(const GqlBtree *tree, IndexTuple tuple, const GqlBtreeKey *key)
{
	if (likely(key->count == 1 && tree->first_type != GQL_FIRST_UUID && !IndexTupleHasNulls(tuple)))
		return gql_first_column(tree, tuple) == key->first;
	return gql_btree_precedes(tree, tuple, key);
}

static inline void
add_tuple(GqlEntries *entries, IndexTuple tuple, BlockNumber *visible_block)
{
	int size = (int) (BTreeTupleIsPosting(tuple) ? BTreeTupleGetPostingOffset(tuple) : IndexTupleSize(tuple));
	int words = (size + (int) sizeof(uint64) - 1) / (int) sizeof(uint64);
	ItemPointer rows;
	int count = gql_entry_rows(tuple, &rows);

	gql_array_reserve(entries->words, words);
	gql_array_reserve(entries->found, count);
	for (int i = 0; i < words; i++)
		entries->words.items[entries->words.count + i] = ((const uint64 *) tuple)[i];
	for (int i = 0; i < count; i++)
	{
		BlockNumber block = ItemPointerGetBlockNumber(&rows[i]);
		bool visible = block == *visible_block || gql_heap_is_visible(entries->heap, block);

		if (visible)
			*visible_block = block;
		entries->found.items[entries->found.count++] = (GqlEntry){rows[i], visible, entries->words.count};
	}
	entries->words.count += words;
}

static void
take_leaf(GqlEntries *entries)
{
	GqlBtree *tree = &entries->tree;
	BlockNumber visible_block = InvalidBlockNumber;

	entries->next = entries->found.count = entries->words.count = 0;
	for (; tree->next <= tree->last; tree->next++)
	{
		ItemId item = PageGetItemId(tree->page, tree->next);
		IndexTuple tuple = (IndexTuple) PageGetItem(tree->page, item);

		if (entries->end.count > 0 && !has_key(tree, tuple, &entries->end))
			break;
		if (entries->end.count == 0 && tree->next + GQL_ENTRIES_AHEAD <= tree->last)
			gql_prefetch_line(gql_page_tuple(tree->page, tree->next + GQL_ENTRIES_AHEAD));
		if (likely(!(ItemIdIsDead(item) && tree->trust_dead)))
			add_tuple(entries, tuple, &visible_block);
	}
	entries->more = tree->next > tree->last && gql_btree_continues(tree, &entries->end);
	gql_btree_release(tree);
	pgstat_count_index_tuples(tree->index, entries->found.count);
}

void
gql_seek_entries(GqlEntries *entries, const Datum *key, int count)
{
	entries->end =
		count == 1
			? position_of(&entries->tree, key[0])
			: (GqlBtreeKey){.count = count, .first = DatumGetInt64(key[0]), .last = DatumGetInt64(key[1])};
	gql_btree_seek(&entries->tree, &entries->end);
	entries->end.after = true;
	take_leaf(entries);
}

void
gql_read_more_entries(GqlEntries *entries)
{
	gql_btree_read(&entries->tree, entries->tree.right);
	take_leaf(entries);
}

void
gql_prefetch_entries(const GqlEntries *entries, const Datum *keys, int count)
{
	int64 firsts[GQL_BURST];

	for (int i = 0; i < count; i++)
		firsts[i] = position_of(&entries->tree, keys[i]).first;
	gql_btree_prefetch(&entries->tree, (GqlBtreeKey){.count = 1}, firsts, count);
}
