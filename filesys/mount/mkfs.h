/* mkfs.h: makes a volume that earlier releases can open. */
#pragma once

#include "filesys/block.h"

/* Does fs_format(), but in any VERSION of the format from 1 to FORMAT_VERSION. */
MUST_CHECK int fs_format_version(struct block_device *, uint32_t volume_id, uint32_t version);
