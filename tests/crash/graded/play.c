/* play.c: the test kernel's command that runs the script on its disk.  See script.h. */
#include "devices/disk/disk.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"
#include "tests/crash/script.h"

static int play(int argc, char **argv)
{
    static struct player player;
    static union script_sector script, record;
    struct block_device *disk = &disk_get(0)->block;
    player.volume = root_volume;
    for (unsigned step = 1; step <= SCRIPT_STEPS; step++) {
        record.progress.begun = step;
        int result = block_read(disk, SCRIPT_FIRST_STEP_SECTOR + step - 1, &script);
        if (result < 0 || (result = block_write(disk, SCRIPT_PROGRESS_SECTOR, &record)) < 0 ||
            (result = op_play(&player, &script.step)) < 0)
            return result;
        if (script.step.kind == OP_SYNC || script.step.kind == OP_FSYNC) {
            record.progress.synced = step;
            if ((result = block_write(disk, SCRIPT_PROGRESS_SECTOR, &record)) < 0)
                return result;
        }
        printf("step %u\n", step);
    }
    return 0;
}
SHELL_FILE_COMMAND("play", "", "run the steps that crash-test has put on the disk", play);
