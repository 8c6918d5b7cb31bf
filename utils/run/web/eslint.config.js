// The packages are in the build folder, which `make lint` names in NODE_PATH.
import {createRequire} from "node:module";

export default [
    createRequire(import.meta.url)("@eslint/js").configs.recommended,
    {
        rules: {
            eqeqeq: "error",
            "max-len": ["error", 100],
            "no-var": "error",
            "prefer-const": "error",
            // Users' text must stay text.
            "no-restricted-properties": [
                "error",
                ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map(property => ({property})),
            ],
            // The type checker knows the browser's names, and so does this better.
            "no-undef": "off",
        },
    },
];
