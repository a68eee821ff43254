/* The designer's routes. A draft is a site file as JSON. It goes through site_parse, which reads no other
 * file, and nothing of it is kept. */

#include <string.h>

#include "core/base/text.h"
#include "core/site/tree.h"
#include "ops/cli/study/study_answer.h"
#include "ops/console/routes.h"
#include "ops/console/settings_json.h"

#define SOURCE "draft"

enum { LARGEST_DRAFT = 256 << 10, MOST_STUDY_EVENTS = 50000000 };

typedef struct {
    json_t *body;
    char *text; /* JSON is YAML too. With one value to a line, a mistake's line tells its key */
    Site *site; /* NULL if there are mistakes */
    Buffer mistakes;
} Draft;

/* Returns 0, or the status of a refusal. Either way the draft is to be freed. */
static unsigned draft_read(Exchange *exchange, Draft *draft) {
    *draft = (Draft){0};
    if (exchange->body.size > LARGEST_DRAFT)
        return REFUSE(exchange, MHD_HTTP_CONTENT_TOO_LARGE,
                      "a draft may have %d KiB; use `forerun check` and `forerun study` on its file",
                      LARGEST_DRAFT >> 10);
    draft->body = exchange_object(exchange);
    if (!draft->body)
        return MHD_HTTP_BAD_REQUEST;
    const json_t *tree = json_object_get(draft->body, "draft");
    draft->text = json_is_object(tree) ? json_dumps(tree, JSON_INDENT(1) | JSON_REAL_PRECISION(15)) : NULL;
    if (!draft->text)
        return REFUSE(exchange, MHD_HTTP_BAD_REQUEST, "send {\"draft\": {\"site\": \"NAME\", ...}}");
    draft->site =
        site_parse(SOURCE, (Bytes){draft->text, strlen(draft->text)}, (TextList){0}, &draft->mistakes);
    return 0;
}

static void draft_free(Draft *draft) {
    json_decref(draft->body);
    free(draft->text);
    site_free(draft->site);
    buffer_free(&draft->mistakes);
}

/* Releases the answer. */
static unsigned answer_with(Exchange *exchange, json_t *answer) {
    char *text = json_dumps(answer, JSON_COMPACT | JSON_REAL_PRECISION(12));
    json_decref(answer);
    if (!text)
        return REFUSE(exchange, MHD_HTTP_INTERNAL_SERVER_ERROR, "the answer cannot be written as JSON");
    buffer_add(&exchange->answer, text);
    free(text);
    return MHD_HTTP_OK;
}

static unsigned get_settings(Exchange *exchange) {
    return answer_with(exchange, settings_json());
}

/* The keys and positions that lead to what is written on a line. */
static void add_keys(const Tree *tree, long line, Buffer *out) {
    for (const char *comma = ""; tree && tree->first && tree->first->place.line <= line; comma = ",") {
        size_t position = 0;
        for (tree = tree->first; tree->next && tree->next->place.line <= line; tree = tree->next)
            position++;
        buffer_add(out, comma);
        if (tree->key)
            text_add_json(out, tree->key);
        else
            buffer_printf(out, "%zu", position);
    }
}

/* Takes apart lines of the form "draft:LINE: MESSAGE", where the line may be left out. */
static void add_mistakes(const Tree *tree, Buffer *lines, Buffer *out) {
    const char *comma = "";
    char *rest = NULL;
    for (char *text = lines->size ? strtok_r(lines->data, "\n", &rest) : NULL; text;
         text = strtok_r(NULL, "\n", &rest), comma = ",") {
        const char *message = strstr(text, ": ");
        buffer_printf(out, "%s{\"keys\":[", comma);
        add_keys(tree, message ? strtol(text + strlen(SOURCE ":"), NULL, 10) : 0, out);
        buffer_add(out, "],\"message\":");
        text_add_json(out, message ? message + 2 : text);
        buffer_add(out, "}");
    }
}

