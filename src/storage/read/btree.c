/*
 * btree.c
 *	  Finds positions in a graph's B-trees.
 *
 * The index access method spends most of a probe on setting up a scan, on calling comparison functions and
 * on locking inner pages.  A graph's trees have known columns, so this file searches nbtree's pages itself,
 * by the rules of access/nbtree/README: one page is locked at a time, and a search that arrives at a page
 * that has split or been deleted moves right.
 *
 * Those rules allow any delay between reading a link and following it, as long as the reader's snapshot keeps
 * the target from being recycled.  So a copy of an inner page serves as well as the page, until that
 * snapshot's xmin moves.  A stale copy only costs steps to the right, upon which it is dropped.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/predicate.h"
#include "utils/array.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "catalog/filter.h"
#include "storage/read/btree.h"

/* A copy costs about as much as this many visits to the page itself. */
#define VISITS_BEFORE_COPY 4
#define STALE_STEPS 2

/* What the line pointers of a page of edges take, and how many items around a guess are prefetched. */
#define LINE_POINTER_BYTES 640
#define GUESS_MARGIN 8

typedef struct Child
{
	BlockNumber block;
	int visits;
	struct GqlInnerPage *copy;
} Child;

typedef struct GqlInnerPage
{
	Page page;
	OffsetNumber base; /* of the first downlink */
	int count;
	int64 *firsts; /* the first column of each pivot, if that is a bigint */
	Child *children;
} InnerPage;

/* What a parent tells of the first column in a leaf: it is about from "low" up to "high". */
typedef struct Bounds
{
	bool known;
	int64 low;
	int64 high;
} Bounds;

#define starts_with_id(tree) ((tree)->role != GQL_BY_NAME)

void
gql_btree_open(GqlBtree *tree, GqlPart *part, GqlIndexRole role, Snapshot snapshot)
{
	*tree = (GqlBtree){role, part->table.kind == GQL_VERTEX, gql_part_index(part, role),
					   .next = FirstOffsetNumber};
	tree->snapshot = IsolationIsSerializable() ? snapshot : NULL;
	tree->trust_dead = !TransactionStartedDuringRecovery();
}

void
gql_btree_use_cache(GqlBtree *tree, GqlPageCache *cache, GqlTreeTop *top)
{
	tree->cache = cache;
	tree->top = top;
}

/* NULL without a copy. */
static inline const InnerPage *
copy_of_root(const GqlBtree *tree)
{
	if (tree->cache == NULL)
		return NULL;
	if (tree->top->generation != tree->cache->generation)
		*tree->top = (GqlTreeTop){tree->cache->generation};
	return tree->top->root;
}

void
gql_btree_release(GqlBtree *tree)
{
	if (BufferIsValid(tree->buffer))
		UnlockReleaseBuffer(tree->buffer);
	tree->buffer = InvalidBuffer;
	tree->next = FirstOffsetNumber;
	tree->last = InvalidOffsetNumber;
}

void
gql_forget_pages(GqlPageCache *cache)
{
	if (cache->size > 0)
		MemoryContextReset(cache->context);
	cache->size = 0;
	cache->generation++;
}

static inline int
compare_bytes(const char *a, int a_length, const char *b, int b_length)
{
	/* Names are short, and mostly differ at once: a call to memcmp() would cost more. */
	for (int i = 0; i < Min(a_length, b_length); i++)
	{
		if (a[i] != b[i])
			return (unsigned char) a[i] - (unsigned char) b[i];
	}
	return a_length - b_length;
}

/* Whether an array is ordered by its items alone: it is empty, or has one dimension from 1 and no nulls. */
static bool
is_simple_array(const struct varlena *array)
{
	struct
	{
		int32 ndim;
		int32 dataoffset;
		Oid type;
		int32 length;
		int32 lower_bound;
	} header = {0};

	memcpy(&header, VARDATA_ANY(array), Min(sizeof(header), VARSIZE_ANY_EXHDR(array)));
	return header.ndim == 0 || (header.ndim == 1 && header.dataoffset == 0 && header.lower_bound == 1);
}

