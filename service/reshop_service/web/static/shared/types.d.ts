// The types that both pages use. Only the type checker reads `.d.ts` files.

/** Seconds since 1970. */
type Instant = number;
type Labels = Record<string, string>;
// biome-ignore lint/suspicious/noExplicitAny: its form depends on the route or on the event's type
type Json = any;
type EventData = Record<string, Json>;
/** What `condition && value` gives. */
type Maybe<Value> = Value | false | 0 | "" | null | undefined;

// `list.filter(Boolean)` drops what a `Maybe` adds.
interface Array<T> {
  filter(isPresent: BooleanConstructor): Exclude<T, false | 0 | "">[];
}
