// main.js: the page's buttons, and what it says about the machine.
import {byId, plural} from "../../experiments/pages/picture.js";
import {Disk, TakenError} from "./disk.js";
import {EXPERIMENTS} from "./experiments.js";
import {describeRecovery, describeSurvival} from "./recovery.js";
import {Run} from "./run.js";
import {Screen} from "./terminal.js";
import {faultOf, layoutOf, SECTOR_SIZE} from "./volume.js";

/** @import {Step} from "../../experiments/pages/history.js" */
/** @import {Experiment} from "./experiments.js" */
/** @import {Parts} from "./machine.js" */
/** @import {Cut} from "./recovery.js" */
/** @import {Options} from "./run.js" */
/** @import {Survey} from "./volume.js" */

const UPLOAD_MAX_MIB = 64,
    PAUSE_AFTER_CUT_MS = 3000;
const ERASE_LINE = "\x05\x15"; // Ctrl-E and Ctrl-U.

/** @type {Record<string, string>} */
const ENDINGS = {
    off: "The machine has powered off, with everything written back.",
    cut: "The power is cut. The picture shows the cache at that moment.",
    panic: "The kernel has panicked. The terminal says why.",
    deadlock: "The kernel has stopped, since every thread was blocked for good.",
    refused: "The kernel refused to boot. The terminal says why.",
    "data lost": "The machine has powered off, but not everything could be written back.",
    fault: "The processor has stopped on a fault that the kernel could not handle.",
};

/** @type {Parts} */ let parts;
/** The latest, which may have stopped. @type {Run | undefined} */
let run;
/** How the latest run ended, unless it was clean. @type {Cut | null} */
let cut = null;

const disk = new Disk(onSaveError);
const screen = new Screen(byId("terminal"), byId("after-terminal"), disk, text => {
    if (!run?.picture?.follows) run?.picture?.follow();
    run?.machine.type(text);
});

// ---- Saying ----

/** @param {string} id @param {string} text */
function say(id, text) {
    byId(id).textContent = text;
    if (id === "notice" && text) byId(id).scrollIntoView({block: "nearest"});
}

/** @param {unknown} error */
const reasonOf = error => (error instanceof Error ? error.message || error.name : String(error));

/** @param {string[]} sentences */
function showRecovery(sentences) {
    byId("recovery").hidden = sentences.length === 0;
    byId("recovered").replaceChildren(
        ...sentences.map(textContent => Object.assign(document.createElement("li"), {textContent})),
    );
}

/**
 * @param {Step[]} steps The events of the mount.
 * @param {Uint8Array} before The disk as the mount found it.
 * @param {Survey} now
 */
function reportRecovery(steps, before, now) {
    const sentences = describeRecovery(steps, before, disk.bytes, now);
    if (cut && sentences.length === 0)
        sentences.push("The journal was empty, so there was nothing to replay.");
    if (cut) sentences.push(...describeSurvival(cut, now));
    showRecovery(sentences);
    cut = null;
}

/** @param {boolean} isOn @param {string} text */
function showPower(isOn, text) {
    say("status", text);
    byId("status").className = isOn ? "on" : "off";
    byId("plug", HTMLButtonElement).disabled = !isOn;
    say("boot", isOn ? "Restart" : "Boot again");
}

/** @param {unknown} error */
function onSaveError(error) {
    if (error instanceof TakenError) run?.machine.stop("cut");
    say(
        "notice",
        error instanceof TakenError
            ? "Another tab has taken the disk, so this machine has stopped. Reload to take it back."
            : `The browser cannot store the disk (${reasonOf(error)}). Download it to keep it.`,
    );
}

// ---- Power ----

function chosenOptions() {
    return /** @type {Options} */ (
        Object.fromEntries(new FormData(byId("options", HTMLFormElement)))
    );
}

/**
 * @param {Run} stopped
 * @param {string} outcome
 * @param {Survey | null} atBoot
 */
function onStop(stopped, outcome, atBoot) {
    const changed = stopped.changedSlots();
    if (outcome !== "off" && atBoot) {
        const unwritten = changed.filter(slot => slot.kind === "data").map(slot => slot.sector);
        cut = {atBoot, atCut: stopped.survey(), unwritten};
    }
    const loss = changed.length ? ` It held ${plural(changed.length, "dirty sector")}.` : "";
    showPower(false, ENDINGS[outcome] + (outcome === "cut" ? loss : ""));
    stopped.picture?.follow();
    byId("boot").focus();
}

/** Powers off in good order, as a user would. */
async function shutDown() {
    if (!run?.machine.isOn) return;
    showPower(true, "Waiting for the shell to power off. If it is busy, you can pull the plug.");
    run.machine.type(`${ERASE_LINE}halt\r`);
    await run.stopped;
}

/**
 * Starts the machine afresh, and gives its run once the shell is ready, or the run is over.
 * @param {Options} options
 * @param {string} [command] For the shell to run before it is ready.
 */
async function boot(options, command = "") {
    await shutDown();
    await disk.saved;
    run?.release();
    screen.startAfresh();
    showRecovery([]);
    showPower(true, "Booting…");
    const before = disk.bytes.slice();
    const line = `mark mounted;${command};mark ready`;
    const booted = (run = new Run(parts, disk, options, line, byte => screen.put(byte)));
    /** @type {Survey | null} */
    let atBoot = null;
    booted.stopped.then(outcome => onStop(booted, outcome, atBoot));

    // This must look at the first mark itself, before COMMAND changes anything.
    booted.onStep = step => {
        if (step.event !== "mark") return;
        booted.onStep = () => {};
        atBoot = booted.survey();
        reportRecovery(booted.history?.steps ?? [], before, atBoot);
    };
    if (await booted.reaches("ready")) {
        const chosen = Object.entries(options).map(pair => pair.join("="));
        showPower(true, `Running, with ${chosen.join(", ")}.`);
        screen.focus();
    }
    return booted;
}

