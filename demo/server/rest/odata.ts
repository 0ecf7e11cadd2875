import { STATUS_CODES } from "node:http";
import { wholeNumber } from "../input.js";
import { models, tableNames, type Row, type TableName } from "../shop/model.js";
import { PAGE_SIZE, withParameter, type Style } from "./style.js";

function capitalise(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

function path(table: TableName, id?: number): string {
  return `/odata/${capitalise(table)}${id === undefined ? "" : `(${id})`}`;
}

function member(table: TableName, row: Row): object {
  const { fields, parent, children } = models[table];
  const entity: Record<string, unknown> = { "@odata.id": path(table, row.id), id: row.id };
  for (const name of Object.keys(fields)) entity[name] = row[name];
  if (parent) {
    entity[`${parent.field}Id`] = row[parent.field];
    entity[`${capitalise(parent.field)}@odata.navigationLink`] = path(parent.table, Number(row[parent.field]));
  }
  if (children) {
    entity[`${capitalise(children)}@odata.navigationLink`] = `${path(table, row.id)}/${capitalise(children)}`;
  }
  return entity;
}

/** OData 4 JSON. */
export const odata: Style = {
  headers: { "content-type": "application/json; charset=utf-8", "odata-version": "4.0" },
  path,

  parsePath(text) {
    const [, set, id, relation] = /^(?:\/odata\/)?(\w+)(?:\((\d+)\)(?:\/(\w+))?)?$/.exec(text) ?? [];
    const table = tableNames.find((name) => capitalise(name) === set);
    return table && { table, id: id ? Number(id) : undefined, relation: relation?.toLowerCase() };
  },

  entity: (table, row) => ({
    "@odata.context": `/odata/$metadata#${capitalise(table)}/$entity`,
    ...member(table, row),
  }),

  page(table, rows, url) {
    const skip = wholeNumber(url, "$skip", 0) ?? 0;
    const top = wholeNumber(url, "$top", 0);
    const end = skip + (top ?? PAGE_SIZE);
    const members = rows.slice(skip, end);
    const document = {
      "@odata.context": `/odata/$metadata#${capitalise(table)}`,
      "@odata.count": rows.length,
      value: members.map((row) => member(table, row)),
      // $top asks for so many and no more, so only a page that the server cut has a next one.
      "@odata.nextLink": top === undefined && end < rows.length ? withParameter(url, "$skip", end) : undefined,
    };
    return { members, document };
  },

  parentIn: (body, field) => body[`${capitalise(field)}@odata.bind`] ?? body[`${field}Id`],

  error: ({ status, message, violations }) => ({
    error: {
      code: (STATUS_CODES[status] ?? "Error").replaceAll(" ", ""),
      message,
      details: violations.map(({ propertyPath, message }) => ({ code: "Invalid", target: propertyPath, message })),
    },
  }),
};
