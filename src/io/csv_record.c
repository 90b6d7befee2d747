/*
 * csv_record.c
 *	  Splitting lines into the fields of a record.
 *
 * A quote opens a field only at its start, and elsewhere is an ordinary character: 5" nail.  Inside quotes it
 * is doubled.  Spaces may stand around a quoted field.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "io/csv.h"

#define MAX_FIELDS 1000000

void
gql_csv_record_init(GqlCsvRecord *record)
{
	initStringInfo(&record->text);
	initStringInfo(&record->fields);
	record->quote_line = 0;
}

static const char *
skip_spaces(const char *c, const char *end, char separator)
{
	while (c < end && *c != separator && (*c == ' ' || *c == '\t'))
		c++;
	return c;
}

static GqlCsvField *
last_field(GqlCsvRecord *record)
{
	return gql_csv_field(record, gql_csv_count(record) - 1);
}

static void
start_field(GqlCsvRecord *record, bool quoted, bool padded)
{
	GqlCsvField field = {record->text.len, 0, quoted, padded};

	if (gql_csv_count(record) >= MAX_FIELDS)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("line %lld: the row has more than %d fields", (long long) record->line, MAX_FIELDS)));
	appendBinaryStringInfo(&record->fields, (const char *) &field, sizeof(field));
}

static void
extend_field(GqlCsvRecord *record, const char *start, const char *end)
{
	if (record->text.len + (end - start) > GQL_CSV_MAX_RECORD)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("line %lld: the row is longer than 255 MB", (long long) record->line),
						errhint("Look for a quote that is not closed.")));
	appendBinaryStringInfo(&record->text, start, (int) (end - start));
	last_field(record)->length += (int) (end - start);
}

/* Returns what follows the closing quote, or NULL if the line ends first. */
static const char *
take_quoted(GqlCsvRecord *record, const GqlCsvDialect *dialect, const char *c, const GqlLine *line)
{
	const char *end = line->text + line->length;
	const char *line_end = line->end;
	const char *quote;

	while ((quote = memchr(c, dialect->quote, end - c)) != NULL)
	{
		bool doubled = quote + 1 < end && quote[1] == dialect->quote;

		extend_field(record, c, quote + doubled);
		c = quote + 1 + doubled;
		if (!doubled)
		{
			record->quote_line = 0;
			return skip_spaces(c, end, dialect->separator);
		}
	}
	if (dialect->line_end != NULL && strcmp(line_end, dialect->line_end) == 0)
		line_end = "\n";
	extend_field(record, c, end);
	extend_field(record, line_end, line_end + strlen(line_end));
	return NULL;
}

/* Opens a quoted field, or takes all of another.  Returns what follows. */
static const char *
take_start(GqlCsvRecord *record, const GqlCsvDialect *dialect, const char *c, const GqlLine *line)
{
	const char *end = line->text + line->length;
	const char *first = skip_spaces(c, end, dialect->separator);
	const char *stop;
	const char *last;

	start_field(record, first<end && * first == dialect->quote, first> c);
	if (last_field(record)->quoted)
	{
		record->quote_line = line->number;
		return first + 1;
	}
	stop = memchr(first, dialect->separator, end - first);
	last = stop = stop != NULL ? stop : end;
	while (dialect->trim && last > first && (last[-1] == ' ' || last[-1] == '\t'))
		last--;
	extend_field(record, dialect->trim ? first : c, last);
	return stop;
}

GqlCsvStatus
gql_csv_split(GqlCsvRecord *record, const GqlCsvDialect *dialect, const GqlLine *line)
{
	const char *c = line->text;

	if (record->quote_line == 0)
	{
		resetStringInfo(&record->text);
		resetStringInfo(&record->fields);
		record->line = line->number;
	}
	for (;; c++)
	{
		CHECK_FOR_INTERRUPTS();
		if (record->quote_line == 0)
			c = take_start(record, dialect, c, line);
		if (record->quote_line != 0)
			c = take_quoted(record, dialect, c, line);
		if (c == NULL)
			return GQL_CSV_CONTINUES;
		if (c == line->text + line->length)
			return GQL_CSV_COMPLETE;
		if (*c != dialect->separator)
			return GQL_CSV_BROKEN;
	}
}

/*
 * The length of the space, no-break space or stray byte-order mark that "text" starts or ends with; else 0.
 */
static int
blank_at(const char *text, int length, bool at_end)
{
	static const char *const blanks[] = {" ", "\t", "\xC2\xA0", "\xEF\xBB\xBF"};
	int count = GetDatabaseEncoding() == PG_UTF8 ? lengthof(blanks) : 2;

	for (int i = 0; i < count; i++)
	{
		int size = (int) strlen(blanks[i]);

		if (size <= length && memcmp(at_end ? text + length - size : text, blanks[i], size) == 0)
			return size;
	}
	return 0;
}

const char *
gql_csv_trimmed(const GqlCsvRecord *record, int index, int *length)
{
	const char *text = record->text.data + gql_csv_field(record, index)->start;
	int size;

	*length = gql_csv_field(record, index)->length;
	for (; (size = blank_at(text, *length, false)) > 0; *length -= size)
		text += size;
	while ((size = blank_at(text, *length, true)) > 0)
		*length -= size;
	return text;
}

int
gql_csv_extent(const GqlCsvRecord *record)
{
	for (int extent = gql_csv_count(record); extent > 0; extent--)
	{
		int length;

		gql_csv_trimmed(record, extent - 1, &length);
		if (length > 0)
			return extent;
	}
	return 0;
}