static int
compare_labels(const GqlBtree *tree, const struct varlena *a, const struct varlena *b)
{
	GqlLabels a_labels = gql_labels_of(PointerGetDatum(a));
	GqlLabels b_labels = gql_labels_of(PointerGetDatum(b));

	if (!is_simple_array(a) || !is_simple_array(b))
		return DatumGetInt32(FunctionCall2Coll(index_getprocinfo(tree->index, 1, BTORDER_PROC),
											   C_COLLATION_OID, PointerGetDatum(a), PointerGetDatum(b)));
	for (;;)
	{
		const char *a_label;
		const char *b_label;
		int a_length;
		int b_length;
		bool a_more = gql_next_label(&a_labels, &a_label, &a_length);
		bool b_more = gql_next_label(&b_labels, &b_label, &b_length);
		int order;

		if (!a_more || !b_more)
			return (int) a_more - (int) b_more;
		order = compare_bytes(a_label, a_length, b_label, b_length);
		if (order != 0)
			return order;
	}
}

static inline int
compare_names(const GqlBtree *tree, const struct varlena *stored, const struct varlena *name)
{
	struct varlena *plain = (struct varlena *) stored;
	int order;

	if (unlikely(VARATT_IS_COMPRESSED(stored)))
		plain = pg_detoast_datum_packed(plain);
	if (tree->of_vertices)
		order = compare_labels(tree, plain, name);
	else
		order = compare_bytes(VARDATA_ANY(plain), (int) VARSIZE_ANY_EXHDR(plain), VARDATA_ANY(name),
							  (int) VARSIZE_ANY_EXHDR(name));
	if (plain != stored)
		pfree(plain);
	return order;
}

/* How many of a tuple's first "count" columns come before its first null. */
static int
columns_before_null(IndexTuple tuple, int count)
{
	const bits8 *present = (const bits8 *) tuple + sizeof(IndexTupleData);
	int column = 0;

	while (column < count && !att_isnull(column, present))
		column++;
	return column;
}

/* A null sorts last, and a column that a pivot has lost by truncation first. */
bool
gql_btree_precedes(const GqlBtree *tree, IndexTuple tuple, const GqlBtreeKey *key)
{
	const char *data = (const char *) tuple + IndexInfoFindDataOffset(tuple->t_info);
	bool pivot = BTreeTupleIsPivot(tuple);
	int kept = pivot ? ItemPointerGetOffsetNumberNoCheck(&tuple->t_tid) & BT_OFFSET_MASK : INDEX_MAX_KEYS;
	int shared = Min(kept, key->count);
	int comparable = unlikely(IndexTupleHasNulls(tuple)) ? columns_before_null(tuple, shared) : shared;
	int column = 0;

	if (starts_with_id(tree) && column < comparable)
	{
		if (*(const int64 *) data != key->first)
			return *(const int64 *) data < key->first;
		data += sizeof(int64);
		column++;
	}
	if (column < comparable)
	{
		int order = compare_names(tree, (const struct varlena *) data, key->name);

		if (order != 0)
			return order < 0;
		column++;
	}
	if (column < comparable)
	{
		int64 last =
			starts_with_id(tree) || tree->of_vertices ? *gql_after_name(data) : gql_flag_after_name(data);

		if (last != key->last)
			return last < key->last;
	}
	if (comparable < shared)
		return false;

	/* A pivot is cut short only where all entries to its left differ in the columns that it keeps. */
	return key->after || kept < key->count || (kept == key->count && BTreeTupleGetHeapTID(tuple) == NULL);
}

