/* harms.c: does one to five harms to a volume, and repairs it: as a dry run, in one go, and with
   power cuts. */
#include "tests/repair/harms.h"

enum harm { ZEROED, FLIPPED, STALE, MISPLACED, UNREADABLE, UNWRITABLE, HARMS };
enum { HARMS_MAX = 5, RUN_MAX = 12, CUT_TRIALS = 2, TRIALS_PER_VOLUME = 10 };

static struct scene scene;
static struct test_disk disk;
static sector_t named_bad[HARMS_MAX * RUN_MAX]; /* What the user passes as --bad. */
static size_t named_count;
static char report[1 << 20];
static size_t report_length;
static struct {
    unsigned repaired, unnoticed, too_full, immovable, cuts, promised;
} totals;

/* ---- The volume ---- */

static void note_name(void *context, sector_t directory, const char *name, sector_t inode)
{
}

static void note_sector(void *context, sector_t owner, sector_t sector, enum sector_kind kind)
{
    scene.owners[sector] = owner;
    scene.kinds[sector] = kind;
}

/* The low bits of NUMBER go through the formats, the fullness and the record in turn. */
static void set_scene(uint32_t number)
{
    static const uint32_t sizes[] = {VOLUME_MIN_SECTORS, 1200, 1200, SECTORS_MAX};
    seed_random(~number);
    scene.choice = (struct volume_choice){sizes[random_below(4)], 1 + number % 2, number / 2 % 2,
                                          number / 4 % 2};
    make_volume(scene.choice, &scene.sound, &scene.old);
    memset(disk.failures, 0, sizeof disk.failures);
    disk_load(&disk, &scene.sound);
    MUST(superblock_read(&disk.block, &scene.geometry));
    read_tree(&disk.block, &scene.truth);
    memset(scene.owners, 0, sizeof scene.owners);
    memset(scene.kinds, 0, sizeof scene.kinds);
    if (fsck_survey(&disk.block, &(struct fsck_surveyor){NULL, note_name, note_sector}) != 0)
        fail("the volume has faults before any harm");
    scene.kinds[SUPER_SECTOR] = KIND_SUPER;
    for (sector_t sector = FREEMAP_START; sector < scene.geometry.journal_start; sector++)
        scene.kinds[sector] = KIND_BITMAP;
}

/* ---- The harms ---- */

/* Each region and each kind of sector is about as likely as any other, whatever its size. */
static sector_t choose_sector(void)
{
    const struct geometry *geometry = &scene.geometry;
    uint32_t choice = random_below(11);
    if (choice == 7)
        return geometry->journal_start + random_below(2) * random_below(8);
    if (choice == 8)
        return geometry->data_start;
    if (choice > 8 && scene.truth.count > 0) {
        const struct entry *entry = &scene.truth.entries[random_below(scene.truth.count)];
        return (choice == 9 && entry->directory >= 0 ? &scene.truth.entries[entry->directory]
                                                     : entry)
            ->stat.number;
    }
    sector_t chosen = random_below(geometry->sector_count);
    for (sector_t sector = 0, seen = 0; sector < geometry->sector_count; sector++)
        if (scene.kinds[sector] == choice && random_below(++seen) == 0)
            chosen = sector;
    return chosen;
}

static void do_harm(void)
{
    static const char *const names[] = {"zeroed",    "flipped",    "stale",
                                        "misplaced", "unreadable", "unwritable"};
    enum harm harm = random_below(HARMS);
    sector_t first = choose_sector(), source = choose_sector();
    sector_t end =
        smaller(first + (random_below(4) ? 1 : 1 + random_below(RUN_MAX)), scene.sound.count);
    bool fails_late = first > scene.geometry.data_start && first % 2;
    unsigned write_failure = fails_late ? FAILS_CHANGES : FAILS_WRITES;
    bool is_named = harm >= UNREADABLE && random_below(2);
    if (is_verbose)
        printf("%s: %u to %u (kind %d, of inode %u; source %u%s)\n", names[harm], first, end - 1,
               scene.kinds[first], scene.owners[first], source, is_named ? "; named" : "");
    for (sector_t sector = first; sector < end; sector++) {
        union sector_bytes *data = &scene.harmed.sectors[sector];
        if (harm == ZEROED)
            *data = (union sector_bytes){0};
        else if (harm == FLIPPED)
            data->bytes[random_below(random_below(2) ? SECTOR_SIZE : 160)] ^= 1U << random_below(8);
        else if (harm == STALE)
            *data = scene.old.sectors[sector];
        else if (harm == MISPLACED)
            *data = scene.sound.sectors[(source + sector - first) % scene.sound.count];
        else
            disk.failures[sector] |= harm == UNREADABLE ? FAILS_READS : write_failure;
        if (is_named && sector > scene.geometry.data_start)
            named_bad[named_count++] = sector;
    }
}

