/* The condition of an alert from the site file: a metric is over its limit, or likely to be soon. */
#pragma once

#include "alerts/episode.h"
#include "schemas/records.h"

/* Whether the value is over now. One that is missing or imputed is not. */
bool limit_is_over(const AlertRule *rule, const AlertChance *chance, const Outlook *outlook);
Verdict limit_judge(const AlertRule *rule, const AlertChance *chance, const Outlook *outlook);

/* Appends the sentence for `alert`, whose other fields are filled. */
void limit_describe(const Site *site, const AlertRule *rule, const AlertChance *chance,
                    const Outlook *outlook, const Alert *alert, Buffer *out);
