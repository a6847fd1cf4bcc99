import { Activity } from "./activity.js";
import { Alerts } from "./alerts.js";
import { Bilaterals } from "./bilaterals.js";
import { Calendar } from "./calendar.js";
import { Capacity } from "./capacity.js";
import { Credit } from "./credit.js";
import { Forward } from "./forward.js";
import { Imports } from "./imports.js";
import { Orders } from "./orders.js";
import { OperatorOverview, ParticipantOverview } from "./overview.js";
import { Results } from "./results.js";
import { Statements } from "./statements.js";
import { Trail } from "./trail.js";

/** In the order of the menu. One that is `under` another is reached from there. */
export const screensFor = ({ seesAll }) => [
  { name: "overview", title: "Overview", Screen: seesAll ? OperatorOverview : ParticipantOverview },
  { name: "calendar", title: "Calendar", Screen: Calendar },
  { name: "orders", title: "Orders", Screen: Orders },
  { name: "trail", title: "Audit trail", Screen: Trail, under: "orders" },
  { name: "bilaterals", title: "Bilaterals", Screen: Bilaterals },
  { name: "capacity", title: seesAll ? "Zones" : "Position", Screen: Capacity },
  { name: "results", title: "Results", Screen: Results },
  { name: "imports", title: "Imports", Screen: Imports },
  { name: "credit", title: "Credit", Screen: Credit },
  { name: "forward", title: "Forward", Screen: Forward },
  { name: "statements", title: "Statements", Screen: Statements },
  { name: "activity", title: seesAll ? "Order flow" : "Refusals", Screen: Activity },
  { name: "alerts", title: "Alerts", Screen: Alerts },
];
