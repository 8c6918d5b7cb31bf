// machine.js: one run of the kernel in the v86 emulator, from power-on until it stops.
// There is no BIOS: v86 loads the kernel itself, as a Multiboot loader.
import {V86} from "v86";

/** @typedef {Pick<import("./disk.js").Disk, "bytes" | "write">} Disk */
/** @typedef {{kernel: ArrayBuffer, emulator: WebAssembly.Module}} Parts */
/**
 * @typedef {object} Listener
 * @property {(byte: number) => void} onOutput From the console.
 * @property {(event: any) => void} onEvent From the trace.
 * @property {(outcome: string) => void} onStop Called once, while the memory is as it was left.
 */

const MEMORY_SIZE = 16 << 20,
    VIDEO_MEMORY_SIZE = 256 << 10;
const PORT_TRACE = 0xe9,
    PORT_DEBUG_EXIT = 0xf4,
    NEWLINE = 10,
    CTRL_C = 3,
    TRIAL_MS_MAX = 120_000;
/** Two registers of COM1, and a bit of each. */
const PORT_MODEM_CONTROL = 0x3fc,
    REQUEST_TO_SEND = 0x02,
    PORT_LINE_STATUS = 0x3fd,
    RECEIVED = 0x01;
/** This is less than the room that devices/input/input.c has whenever it asks for more. */
const BURST_SIZE = 64;

/** The digits of kernel/panic/stop.h. @type {Record<string, string>} */
const OUTCOMES = {0: "off", 3: "panic", 4: "deadlock", 7: "refused", 8: "data lost"};

export class Machine {
    isOn = true;
    /** Of the trace, so far. */
    #line = "";
    #emulator;
    /** What has been typed, and the kernel has not yet asked for. */
    #unsent = new Uint8Array();
    /** The processor's I/O ports, once it runs. @type {{port_read8(port: number): number} | null} */
    #ports = null;

