#include "alerts/no_data.h"

#include <string.h>

#include "alerts/wording.h"
#include "core/base/text.h"

enum { MOST_GATES_NAMED = 8 };

static bool is_overdue(const Site *site, const Outlook *outlook, const SilentGate *gate) {
    return gate->since <= outlook->origin - site->no_data.after;
}

Verdict no_data_judge(const Site *site, const Outlook *outlook) {
    for (size_t i = 0; i < outlook->silent.count; i++)
        if (is_overdue(site, outlook, &outlook->silent.items[i]))
            return VERDICT_RAISE;
    return outlook->silent.count ? VERDICT_BETWEEN : VERDICT_CLEAR;
}

static void describe_silence(const Site *site, const Outlook *outlook, Buffer *out) {
    Buffer names = {0};
    size_t count = 0;
    Instant since = outlook->origin;
    for (size_t i = 0; i < outlook->silent.count; i++) {
        const SilentGate *gate = &outlook->silent.items[i];
        if (!is_overdue(site, outlook, gate))
            continue;
        since = MIN(since, gate->since);
        if (++count > MOST_GATES_NAMED)
            continue;
        buffer_add(&names, count > 1 ? ", " : "");
        text_add_printable(&names, gate->gate, strlen(gate->gate));
    }
    if (count > MOST_GATES_NAMED)
        buffer_printf(&names, " and %zu more", count - MOST_GATES_NAMED);
    buffer_printf(out, "no readings from gate%s %s since ", count > 1 ? "s" : "", buffer_text(&names));
    wording_add_time(out, site->zone, since, outlook->origin);
    buffer_printf(out, " (%s)", duration_text(outlook->origin - since).text);
    buffer_free(&names);
}

void no_data_describe(const Site *site, const Outlook *outlook, const Alert *alert, Buffer *out) {
    buffer_printf(out, "%s: ", site->name);
    if (alert->state == ALERT_RESOLVED)
        buffer_add(out, "all gates are reporting again");
    else
        describe_silence(site, outlook, out);
}
