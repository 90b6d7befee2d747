/*
 * breadth.c
 *	  Breadth-first search for a pattern that is one step, repeated, between its two ends.
 *
 * It serves where only shortest paths, or only the ends, are wanted, and the lower bound is at most 1.  A
 * shortest path between different vertices repeats nothing, so it suits every mode.  Only the way back to the
 * start needs thought.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "executor/paths/engine.h"
#include "storage/read/breadth.h"

/* The places of the pattern, in its order.  The three in the middle make up a round. */
typedef enum Place
{
	AT_FROM,
	AT_BEFORE,
	AT_EDGE,
	AT_AFTER,
	AT_TO,
	PLACES
} Place;

#define PLACE(place) (1 << (place))
#define END_PLACES (PLACE(AT_FROM) | PLACE(AT_TO))

typedef struct Shape
{
	const GqlPathNode *repeat;
	const GqlPathNode *round;
	const GqlPathNode *edge;
	List *vertices[PLACES];           /* GqlPathNode */
	int *places;                      /* for each slot, a set of PLACE() */
	List *end_tests;                  /* GqlPathTest */
	bool modes[GQL_MODE_ACYCLIC + 1]; /* that hold for the repeated part */
	bool closed;                      /* both ends have one slot */
} Shape;

typedef enum Phase
{
	PHASE_LEVELS,
	PHASE_MEETING,
	PHASE_CYCLE,
	PHASE_DONE
} Phase;

/* A tree, and which way along the pattern it grows. */
typedef struct Side
{
	struct GqlBreadthSearch *search;
	bool reversed;
	GqlBreadth *tree;
} Side;

struct GqlBreadthSearch
{
	GqlPathEngine *engine;
	Shape shape;
	List *labels[PLACES]; /* GqlLabelCheck */
	List *start_tests[2]; /* by "reversed": the tests on the ends that need only the start */
	List *pair_tests[2];  /* and the others */
	Side sides[2];        /* by "reversed" */
	int64 max_hops;
	bool all_ways;
	bool needs_path;

	GqlPathEnds ends;
	int64 at[PLACES]; /* the elements that tests see */
	Phase phase;
	int next_visit;
	bool amid_ways; /* the visit before that may have further paths */
	GqlMeeting meeting;
	GqlIds path;
	bool left_cycles;
};

static void
add_element(Shape *shape, const GqlPathNode *node, Place place)
{
	if (node->slot >= 0)
		shape->places[node->slot] |= PLACE(place);
	if (node->kind == GQL_PATTERN_VERTEX)
		shape->vertices[place] = lappend(shape->vertices[place], unconstify(GqlPathNode *, node));
}

static bool
read_round(Shape *shape, const GqlPathNode *round)
{
	shape->round = round;
	foreach_ptr(GqlPathNode, child, round->children)
	{
		if (child->kind == GQL_PATTERN_VERTEX)
			add_element(shape, child, shape->edge == NULL ? AT_BEFORE : AT_AFTER);
		else if (child->kind == GQL_PATTERN_EDGE && shape->edge == NULL)
			add_element(shape, shape->edge = child, AT_EDGE);
		else
			return false;
	}
	return shape->edge != NULL && round->mode != GQL_MODE_ACYCLIC;
}

static bool
read_sequence(Shape *shape, const GqlPathNode *sequence)
{
	const GqlPathNode *repeat_before = shape->repeat;

	check_stack_depth();
	shape->end_tests = list_concat(shape->end_tests, sequence->tests);
	foreach_ptr(GqlPathNode, child, sequence->children)
	{
		bool fits = true;

		if (child->kind == GQL_PATTERN_VERTEX)
			add_element(shape, child, shape->repeat == NULL ? AT_FROM : AT_TO);
		else if (child->kind == GQL_PATTERN_SEQUENCE)
			fits = read_sequence(shape, child);
		else if (child->kind == GQL_PATTERN_REPEAT && shape->repeat == NULL && !child->questioned)
		{
			shape->repeat = child;
			fits = child->min <= 1 && child->max != 0 && read_round(shape, linitial(child->children));
		}
		else
			fits = false;
		if (!fits)
			return false;
	}
	if (shape->repeat != repeat_before)
		shape->modes[sequence->mode] = true;
	return true;
}

/* Whether each column's slot is at a place among those allowed.  A subpath is at none. */
static bool
columns_within(const Shape *shape, List *columns, int allowed)
{
	foreach_ptr(GqlPathColumn, column, columns)
	{
		if ((shape->places[column->slot] & allowed) == 0)
			return false;
	}
	return true;
}

static bool
tests_within(const Shape *shape, List *tests, int allowed)
{
	foreach_ptr(GqlPathTest, test, tests)
	{
		if (!columns_within(shape, test->inputs, allowed))
			return false;
	}
	return true;
}

static bool
read_shape(Shape *shape, const GqlPathSpec *spec)
{
	*shape = (Shape){.places = palloc0_array(int, spec->nslots)};
	if (!read_sequence(shape, spec->root) || shape->repeat == NULL)
		return false;
	for (int slot = 0; slot < spec->nslots; slot++)
	{
		int places = shape->places[slot];

		if (places == END_PLACES)
			shape->closed = true;
		else if ((places & (places - 1)) != 0)
			return false;
	}
	return tests_within(shape, shape->end_tests, END_PLACES) && columns_within(shape, spec->outputs, ~0);
}

