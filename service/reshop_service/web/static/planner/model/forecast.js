// When the orders will really end, in the page's own instants.

import { fromRfc3339 } from "./time.js";

// As on the server, an order is at risk if its chance of meeting its due date is below this.
const AT_RISK_BELOW = 0.8;

export class Forecast {
  /** @param {ForecastAnswer} [answer] */
  constructor({ orders, notice, held } = { orders: [] }) {
    /** @type {Map<string, OrderForecast>} */
    this.orders = new Map(
      orders.map(({ id, p50, p80, p95, on_time: onTime }) => [
        id,
        { p50: fromRfc3339(p50), p80: fromRfc3339(p80), p95: fromRfc3339(p95), onTime: onTime ?? null },
      ]),
    );
    this.notice = notice;
    this.held = held;
  }

  /** @param {string} id */
  isAtRisk(id) {
    return (this.orders.get(id)?.onTime ?? 1) < AT_RISK_BELOW;
  }

  /**
   * The orders that the plan has on time although they may well be late, the least likely first.
   * @param {Iterable<Order>} orders
   */
  atRisk(orders) {
    const found = [...orders].filter(({ id, end, late }) => end !== null && late === 0 && this.isAtRisk(id));
    return found.sort((a, b) => this.orders.get(a.id).onTime - this.orders.get(b.id).onTime);
  }
}

/** For a plan that has none, such as a preview. */
export const NO_FORECAST = new Forecast();
