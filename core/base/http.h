/* One blocking HTTP request, through libcurl. Any thread may call it. It speaks only http and https and
 * follows no redirect. A URL is a secret: no error holds it, and messages name it by http_safe_name. */
#pragma once

#include <stdatomic.h>

#include "core/base/buffer.h"
#include "core/base/instant.h"

typedef struct {
    const char *method;         /* NULL for GET */
    const char *url;            /* user:password@ in it becomes basic auth */
    const char *credentials;    /* "user:password", in place of the URL's; or NULL */
    const char *const *headers; /* "Name: value", ending with NULL; or NULL */
    Bytes body;                 /* none if its data is NULL */
    Duration timeout;           /* for the whole request; 0 for 10 seconds */
    size_t most_bytes;          /* of the response's body that are kept; 0 for 64 KiB */
    const atomic_bool *cancel;  /* once true, the request fails within 50 ms; or NULL */
} HttpRequest;

typedef struct {
    int status;
    Duration retry_after; /* what the Retry-After header asks for, or 0 */
    Buffer body;
    bool truncated; /* the body was longer than most_bytes */
} HttpResponse;

/* True if the server answered, with whatever status. Either way, free the response's body. */
bool http_request(const HttpRequest *request, HttpResponse *response, Error *error);

/* Whether it is an http or https URL with a host. */
bool http_url_is_valid(const char *url);

/* Text returned by value, for use within one expression. */
typedef struct {
    char text[288];
} HttpName;

/* "https://host:port": no credentials, path or query. */
HttpName http_safe_name(const char *url);