/* The item sought is from "low" to "high", both included. */
static inline OffsetNumber
bisect(const GqlBtree *tree, Page page, const GqlBtreeKey *key, int low, int high)
{
	while (low < high)
	{
		int middle = (low + high) / 2;

		gql_prefetch_line(gql_page_tuple(page, (low + middle) / 2));
		gql_prefetch_line(gql_page_tuple(page, (middle + high) / 2));
		if (gql_btree_precedes(tree, gql_page_tuple(page, middle), key))
			low = middle + 1;
		else
			high = middle;
	}
	return (OffsetNumber) low;
}

OffsetNumber
gql_btree_search_page(const GqlBtree *tree, Page page, const GqlBtreeKey *key)
{
	BTPageOpaque opaque = BTPageGetOpaque(page);

	return bisect(tree, page, key, P_FIRSTDATAKEY(opaque) + (P_ISLEAF(opaque) ? 0 : 1),
				  (int) PageGetMaxOffsetNumber(page) + 1);
}

static int64
first_column(IndexTuple tuple)
{
	if (IndexTupleHasNulls(tuple) && columns_before_null(tuple, 1) == 0)
		return PG_INT64_MAX;
	return *(const int64 *) ((const char *) tuple + IndexInfoFindDataOffset(tuple->t_info));
}

/*
 * Ids are mostly consecutive, so interpolation finds one with fewer cache misses than bisection does.  The
 * steps away from the guess double, which keeps a bad guess logarithmic.
 */
static OffsetNumber
search_leaf(const GqlBtree *tree, Page page, const GqlBtreeKey *key, Bounds bounds)
{
	int low = P_FIRSTDATAKEY(BTPageGetOpaque(page));
	int high = (int) PageGetMaxOffsetNumber(page) + 1;
	double share;
	int guess;
	int margin;

	if (!starts_with_id(tree) || key->count == 0 || high - low < 8)
		return bisect(tree, page, key, low, high);
	if (!bounds.known)
	{
		bounds.low = first_column(gql_page_tuple(page, low));
		bounds.high = first_column(gql_page_tuple(page, high - 1));
	}
	if (key->first < bounds.low || key->first > bounds.high || bounds.low == bounds.high)
		return bisect(tree, page, key, low, high);

	share = (double) ((uint64) key->first - (uint64) bounds.low) /
			(double) ((uint64) bounds.high - (uint64) bounds.low);
	guess = Min(low + (int) (share * (high - low) + 0.01), high - 1);
	margin = tree->role != GQL_BY_ID ? GUESS_MARGIN : 1;
	for (int offset = Max(guess - margin, low); offset < Min(guess + margin, high); offset++)
		gql_prefetch_line(gql_page_tuple(page, offset));
	for (int step = 1; guess >= low && guess < high; step *= 2)
	{
		if (gql_btree_precedes(tree, gql_page_tuple(page, guess), key))
		{
			low = guess + 1;
			guess += step;
		}
		else
		{
			high = guess;
			guess -= step;
		}
	}
	return bisect(tree, page, key, low, high);
}

static Buffer
lock_page(const GqlBtree *tree, BlockNumber block)
{
	const char *guess = gql_guess_page(tree->index, block);
	Buffer buffer;

	/* The header, the line pointers and, at the far end, the links and as a rule the high key. */
	if (guess != NULL)
	{
		gql_prefetch_line(guess);
		gql_prefetch_line(guess + BLCKSZ - 1);
		gql_prefetch_lines(guess + GQL_CACHE_LINE, LINE_POINTER_BYTES);
	}
	buffer = gql_read_buffer(tree->index, block);
	LockBuffer(buffer, BT_READ);
	if (unlikely(PageIsNew(BufferGetPage(buffer))))
		_bt_checkpage(tree->index, buffer);
	return buffer;
}

static bool
lies_to_the_right(const GqlBtree *tree, Page page, const GqlBtreeKey *key)
{
	BTPageOpaque opaque = BTPageGetOpaque(page);

	if (P_RIGHTMOST(opaque))
		return false;
	return P_IGNORE(opaque) || (key != NULL && gql_btree_precedes(tree, gql_page_tuple(page, P_HIKEY), key));
}

