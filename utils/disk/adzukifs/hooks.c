/* hooks.c: in the term project, fsck and dump run the student's own checker and dump. */
#include "utils/disk/adzukifs/image.h"

static int complain_of_hook(const char *hook, const struct image *image, int err)
{
    if (err == -ENOSYS)
        return complain("you have not written %s() yet; see docs/debugging.md", hook);
    return image_complain(image, image->path, err);
}

int fsck_command(int argc, char **argv)
{
    next_option(argc, argv, "", NULL);
    struct image image;
    if (image_open(&image, operands(argc, argv, 1, 1)[0], O_RDONLY))
        return STATUS_FAILED;
    int faults = fs_hook_check(image.block);
    if (faults < 0)
        return complain_of_hook("fs_hook_check", &image, faults), STATUS_FAILED;
    printf("%s: %d fault%s\n", image.path, faults, faults == 1 ? "" : "s");
    return faults ? STATUS_FAULTS_REMAIN : STATUS_CLEAN;
}

int dump_command(int argc, char **argv)
{
    next_option(argc, argv, "", NULL);
    char **words = operands(argc, argv, 1, 2);
    struct image image;
    if (image_open(&image, words[0], O_RDONLY))
        return EXIT_FAILURE;
    int err = fs_hook_dump(image.block, words[1] ? words[1] : "");
    return err < 0 ? complain_of_hook("fs_hook_dump", &image, err) : 0;
}
