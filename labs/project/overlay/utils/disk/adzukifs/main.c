/* adzukifs: formats a disk image, and copies files in and out of it.

   It knows nothing of the disk's format.  It is linked with filesys/ and calls fs.h, so it follows
   your design as that changes.  It is an ordinary program, which `gdb` and `valgrind` can run. */
#include <dirent.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "filesys/fs.h"
#include "utils/disk/host/file_disk.h"

enum { EXIT_USAGE = 2, CHUNK = 64 * 1024, DEFAULT_BYTES = 8 << 20 };

static const char usage[] =
    "usage: adzukifs mkfs IMAGE [--size BYTES[K|M]] [--from FOLDER] [--force]\n"
    "       adzukifs put IMAGE HOST-FILE [PATH]\n"
    "       adzukifs get IMAGE PATH HOST-FILE\n"
    "       adzukifs cat IMAGE PATH\n"
    "       adzukifs ls IMAGE [PATH]\n";

static struct file_disk disk;
static struct volume *volume;
static char chunk[CHUNK];

/* A volume that is mounted is synced first, so that a failed copy leaves it whole. */
__attribute__((format(printf, 1, 2))) _Noreturn static void die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("adzukifs: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    if (volume && fs_sync(volume) != 0)
        fputs("adzukifs: fs_sync() failed too\n", stderr);
    exit(EXIT_FAILURE);
}

_Noreturn static void die_of_usage(void)
{
    fputs(usage, stderr);
    exit(EXIT_USAGE);
}

/* Returns RESULT, which the call named CALL gave, unless it is an error. */
static int check(int result, const char *call, const char *subject)
{
    if (result < 0)
        die("%s: %s() says: %s", subject, call, strerror(-result));
    return result;
}

/* QEMU locks bytes of an image that it is using, so this lock fails while it runs. */
static void open_image(const char *image, int flags)
{
    int err = file_disk_open(&disk, image, flags);
    if (err)
        die("%s: %s", image, strerror(-err));
    struct flock all = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    if (fcntl(disk.descriptor, F_SETLK, &all) != 0 && (errno == EAGAIN || errno == EACCES))
        die("%s is in use, perhaps by QEMU", image);
}

static sector_t parse_size(const char *text)
{
    char *unit;
    double bytes = strtod(text, &unit);
    if (*unit && strchr("KkMm", *unit)) {
        bytes *= strchr("Kk", *unit) ? 1 << 10 : 1 << 20;
        unit++;
    }
    bool is_unit = !*unit || strcmp(unit, "B") == 0 || strcmp(unit, "iB") == 0;
    if (!is_unit || !(bytes >= SECTOR_SIZE && bytes / SECTOR_SIZE <= UINT32_MAX))
        die("'%s' is not a size, such as 512K or 8M", text);
    return (sector_t)(bytes / SECTOR_SIZE);
}

/* The file is made at its full size, so that this works before files can grow. */
static void put(const char *source, const char *path)
{
    struct stat facts;
    FILE *from = fopen(source, "rb");
    if (!from || fstat(fileno(from), &facts) != 0)
        die("%s: %s", source, strerror(errno));
    if (S_ISDIR(facts.st_mode) || facts.st_size > UINT32_MAX)
        die("%s: this copies one file, of less than 4 GiB", source);

    struct inode *root = fs_root(volume);
    int err = fs_create(root, path, (uint32_t)facts.st_size);
    if (err == -EEXIST) {
        check(fs_unlink(root, path), "fs_remove", path);
        err = fs_create(root, path, (uint32_t)facts.st_size);
    }
    check(err, "fs_create", path);
    struct file *to;
    check(file_open(root, path, OPEN_WRITE, &to), "file_open", path);
    for (size_t count; (count = fread(chunk, 1, CHUNK, from)) > 0;)
        if (check(file_write(to, chunk, count), "file_write", path) != (int)count)
            die("%s: file_write() stored only a part; is the disk full?", path);
    if (ferror(from))
        die("%s: %s", source, strerror(errno));
    file_close(to);
    fclose(from);
}

/* Copies the files and folders in FOLDER to the directory PATH, which ends in a slash.  Until
   there are directories, all files go in the root. */
