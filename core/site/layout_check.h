/* What must hold of a layout as a whole for the engine to run it. */
#pragma once

#include "core/site/setting.h"

/* For a layout whose every setting was read without a mistake. It also works out the absent shares. */
void layout_check(Binder *binder);

/* The first node of a type, or NOWHERE. */
int layout_first(const SiteLayout *layout, NodeType type);

static inline bool layout_serves(const Node *node) {
    return node->type == NODE_FACILITY || node->type == NODE_SERVER;
}
