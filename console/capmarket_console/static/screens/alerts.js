// What the monitor service has found.

import { Filter, Panel, ParticipantFilter } from "../components/panel.js";
import { actions, prose, status, Table, text, when } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { href } from "../lib/route.js";
import { html } from "../lib/ui.js";
import { words } from "../lib/words.js";

const OWN_KINDS = ["disregarded-capacity", "margin-call-overdue", "cap-warning"];
const KINDS = [
  "shortfall",
  "pivotal-supplier",
  ...OWN_KINDS,
  "service-lag",
  "market-halted",
  "command-set-aside",
  "internal-error",
];

// Some alerts begin or end by the clock alone, which no notice announces.
export const useAlerts = (query) => useRead("/alerts", query, ["alerts", "calendar"], { everyMs: 15_000 });

/** The screen on which to look into an alert, if there is one. */
export function alertLink({ kind, month, participant }) {
  if (kind === "margin-call-overdue") return href("credit", { participant });
  if (kind === "pivotal-supplier") return href("orders", { auction: `spot-${month}`, participant });
  return kind === "shortfall" || kind === "disregarded-capacity" ? href("capacity", { month, participant }) : null;
}

const pressingFirst = (rows) =>
  rows.toSorted(
    (a, b) =>
      (b.severity === "critical") - (a.severity === "critical") ||
      (a.kind === "disregarded-capacity") - (b.kind === "disregarded-capacity"),
  );

export function Alerts({ filters }) {
  const { seesAll } = useSession();
  const resolved = filters.status === "resolved";
  const read = useAlerts({
    status: resolved ? "resolved" : "open",
    kind: filters.kind,
    participant: filters.participant,
  });
  const columns = [
    status("Severity", "severity"),
    text("Kind", (each) => words(each.kind)),
    prose("Finding", "message"),
    when("Raised", "raised_at"),
    resolved && when("Resolved", "resolved_at"),
    actions((each) => alertLink(each) && html`<a href=${alertLink(each)}>View</a>`),
  ];
  return html`
    <div class="toolbar">
      <${Filter} name="status" label="Status" value=${filters.status} all="Open" choices=${[["resolved", "Resolved"]]} />
      <${Filter} name="kind" label="Kind" value=${filters.kind} all="All kinds" choices=${(seesAll ? KINDS : OWN_KINDS).map((kind) => [kind, words(kind)])} />
      <${ParticipantFilter} value=${filters.participant} />
    </div>
    <${Panel} title=${resolved ? "Resolved alerts" : "Open alerts"} note="An alert resolves itself when its cause has gone.">
      <${Table} label="Alerts" read=${read} arrange=${resolved ? undefined : pressingFirst} columns=${columns} id=${["id"]}
        empty=${resolved ? "No resolved alert matches." : "No open alert matches."} />
    <//>`;
}