static void put_folder(const char *folder, const char *path)
{
    DIR *listing = opendir(folder);
    if (!listing)
        die("%s: %s", folder, strerror(errno));
    for (struct dirent *entry; (entry = readdir(listing));) {
        char source[PATH_LENGTH_MAX + 1], copy[PATH_LENGTH_MAX + 1];
        struct stat facts;
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        if (snprintf(source, sizeof source, "%s/%s", folder, entry->d_name) >= PATH_LENGTH_MAX ||
            snprintf(copy, sizeof copy, "%s%s/", path, entry->d_name) >= PATH_LENGTH_MAX)
            die("%s: %s", source, strerror(ENAMETOOLONG));
        if (lstat(source, &facts) == 0 && S_ISDIR(facts.st_mode)) {
            int err = fs_mkdir(fs_root(volume), copy);
            if (err != -ENOSYS)
                check(err, "fs_mkdir", copy);
            put_folder(source, err ? path : copy);
        } else {
            copy[strlen(copy) - 1] = '\0';
            put(source, copy);
        }
    }
    closedir(listing);
}

static void mount_disk(const char *image)
{
    const struct fs_options no_threads = {0};
    check(fs_mount(&disk.block, &no_threads, &volume), "fs_mount", image);
}

static void mount_image(const char *image)
{
    open_image(image, O_RDWR);
    mount_disk(image);
}

static void make_volume(char **words)
{
    const char *image = NULL, *folder = NULL;
    sector_t sector_count = DEFAULT_BYTES / SECTOR_SIZE;
    bool force = false;
    for (; *words; words++) {
        if (strcmp(*words, "--force") == 0)
            force = true;
        else if (strcmp(*words, "--size") == 0 && words[1])
            sector_count = parse_size(*++words);
        else if (strcmp(*words, "--from") == 0 && words[1])
            folder = *++words;
        else if (**words != '-' && !image)
            image = *words;
        else
            die_of_usage();
    }
    if (!image)
        die_of_usage();

    open_image(image, O_RDWR | O_CREAT);
    bool is_new = lseek(disk.descriptor, 0, SEEK_END) == 0; /* An old image keeps its size. */
    if (!is_new && !force)
        die("%s exists; --force erases it", image);
    if (is_new)
        check(file_disk_resize(&disk, sector_count), "ftruncate", image);
    int err = fs_format(&disk.block, platform_random());
    if (err && is_new)
        unlink(image);
    check(err, "fs_format", image);
    if (folder) {
        mount_disk(image);
        put_folder(folder, "/");
    }
}

/* A null DESTINATION is standard output. */
static void get(const char *path, const char *destination)
{
    struct file *from;
    check(file_open(fs_root(volume), path, OPEN_READ, &from), "file_open", path);
    int count = check(file_read(from, chunk, CHUNK), "file_read", path);

    struct stat image, old;
    if (destination && stat(destination, &old) == 0 && fstat(disk.descriptor, &image) == 0 &&
        old.st_dev == image.st_dev && old.st_ino == image.st_ino)
        die("%s is the image itself", destination);
    FILE *to = destination ? fopen(destination, "wb") : stdout;
    while (to && count > 0 && fwrite(chunk, count, 1, to) == 1)
        count = check(file_read(from, chunk, CHUNK), "file_read", path);
    if (!to || count > 0 || fclose(to) != 0)
        die("%s: %s", destination ? destination : "standard output", strerror(errno));
    file_close(from);
}

static void list(const char *path)
{
    struct file *directory;
    check(file_open(fs_root(volume), path, OPEN_READ, &directory), "file_open", path);
    struct fs_entry entry;
    while (check(file_readdir(directory, &entry), "file_readdir", path) == 1)
        printf("%s%s\n", entry.name, entry.type == TYPE_DIRECTORY ? "/" : "");
    file_close(directory);
}

static const char *last_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

int main(int argc, char **argv)
{
    const char *command = argc > 1 ? argv[1] : "";
    if (strcmp(command, "--help") == 0) {
        fputs(usage, stdout);
    } else if (strcmp(command, "mkfs") == 0) {
        make_volume(argv + 2);
    } else if (strcmp(command, "put") == 0 && (argc == 4 || argc == 5)) {
        mount_image(argv[2]);
        put(argv[3], argc == 5 ? argv[4] : last_name(argv[3]));
    } else if (strcmp(command, "get") == 0 && argc == 5) {
        mount_image(argv[2]);
        get(argv[3], argv[4]);
    } else if (strcmp(command, "cat") == 0 && argc == 4) {
        mount_image(argv[2]);
        get(argv[3], NULL);
    } else if (strcmp(command, "ls") == 0 && (argc == 3 || argc == 4)) {
        mount_image(argv[2]);
        list(argc == 4 ? argv[3] : "/");
    } else {
        die_of_usage();
    }
    struct volume *mounted = volume;
    volume = NULL;
    return mounted ? check(fs_unmount(mounted), "fs_unmount", argv[2]) : 0;
}
