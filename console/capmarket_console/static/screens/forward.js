// The descending clock, round by round, and what follows from it.
import {
  cancelPeriod,
  closeRound,
  offerInRound,
  openPeriod,
  openRound,
  qualify,
  startClock,
  stopClock,
} from "../actions/forward.js";
import { axis, BLUE, Chart, ORANGE } from "../components/chart.js";
import { ActionButton } from "../components/command.js";
import { Why } from "../components/explain.js";
import { Countdown, Empty, Figures, Filter, Loaded, Panel } from "../components/panel.js";
import { actions, forwardPrice, megawatts, money, participant, status, Table, text } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { dayName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { count, mw, perMwDay, sum } from "../lib/units.js";
import { words } from "../lib/words.js";

const TOPICS = ["forward"];
const STAGES = { clock: "Clock running", short: "Ended short" };
const stageName = (stage) => STAGES[stage] ?? words(stage);
const undecided = (period) => period.stage === "qualifying" || period.stage === "clock";

const ROUND_COLUMNS = [
  text("Round", "round"),
  forwardPrice("Price", "price_cents"),
  megawatts("Offered", "offered_kw"),
  megawatts("Excess", "excess_kw", (round) => round.excess_kw < 0 && "bad"),
  status("Status", "status"),
];

export function Forward({ filters }) {
  const periods = useRead("/forward/periods", {}, TOPICS);
  const announce = html`<${ActionButton} operator action=${openPeriod}>Announce a period<//>`;
  return html`<${Loaded} read=${periods}>${(all) => {
    const period = all.find((each) => each.period === filters.period) ?? all.find(undecided) ?? all.at(-1);
    if (!period)
      return html`<${Panel} title="Forward periods" tools=${announce}><${Empty}>No forward period has been announced.<//><//>`;
    const choices = all.map((each) => [each.period, `${each.period} (${stageName(each.stage).toLowerCase()})`]);
    return html`<${Period} period=${period} announce=${announce}>
      <${Filter} name="period" label="Period" value=${period.period} choices=${choices} />
    <//>`;
  }}<//>`;
}

