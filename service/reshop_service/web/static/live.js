// Starts the live page.

import { call, shopPath } from "./api.js";
import { byId, el, show } from "./dom.js";
import { Feed } from "./feed.js";
import { Plan } from "./plan.js";
import { Planner } from "./planner.js";
import { listenToReports } from "./reports.js";
import { listenToWhatIf } from "./what_if.js";

const explain = (shop, order) => call(shopPath(shop, "why-late", { order }));
export const planner = new Planner({ explain, isLive: true });
const feed = new Feed(new URLSearchParams(location.search).get("shop"));

show(
  byId("commands"),
  el("button", { "data-action": "pause" }, "Pause"),
  el("button", { "data-action": "breakdown" }, "Report a breakdown…"),
  el("button", { "data-action": "what-if", class: "primary" }, "What if…"),
);
listenToReports(planner);
listenToWhatIf(planner);
byId("shops").addEventListener("change", ({ target }) => {
  history.replaceState(null, "", `?${new URLSearchParams({ shop: target.value })}`);
  feed.switchTo(target.value);
});

feed.run({
  onShops(shops, current) {
    show(
      byId("shops"),
      shops.map((shop) => el("option", { value: shop }, shop)),
    );
    Object.assign(byId("shops"), { value: current, hidden: false });
  },
  onView: (view) => planner.receive(new Plan(view)),
  onTrouble(trouble) {
    show(byId("waiting"), trouble);
    show(byId("connection"), trouble ? "Reconnecting…" : "Live");
    Object.assign(byId("connection"), {
      className: trouble ? "" : "live",
      title: trouble ?? "",
      hidden: !planner.newest,
    });
  },
});
