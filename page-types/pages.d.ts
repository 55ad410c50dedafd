// What the pages' modules hand to each other.

/** No number, as `count && …` would show a 0, and only one level of lists, as only one is flattened. */
type Child = Node | string | false | null | undefined;
type Content = Child | Child[];
type Attributes = Record<string, string | number | boolean | null | undefined>;

type TruckStop = Api.Stop & { truck: string };

/** The day on the dispatcher's screen. */
interface Shown {
  day: Api.Status;
  board: Api.Board;
}

declare namespace Driver {
  /** With the reports that the server has yet to show. */
  type Stop = Api.SheetStop & { unsent?: boolean };
  type Item = Stop | Api.Errand;
  type Sheet = Omit<Api.Sheet, "items"> & { items: Item[] };

  type Event =
    | { event: "done" | "failed"; order: string; reason?: string; timestamp?: number; at?: number; undoes?: undefined }
    | { event: "undo"; undoes: string; order?: undefined; reason?: undefined };
  type Report = Event & { id: string; about: string; sent?: boolean };

  /** What the phone keeps. */
  interface Kept {
    sheet: Sheet | null;
    seen: Sheet | null;
    ahead: number;
    outbox: Report[];
    refused: string[];
  }

  interface View {
    contact: "fine" | "lost" | "gone";
    opened: Set<string>;
    last: string | null;
    resting: boolean;
  }
}

// TypeScript does not know by itself what `filter(Boolean)` leaves.
interface Array<T> {
  filter(test: BooleanConstructor): Exclude<T, false | 0 | "" | null | undefined>[];
}
