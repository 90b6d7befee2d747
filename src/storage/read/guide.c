/*
 * guide.c
 *	  Keeps copies of the inner pages of B-trees, for as long as the backend lasts.
 *
 * They only ever give guesses, which btree.c checks on the leaf itself, so nothing invalidates them.  A copy
 * that has misled a few descents is made again.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "storage/read/guide.h"
#include "storage/read/traversal.h"

/* A copy costs about as much as this many visits to the page itself. */
#define MISSES_BEFORE_COPY 4

#define MOST_BYTES ((Size) 16 * 1024 * 1024)

/* Once there was no room this many times for each copy that there is, other pages are the ones in use. */
#define REFUSALS_PER_COPY 16

struct GqlGuide
{
	BlockNumber block;
	int misses;
	struct Copy *copy; /* or NULL */
};

typedef struct Copy
{
	Size size;
	bool above_leaves;
	OffsetNumber base; /* of the first downlink */
	int count;
	int64 *firsts; /* the first column of each pivot, if that is a bigint */
	GqlGuide *children;
	Page page;
} Copy;

static struct
{
	MemoryContext context;
	GqlIdMap *numbers; /* of the roots; NULL before the first */
	GQL_ARRAY(GqlGuide) roots;
	Size size;
	Size refusals;
} guides;

/* An OID may come to stand for another index, so the layout of the pivots is part of the key. */
static inline int64
root_key(const GqlBtree *tree)
{
	return (int64) RelationGetRelid(tree->index) << 8 | tree->first_type << 5 | tree->role << 1 |
		   tree->of_vertices;
}

static inline int
choose_child(const GqlBtree *tree, const Copy *copy, const GqlBtreeKey *key)
{
	int child = 0;
	int ties = 0;

	if (!gql_starts_with_id(tree) || key->count == 0)
		return gql_btree_search_page(tree, copy->page, key) - 1 - copy->base;

	/* The last pivot with a smaller first column.  Written so that it compiles without a branch. */
	for (int length = copy->count; length > 1; length -= length / 2)
		child += copy->firsts[child + length / 2] < key->first ? length / 2 : 0;
	while (child + ties + 1 < copy->count && copy->firsts[child + ties + 1] == key->first)
		ties++;
	if (ties == 0)
		return child;
	child += copy->base + 1;
	return gql_btree_bisect(tree, copy->page, key, child, child + ties) - 1 - copy->base;
}

bool
gql_guess_leaf(const GqlBtree *tree, const GqlBtreeKey *key, GqlLeafGuess *guess)
{
	int root = guides.numbers != NULL ? gql_id_map_get(guides.numbers, root_key(tree)) : GQL_ID_ABSENT;
	const Copy *copy = root != GQL_ID_ABSENT ? guides.roots.items[root].copy : NULL;

	while (copy != NULL)
	{
		int child = choose_child(tree, copy, key);

		if (copy->above_leaves)
		{
			*guess = (GqlLeafGuess){copy->children[child].block, child > 0 && child + 1 < copy->count,
									copy->firsts[child], copy->firsts[Min(child + 1, copy->count - 1)]};
			return true;
		}
		copy = copy->children[child].copy;
	}
	return false;
}

static void
start_afresh(void)
{
	MemoryContext caller;

	guides.numbers = NULL;
	guides.size = guides.refusals = 0;
	if (guides.context == NULL)
		guides.context = AllocSetContextCreate(TopMemoryContext, "gql index guides", ALLOCSET_SMALL_SIZES);
	MemoryContextReset(guides.context);
	caller = MemoryContextSwitchTo(guides.context);
	gql_array_init(guides.roots);
	guides.numbers = gql_id_map();
	MemoryContextSwitchTo(caller);
}

GqlGuide *
gql_root_guide(const GqlBtree *tree)
{
	int *root;

	if (RelationUsesLocalBuffers(tree->index))
		return NULL;
	if (guides.numbers == NULL || guides.refusals > guides.size / BLCKSZ * REFUSALS_PER_COPY)
		start_afresh();
	gql_array_reserve(guides.roots, 1);
	root = gql_id_map_place(guides.numbers, root_key(tree));
	if (*root == GQL_ID_ABSENT)
	{
		*root = guides.roots.count;
		gql_array_add(guides.roots, (GqlGuide){0});
	}
	return &guides.roots.items[*root];
}

/* It recurses no deeper than the tree is. */
static void
drop_copy(GqlGuide *guide)
{
	if (guide->copy == NULL)
		return;
	for (int i = 0; i < guide->copy->count; i++)
		drop_copy(&guide->copy->children[i]);
	guides.size -= guide->copy->size;
	pfree(guide->copy);
	guide->copy = NULL;
}

/* NULL if there is no room. */
static Copy *
copy_page(const GqlBtree *tree, Page page)
{
	BTPageOpaque opaque = BTPageGetOpaque(page);
	int count = (int) PageGetMaxOffsetNumber(page) - P_FIRSTDATAKEY(opaque) + 1;
	Size size = MAXALIGN(sizeof(Copy)) + count * (sizeof(int64) + sizeof(GqlGuide)) + BLCKSZ;
	Copy *copy;

	if (guides.size + size > Min((Size) work_mem * 1024, MOST_BYTES))
	{
		guides.refusals++;
		return NULL;
	}
	copy = MemoryContextAlloc(guides.context, size);
	guides.size += size;
	*copy = (Copy){size, opaque->btpo_level == 1, P_FIRSTDATAKEY(opaque), count};
	copy->firsts = (int64 *) ((char *) copy + MAXALIGN(sizeof(Copy)));
	copy->children = (GqlGuide *) (copy->firsts + count);
	copy->page = memcpy(copy->children + count, page, BLCKSZ);
	for (int i = 0; i < count; i++)
	{
		IndexTuple pivot = gql_page_tuple(page, copy->base + i);

		copy->firsts[i] = i > 0 && gql_starts_with_id(tree) ? gql_first_column(tree, pivot) : PG_INT64_MIN;
		copy->children[i] = (GqlGuide){.block = BTreeTupleGetDownLink(pivot)};
	}
	return copy;
}

GqlGuide *
gql_teach_guide(GqlGuide *guide, const GqlBtree *tree, Page page, const GqlBtreeKey *key, BlockNumber child)
{
	if (guide == NULL)
		return NULL;
	if (guide->copy != NULL &&
		BTPageGetOpaque(guide->copy->page)->btpo_level == BTPageGetOpaque(page)->btpo_level)
	{
		GqlGuide *guessed = &guide->copy->children[choose_child(tree, guide->copy, key)];

		if (guessed->block == child)
			return guessed;
	}
	if (++guide->misses == MISSES_BEFORE_COPY)
	{
		guide->misses = 0;
		drop_copy(guide);
		guide->copy = copy_page(tree, page);
	}
	return NULL;
}
