/* Operating rules. Each is the site file with some layout settings changed, bound to a Site of its own that
 * lives in the arena of the site that lists it. */
#pragma once

#include "core/site/setting.h"

enum { MOST_RULES = 32 };

/* Reads the names only. */
extern const SettingKind KIND_RULES;

/* Once all other settings are bound: makes each rule's site, or the rule "default". */
void rules_bind(Binder *binder);

/* The site with a map of changes, whose key is the rule's name. Its mistakes are told after `label`. */
const Site *rules_vary(Binder *binder, const char *label, const Tree *changes);

/* Once the site has its source and text: hands them to the sites of its rules. */
void rules_finish(Site *site);
