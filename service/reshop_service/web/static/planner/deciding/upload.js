// Uploading an export. The server finds how it differs from the shop, and those differences are a decision like any other.

import { pagePath } from "../../shared/calls.js";
import { append } from "../model/plan.js";
import { count, listed, number } from "../model/words.js";
import { call } from "../server/api.js";
import { ask, checkbox, choice, input, onCommand, toast } from "../ui/dialog.js";
import { el } from "../ui/dom.js";
import { entry, section } from "../ui/lists.js";

// The server takes 8 MiB in a request, and the files grow by a third on the way.
const MOST_BYTES = 6_000_000;
const EVENTS_AT_ONCE = 200;
/** @type {Record<string, string>} */
const HEADINGS = {
  "shop.configured": "Machines and calendars",
  "order.placed": "New and changed orders",
  "order.closed": "Orders that are no longer listed",
};
/** @type {Record<string, string>} */
const TOPICS = { order: "Holds and releases", operation: "Progress and pins", machine: "Setups", receipt: "Receipts" };

/**
 * `showShop(id)` switches the page to a shop that the upload has made.
 * @param {Planner} planner @param {Decisions} decisions @param {(shop: string) => void} showShop
 */
export function listenToUploads(planner, decisions, showShop) {
  onCommand("upload", () => {
    const shop = planner.newest?.shop;
    const targets = [...(shop ? [["shown", `Sync it into ${shop}`]] : []), ["new", "Make a new shop from it"]];
    const optional = { required: false };
    return ask({
      title: "Upload an export",
      note: "A workbook, CSV files or a problem in JSON, with a mapping if it needs one. You see the differences first.",
      switchOn: "target",
      fields: ({ target = targets[0][0] }) => [
        choice("target", "What to do", targets, target),
        input("files", "Files", { type: "file", multiple: true }),
        ...(target === "new"
          ? [
              input("shop_id", "Name of the shop, if the export has none", optional),
              input("timezone", "Time zone, such as Europe/Berlin, if the export has none", optional),
            ]
          : [checkbox("force", "Go on even if many orders are missing from it")]),
      ],
      verb: "Show the differences",
      async submit({ target, force, shop_id: name, timezone }, form) {
        const files = [.../** @type {HTMLInputElement} */ (form.elements.namedItem("files")).files];
        const body = { ...(await contentOf(files)), shop_id: name || undefined, timezone: timezone || undefined };
        const answer = await call(target === "new" ? "page/upload" : pagePath(shop, "upload"), { body });
        if (target === "new") return offerNewShop(answer, showShop);
        if (answer.refusal && !force) throw new Error(answer.refusal);
        const names = listed(files.map((file) => file.name));
        if (!answer.events.length && !answer.left_alone.length) return toast(`${shop} already matches ${names}.`);
        const words = `Sync ${names}: ${count(answer.events.length, "difference")}`;
        return decisions.propose({ words, events: answer.events, details: () => details(answer), key: "upload" });
      },
    });
  });
}

/** @param {File[]} files */
async function contentOf(files) {
  if (files.reduce((sum, { size }) => sum + size, 0) > MOST_BYTES) {
    throw new Error(`The page takes up to ${MOST_BYTES / 1e6} MB. For more, use the command reshop sync.`);
  }
  /** @param {File} file */
  const base64 = (file) =>
    new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve(`${reader.result}`.match(/;base64,(.*)$/)?.[1] ?? "");
      reader.onerror = () => reject(new Error(`${file.name} cannot be read. If it has changed, choose it again.`));
      reader.readAsDataURL(file);
    });
  const contents = await Promise.all(files.map(async (file) => [file.name, await base64(file)]));
  const saved = new Date(Math.max(...files.map((file) => file.lastModified)));
  return { files: Object.fromEntries(contents), saved: saved.toISOString() };
}

/** @param {Differences} answer */
function details({ differences, left_alone: leftAlone, assumptions, notes }) {
  /** @type {Map<string, string[]>} */
  const byHeading = new Map();
  for (const [type, text] of differences) {
    const [topic] = type.split(".");
    append(byHeading, HEADINGS[type] ?? TOPICS[topic] ?? topic, text);
  }
  /** @param {Content} title */
  const line = (title) => entry({ title });
  return [
    section("Assumed when reading it", assumptions, (text) => line(el("b", {}, text))),
    [...byHeading].map(([heading, texts]) => section(`${heading} (${number(texts.length)})`, texts, line)),
    section("Left as the shop has it", leftAlone, line),
    section("Notes", notes, line),
  ];
}

/** @param {Differences} answer @param {(shop: string) => void} showShop */
async function offerNewShop({ shop, timezone, events, differences, assumptions, notes }, showShop) {
  if ((await call("shops")).includes(shop)) throw new Error(`There already is a shop ${shop}. Give it another name.`);
  const orders = differences.filter(([type]) => type === "order.placed").length;
  ask({
    title: `Make the shop ${shop}`,
    note: `It has ${count(orders, "order")}, and its time zone is ${timezone}.`,
    fields: () => [...assumptions.map((text) => el("b", {}, text)), ...notes.map((text) => el("small", {}, text))],
    verb: "Make the shop",
    async submit() {
      for (let sent = 0; sent < events.length; sent += EVENTS_AT_ONCE) {
        await call("events", { body: events.slice(sent, sent + EVENTS_AT_ONCE) });
      }
      showShop(shop);
    },
  });
}
