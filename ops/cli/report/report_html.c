#include "ops/cli/report/report_html.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"

static const char *const SIGNS[] = {"✓", "▲", "◆", "○"};

HtmlText html_text(const char *text) {
    Buffer plain = {0};
    text_add_printable(&plain, text, strlen(text));
    if (plain.size > HTML_LONGEST_TEXT) {
        size_t size = HTML_LONGEST_TEXT;
        while (((unsigned char)plain.data[size] & 0xC0U) == 0x80U)
            size--;
        buffer_truncate(&plain, size);
        buffer_add(&plain, "…");
    }
    HtmlText html = {0};
    for (size_t i = 0, at = 0; i < plain.size; i++) {
        if (strchr("<>&\"'", plain.data[i]))
            at += (size_t)snprintf(html.text + at, sizeof html.text - at, "&#%d;", plain.data[i]);
        else
            html.text[at++] = plain.data[i];
    }
    buffer_free(&plain);
    return html;
}

Figure figure_number(double value) {
    Figure figure = {"–"};
    double size = fabs(value);
    if (size >= 100 && size < 1e15)
        snprintf(figure.text, sizeof figure.text, "%s", text_count(llround(value)).text);
    else if (isfinite(value))
        snprintf(figure.text, sizeof figure.text, "%.3g", size < 0.0005 ? 0 : value);
    return figure;
}

Figure figure_percent(double share) {
    Figure figure = {"–"};
    /* Neither "nearly all" nor "a few" may pass for all or none. */
    if (share > 0.995 && share < 1)
        return (Figure){"&gt;99%"};
    if (share > 0 && share < 0.005)
        return (Figure){"&lt;1%"};
    if (isfinite(share))
        snprintf(figure.text, sizeof figure.text, "%.0f%%", 100 * share);
    return figure;
}

Figure figure_duration(Duration duration) {
    Figure figure;
    long long minutes = (duration + MINUTE / 2) / MINUTE;
    if (duration < 2 * MINUTE && duration != MINUTE)
        snprintf(figure.text, sizeof figure.text, "%.3g s", (double)duration / SECOND);
    else if (minutes < 60)
        snprintf(figure.text, sizeof figure.text, "%lld min", minutes);
    else if (duration >= 2 * DAY)
        snprintf(figure.text, sizeof figure.text, "%.32s days", figure_number((double)duration / DAY).text);
    else if (minutes % 60)
        snprintf(figure.text, sizeof figure.text, "%lld h %lld min", minutes / 60, minutes % 60);
    else
        snprintf(figure.text, sizeof figure.text, "%lld h", minutes / 60);
    return figure;
}

Figure figure_gain(double gain) {
    Figure figure = {"–"};
    if (fabs(gain) < 0.005)
        return (Figure){"the same"};
    if (gain < -10)
        return (Figure){"far worse"};
    if (!isnan(gain))
        snprintf(figure.text, sizeof figure.text, "%.0f%% %s", 100 * fabs(gain),
                 gain > 0 ? "better" : "worse");
    return figure;
}

double figure_share(int64_t part, int64_t whole) {
    return whole ? (double)part / (double)whole : NAN;
}

const char *html_tone(Tone tone) {
    static const char *const classes[] = {"good", "warning", "critical", "neutral"};
    return classes[tone];
}

void html_badge(Buffer *out, Tone tone, const char *html) {
    buffer_printf(out, "<span class='badge %s'><span aria-hidden=true>%s</span>%s</span>", html_tone(tone),
                  SIGNS[tone], html);
}

void html_notice(Buffer *out, Tone tone, const char *html) {
    buffer_printf(out, "<div class='notice %s'><span aria-hidden=true>%s</span><div>%s</div></div>\n",
                  html_tone(tone), SIGNS[tone], html);
}

void html_card(Buffer *out, const char *title_html, const char *about_html) {
    buffer_printf(out, "<section class='card stack'><header><h2>%s</h2><p class=muted>%s</p></header>\n",
                  title_html, about_html);
}

void html_table(Buffer *out, const char *class_name, const char *headings_html) {
    buffer_printf(out, "<div class=scroll tabindex=0><table class=%s><thead><tr>", class_name);
    for (const char *at = headings_html; *at; at += *at == '|') {
        bool numbers = *at == '>';
        at += numbers;
        int size = (int)strcspn(at, "|");
        buffer_printf(out, "<th scope=col%s>%.*s", numbers ? " class=n" : "", size, at);
        at += size;
    }
    buffer_add(out, "<tbody>");
}

void html_table_end(Buffer *out) {
    buffer_add(out, "</table></div>\n");
}

void html_row(Buffer *out, const char *text) {
    buffer_printf(out, "\n<tr><th scope=row>%s", html_text(text).text);
}

void html_number(Buffer *out, const char *html) {
    buffer_printf(out, "<td class=n>%s", html);
}

void html_more(Buffer *out, size_t count, size_t shown, const char *where_html) {
    if (count > shown)
        buffer_printf(out, "<p class='muted small'>%s more are not listed: see <code>%s</code>.</p>\n",
                      text_count((int64_t)(count - shown)).text, where_html);
}