static unsigned count_flips(const union sector_bytes *a, const union sector_bytes *b)
{
    unsigned flips = 0;
    for (unsigned i = 0; i < POINTERS_PER_INDEX; i++)
        flips += count_ones(a->index.pointers[i] ^ b->index.pointers[i]);
    return flips;
}

/* The fate of a KIND of sector that should hold RIGHT, and whose bytes lie at PLACE. */
static enum fate fate_at(sector_t place, sector_t home, enum sector_kind kind,
                         const union sector_bytes *right)
{
    const union sector_bytes *data = &scene.harmed.sectors[place];
    const union sector_bytes *old = &scene.old.sectors[place];
    unsigned flips = count_flips(data, right);
    if (disk.failures[place] & FAILS_READS)
        return DESTROYED;
    if (flips == 0)
        return SOUND;
    if (kind == KIND_UNKNOWN || has_right_seal(&scene.geometry, kind, home, data))
        return DECEPTIVE;
    if (flips == 1)
        return SOUND;
    if (count_flips(data, old) == 1 && has_right_seal(&scene.geometry, kind, home, old))
        return DECEPTIVE; /* With its flip undone, it is a stale sector like any other. */
    /* An inode that still looks like one may be kept, with a warning. */
    return data->seal.magic == INODE_MAGIC && flips <= HARMS_MAX ? DECEPTIVE : DESTROYED;
}

/* A whole record stands in for its homes.  Without it they are as old as the commit before. */
static void work_out_fates(void)
{
    for (sector_t sector = 0; sector < scene.sound.count; sector++)
        scene.fates[sector] =
            fate_at(sector, sector, scene.kinds[sector], &scene.sound.sectors[sector]);
    sector_t start = scene.geometry.journal_start;
    const struct disk_journal *header = &scene.sound.sectors[start].journal;
    bool is_whole = fate_at(start, start, KIND_INODE, &scene.sound.sectors[start]) == SOUND;
    for (uint32_t i = 0; i < header->count; i++)
        is_whole &= fate_at(start + 1 + i, header->homes[i], scene.kinds[header->homes[i]],
                            &scene.sound.sectors[start + 1 + i]) == SOUND;
    for (uint32_t i = 0; i < header->count; i++)
        scene.fates[header->homes[i]] = is_whole ? SOUND : DECEPTIVE;
}

/* ---- The repairs ---- */

static void keep_line(void *context, const char *line)
{
    if (is_verbose && context)
        printf("  %s\n", line);
    if (context && !strstr(line, "(mended)") && report_length + strlen(line) + 2 < sizeof report)
        report_length += sprintf(report + report_length, "%s\n", line);
}

static int repair(bool is_dry_run)
{
    struct repair request = {
        named_bad, named_count, keep_line, is_dry_run ? NULL : report, is_dry_run, 0};
    int result = repair_volume(&disk.block, &request);
    if (is_verbose)
        printf("the %s gave %d, after %u writes\n", is_dry_run ? "dry run" : "repair", result,
               disk.writes);
    return result;
}

static void start_again(void)
{
    disk_load(&disk, &scene.harmed);
    report[report_length = 0] = '\0';
}

static bool has_failure(sector_t first, sector_t end, unsigned failures)
{
    while (first < end && !(disk.failures[first] & failures))
        first++;
    return first < end;
}

static bool has_deceptive_sector(void)
{
    for (sector_t sector = 0; sector < scene.sound.count; sector++)
        if (scene.fates[sector] == DECEPTIVE && scene.kinds[sector] != KIND_UNKNOWN)
            return true;
    return false;
}

