/* play.c: the test kernel's command that runs the script on its disk.  See script.h. */
#include "devices/disk/disk.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"
#include "tests/crash/script.h"

static int play(int argc, char **argv)
{
    static struct player player;
    static struct call_room room;
    static union script_sector script, record;
    struct block_device *disk = &disk_get(0)->block;
    call_prepare();
    player.volume = root_volume;
    for (unsigned step = 1; step <= SCRIPT_STEPS; step++) {
        record.progress.begun = step;
        int result = block_read(disk, SCRIPT_FIRST_STEP_SECTOR + step - 1, &script);
        if (result < 0 || (result = block_write(disk, SCRIPT_PROGRESS_SECTOR, &record)) < 0)
            return result;
        const struct call *call = &script.step.call;
        struct outcome came = {0};
        call_long_name = script.step.long_name;
        call_make(&player, call, &room, &came);
        if (came.result != script.step.result) {
            printf("the call gave %d, and on the host %d\n", came.result, (int)script.step.result);
            return SHELL_FAILED;
        }
        if (came.result == 0 && (call->kind == CALL_SYNC || call->kind == CALL_FSYNC)) {
            record.progress.synced = step;
            if ((result = block_write(disk, SCRIPT_PROGRESS_SECTOR, &record)) < 0)
                return result;
        }
        printf("step %u\n", step);
    }
    return 0;
}
SHELL_FILE_COMMAND("play", "", "run the steps that crash-test has put on the disk", play);
