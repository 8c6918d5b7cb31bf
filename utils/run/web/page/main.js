// main.js: the page's buttons, and what it says about the machine.
import {byId, plural} from "../../experiments/pages/picture.js";
import {Disk, readFormerDisk, TakenError} from "./disk.js";
import {EXPERIMENTS} from "./experiments.js";
import {readLink} from "./link.js";
import {tryOut} from "./machine.js";
import {describeRecovery, describeSurvival} from "./recovery.js";
import {Run} from "./run.js";
import {Screen} from "./terminal.js";
import {faultOf, IS_STUDENTS, layoutOf, SECTOR_SIZE} from "./volume.js";

/** @import {Experiment} from "./experiments.js" */
/** @import {Parts} from "./machine.js" */
/** @import {Cut, Sentence} from "./recovery.js" */
/** @import {Options} from "./run.js" */
/** @import {Files} from "./volume.js" */

const UPLOAD_MAX_MIB = 64,
    ITEMS_LISTED = 12;
const CTRL_C = "\x03";
const POLICY =
    "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; worker-src blob:; " +
    "style-src 'self' 'unsafe-inline'";

/** @type {Record<string, string>} */
const ENDINGS = {
    off: "The machine has powered off, with everything written back.",
    cut: "The power is cut. The picture shows the cache at that moment.",
    taken: "Another tab has taken the disk, so this machine has stopped. Boot again to take it back.",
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
/** The rest of an experiment that has cut the power, for the next boot to type. */
let afterCut = "";
/** While an experiment types, nobody else may. */
let isPerforming = false;

const disk = new Disk(onSaved);
const screen = new Screen(byId("terminal"), byId("after-terminal"), disk, text => {
    if (isPerforming) return;
    if (text.includes("\r")) say("notice", "");
    if (!run?.picture?.follows) run?.picture?.follow();
    run?.machine.type(text);
});

// ---- Saying ----

/**
 * A "notice" is about the user's last action, and goes at the next. What is said of "storage" and
 * "hosting" stays for as long as it holds.
 * @param {string} id
 * @param {string} text
 */
function say(id, text) {
    byId(id).textContent = text;
    if (id === "notice" && text) byId(id).scrollIntoView({block: "nearest"});
}

/** @param {unknown} error */
const reasonOf = error => (error instanceof Error ? error.message || error.name : String(error));

/** The end of a long list waits behind a button. @param {string[]} items */
function listOf(items) {
    const list = document.createElement("span");
    list.textContent = items.slice(0, ITEMS_LISTED).join(", ");
    if (items.length > ITEMS_LISTED) {
        const button = document.createElement("button");
        button.textContent = `and ${items.length - ITEMS_LISTED} more`;
        button.onclick = () => {
            Object.assign(list, {textContent: items.join(", "), tabIndex: -1});
            list.focus({preventScroll: true});
        };
        list.append(", ", button);
    }
    return list;
}

/** @param {Sentence[]} sentences */
function showRecovery(sentences) {
    byId("recovery").hidden = sentences.length === 0;
    byId("recovered").replaceChildren(
        ...sentences.map(pieces => {
            const item = document.createElement("li");
            item.append(...pieces.map(piece => (Array.isArray(piece) ? listOf(piece) : piece)));
            return item;
        }),
    );
}

/** @param {Run} mounted @param {Files} now */
function reportRecovery(mounted, now) {
    const steps = mounted.history?.steps ?? [];
    const sentences = describeRecovery(steps, mounted.past.image, disk.bytes, mounted.ownersAt());
    if (cut && sentences.length === 0)
        sentences.push(["The journal was empty, so there was nothing to replay."]);
    if (cut) sentences.push(...describeSurvival(cut, now));
    showRecovery(sentences);
    cut = null;
}

/** @param {boolean} isOn @param {string} text */
function showPower(isOn, text) {
    say("status", text);
    byId("status").className = isOn ? "on" : "off";
    byId("plug").ariaDisabled = String(!isOn);
    say("boot", isOn ? "Restart" : "Boot again");
}

/** @param {unknown} error */
function onSaved(error) {
    if (error instanceof TakenError) return run?.machine.stop("taken");
    const cause = `The browser cannot store the disk (${reasonOf(error)}).`;
    say("storage", error ? `${cause} Download it to keep it.` : "");
}

/** @param {SecurityPolicyViolationEvent} violation */
function onViolation({effectiveDirective, disposition}) {
    if (disposition !== "enforce" || effectiveDirective === "img-src") return; // That is the icon.
    say("hosting", `This site's Content-Security-Policy blocks the page, which needs: ${POLICY}`);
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
 * @param {Files | null} atBoot
 */
function onStop(stopped, outcome, atBoot) {
    const changed = stopped.changedSlots();
    if (outcome !== "off" && atBoot) cut = {atBoot, atCut: stopped.files()};
    const loss = changed.length ? ` It held ${plural(changed.length, "dirty sector")}.` : "";
    showPower(false, ENDINGS[outcome] + (outcome === "cut" ? loss : ""));
    stopped.picture?.follow();
    showRecovery([]); // That was about the cut before this one.
}

/** Powers off in good order, as a user would. */
async function shutDown() {
    if (!run?.machine.isOn) return;
    showPower(true, "Waiting for the shell to power off. If it is stuck, you can pull the plug.");
    run.machine.type(`${CTRL_C}halt\r`);
    await run.stopped;
}

/**
 * Starts the machine afresh, and gives its run once the shell is ready, or the run is over.
 * @param {Options} options
 */
async function boot(options) {
    await shutDown();
    if (await disk.sign()) cut = null; // Another tab has used the disk since.
    run?.release();
    screen.startAfresh();
    showPower(true, "Booting…");
    const booted = (run = new Run(parts, disk, options, "mark ready", byte => screen.put(byte)));
    /** @type {Files | null} */
    let atBoot = null;
    booted.stopped.then(outcome => onStop(booted, outcome, atBoot));

    // This must look at the mark itself, before what the user has typed ahead changes anything.
    booted.onStep = step => {
        if (step.event !== "mark") return;
        booted.onStep = () => {};
        atBoot = booted.files();
        if (!IS_STUDENTS) reportRecovery(booted, atBoot);
    };
    if (await booted.reaches("ready")) {
        const chosen = Object.entries(options).map(pair => pair.join("="));
        showPower(true, `Running, with ${chosen.join(", ")}.`);
        screen.focus();
    }
    return booted;
}

async function bootAgain() {
    (await boot(chosenOptions())).machine.type(afterCut);
    afterCut = "";
}

/** @param {Experiment} experiment */
async function perform(experiment) {
    const {text, options, folder, setup, typed, speed} = experiment;
    isPerforming = true;
    const trial = await boot(options);
    const {machine, picture, history} = trial;
    // Without its folder, the experiment would overwrite files in the root.
    await trial.silently(`mkdir -p /experiments/${folder}; cd /experiments/${folder}`);
    await trial.silently(`${setup}; cache drop`).catch(error => {
        machine.type("cd /\r");
        throw error;
    });

    history?.restart("the experiment began");
    picture?.goTo(0, !speed);
    say("watch", text);
    // In one column the text lies just above the picture. The focus must stay in sight.
    if (byId("picture").offsetTop > byId("watch").offsetTop) {
        byId("watch").scrollIntoView();
        byId("watch").focus();
    }
    trial.onStep = step => {
        if (!experiment.afterCut || !step.committed) return;
        afterCut = `${experiment.afterCut}\r`;
        machine.stop("cut");
    };
    machine.type(["clear", ...typed, "cd /; mark done", ""].join("\r"));
    if ((await trial.reaches("done")) && speed) picture?.play(speed);
    trial.onStep = () => {};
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
    await disk.sign();
    await disk.replace(image);
    cut = null;
    await boot(chosenOptions());
    say("notice", text);
}

/** @param {File} file */
async function upload(file) {
    /** @param {string} fault */
    const refuse = fault =>
        say("notice", `“${file.name}” was not loaded: ${fault}. The old disk stays.`);
    if (file.size > UPLOAD_MAX_MIB << 20)
        return refuse(`it is over the limit of ${UPLOAD_MAX_MIB} MiB`);
    say("notice", "Checking the upload…");
    const image = new Uint8Array(await file.arrayBuffer()),
        fault = faultOf(image) || (await tryOut(parts, image));
    if (fault) return refuse(fault);
    say("notice", "");
    if (confirm(`“${file.name}” boots and is sound. Erase this disk, and use that one?`))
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
    say("notice", "");
    if (action !== bootAgain || !afterCut) {
        afterCut = "";
        say("watch", "");
    }
    try {
        await action();
    } catch (error) {
        say("notice", `That failed: ${reasonOf(error)}.`);
    }
    isPerforming = false;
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
    byId("boot").onclick = () => act(bootAgain);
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
    if (IS_STUDENTS) for (const part of document.querySelectorAll(".ours")) part.remove();
    for (const experiment of IS_STUDENTS ? [] : EXPERIMENTS) {
        const button = byId("experiments").appendChild(document.createElement("button"));
        button.className = "action";
        button.textContent = experiment.title;
        button.onclick = () => act(() => perform(experiment));
    }
}

/** Sets the menus as the page's address asks, and gives the first thing to do. */
function followLink() {
    const selects = [...byId("options").querySelectorAll("select")];
    const menus = new Map(
        selects.map(each => [each.name, [...each.options].map(({value}) => value)]),
    );
    const query = location.search;
    history.replaceState(null, "", location.pathname); // A reload must not repeat an experiment.
    try {
        const {experiment, options} = readLink(query, IS_STUDENTS ? [] : EXPERIMENTS, menus);
        for (const select of selects) select.value = options[select.name] ?? select.value;
        if (!experiment) return bootAgain;
        return () => perform({...experiment, options: {...experiment.options, ...options}});
    } catch (error) {
        return async () => {
            await bootAgain();
            say("notice", `The link was not followed: ${reasonOf(error)}.`);
        };
    }
}

/** Returns a notice for the user, or "". */
async function openDisk() {
    try {
        await disk.open(() =>
            say("status", "Another tab is using the disk. Close it, and this one will boot."),
        );
        if (disk.bytes.length > 0) return "";
        const former = await readFormerDisk();
        await disk.replace(former.length > 0 ? former : await fetchStarterDisk());
        if (former.length > 0) return "The disk is a copy of the one that this site stored before.";
    } catch (error) {
        disk.keepInMemory(await fetchStarterDisk());
        onSaved(error);
    }
    return "";
}

document.addEventListener("securitypolicyviolation", onViolation);
// To leave the page cuts the power, and Ctrl-W, which erases a word in a shell, closes a tab.
addEventListener("beforeunload", leaving => run?.machine.isOn && leaving.preventDefault());
window.name = "adzuki"; // The book's links then use this tab, which has the disk.
say("status", "Loading…");
connectButtons();
setBusy(true);
try {
    const [kernel, emulator, notice] = await Promise.all([
        fetchBytes("kernel.elf"),
        fetchBytes("vendor/v86.wasm").then(WebAssembly.compile),
        openDisk(),
    ]);
    parts = {kernel, emulator};
    setBusy(false);
    await act(followLink());
    if (notice) say("notice", notice);
} catch (error) {
    say("status", `The machine could not be loaded: ${reasonOf(error)}.`);
}
