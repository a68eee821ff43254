#include "tests/support/unit.h"

#include <stdio.h>

#include "core/base/http.h"
#include "core/base/memory.h"
#include "tests/support/http_script.h"

static void test_a_request_and_its_answers(void **state) {
    (void)state;
    static const ScriptedAnswer answers[] = {{"429 Busy\r\nRetry-After: 7", "wait"},
                                             {"302 Found\r\nLocation: /elsewhere", ""},
                                             {"200 OK", "more than eight bytes"}};
    HttpScript script;
    http_script_start(&script, answers, COUNT_OF(answers));
    char url[100];
    snprintf(url, sizeof url, "http://ann:p%%40ss@%s/hook?key=1", script.address);
    HttpRequest request = {"POST", url, .headers = (const char *[]){"X-Kind: test", NULL}, .body = {"{}", 2},
                           .most_bytes = 8};
    HttpResponse got[3];
    Error error;
    for (size_t i = 0; i < COUNT_OF(got); i++)
        require(http_request(&request, &got[i], &error));
    http_script_stop(&script);
    assert_true(got[0].status == 429 && got[0].retry_after == 7 * SECOND && !got[0].truncated);
    assert_true(got[1].status == 302 && got[1].retry_after == 0);
    assert_true(got[2].status == 200 && got[2].truncated);
    assert_string_equal(buffer_text(&got[2].body), "more tha");
    const char *sent = buffer_text(&script.requests);
    assert_contains(sent, "POST /hook?key=1 ");
    assert_contains(sent, "Authorization: Basic YW5uOnBAc3M=\r\n");
    assert_contains(sent, "X-Kind: test\r\n");
    assert_contains(sent, "\r\n\r\n{}");
    assert_null(strstr(sent, "elsewhere"));
    for (size_t i = 0; i < COUNT_OF(got); i++)
        buffer_free(&got[i].body);
    buffer_free(&script.requests);
}

static void fails_with(HttpRequest request, const char *part) {
    HttpResponse response;
    Error error;
    assert_false(http_request(&request, &response, &error));
    assert_contains(error.message, part);
    assert_null(strstr(error.message, "secret"));
    buffer_free(&response.body);
}

static void test_failures_hold_no_secret(void **state) {
    (void)state;
    HttpScript silent;
    http_script_start(&silent, NULL, 0);
    char url[200], *file = unit_file("secret", "text");
    snprintf(url, sizeof url, "http://ann:secret@%s/secret?secret", silent.address);
    atomic_bool cancel = true;
    fails_with((HttpRequest){.url = url, .timeout = 50}, silent.address);
    fails_with((HttpRequest){.url = url, .timeout = HOUR, .cancel = &cancel}, "cancelled");
    fails_with((HttpRequest){.url = url, .headers = (const char *[]){"A: secret\r\nB: c", NULL}},
               "line break");
    snprintf(url, sizeof url, "file://%s", file);
    fails_with((HttpRequest){.url = url}, "not valid");
    http_script_stop(&silent);
    free(file);
    assert_string_equal(http_safe_name("https://a:b@example.org/c?d#e").text, "https://example.org");
    assert_string_equal(http_safe_name("example.org/secret").text, "(not a URL)");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_a_request_and_its_answers),
                                       cmocka_unit_test(test_failures_hold_no_secret)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
