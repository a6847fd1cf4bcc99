// The console's screens, and who has which.
import { Activity } from "./activity.js";
import { Alerts } from "./alerts.js";
import { Bilaterals } from "./bilaterals.js";
import { Calendar } from "./calendar.js";
import { Capacity } from "./capacity.js";
import { Cash } from "./cash.js";
import { Credit } from "./credit.js";
import { DemandCurves } from "./demand-curves.js";
import { Forward } from "./forward/index.js";
import { Imports } from "./imports.js";
import { Invoice } from "./invoice.js";
import { Invoices } from "./invoices.js";
import { Keys } from "./keys.js";
import { Loads } from "./loads.js";
import { Orders } from "./orders.js";
import { OperatorOverview, ParticipantOverview } from "./overview.js";
import { Participants } from "./participants.js";
import { Resources } from "./resources.js";
import { Results } from "./results.js";
import { Setup } from "./setup.js";
import { Statements } from "./statements.js";
import { Trail } from "./trail.js";

const inGroup = (group, screens) => screens.filter(Boolean).map((screen) => ({ ...screen, group }));

/** The screens in the order of the menu. One that is `under` another is reached from there. */
export const screensFor = ({ seesAll, operates }) => [
  { name: "overview", title: "Overview", Screen: seesAll ? OperatorOverview : ParticipantOverview },
  { name: "alerts", title: "Alerts", Screen: Alerts },
  ...inGroup("Trading", [
    { name: "calendar", title: "Calendar", Screen: Calendar },
    { name: "orders", title: "Orders", Screen: Orders },
    { name: "trail", title: "Audit trail", Screen: Trail, under: "orders" },
    { name: "results", title: "Results", Screen: Results },
    { name: "bilaterals", title: "Bilaterals", Screen: Bilaterals },
    { name: "imports", title: "Imports", Screen: Imports },
    { name: "forward", title: "Forward", Screen: Forward },
    { name: "activity", title: seesAll ? "Order flow" : "Refusals", Screen: Activity },
  ]),
  ...inGroup("Capacity", [
    { name: "capacity", title: seesAll ? "Zones" : "Position", Screen: Capacity },
    { name: "resources", title: "Resources", Screen: Resources },
    { name: "loads", title: "Loads", Screen: Loads },
    { name: "curves", title: "Demand curves", Screen: DemandCurves },
  ]),
  ...inGroup("Money", [
    { name: "credit", title: "Credit", Screen: Credit },
    { name: "statements", title: "Statements", Screen: Statements },
    { name: "invoices", title: "Invoices", Screen: Invoices },
    { name: "invoice", title: "Invoice", Screen: Invoice, under: "invoices" },
    { name: "cash", title: "Cash", Screen: Cash },
  ]),
  ...inGroup("Market", [
    { name: "setup", title: seesAll ? "Set-up" : "Rules", Screen: Setup },
    seesAll && { name: "participants", title: "Participants", Screen: Participants },
    operates && { name: "keys", title: "Keys", Screen: Keys },
  ]),
];
