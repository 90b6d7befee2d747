/*
 * btree_estimate.c
 *	  Sizes and samples a range of a B-tree by reading a few of its pages.
 *
 * The two subtrees at the ends of a range are counted as far as the range reaches into them.  Those between
 * are taken to be like a few that are looked at.  A page that splits meanwhile only blurs the result.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "storage/read/btree.h"

#define SAMPLED_CHILDREN 3

/* The items of a page that a range touches. */
typedef struct Span
{
	int first;
	int count;
} Span;

static Span
span_of(const GqlBtree *tree, Page page, const GqlBtreeKey *start, const GqlBtreeKey *end)
{
	BTPageOpaque opaque = BTPageGetOpaque(page);
	int first = P_FIRSTDATAKEY(opaque);
	int after;

	if (PageIsNew(page) || P_IGNORE(opaque))
		return (Span){0, 0};
	after = end != NULL ? gql_btree_search_page(tree, page, end) : (int) PageGetMaxOffsetNumber(page) + 1;
	if (start != NULL)
		first = gql_btree_search_page(tree, page, start) - (P_ISLEAF(opaque) ? 0 : 1);
	return (Span){first, Max(after - first, 0)};
}

static int
count_rows(Page page, Span span)
{
	int rows = 0;

	for (int i = span.first; i < span.first + span.count; i++)
	{
		ItemPointer unused;

		if (!ItemIdIsDead(PageGetItemId(page, i)))
			rows += gql_entry_rows(gql_page_tuple(page, i), &unused);
	}
	return rows;
}

static Buffer
lock_block(const GqlBtree *tree, BlockNumber block)
{
	Buffer buffer = gql_read_buffer(tree->index, block);

	LockBuffer(buffer, BT_READ);
	return buffer;
}

#define child_at(page, offset) BTreeTupleGetDownLink(gql_page_tuple(page, offset))

/* Counts below a locked page, and releases it.  A bound is NULL where the range reaches beyond the page. */
static double
count_below(const GqlBtree *tree, Buffer buffer, const GqlBtreeKey *start, const GqlBtreeKey *end)
{
	Page page = BufferGetPage(buffer);
	Span span = span_of(tree, page, start, end);
	BlockNumber first;
	BlockNumber last;
	BlockNumber samples[SAMPLED_CHILDREN];
	int between = span.count - 2;
	int sampled = Min(between, start == NULL && end == NULL ? 1 : SAMPLED_CHILDREN);
	double rows;

	check_stack_depth();
	if (span.count == 0 || P_ISLEAF(BTPageGetOpaque(page)))
	{
		rows = count_rows(page, span);
		UnlockReleaseBuffer(buffer);
		return rows;
	}
	first = child_at(page, span.first);
	last = child_at(page, span.first + span.count - 1);
	for (int i = 0; i < sampled; i++)
		samples[i] = child_at(page, span.first + 1 + (2 * i + 1) * between / (2 * sampled));
	UnlockReleaseBuffer(buffer);

	if (span.count == 1)
		return count_below(tree, lock_block(tree, first), start, end);
	rows = count_below(tree, lock_block(tree, first), start, NULL);
	rows += count_below(tree, lock_block(tree, last), NULL, end);
	for (int i = 0; i < sampled; i++)
		rows += count_below(tree, lock_block(tree, samples[i]), NULL, NULL) * between / sampled;
	return rows;
}

double
gql_btree_count(GqlBtree *tree, const GqlBtreeKey *prefix)
{
	GqlBtreeKey end = *prefix;
	Buffer root;

	end.after = true;
	gql_btree_release(tree);
	root = gql_btree_root(tree->index);
	return BufferIsValid(root) ? count_below(tree, root, prefix, &end) : 0;
}

/* Picks one of "count" things, and leaves in "fraction" how far into that one it points. */
static int
pick(int count, double *fraction)
{
	int index = Min((int) (*fraction * count), count - 1);

	*fraction = *fraction * count - index;
	return index;
}

/* Finds the row that lies about "fraction" of the way through the range.  It may well find none. */
bool
gql_btree_sample(GqlBtree *tree, const GqlBtreeKey *prefix, double fraction, ItemPointer row)
{
	GqlBtreeKey end = *prefix;
	Buffer buffer;
	bool found = false;

	end.after = true;
	gql_btree_release(tree);
	buffer = gql_btree_root(tree->index);
	while (BufferIsValid(buffer))
	{
		Page page = BufferGetPage(buffer);
		Span span = span_of(tree, page, prefix, &end);
		BlockNumber child = P_NONE;

		if (span.count > 0 && P_ISLEAF(BTPageGetOpaque(page)))
		{
			ItemPointer rows;
			int offset = span.first + pick(span.count, &fraction);
			int count = gql_entry_rows(gql_page_tuple(page, offset), &rows);

			*row = rows[pick(count, &fraction)];
			found = true;
		}
		else if (span.count > 0)
			child = child_at(page, span.first + pick(span.count, &fraction));
		UnlockReleaseBuffer(buffer);
		buffer = child != P_NONE ? lock_block(tree, child) : InvalidBuffer;
	}
	return found;
}
