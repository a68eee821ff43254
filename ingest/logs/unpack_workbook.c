/* xlsx: the sheets as tables. Only the shared strings and the styles are held in memory. */
#include <expat.h>
#include <string.h>
#include <strings.h>

#include "core/base/text.h"
#include "ingest/logs/rows.h"
#include "ingest/logs/serial_date.h"
#include "ingest/logs/table.h"
#include "ingest/logs/unpack.h"

enum { MOST_TEXT = 256 << 20, MOST_SHEETS = 4096, DEEPEST = 64, LONGEST_TAG = 4 << 20 };

typedef struct {
    const char *name, *link;
    bool is_hidden;
} Sheet;

typedef struct Book Book;
typedef void Opener(Book *book, const char *tag, const char **attributes);
typedef void Closer(Book *book, const char *tag);

struct Book {
    const Unpacking *job;
    const char *name;
    const Parts *members;
    Arena arena;
    LIST(Sheet) sheets;
    Names links, format_ids;
    LIST(const char *) targets; /* by link */
    LIST(DateFormat) formats;   /* by format id */
    LIST(DateFormat) styles;
    Buffer strings;
    LIST(uint32_t) string_starts;
    const char *strings_part, *styles_part;
    bool counts_from_1904;

    XML_Parser parser;
    Opener *open;
    Closer *close;
    int depth;
    bool has_failed, is_in_styles, is_in_text, is_in_phonetics;
    Buffer text;

    Table table;
    long row, column, style;
    char type;
};

static void stop(Book *book) {
    book->has_failed = true;
    XML_StopParser(book->parser, XML_FALSE);
}

static void refuse(Book *book, const char *problem) {
    error_set(book->job->error, "cannot read the workbook %s: %s; save it again, or as CSV", book->name,
              problem);
    stop(book);
}

