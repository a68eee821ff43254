#include "ops/cli/command.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"

struct Arguments {
    const Command *command;
    size_t option_count;
    TextList *values; /* one list for each option, and a last one for the operands */
    Arena arena;
};

int command_fail(const Error *error) {
    Buffer line = {0};
    text_add_printable(&line, error->message, strlen(error->message));
    fprintf(stderr, "forerun: %s\n", buffer_text(&line));
    buffer_free(&line);
    return EXIT_FAILED;
}

int command_misuse(const Arguments *arguments, const char *format, ...) {
    const Command *command = arguments->command;
    fprintf(stderr, "forerun %s: ", command->name);
    va_list values;
    va_start(values, format);
    vfprintf(stderr, format, values);
    va_end(values);
    fprintf(stderr, "\nUsage: forerun %s %s\nSee forerun %s --help.\n", command->name, command->usage,
            command->name);
    return EXIT_MISUSE;
}

bool command_print(Buffer *out, Error *error) {
    bool ok = fwrite(buffer_text(out), 1, out->size, stdout) == out->size && fflush(stdout) == 0;
    buffer_truncate(out, 0);
    return ok || FAIL(error, "cannot write to standard output: %s", strerror(errno));
}

void command_help(const Command *command, Buffer *out) {
    buffer_printf(out, "Usage: forerun %s %s\n\n%s\n", command->name, command->usage, command->summary);
    if (command->options[0].name)
        buffer_add(out, "\nOptions:\n");
    for (const Option *option = command->options; option->name; option++) {
        char form[64];
        snprintf(form, sizeof form, "%s %s", option->name, option->value ? option->value : "");
        buffer_printf(out, "  %-22s %s\n", form, option->help);
    }
    if (command->details)
        buffer_printf(out, "\n%s", command->details);
}

static int find_option(const Command *command, const char *name) {
    for (int i = 0; command->options[i].name; i++)
        if (strcmp(command->options[i].name, name) == 0)
            return i;
    return -1;
}

static int refuse_option(Arguments *arguments, const char *name) {
    const char **names = arena_new(&arguments->arena, arguments->option_count, sizeof *names);
    for (size_t i = 0; i < arguments->option_count; i++)
        names[i] = arguments->command->options[i].name;
    const char *nearest = text_nearest(name, names, arguments->option_count);
    return nearest ? command_misuse(arguments, "unknown option %s; did you mean %s?", name, nearest)
                   : command_misuse(arguments, "unknown option %s", name);
}

/* Takes the option at words[*at], written as "--name value", "--name=value", "-X value" or "-Xvalue". */
static int take_option(Arguments *arguments, int count, char **words, int *at) {
    const char *word = words[*at];
    size_t name_size = word[1] == '-' ? strcspn(word, "=") : 2;
    const char *name = arena_copy(&arguments->arena, word, name_size);
    const char *value = word[name_size] ? word + name_size + (word[1] == '-') : NULL;
    int index = find_option(arguments->command, name);
    if (index < 0)
        return refuse_option(arguments, name);
    const Option *option = &arguments->command->options[index];
    TextList *values = &arguments->values[index];
    if (!option->value && value)
        return command_misuse(arguments, "%s takes no value", name);
    if (option->value && !value) {
        if (*at + 1 == count || text_starts_with(words[*at + 1], "--"))
            return command_misuse(arguments, "%s needs a value: %s %s", name, name, option->value);
        value = words[++*at];
    }
    if (values->count && !option->repeats)
        return command_misuse(arguments, "%s is given twice", name);
    values->items[values->count++] = value ? value : "";
    return EXIT_OK;
}

static int print_help(const Command *command) {
    Buffer help = {0};
    Error error;
    command_help(command, &help);
    int code = command_print(&help, &error) ? EXIT_OK : command_fail(&error);
    buffer_free(&help);
    return code;
}

static int parse_and_run(Arguments *arguments, int count, char **words) {
    TextList *operands = &arguments->values[arguments->option_count];
    bool options_ended = false;
    for (int at = 0; at < count; at++) {
        if (options_ended || words[at][0] != '-' || !words[at][1])
            operands->items[operands->count++] = words[at];
        else if (text_equal(words[at], "--"))
            options_ended = true;
        else if (text_equal(words[at], "--help") || text_equal(words[at], "-h"))
            return print_help(arguments->command);
        else if (take_option(arguments, count, words, &at) != EXIT_OK)
            return EXIT_MISUSE;
    }
    return arguments->command->run(arguments);
}

int command_run(const Command *command, int count, char **words) {
    Arguments arguments = {.command = command};
    while (command->options[arguments.option_count].name)
        arguments.option_count++;
    arguments.values = arena_new(&arguments.arena, arguments.option_count + 1, sizeof(TextList));
    for (size_t i = 0; i <= arguments.option_count; i++)
        arguments.values[i].items = arena_new(&arguments.arena, (size_t)count, sizeof(char *));
    int code = parse_and_run(&arguments, count, words);
    arena_free(&arguments.arena);
    return code;
}

const Command *arguments_command(const Arguments *arguments) {
    return arguments->command;
}

TextList arguments_operands(const Arguments *arguments) {
    return arguments->values[arguments->option_count];
}

TextList arguments_all(const Arguments *arguments, const char *option) {
    int index = find_option(arguments->command, option);
    return index < 0 ? (TextList){0} : arguments->values[index];
}

bool arguments_has(const Arguments *arguments, const char *option) {
    return arguments_all(arguments, option).count > 0;
}

const char *arguments_text(const Arguments *arguments, const char *option) {
    TextList values = arguments_all(arguments, option);
    return values.count ? values.items[values.count - 1] : NULL;
}
