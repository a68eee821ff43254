#include "ops/console/guard.h"

#include <arpa/inet.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/base/files.h"
#include "core/base/text.h"

enum { SHORTEST_TOKEN = 16 };

static bool is_loopback(const char *host) {
    struct in_addr four;
    struct in6_addr six;
    return strcasecmp(host, "localhost") == 0 ||
           (inet_pton(AF_INET, host, &four) == 1 && ntohl(four.s_addr) >> 24 == 127) ||
           (inet_pton(AF_INET6, host, &six) == 1 && IN6_IS_ADDR_LOOPBACK(&six));
}

static bool take_token(Guard *guard, const char *text, Error *error) {
    size_t size = strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~+/=");
    if (size < SHORTEST_TOKEN || size >= sizeof guard->token || text[size + strspn(text + size, " \r\n")])
        return FAIL(error,
                    "a token is %d to 256 letters, digits and -._~+/=; `openssl rand -hex 16` makes one",
                    SHORTEST_TOKEN);
    memcpy(guard->token, text, size);
    return true;
}

static bool make_token(Guard *guard, Error *error) {
    unsigned char bytes[16];
    if (!guard->is_private)
        return FAIL(error,
                    "%s is not a loopback address, so the console needs a token: give --token-file, or set "
                    "FORERUN_TOKEN",
                    guard->address.host);
    if (RAND_bytes(bytes, sizeof bytes) != 1)
        return FAIL(error, "the system gave no random bytes for a token; set FORERUN_TOKEN");
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(guard->token + 2 * i, 3, "%02x", bytes[i]);
    guard->is_generated = true;
    return true;
}

bool guard_create(Guard *guard, const char *address, const char *token_file, TextList hosts, Error *error) {
    *guard = (Guard){.hosts = hosts};
    if (!server_parse_address(address, &guard->address, error))
        return false;
    /* A name that was allowed means a proxy in front, and so visitors from elsewhere. */
    guard->is_private = is_loopback(guard->address.host) && !hosts.count;
    const char *from_environment = getenv("FORERUN_TOKEN");
    if (!token_file)
        return from_environment && *from_environment ? take_token(guard, from_environment, error)
                                                     : make_token(guard, error);
    Buffer file = {0};
    bool ok = files_read(token_file, 4096, &file, error) && take_token(guard, buffer_text(&file), error);
    buffer_free(&file);
    return ok;
}

static const char *header(struct MHD_Connection *connection, const char *name) {
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

/* Another site's page can reach us under its own name, by changing what that resolves to; never under an
 * address. */
static bool is_own_host(const Guard *guard, const char *said) {
    char host[256];
    bool bracketed = *said == '[';
    snprintf(host, sizeof host, "%.*s",
             (int)MIN(strcspn(said + bracketed, bracketed ? "]" : ":"), sizeof host - 1), said + bracketed);
    struct in6_addr address;
    bool known = is_loopback(host) || strcasecmp(host, guard->address.host) == 0 ||
                 (!guard->is_private && inet_pton(bracketed ? AF_INET6 : AF_INET, host, &address) == 1);
    for (size_t i = 0; !known && i < guard->hosts.count; i++)
        known = strcasecmp(host, guard->hosts.items[i]) == 0;
    return known;
}

static bool has_token(const Guard *guard, struct MHD_Connection *connection, bool reads) {
    const char *given = header(connection, MHD_HTTP_HEADER_AUTHORIZATION);
    given = given && strncasecmp(given, "Bearer ", 7) == 0 ? given + 7 : NULL;
    if (!given && reads) /* spreadsheets and EventSource cannot send a header */
        given = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "token");
    return given && strlen(given) == strlen(guard->token) &&
           CRYPTO_memcmp(given, guard->token, strlen(given)) == 0;
}

unsigned guard_check(const Guard *guard, struct MHD_Connection *connection, const char *method, bool has_data,
                     Error *why) {
    const char *host = header(connection, MHD_HTTP_HEADER_HOST),
               *origin = header(connection, MHD_HTTP_HEADER_ORIGIN);
    const char *origin_host = origin ? strstr(origin, "://") : NULL;
    bool reads = server_only_reads(method);
    if (!host || !is_own_host(guard, host))
        error_set(why, "the console does not answer to that host name; start it with --allow-host NAME");
    else if (origin && (!origin_host || strcasecmp(origin_host + 3, host) != 0))
        error_set(why, "the console does not answer pages from other origins");
    else if ((reads && (guard->is_private || !has_data)) || has_token(guard, connection, reads))
        return 0;
    else
        return error_set(why, "this needs the console's token, as Authorization: Bearer TOKEN"),
               MHD_HTTP_UNAUTHORIZED;
    return MHD_HTTP_FORBIDDEN;
}
