/* The settings of a node, and which of them go together. */
#include <math.h>

#include "core/base/text.h"
#include "core/site/distribution_kind.h"
#include "core/site/tables.h"

enum { MOST_SERVERS = 10000, MOST_PERSONS = 1000000, MOST_ENTRIES = 1440, MOST_PHASES = 64 };

const char *const NODE_TYPE_NAMES[] = {"source", "gate", "facility", "server", "signal", "sink", NULL};
static const char *const QUEUE_NAMES[] = {"fifo",         "lifo",        "priority", "shortest-time",
                                          "earliest-due", "least-slack", NULL};
static const char *const FULL_NAMES[] = {"block", "leave", NULL};
static const char *const CHOICE_NAMES[] = {"share", "shortest-queue", NULL};

/* The keys of each type, besides `type` and `at`. */
static const char *const *const KEYS_OF[] = {
    [NODE_SOURCE] = (const char *const[]){"every", "arrivals", "batch", "priority", "most_inside", "choose",
                                          "stop", NULL},
    [NODE_GATE] =
        (const char *const[]){"every", "arrivals", "batch", "priority", "most_inside", "choose", NULL},
    [NODE_FACILITY] =
        (const char *const[]){"servers", "schedule", "service", "queue", "preempt", "capacity", "when_full",
                              "patience", "overflow", "breakdowns", "choose", "stop", NULL},
    [NODE_SERVER] = (const char *const[]){"servers", "schedule", "service", "overflow", "breakdowns",
                                          "choose", "stop", NULL},
    [NODE_SIGNAL] = (const char *const[]){"controls", "phases", NULL},
    [NODE_SINK] = (const char *const[]){"choose", "stop", NULL},
};

static int by_clock(const void *left, const void *right) {
    Duration a = ((const TimetableEntry *)left)->at, b = ((const TimetableEntry *)right)->at;
    return (a > b) - (a < b);
}

static bool read_entry(Binder *binder, const Setting *setting, const Tree *item, TimetableEntry *entry) {
    Setting number = {.kind = setting->item, .low = setting->low, .high = setting->high};
    Tree clock = {.shape = TREE_SCALAR, .place = item->place, .text = item->key};
    if (!setting_read(binder, &(Setting){.kind = &KIND_CLOCK}, &clock, &entry->at))
        return false;
    if (setting->item == &KIND_NUMBER)
        return setting_read(binder, &number, item, &entry->value);
    int whole = 0;
    bool ok = setting_read(binder, &number, item, &whole);
    entry->value = whole;
    return ok;
}

static bool read_timetable(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    if (value->count == 0 || value->count > MOST_ENTRIES)
        return setting_refuse(binder, value, "give 1 to %d times, as in {\"08:00\": 3, \"18:00\": 0}",
                              MOST_ENTRIES);
    TimetableEntry *entries = arena_new(&binder->site->arena, value->count, sizeof *entries), *next = entries;
    bool ok = true;
    for (const Tree *item = value->first; item; item = item->next)
        ok = read_entry(binder, setting, item, next++) && ok;
    if (!ok)
        return false;
    qsort(entries, value->count, sizeof *entries, by_clock);
    for (size_t i = 1; i < value->count; i++)
        if (entries[i].at == entries[i - 1].at)
            return setting_refuse(binder, value, "%02d:%02d is given twice; keep one",
                                  (int)(entries[i].at / HOUR), (int)(entries[i].at % HOUR / MINUTE));
    *(Timetable *)field = (Timetable){entries, value->count};
    return true;
}

static bool read_flag(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    int index = 0;
    bool ok = KIND_CHOICE.read(binder, setting, value, &index);
    *(bool *)field = index;
    return ok;
}

static bool read_point(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    Node *node = field;
    const Setting number = {.kind = &KIND_NUMBER, .low = -1e6, .high = 1e6};
    if (value->count != 2)
        return setting_refuse(binder, value, "expected two numbers, as in [10, 25]");
    return setting_read(binder, &number, value->first, &node->x) &&
           setting_read(binder, &number, value->last, &node->y);
}

static bool read_period(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    Setting time = *setting;
    time.kind = &KIND_TIME_DISTRIBUTION;
    if (!setting_read(binder, &time, value, field))
        return false;
    return ((const Distribution *)field)->mean >= LEAST_MEAN_TIME ||
           setting_refuse(binder, value, "the mean must be at least 1ms");
}

