/*
 * guide.h
 *	  Guessing the leaf that holds a position in a B-tree, without reading a page.
 */
#ifndef GQL_GUIDE_H
#define GQL_GUIDE_H

#include "storage/read/btree.h"

/* The block may hold anything by now, or be gone. */
typedef struct GqlLeafGuess
{
	BlockNumber block;
	bool bounded; /* its first column is about from "low" up to "high" */
	int64 low;
	int64 high;
} GqlLeafGuess;

extern bool gql_guess_leaf(const GqlBtree *tree, const GqlBtreeKey *key, GqlLeafGuess *guess);

/* What is known of one page. */
typedef struct GqlGuide GqlGuide;

/*
 * A descent teaches the guide.  It starts with that of the root, shows it each inner page and the downlink
 * that it takes from there, and gets the guide of that child.  Any of these may be NULL.
 */
extern GqlGuide *gql_root_guide(const GqlBtree *tree);
extern GqlGuide *gql_teach_guide(GqlGuide *guide, const GqlBtree *tree, Page page, const GqlBtreeKey *key,
								 BlockNumber child);

#endif /* GQL_GUIDE_H */