    /**
     * @param {Parts} parts
     * @param {Disk} disk
     * @param {string} commandLine
     * @param {Listener} listener
     */
    constructor(parts, disk, commandLine, listener) {
        this.listener = listener;
        const emulator = (this.#emulator = new V86({
            wasm_fn: async imports =>
                (await WebAssembly.instantiate(parts.emulator, imports)).exports,
            multiboot: {buffer: parts.kernel},
            cmdline: commandLine,
            hda: this.#driveFor(disk),
            memory_size: MEMORY_SIZE,
            vga_memory_size: VIDEO_MEMORY_SIZE,
            uart2: true,
            disable_keyboard: true,
            disable_mouse: true,
            disable_speaker: true,
        }));
        emulator.add_listener("serial0-output-byte", byte => this.isOn && listener.onOutput(byte));
        emulator.add_listener("serial2-output-byte", byte =>
            this.stop(OUTCOMES[String.fromCharCode(byte)] ?? "fault"),
        );
        emulator.add_listener("emulator-loaded", () => this.#start());
    }

    /**
     * Returns a disk as v86 wants it. Once the power is off, nothing more reaches it.
     * @param {Disk} disk
     */
    #driveFor(disk) {
        /**
         * @param {number} offset
         * @param {number} length
         * @param {(bytes: Uint8Array) => void} done
         */
        const get = (offset, length, done) => done(disk.bytes.subarray(offset, offset + length));
        const drive = {
            buffer: disk.bytes.buffer,
            byteLength: disk.bytes.length,
            onload() {},
            load: () => drive.onload(),
            get,
            get_and_cache: get,
            get_from_cache: (/** @type {number} */ offset, /** @type {number} */ length) =>
                disk.bytes.subarray(offset, offset + length),
            /**
             * @param {number} offset
             * @param {Uint8Array} bytes
             * @param {() => void} done
             */
            set: (offset, bytes, done) => {
                if (this.isOn) disk.write(offset, bytes);
                done();
            },
        };
        return drive;
    }

    /** v86 has no public way to add a port or catch a fault, so an upgrade may break this. */
    #start() {
        const {v86} = /** @type {any} */ (this.#emulator),
            {cpu} = v86;
        if (!this.isOn) return v86.destroy();
        cpu.io.register_write(PORT_TRACE, this, (/** @type {number} */ byte) =>
            this.#takeTrace(byte),
        );
        cpu.io.register_write(PORT_DEBUG_EXIT, this, () => {}); // v86's own would throw.
        this.#ports = cpu.io;
        const runForAWhile = cpu.main_loop;
        cpu.main_loop = () => {
            try {
                const idleMs = runForAWhile.call(cpu);
                return this.#sendBurst() ? 0 : idleMs;
            } catch (error) {
                console.error(error);
                this.stop("fault");
                return 0;
            }
        };
        this.#emulator.run();
    }

    /** @param {number} byte */
    #takeTrace(byte) {
        if (byte !== NEWLINE) {
            this.#line += String.fromCharCode(byte);
            return;
        }
        const line = this.#line;
        this.#line = "";
        if (this.isOn) this.listener.onEvent(JSON.parse(line));
    }

    /**
     * A Ctrl-C throws away what waits to be sent, and goes at once, as it does in Unix.
     * @param {string} text
     */
    type(text) {
        if (!this.isOn) return;
        const bytes = new TextEncoder().encode(text),
            interruption = bytes.lastIndexOf(CTRL_C);
        if (interruption >= 0) this.#emulator.serial_send_bytes(0, Uint8Array.of(CTRL_C));
        this.#unsent =
            interruption >= 0
                ? bytes.subarray(interruption + 1)
                : Uint8Array.from([...this.#unsent, ...bytes]);
        this.#sendBurst();
    }

    /** Sends a little, and gives true, if the kernel has taken the last and asks for more. */
    #sendBurst() {
        if (!this.isOn || !this.#ports || this.#unsent.length === 0) return false;
        if (!(this.#ports.port_read8(PORT_MODEM_CONTROL) & REQUEST_TO_SEND)) return false;
        if (this.#ports.port_read8(PORT_LINE_STATUS) & RECEIVED) return false;
        this.#emulator.serial_send_bytes(0, this.#unsent.subarray(0, BURST_SIZE));
        this.#unsent = this.#unsent.subarray(BURST_SIZE);
        return true;
    }

    /** @param {number} address A physical one. @param {number} length */
    memoryAt(address, length) {
        const {buffer, byteOffset} = this.#emulator.read_memory(address, length);
        return new DataView(buffer, byteOffset, length);
    }

    /**
     * Takes the power away at once, even in the middle of an event.
     * @param {string} outcome
     */
    stop(outcome) {
        if (!this.isOn) return;
        this.isOn = false;
        this.listener.onStop(outcome);
        if (this.#emulator.is_running()) this.#emulator.destroy();
    }
}

/**
 * Boots an unseen machine from a copy of IMAGE, and has its kernel check that. Gives the first
 * thing that is wrong, or "".
 * @param {Parts} parts
 * @param {Uint8Array} image
 */
export async function tryOut(parts, image) {
    const bytes = image.slice();
    /** @type {number[]} */ const printed = [];
    const outcome = await new Promise(onStop => {
        const machine = new Machine(
            parts,
            {bytes, write: (offset, data) => bytes.set(data, offset)},
            "-q -- fsck",
            {onOutput: byte => printed.push(byte), onEvent() {}, onStop},
        );
        setTimeout(() => machine.stop("too slow"), TRIAL_MS_MAX);
    });
    const text = new TextDecoder().decode(Uint8Array.from(printed));
    const complaint =
        /^fsck: (?!no such command)(.*)/m.exec(text) ??
        /^(Cannot mount.*|.*holds no.*)/m.exec(text);
    if (complaint) return `${complaint[1]} (\`adzukifs fsck --repair\` may mend that)`;
    return outcome === "off" ? "" : `the kernel did not get through it (${outcome})`;
}
