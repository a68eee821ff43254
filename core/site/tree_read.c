/* From libyaml's events to a tree, within bounds that no file can talk its way past. */
#include <string.h>
#include <yaml.h>

#include "core/base/names.h"
#include "core/base/text.h"
#include "core/site/tree.h"

/* Aliases multiply, so the tree is weighed as it grows: its text, and a little for each node. */
enum { HEAVIEST = 4 << 20, NODE_WEIGHT = 16 };

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event;
    Bytes yaml;
    const char *override;
    Arena *arena;
    Mistakes *mistakes;
    Names anchors;
    LIST(const Tree *) anchored; /* numbered as the anchors */
    size_t weight;
} Reader;

static Place place_at(const Reader *reader, size_t lines_before) {
    return (Place){.line = (int)lines_before + 1, .override = reader->override};
}

static Place here(const Reader *reader) {
    return place_at(reader, reader->event.start_mark.line);
}

static size_t lines_before(Bytes yaml, size_t offset) {
    size_t lines = 0;
    for (size_t i = 0; i < MIN(offset, yaml.size); i++)
        lines += ((const char *)yaml.data)[i] == '\n';
    return lines;
}

static bool is_indented_with_tab(Bytes yaml, size_t line) {
    const char *at = yaml.data, *end = at + yaml.size;
    for (; at < end && line > 0; at++)
        line -= *at == '\n';
    while (at < end && (*at == ' ' || *at == 0)) /* UTF-16 pads with zeros */
        at++;
    return at < end && *at == '\t';
}

/* Text that was pasted from a web page or a word processor. Returns the line, counted from 0, or -1. */
static int line_with_no_break_space(Bytes yaml, size_t last_line) {
    const char *text = yaml.data;
    for (size_t i = 1, line = 0; i < yaml.size && line <= last_line; line += text[i++] == '\n')
        if (text[i - 1] == '\xc2' && text[i] == '\xa0' && (i == 1 || strchr(":- \n", text[i - 2])))
            return (int)lines_before(yaml, i);
    return -1;
}

static void explain_syntax(Reader *reader) {
    const yaml_parser_t *parser = &reader->parser;
    const char *problem = parser->problem ? parser->problem : "out of memory";
    Place place = place_at(reader, parser->problem_mark.line);
    int pasted = line_with_no_break_space(reader->yaml, parser->problem_mark.line);
    if (parser->error == YAML_READER_ERROR)
        mistakes_add(reader->mistakes, place_at(reader, lines_before(reader->yaml, parser->problem_offset)),
                     "%s; save the file as UTF-8 text", problem);
    else if (is_indented_with_tab(reader->yaml, parser->problem_mark.line))
        mistakes_add(reader->mistakes, place, "this line is indented with a tab; YAML needs spaces");
    else if (pasted >= 0)
        mistakes_add(reader->mistakes, place_at(reader, (size_t)pasted),
                     "not valid YAML: %s; this line has a no-break space, so type its spaces again", problem);
    else if (parser->context && !reader->override)
        mistakes_add(reader->mistakes, place, "not valid YAML: %s, %s that starts on line %zu", problem,
                     parser->context, parser->context_mark.line + 1);
    else
        mistakes_add(reader->mistakes, place,
                     "not valid YAML: %s; check indentation and brackets, and quote text that holds \": \"",
                     problem);
}

static bool advance(Reader *reader) {
    yaml_event_delete(&reader->event);
    if (yaml_parser_parse(&reader->parser, &reader->event))
        return true;
    explain_syntax(reader);
    return false;
}

/* Counts a node and all below it against the bounds. */
static bool admit(Reader *reader, const Tree *tree, int depth) {
    reader->weight +=
        NODE_WEIGHT + (tree->text ? strlen(tree->text) : 0) + (tree->key ? strlen(tree->key) : 0);
    if (depth > TREE_DEEPEST) {
        mistakes_add(reader->mistakes, here(reader), "nested more than %d levels deep", TREE_DEEPEST);
        return false;
    }
    if (reader->weight > HEAVIEST) {
        mistakes_add(reader->mistakes, here(reader), "too large for a site file, with aliases written out");
        return false;
    }
    for (const Tree *child = tree->first; child; child = child->next)
        if (!admit(reader, child, depth + 1))
            return false;
    return true;
}

static Tree *read_alias(Reader *reader, int depth) {
    const char *name = (const char *)reader->event.data.alias.anchor;
    int anchor = names_find(&reader->anchors, name);
    if (anchor < 0) {
        mistakes_add(reader->mistakes, here(reader), "*%.80s has no finished &%.80s before it", name, name);
        return NULL;
    }
    if (!admit(reader, reader->anchored.items[anchor], depth))
        return NULL;
    Tree *copy = tree_copy(reader->arena, reader->anchored.items[anchor]);
    copy->key = NULL;
    copy->place = here(reader);
    return copy;
}

