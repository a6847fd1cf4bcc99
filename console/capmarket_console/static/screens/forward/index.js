// A forward period: where it stands, and the operator's next steps.
import { cancelPeriod, closeRound, openPeriod, openRound, startClock, stopClock } from "../../actions/forward-clock.js";
import { closeDemonstration, settlePeriod } from "../../actions/forward-delivery.js";
import { closeAuction, openAuction } from "../../actions/forward-trading.js";
import { ActionButton } from "../../components/command.js";
import { Why } from "../../components/explain.js";
import { Empty, Figures, Filter, Loaded, Panel } from "../../components/panel.js";
import { together, useRead } from "../../lib/live.js";
import { dayRange } from "../../lib/time.js";
import { html } from "../../lib/ui.js";
import { mw, perMwDay } from "../../lib/units.js";
import { words } from "../../lib/words.js";
import { OpenRound, Rounds } from "./clock.js";
import { Funds, Loads, Positions, Statement } from "./delivery.js";
import { Auctions, Deals } from "./trading.js";

const STAGES = { clock: "Clock running", short: "Ended short" };
const stageName = (stage) => STAGES[stage] ?? words(stage);
const isUndecided = (period) => period.stage === "qualifying" || period.stage === "clock";

export function Forward({ filters }) {
  const announce = html`<${ActionButton} operator action=${openPeriod}>Announce a period<//>`;

  function draw(all) {
    const period = all.find((each) => each.period === filters.period) ?? all.find(isUndecided) ?? all.at(-1);
    if (!period) {
      return html`<${Panel} title="Forward periods" tools=${announce}><${Empty}>No forward period has been announced.<//><//>`;
    }
    const choices = all.map((each) => [each.period, `${each.period} (${stageName(each.stage).toLowerCase()})`]);
    return html`<${Period} period=${period} announce=${announce}>
      <${Filter} name="period" label="Period" value=${period.period} choices=${choices} />
    <//>`;
  }

  return html`<${Loaded} read=${useRead("/forward/periods")}>${draw}<//>`;
}

function Period({ period, announce, children }) {
  const query = { period: period.period };
  const read = together({ rounds: useRead("/forward/rounds", query), auctions: useRead("/forward/auctions", query) });
  const failed = period.stage === "qualifying" ? (period.start_check?.failed ?? []) : [];

  function draw({ rounds, auctions }) {
    const round = rounds.find((each) => each.round === period.round);
    const steps = nextSteps(period, round, auctions).filter(Boolean);
    const button = ([name, action], index) =>
      html`<${ActionButton} key=${name} operator primary=${index === steps.length - 1} action=${action}>${name}<//>`;
    return html`
      <div class="toolbar">${children}<div class="tools">${announce}${steps.map(button)}</div></div>
      ${failed.length > 0 && html`<${FailedStart} failed=${failed} />`}
      <${Summary} period=${period} />
      ${round?.status === "open" && html`<${OpenRound} round=${round} />`}
      ${period.budget && html`<${Funds} period=${period} />`}
      ${period.stage === "settled" && html`<${Statement} period=${period} />`}
      ${auctions.length > 0 && html`<${Auctions} period=${period} auctions=${auctions} />`}
      ${period.stage === "clock" && html`<${Rounds} period=${period} rounds=${rounds} />`}
      <${Positions} period=${period} />
      <${Deals} period=${period} />
      <${Loads} period=${period} />
      ${period.stage !== "clock" && rounds.length > 0 && html`<${Rounds} period=${period} rounds=${rounds} />`}`;
  }

  return html`<${Loaded} read=${read}>${draw}<//>`;
}

/** What the operator may do now, as a button's name and its action. The usual step is last. */
function nextSteps(period, round, auctions) {
  const cancel = ["Cancel the period", cancelPeriod(period)];
  const open = auctions.find((each) => each.status === "open");
  if (open) return [[`Close ${words(open.auction).toLowerCase()}`, closeAuction(open)]];
  if (period.round_open) return [cancel, [`Close round ${period.round}`, closeRound(period)]];
  switch (period.stage) {
    case "qualifying":
      return [cancel, ["Start the clock", startClock(period)]];
    case "clock":
      return [
        cancel,
        round?.status === "closed" && ["Stop and clear", stopClock(period, round)],
        [`Open round ${period.round + 1}`, openRound(period, round)],
      ];
    case "committed": {
      const next = Math.max(0, ...auctions.map((each) => Number(each.auction.split("-")[1]))) + 1;
      return [
        ["Open a reconfiguration auction", openAuction(period, `reconfiguration-${next}`)],
        ["Close the demonstrations", closeDemonstration(period)],
      ];
    }
    case "demonstrated": {
      const needed = period.budget.need_kw > 0 && !auctions.some((each) => each.auction === "coverage");
      return [
        ["Settle the period", settlePeriod(period)],
        needed && ["Open the coverage auction", openAuction(period, "coverage")],
      ];
    }
    default:
      return [];
  }
}

const FailedStart = ({ failed }) => html`<div class="notice warn">
  <b>The clock did not start.</b>
  <ul>${failed.map((each) => html`<li>${each.message}</li>`)}</ul>
</div>`;

function Summary({ period }) {
  const { terms, clearing } = period;
  const why = html`<${Why} question=${{ what: "price", period: period.period, auction: "clock" }} about="the clearing price" />`;
  const figures = [
    ["Stage", stageName(period.stage), period.reason ?? dayRange(terms)],
    ["Obligation", mw(period.obligation_kw), `${mw(terms.forecast_load_kw)} of load × ${terms.pool_requirement}`],
    clearing && ["Clearing price", perMwDay(clearing.price_cents), html`Round ${clearing.round} ${why}`],
    clearing && ["Committed", mw(clearing.committed_kw), words(clearing.cleared_by)],
  ];
  return html`<${Figures} figures=${figures} />`;
}
