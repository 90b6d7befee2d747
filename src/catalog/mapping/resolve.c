/*
 * resolve.c
 *	  Looks up the names in a definition, and fills in its defaults.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_index.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_oper.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "catalog/mapping/definition.h"
#include "catalog/mapping/mapping.h"

typedef struct Resolver
{
	const GqlDefinition *definition;
	List *tables; /* GqlResolvedTable: so far */
	GqlResolvedTable *table;
	Relation relation;
	const GqlPropertyClause *property; /* that is being analysed */
} Resolver;

static const char *const end_words[] = {"SOURCE", "DESTINATION"};

#define position_at(resolver, location)                                                                      \
	((resolver)->definition->position((resolver)->definition->text, location))
#define table_name(resolver) ((resolver)->table->clause->name.text)

bool
gql_is_integer_type(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

bool
gql_key_types_agree(Oid a, Oid b)
{
	if (a == b)
		return OidIsValid(lookup_type_cache(a, TYPECACHE_EQ_OPR)->eq_opr);
	return (gql_is_integer_type(a) && gql_is_integer_type(b)) ||
		   ((a == TEXTOID || a == VARCHAROID) && (b == TEXTOID || b == VARCHAROID));
}

static char *
column_names(Oid relid, List *numbers)
{
	StringInfoData names;

	initStringInfo(&names);
	for (int i = 0; i < list_length(numbers); i++)
		appendStringInfo(&names, "%s%s", i > 0 ? ", " : "",
						 quote_identifier(get_attname(relid, (AttrNumber) list_nth_int(numbers, i), false)));
	return names.data;
}

static char *
all_column_names(Oid relid)
{
	Relation relation = relation_open(relid, NoLock);
	List *numbers = NIL;

	for (int i = 0; i < RelationGetNumberOfAttributes(relation); i++)
	{
		if (!TupleDescAttr(RelationGetDescr(relation), i)->attisdropped)
			numbers = lappend_int(numbers, i + 1);
	}
	relation_close(relation, NoLock);
	return column_names(relid, numbers);
}

static List *
find_columns(const Resolver *resolver, Oid relid, List *names)
{
	List *numbers = NIL;

	foreach_ptr(GqlSqlName, name, names)
	{
		AttrNumber number = get_attnum(relid, name->text);

		if (number <= 0)
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
					errmsg("column \"%s\" of table \"%s\" does not exist", name->text, get_rel_name(relid)),
					errhint("Its columns are %s.", all_column_names(relid)),
					position_at(resolver, name->location));
		if (list_member_int(numbers, number))
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
					errmsg("column \"%s\" of table \"%s\" is listed twice", name->text, get_rel_name(relid)),
					position_at(resolver, name->location));
		numbers = lappend_int(numbers, number);
	}
	return numbers;
}

static List *
find_key(const Resolver *resolver, Oid relid, List *names)
{
	if (list_length(names) > INDEX_MAX_KEYS)
		ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
				errmsg("a key of table \"%s\" has more than %d columns", get_rel_name(relid), INDEX_MAX_KEYS),
				position_at(resolver, ((GqlSqlName *) linitial(names))->location));
	return find_columns(resolver, relid, names);
}

/* The columns of each index that makes them unique in the whole table.  The primary key's come first. */
static List *
unique_keys(Oid relid, bool primary_only)
{
	List *keys = NIL;

	foreach_ptr(HeapTupleData, tuple, gql_index_rows(relid))
	{
		Form_pg_index index = (Form_pg_index) GETSTRUCT(tuple);
		List *columns = NIL;

		if (!(primary_only ? index->indisprimary : index->indisunique) || !index->indisvalid ||
			!heap_attisnull(tuple, Anum_pg_index_indpred, NULL))
			continue;
		for (int i = 0; i < index->indnkeyatts; i++)
			columns = lappend_int(columns, index->indkey.values[i]);
		keys = index->indisprimary ? lcons(columns, keys) : lappend(keys, columns);
	}
	return keys;
}

static void
resolve_key(Resolver *resolver)
{
	GqlResolvedTable *table = resolver->table;
	List *primary = unique_keys(table->relid, true);

	table->key = find_key(resolver, table->relid, table->clause->key);
	if (table->key == NIL && primary != NIL)
		table->key = linitial(primary);
	if (table->key == NIL && table->clause->kind == GQL_VERTEX)
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("vertex table \"%s\" has no primary key", table_name(resolver)),
				errhint("Name the columns that tell its rows apart: %s KEY (column, ...).",
						quote_identifier(table_name(resolver))),
				position_at(resolver, table->clause->relation->location));
	for (int i = 0; i < list_length(table->key); i++)
	{
		AttrNumber number = (AttrNumber) list_nth_int(table->key, i);
		Oid type = getBaseType(get_atttype(table->relid, number));

		if (!gql_key_types_agree(type, type))
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("column \"%s\" of table \"%s\" cannot be part of a key",
						   get_attname(table->relid, number, false), table_name(resolver)),
					errdetail("Its type %s has no equality.", format_type_be(type)),
					errhint("Choose other columns, or cast it in a view."),
					position_at(resolver, table->clause->relation->location));
	}
}

