/* scene.c: the disks that programs start on.  The file system under test makes them, so it does so
   in a copy of the process, where it can leave nothing behind but the disk. */
#include "tests/checker/attempt.h"

enum { STAGES_MAX = 16, VOLUME_ID = 0x5eed };

struct stage scene_build(struct scene scene)
{
    static struct program blank;
    struct trial *trial = &trial_state;
    blank.scene = scene;
    trial_begin(&blank, image_of_rubbish(scene.sectors), NULL);
    MUST((trial_rules.format ? trial_rules.format : fs_format)(&trial->disk.block, VOLUME_ID));
    MUST(trial_mount());
    ballast_load(trial->player.volume, scene);
    struct room room = {0};
    if (scene.layout != LAYOUT_ROOMY)
        room = ballast_measure_room(trial->player.volume, scene);
    MUST(trial_unmount());
    return (struct stage){scene, trial->disk.image, room};
}

/* Most sectors are ballast or rubbish, so those are kept only once. */
static const struct image *copy_to(void *memory, const struct image *image)
{
    struct image *copy = memcpy(memory, image, image_size(image->sector_count));
    struct contents *first = (void *)((char *)memory + image_size(image->sector_count));
    struct contents *end = first;
    for (sector_t sector = 0; sector < image->sector_count; sector++) {
        struct contents *same = first;
        while (same < end && same->hash != image->sectors[sector]->hash)
            same++;
        if (same == end)
            *end++ = *image->sectors[sector];
        copy->sectors[sector] = same;
    }
    return copy;
}

const struct stage *scene_stage(struct scene scene)
{
    static struct stage *stages[STAGES_MAX];
    unsigned index = 0;
    while (stages[index] && memcmp(&stages[index]->scene, &scene, sizeof scene) != 0)
        CHECK(++index < STAGES_MAX);
    if (stages[index])
        return stages[index];

    struct stage *stage = stages[index] = arena_share(sizeof *stage + image_size(scene.sectors) +
                                                      scene.sectors * sizeof(struct contents));
    stage->scene = scene;
    bool failed;
    if (attempt_in_a_copy(&failed)) {
        struct stage built = scene_build(scene);
        *stage = (struct stage){scene, copy_to(stage + 1, built.image), built.room};
        attempt_end_copy();
    }
    return stage;
}
