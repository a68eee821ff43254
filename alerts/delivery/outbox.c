#include "alerts/delivery/outbox.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

enum { FIRST_BACKOFF = 500 };

typedef struct {
    Alert *alert;
    Postmark postmark;
    Duration held_until;
    bool tried; /* so the receiver may have it, whatever it answered */
} Notice;

/* Firing, as far as the alerts have been read. */
typedef struct {
    Alert *alert;
    const Alert *unsent; /* its firing, while that is in the queue */
} OpenEpisode;

struct Outbox {
    OutboxRules rules;
    LIST(Notice) queue;
    LIST(OpenEpisode) open;
    LIST(const Alert *) request;
    bool repeating; /* whether the last request was a repeat, and not the head of the queue */
    bool closed;
    Duration ready_at, backoff, repeat_at;
    Duration allowed_at; /* ready_at without our own backoff */
    DeliveryStatus status;
};

/* One block, to release with free(). */
static Alert *copy_alert(const Alert *alert) {
    Alert copy = *alert;
    const char **texts[] = {&copy.site, &copy.name, &copy.metric, &copy.message, &copy.id};
    size_t size = sizeof copy;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        size += *texts[i] ? strlen(*texts[i]) + 1 : 0;
    Alert *block = memory_new(1, size);
    char *rest = (char *)(block + 1);
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (!*texts[i])
            continue;
        size_t length = strlen(*texts[i]) + 1;
        *texts[i] = memcpy(rest, *texts[i], length);
        rest += length;
    }
    *block = copy;
    return block;
}

Outbox *outbox_create(OutboxRules rules) {
    Outbox *outbox = memory_new(1, sizeof *outbox);
    outbox->rules = rules;
    return outbox;
}

void outbox_clear(Outbox *outbox) {
    for (size_t i = 0; i < outbox->queue.count; i++)
        free(outbox->queue.items[i].alert);
    for (size_t i = 0; i < outbox->open.count; i++)
        free(outbox->open.items[i].alert);
    outbox->queue.count = outbox->open.count = 0;
    outbox->repeat_at = 0;
}

void outbox_free(Outbox *outbox) {
    outbox_clear(outbox);
    free(outbox->queue.items);
    free(outbox->open.items);
    free((void *)outbox->request.items);
    free(outbox);
}

static OpenEpisode *find_episode(const Outbox *outbox, const char *id) {
    for (size_t i = outbox->open.count; i-- > 0;)
        if (text_equal(outbox->open.items[i].alert->id, id))
            return &outbox->open.items[i];
    return NULL;
}

/* Brings the open episodes up to date with a firing or a resolution. */
static void track_episode(Outbox *outbox, const Alert *alert, const Alert *unsent) {
    OpenEpisode *episode = find_episode(outbox, alert->id);
    if (episode) {
        free(episode->alert);
        *episode = outbox->open.items[--outbox->open.count];
    }
    if (alert->state == ALERT_FIRING)
        LIST_PUSH(outbox->open, (OpenEpisode){copy_alert(alert), unsent});
}

static void remove_notice(Outbox *outbox, size_t index) {
    Notice *notice = &outbox->queue.items[index];
    OpenEpisode *episode = find_episode(outbox, notice->alert->id);
    if (episode && episode->unsent == notice->alert)
        episode->unsent = NULL;
    free(notice->alert);
    memmove(notice, notice + 1, (--outbox->queue.count - index) * sizeof *notice);
}

/* Takes the episode's firing out of the queue, if the receiver cannot have heard of it. */
static bool withdraw_firing(Outbox *outbox, const OpenEpisode *episode) {
    for (size_t i = outbox->queue.count; episode->unsent && i-- > 0;) {
        if (outbox->queue.items[i].alert == episode->unsent && !outbox->queue.items[i].tried) {
            remove_notice(outbox, i);
            return true;
        }
    }
    return false;
}

static bool is_for_people(const Alert *alert) {
    return alert->state == ALERT_FIRING || (alert->state == ALERT_RESOLVED && alert->fired);
}

