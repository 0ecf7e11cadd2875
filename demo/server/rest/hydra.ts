import { wholeNumber } from "../input.js";
import { isTableName, models, type Row, type TableName } from "../shop/model.js";
import { PAGE_SIZE, withParameter, type Style } from "./style.js";

function path(table: TableName, id?: number): string {
  return id === undefined ? `/api/${table}` : `/api/${table}/${id}`;
}

function member(table: TableName, row: Row): object {
  const { type, parent, children } = models[table];
  return {
    "@id": path(table, row.id),
    "@type": type,
    ...row,
    ...(parent && { [parent.field]: path(parent.table, Number(row[parent.field])) }),
    ...(children && { [children]: `${path(table, row.id)}/${children}` }),
  };
}

/** JSON-LD and Hydra, as API Platform writes them. */
export const hydra: Style = {
  headers: { "content-type": "application/ld+json; charset=utf-8" },
  path,

  parsePath(text) {
    const [, table, id, relation] = /^\/api\/(\w+)(?:\/(\d+)(?:\/(\w+))?)?$/.exec(text) ?? [];
    return isTableName(table) ? { table, id: id ? Number(id) : undefined, relation } : undefined;
  },

  entity: (table, row) => ({ "@context": `/api/contexts/${models[table].type}`, ...member(table, row) }),

  page(table, rows, url) {
    const page = wholeNumber(url, "page", 1) ?? 1;
    const size = wholeNumber(url, "itemsPerPage", 1, 100) ?? PAGE_SIZE;
    const last = Math.max(1, Math.ceil(rows.length / size));
    const members = rows.slice((page - 1) * size, page * size);
    const link = (number: number): string => withParameter(url, "page", number);
    const view = {
      "@id": link(page),
      "@type": "hydra:PartialCollectionView",
      "hydra:first": link(1),
      "hydra:last": link(last),
      "hydra:previous": page > 1 ? link(page - 1) : undefined,
      "hydra:next": page < last ? link(page + 1) : undefined,
    };
    const document = {
      "@context": `/api/contexts/${models[table].type}`,
      "@id": url.pathname,
      "@type": "hydra:Collection",
      "hydra:totalItems": rows.length,
      "hydra:member": members.map((row) => member(table, row)),
      "hydra:view": last > 1 ? view : undefined,
    };
    return { members, document };
  },

  parentIn: (body, field) => body[field],

  error({ status, message, violations }) {
    const invalid = violations.length > 0;
    return {
      "@context": `/api/contexts/${invalid ? "ConstraintViolationList" : "Error"}`,
      "@type": invalid ? "ConstraintViolationList" : "hydra:Error",
      status,
      "hydra:title": "An error occurred",
      "hydra:description": message,
      violations: invalid ? violations : undefined,
    };
  },
};
