/* epoch.c: makes images repeatable, when SOURCE_DATE_EPOCH is set. */
#include "lib/number.h"
#include "utils/disk/adzukifs/tool.h"
#include "utils/disk/host/host.h"

static bool is_set;

bool obey_source_date_epoch(const char *text)
{
    if (!text || !*text)
        return true;
    uint32_t seconds;
    if (number_parse(text, 0, UINT32_MAX, &seconds) < 0)
        return false;
    host_fix_time(seconds);
    host_seed_random(seconds);
    is_set = true;
    return true;
}

bool is_reproducible(void)
{
    return is_set;
}

void clamp_times(struct fs_stat *stat)
{
    if (!is_set)
        return;
    struct platform_time epoch = platform_now();
    if (stat->modified.seconds >= epoch.seconds)
        stat->modified = epoch;
    stat->accessed = stat->modified;
}
