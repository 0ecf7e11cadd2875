import { Problem } from "../problem.js";
import type { Data } from "../shop/data.js";
import { models, type Row, type TableName } from "../shop/model.js";
import { validate } from "../shop/validate.js";
import { cacheable } from "./cacheable.js";
import type { Style } from "./style.js";

/** One request, with the data that it may see. */
export interface Visit {
  style: Style;
  data: Data;
  request: Request;
  /** The JSON of a POST, PUT or PATCH. */
  body: Record<string, unknown>;
}

/** One row, or a collection: a whole table, or the part of it that belongs to `owner`. */
interface Target {
  table: TableName;
  row?: Row;
  owner?: { table: TableName; id: number };
}

/** Lists, reads, creates, changes or deletes whatever the request's path names. */
export function serveEntities(visit: Visit): Response {
  const target = locate(visit);
  const { table, row } = target;
  const method = visit.request.method === "HEAD" ? "GET" : visit.request.method;

  if (!row && method === "GET") return list(visit, target);
  if (!row && method === "POST") return create(visit, target);
  if (row && method === "GET") return read(visit, table, row);
  if (row && (method === "PATCH" || method === "PUT")) return update(visit, table, row);
  if (row && method === "DELETE") return remove(visit, table, row);
  throw new Problem(405, `${method} is not allowed here.`);
}

function locate({ style, data, request }: Visit): Target {
  const { pathname } = new URL(request.url);
  const address = style.parsePath(pathname.replaceAll("%28", "(").replaceAll("%29", ")"));
  if (address) {
    const { table, id, relation } = address;
    if (id === undefined) return { table };
    const row = data.find(table, id);
    const { parent, children } = models[table];
    if (row && relation === undefined) return { table, row };
    if (row && children && relation === children) return { table: children, owner: { table, id } };
    if (row && parent && relation === parent.field) {
      return { table: parent.table, row: data.find(parent.table, Number(row[parent.field])) };
    }
  }
  throw new Problem(404, `There is nothing at ${pathname}.`);
}

/** The resources whose change makes this row stale: itself, and a parent whose deletion would take it along. */
function tagsOf(style: Style, table: TableName, row: Row): string[] {
  const { parent } = models[table];
  const own = style.path(table, row.id);
  return parent?.onDelete === "cascade" ? [own, style.path(parent.table, Number(row[parent.field]))] : [own];
}

function list({ style, data, request }: Visit, { table, owner }: Target): Response {
  const { members, document } = style.page(table, data.list(table, owner?.id), new URL(request.url));
  const tags = new Set([style.path(table), ...members.flatMap((row) => tagsOf(style, table, row))]);
  if (owner) tags.add(style.path(owner.table, owner.id));
  return cacheable(request, document, { ...style.headers, "cache-tags": [...tags].join(",") });
}

function read({ style, request }: Visit, table: TableName, row: Row): Response {
  return cacheable(request, style.entity(table, row), {
    ...style.headers,
    "cache-tags": tagsOf(style, table, row).join(","),
    ...(table === "books" && { link: `<${style.path("authors", Number(row.author))}>; rel="preload"; as="fetch"` }),
  });
}

function create(visit: Visit, { table, owner }: Target): Response {
  const { style, data } = visit;
  const input = inputOf(visit, table);
  const { parent } = models[table];
  if (owner && parent) input[parent.field] = owner.id;
  const row = data.insert(table, validate(data, table, input));
  const headers = { ...style.headers, location: style.path(table, row.id) };
  return new Response(JSON.stringify(style.entity(table, row)), { status: 201, headers });
}

function update(visit: Visit, table: TableName, old: Row): Response {
  const { style, data, request } = visit;
  const input = { ...(request.method === "PATCH" && old), ...inputOf(visit, table) };
  const row = data.put(table, old.id, validate(data, table, input));
  return new Response(JSON.stringify(style.entity(table, row)), { headers: style.headers });
}

function remove({ data }: Visit, table: TableName, row: Row): Response {
  const { type, children } = models[table];
  if (children && models[children].parent?.onDelete === "restrict" && data.list(children, row.id).length > 0) {
    throw new Problem(409, `This ${type.toLowerCase()} still has ${children}. Delete them first.`);
  }
  data.remove(table, row.id);
  return new Response(null, { status: 204 });
}

/** The body, with a link to the parent turned into its id. */
function inputOf({ style, body }: Visit, table: TableName): Record<string, unknown> {
  const { parent } = models[table];
  const given = parent && style.parentIn(body, parent.field);
  if (!parent || given === undefined) return { ...body };
  const address = typeof given === "string" ? style.parsePath(given.replace(/^https?:\/\/[^/]+/, "")) : undefined;
  const isParent = address?.table === parent.table && address.id !== undefined && address.relation === undefined;
  return { ...body, [parent.field]: isParent ? address.id : given };
}
