#include "tests/framework/catalog.h"

#ifdef __APPLE__
extern const struct test *const
    __start_registry_tests[] __asm__("section$start$__DATA$registry_tests");
extern const struct test *const
    __stop_registry_tests[] __asm__("section$end$__DATA$registry_tests");
#else
extern const struct test *const __start_registry_tests[], *const __stop_registry_tests[];
#endif

void catalog_name(const struct test *test, char name[TEST_NAME_SIZE])
{
    snprintf(name, TEST_NAME_SIZE, "%s/%s", test->section, test->name);
    for (char *underscore; (underscore = strchr(name, '_'));)
        *underscore = '-';
}

const struct test *catalog_find(const char *wanted)
{
    for (const struct test *const *at = __start_registry_tests; at < __stop_registry_tests; at++) {
        char name[TEST_NAME_SIZE];
        catalog_name(*at, name);
        if (strcmp(name, wanted) == 0)
            return *at;
    }
    return NULL;
}

static void print_number(const char *key, unsigned value)
{
    if (value)
        printf(" %s=%u", key, value);
}

static void print_text(const char *key, const char *text)
{
    if (!text)
        return;
    printf(" %s=", key);
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        printf(*at > ' ' && *at <= '~' && *at != '%' ? "%c" : "%%%02x", *at);
}

void catalog_print(void)
{
    for (const struct test *const *at = __start_registry_tests; at < __stop_registry_tests; at++) {
        const struct test *test = *at;
        char name[TEST_NAME_SIZE];
        catalog_name(test, name);
        printf("TEST %s", name);
        print_text("file", test->file);
        print_number("second_boot", test->second_boot != NULL);
        print_number("disk_sectors", test->disk_sectors);
        print_number("memory_mib", test->memory_mib);
        print_text("options", test->options);
        print_text("programs", test->programs);
        print_text("prints", test->prints);
        print_text("panics", test->panics);
        print_text("also_named", test->also_named);
        print_text("home", test->home);
        print_number("bare", test->bare);
        print_number("threaded", test->threaded);
        print_number("exact", test->exact);
        print_number("beyond", test->beyond);
        printf("\n");
    }
}
