/* The shape of a gate log whose headings alone don't tell it, from the rows below them. */
#pragma once

#include "ingest/logs/sample.h"

/* Completes the columns that columns_assign gave, and finds any lanes. */
bool shapes_fit(LogFile *log, const Row *header, const Sample *sample, Error *error);

/* For every gate log: what the rows show about their times, and whether each is a person. */
void shapes_refine(LogFile *log, const Sample *sample);

/* If rows repeat their time and gate, and a column of text tells them apart, it joins the gate's name. */
bool shapes_find_gate(LogFile *log, const Sample *sample, Error *error);
