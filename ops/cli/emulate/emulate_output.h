/* Where `forerun emulate` sends what the emulator hands over: a log or Kafka, and the file of true values. */
#pragma once

#include <stdio.h>

#include "ops/cli/emulate/emulator.h"
#include "ops/cli/publisher.h"

typedef struct {
    const char *path; /* NULL for none, and "-" for standard output */
    FILE *file;
    bool is_new;
} OutputFile;

typedef struct {
    const Site *site;
    OutputFile log, truth;
    const Connection *connection; /* in place of a log */
    bool force;
    Pace pace;

    Publisher publisher;
    Buffer line;
    int64_t records;
} Destination;

/* Changes no file unless all can be opened. Call destination_close whether or not it succeeds. */
bool destination_open(Destination *destination, Error *error);
EmulatorOutput destination_output(Destination *destination);

/* Waits until `time` is due, with all that came before it written out. */
bool destination_wait(Destination *destination, Instant time, Error *error);

/* Makes sure that all has arrived. */
bool destination_finish(Destination *destination, Error *error);
void destination_close(Destination *destination);
