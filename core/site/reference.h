/* The manual's page on the site file, written from the tables of settings. */
#pragma once

#include "core/base/buffer.h"

/* Appends Markdown. */
void reference_write(Buffer *out);
