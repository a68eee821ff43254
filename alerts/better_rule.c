#include "alerts/better_rule.h"

#include "core/base/text.h"

Verdict better_rule_judge(const Outlook *outlook) {
    bool differs = outlook->recommended && outlook->rule_in_force &&
                   !text_equal(outlook->recommended, outlook->rule_in_force);
    return differs ? VERDICT_RAISE : VERDICT_CLEAR;
}

void better_rule_describe(const Outlook *outlook, const Alert *alert, Buffer *out) {
    buffer_printf(out, "%s: ", alert->site);
    if (alert->state != ALERT_RESOLVED)
        buffer_printf(out, "switch to %s%s%s", outlook->recommended, outlook->reason ? "; " : "",
                      outlook->reason ? outlook->reason : "");
    else if (!outlook->recommended)
        buffer_add(out, "rules are no longer compared");
    else if (better_rule_judge(outlook) == VERDICT_RAISE)
        buffer_printf(out, "the recommendation has changed to %s", outlook->recommended);
    else
        buffer_printf(out, "%s is in force, and is the recommended rule", outlook->recommended);
}
