// Starts GraphiQL on the tour, with a panel that lists every example.
"use strict";

const h = (...element) => React.createElement(...element);
const examples = JSON.parse(document.getElementById("examples").textContent);

// GraphiQL would keep queries, variables and history in localStorage, and any of them can hold
// a password, a token or an answer. Only the theme outlives the page.
const THEME = "graphiql:theme";
// The widths of its panes can be set in no other way.
const LAYOUT = { "graphiql:editorFlex": "1.4" };
const storage = {
  getItem: (key) => (key === THEME ? withLocalStorage((kept) => kept.getItem(key)) : LAYOUT[key]),
  setItem: (key, value) => key === THEME && withLocalStorage((kept) => kept.setItem(key, value)),
  removeItem: (key) => key === THEME && withLocalStorage((kept) => kept.removeItem(key)),
  clear: () => storage.removeItem(THEME),
  length: 0,
};

function withLocalStorage(use) {
  try {
    return use(localStorage);
  } catch {
    // A browser can be set to refuse it.
    return null;
  }
}

function ExampleList() {
  const { addTab, queryEditor } = GraphiQL.React.useEditorContext({ nonNull: true });

  function open(example) {
    // The new tab must be the active one before the editor changes.
    ReactDOM.flushSync(addTab);
    queryEditor.setValue(example.query);
  }

  function entry(example) {
    const button = { type: "button", onClick: () => open(example) };
    const label = example.name.replaceAll(/[-_]/g, " ");
    return h("li", { key: example.name }, h(GraphiQL.React.UnStyledButton, button, label));
  }

  function group(folder) {
    const entries = examples.filter((example) => example.folder === folder).map(entry);
    return h("div", { key: folder }, h("h3", null, folder), h("ul", null, entries));
  }

  const folders = [...new Set(examples.map((example) => example.folder))];
  return h(
    "section",
    { className: "examples", "aria-label": "Examples" },
    h("h2", null, "Examples"),
    folders.map(group),
  );
}

// GraphiQL has no property for wrapping, and would cut the examples' comments off.
function WrapLongLines() {
  const { queryEditor } = GraphiQL.React.useEditorContext({ nonNull: true });
  React.useEffect(() => queryEditor?.setOption("lineWrapping", true), [queryEditor]);
  return null;
}

function start() {
  const properties = {
    fetcher: GraphiQL.createFetcher({ url: "graphql", enableIncrementalDelivery: false }),
    defaultTabs: examples.filter(({ folder }) => folder === "tour").map(({ query }) => ({ query })),
    defaultQuery: "{\n  viewer {\n    username\n  }\n}\n",
    plugins: [{ title: "Examples", icon: GraphiQL.React.StarIcon, content: ExampleList }],
    shouldPersistHeaders: false,
    storage,
  };
  ReactDOM.createRoot(document.getElementById("explorer")).render(
    h(GraphiQL, properties, h(GraphiQL.Logo, null, "cohortgate", h(WrapLongLines))),
  );
}

// GraphiQL's dialogs add a style element, and look here for the nonce that lets it apply.
window.__webpack_nonce__ = document.currentScript.nonce;

if (window.GraphiQL && window.ReactDOM) {
  start();
} else {
  document.getElementById("unloaded").hidden = false;
}
