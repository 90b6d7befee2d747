/*
 * join_search.c
 *	  Orders the joins of a large pattern within a bounded effort.
 *
 * PostgreSQL tries every set of relations that any condition connects.  In a pattern that is nearly every
 * set, as edges must differ and properties equal the same constants.  Its genetic search, for 12 relations or
 * more, seldom finds the few orders that follow the pattern's edges.
 *
 * This search too builds ever larger sets from smaller ones.  But it follows equalities where it can, and at
 * each size goes on from the most promising sets until its joins are used up.  make_join_rel() does the
 * joining, and refuses what outer joins and lateral references forbid.  So that every set can be completed,
 * none starts on the inner side of an outer join, or takes a relation before those that it refers to.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/joininfo.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "planner/hooks.h"

/* Up to this many relations are left to PostgreSQL's search. */
#define FEW_RELATIONS 5

/*
 * A join takes longer among more relations.  The joins that are tried, times the relations, are about this.
 */
#define EFFORT 4000

#define MAX_WAITING_PATHS 3

/* What a row is taken to cost in the joins that are still to come. */
#define ROW_COST (10 * cpu_tuple_cost)

typedef struct Set
{
	RelOptInfo *rel;
	Relids neighbours; /* the relations that it has an equality with */
	double burden;
} Set;

typedef struct Search
{
	PlannerInfo *root;
	Relids all;
	List **sets; /* by the number of relations, of those given; the most promising first */
	int size;    /* of the sets being made */
	int joins;   /* how many more may be tried for that size */
} Search;

/* What joins a relation to a set, from the best reason to none. */
typedef enum Bond
{
	BY_EQUALITY,
	BY_CONDITION,
	BY_NOTHING
} Bond;

static Relids
neighbours_of(PlannerInfo *root, const RelOptInfo *rel)
{
	Relids neighbours = bms_copy(rel->direct_lateral_relids);

	for (int relid = -1; (relid = bms_next_member(rel->relids, relid)) >= 0;)
	{
		const RelOptInfo *base = root->simple_rel_array[relid];

		for (int i = -1; base != NULL && (i = bms_next_member(base->eclass_indexes, i)) >= 0;)
		{
			const EquivalenceClass *equals = list_nth(root->eq_classes, i);

			if (!equals->ec_has_const)
				neighbours = bms_add_members(neighbours, equals->ec_relids);
		}
	}
	foreach_ptr(RestrictInfo, clause, rel->joininfo)
	{
		if (clause->mergeopfamilies != NIL)
			neighbours = bms_add_members(neighbours, clause->clause_relids);
	}
	return neighbours;
}

/* A path may count on values from outside the search, but not on the relations that are left. */
static double
burden_of(const Search *search, const RelOptInfo *rel)
{
	double least = rel->cheapest_total_path->total_cost + rel->rows * ROW_COST;

	foreach_ptr(Path, path, rel->pathlist)
	{
		if (!bms_overlap(PATH_REQ_OUTER(path), search->all))
			least = Min(least, path->total_cost + path->rows * ROW_COST);
	}
	return least;
}

/*
 * An operator that is given both ends makes a join's paths wait for further relations.  Those multiply from
 * join to join, so only the cheapest stay, of those that wait for no more than one of this search.
 */
static void
thin_out_paths(const Search *search, RelOptInfo *join)
{
	List *kept = NIL;
	int waiting[2] = {0, 0};

	foreach_ptr(Path, path, join->pathlist)
	{
		int needed = bms_num_members(bms_intersect(PATH_REQ_OUTER(path), search->all));

		if (bms_is_subset(PATH_REQ_OUTER(path), join->lateral_relids) ||
			(needed < (int) lengthof(waiting) && waiting[needed]++ < MAX_WAITING_PATHS))
			kept = lappend(kept, path);
	}
	join->pathlist = kept;
}

static int
compare_burdens(const ListCell *a, const ListCell *b)
{
	const Set *left = lfirst(a);
	const Set *right = lfirst(b);

	if (left->burden != right->burden)
		return left->burden < right->burden ? -1 : 1;
	return bms_compare(left->rel->relids, right->rel->relids);
}

static void
rank_sets(Search *search)
{
	foreach_ptr(Set, set, search->sets[search->size])
	{
		if (search->size > 1)
		{
			thin_out_paths(search, set->rel);
			generate_partitionwise_join_paths(search->root, set->rel);
			if (!bms_is_subset(search->root->all_baserels, set->rel->relids))
				generate_useful_gather_paths(search->root, set->rel, false);
			set_cheapest(set->rel);
		}
		set->burden = burden_of(search, set->rel);
	}
	list_sort(search->sets[search->size], compare_burdens);
}

static void
add_set(Search *search, RelOptInfo *rel, Relids neighbours)
{
	Set *set = palloc_object(Set);

	*set = (Set){rel, neighbours};
	search->sets[search->size] = lappend(search->sets[search->size], set);
}

