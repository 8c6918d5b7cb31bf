// volume.js: reads an Adzuki volume, to name its sectors and to compare its files. It never writes.
// The offsets are those of filesys/format/format.h.
import {Owners, unknownLayout} from "../../experiments/pages/owners.js";

/** @import {Extent, Layout, Name} from "../../experiments/pages/owners.js" */
/** @typedef {(sector: number) => DataView} Reader */
/** @typedef {Name & {inode: number}} Entry */
/**
 * What one path leads to.
 * @typedef {object} File
 * @property {number} size
 * @property {string} contents A digest of its inode's number, its size and its bytes.
 * @property {string} attributes Its mode, its owner and the times that `touch` sets.
 */
/** @typedef {Map<string, File>} Files By path. That of a directory ends in a slash. */

export const SECTOR_SIZE = 512;
/** In the term project the format is the student's, so no sector can be named. */
export const IS_STUDENTS = globalThis.document?.documentElement.classList.contains("student");

const SEAL = {magic: 4};
const SUPER = {sectors: 20, journal: 24, root: 28};
const INODE = {type: 8, size: 32, pointers: 128, rootNode: 128};
const ATTRIBUTES = [8, 20, 24, 80, 88, 96, 104]; // Words of an inode.
const ENTRY = {sector: 4, nameLength: 9, name: 10};
const NODE_HEADER = 12,
    TYPE_DIRECTORY = 2,
    DIR_LEVEL_MAX = 6,
    POINTERS_PER_INDEX = 128,
    POINTER_MASK = 0x0fffffff; // The rest of a pointer may hold part of its index's seal.
const MAGIC = {super: 0x4b5a4441, inode: 0x444f4e49};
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
    if (IS_STUDENTS) return unknownLayout(Math.floor(image.length / SECTOR_SIZE));
    const superblock = readerOf(image)(0);
    return {
        sectors: word(superblock, SUPER.sectors),
        journal: word(superblock, SUPER.journal),
        root: word(superblock, SUPER.root),
    };
}

/**
 * Returns what is wrong with IMAGE as a whole, or "". The kernel's fsck checks what is in it.
 * @param {Uint8Array} image
 */
export function faultOf(image) {
    if (
        image.length < SECTOR_SIZE ||
        (!IS_STUDENTS && word(readerOf(image)(0), SEAL.magic) !== MAGIC.super)
    )
        return "it is not an Adzuki disk image";
    const size = layoutOf(image).sectors * SECTOR_SIZE;
    if (image.length < size) return `it is cut short: it has ${image.length} of its ${size} bytes`;
    return image.length % SECTOR_SIZE ? "its size is not a whole number of sectors" : "";
}

/** @param {DataView} inode */
const isDirectory = inode => inode.getUint16(INODE.type, true) === TYPE_DIRECTORY;

/**
 * Finds every name and the owner of every sector. The volume may be damaged, or in the middle of a
 * change, so a pointer is followed only if it is in range and leads somewhere new.
 * @param {Layout} layout
 * @param {Reader} read
 * @param {(inode: number, block: number, sector: number) => void} [onData]
 */
export function survey(layout, read, onData) {
    /** @type {Extent[]} */ const extents = [];
    /** @type {Map<number, Name>} */ const names = new Map();
    /** A directory's comes before those in it. @type {Entry[]} */
    const entries = [];
    if (IS_STUDENTS) return {owners: new Owners(layout, names, extents), entries};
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
     * @param {number} block The first of the file's that SECTOR may lead to.
     */
    function followPointer(inode, sector, depth, block) {
        if (!claim(inode, sector, depth ? "index" : "data")) return;
        if (depth === 0) return onData?.(inode, block, sector);
        const index = read(sector),
            blocksEach = POINTERS_PER_INDEX ** (depth - 1);
        for (let at = 0; at < POINTERS_PER_INDEX; at++, block += blocksEach)
            followPointer(inode, word(index, 4 * at) & POINTER_MASK, depth - 1, block);
    }

    /**
     * @param {number} directory
     * @param {string} name
     * @param {number} inode
     */
    function addName(directory, name, inode) {
        if (!isInRange(inode) || word(read(inode), SEAL.magic) !== MAGIC.inode) return;
        entries.push({directory, name, inode});
        if (!claim(inode, inode, "inode")) return;
        names.set(inode, {directory, name});
        const view = read(inode);
        if (isDirectory(view)) return directories.push(inode);
        let block = 0;
        for (const [at, depth] of DEPTHS.entries()) {
            followPointer(inode, word(view, INODE.pointers + 4 * at), depth, block);
            block += POINTERS_PER_INDEX ** depth;
        }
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
        for (let at = header + 4; level <= levelMax && at + ENTRY.name <= end; ) {
            const target = word(view, at + ENTRY.sector),
                name = at + ENTRY.name;
            at = Math.min(name + view.getUint8(at + ENTRY.nameLength), end);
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

/**
 * Reads every file to its end.
 * @param {Layout} layout
 * @param {Reader} read
 */
export function filesOf(layout, read) {
    /** @type {Map<number, number>} */ const digests = new Map();
    const {entries} = survey(layout, read, (inode, block, sector) => {
        const data = read(sector),
            start = block * SECTOR_SIZE;
        const length = Math.min(word(read(inode), INODE.size) - start, SECTOR_SIZE);
        let digest = digests.get(inode) ?? 0;
        for (let at = 0; at < length; at++) {
            const byte = data.getUint8(at); // A zero is skipped, since a hole reads the same.
            if (byte) digest = Math.imul(digest ^ byte, 0x01000193) + start + at;
        }
        digests.set(inode, digest | 0);
    });

    /** @type {Files} */ const files = new Map();
    /** @type {Map<number, string>} */ const paths = new Map();
    for (const {directory, name, inode} of [
        {directory: 0, name: "", inode: layout.root},
        ...entries,
    ]) {
        const view = read(inode),
            path = `${paths.get(directory) ?? ""}${name}${isDirectory(view) ? "/" : ""}`;
        const size = isDirectory(view) ? 0 : word(view, INODE.size);
        paths.set(inode, path);
        files.set(path, {
            size,
            contents: [inode, size, digests.get(inode) ?? 0].join(),
            attributes: ATTRIBUTES.map(offset => word(view, offset)).join(),
        });
    }
    return files;
}
