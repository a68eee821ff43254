/* Whole files, and the files that paths stand for. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/names.h"

/* Appends the file to `into`, refusing one over `most_bytes`. */
bool files_read(const char *path, size_t most_bytes, Buffer *into, Error *error);

/* Writes beside the path and renames, so that a crash leaves the old file or the new, never half. */
bool files_write(const char *path, Bytes content, Error *error);

/* Adds `path` itself or, for a folder, its files in name order: those that are not hidden and have
 * one of `endings` (a list that ends with NULL; NULL for any). A folder with none is an error. */
bool files_expand(const char *path, const char *const *endings, Names *paths, Error *error);

/* Creates the folder and those above it, where they are missing. */
bool files_make_folder(const char *path, Error *error);

/* "FOLDER/NAME", for the caller to free. */
char *files_join(const char *folder, const char *name);
