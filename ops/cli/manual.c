#include "ops/cli/manual.h"

#include "core/base/text.h"
#include "schemas/topics.h"

static const char CONVENTIONS[] =
    "A folder stands for the files in it, and - for standard input. Data goes to standard output, and the "
    "rest\n"
    "to standard error. The exit code is 0 for success, 1 for a failure and 2 for a wrong call.\n";

static void add_markdown(const Command *const *commands, size_t count, Buffer *out) {
    buffer_printf(out,
                  "# Commands\n\n<!-- Made by `forerun --manual markdown`. -->\n\n%s\n| command | job |\n| "
                  "--- | --- |\n",
                  CONVENTIONS);
    for (size_t i = 0; i < count; i++)
        buffer_printf(out, "| [`%s`](#%s) | %s |\n", commands[i]->name, commands[i]->name,
                      commands[i]->summary);
    for (size_t i = 0; i < count; i++) {
        size_t like = 0;
        while (commands[like]->options != commands[i]->options)
            like++;
        buffer_printf(out, "\n## %s\n\n```text\n", commands[i]->name);
        if (like < i)
            buffer_printf(out, "Usage: forerun %s %s\n\n%s. Its options are those of %s.\n",
                          commands[i]->name, commands[i]->usage, commands[i]->summary, commands[like]->name);
        else
            command_help(commands[i], out);
        buffer_add(out, "```\n");
    }
}

static void add_roff(const char *text, Buffer *out) {
    for (const char *at = text; *at; at++) {
        if ((at == text || at[-1] == '\n') && (*at == '.' || *at == '\''))
            buffer_add(out, "\\&");
        if (*at == '\\' || *at == '-')
            buffer_add(out, *at == '-' ? "\\-" : "\\e");
        else
            buffer_append(out, at, 1);
    }
}

static void add_man_command(const Command *command, Buffer *out) {
    buffer_printf(out, ".SS forerun %s\n.I\n", command->name);
    add_roff(command->usage, out);
    buffer_add(out, "\n.PP\n");
    add_roff(command->summary, out);
    buffer_add(out, ".\n");
    for (const Option *option = command->options; option->name; option++) {
        buffer_add(out, ".TP\n.B ");
        add_roff(option->name, out);
        buffer_printf(out, " %s\n", option->value ? option->value : "");
        add_roff(option->help, out);
        buffer_add(out, "\n");
    }
    if (command->details) {
        buffer_add(out, ".PP\n.nf\n");
        add_roff(command->details, out);
        buffer_add(out, ".fi\n");
    }
}

static void add_man(const Command *const *commands, size_t count, Buffer *out) {
    buffer_add(out, ".TH FORERUN 1 \"\" \"forerun " FORERUN_VERSION
                    "\"\n.SH NAME\nforerun \\- see a crowd or a jam coming\n"
                    ".SH SYNOPSIS\n.B forerun\n.I command\n.RI [ options ]\n.SH DESCRIPTION\n"
                    "forerun reads gate counts and manufacturing events, keeps a simulation in step with the "
                    "real place,\n"
                    "and publishes forecasts and warnings. They support people's judgement; it is no "
                    "certified safety system.\n.PP\n");
    add_roff(CONVENTIONS, out);
    buffer_add(out, ".SH COMMANDS\n");
    for (size_t i = 0; i < count; i++)
        add_man_command(commands[i], out);
    buffer_add(
        out,
        ".SH SEE ALSO\nThe manual is in share/doc/forerun, and schemas and examples are in share/forerun.\n");
}

static void add_bash(const Command *const *commands, size_t count, Buffer *out) {
    buffer_add(out, "_forerun() {\n  local word=${COMP_WORDS[COMP_CWORD]} choices=\n  if [ \"$COMP_CWORD\" = "
                    "1 ]; then\n    choices='--help --version");
    for (size_t i = 0; i < count; i++)
        buffer_printf(out, " %s", commands[i]->name);
    buffer_add(out, "'\n  elif [[ $word == -* ]]; then\n    case ${COMP_WORDS[1]} in\n");
    for (size_t i = 0; i < count; i++) {
        buffer_printf(out, "    %s) choices='--help", commands[i]->name);
        for (const Option *option = commands[i]->options; option->name; option++)
            buffer_printf(out, " %s", option->name);
        buffer_add(out, "' ;;\n");
    }
    buffer_add(out, "    esac\n  elif [ \"${COMP_WORDS[COMP_CWORD - 1]}\" = cat ]; then\n    choices='");
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        buffer_printf(out, "%s%s", topic ? " " : "", TOPIC_NAMES[topic]);
    buffer_add(out, "'\n  fi\n  mapfile -t COMPREPLY < <(compgen -W \"$choices\" -- \"$word\")\n}\ncomplete "
                    "-o default -F _forerun forerun\n");
}

bool manual_add(const char *form, const Command *const *commands, size_t count, Buffer *out) {
    if (text_equal(form, "markdown"))
        add_markdown(commands, count, out);
    else if (text_equal(form, "man"))
        add_man(commands, count, out);
    else if (text_equal(form, "bash"))
        add_bash(commands, count, out);
    return out->size > 0;
}
