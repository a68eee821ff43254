/* C records to Avro bodies, through avro-c. An Encoder belongs to one thread at a time. */
#pragma once

#include "schemas/topics.h"

typedef struct Encoder Encoder;

Encoder *encoder_create(Topic topic, Error *error);

/* Appends the record's body, with no framing. */
bool encoder_write(Encoder *encoder, const void *body, Buffer *out, Error *error);
void encoder_free(Encoder *encoder);
