/*
 * operator_search.c
 *	  The operator for a part of a pattern with quantifiers, unions or a selector.
 */
#include "postgres.h"

#include "executor/operator.h"
#include "executor/paths/path.h"

static void
begin(GqlOperatorState *state)
{
	state->private = gql_path_search(state->reader, gql_path_spec_decode(state->spec), state->values,
									 state->nulls, gql_operator_test, state);
}

static void
start(GqlOperatorState *state, const int64 *from, const int64 *to)
{
	gql_path_start(state->private, from, to);
}

static bool
next(GqlOperatorState *state)
{
	return gql_path_next(state->private);
}

static void
explain(GqlOperatorState *state, ExplainState *es)
{
	GqlPathSpec *spec = gql_path_spec_decode(state->spec);
	GqlPathCounts counts = {0};
	StringInfoData pattern;

	initStringInfo(&pattern);
	gql_append_path_pattern(&pattern, spec);
	ExplainPropertyText("Pattern", pattern.data, es);
	if (es->analyze)
		counts = gql_path_counts(state->private);
	if (counts.searches == 0)
		counts.strategy =
			gql_path_strategy(spec, state->ends[GQL_COLUMN_FROM] != NULL, state->ends[GQL_COLUMN_TO] != NULL);
	ExplainPropertyText("Strategy", counts.strategy, es);
	if (!es->analyze)
		return;
	ExplainPropertyInteger("Searches", NULL, counts.searches, es);
	ExplainPropertyInteger("Vertices Expanded", NULL, counts.vertices_expanded, es);
	ExplainPropertyInteger("Edges Followed", NULL, counts.edges_followed, es);
}

const GqlOperatorMethods gql_search_methods = {begin, start, next, explain};
