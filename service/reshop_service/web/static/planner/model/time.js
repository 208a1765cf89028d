// Instants are seconds since 1970. They are shown on the shop's wall clock, whatever zone the browser is in.

export const MINUTE = 60;
export const HOUR = 3600;
export const DAY = 86400;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const FIRST_MONDAY = 4 * DAY;
const FIELDS = ["year", "month", "day", "hour", "minute", "second"];
/** @type {Map<string, Zone>} */
const zones = new Map();

/** @param {Instant} instant */
export const toRfc3339 = (instant) => new Date(instant * 1000).toISOString();
/** @param {string} text */
export const fromRfc3339 = (text) => Date.parse(text) / 1000;

/**
 * The difference of two instants as they are shown, without their seconds. Within one minute it is exact.
 * @param {Instant} from @param {Instant} to
 */
export const minutesBetween = (from, to) => Math.floor(to / MINUTE) - Math.floor(from / MINUTE) || (to - from) / MINUTE;

/** @param {string} name */
export function zoneNamed(name) {
  if (!zones.has(name)) zones.set(name, new Zone(name));
  return zones.get(name);
}

class Zone {
  #format;
  /** @type {Map<number, number>} */
  #offsets = new Map();

  /** @param {string} name */
  constructor(name) {
    /** @type {Intl.DateTimeFormatOptions} */
    const settings = { hourCycle: "h23", ...Object.fromEntries(FIELDS.map((field) => [field, "numeric"])) };
    try {
      this.#format = new Intl.DateTimeFormat("en-GB", { ...settings, timeZone: name });
      this.name = name;
    } catch {
      this.#format = new Intl.DateTimeFormat("en-GB", { ...settings, timeZone: "UTC" });
      this.name = `UTC (this browser does not know ${name})`;
    }
  }

  /** @param {Instant} instant */
  clock(instant) {
    return this.#wall(instant).toISOString().slice(11, 16);
  }

  /** @param {Instant} instant */
  date(instant) {
    const wall = this.#wall(instant);
    return `${WEEKDAYS[wall.getUTCDay()]} ${wall.getUTCDate()} ${MONTHS[wall.getUTCMonth()]}`;
  }

  /** @param {Instant} instant */
  month(instant) {
    const wall = this.#wall(instant);
    return `${MONTHS[wall.getUTCMonth()]} ${wall.getUTCFullYear()}`;
  }

  /** @param {Instant} instant */
  moment(instant) {
    return `${this.date(instant)} ${this.clock(instant)}`;
  }

  /**
   * A due date at midnight is the end of the day before, and is written as that day.
   * @param {Instant} instant
   */
  deadline(instant) {
    return this.clock(instant) === "00:00" ? this.date(instant - MINUTE) : this.moment(instant);
  }

  /**
   * Whole days, from one midnight to another.
   * @param {Instant} start @param {Instant} end
   */
  days(start, end) {
    return [...new Set([this.date(start), this.date(end - 1)])].join(" – ");
  }

  /** @param {Instant} start @param {Instant} end */
  span(start, end) {
    return `${this.moment(start)} – ${this.date(start) === this.date(end) ? this.clock(end) : this.moment(end)}`;
  }

  /**
   * To and from the value of a datetime-local field.
   * @param {Instant} instant
   */
  toField(instant) {
    return this.#wall(instant).toISOString().slice(0, 16);
  }

  /** @param {string} text */
  fromField(text) {
    return this.#instantAt(Date.parse(`${text}Z`) / 1000);
  }

  /**
   * The instants around [from, to] at which the wall clock shows a multiple of `step`. Weeks start on Monday.
   * @param {Instant} from @param {Instant} to @param {number} step
   */
  ticks(from, to, step) {
    const offset = this.#offset(from);
    const ticks = [];
    let wall = Math.floor((from + offset - FIRST_MONDAY) / step) * step + FIRST_MONDAY;
    for (; wall <= to + offset + step + HOUR; wall += step) {
      // Fine ticks follow elapsed time, so that the hour which the clocks repeat gets its own.
      ticks.push(step <= HOUR ? wall - offset : this.#instantAt(wall));
    }
    return ticks;
  }

  /**
   * The first instants of every `step`th month around [from, to].
   * @param {Instant} from @param {Instant} to @param {number} step
   */
  monthTicks(from, to, step) {
    const first = this.#wall(from);
    const ticks = [];
    for (let month = first.getUTCMonth() - (first.getUTCMonth() % step); !(ticks.at(-1) > to); month += step) {
      ticks.push(this.#instantAt(Date.UTC(first.getUTCFullYear(), month) / 1000));
    }
    return ticks;
  }

  /** @param {Instant} instant */
  #wall(instant) {
    return new Date((instant + this.#offset(instant)) * 1000);
  }

  // A time that the clocks skip is moved forward, and one that they repeat is taken the first time.
  /** @param {number} wall */
  #instantAt(wall) {
    const [early, late] = [wall - this.#offset(wall - DAY), wall - this.#offset(wall + DAY)];
    return [early, late].find((instant) => instant + this.#offset(instant) === wall) ?? early;
  }

  // Intl is slow, and offsets change only on a quarter hour.
  /** @param {Instant} instant */
  #offset(instant) {
    const quarter = Math.floor(instant / 900) * 900;
    if (!this.#offsets.has(quarter)) {
      const parts = Object.fromEntries(this.#format.formatToParts(quarter * 1000).map((p) => [p.type, +p.value]));
      const wall = Date.UTC(parts.year, parts.month - 1, parts.day, parts.hour, parts.minute, parts.second);
      this.#offsets.set(quarter, wall / 1000 - quarter);
    }
    return this.#offsets.get(quarter);
  }
}