/* By its name in the graph, or else by that of its table. */
static GqlResolvedTable *
find_vertex_table(const Resolver *resolver, GqlSqlName name)
{
	List *by_table = NIL;
	StringInfoData known;

	initStringInfo(&known);
	foreach_ptr(GqlResolvedTable, table, resolver->tables)
	{
		if (table->clause->kind != GQL_VERTEX)
			continue;
		if (strcmp(table->clause->name.text, name.text) == 0)
			return table;
		if (strcmp(table->clause->relation->relname, name.text) == 0)
			by_table = lappend(by_table, table);
		appendStringInfo(&known, "%s%s", known.len > 0 ? ", " : "",
						 quote_identifier(table->clause->name.text));
	}
	if (list_length(by_table) != 1)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("edge table \"%s\" refers to \"%s\", which is no vertex table of the graph",
					   table_name(resolver), name.text),
				errhint("Add it to VERTEX TABLES, or name one of those: %s.", known.data),
				position_at(resolver, name.location));
	return linitial(by_table);
}

static List *
numbers_in(const AttrNumber *array, int count)
{
	List *numbers = NIL;

	for (int i = 0; i < count; i++)
		numbers = lappend_int(numbers, array[i]);
	return numbers;
}

/* The one foreign key to the vertices.  Without any, a row that is such a vertex is its own end. */
static void
infer_end(const Resolver *resolver, int which, GqlResolvedEnd *end)
{
	const GqlEndClause *clause = &resolver->table->clause->ends[which];
	bool is_own = resolver->table->relid == end->vertices->relid;
	int found = 0;

	foreach_ptr(ForeignKeyCacheInfo, key, RelationGetFKeyList(resolver->relation))
	{
		if (key->confrelid != end->vertices->relid ||
			equal(end->columns, numbers_in(key->conkey, key->nkeys)))
			continue;
		end->columns = numbers_in(key->conkey, key->nkeys);
		end->referred = numbers_in(key->confkey, key->nkeys);
		found++;
	}
	if (is_own && (found == 0 || strcmp(clause->vertices.text,
										resolver->table->clause->ends[1 - which].vertices.text) != 0))
		end->columns = end->referred = end->vertices->key;
	else if (found != 1 || is_own)
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("cannot tell which columns of edge table \"%s\" refer to \"%s\"", table_name(resolver),
					   clause->vertices.text),
				is_own
					? errdetail("Both ends are in the table itself.")
					: errdetail("It has %s foreign key to that table.", found == 0 ? "no" : "more than one"),
				errhint("Write %s KEY (column, ...) REFERENCES %s (%s).", end_words[which],
						quote_identifier(clause->vertices.text),
						column_names(end->vertices->relid, end->vertices->key)),
				position_at(resolver, clause->vertices.location));
}

/* Whether the edge's column can stand for the vertex's.  An error if they cannot even be compared. */
static bool
columns_agree(const Resolver *resolver, const GqlResolvedEnd *end, int place, int location)
{
	Oid relids[] = {resolver->table->relid, end->vertices->relid};
	AttrNumber numbers[] = {(AttrNumber) list_nth_int(end->columns, place),
							(AttrNumber) list_nth_int(end->referred, place)};
	Oid types[2], collations[2];
	int32 typmod;

	for (int i = 0; i < 2; i++)
	{
		get_atttypetypmodcoll(relids[i], numbers[i], &types[i], &typmod, &collations[i]);
		types[i] = getBaseType(types[i]);
	}
	if (gql_key_types_agree(types[0], types[1]))
		return collations[0] == collations[1] ||
			   (get_collation_isdeterministic(collations[0]) && get_collation_isdeterministic(collations[1]));
	{
		Operator equality = oper(NULL, list_make1(makeString("=")), types[0], types[1], true, -1);

		if (equality == NULL)
			ereport(
				ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" of edge table \"%s\" cannot be compared with column \"%s\" of \"%s\"",
					   get_attname(relids[0], numbers[0], false), table_name(resolver),
					   get_attname(relids[1], numbers[1], false), end->vertices->clause->name.text),
				errdetail("Their types are %s and %s.", format_type_be(types[0]), format_type_be(types[1])),
				errhint("Refer to another column, or cast one of them in a view."),
				position_at(resolver, location));
		ReleaseSysCache(equality);
	}
	return false;
}

