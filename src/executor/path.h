/*
 * path.h
 *	  Searching for the paths that match a pattern with quantifiers, unions or a selector.
 */
#ifndef GQL_PATH_H
#define GQL_PATH_H

#include "graph/reader.h"
#include "parser/ast.h"

/*
 * A pattern.  A VERTEX tests the vertex that the path has reached, and an EDGE steps on, so either may stand
 * next to its like.  The child of a REPEAT and the children of a UNION are SEQUENCEs, and so is the root.
 *
 * A slot stands for a variable.  One that is bound twice in one round of its innermost REPEAT (or outside all
 * of them) must be bound to the same element.
 */
typedef struct GqlPathNode
{
	GqlPatternKind kind;
	int slot;     /* VERTEX, EDGE; of a SEQUENCE its subpath; -1 for none */
	bool unnamed; /* the slot is no variable of the pattern, so it does not tell a union's matches apart */
	const GqlValue *labels; /* VERTEX: a label test, or NULL */
	GqlEdgeFilter edges;    /* EDGE */
	List *children;
	GqlPathMode mode; /* SEQUENCE */
	List *tests;      /* SEQUENCE: GqlPathTest */
	bool multiset;    /* UNION: else matches with the same path and the same slots count once */
	int64 min;        /* REPEAT */
	int64 max;        /* or GQL_UNBOUNDED */
	bool questioned;  /* REPEAT: adds no level of list */
} GqlPathNode;

/*
 * Puts what a slot holds into a column, as seen from some SEQUENCE.  With no REPEAT between that and the
 * slot it is an element's id as a bigint, or a path value, or null if the match went another way.  Each
 * REPEAT between them adds a level of list, in the order of the pattern, and then the column is a gql.value.
 */
typedef struct GqlPathColumn
{
	int slot;
	int column;
} GqlPathColumn;

/*
 * A condition, checked as soon as its inputs are known.  They are slots inside the test's SEQUENCE, or single
 * slots of a SEQUENCE around it, on either side.
 */
typedef struct GqlPathTest
{
	int number;   /* for the callback */
	List *inputs; /* GqlPathColumn */
} GqlPathTest;

/* The columns that every search has.  Those of outputs and tests, and the caller's own, follow. */
#define GQL_PATH_FROM 0   /* bigint */
#define GQL_PATH_TO 1     /* bigint */
#define GQL_PATH_LENGTH 2 /* bigint */
#define GQL_PATH_VALUE 3  /* gql.value; only if "want_path" */
#define GQL_PATH_FIXED_COLUMNS 4

typedef struct GqlPathSpec
{
	GqlPathNode *root; /* its mode is at least TRAIL under DIFFERENT EDGES */
	int nslots;
	GqlSelector selector; /* applies to each pair of ends */
	int64 selector_count;
	List *outputs; /* GqlPathColumn, as seen from the root */
	bool want_path;
	bool repeatable; /* REPEATABLE ELEMENTS; else a SIMPLE path is also a trail: not a-b-a on one edge */
	bool ends_only;  /* only the set of (from, to) matters, so a pair may come any number of times but zero */
} GqlPathSpec;

/* path_spec.c */
extern const GqlValue *gql_path_spec_encode(const GqlPathSpec *spec);
extern GqlPathSpec *gql_path_spec_decode(const GqlValue *encoded);
extern void gql_append_path_pattern(StringInfo out, const GqlPathSpec *spec); /* for EXPLAIN */

typedef struct GqlPathSearch GqlPathSearch;

/* Evaluates a test, once its inputs are in the columns. */
typedef bool (*GqlPathTester)(int number, void *context);

typedef struct GqlPathCounts
{
	const char *strategy; /* of the last search: "depth-first" ... */
	int64 searches;
	int64 vertices_expanded;
	int64 edges_followed;
} GqlPathCounts;

/* path_search.c.  The search lives in the current memory context, and writes to "values" and "nulls". */
extern GqlPathSearch *gql_path_search(GqlReader *reader, const GqlPathSpec *spec, Datum *values, bool *nulls,
									  GqlPathTester tester, void *context);

/* Starts over, with the ends that are not NULL given.  Tests may answer differently than before. */
extern void gql_path_start(GqlPathSearch *search, const int64 *from, const int64 *to);

/* Fills the columns with the next match; values are allocated in the current memory context. */
extern bool gql_path_next(GqlPathSearch *search);

/* The strategy that a search with these ends given would take. */
extern const char *gql_path_strategy(const GqlPathSpec *spec, bool from_given, bool to_given);
extern GqlPathCounts gql_path_counts(const GqlPathSearch *search);

#endif /* GQL_PATH_H */
