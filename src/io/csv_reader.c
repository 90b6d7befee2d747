/*
 * csv_reader.c
 *	  The records of a CSV file as rows: maps keyed by the header, or lists.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "io/csv.h"

typedef struct Column
{
	char *name;
	int position;
	bool invented; /* its name is not in the file, so it gives way to one that is */
} Column;

struct GqlCsvReader
{
	GqlSource *source;
	GqlLines *lines;
	GqlCsvOptions options;
	GqlCsvDialect dialect;
	GqlCsvRecord record;
	MemoryContext line_context;
	Column *columns;
	int ncolumns;
	int named; /* the columns up to the last one with a name */
	int64 header_line;
	int row_width;     /* the fields of the first row */
	int64 first_line;  /* where that is */
	int64 totals_line; /* of the latest row, if it is labelled as totals; else 0 */
	int64 rows;
};

static void
report_broken(const GqlCsvRecord *record, const GqlLine *line)
{
	ereport(ERROR, (errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
					errmsg("line %lld: text follows the closing quote of field %d", (long long) record->line,
						   gql_csv_count(record)),
					line->number > record->line
						? errdetail("That quote is on line %lld, so an earlier one may not have been closed.",
									(long long) line->number)
						: 0,
					errhint("Inside quotes, write a quote twice.")));
}

/* Reads up to the next record that is not blank. */
static bool
next_record(GqlCsvReader *reader)
{
	GqlCsvRecord *record = &reader->record;
	MemoryContext caller = MemoryContextSwitchTo(reader->line_context);
	GqlLine line;
	bool found = false;

	while (!found && gql_lines_next(reader->lines, &line))
	{
		if (line.number > reader->options.skip)
		{
			GqlCsvStatus status = gql_csv_split(record, &reader->dialect, &line);

			if (status == GQL_CSV_BROKEN)
				report_broken(record, &line);
			if (reader->dialect.line_end == NULL && status == GQL_CSV_COMPLETE)
				reader->dialect.line_end = line.end;
			found = status == GQL_CSV_COMPLETE && gql_csv_extent(record) > 0;
		}
		MemoryContextReset(reader->line_context);
	}
	MemoryContextSwitchTo(caller);
	if (record->quote_line != 0)
		ereport(ERROR, (errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
						errmsg("line %lld: the quote that opens field %d is not closed",
							   (long long) record->quote_line, gql_csv_count(record))));
	return found;
}

static int
compare_columns(const void *left, const void *right)
{
	const Column *a = *(Column *const *) left;
	const Column *b = *(Column *const *) right;
	int order = strcmp(a->name, b->name);

	if (order != 0)
		return order;
	return a->invented != b->invented ? a->invented - b->invented : a->position - b->position;
}

/* The second "id" becomes "id_2".  That name may be taken too, hence the rounds. */
static void
make_names_unique(Column *columns, int count)
{
	Column **sorted = palloc_array(Column *, count);
	bool renamed = true;

	for (int i = 0; i < count; i++)
		sorted[i] = &columns[i];
	while (renamed)
	{
		CHECK_FOR_INTERRUPTS();
		renamed = false;
		qsort(sorted, count, sizeof(Column *), compare_columns);
		for (int first = 0, i = 1; i < count; i++)
		{
			if (strcmp(sorted[i]->name, sorted[first]->name) != 0)
				first = i;
			else
			{
				sorted[i]->name = psprintf("%s_%d", sorted[i]->name, i - first + 1);
				sorted[i]->invented = renamed = true;
			}
		}
	}
	pfree(sorted);
}

static void
read_header(GqlCsvReader *reader)
{
	const GqlCsvRecord *record = &reader->record;
	bool padded;

	reader->header_line = record->line;
	reader->ncolumns = gql_csv_count(record);
	reader->named = gql_csv_extent(record);
	reader->columns = palloc_array(Column, reader->ncolumns);
	padded = reader->named > 1;
	for (int i = 0; i < reader->ncolumns; i++)
	{
		int length;
		const char *name = gql_csv_trimmed(record, i, &length);

		reader->columns[i] =
			(Column){length > 0 ? pnstrdup(name, length) : psprintf("column_%d", i + 1), i, length == 0};
		if (i > 0 && i < reader->named)
			padded &= gql_csv_field(record, i)->padded;
	}
	make_names_unique(reader->columns, reader->ncolumns);
	if (reader->options.trim == GQL_UNKNOWN)
		reader->dialect.trim = padded;
}

