export type TableName = "authors" | "books" | "reviews" | "greetings";
export type Values = Record<string, string | number | null>;
/** Rows are replaced, never changed, so that a draft of the data can share them. */
export type Row = Readonly<Values & { id: number }>;

export type Field =
  | { kind: "text"; maxLength: number; optional?: boolean }
  | { kind: "integer"; min: number; max: number; optional?: boolean };

export interface Model {
  /** The name of one row, as a JSON-LD type. */
  type: string;
  fields: Record<string, Field>;
  /** The row that each of these belongs to. Its id is stored under `field`. */
  parent?: { field: string; table: TableName; onDelete: "cascade" | "restrict" };
  /** The table whose rows belong to these. */
  children?: TableName;
}

const year: Field = { kind: "integer", min: -3000, max: 2100, optional: true };

export const models: Record<TableName, Model> = {
  authors: {
    type: "Author",
    fields: {
      name: { kind: "text", maxLength: 80 },
      born: year,
      died: year,
      country: { kind: "text", maxLength: 40, optional: true },
    },
    children: "books",
  },
  books: {
    type: "Book",
    fields: {
      title: { kind: "text", maxLength: 120 },
      year,
      genre: { kind: "text", maxLength: 40, optional: true },
      blurb: { kind: "text", maxLength: 300, optional: true },
    },
    parent: { field: "author", table: "authors", onDelete: "restrict" },
    children: "reviews",
  },
  reviews: {
    type: "Review",
    fields: { rating: { kind: "integer", min: 1, max: 5 }, body: { kind: "text", maxLength: 500 } },
    parent: { field: "book", table: "books", onDelete: "cascade" },
  },
  greetings: { type: "Greeting", fields: { name: { kind: "text", maxLength: 80 } } },
};

export const tableNames = Object.keys(models) as TableName[];

export function isTableName(name: string | undefined): name is TableName {
  return name !== undefined && Object.hasOwn(models, name);
}