static void add_choices(const Site *site, Buffer *out) {
    buffer_add(out, ",\"metrics\":[");
    for (size_t i = 0; site && i < site->metrics.count; i++) {
        buffer_add(out, i ? "," : "");
        text_add_json(out, site->metrics.items[i].name);
    }
    buffer_add(out, "],\"rules\":[");
    for (size_t i = 0; site && i < site->rules.count; i++) {
        buffer_add(out, i ? "," : "");
        text_add_json(out, site->rules.items[i].name);
    }
    buffer_add(out, "]");
}

static void add_checked(Draft *draft, Buffer *out) {
    Arena arena = {0};
    Mistakes again = {0};
    Buffer yaml = {0}, told_already = {0};
    const Tree *tree = tree_read(&arena, (Bytes){draft->text, strlen(draft->text)}, NULL, &again);
    mistakes_report(&again, SOURCE, &told_already);
    if (tree)
        tree_write(&yaml, tree);
    buffer_add(out, "{\"mistakes\":[");
    add_mistakes(tree, &draft->mistakes, out);
    buffer_add(out, "],\"text\":");
    text_add_json(out, tree ? buffer_text(&yaml) : draft->text);
    add_choices(draft->site, out);
    buffer_add(out, "}");
    buffer_free(&yaml);
    buffer_free(&told_already);
    arena_free(&arena);
}

static unsigned post_check(Exchange *exchange) {
    Draft draft;
    unsigned refusal = draft_read(exchange, &draft);
    if (!refusal)
        add_checked(&draft, &exchange->answer);
    draft_free(&draft);
    return refusal ? refusal : MHD_HTTP_OK;
}

static unsigned study(Exchange *exchange, const Draft *draft) {
    const char *metric_name = json_string_value(json_object_get(draft->body, "metric"));
    const char *rule_name = json_string_value(json_object_get(draft->body, "rule"));
    if (!draft->site)
        return REFUSE(exchange, MHD_HTTP_BAD_REQUEST, "mend the draft first: %.*s",
                      (int)strcspn(buffer_text(&draft->mistakes), "\n"), buffer_text(&draft->mistakes));
    if (!metric_name)
        return REFUSE(exchange, MHD_HTTP_BAD_REQUEST, "give a \"metric\", such as \"time_in_system\"");
    int number = 0;
    if (rule_name && !site_need_rule(draft->site, rule_name, &number, &exchange->error))
        return MHD_HTTP_BAD_REQUEST;
    const Rule *rule = &draft->site->rules.items[number];
    Metric metric;
    if (!site_find_metric(rule->site, metric_name, &metric, &exchange->error))
        return MHD_HTTP_BAD_REQUEST;
    StudyRequest request = study_request(rule->site, metric);
    request.most_events = MOST_STUDY_EVENTS;
    request.cancel = &exchange->console->stopping;
    StudyResult result;
    if (!study_check(&request, &exchange->error))
        return MHD_HTTP_BAD_REQUEST;
    if (study_run(&request, &result, &exchange->error))
        return answer_with(exchange, study_answer(rule->name, &request, &result));
    /* That a queue grows without end is a finding, and no fault of the request. */
    buffer_add(&exchange->answer, "{\"ending\":\"no-answer\",\"reason\":");
    text_add_json(&exchange->answer, exchange->error.message);
    buffer_add(&exchange->answer, "}");
    return MHD_HTTP_OK;
}

static unsigned post_study(Exchange *exchange) {
    Draft draft;
    unsigned status = draft_read(exchange, &draft);
    if (!status)
        status = study(exchange, &draft);
    draft_free(&draft);
    return status;
}

const Route DRAFT_ROUTES[] = {
    {"GET", "settings", get_settings},
    {"POST", "check", post_check, PACE_SLOW},
    {"POST", "study", post_study, PACE_COSTLY},
    {0},
};
