// disk.js: the disk's bytes, and the copy of them in IndexedDB that outlasts a reload.
//
// A save is one transaction, and holds all that was written up to one moment. So whenever the tab
// goes away, the stored disk is one that a power cut could have left.
//
// Two kernels must not share a disk. A tab therefore waits for a lock. But a browser has locks only
// on HTTPS and on loopback, so a tab also signs the disk, and saves only while its signature is
// there. If the site's data are cleared while the tab is open, it stores the whole disk again.

const STORE = "adzuki-disk",
    CHUNK_SIZE = 16384;
/** Of the database and the lock. Each folder of a site has its own. */
const NAME = `${STORE} ${new URL(".", location.href).pathname}`;
/** The first release kept one database for the whole site. */
const FORMER_NAME = STORE;

/** @template Result @param {IDBRequest<Result>} request @returns {Promise<Result>} */
const resultOf = request =>
    new Promise((resolve, reject) => {
        request.onsuccess = () => resolve(request.result);
        request.onerror = () => reject(request.error);
    });

/** @param {IDBTransaction} transaction */
const endOf = transaction =>
    new Promise((resolve, reject) => {
        transaction.oncomplete = resolve;
        transaction.onabort = () => reject(transaction.error);
    });

/**
 * Takes the lock for as long as this tab lives.
 * @param {() => void} onWait
 */
const takeLock = onWait =>
    new Promise((taken, refused) => {
        const keep = () => new Promise(() => taken(undefined));
        navigator.locks
            .request(NAME, {ifAvailable: true}, lock => {
                if (lock) return keep();
                onWait();
                return navigator.locks.request(NAME, keep);
            })
            .catch(refused);
    });

/** @param {string} name */
async function openDatabase(name) {
    const opening = indexedDB.open(name);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    const database = await resultOf(opening);
    database.onversionchange = () => database.close(); // Someone wants to delete it.
    return database;
}

/** The chunks of IMAGE that are not all zeros. @param {Uint8Array} image */
function chunksOf(image) {
    const chunks = [];
    for (let offset = 0; offset < image.length; offset += CHUNK_SIZE) {
        const bytes = image.subarray(offset, offset + CHUNK_SIZE);
        if (bytes.some(Boolean)) chunks.push({offset, bytes: bytes.slice()});
    }
    return chunks;
}

/** Gives no bytes if no disk is stored. @param {IDBObjectStore} store */
async function readImage(store) {
    const size = store.get("size"),
        chunks = store.getAll(IDBKeyRange.bound(0, Infinity));
    await endOf(store.transaction);
    const image = new Uint8Array(size.result ?? 0);
    for (const {offset, bytes} of chunks.result) image.set(bytes, offset);
    return image;
}

export const readFormerDisk = async () =>
    readImage((await openDatabase(FORMER_NAME)).transaction(STORE).objectStore(STORE));

export class TakenError extends Error {}

export class Disk {
    /** It is empty until there is a disk. */
    bytes = new Uint8Array();
    /** Settles once all that has been written so far is stored, or has failed to be. */
    saved = Promise.resolve();
    /** A save has found another tab's signature. */
    isTaken = false;
    /** @type {IDBDatabase | null} */ #database = null;
    /** The numbers of the chunks that differ from the stored ones. @type {Set<number>} */
    #unsaved = new Set();
    #isSaveQueued = false;
    #signature = crypto.getRandomValues(new Uint32Array(4)).join();

    /** @param {(error: unknown) => void} onSaved Gets null, or why a save failed. */
    constructor(onSaved) {
        this.onSaved = onSaved;
    }

    /**
     * Loads the stored disk, if there is one.
     * @param {() => void} onWait Called if another tab has the disk.
     */
    async open(onWait) {
        if (navigator.locks) await takeLock(onWait);
        this.#database = await openDatabase(NAME);
        await this.#load(await this.#begin());
    }

    /** Makes the stored disk this tab's. If it was another's, loads it and gives true. */
    async sign() {
        await this.saved;
        if (!this.#database) return false;
        this.saved = this.#saveChanges(); // Even with no changes, this finds out whose it is.
        await this.saved;
        if (!this.isTaken) return false;
        await this.#load(await this.#begin());
        return true;
    }

    /** Signs the stored disk, and reads it. @param {IDBObjectStore} store */
    async #load(store) {
        store.put(this.#signature, "signature");
        this.bytes = await readImage(store);
        this.#unsaved.clear();
        this.isTaken = false;
    }

    /** Begins a transaction. A browser closes the database when it clears the site's data. */
    async #begin() {
        const begin = () =>
            /** @type {IDBDatabase} */ (this.#database)
                .transaction(STORE, "readwrite")
                .objectStore(STORE);
        try {
            return begin();
        } catch {
            this.#database = await openDatabase(NAME);
            return begin();
        }
    }

    /** @param {Uint8Array<ArrayBuffer>} image It becomes the disk, and nothing more is stored. */
    keepInMemory(image) {
        this.#database = null;
        this.bytes = image;
    }

    /** @param {number} offset @param {Uint8Array} bytes */
    write(offset, bytes) {
        this.bytes.set(bytes, offset);
        const last = Math.floor((offset + bytes.length - 1) / CHUNK_SIZE);
        for (let at = Math.floor(offset / CHUNK_SIZE); at <= last; at++) this.#unsaved.add(at);
        if (this.#isSaveQueued) return;
        this.#isSaveQueued = true;
        this.saved = this.saved.then(() => this.#saveChanges());
    }

    /**
     * Puts IMAGE in place of the disk, which must be idle. If this throws, the old one stays.
     * @param {Uint8Array<ArrayBuffer>} image
     */
    async replace(image) {
        await this.saved;
        await this.#store(chunksOf(image), image.length, true);
        this.bytes = image;
        this.#unsaved.clear();
    }

    async #saveChanges() {
        const numbers = [...this.#unsaved];
        this.#unsaved.clear();
        this.#isSaveQueued = false;
        const chunks = numbers
            .map(number => number * CHUNK_SIZE)
            .map(offset => ({offset, bytes: this.bytes.slice(offset, offset + CHUNK_SIZE)}));
        try {
            await this.#store(chunks, this.bytes.length, false);
            if (this.#database) this.onSaved(null);
        } catch (error) {
            // Later writes must not be stored without these, so the next save takes them too.
            for (const number of numbers) this.#unsaved.add(number);
            this.onSaved(error);
        }
    }

    /**
     * @param {{offset: number, bytes: Uint8Array}[]} chunks
     * @param {number} size Of the whole disk.
     * @param {boolean} isRestZero
     */
    async #store(chunks, size, isRestZero) {
        if (!this.#database) return;
        const store = await this.#begin(),
            signature = await resultOf(store.get("signature"));
        const wasCleared = signature === undefined;
        this.isTaken = !wasCleared && signature !== this.#signature;
        if (this.isTaken) throw new TakenError("another tab has taken the disk");
        if (wasCleared && !isRestZero) chunks = chunksOf(this.bytes);
        try {
            if (wasCleared) store.put(this.#signature, "signature");
            if (isRestZero) store.delete(IDBKeyRange.bound(0, Infinity));
            store.put(size, "size");
            for (const chunk of chunks) store.put(chunk, chunk.offset);
        } catch (error) {
            store.transaction.abort();
            throw error;
        }
        await endOf(store.transaction);
    }
}
