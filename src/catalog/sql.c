/*
 * sql.c
 *	  Makes query trees over tables that are given by OID.
 *
 * Parse analysis finds a table only by its name, but it takes a named tuplestore that has the columns of a
 * table.  So each table poses as one of those, and its entries are made the table's own afterwards.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/analyze.h"
#include "parser/parse_param.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "storage/lmgr.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "catalog/sql.h"

#define column_bit(number) ((number) -FirstLowInvalidHeapAttributeNumber)

typedef struct Binding
{
	List *tables;
	List *queries; /* those being walked, the innermost first */
} Binding;

List *
gql_name_relation(List *tables, const char *name, Oid relid, bool only)
{
	GqlNamedTable *named = palloc_object(GqlNamedTable);

	*named = (GqlNamedTable){name, relid, only};
	return lappend(tables, named);
}

List *
gql_name_table(List *tables, const char *name, const GqlTable *table)
{
	tables = gql_name_relation(tables, name, table->relid, false);
	((GqlNamedTable *) llast(tables))->table = table;
	return tables;
}

List *
gql_name_graph(const GqlGraph *graph)
{
	List *tables = NIL;

	for (GqlKind kind = GQL_VERTEX; graph != NULL && kind <= GQL_EDGE; kind++)
		tables = gql_name_table(tables, gql_table_name(kind), gql_graph_table(graph, kind));
	return tables;
}

static const GqlNamedTable *
table_of(const Binding *binding, const RangeTblEntry *rte)
{
	foreach_ptr(GqlNamedTable, named, rte->rtekind == RTE_NAMEDTUPLESTORE ? binding->tables : NIL)
	{
		if (strcmp(named->name, rte->enrname) == 0)
			return named;
	}
	return NULL;
}

static GqlPermissions *
make_relation(Query *query, RangeTblEntry *rte)
{
	rte->rtekind = RTE_RELATION;
	rte->relkind = get_rel_relkind(rte->relid);
	rte->rellockmode = AccessShareLock;
	return gql_add_permissions(query, rte);
}

/* A privilege on "properties" stands for that on "vectors", which only holds their overflow. */
static void
note_selected(Query *query, RangeTblEntry *rte, AttrNumber number, const GqlTable *table)
{
	GqlPermissions *needed = gql_permissions_of(query, rte);

	if (table != NULL && number == table->columns[GQL_COL_VECTORS])
		number = table->columns[GQL_COL_PROPERTIES];
	needed->requiredPerms |= ACL_SELECT;
	needed->selectedCols = bms_add_member(needed->selectedCols, column_bit(number));
}

static void
note_column(const Binding *binding, const Var *column)
{
	Query *query;
	RangeTblEntry *rte;

	/* A parameter may be a column of the SQL around the query. */
	if ((int) column->varlevelsup >= list_length(binding->queries))
		return;
	query = list_nth(binding->queries, (int) column->varlevelsup);
	rte = rt_fetch(column->varno, query->rtable);
	foreach_ptr(GqlNamedTable, named, rte->rtekind == RTE_RELATION ? binding->tables : NIL)
	{
		if (named->relid == rte->relid)
			note_selected(query, rte, column->varattno, named->table);
	}
}

static bool
bind_tables(Node *node, void *context)
{
	Binding *binding = context;
	Query *query = (Query *) node;

	if (node == NULL)
		return false;
	if (IsA(node, Var))
		note_column(binding, (Var *) node);
	if (!IsA(node, Query))
		return expression_tree_walker(node, bind_tables, context);
	foreach_ptr(RangeTblEntry, rte, query->rtable)
	{
		const GqlNamedTable *named = table_of(binding, rte);

		if (named == NULL)
			continue;
		rte->inh = !named->only;
		rte->enrname = NULL;
		rte->coltypes = rte->coltypmods = rte->colcollations = NIL;
		make_relation(query, rte)->requiredPerms = ACL_SELECT;
	}
	binding->queries = lcons(query, binding->queries);
	query_tree_walker(query, bind_tables, context, QTW_IGNORE_JOINALIASES);
	binding->queries = list_delete_first(binding->queries);
	return false;
}

