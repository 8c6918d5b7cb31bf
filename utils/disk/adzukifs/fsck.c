/* fsck.c: the command that checks an image, and may repair it. */
#include "lib/number.h"
#include "utils/disk/adzukifs/image.h"
#include "utils/disk/host/host.h"
#include "utils/disk/repair/flipped_bits.h"
#include "utils/disk/repair/repair.h"

enum { BAD_SECTORS_MAX = 8192 };

static void print_fault(void *context, const char *fault)
{
    progress_end();
    puts(fault);
}

/* A repair's lines must be out before its writes begin, since it may be killed. */
static void print_at_once(void *context, const char *line)
{
    print_fault(context, line);
    fflush(stdout);
}

/* Each pass reads the superblock, and would say the same of it. */
static void log_once(const char *message)
{
    static char last[256];
    if (strcmp(last, message) != 0)
        complain("%s", message);
    snprintf(last, sizeof last, "%s", message);
}

/* The image's device, with its reads counted as progress.  It gives -EIO only for a bad sector, so
   that a repair never retires one for the host's own trouble, such as a full disk or quota. */
struct watched_disk {
    struct block_device block;
    struct file_disk *file;
};

static int blame(const struct file_disk *file, int err)
{
    return err && file->host_error != EIO ? -ECANCELED : err;
}

static int read_watched(struct block_device *block, sector_t first, unsigned count,
                        void *const buffers[])
{
    struct file_disk *file = ((struct watched_disk *)block)->file;
    int err = file->block.ops->read(&file->block, first, count, buffers);
    progress_add(!err && ((struct disk_seal *)buffers[0])->magic == INODE_MAGIC,
                 (size_t)count * SECTOR_SIZE);
    return blame(file, err);
}

static int write_watched(struct block_device *block, sector_t first, unsigned count,
                         void *const buffers[])
{
    struct file_disk *file = ((struct watched_disk *)block)->file;
    return blame(file, file->block.ops->write(&file->block, first, count, buffers));
}

static int flush_watched(struct block_device *block)
{
    struct file_disk *file = ((struct watched_disk *)block)->file;
    return file->block.ops->flush(&file->block);
}

static struct watched_disk watch(struct image *image)
{
    static const struct block_ops ops = {read_watched, write_watched, flush_watched};
    return (struct watched_disk){{&ops, image->disk.block.sector_count}, &image->disk};
}

static int check(struct image *image, struct fsck_summary *summary)
{
    struct watched_disk watched = watch(image);
    if (superblock_has_flipped_bit(&watched.block)) {
        print_fault(NULL, "bad superblock: sector 0 has a flipped bit");
        return 1;
    }
    int faults = fsck_check(&watched.block, print_fault, NULL, summary);
    struct geometry geometry;
    if (faults == -EMEDIUMTYPE && salvage_geometry(&watched.block, true, &geometry)) {
        print_fault(NULL, "bad superblock: sector 0 has lost its magic number");
        faults = 1;
    }
    progress_end();
    return faults == -ECANCELED ? -EIO : faults;
}

static int conclude(struct image *image, int clean_status)
{
    struct fsck_summary summary;
    int faults = check(image, &summary);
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

static void explain_failure(const struct image *image, int err, sector_t sector)
{
    static const char copy[] =
        "copy it to another disk with `dd conv=noerror,sync`, and repair the copy";
    if (err == -ENXIO)
        complain("%s cannot be repaired; if it was cut short, extend it first", image->path);
    else if (err == -ERANGE)
        complain("only a sector after the root's inode and inside the volume can be retired (see "
                 "`adzukifs dump`); if an earlier one is bad, copy the volume to another disk");
    else if (err == -E2BIG)
        complain("a volume can retire %d runs of bad sectors, and this one has more; join some "
                 "into one range with --bad, or %s",
                 RETIRED_RUNS_MAX, copy);
    else if (err == -EROFS)
        complain("sector %u of %s is bad, and cannot move; %s", sector, image->path, copy);
    else if (err == -EIO)
        complain("the repair stopped, since sector %u and many others cannot be written; name them "
                 "with --bad, or %s",
                 sector, copy);
    else if (err == -ENOSPC)
        complain("%s is too full to be repaired; remove a file with `adzukifs rm` and try again; "
                 "if a bad sector prevents that, %s; or save the files with `adzukifs get`",
                 image->path, copy);
    else if (err == -ECANCELED)
        complain("the repair stopped, since the host cannot use %s: %s; run it again once that is "
                 "put right",
                 image->path, strerror(image->disk.host_error));
    else if (err == -ECORRUPT)
        complain("the plan for %s does not pass the check, so it was not written; save the files "
                 "with `adzukifs get`",
                 image->path);
    else if (err != -EMEDIUMTYPE && err != -EPROTONOSUPPORT) /* The check will say those. */
        complain_of("the repair stopped", err);
}

static int repair(struct image *image, bool is_dry_run)
{
    struct watched_disk watched = watch(image);
    struct repair request = {bad, bad_count, print_at_once, .is_dry_run = is_dry_run};
    int result = repair_volume(&watched.block, &request);
    if (result < 0) {
        explain_failure(image, result, request.failed_sector);
        int status = conclude(image, STATUS_FAILED);
        return bad_count > 0 ? STATUS_FAILED : status;
    }
    if (result > 0 && is_dry_run) {
        printf("%s: that is the plan; nothing was written\n", image->path);
        return STATUS_FAULTS_REMAIN;
    }
    if (bad_count > 0)
        printf("%s: %zu sector%s retired\n", image->path, bad_count, bad_count == 1 ? "" : "s");
    return conclude(image, result > 0 ? STATUS_MENDED : STATUS_CLEAN);
}

int fsck_command(int argc, char **argv)
{
    static const struct option options[] = {{"repair", no_argument, NULL, 'y'},
                                            {"bad", required_argument, NULL, 'b'},
                                            {"dry-run", no_argument, NULL, 'd'},
                                            {0}};
    bool may_write = true, repairs = false, is_dry_run = false;
    for (int letter; (letter = next_option(argc, argv, "ypanfv", options)) != -1;) {
        repairs |= strchr("ypa", letter) != NULL;
        may_write &= letter != 'n';
        is_dry_run |= letter == 'd';
        if (letter == 'b')
            parse_bad_sectors(optarg);
    }
    repairs &= may_write;
    if (bad_count > 0 && !repairs && !is_dry_run)
        usage_error("--bad changes the volume, so it needs --repair");
    struct image image;
    int flags = repairs && !is_dry_run ? O_RDWR : O_RDONLY;
    if (image_open(&image, operands(argc, argv, 1, 1)[0], flags))
        return STATUS_FAILED;

    host_set_logger(log_once);
    int status =
        repairs || is_dry_run ? repair(&image, is_dry_run) : conclude(&image, STATUS_CLEAN);
    image_close(&image);
    return status;
}
