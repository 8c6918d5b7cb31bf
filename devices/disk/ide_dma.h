/* ide_dma.h: an IDE channel's bus master, which moves sectors between the disk and memory.
   A command goes: prepare, tell the drive, start, wait for the interrupt, stop. */
#pragma once

#include "devices/disk/disk_queue.h"

struct ide_dma {
    uint16_t port; /* 0 if the channel has no bus master. */
    struct dma_region *table;
    uint8_t direction;
};

/* Looks for it on PCI.  CHANNEL is 0 or 1. */
void ide_dma_init(struct ide_dma *, unsigned channel);

void ide_dma_prepare(struct ide_dma *, const struct disk_command *);
void ide_dma_start(struct ide_dma *);

/* Returns whether every byte was moved. */
bool ide_dma_stop(struct ide_dma *);
