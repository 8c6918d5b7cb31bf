/* Power cuts at random moments of one story, whatever the means of surviving them: a journal,
   copying on write, or ordered writes and a check at the next mount. */
#include "tests/behaviour/helpers.h"
#include "tests/behaviour/recorder.h"

enum { DIRECTORY = -1, ROUNDS = 4, NEVER = 99, CHANGED = 50 };

/* The story has rounds 1 to ROUNDS, and each ends with a sync.  An object is made in one round,
   and may be changed and removed in later ones.  Its index here is the id of its pattern.  A change
   overwrites the second quarter of a file with the pattern CHANGED, and doubles its size. */
static const struct object {
    const char *path;
    int size;
    unsigned made, changed, removed;
} objects[] = {
    {"/d", DIRECTORY, 1, NEVER, NEVER}, {"/d/old", 9000, 1, NEVER, 2},
    {"/kept", 3000, 1, NEVER, NEVER},   {"/grown", 1900, 1, 2, NEVER},
    {"/d/e", DIRECTORY, 2, NEVER, 4},   {"/d/e/large", 45000, 2, NEVER, 3},
    {"/d/heir", 12000, 2, 3, 4},        {"/d/e/small", 100, 3, NEVER, 4},
    {"/d/late", 36000, 3, 4, NEVER},    {"/f", DIRECTORY, 4, NEVER, NEVER},
    {"/f/last", 5000, 4, NEVER, NEVER},
};
enum { OBJECTS = sizeof objects / sizeof objects[0] };

static unsigned synced_at[ROUNDS + 1]; /* The moment at which each round's sync had returned. */

static void make_object(unsigned id)
{
    if (objects[id].size == DIRECTORY)
        CHECK_OK(fs_mkdir(ROOT, objects[id].path));
    else
        make_file(objects[id].path, id, (uint32_t)objects[id].size);
}

static void change_object(unsigned id)
{
    uint32_t size = (uint32_t)objects[id].size;
    struct file *file = open_file(objects[id].path);
    write_pattern(file, CHANGED, size / 4, size / 4);
    write_pattern(file, id, size, size);
    file_close(file);
}

static struct recording *record_story(void)
{
    test_remount();
    struct recording *story = recording_start();
    for (unsigned round = 1; round <= ROUNDS; round++) {
        for (unsigned id = OBJECTS; id-- > 0;)
            if (objects[id].removed == round)
                CHECK_OK(fs_remove(ROOT, objects[id].path));
        for (unsigned id = 0; id < OBJECTS; id++)
            if (objects[id].made == round)
                make_object(id);
            else if (objects[id].changed == round)
                change_object(id);
        CHECK_OK(fs_sync(test_volume));
        synced_at[round] = recording_length(story);
    }
    recording_stop();
    return story;
}

/* Returns the moment of the cut.  Most writes are at risk just before a flush, so half of the
   cuts come there. */
static unsigned cut_somewhere(const struct recording *recording, uint32_t *state)
{
    unsigned moment = test_random(state, recording_length(recording) + 1);
    if (test_random(state, 2))
        moment = recording_next_flush(recording, moment);
    uint32_t chance = test_random(state, 4) ? test_random(state, 1 << 30) : test_random(state, 2);
    recording_restore(recording, moment, chance);
    return moment;
}

/* What was synced before ROUND, and not written in it, must be there.  What was written in it may
   be missing from the end, or be zeros, or be what it replaced. */
static void check_bytes(unsigned id, unsigned round)
{
    const struct object *object = &objects[id];
    struct file *file = open_file(object->path);
    uint32_t size = stat_file(file).size, first_size = (uint32_t)object->size;
    uint32_t synced = first_size * ((round > object->made) + (round > object->changed));
    uint32_t most = first_size * (1 + (round >= object->changed));
    EXPECT(synced <= size && size <= most, "cut in round %u, %s has %u bytes, not from %u to %u",
           round, object->path, size, synced, most);
    uint8_t found[SECTOR_SIZE], old[SECTOR_SIZE], new[SECTOR_SIZE];
    for (uint32_t offset = 0; offset < size; offset += SECTOR_SIZE) {
        int count = file_read_at(file, found, SECTOR_SIZE, offset);
        CHECK_RANGE(count, 1, SECTOR_SIZE);
        pattern_fill(old, id, offset, SECTOR_SIZE);
        pattern_fill(new, CHANGED, offset, SECTOR_SIZE);
        for (uint32_t i = 0, at = offset; i < (uint32_t)count; i++, at++) {
            bool is_changed = round >= object->changed && at - first_size / 4 < first_size / 4;
            bool is_safe = at < synced && !(is_changed && round == object->changed);
            if (found[i] != (is_changed ? new : old)[i] &&
                (is_safe || (found[i] && found[i] != old[i])))
                FAIL("after a cut in round %u, byte %u of %s is %s", round, at, object->path,
                     is_safe ? "not what had been synced" : "neither zero nor what was written");
        }
    }
    file_close(file);
}

