/* Temporary files, in TMPDIR. They have no name, so they go when they are closed or the process ends. */
#pragma once

#include "core/base/buffer.h"

/* A descriptor for the caller to close, or -1. */
int scratch_open(Error *error);
bool scratch_append(int file, Bytes bytes, Error *error);
