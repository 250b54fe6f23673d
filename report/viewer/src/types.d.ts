// What report/src/page writes. Regions, edges and roots refer to each other by position; -1 is none.

interface Index {
  /** Whether `heapabs serve` is behind the page, so that objects can be listed and pinned. */
  served: boolean;
  /** The percentages of the heap above which a box is hotter. */
  heat: number[];
  /** From report/src/picture/rules.rs. */
  rules: { boxesPerHeavyArrow: number };
  /** `earlier` and `later` give, by region, the same structure in the snapshots on either side. */
  frames: { name: string; bytes: number; time: number | null; earlier: number[]; later: number[] }[];
  /** What keeps growing. They are also the suspects of the last snapshot. */
  suspects: Suspect[];
}

interface Suspect {
  name: string;
  headline: string;
  bytes: number;
  /** Each step is a short and a full name. */
  paths: [string, string][][];
  details: string[];
  evidence: string[];
  advice: string;
  stack: { method: string; line: number | null; bytes: number; holds: boolean }[];
  /** Whether the stack has only the frames that hold a reference. */
  partial: boolean;
  sites?: Sites;
  /** Its size in each snapshot, if it keeps growing. */
  series: number[];
  regions: number[];
  /** The region whose path goes through the holder. */
  through: number;
  branch: number;
}

/** Where objects were allocated, largest part first. */
interface Sites {
  heading: string;
  /** As in `310 samples`. */
  basis: string;
  list: Site[];
}

interface Site {
  place: string;
  size: string;
  note: string;
  /** Innermost first. `own` is the position of the user's own code. */
  frames: string[];
  own: number;
}

/** The objects that one field holds in the objects of the entry above. */
interface Branch {
  parent: number;
  name: string;
  objects: string;
  title: string;
  bytes: number;
  /** Whether they have several referrers, of which `name` is one. */
  shared: boolean;
}

interface HeapData {
  about: string[];
  complete: boolean;
  warnings: string[];
  bytes: number;
  size: string;
  objects: string;
  merged: boolean;
  outside: Row[];
  regions: Region[];
  edges: Edge[];
  roots: Root[];
  overview: number[];
  findings: Finding[];
  /** What the sizes of suspects and branches are shares of. */
  held: number;
  /** What the JVM's and libraries' ordinary holders hold together. */
  background: number;
  suspects: Suspect[];
  /** The dominator tree, each entry after its parent. A merge or an old snapshot has none. */
  tree: Branch[];
  growth: { previous: Growth | null; first: Growth | null };
}

interface Row {
  name: string;
  short: string;
  count: string;
  size: string;
  notes: string[];
}

interface Region {
  title: string;
  count: string;
  many: boolean;
  bytes: number;
  size: string;
  retained: number;
  /** Whether `retained` is no bound. */
  exact: boolean;
  dominator: number;
  /** The last step of its path: an edge, or else a root. */
  edge: number;
  root: number;
  variablesMatter: boolean;
  shape: string;
  facts: string[];
  types: Row[];
  internals: Row[];
  /** For the JVM's own objects: what holds them. */
  holders: Row[];
  nulls: string[];
  pin: string | null;
  sites?: Sites;
}

interface Edge {
  from: number;
  to: number;
  label: string;
  shared: boolean;
  nullable: boolean;
  /** Roughly, the bytes that it leads to. */
  weight: number;
  /** Whether it may be drawn although it explains no box. */
  heavy: boolean;
  pointers: string;
  owned: string;
  links: [string, string][];
}

interface Root {
  name: string;
  short: string;
  kind: string;
  region: number;
}

interface Finding {
  kind: string;
  heading: string;
  saving: number;
  advice: string;
  evidence: string;
  path: string;
  region: number;
  regions: number[];
}

interface Growth {
  bytes: number;
  changes: { title: string; path: string; bytes: number; count: number; facts: string[]; region: number }[];
}

/** A snapshot, indexed for walking. */
interface Heap extends HeapData {
  /** By region: those that it immediately dominates, largest first. Under -1: those that none dominates. */
  children: Map<number, number[]>;
  outgoing: number[][];
  incoming: number[][];
  rootsOf: Root[][];
}

/** A region with the regions that are folded into it, or, with the head -1, everything else. */
interface Box {
  head: number;
  title: string;
  members: number[];
  bytes: number;
}

/** Parallel edges between two boxes, heaviest first. */
interface Arrow {
  from: number;
  to: number;
  edges: number[];
  shared: boolean;
  nullable: boolean;
  /** Whether it is on the path to some box. */
  explains: boolean;
  weight: number;
}

interface Scene {
  heap: Heap;
  /** Largest first. */
  boxes: Box[];
  /** By region. */
  boxOf: Box[];
  arrows: Arrow[];
  /** The boxes whose variables are drawn. */
  crowned: Set<Box>;
  /** How many arrows, from boxes or variables, are drawn only on request. */
  minorArrows: number;
}

interface Rect {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** What `heapabs serve` says of a region's objects, or of a pinned object's pointers. */
interface ObjectList {
  total: number;
  entries: { label: string; text: string; id?: string; size?: string; value?: string }[];
}
