// link.js: reads what a "try it" link asks for. Anybody can write a link, so it only chooses among
// the page's own experiments and the values of its menus. None of its text reaches the machine.

/** @import {Experiment} from "./experiments.js" */
/** @import {Options} from "./run.js" */

/**
 * Throws if QUERY asks for an experiment or an option that is not on offer. Other parameters are
 * passed over, since mail programs and course sites add their own.
 * @param {string} query As in "?experiment=chance&options=cache-size=32,read-ahead=off".
 * @param {Experiment[]} experiments
 * @param {Map<string, string[]>} menus The values of each option.
 */
export function readLink(query, experiments, menus) {
    const parameters = new URLSearchParams(query),
        wanted = parameters.get("experiment");
    const experiment = experiments.find(each => each.folder === wanted);
    if (wanted && !experiment) throw new Error(`there is no experiment “${wanted}”`);

    /** @type {Options} */ const options = {};
    for (const pair of parameters.getAll("options").join().split(",").filter(Boolean)) {
        const [name] = pair.split("="),
            values = menus.get(name);
        if (!values) throw new Error(`the page has no option “${name}”`);
        const value = values.find(each => pair === `${name}=${each}`);
        if (!value) throw new Error(`${name} must be one of ${values.join(", ")}`);
        options[name] = value;
    }
    return {experiment, options};
}
