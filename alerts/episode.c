#include "alerts/episode.h"

static Change raise_episode(Episode *episode, Instant now, Duration held_for) {
    bool begins = !episode->open;
    if (begins)
        *episode = (Episode){.open = true, .since = now, .held_since = now};
    if (episode->fired)
        return CHANGE_NONE;
    if (episode->held_since == NO_TIME)
        episode->held_since = now;
    episode->fired = now - episode->held_since >= held_for;
    if (episode->fired)
        return CHANGE_FIRING;
    return begins ? CHANGE_PENDING : CHANGE_NONE;
}

Change episode_advance(Episode *episode, Verdict verdict, Instant now, Duration held_for) {
    if (verdict == VERDICT_RAISE)
        return raise_episode(episode, now, held_for);
    if (!episode->open || verdict == VERDICT_UNKNOWN)
        return CHANGE_NONE;
    /* A dip restarts the wait without ending the episode, so that `pending` does not flap either. */
    episode->held_since = NO_TIME;
    if (verdict == VERDICT_BETWEEN)
        return CHANGE_NONE;
    episode->open = false;
    return CHANGE_RESOLVED;
}

static bool is_time(Instant time) {
    return time >= EARLIEST_TIME && time <= LATEST_TIME + WEEK;
}

void episode_archive(Episode *episode, Archive *archive) {
    archive_bool(archive, &episode->open);
    archive_bool(archive, &episode->fired);
    ARCHIVE(archive, episode->since);
    ARCHIVE(archive, episode->held_since);
    archive_require(
        archive, is_time(episode->since) && (episode->held_since == NO_TIME || is_time(episode->held_since)),
        "an alert began at an impossible time");
}
