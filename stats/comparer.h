/* Compares the rules of one site, tick by tick. docs/methods/rules.md gives the method. */
#pragma once

#include "core/base/archive.h"
#include "schemas/records.h"

typedef struct Comparer Comparer;

/* Borrows the site. */
Comparer *comparer_create(const Site *site);
void comparer_free(Comparer *comparer);

/* Takes a tick's trials, each of whose criteria has one value for each trial. Returns NULL unless they cover
 * the rule in force and another. The result is valid until the next call. */
const Comparison *comparer_take(Comparer *comparer, const Trials *trials);
void comparer_archive(Comparer *comparer, Archive *archive);
