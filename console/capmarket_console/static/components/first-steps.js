// What a new market still lacks before it can hold an auction.
import { scheduleAuction } from "../actions/calendar.js";
import { postCollateral } from "../actions/credit.js";
import { issueKey } from "../actions/keys.js";
import { uploadSetup } from "../actions/setup-upload.js";
import { together, useRead, useReadOnce, useSession } from "../lib/live.js";
import { html } from "../lib/ui.js";
import { ActionButton } from "./command.js";
import { Badge, Panel } from "./panel.js";

export function FirstSteps() {
  const { auctions, marketId, participants, market } = useSession();
  const keys = useReadOnce("/keys");
  const one = { most: 1 };
  const { data } = together({
    curves: useRead("/curves", {}, one),
    loads: useRead("/loads", {}, one),
    resources: useRead("/resources", {}, one),
    accounts: useRead("/credit"),
    keys,
  });
  if (!data) return null;
  const missing = ["curves", "loads", "resources"].filter((name) => !data[name].length);
  const keyless = participants.filter(
    (name) => !data.keys.some((key) => key.market === marketId && key.participant === name && !key.revoked_at),
  );
  const posted = data.accounts.some((each) => each.collateral_cents > 0);
  const steps = [
    [
      !missing.length,
      `Upload the demand curves, loads and resources.${missing.length % 3 ? ` Still missing: ${missing.join(", ")}.` : ""}`,
      uploadSetup,
      "Upload set-up tables",
    ],
    [
      auctions.length > 0,
      "Put auctions on the calendar. Uploading curves does so for their months.",
      scheduleAuction,
      "Schedule an auction",
    ],
    [
      keyless.length < participants.length,
      "Issue keys, so that participants can sign in.",
      participants.length && issueKey(keys.reload, keyless[0]),
      "Issue a key",
    ],
    market.definition.credit_enforced && [
      posted,
      "Record the collateral that buyers post.",
      participants.length && postCollateral(),
      "Record collateral",
    ],
  ].filter(Boolean);
  if (steps.every(([done]) => done)) return null;
  const next = steps.findIndex(([done]) => !done);
  const step = ([done, text, action, name], index) => html`<li>
    <${Badge} of=${done ? "done" : "to do"} />
    <span>${text}</span>
    <span class="tools">${Boolean(action) && html`<${ActionButton} operator primary=${index === next} action=${action}>${name}<//>`}</span>
  </li>`;
  return html`<${Panel} title="Set this market up"><ul class="items">${steps.map(step)}</ul><//>`;
}
