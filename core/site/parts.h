/* Site files that include others. */
#pragma once

#include "core/site/tree.h"

/* Replaces `parts` in the tree of the file at `path` with the nodes, paths and zones of the files that it
 * names, each name prefixed with "PART-". Returns false if that fails; a tree without parts is left as it is.
 */
bool parts_flatten(Arena *arena, const char *path, Tree *root, Mistakes *mistakes);
