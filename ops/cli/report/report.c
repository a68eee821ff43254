/* `forerun report`: its options, and the file that it writes. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "core/base/files.h"
#include "ops/cli/commands.h"
#include "ops/cli/report/report_page.h"
#include "ops/cli/score/score_run.h"

static bool is_report(const char *path) {
    char opening[sizeof REPORT_OPENING - 1];
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    bool same =
        fread(opening, sizeof opening, 1, file) == 1 && memcmp(opening, REPORT_OPENING, sizeof opening) == 0;
    return fclose(file) == 0 && same;
}

static bool may_write(const char *path, bool force, Error *error) {
    struct stat status;
    if (lstat(path, &status) != 0)
        return true;
    if (!S_ISREG(status.st_mode))
        return FAIL(error, "%s is not a plain file; give --out a name such as report.html", path);
    return force || is_report(path) ||
           FAIL(error, "%s exists and is not an earlier report; choose another name, or add --force", path);
}

static bool write_report(const Run *run, const ScorePlan *plans, const char *path, Error *error) {
    Report report;
    Buffer page = {0};
    bool ok = report_read(&report, run, plans, error);
    if (ok)
        report_write_page(&report, &page);
    ok = ok && files_write(path, buffer_bytes(&page), error);
    if (ok && !run->complete)
        fprintf(stderr, "forerun: %s is incomplete; the report covers what it holds so far\n", run->path);
    if (ok && report.left_off)
        fprintf(stderr, "forerun: a report holds %d sites; choose among the other %zu with --site\n",
                REPORT_MOST_SITES, report.left_off);
    if (ok)
        fprintf(stderr, "Wrote %s (%.1f MB). Open it in a browser.\n", path, (double)page.size / 1e6);
    buffer_free(&page);
    report_free(&report);
    return ok;
}

static int run_report(const Arguments *arguments) {
    TextList runs = arguments_operands(arguments);
    const char *path = arguments_text(arguments, "--out");
    if (runs.count != 1)
        return command_misuse(arguments, "name one run folder, as written by `forerun replay --out RUN`");
    if (!path || !*path)
        return command_misuse(arguments, "name the page to write, as in --out report.html");
    Error error;
    Run run = {0};
    if (!may_write(path, arguments_has(arguments, "--force"), &error) ||
        !run_open(&run, runs.items[0], &error)) {
        run_close(&run);
        return command_fail(&error);
    }
    ScorePlan *plans = memory_new(run.sites.count, sizeof *plans);
    int code = score_run_choose(arguments, &run, plans);
    if (code == EXIT_OK && !write_report(&run, plans, path, &error))
        code = command_fail(&error);
    free(plans);
    run_close(&run);
    return code;
}

static const Option OPTIONS[] = {{"--out", "FILE", "the page to write; an earlier report is replaced", false},
                                 {"--force", NULL, "replace the file even if it is not a report", false},
                                 {"--site", "NAME", "only this site", true},
                                 OPTION_FROM,
                                 OPTION_TO,
                                 OPTION_THREADS,
                                 {0}};

const Command report_command = {
    .name = "report",
    .usage = "RUN --out FILE.html",
    .summary = "Write a backtest as one web page, to read, print or send",
    .details = "The page gives a verdict, forecasts against outcomes, scores beside baselines, calibration,\n"
               "alerts hit and missed, and data quality. It needs no server and no network.\n"
               "\n"
               "Examples:\n"
               "  forerun report run --out report.html\n"
               "  forerun report run --out march.html --site hall --from 2024-03-01 --to 2024-04-01\n",
    .options = OPTIONS,
    .run = run_report,
};
