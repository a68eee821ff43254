#include "alerts/delivery/receiver.h"

#include <math.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <string.h>

#include "core/base/http.h"
#include "core/base/text.h"
#include "schemas/rows.h"

#define ALERTMANAGER_PATH "/api/v2/alerts"

static const char *const KIND_NAMES[RECEIVER_KIND_COUNT] = {"webhook", "slack", "alertmanager"};

typedef struct {
    char text[2 * SHA256_DIGEST_LENGTH + 1];
} Digest;

/* SHA-256 in hexadecimal; with a key, HMAC-SHA256. */
static Digest digest(Bytes content, const Buffer *key) {
    unsigned char bytes[SHA256_DIGEST_LENGTH];
    if (!(key ? HMAC(EVP_sha256(), key->data, (int)key->size, content.data, content.size, bytes, NULL)
              : SHA256(content.data, content.size, bytes))) {
        fputs("forerun: libcrypto cannot compute SHA-256; check OpenSSL's configuration\n", stderr);
        exit(EXIT_FAILURE);
    }
    Digest hex;
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(hex.text + 2 * i, 3, "%02x", bytes[i]);
    return hex;
}

/* Alertmanager is usually given by its base address. */
static void add_alertmanager_url(Buffer *out, const char *url) {
    size_t query = strcspn(url, "?#"), end = query;
    while (end > 0 && url[end - 1] == '/')
        end--;
    buffer_append(out, url, end);
    if (!text_ends_with(buffer_text(out), ALERTMANAGER_PATH))
        buffer_add(out, ALERTMANAGER_PATH);
    buffer_add(out, url + query);
}

/* Without user:password@, so that a password can be neither guessed from the name nor change it. */
static Digest digest_url(const char *url) {
    const char *start = strstr(url, "//");
    start = start ? start + 2 : url;
    for (const char *at = start; *at && !strchr("/?#", *at); at++)
        if (*at == '@')
            start = at + 1;
    return digest((Bytes){start, strlen(start)}, NULL);
}

bool receiver_init(Receiver *receiver, ReceiverKind kind, const char *url, Bytes key, Error *error) {
    *receiver = (Receiver){.kind = kind};
    if (!http_url_is_valid(url))
        return FAIL(error,
                    "that is not a URL; write http://HOST/..., https://HOST/..., file:PATH or env:NAME");
    if (kind == RECEIVER_ALERTMANAGER)
        add_alertmanager_url(&receiver->url, url);
    else
        buffer_add(&receiver->url, url);
    if (kind == RECEIVER_WEBHOOK && key.size)
        buffer_append(&receiver->key, key.data, key.size);
    snprintf(receiver->name, sizeof receiver->name, "%s-%.12s", KIND_NAMES[kind],
             digest_url(buffer_text(&receiver->url)).text);
    return true;
}

void receiver_free(Receiver *receiver) {
    buffer_free(&receiver->url);
    buffer_free(&receiver->key);
}

OutboxRules receiver_rules(const Receiver *receiver, bool sends_history) {
    return (OutboxRules){.pace = receiver->kind == RECEIVER_SLACK ? SECOND : 0,
                         .repeats = receiver->kind == RECEIVER_ALERTMANAGER,
                         .sends_history = sends_history};
}

/* Adds a member to the JSON object that `out` ends within. A NULL text adds nothing. */
static void add_member(Buffer *out, const char *name, const char *text) {
    if (!text)
        return;
    buffer_printf(out, "%s\"%s\":", text_ends_with(buffer_text(out) + out->size - 1, "{") ? "" : ",", name);
    text_add_json(out, text);
}

static void add_number_as_text(Buffer *out, const char *name, double value) {
    char text[32];
    snprintf(text, sizeof text, "%.6g", value);
    add_member(out, name, isfinite(value) ? text : NULL);
}

static void add_time(Buffer *out, const char *name, Instant time) {
    if (time != NO_TIME)
        add_member(out, name, instant_text(time).text);
}

