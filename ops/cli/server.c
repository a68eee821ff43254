#include "ops/cli/server.h"

#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"

enum { MOST_CONNECTIONS = 128, IDLE_SECONDS = 20 };

struct Server {
    struct MHD_Daemon *daemon;
    int port;
    char url[300];
};

bool server_parse_address(const char *text, ServerAddress *address, Error *error) {
    const char *colon = strrchr(text, ':'), *host = text;
    size_t length = colon ? (size_t)(colon - text) : 0;
    bool bracketed = length > 2 && host[0] == '[' && host[length - 1] == ']';
    if (bracketed) {
        host++;
        length -= 2;
    }
    int64_t port;
    if (!text_to_integer(colon ? colon + 1 : text, &port) || port < 0 || port > UINT16_MAX ||
        length >= sizeof address->host || (!bracketed && memchr(host, ':', length)))
        return FAIL(error, "cannot listen on \"%s\": write PORT or HOST:PORT, such as 9464 or 0.0.0.0:9464",
                    text);
    *address = (ServerAddress){"127.0.0.1", (int)port};
    if (length)
        snprintf(address->host, sizeof address->host, "%.*s", (int)length, host);
    return true;
}

/* Returns -1 and leaves errno on failure. */
static int listen_at(const struct addrinfo *place) {
    int listener = socket(place->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), on = 1;
    if (listener < 0)
        return -1;
    if (setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        bind(listener, place->ai_addr, place->ai_addrlen) == 0 && listen(listener, MOST_CONNECTIONS) == 0)
        return listener;
    int cause = errno;
    close(listener);
    errno = cause;
    return -1;
}

/* The socket is made here, since libmicrohttpd does not tell its caller why binding failed. */
static int open_listener(const ServerAddress *address, Error *error) {
    char port[16];
    snprintf(port, sizeof port, "%d", address->port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, *places;
    int code = getaddrinfo(address->host, port, &hints, &places), listener = -1;
    if (code) {
        error_set(error, "cannot listen on %s: %s; check --listen", address->host, gai_strerror(code));
        return -1;
    }
    for (const struct addrinfo *place = places; place && listener < 0; place = place->ai_next)
        listener = listen_at(place);
    if (listener < 0)
        error_set(error, "cannot listen on %s, port %s: %s; give --listen another address", address->host,
                  port, strerror(errno));
    freeaddrinfo(places);
    return listener;
}

static int bound_port(int listener) {
    union {
        struct sockaddr any;
        struct sockaddr_in four;
        struct sockaddr_in6 six;
    } bound = {.six = {0}};
    socklen_t size = sizeof bound;
    if (getsockname(listener, &bound.any, &size) != 0)
        return 0;
    return ntohs(bound.any.sa_family == AF_INET6 ? bound.six.sin6_port : bound.four.sin_port);
}

Server *server_start(const char *address, const ServerHandler *handler, Error *error) {
    ServerAddress parsed;
    int listener = server_parse_address(address, &parsed, error) ? open_listener(&parsed, error) : -1;
    if (listener < 0)
        return NULL;
    Server *server = memory_new(1, sizeof *server);
    server->port = bound_port(listener);
    bool six = strchr(parsed.host, ':') != NULL;
    snprintf(server->url, sizeof server->url, "http://%s%s%s:%d", six ? "[" : "", parsed.host, six ? "]" : "",
             server->port);
    server->daemon = MHD_start_daemon(
        MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC | handler->flags, 0, NULL, NULL, handler->answer,
        handler->context, MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_CONNECTION_LIMIT,
        handler->connections ? handler->connections : (unsigned)MOST_CONNECTIONS,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS, MHD_OPTION_NOTIFY_COMPLETED,
        handler->completed, handler->context, MHD_OPTION_END);
    if (server->daemon)
        return server;
    error_set(error, "cannot serve %s: the system refused a thread or a file", server->url);
    free(server);
    return NULL;
}

const char *server_url(const Server *server) {
    return server->url;
}

int server_port(const Server *server) {
    return server->port;
}

void server_stop(Server *server) {
    if (server)
        MHD_stop_daemon(server->daemon);
    free(server);
}

static bool add_headers(struct MHD_Response *response, const char *const *headers) {
    for (; headers && headers[0]; headers += 2)
        if (MHD_add_response_header(response, headers[0], headers[1]) != MHD_YES)
            return false;
    return true;
}

enum MHD_Result server_send(struct MHD_Connection *connection, unsigned status, const char *type,
                            struct MHD_Response *response, const char *const *headers) {
    if (!response)
        return MHD_NO;
    const char *const always[] = {"Content-Type", type, "X-Content-Type-Options", "nosniff", "Cache-Control",
                                  "no-store",     NULL};
    enum MHD_Result result = add_headers(response, always) && add_headers(response, headers)
                                 ? MHD_queue_response(connection, status, response)
                                 : MHD_NO;
    MHD_destroy_response(response);
    return result;
}

enum MHD_Result server_reply(struct MHD_Connection *connection, unsigned status, const char *type, Bytes body,
                             const char *const *headers) {
    return server_send(connection, status, type,
                       MHD_create_response_from_buffer(body.size, (void *)body.data, MHD_RESPMEM_MUST_COPY),
                       headers);
}

enum MHD_Result server_reply_text(struct MHD_Connection *connection, unsigned status, const char *text) {
    return server_reply(connection, status, SERVER_PLAIN_TEXT, (Bytes){text, strlen(text)}, NULL);
}

bool server_only_reads(const char *method) {
    return text_equal(method, "GET") || text_equal(method, "HEAD");
}

enum MHD_Result server_refuse_method(struct MHD_Connection *connection) {
    static const char text[] = "Use GET.\n";
    return server_reply(connection, MHD_HTTP_METHOD_NOT_ALLOWED, SERVER_PLAIN_TEXT,
                        (Bytes){text, sizeof text - 1}, (const char *const[]){"Allow", "GET, HEAD", NULL});
}
