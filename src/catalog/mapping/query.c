/*
 * query.c
 *	  Makes query trees over a mapped table's own relations.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_relation.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "catalog/mapping/mapping.h"

Expr *
gql_mapped_expr(const GqlMappedTable *table, int column)
{
	const GqlMappedColumn *described = &table->columns[column];

	return (Expr *) applyRelabelType(copyObjectImpl(described->expr), described->type, -1,
									 described->collation, COERCE_IMPLICIT_CAST, -1, false);
}

Expr *
gql_mapped_equals(const GqlMappedColumn *column, Expr *left, Expr *value, bool any)
{
	Oid operator= lookup_type_cache(column->type, TYPECACHE_EQ_OPR)->eq_opr;
	ScalarArrayOpExpr *among;
	Oid input;

	op_input_types(operator, & input, &input);
	if (!IsPolymorphicType(input) && input != RECORDOID)
	{
		left = (Expr *) applyRelabelType((Node *) left, input, -1, column->collation, COERCE_IMPLICIT_CAST,
										 -1, false);
		if (!any)
			value = (Expr *) applyRelabelType((Node *) value, input, -1, column->collation,
											  COERCE_IMPLICIT_CAST, -1, false);
	}
	if (!any)
	{
		Expr *equality = make_opclause(operator, BOOLOID, false, left, value, InvalidOid, column->collation);

		set_opfuncid((OpExpr *) equality);
		return equality;
	}
	among = makeNode(ScalarArrayOpExpr);
	among->opno = operator;
	among->opfuncid = get_opcode(operator);
	among->useOr = true;
	among->inputcollid = column->collation;
	among->args = list_make2(left, value);
	among->location = -1;
	return (Expr *) among;
}

/* A row's place is no secret from one who may read any of its columns. */
static void
require_columns(GqlPermissions *needed, Node *exprs, Index relid)
{
	Bitmapset *used = NULL;

	pull_varattnos(exprs, relid, &used);
	used = bms_del_member(used, TableOidAttributeNumber - FirstLowInvalidHeapAttributeNumber);
	used = bms_del_member(used, SelfItemPointerAttributeNumber - FirstLowInvalidHeapAttributeNumber);
	needed->requiredPerms = ACL_SELECT;
	needed->selectedCols = used;
}

static RangeTblEntry *
make_entry(Oid relid, Alias *names)
{
	RangeTblEntry *rte = makeNode(RangeTblEntry);

	rte->rtekind = RTE_RELATION;
	rte->relid = relid;
	rte->relkind = get_rel_relkind(relid);
	rte->rellockmode = AccessShareLock;
	rte->eref = names;
	return rte;
}

static Alias *
names_of(Oid relid)
{
	Relation relation = relation_open(relid, NoLock);
	Alias *names = makeAlias(RelationGetRelationName(relation), NIL);

	for (int i = 0; i < RelationGetNumberOfAttributes(relation); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(relation), i);

		names->colnames = lappend(names->colnames,
								  makeString(pstrdup(column->attisdropped ? "" : NameStr(column->attname))));
	}
	relation_close(relation, NoLock);
	return names;
}

Query *
gql_mapped_select(const GqlMappedTable *table, List *exprs, List *conditions)
{
	Query *query = makeNode(Query);

	gql_lock_mapped(table);
	if (table->condition != NULL)
		conditions = lcons(copyObject(table->condition), list_copy(conditions));
	query->commandType = CMD_SELECT;
	query->canSetTag = true;
	query->jointree = makeFromExpr(NIL, conditions != NIL ? (Node *) make_ands_explicit(conditions) : NULL);
	foreach_ptr(Expr, expr, exprs)
	{
		AttrNumber number = (AttrNumber) (foreach_current_index(expr) + 1);

		query->targetList =
			lappend(query->targetList, makeTargetEntry(expr, number, psprintf("c%d", number), false));
	}
	foreach_oid(relid, table->tables)
	{
		RangeTblEntry *rte = make_entry(relid, names_of(relid));
		RangeTblRef *reference = makeNode(RangeTblRef);

		rte->inh = rte->inFromCl = true;
		query->rtable = lappend(query->rtable, rte);
		reference->rtindex = list_length(query->rtable);
		query->jointree->fromlist = lappend(query->jointree->fromlist, reference);
		require_columns(gql_add_permissions(query, rte), (Node *) list_make2(exprs, conditions),
						reference->rtindex);
	}
	return query;
}

void
gql_add_unscanned_mapped(Query *query, const GqlMappedTable *table, const char *alias)
{
	Bitmapset *keys = gql_add_columns(gql_add_columns(NULL, table->ends[0].key), table->ends[1].key);
	List *exprs = list_make1(table->condition);
	Index number = 0;

	gql_lock_mapped(table);
	if (table->identity == GQL_ID_OF_KEY)
		keys = gql_add_columns(keys, table->key);
	for (int column = -1; (column = bms_next_member(keys, column)) >= 0;)
		exprs = lappend(exprs, table->columns[column].expr);
	foreach_oid(relid, table->tables)
	{
		RangeTblEntry *rte = make_entry(relid, makeAlias(alias, NIL));

		query->rtable = lappend(query->rtable, rte);
		require_columns(gql_add_permissions(query, rte), (Node *) exprs, ++number);
	}
}