static void read_scalar(Reader *reader, Tree *tree) {
    static const char *const nulls[] = {"", "~", "null", "Null", "NULL", NULL};
    const char *text = (const char *)reader->event.data.scalar.value;
    if (strlen(text) != reader->event.data.scalar.length)
        mistakes_add(reader->mistakes, tree->place, "text cannot hold a zero byte");
    if (reader->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE && text_index(nulls, text) >= 0)
        return;
    tree->shape = TREE_SCALAR;
    tree->text = arena_text(reader->arena, text);
}

static Tree *read_node(Reader *reader, int depth);

static bool read_list(Reader *reader, Tree *list, int depth) {
    list->shape = TREE_LIST;
    while (advance(reader)) {
        if (reader->event.type == YAML_SEQUENCE_END_EVENT)
            return true;
        Tree *item = read_node(reader, depth + 1);
        if (!item)
            break;
        tree_append(list, item);
    }
    return false;
}

/* "<<: *other" lends a map the keys that it does not have itself. */
static void merge(Reader *reader, Tree *map, Names *keys, const Tree *other) {
    if (other->shape != TREE_MAP && other->shape != TREE_LIST)
        mistakes_add(reader->mistakes, other->place, "<< needs the alias of a map, such as *usual");
    for (const Tree *child = other->first; child; child = child->next) {
        if (!child->key)
            merge(reader, map, keys, child);
        else if ((size_t)names_add(keys, child->key) == map->count)
            tree_append(map, tree_copy(reader->arena, child));
    }
}

static bool read_map(Reader *reader, Tree *map, int depth) {
    map->shape = TREE_MAP;
    Names keys = {0};
    const Tree *lender = NULL;
    bool ok;
    while ((ok = advance(reader)) && reader->event.type != YAML_MAPPING_END_EVENT) {
        const Tree *key = read_node(reader, depth + 1);
        Tree *value = key && advance(reader) ? read_node(reader, depth + 1) : NULL;
        ok = value != NULL;
        if (!ok)
            break;
        value->key = key->text;
        value->place = key->place;
        if (!key->text)
            mistakes_add(reader->mistakes, key->place, "a key must be a word or quoted text");
        else if (text_equal(key->text, "<<") && !lender)
            lender = value;
        else if (text_equal(key->text, "<<") || (size_t)names_add(&keys, key->text) < map->count)
            mistakes_add(reader->mistakes, key->place, "\"%.80s\" is given twice; keep one", key->text);
        else
            tree_append(map, value);
    }
    if (lender)
        merge(reader, map, &keys, lender);
    names_free(&keys);
    return ok;
}

/* Reads the node that the present event starts. */
static Tree *read_node(Reader *reader, int depth) {
    const yaml_event_t *event = &reader->event;
    yaml_event_type_t type = event->type;
    if (type == YAML_ALIAS_EVENT)
        return read_alias(reader, depth);
    const yaml_char_t *name = type == YAML_SCALAR_EVENT           ? event->data.scalar.anchor
                              : type == YAML_SEQUENCE_START_EVENT ? event->data.sequence_start.anchor
                                                                  : event->data.mapping_start.anchor;
    const char *anchor = arena_text(reader->arena, (const char *)name);
    Tree *tree = arena_new(reader->arena, 1, sizeof *tree);
    tree->place = here(reader);
    if (type == YAML_SCALAR_EVENT)
        read_scalar(reader, tree);
    if (!admit(reader, tree, depth) ||
        (type == YAML_SEQUENCE_START_EVENT && !read_list(reader, tree, depth)) ||
        (type == YAML_MAPPING_START_EVENT && !read_map(reader, tree, depth)))
        return NULL;
    if (anchor) {
        int number = names_add(&reader->anchors, anchor);
        LIST_RESERVE(reader->anchored, reader->anchors.count);
        reader->anchored.items[number] = tree;
    }
    return tree;
}

static bool advance_by(Reader *reader, int events) {
    while (events > 0 && advance(reader))
        events--;
    return events == 0;
}

static Tree *read_stream(Reader *reader) {
    if (!advance_by(reader, 2))
        return NULL;
    if (reader->event.type == YAML_STREAM_END_EVENT) {
        Tree *empty = arena_new(reader->arena, 1, sizeof *empty);
        empty->place = place_at(reader, 0);
        return empty;
    }
    Tree *root = advance(reader) ? read_node(reader, 0) : NULL;
    if (!root || !advance_by(reader, 2))
        return NULL;
    if (reader->event.type != YAML_STREAM_END_EVENT)
        mistakes_add(reader->mistakes, here(reader),
                     "a second YAML document starts here; give each site a file of its own");
    return root;
}

Tree *tree_read(Arena *arena, Bytes yaml, const char *override, Mistakes *mistakes) {
    Reader reader = {.yaml = yaml, .override = override, .arena = arena, .mistakes = mistakes};
    if (!yaml_parser_initialize(&reader.parser)) {
        mistakes_add(mistakes, place_at(&reader, 0), "out of memory");
        return NULL;
    }
    yaml_parser_set_input_string(&reader.parser, yaml.size ? yaml.data : "", yaml.size);
    Tree *root = read_stream(&reader);
    yaml_event_delete(&reader.event);
    yaml_parser_delete(&reader.parser);
    names_free(&reader.anchors);
    free(reader.anchored.items);
    return root;
}
