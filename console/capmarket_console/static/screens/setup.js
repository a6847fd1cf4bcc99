// The market's definition, month by month, and the operator's steps to set it up.
import { amendMarket, openMarket } from "../actions/market.js";
import { openFromFiles, uploadSetup } from "../actions/setup-upload.js";
import { ActionButton } from "../components/command.js";
import { Filter, Panel, Terms } from "../components/panel.js";
import { megawatts, prose, Table, text } from "../components/table.js";
import {
  describeHolders,
  describeHolidays,
  differences,
  LATEST_EDITION,
  SETTINGS,
  showValue,
  statedValue,
  zonesOf,
} from "../lib/definition.js";
import { useSession } from "../lib/live.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { count, mw } from "../lib/units.js";

const OPENED = "opened";

export function Setup({ filters }) {
  const { market, thisMonth } = useSession();
  const versions = [{ from_month: OPENED, definition: market.opened_as }, ...market.amendments];
  const current = market.amendments.findLast((each) => each.from_month <= thisMonth) ?? versions[0];
  const shown = versions.find((each) => each.from_month === filters.from) ?? current;
  const name = (each) =>
    `${each.from_month === OPENED ? "As opened" : `From ${monthName(each.from_month)}`}${each === current ? " (in force)" : ""}`;
  const choices = versions.map((each) => [each.from_month, name(each)]);
  return html`
    <div class="toolbar">
      ${versions.length > 1 && html`<${Filter} name="from" label="Show" value=${shown.from_month} choices=${choices} />`}
      <div class="tools">
        <${ActionButton} operator action=${amendMarket()}>Amend the market<//>
        <${ActionButton} operator primary action=${uploadSetup}>Upload set-up tables<//>
      </div>
    </div>
    <${EditionChanges} />
    ${versions.length > 1 && html`<${Amendments} versions=${versions} />`}
    <${Zones} definition=${shown.definition} />
    <${Areas} imports=${shown.definition.imports} />
    <${Rules} definition=${shown.definition} settings=${shown === current ? market.settings : shown.settings} />
    <${OtherMarkets} />`;
}

export function EditionChanges() {
  const { market } = useSession();
  if (!market.edition_changes.length) return null;
  return html`<section class="notice" aria-label="What edition ${LATEST_EDITION} would change">
    <h2>
      What edition ${LATEST_EDITION} of the rules would change
      <${ActionButton} operator action=${amendMarket(LATEST_EDITION)}>Move to edition ${LATEST_EDITION}<//>
    </h2>
    <ul>${market.edition_changes.map((each) => html`<li>${each}</li>`)}</ul>
  </section>`;
}

function Amendments({ versions }) {
  const rows = versions
    .slice(1)
    .map((each, index) => ({ ...each, changes: differences(versions[index].definition, each.definition) }));
  const columns = [
    text("From", (each) => monthName(each.from_month)),
    prose("Changes", (each) => each.changes.map((change) => html`<div>${change}</div>`)),
    prose("Reason", "reason"),
  ];
  return html`<${Panel} title="Amendments" note="Each month is cleared and billed under the definition that holds for it.">
    <${Table} label="Amendments" rows=${rows.toReversed()} columns=${columns} first=${5} />
  <//>`;
}

const ZONE_COLUMNS = [
  text("Zone", "name"),
  text("Inside", "parent"),
  text("Other names", (zone) => zone.aliases.join(", ") || null, "wraps"),
  text("Credit margin", "credit_margin", "n"),
];

function Zones({ definition }) {
  const rows = zonesOf(definition).map((name) => definition.zones.zones.find((zone) => zone.name === name));
  return html`<${Panel} half title="Zones" note="A zone with no credit margin takes its localities' highest, or else 1.">
    <${Table} label="Zones" rows=${rows} columns=${ZONE_COLUMNS} empty="There are no zones, so only forward periods can be held." />
  <//>`;
}

function Areas({ imports }) {
  const { time } = useSession();
  const rows = Object.entries(imports.areas).map(([name, area]) => ({ name, ...area }));
  const columns = [
    text("Area", "name"),
    megawatts("Limit", "limit_kw"),
    megawatts("Grandfathered", "grandfathered_kw"),
    rows.some(describeHolders) && text("Held by", (area) => describeHolders(area) || null, "wraps"),
  ];
  const openings = Object.entries(imports.opens).map(
    ([season, at]) => ` Requests for ${monthName(season)} open on ${time.show(at)}.`,
  );
  return html`<${Panel} half title="External areas" note=${rows.length > 0 && `Together they may supply ${mw(imports.limit_kw)}.${openings.join("")}`}>
    <${Table} label="External areas" rows=${rows} columns=${columns} empty="There are no external areas, so nothing is imported." />
  <//>`;
}

function Rules({ definition, settings }) {
  function inForce(setting) {
    const value = statedValue(definition, setting) ?? settings?.[setting.name];
    if (value === undefined) return "As in the edition";
    if (value === null) return "No limit";
    return setting.kind === "count" ? count(value) : showValue(setting, value);
  }

  const rows = [
    ["Time zone", definition.calendar.timezone],
    ["Holidays", describeHolidays(definition.calendar)],
    ["Credit limits", definition.credit_enforced ? "Enforced" : "Only reported"],
    ...SETTINGS.map((each) => [each.label, inForce(each)]),
  ];
  return html`<${Panel} title="Rules, on edition ${definition.edition ?? 1}">
    <${Terms} terms=${rows} />
  <//>`;
}

function OtherMarkets() {
  const tools = html`
    <${ActionButton} operator action=${openFromFiles}>Open one from files<//>
    <${ActionButton} operator action=${openMarket}>Open another market<//>`;
  return (
    useSession().operates &&
    html`<${Panel} title="Other markets" note="One server can run several, such as a sandbox for trials." tools=${tools} />`
  );
}
