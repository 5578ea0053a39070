// Signing in, and the poll that keeps every panel fresh.

import { Refusal, forgetToken, get, hasToken, keepToken, path, takeTokenFromLink } from "./api.js";
import { stopAsking } from "./ask.js";
import { showBanner, showLost } from "./banner.js";
import { byId } from "./dom.js";
import { showFirms } from "./firms.js";
import { watchFleet } from "./fleet.js";
import { showAlerts, showFeeds, showSessions } from "./health.js";
import { showHot } from "./hot.js";
import { showRejects } from "./rejects.js";
import "./search.js";
import { selectedSymbol, showStopped, showSymbol } from "./symbol.js";
import { showTraffic } from "./traffic.js";

const POLL_MS = 1000;
const PANELS = [
  showBanner,
  showTraffic,
  showHot,
  showRejects,
  showStopped,
  showFirms,
  showSessions,
  showFeeds,
  showAlerts,
];

let last = null;
let lastHeardAt = Date.now();
let timer = 0;
let isPolling = false;
let isWanted = false;

function askForToken(problem) {
  forgetToken();
  stopAsking();
  byId("desk").hidden = true;
  byId("sign-in").hidden = false;
  byId("sign-in-error").textContent = problem;
  byId("token").focus();
}

async function fetchDesk(symbol) {
  const route = path`desk?symbol=${symbol}`;
  const desk = await get(last ? `${route}&seen=${last.rejects.total}` : route);
  // After a restart, the count of rejects seen is of another run.
  return last && last.run !== desk.run ? get(route) : desk;
}

async function refresh() {
  const symbol = selectedSymbol();
  try {
    const desk = await fetchDesk(symbol);
    [last, lastHeardAt] = [desk, Date.now()];
    byId("sign-in").hidden = true;
    byId("desk").hidden = false;
    for (const panel of PANELS) panel(desk);
    showSymbol(desk, symbol);
    watchFleet(desk);
  } catch (error) {
    const cause = error instanceof Refusal ? error.message : "";
    if (error.status === 401) askForToken("The gateway does not know that token.");
    else if (!byId("sign-in").hidden) askForToken(cause || "The gateway did not answer.");
    else showLost((Date.now() - lastHeardAt) / 1000, cause);
  }
}

/** One request at a time: each takes up the rejects where the one before left off. */
async function poll() {
  isWanted = true;
  if (isPolling) return;
  clearTimeout(timer);
  isPolling = true;
  while (isWanted && hasToken()) {
    isWanted = false;
    await refresh();
  }
  isPolling = false;
  if (hasToken()) timer = setTimeout(poll, POLL_MS);
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  keepToken(byId("token").value.trim());
  byId("token").value = "";
  poll();
});
byId("sign-out").addEventListener("click", () => {
  forgetToken();
  location.reload();
});
window.addEventListener("hashchange", () => {
  takeTokenFromLink();
  poll();
});
document.addEventListener("refresh", poll);
document.addEventListener("visibilitychange", poll);

takeTokenFromLink();
if (hasToken()) poll();
else askForToken("");
