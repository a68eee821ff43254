// What the server sends. openapi.json describes the routes, and schemas/ the records. Times are ISO 8601.

declare const uPlot: typeof import("uplot");
type Plot = import("uplot");

interface MetricValue {
  metric: string;
  mean: number | null;
  q05: number | null;
  q95: number | null;
  quality: string;
}
interface CartPosition {
  vehicle: string;
  stop: string | null;
  came_from: string | null;
  job: string | null;
  goal: string | null;
}
interface Snapshot {
  time: string;
  rule: string;
  values: MetricValue[];
  carts: CartPosition[];
  silent: { gate: string; since: string }[];
}
interface ForecastStep {
  step: number;
  time: string;
  mean: number;
  q05: number;
  q25: number;
  q50: number;
  q75: number;
  q95: number;
}
interface Forecast {
  origin: string;
  rule: string;
  metric: string;
  steps: ForecastStep[];
  in_force: boolean;
  samples: number[];
}
interface AlertChance {
  name: string;
  metric: string;
  value: number | null;
  probability: number | null;
  expected_at: string | null;
  threshold: number | null;
}
interface Outlook {
  origin: string;
  chances: AlertChance[];
  trusted: boolean;
}
interface AlertRecord {
  id: string;
  time: string;
  name: string;
  state: string;
  severity: string;
  message: string;
  since: string;
  fired: boolean;
}
type Charted = "level" | "ewma" | "cusum" | "spread_cusum";
type Validation = { time: string; metric: string; signal: string | null } & Record<
  Charted | `${Charted}_limit`,
  number | null
>;
interface RulePair {
  criterion: string;
  rule: string;
  other: string;
  dominance: string;
  epsilon: number | null;
  p_better: number | null;
  p_low: number | null;
  p_high: number | null;
  difference: number | null;
}
interface RuleSummary {
  rule: string;
  criterion: string;
  trials: number;
  mean: number | null;
  deviation: number | null;
  quantiles: number[];
  sample: (number | null)[];
}
interface Comparison {
  pairs: RulePair[];
  recommended: string | null;
  reason: string | null;
  transient: boolean;
  standings: { rule: string; score: number | null; pareto: boolean }[];
  summaries: RuleSummary[];
  relations: {
    rule: string;
    criterion: string;
    other: string;
    correlation: number | null;
    slope: number | null;
  }[];
}

/** A site at a glance. */
interface Card {
  site: string;
  timezone: string;
  /** Seconds. */
  interval: number;
  time: string | null;
  stale: boolean;
  snapshot: Snapshot | null;
  outlook: Outlook | null;
  active: AlertRecord[];
  spark: { metric: string; past: (number | null)[]; ahead: [number, number, number][] };
}

/** All of a site at one tick. */
interface Frame extends Card {
  first: string | null;
  last: string | null;
  /** Times are seconds since 1970. In a run they go on past `time`, to what really happened. */
  history: { times: number[]; values: Record<string, Record<"mean" | "q05" | "q95", (number | null)[]>> };
  forecasts: Forecast[];
  comparison: Comparison | null;
  validation: Validation[];
  alerts: AlertRecord[];
  servers: Record<string, number>;
  asked: { time: string; rule: string } | null;
  may_control: boolean;
}

interface Overview {
  mode: "run" | "live" | "demo";
  sites: Card[];
}

/** A part of the page that keeps its controls, and the focus, while its data changes. */
interface View<Data> {
  element: HTMLElement;
  update(data: Data): void;
  destroy?(): void;
}
