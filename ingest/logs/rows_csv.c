/* libcsv splits rows with quotes. Where a row ends is decided here, since libcsv would let one stray quote
 * swallow the rest of the file, and it does not count lines. */
#include "ingest/logs/rows.h"

#include <csv.h>
#include <string.h>
#include <strings.h>

#include "core/base/memory.h"

enum { BLOCK_SIZE = 1 << 18, LONGEST_PREFIX = 32 };

struct Rows {
    Source *source;
    Buffer window; /* a part of the source, which begins at `offset` */
    int64_t offset, lines;
    size_t at;
    bool is_last_window, is_settled;
    char delimiter;
    struct csv_parser parser;
    char text[LONGEST_ROW + 2]; /* the cells of one row, each with its zero byte */
    size_t text_size;
    LIST(const char *) cells;
};

static int is_space(unsigned char byte) {
    return byte == ' ';
}

Rows *rows_open(Source *source) {
    Rows *rows = memory_new(1, sizeof *rows);
    rows->source = source;
    rows->offset = source->start;
    rows->is_settled = source->is_table;
    rows->delimiter = ',';
    csv_init(&rows->parser, 0); /* fails only for NULL */
    csv_set_space_func(&rows->parser, is_space);
    return rows;
}

/* Makes sure that the window holds the longest row and its line end, or all that is left. */
static bool refill(Rows *rows, Error *error) {
    size_t left = rows->window.size - rows->at;
    if (rows->is_last_window || left > LONGEST_ROW + LONGEST_PREFIX)
        return true;
    rows->offset += (int64_t)rows->at;
    rows->at = 0;
    buffer_truncate(&rows->window, 0);
    bool ok = source_read(rows->source, rows->offset, BLOCK_SIZE, &rows->window, error);
    rows->is_last_window = rows->window.size < BLOCK_SIZE;
    return ok;
}

static bool is_line_end(char byte) {
    return byte == '\n' || byte == '\r';
}

static size_t line_size(const char *text, size_t most) {
    size_t size = 0;
    while (size < most && !is_line_end(text[size]))
        size++;
    return size;
}

static char guess_delimiter(const char *text, size_t size) {
    size_t tabs = 0, semicolons = 0, commas = 0, bars = 0;
    bool is_quoted = false;
    for (size_t i = 0; i < size; i++) {
        is_quoted ^= text[i] == '"';
        tabs += !is_quoted && text[i] == '\t';
        semicolons += !is_quoted && text[i] == ';';
        commas += !is_quoted && text[i] == ',';
        bars += !is_quoted && text[i] == '|';
    }
    /* On a tie, the one that is least likely inside a cell. */
    size_t most = MAX(MAX(tabs, semicolons), MAX(commas, bars));
    return !most ? ',' : tabs == most ? '\t' : semicolons == most ? ';' : commas == most ? ',' : '|';
}

/* Moves past the quote that closes the cell at *at, if that quote is where a cell can end. */
static bool pass_quoted(const char *text, size_t most, char delimiter, size_t *at) {
    size_t i = *at + 1;
    while (i < most && (text[i] != '"' || text[i + 1] == '"'))
        i += text[i] == '"' ? 2 : 1;
    if (i >= most)
        return false;
    *at = i + 1 + strspn(text + i + 1, " ");
    return *at == most || (*at < most && (text[*at] == delimiter || is_line_end(text[*at])));
}

/* The size of a row whose quoted cells may hold line ends, or 0 if a quote is not closed. */
static size_t quoted_row_size(const char *text, size_t most, char delimiter) {
    bool starts_cell = true;
    size_t at = 0;
    while (at < most && !is_line_end(text[at])) {
        if (starts_cell && text[at] == '"') {
            if (!pass_quoted(text, most, delimiter, &at))
                return 0;
        } else {
            starts_cell = text[at] == delimiter || (starts_cell && text[at] == ' ');
            at++;
        }
    }
    return at;
}

/* The size of a blank at the start or the end of some bytes: a space, a tab or a no-break space. */
static size_t blank_size(const char *bytes, size_t size, bool at_end) {
    if (size >= 2 && memcmp(bytes + (at_end ? size - 2 : 0), "\xc2\xa0", 2) == 0)
        return 2;
    return size && (bytes[at_end ? size - 1 : 0] == ' ' || bytes[at_end ? size - 1 : 0] == '\t');
}

static void add_cell(void *data, size_t size, void *context) {
    Rows *rows = context;
    const char *bytes = data;
    for (size_t blank; (blank = blank_size(bytes, size, false)) > 0; size -= blank)
        bytes += blank;
    while (size && !bytes[size - 1]) /* the padding of a fixed-width field */
        size--;
    for (size_t blank; (blank = blank_size(bytes, size, true)) > 0;)
        size -= blank;
    char *cell = rows->text + rows->text_size;
    /* A zero byte would cut the cell short unseen; 0xff spoils it, as number and as text. */
    for (size_t i = 0; i < size; i++)
        cell[i] = bytes[i] ? bytes[i] : '\xff';
    cell[size] = 0;
    rows->text_size += size + 1;
    LIST_PUSH(rows->cells, cell);
}

