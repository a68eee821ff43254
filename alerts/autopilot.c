#include "alerts/autopilot.h"

#include "alerts/better_rule.h"
#include "core/base/text.h"

/* A switch by hand counts like one of its own, so that it does not undo an operator's choice at once. */
static void note_switch(Autopilot *autopilot, const Outlook *outlook) {
    if (!outlook->rule_in_force || text_equal(autopilot->in_force, outlook->rule_in_force))
        return;
    bool known = autopilot->in_force != NULL;
    free(autopilot->in_force);
    *autopilot = (Autopilot){.in_force = memory_copy_text(outlook->rule_in_force),
                             .settling = known,
                             .switched_at = outlook->origin};
}

bool autopilot_asks(Autopilot *autopilot, const Comparing *settings, const Outlook *outlook, bool hold) {
    note_switch(autopilot, outlook);
    if (!settings->autopilot || hold || better_rule_judge(outlook) != VERDICT_RAISE)
        return false;
    if (autopilot->settling && autopilot->switched_at > outlook->origin - settings->dwell)
        return false;
    if (autopilot->waiting && autopilot->asked_at > outlook->origin - settings->retry)
        return false;
    autopilot->waiting = true;
    autopilot->asked_at = outlook->origin;
    return true;
}

void autopilot_archive(Autopilot *autopilot, Archive *archive) {
    archive_text(archive, &autopilot->in_force);
    archive_bool(archive, &autopilot->settling);
    archive_bool(archive, &autopilot->waiting);
    ARCHIVE(archive, autopilot->switched_at);
    ARCHIVE(archive, autopilot->asked_at);
}

void autopilot_free(Autopilot *autopilot) {
    free(autopilot->in_force);
}
