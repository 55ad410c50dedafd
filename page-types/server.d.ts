// The server's JSON, as far as the pages read it. Times are hours since the day's midnight.
// tests/app/service/test_page_types.py holds these against real replies.

declare namespace Api {
  // app/service/schemas.py

  interface Refusal {
    error: string;
    field?: string | null;
  }

  type DayState = "settling" | "searching" | "settled" | "failed" | "closed";
  type EventState = "applied" | "waiting" | "refused" | "undone";

  interface Clock {
    now: number;
    clock_times: boolean;
    clock_change: { changes_at: number; jump: number } | null;
  }

  interface Summary extends Clock {
    name: string;
    state: DayState;
    error: string | null;
    version: number;
    orders: number;
    unserved: number;
    events: number;
    waiting: number;
    total_cost: number;
  }

  interface Status extends Summary {
    created: number;
    date: string | null;
    timezone: string | null;
    speed: number;
    planned_by: string;
    swarm: { verdict: string | null; rounds: number; msd: number[] };
    changes: Changes | null;
    progress: "planned" | "reported";
    flags: string[];
    warnings: string[];
  }

  interface Event {
    at: number;
    event: string;
    order?: string;
  }

  interface Receipts {
    events: { event: Event; state: EventState }[];
    warnings: string[];
  }

  interface Host {
    name: string;
    orders: number;
    answers: number;
    round_trip: number;
  }

  interface Compiling {
    what: string;
    parts_done: number;
    parts: number;
    last_step: boolean;
  }

  /** The path of each truck's page. */
  type Links = Record<string, string>;

  // coordinator/day/changes.py

  interface Changes {
    at: number;
    events: Event[];
    added: Move[];
    moved: Move[];
    dropped: { order: string; reason: string }[];
    late: Record<string, number>;
    cost_before: number;
    cost: number;
  }

  type Move = { order: string; truck: string; completion: number } & (
    | { told_truck: string; told_completion: number }
    | { told_truck: null; told_completion: null }
  );

  // app/service/http/board.py

  interface Board {
    distance: number;
    distance_unit: string;
    takes_positions: boolean;
    amounts: Texts;
    limits: Texts;
    locations: string[];
    orders: Order[];
    trucks: Truck[];
    pauses: { truck: string; start: number; end: number | null }[];
    unserved: Unserved[];
    log: LogEntry[];
  }

  interface Order {
    order: string;
    location: string;
    window: string;
    load: string;
    notes: string;
    pinned: string | null;
  }

  interface Truck {
    truck: string;
    ends: number | null;
    broken: boolean;
    report_due: number | null;
    trips: { loads: number; leaves: number; ends: number; stops: Stop[] }[];
    breaks: { start: number; end: number }[];
    failures: { order: string; end: number }[];
  }

  interface Stop {
    order: string;
    location: string;
    window: string;
    start: number;
    completion: number;
    slack: number;
    state: "on time" | "tight" | "early" | "late" | "deferred";
    remark: string;
    basis: "reported" | "assumed" | "planned";
    odds: number | null;
    progress: "done" | "unloading" | "unconfirmed" | "on board" | "to load";
  }

  interface Unserved {
    order: string;
    reason: string;
    failed: boolean;
  }

  interface LogEntry {
    name: string;
    event: Event;
    text: string;
    state: EventState;
    cause: string | null;
  }

  interface Price {
    cost_before: number;
    cost: number;
    distance: number;
    late: number;
    dropped: number;
    rows: { order: string; truck: string; done: string; late: string; reason: string }[];
  }

  // app/service/http/map_view.py

  /** Longitude and latitude, or x and y. */
  type Point = [number, number];

  /** A day without positions has only the lists, and they are empty. */
  interface RouteMap {
    in_degrees?: boolean;
    caption?: string;
    depots: { location: string; at: Point }[];
    trucks: Route[];
    unserved: { order: string; at: Point }[];
  }

  interface Route {
    truck: string;
    legs: { arrives: number; line: Point[] }[];
    stops: { order: string; location: string; at: Point; completion: number; remark: string }[];
  }

  // app/service/setup/start_form.py and from_tables.py, and app/service/http/page_routes.py

  type Texts = Record<string, string>;

  interface StartForm {
    columns: Texts;
    replies: Texts;
    settings: Texts;
    trucks: Texts[];
  }

  interface Reading {
    ready: boolean;
    on_roads: boolean;
    // Of tables, and not of a scenario file:
    tables?: Table[];
    questions?: Question[];
    faults?: string[];
    warnings?: string[];
    lent?: string[];
    trucks?: Texts[];
    // Once they can be read:
    orders?: number;
    limits?: Texts;
    settings?: Texts;
    straight?: boolean;
    first_orders?: string[][];
  }

  interface Table {
    place: string;
    columns: [header: string, meaning: string][];
    has_orders: boolean;
  }

  interface Question {
    about: string;
    text: string;
    answers: string[];
    guess: string | null;
  }

  /** A day that may not have started: as much of its status as it takes to draw the plan. */
  type Outline = Clock & Pick<Status, "total_cost"> & Partial<Pick<Status, "name" | "changes" | "flags">>;

  interface Proposal {
    day: Outline;
    board: Board;
  }

  // app/service/drivers/sheet.py

  interface Sheet {
    truck: string;
    day: string;
    created: number;
    timestamp: number;
    now: number;
    time: string;
    clock_runs: boolean;
    closed: boolean;
    window_for: string;
    notices: string[];
    items: (SheetStop | Errand)[];
  }

  interface SheetStop {
    kind: "stop";
    order: string;
    place: string;
    address: string;
    map: string | null;
    phones: Texts;
    window: string;
    load: string;
    collect: string;
    needs: string;
    notes: [heading: string, text: string][];
    time: string;
    outcome: "done" | "failed" | "assumed" | null;
    report: string | null;
    reason: string;
    remark?: string;
  }

  type Errand = { time: string } & (
    | { kind: "load"; place: string; map: string | null; hours: number; orders: string[]; load: string }
    | { kind: "break"; map?: undefined }
    | { kind: "end"; place: string; map: string | null }
  );
}
