/*
 * batch.c
 *	  Takes the rows of a page apart into columns.
 */
#include "postgres.h"

#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "executor/scan/batch.h"
#include "storage/read/buffer.h"
#include "value/stored.h"

typedef struct GqlBatchAttribute
{
	int16 length;
	bool by_value;
	uint8 alignment;
	GqlBatchColumn *column; /* or NULL */
} Attribute;

static void
add_property(GqlBatch *batch, GqlBatchColumn *column, const FuncExpr *call)
{
	if (object_aclcheck(ProcedureRelationId, call->funcid, GetUserId(), ACL_EXECUTE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(call->funcid));
	InvokeFunctionExecuteHook(call->funcid);
	column->properties = batch->attributes[linitial_node(Var, call->args)->varattno - 1].column;
	column->vectors = batch->attributes[lsecond_node(Var, call->args)->varattno - 1].column;
	column->key = TextDatumGetCString(lthird_node(Const, call->args)->constvalue);
	column->key_length = (int) strlen(column->key);
}

GqlBatch *
gql_batch(TupleDesc table, List *columns)
{
	GqlBatch *batch = palloc0_object(GqlBatch);

	batch->table = table;
	batch->width = list_length(columns);
	batch->columns = palloc0_array(GqlBatchColumn, batch->width);
	batch->attributes = palloc_array(Attribute, table->natts);
	for (int i = 0; i < table->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(table, i);

		batch->attributes[i] =
			(Attribute){attribute->attlen, attribute->attbyval, att_align_nominal(1, attribute->attalign)};
	}
	foreach_ptr(TargetEntry, entry, columns)
	{
		GqlBatchColumn *column = &batch->columns[foreach_current_index(entry)];
		const Var *var = (Var *) entry->expr;

		if (!IsA(var, Var))
		{
			add_property(batch, column, castNode(FuncExpr, entry->expr));
			continue;
		}
		batch->attributes[var->varattno - 1].column = column;
		batch->nattributes = Max(batch->nattributes, var->varattno);
	}
	return batch;
}

/* A row that is older than one of its table's columns takes that from the catalog. */
static pg_noinline void
add_missing(GqlBatch *batch, int first, int row)
{
	for (int i = first; i < batch->nattributes; i++)
	{
		GqlBatchColumn *column = batch->attributes[i].column;

		if (column != NULL)
			column->values[row] = getmissingattr(batch->table, i + 1, &column->nulls[row]);
	}
}

/* Returns whether a value is compressed or out of line. */
static inline bool
take_apart(GqlBatch *batch, HeapTupleHeader header, int row)
{
	int present = Min((int) HeapTupleHeaderGetNatts(header), batch->nattributes);
	const bits8 *bits = (header->t_infomask & HEAP_HASNULL) ? header->t_bits : NULL;
	const Attribute *attributes = batch->attributes;
	const char *data = (const char *) header + header->t_hoff;
	bool toasted = false;

	for (int i = 0; i < present; i++)
	{
		Attribute attribute = attributes[i];
		bool isnull = bits != NULL && att_isnull(i, bits);
		Datum value = 0;

		if (!isnull && attribute.length == -1 && VARATT_IS_1B(data) && !VARATT_IS_1B_E(data))
		{
			value = PointerGetDatum(data);
			data += VARSIZE_1B(data);
		}
		else if (!isnull)
		{
			if (attribute.length != -1 || !VARATT_NOT_PAD_BYTE(data))
				data = (const char *) TYPEALIGN(attribute.alignment, data);
			value = fetch_att(data, attribute.by_value, attribute.length);
			toasted |= attribute.length == -1 && !VARATT_IS_4B_U(data);
			data = att_addlength_pointer(data, attribute.length, data);
		}
		if (attribute.column != NULL)
		{
			attribute.column->values[row] = value;
			attribute.column->nulls[row] = isnull;
		}
	}
	if (unlikely(present < batch->nattributes))
		add_missing(batch, present, row);
	return toasted;
}

int
gql_batch_load(GqlBatch *batch, const GqlPageRows *page, int first)
{
	int count = 0;
	bool toasted = false;

	for (; first + count < page->count && !toasted; count++)
	{
		HeapTupleHeader header = page->rows[first + count];

		gql_prefetch_lines((const char *) header + page->ahead, 3 * GQL_CACHE_LINE);
		toasted = take_apart(batch, header, count);
		batch->left[count] = (int16) count;
	}
	for (int i = 0; i < batch->width; i++)
		batch->columns[i].is_filled = batch->columns[i].key == NULL;
	batch->count = count;
	return count;
}

void
gql_batch_fill(GqlBatch *batch, GqlBatchColumn *column)
{
	if (column->is_filled)
		return;
	for (int i = 0; i < batch->count; i++)
	{
		int row = batch->left[i];
		GqlStored stored = {column->properties->values[row],
							column->vectors->nulls[row] ? 0 : column->vectors->values[row]};
		const GqlValue *value = column->properties->nulls[row]
									? gql_null()
									: gql_stored_property(stored, column->key, column->key_length);

		column->values[row] = PointerGetDatum(value);
		column->nulls[row] = gql_is_null(value);
	}
	column->is_filled = true;
}
