/*
 * overlay.c
 *	  The overlay that is in force.
 */
#include "postgres.h"

#include "graph/overlay.h"

static GqlOverlayFunction overlay;
static void *overlay_state;

void
gql_set_fetch_overlay(GqlOverlayFunction function, void *state)
{
	overlay = function;
	overlay_state = state;
}

const GqlElement *
gql_overlay_find(Oid graph, GqlKind kind, int64 id)
{
	return overlay != NULL ? overlay(overlay_state, graph, kind, id) : NULL;
}
