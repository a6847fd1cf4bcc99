// Tables, from columns given as data. A column's head always carries its unit.
import { useSession } from "../lib/live.js";
import { dayName, monthName } from "../lib/time.js";
import { html, useState } from "../lib/ui.js";
import { count, dollarFigure, mwFigure, NONE } from "../lib/units.js";
import { Badge, Empty, Loaded } from "./panel.js";

// On a phone, a table with one of these kinds of column has no room for its others beside it.
const WIDE = ["prose", "actions"];

const picker = (pick) => (typeof pick === "function" ? pick : (row) => row[pick]);
const figure = (unit, show) => (head, pick, toneOf) => ({
  head,
  unit,
  kind: "n",
  cell: (row) => show(picker(pick)(row)),
  toneOf,
});

export const text = (head, pick, kind) => ({ head, kind, cell: (row) => picker(pick)(row) ?? NONE });
export const prose = (head, pick) => text(head, pick, "prose");
export const number = figure(undefined, count);
export const megawatts = figure("MW", mwFigure);
export const money = figure("$", dollarFigure);
export const price = figure("$/kW-month", dollarFigure);
export const forwardPrice = figure("$/MW-day", dollarFigure);
export const month = text("Month", (row) => monthName(row.month));
export const day = (head, pick) => text(head, (row) => dayName(picker(pick)(row)));
export const status = (head, pick) => text(head, (row) => html`<${Badge} of=${picker(pick)(row)} />`);
export const when = (head, pick, options) => ({
  head,
  kind: "time",
  cell: (row, { time }) => time.show(picker(pick)(row), options),
});
export const actions = (cell) => ({ head: "Actions", kind: "actions", cell });
export const participant = { ...text("Participant", "participant"), hiddenFromParticipants: true };

/**
 * Give it `rows`, or a `read` and perhaps a way to `arrange` its rows. `id` lists the fields that
 * name a row, so that a button under the focus stays with its row as others come and go.
 */
export function Table({ read, rows, arrange = (all) => all, ...rest }) {
  if (!read) return html`<${Rows} rows=${rows} ...${rest} />`;
  return html`<${Loaded} read=${read}>${(data) => html`<${Rows} rows=${arrange(data)} read=${read} ...${rest} />`}<//>`;
}

function Rows({ label, rows, read, columns, id, empty, first = 25 }) {
  const session = useSession();
  const [most, setMost] = useState(first);
  if (!rows.length && !read?.more) return html`<${Empty}>${empty}<//>`;
  const shown = columns.filter((column) => column && (session.seesAll || !column.hiddenFromParticipants));
  const headOf = ({ head, unit }) => (unit ? `${head} (${unit})` : head);

  function showMore() {
    if (read?.more && most + 100 > rows.length) read.loadMore();
    setMost(most + 100);
  }

  return html`
    <div class="scroll" role="group" aria-label=${label} tabindex="0">
      <table aria-label=${label} class=${shown.length > 4 || shown.some(({ kind }) => WIDE.includes(kind)) ? "cards" : null}>
        <thead><tr>${shown.map(
          ({ head, unit, kind }) => html`<th scope="col" class=${kind}>
          <span class=${kind === "actions" ? "unseen" : null}>${head}</span>${unit && html` <span class="unit">${unit}</span>`}
        </th>`,
        )}</tr></thead>
        <tbody>${rows.slice(0, most).map(
          (row, index) => html`
          <tr key=${id ? JSON.stringify(id.map((field) => row[field])) : index}>${shown.map(
            (column) => html`
            <td class="${column.kind ?? ""} ${column.toneOf?.(row) || ""}" data-label=${headOf(column)}>${column.cell(row, session)}</td>`,
          )}
          </tr>`,
        )}
        </tbody>
      </table>
    </div>
    ${
      (rows.length > most || read?.more) &&
      html`<p class="more">
      ${count(Math.min(most, rows.length))} of ${count(rows.length)}${read?.more ? " read so far; there are more" : ""}
      <button onClick=${showMore}>Show more</button>
    </p>`
    }`;
}
