// What the monitor service has found.
import { Filter, MonthFilter, Panel, ParticipantFilter } from "../components/panel.js";
import { actions, prose, status, Table, text, when } from "../components/table.js";
import { useRead } from "../lib/live.js";
import { href } from "../lib/route.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { count, mw } from "../lib/units.js";
import { listed, words } from "../lib/words.js";

// Some alerts begin or end by the clock alone, which no notice announces.
export const useAlerts = (query) => useRead("/alerts", query, { everyMs: 15_000 });

// The gateway sums up the alerts of these kinds, unless it is asked for that kind.
const ITEMISED = ["pivotal-supplier", "disregarded-capacity"];

export const kindOf = (alert) => alert.exact_kind ?? alert.kind;

/** The screen on which to look into an alert, if there is one. */
function linkTo(alert) {
  const { month, participant } = alert;
  if (alert.figures.participants) return href("alerts", { kind: alert.kind, month });
  return {
    "margin-call-overdue": href("credit", { participant }),
    "invoice-overdue": href("invoices", { participant, status: "overdue" }),
    "pivotal-supplier": href("orders", { auction: `spot-${month}`, participant }),
    "cap-warning": href("resources", { month, participant }),
    "capped-bilateral": href("bilaterals", { month, participant }),
    "over-quota": href("activity", { participant }),
    "disregarded-capacity": href("capacity", { month, participant }),
    "shared-resource": href("resources", { participant }),
    "spot-incomplete": href("curves", { month }),
    shortfall: href("capacity", { month }),
  }[kindOf(alert)];
}

/** For several alerts of one kind and month, one sentence. */
const SUMMARIES = {
  shortfall: (found, month) =>
    `Heading for a shortfall in ${month}: ${listed(found.map((each) => `${each.zone} by ${mw(each.figures.shortfall_kw)}`))}.`,
  "pivotal-supplier": (found, month) =>
    `${listed(found.map((each) => each.zone))} cannot do without pivotal suppliers in ${month}.`,
};

const asRow = (alert) => ({ ...alert, link: linkTo(alert), linkText: "View" });

/** Alerts as rows, the critical first, with one row for all those of a kind and month. */
export function grouped(alerts, filters = {}) {
  const worstFirst = alerts.toSorted(
    (a, b) => (b.severity === "critical") - (a.severity === "critical") || kindOf(b).localeCompare(kindOf(a)),
  );
  return [...Map.groupBy(worstFirst, (each) => `${kindOf(each)} ${each.month}`)].map(([id, found]) => {
    const [first] = found;
    if (found.length === 1) return asRow(first);
    const message =
      SUMMARIES[kindOf(first)]?.(found, monthName(first.month)) ??
      `${first.message} And ${count(found.length - 1)} more.`;
    const link = href("alerts", { ...filters, kind: kindOf(first), month: first.month });
    return { ...first, id, message, link, linkText: "View each" };
  });
}

export function Alerts({ filters }) {
  const resolved = filters.status === "resolved";
  const read = useAlerts({
    status: resolved ? "resolved" : "open",
    participant: filters.participant,
    kind: ITEMISED.includes(filters.kind) ? filters.kind : null,
  });
  const kinds = [...new Set([...(read.data ?? []).map(kindOf), filters.kind].filter(Boolean))].map((kind) => [
    kind,
    words(kind),
  ]);

  function arrange(all) {
    const found = all.filter(
      (each) => kindOf(each) === (filters.kind ?? kindOf(each)) && each.month === (filters.month ?? each.month),
    );
    return filters.kind || resolved ? found.map(asRow) : grouped(found, filters);
  }

  const columns = [
    status("Severity", "severity"),
    text("Kind", (each) => words(kindOf(each))),
    prose("Finding", "message"),
    when("Raised", "raised_at"),
    resolved && when("Resolved", "resolved_at"),
    actions(({ link, linkText }) => link && html`<a href=${link}>${linkText}</a>`),
  ];
  return html`
    <div class="toolbar">
      <${Filter} name="status" label="Status" value=${filters.status} all="Open" choices=${[["resolved", "Resolved"]]} />
      <${Filter} name="kind" label="Kind" value=${filters.kind} all="All kinds" choices=${kinds} />
      <${MonthFilter} value=${filters.month} all="All months" />
      <${ParticipantFilter} value=${filters.participant} />
    </div>
    <${Panel} title=${resolved ? "Resolved alerts" : "Open alerts"} note="An alert resolves itself when its cause has gone.">
      <${Table} label="Alerts" read=${read} arrange=${arrange} columns=${columns} id=${["id"]}
        empty=${resolved ? "No resolved alert matches." : "No open alert matches."} />
    <//>`;
}