/* A view has no constraints, so there gql.check() must look. */
static void
require_unique(const Resolver *resolver, const GqlResolvedEnd *end, int location)
{
	char kind = get_rel_relkind(end->vertices->relid);

	foreach_ptr(List, key, lcons(end->vertices->key, unique_keys(end->vertices->relid, false)))
	{
		if (list_difference_int(key, end->referred) == NIL)
			return;
	}
	if (kind == RELKIND_RELATION || kind == RELKIND_PARTITIONED_TABLE)
		ereport(ERROR, errcode(ERRCODE_INVALID_FOREIGN_KEY),
				errmsg("edge table \"%s\" refers to columns of \"%s\" that are not unique",
					   table_name(resolver), end->vertices->clause->name.text),
				errhint("Refer to its key (%s), or add a unique constraint on (%s).",
						column_names(end->vertices->relid, end->vertices->key),
						column_names(end->vertices->relid, end->referred)),
				position_at(resolver, location));
}

static void
put_in_order_of_key(GqlResolvedEnd *end)
{
	List *columns = NIL;

	for (int i = 0; i < list_length(end->vertices->key); i++)
	{
		for (int place = 0; place < list_length(end->referred); place++)
		{
			if (list_nth_int(end->referred, place) == list_nth_int(end->vertices->key, i))
				columns = lappend_int(columns, list_nth_int(end->columns, place));
		}
	}
	end->columns = columns;
	end->referred = end->vertices->key;
}

static void
resolve_end(Resolver *resolver, int which)
{
	const GqlEndClause *clause = &resolver->table->clause->ends[which];
	GqlResolvedEnd *end = &resolver->table->ends[which];
	int location = clause->vertices.location;

	end->vertices = find_vertex_table(resolver, clause->vertices);
	end->columns = find_key(resolver, resolver->table->relid, clause->columns);
	end->referred =
		clause->referred ? find_key(resolver, end->vertices->relid, clause->referred) : end->vertices->key;
	if (clause->columns == NIL)
		infer_end(resolver, which, end);
	if (list_length(end->columns) != list_length(end->referred))
		ereport(ERROR, errcode(ERRCODE_INVALID_FOREIGN_KEY),
				errmsg("%s KEY (%s) of edge table \"%s\" does not have as many columns as it refers to",
					   end_words[which], column_names(resolver->table->relid, end->columns),
					   table_name(resolver)),
				errhint("Give one column for each of %s (%s).",
						quote_identifier(end->vertices->clause->name.text),
						column_names(end->vertices->relid, end->referred)),
				position_at(resolver, location));
	end->is_joined = list_length(end->referred) != list_length(end->vertices->key) ||
					 list_difference_int(end->vertices->key, end->referred) != NIL;
	for (int i = 0; i < list_length(end->columns); i++)
		end->is_joined |= !columns_agree(resolver, end, i, location);
	if (end->is_joined)
		require_unique(resolver, end, location);
	else
		put_in_order_of_key(end);
}

/* PostgreSQL's errors point into the expression, which is only a part of the statement. */
static void
explain_expression(void *context)
{
	const Resolver *resolver = context;

	errposition(0);
	position_at(resolver, resolver->property->location);
	errcontext("property \"%s\" of table \"%s\"", resolver->property->name, table_name(resolver));
}

static Node *
analyse(const Resolver *resolver, Node *raw)
{
	ParseState *pstate = make_parsestate(NULL);
	Node *expr;

	addNSItemToQuery(
		pstate, addRangeTableEntryForRelation(pstate, resolver->relation, AccessShareLock, NULL, true, true),
		true, true, true);
	expr = transformExpr(pstate, copyObject(raw), EXPR_KIND_SELECT_TARGET);
	assign_expr_collations(pstate, expr);
	if (pstate->p_hasAggs || pstate->p_hasWindowFuncs || pstate->p_hasTargetSRFs || pstate->p_hasSubLinks ||
		contain_volatile_functions(expr))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg("a property must be computed from its row alone"),
			errdetail(
				"It cannot have a subquery, an aggregate, or a window, set-returning or volatile function."),
			errhint("Compute it in a view, and declare the graph over that."));
	free_parsestate(pstate);
	return expr;
}

static void
add_property(Resolver *resolver, char *name, Node *raw, int location)
{
	GqlResolvedProperty *property = palloc_object(GqlResolvedProperty);

	*property = (GqlResolvedProperty){name, raw, analyse(resolver, raw)};
	foreach_ptr(GqlResolvedProperty, other, resolver->table->properties)
	{
		if (strcmp(other->name, name) != 0)
			continue;
		if (!equal(other->analysed, property->analysed))
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
					errmsg("table \"%s\" has two different properties \"%s\"", table_name(resolver), name),
					errhint("Give one of them another name with AS."), position_at(resolver, location));
		return;
	}
	resolver->table->properties = lappend(resolver->table->properties, property);
}

