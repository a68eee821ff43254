#include "ops/cli/local/local_live.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/base/log.h"
#include "core/base/text.h"
#include "ops/cli/local/local_health.h"
#include "ops/cli/local/local_warm.h"
#include "ops/cli/local/readings.h"
#include "ops/cli/stop.h"

enum { TURN_MILLISECONDS = 200, READ_SIZE = 4096, MOST_LISTED = 100 };

/* What became of the readings of one request. */
typedef struct {
    char source[40];
    int64_t accepted, rejected;
    Buffer list;
} Receipt;

typedef struct {
    Setup setup;
    Console *console;
    LocalHealth *health;
    pthread_mutex_t lock; /* of the rest, once the run is open */
    LocalRun run;
    bool is_open, has_failed, has_told_of_rejects;
    Error failure; /* on a request's thread */
    Receipt *receipt;
    int64_t requests;
    double flushed;
} LocalLive;

static void note_reject(LocalLive *live, const Reject *reject) {
    if (!live->has_told_of_rejects && !live->run.warming) {
        log_line("run: rejected %s:%" PRId64 ": %s. `forerun cat rejects` lists this and any more",
                 reject->source, reject->position, reject->reason);
        live->has_told_of_rejects = true;
    }
    Receipt *receipt = live->receipt;
    if (!receipt || !text_equal(reject->source, receipt->source) || receipt->rejected++ >= MOST_LISTED)
        return;
    buffer_printf(&receipt->list, "%s{\"position\":%" PRId64 ",\"reason\":", receipt->list.size ? "," : "",
                  reject->position);
    text_add_json(&receipt->list, reject->reason);
    buffer_add(&receipt->list, "}");
}

static bool watch(void *context, int topic, const void *body, Error *error) {
    (void)error;
    LocalLive *live = context;
    if (topic == TOPIC_REJECTS)
        note_reject(live, body);
    if (live->console) {
        console_add(live->console, topic, body, instant_now());
        local_health_take(live->health, topic, body);
    }
    if (live->console && topic == TOPIC_SNAPSHOTS) /* a long backlog is no stall */
        local_health_beat(live->health);
    return true;
}

static bool push(void *context, const Record *record, Error *error) {
    LocalLive *live = context;
    if (live->receipt)
        live->receipt->accepted++;
    return local_run_push(&live->run, record, error);
}

static bool take_body(LocalLive *live, Bytes body, Buffer *answer, Error *error) {
    Receipt receipt = {0};
    snprintf(receipt.source, sizeof receipt.source, "request %" PRId64, ++live->requests);
    Readings readings = {&live->setup.sites, receipt.source, push, live};
    live->receipt = &receipt;
    bool ok = readings_add_body(&readings, body, instant_now(), error) && run_flush(live->run.writer, error);
    live->receipt = NULL;
    buffer_printf(answer, "{\"accepted\":%" PRId64 ",\"rejected\":%" PRId64 ",\"rejects\":[%s]}",
                  receipt.accepted - receipt.rejected, receipt.rejected, buffer_text(&receipt.list));
    buffer_free(&receipt.list);
    readings_free(&readings);
    if (!ok) {
        live->failure = *error;
        live->has_failed = true;
        live->is_open = false;
    }
    return ok;
}

static bool take_request(void *context, Bytes body, Buffer *answer, Error *error) {
    LocalLive *live = context;
    pthread_mutex_lock(&live->lock);
    bool ok = live->is_open ? take_body(live, body, answer, error)
                            : FAIL(error, "the run is starting or stopping; send this again in a moment");
    pthread_mutex_unlock(&live->lock);
    return ok;
}

static void write_metrics(void *context, Buffer *page) {
    local_health_write_metrics(((LocalLive *)context)->health, page);
}

static bool write_health(void *context, Buffer *page) {
    return local_health_write(((LocalLive *)context)->health, page);
}

/* Sets input->fd to -1 at its end. */
static bool read_input(Readings *readings, struct pollfd *input, Error *error) {
    char bytes[READ_SIZE];
    ssize_t size = read(input->fd, bytes, sizeof bytes);
    if (size > 0)
        return readings_add(readings, (Bytes){bytes, (size_t)size}, instant_now(), error);
    if (size < 0)
        return errno == EINTR || errno == EAGAIN ||
               FAIL(error, "cannot read standard input: %s", strerror(errno));
    input->fd = -1;
    return readings_end(readings, false, error);
}

