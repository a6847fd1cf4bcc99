import {
  answerTransfer,
  decideTransfer,
  optIn,
  requestImport,
  transferRight,
  withdrawImport,
} from "../actions/imports.js";
import { ActionButton } from "../components/command.js";
import { Why } from "../components/explain.js";
import { Badge, Countdown, Empty, Legend, Meter, MonthFilter, Panel } from "../components/panel.js";
import { actions, megawatts, month, participant, prose, status, Table, text, when } from "../components/table.js";
import { definitionsOf } from "../lib/definition.js";
import { useRead, useSession } from "../lib/live.js";
import { comingMonth, isPastGate } from "../lib/market.js";
import { monthName, newestFirst } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { mw } from "../lib/units.js";

const pendingFirst = (rows) =>
  rows.toSorted(newestFirst("updated_at")).sort((a, b) => (b.status === "pending") - (a.status === "pending"));

export function Imports({ filters }) {
  const { auctions, market, seesAll, thisMonth } = useSession();
  const windows = useRead("/windows", { status: "open" });
  const rooms = useRead("/import-room");
  const transfers = useRead("/transfers");
  if (!definitionsOf(market).some((each) => Object.keys(each.imports.areas).length)) {
    return html`<${Panel} title="Import rights"><${Empty}>This market has no external areas.<//><//>`;
  }
  const chosen = filters.month ?? windows.data?.[0]?.month ?? comingMonth(auctions) ?? thisMonth;
  const months = (rooms.data ?? []).map((each) => each.month);
  return html`
    <div class="toolbar">
      <${MonthFilter} value=${chosen} months=${months} />
      <div class="tools"><${ActionButton} primary action=${requestImport(chosen)}>Request import rights<//></div>
    </div>
    <${Panel} title="Open windows" note="Requests in an oversubscribed area are scaled together when its window closes, whenever they were made.">
      <${Windows} read=${windows} empty="No import window is open." />
    <//>
    <${Room} chosen=${chosen} />
    <${Panel} title=${seesAll ? "Transfers" : "Your transfers"} note="In all months. Those that are undecided come first.">
      <${Table} label="Transfers" read=${transfers} arrange=${pendingFirst} columns=${transferColumns(transfers.data)}
        id=${["participant", "transfer", "month"]} first=${10} empty="No transfer has been asked for." />
    <//>
    <${Requests} chosen=${chosen} windows=${windows.data ?? []} />
    <${Rights} />`;
}

export function Windows(props) {
  const columns = [
    month,
    prose("Areas", (each) => each.areas.join(", ")),
    when("Announced", "announced_at"),
    when("Closes", "closes", { weekday: true }),
    text("Countdown", (each) => html`<${Countdown} to=${each.closes} />`),
  ];
  return html`<${Table} label="Import windows" columns=${columns} ...${props} />`;
}

function Room({ chosen }) {
  const { seesAll } = useSession();
  const read = useRead("/import-room", { month: chosen });
  const [room] = read.data ?? [];
  const over = (area) => area.requested_kw > area.room_kw;
  const meter = (area) => html`<${Meter} whole=${area.limit_kw}
    parts=${[[area.grandfathered_kw, "idle"], [area.awarded_kw, "firm"], [Math.min(area.requested_kw ?? 0, area.room_kw), over(area) ? "over" : "asked"]]} />`;
  const columns = [
    text("Area", "area"),
    text("Use of its limit", meter, "bar"),
    megawatts("Limit", "limit_kw"),
    megawatts("Grandfathered", "grandfathered_kw"),
    megawatts("Awarded", "awarded_kw"),
    room?.areas.some((area) => area.provisional_kw > 0) && megawatts("Of which provisional", "provisional_kw"),
    megawatts("Room", "room_kw"),
    seesAll && megawatts("Requested", "requested_kw", (area) => over(area) && "bad"),
  ];
  const legend = [
    ["Grandfathered", "idle"],
    ["Awarded", "firm"],
    ...(seesAll
      ? [
          ["Requested", "asked"],
          ["Oversubscribed", "over"],
        ]
      : []),
  ];
  return html`<${Panel} title="Room in ${monthName(chosen)}" note=${room && `All areas together have ${mw(room.room_kw)} of room, under a limit of ${mw(room.limit_kw)}.`}>
    <${Table} label="Import room" read=${read} arrange=${(rows) => rows[0]?.areas ?? []} columns=${columns} empty="No room is known for this month." />
    ${room && html`<${Legend} of=${legend} />`}
  <//>`;
}

