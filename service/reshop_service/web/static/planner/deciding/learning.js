// What the shop has learnt: keeping its view up to date, resetting a figure, and downloading corrected standards.

import { shopPath } from "../../shared/calls.js";
import { call, download } from "../server/api.js";
import { Refresher } from "../server/refresher.js";
import { ask, onCommand, toast } from "../ui/dialog.js";

/** @param {Planner} planner */
export function listenToLearning(planner) {
  const learnt = new Refresher(
    (shop) => call(shopPath(shop, "learning")),
    (answer) => answer.subject === planner.newest.shop && planner.set({ learnt: answer }),
  );
  planner.onRendered = () =>
    learnt.want(planner.board.view === "learnt" ? planner.newest.shop : null, planner.newest.revision);

  onCommand("standards", async () => {
    const { shop } = planner.newest;
    await download(shopPath(shop, "standards.csv"), `${shop} standards.csv`);
    toast("The corrected standards have been downloaded.");
  });
  onCommand("forget", ({ machine, item, family, operation }) => {
    const { shop } = planner.newest;
    const what = [machine, item, family, operation].filter(Boolean).join(" / ");
    return ask({
      title: `Reset what was learnt about ${what || "the whole shop"}`,
      note: "Its past runs stop counting, and learning starts again with the next report. This cannot be undone.",
      fields: () => [],
      verb: "Reset",
      async submit() {
        const body = what ? { machine, item, family, operation } : { all: true };
        await call(shopPath(shop, "learning/reset"), { body });
        toast(`Learning about ${what || "the whole shop"} starts again.`);
      },
    });
  });
}
