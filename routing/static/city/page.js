// What the page tells its scripts, and how they ask the server.
export const urls = document.querySelector("meta[name=city]").dataset;
export const city = JSON.parse(document.getElementById("city")?.textContent ?? "{}");
export const byId = (id) => document.getElementById(id);

/** The JSON answer, or an Error whose message is for the user. */
export async function ask(url, query, options = {}) {
  let answer, body;
  try {
    answer = await fetch(query ? `${url}?${new URLSearchParams(query)}` : url, options);
    body = await answer.json();
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Error(gettext("No answer from the server. Check the connection, or log in again."));
  }
  if (!answer.ok) throw new Error(body.detail);
  return body;
}

/** Like `ask`, but a later question cancels the earlier one, which then never settles. */
export function askLatest(url) {
  let asking;
  return (query) => {
    asking?.abort();
    asking = new AbortController();
    return ask(url, query, { signal: asking.signal }).catch((error) =>
      error.name === "AbortError" ? new Promise(() => {}) : Promise.reject(error),
    );
  };
}

/** Shows a message in the page's notice, or hides the notice. */
export function say(text, tone = "bad") {
  Object.assign(byId("said"), { hidden: !text, textContent: text, className: `notice ${tone}` });
}

export const fill = (text, values) => interpolate(text, values, true);
export const kilometres = (metres) => (metres / 1000).toFixed(1);
