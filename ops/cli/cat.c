#include "core/base/text.h"
#include "ops/cli/commands.h"
#include "ops/cli/store.h"
#include "schemas/rows.h"

#define MIXED_KINDS                                                                                          \
    "%s has both gates and cells, whose observations have different columns; choose a site with --site "     \
    "NAME, or use --format jsonl"

typedef struct {
    Rows rows;
    Rows cell_rows;     /* for the observations of cells */
    const Rows *headed; /* whichever has had its header printed */
    const char *site;   /* or NULL for all */
    const char *store;
    Instant from, to;
    bool follow;
    Buffer out;
} Printer;

static void print_header(Printer *printer, const Rows *rows) {
    if (printer->headed)
        return;
    printer->headed = rows;
    rows_add_header(rows, &printer->out);
}

/* NULL for an observation that gives no rows. */
static const Rows *rows_of(const Printer *printer, const void *body) {
    if (printer->rows.topic != TOPIC_OBSERVATIONS)
        return &printer->rows;
    const Observation *tick = body;
    if (tick->gates.count)
        return &printer->rows;
    return tick->events.count ? &printer->cell_rows : NULL;
}

static bool print_record(Printer *printer, const void *body, Error *error) {
    Instant time = topic_time(printer->rows.topic, body);
    bool in_period =
        time == NO_TIME || (time >= printer->from && (printer->to == NO_TIME || time < printer->to));
    const Rows *rows = rows_of(printer, body);
    if (!rows || !in_period || (printer->site && !text_equal(printer->site, record_site(body))))
        return true;
    print_header(printer, rows);
    if (rows != printer->headed && rows->format == ROWS_CSV)
        return FAIL(error, MIXED_KINDS, printer->store);
    rows_add(rows, body, &printer->out);
    return printer->out.size < 65536 || command_print(&printer->out, error);
}

/* Whether observations of a site that is a cell (or, for false, is not) are asked of a run. */
static bool shows_kind(const Printer *printer, const Store *store, bool is_cell) {
    const SiteSet *sites = &store->run.sites;
    for (size_t i = 0; i < sites->count && printer->rows.topic == TOPIC_OBSERVATIONS; i++)
        if (site_is_cell(sites->items[i]) == is_cell &&
            (!printer->site || text_equal(printer->site, sites->items[i]->name)))
            return true;
    return false;
}

static bool print_topic(Printer *printer, const Store *store, Error *error) {
    Tap *tap = tap_open(store, printer->rows.topic, printer->follow, error);
    if (!tap)
        return false;
    /* On Kafka, only the observations themselves tell gates from cells. */
    if (printer->rows.topic != TOPIC_OBSERVATIONS || !store->is_kafka)
        print_header(printer, shows_kind(printer, store, true) ? &printer->cell_rows : &printer->rows);
    bool ok = true;
    while (ok && !tap_has_ended(tap)) {
        const void *body;
        Error later;
        ok = tap_next(tap, &body, error);
        ok = body ? print_record(printer, body, error)
                  : command_print(&printer->out, ok ? error : &later) && ok;
    }
    tap_close(tap);
    print_header(printer, &printer->rows);
    return ok && command_print(&printer->out, error);
}

static int cat_store(Printer *printer, const Store *store, const Arguments *arguments) {
    const SiteSet *sites = &store->run.sites;
    int site = printer->site && !store->is_kafka ? names_find(&sites->names, printer->site) : 0;
    if (site < 0)
        return command_misuse(arguments, "%s has no site named \"%s\"", store->name, printer->site);
    if (printer->rows.format == ROWS_CSV && shows_kind(printer, store, true) &&
        shows_kind(printer, store, false))
        return command_misuse(arguments, MIXED_KINDS, store->name);
    printer->store = store->name;
    if (!arguments_period(arguments, sites->count ? sites->items[site]->zone : NULL, &printer->from,
                          &printer->to))
        return EXIT_MISUSE;
    if (!printer->follow)
        store_warn_if_incomplete(store);
    Error error;
    return print_topic(printer, store, &error) ? EXIT_OK : command_fail(&error);
}

static int cat(const Arguments *arguments) {
    TextList operands = arguments_operands(arguments);
    if (operands.count != 1)
        return command_misuse(arguments, "name one topic");
    int topic = text_index(TOPIC_NAMES, operands.items[0]), format = ROWS_JSONL;
    if (topic < 0) {
        const char *nearest = text_nearest(operands.items[0], TOPIC_NAMES, TOPIC_COUNT);
        return nearest ? command_misuse(arguments, "unknown topic \"%s\"; did you mean %s?",
                                        operands.items[0], nearest)
                       : command_misuse(arguments, "unknown topic \"%s\"", operands.items[0]);
    }
    if (!arguments_choice(arguments, "--format", ROW_FORMAT_NAMES, &format))
        return EXIT_MISUSE;
    Printer printer = {.rows = rows_for(topic, format),
                       .cell_rows = rows_for_cells(format),
                       .site = arguments_text(arguments, "--site"),
                       .follow = arguments_has(arguments, "--follow")};
    Store store;
    int code = store_open_either(&store, arguments);
    if (code == EXIT_OK)
        code = cat_store(&printer, &store, arguments);
    store_close(&store);
    buffer_free(&printer.out);
    return code;
}

const Command cat_command = {
    .name = "cat",
    .usage = "TOPIC (--run RUN | --brokers B) [--format jsonl|csv] [--follow]",
    .summary = "Print a topic, a row a line",
    .details = "Topics:\n"
               "  observations  gate readings with their quality, or a cell's events; cleaned and in order\n"
               "  snapshots     the present at each tick, hidden values included\n"
               "  trials        every simulated future (a replay keeps them with --keep trials)\n"
               "  forecasts     the mean and seven quantiles of each metric at each step\n"
               "  comparisons   rule against rule, and the one recommended\n"
               "  validation    each outcome on the control charts\n"
               "  outlooks      each alert's chance at each tick\n"
               "  alerts        changes between pending, firing and resolved\n"
               "  rejects       inputs that were not used, and why\n"
               "  repairs       what a cell's model had to assume to stay in step\n"
               "  site-files    the site files that the live stages run on (Kafka only)\n"
               "  gate-counts, cell-events, controls: the inputs (kept with --keep inputs)\n\n"
               "Example:\n  forerun cat forecasts --run run --format csv --from 2024-03-01 > march.csv\n",
    .options = (const Option[]){OPTIONS_STORE,
                                {"--format", "FORMAT", "jsonl (the default) or csv", false},
                                {"--follow", NULL, "go on printing records as they are written", false},
                                {"--site", "NAME", "this site only", false},
                                OPTION_FROM,
                                OPTION_TO,
                                {0}},
    .run = cat,
};
