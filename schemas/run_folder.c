#include "schemas/run_folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "core/base/files.h"
#include "core/base/text.h"
#include "schemas/topics.h"

static const char MANIFEST[] = "run.json";

static char *topic_path(const char *folder, Topic topic) {
    Buffer path = {0};
    buffer_printf(&path, "%s/%s.avro", folder, TOPIC_NAMES[topic]);
    return path.data;
}

static char *site_path(const char *folder, const char *site) {
    Buffer path = {0};
    buffer_printf(&path, "%s/sites/%s.yaml", folder, site);
    return path.data;
}

static json_t *read_manifest(const char *folder, Error *error) {
    char *path = files_join(folder, MANIFEST);
    json_error_t fault;
    json_t *manifest = json_load_file(path, 0, &fault);
    if (!manifest && access(path, F_OK) != 0) {
        error_set(error, "%s is not a run folder: it has no %s; `forerun replay --out` makes one", folder,
                  MANIFEST);
    } else if (!manifest) {
        error_set(error, "%s:%d: %s", path, fault.line, fault.text);
    } else if (!json_is_integer(json_object_get(manifest, "format")) ||
               !json_object_get(manifest, "forerun")) {
        error_set(error, "%s was not written by forerun", path);
        json_decref(manifest);
        manifest = NULL;
    }
    free(path);
    return manifest;
}

/* ---- Writing ---- */

struct RunWriter {
    RunPlan plan;
    int lock; /* the folder, held for as long as this process writes it */
    ContainerWriter *files[TOPIC_COUNT];
};

static bool is_empty_or_absent(const char *path) {
    DIR *folder = opendir(path);
    if (!folder)
        return errno == ENOENT;
    const struct dirent *entry = readdir(folder);
    while (entry && (text_equal(entry->d_name, ".") || text_equal(entry->d_name, "..")))
        entry = readdir(folder);
    bool empty = !entry;
    closedir(folder);
    return empty;
}

bool run_may_create(const char *path, bool overwrite, Error *error) {
    if (is_empty_or_absent(path))
        return true;
    json_t *manifest = read_manifest(path, error);
    if (!manifest)
        return FAIL(error, "%s exists and is not a run folder; give --out a new or empty folder", path);
    json_decref(manifest);
    return overwrite ||
           FAIL(error, "%s holds a run already; give --out another folder, or add --force to replace it",
                path);
}

static bool remove_file(char *path, Error *error) {
    bool ok =
        unlink(path) == 0 || errno == ENOENT || FAIL(error, "cannot replace %s: %s", path, strerror(errno));
    free(path);
    return ok;
}

/* Whatever else a user keeps in the folder stays. */
static bool remove_earlier_run(const char *folder, const json_t *manifest, Error *error) {
    bool ok = true;
    for (Topic topic = 0; ok && topic < TOPIC_COUNT; topic++)
        ok = remove_file(topic_path(folder, topic), error);
    const json_t *sites = json_object_get(manifest, "sites");
    for (size_t i = 0; ok && i < json_array_size(sites); i++) {
        const char *name = json_string_value(json_array_get(sites, i));
        if (name && !strchr(name, '/'))
            ok = remove_file(site_path(folder, name), error);
    }
    return ok;
}

static void add_json_list(Buffer *out, const char *key, const char *const *items, size_t count) {
    buffer_printf(out, ",\n  \"%s\": [", key);
    for (size_t i = 0; i < count; i++) {
        buffer_add(out, i ? ", " : "");
        text_add_json(out, items[i]);
    }
    buffer_add(out, "]");
}

static bool write_manifest(const RunPlan *plan, bool complete, Error *error) {
    const char *topics[TOPIC_COUNT];
    size_t topic_count = 0;
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        if (plan->topics & TOPIC_BIT(topic))
            topics[topic_count++] = TOPIC_NAMES[topic];
    Buffer text = {0};
    buffer_printf(&text,
                  "{\n  \"format\": %d,\n  \"forerun\": \"%s\",\n  \"complete\": %s,\n  \"seed\": %lld",
                  RUN_FORMAT, FORERUN_VERSION, complete ? "true" : "false", (long long)plan->seed);
    add_json_list(&text, "sites", (const char *const *)plan->sites->names.items, plan->sites->count);
    add_json_list(&text, "topics", topics, topic_count);
    add_json_list(&text, "inputs", plan->inputs.items, plan->inputs.count);
    buffer_add(&text, "\n}\n");
    char *path = files_join(plan->path, MANIFEST);
    bool ok = files_write(path, buffer_bytes(&text), error);
    free(path);
    buffer_free(&text);
    return ok;
}

static bool write_sites(const RunPlan *plan, Error *error) {
    char *folder = files_join(plan->path, "sites");
    bool ok = files_make_folder(folder, error);
    free(folder);
    for (size_t i = 0; ok && i < plan->sites->count; i++) {
        const Site *site = plan->sites->items[i];
        char *path = site_path(plan->path, site->name);
        ok = files_write(path, (Bytes){site->text, strlen(site->text)}, error);
        free(path);
    }
    return ok;
}