/* Returns whether the two could be joined. */
static bool
try_join(Search *search, const Set *left, const Set *right, Bond bond)
{
	RelOptInfo *join;

	if (bms_overlap(left->rel->relids, right->rel->relids) ||
		(bond == BY_EQUALITY && !bms_overlap(right->neighbours, left->rel->relids)) ||
		(bond == BY_CONDITION && !have_relevant_joinclause(search->root, left->rel, right->rel)) ||
		!bms_is_subset(bms_intersect(right->rel->lateral_relids, search->all), left->rel->relids))
		return false;
	CHECK_FOR_INTERRUPTS();
	join = make_join_rel(search->root, left->rel, right->rel);
	if (join == NULL)
		return false;
	search->joins--;
	foreach_ptr(Set, known, search->sets[search->size])
	{
		if (known->rel == join)
			return true;
	}
	add_set(search, join, bms_union(left->neighbours, right->neighbours));
	return true;
}

static bool
may_start(const Search *search, const RelOptInfo *rel)
{
	foreach_ptr(SpecialJoinInfo, join, search->root->join_info_list)
	{
		if (join->jointype != JOIN_SEMI && bms_overlap(join->min_righthand, rel->relids) &&
			bms_overlap(join->min_lefthand, search->all) && !bms_overlap(join->min_lefthand, rel->relids))
			return false;
	}
	return !bms_overlap(rel->lateral_relids, search->all);
}

/* One set gets at most a third of the joins that are left, so that the next best are not starved. */
static void
add_one_relation(Search *search)
{
	foreach_ptr(Set, set, search->sets[search->size - 1])
	{
		int most = Max(search->joins / 3, 1);
		int made = 0;

		if (search->joins <= 0)
			return;
		if (search->size == 2 && !may_start(search, set->rel))
			continue;
		for (Bond bond = BY_EQUALITY; bond <= BY_NOTHING && made == 0; bond++)
		{
			foreach_ptr(Set, single, search->sets[1])
				made += made < most && try_join(search, set, single, bond);
		}
	}
}

/* A pattern that is narrow at both ends may be best matched from both. */
static void
join_halves(Search *search)
{
	for (int smaller = search->size / 2; smaller > 1 && search->joins > 0; smaller--)
	{
		foreach_ptr(Set, left, search->sets[search->size - smaller])
		{
			foreach_ptr(Set, right, search->sets[smaller])
			{
				if (search->joins > 0 && (2 * smaller < search->size || left->burden <= right->burden))
					try_join(search, left, right, BY_EQUALITY);
			}
		}
	}
}

/* NULL if it finds no order. */
static RelOptInfo *
join_all(PlannerInfo *root, List *rels, int joins)
{
	int count = list_length(rels);
	Search search = {root, NULL, palloc0_array(List *, count + 1), 1};

	foreach_ptr(RelOptInfo, rel, rels)
	{
		search.all = bms_add_members(search.all, rel->relids);
		add_set(&search, rel, neighbours_of(root, rel));
	}
	rank_sets(&search);
	for (search.size = 2; search.size <= count; search.size++)
	{
		search.joins = joins;
		add_one_relation(&search);
		search.joins = joins / 4;
		join_halves(&search);
		rank_sets(&search);
	}
	return search.sets[count] != NIL ? ((Set *) linitial(search.sets[count]))->rel : NULL;
}

/* The inner side of an outer join or a semi-join is joined first, and then counts as one relation. */
static RelOptInfo *
join_inner_sides_first(PlannerInfo *root, List *rels)
{
	int joins = Max(EFFORT / list_length(rels) / list_length(rels), 1);

	foreach_ptr(SpecialJoinInfo, join, root->join_info_list)
	{
		List *inner = NIL, *others = NIL;
		RelOptInfo *side;

		foreach_ptr(RelOptInfo, rel, rels)
		{
			List **list = bms_overlap(rel->relids, join->min_righthand) ? &inner : &others;

			*list = lappend(*list, rel);
		}
		if (list_length(inner) < 2 || others == NIL)
			continue;
		side = join_all(root, inner, joins);
		if (side == NULL)
			return NULL;
		rels = lappend(others, side);
	}
	return join_all(root, rels, joins);
}

static bool
has_pattern(const PlannerInfo *root, List *rels)
{
	foreach_ptr(RelOptInfo, rel, rels)
	{
		for (int relid = -1; (relid = bms_next_member(rel->relids, relid)) >= 0;)
		{
			if (gql_get_mark(root->simple_rte_array[relid]) != NULL)
				return true;
		}
	}

	/* An edge that may point either way is a UNION ALL. */
	foreach_ptr(AppendRelInfo, member, root->append_rel_list)
	{
		if (gql_get_mark(root->simple_rte_array[member->child_relid]) != NULL)
			return true;
	}
	return false;
}

RelOptInfo *
gql_search_joins(PlannerInfo *root, List *rels)
{
	int known = list_length(root->join_rel_list);
	RelOptInfo *result;

	if (list_length(rels) <= FEW_RELATIONS || !has_pattern(root, rels))
		return NULL;
	result = join_inner_sides_first(root, rels);
	if (result == NULL)
	{
		/* Another search must make its joins anew.  The hash table is built again from the list. */
		root->join_rel_list = list_truncate(root->join_rel_list, known);
		root->join_rel_hash = NULL;
	}
	return result;
}