/* The clock moves a site on only while no reading waits, so a backlog never looks like silence. */
static bool turn(LocalLive *live, Readings *readings, struct pollfd *input, Error *error) {
    if (live->has_failed)
        return FAIL(error, "%s", live->failure.message);
    Instant now = instant_now();
    int waiting = poll(input, 1, 0);
    if (waiting > 0 ? !read_input(readings, input, error)
                    : waiting == 0 && !local_idle(live->run.runner, now, error))
        return false;
    local_health_beat(live->health);
    if (waiting > 0 && instant_steady_seconds() - live->flushed < TURN_MILLISECONDS / 1000.0)
        return true;
    live->flushed = instant_steady_seconds();
    return run_flush(live->run.writer, error);
}

static void set_open(LocalLive *live, bool is_open) {
    pthread_mutex_lock(&live->lock);
    live->is_open = is_open;
    pthread_mutex_unlock(&live->lock);
}

static bool follow(LocalLive *live, Error *error) {
    /* A server in the background would be suspended for reading its terminal. */
    struct pollfd input = {live->console && isatty(STDIN_FILENO) ? -1 : STDIN_FILENO, POLLIN};
    Readings readings = {&live->setup.sites, "standard input", push, live};
    if (isatty(input.fd))
        log_line("run: type readings, or pipe them in; Ctrl-D ends the run");
    bool ok = true;
    while (ok && !stop_requested() && (input.fd >= 0 || live->console)) {
        pthread_mutex_lock(&live->lock);
        ok = turn(live, &readings, &input, error);
        pthread_mutex_unlock(&live->lock);
        if (input.fd >= 0 || live->console)
            (void)poll(&input, 1, TURN_MILLISECONDS); /* only a wait: the next turn asks again */
    }
    set_open(live, false);
    ok = ok && (!live->has_failed || FAIL(error, "%s", live->failure.message)) &&
         readings_end(&readings, true, error);
    readings_free(&readings);
    return ok;
}

static bool listen_if_asked(LocalLive *live, const Arguments *arguments, Error *error) {
    if (!arguments_has(arguments, "--listen"))
        return true;
    ConsolePlan plan = {
        .context = live, .take = take_request, .write_metrics = write_metrics, .write_health = write_health};
    live->console = console_start(&plan, arguments, error);
    for (size_t i = 0; live->console && i < live->setup.sites.count; i++)
        console_add_site(live->console, live->setup.sites.items[i]);
    return live->console != NULL;
}

static bool serve(LocalLive *live, const Arguments *arguments, Error *error) {
    static const char *inputs[] = {"live readings"};
    stop_on_signals();
    live->health = local_health_create(live->run.receivers, live->setup.sites.count);
    live->run.watcher = (Emitter){watch, live};
    /* A request that comes early waits for the lock, and so for the warming. */
    pthread_mutex_lock(&live->lock);
    bool ok = listen_if_asked(live, arguments, error) &&
              local_run_start(&live->run, &live->setup, (TextList){inputs, 1}, error) &&
              local_warm(&live->run, &live->setup, arguments_all(arguments, "--warm"), error);
    live->is_open = ok;
    pthread_mutex_unlock(&live->lock);
    return ok && follow(live, error) && local_run_complete(&live->run, error);
}

static bool is_same_file(const char *path, const char *other) {
    char *first = realpath(path, NULL), *second = realpath(other, NULL);
    bool same = first && text_equal(first, second);
    free(first);
    free(second);
    return same;
}

static int check_warm(const Arguments *arguments) {
    TextList paths = arguments_all(arguments, "--warm");
    for (size_t i = 0; i < paths.count; i++) {
        if (access(paths.items[i], R_OK) != 0)
            return command_misuse(arguments, "--warm cannot read %s: %s", paths.items[i], strerror(errno));
        if (is_same_file(paths.items[i], arguments_text(arguments, "--out")))
            return command_misuse(arguments,
                                  "--out would replace the run that --warm reads; name a new folder");
    }
    return EXIT_OK;
}

int local_live_run(const Arguments *arguments) {
    LocalLive live = {.lock = PTHREAD_MUTEX_INITIALIZER};
    int code = check_warm(arguments);
    if (code == EXIT_OK)
        code = local_run_plan(&live.run, arguments);
    if (code == EXIT_OK)
        code = setup_read_sites(&live.setup, arguments);
    Error error;
    if (code == EXIT_OK && !serve(&live, arguments, &error))
        code = command_fail(&error);
    console_stop(live.console);
    local_health_free(live.health);
    local_run_free(&live.run);
    setup_free(&live.setup);
    return code;
}
