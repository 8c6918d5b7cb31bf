/* fsck.c: the command that checks an image, and may repair it. */
#include "lib/number.h"
#include "utils/disk/adzukifs/image.h"
#include "utils/disk/host/host.h"
#include "utils/disk/repair/bad_sectors.h"
#include "utils/disk/repair/flipped_bits.h"
#include "utils/disk/repair/repair.h"

static void print_fault(void *suffix, const char *fault)
{
    progress_end();
    printf("%s%s\n", fault, (const char *)suffix);
}

/* Each pass reads the superblock, and would say the same of it. */
static void log_once(const char *message)
{
    static char last[256];
    if (strcmp(last, message) != 0)
        complain("%s", message);
    snprintf(last, sizeof last, "%s", message);
}

/* The image's device, with its reads counted as progress. */
struct watched_disk {
    struct block_device block;
    struct block_device *disk;
};

static int read_watched(struct block_device *block, sector_t first, unsigned count,
                        void *const buffers[])
{
    struct block_device *disk = ((struct watched_disk *)block)->disk;
    int err = disk->ops->read(disk, first, count, buffers);
    progress_add(!err && ((struct disk_seal *)buffers[0])->magic == INODE_MAGIC,
                 (size_t)count * SECTOR_SIZE);
    return err;
}

static int check(struct image *image, fsck_reporter *report, struct fsck_summary *summary)
{
    static const struct block_ops ops = {.read = read_watched};
    struct watched_disk watched = {{&ops, image->disk.block.sector_count}, &image->disk.block};
    if (superblock_has_flipped_bit(&image->disk.block)) {
        report("", "bad superblock: sector 0 has a flipped bit");
        return 1;
    }
    int faults = fsck_check(&watched.block, report, "", summary);
    progress_end();
    struct geometry geometry;
    if (faults != -EMEDIUMTYPE || !salvage_geometry(&image->disk.block, &geometry))
        return faults;
    report("", "bad superblock: sector 0 has lost its magic number");
    return 1;
}

static int conclude(struct image *image, int clean_status)
{
    struct fsck_summary summary;
    int faults = check(image, print_fault, &summary);
    if (faults < 0)
        return image_complain(image, image->path, faults), STATUS_FAILED;
    if (faults > 0) {
        printf("%s: %d fault%s\n", image->path, faults, faults == 1 ? "" : "s");
        return STATUS_FAULTS_REMAIN;
    }
    printf("%s: clean; %u files, %u directories, %u of %u sectors free\n", image->path,
           summary.files, summary.directories, summary.free_sectors, summary.total_sectors);
    if (summary.journal_sectors || summary.orphans)
        printf("%s: the next mount will replay %u sectors and finish %u orphans\n", image->path,
               summary.journal_sectors, summary.orphans);
    return clean_status;
}

static sector_t bad[BAD_SECTORS_MAX];
static size_t bad_count;

/* LIST is such as "70,92-95". */
static void parse_bad_sectors(char *list)
{
    for (char *to; (to = strsep(&list, ","));) {
        const char *from = strsep(&to, "-");
        uint32_t first, last;
        if (number_parse(from, 0, INT32_MAX, &first) ||
            number_parse(to ? to : from, first, INT32_MAX, &last))
            usage_error("--bad takes sectors' numbers, such as 70,92-95, and not '%s%s%s'", from,
                        to ? "-" : "", to ? to : "");
        if (last - first >= BAD_SECTORS_MAX - bad_count)
            usage_error("--bad takes at most %d sectors", BAD_SECTORS_MAX);
        while (first <= last)
            bad[bad_count++] = first++;
    }
}

/* Returns the exit status, if the volume then turns out to be clean. */
static int repair(struct image *image)
{
    int err = repair_and_retire(&image->disk.block, bad, bad_count, print_fault, " (mended)");
    if (err == -ECORRUPT)
        complain("%s cannot be repaired; if it was cut short, extend it first", image->path);
    else if (err == -ERANGE)
        complain("only a sector after the root's inode and inside the volume can be retired (see "
                 "`adzukifs dump`); if an earlier one is bad, copy the volume to another disk");
    else if (err == -E2BIG)
        complain("a volume can retire %d runs of bad sectors, and this one has more; copy it to "
                 "another disk with `dd conv=noerror,sync`, and repair the copy",
                 RETIRED_RUNS_MAX);
    else if (err == -EIO)
        complain("the repair stopped at a sector that cannot be written; name it with --bad, or "
                 "repair a copy of %s",
                 image->path);
    else if (err)
        image_complain(image, "the repair stopped", err);
    else if (bad_count > 0)
        printf("%s: %zu sector%s retired\n", image->path, bad_count, bad_count == 1 ? "" : "s");
    return err && bad_count > 0 ? STATUS_FAILED : STATUS_MENDED;
}

int fsck_command(int argc, char **argv)
{
    static const struct option options[] = {
        {"repair", no_argument, NULL, 'y'}, {"bad", required_argument, NULL, 'b'}, {0}};
    bool may_write = true, repairs = false;
    for (int letter; (letter = next_option(argc, argv, "ypanfv", options)) != -1;) {
        repairs |= strchr("ypa", letter) != NULL;
        may_write &= letter != 'n';
        if (letter == 'b')
            parse_bad_sectors(optarg);
    }
    repairs &= may_write;
    if (bad_count > 0 && !repairs)
        usage_error("--bad changes the volume, so it needs --repair");
    struct image image;
    if (image_open(&image, operands(argc, argv, 1, 1)[0], repairs ? O_RDWR : O_RDONLY))
        return STATUS_FAILED;

    host_set_logger(log_once);
    int faults = repairs ? check(&image, ignore_fault, NULL) : 0;
    bool has_work = faults > 0 || faults == -EIO || (faults == 0 && bad_count > 0);
    int status = conclude(&image, has_work ? repair(&image) : STATUS_CLEAN);
    image_close(&image);
    return status;
}