static const SettingKind KIND_TIMETABLE = {"map from time of day", TREE_MAP, 0, read_timetable};
static const SettingKind KIND_FLAG = {"flag", TREE_SCALAR, sizeof(bool), read_flag};
static const SettingKind KIND_POINT = {"`[x, y]`", TREE_LIST, 0, read_point};
static const SettingKind KIND_PERIOD = {"distribution of times, with a mean of 1ms or more", TREE_EMPTY, 0,
                                        read_period};

static void start_node(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    (void)value;
    Node *node = owner;
    node->stop = node->overflow = node->controls = NOWHERE;
    node->x = node->y = NAN;
}

static void settle_batch(Binder *binder, const Tree *value, void *owner) {
    const Node *node = owner;
    if (value && !(node->batch.mean >= 0.5))
        setting_refuse(binder, value, "the mean must be at least 0.5");
}

static void settle_servers(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    (void)value;
    Node *node = owner;
    if (node->type != NODE_FACILITY && node->type != NODE_SERVER)
        node->servers = 0;
}

static void settle_preempt(Binder *binder, const Tree *value, void *owner) {
    const Node *node = owner;
    if (node->type == NODE_FACILITY && node->preempt && node->queue != QUEUE_PRIORITY)
        setting_refuse(binder, value, "needs queue: priority");
}

static void settle_capacity(Binder *binder, const Tree *value, void *owner) {
    const Node *node = owner;
    if (value && node->capacity < node->servers)
        setting_refuse(binder, value, "%d is less than the %d servers; it counts those in service too",
                       node->capacity, node->servers);
}

static void settle_breakdowns(Binder *binder, const Tree *value, void *owner) {
    (void)owner;
    if (value && (!tree_find(value, "every") || !tree_find(value, "repair")))
        setting_refuse(binder, value, "give both every and repair, as in {every: 8h, repair: 20m}");
}

static const Setting BREAKDOWN_SETTINGS[] = {
    {"every", &KIND_PERIOD, offsetof(Node, breakdowns.every), .help = "From one repair to the next failure."},
    {"repair", &KIND_PERIOD, offsetof(Node, breakdowns.repair), .help = "From a failure to its repair."},
    {0},
};

static const Setting PHASE_SETTINGS[] = {
    {"servers", &KIND_INTEGER, offsetof(Phase, servers), .required = true, .high = MOST_SERVERS,
     .help = "How many servers are open."},
    {"for", &KIND_PERIOD, offsetof(Phase, lasts), .required = true, .help = "How long the phase lasts."},
    {0},
};

