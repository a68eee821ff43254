#include "core/stream/kafka_parts.h"

#include <stdio.h>
#include <string.h>

#include "core/base/text.h"

static bool read_header(const rd_kafka_message_t *message, int64_t *index, int64_t *count) {
    Bytes value;
    char text[24];
    if (!kafka_header(message, PART_HEADER, &value) || value.size >= sizeof text)
        return false;
    snprintf(text, sizeof text, "%.*s", (int)value.size, (const char *)value.data);
    char *slash = strchr(text, '/');
    if (!slash)
        return false;
    *slash = 0;
    return text_to_integer(text, index) && text_to_integer(slash + 1, count) && *index >= 0 &&
           *index < *count && *count <= MOST_PARTS;
}

static void release(Assembly *assembly) {
    buffer_free(&assembly->key);
    buffer_free(&assembly->value);
}

static Assembly take_out(Parts *parts, size_t at) {
    Assembly taken = parts->pending.items[at];
    parts->pending.items[at] = parts->pending.items[--parts->pending.count];
    return taken;
}

/* The pending assembly of this record, or an empty one. */
static Assembly take_pending(Parts *parts, int partition, Bytes key) {
    for (size_t i = 0; i < parts->pending.count; i++) {
        const Assembly *assembly = &parts->pending.items[i];
        if (assembly->partition == partition && assembly->key.size == key.size &&
            memcmp(assembly->key.data, key.data, key.size) == 0)
            return take_out(parts, i);
    }
    Assembly fresh = {.partition = partition};
    buffer_append(&fresh.key, key.data, key.size);
    return fresh;
}

bool parts_add(Parts *parts, const rd_kafka_message_t *message, Message *whole) {
    *whole = kafka_message(message);
    int64_t index, count;
    if (!read_header(message, &index, &count))
        return true;
    const char *slash = memchr(whole->key.data, '/', whole->key.size);
    Bytes key = {whole->key.data, slash ? (size_t)(slash - (const char *)whole->key.data) : whole->key.size};
    Assembly assembly = take_pending(parts, message->partition, key);
    if (index != 0 && index != assembly.next) {
        release(&assembly);
        return false;
    }
    if (index == 0)
        buffer_truncate(&assembly.value, 0);
    buffer_append(&assembly.value, whole->value.data, whole->value.size);
    assembly.next = (int)index + 1;
    if (assembly.next < count) {
        LIST_PUSH(parts->pending, assembly);
        return false;
    }
    release(&parts->joined);
    parts->joined = assembly;
    whole->key = buffer_bytes(&parts->joined.key);
    whole->value = buffer_bytes(&parts->joined.value);
    return true;
}

bool parts_are_pending(const Parts *parts, int partition) {
    for (size_t i = 0; i < parts->pending.count; i++)
        if (parts->pending.items[i].partition == partition)
            return true;
    return false;
}

void parts_forget(Parts *parts, int partition) {
    for (size_t i = parts->pending.count; i-- > 0;) {
        if (parts->pending.items[i].partition == partition) {
            Assembly dropped = take_out(parts, i);
            release(&dropped);
        }
    }
}

void parts_free(Parts *parts) {
    for (size_t i = 0; i < parts->pending.count; i++)
        release(&parts->pending.items[i]);
    release(&parts->joined);
    free(parts->pending.items);
    *parts = (Parts){0};
}
