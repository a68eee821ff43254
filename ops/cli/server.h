/* An HTTP server on a thread of its own, with limits on connections and on their idle time. */
#pragma once

#include <microhttpd.h>

#include "core/base/buffer.h"

#define SERVER_PLAIN_TEXT "text/plain; charset=utf-8"

typedef struct Server Server;

typedef struct {
    char host[256]; /* without the brackets of an IPv6 address */
    int port;       /* 0 for any that is free */
} ServerAddress;

/* Reads PORT, :PORT, HOST:PORT or [IPV6]:PORT. With no host, it is the loopback address. */
bool server_parse_address(const char *text, ServerAddress *address, Error *error);

typedef struct {
    MHD_AccessHandlerCallback answer;
    MHD_RequestCompletedCallback completed; /* may be NULL */
    void *context;                          /* for both; it outlives the server */
    unsigned flags;                         /* any more that it needs, such as MHD_ALLOW_SUSPEND_RESUME */
    unsigned connections;                   /* the most at once; 0 for a few */
} ServerHandler;

Server *server_start(const char *address, const ServerHandler *handler, Error *error);

/* "http://127.0.0.1:9464", with the port that it really has. */
const char *server_url(const Server *server);
int server_port(const Server *server);

/* Waits for the handler to return. NULL is allowed. */
void server_stop(Server *server);

/* Copies the body. `headers` are names and values in turn, end with NULL, and may be NULL. */
enum MHD_Result server_reply(struct MHD_Connection *connection, unsigned status, const char *type, Bytes body,
                             const char *const *headers);
enum MHD_Result server_reply_text(struct MHD_Connection *connection, unsigned status, const char *text);

/* The same for a response of the caller's making, which it takes over. NULL closes the connection. */
enum MHD_Result server_send(struct MHD_Connection *connection, unsigned status, const char *type,
                            struct MHD_Response *response, const char *const *headers);

/* Whether the method is GET or HEAD, and the reply for one that is not. */
bool server_only_reads(const char *method);
enum MHD_Result server_refuse_method(struct MHD_Connection *connection);
