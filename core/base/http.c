#include "core/base/http.h"

#include <curl/curl.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

enum { USUAL_MOST_BYTES = 64 * 1024, CANCEL_POLL_MS = 50 };

typedef struct {
    HttpResponse *response;
    size_t most_bytes;
} Sink;

/* Ending the transfer at the bound, rather than draining it, lets no server hold us with an endless body. */
static size_t take_body(char *bytes, size_t size, size_t count, void *context) {
    Sink *sink = context;
    size_t kept = MIN(size * count, sink->most_bytes - sink->response->body.size);
    buffer_append(&sink->response->body, bytes, kept);
    sink->response->truncated = kept < size * count;
    return kept;
}

static bool list_headers(const char *const *headers, struct curl_slist **list, Error *error) {
    *list = curl_slist_append(NULL, "Expect:"); /* no wait for a 100 Continue that may never come */
    for (; *list && headers && *headers; headers++) {
        if (strpbrk(*headers, "\r\n"))
            return FAIL(error, "a header holds a line break; remove it");
        if (!curl_slist_append(*list, *headers))
            return FAIL(error, "out of memory");
    }
    return *list || FAIL(error, "out of memory");
}

static bool configure(CURL *curl, const HttpRequest *request, struct curl_slist *headers, Sink *sink) {
    long timeout = request->timeout > 0 ? request->timeout : 10 * SECOND;
    bool failed = curl_easy_setopt(curl, CURLOPT_URL, request->url) ||
                  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L) ||
                  curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, timeout) ||
                  curl_easy_setopt(curl, CURLOPT_USERAGENT, "forerun/" FORERUN_VERSION) ||
                  curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers) ||
                  curl_easy_setopt(curl, CURLOPT_USERPWD, request->credentials) ||
                  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, take_body) ||
                  curl_easy_setopt(curl, CURLOPT_WRITEDATA, sink) ||
                  curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, request->method);
    if (!failed && request->body.data)
        failed = curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)request->body.size) ||
                 curl_easy_setopt(curl, CURLOPT_POSTFIELDS, request->body.data);
    return !failed;
}

/* The multi interface, since the easy one looks for a cancellation only once a second. */
static CURLcode perform(CURL *curl, const atomic_bool *cancel) {
    CURLM *multi = curl_multi_init();
    CURLcode result = CURLE_FAILED_INIT;
    int running = multi && !curl_multi_add_handle(multi, curl), queued;
    while (running) {
        if (cancel && atomic_load(cancel)) {
            result = CURLE_ABORTED_BY_CALLBACK;
            break;
        }
        if (curl_multi_perform(multi, &running) ||
            (running && curl_multi_poll(multi, NULL, 0, CANCEL_POLL_MS, NULL)))
            break;
        const CURLMsg *done = curl_multi_info_read(multi, &queued);
        if (done)
            result = done->data.result;
    }
    curl_multi_remove_handle(multi, curl);
    curl_multi_cleanup(multi);
    return result;
}

static bool exchange(CURL *curl, const HttpRequest *request, struct curl_slist *headers,
                     HttpResponse *response, Error *error) {
    Sink sink = {response, request->most_bytes ? request->most_bytes : USUAL_MOST_BYTES};
    CURLcode result =
        configure(curl, request, headers, &sink) ? perform(curl, request->cancel) : CURLE_FAILED_INIT;
    /* libcurl's fixed texts only: its detailed ones may quote the URL. */
    if (result != CURLE_OK && !response->truncated)
        return FAIL(error, "no answer from %s: %s", http_safe_name(request->url).text,
                    result == CURLE_ABORTED_BY_CALLBACK ? "cancelled" : curl_easy_strerror(result));
    long status = 0;
    curl_off_t seconds = 0;
    if (curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status) ||
        curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &seconds))
        return FAIL(error, "the answer from %s is not HTTP", http_safe_name(request->url).text);
    response->status = (int)status;
    response->retry_after = CLAMP(seconds, 0, DAY / SECOND) * SECOND;
    return true;
}

bool http_request(const HttpRequest *request, HttpResponse *response, Error *error) {
    *response = (HttpResponse){0};
    if (!http_url_is_valid(request->url))
        return FAIL(error, "the URL is not valid; write it as http://HOST/... or https://HOST/...");
    CURL *curl = curl_easy_init(); /* which starts libcurl up, safely for threads, the first time */
    if (!curl)
        return FAIL(error, "libcurl cannot start");
    struct curl_slist *headers = NULL;
    bool answered =
        list_headers(request->headers, &headers, error) && exchange(curl, request, headers, response, error);
    curl_easy_cleanup(curl);
    curl_slist_free_all(headers);
    return answered;
}

static bool name_server(const char *url, HttpName *name) {
    CURLU *parsed = curl_url();
    char *scheme = NULL, *host = NULL, *port = NULL;
    bool valid = parsed && url && !curl_url_set(parsed, CURLUPART_URL, url, 0) &&
                 !curl_url_get(parsed, CURLUPART_SCHEME, &scheme, 0) &&
                 !curl_url_get(parsed, CURLUPART_HOST, &host, 0) &&
                 (text_equal(scheme, "http") || text_equal(scheme, "https"));
    if (valid) {
        bool has_port = !curl_url_get(parsed, CURLUPART_PORT, &port, 0);
        snprintf(name->text, sizeof name->text, "%s://%.255s%s%s", scheme, host, has_port ? ":" : "",
                 has_port ? port : "");
    }
    curl_free(scheme);
    curl_free(host);
    curl_free(port);
    curl_url_cleanup(parsed);
    return valid;
}

bool http_url_is_valid(const char *url) {
    HttpName name;
    return name_server(url, &name);
}

HttpName http_safe_name(const char *url) {
    HttpName name = {"(not a URL)"};
    name_server(url, &name);
    return name;
}
