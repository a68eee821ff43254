/* Ingest for each kind of site. Both are given gate counts and cell events, and no other records. */
#pragma once

#include "core/stream/stage.h"

extern const Stage counts_ingest, cell_ingest;