Query *
gql_analyze_select(ParseState *pstate, Node *select, List *tables)
{
	Query *query;

	if (pstate->p_queryEnv == NULL)
		pstate->p_queryEnv = create_queryEnv();
	foreach_ptr(GqlNamedTable, named, tables)
	{
		EphemeralNamedRelation stand_in = palloc0_object(EphemeralNamedRelationData);

		stand_in->md.name = pstrdup(named->name);
		stand_in->md.reliddesc = named->relid;
		stand_in->md.enrtype = ENR_NAMED_TUPLESTORE;
		register_ENR(pstate->p_queryEnv, stand_in);
	}
	query = transformStmt(pstate, select);
	foreach_ptr(GqlNamedTable, named, tables)
		unregister_ENR(pstate->p_queryEnv, named->name);
	bind_tables((Node *) query, &(Binding){tables});
	return query;
}

Query *
gql_select(const char *sql, List *tables, const Oid *types, int count, QueryEnvironment *stores)
{
	ParseState *pstate = make_parsestate(NULL);
	int level = NewGUCNestLevel();
	Query *query;

	set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true,
					  0, false);
	pstate->p_queryEnv = stores;
	setup_parse_fixed_parameters(pstate, types, count);
	query = gql_analyze_select(pstate, linitial_node(RawStmt, pg_parse_query(sql))->stmt, tables);
	free_parsestate(pstate);
	AtEOXact_GUC(true, level);
	return query;
}

Query *
gql_as_command(Query *select, CmdType command)
{
	RangeTblEntry *rte = linitial(select->rtable);
	GqlPermissions *needed = gql_permissions_of(select, rte);
	Bitmapset **written = command == CMD_INSERT ? &needed->insertedCols : &needed->updatedCols;

	rte->rellockmode = RowExclusiveLock;
	LockRelationOid(rte->relid, rte->rellockmode);
	select->commandType = command;
	select->resultRelation = 1;
	needed->requiredPerms |= command == CMD_UPDATE ? ACL_UPDATE : command == CMD_DELETE ? ACL_DELETE : 0;
	foreach_ptr(TargetEntry, target, select->targetList)
	{
		target->resno = get_attnum(rte->relid, target->resname);
		*written = bms_add_member(*written, column_bit(target->resno));
	}
	if (command == CMD_INSERT)
	{
		needed->requiredPerms = ACL_INSERT;
		rte->inh = false;
		select->jointree = makeFromExpr(NIL, NULL);
		select->override = OVERRIDING_SYSTEM_VALUE;
	}
	return select;
}

Query *
gql_as_lock(Query *select, LockClauseStrength strength)
{
	RangeTblEntry *rte = linitial(select->rtable);

	rte->rellockmode = RowShareLock;
	LockRelationOid(rte->relid, rte->rellockmode);
	applyLockingClause(select, 1, strength, LockWaitBlock, false);
	gql_permissions_of(select, rte)->requiredPerms |= ACL_SELECT_FOR_UPDATE;
	return select;
}

RangeTblEntry *
gql_add_unscanned_table(Query *query, const GqlTable *table, const char *alias, int columns)
{
	RangeTblEntry *rte = makeNode(RangeTblEntry);

	rte->relid = table->relid;
	rte->eref = makeAlias(alias, NIL);
	make_relation(query, rte)->requiredPerms = 0;
	query->rtable = lappend(query->rtable, rte);
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (columns & GQL_COLUMN(column))
			note_selected(query, rte, table->columns[column], table);
	}
	return rte;
}

char *
gql_column_list(int columns)
{
	StringInfoData list;

	initStringInfo(&list);
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (columns & GQL_COLUMN(column))
			appendStringInfo(&list, "%s%s", list.len > 0 ? ", " : "", gql_column_name(column));
	}
	return list.data;
}
