// Times are shown and typed in the market's zone, whatever the browser's own may be.
import { InputError, NONE } from "./units.js";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export class MarketTime {
  #format;

  constructor(name) {
    this.name = name;
    this.#format = new Intl.DateTimeFormat("en-US", {
      timeZone: name,
      timeZoneName: "short",
      hourCycle: "h23",
      weekday: "short",
      year: "numeric",
      month: "2-digit",
      day: "2-digit",
      hour: "2-digit",
      minute: "2-digit",
      second: "2-digit",
    });
  }

  #parts(instant) {
    const parts = this.#format.formatToParts(new Date(instant));
    return Object.fromEntries(parts.map((part) => [part.type, part.value]));
  }

  /** As `28 Jul 2025, 17:00 EDT`. */
  show(instant, { weekday = false, seconds = false } = {}) {
    if (!instant) return NONE;
    const at = this.#parts(instant);
    const day = `${weekday ? `${at.weekday} ` : ""}${Number(at.day)} ${MONTHS[at.month - 1]} ${at.year}`;
    return `${day}, ${at.hour}:${at.minute}${seconds ? `:${at.second}` : ""}\u00a0${at.timeZoneName}`;
  }

  /** As a `datetime-local` field holds it. */
  local(instant) {
    const at = this.#parts(instant);
    return `${at.year}-${at.month}-${at.day}T${at.hour}:${at.minute}`;
  }

  /** The one instant at which the market's clocks read `local`. */
  instant(local) {
    const asUtc = Date.parse(`${local}Z`);
    if (Number.isNaN(asUtc)) throw new InputError("Give a date and a time.");
    const offsets = [asUtc - DAY, asUtc + DAY].map((near) => Date.parse(`${this.local(near)}Z`) - near);
    const found = [...new Set(offsets)].map((by) => asUtc - by).filter((at) => this.local(at) === local);
    if (found.length === 1) return new Date(found[0]).toISOString();
    const how = found.length ? "repeats" : "skips";
    throw new InputError(`Daylight saving ${how} that time in ${this.name}. Choose another.`);
  }
}

export function duration(ms) {
  const [days, hours] = [Math.floor(ms / DAY), Math.floor((ms % DAY) / HOUR)];
  const [minutes, seconds] = [Math.floor((ms % HOUR) / MINUTE), Math.floor((ms % MINUTE) / 1000)];
  if (days) return `${days} d ${hours} h`;
  return hours ? `${hours} h ${minutes} min` : `${minutes} min ${seconds} s`;
}

/** `2025-08` or `2025-05..2025-10`, in words. */
export const monthName = (months) =>
  months
    .split("..")
    .map((each) => `${MONTHS[each.slice(5) - 1]} ${each.slice(0, 4)}`)
    .join(" – ");

export const dayName = (day) => `${Number(day.slice(8))} ${monthName(day.slice(0, 7))}`;

export const dayRange = ({ first_day: first, last_day: last }) =>
  first === last ? dayName(first) : `${dayName(first)} to ${dayName(last)}`;

const monthNumber = (month) => month.slice(0, 4) * 12 + (month.slice(5) - 1);
const monthOfNumber = (number) => `${Math.floor(number / 12)}-${String((number % 12) + 1).padStart(2, "0")}`;

export const monthAfter = (month) => monthOfNumber(monthNumber(month) + 1);

export const lastDayOf = (month) => new Date(Date.parse(`${monthAfter(month)}-01`) - DAY).toISOString().slice(0, 10);

export function monthsIn(months) {
  const [first, last = first] = months.split("..").map(monthNumber);
  return Array.from({ length: last - first + 1 }, (_, step) => monthOfNumber(first + step));
}

export const newestFirst = (field) => (a, b) => Date.parse(b[field]) - Date.parse(a[field]);

export const isMonth = (text) => /^\d{4}-(0[1-9]|1[0-2])$/.test(text);

/** A month as typed in a browser that has no picker for one. */
export function parseMonth(text) {
  if (isMonth(text)) return text;
  throw new InputError("Write a month such as 2030-06.");
}
