import { uploadSetup } from "../actions/setup-upload.js";
import { useSession } from "../lib/live.js";
import { comingMonth } from "../lib/market.js";
import { monthAfter } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { ActionButton } from "./command.js";
import { MonthFilter, ParticipantFilter } from "./panel.js";

/**
 * A screen about one month, by default the coming one. Its child is a function of the chosen
 * `{ month, participant }`. With `uploads`, an operator can upload the tables behind it.
 */
export function MonthScreen({ filters, uploads = false, byParticipant = true, children }) {
  const { auctions, thisMonth } = useSession();
  const month = filters.month ?? comingMonth(auctions) ?? monthAfter(thisMonth);
  return html`
    <div class="toolbar">
      <${MonthFilter} value=${month} />
      ${byParticipant && html`<${ParticipantFilter} value=${filters.participant} />`}
      ${uploads && html`<div class="tools"><${ActionButton} operator action=${uploadSetup}>Upload set-up tables<//></div>`}
    </div>
    ${children({ month, participant: filters.participant })}`;
}
