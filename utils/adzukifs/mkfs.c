/* mkfs.c: makes an image, and the volume in it. */
#include <fcntl.h>
#include <unistd.h>

#include "utils/adzukifs/copy.h"
#include "utils/repair/repair.h"

enum { DEFAULT_SECTORS = (8 << 20) / SECTOR_SIZE };

static const struct signature {
    off_t offset;
    const char *bytes;
    const char *name;
} signatures[] = {
    {4, "ADZK", "an Adzuki volume"},
    {1080, "\x53\xef", "an ext file system"},
    {510, "\x55\xaa", "a partition table, or a FAT or NTFS file system"},
    {0, "XFSB", "an XFS file system"},
    {65600, "_BHRfS_M", "a Btrfs file system"},
    {1024, "\x10\x20\xf5\xf2", "an F2FS file system"},
    {32769, "CD001", "an ISO 9660 file system"},
    {0, "hsqs", "a SquashFS file system"},
    {8, "littlefs", "a littlefs file system"},
    {0, "LUKS", "an encrypted volume"},
    {0, "QFI\xfb", "a QCOW image"},
    {0},
};

static const char *recognize(struct image *image)
{
    for (const struct signature *each = signatures; each->name; each++) {
        char found[16] = "";
        if (pread(image->disk.descriptor, found, strlen(each->bytes), each->offset) > 0 &&
            strcmp(found, each->bytes) == 0)
            return each->name;
    }
    struct geometry geometry;
    return salvage_geometry(&image->disk.block, &geometry)
               ? "a damaged Adzuki volume, which `adzukifs fsck --repair` may mend"
               : NULL;
}

static sector_t parse_size(const char *text)
{
    static const char units[] = "KMG";
    char *end;
    double bytes = strtod(text, &end);
    const char *unit = *end ? strchr(units, *end & ~('a' - 'A')) : NULL;
    if (unit && *unit) {
        bytes *= 1ULL << 10 * (unit - units + 1);
        end += 1 + (strcmp(end + 1, "iB") == 0 ? 2 : strcmp(end + 1, "B") == 0);
    }
    if (!*text || !strchr("0123456789.", *text) || *end)
        usage_error("'%s' is not a size, such as 512K or 8M", text);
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
    const char *held = force ? NULL : recognize(image);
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
    (void)block;
    return 0;
}

static int fill_volume(struct image *image, const char *source)
{
    int err = fs_format(&image->disk.block, platform_random());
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
        status = put_tree(image, source, "/");
        err = fs_unmount(image->volume);
        image->volume = NULL;
    }
    image->disk.block.ops = safe_ops;
    if (!err)
        err = safe_ops->flush(&image->disk.block);
    return err ? image_complain(image, image->path, err) : status;
}

static int make_image(const char *path, sector_t size, const char *source, bool force)
{
    bool is_new = access(path, F_OK) != 0;
    struct image image;
    if (image_open(&image, path, O_RDWR | (is_new ? O_CREAT | O_EXCL : 0)))
        return EXIT_FAILURE;
    int status = size_image(&image, size, force) || fill_volume(&image, source);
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
        {0},
    };
    sector_t size = 0;
    const char *from = NULL;
    bool force = false;
    for (int letter; (letter = next_option(argc, argv, "s:d:f", options)) != -1;) {
        size = letter == 's' ? parse_size(optarg) : size;
        from = letter == 'd' ? optarg : from;
        force |= letter == 'f';
    }
    const char *path = operands(argc, argv, 1, 1)[0];

    struct trail source = {0}; /* The dot follows a link, and refuses a file. */
    if (from) {
        trail_push(&source, from);
        trail_push(&source, *from ? "." : "");
    }
    int status = from && access(source.text, R_OK) != 0
                     ? complain_of(from, -errno)
                     : make_image(path, size, source.text, force);
    free(source.text);
    return status;
}
