/* Avro bodies to C records, whichever version of a topic's schema wrote them. Fields and symbols are
 * taken by name; unknown fields are skipped, and absent ones get their defaults. A Decoder never
 * changes, so threads may share it. */
#pragma once

#include "schemas/cursor.h"
#include "schemas/topics.h"

typedef struct Decoder Decoder;

/* Fails if the writer lacks a field that has no default. */
Decoder *decoder_create(Topic topic, Bytes writer_schema, Error *error);

/* Reads one record into the arena, or returns NULL. The record does not point into the input. */
void *decoder_read(const Decoder *decoder, Cursor *cursor, Arena *arena, Error *error);
void decoder_free(Decoder *decoder);
