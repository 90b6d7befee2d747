/*
 * operator.h
 *	  Graph operators: the custom scan nodes that stand for parts of a pattern.
 *
 * To the planner an operator is a relation.  Its first two columns are the vertices at its two ends, and it
 * can be scanned with either, both or neither of them given.  Its last columns repeat its arguments: the
 * values from outside that its tests need.
 */
#ifndef GQL_OPERATOR_H
#define GQL_OPERATOR_H

#include "commands/explain.h"
#include "nodes/extensible.h"

#include "compat.h"
#include "storage/read/reader.h"

typedef enum GqlOperatorKind
{
	GQL_EXPAND, /* one edge; its spec is an edge filter, and its third column the edge */
	GQL_SEARCH, /* its spec is a GqlPathSpec */
	GQL_COUNT,  /* its spec is a GqlCountSpec; in a plan, the list of that and a GqlCountPlan as bytes */
	GQL_OPERATOR_KINDS
} GqlOperatorKind;

#define GQL_COLUMN_FROM 0
#define GQL_COLUMN_TO 1
#define GQL_COLUMN_EDGE 2

/* The items of a plan node's custom_exprs, each a list. */
typedef enum GqlOperatorExprs
{
	GQL_EXPRS_FROM, /* none or one */
	GQL_EXPRS_TO,
	GQL_EXPRS_ARGUMENTS,
	GQL_EXPRS_TESTS, /* by number */
	GQL_EXPRS_LABELS /* none, or a call of vertex_passes() on the end that is not given, which is only shown
					  */
} GqlOperatorExprs;

/* The items of its custom_private. */
typedef enum GqlOperatorPrivate
{
	GQL_PRIVATE_KIND,    /* Integer */
	GQL_PRIVATE_COLUMNS, /* Integer: how many there are */
	GQL_PRIVATE_GRAPH,   /* Const */
	GQL_PRIVATE_SPEC,    /* Const */
	GQL_PRIVATE_UNSURE,  /* Integer: a bit for each given end that may be no vertex at all */
	GQL_PRIVATE_SCANNED, /* Integer: and one for each that a scan of the vertices' table gives */
	GQL_PRIVATE_FETCHES  /* Boolean: whether a property of the edge is read for most rows */
} GqlOperatorPrivate;

typedef struct GqlOperatorState
{
	CustomScanState scan;
	const struct GqlOperatorMethods *methods;
	const GqlValue *spec;
	GqlReader *reader;
	Datum *values; /* of the row that is being made */
	bool *nulls;
	ExprState *ends[2]; /* NULL where an end is not given */
	void *private;

	/* For operator.c alone: */
	bool started;
	bool finished;
	int unsure_ends;
	int scanned_ends;
	int first_argument;
	List *arguments; /* ExprState */
	NullableDatum *argument_values;
	MemoryContext argument_context;
	List *tests; /* ExprState */
	ExprContext *test_context;
	TupleDesc whole_row; /* NULL unless a row mark asks for it, as one more column */
} GqlOperatorState;

/* begin() and start() run in the query's memory context, next() in one that lasts for a row. */
typedef struct GqlOperatorMethods
{
	void (*begin)(GqlOperatorState *state); /* not for an EXPLAIN that runs nothing */
	void (*start)(GqlOperatorState *state, const int64 *from, const int64 *to);
	bool (*next)(GqlOperatorState *state);
	void (*explain)(GqlOperatorState *state, ExplainState *es);
	void (*end)(GqlOperatorState *state); /* may be NULL */
} GqlOperatorMethods;

extern const GqlOperatorMethods gql_expand_methods;
extern const GqlOperatorMethods gql_search_methods;
extern const GqlOperatorMethods gql_count_methods;

extern void gql_register_operators(void);
extern const CustomScanMethods *gql_operator_scan_methods(GqlOperatorKind kind);
extern bool gql_operator_test(int number, void *state);
extern void gql_explain_adjacency(const GqlAdjacencyCounts *counts, ExplainState *es);

#endif /* GQL_OPERATOR_H */