/* Returns whether the object exists.  ROUND is the one that the cut fell in. */
static bool check_object(unsigned id, unsigned round)
{
    const struct object *object = &objects[id];
    struct fs_stat stat;
    int err = fs_stat(ROOT, object->path, false, &stat);
    EXPECT(!err || err == -ENOENT, "after a cut, %s gives: %s", object->path, strerror(-err));
    bool is_safe = object->made < round && round < object->removed;
    EXPECT(!err || !is_safe, "%s was synced, but a cut in round %u lost it", object->path, round);
    if (err)
        return false;
    EXPECT(round <= object->removed,
           "the removal of %s had been synced, but it is back after a cut", object->path);
    EXPECT(stat.type == (object->size == DIRECTORY ? TYPE_DIRECTORY : TYPE_FILE),
           "after a cut, the name %s leads to the wrong kind of thing", object->path);
    if (object->size != DIRECTORY)
        check_bytes(id, round);
    return true;
}

/* OTHERS is how many names the root holds that are no part of the story. */
static void check_tree(unsigned moment, unsigned others)
{
    unsigned round = 1, found = others, listed = count_entries("/");
    while (round <= ROUNDS && synced_at[round] <= moment)
        round++;
    for (unsigned id = 0; id < OBJECTS; id++) {
        if (!check_object(id, round))
            continue;
        found++;
        listed += objects[id].size == DIRECTORY ? count_entries(objects[id].path) : 0;
    }
    EXPECT(listed == found, "after a cut, the directories list %u names, but %u should be there",
           listed, found);
}

/* New work must not land on what is there. */
static void check_tree_and_go_on(unsigned moment)
{
    test_mount();
    check_tree(moment, 0);
    make_file("/new", OBJECTS, 60 * KIB);
    check_tree(moment, 1);
    test_unmount();
    test_fsck();
}

TEST(recovery, cut_leaves_a_sound_tree, NO_DAEMONS, ON_THE_RECORDER)
{
    recorder_attach();
    struct recording *story = record_story();
    uint32_t state = test_seed;
    for (unsigned trial = 0; trial < 60; trial++)
        check_tree_and_go_on(cut_somewhere(story, &state));
    recording_free(story);
    recorder_detach();
}

TEST(recovery, cut_during_recovery_is_survived, NO_DAEMONS, ON_THE_RECORDER)
{
    recorder_attach();
    struct recording *story = record_story();
    uint32_t state = test_seed + 1;
    for (unsigned trial = 0; trial < 30; trial++) {
        unsigned moment = cut_somewhere(story, &state);
        struct recording *recovery = recording_start();
        test_mount();
        recording_stop();
        cut_somewhere(recovery, &state);
        recording_free(recovery);
        check_tree_and_go_on(moment);
    }
    recording_free(story);
    recorder_detach();
}

static void remove_all_objects(void)
{
    for (unsigned id = OBJECTS; id-- > 0;)
        if (exists(objects[id].path))
            CHECK_OK(fs_remove(ROOT, objects[id].path));
}

TEST(recovery, cut_loses_no_space, NO_DAEMONS, ON_THE_RECORDER)
{
    recorder_attach();
    struct recording *story = record_story();
    test_mount();
    remove_all_objects();
    uint32_t before = room_left(), state = test_seed + 2;
    for (unsigned trial = 0; trial < 16; trial++) {
        test_unmount();
        unsigned moment = cut_somewhere(story, &state);
        test_mount();
        check_tree(moment, 0);
        remove_all_objects();
        expect_no_leak(before, "a cut, and the removal of every file");
    }
    recording_free(story);
    recorder_detach();
}

void cut_while_a_removed_file_is_open(uint32_t size)
{
    struct recording *recording = recording_start();
    struct file *file = new_file("a");
    write_pattern(file, 1, 0, size);
    remove_and_sync("a");
    unsigned moment = recording_length(recording);
    file_close(file);
    recording_stop();
    recording_restore(recording, moment, LOSE_ALL);
    recording_free(recording);
}

TEST(recovery, cut_frees_a_removed_open_file, NO_DAEMONS, ON_THE_RECORDER)
{
    recorder_attach();
    uint32_t before = room_left();
    cut_while_a_removed_file_is_open(40 * KIB);
    test_mount();
    expect_no_leak(before, "a cut while a removed file was open");
    recorder_detach();
}
