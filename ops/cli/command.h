/* A command of `forerun`: its options, its help and its exit codes. */
#pragma once

#include "core/site/site.h"

enum { EXIT_OK = 0, EXIT_FAILED = 1, EXIT_MISUSE = 2 };

typedef struct {
    const char *name;  /* "--out" */
    const char *value; /* "RUN", or NULL for a flag */
    const char *help;
    bool repeats;
} Option;

typedef struct Arguments Arguments;

typedef struct {
    const char *name;
    const char *usage;     /* what follows "forerun NAME " */
    const char *summary;   /* one line */
    const char *details;   /* paragraphs and examples for --help, or NULL */
    const Option *options; /* ends with a row of zeros */
    int (*run)(const Arguments *arguments);
} Command;

/* clang-format off */
#define OPTION_SITE {"--site", "FILE", "a site file, or a folder of them", true}
#define OPTION_SET {"--set", "KEY=VALUE", "override a setting of the site file, such as horizon=2h", true}
#define OPTION_SEED {"--seed", "N", "seed of all random numbers (default 1)", false}
#define OPTION_THREADS {"--threads", "N", "threads to use (default: one per core); the records do not depend on it", false}
#define OPTION_TRIALS {"--trials", "N", "run exactly N trials, instead of as many as the precision needs", false}
#define OPTION_AUTOPILOT {"--autopilot", NULL, "ask for each recommended rule, with a record on controls", false}
#define OPTION_FROM {"--from", "TIME", "start here, such as 2024-01-31 or 2024-01-31T07:00:00Z (no offset: site time)", false}
#define OPTION_TO {"--to", "TIME", "stop before this time", false}
/* clang-format on */

/* Parses the words after the command's name, answers --help, runs it and returns its exit code. */
int command_run(const Command *command, int count, char **words);
void command_help(const Command *command, Buffer *out);

/* Each prints to standard error and returns the exit code. */
int command_fail(const Error *error);
int command_misuse(const Arguments *arguments, const char *format, ...) PRINTF_LIKE(2, 3);

/* Writes `out` to standard output and empties it. */
bool command_print(Buffer *out, Error *error);

const Command *arguments_command(const Arguments *arguments);

/* The words that are no options. All text lives as long as the program. */
TextList arguments_operands(const Arguments *arguments);
TextList arguments_all(const Arguments *arguments, const char *option);
bool arguments_has(const Arguments *arguments, const char *option);

/* NULL if absent. */
const char *arguments_text(const Arguments *arguments, const char *option);

/* These leave *value alone if the option is absent. For a wrong value they say so on standard error
 * and return false: the command then returns EXIT_MISUSE. */
bool arguments_integer(const Arguments *arguments, const char *option, int64_t low, int64_t high,
                       int64_t *value);
bool arguments_number(const Arguments *arguments, const char *option, double low, double high, double *value);
bool arguments_duration(const Arguments *arguments, const char *option, Duration *value);
bool arguments_choice(const Arguments *arguments, const char *option, const char *const *choices, int *value);

/* A time with no offset is read in `zone`, or in UTC if that is NULL. */
bool arguments_time(const Arguments *arguments, const char *option, const Zone *zone, Instant *value);

/* --from and --to, each NO_TIME if absent. */
bool arguments_period(const Arguments *arguments, const Zone *zone, Instant *from, Instant *to);
