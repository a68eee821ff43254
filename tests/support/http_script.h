/* A server on loopback that gives fixed answers in turn, and keeps the requests. */
#pragma once

#include <pthread.h>

#include "core/base/buffer.h"

typedef struct {
    const char *status; /* "200 OK", and any headers after "\r\n" */
    const char *body;
} ScriptedAnswer;

typedef struct {
    char address[32]; /* 127.0.0.1:PORT */
    Buffer requests;  /* read them after http_script_stop, then free them */
    size_t answered;
    const ScriptedAnswer *answers;
    size_t count;
    int socket;
    pthread_t thread;
} HttpScript;

/* After the last answer it still takes connections, and says nothing. */
void http_script_start(HttpScript *script, const ScriptedAnswer *answers, size_t count);
void http_script_stop(HttpScript *script);
