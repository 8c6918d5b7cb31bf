/* The command fsck.  It lies here since, like the tracer, it knows the disk's format. */

#include "devices/disk/disk.h"
#include "filesys/fsck/fsck.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"

static void report_fault(void *unused, const char *fault)
{
    shell_complain("%s", fault);
}

static int command_fsck(int argc, char **argv)
{
    int unsynced = root_volume ? fs_sync(root_volume) : 0;
    int faults = disk_get(0) ? fsck_check(&disk_get(0)->block, report_fault, NULL, NULL) : -ENODEV;
    if (faults == -EPROTONOSUPPORT)
        return shell_complain("the disk's format is newer than this kernel's");
    if (faults == 0)
        shell_printf("The volume is clean.\n");
    return faults > 0 ? SHELL_FAILED : faults < 0 ? faults : unsynced;
}
SHELL_COMMAND("fsck", "", "sync, and check the whole disk", command_fsck);