bool
gql_breadth_search_suits(const GqlPathSpec *spec, bool reversed, bool has_target)
{
	Shape shape;
	int unknown = has_target ? 0 : PLACE(reversed ? AT_FROM : AT_TO);

	return (spec->ends_only || (spec->selector != GQL_SELECT_ALL && spec->selector_count == 1)) &&
		   read_shape(&shape, spec) && tests_within(&shape, shape.round->tests, ~unknown);
}

static Place
place_of(const GqlBreadthSearch *search, int slot)
{
	return (Place) pg_rightmost_one_pos32(search->shape.places[slot]);
}

static bool
labels_pass(const GqlBreadthSearch *search, Place place)
{
	foreach_ptr(GqlLabelCheck, check, search->labels[place])
	{
		if (!gql_vertex_passes(check, search->at[place]))
			return false;
	}
	return true;
}

static bool
tests_pass(GqlBreadthSearch *search, List *tests)
{
	GqlPathEngine *engine = search->engine;

	foreach_ptr(GqlPathTest, test, tests)
	{
		MemoryContext caller = MemoryContextSwitchTo(engine->scratch);
		bool passed;

		foreach_ptr(GqlPathColumn, input, test->inputs)
			gql_path_put(engine, input->column, Int64GetDatum(search->at[place_of(search, input->slot)]));
		passed = engine->tester(test->number, engine->tester_context);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(engine->scratch);
		if (!passed)
			return false;
	}
	return true;
}

static bool
round_passes(void *context, int64 from, int64 edge, int64 to)
{
	Side *side = context;
	GqlBreadthSearch *search = side->search;

	search->at[AT_BEFORE] = side->reversed ? to : from;
	search->at[AT_EDGE] = edge;
	search->at[AT_AFTER] = side->reversed ? from : to;
	return labels_pass(search, AT_BEFORE) && labels_pass(search, AT_AFTER) &&
		   tests_pass(search, search->shape.round->tests);
}

static bool
end_passes(GqlBreadthSearch *search, int64 vertex)
{
	Place place = search->ends.reversed ? AT_FROM : AT_TO;

	search->at[place] = vertex;
	return labels_pass(search, place) && tests_pass(search, search->pair_tests[search->ends.reversed]);
}

GqlBreadthSearch *
gql_breadth_search(GqlPathEngine *engine)
{
	const GqlPathSpec *spec = engine->spec;
	GqlBreadthSearch *search = palloc0_object(GqlBreadthSearch);
	Shape *shape = &search->shape;

	search->engine = engine;
	if (!read_shape(shape, spec))
		elog(ERROR, "pattern does not suit a breadth-first search");
	for (int place = 0; place < PLACES; place++)
	{
		foreach_ptr(GqlPathNode, vertex, shape->vertices[place])
		{
			if (vertex->labels != NULL)
				search->labels[place] =
					lappend(search->labels[place], gql_label_check(engine->reader, vertex->labels));
		}
	}
	for (int reversed = 0; reversed < 2; reversed++)
	{
		foreach_ptr(GqlPathTest, test, shape->end_tests)
		{
			bool early =
				!shape->closed && columns_within(shape, test->inputs, PLACE(reversed ? AT_TO : AT_FROM));
			List **tests = early ? &search->start_tests[reversed] : &search->pair_tests[reversed];

			*tests = lappend(*tests, test);
		}
	}
	search->max_hops = shape->repeat->max == GQL_UNBOUNDED ? PG_INT64_MAX : shape->repeat->max;
	search->all_ways = spec->selector == GQL_SELECT_GROUPS && !spec->ends_only;
	search->needs_path = spec->want_path || !columns_within(shape, spec->outputs, END_PLACES);
	gql_array_init(search->path);
	return search;
}

/* The tree that grows from the start, or the one that grows towards it. */
static GqlBreadth *
tree_of(GqlBreadthSearch *search, bool from_start)
{
	bool reversed = search->ends.reversed == from_start;
	Side *side = &search->sides[reversed];

	if (side->tree == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(search->engine->context);
		bool filters = search->labels[AT_BEFORE] != NIL || search->labels[AT_AFTER] != NIL ||
					   search->shape.round->tests != NIL;

		side->search = search;
		side->reversed = reversed;
		side->tree = gql_breadth(gql_path_adjacency(search->engine, search->shape.edge, 0, reversed),
								 filters ? round_passes : NULL, side);
		MemoryContextSwitchTo(caller);
	}
	return side->tree;
}

