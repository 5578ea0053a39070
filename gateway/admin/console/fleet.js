// The other gateways, and whether this one is sharing its switches with them.

import { get } from "./api.js";
import { byId, h, show } from "./dom.js";
import { count, duration } from "./format.js";
import { clipped, empty, light, table } from "./widgets.js";

const SILENT_S = 5;
const HEADINGS = ["Gateway.name", "State", "Sessions.time.number", "Orders.name.number", "Version.time.number"];
let isFetching = false;

/** What a gateway last said of itself counts for nothing once it has gone quiet. */
function health({ ready, problems, last_seen_s }) {
  if (last_seen_s > SILENT_S) return ["bad", `silent for ${duration(last_seen_s)}`];
  return ready ? ["good", "ready"] : ["bad", problems.join("; ") || "not ready"];
}

function row(gateway, ownName) {
  const [tone, text] = health(gateway);
  return h(
    "tr",
    h("td", light(tone, gateway.name)),
    clipped(gateway.name === ownName ? `${text} (this one)` : text, tone === "good" ? "dim" : tone),
    h("td.number", count(gateway.sessions_up)),
    h("td.number", count(gateway.orders)),
    clipped(gateway.version, "number.dim"),
  );
}

function warnings({ connected, unshared, gateways, name }) {
  const unwell = gateways.filter((gateway) => gateway.name !== name && health(gateway)[0] !== "good");
  return [
    !connected && "NATS is out of reach: a change made here stays here until it is back",
    unshared.length > 0 && `${count(unshared.length)} not yet shared with the fleet`,
    connected && unwell.map((gateway) => `${gateway.name}: ${health(gateway)[1]}`),
  ].flat().filter(Boolean);
}

export function showFleet(fleet) {
  byId("fleet").hidden = false;
  show(byId("fleet-trouble"), warnings(fleet).join(" · "));
  show(
    byId("fleet"),
    h("h2", "Fleet", h("span.note", fleet.connected ? light("good", "NATS connected") : light("bad", "NATS out of reach"))),
    table(HEADINGS, fleet.gateways.map((gateway) => row(gateway, fleet.name)), "No gateway has reported"),
  );
}

export async function watchFleet(desk) {
  if (isFetching) return;
  if (!desk.fleet_name) {
    byId("fleet").hidden = true;
    show(byId("fleet-trouble"));
    return;
  }
  isFetching = true;
  try {
    showFleet(await get("fleet"));
  } catch {
    show(byId("fleet"), h("h2", "Fleet"), empty("The gateway did not say how the fleet is"));
  } finally {
    isFetching = false;
  }
}
