/* mkfs.c: makes an image, and the volume in it. */
#include <ctype.h>
#include <strings.h>

#include "lib/number.h"
#include "utils/disk/adzukifs/copy.h"

#if IS_TERM_PROJECT
enum { FORMAT_VERSION = 1 };
#define fs_format_version(disk, id, version) ((void)(version), fs_format(disk, id))
#endif

enum { DEFAULT_SECTORS = (8 << 20) / SECTOR_SIZE };

/* Returns the bytes in a UNIT such as "M", "MB" or "MiB", or 0.  The launcher knows the same. */
static double unit_size(const char *unit)
{
    static const char prefixes[] = "KMGT";
    if (!*unit || strcasecmp(unit, "B") == 0)
        return 1;
    if (strcasecmp(unit, "s") == 0)
        return SECTOR_SIZE;
    const char *prefix = strchr(prefixes, toupper((unsigned char)*unit));
    if (!prefix || (unit[1] && strcasecmp(unit + 1, "B") != 0 && strcasecmp(unit + 1, "iB") != 0))
        return 0;
    return (double)(1ULL << 10 * (prefix - prefixes + 1));
}

static sector_t parse_size(const char *text)
{
    char *end;
    double number = strtod(text, &end), unit = unit_size(end + strspn(end, " "));
    if (end == text || !strchr("0123456789.", *text) || unit == 0)
        usage_error("'%s' is not a size, such as 512K or 8M", text);
    double bytes = number * unit;
    if (bytes < (double)VOLUME_MIN_SECTORS * SECTOR_SIZE ||
        bytes > (double)VOLUME_MAX_SECTORS * SECTOR_SIZE)
        usage_error("a volume takes 256K to 128G, not %s", text);
    return (sector_t)(bytes / SECTOR_SIZE);
}

static int size_image(struct image *image, sector_t wanted, bool force)
{
    sector_t present = image->disk.block.sector_count;
    if (lseek(image->disk.descriptor, 0, SEEK_END) == 0) {
        int err = file_disk_resize(&image->disk, wanted ? wanted : DEFAULT_SECTORS);
        return err ? complain_of(image->path, err) : 0;
    }
    const char *held = force ? NULL : image_contents(image);
    if (IS_TERM_PROJECT && !force && !held)
        held = "what may be a volume of yours"; /* Its magic number is not known. */
    if (held)
        return complain("%s already holds %s; --force erases it", image->path, held);
    if (present < VOLUME_MIN_SECTORS || present > VOLUME_MAX_SECTORS)
        return complain("%s keeps its size, and a volume takes 256K to 128G", image->path);
    if (wanted && wanted != present)
        complain("%s exists, and keeps its size of %u sectors", image->path, present);
    return 0;
}

static int skip_flush(struct block_device *block)
{
    return 0;
}

/* Sectors that are left from an earlier volume must not pass for the new one's.  So even when
   SOURCE_DATE_EPOCH makes the random number repeat, the id depends on the old superblock. */
static uint32_t new_volume_id(struct image *image)
{
    uint32_t id = platform_random();
    unsigned char old[SECTOR_SIZE];
    ssize_t size = pread(image->disk.descriptor, old, sizeof old, 0);
    for (ssize_t i = 0; i < size; i++)
        id = id * 31 + old[i];
    return id;
}

static int fill_volume(struct image *image, const char *source, uint32_t version)
{
    int err = fs_format_version(&image->disk.block, new_volume_id(image), version);
    if (err == -EINVAL)
        return complain("%s: fs_format() does not support this size", image->path);
    if (err)
        return image_complain(image, image->path, err);
    if (!source)
        return 0;
    /* A half-filled volume is of no use, so there is nothing to keep safe until the end. */
    const struct block_ops *safe_ops = image->disk.block.ops;
    struct block_ops quick_ops = {safe_ops->read, safe_ops->write, skip_flush};
    image->disk.block.ops = &quick_ops;
    int status = image_mount(image, false);
    if (!status) {
        status = put_tree(image, source, "/", false);
        err = fs_unmount(image->volume);
        image->volume = NULL;
    }
    image->disk.block.ops = safe_ops;
    if (!err)
        err = safe_ops->flush(&image->disk.block);
    return err ? image_complain(image, image->path, err) : status;
}

static int make_image(const char *path, sector_t size, const char *source, bool force,
                      uint32_t version)
{
    bool is_new = access(path, F_OK) != 0;
    struct image image;
    if (image_open(&image, path, O_RDWR | (is_new ? O_CREAT | O_EXCL : 0)))
        return EXIT_FAILURE;
    int status = size_image(&image, size, force) || fill_volume(&image, source, version);
    if (status && is_new)
        unlink(path);
    return image_close(&image) | status;
}

int mkfs_command(int argc, char **argv)
{
    static const struct option options[] = {
        {"size", required_argument, NULL, 's'},
        {"from", required_argument, NULL, 'd'},
        {"force", no_argument, NULL, 'f'},
        {"format", required_argument, NULL, 'V'},
        {0},
    };
    sector_t size = 0;
    const char *from = NULL;
    bool force = false;
    uint32_t version = FORMAT_VERSION;
    for (int letter; (letter = next_option(argc, argv, "s:d:fFq", options)) != -1;) {
        size = letter == 's' ? parse_size(optarg) : size;
        from = letter == 'd' ? optarg : from;
        force |= letter == 'f' || letter == 'F';
        if (letter == 'V' && number_parse(optarg, 1, FORMAT_VERSION, &version))
            usage_error("--format takes a version from 1 to %d, not '%s'", FORMAT_VERSION, optarg);
    }
    /* As for mke2fs, the size may follow the image.  There a bare number counts KiB. */
    char **words = operands(argc, argv, 1, size ? 1 : 2);
    const char *path = words[0];
    if (words[1] && !words[1][strspn(words[1], "0123456789")])
        usage_error("give '%s' a unit, as in 512K or 8M", words[1]);
    size = words[1] ? parse_size(words[1]) : size;

    struct trail source = {0}; /* The dot follows a link, and refuses a file. */
    if (from) {
        trail_push(&source, from);
        trail_push(&source, *from ? "." : "");
    }
    int status = from && access(source.text, R_OK) != 0
                     ? complain_of(from, -errno)
                     : make_image(path, size, source.text, force, version);
    free(source.text);
    return status;
}
