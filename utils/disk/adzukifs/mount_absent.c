/* mount_absent.c: takes the place of utils/disk/fuse/ where libfuse 3 is not installed. */
#include "utils/disk/adzukifs/tool.h"

int mount_command(int argc, char **argv)
{
    next_option(argc, argv, "", NULL);
    return complain("this build has no FUSE; install libfuse3-dev and fuse3, and run `make` again");
}
