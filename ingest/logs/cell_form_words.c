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

bool cell_words_listed(const Site *site, const char *word, int *kind) {
    const Input *input = &site->input;
    const TextList lists[] = {[CELL_RELEASED] = input->events.released,
                              [CELL_STARTED] = input->events.started,
                              [CELL_FINISHED] = input->events.finished,
                              [CELL_LOADED] = input->events.loaded,
                              [CELL_UNLOADED] = input->events.unloaded,
                              [CELL_MOVED] = input->events.moved,
                              [CELL_DEPARTED] = input->events.departed,
                              [CELL_DOWN] = input->events.down,
                              [CELL_UP] = input->events.up,
                              [CELL_IGNORED] = input->events.ignored};
    /* The very spelling goes first, since "+1" and "-1" are alike. */
    for (int pass = 0; pass < 2; pass++) {
        for (int listed = 0; listed <= CELL_IGNORED; listed++) {
            for (size_t i = 0; i < lists[listed].count; i++) {
                if ((pass ? cell_words_alike : text_equal)(word, lists[listed].items[i])) {
                    *kind = listed;
                    return true;
                }
            }
        }
    }
    return false;
}

bool cell_words_meaning(const Site *site, const char *word, bool has_vehicle, int *kind) {
    static const char *const USUAL[] = {
        [CELL_RELEASED] = "released release created create jobreleased orderreleased",
        [CELL_STARTED] = ("started start begin began load trackin movein jobstart jobstarted operationstart "
                          "processstart startprocessing cyclestart inprogress"),
        [CELL_FINISHED] = ("finished finish complete completed end ended done unload trackout moveout jobend "
                           "jobfinished operationend processend endprocessing cycleend"),
        [CELL_LOADED] = "loaded pickup pickedup",
        [CELL_UNLOADED] = "unloaded dropoff droppedoff",
        [CELL_MOVED] = "moved",
        [CELL_DEPARTED] = "departed depart departure shipped scrapped",
        [CELL_DOWN] = ("down machinedown " CELL_FAILURE_WORDS),
        [CELL_UP] = "up machineup repaired restored recovered",
        [CELL_RULE] = "rule",
        /* With the other steps of the XES lifecycle. */
        [CELL_IGNORED] =
            ("schedule scheduled assign assigned reassign suspend resume withdraw autoskip manualskip "
             "ateabort piabort unknown process processing queued waiting idle starved " CELL_BLOCK_WORDS)};
    if (cell_words_listed(site, word, kind))
        return true;
    int cart_word = has_vehicle ? cell_words_rank("load unload", word) : -1;
    if (cart_word >= 0) {
        *kind = cart_word ? CELL_UNLOADED : CELL_LOADED;
        return true;
    }
    for (*kind = 0; *kind <= CELL_IGNORED; ++*kind)
        if (cell_words_rank(USUAL[*kind], word) >= 0)
            return true;
    return false;
}