/** The buttons with which this user answers or decides a pending transfer. */
export function TransferButtons({ transfer }) {
  const { own } = useSession();
  const button = (verb, action, operator) =>
    html`<${ActionButton} operator=${operator} action=${action} label="${verb} ${transfer.transfer}">${verb}<//>`;
  const decline = button("Decline", decideTransfer(transfer, false), true);
  if (!transfer.awaits_consent) return [button("Approve", decideTransfer(transfer, true), true), decline];
  if (own && own !== transfer.to_participant) return null;
  const accept = button(own ? "Accept" : "Accept for the recipient", answerTransfer(transfer, true));
  return [accept, own ? button("Refuse", answerTransfer(transfer, false)) : decline];
}

function transferStatus({ status, awaits_consent: unanswered }) {
  if (status !== "pending") return html`<${Badge} of=${status} />`;
  return html`<${Badge} tone="warn" of=${unanswered ? "awaits the recipient" : "awaits approval"} />`;
}

const transferColumns = (transfers = []) => [
  text("Transfer", "transfer"),
  month,
  text("From", (each) => `${each.participant}, ${each.area}`, "wraps"),
  text("To", (each) => `${each.to_participant}, ${each.to_area}`, "wraps"),
  megawatts("Quantity", "kw"),
  text("Status", transferStatus),
  transfers.some((each) => each.reason) && prose("Reason", "reason"),
  actions((each) => each.status === "pending" && html`<${TransferButtons} transfer=${each} />`),
];

function Requests({ chosen, windows }) {
  const { seesAll } = useSession();
  const read = useRead("/import-requests", { month: chosen });
  const window = windows.find((each) => each.month === chosen);
  const caught = (request) => request.opted_in || window?.areas.includes(request.area);

  function tools(each) {
    const { participant, request } = each;
    if (each.status === "awarded" || each.status === "granted") {
      return html`<${Why} question=${{ what: "import-award", month: chosen, participant, request }} about="the award on ${request}" />`;
    }
    return (
      each.status === "pending" &&
      html`
      ${window && !caught(each) && html`<${ActionButton} action=${optIn(each)} label="Opt in ${request}">Opt in<//>`}
      <${ActionButton} action=${withdrawImport(each)} label="Withdraw ${request}">Withdraw<//>`
    );
  }

  const columns = [
    text("Request", "request"),
    participant,
    text("Area", "area"),
    megawatts("Requested", "kw"),
    megawatts("Awarded", "awarded_kw"),
    status("Status", "status"),
    window &&
      text("In the window", (each) =>
        each.status !== "pending" ? null : each.opted_in ? "Opted in" : caught(each) ? "Yes" : "No",
      ),
    actions(tools),
  ];
  return html`<${Panel} title="${seesAll ? "Requests" : "Your requests"} for ${monthName(chosen)}">
    <${Table} label="Import requests" read=${read} arrange=${pendingFirst} columns=${columns} id=${["participant", "request"]} empty="No request names this month." />
  <//>`;
}

function Rights() {
  const { seesAll, auctions } = useSession();
  const read = useRead("/rights");
  const past = (right) => isPastGate(auctions, right.month);
  const columns = [
    text("Request", "request"),
    month,
    participant,
    text("Area", "area"),
    megawatts("Right", "kw"),
    status("Kind", (right) => (right.obligated ? "obligated" : (right.basis ?? "granted"))),
    actions(
      (right) =>
        !past(right) &&
        html`<${ActionButton} action=${transferRight(right)} label="Transfer ${right.request} for ${monthName(right.month)}">Transfer<//>`,
    ),
  ];
  return html`<${Panel} title=${seesAll ? "Rights" : "Your rights"} note="In all months, those still to come first. Obligated MW must be sold, or are offered at $0. Provisional MW that are neither sold nor on offer can be scaled down by a later window.">
    <${Table} label="Import rights" read=${read} arrange=${(rows) => rows.toSorted((a, b) => past(a) - past(b))} columns=${columns}
      id=${["month", "participant", "request", "area", "obligated", "basis"]} first=${10} empty="No import right is held." />
  <//>`;
}
