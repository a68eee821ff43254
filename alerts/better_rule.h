/* The condition of the built-in alert `better-rule`: the recommended rule is not the one in force. */
#pragma once

#include "alerts/episode.h"
#include "schemas/records.h"

#define BETTER_RULE_NAME "better-rule"

Verdict better_rule_judge(const Outlook *outlook);

/* Appends the sentence for `alert`, whose other fields are filled. */
void better_rule_describe(const Outlook *outlook, const Alert *alert, Buffer *out);