static const char *without_prefix(const char *name) {
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

static const char *attribute(const char **attributes, const char *name) {
    for (; *attributes; attributes += 2)
        if (text_equal(without_prefix(attributes[0]), name))
            return attributes[1];
    return "";
}

static long whole(const char *text, long otherwise) {
    int64_t value;
    return text_to_integer(text, &value) && value >= 0 && value < INT32_MAX ? value : otherwise;
}

/* ---- XML ---- */

static void on_open(void *context, const char *name, const char **attributes) {
    Book *book = context;
    const char *tag = without_prefix(name);
    book->is_in_phonetics |= text_equal(tag, "rPh");
    book->is_in_text = !book->is_in_phonetics && (text_equal(tag, "t") || text_equal(tag, "v"));
    if (++book->depth > DEEPEST)
        refuse(book, "it is nested too deeply");
    if (!book->has_failed)
        book->open(book, tag, attributes);
}

static void on_close(void *context, const char *name) {
    Book *book = context;
    const char *tag = without_prefix(name);
    book->is_in_phonetics &= !text_equal(tag, "rPh");
    book->is_in_text = false;
    book->depth--;
    if (book->close && !book->has_failed)
        book->close(book, tag);
}

static void on_text(void *context, const char *text, int size) {
    Book *book = context;
    if (book->is_in_text && book->text.size < LONGEST_ROW)
        buffer_append(&book->text, text, (size_t)size);
}

/* With no document type there are no entities to expand. */
static void on_doctype(void *context, const char *name, const char *system, const char *public,
                       int has_subset) {
    (void)name, (void)system, (void)public, (void)has_subset;
    refuse(context, "it declares a document type, which no spreadsheet does");
}

static bool parse(Book *book, const char *part, Opener *open, Closer *close) {
    Source source = {0};
    for (size_t i = 0; i < book->members->count; i++)
        if (strcasecmp(book->members->items[i].name, part) == 0)
            source = book->members->items[i];
    book->parser = source.name ? XML_ParserCreate(NULL) : NULL;
    if (!book->parser)
        return FAIL(book->job->error, "the workbook %s lacks a part; save it again, or as CSV", book->name);
    book->open = open;
    book->close = close;
    XML_SetUserData(book->parser, book);
    XML_SetElementHandler(book->parser, on_open, on_close);
    XML_SetCharacterDataHandler(book->parser, on_text);
    XML_SetStartDoctypeDeclHandler(book->parser, on_doctype);
    Buffer block = {0};
    for (int64_t at = source.start; !book->has_failed && at < source.end;) {
        book->has_failed = !source_load(&source, at, STORE_BLOCK, &block, book->job->error);
        at += (int64_t)block.size;
        if (!book->has_failed && !XML_Parse(book->parser, block.data, (int)block.size, at == source.end) &&
            !book->has_failed)
            refuse(book, XML_ErrorString(XML_GetErrorCode(book->parser)));
        if (!book->has_failed && at - source.start - XML_GetCurrentByteIndex(book->parser) > LONGEST_TAG)
            refuse(book, "a tag is too long");
    }
    buffer_free(&block);
    XML_ParserFree(book->parser);
    return !book->has_failed;
}

/* ---- The parts that the sheets refer to ---- */

static void open_in_workbook(Book *book, const char *tag, const char **attributes) {
    const char *epoch = attribute(attributes, "date1904"), *state = attribute(attributes, "state");
    book->counts_from_1904 |= text_equal(tag, "workbookPr") && (*epoch == '1' || *epoch == 't');
    if (text_equal(tag, "sheet"))
        LIST_PUSH(book->sheets, (Sheet){arena_text(&book->arena, attribute(attributes, "name")),
                                        arena_text(&book->arena, attribute(attributes, "id")),
                                        *state && !text_equal(state, "visible")});
    if (book->sheets.count > MOST_SHEETS)
        refuse(book, "it has over 4,096 sheets");
}

static void open_in_links(Book *book, const char *tag, const char **attributes) {
    const char *target = attribute(attributes, "Target"), *type = attribute(attributes, "Type");
    if (!text_equal(tag, "Relationship") ||
        (size_t)names_add(&book->links, attribute(attributes, "Id")) < book->targets.count)
        return;
    buffer_truncate(&book->text, 0);
    buffer_printf(&book->text, "%s%s", *target == '/' ? "" : "xl/", target + (*target == '/'));
    const char *part = arena_text(&book->arena, book->text.data);
    LIST_PUSH(book->targets, part);
    book->strings_part = text_ends_with(type, "/sharedStrings") ? part : book->strings_part;
    book->styles_part = text_ends_with(type, "/styles") ? part : book->styles_part;
}

static void open_in_styles(Book *book, const char *tag, const char **attributes) {
    const char *id = attribute(attributes, "numFmtId");
    book->is_in_styles |= text_equal(tag, "cellXfs");
    if (text_equal(tag, "numFmt") && (size_t)names_add(&book->format_ids, id) == book->formats.count)
        LIST_PUSH(book->formats, serial_date_format(attribute(attributes, "formatCode")));
    if (book->is_in_styles && text_equal(tag, "xf")) {
        int own = names_find(&book->format_ids, id);
        LIST_PUSH(book->styles, own < 0 ? serial_date_built_in(whole(id, 0)) : book->formats.items[own]);
    }
}

static void close_in_styles(Book *book, const char *tag) {
    book->is_in_styles &= !text_equal(tag, "cellXfs");
}

static void open_in_strings(Book *book, const char *tag, const char **attributes) {
    (void)attributes;
    if (text_equal(tag, "si"))
        buffer_truncate(&book->text, 0);
}

static void close_in_strings(Book *book, const char *tag) {
    if (!text_equal(tag, "si"))
        return;
    LIST_PUSH(book->string_starts, (uint32_t)book->strings.size);
    buffer_append(&book->strings, buffer_text(&book->text), book->text.size + 1);
    if (book->strings.size + book->string_starts.count * sizeof(uint32_t) > MOST_TEXT)
        refuse(book, "it holds over 256 MiB of text");
}

/* ---- A sheet ---- */

static void open_in_sheet(Book *book, const char *tag, const char **attributes) {
    const char *place = attribute(attributes, "r"), *type = attribute(attributes, "t");
    if (text_equal(tag, "row")) {
        book->row = whole(place, book->row + 1);
        book->column = 0;
    } else if (text_equal(tag, "c")) {
        long column = 0;
        for (; *place >= 'A' && *place <= 'Z' && column <= MOST_COLUMNS; place++)
            column = column * 26 + (*place - 'A' + 1);
        book->column = column ? column : book->column + 1;
        book->style = whole(attribute(attributes, "s"), 0);
        book->type = !*type ? 'n' : type[1] ? 't' : *type;
        buffer_truncate(&book->text, 0);
    }
}

static void rewrite_number(Book *book) {
    double number;
    if (!text_to_number(book->text.data, &number))
        return;
    DateFormat format =
        (size_t)book->style < book->styles.count ? book->styles.items[book->style] : (DateFormat){0};
    bool is_digits = !book->text.data[strspn(book->text.data, "0123456789")];
    if (is_digits && !format.has_date && !format.has_clock)
        return;
    buffer_truncate(&book->text, 0);
    if (!serial_date_add(&book->text, number, format, book->counts_from_1904))
        buffer_printf(&book->text, "%.15g", number); /* the digits that a spreadsheet shows */
}

static void close_in_sheet(Book *book, const char *tag) {
    if (text_equal(tag, "row") && !table_end_row(&book->table, book->row, book->job->error))
        stop(book);
    if (!text_equal(tag, "c") || !book->text.size)
        return;
    if (book->type == 'n')
        rewrite_number(book);
    const char *text = book->text.data;
    if (book->type == 'b')
        text = *text == '1' ? "TRUE" : "FALSE";
    if (book->type == 's') {
        size_t index = (size_t)whole(text, INT32_MAX);
        if (index >= book->string_starts.count) {
            refuse(book, "a cell refers to text that is not there");
            return;
        }
        text = book->strings.data + book->string_starts.items[index];
    }
    if (!table_set(&book->table, (size_t)book->column - 1, (Bytes){text, strlen(text)}, book->job->error))
        stop(book);
}

static bool read_sheet(Book *book, const Sheet *sheet, Parts *sheets) {
    const Unpacking *job = book->job;
    const char *name = unpack_name(job, book->name, sheet->name), *wanted = job->site->input.sheet;
    if (wanted ? strcasecmp(wanted, sheet->name) != 0 : sheet->is_hidden) {
        if (!wanted)
            buffer_printf(job->notes, "%s is hidden, and was passed over. input.sheet can name it.\n", name);
        return true;
    }
    int link = names_find(&book->links, sheet->link);
    Source made;
    book->row = 0;
    bool ok = table_begin(&book->table, job->store, name, job->error) &&
              parse(book, link < 0 ? "" : book->targets.items[link], open_in_sheet, close_in_sheet) &&
              table_end(&book->table, &made, job->error);
    table_free(&book->table);
    if (ok && made.width)
        LIST_PUSH(*sheets, made);
    return ok;
}

static bool refuse_empty(Book *book) {
    const char *wanted = book->job->site->input.sheet;
    buffer_truncate(&book->text, 0);
    for (size_t i = 0; i < book->sheets.count; i++) {
        buffer_add(&book->text, i ? ", " : "");
        text_add_printable(&book->text, book->sheets.items[i].name, strlen(book->sheets.items[i].name));
    }
    return FAIL(book->job->error, "%s has no rows in %s%s; set input.sheet to one of: %s", book->name,
                wanted ? "a sheet named " : "any visible sheet", wanted ? wanted : "",
                buffer_text(&book->text));
}

bool unpack_workbook(const Unpacking *job, const char *name, const Parts *members, Parts *sheets) {
    Book book = {.job = job, .name = name, .members = members};
    bool ok = parse(&book, "xl/workbook.xml", open_in_workbook, NULL) &&
              parse(&book, "xl/_rels/workbook.xml.rels", open_in_links, NULL) &&
              (!book.styles_part || parse(&book, book.styles_part, open_in_styles, close_in_styles)) &&
              (!book.strings_part || parse(&book, book.strings_part, open_in_strings, close_in_strings));
    for (size_t i = 0; ok && i < book.sheets.count; i++)
        ok = read_sheet(&book, &book.sheets.items[i], sheets);
    ok = ok && (sheets->count || refuse_empty(&book));
    /* A gate may be named after its file, and every workbook has a "Sheet1". */
    if (sheets->count == 1)
        sheets->items[0].name = name;
    arena_free(&book.arena);
    names_free(&book.links);
    names_free(&book.format_ids);
    buffer_free(&book.strings);
    buffer_free(&book.text);
    free(book.sheets.items);
    free(book.targets.items);
    free(book.formats.items);
    free(book.styles.items);
    free(book.string_starts.items);
    return ok;
}
