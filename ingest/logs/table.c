#include "ingest/logs/table.h"

#include <inttypes.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/rows.h"

enum { LONGEST_QUOTE = 4096, HEADING_ROOM = LONGEST_ROW - 64 };

bool table_begin(Table *table, Store *store, const char *name, Error *error) {
    *table = (Table){.store = store};
    return store_begin(store, name, LONGEST_ROW, &table->made, error);
}

bool table_set(Table *table, size_t column, Bytes text, Error *error) {
    if (column >= MOST_COLUMNS)
        return FAIL(error, "%s has over %d columns", table->made.name, MOST_COLUMNS);
    while (table->cells.count <= column)
        LIST_PUSH(table->cells, 0);
    table->cells.items[column] = table->text.size + 1;
    /* Once the row is too long, and so will be rejected, nothing more need be kept. */
    size_t size = table->text.size > LONGEST_ROW ? MIN(text.size, 1) : MIN(text.size, LONGEST_ROW);
    const char *bytes = text.data;
    char *cell = buffer_extend(&table->text, size + 1);
    for (size_t i = 0; i < size; i++)
        cell[i] = bytes[i] == '\n' || bytes[i] == '\r' ? ' ' : bytes[i] ? bytes[i] : '\xff';
    cell[size] = 0;
    return true;
}

static void add_cell(Buffer *out, const char *text) {
    bool is_quoted = strpbrk(text, ",\"\r\n");
    buffer_add(out, is_quoted ? ",\"" : ",");
    if (!is_quoted) {
        buffer_add(out, text);
        return;
    }
    for (; *text; text++)
        buffer_append(out, *text == '"' ? "\"\"" : text, *text == '"' ? 2 : 1);
    buffer_add(out, "\"");
}

bool table_set_named(Table *table, const char *heading, Bytes text, Error *error) {
    size_t known = table->headings.count, column = (size_t)names_add(&table->headings, heading);
    if (column == known)
        table->heading_size += 2 * strlen(heading) + 3; /* at worst, with every byte a quote */
    if (table->heading_size > HEADING_ROOM)
        return FAIL(error,
                    "%s has too many different keys; a log has a record for each reading, with the same few "
                    "keys (from pandas, use orient=\"records\")",
                    table->made.name);
    return table_set(table, column, text, error);
}

bool table_end_row(Table *table, int64_t line, Error *error) {
    if (!table->cells.count)
        return true;
    Buffer *out = &table->store->pending;
    buffer_printf(out, "%" PRId64, line);
    for (size_t i = 0; i < table->cells.count; i++)
        add_cell(out, table->cells.items[i] ? table->text.data + table->cells.items[i] - 1 : "");
    buffer_add(out, "\n");
    table->made.width = MAX(table->made.width, table->cells.count);
    table->cells.count = 0;
    buffer_truncate(&table->text, 0);
    return store_drain(table->store, &table->made, error);
}

bool table_add_damaged(Table *table, int64_t line, Bytes text, Error *error) {
    Buffer *out = &table->store->pending;
    buffer_printf(out, "%" PRId64 "!", line);
    text_add_printable(out, text.data, MIN(text.size, LONGEST_QUOTE));
    buffer_add(out, text.size ? "\n" : "?\n");
    return store_drain(table->store, &table->made, error);
}

bool table_end(Table *table, Source *made, Error *error) {
    Buffer header = {0};
    for (size_t i = 0; i < table->headings.count; i++) {
        buffer_add(&header, i ? "" : "1");
        add_cell(&header, table->headings.items[i]);
    }
    buffer_add(&header, header.size ? "\n" : "");
    bool ok = store_end(table->store, &table->made, error) &&
              store_prepend(table->store, &table->made, buffer_bytes(&header), error);
    buffer_free(&header);
    *made = table->made;
    made->is_table = true;
    return ok;
}

void table_free(Table *table) {
    names_free(&table->headings);
    buffer_free(&table->text);
    free(table->cells.items);
}
