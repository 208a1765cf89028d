// Starts the live page.

import { pagePath, shopPath } from "../shared/calls.js";
import { byId } from "../shared/elements.js";
import { listenToAdvice } from "./deciding/advice.js";
import { Decisions } from "./deciding/decisions.js";
import { listenToLearning } from "./deciding/learning.js";
import { listenToQuestions } from "./deciding/questions.js";
import { listenToUploads } from "./deciding/upload.js";
import { FinishedWork } from "./model/finished.js";
import { Forecast, NO_FORECAST } from "./model/forecast.js";
import { Plan } from "./model/plan.js";
import { Planner } from "./planner.js";
import { call, download } from "./server/api.js";
import { Feed } from "./server/feed.js";
import { Refresher } from "./server/refresher.js";
import { onCommand, toast } from "./ui/dialog.js";
import { el, show } from "./ui/dom.js";

document.body.classList.add("is-live");
export const planner = new Planner({ explain: (order) => call(shopPath(planner.newest.shop, "why-late", { order })) });
const decisions = new Decisions(planner);
const feed = new Feed(new URLSearchParams(location.search).get("shop"));
const finishedWork = new Refresher(
  async (shop) => new FinishedWork(await call(pagePath(shop, "finished"))),
  ({ subject, value }) => value && subject === planner.newest.shop && planner.set({ finished: value }),
);
const forecast = new Refresher(
  async (shop) => new Forecast(await call(shopPath(shop, "forecast"))),
  ({ subject, value }) => subject === planner.newest.shop && planner.set({ forecast: value ?? NO_FORECAST }),
);

listenToLearning(planner);
listenToQuestions(planner, decisions, (order) => call(pagePath(planner.newest.shop, "open-operations", { order })));
listenToAdvice(planner, decisions);
onCommand("workbook", async () => {
  const { shop, revision } = planner.newest;
  toast("Writing the workbook…");
  await download(shopPath(shop, "schedule.xlsx"), `${shop} ${revision}.xlsx`);
  toast("The workbook of the live plan has been downloaded.");
});
listenToUploads(planner, decisions, showShop);
byId("shops").addEventListener("change", () => showShop(byId("shops").value));

/** @param {string} shop */
function showShop(shop) {
  history.replaceState(null, "", `?${new URLSearchParams({ shop })}`);
  feed.switchTo(shop);
}

feed.run({
  onShops(shops, current) {
    show(
      byId("shops"),
      shops.map((shop) => el("option", { value: shop }, shop)),
    );
    Object.assign(byId("shops"), { value: current, hidden: false });
  },
  onView(view) {
    const isAnotherShop = view.shop !== planner.newest?.shop;
    planner.receive(new Plan(view));
    if (isAnotherShop) decisions.load(view.shop);
    finishedWork.want(view.shop, view.revision);
    forecast.want(view.shop, view.revision);
  },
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
