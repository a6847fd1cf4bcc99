// The small pieces that screens are made of.
import { useNow, useSession } from "../lib/live.js";
import { monthChoices, monthsOf } from "../lib/market.js";
import { setFilter } from "../lib/route.js";
import { duration, isMonth } from "../lib/time.js";
import { html, useId } from "../lib/ui.js";
import { words } from "../lib/words.js";

const HOUR_MS = 3_600_000;
const TONES = {
  good: "accepted active approved awarded cleared committed confirmed cured cured-late done new paid filled granted resolved settled traded",
  busy: "awaiting-payout changed open clock booked partly-filled qualifying",
  warn: "due pending provisional removed proposed warning",
  bad: "critical declined invalid overdue refused short suspended written-off",
};

export function Panel({ title, note, tools, half = false, children }) {
  const id = useId();
  return html`<section class="panel ${half ? "half" : ""}" aria-labelledby=${id}>
    <div class="panel-head">
      <div><h2 id=${id}>${title}</h2>${note && html`<p>${note}</p>`}</div>
      ${tools && html`<div class="tools">${tools}</div>`}
    </div>
    ${children}
  </section>`;
}

export const Empty = ({ children }) => html`<p class="state">${children}</p>`;

/** Draws its child, a function, with a read's data; or says why there is none. */
export function Loaded({ read, waiting = "Loading…", children }) {
  const { data, error } = read;
  const again = error?.retryable && !read.once ? " Trying again…" : "";
  if (data === undefined && !error) return html`<p class="state" aria-busy="true">${waiting}</p>`;
  if (data === undefined) return html`<p class="state bad">This cannot be shown: ${error.message}.${again}</p>`;
  return html`${error && html`<p class="stale">Not up to date: ${error.message}.${again}</p>`}${children(data)}`;
}

export function Badge({ of, tone }) {
  const usual = Object.keys(TONES).find((each) => TONES[each].split(" ").includes(of));
  return html`<span class="badge ${tone ?? usual ?? ""}">${words(of)}</span>`;
}

/** Each figure is `[label, value, note, tone]`. */
export function Figures({ figures }) {
  return html`<dl class="figures">${figures.filter(Boolean).map(
    ([label, value, note, tone]) => html`
    <div><dt>${label}</dt><dd class="value ${tone ?? ""}">${value}</dd><dd>${note}</dd></div>`,
  )}
  </dl>`;
}

/** A list of names and values. Each term is `[name, value, kind]`. */
export function Terms({ terms }) {
  const term = ([name, value, kind]) => html`<div class=${kind}><dt>${name}</dt><dd>${value}</dd></div>`;
  return html`<dl class="terms">${terms.filter(Boolean).map(term)}</dl>`;
}

export function Countdown({ to }) {
  const left = Date.parse(to) - useNow();
  if (left <= 0) return html`<span class="countdown">${left ? `${duration(-left)} ago` : "now"}</span>`;
  return html`<span class="countdown ${left < 4 * HOUR_MS ? "soon" : ""}">in ${duration(left)}</span>`;
}

/** Parts of a whole, as `[amount, tone]`, with a line at `mark`. Its figures always stand beside it. */
export function Meter({ parts, whole, mark }) {
  const percent = (amount) => `${Math.max(0, Math.min(100, (Number(amount) / Number(whole || 1)) * 100))}%`;
  return html`<span class="meter" aria-hidden="true">
    ${parts.map(([amount, tone]) => html`<i class=${tone} style=${{ width: percent(amount) }} />`)}
    ${mark !== undefined && html`<b style=${{ left: percent(mark) }} />`}
  </span>`;
}

export const Legend = ({ of }) =>
  html`<p class="legend">${of.map(([label, tone]) => html`<span><i class=${tone} />${label}</span>`)}</p>`;

/** A choice that is kept in the address. `all` names the choice of no filter. */
export function Filter({ name, label, value, choices, all }) {
  const id = useId();
  const pairs = choices.map((each) => (Array.isArray(each) ? each : [each, each]));
  if (value && !pairs.some(([each]) => each === value)) pairs.push([value, value]);
  return html`<span class="filter">
    <label for=${id}>${label}</label>
    <select id=${id} value=${value ?? ""} onChange=${(event) => setFilter(name, event.target.value)}>
      ${all && html`<option value="">${all}</option>`}
      ${pairs.map(([each, text]) => html`<option value=${each}>${text}</option>`)}
    </select>
  </span>`;
}

export function ParticipantFilter({ value, also = [] }) {
  const { seesAll, market } = useSession();
  const choices = [...also, ...market.participants, ...market.retired];
  return (
    seesAll &&
    html`<${Filter} name="participant" label="Participant" value=${value} all="Everyone" choices=${choices} />`
  );
}

export function MonthFilter({ value, all, months = [] }) {
  const { auctions } = useSession();
  const choices = [...new Set([...monthsOf(auctions), ...months, ...(isMonth(value) ? [value] : [])])].sort();
  return html`<${Filter} name="month" label="Month" value=${value} all=${all} choices=${monthChoices(choices)} />`;
}
