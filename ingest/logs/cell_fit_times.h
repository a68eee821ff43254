/* Measured times as a distribution in a site file. */
#pragma once

#include "ingest/logs/cell_fit_history.h"

/* 0 if there are none. */
double cell_fit_mean(const Samples *samples);

/* To three digits, as in 11.2s or 3.5h. */
void cell_fit_add_time(Buffer *text, double seconds);

/* A constant, the family that fits, or else the values themselves; each keeps the mean. Sorts the samples. */
void cell_fit_add_distribution(Buffer *text, Samples *samples);
