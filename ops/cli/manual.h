/* The reference to the commands, in each of its forms, made from the same tables as --help. */
#pragma once

#include "ops/cli/command.h"

/* `form` is markdown, man or bash. Returns false for any other. */
bool manual_add(const char *form, const Command *const *commands, size_t count, Buffer *out);