/* Most rows have no quotes. This gives the cells that libcsv would, without its copy of each. */
static void split_plain(Rows *rows, const char *text, size_t size) {
    for (size_t start = 0; start <= size;) {
        const char *next = memchr(text + start, rows->delimiter, size - start);
        size_t end = next ? (size_t)(next - text) : size, last = end;
        while (last > start && text[last - 1] == ' ')
            last--;
        add_cell((void *)(text + start), last - start, rows);
        start = end + 1;
    }
}

static bool split(Rows *rows, const char *text, Row *row, Error *error) {
    csv_set_delim(&rows->parser, (unsigned char)rows->delimiter);
    if (rows->delimiter != ' ' && !memchr(text, '"', row->size))
        split_plain(rows, text, row->size);
    else if (csv_parse(&rows->parser, text, row->size, add_cell, NULL, rows) != row->size ||
             csv_fini(&rows->parser, add_cell, NULL, rows) != 0)
        return FAIL(error, "cannot read %s: %s", rows->source->name, csv_strerror(csv_error(&rows->parser)));
    row->cells = rows->cells.items;
    row->count = rows->cells.count;
    return true;
}

static bool pass_rest_of_line(Rows *rows, Error *error) {
    for (size_t size = 1; size > 0; rows->at += size) {
        if (!refill(rows, error))
            return false;
        size = line_size(rows->window.data + rows->at, rows->window.size - rows->at);
    }
    const char *end = rows->window.data + rows->at;
    rows->at += end[0] == '\r' && end[1] == '\n' ? 2 : is_line_end(end[0]);
    return true;
}

/* Where files were joined, a line may start with a byte-order mark, Ctrl-Z or padding. */
static size_t debris_size(const char *text, size_t most) {
    size_t size = 0;
    for (size_t step = 1; step && size < most; size += step)
        step = !text[size] || text[size] == '\x1a' ? 1 : strncmp(text + size, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    return size;
}

/* Excel's "sep=;" names the delimiter. */
static bool take_separator(Rows *rows, const char *text, size_t size) {
    size_t quote = *text == '"';
    if (rows->source->is_table || size < 5 + 2 * quote || strncasecmp(text + quote, "sep=", 4) != 0)
        return false;
    char delimiter[] = {text[quote + 4], 0};
    size_t end = 5 + 2 * quote;
    if (!*delimiter || *delimiter == '"' || end + strspn(text + end, delimiter) < size)
        return false;
    rows->delimiter = *delimiter;
    return rows->is_settled = true;
}

/* A table's line starts with its number: see table.h. */
static void take_number(Rows *rows, Row *row) {
    char *end;
    row->line = strtoll(rows->window.data + rows->at, &end, 10);
    row->is_unreadable = *end == '!';
    rows->at = MIN((size_t)(end + 1 - rows->window.data), rows->window.size);
}

static bool take_row(Rows *rows, Row *row, Error *error) {
    *row = (Row){.line = ++rows->lines};
    rows->text_size = rows->cells.count = 0;
    if (rows->source->is_table)
        take_number(rows, row);
    const char *text = rows->window.data + rows->at;
    size_t most = MIN(rows->window.size - rows->at, LONGEST_ROW);
    row->offset = rows->offset + (int64_t)rows->at;
    row->size = line_size(text, most);
    if (row->is_unreadable || take_separator(rows, text, row->size))
        return pass_rest_of_line(rows, error);
    if (!rows->is_settled)
        rows->delimiter = guess_delimiter(text, row->size);
    if (row->size < LONGEST_ROW && memchr(text, '"', row->size)) {
        size_t size = quoted_row_size(text, most, rows->delimiter);
        row->has_open_quote = size == 0;
        for (; row->size < size; row->size++)
            rows->lines +=
                text[row->size] == '\n' || (text[row->size] == '\r' && text[row->size + 1] != '\n');
    }
    row->is_too_long = row->size == LONGEST_ROW;
    rows->at += row->size;
    return (row->is_too_long || row->has_open_quote || split(rows, text, row, error)) &&
           pass_rest_of_line(rows, error);
}

bool rows_next(Rows *rows, Row *row, Error *error) {
    do {
        *row = (Row){0};
        if (!refill(rows, error))
            return false;
        for (size_t debris;
             (debris = debris_size(rows->window.data + rows->at, rows->window.size - rows->at));) {
            rows->at += debris;
            if (!refill(rows, error))
                return false;
        }
        if (rows->at == rows->window.size)
            return true;
        if (!take_row(rows, row, error))
            return false;
    } while (!row->is_too_long && !row->has_open_quote && !row->is_unreadable &&
             rows->text_size == row->count);
    if (row->count && row->count < rows->source->width) {
        while (rows->cells.count < rows->source->width)
            LIST_PUSH(rows->cells, "");
        row->cells = rows->cells.items;
        row->count = rows->cells.count;
    }
    return true;
}

void rows_settle(Rows *rows) {
    rows->is_settled = true;
}

void rows_close(Rows *rows) {
    csv_free(&rows->parser);
    buffer_free(&rows->window);
    free(rows->cells.items);
    free(rows);
}
