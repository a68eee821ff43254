#include "ops/cli/study/study_answer.h"

#include <math.h>
#include <string.h>

#include "core/base/text.h"

enum { LONGEST_BAR = 40 };

static const char *const ENDINGS[] = {"precise", "fixed-length", "zero", "out-of-work"};

static json_t *number_or_null(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

static bool is_duration(MetricKind kind) {
    return kind == METRIC_WAITING || kind == CRITERION_TIME_IN_SYSTEM || kind == CRITERION_WAITING ||
           kind == CRITERION_LATENESS || kind == CRITERION_TARDINESS;
}

static json_t *histogram_of(const Tally *tally) {
    json_t *bins = json_array();
    for (int bin = tally_bin_of(tally, tally->least); bin <= tally_bin_of(tally, tally->most); bin++)
        json_array_append_new(bins, json_pack("{sf sf sf}", "from", tally_bin_start(tally, bin), "to",
                                              tally_bin_start(tally, bin + 1), "share",
                                              tally->bins[bin] / tally->weight));
    return json_pack("{sf sf sf sf so}", "mean", tally->mean, "deviation", tally_deviation(tally), "min",
                     tally->least, "max", tally->most, "bins", bins);
}

json_t *study_answer(const char *rule, const StudyRequest *request, const StudyResult *result) {
    json_t *answer = json_object();
    json_object_set_new(answer, "site", json_string(request->site->name));
    json_object_set_new(answer, "rule", json_string(rule));
    json_object_set_new(answer, "metric", json_string(request->metric.name));
    json_object_set_new(answer, "unit", json_string(is_duration(request->metric.kind) ? "s" : ""));
    json_object_set_new(answer, "mean", number_or_null(result->mean));
    json_object_set_new(answer, "low", number_or_null(result->low));
    json_object_set_new(answer, "high", number_or_null(result->high));
    json_object_set_new(answer, "observations", json_integer(result->observations));
    json_object_set_new(answer, "confidence", json_real(request->confidence));
    json_object_set_new(answer, "precision", number_or_null(request->entities ? NAN : request->precision));
    json_object_set_new(answer, "ending", json_string(ENDINGS[result->ending]));
    json_object_set_new(answer, "method", json_string(STUDY_METHODS[request->method]));
    json_object_set_new(answer, "parts", json_integer(result->parts));
    json_object_set_new(answer, "part_length", json_real(result->part_length));
    json_object_set_new(answer, "independent", json_boolean(result->independent));
    json_object_set_new(answer, "warmup", json_real(result->warmup));
    json_object_set_new(answer, "events", json_integer(result->events));
    json_object_set_new(answer, "seed", json_integer((json_int_t)request->seed));
    json_object_set_new(answer, "version", json_string(FORERUN_VERSION));
    if (result->histogram.count)
        json_object_set_new(answer, "histogram", histogram_of(&result->histogram));
    return answer;
}

static double number(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

static CountText count(const json_t *object, const char *key) {
    return text_count(json_integer_value(json_object_get(object, key)));
}

static bool says(const json_t *object, const char *key, const char *text) {
    return text_equal(json_string_value(json_object_get(object, key)), text);
}

static void add_text(Buffer *out, const json_t *object, const char *key, const char *after) {
    const json_t *text = json_object_get(object, key);
    if (json_is_string(text))
        text_add_printable(out, json_string_value(text), json_string_length(text));
    buffer_add(out, after);
}

static TimeText duration(const json_t *object, const char *key) {
    return duration_text(llround(fmax(0, fmin(number(object, key), 1e14))) * SECOND);
}

static void add_estimate(const json_t *answer, Buffer *out) {
    add_text(out, answer, "site", ", ");
    if (!says(answer, "rule", "default"))
        add_text(out, answer, "rule", ", ");
    add_text(out, answer, "metric", ": ");
    buffer_printf(out, "%.6g%s", number(answer, "mean"), says(answer, "unit", "s") ? " s" : "");
    if (json_is_number(json_object_get(answer, "low")))
        buffer_printf(out, " (%g%% interval %.6g to %.6g)", 100 * number(answer, "confidence"),
                      number(answer, "low"), number(answer, "high"));
}

static void add_histogram(const json_t *histogram, Buffer *out) {
    const json_t *bins = json_object_get(histogram, "bins");
    double highest = 0;
    for (size_t i = 0; i < json_array_size(bins); i++)
        highest = fmax(highest, number(json_array_get(bins, i), "share"));
    buffer_printf(out, "\nSingle values: from %.6g to %.6g, standard deviation %.6g\n%12s %8s\n",
                  number(histogram, "min"), number(histogram, "max"), number(histogram, "deviation"), "from",
                  "share");
    for (size_t i = 0; highest > 0 && i < json_array_size(bins); i++) {
        const json_t *bin = json_array_get(bins, i);
        size_t bar = (size_t)lround(LONGEST_BAR * fmax(0, number(bin, "share")) / highest);
        buffer_printf(out, "%12.6g %7.2f%%%s", number(bin, "from"), 100 * number(bin, "share"),
                      bar ? " " : "");
        memset(buffer_extend(out, bar), '#', bar);
        buffer_add(out, "\n");
    }
}

void study_answer_print(const json_t *answer, Buffer *out) {
    add_estimate(answer, out);
    buffer_printf(out, "\n%s observations in %s %s of %s, after a warm-up of %s\n",
                  count(answer, "observations").text, count(answer, "parts").text,
                  says(answer, "method", "replications") ? "replications" : "batches",
                  duration(answer, "part_length").text, duration(answer, "warmup").text);
    if (says(answer, "ending", "zero"))
        buffer_add(out, "The mean cannot be told from zero, so no relative precision applies.\n");
    if (!json_is_true(json_object_get(answer, "independent")))
        buffer_add(out, "The batches are too few or too short to be independent: run for longer.\n");
    if (json_is_true(json_object_get(answer, "stored")))
        buffer_add(out, "This is a stored result; --fresh computes it again.\n");
    if (json_object_get(answer, "histogram"))
        add_histogram(json_object_get(answer, "histogram"), out);
}

void study_answer_print_line(const json_t *answer, Buffer *out) {
    add_estimate(answer, out);
    buffer_add(out, ", ");
    add_text(out, answer, "method", ", ");
    buffer_printf(out, "%s observations, seed %s\n", count(answer, "observations").text,
                  count(answer, "seed").text);
}
