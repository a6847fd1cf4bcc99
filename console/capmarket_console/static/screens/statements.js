import { Why } from "../components/explain.js";
import { Empty, Figures, Loaded, MonthFilter, Panel, ParticipantFilter } from "../components/panel.js";
import { actions, megawatts, money, month, number, price, Table, text } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { monthsOf } from "../lib/market.js";
import { href } from "../lib/route.js";
import { monthName, monthsIn } from "../lib/time.js";
import { html, useState } from "../lib/ui.js";
import { dollars, sum } from "../lib/units.js";
import { words } from "../lib/words.js";

const TOPICS = ["statements"];
const SIGNS = "A positive amount is paid by the participant, and a negative one to it.";
const size = (cents) => Math.abs(Number(cents));

export function Statements({ filters }) {
  const { auctions, own } = useSession();
  const who = own ?? filters.participant;
  const lastCleared = auctions.findLast((each) => each.status === "cleared");
  const chosen = filters.month ?? (lastCleared ? monthsIn(lastCleared.months)[0] : monthsOf(auctions)[0]);
  const query = { month: chosen, participant: who };
  const totals = useRead(chosen ? "/statements" : null, query, TOPICS);
  const lines = useRead(chosen && who ? "/statement-lines" : null, query, TOPICS);
  const history = useRead(who ? "/statements" : null, { participant: who }, TOPICS);
  if (!chosen)
    return html`<${Panel} title="Statements"><${Empty}>No auction has been scheduled, so there is no statement.<//><//>`;
  const empty = `Nothing has been posted for ${monthName(chosen)} yet. Lines follow each auction as it clears.`;
  const link = (label) => (each) =>
    html`<a href=${href("statements", { month: each.month, participant: !own && each.participant })}>${label(each)}</a>`;
  const amounts = [number("Lines", "lines"), money("Total", "total_cents")];
  return html`
    <div class="toolbar">
      <${MonthFilter} value=${chosen} />
      <${ParticipantFilter} value=${filters.participant} also=${["(operator)"]} />
      <div class="tools"><${Download} query=${query} /></div>
    </div>
    <${Loaded} read=${totals}>${(rows) => rows.length > 0 && !totals.more && html`<${Summary} rows=${rows} single=${Boolean(who)} />`}<//>
    ${
      who
        ? html`
      <${Panel} title="${who} in ${monthName(chosen)}" note=${SIGNS}><${LineTable} read=${lines} empty=${empty} /><//>
      <${Panel} title="Month by month">
        <${Table} label="Statements" read=${history} columns=${[
          text(
            "Month",
            link((each) => monthName(each.month)),
          ),
          ...amounts,
        ]} empty="There is no statement yet." />
      <//>`
        : html`
      <${Panel} title="Accounts in ${monthName(chosen)}" note="${SIGNS} The largest first.">
        <${Table} label="Statements" read=${totals} arrange=${(rows) => rows.toSorted((a, b) => size(b.total_cents) - size(a.total_cents))}
          columns=${[
            text(
              "Participant",
              link((each) => each.participant),
            ),
            ...amounts,
          ]} id=${["participant"]} empty=${empty} />
      <//>`
    }`;
}

function Summary({ rows, single }) {
  const total = sum(rows, (each) => each.total_cents);
  const part = (test) =>
    sum(
      rows.filter((each) => test(each.total_cents)),
      (each) => each.total_cents,
    );
  const figures = single
    ? [
        ["Total", dollars(total), total < 0 ? "Paid to the participant" : "Paid by the participant"],
        ...Object.entries(rows[0].by_item_cents).map(([item, cents]) => [words(item), dollars(cents)]),
      ]
    : [
        ["Paid in", dollars(part((cents) => cents > 0)), "By accounts that owe"],
        ["Paid out", dollars(-part((cents) => cents < 0)), "To accounts that are owed"],
        ["Balance", dollars(total), "Every charge has an equal credit", total !== 0n && "bad"],
      ];
  return html`<${Figures} figures=${figures} />`;
}

function Download({ query }) {
  const { api, marketId } = useSession();
  const [error, setError] = useState(null);
  const name = `${[marketId, "statement", query.month, query.participant]
    .filter(Boolean)
    .join("-")
    .replace(/[^\w-]+/g, "_")}.csv`;
  const download = () => {
    setError(null);
    api.download(`/markets/${marketId}/statements.csv`, query, name).catch(setError);
  };
  return html`${error && html`<span class="bad" role="alert">Not downloaded: ${error.message}.</span>`}
    <button class="primary" onClick=${download}>Download CSV</button>`;
}

export function LineTable(props) {
  const columns = [
    text("Entry", "entry"),
    month,
    text("Item", (line) => words(line.item) + (line.corrects ? ` of ${line.corrects}` : "")),
    text("Zone", "zone"),
    megawatts("Quantity", "kw"),
    price("Price", "price_cents"),
    money("Amount", "amount_cents"),
    actions(({ entry }) => html`<${Why} question=${{ what: "line", entry }} about="line ${entry}" />`),
  ];
  return html`<${Table} label="Statement lines" columns=${columns} id=${["entry"]} ...${props} />`;
}
