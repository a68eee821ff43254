/* Any bytes as a site file: either a site or a reason. */
#include "core/site/site.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Buffer mistakes = {0};
    Site *site = site_parse("site.yaml", (Bytes){data, size}, (TextList){0}, &mistakes);
    fuzz_require(site || mistakes.size);
    site_free(site);
    buffer_free(&mistakes);
    return 0;
}