/* Goes on to the page of this level that holds a position; for NULL, to the first that is in use. */
static Buffer
move_right(const GqlBtree *tree, Buffer buffer, const GqlBtreeKey *key, int *steps)
{
	while (lies_to_the_right(tree, BufferGetPage(buffer), key))
	{
		BlockNumber right = BTPageGetOpaque(BufferGetPage(buffer))->btpo_next;

		UnlockReleaseBuffer(buffer);
		CHECK_FOR_INTERRUPTS();
		buffer = lock_page(tree, right);
		(*steps)++;
	}
	if (P_IGNORE(BTPageGetOpaque(BufferGetPage(buffer))))
		ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
				errmsg("index \"%s\" ends in a deleted page", RelationGetRelationName(tree->index)));
	return buffer;
}

/* NULL if the page is a leaf, or memory is short. */
static InnerPage *
copy_page(const GqlBtree *tree, Page page)
{
	GqlPageCache *cache = tree->cache;
	BTPageOpaque opaque = BTPageGetOpaque(page);
	int count = (int) PageGetMaxOffsetNumber(page) - P_FIRSTDATAKEY(opaque) + 1;
	Size size = MAXALIGN(sizeof(InnerPage)) + BLCKSZ + count * (sizeof(int64) + sizeof(Child));
	InnerPage *copy;

	if (P_ISLEAF(opaque) || P_IGNORE(opaque) || cache->size + size > (Size) work_mem * 1024 / 2)
		return NULL;
	if (cache->context == NULL)
		cache->context = AllocSetContextCreate(cache->parent, "gql index pages", ALLOCSET_SMALL_SIZES);
	copy = MemoryContextAlloc(cache->context, size);
	cache->size += size;

	copy->page = (Page) ((char *) copy + MAXALIGN(sizeof(InnerPage)));
	memcpy(copy->page, page, BLCKSZ);
	copy->base = P_FIRSTDATAKEY(opaque);
	copy->count = count;
	copy->firsts = (int64 *) ((char *) copy->page + BLCKSZ);
	copy->children = (Child *) (copy->firsts + count);
	for (int i = 0; i < count; i++)
	{
		IndexTuple pivot = gql_page_tuple(page, copy->base + i);

		copy->firsts[i] = i > 0 && starts_with_id(tree) ? first_column(pivot) : PG_INT64_MIN;
		copy->children[i] = (Child){.block = BTreeTupleGetDownLink(pivot)};
	}
	return copy;
}

static int
choose_child(const GqlBtree *tree, const InnerPage *inner, const GqlBtreeKey *key)
{
	int child = 0;

	if (!starts_with_id(tree) || key->count == 0)
		return gql_btree_search_page(tree, inner->page, key) - 1 - inner->base;

	/* The last pivot with a smaller first column.  Written so that it compiles without a branch. */
	for (int length = inner->count; length > 1; length -= length / 2)
		child += inner->firsts[child + length / 2] < key->first ? length / 2 : 0;
	if (child + 1 == inner->count || inner->firsts[child + 1] != key->first)
		return child;
	return bisect(tree, inner->page, key, inner->base + child + 1, inner->base + inner->count) - 1 -
		   inner->base;
}

/* Goes down through the copies, and locks the first page that has none. */
static Buffer
descend_copies(const GqlBtree *tree, const InnerPage *inner, const GqlBtreeKey *key, Bounds *bounds)
{
	Child *child;
	Buffer buffer;
	int index;

	for (;;)
	{
		index = choose_child(tree, inner, key);
		child = &inner->children[index];
		if (child->copy == NULL)
			break;
		inner = child->copy;
	}
	buffer = lock_page(tree, child->block);
	if (BTPageGetOpaque(inner->page)->btpo_level > 1)
	{
		if (++child->visits == VISITS_BEFORE_COPY)
			child->copy = copy_page(tree, BufferGetPage(buffer));
	}
	else if (index > 0 && index + 1 < inner->count)
		*bounds = (Bounds){true, inner->firsts[index], inner->firsts[index + 1]};
	return buffer;
}