/* Without the superblock, it takes two whole seals to prove the volume's identifier. */
static unsigned count_seals(void)
{
    unsigned count = 0;
    for (sector_t sector = scene.geometry.journal_start; sector < scene.sound.count; sector++)
        count += !(disk.failures[sector] & FAILS_READS) &&
                 has_right_seal(&scene.geometry, KIND_INODE, sector, &scene.harmed.sectors[sector]);
    return count;
}

/* A refusal needs a cause, and changes no sector that can be read, unless one went bad late. */
static void judge_refusal(int err)
{
    const struct geometry *geometry = &scene.geometry;
    bool is_tight = scene.sound.sectors[SUPER_SECTOR].super.free_sectors < 4 * RUN_MAX;
    if (err == -ENOSPC && (scene.choice.is_full || is_tight))
        totals.too_full++;
    else if (err == -EROFS && has_failure(0, geometry->data_start + 1, FAILS_READS | FAILS_WRITES))
        totals.immovable++;
    else if (err != -EMEDIUMTYPE || scene.fates[SUPER_SECTOR] == SOUND || count_seals() >= 2)
        fail("the repair gave %d", err);
    if (has_failure(geometry->data_start + 1, geometry->sector_count, FAILS_CHANGES))
        return;
    for (sector_t sector = 0; sector < geometry->sector_count; sector++)
        if (!(disk.failures[sector] & FAILS_READS) &&
            memcmp(disk.image.sectors[sector].bytes, scene.harmed.sectors[sector].bytes,
                   SECTOR_SIZE) != 0)
            fail("the repair gave %d, and yet changed sector %u", err, sector);
}

static unsigned judge_repair(struct tree *found)
{
    if (fsck_check(&disk.block, NULL, NULL, NULL) != 0)
        fail("the repaired volume has faults");
    read_tree(&disk.block, found);
    return judge(&scene, found, report);
}

static void try_cuts(uint32_t changes, const struct tree *whole)
{
    static struct tree resumed;
    start_again();
    for (unsigned cuts = 1 + random_below(2); cuts > 0; cuts--, totals.cuts++) {
        disk.cut_after = disk.changes + 1 + random_below(changes);
        repair(false);
        disk_restart(&disk);
    }
    int result = repair(false);
    if (result < 0)
        fail("the repair gave %d after a power cut", result);
    judge_repair(&resumed);
    compare_results(&scene, whole, &resumed);
}

static void try_one(void)
{
    static struct tree found;
    copy_image(&scene.harmed, &scene.sound);
    memset(disk.failures, 0, sizeof disk.failures);
    named_count = 0;
    for (unsigned harms = 1 + random_below(HARMS_MAX); harms > 0; harms--)
        do_harm();
    work_out_fates();
    start_again();
    repair(true);
    if (disk.writes > 0)
        fail("a dry run wrote to the disk");

    bool looks_clean = named_count == 0 && fsck_check(&disk.block, ignore_fault, NULL, NULL) == 0;
    int result = repair(false);
    if (result < 0) {
        judge_refusal(result);
    } else if (result == 0) {
        /* The harm is in data or in free sectors, or has left a volume that is whole but older. */
        if (!looks_clean || disk.writes > 0)
            fail("the repair says that it had nothing to do");
        totals.unnoticed++;
        if (!has_deceptive_sector() && !has_failure(0, scene.sound.count, FAILS_READS))
            judge_repair(&found);
    } else {
        uint32_t changes = disk.changes;
        totals.repaired++;
        totals.promised += judge_repair(&found);
        for (unsigned i = 0; i < CUT_TRIALS && changes > 0; i++)
            try_cuts(changes, &found);
    }
}

void try_harms(uint32_t first, uint32_t end)
{
    for (trial_number = first; trial_number < end; trial_number++) {
        if (trial_number == first || trial_number % TRIALS_PER_VOLUME == 0)
            set_scene(trial_number / TRIALS_PER_VOLUME);
        if (is_verbose)
            printf("version %u, %u sectors, root at %u, full %d, record %d\n", scene.choice.version,
                   scene.choice.sectors, scene.geometry.data_start, scene.choice.is_full,
                   scene.choice.has_record);
        seed_random(trial_number);
        try_one();
    }
    printf("%u repaired\n%u looked clean\n%u too full\n%u with a bad sector that cannot move\n"
           "%u power cuts\n%u promised files\n",
           totals.repaired, totals.unnoticed, totals.too_full, totals.immovable, totals.cuts,
           totals.promised);
}
