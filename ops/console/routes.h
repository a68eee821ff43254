/* Inside the console: its state, and the routes under /api/. console.c keeps the state, requests.c takes
 * requests in, site_routes.c answers for sites, and draft_routes.c for the designer. */
#pragma once

#include <jansson.h>
#include <pthread.h>
#include <stdatomic.h>

#include "ops/console/console.h"
#include "ops/console/guard.h"
#include "ops/console/streams.h"
#include "ops/console/timeline.h"

enum { MOST_SITES = 100000, MOST_WORKERS = 8 };

struct Console {
    ConsolePlan plan;
    Guard guard;
    Buffer url;
    Server *server;
    Streams *streams;
    Timeline *timeline; /* for a run; the server's thread alone reads it */

    pthread_mutex_t lock; /* over the rest */
    Names names;
    LIST(SiteView) views; /* numbered as the names */
    LIST(Site *) adopted; /* the same; from the site-files topic, or NULL */
    Buffer scratch;

    pthread_cond_t changed;
    pthread_t heart;
    bool has_heart;
    int workers; /* requests that are being answered on threads of their own */
    atomic_bool stopping;
    pthread_mutex_t turns[3]; /* by RoutePace */
};

/* One request, and its answer. */
typedef struct {
    Console *console;
    struct MHD_Connection *connection;
    const char *site; /* from the path, or NULL */
    Bytes body;
    const char *type; /* of the answer; JSON unless it is set */
    Buffer answer;
    Error error;
    enum MHD_Result streamed;
} Exchange;

/* How a route is answered: at once; on a thread of its own, in turn; or so, but refused while another runs.
 */
typedef enum { PACE_QUICK, PACE_SLOW, PACE_COSTLY } RoutePace;

enum { STREAMING = 1 }; /* in place of a status: the route has begun an event stream */

/* Returns the status. From 400 on, the error is sent in place of the answer. */
typedef unsigned RouteAnswer(Exchange *exchange);

typedef struct {
    const char *method;
    const char *path; /* below /api/; a * stands for a site's name */
    RouteAnswer *answer;
    RoutePace pace;
} Route;

/* Each ends with a row of zeros. */
extern const Route SITE_ROUTES[], DRAFT_ROUTES[];

#define REFUSE(exchange, status, ...) (error_set(&(exchange)->error, __VA_ARGS__), (unsigned)(status))

const char *exchange_parameter(const Exchange *exchange, const char *name);

/* The body, which must be a JSON object, for the caller to release; or NULL, with the error set. */
json_t *exchange_object(Exchange *exchange);

ServerHandler requests_handler(Console *console);
