/* promises.c: the rules that docs/crashes.md adds to the specification, and the options to try. */
#include "filesys/fsck/fsck.h"
#include "tests/crash/harness.h"
#include "tests/crash/trials.h"

uint32_t volume_format = FORMAT_VERSION;
bool uses_largest_cache, may_be_blank;

static int format(struct block_device *disk, uint32_t volume_id)
{
    return fs_format_version(disk, volume_id, volume_format);
}

/* Setting 0 is the default, and the numbers that follow go through every mode with every policy. */
static void choose_options(struct fs_options *options, uint32_t setting)
{
    static const char *const policies[] = {"second-chance", "clock", "fifo",
                                           "lru",           "lfu",   "random"};
    static const char *const modes[] = {"write-back", "write-back", "off", "write-back",
                                        "write-through"};
    static const char *const sizes[] = {"64", "16", "24", "64", "16", "17", "16"};
    if (setting == SETTING_FOR_SURVEYS) {
        options->cache_size = CACHE_SIZE_MIN;
        return;
    }
    const char *expected;
    MUST(fs_option_set(options, "cache-policy", policies[setting % COUNT_OF(policies)], &expected));
    MUST(fs_option_set(options, "cache-mode", modes[setting % COUNT_OF(modes)], &expected));
    MUST(fs_option_set(options, "cache-size", sizes[setting % COUNT_OF(sizes)], &expected));
    options->cache_size = uses_largest_cache ? CACHE_SIZE_MAX : options->cache_size;
}

static bool splits_an_atomic_call(const struct history *history, const struct view *view)
{
    for (unsigned i = 0; i < history->count; i++) {
        const struct call *call = &history->steps[i].call;
        if (view->begun[i] && !view->done[i] && !call->thread && !is_write(call))
            return true;
    }
    return false;
}

/* Promises 2 to 4: the volume is as it was at one instant since the last sync.  A byte may also
   hold what was written over it later, and a write may be partly done.  Of calls that ran at once,
   each that was under way at that instant may have taken effect or not. */
static bool allows_cut(const struct history *history, unsigned synced, unsigned moment,
                       const struct tree *tree)
{
    static struct view then, since;
    unsigned last = 0;
    for (const struct step *step = history->steps; step < history->steps + history->count; step++)
        if (step->came.begin <= moment && step->came.end > last)
            last = step->came.end;
    /* The instant N lies between the moments N and N + 1. */
    unsigned first = synced > last ? last : synced - (synced > 0);
    for (unsigned tries = 0; tries <= last - first; tries++) {
        /* Most cuts leave the first instant or the last. */
        unsigned instant = tries % 2 ? last - tries / 2 : first + tries / 2;
        spec_view(history, instant + 1, instant, &then);
        spec_view(history, instant + 1, instant > moment ? instant : moment, &since);
        if (!splits_an_atomic_call(history, &then) &&
            spec_allows_tree_strictly(history, &then, &since, tree))
            return true;
    }
    return false;
}

static bool is_worth_mounting(const struct image *image, unsigned synced)
{
    const struct disk_seal *super = (const void *)image->sectors[SUPER_SECTOR]->bytes;
    last_mounted = image;
    messages_reset();
    return !(may_be_blank && synced == 0 && super->magic == 0);
}

static void fail_at_fault(void *context, const char *fault)
{
    test_stop("fsck after recovery: %s (breaks promise 1)", fault);
}

static void check_disk(struct block_device *disk)
{
    struct fsck_summary summary;
    MUST(fsck_check(disk, fail_at_fault, NULL, &summary));
    if (summary.orphans > 0 || summary.journal_sectors > 0)
        test_stop("recovery left %u orphans and %u journal sectors (breaks promise 5)",
                  summary.orphans, summary.journal_sectors);
}

void add_own_promises(void)
{
    trial_rules =
        (struct further_rules){format, choose_options, allows_cut, is_worth_mounting, check_disk};
    call_long_name = LONG_NAME;
    fs_check_lock_order();
}
