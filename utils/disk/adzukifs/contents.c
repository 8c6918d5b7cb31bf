/* contents.c: guesses what a file holds, so that a mistyped name does not cost a document. */
#include "utils/disk/adzukifs/image.h"
#if !IS_TERM_PROJECT
#include "utils/disk/repair/repair.h"
#endif

enum { SAMPLE_SIZE = 4096, DELETE = 0x7f };

/* Random bytes must not match, so no signature is shorter than it has to be. */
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
    {4086, "SWAPSPACE2", "a swap area"},
    {0, "LUKS", "an encrypted volume"},
    {0, "QFI\xfb", "a QCOW image"},
    {0, "KDMV", "a VMDK image"},
    {64, "\x7f\x10\xda\xbe", "a VDI image"},
    {0, "vhdxfile", "a VHDX image"},
    {0, "%PDF", "a PDF document"},
    {0, "\xd0\xcf\x11\xe0", "an Office document"},
    {0, "PK\3\4", "a zip archive, or an Office document"},
    {257, "ustar", "a tar archive"},
    {0, "!<arch>", "an ar archive"},
    {0, "07070", "a cpio archive"},
    {0, "7z\xbc\xaf", "a 7-Zip archive"},
    {0, "Rar!", "a RAR archive"},
    {0, "\x1f\x8b\x08", "gzip-compressed data"},
    {0, "BZh", "bzip2-compressed data"},
    {0, "\3757zXZ", "xz-compressed data"},
    {0, "\x28\xb5\x2f\xfd", "zstd-compressed data"},
    {0, "\x04\x22\x4d\x18", "LZ4-compressed data"},
    {0, "\177ELF", "a program"},
    {0, "\xcf\xfa\xed\xfe", "a program"},
    {78, "This program", "a program"},
    {0, "SQLite format", "a database"},
    {0, "\x89PNG", "a picture"},
    {0, "\xff\xd8\xff", "a picture"},
    {0, "GIF8", "a picture"},
    {0, "RIFF", "a picture, sound or video"},
    {4, "ftyp", "a picture, sound or video"},
    {0, "\x1a\x45\xdf\xa3", "a video"},
    {0, "OggS", "sound or video"},
    {0, "fLaC", "sound"},
    {0, "ID3", "sound"},
    {0},
};

static bool is_space(unsigned character)
{
    return character == ' ' || (character >= '\t' && character <= '\r');
}

/* Text has no control characters but a terminal's usual ones.  A file that was filled with one
   byte, or with a pattern such as 0xdeadbeef, has none either, and is not text. */
static bool is_text(const unsigned char *sample, size_t size)
{
    /* Windows may leave out UTF-16's mark.  Then every other byte of English is a zero. */
    bool is_little = memcmp(sample, "\xff\xfe", 2) == 0 || (sample[1] == 0 && sample[3] == 0);
    bool is_utf16 = is_little || memcmp(sample, "\xfe\xff", 2) == 0;
    size_t width = is_utf16 ? 2 : 1;
    bool has_space = false, is_ascii = true, varies = false;
    for (size_t at = 0; at + width <= size; at += width) {
        unsigned character = sample[at];
        if (is_utf16)
            character =
                is_little ? sample[at + 1] << 8 | character : character << 8 | sample[at + 1];
        if (character < ' ' && !is_space(character) && character != '\b' && character != '\033')
            return false;
        has_space |= is_space(character);
        is_ascii &= character < DELETE;
        varies |= sample[at] != sample[0];
    }
    return varies && (has_space || is_ascii);
}

const char *image_contents(struct image *image)
{
    for (const struct signature *each = signatures; each->name; each++) {
        char found[16] = "";
        if (pread(image->disk.descriptor, found, strlen(each->bytes), each->offset) > 0 &&
            strcmp(found, each->bytes) == 0)
            return each->name;
    }
#if !IS_TERM_PROJECT
    struct geometry geometry;
    if (salvage_geometry(&image->disk.block, false, &geometry))
        return "a damaged Adzuki volume, which `adzukifs fsck --repair` may mend";
#endif
    unsigned char sample[SAMPLE_SIZE] = {0};
    ssize_t size = pread(image->disk.descriptor, sample, sizeof sample, 0);
    return size > 0 && is_text(sample, size) ? "text" : NULL;
}
