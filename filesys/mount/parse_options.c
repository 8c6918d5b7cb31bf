/* parse_options.c: the default options of a mount, and how each is set from text. */
#include <string.h>

#include "filesys/fs.h"
#include "filesys/policy.h"
#include "lib/number.h"

#define COUNT_OF(array) (sizeof(array) / sizeof(array)[0])

enum { WRITE_BEHIND_DEFAULT_MS = 1000, WRITE_BEHIND_MAX_MS = 3600 * 1000 };

static const struct cache_policy *const policies[] = {
    &policy_clock, &policy_second_chance, &policy_fifo, &policy_lru, &policy_lfu, &policy_random};

struct fs_options fs_default_options(void)
{
    return (struct fs_options){
        .cache_size = CACHE_SIZE_DEFAULT,
        .cache_mode = CACHE_WRITE_BACK,
        .policy = &policy_clock,
        .read_ahead = true,
        .write_behind_ms = WRITE_BEHIND_DEFAULT_MS,
    };
}

static bool set_switch(bool *flag, const char *value)
{
    if (strcmp(value, "on") != 0 && strcmp(value, "off") != 0)
        return false;
    *flag = strcmp(value, "on") == 0;
    return true;
}

static bool set_size(struct fs_options *options, const char *value)
{
    return number_parse(value, CACHE_SIZE_MIN, CACHE_SIZE_MAX, &options->cache_size) == 0;
}

static bool set_policy(struct fs_options *options, const char *value)
{
    for (unsigned i = 0; i < COUNT_OF(policies); i++) {
        if (strcmp(value, policies[i]->name) == 0) {
            options->policy = policies[i];
            return true;
        }
    }
    return false;
}

static bool set_mode(struct fs_options *options, const char *value)
{
    static const char *const names[] = {[CACHE_WRITE_BACK] = "write-back",
                                        [CACHE_WRITE_THROUGH] = "write-through",
                                        [CACHE_OFF] = "off"};
    for (unsigned mode = 0; mode < COUNT_OF(names); mode++) {
        if (strcmp(value, names[mode]) == 0) {
            options->cache_mode = mode;
            return true;
        }
    }
    return false;
}

static bool set_read_ahead(struct fs_options *options, const char *value)
{
    return set_switch(&options->read_ahead, value);
}

static bool set_read_only(struct fs_options *options, const char *value)
{
    return set_switch(&options->read_only, value);
}

static bool set_write_behind(struct fs_options *options, const char *value)
{
    if (strcmp(value, "off") != 0)
        return number_parse(value, 1, WRITE_BEHIND_MAX_MS, &options->write_behind_ms) == 0;
    options->write_behind_ms = 0;
    return true;
}

static const struct {
    const char *name;
    bool (*set)(struct fs_options *, const char *value);
    const char *expected;
} settings[] = {
    {"cache-size", set_size, "16 to 1024 sectors; fewer cannot hold a transaction"},
    {"cache-policy", set_policy, "clock, second-chance, fifo, lru, lfu or random"},
    {"cache-mode", set_mode, "write-back, write-through or off"},
    {"read-ahead", set_read_ahead, "on or off"},
    {"read-only", set_read_only, "on or off"},
    {"write-behind", set_write_behind, "1 to 3600000 milliseconds, or off"},
};

int fs_option_set(struct fs_options *options, const char *name, const char *value,
                  const char **expected)
{
    for (unsigned i = 0; i < COUNT_OF(settings); i++) {
        if (strcmp(name, settings[i].name) == 0) {
            *expected = settings[i].expected;
            return value && settings[i].set(options, value) ? 0 : -EINVAL;
        }
    }
    return -ENOENT;
}