static void write_webhook(const Receiver *receiver, const Alert *alert, Letter *letter) {
    /* A digest, since an episode's id holds users' text, which has no place in a header. */
    Buffer change = {0};
    buffer_printf(&change, "%s/%s/%s", alert->id, ALERT_STATE_NAMES[alert->state],
                  instant_text(alert->time).text);
    char id[33];
    snprintf(id, sizeof id, "%.32s", digest(buffer_bytes(&change), NULL).text);
    buffer_free(&change);

    record_add_json(topic_layout(TOPIC_ALERTS), alert, &letter->body);
    buffer_truncate(&letter->body, letter->body.size - 1);
    add_member(&letter->body, "delivery_id", id);
    buffer_add(&letter->body, "}");
    snprintf(letter->id_header, sizeof letter->id_header, "Idempotency-Key: %s", id);
    if (receiver->key.size)
        snprintf(letter->signature_header, sizeof letter->signature_header, "X-Forerun-Signature: sha256=%s",
                 digest(buffer_bytes(&letter->body), &receiver->key).text);
}

/* With these three escaped, no name can mention a channel or disguise a link. */
static void add_slack_text(Buffer *out, const char *text) {
    for (; *text; text++) {
        if (*text == '&' || *text == '<' || *text == '>')
            buffer_add(out, *text == '&' ? "&amp;" : *text == '<' ? "&lt;" : "&gt;");
        else
            buffer_append(out, text, 1);
    }
}

static void write_slack(const Alert *alert, Buffer *body) {
    Buffer plain = {0}, escaped = {0};
    buffer_printf(&plain, "%s (%s): %s at %s\n%s\nAs of %s, episode %s",
                  alert->state == ALERT_FIRING ? "FIRING" : "RESOLVED", ALERT_SEVERITY_NAMES[alert->severity],
                  alert->name, alert->site, alert->message, instant_text(alert->time).text, alert->id);
    add_slack_text(&escaped, buffer_text(&plain));
    buffer_add(body, "{\"mrkdwn\":false,\"unfurl_links\":false");
    add_member(body, "text", buffer_text(&escaped));
    buffer_add(body, "}");
    buffer_free(&plain);
    buffer_free(&escaped);
}

/* Alertmanager acts on startsAt and endsAt by its own clock, so event times, which may be old or simulated,
 * go into annotations. */
static void add_alertmanager_alert(Buffer *body, const Alert *alert, Instant now) {
    buffer_add(body, "{\"labels\":{");
    add_member(body, "alertname", alert->name);
    add_member(body, "site", alert->site);
    add_member(body, "severity", ALERT_SEVERITY_NAMES[alert->severity]);
    add_member(body, "metric", alert->metric && *alert->metric ? alert->metric : NULL);
    buffer_add(body, "},\"annotations\":{");
    add_member(body, "summary", alert->message);
    add_member(body, "id", alert->id);
    add_time(body, "time", alert->time);
    add_time(body, "since", alert->since);
    add_time(body, "expected_at", alert->expected_at);
    add_number_as_text(body, "value", alert->value);
    add_number_as_text(body, "threshold", alert->threshold);
    add_number_as_text(body, "probability", alert->probability);
    add_member(body, "trusted", alert->trusted ? "true" : "false");
    buffer_add(body, "}");
    if (alert->state == ALERT_RESOLVED)
        add_time(body, "endsAt", now);
    buffer_add(body, "}");
}

void receiver_write(const Receiver *receiver, Alerts alerts, Instant now, Letter *letter) {
    buffer_truncate(&letter->body, 0);
    *letter = (Letter){.body = letter->body};
    if (receiver->kind == RECEIVER_WEBHOOK) {
        write_webhook(receiver, alerts.items[0], letter);
    } else if (receiver->kind == RECEIVER_SLACK) {
        write_slack(alerts.items[0], &letter->body);
    } else {
        for (size_t i = 0; i < alerts.count; i++) {
            buffer_add(&letter->body, i ? "," : "[");
            add_alertmanager_alert(&letter->body, alerts.items[i], now);
        }
        buffer_add(&letter->body, "]");
    }
}
