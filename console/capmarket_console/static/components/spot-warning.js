// Before a spot gate, a participant is told what it stands to lose and what it still lacks.
import { placeOrder } from "../actions/orders.js";
import { useRead, useSession } from "../lib/live.js";
import { inZoneOrder } from "../lib/market.js";
import { html } from "../lib/ui.js";
import { mw } from "../lib/units.js";
import { auctionName } from "../lib/words.js";
import { ActionButton } from "./command.js";
import { Countdown } from "./panel.js";

export function SpotWarnings() {
  const { auctions, seesAll } = useSession();
  const open = seesAll ? [] : auctions.filter((each) => each.kind === "spot" && each.status === "open");
  return open.map((auction) => html`<${SpotWarning} key=${auction.id} auction=${auction} />`);
}

function SpotWarning({ auction }) {
  const { zones, time } = useSession();
  const positions = useRead("/positions", { month: auction.months });
  const obligations = useRead("/obligations", { month: auction.months });
  if (!positions.data || !obligations.data) {
    const error = positions.error ?? obligations.error;
    return (
      error &&
      html`<p class="notice bad">Your position in ${auctionName(auction.id)} cannot be checked: ${error.message}.</p>`
    );
  }
  const idle = inZoneOrder(zones, positions.data).filter((each) => each.disregarded_kw > 0);
  const short = inZoneOrder(zones, obligations.data).filter((each) => each.deficiency_kw > 0);
  if (!idle.length && !short.length) return null;
  const offer = ({ zone, disregarded_kw: kw }) => placeOrder({ auction: auction.id, side: "sell", zone, kw });
  return html`<section class="notice warn" aria-label="Before the spot auction closes">
    <h2>${auctionName(auction.id)} closes <${Countdown} to=${auction.closes} />, on ${time.show(auction.closes, { weekday: true })}</h2>
    <ul>
      ${idle.map(
        (each) => html`<li key=${each.zone}>
        <b>${mw(each.disregarded_kw)}</b> that you hold in ${each.zone} will be disregarded, and earn nothing, unless you offer or sell it.
        <${ActionButton} action=${offer(each)}>Offer it<//>
      </li>`,
      )}
      ${
        short.length > 0 &&
        html`<li>
        You are deficient by ${short.map((each, index) => html`${index ? " and " : ""}<b>${mw(each.deficiency_kw)}</b> in ${each.zone}`)}.
        ${" "}The auction buys what you lack at the spot price, and bills you.
      </li>`
      }
    </ul>
  </section>`;
}
