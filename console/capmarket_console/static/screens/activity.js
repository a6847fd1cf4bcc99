// Order flow, and what was refused and why.

import { axis, BLUE, Chart, RED } from "../components/chart.js";
import { Empty, Filter, Loaded, Meter, Panel, ParticipantFilter } from "../components/panel.js";
import { number, participant, prose, Table, text, when } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { href } from "../lib/route.js";
import { dayName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { count, sum } from "../lib/units.js";
import { words } from "../lib/words.js";

const REFUSAL_COLUMNS = [
  when("Time", "at"),
  participant,
  text("Command", (each) => words(each.command)),
  text("Reason", (each) => words(each.reason)),
  prose("Message", "message"),
];

export function Activity({ filters }) {
  const { seesAll } = useSession();
  const flow = useRead(seesAll ? "/order-flow" : null);
  const refusals = useRead(
    "/refusals",
    { participant: filters.participant, reason: filters.reason },
    {
      most: 100,
    },
  );
  const reasons = Object.keys(flow.data?.refused_by_reason ?? {}).map((reason) => [reason, words(reason)]);
  const tools =
    seesAll &&
    html`
    <${ParticipantFilter} value=${filters.participant} />
    <${Filter} name="reason" label="Reason" value=${filters.reason} all="All reasons" choices=${reasons} />`;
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
    <${Panel} title="Orders placed, amended and withdrawn">
      <${Loaded} read=${flow}>${(data) => html`<${FlowChart} minutes=${data.minutes} most=${60} />`}<//>
    <//>
    <${Panel} half title="Refusals by reason">
      <${Table} label="Refusals by reason" read=${flow} arrange=${byReason} empty="No command has been refused." columns=${[
        text("Reason", ({ reason }) => html`<a href=${href("activity", { reason })}>${words(reason)}</a>`),
        text("Share", (each) => html`<${Meter} parts=${[[each.refused, "over"]]} whole=${each.most} />`, "bar"),
        number("Refused", "refused"),
      ]} />
    <//>
    <${Panel} half title="Commands by type">
      <${Table} label="Commands by type" read=${flow} arrange=${byCommand} first=${5} empty="No command has come yet."
        columns=${[text("Command", (each) => words(each.command)), number("Accepted", "accepted"), number("Refused", "refused")]} />
    <//>`;
}

/** How to group minutes: the length of a local time's prefix, and a step that misses no group. */
const INTERVALS = [
  { name: "minute", ms: 60_000, stepMs: 60_000, length: 16 },
  { name: "hour", ms: 3_600_000, stepMs: 1_800_000, length: 13 },
  { name: "day", ms: 86_400_000, stepMs: 43_200_000, length: 10 },
];

/** At most `most` equal intervals up to the latest order, empty ones included, so that the axis is even. */
function intervalsOf(minutes, time, most) {
  const [first, last] = [minutes[0], minutes.at(-1)].map((each) => Date.parse(each.minute));
  const { name, stepMs, length } = INTERVALS.find((each) => last - first < each.ms * (most - 1)) ?? INTERVALS.at(-1);
  const startOf = (instant) => time.local(instant).slice(0, length);
  const groups = Map.groupBy(minutes, (each) => startOf(each.minute));
  const starts = new Set();
  for (let at = last; starts.size < most && !starts.has(startOf(first)); at -= stepMs) starts.add(startOf(at));
  return { name, intervals: [...starts].reverse().map((start) => ({ start, minutes: groups.get(start) ?? [] })) };
}

export function FlowChart({ minutes, most }) {
  const { time } = useSession();
  if (!minutes.length) return html`<${Empty}>No order has come yet.<//>`;
  const { name, intervals } = intervalsOf(minutes, time, most);
  const label = ({ start }) => {
    const [day, clock] = start.split("T");
    return dayName(day).slice(0, -5) + (clock ? ` ${clock.padEnd(5, ":00")}` : "");
  };
  const bars = (field, color) => ({
    name: words(field),
    type: "bar",
    stack: "orders",
    color,
    barMaxWidth: 22,
    data: intervals.map((each) => {
      const value = Number(sum(each.minutes, (minute) => minute[field]));
      return { value, tip: `${label(each)}: ${count(value)} ${field}` };
    }),
  });
  const option = {
    xAxis: axis(`By the ${name}, up to the latest order`, {
      type: "category",
      data: intervals.map(label),
      splitLine: { show: false },
    }),
    yAxis: axis("Orders", { minInterval: 1, splitNumber: 3 }),
    series: [bars("accepted", BLUE), bars("refused", RED)],
  };
  return html`<${Chart} trigger="axis" label="Orders accepted and refused, by the ${name}." option=${option} />`;
}
