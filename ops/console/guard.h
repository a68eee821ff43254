/* Who may ask the console for what. It never changes once made. */
#pragma once

#include "core/site/site.h"
#include "ops/cli/server.h"

typedef struct {
    char token[257];
    bool is_generated;
    bool is_private; /* it listens on loopback, where reading needs no token */
    ServerAddress address;
    TextList hosts; /* names by which it may be reached, besides its address, localhost and any IP address */
} Guard;

/* The token is in `token_file`, or FORERUN_TOKEN, or else is made up; but only for a loopback address. */
bool guard_create(Guard *guard, const char *address, const char *token_file, TextList hosts, Error *error);

/* Returns the status with which to refuse, having said why, or 0. `has_data` is false for the page's own
 * files. */
unsigned guard_check(const Guard *guard, struct MHD_Connection *connection, const char *method, bool has_data,
                     Error *why);