/* In parentheses, the text can be nothing but an expression.  The parser has seen to it that they pair. */
static void
add_expression(Resolver *resolver, const GqlPropertyClause *clause)
{
	ErrorContextCallback callback = {error_context_stack, explain_expression, resolver};
	List *parsed;
	SelectStmt *select;

	resolver->property = clause;
	error_context_stack = &callback;
	parsed = raw_parser(psprintf("SELECT (%s\n)", clause->expression), RAW_PARSE_DEFAULT);
	select = (SelectStmt *) linitial_node(RawStmt, parsed)->stmt;
	if (list_length(parsed) != 1 || list_length(select->targetList) != 1)
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("a property must be one expression"));
	add_property(resolver, clause->name, linitial_node(ResTarget, select->targetList)->val, clause->location);
	error_context_stack = callback.previous;
}

static void
resolve_label(Resolver *resolver, const GqlLabelClause *label)
{
	GqlResolvedTable *table = resolver->table;
	char *name = label->name != NULL ? label->name : table_name(resolver);
	List *except = find_columns(resolver, table->relid, label->except);

	foreach_ptr(char, other, table->labels)
	{
		if (strcmp(other, name) == 0)
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
					errmsg("table \"%s\" has the label \"%s\" twice", table_name(resolver), name),
					position_at(resolver, label->location));
	}
	table->labels = lappend(table->labels, name);
	for (int i = 0; label->all_columns && i < RelationGetNumberOfAttributes(resolver->relation); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(resolver->relation), i);
		ColumnRef *reference = makeNode(ColumnRef);

		if (column->attisdropped || list_member_int(except, i + 1))
			continue;
		reference->fields = list_make1(makeString(pstrdup(NameStr(column->attname))));
		reference->location = -1;
		add_property(resolver, strVal(linitial(reference->fields)), (Node *) reference, label->location);
	}
	foreach_ptr(GqlPropertyClause, property, label->properties)
		add_expression(resolver, property);
}

static void
open_table(Resolver *resolver)
{
	const GqlTableClause *clause = resolver->table->clause;
	const RangeVar *name = clause->relation;
	char kind;

	resolver->table->relid = RangeVarGetRelid(name, AccessShareLock, true);
	if (!OidIsValid(resolver->table->relid))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
			errmsg("table \"%s%s%s\" does not exist", name->schemaname ? name->schemaname : "",
				   name->schemaname ? "." : "", name->relname),
			errhint(
				"Name its schema if that is not on the search path, and put a name with capitals in double quotes."),
			position_at(resolver, name->location));
	resolver->relation = relation_open(resolver->table->relid, NoLock);
	kind = resolver->relation->rd_rel->relkind;
	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE && kind != RELKIND_VIEW &&
		kind != RELKIND_MATVIEW && kind != RELKIND_FOREIGN_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not a table or a view", name->relname),
				position_at(resolver, name->location));
	if (resolver->relation->rd_rel->relpersistence == RELPERSISTENCE_TEMP)
		ereport(ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
				errmsg("a graph cannot be declared over temporary table \"%s\"", name->relname),
				errhint("Use an unlogged table."), position_at(resolver, name->location));
}

static int
number_for(const Resolver *resolver, const GqlTableClause *clause)
{
	int number = 0;

	foreach_ptr(GqlResolvedTable, other, resolver->tables)
	{
		if (other->clause->kind != clause->kind)
			continue;
		if (strcmp(other->clause->name.text, clause->name.text) == 0)
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_ALIAS),
					errmsg("%s table \"%s\" is listed twice", gql_kind_name(clause->kind), clause->name.text),
					errhint("Give one of them another name with AS."),
					position_at(resolver, clause->name.location));
		number++;
	}
	if (number == GQL_MAX_MAPPED_TABLES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a graph can have at most %d %s tables", number, gql_kind_name(clause->kind)));
	return number;
}

List *
gql_resolve_definition(const GqlDefinition *definition)
{
	Resolver resolver = {definition};

	foreach_ptr(GqlTableClause, clause, definition->tables)
	{
		CHECK_FOR_INTERRUPTS();
		resolver.table = palloc0_object(GqlResolvedTable);
		resolver.table->clause = clause;
		resolver.table->number = number_for(&resolver, clause);
		open_table(&resolver);
		resolve_key(&resolver);
		for (int end = 0; clause->kind == GQL_EDGE && end < 2; end++)
			resolve_end(&resolver, end);
		foreach_ptr(GqlLabelClause, label, clause->labels)
			resolve_label(&resolver, label);
		relation_close(resolver.relation, NoLock);
		resolver.tables = lappend(resolver.tables, resolver.table);
	}
	return resolver.tables;
}
