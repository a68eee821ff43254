#include "tests/support/unit.h"

#include <stdio.h>

#include "core/base/http.h"
#include "ops/cli/metrics.h"
#include "ops/cli/monitor.h"
#include "ops/cli/server.h"

static const Stage FIRST = {.name = "first"}, OTHER = {.name = "other"};

static const char *render(Metrics *metrics, Buffer *page) {
    buffer_truncate(page, 0);
    metrics_write(metrics, 0, page);
    return buffer_text(page);
}

static void addresses_default_to_loopback(void **state) {
    (void)state;
    const struct {
        const char *text, *host;
        int port;
    } good[] = {{"9464", "127.0.0.1", 9464},
                {":0", "127.0.0.1", 0},
                {"localhost:80", "localhost", 80},
                {"[::1]:65535", "::1", 65535}};
    const char *bad[] = {"", ":", "localhost", "65536", "-1", "::1", "[::1]", "a:b", "http://a:1"};
    ServerAddress address;
    Error error;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        require(server_parse_address(good[i].text, &address, &error));
        assert_string_equal(address.host, good[i].host);
        assert_int_equal(address.port, good[i].port);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(server_parse_address(bad[i], &address, &error));
}

static void forecasts_are_escaped_and_leave_with_their_stage(void **state) {
    (void)state;
    Metrics *metrics = metrics_create();
    Buffer page = {0};
    ForecastStep steps[] = {{.quantiles = {1, 2, 3, 4, 5, 6, 7}},
                            {.quantiles = {NAN, 2, 3, 40, 50, 60, 70.5}}};
    Forecast forecast = {.site = "a\"b\\c\nd", .metric = "m", .steps = {steps, 2}, .in_force = true};
    metrics_take_record(metrics, &FIRST, TOPIC_FORECASTS, &forecast);
    forecast = (Forecast){.site = "unused", .metric = "m", .steps = {steps, 2}};
    metrics_take_record(metrics, &FIRST, TOPIC_FORECASTS, &forecast);
    metrics_forget_sites(metrics, &OTHER);
    const char *text = render(metrics, &page);
    assert_contains(
        text, "forerun_forecast{site=\"a\\\"b\\\\c\\nd\",metric=\"m\",step=\"last\",bound=\"q95\"} 70.5\n");
    assert_contains(text, "step=\"first\",bound=\"q50\"} 4\n");
    assert_null(strstr(text, "step=\"last\",bound=\"q05\""));
    assert_null(strstr(text, "unused"));
    metrics_forget_sites(metrics, &FIRST);
    assert_null(strstr(render(metrics, &page), "forerun_forecast"));
    buffer_free(&page);
    metrics_free(metrics);
}

static void rejects_have_few_kinds_and_latencies_add_up(void **state) {
    (void)state;
    Metrics *metrics = metrics_create();
    Buffer page = {0};
    for (int i = 0; i < 200; i++) {
        char reason[32];
        snprintf(reason, sizeof reason, "%c%c: why", 'a' + i / 26, 'a' + i % 26);
        metrics_take_record(metrics, &FIRST, TOPIC_REJECTS, &(Reject){.reason = "late: by a day"});
        metrics_take_record(metrics, &FIRST, TOPIC_REJECTS, &(Reject){.reason = reason});
    }
    const double latencies[] = {-1, 0.25, 0.5, 100};
    for (size_t i = 0; i < COUNT_OF(latencies); i++)
        metrics_take_latency(metrics, &FIRST, latencies[i]);
    const char *text = render(metrics, &page);
    assert_contains(text, "forerun_rejects_total{kind=\"late\"} 200\n");
    assert_contains(text, "forerun_rejects_total{kind=\"other\"} 170\n");
    assert_contains(text, "le=\"0.25\"} 2\n");
    assert_contains(text, "le=\"+Inf\"} 4\n");
    assert_contains(text, "forerun_latency_seconds_sum{stage=\"first\"} 100.75\n");
    buffer_free(&page);
    metrics_free(metrics);
}

static void one_stalled_stage_makes_the_process_unwell(void **state) {
    (void)state;
    Metrics *metrics = metrics_create();
    Buffer page = {0};
    metrics_take_status(metrics, &FIRST, &(StageStatus){.connected = true}, 100);
    metrics_take_status(metrics, &OTHER, &(StageStatus){.connected = true}, 150);
    assert_true(metrics_write_health(metrics, 159, &page));
    assert_false(metrics_write_health(metrics, 161, &page));
    assert_contains(buffer_text(&page), "first: stalled\nother: ok\n");
    buffer_free(&page);
    metrics_free(metrics);
}

static int ask(const Monitor *monitor, const char *method, const char *path) {
    char url[64];
    snprintf(url, sizeof url, "http://127.0.0.1:%d%s", monitor_port(monitor), path);
    HttpResponse response;
    Error error;
    require(http_request(&(HttpRequest){.method = method, .url = url}, &response, &error));
    buffer_free(&response.body);
    return response.status;
}

static void health_is_served_and_a_taken_port_is_explained(void **state) {
    (void)state;
    Error error;
    Monitor *monitor = monitor_start("0", &error);
    require(monitor);
    Watch watch = monitor_watch(monitor);
    assert_int_equal(ask(monitor, NULL, "/healthz"), 503);
    watch.status(watch.context, &FIRST, &(StageStatus){.connected = true});
    assert_int_equal(ask(monitor, NULL, "/healthz"), 200);
    watch.status(watch.context, &FIRST, &(StageStatus){.connected = false});
    assert_int_equal(ask(monitor, NULL, "/healthz"), 503);
    assert_int_equal(ask(monitor, NULL, "/metrics"), 200);
    assert_int_equal(ask(monitor, NULL, "/else"), 404);
    assert_int_equal(ask(monitor, "DELETE", "/metrics"), 405);
    char port[16];
    snprintf(port, sizeof port, "%d", monitor_port(monitor));
    assert_null(monitor_start(port, &error));
    assert_contains(error.message, "in use");
    monitor_stop(monitor);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(addresses_default_to_loopback),
        cmocka_unit_test(forecasts_are_escaped_and_leave_with_their_stage),
        cmocka_unit_test(rejects_have_few_kinds_and_latencies_add_up),
        cmocka_unit_test(one_stalled_stage_makes_the_process_unwell),
        cmocka_unit_test(health_is_served_and_a_taken_port_is_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
