#include "ops/cli/connection.h"

#include <ctype.h>
#include <string.h>

#include "core/base/files.h"
#include "ops/cli/stop.h"

static char *trim(char *text) {
    text += strspn(text, " \t\r");
    for (size_t size = strlen(text); size && isspace((unsigned char)text[size - 1]);)
        text[--size] = 0;
    return text;
}

/* Messages give the line's number and never its text, which may be a secret. */
static bool add_properties(Connection *connection, char *text, const char *path, Error *error) {
    TextList *properties = &connection->cluster.properties;
    if (strncmp(text, "\xef\xbb\xbf", 3) == 0)
        text += 3;
    for (int number = 1; text; number++) {
        char *line = trim(strsep(&text, "\n")), *equals = strchr(line, '=');
        if (!*line || *line == '#' || *line == '!')
            continue;
        if (!equals)
            return FAIL(error, "%s:%d: write each property as name=value", path, number);
        *equals = 0;
        Buffer pair = {0};
        buffer_printf(&pair, "%s=%s", trim(line), trim(equals + 1));
        properties->items[properties->count++] = arena_text(&connection->arena, pair.data);
        buffer_free(&pair);
    }
    return true;
}

static bool gather_properties(Connection *connection, const char *path, TextList given, Error *error) {
    Buffer file = {0};
    TextList *properties = &connection->cluster.properties;
    bool ok = !path || files_read(path, 1 << 20, &file, error);
    properties->items = arena_new(&connection->arena, given.count + file.size / 2 + 1, sizeof(char *));
    ok = ok && (!file.size || add_properties(connection, file.data, path, error));
    for (size_t i = 0; i < given.count; i++)
        properties->items[properties->count++] = given.items[i];
    buffer_free(&file);
    return ok;
}

int connection_read(Connection *connection, const Arguments *arguments) {
    const char *brokers = arguments_text(arguments, "--brokers"),
               *prefix = arguments_text(arguments, "--prefix");
    prefix = prefix ? prefix : "";
    *connection = (Connection){.cluster = {.brokers = brokers, .prefix = prefix},
                               .wire = {.prefix = prefix,
                                        .registry = arguments_text(arguments, "--registry"),
                                        .schemas = arguments_all(arguments, "--schemas"),
                                        .cancel = stop_flag()}};
    if (!brokers || !*brokers)
        return command_misuse(arguments, "say where Kafka is, with --brokers HOST:PORT");
    if (!connection_is_name(prefix))
        return command_misuse(arguments,
                              "--prefix takes up to 80 letters, digits, dots, dashes and underscores");
    TextList given = arguments_all(arguments, "-X");
    for (size_t i = 0; i < given.count; i++)
        if (!strchr(given.items[i], '='))
            return command_misuse(arguments, "-X takes name=value");
    Error error;
    return gather_properties(connection, arguments_text(arguments, "--kafka-config"), given, &error)
               ? EXIT_OK
               : command_fail(&error);
}

bool connection_is_name(const char *text) {
    size_t size = 0;
    while (isalnum((unsigned char)text[size]) || (text[size] && strchr("._-", text[size])))
        size++;
    return !text[size] && size <= 80;
}

void connection_free(Connection *connection) {
    arena_free(&connection->arena);
}
