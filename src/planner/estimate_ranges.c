/*
 * estimate_ranges.c
 *	  Estimates a comparison of a property with a constant, by where that lies in a B-tree on the property.
 *
 * PostgreSQL ignores the statistics of a partial index, which each index for a label is.  It also multiplies
 * the estimates of a range's two bounds, so each of those gives the root of the range's.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "planner/index_paths.h"
#include "storage/read/btree.h"

/* A plan may be kept while a small index fills up, or while a range at its end does. */
#define LEAST_PAGES 16
#define LEAST_ENTRIES 10

typedef struct Bound
{
	GqlPropertyRef property;
	const GqlValue *value;
	bool is_upper;
} Bound;

/* "ascends": the first argument is to be the lesser. */
static bool
read_bound(PlannerInfo *root, List *args, bool ascends, Bound *bound)
{
	for (int side = 0; side < 2 && list_length(args) == 2; side++)
	{
		const Const *other = list_nth(args, 1 - side);

		if (!IsA(other, Const) || other->constisnull || other->consttype != gql_value_type() ||
			!gql_as_property(root, list_nth(args, side), &bound->property) ||
			OidIsValid(bound->property.sql_type))
			continue;
		bound->value = DatumGetGqlValue(other->constvalue);
		bound->is_upper = ascends == (side == 0);
		return true;
	}
	return false;
}

static bool
read_clause(PlannerInfo *root, Node *clause, Bound *bound)
{
	bool is_call = is_funcclause(clause);
	const char *name = is_call               ? get_func_name(((FuncExpr *) clause)->funcid)
					   : is_opclause(clause) ? get_opname(((OpExpr *) clause)->opno)
											 : "";
	bool ascends = name[0] == '<' || strncmp(name, "less", strlen("less")) == 0;

	if (strcmp(name, "<>") == 0 ||
		!(ascends || name[0] == '>' || strncmp(name, "greater", strlen("greater")) == 0))
		return false;
	return read_bound(root, is_call ? ((FuncExpr *) clause)->args : ((OpExpr *) clause)->args, ascends,
					  bound);
}

/* The conditions that must hold together with a bound. */
typedef struct Company
{
	const GqlValue *opposite; /* a bound on the other side, or NULL */
	bool is_alternative;      /* they are an operand of an OR */
} Company;

static bool
find_company(PlannerInfo *root, List *clauses, const Bound *bound, Company *company)
{
	const GqlValue *opposite = NULL;
	bool found = false;

	foreach_ptr(Node, item, clauses)
	{
		Node *clause = IsA(item, RestrictInfo) ? (Node *) ((RestrictInfo *) item)->clause : item;
		Bound other;

		foreach_ptr(Node, operand, is_orclause(clause) ? ((BoolExpr *) clause)->args : NIL)
		{
			if (is_andclause(operand) && find_company(root, ((BoolExpr *) operand)->args, bound, company))
				return company->is_alternative = true;
		}
		if (!read_clause(root, clause, &other) || strcmp(other.property.key, bound->property.key) != 0)
			continue;
		if (other.is_upper != bound->is_upper)
			opposite = other.value;
		else
			found |= gql_order(other.value, bound->value) == 0;
	}
	company->opposite = found ? opposite : NULL;
	return found;
}

/*
 * The first item from "low" on that is not before a position.  Nulls come last, and NULL is just before them.
 */
static int
bisect(Relation index, Page page, int low, const GqlValue *value, bool after)
{
	int high = (int) PageGetMaxOffsetNumber(page) + 1;

	while (low < high)
	{
		int middle = (low + high) / 2;
		bool is_null;
		Datum key = index_getattr(gql_page_tuple(page, middle), 1, RelationGetDescr(index), &is_null);

		if (!is_null && (value == NULL || gql_order(DatumGetGqlValue(key), value) < (int) after))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The share of the entries before a value, or up to it, if the subtrees of a page are all alike. */
static double
share_before(Relation index, const GqlValue *value, bool after)
{
	Buffer buffer = gql_btree_root(index);
	double before = 0, width = 1;

	while (BufferIsValid(buffer))
	{
		Page page = BufferGetPage(buffer);
		BTPageOpaque opaque = BTPageGetOpaque(page);
		int first = P_FIRSTDATAKEY(opaque);
		int count = PageIsNew(page) || P_IGNORE(opaque) ? 0 : (int) PageGetMaxOffsetNumber(page) + 1 - first;
		BlockNumber child = P_NONE;

		if (count > 0)
		{
			/* The first item of an inner page has no key. */
			int inner = P_ISLEAF(opaque) ? 0 : 1;
			int offset = bisect(index, page, first + inner, value, after) - inner;

			width /= count;
			before += width * (offset - first);
			child = inner ? BTreeTupleGetDownLink(gql_page_tuple(page, offset)) : P_NONE;
		}
		UnlockReleaseBuffer(buffer);
		if (child == P_NONE)
			break;
		buffer = gql_read_buffer(index, child);
		LockBuffer(buffer, BT_READ);
	}
	return before;
}

static double
share_between(const IndexOptInfo *info, const GqlValue *low, const GqlValue *high)
{
	Relation index = index_open(info->indexoid, AccessShareLock);
	double share = share_before(index, high, true) - (low != NULL ? share_before(index, low, false) : 0);

	index_close(index, NoLock);
	return Min(Max(share, LEAST_ENTRIES / Max(info->tuples, 1)), 1);
}

/*
 * Under a policy, EXPLAIN would tell of hidden rows.  A wide range that all rows must pass keeps the usual
 * figure, so that a scan in the order of the index stays as attractive under a LIMIT.
 */
double
gql_bound_selectivity(PlannerInfo *root, List *args, bool ascends, double usual)
{
	Company company = {NULL, false};
	const RangeTblEntry *rte;
	const IndexOptInfo *index;
	RelOptInfo *rel;
	Bound bound;
	double share;

	if (root == NULL || !read_bound(root, args, ascends, &bound))
		return usual;
	rte = planner_rt_fetch(bound.property.relid, root);
	rel = root->simple_rel_array[bound.property.relid];
	if (rel == NULL || rte->inh || rte->securityQuals != NIL || root->qual_security_level > 0)
		return usual;
	index = gql_btree_on(&(GqlScanned){root, rel}, bound.property.key);
	if (index == NULL || index->hypothetical || index->nulls_first[0] || index->pages < LEAST_PAGES)
		return usual;
	find_company(root, rel->baserestrictinfo, &bound, &company);
	share = bound.is_upper ? share_between(index, company.opposite, bound.value)
						   : share_between(index, bound.value, company.opposite);
	share = company.opposite != NULL ? sqrt(share) : share;
	return company.is_alternative ? share : Min(share, usual);
}
