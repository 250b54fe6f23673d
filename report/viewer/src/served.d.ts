// What `heapabs serve` says of single objects. query/src/inspect.rs and query/src/sql/output.rs write it.

/** An object, a primitive or null. */
interface Item {
  label?: string;
  key?: Item;
  id?: string;
  class?: string;
  short_class?: string;
  shallow_bytes?: number;
  retained_bytes?: number;
  value?: string;
}

interface ItemPage {
  total: number;
  items: Item[];
}

interface Inspection extends Item {
  reachability: "strong" | "soft" | "none";
  region: number | null;
  dominator: Item | null;
  fields: ItemPage;
  entries: ItemPage | null;
  referrers: ItemPage;
  dominated: ItemPage;
  path: Item[];
}

interface QueryResult {
  columns: string[];
  rows: string[][];
  /** Per column, whether it holds the ids of objects. */
  ids: boolean[];
  more: boolean;
  notes: string[];
}
