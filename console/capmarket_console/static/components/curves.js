// One zone's demand curve, alone or against the supply in a cleared auction.
import { html, useState } from "../lib/ui.js";
import { dollars, mw, perKwMonth } from "../lib/units.js";
import { listed } from "../lib/words.js";
import { axis, BLUE, Chart, GREY, INK, ORANGE } from "./chart.js";
import { Empty, Panel } from "./panel.js";

const at = (kw, cents, name) => ({
  value: [kw / 1000, cents / 100],
  tip: `${name}: ${mw(kw)} at ${perKwMonth(cents)}`,
});

/** Each point is the running total at its price, so its step begins where the last one ended. */
function steps(points, name) {
  const ordered = points.toSorted((a, b) => a.kw - b.kw);
  return ordered.flatMap((each, index) => [
    at(ordered[index - 1]?.kw ?? 0, each.price_cents, name),
    at(each.kw, each.price_cents, name),
  ]);
}

const line = (name, color, data) => ({
  name,
  color,
  data,
  type: "line",
  symbol: "circle",
  symbolSize: 8,
  itemStyle: { opacity: 0 },
});

/** A demand curve's corners. It is flat from 0 MW to the first. */
const corners = (points) =>
  [...points.slice(0, 1).map((first) => ({ ...first, kw: 0 })), ...points].map((each) =>
    at(each.kw, each.price_cents, "Demand"),
  );

function requirementLine(kw, demand) {
  const top = Math.max(0, ...demand.map((each) => each.price_cents));
  const data = [
    [kw / 1000, 0],
    [kw / 1000, top / 100],
  ];
  return {
    name: "Requirement",
    type: "line",
    color: GREY,
    symbol: "none",
    lineStyle: { type: "dashed", width: 1.5 },
    data,
  };
}

/** A range widened to round figures, so that its ends are ticks like any other. */
function scale(low, high) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / 6));
  const interval = unit * [1, 2, 5, 10].find((each) => (high - low) / (each * unit) <= 7);
  return { min: Math.floor(low / interval) * interval, max: Math.ceil(high / interval) * interval, interval };
}

/** A spot auction is decided in the last tenth of its supply, so that part is shown first. */
const around = ({ requirement_kw: requirement, cleared_kw: cleared, demand }) =>
  scale((Math.min(requirement, cleared) * 0.9) / 1000, (Math.max(cleared, demand.at(-1).kw) * 1.01) / 1000);

/** Supply and demand in one zone of a cleared auction. */
export function Curves({ curves }) {
  const {
    zone,
    supply,
    demand,
    stepped,
    price_cents: cents,
    cleared_kw: cleared,
    requirement_kw: requirement,
  } = curves;
  const { floor, counted_kw: counted, local_kw: local } = curves;
  const [whole, setWhole] = useState(false);
  const zooms = !stepped && requirement > 0 && demand.length > 0;
  const outcome = cleared ? `${mw(cleared)} cleared at ${perKwMonth(cents)}.` : "There was no trade.";
  const result = cents === null ? "Nothing was offered, so there is no price." : outcome;
  const atZero = [
    counted > 0 && `${mw(counted)} counted without an offer`,
    local > 0 && `${mw(local)} taken by localities`,
  ].filter(Boolean);
  const note = atZero.length ? `${result} Supply at $0 includes ${listed(atZero)}.` : result;
  const edge = demand.slice(-1).map((last) => [last.kw / 1000, 0]); // Supply may meet it where the bids run out.
  const series = [
    line("Supply", BLUE, steps(supply, "Supply")),
    line("Demand", ORANGE, stepped ? [...steps(demand, "Demand"), ...edge] : corners(demand)),
    floor && {
      name: `${floor} price`,
      type: "line",
      color: "#e5a45c",
      data: [],
      markLine: { silent: true, symbol: "none", label: { show: false }, data: [{ yAxis: cents / 100 }] },
    },
    requirement !== null && requirementLine(requirement, demand),
    cleared > 0 && {
      name: "Cleared",
      type: "scatter",
      color: INK,
      symbolSize: 10,
      z: 5,
      itemStyle: { opacity: 1 },
      data: [at(cleared, cents, "Cleared")],
      label: {
        show: true,
        position: "top",
        formatter: dollars(cents),
        fontWeight: 600,
        color: INK,
        textBorderColor: "#fff",
        textBorderWidth: 3,
      },
    },
  ].filter(Boolean);
  const ceiling = zooms && !whole && cents > 0 ? scale(0, (cents * 2) / 100) : {};
  const option = {
    xAxis: axis("MW", { splitLine: { show: false }, ...(zooms && !whole ? around(curves) : { min: 0 }) }),
    yAxis: axis("$/kW-month", ceiling),
    legend: { data: series.map((each) => each.name).filter((name) => name !== "Cleared") },
    series,
  };
  const toggle =
    zooms &&
    html`<button class="link" onClick=${() => setWhole(!whole)}>${whole ? "Show the crossing" : "Show from 0 MW"}</button>`;
  return html`<${Panel} half title="Supply and demand in ${zone}" note=${note} tools=${toggle}>
    ${
      supply.length || demand.length
        ? html`<${Chart} key="${curves.auction} ${whole}" option=${option} label="Supply and demand in ${zone}. ${result}" />`
        : html`<${Empty}>There was no order in this zone.<//>`
    }
  <//>`;
}

export function DemandCurve({ curve: { zone, points, requirement_kw: requirement, reference_cents: cents } }) {
  const reference = `${perKwMonth(cents)} at the requirement of ${mw(requirement)}.`;
  const range = scale(
    (Math.min(requirement, points[0].kw) * 0.95) / 1000,
    (Math.max(requirement, points.at(-1).kw) * 1.01) / 1000,
  );
  const option = {
    xAxis: axis("MW", { splitLine: { show: false }, ...range }),
    yAxis: axis("$/kW-month"),
    series: [line("Demand", ORANGE, corners(points)), requirementLine(requirement, points)],
  };
  return html`<${Panel} half title="Demand in ${zone}" note=${reference}>
    <${Chart} option=${option} label="The demand curve of ${zone}. It pays ${reference}" />
  <//>`;
}
