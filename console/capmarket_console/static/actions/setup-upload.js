// A market's set-up from a case's files: its market.toml and tables.
import { reasonField } from "../components/fields.js";
import { prose, status, Table, text } from "../components/table.js";
import { useSession } from "../lib/live.js";
import { monthName } from "../lib/time.js";
import { html, useState } from "../lib/ui.js";
import { count } from "../lib/units.js";
import { changeName, plural, words } from "../lib/words.js";
import { marketIdField } from "./market.js";

const TEMPLATES = ["curves.csv", "loads.csv", "resources.csv", "participants.csv", "mitigation.csv", "market.toml"];

function base64(bytes) {
  return btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
}

export function uploadSetup({ api, marketId, announce }) {
  function post(path, { files, values: { market = marketId, reason } }, digest) {
    const contents = files.map(({ name, bytes }) => ({ name, content: base64(bytes) }));
    return api.post(`/markets/${market}${path}`, { files: contents, reason, digest }, { signal: null });
  }

  return {
    title: "Upload set-up tables",
    verb: "Apply these changes",
    label: "Files",
    accept: ".csv,.tsv,.txt,.xlsx,.toml",
    multiple: true,
    hint: html`<${Templates} />`,
    fields: [reasonField({ optional: true, hint: "For a correction or an amendment. It is kept in the journal." })],
    preview: (attempt) => post("/setup/previews", attempt),
    apply: (attempt, { digest }) => post("/setup", attempt, digest),
    retry: "Some changes may have been made. Trying again is safe: none is made twice.",
    done: ({ changes }) => announce(`${plural(changes.length, "change")} applied.`),
    Preview,
  };
}

export function openFromFiles(session) {
  return {
    ...uploadSetup(session),
    title: "Open a market from files",
    verb: "Open the market",
    fields: [marketIdField(session)],
    done: (_, { values }) => session.choose(values.market),
  };
}

function Templates() {
  const { api } = useSession();
  const [error, setError] = useState(null);
  const button = (name) =>
    html`<button type="button" class="link" onClick=${() => api.download(`/setup/templates/${name}`, {}, name).catch(setError)}>${name}</button>`;
  return html`Choose one or more of a case's files, or a workbook with a sheet for each table. Participants are${" "}
    registered as the tables name them. Tables alone add to the market and correct it. With market.toml they are a whole${" "}
    case, so loads and resources that they leave out of their months are removed.
    <span class="templates">Blank files: ${TEMPLATES.map(button)}</span>
    ${error && html`<span class="bad" role="alert">Not downloaded: ${error.message}.</span>`}`;
}

const ACTIONS = ["remove", "change", "add"];

const CHANGE_COLUMNS = [
  text("Table", (change) => words(change.table)),
  text("Subject", "subject", "wraps"),
  text("Months", (change) => change.months?.replace(/[\d.-]{7,}/, monthName), "wraps"),
  status("Change", (change) => changeName(change.action)),
  prose("Now", "before"),
  prose("Afterwards", "after"),
];

/** The changes, and a menu of tables that says how many each has. Removals come first, as the likeliest slips. */
function Preview({ preview: { changes } }) {
  const [table, setTable] = useState("");
  if (!changes.length)
    return html`<p class="notice good" role="status">The market already stands as these files say.</p>`;
  const tally = (rows) =>
    [...Map.groupBy(rows, (each) => each.action)]
      .map(([action, some]) => `${count(some.length)} ${changeName(action)}`)
      .join(", ");
  const option = ([name, rows]) => html`<option value=${name}>${words(name)}: ${tally(rows)}</option>`;
  const rows = changes
    .filter((each) => !table || each.table === table)
    .sort((a, b) => ACTIONS.indexOf(a.action) - ACTIONS.indexOf(b.action));
  return html`
    <p class="notice" role="status">${plural(changes.length, "change")}: ${tally(changes)}. Nothing has been applied yet.</p>
    <select aria-label="Table" value=${table} onChange=${(event) => setTable(event.target.value)}>
      <option value="">All tables</option>
      ${[...Map.groupBy(changes, (each) => each.table)].map(option)}
    </select>
    <${Table} key=${table} label="Changes" rows=${rows} columns=${CHANGE_COLUMNS} />`;
}
