/* Code that was written against the first release's headers still builds and works. */
#include "filesys/policy.h"
#include "tests/fs/helpers.h"

_Static_assert(LOG_MAGIC == 0x4c4e524a && LOG_MIN_PAYLOAD == 16 && LOG_MAX_PAYLOAD == 64 &&
                   sizeof(struct disk_log) == SECTOR_SIZE && EVENT_SPARE == 9,
               "the format's and the events' first names");

/* A policy then had four members, and the compiler sets the fifth to null. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

static unsigned victims;

static void note(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    slot->merit = slot->unread ? 0 : kind + cache->policy_state;
}

static struct slot *choose_first(struct cache *cache, enum need need)
{
    CHECK(need == NEED_SPARE || need == NEED_NORMAL || need == NEED_DIRE);
    for (unsigned i = 0; i < cache->size; i++) {
        struct slot *slot = &cache->slots[cache->hand = (cache->hand + 1) % cache->size];
        if (policy_may_evict(cache, slot, need)) {
            slots_event(cache, EVENT_SPARE, slot);
            victims++;
            return slot;
        }
    }
    return NULL;
}

TEST(options, policy_in_the_first_releases_names_works, NO_DAEMONS, .beyond = true)
{
    static const struct cache_policy policy = {"first", note, note, choose_first};
    test_options.policy = &policy;
    test_remount();
    make_file("a", 1, sectors(2 * SLOTS));
    check_file("a", 1, sectors(2 * SLOTS));
    CHECK_EQ(victims, fs_counters(test_volume).evictions);
    struct fs_slot_info info;
    CHECK(fs_slot_info(test_volume, 0, &info) && !info.unread);
}
