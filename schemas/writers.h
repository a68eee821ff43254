/* The schemas with which messages were written, each under a number: a fingerprint, or a registry's id.
 * Empty when zeroed. A set belongs to one thread at a time, and a Writer lasts as long as its set. */
#pragma once

#include "schemas/decoder.h"

typedef struct Writer Writer;
typedef LIST(Writer *) Writers;

/* Adds, by fingerprint, forerun's schemas of this and earlier releases, and those in the files or folders.
 * Gives the fingerprints of the present ones. */
bool writers_load(Writers *writers, TextList paths, uint64_t own[TOPIC_COUNT], Error *error);

/* Copies the schema. */
Writer *writers_add(Writers *writers, uint64_t number, Bytes schema);
Writer *writers_find(const Writers *writers, uint64_t number);
void writers_free(Writers *writers);

/* NULL, with a reject's reason, if that schema's records are not records of the topic. */
const Decoder *writer_decoder(Writer *writer, Topic topic, Error *error);
