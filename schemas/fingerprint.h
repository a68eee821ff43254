/* How Avro's single-object encoding names a schema: the CRC-64-AVRO of its Parsing Canonical Form. */
#pragma once

#include <stdint.h>

#include "schemas/schema.h"

void fingerprint_add_canonical(const Schema *schema, Buffer *out);
uint64_t fingerprint_of_schema(const Schema *schema);

/* The canonical form drops logical types, and with them the unit of a time. Two schemas with one fingerprint
 * are read alike only if this is the same too. */
uint64_t fingerprint_with_units(const Schema *schema);
