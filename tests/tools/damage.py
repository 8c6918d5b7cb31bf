"""Edits an image behind the file system's back. The offsets are from filesys/format/format.h."""

import struct
import zlib

SECTOR_SIZE = 512
VERSION, FEATURES, VOLUME_ID, FREE_SECTORS = 8, 12, 16, 32  # In the superblock.
LINKS, SIZE, SECTORS, PARENT, POINTERS = 16, 32, 36, 40, 128  # In an inode.
NAME_TO_TARGET = -6  # In a directory's record.


class Editor:
    def __init__(self, image):
        self.image = image
        self.volume_id, = struct.unpack_from("<I", self.read(0), VOLUME_ID)

    def read(self, sector):
        with self.image.open("rb") as file:
            file.seek(sector * SECTOR_SIZE)
            return bytearray(file.read(SECTOR_SIZE))

    def write(self, sector, data, seal=False):
        if seal:
            struct.pack_into("<I", data, 0, zlib.crc32(data[4:], self.volume_id ^ sector))
        with self.image.open("r+b") as file:
            file.seek(sector * SECTOR_SIZE)
            file.write(data)

    def set(self, sector, offset, value, seal=True):
        data = self.read(sector)
        struct.pack_into("<I", data, offset, value)
        self.write(sector, data, seal)

    def checksum_of_whole(self, sector, data):
        return zlib.crc32(struct.pack("<I", sector) + data, self.volume_id)

    def write_bitmap(self, home, bits):
        self.write(home, bits + struct.pack("<I", self.checksum_of_whole(home, bits + bytes(4))))

    def flip_in_free_map(self, sector):
        bits = self.read(1 + sector // 4096)[:-4]
        bits[sector % 4096 // 8] ^= 1 << sector % 8
        self.write_bitmap(1 + sector // 4096, bits)

    def set_in_index(self, sector, position, pointer):
        words = list(struct.unpack("<128I", self.read(sector)))
        words[position] = pointer
        words[120:] = [word % 2**28 for word in words[120:]]
        checksum = self.checksum_of_whole(sector, struct.pack("<128I", *words))
        words[120:] = [word | (checksum >> 4 * i & 15) << 28 for i, word in enumerate(words[120:])]
        self.write(sector, struct.pack("<128I", *words))

    def aim_name(self, directory, name, target):
        self.set(directory, self.read(directory).index(name, POINTERS) + NAME_TO_TARGET, target)

    def rename(self, directory, name, new_name):
        self.write(directory, self.read(directory).replace(name, new_name), seal=True)