void outbox_add(Outbox *outbox, const Alert *alert, Postmark postmark, Duration now) {
    if (!is_for_people(alert))
        return;
    bool old = !outbox->rules.sends_history && alert->time < postmark.known_at - HISTORY_AGE;
    bool resolves = alert->state == ALERT_RESOLVED;
    const OpenEpisode *episode = resolves ? find_episode(outbox, alert->id) : NULL;
    Alert *copy = NULL;
    if (old && episode && withdraw_firing(outbox, episode)) {
        outbox->status.history += 2;
    } else if (outbox->queue.count >= OUTBOX_CAPACITY) {
        outbox->status.abandoned++;
    } else {
        copy = copy_alert(alert);
        /* Receivers route by severity: the all-clear must go where the alarm went, even after an edit. */
        if (episode)
            copy->severity = episode->alert->severity;
        LIST_PUSH(outbox->queue,
                  (Notice){copy, postmark, old && !resolves ? now + HISTORY_HOLD : now, false});
    }
    track_episode(outbox, alert, copy);
}

void outbox_recall(Outbox *outbox, const Alert *alert) {
    if (is_for_people(alert))
        track_episode(outbox, alert, NULL);
}

void outbox_close(Outbox *outbox) {
    outbox->closed = true;
    outbox->ready_at = outbox->allowed_at;
    outbox->backoff = 0;
}

static void gather_repeats(Outbox *outbox, Duration now) {
    for (size_t i = 0; i < outbox->open.count; i++)
        if (!outbox->open.items[i].unsent)
            LIST_PUSH(outbox->request, outbox->open.items[i].alert);
    outbox->repeat_at = now + REPEAT_EVERY;
}

Alerts outbox_next(Outbox *outbox, Duration now) {
    outbox->request.count = 0;
    if (now < outbox->ready_at)
        return (Alerts){0};
    Notice *head = outbox->queue.count ? outbox->queue.items : NULL;
    bool head_is_due = head && (outbox->closed || now >= head->held_until);
    /* They take turns, so that a repeat that keeps failing does not starve the queue. */
    if (outbox->rules.repeats && now >= outbox->repeat_at && !(head_is_due && outbox->repeating))
        gather_repeats(outbox, now);
    if (outbox->request.count) {
        outbox->repeating = true;
    } else if (head_is_due) {
        outbox->repeating = false;
        head->tried = true;
        LIST_PUSH(outbox->request, head->alert);
    }
    return (Alerts){outbox->request.items, outbox->request.count};
}

static SendOutcome judge_status(int status) {
    if (status >= 200 && status < 300)
        return SEND_DELIVERED;
    bool asks_to_wait = status == 408 || status == 425 || status == 429;
    return status >= 300 && status < 500 && !asks_to_wait ? SEND_REFUSED : SEND_FAILED;
}

SendOutcome outbox_settle(Outbox *outbox, int status, Duration retry_after, Duration now) {
    SendOutcome outcome = judge_status(status);
    Duration wait = outbox->rules.pace;
    if (outcome == SEND_FAILED) {
        outbox->status.failures++;
        outbox->backoff = CLAMP(2 * outbox->backoff, FIRST_BACKOFF, LONGEST_BACKOFF);
        wait = MAX(wait, MIN(retry_after, LONGEST_RETRY_AFTER));
        outbox->repeat_at = 0; /* it may be restarting, and come back knowing nothing */
    } else {
        outbox->backoff = 0;
        if (!outbox->repeating) {
            outbox->status.delivered += outcome == SEND_DELIVERED;
            outbox->status.abandoned += outcome == SEND_REFUSED;
            remove_notice(outbox, 0);
        }
    }
    outbox->allowed_at = now + wait;
    outbox->ready_at = now + MAX(wait, outbox->backoff);
    return outcome;
}

Duration outbox_ready_at(const Outbox *outbox) {
    return outbox->ready_at;
}

int64_t outbox_first_waiting(const Outbox *outbox, int partition, int64_t otherwise) {
    for (size_t i = 0; i < outbox->queue.count; i++)
        if (outbox->queue.items[i].postmark.partition == partition)
            return outbox->queue.items[i].postmark.offset;
    return otherwise;
}

DeliveryStatus outbox_status(const Outbox *outbox) {
    DeliveryStatus status = outbox->status;
    status.waiting = (int64_t)outbox->queue.count;
    return status;
}
