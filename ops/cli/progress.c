#include "ops/cli/progress.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

Progress progress_start(void) {
    double now = instant_steady_seconds();
    return (Progress){.wanted = isatty(STDERR_FILENO), .started = now, .drawn = now - 1};
}

void progress_show(Progress *progress, double share, Instant reached) {
    if (!progress->wanted)
        return;
    double now = instant_steady_seconds();
    if (now - progress->drawn < 0.1)
        return;
    static const char bar[] = "==============================";
    int width = sizeof bar - 1;
    fprintf(stderr, "\r\033[K[%-*.*s] %3.0f%%", width, (int)(share * width), bar, floor(share * 100));
    if (reached != NO_TIME)
        fprintf(stderr, "  %.10s", instant_text(reached).text);
    if (share > 0.02)
        fprintf(stderr, "  %s left",
                duration_text((Duration)ceil((now - progress->started) * (1 / share - 1)) * SECOND).text);
    progress->drawn = now;
    progress->showing = true;
}

void progress_end(Progress *progress) {
    if (progress->showing)
        fputs("\r\033[K", stderr);
    progress->showing = false;
}
