#include "tests/schemas/wire_rig.h"

#include <stdio.h>

#include "schemas/topics.h"
#include "tests/support/http_script.h"

static const Control CONTROL = {"s", 1, "r", NULL};
#define MESSAGE LITERAL("\0\0\0\1\2\2s\2\2r\0") /* CONTROL, under the id 258 */

typedef struct {
    HttpScript script;
    char url[100];
    Rig rig;
    Buffer value;
} Scene;

static void open_scene(Scene *scene, const char *user, const ScriptedAnswer *answers, size_t count) {
    *scene = (Scene){0};
    http_script_start(&scene->script, answers, count);
    snprintf(scene->url, sizeof scene->url, "http://%s%s/base/", user, scene->script.address);
    scene->rig = rig_open((WirePlan){.prefix = "a b.", .registry = scene->url});
}

/* Every answer must have been asked for, and the requests must hold `part`. */
static void close_scene(Scene *scene, const char *part) {
    http_script_stop(&scene->script);
    assert_int_equal(scene->script.answered, scene->script.count);
    assert_contains(buffer_text(&scene->script.requests), part);
    assert_null(strstr(scene->rig.error.message, "secret"));
    buffer_free(&scene->script.requests);
    buffer_free(&scene->value);
    rig_close(&scene->rig);
}

static bool encode(Scene *scene) {
    Rig *rig = &scene->rig;
    return rig->codec.encode(rig->codec.context, TOPIC_CONTROLS, &CONTROL, &scene->value, &rig->error);
}

static void test_registering_retries_and_happens_once(void **state) {
    (void)state;
    Scene scene;
    open_scene(&scene, "", (ScriptedAnswer[]){{"503 No", ""}, {"429 No", ""}, {"200 OK", "{\"id\":258}"}}, 3);
    require(encode(&scene) && encode(&scene));
    assert_int_equal(scene.value.size, 2 * MESSAGE.size);
    assert_memory_equal(scene.value.data, MESSAGE.data, MESSAGE.size);
    assert_string_equal(record_site(rig_read(&scene.rig, TOPIC_CONTROLS, (Message){.value = MESSAGE})), "s");
    close_scene(&scene, "POST /base/subjects/a%20b.controls-value/versions ");
}

static void test_a_reader_finds_a_schema_that_it_may_not_register(void **state) {
    (void)state;
    Scene scene;
    require(setenv("FORERUN_REGISTRY_AUTH", "ann:secret", 1) == 0);
    open_scene(&scene, "", (ScriptedAnswer[]){{"403 No", ""}, {"200 OK", "{\"id\":258}"}}, 2);
    require(unsetenv("FORERUN_REGISTRY_AUTH") == 0);
    assert_true(encode(&scene));
    close_scene(&scene, "Authorization: Basic YW5uOnNlY3JldA==");
}

static void test_refusals_to_register(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"409 No", "incompatible schema:"}, {"401 No", "password"}, {"200 OK", "--registry"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Scene scene;
        ScriptedAnswer answer = {cases[i][0], "{\"message\":\"secret\"}"};
        open_scene(&scene, "ann:secret@", &answer, 1);
        assert_false(encode(&scene));
        assert_contains(scene.rig.error.message, cases[i][1]);
        assert_int_equal(scene.value.size, 0);
        close_scene(&scene, "timestamp-millis");
    }
}

static void test_no_failure_of_the_registry_rejects_a_message(void **state) {
    (void)state;
    static const ScriptedAnswer failures[] = {{"503 No\r\nRetry-After: 1", ""},
                                              {"401 No", ""},
                                              {"404 No", "<html>"},
                                              {"404 No", "{\"error_code\":404}"},
                                              {"200 OK", "<html>"}};
    Buffer found = {0};
    buffer_add(&found, "{\"schema\":");
    text_add_json(&found, topic_schema(TOPIC_CONTROLS));
    buffer_add(&found, "}");
    for (size_t i = 0; i < COUNT_OF(failures); i++) {
        Scene scene;
        ScriptedAnswer answers[] = {failures[i], {"200 OK", found.data}};
        open_scene(&scene, "ann:secret@", answers, 2);
        Message message = {.value = MESSAGE};
        assert_int_equal(rig_decode(&scene.rig, TOPIC_CONTROLS, message), UNAVAILABLE);
        assert_null(strstr(scene.rig.error.message, "secret"));
        for (Instant limit = instant_now() + MINUTE;
             rig_decode(&scene.rig, TOPIC_CONTROLS, message) == UNAVAILABLE;)
            require(instant_now() < limit);
        assert_string_equal(((const Control *)rig_read(&scene.rig, TOPIC_CONTROLS, message))->rule, "r");
        close_scene(&scene, "GET /base/schemas/ids/258 ");
    }
    buffer_free(&found);
}

static void test_useless_ids_are_asked_for_once(void **state) {
    (void)state;
    static const ScriptedAnswer answers[] = {{"404 No", "{\"error_code\":40403}"},
                                             {"200 OK", "{\"schemaType\":\"PROTOBUF\",\"schema\":\"\"}"},
                                             {"200 OK", "{\"schema\":\"{\"}"}};
    for (size_t i = 0; i < COUNT_OF(answers); i++) {
        Scene scene;
        open_scene(&scene, "", &answers[i], 1);
        for (int again = 0; again < 3; again++)
            rig_refuses(&scene.rig, TOPIC_CONTROLS, MESSAGE, i < 2 ? "unknown schema:" : "wrong schema:");
        close_scene(&scene, "/258 ");
    }
}

static void test_bad_urls_are_not_quoted(void **state) {
    (void)state;
    static const char *const urls[] = {"ann:secret@example.org", "ftp://ann:secret@example.org",
                                       "http://ann:12/secret@example.org",
                                       "http://ann:12#secret@example.org"};
    for (size_t i = 0; i < COUNT_OF(urls); i++) {
        Error error;
        assert_null(wire_create(&(WirePlan){.registry = urls[i]}, &error));
        assert_contains(error.message, "percent-encode");
        assert_null(strstr(error.message, "secret"));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_registering_retries_and_happens_once),
        cmocka_unit_test(test_a_reader_finds_a_schema_that_it_may_not_register),
        cmocka_unit_test(test_refusals_to_register),
        cmocka_unit_test(test_no_failure_of_the_registry_rejects_a_message),
        cmocka_unit_test(test_useless_ids_are_asked_for_once),
        cmocka_unit_test(test_bad_urls_are_not_quoted)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