/** @param {Experiment} experiment */
async function perform({text, options, folder, setup, typed, speed, afterCut}) {
    say("watch", text);
    const path = `/experiments/${folder}`;
    const trial = await boot(options, `mkdir -p ${path}`);
    const {machine, picture, history} = trial;
    if (!machine.isOn) return;

    // Without its folder, the experiment would overwrite files in the root.
    const {owners, entries} = trial.survey();
    if (![...entries.values()].some(each => each.isDirectory && owners.pathOf(each.inode) === path))
        throw new Error(`the folder ${path} cannot be made on this disk`);
    machine.type(`cd ${path}; ${setup}; cache drop; clear; mark start\r`);
    if (!(await trial.reaches("start"))) return;

    history?.restart();
    picture?.goTo(0, !speed);
    if (afterCut) trial.onStep = step => step.committed && machine.stop("cut");
    machine.type([...typed, "mark done", ""].join("\r"));
    if (await trial.reaches("done")) {
        trial.onStep = () => {};
        if (speed) picture?.play(speed);
    } else if (afterCut) {
        await new Promise(resume => setTimeout(resume, PAUSE_AFTER_CUT_MS));
        (await boot(chosenOptions())).machine.type(`${afterCut}\r`);
    }
}

// ---- The disk ----

/** @param {string} name */
async function fetchBytes(name) {
    const response = await fetch(name);
    if (!response.ok) throw new Error(`${name}: ${response.status} ${response.statusText}`);
    return response.arrayBuffer();
}

/** The file lacks the zeros with which the image ends. */
async function fetchStarterDisk() {
    const start = new Uint8Array(await fetchBytes("starter.bin"));
    const image = new Uint8Array(layoutOf(start).sectors * SECTOR_SIZE);
    image.set(start);
    return image;
}

/** @param {Uint8Array<ArrayBuffer>} image @param {string} text What to say when it is done. */
async function changeDisk(image, text) {
    run?.machine.stop("cut");
    await run?.stopped;
    await disk.replace(image);
    cut = null;
    say("notice", text);
    await boot(chosenOptions());
}

/** @param {File} file */
async function upload(file) {
    /** @param {string} fault */
    const refuse = fault =>
        say("notice", `“${file.name}” was not loaded: ${fault}. The old disk stays.`);
    if (file.size > UPLOAD_MAX_MIB << 20)
        return refuse(`it is over the limit of ${UPLOAD_MAX_MIB} MiB`);
    const image = new Uint8Array(await file.arrayBuffer()),
        fault = faultOf(image);
    if (fault) return refuse(fault);
    await changeDisk(image, `The disk is now a copy of “${file.name}”.`);
}

function download() {
    const link = document.createElement("a"),
        unwritten = run?.machine.isOn && run.changedSlots().length;
    link.href = URL.createObjectURL(new Blob([disk.bytes]));
    link.download = "disk.img";
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    say(
        "notice",
        unwritten
            ? `The download lacks the ${plural(unwritten, "dirty sector")} in the cache. ` +
                  "To have those too, type sync and download again."
            : "",
    );
}

// ---- Starting ----

let isBusy = true;

/**
 * Runs ACTION unless another is under way, since most of them stop and start the machine.
 * @param {() => Promise<unknown>} action
 */
async function act(action) {
    if (isBusy) return;
    setBusy(true);
    try {
        await action();
    } catch (error) {
        say("notice", `That failed: ${reasonOf(error)}.`);
    }
    setBusy(false);
}

/**
 * The buttons are not disabled outright, since they would lose the focus.
 * @param {boolean} busy
 */
function setBusy(busy) {
    isBusy = busy;
    for (const button of document.querySelectorAll(".action")) button.ariaDisabled = String(busy);
}

function connectButtons() {
    const chooser = byId("chooser", HTMLInputElement);
    byId("plug").onclick = () => run?.machine.stop("cut");
    byId("boot").onclick = () =>
        act(() => {
            say("watch", "");
            return boot(chosenOptions());
        });
    byId("download").onclick = () => disk.bytes.length && download();
    byId("upload").onclick = () => isBusy || chooser.click();
    chooser.onchange = async () => {
        const file = chooser.files?.[0];
        if (file) await act(() => upload(file));
        chooser.value = "";
    };
    byId("reset").onclick = () =>
        act(async () => {
            if (confirm("Erase this disk, and start again with a new one?"))
                await changeDisk(await fetchStarterDisk(), "The disk is new.");
        });
    for (const experiment of EXPERIMENTS) {
        const button = byId("experiments").appendChild(document.createElement("button"));
        button.className = "action";
        button.textContent = experiment.title;
        button.onclick = () => act(() => perform(experiment));
    }
}

async function openDisk() {
    try {
        await disk.open(() =>
            say("status", "Another tab is using the disk. Close it, and this one will boot."),
        );
        if (disk.bytes.length === 0) await disk.replace(await fetchStarterDisk());
    } catch (error) {
        disk.keepInMemory(await fetchStarterDisk());
        onSaveError(error);
    }
}

say("status", "Loading…");
connectButtons();
setBusy(true);
try {
    const [kernel, emulator] = await Promise.all([
        fetchBytes("kernel.elf"),
        fetchBytes("vendor/v86.wasm").then(WebAssembly.compile),
        openDisk(),
    ]);
    parts = {kernel, emulator};
    setBusy(false);
    act(() => boot(chosenOptions()));
} catch (error) {
    say("status", `The machine could not be loaded: ${reasonOf(error)}.`);
}
