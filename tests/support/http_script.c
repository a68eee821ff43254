#include "tests/support/http_script.h"

#include <netinet/in.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tests/support/unit.h"

static bool is_whole(const Buffer *request) {
    static const char header[] = "Content-Length: ";
    const char *text = buffer_text(request), *end = strstr(text, "\r\n\r\n"), *length = strstr(text, header);
    return end && (!length || strlen(end + 4) >= strtoul(length + strlen(header), NULL, 10));
}

static void answer(HttpScript *script, int client, const ScriptedAnswer *reply) {
    Buffer text = {0};
    char part[4096];
    for (ssize_t size; !is_whole(&text) && (size = read(client, part, sizeof part)) > 0;)
        buffer_append(&text, part, (size_t)size);
    buffer_add(&script->requests, buffer_text(&text));
    buffer_truncate(&text, 0);
    buffer_printf(&text, "HTTP/1.1 %s\r\nContent-Length: %zu\r\n\r\n%s", reply->status, strlen(reply->body),
                  reply->body);
    script->answered += send(client, text.data, text.size, MSG_NOSIGNAL) > 0;
    buffer_free(&text);
}

static void *serve(void *context) {
    HttpScript *script = context;
    for (size_t i = 0; i < script->count; i++) {
        int client = accept(script->socket, NULL, NULL);
        if (client < 0)
            break;
        answer(script, client, &script->answers[i]);
        close(client);
    }
    return NULL;
}

void http_script_start(HttpScript *script, const ScriptedAnswer *answers, size_t count) {
    *script = (HttpScript){.answers = answers, .count = count, .socket = socket(AF_INET, SOCK_STREAM, 0)};
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    require(script->socket >= 0 && bind(script->socket, (struct sockaddr *)&address, size) == 0);
    require(listen(script->socket, 16) == 0 &&
            getsockname(script->socket, (struct sockaddr *)&address, &size) == 0);
    snprintf(script->address, sizeof script->address, "127.0.0.1:%d", ntohs(address.sin_port));
    require(setenv("no_proxy", "127.0.0.1", 1) == 0);
    require(pthread_create(&script->thread, NULL, serve, script) == 0);
}

void http_script_stop(HttpScript *script) {
    shutdown(script->socket, SHUT_RDWR);
    require(pthread_join(script->thread, NULL) == 0);
    close(script->socket);
}