function Period({ period, announce, children }) {
  const { seesAll } = useSession();
  const query = { period: period.period };
  const rounds = useRead("/forward/rounds", query, TOPICS);
  const offers = useRead(period.round ? "/forward/offers" : null, { ...query, round: period.round }, TOPICS);
  const current = rounds.data?.find((each) => each.round === period.round);
  const open = current?.status === "open";
  const offer = seesAll ? undefined : offers.data?.[0];
  const { terms, clearing } = period;
  const failed = period.stage === "qualifying" ? (period.start_check?.failed ?? []) : [];
  const answered = offers.data?.filter((each) => each.offered).length;
  return html`
    <div class="toolbar">
      ${children}
      <div class="tools">
        ${announce}<${Controls} period=${period} current=${current} />
        ${open && offer && html`<${ActionButton} primary action=${offerInRound(offer, current)}>${offer.offered ? "Change your offer" : `Offer in round ${current.round}`}<//>`}
      </div>
    </div>
    ${failed.length > 0 && html`<div class="notice warn"><b>The clock did not start.</b><ul>${failed.map((each) => html`<li>${each.message}</li>`)}</ul></div>`}
    <${Figures} figures=${[
      ["Stage", stageName(period.stage), period.reason ?? `${dayName(terms.first_day)} to ${dayName(terms.last_day)}`],
      ["Obligation", mw(period.obligation_kw), `${mw(terms.forecast_load_kw)} of load × ${terms.pool_requirement}`],
      open && [
        `Round ${current.round}`,
        perMwDay(current.price_cents),
        current.closes ? html`Closes <${Countdown} to=${current.closes} />` : "Open until the operator closes it",
      ],
      open &&
        seesAll &&
        offers.data && [
          "Standing so far",
          mw(sum(offers.data, (each) => each.kw)),
          `${count(answered)} of ${count(offers.data.length)} suppliers have answered`,
        ],
      open &&
        offer && [
          "Your quantity",
          mw(offer.kw),
          `${offer.offered ? "Offered" : "Not yet offered"}; at most ${mw(offer.limit_kw)}`,
          !offer.offered && "warn",
        ],
      clearing && [
        "Clearing price",
        perMwDay(clearing.price_cents),
        html`Round ${clearing.round} <${Why} question=${{ what: "price", ...query, auction: "clock" }} about="the clearing price" />`,
      ],
      clearing && ["Committed", mw(clearing.committed_kw), words(clearing.cleared_by)],
    ]} />
    <${Panel} half title="Rounds" note="A round's total is published when it closes.">
      <${Table} label="Rounds" read=${rounds} arrange=${(rows) => rows.toReversed()} columns=${ROUND_COLUMNS} empty="No round has been called." />
    <//>
    <${Panel} half title="Supply as the price falls"><${Loaded} read=${rounds}>${(rows) => html`<${RoundChart} rounds=${rows} period=${period} />`}<//><//>
    ${
      open &&
      seesAll &&
      html`<${Panel} title="Offers in round ${period.round}">
      <${Table} label="Offers" read=${offers} id=${["participant"]} first=${10} empty="No supplier has qualified."
        arrange=${(rows) => rows.toSorted((a, b) => a.offered - b.offered || b.kw - a.kw)} columns=${[
          participant,
          megawatts("Limit", "limit_kw"),
          megawatts("Quantity", "kw"),
          text("Answered", (each) => (each.offered ? "Yes" : "Not yet")),
        ]} />
    <//>`
    }
    <${Positions} period=${period} />
    ${period.stage === "settled" && html`<${Statements} period=${period.period} />`}`;
}

function Controls({ period, current }) {
  const between = period.stage === "clock" && !period.round_open;
  return html`
    ${undecided(period) && html`<${ActionButton} operator action=${cancelPeriod(period)}>Cancel the period<//>`}
    ${
      period.stage === "qualifying" &&
      html`
      <${ActionButton} operator action=${qualify(period)}>Qualify resources<//>
      <${ActionButton} operator primary action=${startClock(period)}>Start the clock<//>`
    }
    ${between && current?.status === "closed" && html`<${ActionButton} operator action=${stopClock(period, current)}>Stop and clear<//>`}
    ${between && html`<${ActionButton} operator primary action=${openRound(period, current)}>Open round ${period.round + 1}<//>`}
    ${period.round_open && html`<${ActionButton} operator primary action=${closeRound(period)}>Close round ${period.round}<//>`}`;
}

function RoundChart({ rounds, period }) {
  const closed = rounds.filter((each) => each.status === "closed");
  if (!closed.length) return html`<${Empty}>No round has closed yet.<//>`;
  const option = {
    xAxis: axis("Round and its price ($/MW-day)", {
      type: "category",
      boundaryGap: true,
      splitLine: { show: false },
      data: closed.map((each) => `${each.round}\n${perMwDay(each.price_cents).split("/")[0]}`),
      nameGap: 42,
    }),
    yAxis: axis("MW"),
    series: [
      {
        name: "Offered",
        type: "bar",
        color: BLUE,
        barMaxWidth: 28,
        data: closed.map((each) => ({
          value: each.offered_kw / 1000,
          tip: `Round ${each.round}: ${mw(each.offered_kw)} at ${perMwDay(each.price_cents)}`,
        })),
      },
      {
        name: "Obligation",
        type: "line",
        color: ORANGE,
        data: [],
        markLine: {
          silent: true,
          symbol: "none",
          label: { show: false },
          lineStyle: { type: "solid", width: 2 },
          data: [{ yAxis: period.obligation_kw / 1000 }],
        },
      },
    ],
  };
  return html`<${Chart} option=${option} label="MW offered in each closed round, against the obligation. The table of rounds has the figures." />`;
}

function Positions({ period: { period, clearing } }) {
  const { seesAll } = useSession();
  const read = useRead("/forward/positions", { period }, TOPICS);
  const shown = read.data?.some((each) => each.demonstrated_kw !== null);
  const columns = [
    text("Participant", "participant"),
    megawatts("Qualified", "qualified_kw"),
    clearing && megawatts("Committed", "committed_kw"),
    shown && megawatts("Demonstrated", "demonstrated_kw"),
    shown && megawatts("Deficient", "deficient_kw", (each) => each.deficient_kw > 0 && "bad"),
    clearing &&
      actions(
        ({ participant }) =>
          html`<${Why} question=${{ what: "award", period, auction: "clock", participant }} about="${participant}'s commitment" />`,
      ),
  ];
  return html`<${Panel} title=${seesAll ? "Suppliers" : "Your capacity"}>
    <${Table} label="Forward positions" read=${read} arrange=${(rows) => rows.toSorted((a, b) => b.qualified_kw - a.qualified_kw)}
      columns=${columns} id=${["participant"]} first=${10} empty="No capacity has qualified." />
  <//>`;
}

function Statements({ period }) {
  const read = useRead("/forward/statements", { period }, TOPICS);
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
  return html`<${Panel} title="Forward statement" note="A positive amount is paid by the participant.">
    <${Table} label="Forward statement" read=${read} arrange=${(rows) => rows.flatMap((each) => each.lines)} columns=${columns} empty="There is no line." />
  <//>`;
}
