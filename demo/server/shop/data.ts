import { models, tableNames, type Row, type TableName, type Values } from "./model.js";
import { seed } from "./seed.js";

interface Table {
  rows: Map<number, Row>;
  lastId: number;
}

/** The bookshop's tables, in memory. */
export class Data {
  readonly #tables = {} as Record<TableName, Table>;

  /** Starts as an independent copy of `source`, or from the seed. */
  constructor(source?: Data) {
    for (const name of tableNames) {
      const table = source ? source.#tables[name] : undefined;
      this.#tables[name] = { rows: new Map(table?.rows), lastId: table?.lastId ?? 0 };
      if (!table) for (const values of seed[name]) this.insert(name, values);
    }
  }

  find(table: TableName, id: number): Row | undefined {
    return this.#tables[table].rows.get(id);
  }

  /** All the rows of a table, or those that belong to one parent. */
  list(table: TableName, parentId?: number): Row[] {
    const rows = [...this.#tables[table].rows.values()];
    const { parent } = models[table];
    return parent && parentId !== undefined ? rows.filter((row) => row[parent.field] === parentId) : rows;
  }

  insert(table: TableName, values: Values): Row {
    return this.put(table, ++this.#tables[table].lastId, values);
  }

  put(table: TableName, id: number, values: Values): Row {
    const row = { id, ...values };
    this.#tables[table].rows.set(id, row);
    return row;
  }

  /** Removes a row and all that belongs to it. */
  remove(table: TableName, id: number): void {
    const { children } = models[table];
    if (children) for (const child of this.list(children, id)) this.remove(children, child.id);
    this.#tables[table].rows.delete(id);
  }
}
