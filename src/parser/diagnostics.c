/*
 * diagnostics.c
 *	  The parts of an error report that point into the query text.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "parser/ast.h"

/* Longer names get no suggestion, which bounds the cost of comparing. */
#define MAX_SUGGESTED_LENGTH 64

int
gql_errposition(const char *text, int location)
{
	if (text == NULL || location < 0)
		return 0;
	errposition(0);
	internalerrquery(text);
	return internalerrposition(pg_mbstrlen_with_len(text, location) + 1);
}

/*
 * Edit distance, ignoring case.  Unlike in the server's varstr_levenshtein(), swapping neighbours is one
 * edit.
 */
static int
typing_distance(const char *a, int a_length, const char *b, int b_length)
{
	uint8 cost[MAX_SUGGESTED_LENGTH + 1][MAX_SUGGESTED_LENGTH + 1];

	for (int i = 0; i <= a_length; i++)
	{
		for (int j = 0; j <= b_length; j++)
		{
			int best = Max(i, j);

			if (i > 0 && j > 0)
			{
				best = cost[i - 1][j - 1] + (pg_strncasecmp(&a[i - 1], &b[j - 1], 1) != 0);
				best = Min(best, Min(cost[i - 1][j], cost[i][j - 1]) + 1);
			}
			if (i > 1 && j > 1 && pg_strncasecmp(&a[i - 1], &b[j - 2], 1) == 0 &&
				pg_strncasecmp(&a[i - 2], &b[j - 1], 1) == 0)
				best = Min(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = (uint8) best;
		}
	}
	return cost[a_length][b_length];
}

const char *
gql_nearest_name(const char *word, List *candidates)
{
	int length = (int) strnlen(word, MAX_SUGGESTED_LENGTH + 1);
	int allowed = Min(length / 3, 3);
	const char *nearest = NULL;

	if (length > MAX_SUGGESTED_LENGTH)
		return NULL;
	foreach_ptr(char, candidate, candidates)
	{
		int candidate_length = (int) strnlen(candidate, MAX_SUGGESTED_LENGTH + 1);
		int distance;

		if (candidate_length > MAX_SUGGESTED_LENGTH || abs(candidate_length - length) > allowed ||
			strcmp(word, candidate) == 0)
			continue;
		distance = typing_distance(word, length, candidate, candidate_length);
		if (distance <= allowed)
		{
			nearest = candidate;
			allowed = distance - 1;
		}
	}
	return nearest;
}

int
gql_errhint_nearest(const char *word, List *candidates)
{
	const char *nearest = gql_nearest_name(word, candidates);

	return nearest == NULL ? 0 : errhint("Perhaps you meant \"%s\".", nearest);
}
