/*
 * suppliers.c
 *	  Limits the relations from which a scan in a large pattern may take a value that many of them share.
 *
 * Where twenty edges meet in a vertex, or twenty elements have equal properties, PostgreSQL would plan a scan
 * of each by the value of each other, and by combinations of those.  The vertex's own table and the few
 * relations with the fewest rows are about as good as all.  The others are entered as if they referred to the
 * scanned relation laterally, which only rules them out as suppliers.
 */
#include "postgres.h"

#include "planner/hooks.h"

#define FEW_RELATIONS 12
#define SMALLEST_SUPPLIERS 2

static int
smallest_of(const PlannerInfo *root, Relids relids)
{
	int smallest = bms_next_member(relids, -1);

	for (int relid = smallest; (relid = bms_next_member(relids, relid)) >= 0;)
	{
		if (root->simple_rel_array[relid]->rows < root->simple_rel_array[smallest]->rows)
			smallest = relid;
	}
	return smallest;
}

/* The relations of a class that need not supply its value. */
static Relids
spare_in(PlannerInfo *root, const EquivalenceClass *equals)
{
	Relids spare = bms_intersect(equals->ec_relids, root->all_baserels);
	bool limited = false;

	foreach_ptr(EquivalenceMember, member, equals->ec_members)
	{
		const Var *column = (Var *) member->em_expr;
		const GqlMark *mark = IsA(column, Var) ? gql_get_mark(root->simple_rte_array[column->varno]) : NULL;
		GqlPropertyRef property;

		if (mark != NULL && OidIsValid(mark->table) && mark->element == GQL_VERTEX)
		{
			spare = bms_del_member(spare, column->varno);
			limited = true;
		}
		limited |= gql_as_property(root, (Node *) column, &property);
	}
	for (int i = 0; i < SMALLEST_SUPPLIERS && !bms_is_empty(spare); i++)
		spare = bms_del_member(spare, smallest_of(root, spare));
	return limited ? spare : NULL;
}

/* Those that are spare in every class that they share with the relation. */
static Relids
needless_for(const PlannerInfo *root, const RelOptInfo *rel, Relids *spare)
{
	Relids needless = NULL;
	Relids needed = bms_union(rel->relids, rel->lateral_relids);

	for (int i = -1; (i = bms_next_member(rel->eclass_indexes, i)) >= 0;)
	{
		const EquivalenceClass *equals = list_nth(root->eq_classes, i);

		if (equals->ec_has_const)
			continue;
		needless = bms_add_members(needless, spare[i]);
		needed = bms_add_members(needed, bms_difference(equals->ec_relids, spare[i]));
	}
	foreach_ptr(RestrictInfo, clause, rel->joininfo)
	{
		if (clause->mergeopfamilies != NIL)
			needed = bms_add_members(needed, clause->clause_relids);
	}
	return bms_del_members(needless, needed);
}

void
gql_limit_suppliers(PlannerInfo *root)
{
	Relids *spare;

	if (bms_num_members(root->all_baserels) <= FEW_RELATIONS)
		return;
	spare = palloc_array(Relids, list_length(root->eq_classes));
	foreach_ptr(EquivalenceClass, equals, root->eq_classes)
		spare[foreach_current_index(equals)] = spare_in(root, equals);
	for (int relid = 1; relid < root->simple_rel_array_size; relid++)
	{
		RelOptInfo *rel = root->simple_rel_array[relid];
		const RelOptInfo *whole = rel;

		if (rel == NULL || gql_inherited_mark(root->simple_rte_array[relid]) == NULL)
			continue;
		if (IS_OTHER_REL(rel))
			whole = root->simple_rel_array[bms_singleton_member(rel->top_parent_relids)];
		rel->lateral_referencers = bms_union(rel->lateral_referencers, needless_for(root, whole, spare));
	}
}
