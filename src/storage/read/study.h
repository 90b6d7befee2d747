/*
 * study.h
 *	  What statistics.c asks of a graph's indexes, and what it learns.
 */
#ifndef GQL_STUDY_H
#define GQL_STUDY_H

#include "catalog/filter.h"
#include "catalog/graph.h"
#include "catalog/parts.h"

#define GQL_EDGE_SAMPLE 32

typedef enum GqlTopic
{
	GQL_TOPIC_COUNT,
	GQL_TOPIC_ENDS,
	GQL_TOPIC_DISTINCT,
	GQL_TOPIC_LABELLED /* the edges of "filter" whose source or target passes "test" */
} GqlTopic;

/* About the elements of a kind that pass a test or have a filter's types; with neither, about all. */
typedef struct GqlQuestion
{
	const GqlGraph *graph;
	GqlKind kind;
	GqlTopic topic;
	const GqlValue *test;
	const GqlEdgeFilter *filter;
	const char *key;
	int end;                     /* 0 for the source, 1 for the target */
	const struct GqlAnswer *all; /* about all ends of those edges */
} GqlQuestion;

typedef struct GqlAnswer
{
	double rows;
	double directed; /* as a share of the rows */
	double sources;
	double targets;
	double ends;          /* vertices that are either */
	double source_degree; /* that of an edge's source, on average over the edges */
	double target_degree;
	double distinct;

	/* The sampled edges, by end. */
	int sampled;
	int64 vertices[2][GQL_EDGE_SAMPLE];
	float degrees[2][GQL_EDGE_SAMPLE];
} GqlAnswer;

/* "parts" are those of the question's kind, and have their B-trees. */
extern GqlAnswer gql_study_pages(const GqlQuestion *question, GqlParts *parts);
extern GqlAnswer gql_guess_from_catalog(const GqlQuestion *question);

#endif /* GQL_STUDY_H */
