/* Avro object container files. The framing is done here, because avro-c's own drops logical types and
 * docs from the header, limits a record to one block, and cannot read up to a torn end. */
#pragma once

#include "core/base/error.h"
#include "schemas/records.h"

typedef struct ContainerWriter ContainerWriter;

ContainerWriter *container_create(const char *path, Topic topic, Error *error);
bool container_append(ContainerWriter *writer, const void *body, Error *error);
bool container_flush(ContainerWriter *writer, Error *error);

/* Flushes to disk and frees the writer. After a failed write the file ends at its last whole block. */
bool container_finish(ContainerWriter *writer, Error *error);

typedef struct ContainerReader ContainerReader;

/* With `may_be_torn`, a last block that is cut short counts as not yet written. */
ContainerReader *container_open(const char *path, Topic topic, bool may_be_torn, Error *error);

/* *body is valid until the next call, and NULL at the end. If the file grows, a later call goes on. */
bool container_next(ContainerReader *reader, const void **body, Error *error);
void container_close(ContainerReader *reader);

/* Where the block of the last record begins, and the way back there. */
int64_t container_block(const ContainerReader *reader);
void container_seek(ContainerReader *reader, int64_t block);
