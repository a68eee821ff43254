#include "alerts/model_invalid.h"

#include <math.h>
#include <string.h>

#include "alerts/wording.h"
#include "core/base/text.h"

enum { MOST_NAMED = 3 };

bool model_invalid_holds(const Outlook *outlook) {
    return outlook->departures.count > 0 || outlook->suspects.count > 0;
}

static void add_text(Buffer *out, const char *text) {
    text_add_printable(out, text, strlen(text));
}

static void add_since(const Site *site, Instant since, Instant now, Buffer *out) {
    if (since < EARLIEST_TIME || since > now)
        return;
    buffer_add(out, " since ");
    wording_add_time(out, site->zone, since, now);
}

static void describe_departure(const Departure *departure, Buffer *out) {
    add_text(out, departure->metric);
    if (departure->direction == DIRECTION_SCATTERED) {
        buffer_add(out, " more erratic than forecast");
        return;
    }
    bool above = departure->direction == DIRECTION_ABOVE;
    double percent = (above ? 100 : -100) * (departure->observed / departure->expected - 1);
    /* A share of next to nothing tells nothing. */
    if (percent >= 1000)
        buffer_add(out, " far");
    else if (percent >= 1)
        buffer_printf(out, " %.0f%%", percent);
    buffer_add(out, above ? " above forecast" : " below forecast");
}

static void add_rest(size_t count, Buffer *out) {
    if (count > MOST_NAMED)
        buffer_printf(out, " and %zu more", count - MOST_NAMED);
}

void model_invalid_describe(const Site *site, const Outlook *outlook, const Alert *alert, Buffer *out) {
    buffer_printf(out, "%s: ", site->name);
    if (alert->state == ALERT_RESOLVED) {
        buffer_printf(out, "nothing fails the self-check any more, after %s",
                      duration_text(alert->time - alert->since).text);
        return;
    }
    for (size_t d = 0; d < MIN(outlook->departures.count, MOST_NAMED); d++) {
        buffer_add(out, d ? ", " : "");
        describe_departure(&outlook->departures.items[d], out);
        add_since(site, outlook->departures.items[d].since, alert->time, out);
    }
    add_rest(outlook->departures.count, out);
    if (outlook->departures.count && outlook->suspects.count)
        buffer_add(out, "; likely cause: ");
    for (size_t s = 0; s < MIN(outlook->suspects.count, MOST_NAMED); s++) {
        const SuspectGate *suspect = &outlook->suspects.items[s];
        buffer_add(out, s ? ", gate " : "gate ");
        add_text(out, suspect->gate);
        buffer_add(out, " ");
        add_text(out, suspect->fault);
        add_since(site, suspect->since, alert->time, out);
    }
    add_rest(outlook->suspects.count, out);
}
