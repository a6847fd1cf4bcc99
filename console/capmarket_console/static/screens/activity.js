// Order flow, and what was refused and why.

import { axis, BLUE, Chart, RED } from "../components/chart.js";
import { Empty, Filter, Loaded, Meter, Panel, ParticipantFilter } from "../components/panel.js";
import { number, participant, prose, Table, text, when } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { href } from "../lib/route.js";
import { html } from "../lib/ui.js";
import { count } from "../lib/units.js";
import { words } from "../lib/words.js";

const REFUSAL_COLUMNS = [
  when("Time", "at"),
  participant,
  text("Command", (each) => words(each.command)),
  text("Reason", (each) => html`<code>${each.reason}</code>`),
  prose("Message", "message"),
];

export function Activity({ filters }) {
  const { seesAll } = useSession();
  const flow = useRead(seesAll ? "/order-flow" : null, {}, ["flow"]);
  const refusals = useRead("/refusals", { participant: filters.participant, reason: filters.reason }, ["flow"], {
    most: 100,
  });
  const tools =
    seesAll &&
    html`
    <${ParticipantFilter} value=${filters.participant} />
    <${Filter} name="reason" label="Reason" value=${filters.reason} all="All reasons" choices=${Object.keys(flow.data?.refused_by_reason ?? {})} />`;
  return html`
    ${seesAll && html`<${Flow} flow=${flow} />`}
    <${Panel} title="Refused commands" note="Latest first. A refused command changes nothing." tools=${tools}>
      <${Table} label="Refusals" read=${refusals} columns=${REFUSAL_COLUMNS} empty="No command has been refused." />
    <//>`;
}

function Flow({ flow }) {
  const byReason = ({ refused_by_reason: counts }) =>
    Object.entries(counts)
      .map(([reason, refused]) => ({ reason, refused, most: Math.max(...Object.values(counts)) }))
      .sort((a, b) => b.refused - a.refused);
  const byCommand = ({ accepted, refused }) =>
    Object.keys({ ...accepted, ...refused })
      .map((command) => ({ command, accepted: accepted[command] ?? 0, refused: refused[command] ?? 0 }))
      .sort((a, b) => b.refused - a.refused || b.accepted - a.accepted);
  return html`
    <${Panel} title="Orders placed, amended and withdrawn" note="By the minute, in the latest minutes that had any.">
      <${Loaded} read=${flow}>${(data) => html`<${FlowChart} minutes=${data.minutes.slice(-60)} />`}<//>
    <//>
    <${Panel} half title="Refusals by reason">
      <${Table} label="Refusals by reason" read=${flow} arrange=${byReason} empty="No command has been refused." columns=${[
        text("Reason", ({ reason }) => html`<a href=${href("activity", { reason })}>${reason}</a>`),
        text("Share", (each) => html`<${Meter} parts=${[[each.refused, "over"]]} whole=${each.most} />`, "bar"),
        number("Refused", "refused"),
      ]} />
    <//>
    <${Panel} half title="Commands by type">
      <${Table} label="Commands by type" read=${flow} arrange=${byCommand} first=${5} empty="No command has come yet."
        columns=${[text("Command", (each) => words(each.command)), number("Accepted", "accepted"), number("Refused", "refused")]} />
    <//>`;
}

export function FlowChart({ minutes }) {
  const { time } = useSession();
  if (!minutes.length) return html`<${Empty}>No order has come yet.<//>`;
  const bars = (field, color) => ({
    name: words(field),
    type: "bar",
    stack: "orders",
    color,
    barMaxWidth: 22,
    data: minutes.map((each) => ({
      value: each[field],
      tip: `${count(each[field])} ${field} at ${time.show(each.minute)}`,
    })),
  });
  const labels = minutes.map((each) => time.show(each.minute).replace(/ \d{4}, (\S+)\s.*/, "\n$1"));
  return html`<${Chart} trigger="axis" label="Orders accepted and refused in each minute that had any." option=${{
    xAxis: axis(time.name, { type: "category", data: labels, splitLine: { show: false }, nameGap: 42 }),
    yAxis: axis("Orders", { minInterval: 1, splitNumber: 3 }),
    series: [bars("accepted", BLUE), bars("refused", RED)],
  }} />`;
}
