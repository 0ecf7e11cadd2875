import { batchOf, json, type Reply } from "./replies.js";
import { type Exchange, type Part, ROOT } from "./requests.js";

/** Answers a call, alone or in a part. `undefined` leaves it to `defaultAnswer`. */
export type App = (call: Part) => Reply | undefined | Promise<Reply | undefined>;

/** `status/404` answers with that status. A POST creates `<path>(1)`. Every body names the path that it answers. */
export function defaultAnswer({ method, path }: Part): Reply {
  const status = Number(/status\/(\d{3})/.exec(path)?.[1] ?? (method === "POST" ? 201 : 200));
  return json(status, { path }, status === 201 ? { location: `${ROOT}${path}(1)` } : {});
}

/** The default answer, under the part's id. */
export const answerTo = (part: Part): Reply => ({ ...defaultAnswer(part), id: part.id });

/** An app that gives these replies to the first calls of a path, in turn. */
export function first(path: string, ...replies: Reply[]): App {
  return (call) => (call.path === path ? replies.shift() : undefined);
}

/** A batch service that runs parts in order, goes on after errors, echoes ids and enforces `dependsOn`. */
export async function serve(exchange: Exchange, app: App, ran: Part[]): Promise<Reply> {
  const run = async (call: Part): Promise<Reply> => {
    ran.push(call);
    return { ...((await app(call)) ?? defaultAnswer(call)), id: call.id };
  };
  if (!exchange.format) return run(exchange);

  const items: (Reply | Reply[])[] = [];
  const sets = new Map<string, Reply[]>();
  const failed = new Set<string | undefined>();
  for (const part of exchange.parts) {
    const { id, group, dependsOn = [] } = part;
    const isHeldBack = (group && failed.has(group)) || dependsOn.some((name) => failed.has(name));
    const reply = isHeldBack ? { status: 424, id } : await run(part);
    if (reply.status >= 300) failed.add(id).add(group);
    if (!group) items.push(reply);
    else if (!sets.get(group)?.push(reply)) items.push(sets.set(group, [reply]).get(group)!);
  }
  // In multipart, one error part replaces a change set that failed.
  const collapse = (item: Reply | Reply[]) => (Array.isArray(item) && item.find(({ status }) => status >= 400)) || item;
  return batchOf[exchange.format](exchange.format === "multipart" ? items.map(collapse) : items);
}
