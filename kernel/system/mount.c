#include "kernel/system/mount.h"

#include <stdio.h>
#include <string.h>

#include "devices/disk/disk.h"

struct fs_options mount_options;
struct volume *root_volume;

void mount_root(bool format)
{
    struct disk *disk = disk_get(0);
    if (!disk) {
        printf("There is no disk, so no file system is mounted.\n");
        return;
    }
    int err = format ? fs_format(&disk->block, platform_random()) : 0;
    if (err) {
        printf("Cannot format %s: %s\n", disk->name,
               err == -EINVAL ? "a volume takes 256 KiB to 128 GiB" : strerror(-err));
        return;
    }
    err = fs_mount(&disk->block, &mount_options, &root_volume);
    if (err == -EMEDIUMTYPE)
        printf("%s holds no Adzuki volume, and is left untouched.\nIf it once did, try "
               "`adzukifs fsck --repair`.  `adzuki run --format` erases it.\n",
               disk->name);
    else if (err)
        printf("Cannot mount %s: %s\n%s", disk->name, strerror(-err),
               err == -ENOMEM ? "A larger cache needs a larger `--memory`.\n" : "");
    else
        thread_current()->directory = inode_reopen(fs_root(root_volume));
}
