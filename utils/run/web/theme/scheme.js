// scheme.js: makes the book light or dark as the reader's system is, like its pictures and the page.
// The theme's own switch would remember the first choice for ever.
const dark = matchMedia("(prefers-color-scheme: dark)");
dark.onchange = () => (document.body.dataset.mdColorScheme = dark.matches ? "slate" : "default");
dark.onchange();
