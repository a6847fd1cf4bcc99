// What each participant was charged and credited, month by month.
import { postCorrection } from "../actions/statements.js";
import { ActionButton } from "../components/command.js";
import { Download } from "../components/download.js";
import { Why } from "../components/explain.js";
import { Empty, Figures, Loaded, MonthFilter, Panel, ParticipantFilter } from "../components/panel.js";
import { actions, megawatts, money, month, number, price, Table, text } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { monthsOf } from "../lib/market.js";
import { href } from "../lib/route.js";
import { monthName, monthsIn } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { dollars, sum } from "../lib/units.js";
import { OPERATOR_ACCOUNT, SIGNS, words } from "../lib/words.js";

const size = (cents) => Math.abs(Number(cents));
const AMOUNTS = [number("Lines", "lines"), money("Total", "total_cents")];

export function Statements({ filters }) {
  const { auctions, own } = useSession();
  const who = own ?? filters.participant;
  const lastCleared = auctions.findLast((each) => each.status === "cleared");
  const chosen = filters.month ?? (lastCleared ? monthsIn(lastCleared.months)[0] : monthsOf(auctions)[0]);
  const query = { month: chosen, participant: who };
  const totals = useRead(chosen ? "/statements" : null, query);
  if (!chosen)
    return html`<${Panel} title="Statements"><${Empty}>No auction has been scheduled, so there is no statement.<//><//>`;
  const empty = `Nothing has been posted for ${monthName(chosen)} yet. Lines follow each auction as it clears.`;
  const summary = (rows) => rows.length > 0 && !totals.more && html`<${Summary} rows=${rows} single=${Boolean(who)} />`;
  return html`
    <div class="toolbar">
      <${MonthFilter} value=${chosen} />
      <${ParticipantFilter} value=${filters.participant} also=${[OPERATOR_ACCOUNT]} />
      <div class="tools"><${Download} path="/statements.csv" query=${query} name="statement" /></div>
    </div>
    <${Loaded} read=${totals}>${summary}<//>
    ${who ? html`<${Statement} query=${query} empty=${empty} />` : html`<${Accounts} read=${totals} month=${chosen} empty=${empty} />`}`;
}

function Accounts({ read, month, empty }) {
  const link = ({ participant }) => html`<a href=${href("statements", { month, participant })}>${participant}</a>`;
  return html`<${Panel} title="Accounts in ${monthName(month)}" note="${SIGNS} Open an account to see or correct its lines.">
    <${Table} label="Statements" read=${read} columns=${[text("Participant", link), ...AMOUNTS]} id=${["participant"]} empty=${empty}
      arrange=${(rows) => rows.toSorted((a, b) => size(b.total_cents) - size(a.total_cents))} />
  <//>`;
}

function Statement({ query, empty }) {
  const { own } = useSession();
  const { participant } = query;
  const link = ({ month }) =>
    html`<a href=${href("statements", { month, participant: !own && participant })}>${monthName(month)}</a>`;
  return html`
    <${Panel} title="${participant} in ${monthName(query.month)}" note=${SIGNS}>
      <${LineTable} read=${useRead("/statement-lines", query)} empty=${empty} />
    <//>
    <${Panel} title="Month by month">
      <${Table} label="Statements" read=${useRead("/statements", { participant })} columns=${[text("Month", link), ...AMOUNTS]}
        empty="There is no statement yet." />
    <//>`;
}

function Summary({ rows, single }) {
  const total = sum(rows, (each) => each.total_cents);
  if (single) {
    const items = Object.entries(rows[0].by_exact_item_cents).map(([item, cents]) => [words(item), dollars(cents)]);
    return html`<${Figures} figures=${[["Total", dollars(total), total < 0 ? "Credited to the participant" : "Charged to the participant"], ...items]} />`;
  }
  const charged = sum(
    rows.filter((each) => each.total_cents > 0),
    (each) => each.total_cents,
  );
  const figures = [
    ["Charged", dollars(charged), "To accounts that owe for the month"],
    ["Credited", dollars(charged - total), "To accounts that are owed for it"],
    ["Balance", dollars(total), "Every charge has an equal credit", total !== 0n && "bad"],
  ];
  return html`<${Figures} figures=${figures} />`;
}

function describeItem({ exact_item: item, corrects, reason }) {
  return html`${words(item)}${corrects && ` of ${corrects}`}${reason && html`<div class="quiet">${reason}</div>`}`;
}

const LINE_COLUMNS = [
  text("Entry", "entry"),
  month,
  text("Item", describeItem, "wraps"),
  text("Zone", "zone"),
  megawatts("Quantity", "kw"),
  price("Price", "price_cents"),
  money("Amount", "amount_cents"),
  actions(
    (line) => html`
    <${ActionButton} operator action=${postCorrection(line)} label="Correct line ${line.entry}">Correct<//>
    <${Why} question=${{ what: "line", entry: line.entry }} about="line ${line.entry}" />`,
  ),
];

export const LineTable = (props) =>
  html`<${Table} label="Statement lines" columns=${LINE_COLUMNS} id=${["entry"]} ...${props} />`;
