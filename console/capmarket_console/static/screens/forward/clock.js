// The descending clock, round by round.
import { offerInRound } from "../../actions/forward-clock.js";
import { axis, BLUE, Chart, ORANGE } from "../../components/chart.js";
import { ActionButton } from "../../components/command.js";
import { Countdown, Empty, Panel } from "../../components/panel.js";
import { actions, forwardPrice, megawatts, participant, status, Table, text } from "../../components/table.js";
import { useRead, useSession } from "../../lib/live.js";
import { html } from "../../lib/ui.js";
import { count, mw, perMwDay, sum } from "../../lib/units.js";

const ROUND_COLUMNS = [
  text("Round", "round"),
  forwardPrice("Price", "price_cents"),
  megawatts("Offered", "offered_kw"),
  megawatts("Excess", "excess_kw", (round) => round.excess_kw < 0 && "bad"),
  status("Status", "status"),
];

export function OpenRound({ round }) {
  const { seesAll } = useSession();
  const read = useRead("/forward/offers", { period: round.period, round: round.round });
  const offers = read.data ?? [];
  const closing = round.closes
    ? html`Closes <${Countdown} to=${round.closes} />.`
    : "Open until the operator closes it.";
  const answered = `${count(offers.filter((each) => each.offered).length)} of ${count(offers.length)} suppliers have answered`;
  const standing = seesAll && read.data && `${answered}, and ${mw(sum(offers, (each) => each.kw))} stand.`;
  const verb = (offer) => (offer.offered ? "Change your offer" : `Offer in round ${round.round}`);
  const [own] = seesAll ? [] : offers;
  const columns = [
    participant,
    megawatts("Limit", "limit_kw"),
    megawatts("Quantity", "kw"),
    text("Answered", (each) => (each.offered ? "Yes" : "Not yet")),
    seesAll &&
      actions(
        (each) =>
          html`<${ActionButton} action=${offerInRound(each, round)} label="Offer for ${each.participant}">Offer<//>`,
      ),
  ];
  return html`<${Panel} title="Round ${round.round} at ${perMwDay(round.price_cents)}" note=${html`${closing} ${standing}`}
    tools=${own && html`<${ActionButton} primary action=${offerInRound(own, round)}>${verb(own)}<//>`}>
    <${Table} label="Offers" read=${read} id=${["participant"]} first=${10} columns=${columns}
      arrange=${(rows) => rows.toSorted((a, b) => a.offered - b.offered || b.kw - a.kw)}
      empty="Only those with qualified capacity can offer." />
  <//>`;
}

export const Rounds = ({ period, rounds }) => html`
  <${Panel} half title="Rounds" note="A round's total is published when it closes.">
    <${Table} label="Rounds" rows=${rounds.toReversed()} columns=${ROUND_COLUMNS} empty="No round has been called." />
  <//>
  <${Panel} half title="Supply as the price falls"><${RoundChart} rounds=${rounds} period=${period} /><//>`;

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
