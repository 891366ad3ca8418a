// The types that the pages' JSDoc comments use. `make lint` generates those of the API from its OpenAPI document.
import type { components, paths } from "../../build/api";

type Routes = { [Path in keyof paths as Path extends `/api/v1${infer Rest}` ? Rest : never]: paths[Path] };

/** Whether a path is of a route, segment by segment. A route's `{id}` takes anything. */
type Fits<Path extends string, Pattern extends string> = Pattern extends `${infer Own}/${infer Rest}`
  ? Path extends `${infer First}/${infer Others}`
    ? FitsSegment<First, Own> extends true
      ? Fits<Others, Rest>
      : false
    : false
  : Path extends `${string}/${string}`
    ? false
    : FitsSegment<Path, Pattern>;
type FitsSegment<Segment extends string, Pattern> = Pattern extends `{${string}}`
  ? true
  : [Segment] extends [Pattern]
    ? true
    : false;

type RouteOf<Path extends string> = Path extends keyof Routes
  ? Path
  : { [Pattern in keyof Routes]: Fits<Path, Pattern> extends true ? Pattern : never }[keyof Routes];

/** A path whose route is known only at run time, as `/${kind}` is. Its types are open. */
type IsOpen<Path extends string> = Path extends `/methods/${string}/runs`
  ? true
  : string extends Path
    ? true
    : Path extends `/${infer First}/${string}`
      ? IsOpen<`/${First}`>
      : Path extends `/${infer Only}`
        ? {} extends Record<Only, 1>
          ? true
          : false
        : true;

type Operation<Path extends string, Method extends string> = Routes[RouteOf<Path>] extends infer Own
  ? Own extends Record<Method, infer Found>
    ? Found
    : never
  : never;
type Json<Reply> = Reply extends { content: { "application/json": infer Body } } ? Body : null;
type Success<Own> = Own extends { responses: infer Replies } ? Json<Replies[keyof Replies & (200 | 201 | 204)]> : never;