void
gql_breadth_search_start(GqlBreadthSearch *search, const GqlPathEnds *ends)
{
	Place place = ends->reversed ? AT_TO : AT_FROM;

	search->ends = *ends;
	search->at[place] = ends->start;
	search->phase = PHASE_DONE;
	search->left_cycles = search->amid_ways = false;
	if ((search->shape.closed && ends->start != ends->target) || !labels_pass(search, place) ||
		!tests_pass(search, search->start_tests[ends->reversed]) ||
		(ends->has_target && !end_passes(search, ends->target)))
		return;

	gql_breadth_start(tree_of(search, true), ends->start, search->all_ways);
	if (!ends->has_target)
	{
		search->phase = PHASE_LEVELS;
		search->next_visit = search->shape.repeat->min == 0 ? 0 : 1;
	}
	else if (ends->start == ends->target && search->shape.repeat->min > 0)
		search->phase = PHASE_CYCLE;
	else
	{
		search->phase = PHASE_MEETING;
		gql_breadth_start(tree_of(search, false), ends->target, search->all_ways);
		gql_breadth_meet(&search->meeting, tree_of(search, true), tree_of(search, false), search->max_hops);
	}
}

/* The elements at one place of each round. */
static const GqlValue *
group_at(const GqlBreadthSearch *search, Place place, int length)
{
	GqlBuilder list;

	gql_builder_init(&list);
	for (int round = 0; round < length; round++)
	{
		int position = 2 * round + (int) place - AT_BEFORE;
		int64 id = search->path.items[search->ends.reversed ? 2 * length - position : position];

		gql_list_add(&list, gql_element(place == AT_EDGE ? GQL_EDGE : GQL_VERTEX, search->engine->graph, id));
	}
	return gql_list_finish(&list);
}

static bool
put_match(GqlBreadthSearch *search, int64 end, int length)
{
	GqlPathEngine *engine = search->engine;

	foreach_ptr(GqlPathColumn, output, engine->spec->outputs)
	{
		Place place = place_of(search, output->slot);

		if (place == AT_FROM || place == AT_TO)
			gql_path_put(engine, output->column, Int64GetDatum(search->at[place]));
		else
			gql_path_put(engine, output->column, PointerGetDatum(group_at(search, place, length)));
	}
	gql_path_put_ends(engine, search->ends.reversed, search->ends.start, end, length, search->path.items);
	return true;
}

static bool
next_visit(GqlBreadthSearch *search, GqlBreadth *tree)
{
	do
	{
		CHECK_FOR_INTERRUPTS();
		if (search->next_visit < tree->vertices.count)
			continue;
		if (tree->depth >= search->max_hops || !gql_breadth_grow(tree, NULL))
			return false;
		gql_announce(search->engine->reader, GQL_VERTEX, search, &tree->vertices.items[search->next_visit],
					 tree->vertices.count - search->next_visit);
	} while (!end_passes(search, tree->vertices.items[search->next_visit++]));
	if (search->needs_path || search->all_ways)
		gql_breadth_first_way(tree, search->next_visit - 1);
	search->amid_ways = search->all_ways;
	return true;
}

static bool
next_in_levels(GqlBreadthSearch *search)
{
	GqlBreadth *tree = tree_of(search, true);

	if ((search->amid_ways && gql_breadth_next_way(tree)) || next_visit(search, tree))
	{
		if (search->needs_path)
			gql_breadth_path(tree, &search->path);
		return put_match(search, tree->vertices.items[search->next_visit - 1], tree->depth);
	}
	if (search->shape.repeat->min > 0 && tree->returned && end_passes(search, search->ends.start))
		search->phase = PHASE_CYCLE;
	else
		search->phase = PHASE_DONE;
	return false;
}

static bool
find_cycle(GqlBreadthSearch *search)
{
	const Shape *shape = &search->shape;
	int directions = shape->edge->edges.directions;
	bool may_turn_back = directions != GQL_DIR_OUT && directions != GQL_DIR_IN;
	bool trail =
		shape->modes[GQL_MODE_TRAIL] || (shape->modes[GQL_MODE_SIMPLE] && !search->engine->spec->repeatable);

	search->phase = PHASE_DONE;
	if (shape->modes[GQL_MODE_ACYCLIC] ||
		!gql_breadth_cycle(tree_of(search, true), tree_of(search, false), search->ends.start,
						   search->max_hops, trail && may_turn_back, &search->path))
		return false;
	search->left_cycles = search->all_ways;
	return !search->left_cycles && put_match(search, search->ends.start, search->path.count / 2);
}

bool
gql_breadth_search_next(GqlBreadthSearch *search)
{
	if (search->phase == PHASE_MEETING)
		return gql_meeting_next(&search->meeting, &search->path) &&
			   put_match(search, search->ends.target, search->path.count / 2);
	if (search->phase == PHASE_LEVELS && next_in_levels(search))
		return true;
	return search->phase == PHASE_CYCLE && find_cycle(search);
}

bool
gql_breadth_search_left_cycles(const GqlBreadthSearch *search)
{
	return search->left_cycles;
}

void
gql_breadth_search_count(const GqlBreadthSearch *search, GqlPathCounts *counts)
{
	for (int i = 0; i < (int) lengthof(search->sides); i++)
	{
		if (search->sides[i].tree == NULL)
			continue;
		counts->vertices_expanded += search->sides[i].tree->vertices_expanded;
		counts->edges_followed += search->sides[i].tree->edges_followed;
	}
}