GqlCsvReader *
gql_csv_open(GqlSource *source, const GqlCsvOptions *options)
{
	GqlCsvReader *reader = palloc0_object(GqlCsvReader);

	reader->source = source;
	reader->lines = gql_lines_open(source, options->encoding);
	reader->options = gql_csv_detect_layout(reader->lines, *options);
	reader->dialect = (GqlCsvDialect){reader->options.separator, options->quote, options->trim == GQL_TRUE};
	reader->line_context =
		AllocSetContextCreate(CurrentMemoryContext, "gql CSV line", ALLOCSET_DEFAULT_SIZES);
	gql_csv_record_init(&reader->record);
	if (options->header && next_record(reader))
		read_header(reader);
	return reader;
}

static void
report_width(const GqlCsvRecord *record, int64 other_line, const char *other, int other_count)
{
	int count = gql_csv_count(record);

	ereport(
		ERROR,
		(errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
		 errmsg_plural("line %lld: the row has %d field, but the %s on line %lld has %d",
					   "line %lld: the row has %d fields, but the %s on line %lld has %d", count,
					   (long long) record->line, count, other, (long long) other_line, other_count),
		 errhint("Put quotes around a field that holds the separator or a line break. If the header or the "
				 "separator is mistaken, use the options \"skip\" and \"separator\".")));
}

/*
 * Empty fields at the end are harmless if all rows have them.  In a single row they are the sign of a
 * separator without quotes, which has shifted the fields after it.
 */
static void
check_width(GqlCsvReader *reader)
{
	const GqlCsvRecord *record = &reader->record;
	int count = gql_csv_count(record);

	if (reader->rows == 0)
	{
		reader->row_width = count;
		reader->first_line = record->line;
	}
	if (count < reader->named || (count > reader->ncolumns && gql_csv_extent(record) > reader->ncolumns))
		report_width(record, reader->header_line, "header", reader->ncolumns);
	if (count != reader->row_width && Max(count, reader->row_width) > reader->ncolumns)
		report_width(record, reader->first_line, "row", reader->row_width);
}

static const GqlValue *
field_value(const GqlCsvReader *reader, int index)
{
	const GqlCsvField *field = gql_csv_field(&reader->record, index);
	const char *text = reader->record.text.data + field->start;
	const char *null = reader->options.null;

	if (null != NULL && !field->quoted && strlen(null) == (size_t) field->length &&
		memcmp(null, text, field->length) == 0)
		return gql_null();
	return gql_string(text, field->length);
}

static bool
is_totals(const GqlCsvRecord *record)
{
	static const char *const labels[] = {"total", "totals", "total:", "grand total", "sum"};
	int length;
	const char *text = gql_csv_trimmed(record, 0, &length);

	for (size_t i = 0; i < lengthof(labels); i++)
		if (strlen(labels[i]) == (size_t) length && pg_strncasecmp(text, labels[i], length) == 0)
			return true;
	return false;
}

/* A column without a name at the end counts only where it holds something. */
static const GqlValue *
row_as_map(GqlCsvReader *reader)
{
	int count = Max(reader->named, gql_csv_extent(&reader->record));
	GqlBuilder builder;

	check_width(reader);
	reader->totals_line = reader->rows > 0 && is_totals(&reader->record) ? reader->record.line : 0;
	gql_builder_init(&builder);
	for (int i = 0; i < count; i++)
		gql_map_add(&builder, reader->columns[i].name, (int) strlen(reader->columns[i].name),
					field_value(reader, i));
	return gql_map_finish(&builder);
}

static const GqlValue *
row_as_list(const GqlCsvReader *reader)
{
	GqlBuilder builder;

	gql_builder_init(&builder);
	for (int i = 0; i < gql_csv_count(&reader->record); i++)
		gql_list_add(&builder, field_value(reader, i));
	return gql_list_finish(&builder);
}

const GqlValue *
gql_csv_next(GqlCsvReader *reader)
{
	const GqlValue *row;

	if (!next_record(reader))
	{
		if (reader->totals_line != 0)
			ereport(WARNING, (errmsg("line %lld is read as data, but may be a row of totals",
									 (long long) reader->totals_line)));
		return NULL;
	}
	row = reader->options.header ? row_as_map(reader) : row_as_list(reader);
	gql_source_report(reader->source, gql_lines_offset(reader->lines), ++reader->rows);
	return row;
}
