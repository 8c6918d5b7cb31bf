/* script.h: a disk on which the test kernel's `play` command runs steps.

       | a volume | the progress | the steps |

   The kernel writes its progress to the disk, so that a log of writes, or the image that a killed
   QEMU leaves, says how far it had got. */
#pragma once

#include "tests/spec/call.h"

enum {
    SCRIPT_VOLUME_SECTORS = 2048,
    SCRIPT_PROGRESS_SECTOR = SCRIPT_VOLUME_SECTORS,
    SCRIPT_FIRST_STEP_SECTOR, /* One to a sector. */
    SCRIPT_STEPS = 300,
    SCRIPT_DISK_SECTORS = SCRIPT_FIRST_STEP_SECTOR + SCRIPT_STEPS,
};

union script_sector {
    struct {
        uint32_t begun, synced;
    } progress;
    struct {
        struct call call;
        int32_t result; /* What it gave on the host. */
        uint32_t long_name;
    } step;
    uint8_t bytes[SECTOR_SIZE];
};
