/* instruments.h: -disk-model and -trace, which docs/storage-lab.md describes.
   They watch the cache and the first disk through observers, which are set only if asked for. */
#pragma once

#include "kernel/trace/disk_model.h"

/* The modelled time since boot.  Zero without -disk-model. */
struct disk_cost modelled_disk_time(void);
