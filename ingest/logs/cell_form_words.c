#include "ingest/logs/cell_form_words.h"

#include <ctype.h>
#include <string.h>

#include "core/base/text.h"

static const char *skip_marks(const char *text) {
    while (*text && (text_starts_with(text, "\xc2\xa0") ||
                     ((unsigned char)*text < 0x80 && !isalnum((unsigned char)*text))))
        text += (unsigned char)*text < 0x80 ? 1 : 2;
    return text;
}

static bool spells(const char *word, const char *other, const char *end) {
    for (;; word++, other++) {
        word = skip_marks(word);
        other = skip_marks(other);
        if (!*word || other >= end)
            return !*word && other >= end;
        if (tolower((unsigned char)*word) != tolower((unsigned char)*other))
            return false;
    }
}

bool cell_words_alike(const char *one, const char *other) {
    return text_equal(one, other) || (*skip_marks(one) && spells(one, other, other + strlen(other)));
}

int cell_words_rank(const char *list, const char *word) {
    for (int rank = 0; *list; rank++) {
        const char *end = list + strcspn(list, " ");
        if (spells(word, list, end))
            return rank;
        list = *end ? end + 1 : end;
    }
    return -1;
}
