// disk.js: the disk's bytes, and the copy of them in IndexedDB that outlasts a reload.
//
// A save is one transaction, and holds all that was written up to one moment. So whenever the tab
// goes away, the stored disk is one that a power cut could have left.
//
// Two kernels must not share a disk. A tab therefore waits for a lock. But a browser has locks only
// on HTTPS and on loopback, so a tab also signs the disk, and saves only while its signature is
// there.

const NAME = "adzuki-disk",
    CHUNK_SIZE = 16384;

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

export class TakenError extends Error {}

export class Disk {
    /** It is empty until there is a disk. */
    bytes = new Uint8Array();
    /** Settles once all that has been written so far is stored, or has failed to be. */
    saved = Promise.resolve();
    /** @type {IDBDatabase | null} */ #database = null;
    /** The numbers of the chunks that differ from the stored ones. @type {Set<number>} */
    #unsaved = new Set();
    #isSaveQueued = false;
    #signature = crypto.getRandomValues(new Uint32Array(4)).join();

    /** @param {(error: unknown) => void} onSaveError The error may be a TakenError. */
    constructor(onSaveError) {
        this.onSaveError = onSaveError;
    }

    /**
     * Loads the stored disk, if there is one.
     * @param {() => void} onWait Called if another tab has the disk.
     */
    async open(onWait) {
        if (navigator.locks) await takeLock(onWait);
        const opening = indexedDB.open(NAME);
        opening.onupgradeneeded = () => opening.result.createObjectStore(NAME);
        const database = await resultOf(opening);
        const store = database.transaction(NAME, "readwrite").objectStore(NAME);
        store.put(this.#signature, "signature");
        const size = store.get("size"),
            chunks = store.getAll(IDBKeyRange.bound(0, Infinity));
        await endOf(store.transaction);
        this.bytes = new Uint8Array(size.result ?? 0);
        for (const {offset, bytes} of chunks.result) this.bytes.set(bytes, offset);
        this.#database = database;
    }

    /** @param {Uint8Array<ArrayBuffer>} image It becomes the disk, and nothing more is stored. */
    keepInMemory(image) {
        this.#database = null;
        this.bytes = image;
    }

    /** @param {number} offset @param {Uint8Array} bytes */
    write(offset, bytes) {
        this.bytes.set(bytes, offset);
        for (
            let chunk = Math.floor(offset / CHUNK_SIZE);
            chunk * CHUNK_SIZE < offset + bytes.length;
            chunk++
        )
            this.#unsaved.add(chunk);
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
        const chunks = [];
        for (let offset = 0; offset < image.length; offset += CHUNK_SIZE) {
            const bytes = image.subarray(offset, offset + CHUNK_SIZE);
            if (bytes.some(Boolean)) chunks.push({offset, bytes: bytes.slice()});
        }
        await this.#store(chunks, image.length, true);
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
        } catch (error) {
            // Later writes must not be stored without these, so the next save takes them too.
            for (const number of numbers) this.#unsaved.add(number);
            this.onSaveError(error);
        }
    }

    /**
     * @param {{offset: number, bytes: Uint8Array}[]} chunks
     * @param {number} size Of the whole disk.
     * @param {boolean} isRestZero
     */
    async #store(chunks, size, isRestZero) {
        if (!this.#database) return;
        const store = this.#database.transaction(NAME, "readwrite").objectStore(NAME);
        if ((await resultOf(store.get("signature"))) !== this.#signature)
            throw new TakenError("another tab has taken the disk");
        try {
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
