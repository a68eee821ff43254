#include <signal.h>
#include <stdio.h>

#include "core/base/text.h"
#include "ops/cli/commands.h"
#include "ops/cli/manual.h"

static const Command *const COMMANDS[] = {
    &demo_command,    &replay_command, &init_command,     &score_command,   &report_command,
    &cat_command,     &diff_command,   &check_command,    &study_command,   &emulate_command,
    &console_command, &topics_command, &publish_command,  &control_command, &run_command,
    &ingest_command,  &sync_command,   &forecast_command, &stats_command,   &alerts_command};

static void add_overview(Buffer *out) {
    buffer_add(out, "forerun sees a crowd or a jam coming.\n\nUsage: forerun COMMAND [OPTIONS]\n\n");
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++)
        buffer_printf(out, "  %-9s %s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
    buffer_add(out, "\nforerun COMMAND --help says more. To start: forerun demo, or forerun replay "
                    "counts.csv --out run\n");
}

static int refuse_command(const char *name) {
    const char *names[COUNT_OF(COMMANDS)];
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++)
        names[i] = COMMANDS[i]->name;
    const char *nearest = text_nearest(name, names, COUNT_OF(names));
    if (nearest)
        fprintf(stderr, "forerun: unknown command \"%s\"; did you mean %s?\n", name, nearest);
    else
        fprintf(stderr, "forerun: unknown command \"%s\"; forerun --help lists them\n", name);
    return EXIT_MISUSE;
}

int main(int count, char **words) {
    /* A closed pipe or a file at its size limit is then an error that we can explain. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    const char *name = count > 1 ? words[1] : NULL;
    bool help = text_equal(name, "help") || text_equal(name, "--help") || text_equal(name, "-h");
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++) {
        if (text_equal(name, COMMANDS[i]->name))
            return command_run(COMMANDS[i], count - 2, words + 2);
        if (help && count > 2 && text_equal(words[2], COMMANDS[i]->name))
            return command_run(COMMANDS[i], 1, (char *[]){"--help"});
    }
    Buffer out = {0};
    if (!name || help)
        add_overview(&out);
    else if (text_equal(name, "--version"))
        buffer_add(&out, "forerun " FORERUN_VERSION "\n");
    else if (!text_equal(name, "--manual") || !manual_add(words[2], COMMANDS, COUNT_OF(COMMANDS), &out))
        return refuse_command(name);
    Error error;
    int code = EXIT_MISUSE;
    if (name)
        code = command_print(&out, &error) ? EXIT_OK : command_fail(&error);
    else
        fputs(buffer_text(&out), stderr);
    buffer_free(&out);
    return code;
}
