/* browse.c: the commands ls and cat. */
#include <time.h>

#include "utils/disk/adzukifs/copy.h"

static int print_details(struct inode *at, const char *path)
{
    struct fs_stat stat;
    int err = fs_stat(at, path, false, &stat);
    if (err)
        return err;
    char mode[] = "?rwxrwxrwx", when[32] = "?";
    mode[0] = "?-dlpscb"[stat.type];
    for (unsigned bit = 0; bit < 9; bit++)
        if (!(stat.mode >> bit & 1))
            mode[9 - bit] = '-';
    struct tm parts;
    if (localtime_r(&(time_t){stat.modified.seconds}, &parts))
        strftime(when, sizeof when, "%F %R", &parts);
    printf("%s %3u %5u %5u %10u %s ", mode, stat.links, stat.uid, stat.gid, stat.size, when);
    return 0;
}

static void print_target(struct inode *at, const char *path)
{
    char target[PATH_LENGTH_MAX + 1] = "";
    struct inode *link = NULL;
    if (!fs_lookup(at, path, false, &link) && inode_read_link(link, target, PATH_LENGTH_MAX) > 0) {
        fputs(" -> ", stdout);
        print_name(stdout, target);
    }
    inode_close(link);
}

static int list_one(struct image *image, struct inode *at, const char *path, bool detailed)
{
    int err = detailed ? print_details(at, path) : 0;
    if (err)
        return image_complain(image, path, err);
    print_name(stdout, path);
    if (detailed)
        print_target(at, path);
    putchar('\n');
    return 0;
}

static int list_directory(struct image *image, const char *path, bool detailed, bool with_dots)
{
    struct file *directory;
    int found = file_open(fs_root(image->volume), path, OPEN_READ, &directory);
    if (found < 0)
        return image_complain(image, path, found);
    char **names = NULL;
    size_t count = 0;
    for (struct fs_entry entry; (found = file_readdir(directory, &entry)) > 0; count++) {
        names = grow_array(names, count, sizeof *names);
        names[count] = need_memory(strdup(entry.name));
    }
    if (names)
        qsort(names, count, sizeof *names, compare_names);
    int status = found < 0 ? image_complain(image, path, found) : 0;
    if (with_dots) {
        status |= list_one(image, file_inode(directory), ".", detailed);
        status |= list_one(image, file_inode(directory), "..", detailed);
    }
    for (size_t i = 0; i < count; i++) {
        status |= list_one(image, file_inode(directory), names[i], detailed);
        free(names[i]);
    }
    free(names);
    file_close(directory);
    return status;
}

int ls_command(int argc, char **argv)
{
    bool detailed = false, with_dots = false;
    for (int letter; (letter = next_option(argc, argv, "laA1", NULL)) != -1;) {
        detailed |= letter == 'l';
        with_dots |= letter == 'a';
    }
    char **words = operands(argc, argv, 1, INT_MAX);
    char **paths = words[1] ? words + 1 : (char *[]){"/", NULL};
    struct image image;
    image_open_volume(&image, words[0], true);
    int status = 0;
    for (char **path = paths; *path; path++) {
        struct fs_stat stat;
        int err = fs_stat(fs_root(image.volume), *path, false, &stat);
        if (err) {
            status |= image_complain(&image, *path, err);
        } else if (stat.type != TYPE_DIRECTORY) {
            status |= list_one(&image, fs_root(image.volume), *path, detailed);
        } else {
            if (paths[1])
                printf("%s%s:\n", path == paths ? "" : "\n", *path);
            status |= list_directory(&image, *path, detailed, with_dots);
        }
    }
    return image_close(&image) | status;
}

static int print_file(struct image *image, const char *path)
{
    static char buffer[COPY_CHUNK];
    struct file *file;
    int count = file_open(fs_root(image->volume), path, OPEN_READ, &file);
    if (count < 0)
        return image_complain(image, path, count);
    while ((count = file_read(file, buffer, sizeof buffer)) > 0 && fwrite(buffer, count, 1, stdout))
        continue;
    file_close(file);
    return count < 0 ? image_complain(image, path, count) : 0;
}

int cat_command(int argc, char **argv)
{
    next_option(argc, argv, "", NULL);
    char **words = operands(argc, argv, 2, INT_MAX);
    struct image image;
    image_open_volume(&image, words[0], true);
    int status = 0;
    while (*++words)
        status |= print_file(&image, *words);
    return image_close(&image) | status;
}
