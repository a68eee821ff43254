/* A read-me or a cover sheet is passed over. Whatever has times in rows is kept, so that a log with headings
 * that are not known stops the run and is not left out. */
#include <string.h>

#include "ingest/logs/rows.h"
#include "ingest/logs/unpack.h"

enum { ROWS_SAMPLED = 200, LONGEST_TIME = 48 };

static bool may_be_time(const char *cell) {
    size_t digits = 0, size = strlen(cell);
    for (size_t i = 0; i < size; i++)
        digits += cell[i] >= '0' && cell[i] <= '9';
    return size <= LONGEST_TIME && digits >= (strpbrk(cell, ":/") ? 3 : 4) && digits * 4 >= size;
}

static bool may_be_log(Source *source, bool *may_be, Error *error) {
    Rows *rows = rows_open(source);
    Row row;
    int timed = 0, wide = 0, sampled = 0;
    bool ok;
    for (; (ok = rows_next(rows, &row, error)) && row.size && sampled < ROWS_SAMPLED && timed < 2;
         sampled++) {
        size_t filled = 0, times = 0;
        for (size_t i = 0; i < row.count; i++) {
            filled += *row.cells[i] != 0;
            times += may_be_time(row.cells[i]);
        }
        /* One row is a log only under a header of its own; a cover sheet has a date or two as well. */
        timed += !times || filled < 2 ? 0 : filled > 2 && wide ? 2 : 1;
        wide += filled > 2;
    }
    rows_close(rows);
    source_rest(source);
    *may_be = timed >= 2 || sampled == ROWS_SAMPLED || source->end - source->start > 1 << 16;
    return ok;
}

bool unpack_sift(Sources *sources, Buffer *notes, Error *error) {
    size_t kept = 0, noted = notes->size;
    for (size_t i = 0; i < sources->all.count; i++) {
        Source *source = &sources->all.items[i];
        bool may_be = true;
        if (source->is_listed && !may_be_log(source, &may_be, error))
            return false;
        if (may_be)
            sources->all.items[kept++] = *source;
        else
            buffer_printf(notes, "%s was passed over: it has no rows with times.\n", source->name);
    }
    /* If nothing is left, the reader is best placed to say what is wrong. */
    if (kept)
        sources->all.count = kept;
    else
        buffer_truncate(notes, noted);
    return true;
}