/* InvalidBuffer if the tree has no page yet. */
static Buffer
lock_root(const GqlBtree *tree)
{
	Buffer buffer = gql_btree_root(tree->index);

	if (!BufferIsValid(buffer) && tree->snapshot != NULL)
	{
		/* With no page to lock, lock them all; one may have come before that took hold. */
		PredicateLockRelation(tree->index, tree->snapshot);
		buffer = gql_btree_root(tree->index);
	}
	if (BufferIsValid(buffer) && tree->cache != NULL && ++tree->top->descents == VISITS_BEFORE_COPY)
		tree->top->root = copy_page(tree, BufferGetPage(buffer));
	return buffer;
}

static void
enter_leaf(GqlBtree *tree, Buffer buffer)
{
	BTPageOpaque opaque = BTPageGetOpaque(BufferGetPage(buffer));

	tree->buffer = buffer;
	tree->page = BufferGetPage(buffer);
	tree->next = P_FIRSTDATAKEY(opaque);
	tree->last = PageGetMaxOffsetNumber(tree->page);
	tree->right = opaque->btpo_next;
	if (tree->snapshot != NULL)
		PredicateLockPage(tree->index, BufferGetBlockNumber(buffer), tree->snapshot);
}

void
gql_btree_seek(GqlBtree *tree, const GqlBtreeKey *key)
{
	const InnerPage *root = copy_of_root(tree);
	Bounds bounds = {0};
	int steps = 0;
	Buffer buffer;

	gql_btree_release(tree);
	tree->right = P_NONE;
	CHECK_FOR_INTERRUPTS();
	pgstat_count_index_scan(tree->index);

	buffer = root != NULL ? descend_copies(tree, root, key, &bounds) : lock_root(tree);
	if (!BufferIsValid(buffer))
		return;
	for (;;)
	{
		Page page;
		BlockNumber child;

		buffer = move_right(tree, buffer, key, &steps);
		page = BufferGetPage(buffer);
		if (P_ISLEAF(BTPageGetOpaque(page)))
			break;
		child = BTreeTupleGetDownLink(gql_page_tuple(page, gql_btree_search_page(tree, page, key) - 1));
		UnlockReleaseBuffer(buffer);
		buffer = lock_page(tree, child);
	}
	enter_leaf(tree, buffer);
	tree->next = search_leaf(tree, tree->page, key, bounds);
	if (root != NULL && steps >= STALE_STEPS)
		gql_forget_pages(tree->cache);
}

void
gql_btree_read(GqlBtree *tree, BlockNumber leaf)
{
	int steps = 0;

	gql_btree_release(tree);
	tree->right = P_NONE;
	CHECK_FOR_INTERRUPTS();
	if (leaf != P_NONE)
	{
		enter_leaf(tree, move_right(tree, lock_page(tree, leaf), NULL, &steps));
		for (int offset = tree->next; offset <= Min(tree->last, tree->next + GQL_ENTRIES_AHEAD); offset++)
			gql_prefetch_line(gql_page_tuple(tree->page, offset));
	}
}

bool
gql_btree_continues(const GqlBtree *tree, const GqlBtreeKey *end)
{
	return tree->right != P_NONE && gql_btree_precedes(tree, gql_page_tuple(tree->page, P_HIKEY), end);
}

IndexTuple
gql_btree_first(GqlBtree *tree, const GqlBtreeKey *key)
{
	IndexTuple entry;

	gql_btree_seek(tree, key);
	while ((entry = gql_btree_next(tree)) == NULL && tree->right != P_NONE)
		gql_btree_read(tree, tree->right);
	return entry;
}

struct varlena *
gql_btree_copy_name(const GqlBtree *tree, IndexTuple entry)
{
	const char *name = gql_entry_data(entry) + (starts_with_id(tree) ? sizeof(int64) : 0);

	return pg_detoast_datum_copy((struct varlena *) name);
}
