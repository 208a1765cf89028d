// Lists of `[start, end]` spans that are in order and do not overlap.

/**
 * The index of the first item that passes `test`, in a list where all later ones pass too.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => boolean} test
 */
export function firstWhere(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** @param {Span[]} spans @param {Instant} from @param {Instant} to */
export function spansBetween(spans, from, to) {
  return spans.slice(
    firstWhere(spans, ([, end]) => end > from),
    firstWhere(spans, ([start]) => start >= to),
  );
}

/**
 * What is left of `spans` when `cuts` are taken out.
 * @param {Span[]} spans @param {Span[]} cuts
 */
export function without(spans, cuts) {
  if (!cuts.length) return spans;
  return spans.flatMap(([start, end]) => gaps(spansBetween(cuts, start, end), start, end));
}

/**
 * The times from `start` to `end` that none of `spans` covers. These may overlap, and be in any order.
 * @param {Span[]} spans @param {Instant} start @param {Instant} end
 */
export function gaps(spans, start, end) {
  const found = [];
  let reached = start;
  for (const [from, to] of [...spans].sort(([a], [b]) => a - b)) {
    if (from > reached) found.push([reached, from]);
    reached = Math.max(reached, to);
  }
  if (reached < end) found.push([reached, end]);
  return found;
}

/**
 * How many seconds of `spans` lie between `from` and `to`.
 * @param {Span[]} spans @param {Instant} from @param {Instant} to
 */
export function overlap(spans, from, to) {
  return spans.reduce((sum, [start, end]) => sum + Math.max(0, Math.min(end, to) - Math.max(start, from)), 0);
}