static bool claim_folder(RunWriter *run, Error *error) {
    const char *path = run->plan.path;
    if (!run_may_create(path, run->plan.overwrite, error) || !files_make_folder(path, error))
        return false;
    run->lock = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (run->lock < 0)
        return FAIL(error, "cannot open the folder %s: %s", path, strerror(errno));
    if (flock(run->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return FAIL(error, "another forerun is writing %s; give --out another folder", path);
    /* The manifest goes first, so that a crash from here on leaves a run that says it is incomplete. */
    json_t *earlier = read_manifest(path, error);
    bool ok = run_may_create(path, run->plan.overwrite, error) && write_manifest(&run->plan, false, error) &&
              (!earlier || remove_earlier_run(path, earlier, error));
    json_decref(earlier);
    return ok;
}

RunWriter *run_create(const RunPlan *plan, Error *error) {
    RunWriter *run = memory_new(1, sizeof *run);
    *run = (RunWriter){.plan = *plan, .lock = -1};
    bool ok = claim_folder(run, error) && write_sites(plan, error);
    for (Topic topic = 0; ok && topic < TOPIC_COUNT; topic++) {
        if (!(plan->topics & TOPIC_BIT(topic)))
            continue;
        char *path = topic_path(plan->path, topic);
        run->files[topic] = container_create(path, topic, error);
        ok = run->files[topic] != NULL;
        free(path);
    }
    if (ok)
        return run;
    Error later;
    run_finish(run, false, &later);
    return NULL;
}

bool run_write(RunWriter *run, int topic, const void *body, Error *error) {
    if (!run->files[topic])
        return true;
    if (topic != TOPIC_SNAPSHOTS || run->plan.keep_models)
        return container_append(run->files[topic], body, error);
    Snapshot light = *(const Snapshot *)body;
    light.model = (Bytes){0};
    return container_append(run->files[topic], &light, error);
}

bool run_flush(RunWriter *run, Error *error) {
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        if (run->files[topic] && !container_flush(run->files[topic], error))
            return false;
    return true;
}

bool run_finish(RunWriter *run, bool complete, Error *error) {
    bool ok = true;
    Error later;
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        if (run->files[topic] && !container_finish(run->files[topic], ok ? error : &later))
            ok = false;
    ok = ok && (!complete || write_manifest(&run->plan, true, error));
    if (run->lock >= 0)
        close(run->lock);
    free(run);
    return ok;
}

/* ---- Reading ---- */

static bool read_sites(Run *run, const json_t *names, Error *error) {
    Buffer mistakes = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        char *path = site_path(run->path, name ? name : "");
        Site *site = site_load(path, (TextList){0}, &mistakes);
        ok = site && site_set_add(&run->sites, site, &mistakes);
        free(path);
    }
    if (!ok)
        error_set(error, "%.*s", (int)strcspn(buffer_text(&mistakes), "\n"), buffer_text(&mistakes));
    buffer_free(&mistakes);
    return ok;
}

bool run_open(Run *run, const char *path, Error *error) {
    *run = (Run){0};
    json_t *manifest = read_manifest(path, error);
    if (!manifest)
        return false;
    run->path = memory_copy_text(path);
    run->seed = (uint64_t)json_integer_value(json_object_get(manifest, "seed"));
    run->complete = json_is_true(json_object_get(manifest, "complete"));
    const json_t *topics = json_object_get(manifest, "topics");
    for (size_t i = 0; i < json_array_size(topics); i++) {
        const char *name = json_string_value(json_array_get(topics, i));
        int topic = name ? text_index(TOPIC_NAMES, name) : -1;
        run->topics |= topic < 0 ? 0 : TOPIC_BIT(topic);
    }
    long long format = json_integer_value(json_object_get(manifest, "format"));
    bool ok = format <= RUN_FORMAT
                  ? read_sites(run, json_object_get(manifest, "sites"), error)
                  : FAIL(error, "%s has format %lld, and this forerun reads up to %d; upgrade it", path,
                         format, RUN_FORMAT);
    json_decref(manifest);
    if (!ok)
        run_close(run);
    return ok;
}

void run_close(Run *run) {
    site_set_free(&run->sites);
    free(run->path);
    *run = (Run){0};
}

bool run_is_live(const Run *run) {
    int folder = open(run->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return false;
    bool live = flock(folder, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(folder);
    return live;
}

ContainerReader *run_read(const Run *run, Topic topic, Error *error) {
    if (topic == TOPIC_SITE_FILES) {
        error_set(error, "a run keeps its site files in %s/sites, not in a topic", run->path);
        return NULL;
    }
    if (!(run->topics & TOPIC_BIT(topic))) {
        error_set(error, "the run %s did not keep %s; run it again with --keep %s", run->path,
                  TOPIC_NAMES[topic], TOPIC_NAMES[topic]);
        return NULL;
    }
    char *path = topic_path(run->path, topic);
    ContainerReader *reader = container_open(path, topic, !run->complete, error);
    free(path);
    return reader;
}
