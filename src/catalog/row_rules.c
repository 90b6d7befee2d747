/*
 * row_rules.c
 *	  Recognises a table's standard default and constraints, and remembers that until the table changes.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/hsearch.h"
#include "utils/rel.h"

#include "catalog/row_rules.h"
#include "changes.h"

typedef struct Entry
{
	Oid relid;
	GqlKind kind;
	GqlRowRules rules;
} Entry;

static HTAB *entries;

static void
forget(Oid relid)
{
	HASH_SEQ_STATUS scan;
	Entry *entry;

	hash_seq_init(&scan, entries);
	while ((entry = hash_seq_search(&scan)) != NULL)
	{
		if (!OidIsValid(relid) || relid == entry->relid)
			hash_search(entries, &entry->relid, HASH_REMOVE, NULL);
	}
}

static bool
is_call_on(const void *node, Oid function, AttrNumber column)
{
	const FuncExpr *call = node;

	return IsA(node, FuncExpr) && call->funcid == function && IsA(linitial(call->args), Var) &&
		   linitial_node(Var, call->args)->varattno == column;
}

/* If the node is "call(column) operator constant", and the constant is not null, returns that. */
static const Const *
compared_with(const void *node, Oid operator_function, Oid function, AttrNumber column)
{
	const OpExpr *test = node;

	if (!IsA(node, OpExpr) || test->opfuncid != operator_function ||
		!is_call_on(linitial(test->args), function, column) || !IsA(lsecond(test->args), Const))
		return NULL;
	return lsecond_node(Const, test->args)->constisnull ? NULL : lsecond(test->args);
}

static bool
asks_for_object(const Node *check, AttrNumber properties)
{
	const Const *name = compared_with(check, F_TEXTEQ, F_JSONB_TYPEOF, properties);

	return name != NULL && strcmp(TextDatumGetCString(name->constvalue), "object") == 0;
}

static bool
asks_for_list(const Node *check, AttrNumber labels)
{
	const CaseExpr *choice = (const CaseExpr *) check;
	const Const *dimensions;
	const NullTest *test;
	const Node *sought;

	if (!IsA(check, CaseExpr) || list_length(choice->args) != 1 || !IsA(choice->defresult, NullTest))
		return false;
	dimensions = compared_with(linitial_node(CaseWhen, choice->args)->expr, F_INT4GT, F_ARRAY_NDIMS, labels);
	test = (const NullTest *) choice->defresult;
	if (dimensions == NULL || DatumGetInt32(dimensions->constvalue) != 1 || test->nulltesttype != IS_NULL ||
		!is_call_on(test->arg, F_ARRAY_POSITION_ANYCOMPATIBLEARRAY_ANYCOMPATIBLE, labels))
		return false;
	sought = lsecond(((const FuncExpr *) test->arg)->args);
	return IsA(sought, Const) && ((const Const *) sought)->constisnull;
}

static bool
is_standard(const Node *check, const GqlTable *table)
{
	if (IsA(check, Const))
		return DatumGetBool(((const Const *) check)->constvalue);
	return asks_for_object(check, table->columns[GQL_COL_PROPERTIES]) ||
		   (table->kind == GQL_VERTEX && asks_for_list(check, table->columns[GQL_COL_LABELS]));
}

static GqlRowRules
read_rules(Relation relation, const GqlTable *table)
{
	TupleDesc desc = RelationGetDescr(relation);
	AttrNumber id = table->columns[GQL_COL_ID];
	GqlRowRules rules = {.standard_checks = true};

	if (TupleDescAttr(desc, id - 1)->attidentity)
		rules.id_sequence = castNode(NextValueExpr, build_column_default(relation, id))->seqid;
	desc = RelationGetDescr(relation);
	for (int i = 0; desc->constr != NULL && i < desc->constr->num_check; i++)
		rules.standard_checks &= is_standard(stringToNode(desc->constr->check[i].ccbin), table);
	return rules;
}

/* The lock keeps the rules from changing while they are read. */
GqlRowRules
gql_row_rules(Relation relation, const GqlTable *table)
{
	Entry fresh = {RelationGetRelid(relation), table->kind};
	const Entry *entry;

	if (unlikely(entries == NULL))
	{
		HASHCTL options = {.keysize = sizeof(Oid), .entrysize = sizeof(Entry)};

		entries = hash_create("gql row rules", 16, &options, HASH_ELEM | HASH_BLOBS);
		gql_listen(GQL_CHANGED_RELATION, forget);
	}
	entry = hash_search(entries, &fresh.relid, HASH_FIND, NULL);
	if (entry != NULL && entry->kind == table->kind)
		return entry->rules;
	fresh.rules = read_rules(relation, table);
	*(Entry *) hash_search(entries, &fresh.relid, HASH_ENTER, NULL) = fresh;
	return fresh.rules;
}
