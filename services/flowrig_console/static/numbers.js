// Numbers for people, digit for digit as flowrig/display.py writes them.

/** x times 10^places as an integer. A tie goes to the even digit, where toFixed would round it up. */
function scaled(x, places) {
  let over = 1n;
  for (x = Math.abs(x); !Number.isInteger(x); x *= 2) over *= 2n;
  const top = BigInt(x) * 10n ** BigInt(Math.max(places, 0));
  over *= 10n ** BigInt(Math.max(-places, 0));
  const [whole, twice] = [top / over, 2n * (top % over)];
  return twice > over || (twice === over && whole % 2n) ? whole + 1n : whole;
}

export function fixed(x, places) {
  if (!Number.isFinite(x)) return "–";
  const digits = scaled(x, places);
  const sign = x < 0 && digits ? "-" : "";
  if (places <= 0) return sign + digits * 10n ** BigInt(-places);
  const text = String(digits).padStart(places + 1, "0");
  return `${sign}${text.slice(0, -places)}.${text.slice(-places)}`;
}

/** The decimal places that leave x with so many significant digits. */
function placesOf(x, digits) {
  const places = digits - 1 - Number(x.toExponential().split("e")[1]);
  return String(scaled(x, places)).length > digits ? places - 1 : places;
}

/** Python's format "g". */
export function general(x, digits = 6) {
  const places = placesOf(x, digits);
  const exponent = digits - 1 - places;
  const trimmed = (text) => (text.includes(".") ? text.replace(/\.?0+$/, "") : text);
  if (exponent >= -4 && exponent < digits) return trimmed(fixed(x, places));
  const [first, ...others] = String(scaled(x, places));
  const power = String(Math.abs(exponent)).padStart(2, "0");
  return `${x < 0 ? "-" : ""}${trimmed(`${first}.${others.join("")}`)}e${exponent < 0 ? "-" : "+"}${power}`;
}

export const twoDigits = (x) => fixed(x, placesOf(x, 2));
export const percent = (fraction) => `${twoDigits(100 * fraction)} %`;

/** The value and its uncertainty as text. */
export function rounded(value, uncertainty) {
  if (uncertainty === 0) return [general(value, 9), "0"];
  const places = placesOf(uncertainty, 2);
  return [fixed(Number(fixed(value, places)), Math.max(places, 0)), fixed(uncertainty, places)];
}

/** A result and its expanded uncertainty, in its column's unit. */
export const inUnit = (result, { factor }) => rounded(result.value / factor, result.expanded_uncertainty / factor);

export const unitOf = (unit) =>
  ({ degC: "°C", degF: "°F", 1: "" })[unit] ?? (unit ?? "").replace(/(?<=[a-z])3\b/, "³");
export const titled = ({ title, unit }) => (unitOf(unit) ? `${title} (${unitOf(unit)})` : title);
export const words = (name) => name.replaceAll("_", " ");
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** In the browser's time zone, as 2026-01-31 14:05:09. */
export function when(time) {
  const date = new Date(time);
  return new Date(date - 60_000 * date.getTimezoneOffset()).toISOString().slice(0, 19).replace("T", " ");
}

export function span(seconds) {
  const [unit, size] = [["d", 86_400], ["h", 3600], ["min", 60]].find(([, s]) => seconds >= 2 * s) ?? ["s", 1];
  return `${Math.max(0, Math.round(seconds / size))} ${unit}`;
}
