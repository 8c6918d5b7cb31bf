// volume.js: reads an Adzuki volume, to name its sectors and to check an upload. It never writes.
// The offsets are those of filesys/format/format.h.
import {Owners} from "../../experiments/pages/owners.js";

/** @import {Extent, Layout, Name} from "../../experiments/pages/owners.js" */
/** @typedef {(sector: number) => DataView} Reader */
/** @typedef {Name & {inode: number, size: number, isDirectory: boolean}} Entry */
/** @typedef {{owners: Owners, entries: Map<string, Entry>}} Survey */

export const SECTOR_SIZE = 512;

const SEAL = {checksum: 0, magic: 4};
const SUPER = {version: 8, features: 12, volumeId: 16, sectors: 20, journal: 24, root: 28};
const INODE = {type: 8, size: 32, pointers: 128, rootNode: 128};
const RECORD = {sector: 4, nameLength: 9, name: 10};
const NODE_HEADER = 12,
    TYPE_DIRECTORY = 2,
    DIR_LEVEL_MAX = 6,
    FORMAT_VERSION = 2,
    POINTER_MASK = 0x0fffffff; // The rest of a pointer may hold part of its index's seal.
const MAGIC = {super: 0x4b5a4441, inode: 0x444f4e49, journal: 0x4c4e524a};
/** How many indexes lie between each of an inode's pointers and the data. */
const DEPTHS = [0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 3];

const decoder = new TextDecoder("utf-8", {ignoreBOM: true});

/** @param {DataView} view @param {number} offset */
const word = (view, offset) => view.getUint32(offset, true);

/** @param {Uint8Array} image @returns {Reader} */
export const readerOf = image => sector =>
    new DataView(image.buffer, image.byteOffset + sector * SECTOR_SIZE, SECTOR_SIZE);

/** @param {Uint8Array} image @returns {Layout} */
export function layoutOf(image) {
    const superblock = readerOf(image)(0);
    return {
        sectors: word(superblock, SUPER.sectors),
        journal: word(superblock, SUPER.journal),
        root: word(superblock, SUPER.root),
    };
}

/**
 * Checks the magic number and the CRC-32.
 * @param {Reader} read
 * @param {number} sector
 * @param {number} magic
 */
function isSealed(read, sector, magic) {
    const view = read(sector);
    let crc = ~(word(read(0), SUPER.volumeId) ^ sector);
    for (let offset = SEAL.magic; offset < SECTOR_SIZE; offset++) {
        crc ^= view.getUint8(offset);
        for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    }
    return word(view, SEAL.magic) === magic && word(view, SEAL.checksum) === ~crc >>> 0;
}

/**
 * Returns why IMAGE cannot be mounted, or "" if it can.
 * @param {Uint8Array} image
 */
export function faultOf(image) {
    const read = readerOf(image),
        repair = "; try `adzukifs fsck --repair`";
    if (image.length < SECTOR_SIZE || word(read(0), SEAL.magic) !== MAGIC.super)
        return "it is not an Adzuki disk image";
    if (word(read(0), SUPER.version) > FORMAT_VERSION || word(read(0), SUPER.features) !== 0)
        return "its format is newer than this kernel's";
    const {sectors, journal, root} = layoutOf(image);
    if (!isSealed(read, 0, MAGIC.super) || journal >= root || root >= sectors)
        return `its superblock is damaged${repair}`;
    if (image.length < sectors * SECTOR_SIZE)
        return `it is cut short: it has ${image.length} of its ${sectors * SECTOR_SIZE} bytes`;
    if (image.length % SECTOR_SIZE !== 0) return "its size is not a whole number of sectors";
    if (!isSealed(read, journal, MAGIC.journal)) return `its journal is damaged${repair}`;
    if (!isSealed(read, root, MAGIC.inode)) return `its root directory is damaged${repair}`;
    return "";
}

/**
 * Finds every name and the owner of every sector. The volume may be damaged, or in the middle of a
 * change, so a pointer is followed only if it is in range and leads somewhere new.
 * @param {Layout} layout
 * @param {Reader} read
 * @returns {Survey}
 */
export function survey(layout, read) {
    /** @type {Extent[]} */ const extents = [];
    /** @type {Map<number, Name>} */ const names = new Map();
    /** @type {Map<string, Entry>} */ const entries = new Map();
    const isClaimed = new Uint8Array(layout.sectors);
    const directories = [layout.root];

    /** @param {number} sector */
    const isInRange = sector => sector >= layout.root && sector < layout.sectors;

    /**
     * @param {number} inode
     * @param {number} sector
     * @param {string} kind
     */
    function claim(inode, sector, kind) {
        if (!isInRange(sector) || isClaimed[sector]) return false;
        isClaimed[sector] = 1;
        const last = extents.at(-1);
        if (last?.inode === inode && last.kind === kind && last.sector + last.count === sector)
            last.count++;
        else extents.push({inode, sector, count: 1, kind});
        return true;
    }

    /**
     * @param {number} inode
     * @param {number} sector
     * @param {number} depth
     */
    function followPointer(inode, sector, depth) {
        if (!claim(inode, sector, depth ? "index" : "data") || depth === 0) return;
        const index = read(sector);
        for (let offset = 0; offset < SECTOR_SIZE; offset += 4)
            followPointer(inode, word(index, offset) & POINTER_MASK, depth - 1);
    }

    /**
     * @param {number} directory
     * @param {string} name
     * @param {number} inode
     */
    function addName(directory, name, inode) {
        if (!isInRange(inode) || word(read(inode), SEAL.magic) !== MAGIC.inode) return;
        const view = read(inode),
            isDirectory = view.getUint16(INODE.type, true) === TYPE_DIRECTORY;
        entries.set(`${directory}/${name}`, {
            directory,
            name,
            inode,
            isDirectory,
            size: word(view, INODE.size),
        });
        if (!claim(inode, inode, "inode")) return;
        names.set(inode, {directory, name});
        if (isDirectory) directories.push(inode);
        else
            for (const [at, depth] of DEPTHS.entries())
                followPointer(inode, word(view, INODE.pointers + 4 * at), depth);
    }

    /**
     * @param {number} directory
     * @param {DataView} view
     * @param {number} header
     * @param {number} levelMax
     */
    function followNode(directory, view, header, levelMax) {
        const level = view.getUint16(header, true);
        const end = Math.min(header + 4 + view.getUint16(header + 2, true), SECTOR_SIZE);
        for (let at = header + 4; level <= levelMax && at + RECORD.name <= end; ) {
            const target = word(view, at + RECORD.sector),
                name = at + RECORD.name;
            at = Math.min(name + view.getUint8(at + RECORD.nameLength), end);
            if (level === 0) {
                const bytes = new Uint8Array(view.buffer, view.byteOffset + name, at - name);
                addName(directory, decoder.decode(bytes), target);
            } else if (claim(directory, target, "directory")) {
                followNode(directory, read(target), NODE_HEADER, level - 1);
            }
        }
    }

    claim(layout.root, layout.root, "inode");
    for (const directory of directories)
        followNode(directory, read(directory), INODE.rootNode, DIR_LEVEL_MAX);
    return {owners: new Owners(layout, names, extents), entries};
}
