// For each route that the console reads, the topics of the event stream that can change its answer.

const POSITIONS = ["positions", "zones", "market"];
const MONEY = ["credit", "statements"];
const IMPORTS = ["imports", "calendar"];

const TOPICS = {
  "": ["market", "clock"],
  "/aged-debts": [...MONEY, "clock"],
  "/alerts": ["alerts", "calendar"],
  "/auction-curves": ["prices"],
  "/auctions": ["calendar", "clock", "prices"],
  "/awards": ["awards"],
  "/balances": MONEY,
  "/bilaterals": ["bilaterals", "calendar"],
  "/billing-steps": ["calendar", ...MONEY],
  "/cash": MONEY,
  "/collateral-movements": MONEY,
  "/credit": MONEY,
  "/curves": ["market", "zones"],
  "/forward": ["forward"],
  "/import-requests": IMPORTS,
  "/import-room": IMPORTS,
  "/invoice-lines": MONEY,
  "/invoices": MONEY,
  "/load-shifts": MONEY,
  "/loads": POSITIONS,
  "/margin-calls": ["credit"],
  "/obligations": POSITIONS,
  "/order-flow": ["flow"],
  "/orders": ["orders", "awards", "calendar", "prices"],
  "/orders/trail": ["orders", "awards", "statements", "flow", "prices"],
  "/participants": ["market"],
  "/positions": POSITIONS,
  "/price-caps": POSITIONS,
  "/prices": ["prices"],
  "/reconciliation": MONEY,
  "/refusals": ["flow"],
  "/resources": [...POSITIONS, "orders", "awards", "bilaterals", "imports"],
  "/rights": IMPORTS,
  "/shortages": ["zones"],
  "/statement-lines": MONEY,
  "/statements": ["statements"],
  "/transfers": IMPORTS,
  "/windows": IMPORTS,
  "/zone-balances": ["zones", "calendar"],
};

/** A route that is not listed has the topics of the one above it. */
export function topicsOf(path) {
  const topics = TOPICS[path] ?? TOPICS[`/${path.split("/")[1]}`];
  if (!topics) throw new Error(`no topics are listed for ${path}`);
  return topics;
}
