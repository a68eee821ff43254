#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "core/base/files.h"
#include "ops/cli/commands.h"
#include "ops/cli/setup.h"

static bool may_write(const char *path, bool force, Error *error) {
    struct stat status;
    if (lstat(path, &status) != 0)
        return true;
    if (!S_ISREG(status.st_mode))
        return FAIL(error, "%s is not a plain file; give --out another name", path);
    return force || FAIL(error, "%s exists; give --out another name, or add --force to replace it", path);
}

static bool write_site(const Site *site, const char *path, bool force, Error *error) {
    if (!may_write(path, force, error) || !files_write(path, (Bytes){site->text, strlen(site->text)}, error))
        return false;
    fprintf(stderr, "Wrote %s. Check its guesses, then give it to replay with --site.\n", path);
    return true;
}

/* All are checked before any is written. */
static bool write_folder(const SiteSet *sites, const char *folder, bool force, Error *error) {
    bool ok = files_make_folder(folder, error);
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; ok && i < sites->count; i++) {
            Buffer path = {0};
            buffer_printf(&path, "%s/%s.yaml", folder, sites->items[i]->name);
            ok = pass ? write_site(sites->items[i], path.data, force, error)
                      : may_write(path.data, force, error);
            buffer_free(&path);
        }
    }
    return ok;
}

static bool deliver(const SiteSet *sites, const char *out, bool force, Error *error) {
    if (!sites->count)
        return FAIL(error, "the logs name no site with a row that can be used");
    if (out && sites->count > 1)
        return write_folder(sites, out, force, error);
    if (out)
        return write_site(sites->items[0], out, force, error);
    if (sites->count > 1)
        return FAIL(error, "the logs name %zu sites; give --out FOLDER for a file each", sites->count);
    Buffer text = {0};
    buffer_add(&text, sites->items[0]->text);
    bool ok = command_print(&text, error);
    buffer_free(&text);
    return ok;
}

static int init(const Arguments *arguments) {
    TextList paths = arguments_operands(arguments);
    if (!paths.count)
        return command_misuse(arguments, "name the logs to make a site file from");
    Setup setup;
    int code = setup_read(&setup, arguments, (TextList){0});
    if (code == EXIT_OK) {
        Error error;
        Logs *logs = setup_open_logs(&setup, paths, &error);
        if (!logs || !deliver(&setup.sites, arguments_text(arguments, "--out"),
                              arguments_has(arguments, "--force"), &error))
            code = command_fail(&error);
        logs_close(logs);
    }
    setup_free(&setup);
    return code;
}

const Command init_command = {
    .name = "init",
    .usage = "LOG... [--out FILE]",
    .summary = "Write a site file from logs, with comments that say what was guessed",
    .details =
        "For gates it finds the columns, the interval and when the place empties. For a cell it finds the\n"
        "stations, servers and routes, and fits the times, to the events between --from and --to.\n"
        "If the logs name several sites, --out is a folder.\n\n"
        "Examples:\n"
        "  forerun init counts.csv --set timezone=Europe/Zurich --out library.yaml\n"
        "  forerun init line.csv --to 2024-03-01 --out line.yaml\n",
    .options = (const Option[]){{"--out", "FILE", "write here instead of to standard output", false},
                                {"--force", NULL, "replace the file if it exists", false},
                                OPTION_SET,
                                OPTION_FROM,
                                OPTION_TO,
                                {0}},
    .run = init,
};
