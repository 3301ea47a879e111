export const language = document.documentElement.lang;
export const locale = language === "zh-hans" ? "zh-CN" : "en-GB";

/** Fills in a translated text's %(names)s. */
export const fill = (text, values) => interpolate(text, values, true);

const rounded = (metres) => {
  const step = metres < 300 ? 10 : 50;
  return Math.round(metres / step) * step;
};

export function distance(metres) {
  if (rounded(metres) < 1000) return fill(gettext("%(number)s m"), { number: rounded(metres) });
  return fill(gettext("%(number)s km"), { number: (metres / 1000).toFixed(1) });
}

export const spokenDistance = (metres) => fill(gettext("%(number)s metres"), { number: rounded(metres) });

export const litres = (amount) => fill(gettext("%(number)s L"), { number: Math.round(amount).toLocaleString(locale) });

export function duration(milliseconds) {
  const minutes = Math.max(0, Math.floor(milliseconds / 60_000));
  if (minutes < 60) return fill(gettext("%(minutes)s min"), { minutes });
  return fill(gettext("%(hours)s h %(minutes)s min"), { hours: Math.floor(minutes / 60), minutes: minutes % 60 });
}

const clocks = new Map();

export function timeOfDay(milliseconds, timeZone) {
  if (!clocks.has(timeZone)) clocks.set(timeZone, clockFor(timeZone));
  return clocks.get(timeZone).format(milliseconds);
}

function clockFor(timeZone) {
  try {
    return new Intl.DateTimeFormat("en-GB", { timeStyle: "short", timeZone });
  } catch {
    // An old browser may not know the zone's name. The tablet is in that zone itself.
    return new Intl.DateTimeFormat("en-GB", { timeStyle: "short" });
  }
}

export const inSentence = (text) => text[0].toLowerCase() + text.slice(1);
