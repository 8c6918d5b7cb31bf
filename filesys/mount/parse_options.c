/* parse_options.c: the default options of a mount, and how each is set from text. */
#include <string.h>

#include "filesys/fs.h"
#include "filesys/policy.h"
#include "lib/number.h"

enum { WRITE_BEHIND_DEFAULT_MS = 1000, WRITE_BEHIND_MAX_MS = 3600 * 1000 };

static const struct cache_policy *const policies[] = {
    &policy_second_chance, &policy_clock,  &policy_fifo, &policy_lru,
    &policy_lfu,           &policy_random, NULL};

struct fs_options fs_default_options(void)
{
    return (struct fs_options){
        .cache_size = CACHE_SIZE_DEFAULT,
        .cache_mode = CACHE_WRITE_BACK,
        .policy = &policy_second_chance,
        .read_ahead = true,
        .write_behind_ms = WRITE_BEHIND_DEFAULT_MS,
    };
}

/* NAMES ends with a null.  Returns VALUE's position in it, or -1. */
static int position_in(const char *const names[], const char *value)
{
    for (int i = 0; names[i]; i++)
        if (strcmp(names[i], value) == 0)
            return i;
    return -1;
}

static bool set_policy(struct fs_options *options, const char *value)
{
    for (unsigned i = 0; policies[i]; i++)
        if (strcmp(value, policies[i]->name) == 0)
            options->policy = policies[i];
    return options->policy && strcmp(value, options->policy->name) == 0;
}

int fs_option_set(struct fs_options *options, const char *name, const char *value,
                  const char **expected)
{
    static const char *const modes[] = {"write-back", "write-through", "off",
                                        NULL}; /* As in the enum. */
    static const char *const switches[] = {"off", "on", NULL};
    bool is_valid;
    value = value ? value : "";
    if (strcmp(name, "cache-size") == 0) {
        *expected = "16 to 65536 sectors; fewer cannot hold a transaction";
        is_valid = !number_parse(value, CACHE_SIZE_MIN, CACHE_SIZE_MAX, &options->cache_size);
    } else if (strcmp(name, "cache-policy") == 0) {
        *expected = "clock, second-chance, fifo, lru, lfu or random";
        is_valid = set_policy(options, value);
    } else if (strcmp(name, "cache-mode") == 0) {
        *expected = "write-back, write-through or off";
        if ((is_valid = position_in(modes, value) >= 0))
            options->cache_mode = position_in(modes, value);
    } else if (strcmp(name, "read-ahead") == 0 || strcmp(name, "read-only") == 0) {
        bool *flag = strcmp(name, "read-only") == 0 ? &options->read_only : &options->read_ahead;
        *expected = "on or off";
        if ((is_valid = position_in(switches, value) >= 0))
            *flag = position_in(switches, value);
    } else if (strcmp(name, "write-behind") == 0) {
        *expected = "1 to 3600000 milliseconds, or off";
        if (strcmp(value, "off") == 0)
            options->write_behind_ms = 0;
        is_valid = strcmp(value, "off") == 0 ||
                   !number_parse(value, 1, WRITE_BEHIND_MAX_MS, &options->write_behind_ms);
    } else {
        return -ENOENT;
    }
    return is_valid ? 0 : -EINVAL;
}
