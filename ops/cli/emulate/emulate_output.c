#include "ops/cli/emulate/emulate_output.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/text.h"
#include "ops/cli/stop.h"
#include "schemas/topics.h"

static bool fail_to_write(const OutputFile *output, Error *error) {
    return FAIL(error, "cannot write %s: %s", output->file == stdout ? "to standard output" : output->path,
                strerror(errno));
}

/* A file that exists is opened without emptying it. A pipe or a device holds nothing to overwrite. */
static bool open_file(OutputFile *output, bool force, Error *error) {
    if (!output->path)
        return true;
    output->file = text_equal(output->path, "-") ? stdout : fopen(output->path, "wx");
    output->is_new = output->file && output->file != stdout;
    if (!output->file && errno == EEXIST) {
        struct stat status;
        if (!force && stat(output->path, &status) == 0 && S_ISREG(status.st_mode))
            return FAIL(error, "%s exists; name another file, or add --force to overwrite it", output->path);
        output->file = fopen(output->path, "a");
    }
    return output->file || fail_to_write(output, error);
}

static bool is_same_file(FILE *a, FILE *b) {
    struct stat first, second;
    return a && b &&
           (a == b ||
            (fstat(fileno(a), &first) == 0 && fstat(fileno(b), &second) == 0 && S_ISREG(first.st_mode) &&
             first.st_dev == second.st_dev && first.st_ino == second.st_ino));
}

static bool begin_file(OutputFile *output, const char *header, Error *error) {
    if (!output->file)
        return true;
    output->is_new = false;
    struct stat status;
    if (output->file != stdout && fstat(fileno(output->file), &status) == 0 && S_ISREG(status.st_mode) &&
        ftruncate(fileno(output->file), 0) != 0)
        return fail_to_write(output, error);
    return fputs(header, output->file) >= 0 || fail_to_write(output, error);
}

bool destination_open(Destination *destination, Error *error) {
    if (!open_file(&destination->log, destination->force, error) ||
        !open_file(&destination->truth, destination->force, error))
        return false;
    if (is_same_file(destination->log.file, destination->truth.file))
        return FAIL(error, "--out and --truth are the same file; name two");
    if (destination->connection && !publisher_open(&destination->publisher, destination->connection, error))
        return false;
    const char *header = destination->site->layout.jobs.count ? "time,event,job,type,node,vehicle,due,rule\n"
                                                              : "time,gate,in,out\n";
    return begin_file(&destination->log, header, error) &&
           begin_file(&destination->truth, "site,time,metric,value\n", error);
}

static bool flush_file(const OutputFile *output, Error *error) {
    return !output->file || fflush(output->file) == 0 || fail_to_write(output, error);
}

bool destination_wait(Destination *destination, Instant time, Error *error) {
    if (!destination->pace.speed || stop_requested())
        return true;
    if (!flush_file(&destination->log, error) || !flush_file(&destination->truth, error))
        return false;
    pace_wait(&destination->pace, time);
    return true;
}

static void add_field(Buffer *line, const char *text) {
    buffer_add(line, ",");
    if (text)
        text_add_csv(line, text);
}

static bool write_line(Buffer *line, const OutputFile *output, Error *error) {
    buffer_add(line, "\n");
    bool ok = !output->file || fwrite(line->data, line->size, 1, output->file) == 1;
    buffer_truncate(line, 0);
    return ok || fail_to_write(output, error);
}

static bool take_count(void *context, const GateCount *count, Error *error) {
    Destination *destination = context;
    destination->records++;
    if (destination->connection)
        return publisher_send(&destination->publisher, TOPIC_GATE_COUNTS, count, error);
    Buffer *line = &destination->line;
    buffer_add(line, instant_text(count->time).text);
    add_field(line, count->gate);
    buffer_printf(line, ",%" PRId64 ",%" PRId64, count->in, count->out);
    return write_line(line, &destination->log, error);
}

static bool take_event(void *context, const CellEvent *event, Error *error) {
    Destination *destination = context;
    const Site *site = destination->site;
    /* A log of gate counts has no place for a rule. */
    if (!(destination->connection ? emulator_sends_events(site) : site_is_cell(site)))
        return true;
    if (site->layout.jobs.count && !destination_wait(destination, event->time, error))
        return false;
    destination->records++;
    if (destination->connection)
        return publisher_send(&destination->publisher, TOPIC_CELL_EVENTS, event, error);
    Buffer *line = &destination->line;
    buffer_add(line, instant_text(event->time).text);
    add_field(line, CELL_EVENT_NAMES[event->event]);
    add_field(line, event->job);
    add_field(line, event->type);
    add_field(line, event->node);
    add_field(line, event->vehicle);
    add_field(line, event->due == NO_TIME ? NULL : instant_text(event->due).text);
    add_field(line, event->rule);
    return write_line(line, &destination->log, error);
}

static bool take_truth(void *context, Instant time, const char *metric, double value, Error *error) {
    Destination *destination = context;
    Buffer *line = &destination->line;
    text_add_csv(line, destination->site->name);
    add_field(line, instant_text(time).text);
    add_field(line, metric);
    buffer_printf(line, ",%.9g", value);
    return write_line(line, &destination->truth, error);
}

EmulatorOutput destination_output(Destination *destination) {
    return (EmulatorOutput){destination, take_count, take_event, destination->truth.path ? take_truth : NULL};
}

bool destination_finish(Destination *destination, Error *error) {
    return flush_file(&destination->log, error) && flush_file(&destination->truth, error) &&
           (!destination->connection || publisher_flush(&destination->publisher, error));
}

static void close_file(OutputFile *output) {
    if (output->file && output->file != stdout)
        fclose(output->file);
    if (output->is_new) /* made for a run that never began */
        remove(output->path);
}

void destination_close(Destination *destination) {
    close_file(&destination->log);
    close_file(&destination->truth);
    publisher_close(&destination->publisher);
    buffer_free(&destination->line);
}
