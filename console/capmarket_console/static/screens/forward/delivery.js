// A forward period's suppliers, loads, funds and statement.
import { qualify } from "../../actions/forward-clock.js";
import { demonstrate, moveLoad, setLoads } from "../../actions/forward-delivery.js";
import { ActionButton } from "../../components/command.js";
import { Download } from "../../components/download.js";
import { Why } from "../../components/explain.js";
import { Figures, Panel } from "../../components/panel.js";
import { actions, day, forwardPrice, megawatts, money, participant, Table, text } from "../../components/table.js";
import { useRead, useSession } from "../../lib/live.js";
import { hasEnded } from "../../lib/market.js";
import { html } from "../../lib/ui.js";
import { dollars, mw, perMwDay } from "../../lib/units.js";
import { SIGNS, words } from "../../lib/words.js";

export function Positions({ period }) {
  const { seesAll } = useSession();
  const read = useRead("/forward/positions", { period: period.period });
  const demonstrated = read.data?.some((each) => each.demonstrated_kw !== null);
  const qualifies = period.stage === "qualifying" || period.stage === "committed";

  function tools(position) {
    const who = position.participant;
    const question = { what: "award", period: period.period, auction: "clock", participant: who };
    return html`
      ${qualifies && html`<${ActionButton} operator action=${qualify(period, position)} label="Change ${who}'s resources">Change<//>`}
      ${period.stage === "committed" && html`<${ActionButton} operator action=${demonstrate(position)} label="Record ${who}'s demonstration">Demonstration<//>`}
      ${period.clearing && html`<${Why} question=${question} about="${who}'s commitment" />`}`;
  }

  const columns = [
    participant,
    megawatts("Qualified", "qualified_kw"),
    period.clearing && megawatts("Committed", "committed_kw"),
    demonstrated && megawatts("Demonstrated", "demonstrated_kw"),
    period.budget && megawatts("Deficient", "deficient_kw", (each) => each.deficient_kw > 0 && "bad"),
    actions(tools),
  ];
  return html`<${Panel} title=${seesAll ? "Suppliers" : "Your capacity"}
    tools=${qualifies && html`<${ActionButton} operator action=${qualify(period)}>Qualify resources<//>`}>
    <${Table} label="Forward positions" read=${read} columns=${columns} id=${["participant"]} first=${10}
      arrange=${(rows) => rows.toSorted((a, b) => b.qualified_kw - a.qualified_kw)} empty="No capacity has qualified." />
  <//>`;
}

const LOAD_COLUMNS = [participant, day("First day", "first_day"), day("Last day", "last_day"), megawatts("Load", "kw")];

export function Loads({ period }) {
  const read = useRead("/forward/loads", { period: period.period });
  const tools = html`
    <${ActionButton} operator action=${moveLoad(period)}>Move load<//>
    <${ActionButton} operator action=${setLoads(period)}>Set loads<//>`;
  return html`<${Panel} title="Loads" note="An LSE pays the clearing price on its load, day by day." tools=${!hasEnded(period) && tools}>
    <${Table} label="Forward loads" read=${read} columns=${LOAD_COLUMNS} first=${10} empty="No load has been set." />
  <//>`;
}

export function Funds({ period: { budget, funds } }) {
  const figures = [
    ["Coverage funds", dollars(budget.funds_cents), "Charges and LSEs' payments, less suppliers' pay"],
    ["Coverage needed", mw(budget.need_kw), budget.need_kw > 0 && `At up to ${perMwDay(budget.cap_cents)}`],
    funds && ["Spent on coverage", dollars(funds.coverage_cents), `${mw(funds.uncovered_kw)} left uncovered`],
    funds?.uplift_cents > 0 && ["Uplift", dollars(funds.uplift_cents), "Charged to LSEs"],
    funds?.offset_cents > 0 && ["Left over", dollars(funds.offset_cents), "Offsets emergency energy"],
  ];
  return html`<${Figures} figures=${figures} />`;
}

export function Statement({ period: { period } }) {
  const read = useRead("/forward/statements", { period });
  const columns = [
    participant,
    text("Item", (line) => words(line.item)),
    megawatts("Quantity", "kw"),
    forwardPrice("Price", "price_cents"),
    money("Amount", "amount_cents"),
    actions(
      ({ participant, item }) =>
        html`<${Why} question=${{ what: "line", period, participant, item }} about="${participant}'s ${words(item)}" />`,
    ),
  ];
  const download = html`<${Download} path="/forward/statements.csv" query=${{ period }} name="forward-statement" />`;
  return html`<${Panel} title="Forward statement" note=${SIGNS} tools=${download}>
    <${Table} label="Forward statement" read=${read} arrange=${(rows) => rows.flatMap((each) => each.lines)} columns=${columns}
      empty="There is no line." />
  <//>`;
}
