// Supply and demand in one zone of a cleared auction.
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

/** A range widened to round figures, so that its ends are ticks like any other. */
function scale(low, high) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / 6));
  const interval = unit * [1, 2, 5, 10].find((each) => (high - low) / (each * unit) <= 7);
  return { min: Math.floor(low / interval) * interval, max: Math.ceil(high / interval) * interval, interval };
}

/** A spot auction is decided in the last tenth of its supply, so that part is shown first. */
const around = ({ requirement_kw: requirement, cleared_kw: cleared, demand }) =>
  scale((Math.min(requirement, cleared) * 0.9) / 1000, (Math.max(cleared, demand.at(-1).kw) * 1.01) / 1000);

/**
 * `floor` names the zone around it if that has the same price, and so takes whatever is left at it.
 * `apart` lists its localities that have a higher price.
 */
export function Curves({ curves, floor, apart }) {
  const {
    zone,
    supply,
    demand,
    stepped,
    price_cents: cents,
    cleared_kw: cleared,
    requirement_kw: requirement,
  } = curves;
  const [whole, setWhole] = useState(false);
  const zooms = !stepped && requirement > 0 && demand.length > 0;
  const result =
    cents === null ? "Nothing was offered, so there is no price." : `${mw(cleared)} cleared at ${perKwMonth(cents)}.`;
  const line = (name, color, data) => ({
    name,
    color,
    data,
    type: "line",
    symbol: "circle",
    symbolSize: 8,
    itemStyle: { opacity: 0 },
  });
  const corners = [...demand.slice(0, 1).map((first) => ({ ...first, kw: 0 })), ...demand];
  const edge = demand.slice(-1).map((last) => [last.kw / 1000, 0]); // Supply may meet it where the bids run out.
  const top = Math.max(0, ...demand.map((each) => each.price_cents));
  const series = [
    line("Supply", BLUE, steps(supply, "Supply")),
    line(
      "Demand",
      ORANGE,
      stepped ? [...steps(demand, "Demand"), ...edge] : corners.map((each) => at(each.kw, each.price_cents, "Demand")),
    ),
    floor && {
      name: `${floor} price`,
      type: "line",
      color: "#e5a45c",
      data: [],
      markLine: { silent: true, symbol: "none", label: { show: false }, data: [{ yAxis: cents / 100 }] },
    },
    requirement !== null && {
      name: "Requirement",
      type: "line",
      color: GREY,
      symbol: "none",
      lineStyle: { type: "dashed", width: 1.5 },
      data: [
        [requirement / 1000, 0],
        [requirement / 1000, top / 100],
      ],
    },
    cents !== null && {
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
  return html`<${Panel} half title="Supply and demand in ${zone}" note=${result + (apart.length ? ` What ${listed(apart)} cleared at a higher price stands at $0.` : "")} tools=${toggle}>
    ${
      supply.length || demand.length
        ? html`<${Chart} key="${curves.auction} ${whole}" option=${option} label="Supply and demand in ${zone}. ${result}" />`
        : html`<${Empty}>There was no order in this zone.<//>`
    }
  <//>`;
}
