/*
 * csv.h
 *	  The stages of reading CSV: bytes, lines, records, rows.
 *
 * COPY's parser does not serve here.  It needs a table and one kind of line end, and it lets a quote in the
 * middle of a field swallow the separators after it.
 */
#ifndef GQL_CSV_H
#define GQL_CSV_H

#include "value/value.h"

/* What a jsonb string can hold. */
#define GQL_CSV_MAX_RECORD (255 * 1024 * 1024)

/* csv_source.c.  Bytes that can be read more than once.  A file closes with the current memory context. */
typedef struct GqlSource GqlSource;

extern GqlSource *gql_source_of_bytes(const char *data, int64 size);
extern GqlSource *gql_source_of_file(const char *location); /* a path or file: URL; checks the privilege */
extern int gql_source_read(GqlSource *source, int64 offset, char *buffer,
						   int size);                                       /* less only at the end */
extern void gql_source_report(GqlSource *source, int64 offset, int64 rows); /* as progress */

/* csv_lines.c.  Lines in the database's encoding. */
typedef struct GqlLines GqlLines;

typedef struct GqlLine
{
	const char *text; /* in the current memory context, or valid until the next line is read */
	int length;
	const char *end; /* "\n", "\r\n", "\r" or "" */
	int64 number;
} GqlLine;

extern GqlLines *gql_lines_open(GqlSource *source, const char *encoding); /* NULL: detect it */
extern bool gql_lines_next(GqlLines *lines, GqlLine *line);
extern void gql_lines_rewind(GqlLines *lines);
extern int64 gql_lines_offset(const GqlLines *lines);

/* csv_encoding.c */
#define GQL_UTF16LE (-2) /* beside PostgreSQL's own numbers */
#define GQL_UTF16BE (-3)
#define GQL_ENCODING_UNKNOWN (-1)

/* What the name or the first bytes say.  "start" is set to the length of a byte-order mark. */
extern int gql_declared_encoding(GqlSource *source, const char *name, int *start);

/* What the lines of a file without a declared encoding show.  Starts zeroed. */
typedef struct GqlEncodingEvidence
{
	int64 utf8_line;    /* the first one with a character of several bytes */
	int64 invalid_line; /* the first one that is not UTF-8 */
	int64 foreign_line; /* the first one that makes no sense as Windows-1252 */
} GqlEncodingEvidence;

extern void gql_weigh_line(GqlEncodingEvidence *evidence, const GqlLine *raw);
extern int gql_evident_encoding(const GqlEncodingEvidence *evidence);

/* csv_record.c.  Splits lines into fields. */
typedef struct GqlCsvDialect
{
	char separator;
	char quote;           /* '\0' for none */
	bool trim;            /* drop the spaces around fields without quotes */
	const char *line_end; /* inside quotes, this one becomes "\n"; may be NULL */
} GqlCsvDialect;

typedef struct GqlCsvField
{
	int start;
	int length;
	bool quoted;
	bool padded; /* a space comes before it */
} GqlCsvField;

typedef struct GqlCsvRecord
{
	StringInfoData text;
	StringInfoData fields; /* GqlCsvField */
	int64 line;            /* where it starts */
	int64 quote_line;      /* where the quote that is still open starts; else 0 */
} GqlCsvRecord;

typedef enum GqlCsvStatus
{
	GQL_CSV_COMPLETE,
	GQL_CSV_CONTINUES, /* on the next line */
	GQL_CSV_BROKEN     /* text follows the closing quote of the last field */
} GqlCsvStatus;

#define gql_csv_count(record) ((record)->fields.len / (int) sizeof(GqlCsvField))
#define gql_csv_field(record, index) ((GqlCsvField *) (record)->fields.data + (index))

extern void gql_csv_record_init(GqlCsvRecord *record);
extern GqlCsvStatus gql_csv_split(GqlCsvRecord *record, const GqlCsvDialect *dialect, const GqlLine *line);
extern const char *gql_csv_trimmed(const GqlCsvRecord *record, int index, int *length);
extern int gql_csv_extent(const GqlCsvRecord *record); /* the fields up to the last one that is not blank */

/* csv_reader.c */
typedef struct GqlCsvOptions
{
	const char *encoding; /* NULL: detect */
	char separator;       /* '\0': detect */
	char quote;
	bool header;
	GqlTruth trim;    /* unknown: if the header has a space after each separator */
	int64 skip;       /* lines before the table; -1: detect */
	const char *null; /* a field without quotes that is null; NULL for none */
} GqlCsvOptions;

typedef struct GqlCsvReader GqlCsvReader;

extern GqlCsvReader *gql_csv_open(GqlSource *source, const GqlCsvOptions *options);
extern const GqlValue *gql_csv_next(GqlCsvReader *reader); /* a map, or without a header a list; or NULL */

/* csv_layout.c.  Returns the options with the separator and the lines to skip filled in. */
extern GqlCsvOptions gql_csv_detect_layout(GqlLines *lines, GqlCsvOptions options);

#endif /* GQL_CSV_H */
