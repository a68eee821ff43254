/* `forerun check`: the mistakes in site files, and the page that says how to write one. */
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"
#include "core/site/reference.h"
#include "ops/cli/commands.h"

static void describe(Buffer *out, const Site *site) {
    text_add_printable(out, site->source, strlen(site->source));
    buffer_printf(out, ": ok (site %s, %s, every %s, %s ahead, %zu alert%s)\n", site->name, site->timezone,
                  duration_text(site->interval).text, duration_text(site->horizon).text, site->alerts.count,
                  site->alerts.count == 1 ? "" : "s");
}

static bool check_files(const Arguments *arguments, Buffer *out) {
    SiteSet sites = {0};
    Buffer mistakes = {0};
    bool ok =
        site_set_load(&sites, arguments_operands(arguments), arguments_all(arguments, "--set"), &mistakes);
    for (size_t i = 0; i < sites.count; i++)
        describe(out, sites.items[i]);
    fputs(buffer_text(&mistakes), stderr);
    buffer_free(&mistakes);
    site_set_free(&sites);
    return ok;
}

static int run_check(const Arguments *arguments) {
    bool wants_reference = arguments_has(arguments, "--reference"),
         has_files = arguments_operands(arguments).count > 0;
    if (wants_reference && (has_files || arguments_has(arguments, "--set")))
        return command_misuse(arguments, "--reference takes no files and no --set");
    if (!wants_reference && !has_files)
        return command_misuse(arguments, "name the site file to check");
    Buffer out = {0};
    Error error;
    int status = EXIT_OK;
    if (wants_reference)
        reference_write(&out);
    else if (!check_files(arguments, &out))
        status = EXIT_FAILED;
    if (!command_print(&out, &error))
        status = command_fail(&error);
    buffer_free(&out);
    return status;
}

static const Option OPTIONS[] = {
    OPTION_SET,
    {"--reference", NULL, "print every setting with its default and meaning, as Markdown", false},
    {0},
};

const Command check_command = {
    .name = "check",
    .usage = "FILE... [--set KEY=VALUE]... | --reference",
    .summary = "List every mistake in a site file",
    .details = "Each mistake goes to standard error with its line, and the exit code is 1 if there are any.\n"
               "A folder stands for its .yaml and .yml files. Sites that are checked together must have\n"
               "different names.\n"
               "\n"
               "  forerun check library.yaml\n"
               "  forerun check sites/ --set horizon=2h\n",
    .options = OPTIONS,
    .run = run_check,
};
