// The floor and the designer.

/** A part of a site file: text, a list or a map. Its shape is unknown, since a draft may hold any mistake. */
type Tree = any;
/** The keys and positions that lead to a part of a site file. */
type Keys = (string | number)[];

interface Point {
  x: number;
  y: number;
}
interface Box extends Point {
  width: number;
  height: number;
}
interface PlanNode extends Point {
  name: string;
  type: string;
  settings: Tree;
}
interface PlanLink {
  from: PlanNode;
  to: PlanNode;
  kind: "path" | "route" | "overflow" | "controls";
  /** Of a path, in the file's list. */
  index?: number;
}
/** Where everything is drawn. */
interface Plan {
  nodes: Map<string, PlanNode>;
  links: PlanLink[];
  stops: Map<string, Point>;
  upright: boolean;
}

/** A row of the table of settings. */
interface Setting {
  key: string;
  kind: string;
  shape: "any" | "scalar" | "list" | "map";
  required: boolean;
  help: string;
  default?: string;
  range?: string;
  choices?: string[];
  table?: Setting[];
  /** For a node's setting, the types of node that have it. */
  types?: string[];
}
interface DistributionForm {
  family: string;
  parameters: string[];
  optional: string[];
}
interface Mistake {
  keys: Keys;
  message: string;
}
interface Checked {
  mistakes: Mistake[];
  text: string;
  metrics: string[];
  rules: string[];
}
