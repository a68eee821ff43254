/* From an HTTP request to a route, or to one of the page's files. */
#include <string.h>

#include "core/base/embedded.h"
#include "core/base/text.h"
#include "ops/console/routes.h"

enum { LARGEST_BODY = 1 << 20, MOST_CONNECTIONS = 1000 };

extern const EmbeddedFile web_files[];

typedef struct {
    Exchange exchange;
    const Route *route;
    char *site;
    Buffer body;
    unsigned status; /* 0 until it is answered */
} Request;

const char *exchange_parameter(const Exchange *exchange, const char *name) {
    return MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, name);
}

json_t *exchange_object(Exchange *exchange) {
    json_error_t fault;
    json_t *object = json_loadb(exchange->body.data, exchange->body.size, JSON_REJECT_DUPLICATES, &fault);
    if (json_is_object(object))
        return object;
    error_set(&exchange->error, "the body must be a JSON object%s%s", object ? "" : ": ",
              object ? "" : fault.text);
    json_decref(object);
    return NULL;
}

static enum MHD_Result send_file(struct MHD_Connection *connection, const char *name) {
    static const char *const types[] = {
        ".html", "text/html; charset=utf-8", ".js",  "text/javascript; charset=utf-8",
        ".css",  "text/css; charset=utf-8",  ".svg", "image/svg+xml",
        ".json", "application/json"};
    static const char *const headers[] = {
        "Content-Security-Policy",
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'", "Referrer-Policy",
        "no-referrer", NULL};
    const EmbeddedFile *file = embedded_find(web_files, *name ? name : "index.html");
    for (size_t i = 0; file && i < COUNT_OF(types); i += 2)
        if (text_ends_with(file->name, types[i]))
            return server_reply(connection, MHD_HTTP_OK, types[i + 1], (Bytes){file->text, file->size},
                                headers);
    return server_reply_text(connection, MHD_HTTP_NOT_FOUND, "There is no such page.\n");
}

static enum MHD_Result send_page(const ConsolePlan *plan, struct MHD_Connection *connection,
                                 const char *url) {
    bool is_metrics = text_equal(url, "/metrics");
    if (!plan->write_metrics || !(is_metrics || text_equal(url, "/healthz")))
        return send_file(connection, url + (*url == '/'));
    Buffer page = {0};
    unsigned status = MHD_HTTP_OK;
    if (is_metrics)
        plan->write_metrics(plan->context, &page);
    else if (!plan->write_health(plan->context, &page))
        status = MHD_HTTP_SERVICE_UNAVAILABLE;
    const char *type = is_metrics ? "text/plain; version=0.0.4; charset=utf-8" : SERVER_PLAIN_TEXT;
    enum MHD_Result result = server_reply(connection, status, type, buffer_bytes(&page), NULL);
    buffer_free(&page);
    return result;
}

static enum MHD_Result send_answer(Request *request) {
    Exchange *exchange = &request->exchange;
    if (request->status >= MHD_HTTP_BAD_REQUEST) {
        exchange->type = NULL;
        buffer_truncate(&exchange->answer, 0);
        buffer_add(&exchange->answer, "{\"error\":");
        text_add_json(&exchange->answer, exchange->error.message);
        buffer_add(&exchange->answer, "}");
    }
    const char *const challenge[] = {"WWW-Authenticate", "Bearer", NULL};
    return server_reply(exchange->connection, request->status,
                        exchange->type ? exchange->type : "application/json", buffer_bytes(&exchange->answer),
                        request->status == MHD_HTTP_UNAUTHORIZED ? challenge : NULL);
}

/* Whether the path fits the pattern; a site's name in it goes to the request. */
static bool fits(Request *request, const char *pattern, const char *path) {
    size_t before = strcspn(pattern, "*");
    if (!pattern[before] || strncmp(pattern, path, before) != 0)
        return text_equal(pattern, path);
    size_t name = strcspn(path + before, "/");
    if (!text_equal(pattern + before + 1, path + before + name))
        return false;
    free(request->site);
    request->exchange.site = request->site = memcpy(memory_new(name + 1, 1), path + before, name);
    return true;
}

