/* The small pieces of a report's HTML. Parameters named `html` are written as they are: users' text goes
 * through html_text first. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/instant.h"

enum { HTML_LONGEST_TEXT = 300 }; /* bytes; the rest is cut */

/* Each is returned by value, for use within one expression. */
typedef struct {
    char text[6 * HTML_LONGEST_TEXT + 8];
} HtmlText;

typedef struct {
    char text[64];
} Figure;

/* Safe between tags and in a quoted attribute. */
HtmlText html_text(const char *text);

/* NAN gives a dash. */
Figure figure_number(double value);
Figure figure_percent(double share);
Figure figure_duration(Duration duration);

/* "12% better", from the share of a baseline's loss that was saved. */
Figure figure_gain(double gain);

/* `part / whole`, or NAN. */
double figure_share(int64_t part, int64_t whole);

/* Each has a sign as well as a colour. */
typedef enum { TONE_GOOD, TONE_WARNING, TONE_CRITICAL, TONE_NEUTRAL } Tone;

const char *html_tone(Tone tone);
void html_badge(Buffer *out, Tone tone, const char *html);
void html_notice(Buffer *out, Tone tone, const char *html);

/* Opens a <section>, for the caller to close. */
void html_card(Buffer *out, const char *title_html, const char *about_html);

/* `headings_html` are parted by |. One that starts with > heads a column of numbers. */
void html_table(Buffer *out, const char *class_name, const char *headings_html);
void html_table_end(Buffer *out);

/* Starts a row, with its name. */
void html_row(Buffer *out, const char *text);
void html_number(Buffer *out, const char *html);

/* Says how many of `count` things are beyond the first `shown`, if any are. */
void html_more(Buffer *out, size_t count, size_t shown, const char *where_html);
