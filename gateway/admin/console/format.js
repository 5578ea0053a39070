// Numbers and times for people. Prices are shown as the gateway wrote them, and are parsed only to be drawn.

const NEW_YORK = new Intl.DateTimeFormat("en-GB", { timeZone: "America/New_York", timeStyle: "medium" });
const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const SHORT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });

export const clock = (time) => NEW_YORK.format(new Date(time));

export const count = (number) => WHOLE.format(number);

export const dollars = (amount) => `$${SHORT.format(Number(amount))}`;

export const words = (name) => name.replaceAll("_", " ");

export const quote = (nbbo) => `${nbbo?.bid ?? "–"} × ${nbbo?.ask ?? "–"}`;

export function duration(seconds) {
  const [unit, size] = seconds < 1e-3 ? ["µs", 1e-6] : seconds < 1 ? ["ms", 1e-3] : ["s", 1];
  const amount = seconds / size;
  return `${amount < 10 ? Number(amount.toFixed(1)) : count(amount)} ${unit}`;
}

/** From one market time to another, as 4:59 or 1:04:59. */
export function countdown(now, end) {
  const seconds = Math.max(Math.ceil((Date.parse(end) - Date.parse(now)) / 1000), 0);
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  const minutes =
    seconds < 3600 ? Math.floor(seconds / 60) : `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}`;
  return `${minutes}:${two(seconds % 60)}`;
}

/** The least of 1, 2, 5, 10, 20 and so on, in any decade, that is no less than the number. */
export function roundUp(number) {
  const decade = 10 ** Math.floor(Math.log10(number));
  return decade * ([1, 2, 5].find((step) => step * decade >= number) ?? 10);
}
