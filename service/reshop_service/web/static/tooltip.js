// The details of what the pointer is on.

import { byId, el, show } from "./dom.js";
import { describeMove, duration } from "./words.js";

const GAP = 14;
const STATES = { running: "Running", frozen: "Frozen: it keeps its machine and its turn" };

export function showTooltip(plan, { lane, operation, downtime }, event) {
  const tooltip = byId("tooltip");
  const onName = lane && event.offsetX < 104;
  tooltip.hidden = !(operation || downtime || onName);
  if (tooltip.hidden) return;
  const [title, ...lines] = operation ? aboutOperation(plan, operation) : [lane.id];
  if (downtime)
    lines.push(
      `${lane.broken && downtime[0] <= plan.now ? "Broken down" : "Downtime"}, ${plan.zone.span(...downtime)}`,
    );
  show(
    tooltip,
    el("strong", {}, title),
    lines.filter(Boolean).map((line) => el("div", {}, line)),
  );
  const beside = (pointer, size, limit) =>
    Math.max(0, pointer + GAP + size > limit ? pointer - GAP - size : pointer + GAP);
  tooltip.style.left = `${beside(event.clientX, tooltip.offsetWidth, innerWidth)}px`;
  tooltip.style.top = `${beside(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
}

function aboutOperation({ zone }, operation) {
  const { order } = operation;
  return [
    `${order.id} / ${operation.id}`,
    [operation.machine, ...operation.resources].join(" + "),
    zone.span(operation.start, operation.end),
    operation.setupMinutes > 0 && `Setup ${duration(operation.setupMinutes)}`,
    STATES[operation.state],
    operation.pinned && "Pinned",
    order.due && `Order due ${zone.moment(order.due)}${order.late > 0 ? `, ${duration(order.late)} late` : ""}`,
    operation.was && `Moved: ${describeMove(operation)}`,
  ];
}
