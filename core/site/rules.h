/* Operating rules. Each is the site file with some layout settings changed, bound to a Site of its own that
 * lives in the arena of the site that lists it. */
#pragma once

#include "core/site/setting.h"

enum { MOST_RULES = 32 };

/* Reads the names only. */
extern const SettingKind KIND_RULES;

/* Once all other settings are bound: makes each rule's site, or the rule "default". */
void rules_bind(Binder *binder);

/* Once the site has its source and text: hands them to the sites of its rules. */
void rules_finish(Site *site);
