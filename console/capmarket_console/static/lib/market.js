// What screens work out from a market's definition and calendar.
import { monthName, monthsIn } from "./time.js";
import { auctionName } from "./words.js";

export const isAhead = (auction) => auction.status === "open" || auction.status === "scheduled";
export const auctionChoices = (auctions) => auctions.map((each) => [each.id, auctionName(each.id)]);
export const monthChoices = (months) => months.map((month) => [month, monthName(month)]);

export const monthsOf = (auctions) => [...new Set(auctions.flatMap((each) => monthsIn(each.months)))].sort();

/** The month whose spot gate comes next, or else the last one. */
export const comingMonth = (auctions) =>
  auctions.find((each) => each.kind === "spot" && isAhead(each))?.months ?? monthsOf(auctions).at(-1);

export const inZoneOrder = (zones, rows) => rows.toSorted((a, b) => zones.indexOf(a.zone) - zones.indexOf(b.zone));

export const hasEnded = (period) => ["settled", "short", "cancelled"].includes(period.stage);

export const openAuctionsFor = (auctions, month) =>
  auctions.filter((each) => each.status === "open" && monthsIn(each.months).includes(month));

export const isPastGate = (auctions, month) =>
  auctions.some((each) => each.id === `spot-${month}` && ["closed", "cleared"].includes(each.status));
