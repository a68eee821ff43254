#include "schemas/registry.h"

#include <ctype.h>
#include <inttypes.h>
#include <jansson.h>
#include <string.h>
#include <time.h>

#include "core/base/http.h"
#include "core/base/memory.h"
#include "core/base/text.h"

enum { MOST_BYTES = 4 << 20, MOST_UNKNOWN = 256 };
static const Duration TIMEOUT = 5 * SECOND, FIRST_PAUSE = 100, LONGEST_PAUSE = 5 * SECOND;
static const Duration LONGEST_ASKED_PAUSE = MINUTE;
static const Duration FETCH_PATIENCE = 500;     /* short, since the caller will come back */
static const Duration UNKNOWN_FOR = 5 * SECOND; /* short, since the id may yet be given out */

typedef struct {
    uint32_t id;
    Duration until;
} UnknownId;

struct Registry {
    char *url, *credentials;
    HttpName name;
    const atomic_bool *cancel;
    Duration pause, next_try; /* on the steady clock */
    Error outage;             /* why the last try failed */
    UnknownId unknown[MOST_UNKNOWN];
    size_t unknown_count; /* ever noted; the oldest is overwritten */
};

typedef struct {
    int status;
    json_t *json; /* NULL if the body is not JSON */
} Answer;

static bool check_url(const char *url, Error *error) {
    if (!http_url_is_valid(url))
        return FAIL(error,
                    "the registry's URL is not valid; write it as https://[USER:PASSWORD@]HOST[:PORT], "
                    "with any / ? # or @ in the password percent-encoded");
    /* Otherwise the start of such a password would be taken for a host, and be looked up and logged. */
    const char *host = strchr(url, ':') + 1, *path = strchr(host + strspn(host, "/"), '/');
    if (strpbrk(url, "?#") || (path && strchr(path, '@')))
        return FAIL(error, "the registry's URL holds a stray / ? # or @; percent-encode those in a password, "
                           "or set FORERUN_REGISTRY_AUTH to USER:PASSWORD");
    return true;
}

Registry *registry_create(const char *url, const char *credentials, const atomic_bool *cancel, Error *error) {
    if (!check_url(url, error))
        return NULL;
    Registry *registry = memory_new(1, sizeof *registry);
    *registry = (Registry){.url = memory_copy_text(url), .name = http_safe_name(url), .cancel = cancel};
    for (size_t size = strlen(url); registry->url[size - 1] == '/';)
        registry->url[--size] = '\0';
    if (credentials && *credentials && !strchr(url, '@'))
        registry->credentials = memory_copy_text(credentials);
    return registry;
}

void registry_free(Registry *registry) {
    if (!registry)
        return;
    free(registry->url);
    free(registry->credentials);
    free(registry);
}

/* ---- Asking ---- */

static void back_off(Registry *registry, Duration asked) {
    registry->pause = CLAMP(2 * registry->pause, FIRST_PAUSE, LONGEST_PAUSE);
    registry->next_try = instant_steady() + CLAMP(asked, registry->pause, LONGEST_ASKED_PAUSE);
}

static bool await_turn(const Registry *registry, Duration deadline) {
    while (instant_steady() < registry->next_try) {
        if (registry->next_try > deadline || (registry->cancel && atomic_load(registry->cancel)))
            return false;
        nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
    }
    return true;
}

/* False for a failure that may pass by itself. */
static bool ask_once(Registry *registry, const char *url, const char *body, Answer *answer) {
    static const char *const headers[] = {"Accept: application/vnd.schemaregistry.v1+json, application/json",
                                          "Content-Type: application/vnd.schemaregistry.v1+json", NULL};
    HttpRequest request = {.method = body ? "POST" : "GET",
                           .url = url,
                           .credentials = registry->credentials,
                           .headers = headers,
                           .body = {body, body ? strlen(body) : 0},
                           .timeout = TIMEOUT,
                           .most_bytes = MOST_BYTES,
                           .cancel = registry->cancel};
    HttpResponse response;
    bool answered = http_request(&request, &response, &registry->outage);
    if (answered && (response.status >= 500 || response.status == 408 || response.status == 429))
        answered =
            FAIL(&registry->outage, "%s answered with status %d", registry->name.text, response.status);
    if (answered)
        *answer =
            (Answer){response.status, json_loadb(buffer_text(&response.body), response.body.size, 0, NULL)};
    else
        back_off(registry, response.retry_after);
    buffer_free(&response.body);
    return answered;
}

static bool ask(Registry *registry, const char *url, const char *body, Duration patience, Answer *answer,
                Error *error) {
    *answer = (Answer){0};
    for (Duration deadline = instant_steady() + patience; await_turn(registry, deadline);)
        if (ask_once(registry, url, body, answer))
            return true;
    return FAIL(error, "registry unavailable: %s", registry->outage.message);
}