const Setting NODE_SETTINGS[] = {
    {"type", &KIND_CHOICE, offsetof(Node, type), .required = true, .choices = NODE_TYPE_NAMES,
     .settle = start_node,
     .help = "What the node is. A `gate` is a counted way in and out. A `facility` has a queue, and a "
             "`server` turns away whom it cannot serve at once."},
    {"every", &KIND_PERIOD, offsetof(Node, every), .help = "Source or gate: the time between arrivals."},
    {"arrivals", &KIND_TIMETABLE, offsetof(Node, arrivals), .item = &KIND_NUMBER, .high = MOST_PERSONS,
     .help = "Source or gate, in place of `every`: random arrivals an hour, from each local time on."},
    {"batch", &KIND_NUMBER_DISTRIBUTION, offsetof(Node, batch), .otherwise = "1", .settle = settle_batch,
     .help = "Source or gate: how many come in one arrival."},
    {"priority", &KIND_INTEGER, offsetof(Node, priority), .fallback = "0", .low = -MOST_PRIORITY,
     .high = MOST_PRIORITY,
     .help = "Source or gate: the priority of those who enter here. The higher goes first."},
    {"most_inside", &KIND_INTEGER, offsetof(Node, most_inside), .otherwise = "no limit", .low = 1,
     .high = MOST_PERSONS, .help = "Source or gate: arrivals pause while the site holds this many."},
    {"servers", &KIND_INTEGER, offsetof(Node, servers), .fallback = "1", .high = MOST_SERVERS,
     .settle = settle_servers, .help = "Facility or server: how many it serves at once."},
    {"schedule", &KIND_TIMETABLE, offsetof(Node, schedule), .item = &KIND_INTEGER, .high = MOST_SERVERS,
     .help = "Facility or server, in place of `servers`: how many, from each local time on."},
    {"service", &KIND_TIME_DISTRIBUTION, offsetof(Node, service),
     .help =
         "Facility or server: how long a service takes. Required, unless the routes of jobs give the times."},
    {"queue", &KIND_CHOICE, offsetof(Node, queue), .fallback = "fifo", .choices = QUEUE_NAMES,
     .help = "Facility: who is served next."},
    {"preempt", &KIND_FLAG, offsetof(Node, preempt), .fallback = "false",
     .choices = (const char *const[]){"false", "true", NULL}, .settle = settle_preempt,
     .help =
         "Facility with `queue: priority`: a higher priority interrupts a service, which is resumed later."},
    {"capacity", &KIND_INTEGER, offsetof(Node, capacity), .otherwise = "no limit", .low = 1,
     .high = MOST_PERSONS, .settle = settle_capacity,
     .help = "Facility: the most that it holds, waiting and in service together."},
    {"when_full", &KIND_CHOICE, offsetof(Node, when_full), .fallback = "block", .choices = FULL_NAMES,
     .help = "Facility with a `capacity`: whether newcomers wait where they are, or are turned away."},
    {"patience", &KIND_TIME_DISTRIBUTION, offsetof(Node, patience), .otherwise = "endless",
     .help = "Facility: how long people wait before they give up."},
    {"overflow", &KIND_NODE, offsetof(Node, overflow), .otherwise = "they leave",
     .help = "Facility or server: where those go who give up or are turned away."},
    {"breakdowns", &KIND_GROUP, .table = BREAKDOWN_SETTINGS, .settle = settle_breakdowns,
     .help = "Facility or server: failures, which halt all its work until the repair."},
    {"controls", &KIND_NODE, offsetof(Node, controls),
     .help = "Signal: the facility or server whose servers it sets."},
    {"phases", &KIND_LIST, offsetof(Node, phases), .table = PHASE_SETTINGS, .item_size = sizeof(Phase),
     .most = MOST_PHASES, .help = "Signal: a list of phases, repeated in a cycle."},
    {"choose", &KIND_CHOICE, offsetof(Node, choose), .fallback = "share", .choices = CHOICE_NAMES,
     .help = "How people pick among the paths that start here."},
    {"stop", &KIND_STOP, offsetof(Node, stop),
     .help = "Where carts call for it. Required with `vehicles`, except of a signal."},
    {"at", &KIND_POINT, .help = "Where to draw it."},
    {0},
};

static bool is_node_key(const char *key) {
    const Setting *row = NODE_SETTINGS;
    while (row->key && !text_equal(row->key, key))
        row++;
    return row->key != NULL;
}

bool tables_node_takes(NodeType type, const char *key) {
    return text_equal(key, "type") || text_equal(key, "at") || text_index(KEYS_OF[type], key) >= 0;
}

static bool suits_type(Binder *binder, const Tree *item, NodeType type) {
    bool ok = true;
    for (const Tree *child = item->first; child; child = child->next)
        if (child->shape != TREE_EMPTY && is_node_key(child->key) && !tables_node_takes(type, child->key))
            ok = setting_refuse(binder, child,
                                "\"%.80s\" is a %s, which has no %s; remove it, or change the type",
                                item->key, NODE_TYPE_NAMES[type], child->key);
    return ok;
}

static void refuse_both(Binder *binder, const Tree *item, const char *one, const char *other) {
    if (tree_find(item, one) && tree_find(item, other))
        setting_refuse(binder, setting_blame(tree_find(item, other), tree_find(item, one)),
                       "\"%.80s\" has both %s and %s; keep one", item->key, one, other);
}

void tables_settle_nodes(Binder *binder, const Tree *value, void *owner) {
    const Node *node = ((const Site *)owner)->layout.nodes.items;
    for (const Tree *item = value ? value->first : NULL; item; item = item->next, node++) {
        const Tree *type = tree_find(item, "type");
        if (!type || !text_equal(type->text, NODE_TYPE_NAMES[node->type]) ||
            !suits_type(binder, item, node->type))
            continue;
        refuse_both(binder, item, "every", "arrivals");
        refuse_both(binder, item, "servers", "schedule");
        if (tree_find(item, "when_full") && !tree_find(item, "capacity"))
            setting_refuse(binder, item, "\"%.80s\" has when_full but is never full; give it a capacity",
                           item->key);
    }
}