/* Returns the status with which to refuse, or 0. */
static unsigned find_route(Request *request, const char *method, const char *path) {
    const Route *const tables[] = {SITE_ROUTES, DRAFT_ROUTES};
    const char *length = MHD_lookup_connection_value(request->exchange.connection, MHD_HEADER_KIND,
                                                     MHD_HTTP_HEADER_CONTENT_LENGTH);
    int64_t size;
    if (length && text_to_integer(length, &size) && size > LARGEST_BODY)
        return REFUSE(&request->exchange, MHD_HTTP_CONTENT_TOO_LARGE,
                      "a request may hold %d bytes; send it in parts", LARGEST_BODY);
    for (size_t table = 0; table < COUNT_OF(tables); table++) {
        for (const Route *route = tables[table]; route->path; route++) {
            if (!fits(request, route->path, path))
                continue;
            request->route = route;
            return text_equal(route->method, text_equal(method, "HEAD") ? "GET" : method)
                       ? 0
                       : REFUSE(&request->exchange, MHD_HTTP_METHOD_NOT_ALLOWED, "use %s", route->method);
        }
    }
    return REFUSE(&request->exchange, MHD_HTTP_NOT_FOUND, "there is no such route; /openapi.json lists them");
}

static void *answer_slowly(void *argument) {
    Request *request = argument;
    Console *console = request->exchange.console;
    pthread_mutex_t *turn = &console->turns[request->route->pace];
    if ((request->route->pace == PACE_COSTLY ? pthread_mutex_trylock : pthread_mutex_lock)(turn) == 0) {
        request->status = request->route->answer(&request->exchange);
        pthread_mutex_unlock(turn);
    } else {
        request->status = REFUSE(&request->exchange, MHD_HTTP_TOO_MANY_REQUESTS,
                                 "another study is running; try again in a moment");
    }
    pthread_mutex_lock(&console->lock);
    MHD_resume_connection(request->exchange.connection);
    console->workers--;
    pthread_cond_broadcast(&console->changed);
    pthread_mutex_unlock(&console->lock);
    return NULL;
}

/* Returns whether a thread has taken the request. The server calls again once that has resumed the
 * connection. */
static bool hand_over(Request *request) {
    Console *console = request->exchange.console;
    pthread_t thread;
    pthread_mutex_lock(&console->lock);
    bool taken = !console->stopping && console->workers < MOST_WORKERS &&
                 pthread_create(&thread, NULL, answer_slowly, request) == 0;
    if (taken) {
        pthread_detach(thread);
        MHD_suspend_connection(request->exchange.connection);
        console->workers++;
    }
    pthread_mutex_unlock(&console->lock);
    return taken;
}

static enum MHD_Result answer_route(Request *request) {
    Exchange *exchange = &request->exchange;
    exchange->body = buffer_bytes(&request->body);
    if (request->route->pace == PACE_QUICK)
        request->status = request->route->answer(exchange);
    else if (hand_over(request))
        return MHD_YES;
    else
        request->status =
            REFUSE(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, "the console is busy; try again in a moment");
    return request->status == STREAMING ? exchange->streamed : send_answer(request);
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **state) {
    (void)version;
    Console *console = context;
    Request *request = *state;
    bool is_api = text_starts_with(url, "/api/");
    if (!request) {
        request = *state = memory_new(1, sizeof *request);
        request->exchange = (Exchange){.console = console, .connection = connection};
        request->status = guard_check(&console->guard, connection, method,
                                      is_api || text_equal(url, "/metrics"), &request->exchange.error);
        if (!request->status && is_api)
            request->status = find_route(request, method, url + strlen("/api/"));
        return request->status ? send_answer(request) : MHD_YES;
    }
    if (*upload_size) {
        if (request->body.size + *upload_size > LARGEST_BODY)
            return MHD_NO; /* it did not say its length, and no answer can be sent in mid-upload */
        buffer_append(&request->body, upload, *upload_size);
        *upload_size = 0;
        return MHD_YES;
    }
    if (!is_api)
        return server_only_reads(method) ? send_page(&console->plan, connection, url)
                                         : server_refuse_method(connection);
    /* The lock orders this read after a worker's write. */
    pthread_mutex_lock(&console->lock);
    bool answered = request->status != 0;
    pthread_mutex_unlock(&console->lock);
    return answered ? send_answer(request) : answer_route(request);
}

static void forget(void *context, struct MHD_Connection *connection, void **state,
                   enum MHD_RequestTerminationCode why) {
    (void)context, (void)connection, (void)why;
    Request *request = *state;
    if (!request)
        return;
    buffer_free(&request->exchange.answer);
    buffer_free(&request->body);
    free(request->site);
    free(request);
    *state = NULL;
}

ServerHandler requests_handler(Console *console) {
    return (ServerHandler){answer, forget, console, MHD_ALLOW_SUSPEND_RESUME, MOST_CONNECTIONS};
}
