/*
 * csv_lines.c
 *	  Reading a text file line by line, in the database's encoding.
 *
 * UTF-16 becomes UTF-8 as it is read.  In every other encoding that PostgreSQL knows, the bytes of CR and LF
 * occur in no other character, so a line is cut out first and converted after.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "io/csv.h"

#define CHUNK_SIZE 32768

/* Never valid in UTF-8.  It stands for broken UTF-16 until the line that holds it is known. */
#define BROKEN_BYTE '\xFF'

struct GqlLines
{
	GqlSource *source;
	int encoding;
	int start;    /* after the byte-order mark */
	int64 offset; /* of the first byte that is not in the buffer yet */
	int64 number; /* of the last line returned */
	int position;
	int length;
	StringInfoData line;
	char buffer[CHUNK_SIZE / 2 * 3];
};

#define is_utf16(lines) ((lines)->encoding == GQL_UTF16LE || (lines)->encoding == GQL_UTF16BE)

static pg_wchar
code_unit(const GqlLines *lines, const unsigned char *bytes)
{
	return lines->encoding == GQL_UTF16LE ? bytes[0] | bytes[1] << 8 : bytes[0] << 8 | bytes[1];
}

static void
fill_from_utf16(GqlLines *lines)
{
	unsigned char raw[CHUNK_SIZE];
	int length = gql_source_read(lines->source, lines->offset, (char *) raw, CHUNK_SIZE);
	int i = 0;

	/* A full chunk may end inside a pair, so its last unit waits for the next. */
	for (int stop = length == CHUNK_SIZE ? length - 2 : length - 1; i < stop; i += 2)
	{
		unsigned char *out = (unsigned char *) lines->buffer + lines->length;
		pg_wchar code = code_unit(lines, raw + i);

		if (is_utf16_surrogate_first(code) && i + 3 < length &&
			is_utf16_surrogate_second(code_unit(lines, raw + i + 2)))
		{
			i += 2;
			code = surrogate_pair_to_codepoint(code, code_unit(lines, raw + i));
		}
		if (is_utf16_surrogate_first(code) || is_utf16_surrogate_second(code))
			lines->buffer[lines->length++] = BROKEN_BYTE;
		else
			lines->length += pg_utf_mblen(unicode_to_utf8(code, out));
	}
	if (i == length - 1)
	{
		lines->buffer[lines->length++] = BROKEN_BYTE;
		i++;
	}
	lines->offset += i;
}

/* False at the end of the file. */
static bool
have_bytes(GqlLines *lines)
{
	if (lines->position < lines->length)
		return true;
	CHECK_FOR_INTERRUPTS();
	lines->position = lines->length = 0;
	if (is_utf16(lines))
		fill_from_utf16(lines);
	else
	{
		lines->length = gql_source_read(lines->source, lines->offset, lines->buffer, CHUNK_SIZE);
		lines->offset += lines->length;
	}
	return lines->length > 0;
}

static const char *
take_line_end(GqlLines *lines)
{
	if (lines->buffer[lines->position++] == '\n')
		return "\n";
	if (!have_bytes(lines) || lines->buffer[lines->position] != '\n')
		return "\r";
	lines->position++;
	return "\r\n";
}

static bool
next_raw_line(GqlLines *lines, GqlLine *line)
{
	if (!have_bytes(lines))
		return false;
	resetStringInfo(&lines->line);
	line->number = ++lines->number;
	line->end = "";
	while (*line->end == '\0' && have_bytes(lines))
	{
		int stop = lines->position;

		while (stop < lines->length && lines->buffer[stop] != '\n' && lines->buffer[stop] != '\r')
			stop++;
		if (lines->line.len > GQL_CSV_MAX_RECORD)
			ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
							errmsg("line %lld: the line is longer than 255 MB", (long long) line->number)));
		appendBinaryStringInfo(&lines->line, lines->buffer + lines->position, stop - lines->position);
		lines->position = stop;
		if (stop < lines->length)
			line->end = take_line_end(lines);
	}
	line->text = lines->line.data;
	line->length = lines->line.len;
	return true;
}

void
gql_lines_rewind(GqlLines *lines)
{
	lines->offset = lines->start;
	lines->number = 0;
	lines->position = lines->length = 0;
}

int64
gql_lines_offset(const GqlLines *lines)
{
	return lines->offset;
}

/* One byte at the very end can overturn the guess, so this reads the whole file. */
static int
detect_encoding(GqlLines *lines)
{
	GqlEncodingEvidence evidence = {0};
	GqlLine line;

	while (evidence.foreign_line == 0 && next_raw_line(lines, &line))
		gql_weigh_line(&evidence, &line);
	gql_lines_rewind(lines);
	return gql_evident_encoding(&evidence);
}

GqlLines *
gql_lines_open(GqlSource *source, const char *encoding)
{
	GqlLines *lines = palloc_object(GqlLines);

	lines->source = source;
	lines->encoding = gql_declared_encoding(source, encoding, &lines->start);
	initStringInfo(&lines->line);
	gql_lines_rewind(lines);
	if (lines->encoding == GQL_ENCODING_UNKNOWN)
		lines->encoding = detect_encoding(lines);
	return lines;
}

static void
check_line(const GqlLines *lines, const GqlLine *line, int encoding)
{
	int valid = pg_encoding_verifymbstr(encoding, line->text, line->length);

	if (valid == line->length)
		return;
	if (line->text[valid] == '\0')
		ereport(ERROR,
				(errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
				 errmsg("line %lld: a NUL character cannot be stored in text", (long long) line->number)));
	ereport(ERROR, (errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
					errmsg("line %lld: invalid byte for the encoding %s", (long long) line->number,
						   is_utf16(lines) ? "UTF-16" : pg_encoding_to_char(encoding))));
}

static void
name_line(void *argument)
{
	errcontext("CSV line %lld", (long long) ((const GqlLine *) argument)->number);
}

/* Through UTF-8, since most pairs of other encodings have no conversion. */
static void
convert_line(GqlLine *line, int encoding)
{
	ErrorContextCallback context = {error_context_stack, name_line, line};
	const char *utf8;

	error_context_stack = &context;
	utf8 = (char *) pg_do_encoding_conversion((unsigned char *) unconstify(char *, line->text), line->length,
											  encoding, PG_UTF8);
	line->text = pg_any_to_server(utf8, (int) strlen(utf8), PG_UTF8);
	line->length = (int) strlen(line->text);
	error_context_stack = context.previous;
}

bool
gql_lines_next(GqlLines *lines, GqlLine *line)
{
	int encoding = is_utf16(lines) ? PG_UTF8 : lines->encoding;

	if (!next_raw_line(lines, line))
		return false;
	check_line(lines, line, encoding);
	if (encoding != GetDatabaseEncoding())
		convert_line(line, encoding);
	return true;
}