/* The registry's own words are left out: a proxy's page may echo the request, credentials and all. */
static void note_refusal(Registry *registry, int status, Error *error) {
    error_set(&registry->outage, "%s answered with status %d%s", registry->name.text, status,
              status == 401 || status == 403
                  ? "; check the user and password in --registry or FORERUN_REGISTRY_AUTH, and their rights"
                  : ", not as a schema registry does; check --registry");
    back_off(registry, 0);
    error_set(error, "registry unavailable: %s", registry->outage.message);
}

/* ---- Registering ---- */

static void add_escaped(Buffer *url, const char *text) {
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        buffer_printf(url, (*at < 0x80 && isalnum(*at)) || strchr("-._", *at) ? "%c" : "%%%02X", *at);
}

static bool post_schema(Registry *registry, const char *subject, const char *path, const char *schema,
                        Duration patience, Answer *answer, Error *error) {
    Buffer url = {0}, body = {0};
    buffer_printf(&url, "%s/subjects/", registry->url);
    add_escaped(&url, subject);
    buffer_add(&url, path);
    buffer_add(&body, "{\"schema\":");
    text_add_json(&body, schema);
    buffer_add(&body, "}");
    bool answered = ask(registry, url.data, body.data, patience, answer, error);
    buffer_free(&url);
    buffer_free(&body);
    return answered;
}

/* Frees the answer's JSON. */
static bool take_id(Answer answer, uint32_t *id) {
    const json_t *said = json_object_get(answer.json, "id");
    json_int_t number = json_is_integer(said) ? json_integer_value(said) : -1;
    json_decref(answer.json);
    *id = (uint32_t)number;
    return answer.status / 100 == 2 && number >= 0 && number <= INT32_MAX;
}

bool registry_register(Registry *registry, const char *subject, const char *schema, Duration patience,
                       uint32_t *id, Error *error) {
    Answer answer;
    if (!post_schema(registry, subject, "/versions", schema, patience, &answer, error))
        return false;
    int status = answer.status;
    bool found = take_id(answer, id);
    /* Where only administrators may register, the schema may be there already. */
    if (!found && (status == 403 || status == 422))
        found = post_schema(registry, subject, "", schema, patience, &answer, error) && take_id(answer, id);
    if (found)
        registry->pause = 0;
    else if (status == 409)
        error_set(
            error,
            "incompatible schema: %s holds a schema under %s that forerun's may not follow (status 409); "
            "relax that subject's compatibility, or choose another --prefix",
            registry->name.text, subject);
    else if (status == 422)
        error_set(error, "schema refused: %s will not take a schema under %s (status 422); is it read-only?",
                  registry->name.text, subject);
    else
        note_refusal(registry, status, error);
    return found;
}

/* ---- Fetching ---- */

static bool is_unknown(const Registry *registry, uint32_t id) {
    Duration now = instant_steady();
    for (size_t i = 0; i < MIN(registry->unknown_count, MOST_UNKNOWN); i++)
        if (registry->unknown[i].id == id && now < registry->unknown[i].until)
            return true;
    return id > INT32_MAX;
}

static Decoding refuse_id(const Registry *registry, uint32_t id, Error *error) {
    error_set(error,
              "unknown schema: %s has no Avro schema with id %" PRIu32
              "; the producer must use this registry",
              registry->name.text, id);
    return UNREADABLE;
}

static Decoding take_schema(Registry *registry, uint32_t id, Answer answer, Buffer *schema, Error *error) {
    const char *text =
        answer.status == 200 ? json_string_value(json_object_get(answer.json, "schema")) : NULL;
    const char *kind = json_string_value(json_object_get(answer.json, "schemaType"));
    /* A bare 404 comes from a wrong path or a proxy, and must not send good records to the rejects. */
    bool denied =
        answer.status == 404 && json_integer_value(json_object_get(answer.json, "error_code")) / 100 == 404;
    if (!text && !denied) {
        note_refusal(registry, answer.status, error);
        return UNAVAILABLE;
    }
    registry->pause = 0;
    if (text && (!kind || text_equal(kind, "AVRO"))) {
        buffer_add(schema, text);
        return DECODED;
    }
    registry->unknown[registry->unknown_count++ % MOST_UNKNOWN] =
        (UnknownId){id, instant_steady() + UNKNOWN_FOR};
    return refuse_id(registry, id, error);
}

Decoding registry_fetch(Registry *registry, uint32_t id, Buffer *schema, Error *error) {
    if (is_unknown(registry, id))
        return refuse_id(registry, id, error);
    Buffer url = {0};
    buffer_printf(&url, "%s/schemas/ids/%" PRIu32, registry->url, id);
    Answer answer;
    Decoding result = ask(registry, url.data, NULL, FETCH_PATIENCE, &answer, error)
                          ? take_schema(registry, id, answer, schema, error)
                          : UNAVAILABLE;
    json_decref(answer.json);
    buffer_free(&url);
    return result;
}
