#include "alerts/limit.h"

#include <math.h>

#include "alerts/wording.h"
#include "core/base/text.h"

/* The chance must fall to this share of `probability`: what `clear_below` is to the value. */
#define CLEARING_SHARE 0.5

static bool value_is_known(const AlertChance *chance, const Outlook *outlook) {
    return !isnan(chance->value) && (chance->quality == QUALITY_MEASURED ||
                                     (chance->quality == QUALITY_ESTIMATED && outlook->silent.count == 0));
}

bool limit_is_over(const AlertRule *rule, const AlertChance *chance, const Outlook *outlook) {
    return value_is_known(chance, outlook) && chance->value > rule->above;
}

Verdict limit_judge(const AlertRule *rule, const AlertChance *chance, const Outlook *outlook) {
    if (chance->probability >= rule->probability || limit_is_over(rule, chance, outlook))
        return VERDICT_RAISE;
    if (!value_is_known(chance, outlook))
        return VERDICT_UNKNOWN;
    /* No metric goes below zero, so zero must clear even `clear_below: 0`. */
    bool low = chance->value < rule->clear_below || chance->value <= 0;
    bool still_likely = chance->probability >= CLEARING_SHARE * rule->probability;
    return low && !still_likely ? VERDICT_CLEAR : VERDICT_BETWEEN;
}

static void describe_resolved(const Alert *alert, Buffer *out) {
    buffer_add(out, "all clear, at ");
    wording_add_value(out, alert->value, alert->threshold);
    buffer_add(out, " against a limit of ");
    text_add_number(out, alert->threshold);
    buffer_printf(out, ", after %s%s", duration_text(alert->time - alert->since).text,
                  alert->fired ? "" : " pending");
}

static void describe_over(const Alert *alert, Buffer *out) {
    wording_add_value(out, alert->value, alert->threshold);
    buffer_add(out, " now, over the limit of ");
    text_add_number(out, alert->threshold);
}

static void describe_ahead(const Site *site, const AlertRule *rule, const Alert *alert, bool known,
                           Buffer *out) {
    wording_add_chance(out, alert->probability);
    buffer_add(out, " chance of passing ");
    text_add_number(out, alert->threshold);
    if (alert->expected_at == NO_TIME) {
        buffer_printf(out, " within %s", duration_text(rule->within).text);
    } else {
        buffer_add(out, ", expected around ");
        wording_add_time(out, site->zone, alert->expected_at, alert->time);
        buffer_printf(out, " (in %s)", duration_text(alert->expected_at - alert->time).text);
    }
    if (known) {
        buffer_add(out, "; now ");
        wording_add_value(out, alert->value, alert->threshold);
    } else {
        buffer_add(out, "; readings are missing");
    }
}

void limit_describe(const Site *site, const AlertRule *rule, const AlertChance *chance,
                    const Outlook *outlook, const Alert *alert, Buffer *out) {
    buffer_printf(out, "%s %s: ", site->name, rule->metric);
    if (alert->state == ALERT_RESOLVED)
        describe_resolved(alert, out);
    else if (limit_is_over(rule, chance, outlook))
        describe_over(alert, out);
    else
        describe_ahead(site, rule, alert, value_is_known(chance, outlook), out);
}