declare global {
  /** A schema of the API, by its name. */
  type Api<Name extends keyof components["schemas"]> = components["schemas"][Name];

  /** The path itself if the API has it, and otherwise a type that no path is of. */
  type Known<Path extends string, Method extends string> =
    IsOpen<Path> extends true ? Path : [Operation<Path, Method>] extends [never] ? `no such route: ${Path}` : Path;
  type Answer<Path extends string, Method extends string> =
    IsOpen<Path> extends true ? any : Success<Operation<Path, Method>>;
  /** The names of a route's query parameters. */
  type Query<Path extends string, Method extends string> =
    IsOpen<Path> extends true
      ? Record<string, any>
      : Operation<Path, Method> extends { parameters: { query?: infer Own } }
        ? [Own] extends [never]
          ? {}
          : { [Name in keyof Own]?: any }
        : never;
  /** The names of the fields that a route takes. */
  type Sent<Path extends string, Method extends string> =
    IsOpen<Path> extends true
      ? any
      : Operation<Path, Method> extends { requestBody?: { content: { "application/json": infer Own } } }
        ? { [Name in keyof NonNullable<Own>]?: any }
        : any;
  type ItemAt<Path extends string> = [Path] extends [never]
    ? any
    : Answer<Path, "get"> extends { items: (infer Item)[] }
      ? IsOpen<Path> extends true
        ? any
        : Item
      : any;

  type Me = Api<"Me"> & { has(role?: string): boolean };
  type Context = { me: Me; query: URLSearchParams };
  type Plan = Api<"PlanSummary"> & { id: string; started_at: string; records_version: number; isLatest: boolean };
  /** What the coding page's views share. `update` codes the orders again if they need it. */
  type Coding = Context & {
    status: Api<"CodingStatus">;
    summary: Api<"CodingSummary">;
    update(place: HTMLElement): Promise<void>;
  };
  /** What the programme page's views share. `review` makes a new draft, and goes to it. */
  type Reviewing = Context & {
    plan: Plan;
    programme: Api<"ProgrammeView">;
    review(place: HTMLElement, request: object): Promise<void>;
  };
  type Group = Api<"GroupPlan">;
  type GroupDetail = Api<"GroupDetail">;
  type Ranked = Api<"RankedPosition">;

  interface Column<Item> {
    title: any;
    cell(item: Item): any;
    number?: boolean;
    /** It gives way on a narrow screen. */
    minor?: boolean;
    kind?: string;
    sorted?: string | false;
    /** In a list: it is shown only if it is chosen. */
    extra?: boolean;
    /** In a list: none of the rows on this page has a value for it. */
    isBlank?: boolean;
    /** In a list: the order of a first click on its heading. */
    sort?: string;
    /** What it is sorted by, where the page has the rows. */
    value?(item: Item): any;
  }

  interface ListFilter<Item> {
    name: string;
    label?: string;
    /** Pairs of value and label. Without them it is set only by links, and `describe` says so. */
    options?: string[][];
    describe?(value: string): string;
    usual?: string;
    /** The label of the choice that leaves it unset. */
    all?: string;
    /** A row's value, where the page has the rows. */
    of?(item: Item): any;
  }

  interface ListSettings<Path extends string, Item> {
    /** For each list on a page but the main one. */
    name?: string;
    /** What the rows are, in the plural. */
    noun: string;
    /** A list route, with the parameters that are `fixed`. */
    path?: Known<Path, "get">;
    fixed?: Record<string, any>;
    /** Or rows that the page has, and the text of each that is searched. */
    items?(): Item[];
    textOf?(item: Item): string;
    columns?: Column<Item>[] | ((items: Item[], page: any) => Column<Item>[]);
    /** In place of a table. */
    draw?(items: Item[]): any;
    filters?: ListFilter<Item>[];
    /** Whether the route takes `from` and `to`. */
    dated?: boolean;
    placeholder?: string;
    sort?: string;
    pageSize?: number;
    none?: any;
    exported?: { path?: string; label?: string; formats?: string[] };
    /** Further links beside the export. */
    extras?: any;
    select?: {
      keyOf(item: Item): string | number;
      label(item: Item): string;
      isLocked?(item: Item): boolean;
      onSelect?(items: Item[]): void;
    };
  }

  interface GridColumn {
    name: string;
    title: string;
    /** Its classes, which set its width. */
    kind: string;
    help?: string;
    choices?: string[];
    isLocked?: boolean;
    /** For a result: its text. */
    of?(assessment: Api<"ModeAssessment">): string;
  }

  /** `held` is the value that the cell had when the edit began. */
  type GridEdit = { key: string; column: GridColumn; text: string; held: any };

  interface GridSource {
    /** The same array until they change. */
    columns(): GridColumn[];
    keys(): string[];
    /** `text` is shown. `raw` is copied and edited. */
    cell(key: string, column: GridColumn): { text: string; raw: string; held?: any; state?: string; hint?: string };
    /** A mark beside the row's number. */
    sign(key: string): { tone: string; text: string } | null;
    isEditable(): boolean;
    /** One step, which may need new rows at the end. */
    write(edits: GridEdit[], addedKeys?: string[]): void;
    newKeys(count: number): string[];
    /** Whether it deals with a pasted block itself. */
    takesWhole(block: string[][], text: string): boolean;
    refuse(message: string): void;
    undo(): void;
    redo(): void;
    onRow(key: string): void;
  }

  /** What the parts of a worksheet's page share. */
  interface Sheet {
    draft: ReturnType<typeof import("./worksheet/draft.js").openDraft>;
    columns: ReturnType<typeof import("./worksheet/columns.js").worksheetColumns>;
    me: Me;
    plan: Plan | null;
    riskScale: Api<"RiskScale">;
    /** Whether the address names a version. */
    isPinned: boolean;
    isEditable(): boolean;
    /** Those of a row, or with no key all. */
    flagsOf(key?: string): Api<"WorksheetFlag">[];
  }

  var Plotly: any;
  var SwaggerUIBundle: any;
}
